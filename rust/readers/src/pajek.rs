//! Pajek networks: `*Vertices n` with optional labels, then sections of edges or arcs.
//!
//! A link without a weight weighs 1. If there is any arc the graph is directed, and each edge
//! becomes two arcs. After `*Vertices n k`, a matrix may have the first `k` vertices as its rows
//! and the others as its columns.

use std::collections::BTreeMap;

use crate::graph::check_limit;
use crate::numbers::{Number, digits};
use crate::text::{Line, lines};
use crate::{Column, Graph, Limits, ReadError, Result, Start, Vertices};

#[derive(Clone, Copy, PartialEq)]
enum Section {
    /// A title, above the vertices.
    Preamble,
    Vertices,
    Pairs {
        directed: bool,
    },
    Lists {
        directed: bool,
    },
    /// Holds the number of links before it, and of its entries read so far.
    Matrix(usize, usize),
    /// The partitions and vectors that follow the network in a project file.
    Extras,
}

struct Link {
    ends: [usize; 2],
    weight: Option<Number>,
    directed: bool,
}

struct Reader {
    limits: Limits,
    section: Section,
    declared: Option<usize>,
    /// The number of vertices in the first mode, or 0.
    first_mode: usize,
    /// The largest vertex number so far.
    largest: usize,
    labels: BTreeMap<usize, String>,
    graph: Graph,
    weights: Column,
    has_weights: bool,
    is_arc: Vec<bool>,
}

pub fn read(text: &[u8], limits: Limits) -> Result<Graph> {
    let mut reader = Reader {
        limits,
        section: Section::Preamble,
        declared: None,
        first_mode: 0,
        largest: 0,
        labels: BTreeMap::new(),
        graph: Graph::without_edges(0),
        weights: Column::default(),
        has_weights: false,
        is_arc: Vec::new(),
    };
    for mut line in lines(text, Start::TOP).filter(|line| !line.is_empty() && !line.is_comment()) {
        if line.peek() == Some(b'*') {
            reader.close_section()?;
            reader.open_section(&mut line)?;
        } else {
            reader.read_line(&mut line)?;
        }
    }
    reader.close_section()?;
    reader.finish()
}

impl Reader {
    fn open_section(&mut self, line: &mut Line<'_>) -> Result<()> {
        let word = line.word();
        self.section = match (word.to_ascii_lowercase().as_slice(), self.section) {
            (b"*network", Section::Preamble) => Section::Preamble,
            (b"*vertices", Section::Preamble) => {
                if !line.is_empty() {
                    self.declared = Some(line.count("vertices", self.limits.vertices)?);
                    self.first_mode = digits(line.word()).unwrap_or(0) as usize;
                }
                Section::Vertices
            }
            (_, Section::Preamble) => return Err(line.expected("*Vertices", word)),
            (b"*vertices", Section::Extras) => Section::Extras,
            (b"*network" | b"*vertices", _) => {
                return Err(line.error("a second network begins; keep one in each file"));
            }
            (b"*edges", _) => Section::Pairs { directed: false },
            (b"*arcs", _) => Section::Pairs { directed: true },
            (b"*edgeslist", _) => Section::Lists { directed: false },
            (b"*arcslist", _) => Section::Lists { directed: true },
            (b"*matrix", _) if self.declared.is_some_and(|count| count > 0) => {
                Section::Matrix(self.is_arc.len(), 0)
            }
            (b"*partition" | b"*vector" | b"*permutation" | b"*cluster", _) => Section::Extras,
            _ => return Err(line.expected("a section such as *Edges or *Arcs", word)),
        };
        Ok(())
    }

    /// A matrix is read as square. Only its length shows that it has two modes.
    fn close_section(&mut self) -> Result<()> {
        let (Section::Matrix(before, found), Some(count)) = (self.section, self.declared) else {
            return Ok(());
        };
        if found == count * count {
            return Ok(());
        }
        let rows = self.first_mode;
        if !(1..count).contains(&rows) {
            return Err(ReadError::miscount("matrix entries", count * count, found));
        }
        let columns = count - rows;
        if found != rows * columns {
            return Err(ReadError::miscount("matrix entries", rows * columns, found));
        }
        for ends in self.graph.ends[2 * before..].chunks_exact_mut(2) {
            let position = ends[0] as usize * count + ends[1] as usize;
            ends[0] = (position / columns) as i64;
            ends[1] = (rows + position % columns) as i64;
        }
        self.is_arc[before..].fill(false);
        Ok(())
    }

    fn read_line(&mut self, line: &mut Line<'_>) -> Result<()> {
        match self.section {
            Section::Vertices => {
                let vertex = self.vertex(line)?;
                let label = String::from_utf8_lossy(line.label()?).into_owned();
                if self.labels.insert(vertex, label).is_some() {
                    return Err(line.error(format!("vertex {} is listed twice", vertex + 1)));
                }
            }
            Section::Pairs { directed } => {
                let ends = [self.vertex(line)?, self.vertex(line)?];
                self.add(
                    Link {
                        ends,
                        weight: optional_weight(line)?,
                        directed,
                    },
                    line.number,
                )?;
            }
            Section::Lists { directed } => {
                let from = self.vertex(line)?;
                while !line.is_empty() {
                    let ends = [from, self.vertex(line)?];
                    self.add(
                        Link {
                            ends,
                            weight: None,
                            directed,
                        },
                        line.number,
                    )?;
                }
            }
            Section::Matrix(before, mut position) => {
                let count = self.declared.unwrap_or(1);
                while !line.is_empty() {
                    let (ends, weight) = ([position / count, position % count], line.weight()?);
                    if !weight.is_zero() {
                        self.add(
                            Link {
                                ends,
                                weight: Some(weight),
                                directed: true,
                            },
                            line.number,
                        )?;
                    }
                    position += 1;
                }
                self.section = Section::Matrix(before, position);
            }
            Section::Preamble | Section::Extras => {}
        }
        Ok(())
    }

    fn vertex(&mut self, line: &mut Line<'_>) -> Result<usize> {
        let vertex = line.vertex(self.declared.unwrap_or(self.limits.vertices))?;
        self.largest = self.largest.max(vertex + 1);
        Ok(vertex)
    }

    fn add(&mut self, link: Link, line: usize) -> Result<()> {
        self.graph.push_edge(link.ends[0], link.ends[1]);
        check_limit(self.graph.edge_count(), self.limits.edges, "edges", line)?;
        self.has_weights |= link.weight.is_some();
        self.is_arc.push(link.directed);
        self.weights
            .push(link.weight.unwrap_or(Number::Integer(1)), line)
    }

    fn finish(self) -> Result<Graph> {
        let Self {
            mut graph,
            mut weights,
            labels,
            is_arc,
            ..
        } = self;
        let count = self.declared.unwrap_or(self.largest);
        if self.section == Section::Preamble {
            return Err(ReadError::whole("the line *Vertices is missing"));
        }
        if self.section == Section::Vertices && (1..count).contains(&labels.len()) {
            return Err(ReadError::miscount("vertices", count, labels.len()));
        }
        graph.directed = is_arc.contains(&true);
        for (link, _) in is_arc.iter().enumerate().filter(|&(_, &arc)| !arc) {
            let (first, second) = (graph.ends[2 * link], graph.ends[2 * link + 1]);
            if graph.directed && first != second {
                graph.ends.extend([second, first]);
                match &mut weights {
                    Column::Integers(values) => values.push(values[link]),
                    Column::Floats(values) => values.push(values[link]),
                }
            }
        }
        graph.edge_weights = self.has_weights.then_some(weights);
        graph.vertices = match labels.len() {
            listed if listed == count => Vertices::Named(labels.into_values().collect()),
            _ => Vertices::Counted(count),
        };
        Ok(graph)
    }
}

/// The weight of a link, unless drawing options such as `c Red` come straight after its ends.
fn optional_weight(line: &mut Line<'_>) -> Result<Option<Number>> {
    const OPTIONS: [&str; 21] = [
        "w", "c", "p", "s", "a", "b", "ap", "l", "lp", "lr", "lphi", "lc", "la", "fos", "font",
        "h1", "h2", "a1", "a2", "k1", "k2",
    ];
    match line.word() {
        [] => Ok(None),
        word if OPTIONS
            .iter()
            .any(|option| word.eq_ignore_ascii_case(option.as_bytes())) =>
        {
            Ok(None)
        }
        word => crate::Notation::parse_plain(word, line.number).map(Some),
    }
}

//! Pajek networks: `*Vertices n` with optional labels, then sections of edges or arcs.
//!
//! A link without a weight weighs 1. If there is any arc the graph is directed, and each edge
//! becomes two arcs. After `*Vertices n k`, a matrix may have the first `k` vertices as its rows
//! and the others as its columns.

use std::collections::BTreeMap;

use crate::error::check_count;
use crate::graph::check_limit;
use crate::numbers::{Number, digits};
use crate::text::{Line, content};
use crate::{Column, Graph, Limits, Notation, ReadError, Result, Start, Vertices};

#[derive(Clone, Copy, PartialEq)]
enum Section {
    /// A title, above the vertices.
    Preamble,
    Vertices,
    Pairs,
    Lists,
    /// Holds the number of links before it, and of its entries read so far.
    Matrix(usize, usize),
    /// The partitions and vectors that follow the network in a project file.
    Extras,
}

struct Reader {
    limits: Limits,
    section: Section,
    /// Whether the links of the section are arcs.
    directed: bool,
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
        directed: false,
        declared: None,
        first_mode: 0,
        largest: 0,
        labels: BTreeMap::new(),
        graph: Graph::without_edges(0),
        weights: Column::default(),
        has_weights: false,
        is_arc: Vec::new(),
    };
    for mut line in content(text, Start::TOP) {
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
        let name = word.to_ascii_lowercase();
        self.directed = !name.starts_with(b"*edges");
        self.section = match (name.as_slice(), self.section) {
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
            (b"*edges" | b"*arcs", _) => Section::Pairs,
            (b"*edgeslist" | b"*arcslist", _) => Section::Lists,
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
        let rows = self.first_mode;
        if found == count * count || !(1..count).contains(&rows) {
            return check_count("matrix entries", count * count, found);
        }
        let columns = count - rows;
        check_count("matrix entries", rows * columns, found)?;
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
            Section::Pairs => {
                let ends = [self.vertex(line)?, self.vertex(line)?];
                self.add(ends, optional_weight(line)?, line.number)?;
            }
            Section::Lists => {
                let from = self.vertex(line)?;
                while !line.is_empty() {
                    let ends = [from, self.vertex(line)?];
                    self.add(ends, None, line.number)?;
                }
            }
            Section::Matrix(before, mut position) => {
                let count = self.declared.unwrap_or(1);
                while !line.is_empty() {
                    let (ends, weight) = ([position / count, position % count], line.weight()?);
                    if !weight.is_zero() {
                        self.add(ends, Some(weight), line.number)?;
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

    fn add(&mut self, ends: [usize; 2], weight: Option<Number>, line: usize) -> Result<()> {
        self.graph.push_edge(ends[0], ends[1]);
        check_limit(self.graph.edge_count(), self.limits.edges, "edges", line)?;
        self.has_weights |= weight.is_some();
        self.is_arc.push(self.directed);
        self.weights
            .push(weight.unwrap_or(Number::Integer(1)), line)
    }

    fn finish(self) -> Result<Graph> {
        let (mut graph, mut weights, labels) = (self.graph, self.weights, self.labels);
        let count = self.declared.unwrap_or(self.largest);
        if self.section == Section::Preamble {
            return Err(ReadError::whole("the line *Vertices is missing"));
        }
        if self.section == Section::Vertices && !labels.is_empty() {
            check_count("vertices", count, labels.len())?;
        }
        graph.directed = self.is_arc.contains(&true);
        for (link, _) in self.is_arc.iter().enumerate().filter(|&(_, &arc)| !arc) {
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
    let word = line.word();
    let is_word = |option: &&str| word.eq_ignore_ascii_case(option.as_bytes());
    if word.is_empty() || OPTIONS.iter().any(is_word) {
        return Ok(None);
    }
    Notation::parse_plain(word, line.number).map(Some)
}

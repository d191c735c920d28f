//! DIMACS graphs: `p edge n m`, then `e u v [weight]` and `n v weight` in any order.
//! PACE's graphs leave out the `e`.
//!
//! The binary form is the length of a text preamble, the preamble, and for each vertex `i` the
//! bits of its edges to vertices `0..=i`, highest bit first and padded to whole bytes.

use std::collections::BTreeMap;

use crate::error::check_count;
use crate::graph::check_limit;
use crate::numbers::{Number, digits};
use crate::text::{Line, content, split_line};
use crate::{Column, Graph, Limits, ReadError, Result, Start};

struct Reader {
    graph: Graph,
    declared_edges: usize,
    /// Each vertex's weight and its line.
    weights: BTreeMap<usize, (Number, usize)>,
    /// Whether a line of bare numbers is an edge, and no clause or hyperedge.
    has_bare_edges: bool,
}

/// The problems on the `p` line whose instance is a plain graph.
const GRAPH_PROBLEMS: [&str; 9] = ["edge", "edges", "col", "cep", "td", "tw", "tww", "vc", "ds"];

pub fn read_text(text: &[u8], limits: Limits) -> Result<Graph> {
    Reader::scan(text, Start::TOP, limits)?.finish()
}

pub fn read_binary(data: &[u8], limits: Limits) -> Result<Graph> {
    let (first, rest) = split_line(data);
    let (preamble, mut bits) = digits(first.trim_ascii())
        .and_then(|length| rest.split_at_checked(length as usize))
        .ok_or_else(|| ReadError::at(1, "expected the length of the preamble that follows"))?;
    let mut reader = Reader::scan(preamble, Start { offset: 0, line: 2 }, limits)?;
    let count = reader.graph.vertices.count();
    let length = (count / 8 + 1) * (count / 8 * 4 + count % 8);
    check_count("bytes of edges", length, bits.len())?;
    let edges = bits.iter().map(|byte| byte.count_ones() as usize).sum();
    check_limit(edges, limits.edges, "edges", 1)?;
    for vertex in 0..count {
        let row;
        (row, bits) = bits.split_at(vertex / 8 + 1);
        for other in (0..=vertex).filter(|other| row[other / 8] & (0x80 >> (other % 8)) != 0) {
            reader.graph.push_edge(other, vertex);
        }
    }
    if reader.graph.edge_weights.is_some() {
        return Err(ReadError::whole("a binary file cannot have edge weights"));
    }
    reader.finish()
}

impl Reader {
    fn scan(text: &[u8], start: Start, limits: Limits) -> Result<Self> {
        let mut lines =
            content(text, start).filter(|line| !matches!(line.peek(), Some(b'c' | b'C')));
        let header = lines.next();
        let header = header.ok_or_else(|| ReadError::whole("the line 'p edge n m' is missing"))?;
        let mut reader = Self::from_header(header, limits)?;
        let mut has_coordinates = false;
        for mut line in lines {
            let is_bare = reader.has_bare_edges && line.peek().is_some_and(|b| b.is_ascii_digit());
            match if is_bare { b"e" } else { line.word() } {
                b"e" | b"E" => reader.add_edge(&mut line, limits)?,
                b"v" | b"V" if has_coordinates => continue,
                b"n" | b"N" | b"v" | b"V" => reader.add_weight(&mut line)?,
                // A geometric graph: after its dimension, each `v` line is a point.
                b"d" | b"D" => {
                    has_coordinates = true;
                    continue;
                }
                b"x" | b"X" => continue,
                word => return Err(line.expected("a line that begins with e, n or c", word)),
            }
            line.finish()?;
        }
        Ok(reader)
    }

    fn from_header(mut line: Line<'_>, limits: Limits) -> Result<Self> {
        let word = line.word();
        if !word.eq_ignore_ascii_case(b"p") {
            return Err(line.expected("the line 'p edge n m'", word));
        }
        let is_named = line.peek().is_some_and(|byte| byte.is_ascii_alphabetic());
        let problem = if is_named { line.word() } else { b"edge" };
        let graph = Graph::without_edges(line.count("vertices", limits.vertices)?);
        let declared_edges = line.count("edges", limits.edges)?;
        Ok(Self {
            graph,
            declared_edges,
            weights: BTreeMap::new(),
            has_bare_edges: GRAPH_PROBLEMS
                .iter()
                .any(|name| problem.eq_ignore_ascii_case(name.as_bytes())),
        })
    }

    #[inline]
    fn add_edge(&mut self, line: &mut Line<'_>, limits: Limits) -> Result<()> {
        let graph = &mut self.graph;
        let count = graph.vertices.count();
        graph.push_edge(line.vertex(count)?, line.vertex(count)?);
        check_limit(graph.edge_count(), limits.edges, "edges", line.number)?;
        if graph.edge_count() == 1 && !line.is_empty() {
            graph.edge_weights = Some(Column::default());
        }
        match &mut graph.edge_weights {
            Some(weights) => weights.push(line.weight()?, line.number),
            None if line.is_empty() => Ok(()),
            None => Err(line.error("this edge has a weight, but the first edge has none")),
        }
    }

    fn add_weight(&mut self, line: &mut Line<'_>) -> Result<()> {
        let vertex = line.vertex(self.graph.vertices.count())?;
        let weight = line.weight()?;
        match self.weights.insert(vertex, (weight, line.number)) {
            Some((other, at)) if other != weight => Err(line.error(format!(
                "vertex {} has another weight on line {at}",
                vertex + 1
            ))),
            _ => Ok(()),
        }
    }

    fn finish(mut self) -> Result<Graph> {
        self.check_edge_count()?;
        let count = self.graph.vertices.count();
        let Some((_, &(_, last_line))) = self.weights.last_key_value() else {
            return Ok(self.graph);
        };
        if let lacking @ 1.. = count - self.weights.len() {
            let first = 1 + (0..).take_while(|v| self.weights.contains_key(v)).count();
            self.graph.warnings.push(format!(
                "{lacking} vertices, such as {first}, have no weight and weigh 1, unless the file \
                 was truncated"
            ));
        }
        let column = self.graph.vertex_weights.insert(Column::default());
        let mut weights = self.weights.into_iter().peekable();
        for vertex in 0..count {
            match weights.next_if(|(next, _)| *next == vertex) {
                Some((_, (weight, line))) => column.push(weight, line)?,
                None => column.push(Number::Integer(1), last_line)?,
            }
        }
        Ok(self.graph)
    }

    /// Some generators count both directions of each edge, and some list both.
    fn check_edge_count(&mut self) -> Result<()> {
        let (declared, found) = (self.declared_edges, self.graph.edge_count());
        let (count, ends) = (self.graph.vertices.count(), &self.graph.ends);
        let rising = ends.chunks_exact(2).filter(|edge| edge[0] < edge[1]);
        if found == declared || (found == 2 * declared && rising.count() == declared) {
            return Ok(());
        }
        let touches_every_vertex = || {
            let mut is_touched = vec![false; count];
            ends.iter().for_each(|&end| is_touched[end as usize] = true);
            !is_touched.contains(&false)
        };
        if declared == 2 * found && declared > count * count.saturating_sub(1) / 2 {
            return Ok(());
        }
        if declared != 2 * found || !touches_every_vertex() {
            return check_count("edges", declared, found);
        }
        let doubt = "it counts both directions, unless the file was cut in half";
        let counts = format!("the header declares {declared} edges and the file has {found}");
        self.graph.warnings.push(format!("{counts}: {doubt}"));
        Ok(())
    }
}

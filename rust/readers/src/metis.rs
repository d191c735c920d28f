//! METIS graphs: `n m [format [weights per vertex]]`, then each vertex's neighbours on a line.
//!
//! An empty line is an isolated vertex. Each edge stands on the lines of both its ends, with the
//! same weight; the result has it once.

use std::hash::BuildHasher;

use foldhash::quality::RandomState;

use crate::error::check_count;
use crate::graph::check_limit;
use crate::numbers::Number;
use crate::text::{content, lines};
use crate::{Column, Graph, Limits, ReadError, Result, Start};

#[derive(Clone, Copy)]
struct Header {
    vertices: usize,
    edges: usize,
    has_sizes: bool,
    weights_per_vertex: usize,
    has_edge_weights: bool,
}

/// One mention of an edge, on the line of `from`.
struct Mention {
    from: usize,
    to: usize,
    weight: Number,
    line: usize,
}

impl Mention {
    fn edge(&self) -> (usize, usize, u64) {
        let Self { from, to, .. } = *self;
        (from.min(to), from.max(to), self.weight.bits())
    }

    /// Over the two mentions of an edge these cancel.
    fn direction(&self) -> i64 {
        self.to.cmp(&self.from) as i64
    }
}

pub fn read(text: &[u8], limits: Limits) -> Result<Graph> {
    let header = read_header(text, limits)?;
    let (mut graph, mut weights) = (Graph::without_edges(header.vertices), Column::default());
    // Matching mentions cancel in this sum of hashes, so symmetry is checked without a sort.
    let (hasher, mut imbalance) = (RandomState::default(), 0i64);
    let vertex_weights = scan(text, header, |mention| {
        let hash = hasher.hash_one(mention.edge()) as i64;
        imbalance = imbalance.wrapping_add(hash.wrapping_mul(mention.direction()));
        if mention.from <= mention.to {
            graph.push_edge(mention.from, mention.to);
            check_limit(graph.edge_count(), limits.edges, "edges", mention.line)?;
            weights.push(mention.weight, mention.line)?;
        }
        Ok(())
    })?;
    // Too few edges are the plainer sign of a truncated file.
    if imbalance != 0 && graph.edge_count() >= header.edges {
        refuse_unmatched(text, header)?;
    }
    check_count("edges", header.edges, graph.edge_count())?;
    graph.edge_weights = header.has_edge_weights.then_some(weights);
    graph.vertex_weights = (header.weights_per_vertex > 0).then_some(vertex_weights);
    if header.weights_per_vertex > 1 {
        let warning = "each vertex has several weights, and only its first is read";
        graph.warnings.push(warning.into());
    }
    Ok(graph)
}

fn read_header(text: &[u8], limits: Limits) -> Result<Header> {
    let first = content(text, Start::TOP).next();
    let mut line = first.ok_or_else(|| ReadError::whole("there is no header"))?;
    let vertices = line.count("vertices", limits.vertices)?;
    let edges = line.count("edges", limits.edges)?;
    let format = line.whole_or(0, "a format code")?;
    if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&format) {
        let why = format!("the format code {format} is not three digits 0 or 1");
        return Err(line.error(why));
    }
    let several = line.whole_or(1, "the number of vertex weights")?;
    line.finish()?;
    Ok(Header {
        vertices,
        edges,
        has_sizes: format >= 100,
        weights_per_vertex: several.max(1) * (format / 10 % 10),
        has_edge_weights: format % 10 == 1,
    })
}

/// Visits every mention of an edge, and returns the vertex weights.
fn scan(
    text: &[u8],
    header: Header,
    mut visit: impl FnMut(Mention) -> Result<()>,
) -> Result<Column> {
    let rows = lines(text, Start::TOP).filter(|line| !line.is_comment());
    let mut body = rows.skip_while(|line| line.is_empty()).skip(1);
    let (mut vertex_weights, mut from) = (Column::default(), 0);
    for mut line in body.by_ref().take(header.vertices) {
        if header.has_sizes {
            line.weight()?;
        }
        for position in 0..header.weights_per_vertex {
            let weight = line.weight()?;
            if position == 0 {
                vertex_weights.push(weight, line.number)?;
            }
        }
        while !line.is_empty() {
            let to = line.vertex(header.vertices)?;
            let weight = if header.has_edge_weights {
                line.weight()?
            } else {
                Number::Integer(1)
            };
            visit(Mention {
                from,
                to,
                weight,
                line: line.number,
            })?;
        }
        from += 1;
    }
    // Editors drop empty lines at the end. If any had neighbours, the symmetry check finds out.
    if header.has_sizes || header.weights_per_vertex > 0 {
        check_count("lines of vertices", header.vertices, from)?;
    }
    match body.find(|line| !line.is_empty()) {
        Some(line) => Err(line.error(format!("there are more than {from} lines of vertices"))),
        None => Ok(vertex_weights),
    }
}

#[cold]
fn refuse_unmatched(text: &[u8], header: Header) -> Result<()> {
    let mut mentions = Vec::new();
    scan(text, header, |mention| {
        mentions.push(mention);
        Ok(())
    })?;
    mentions.sort_by_key(Mention::edge);
    for same in mentions.chunk_by(|a, b| a.edge() == b.edge()) {
        let excess = same.iter().map(Mention::direction).sum::<i64>().signum();
        if let Some(mention) = same.iter().find(|m| excess != 0 && m.direction() == excess) {
            let (from, to) = (mention.from + 1, mention.to + 1);
            let mut lack = format!("vertex {from} lists {to}, but {to} does not list {from}");
            if header.has_edge_weights {
                lack += " with the same weight";
            }
            return Err(ReadError::at(
                mention.line,
                lack + "; the file may be truncated",
            ));
        }
    }
    Ok(())
}

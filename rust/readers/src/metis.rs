//! METIS graphs: `n m [format [weights per vertex]]`, then each vertex's neighbours on a line.
//!
//! An empty line is an isolated vertex. Each edge stands on the lines of both its ends, with the
//! same weight; the result has it once.

use std::hash::BuildHasher;

use foldhash::quality::RandomState;

use crate::graph::check_limit;
use crate::numbers::Number;
use crate::text::{Line, lines};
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
        (
            self.from.min(self.to),
            self.from.max(self.to),
            self.weight.bits(),
        )
    }

    /// Over the two mentions of an edge these cancel.
    fn direction(&self) -> i64 {
        self.to.cmp(&self.from) as i64
    }
}

pub fn read(text: &[u8], limits: Limits) -> Result<Graph> {
    let (mut graph, mut weights) = (Graph::without_edges(0), Column::default());
    // Matching mentions cancel in this sum of hashes, so symmetry is checked without a sort.
    let (hasher, mut imbalance) = (RandomState::default(), 0i64);
    let (header, vertex_weights) = scan(text, limits, |mention| {
        let hash = hasher.hash_one(mention.edge()) as i64;
        imbalance = imbalance.wrapping_add(hash.wrapping_mul(mention.direction()));
        if mention.from <= mention.to {
            graph.push_edge(mention.from, mention.to);
            check_limit(graph.edge_count(), limits.edges, "edges", mention.line)?;
            weights.push(mention.weight, mention.line)?;
        }
        Ok(())
    })?;
    if graph.edge_count() < header.edges {
        return Err(ReadError::miscount(
            "edges",
            header.edges,
            graph.edge_count(),
        ));
    }
    if imbalance != 0 {
        return Err(find_unmatched(text, limits));
    }
    if graph.edge_count() > header.edges {
        return Err(ReadError::miscount(
            "edges",
            header.edges,
            graph.edge_count(),
        ));
    }
    let mut graph = Graph {
        ends: graph.ends,
        ..Graph::without_edges(header.vertices)
    };
    graph.edge_weights = header.has_edge_weights.then_some(weights);
    graph.vertex_weights = (header.weights_per_vertex > 0).then_some(vertex_weights);
    if header.weights_per_vertex > 1 {
        graph
            .warnings
            .push("each vertex has several weights, and only its first is read".into());
    }
    Ok(graph)
}

fn read_header(mut line: Line<'_>, limits: Limits) -> Result<Header> {
    let vertices = line.count("vertices", limits.vertices)?;
    let edges = line.count("edges", limits.edges)?;
    let format = if line.is_empty() {
        0
    } else {
        line.whole("a format code")?
    };
    if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&format) {
        return Err(line.error(format!(
            "the format code {format} is not three digits 0 or 1"
        )));
    }
    let several = if line.is_empty() {
        1
    } else {
        line.whole("the number of vertex weights")?
    };
    line.finish()?;
    Ok(Header {
        vertices,
        edges,
        has_sizes: format >= 100,
        weights_per_vertex: several.max(1) * (format / 10 % 10),
        has_edge_weights: format % 10 == 1,
    })
}

/// Visits every mention of an edge, and returns the header and the vertex weights.
fn scan(
    text: &[u8],
    limits: Limits,
    mut visit: impl FnMut(Mention) -> Result<()>,
) -> Result<(Header, Column)> {
    let mut content = lines(text, Start::TOP).filter(|line| !line.is_comment());
    let first = content.find(|line| !line.is_empty());
    let header = read_header(
        first.ok_or_else(|| ReadError::whole("there is no header"))?,
        limits,
    )?;
    let (mut vertex_weights, mut from) = (Column::default(), 0);
    for mut line in content.by_ref().take(header.vertices) {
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
    if from < header.vertices && (header.has_sizes || header.weights_per_vertex > 0) {
        return Err(ReadError::miscount(
            "lines of vertices",
            header.vertices,
            from,
        ));
    }
    match content.find(|line| !line.is_empty()) {
        Some(line) => Err(line.error(format!("there are more than {from} lines of vertices"))),
        None => Ok((header, vertex_weights)),
    }
}

#[cold]
fn find_unmatched(text: &[u8], limits: Limits) -> ReadError {
    let mut mentions = Vec::new();
    let scanned = scan(text, limits, |mention| {
        mentions.push(mention);
        Ok(())
    });
    mentions.sort_by_key(Mention::edge);
    let unmatched = mentions
        .chunk_by(|a, b| a.edge() == b.edge())
        .find_map(|same| {
            let excess = same.iter().map(Mention::direction).sum::<i64>().signum();
            same.iter()
                .find(|mention| excess != 0 && mention.direction() == excess)
        });
    match (scanned, unmatched) {
        (Ok((header, _)), Some(Mention { from, to, line, .. })) => {
            let (from, to) = (from + 1, to + 1);
            let alike = if header.has_edge_weights {
                " with the same weight"
            } else {
                ""
            };
            let lack = format!("vertex {from} lists {to}, but {to} does not list {from}{alike}");
            ReadError::at(*line, format!("{lack}; the file may be truncated"))
        }
        _ => ReadError::whole("some edge is not listed at both its ends"),
    }
}

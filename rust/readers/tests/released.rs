//! The parsers that `docs/rust.md` named in version 0.1.0, used as a program of that time could:
//! structs are built and taken apart with all their fields, and enums are matched with no wildcard.
//! This file is frozen: add, never edit.

use cliqueopt_readers::matrix::{self, Kind, Matrix};
use cliqueopt_readers::{
    Column, Decimal, Graph, Limits, ReadError, Result, Start, Vertices, dimacs, edge_list, metis,
    pajek,
};

const LIMITS: Limits = Limits {
    vertices: 100_usize,
    edges: 100_usize,
};

fn floats(column: Column) -> Vec<f64> {
    assert!(column.count() > 0);
    match column {
        Column::Integers(values) => values.into_iter().map(|value: i64| value as f64).collect(),
        Column::Floats(values) => values,
    }
}

/// The names of the vertices, the edges with the smaller end first, and the weights of both.
type Parts = (String, Vec<[i64; 2]>, Option<Vec<f64>>, Option<Vec<f64>>);

fn parts(graph: Result<Graph>) -> Parts {
    let graph = graph.unwrap();
    assert_eq!(2 * graph.edge_count(), graph.ends.len());
    let Graph {
        vertices,
        ends,
        edge_weights,
        vertex_weights,
        directed,
        warnings,
    } = graph;
    assert!(!directed && vertices.count() > 0);
    assert_eq!(warnings, Vec::<String>::new());
    let names = match vertices {
        Vertices::Counted(count) => format!("{count}"),
        Vertices::Numbered(numbers) => format!("{numbers:?}"),
        Vertices::Named(names) => names.join(" "),
    };
    let edges = ends.chunks(2).map(|e| [e[0].min(e[1]), e[0].max(e[1])]);
    let [edge_weights, vertex_weights] = [edge_weights, vertex_weights].map(|w| w.map(floats));
    (names, edges.collect(), edge_weights, vertex_weights)
}

#[test]
fn graph_formats() {
    let path = vec![[0, 1], [1, 2]];
    let text = b"p edge 3 2\nn 1 4\nn 2 5\nn 3 6\ne 1 2\ne 2 3\n";
    assert_eq!(
        parts(dimacs::read_text(text, LIMITS)),
        ("3".into(), path.clone(), None, Some(vec![4.0, 5.0, 6.0]))
    );
    assert_eq!(
        parts(dimacs::read_binary(b"11\np edge 3 2\n\x00\x80\x40", LIMITS)),
        ("3".into(), path.clone(), None, None)
    );
    assert_eq!(
        parts(metis::read(b"3 2 1\n2 7\n1 7 3 8\n2 8\n", LIMITS)),
        ("3".into(), path.clone(), Some(vec![7.0, 8.0]), None)
    );
    let text = b"*Vertices 3\n1 a\n2 b\n3 c\n*Edges\n1 2 0.5\n2 3 2\n";
    assert_eq!(
        parts(pajek::read(text, LIMITS)),
        ("a b c".into(), path, Some(vec![0.5, 2.0]), None)
    );
}

#[test]
fn edge_lists() {
    let layout = edge_list::Layout {
        start: Start { offset: 6, line: 2 },
        delimiter: Some(b';'),
        decimal: Decimal::Given(b','),
        width: 3,
        ends: [0, 1],
        weight: Some(2),
    };
    let (Decimal::Given(_) | Decimal::LikelyPoint | Decimal::Unknown) = layout.decimal;
    assert_eq!(
        parts(edge_list::read(b"u;v;w\n9;4;-1,5\n", layout, LIMITS)),
        ("[4, 9]".into(), vec![[0, 1]], Some(vec![-1.5]), None)
    );
}

#[test]
fn matrices() {
    let layout = matrix::Layout {
        start: Start::TOP,
        delimiter: Some(b','),
        decimal: Decimal::LikelyPoint,
        first: 1,
        size: 2,
    };
    let Matrix {
        labels,
        values,
        kinds,
    } = matrix::read(b"a,,3\nb,3,NA\n", layout).unwrap();
    assert_eq!(labels, ["a", "b"]);
    assert_eq!(floats(values), [0.0, 3.0, 3.0, 0.0]);
    let expected = [Kind::Blank, Kind::Number, Kind::Number, Kind::NotAvailable];
    assert_eq!(kinds, expected.map(|kind| kind as u8));
}

#[test]
fn a_refusal_names_its_line() {
    let ReadError { line, message } =
        dimacs::read_text(b"p edge 2 1\ne 1 3\n", LIMITS).unwrap_err();
    assert_eq!(line, Some(2_usize));
    assert!(message.contains('3'));
}

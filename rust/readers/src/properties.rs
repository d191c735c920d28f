//! Seeded properties of all the parsers: they invert a writer, and damage never makes them panic.

use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{Column, Decimal, Graph, Limits, Start, Vertices};
use crate::{dimacs, edge_list, matrix, metis, pajek, plain};

const LIMITS: Limits = Limits {
    vertices: 1000,
    edges: 1000,
};
const COUNT: usize = 9;
const LAYOUT: edge_list::Layout = edge_list::Layout {
    start: Start::TOP,
    delimiter: None,
    decimal: Decimal::LikelyPoint,
    width: 3,
    ends: [0, 1],
    weight: Some(2),
};

type Edge = (usize, usize, i64);

/// Sorted edges between distinct vertices, which count from 1.
fn edges() -> impl Strategy<Value = Vec<Edge>> {
    let pair = (1..COUNT).prop_flat_map(|u| (Just(u), u + 1..=COUNT));
    btree_map(pair, -i64::MAX..=i64::MAX, 1..20)
        .prop_map(|edges| edges.into_iter().map(|((u, v), w)| (u, v, w)).collect())
}

/// The graph as DIMACS, METIS, Pajek and a plain list.
fn write(edges: &[Edge], end: &str) -> [String; 4] {
    let list = |tag: &str| -> String {
        edges
            .iter()
            .map(|(u, v, w)| format!("{tag}{u} {v} {w}{end}"))
            .collect()
    };
    let neighbours = |at| -> String {
        let touching = edges.iter().filter(|(u, v, _)| [*u, *v].contains(&at));
        touching
            .map(|(u, v, w)| format!("{} {w} ", u + v - at))
            .chain([end.into()])
            .collect()
    };
    let count = edges.len();
    [
        format!("c note{end}p edge {COUNT} {count}{end}{}", list("e ")),
        format!(
            "{COUNT} {count} 1{end}{}",
            (1..=COUNT).map(neighbours).collect::<String>()
        ),
        format!("*Vertices {COUNT}{end}*Edges{end}{}", list("")),
        list(""),
    ]
}

fn read_each(texts: [&[u8]; 4]) -> [crate::Result<Graph>; 4] {
    [
        dimacs::read_text(texts[0], LIMITS),
        metis::read(texts[1], LIMITS),
        pajek::read(texts[2], LIMITS),
        edge_list::read(texts[3], LAYOUT, LIMITS),
    ]
}

fn name(graph: &Graph, end: i64) -> String {
    match &graph.vertices {
        Vertices::Counted(_) => (end + 1).to_string(),
        Vertices::Numbered(numbers) => numbers[end as usize].to_string(),
        Vertices::Named(names) => names[end as usize].clone(),
    }
}

fn names(graph: &Graph) -> Vec<String> {
    graph.ends.iter().map(|&end| name(graph, end)).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        cases: 64,
        ..ProptestConfig::default()
    })]

    #[test]
    fn written_graphs_read_back(edges in edges(), end in "\n|\r\n|\r") {
        let ends: Vec<_> = edges.iter().flat_map(|e| [e.0.to_string(), e.1.to_string()]).collect();
        let weights = Column::Integers(edges.iter().map(|edge| edge.2).collect());
        for graph in read_each(write(&edges, &end).each_ref().map(String::as_bytes)) {
            let graph = graph.unwrap();
            prop_assert_eq!(&names(&graph), &ends);
            prop_assert_eq!(graph.edge_weights.as_ref(), Some(&weights));
        }
    }

    #[test]
    fn names_stay_as_typed(
        pairs in prop_oneof![
            vec(["[1-9][0-9]{0,2}"; 2], 1..40),
            vec(["[1-9][0-9]{0,17}"; 2], 1..40),
            vec(["[07a]{1,3}|x{13}[yé]{1,4}"; 2], 1..400),
        ]
    ) {
        let text: String = pairs.iter().map(|[u, v]| format!("{u} {v} 1\n")).collect();
        let graph = edge_list::read(text.as_bytes(), LAYOUT, LIMITS).unwrap();
        let distinct: std::collections::BTreeSet<_> = pairs.iter().flatten().collect();
        prop_assert_eq!(graph.vertices.count(), distinct.len());
        prop_assert_eq!(names(&graph), pairs.concat());
    }

    #[test]
    fn the_fast_path_agrees_with_the_general_one(
        rows in vec("[0-9]{1,2}[ \t][0-9]{1,2} [-0-9.,#\"e]{0,3}", 1..6),
    ) {
        // A space at the end of each row keeps it off the fast path.
        let [fast, general] = ["\n", " \n"].map(|end| {
            let text: String = rows.iter().map(|row| format!("{row}{end}")).collect();
            edge_list::read(text.as_bytes(), LAYOUT, LIMITS).ok()
        });
        let has_comment = rows.iter().any(|row| row.ends_with(" #"));
        prop_assert!(fast == general || has_comment);
    }

    #[test]
    fn decimals_are_correctly_rounded(word in "-?[0-9]{0,9}\\.[0-9]{1,9}") {
        let words = [(b"0.5".as_slice(), 1), (word.as_bytes(), 2)];
        let read = crate::Notation::new(Decimal::LikelyPoint).parse_all(words);
        prop_assert_eq!(read, Ok(Column::Floats(vec![0.5, word.parse().unwrap()])));
    }

    #[test]
    fn damaged_files_are_refused_or_consistent(
        edges in edges(),
        damage in vec((any::<usize>(), prop::sample::select(b"019 \n\r\"#*,.-en\xff")), 1..4),
    ) {
        let texts = write(&edges, "\n").map(|text| {
            let mut bytes = text.into_bytes();
            let length = bytes.len();
            damage.iter().for_each(|&(at, byte)| bytes[at % length] = byte);
            bytes
        });
        let others = [
            plain::read_entries(&texts[3], Start::TOP, COUNT, edges.len(), true),
            dimacs::read_binary(&texts[1], LIMITS),
        ];
        let graphs = read_each(texts.each_ref().map(Vec::as_slice)).into_iter().chain(others);
        for graph in graphs.flatten() {
            let count = graph.vertices.count() as i64;
            prop_assert!(graph.ends.iter().all(|end| (0..count).contains(end)));
            prop_assert!(graph.edge_weights.iter().all(|w| w.count() == graph.edge_count()));
        }
        let edge_list::Layout { start, delimiter, decimal, .. } = LAYOUT;
        let layout = matrix::Layout { start, delimiter, decimal, first: 0, size: 3 };
        if let Ok(matrix) = matrix::read(&texts[3], layout) {
            prop_assert_eq!((matrix.values.count(), matrix.kinds.len()), (9, 9));
        }
    }
}

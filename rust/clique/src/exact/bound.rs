//! What the search asks of a bound.

use cliqueopt_base::Isa;
use serde::{Deserialize, Serialize};

use super::lanes::{Block, Lane};
use super::view::View;
use crate::Problem;

/// Which bound serves a problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    /// Every edge weighs 0.
    Vertices,
    /// Edge weights whose sums fit 32 bits, which doubles the lanes of a vector.
    NarrowEdges,
    WideEdges,
}

impl Kind {
    pub fn of(problem: &Problem) -> Self {
        let size = |weights: &[i64]| weights.iter().map(|weight| weight.abs()).sum::<i64>();
        let rows = (0..problem.graph.n()).map(|v| size(problem.graph.weights(v)));
        let edges = rows.sum::<i64>() / 2;
        if edges == 0 {
            Self::Vertices
        } else if edges + size(&problem.vertex_weights) < -i64::from(i32::MISSING) {
            Self::NarrowEdges
        } else {
            Self::WideEdges
        }
    }
}

/// Calls a function that is generic over the bound with the one of a [`Kind`].
macro_rules! with_bound {
    ($kind:expr, $function:ident($($argument:expr),*)) => {{
        use $crate::exact::{charges::Charges, cover::Cover};
        match $kind {
            Kind::Vertices => $function::<Cover>($($argument),*),
            Kind::NarrowEdges => $function::<Charges<i32>>($($argument),*),
            Kind::WideEdges => $function::<Charges<i64>>($($argument),*),
        }
    }};
}
pub(super) use with_bound;

/// The vertices that may still join a clique, and what each would add to it.
#[derive(Clone, Copy)]
pub struct Node<'a, L> {
    pub view: &'a View<L>,
    pub candidates: &'a [u64],
    pub gains: &'a [Block<L>],
}

pub trait Bound: Default + Send {
    type Lane: Lane;
    const KIND: Kind;
    /// Whether edges have weights, so that gains change as the clique grows.
    const WEIGHTED: bool = !matches!(Self::KIND, Kind::Vertices);

    /// A node with this many branches repays the cost of sorting its candidates anew.
    const SORT_FROM: usize;

    /// Roughly the nanoseconds that [`Bound::branches`] takes.
    fn cost(candidates: usize, words: usize) -> u64;

    /// Adds `branches` such that no clique of the other candidates adds more than `gap >= 0`.
    /// The search takes them from the last.
    fn branches(&mut self, isa: Isa, node: Node<Self::Lane>, gap: i64, branches: &mut Vec<u32>);

    /// Lists the candidates in the order in which the bound should take them. One may be left out
    /// if some heaviest clique does without it, or if no clique with it adds more than `gap`.
    /// The node is `fresh` if it starts a subtree, which warrants more effort.
    fn sort(
        &mut self,
        isa: Isa,
        node: Node<Self::Lane>,
        gap: i64,
        fresh: bool,
        order: &mut Vec<u32>,
    );
}

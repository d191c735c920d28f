//! A problem with some pairs decided: groups that stay together, and pairs of groups kept apart.

use cliqueopt_base::DenseWeights;

use crate::contraction::Contraction;
use crate::solution::label_count;

/// Decisions about the pairs of a [`Reduced`] problem.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pegs {
    pub together: Vec<[u32; 2]>,
    pub apart: Vec<[u32; 2]>,
}

#[derive(Clone, Debug)]
pub(crate) struct Reduced {
    /// From the original vertices to the groups.
    pub contraction: Contraction,
    /// A symmetric matrix over the groups.
    apart: Vec<bool>,
}

impl Reduced {
    pub fn whole(weights: &DenseWeights) -> Self {
        let groups = (0..weights.n() as u32).collect();
        let contraction = Contraction {
            groups,
            weights: weights.clone(),
            offset: 0,
        };
        Self {
            contraction,
            apart: vec![false; weights.n().pow(2)],
        }
    }

    pub fn weights(&self) -> &DenseWeights {
        &self.contraction.weights
    }

    pub fn n(&self) -> usize {
        self.weights().n()
    }

    #[inline]
    pub fn is_apart(&self, [i, j]: [u32; 2]) -> bool {
        self.apart[i as usize * self.n() + j as usize]
    }

    pub fn apart_pairs(&self) -> Vec<[u32; 2]> {
        pairs(self.n())
            .filter(|&pair| self.is_apart(pair))
            .collect()
    }

    /// The pairs that are still undecided.
    pub fn free_pairs(&self) -> impl Iterator<Item = [u32; 2]> {
        pairs(self.n()).filter(|&pair| !self.is_apart(pair))
    }

    #[inline]
    pub fn weight(&self, [i, j]: [u32; 2]) -> i64 {
        self.weights().get(i as usize, j as usize)
    }

    /// Takes the closure of the pegs and contracts it. Also returns the new number of each old
    /// group. `None` if no partition obeys the pegs.
    pub fn with(&self, pegs: &Pegs) -> Option<(Self, Vec<u32>)> {
        let merged = connected(self.n(), pegs.together.iter().copied());
        let n = label_count(&merged);
        let mut apart = vec![false; n * n];
        let earlier = pairs(self.n()).filter(|&pair| self.is_apart(pair));
        for pair in earlier.chain(pegs.apart.iter().copied()) {
            let [i, j] = pair.map(|group| merged[group as usize] as usize);
            if i == j {
                return None;
            }
            (apart[i * n + j], apart[j * n + i]) = (true, true);
        }
        let step = Contraction::new(self.weights(), merged);
        let contraction = Contraction {
            groups: self
                .contraction
                .groups
                .iter()
                .map(|&group| step.groups[group as usize])
                .collect(),
            weights: step.weights,
            offset: self.contraction.offset + step.offset,
        };
        Some((Self { contraction, apart }, step.groups))
    }
}

/// Every `[i, j]` with `j < i < n`, in the order of [`pair_index`].
pub(crate) fn pairs(n: usize) -> impl Iterator<Item = [u32; 2]> {
    (0..n as u32).flat_map(|i| (0..i).map(move |j| [i, j]))
}

/// The place of a pair of different vertices in the lower triangle of a matrix.
#[inline]
pub(crate) fn pair_index([i, j]: [u32; 2]) -> usize {
    let (high, low) = (i.max(j) as usize, i.min(j) as usize);
    high * (high - 1) / 2 + low
}

pub(crate) fn pair_count(n: usize) -> usize {
    n * n.saturating_sub(1) / 2
}

/// Labels the components of a graph, in order of first appearance.
pub(crate) fn connected(n: usize, edges: impl Iterator<Item = [u32; 2]>) -> Vec<u32> {
    fn root(parents: &mut [u32], mut v: u32) -> u32 {
        while parents[v as usize] != v {
            parents[v as usize] = parents[parents[v as usize] as usize];
            v = parents[v as usize];
        }
        v
    }
    let mut parents: Vec<u32> = (0..n as u32).collect();
    edges.for_each(|[u, v]| {
        let (u, v) = (root(&mut parents, u), root(&mut parents, v));
        parents[u.max(v) as usize] = u.min(v);
    });
    let mut labels: Vec<u32> = (0..n as u32).map(|v| root(&mut parents, v)).collect();
    crate::solution::renumber(&mut labels);
    labels
}

//! Operations on labellings that need no weights. Labels are below the number of vertices.

use super::tally::Tally;
use crate::solution::{label_count, renumber};

/// The vertices that bear each label, in increasing order, in two allocations.
pub(super) struct Members {
    starts: Vec<u32>,
    vertices: Vec<u32>,
}

impl Members {
    pub fn new(labels: &[u32]) -> Self {
        let mut starts = vec![0; label_count(labels) + 2];
        labels
            .iter()
            .for_each(|&label| starts[label as usize + 2] += 1);
        for label in 2..starts.len() {
            starts[label] += starts[label - 1];
        }
        let mut vertices = vec![0; labels.len()];
        for (v, &label) in labels.iter().enumerate() {
            let slot = &mut starts[label as usize + 1];
            vertices[*slot as usize] = v as u32;
            *slot += 1;
        }
        starts.pop();
        Self { starts, vertices }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn of(&self, label: usize) -> &[u32] {
        &self.vertices[self.starts[label] as usize..self.starts[label + 1] as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.len()).map(|label| self.of(label))
    }
}

/// The label of each vertex, from the labels of the groups.
pub(super) fn expand(groups: &[u32], labels: &[u32]) -> Vec<u32> {
    groups.iter().map(|&group| labels[group as usize]).collect()
}

/// The label of each group, taken from one of its vertices, and renumbered.
pub(super) fn project(groups: &[u32], labels: &[u32]) -> Vec<u32> {
    let mut coarse = vec![0; label_count(groups)];
    for (&group, &label) in groups.iter().zip(labels) {
        coarse[group as usize] = label;
    }
    renumber(&mut coarse);
    coarse
}

/// Splits each group by `labels`.
pub(super) fn meet(groups: &mut [u32], labels: &[u32]) {
    let mut names = vec![(u32::MAX, 0); label_count(labels)];
    let mut count = 0;
    for (group, members) in Members::new(groups).iter().enumerate() {
        for &v in members {
            let name = &mut names[labels[v as usize] as usize];
            if name.0 != group as u32 {
                *name = (group as u32, count);
                count += 1;
            }
            groups[v as usize] = name.1;
        }
    }
}

/// Renames the clusters of `other` after those of `model` that they overlap most.
pub(super) fn aligned(other: &[u32], model: &[u32]) -> Vec<u32> {
    let members = Members::new(other);
    let mut tally = Tally::new(model.len());
    let mut claims = vec![(0, u32::MAX); model.len()];
    for (cluster, vertices) in members.iter().enumerate() {
        tally.add(vertices.iter().map(|&v| (model[v as usize], 1)));
        let mut largest = (0, 0);
        tally.drain(|label, overlap| largest = largest.max((overlap, label as usize)));
        claims[largest.1] = claims[largest.1].max((largest.0, cluster as u32));
    }
    let mut names = vec![u32::MAX; members.len()];
    let mut spare = Vec::new();
    for (label, &(overlap, cluster)) in claims.iter().enumerate() {
        if overlap > 0 {
            names[cluster as usize] = label as u32;
        } else {
            spare.push(label as u32);
        }
    }
    for (name, label) in names
        .iter_mut()
        .filter(|name| **name == u32::MAX)
        .zip(spare.into_iter().rev())
    {
        *name = label;
    }
    expand(other, &names)
}

/// Disjoint sets. A vertex's parent is never larger than the vertex.
pub(super) struct Sets {
    parents: Vec<u32>,
}

impl Sets {
    pub fn new(n: usize) -> Self {
        Self {
            parents: (0..n as u32).collect(),
        }
    }

    #[inline]
    pub fn root(&mut self, mut v: usize) -> usize {
        while self.parents[v] as usize != v {
            self.parents[v] = self.parents[self.parents[v] as usize];
            v = self.parents[v] as usize;
        }
        v
    }

    #[inline]
    pub fn unite(&mut self, u: usize, v: usize) {
        if self.parents[u] != self.parents[v] {
            let (u, v) = (self.root(u), self.root(v));
            self.parents[u.max(v)] = u.min(v) as u32;
        }
    }

    /// Numbers the sets in the order of their first vertices.
    pub fn labels(self) -> Vec<u32> {
        let (mut labels, mut count) = (self.parents, 0);
        for v in 0..labels.len() {
            let parent = labels[v] as usize;
            labels[v] = if parent == v { count } else { labels[parent] };
            count += u32::from(parent == v);
        }
        labels
    }
}

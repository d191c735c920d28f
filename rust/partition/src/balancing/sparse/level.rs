//! A graph whose vertices have sizes and tags, and its contractions.

use std::sync::Arc;

use crate::graph::{Graph, Worker};
use crate::labels::Members;
use crate::limits::ClusterLimits;

pub(super) struct Level {
    pub graph: Arc<Graph>,
    pub sizes: Vec<i64>,
    /// The tags of the vertices, in compressed rows.
    starts: Vec<usize>,
    tags: Vec<u32>,
}

impl Level {
    pub fn new(graph: Arc<Graph>, limits: &ClusterLimits) -> Self {
        let (mut starts, mut tags) = (vec![0], Vec::new());
        for v in 0..graph.n() {
            tags.extend(limits.tags(v));
            starts.push(tags.len());
        }
        Self {
            graph,
            sizes: limits.sizes.clone(),
            starts,
            tags,
        }
    }

    pub fn n(&self) -> usize {
        self.sizes.len()
    }

    #[inline]
    pub fn tags(&self, v: usize) -> &[u32] {
        match self.tags.is_empty() {
            true => &[],
            false => &self.tags[self.starts[v]..self.starts[v + 1]],
        }
    }

    pub fn tag_entries(&self) -> usize {
        self.tags.len()
    }

    /// One vertex for each of the `groups`, which hold no tag twice. `None` if the budget ran out.
    pub fn contract(&self, groups: &[u32], worker: &mut Worker) -> Option<Self> {
        let graph = self.graph.contract(groups, worker)?.into();
        let (mut sizes, mut starts, mut tags) = (Vec::new(), vec![0], Vec::new());
        for members in Members::new(groups).iter() {
            sizes.push(members.iter().map(|&v| self.sizes[v as usize]).sum());
            tags.extend(members.iter().flat_map(|&v| self.tags(v as usize)));
            starts.push(tags.len());
        }
        Some(Self {
            graph,
            sizes,
            starts,
            tags,
        })
    }
}

//! The tags of each vertex. No cluster may hold a tag twice.

use cliqueopt_base::Error;
use serde::{Deserialize, Serialize};

use crate::labels::label_count;

/// Compressed rows. Tags are numbered from 0, and each has at least two vertices.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Tags {
    starts: Vec<usize>,
    tags: Vec<u32>,
    count: usize,
    most_vertices: usize,
}

impl Tags {
    /// From distinct pairs of a vertex and a tag with any number.
    pub fn new(n: usize, entries: impl Iterator<Item = [u32; 2]>) -> Self {
        Self::keyed(n, entries.map(|[v, tag]| (tag.into(), v)).collect())
    }

    fn keyed(n: usize, mut entries: Vec<(u64, u32)>) -> Self {
        entries.sort_unstable();
        let shared = || (entries.chunk_by(|a, b| a.0 == b.0)).filter(|tag| tag.len() > 1);
        let mut starts = vec![0; n + 2];
        shared()
            .flatten()
            .for_each(|&(_, v)| starts[v as usize + 2] += 1);
        for v in 2..n + 2 {
            starts[v] += starts[v - 1];
        }
        let mut tags = vec![0; starts[n + 1]];
        for (tag, vertices) in shared().enumerate() {
            for &(_, v) in vertices {
                tags[starts[v as usize + 1]] = tag as u32;
                starts[v as usize + 1] += 1;
            }
        }
        starts.pop();
        let (count, most_vertices) = (
            shared().count(),
            shared().map(<[_]>::len).max().unwrap_or(0),
        );
        Self {
            starts,
            tags,
            count,
            most_vertices,
        }
    }

    /// Each group gets the tags of its vertices.
    pub fn of_groups(entries: &[[u32; 2]], groups: &[u32]) -> Result<Self, Error> {
        let placed = |&[v, tag]: &[u32; 2]| [tag, groups[v as usize], v];
        let mut entries: Vec<_> = entries.iter().map(placed).collect();
        entries.sort_unstable();
        entries.dedup();
        if let Some(two) = entries.windows(2).find(|two| two[0][..2] == two[1][..2]) {
            let (u, v) = (two[0][2], two[1][2]);
            return Err(Error::Infeasible(format!(
                "{u} and {v} must be both together and apart"
            )));
        }
        let entries = entries.iter().map(|&[tag, group, _]| [group, tag]);
        Ok(Self::new(label_count(groups), entries))
    }

    pub fn restrict(&self, vertices: &[u32]) -> Self {
        let of = |(&v, place)| self.of(v as usize).iter().map(move |&tag| [place, tag]);
        Self::new(vertices.len(), vertices.iter().zip(0..).flat_map(of))
    }

    /// Each tag becomes one for each of the `parts`.
    pub fn within(&self, parts: &[u32]) -> Self {
        let keyed = |[v, tag]: [u32; 2]| (u64::from(parts[v as usize]) << 32 | u64::from(tag), v);
        Self::keyed(parts.len(), self.entries().map(keyed).collect())
    }

    /// Each vertex with each of its tags.
    pub fn entries(&self) -> impl Iterator<Item = [u32; 2]> {
        (0..self.starts.len() - 1).flat_map(|v| self.of(v).iter().map(move |&tag| [v as u32, tag]))
    }

    pub fn vertices(&self) -> Vec<Vec<u32>> {
        let mut vertices = vec![Vec::new(); self.count];
        self.entries()
            .for_each(|[v, tag]| vertices[tag as usize].push(v));
        vertices
    }

    #[inline]
    pub fn of(&self, v: usize) -> &[u32] {
        &self.tags[self.starts[v]..self.starts[v + 1]]
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Of any one tag.
    pub fn most_vertices(&self) -> usize {
        self.most_vertices
    }
}

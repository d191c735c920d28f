//! Disjoint sets.

/// Sets of vertices that can be united. A vertex's parent is never larger than the vertex.
///
/// ```
/// let mut sets = cliqueopt_base::Sets::new(4);
/// sets.unite(3, 1);
/// assert_eq!(sets.labels(), [0, 1, 2, 1]);
/// ```
pub struct Sets {
    parents: Vec<u32>,
}

impl Sets {
    /// Every vertex alone.
    pub fn new(n: usize) -> Self {
        Self {
            parents: (0..n as u32).collect(),
        }
    }

    /// The components of a graph.
    pub fn of_edges(n: usize, edges: impl IntoIterator<Item = [u32; 2]>) -> Self {
        let mut sets = Self::new(n);
        edges
            .into_iter()
            .for_each(|[u, v]| sets.unite(u as usize, v as usize));
        sets
    }

    /// The first vertex of the set of `v`.
    #[inline]
    pub fn root(&mut self, mut v: usize) -> usize {
        while self.parents[v] as usize != v {
            self.parents[v] = self.parents[self.parents[v] as usize];
            v = self.parents[v] as usize;
        }
        v
    }

    /// Joins the sets of `u` and `v`.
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

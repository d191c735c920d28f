//! Operations on labellings that need no weights. Labels are below the number of vertices.

/// Numbers the labels from 0 in order of first appearance, and returns how many there are.
pub(crate) fn renumber(labels: &mut [u32]) -> usize {
    let mut new = vec![u32::MAX; label_count(labels)];
    let mut count = 0;
    for label in labels {
        let slot = &mut new[*label as usize];
        if *slot == u32::MAX {
            *slot = count;
            count += 1;
        }
        *label = *slot;
    }
    count as usize
}

/// One more than the largest label.
pub(crate) fn label_count(labels: &[u32]) -> usize {
    labels
        .iter()
        .max()
        .map_or(0, |&largest| largest as usize + 1)
}

/// The vertices that bear each label, in increasing order, in two allocations.
pub(crate) struct Members {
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
pub(crate) fn expand(groups: &[u32], labels: &[u32]) -> Vec<u32> {
    groups.iter().map(|&group| labels[group as usize]).collect()
}

/// The label of each group, taken from its first vertex, and renumbered.
pub(crate) fn project(groups: &[u32], labels: &[u32]) -> Vec<u32> {
    let mut coarse = vec![0; label_count(groups)];
    for (&group, &label) in groups.iter().zip(labels).rev() {
        coarse[group as usize] = label;
    }
    renumber(&mut coarse);
    coarse
}

/// Splits each group by `labels`.
pub(crate) fn meet(groups: &mut [u32], labels: &[u32]) {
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

/// The coarsest labels that separate every pair that `first` or `second` separates.
pub(crate) fn common_refinement(first: &[u32], second: &[u32]) -> Vec<u32> {
    let mut cells = first.to_vec();
    meet(&mut cells, second);
    cells
}

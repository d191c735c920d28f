//! Components of the positive pairs. Splitting a cluster between them loses nothing.

use std::sync::Arc;

use cliqueopt_base::{Budget, Components, Engine, Options, Start};

use crate::component::Component;
use crate::labels::{Members, expand, meet, renumber};
use crate::model::Model;
use crate::solution::Partition;

/// A model as the components of its positive pairs, each with its engines.
pub(crate) struct Split {
    pub components: Components<Partition>,
    /// The vertices of each component that has more than one.
    vertices: Vec<Vec<u32>>,
    n: usize,
}

impl Split {
    /// Starts each component from its part of `start`. `None` if the budget ran out.
    pub fn new(
        model: Model,
        start: &[u32],
        (proving, engines): (bool, impl Fn(&Arc<Component>) -> Vec<Box<dyn Engine>>),
        options: Options,
        budget: &Budget,
    ) -> Option<Self> {
        let mut cells = model.components_near(start, budget);
        let members = Members::new(&cells);
        meet(&mut cells, start);
        let several = members.iter().filter(|vertices| vertices.len() > 1);
        let mut vertices: Vec<Vec<u32>> = several.map(<[u32]>::to_vec).collect();
        if model.graph().is_some() {
            // Numbered by cluster, most neighbours are close in memory.
            (vertices.iter_mut()).for_each(|vertices| vertices.sort_by_key(|&v| cells[v as usize]));
        }
        let (n, models) = (model.n(), model.split(&vertices, budget)?);
        drop(model);
        let start = |(model, vertices): (&Model, &Vec<u32>)| {
            // `meet` numbers the clusters of each component in one run, from its first vertex on.
            let mut labels = expand(vertices, &cells);
            let first = labels[0];
            labels.iter_mut().for_each(|label| *label -= first);
            (!budget.exhausted()).then(|| Start {
                solution: model.start(labels),
                bound: model.first_bound(budget),
                size: model.pass(),
            })
        };
        let starts = models
            .iter()
            .zip(&vertices)
            .map(start)
            .collect::<Option<_>>()?;
        let components = Components::new(
            starts,
            (0, options.tolerance),
            budget,
            |index, incumbent| {
                let (model, seed) = (
                    models[index].clone(),
                    options.seed.wrapping_add(index as u64),
                );
                engines(&Component::new(model, incumbent.clone(), seed, proving))
            },
        );
        Some(Self {
            components,
            vertices,
            n,
        })
    }

    /// The components' incumbents, as one partition.
    pub fn best(&self) -> Partition {
        let mut labels: Vec<u32> = (0..self.n as u32).collect();
        for (vertices, incumbent) in self.vertices.iter().zip(self.components.incumbents()) {
            // A component has no more clusters than vertices, so its vertices can name them.
            for (&v, label) in vertices.iter().zip(incumbent.best().labels) {
                labels[v as usize] = vertices[label as usize];
            }
        }
        renumber(&mut labels);
        Partition {
            labels,
            value: self.components.value(),
        }
    }
}

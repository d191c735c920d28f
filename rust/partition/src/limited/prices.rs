//! The Lagrangian bound of the size limits alone, in memory for the vertices only.
//!
//! Each vertex charges its partners a price for the room that they take. Whatever one end of a pair
//! gains by that, the other loses, so the bound of the best partners holds for any prices. It is
//! lowest when a vertex that all want charges so much that only as many want it as fit.

use std::sync::Arc;

use cliqueopt_base::{Budget, Engine, Meter, Outlook, Prospect, Work};

use crate::component::Component;
use crate::limits::partners::{PAIR, best_partners, off_edges, others};
use crate::limits::{Item, Price, Ranges};
use crate::model::Weights;

// Tuning.
/// A smaller problem is left to the bounds that have a variable for each pair.
const LEAST_VERTICES: usize = 500;
/// Rounds in all. A price goes this share of the way to its best: all the way, they would jam.
const ROUNDS: u32 = 8;
const DAMPING: f64 = 0.7;
/// Small weights get up to this many bits after the point.
const FRACTION_BITS: u32 = 10;

pub(crate) fn engine(component: &Arc<Component>) -> Option<Box<dyn Engine>> {
    (component.model.n() >= LEAST_VERTICES).then(|| Box::new(Prices::new(component)) as _)
}

pub(super) struct Prices {
    component: Arc<Component>,
    /// For each vertex, and each unit of a partner's size.
    prices: Vec<f64>,
    rounds: u32,
}

impl Prices {
    pub fn new(component: &Arc<Component>) -> Self {
        Self {
            component: component.clone(),
            prices: Vec::new(),
            rounds: 0,
        }
    }

    /// Moves every price, and returns the bound. `None` if no size binds, or if the budget ran out.
    fn round<Row: Iterator<Item = (usize, i64)>>(
        &mut self,
        row: impl Fn(usize) -> Row,
        size: [i64; 2],
        budget: &Budget,
    ) -> Option<i64> {
        let (model, limits) = (&self.component.model, self.component.limits());
        let (prices, sizes, mut meter) = (&mut self.prices, &limits.sizes, Meter::new(budget));
        // A row's weights stay within 2^61, and so do its charges.
        let bits = ((model.total() as u64).leading_zeros().saturating_sub(3)).min(FRACTION_BITS);
        let most = (1 << 60) / model.n() as i64;
        let charge = |price: f64, size: i64| ((price * size as f64) as i64).clamp(-most, most);
        let mut items = Vec::new();
        prices.resize(model.n(), 0.0);
        for (v, &own) in sizes.iter().enumerate() {
            let item = |(u, weight): (usize, i64)| Item {
                weight: (weight << bits) - charge(prices[u], own),
                size: sizes[u],
            };
            items.clear();
            items.extend(row(v).map(item));
            let best = Price::critical(items.iter().copied(), size.map(|end| end - own));
            prices[v] += DAMPING * (best.per_size() - prices[v]);
            (!meter.spend(PAIR * (items.len() + 1) as Work)).then_some(())?;
        }
        prices.iter().find(|&&price| price != 0.0)?;
        let prices = &*prices;
        let shares = |v: usize| {
            let moved = move |u: usize| charge(prices[v], sizes[u]) - charge(prices[u], sizes[v]);
            row(v).map(move |(u, weight)| (u, (weight << bits) + moved(u)))
        };
        i64::try_from(best_partners(shares, limits, size, budget) >> bits).ok()
    }
}

impl Engine for Prices {
    fn name(&self) -> &'static str {
        "prices"
    }

    fn outlook(&self, _: &Budget) -> Outlook {
        let model = &self.component.model;
        let pairs = model.graph().map_or(model.pass(), |graph| graph.size());
        let step = 2 * PAIR * pairs;
        let prospect = match self.rounds {
            0 => Prospect::Unknown { after: 4 * step },
            1..ROUNDS => Prospect::Bound,
            _ => Prospect::Idle,
        };
        Outlook {
            prospect,
            step,
            serial: true,
        }
    }

    fn advance(&mut self, _: Work, budget: &Budget) {
        let component = self.component.clone();
        let size = Ranges::of(component.limits()).map(|ranges| ranges.size);
        let bound = size.and_then(|size| match &component.model.weights {
            Weights::Matrix(matrix) => self.round(|v| others(matrix, v), size, budget),
            Weights::Table(_) => None,
            Weights::Graph(graph) => {
                let on_edges = self.round(|v| graph.pairs(v), [0, size[1]], budget)?;
                on_edges.checked_add(off_edges(graph))
            }
        });
        self.rounds = bound.map_or(ROUNDS, |_| self.rounds + 1);
        component.incumbent.bound_all(bound.unwrap_or(i64::MAX));
    }
}

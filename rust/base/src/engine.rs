//! What a search or a bound implements to take part in the portfolio.

use crate::budget::{Budget, Work};

/// A search or a bound for one component. It holds that component's [`Incumbent`], gives it the
/// solutions and bounds that it finds, and keeps its state between turns.
///
/// Making one must be cheap, since a problem may have a million components: set-up belongs in the
/// first turn. Nothing may depend on the clock, except that an exhausted budget ends a turn.
///
/// [`Incumbent`]: crate::Incumbent
pub trait Engine: Send {
    /// Its name in the statistics.
    fn name(&self) -> &'static str;

    /// What it expects of more work. Asked before every turn of any engine, so it must be quick.
    fn outlook(&self, budget: &Budget) -> Outlook;

    /// Does about `work`, summed over the budget's threads, and counts it with [`Budget::spend`].
    /// [`Budget::work`] starts at 0 in each turn.
    fn advance(&mut self, work: Work, budget: &Budget);

    /// Whether a run that would stop on a stall should go on for this engine's sake.
    fn is_worth_waiting_for(&self, _budget: &Budget) -> bool {
        false
    }
}

/// What more work may bring.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Prospect {
    /// Nothing, for now or for good.
    Idle,
    /// It cannot tell without a first turn, which it gets once the others have spent `after`.
    Unknown {
        /// Mostly what that turn costs.
        after: Work,
    },
    /// Better solutions.
    Search {
        /// Whether the work since its last gain dwarfs the work before.
        stalled: bool,
    },
    /// A lower bound, with no proof foreseen.
    Bound,
    /// A lower bound, and in the end a proof.
    Proof {
        /// A guess at the work that the proof still needs.
        work_left: f64,
    },
}

/// An engine's forecast.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outlook {
    /// What it may achieve.
    pub prospect: Prospect,
    /// The shortest turn that is of any use, or that it can stop after.
    pub step: Work,
    /// Whether it leaves most threads idle, so that another engine should run beside it.
    pub serial: bool,
}

impl From<Prospect> for Outlook {
    fn from(prospect: Prospect) -> Self {
        Self {
            prospect,
            step: 0,
            serial: false,
        }
    }
}

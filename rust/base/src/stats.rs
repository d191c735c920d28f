//! Where a run's time went.

/// What one engine did, over all components.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct EngineStats {
    /// Wall time of its turns.
    pub seconds: f64,
    /// Counted work, in about nanoseconds of one thread.
    pub work: u64,
    /// By how much it raised the value.
    pub gained: i64,
    /// By how much it lowered the bound.
    pub tightened: i64,
}

/// Sizes and engines by name, in order of first mention. The names are not promised.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stats {
    /// Such as the vertices that presolve left.
    pub sizes: Vec<(&'static str, usize)>,
    /// Those that had a turn.
    pub engines: Vec<(&'static str, EngineStats)>,
}

impl Stats {
    /// Notes a size, unless an earlier solve of the run has.
    pub fn note(&mut self, name: &'static str, size: usize) {
        if self.sizes.iter().all(|(other, _)| *other != name) {
            self.sizes.push((name, size));
        }
    }

    /// Adds to an engine's figures.
    pub fn add(&mut self, name: &'static str, more: EngineStats) {
        let Some((_, sums)) = self.engines.iter_mut().find(|(other, _)| *other == name) else {
            return self.engines.push((name, more));
        };
        sums.seconds += more.seconds;
        sums.work += more.work;
        sums.gained = sums.gained.saturating_add(more.gained);
        sums.tightened = sums.tightened.saturating_add(more.tightened);
    }
}

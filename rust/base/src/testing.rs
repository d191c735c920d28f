//! An executor for the tests of every crate.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::budget::Budget;
use crate::executor::Executor;
use crate::parallel::lock;
use crate::tasks::Server;

/// Answers tasks as they are submitted, through their bytes, but loses or garbles some.
pub struct Unreliable {
    servers: &'static [Server],
    /// Of each this many answers one is lost and one garbled; 0 for none.
    period: usize,
    /// How many tasks it has been given.
    pub submitted: AtomicUsize,
    answers: Mutex<Vec<(usize, Option<Vec<u8>>)>>,
}

impl Unreliable {
    /// One with two workers.
    pub fn new(servers: &'static [Server], period: usize) -> Arc<Self> {
        Arc::new(Self {
            servers,
            period,
            submitted: 0.into(),
            answers: Mutex::default(),
        })
    }
}

impl Executor for Unreliable {
    fn workers(&self) -> usize {
        2
    }

    fn submit(&self, id: usize, kind: &str, task: Vec<u8>, _seconds: f64) {
        let (_, serve) = self
            .servers
            .iter()
            .find(|server| server.0 == kind)
            .expect("a known kind");
        let mut answer = serve(&task, &Budget::default());
        match self
            .submitted
            .fetch_add(1, Relaxed)
            .checked_rem(self.period)
        {
            Some(0) => answer = None,
            Some(1) => answer.iter_mut().for_each(|bytes| bytes[0] ^= 1),
            _ => {}
        }
        lock(&self.answers).push((id, answer));
    }

    fn next(&self, _wait: Duration) -> Option<(usize, Option<Vec<u8>>)> {
        lock(&self.answers).pop()
    }

    fn abandon(&self) {
        lock(&self.answers).clear();
    }
}

//! Starts shared among threads.
//!
//! Every thread goes through the same sequence of starts, and runs from those that it is first to reach.

use super::interface::Solution;
use super::tally::{Counts, Tally, is_interruption};
use crate::attempts::{Outcome, Task};
use crate::model::Status;
use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

const UNPOISONED: &str = "no thread panics while it holds the results";

#[derive(Default)]
pub(super) struct Shared {
    next: AtomicUsize,
    /// By the number of the start. There is no outcome if no feasible point was found.
    runs: Mutex<BTreeMap<usize, (Option<Outcome>, Counts)>>,
}

impl Shared {
    /// Whether this thread is to run from the start.
    pub fn claim(&self, number: usize) -> bool {
        self.next.compare_exchange(number, number + 1, Ordering::Relaxed, Ordering::Relaxed).is_ok()
    }

    pub fn record(&self, number: usize, outcome: Option<Outcome>, counts: Counts) {
        self.runs.lock().expect(UNPOISONED).insert(number, (outcome, counts));
    }

    /// The result that one thread would have had. `None` if that would have met the iteration limit.
    pub fn into_solution(self, task: &Task<'_>) -> Option<Solution<Vec<f64>>> {
        let mut runs = self.runs.into_inner().expect(UNPOISONED).into_values();
        let is_cut_short = runs.len() < task.settings.starts;
        let (first, mut total) = runs.next()?;
        let mut tally = Tally::new(first?);
        while let Some((outcome, counts)) = runs.next().filter(|_| !is_interruption(tally.last)) {
            total += counts;
            outcome.into_iter().for_each(|it| tally.add(it));
        }
        if is_cut_short && !is_interruption(tally.last) {
            tally.last = Status::TimeLimit;
        }
        (total.iterations < task.settings.max_iterations).then(|| tally.into_solution(task, total))
    }
}

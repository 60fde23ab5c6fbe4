//! Starts shared among threads.
//!
//! Every thread goes through the same sequence of starts, and runs from those that it is first to reach.

use super::interface::Solution;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

#[derive(Default)]
pub(super) struct Shared {
    next: AtomicUsize,
    ends: Mutex<Vec<End>>,
}

/// What came of one start.
pub(super) struct End {
    pub number: usize,
    /// `None` if no feasible start was found.
    pub solution: Option<Solution<Vec<f64>>>,
    /// Its own iterations, evaluations and Hessian products.
    pub counts: [usize; 3],
}

impl Shared {
    /// Whether this thread is to run from the start.
    pub fn claim(&self, number: usize) -> bool {
        self.next.compare_exchange(number, number + 1, Ordering::Relaxed, Ordering::Relaxed).is_ok()
    }

    pub fn record(&self, end: End) {
        self.ends.lock().expect("no thread panics while it holds the list").push(end);
    }

    /// In the order of the starts.
    pub fn into_ends(self) -> Vec<End> {
        let mut ends = self.ends.into_inner().expect("no thread panics while it holds the list");
        ends.sort_by_key(|end| end.number);
        ends
    }
}

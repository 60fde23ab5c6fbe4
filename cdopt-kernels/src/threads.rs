//! How many threads a product may use.

use faer::Par;
use std::sync::atomic::{AtomicUsize, Ordering};

static THREADS: AtomicUsize = AtomicUsize::new(0);

/// Below this many multiplications, waking a thread costs more than it saves.
const PARALLEL_WORK: usize = 1 << 23;

/// Sets how many threads large matrix products use, for the whole process.
///
/// Zero, the default, means all threads of the current rayon pool. Small products always run on
/// the calling thread.
pub fn set_threads(count: usize) {
    THREADS.store(count, Ordering::Relaxed);
}

/// The number of threads that large matrix products use.
pub fn threads() -> usize {
    match THREADS.load(Ordering::Relaxed) {
        0 => rayon::current_num_threads(),
        count => count.min(rayon::current_num_threads()),
    }
}

pub(crate) fn parallelism(multiplications: usize) -> Par {
    let is_serial =
        multiplications < PARALLEL_WORK || THREADS.load(Ordering::Relaxed) == 1 || threads() == 1;
    if is_serial { Par::Seq } else { Par::rayon(threads()) }
}

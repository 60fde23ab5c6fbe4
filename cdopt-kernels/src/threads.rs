//! How many threads a piece of work may use.

use faer::Par;
use std::sync::atomic::{AtomicUsize, Ordering};

static THREADS: AtomicUsize = AtomicUsize::new(0);

/// Sets how many threads large products and the L-BFGS passes use, for the whole process.
///
/// Zero, the default, means all threads of the current rayon pool. Small problems always run on
/// the calling thread. The count can change a result's last digits.
pub fn set_threads(count: usize) {
    THREADS.store(count, Ordering::Relaxed);
}

/// The number of threads that large products and the L-BFGS passes use.
pub fn threads() -> usize {
    match THREADS.load(Ordering::Relaxed) {
        0 => rayon::current_num_threads(),
        // Asking rayon would start its pool.
        1 => 1,
        count => count.min(rayon::current_num_threads()),
    }
}

/// How many threads share `work`. Waking one pays only if it gets `least_share` or more.
pub fn threads_for(work: usize, least_share: usize) -> usize {
    match work / least_share {
        ..=1 => 1,
        most => most.min(threads()),
    }
}

/// The threads for this many multiplications in dense kernels.
pub(crate) fn parallelism(multiplications: usize) -> Par {
    match threads_for(multiplications, 1 << 22) {
        1 => Par::Seq,
        threads => Par::rayon(threads),
    }
}

//! How many threads a piece of work may use.

use faer::Par;
use std::sync::atomic::{AtomicUsize, Ordering};

static THREADS: AtomicUsize = AtomicUsize::new(0);

/// Sets how many threads large products and loops use, for the whole process.
///
/// Zero, the default, means all threads of the current rayon pool. Small problems always run on
/// the calling thread. The count can change a result's last digits.
pub fn set_threads(count: usize) {
    THREADS.store(count, Ordering::Relaxed);
}

/// The number of threads that large products and loops use.
pub fn threads() -> usize {
    match THREADS.load(Ordering::Relaxed) {
        0 => rayon::current_num_threads(),
        // Asking rayon would start its pool.
        1 => 1,
        count => count.min(rayon::current_num_threads()),
    }
}

/// How many threads share `work`. Waking one pays only if it gets `least_share` or more.
#[inline]
pub fn threads_for(work: usize, least_share: usize) -> usize {
    match work / least_share {
        ..=1 => 1,
        most => most.min(threads()),
    }
}

/// Runs `work` on each part at once. The caller takes the first, where rayon's iterators would put
/// it to sleep and then have to wake it. A single part never touches the pool.
pub fn share_out<P: Send>(mut parts: impl Iterator<Item = P>, work: impl Fn(P) + Sync) {
    let Some(first) = parts.next() else { return };
    let Some(second) = parts.next() else { return work(first) };
    let work = &work;
    rayon::in_place_scope(|scope| {
        std::iter::once(second).chain(parts).for_each(|part| scope.spawn(move |_| work(part)));
        work(first);
    });
}

/// The threads for this many multiplications in dense kernels.
pub(crate) fn parallelism(multiplications: usize) -> Par {
    match threads_for(multiplications, 1 << 22) {
        1 => Par::Seq,
        threads => Par::rayon(threads),
    }
}

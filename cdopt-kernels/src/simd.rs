//! Run-time choice of instruction set.

/// Runs `work` compiled for the widest vector instructions of this processor.
///
/// Only code inlined into `work` benefits, so mark the closure `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

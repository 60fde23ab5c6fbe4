//! Sums that a generated loop takes along the way.
//!
//! Rust may not reorder additions, so one running total would keep the whole loop from using vector
//! instructions. The loop instead goes by strips, with a total for each position in a strip.

use crate::reduce::sum_products;
use crate::scalar::Scalar;

pub(crate) const STRIP: usize = 288;
/// Emptying the lanes this often keeps the rounding error of a long f32 sum small.
const STRIPS_PER_BLOCK: usize = 256;

/// The first index and the length of each strip of `0..len`.
#[inline(always)]
pub fn strips(len: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..len.div_ceil(STRIP)).map(move |index| (index * STRIP, STRIP.min(len - index * STRIP)))
}

/// A sum in progress.
pub struct StripSum<T> {
    lanes: [T; STRIP],
    used: usize,
    strips: usize,
    earlier_blocks: T,
}

impl<T: Scalar> StripSum<T> {
    /// The sum of nothing.
    #[inline(always)]
    pub fn zero() -> Self {
        Self { lanes: [T::ZERO; STRIP], used: 0, strips: 0, earlier_blocks: T::ZERO }
    }

    /// Where to add the terms of the next strip.
    #[inline(always)]
    pub fn lanes(&mut self, count: usize) -> &mut [T] {
        if self.strips == STRIPS_PER_BLOCK {
            (self.earlier_blocks, self.strips) = (self.total(), 0);
            self.lanes.fill(T::ZERO);
        }
        (self.strips, self.used) = (self.strips + 1, self.used.max(count));
        &mut self.lanes[..count]
    }

    /// The sum so far.
    #[inline(always)]
    pub fn total(&self) -> T {
        let lanes = &self.lanes[..self.used];
        self.earlier_blocks + sum_products(lanes, lanes, |lane, _| lane)
    }
}

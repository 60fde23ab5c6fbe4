//! ‖S + L R‖² for a sparse S and thin factors, without forming the sum.
//!
//! The places of S are summed directly. The others hold ‖L R‖², which Gram matrices give, less its
//! share at those places. Where that difference cancels, it is taken again in twice the precision.

use crate::output::{Output, Symmetry};
use crate::scalar::Scalar;
use crate::scratch::Scratch;
use crate::simd::vectorised;
use crate::storage::Operand;
use crate::vector::dot;

/// A result this far below its terms has lost too many digits.
const CANCELLED: f64 = 1.0 / 64.0;
/// A sum no larger than this many times its factors is cheaper to form.
const FORMED_UP_TO: usize = 4;

/// A real S + Uᵀ V, where U and V have `rank` rows.
struct Sum<'a> {
    rank: usize,
    u: &'a [f64],
    v: &'a [f64],
    offsets: &'a [usize],
    indices: &'a [usize],
    values: &'a [f64],
}

/// `factors` has the left and then the right factor of each product in the sum.
pub(crate) fn squared_norm<T: Scalar>(
    sparse: Option<Operand<'_, T>>,
    factors: &[Operand<'_, T>],
    scratch: &mut Scratch,
) -> f64 {
    let (rows, cols) = (factors[0].shape().0, factors[1].shape().1);
    let part_count = if T::IS_COMPLEX { 2 } else { 1 };
    let rank = part_count * factors.iter().step_by(2).map(|left| left.shape().1).sum::<usize>();
    let (offsets, indices, entries) = sparse
        .map(|matrix| matrix.compressed())
        .map_or((&[][..], &[][..], &[][..]), |it| (it.offsets, it.indices, it.values));
    scratch.with(rank * (rows + cols) + entries.len(), |all: &mut [f64], scratch| {
        let (u, rest) = all.split_at_mut(rank * rows);
        let (v, values) = rest.split_at_mut(rank * cols);
        pack(u, rank, factors.iter().step_by(2).map(|left| left.transpose()), scratch);
        pack(v, rank, factors.iter().skip(1).step_by(2).map(|right| right.conjugate()), scratch);
        values.iter_mut().zip(entries).for_each(|(slot, entry)| *slot = entry.parts().0);
        let real = Sum { rank, u, v, offsets, indices, values }.squared_norm(scratch);
        if !T::IS_COMPLEX {
            return real;
        }
        // Im(l r) is Re(−i l r).
        u.as_chunks_mut().0.iter_mut().for_each(|[re, im]| (*re, *im) = (*im, -*re));
        values.iter_mut().zip(entries).for_each(|(slot, entry)| *slot = entry.parts().1);
        real + Sum { rank, u, v, offsets, indices, values }.squared_norm(scratch)
    })
}

/// Stacks matrices into `rank` real rows. A complex row becomes two.
fn pack<'a, T: Scalar>(
    out: &mut [f64],
    rank: usize,
    matrices: impl Iterator<Item = Operand<'a, T>>,
    scratch: &mut Scratch,
) {
    let (mut first, step) = (0, if T::IS_COMPLEX { 2 } else { 1 });
    for matrix in matrices {
        let (rows, cols) = matrix.shape();
        scratch.with(rows * cols, |entries: &mut [T], scratch| {
            T::kernels().densify(entries, matrix, scratch);
            for (to, from) in out.chunks_exact_mut(rank).zip(entries.chunks_exact(rows)) {
                for (to, entry) in to[first..].chunks_exact_mut(step).zip(from) {
                    to.copy_from_slice(&<[f64; 2]>::from(entry.parts())[..step]);
                }
            }
        });
        first += rows * step;
    }
}

impl Sum<'_> {
    fn squared_norm(&self, scratch: &mut Scratch) -> f64 {
        let rank = self.rank;
        let [u, v] = [self.u, self.v].map(|it| Operand::dense(it, rank, it.len() / rank));
        let (rows, cols) = (u.shape().1, v.shape().1);
        if rows.saturating_mul(cols) <= FORMED_UP_TO * rank * (rows + cols) {
            return scratch.with(rows * cols, |sum: &mut [f64], scratch| {
                f64::kernels().multiply(Output::set(sum), 1.0, u.transpose(), v, scratch);
                self.places().for_each(|(row, col, value)| sum[row + col * rows] += value);
                dot(sum, sum)
            });
        }
        let (whole, magnitude) = scratch.with(2 * rank * rank, |grams: &mut [f64], scratch| {
            for (gram, factor) in grams.chunks_exact_mut(rank * rank).zip([u, v]) {
                let gram = Output::with_symmetry(gram, Symmetry::Symmetric);
                f64::kernels().multiply(gram, 1.0, factor, factor.transpose(), scratch);
            }
            let (left, right) = grams.split_at(rank * rank);
            (dot(left, right), left.iter().zip(right).map(|(a, b)| (a * b).abs()).sum::<f64>())
        });
        // |s + l|² − |l|², with a compensated sum since there may be millions of terms.
        let mut total = Wide { high: whole, low: 0.0 };
        for (row, col, value) in self.places() {
            let entry: f64 = self.terms(row, col).map(|(a, b)| a * b).sum();
            total.add(value * (value + 2.0 * entry));
        }
        match total.rounded() {
            total if total < CANCELLED * magnitude => self.in_twice_the_precision(scratch),
            total => total,
        }
    }

    #[inline(always)]
    fn places(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.offsets.windows(2).enumerate().flat_map(move |(row, ends)| {
            (ends[0]..ends[1]).map(move |place| (row, self.indices[place], self.values[place]))
        })
    }

    #[inline(always)]
    fn terms(&self, row: usize, col: usize) -> impl Iterator<Item = (f64, f64)> {
        let (u, v) = (&self.u[row * self.rank..][..self.rank], &self.v[col * self.rank..]);
        u.iter().copied().zip(v.iter().copied())
    }

    fn in_twice_the_precision(&self, scratch: &mut Scratch) -> f64 {
        let rank = self.rank;
        scratch.with(4 * rank * rank, |grams: &mut [f64], _| {
            let (left, right) = grams.split_at_mut(2 * rank * rank);
            vectorised(
                #[inline(always)]
                || {
                    let (left, right) = (gram(left, self.u, rank), gram(right, self.v, rank));
                    let (mut inside, mut outside) = (0.0, Wide::default());
                    for at in 0..rank * rank {
                        let entry = |(high, low): (&[f64], &[f64])| Wide::sum(high[at], low[at]);
                        outside.add_wide_product(entry(left), entry(right));
                    }
                    for (row, col, value) in self.places() {
                        let mut entry = Wide::default();
                        for (a, b) in self.terms(row, col) {
                            entry.add_product(a, b);
                        }
                        inside += (value + entry.high + entry.low).powi(2);
                        let entry = Wide::sum(entry.high, entry.low);
                        outside
                            .add_wide_product(entry, Wide { high: -entry.high, low: -entry.low });
                    }
                    inside + outside.rounded().max(0.0)
                },
            )
        })
    }
}

/// The high and the low parts of M Mᵀ, for M with `rank` rows.
#[inline(always)]
fn gram<'a>(out: &'a mut [f64], matrix: &[f64], rank: usize) -> (&'a [f64], &'a [f64]) {
    out.fill(0.0);
    let (highs, lows) = out.split_at_mut(rank * rank);
    for column in matrix.chunks_exact(rank) {
        let columns = highs.chunks_exact_mut(rank).zip(lows.chunks_exact_mut(rank));
        for ((highs, lows), &a) in columns.zip(column) {
            for ((high, low), &b) in highs.iter_mut().zip(lows).zip(column) {
                let mut entry = Wide { high: *high, low: *low };
                entry.add_product(a, b);
                (*high, *low) = (entry.high, entry.low);
            }
        }
    }
    (highs, lows)
}

/// A number held as the sum of two, the second gathering the rounding errors of the first.
#[derive(Clone, Copy, Default)]
struct Wide {
    high: f64,
    low: f64,
}

impl Wide {
    /// Exactly a + b.
    #[inline(always)]
    fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let taken = high - a;
        Self { high, low: (a - (high - taken)) + (b - taken) }
    }

    #[inline(always)]
    fn add(&mut self, term: f64) {
        let sum = Self::sum(self.high, term);
        *self = Self { high: sum.high, low: self.low + sum.low };
    }

    #[inline(always)]
    fn add_product(&mut self, a: f64, b: f64) {
        let product = a * b;
        self.add(product);
        // Folding the low part back keeps its own rounding small over a long sum.
        *self = Self::sum(self.high, self.low + a.mul_add(b, -product));
    }

    #[inline(always)]
    fn add_wide_product(&mut self, a: Self, b: Self) {
        self.low += a.high * b.low + a.low * b.high;
        self.add_product(a.high, b.high);
    }

    #[inline(always)]
    fn rounded(self) -> f64 {
        // After an overflow the low part is NaN.
        if self.high.is_finite() { self.high + self.low } else { self.high }
    }
}

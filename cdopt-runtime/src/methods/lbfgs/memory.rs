//! The past steps of L-BFGS, and the direction that they give.
//!
//! The two-loop recursion runs on inner products alone, so each iteration reads every stored
//! vector just twice: once for the inner products, once to sum the direction. With a
//! preconditioner M, it stores M y in place of each change y of the gradient.

use cdopt_kernels::vector::{LEAST_SHARE, add_both, dot_both, set_scaled, step};
use cdopt_kernels::{share_out, threads_for};

/// Entries handled at a time, so that what is reused stays in the first-level cache.
const CHUNK: usize = 1024;

/// An end of a step.
#[derive(Clone, Copy)]
pub(crate) struct End<'a> {
    pub x: &'a [f64],
    pub gradient: &'a [f64],
    /// M times the gradient.
    pub scaled: &'a [f64],
}

impl End<'_> {
    fn chunk(&self, index: usize) -> Self {
        let entries = index * CHUNK..self.x.len().min((index + 1) * CHUNK);
        let [x, gradient, scaled] =
            [self.x, self.gradient, self.scaled].map(|whole| &whole[entries.clone()]);
        Self { x, gradient, scaled }
    }
}

/// One stretch of every stored vector. Keeping them together makes each pass one stream.
struct Chunk {
    /// s and then M y, for each slot.
    entries: Vec<f64>,
    len: usize,
    /// This stretch's part of each slot's inner products with the gradient. One more entry serves
    /// whichever pass ran last.
    partial_sums: Vec<[f64; 2]>,
}

impl Chunk {
    fn pair(&self, slot: usize) -> (&[f64], &[f64]) {
        self.entries[2 * slot * self.len..][..2 * self.len].split_at(self.len)
    }
}

fn chunks_per_thread(len: usize) -> usize {
    len.div_ceil(CHUNK).div_ceil(threads_for(len, LEAST_SHARE)).max(1)
}

fn total(chunks: &[Chunk], slot: usize) -> [f64; 2] {
    let partial_sums = chunks.iter().map(|chunk| chunk.partial_sums[slot]);
    partial_sums.fold([0.0; 2], |total, part| [total[0] + part[0], total[1] + part[1]])
}

/// What is known of one s and M y. The names leave out M.
struct Pair {
    /// Inner products with the current gradient.
    s_g: f64,
    y_g: f64,
    /// Inner products with the y of each pair, by slot. Those of s hold for pairs no older than this.
    s_y: Vec<f64>,
    y_y: Vec<f64>,
    /// The coefficients of s and y in the direction.
    weights: (f64, f64),
}

pub(crate) struct Memory {
    chunks: Vec<Chunk>,
    pairs: Vec<Pair>,
    /// Slots in use, oldest first.
    order: Vec<usize>,
}

impl Memory {
    pub fn new(capacity: usize, len: usize) -> Self {
        let pair = |_| Pair {
            s_g: 0.0,
            y_g: 0.0,
            s_y: vec![0.0; capacity],
            y_y: vec![0.0; capacity],
            weights: (0.0, 0.0),
        };
        let chunk = |start: usize| {
            let len = CHUNK.min(len - start);
            Chunk {
                entries: vec![0.0; 2 * capacity * len],
                len,
                partial_sums: vec![[0.0; 2]; capacity + 1],
            }
        };
        Self {
            chunks: (0..len).step_by(CHUNK).map(chunk).collect(),
            pairs: (0..capacity).map(pair).collect(),
            order: Vec::with_capacity(capacity),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.order.is_empty()
    }

    pub fn clear(&mut self) {
        self.order.clear();
    }

    /// Records a step, which must begin where the one before ended, unless the memory is empty.
    pub fn push(&mut self, from: End<'_>, to: End<'_>) {
        let free = (0..self.pairs.len()).find(|slot| !self.order.contains(slot));
        let newest = free.unwrap_or_else(|| self.order.remove(0));
        self.order.push(newest);
        let Self { chunks, pairs, order } = self;
        let spare = pairs.len();
        let update = |(index, chunk): (usize, &mut Chunk)| {
            let (from, to) = (from.chunk(index), to.chunk(index));
            let (s, y) =
                chunk.entries[2 * newest * chunk.len..][..2 * chunk.len].split_at_mut(chunk.len);
            step(s, to.x, -1.0, from.x);
            step(y, to.scaled, -1.0, from.scaled);
            chunk.partial_sums[spare] = dot_both(from.gradient, s, y);
            for &slot in order.iter() {
                let (s, y) = chunk.pair(slot);
                chunk.partial_sums[slot] = dot_both(to.gradient, s, y);
            }
        };
        let count = chunks_per_thread(to.x.len());
        let parts = (0..).step_by(count).zip(chunks.chunks_mut(count));
        share_out(parts, |(first, chunks)| (first..).zip(chunks).for_each(update));
        [pairs[newest].s_g, pairs[newest].y_g] = total(chunks, spare);
        for &slot in order.iter() {
            // An inner product with the new y is the change in that with the gradient.
            let ([s_g, y_g], pair) = (total(chunks, slot), &mut pairs[slot]);
            (pair.s_y[newest], pair.y_y[newest]) = (s_g - pair.s_g, y_g - pair.y_g);
            (pair.s_g, pair.y_g) = (s_g, y_g);
            pairs[newest].y_y[slot] = pairs[slot].y_y[newest];
        }
        // A pair without positive curvature would make the model indefinite.
        let (s_y, y_y) = (pairs[newest].s_y[newest], pairs[newest].y_y[newest]);
        if !(s_y > 0.0 && y_y > 0.0 && (s_y / y_y).is_normal()) {
            order.pop();
        }
    }

    /// Writes d = −H g and x + d, and returns g · d and d · d. `at` must be where the last step
    /// ended, and the memory must not be empty.
    pub fn direction(&mut self, at: End<'_>, d: &mut [f64], moved: &mut [f64]) -> [f64; 2] {
        let Self { chunks, pairs, order } = self;
        // First loop: q = g − Σ αᵢ yᵢ. The αᵢ wait in `weights.1`.
        for (age, &slot) in order.iter().enumerate().rev() {
            let pair = &pairs[slot];
            let removed: f64 =
                order[age + 1..].iter().map(|&j| pairs[j].weights.1 * pair.s_y[j]).sum();
            pairs[slot].weights.1 = (pair.s_g - removed) / pair.s_y[slot];
        }
        // Second loop: r = γ q + Σ δᵢ sᵢ. The δᵢ go in `weights.0`.
        let newest = order[order.len() - 1];
        let gamma = pairs[newest].s_y[newest] / pairs[newest].y_y[newest];
        for (age, &slot) in order.iter().enumerate() {
            let pair = &pairs[slot];
            let removed: f64 = order.iter().map(|&j| pairs[j].weights.1 * pair.y_y[j]).sum();
            let added: f64 =
                order[..age].iter().map(|&j| pairs[j].weights.0 * pairs[j].s_y[slot]).sum();
            let y_r = gamma * (pair.y_g - removed) + added;
            pairs[slot].weights.0 = pair.weights.1 - y_r / pair.s_y[slot];
        }
        let combine = |index: usize, chunk: &mut Chunk, d: &mut [f64], moved: &mut [f64]| {
            let at = at.chunk(index);
            set_scaled(d, -gamma, at.scaled);
            for &slot in order.iter() {
                let ((s, y), weights) = (chunk.pair(slot), pairs[slot].weights);
                add_both(d, -weights.0, s, gamma * weights.1, y);
            }
            step(moved, at.x, 1.0, d);
            chunk.partial_sums[pairs.len()] = dot_both(d, at.gradient, d);
        };
        let count = chunks_per_thread(d.len());
        let outs = d.chunks_mut(count * CHUNK).zip(moved.chunks_mut(count * CHUNK));
        let parts = (0..).step_by(count).zip(chunks.chunks_mut(count)).zip(outs);
        share_out(parts, |((first, chunks), (d, moved))| {
            let outs = d.chunks_mut(CHUNK).zip(moved.chunks_mut(CHUNK));
            for ((index, chunk), (d, moved)) in (first..).zip(chunks).zip(outs) {
                combine(index, chunk, d, moved);
            }
        });
        total(chunks, pairs.len())
    }
}

#[cfg(test)]
mod tests {
    use super::{End, Memory};
    use crate::random::Random;
    use nalgebra::{DMatrix, DVector};

    fn end([x, gradient, scaled]: &[DVector<f64>; 3]) -> End<'_> {
        End { x: x.as_slice(), gradient: gradient.as_slice(), scaled: scaled.as_slice() }
    }

    #[test]
    fn the_direction_is_that_of_dense_bfgs_updates() {
        let (n, capacity, random) = (7, 3, &mut Random::new(1));
        let [hessian, preconditioner] = [(); 2].map(|()| {
            let root = DMatrix::from_vec(n, n, random.normal(n * n));
            &root * root.transpose() + DMatrix::identity(n, n)
        });
        let points = [(); 6].map(|()| {
            let x = DVector::from_vec(random.normal(n));
            [x.clone(), &hessian * &x, &preconditioner * &hessian * &x]
        });
        let mut memory = Memory::new(capacity, n);
        let mut steps = Vec::new();
        for (from, to) in points.iter().zip(&points[1..]) {
            memory.push(end(from), end(to));
            steps.push((&to[0] - &from[0], &to[1] - &from[1]));

            let (s, y) = &steps[steps.len() - 1];
            let mut inverse = &preconditioner * (s.dot(y) / y.dot(&(&preconditioner * y)));
            for (s, y) in &steps[steps.len().saturating_sub(capacity)..] {
                let left = DMatrix::identity(n, n) - s * y.transpose() / s.dot(y);
                inverse = &left * inverse * left.transpose() + s * s.transpose() / s.dot(y);
            }
            let (mut d, mut moved) = (DVector::zeros(n), DVector::zeros(n));
            let [slope, squared] =
                memory.direction(end(to), d.as_mut_slice(), moved.as_mut_slice());
            assert!((&d + inverse * &to[1]).norm() < 1e-12);
            assert!((slope - d.dot(&to[1])).abs() + (squared - d.norm_squared()).abs() < 1e-12);
            assert_eq!(moved, &to[0] + d);
        }
    }
}

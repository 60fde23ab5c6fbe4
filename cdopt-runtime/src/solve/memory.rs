//! The past steps of L-BFGS, and the direction that they give.
//!
//! The two-loop recursion runs on inner products alone, so each iteration reads every stored
//! vector just twice: once for the inner products, once to sum the direction.

use cdopt_kernels::vector::{add_both, add_scaled, dot_both, step};
use rayon::prelude::*;

/// Entries handled at a time, so that what is reused stays in the first-level cache.
const CHUNK: usize = 1024;
/// Shorter vectors are not worth a second thread.
const PARALLEL_FROM: usize = 1 << 17;

/// One stretch of every stored vector. Keeping them together makes each pass one stream.
struct Chunk {
    /// s and then y, for each slot.
    entries: Vec<f64>,
    len: usize,
    /// This stretch's share of each slot's inner products with the gradient, and then of the
    /// newest pair's with its y.
    shares: Vec<[f64; 2]>,
}

impl Chunk {
    fn pair(&self, slot: usize) -> (&[f64], &[f64]) {
        self.entries[2 * slot * self.len..][..2 * self.len].split_at(self.len)
    }
}

/// How many chunks each thread takes, if there are enough to share.
fn chunks_per_thread(len: usize) -> Option<usize> {
    let threads = if len >= PARALLEL_FROM { cdopt_kernels::threads() } else { 1 };
    (threads > 1).then(|| len.div_ceil(CHUNK).div_ceil(threads))
}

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

pub(super) struct Memory {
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
                shares: vec![[0.0; 2]; capacity + 1],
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

    /// Records the step between two points, each given with its gradient. The first must be where
    /// the step before ended, unless the memory is empty.
    pub fn push(&mut self, (x, g): (&[f64], &[f64]), (new_x, new_g): (&[f64], &[f64])) {
        let free = (0..self.pairs.len()).find(|slot| !self.order.contains(slot));
        let newest = free.unwrap_or_else(|| self.order.remove(0));
        self.order.push(newest);
        let (order, capacity) = (&self.order, self.pairs.len());
        let update = |(index, chunk): (usize, &mut Chunk)| {
            let [x, g, new_x, new_g] =
                [x, g, new_x, new_g].map(|whole| &whole[index * CHUNK..][..chunk.len]);
            let (s, y) =
                chunk.entries[2 * newest * chunk.len..][..2 * chunk.len].split_at_mut(chunk.len);
            step(s, new_x, -1.0, x);
            step(y, new_g, -1.0, g);
            chunk.shares[capacity] = dot_both(y, s, y);
            for &slot in order {
                let (s, y) = chunk.pair(slot);
                chunk.shares[slot] = dot_both(new_g, s, y);
            }
        };
        match chunks_per_thread(x.len()) {
            Some(count) => {
                self.chunks.par_iter_mut().enumerate().with_min_len(count - 1).for_each(update)
            }
            None => self.chunks.iter_mut().enumerate().for_each(update),
        }
        let total = |slot: usize| {
            let shares = self.chunks.iter().map(|chunk| chunk.shares[slot]);
            shares.fold([0.0; 2], |total, share| [total[0] + share[0], total[1] + share[1]])
        };
        for &slot in order {
            // An inner product with the new y is the change in that with the gradient.
            let ([s_g, y_g], pair) = (total(slot), &mut self.pairs[slot]);
            (pair.s_y[newest], pair.y_y[newest]) = (s_g - pair.s_g, y_g - pair.y_g);
            (pair.s_g, pair.y_g) = (s_g, y_g);
        }
        let curvature = total(capacity);
        [self.pairs[newest].s_y[newest], self.pairs[newest].y_y[newest]] = curvature;
        for &slot in &self.order {
            self.pairs[newest].y_y[slot] = self.pairs[slot].y_y[newest];
        }
        // A pair without positive curvature would make the model indefinite.
        if !(curvature[0] > 0.0 && (curvature[0] / curvature[1]).is_normal()) {
            self.order.pop();
        }
    }

    /// Writes −H g for the gradient last pushed. The memory must not be empty.
    pub fn direction(&mut self, g: &[f64], out: &mut [f64]) {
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
        let combine = |(index, out): (usize, &mut [f64])| {
            out.fill(0.0);
            add_scaled(out, -gamma, &g[index * CHUNK..]);
            for &slot in order.iter() {
                let ((s, y), weights) = (chunks[index].pair(slot), pairs[slot].weights);
                add_both(out, -weights.0, s, gamma * weights.1, y);
            }
        };
        match chunks_per_thread(out.len()) {
            Some(count) => {
                out.par_chunks_mut(CHUNK).enumerate().with_min_len(count - 1).for_each(combine)
            }
            None => out.chunks_mut(CHUNK).enumerate().for_each(combine),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Memory;
    use crate::random::Random;
    use nalgebra::{DMatrix, DVector};

    #[test]
    fn the_direction_is_that_of_dense_bfgs_updates() {
        let (n, capacity, random) = (7, 3, &mut Random::new(1));
        let root = DMatrix::from_vec(n, n, random.normal(n * n));
        let hessian = &root * root.transpose() + DMatrix::identity(n, n);
        let points: Vec<_> = (0..6).map(|_| DVector::from_vec(random.normal(n))).collect();
        let mut memory = Memory::new(capacity, n);
        let mut steps = Vec::new();
        for pair in points.windows(2) {
            let (g, new_g) = (&hessian * &pair[0], &hessian * &pair[1]);
            memory.push((pair[0].as_slice(), g.as_slice()), (pair[1].as_slice(), new_g.as_slice()));
            steps.push((&pair[1] - &pair[0], &new_g - g));

            let (s, y) = &steps[steps.len() - 1];
            let mut inverse = DMatrix::identity(n, n) * (s.dot(y) / y.dot(y));
            for (s, y) in &steps[steps.len().saturating_sub(capacity)..] {
                let left = DMatrix::identity(n, n) - s * y.transpose() / s.dot(y);
                inverse = &left * inverse * left.transpose() + s * s.transpose() / s.dot(y);
            }
            let mut direction = DVector::zeros(n);
            memory.direction(new_g.as_slice(), direction.as_mut_slice());
            assert!((direction + inverse * new_g).norm() < 1e-12);
        }
    }
}

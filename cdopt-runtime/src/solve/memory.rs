//! The past steps of L-BFGS, and the direction that they give.
//!
//! The two-loop recursion runs on inner products alone, so each iteration reads every stored
//! vector just twice: once for the inner products, once to sum the direction.

use cdopt_kernels::vector::{add_both, add_scaled, dot_both, step};

/// Entries handled at a time, so that what is reused stays in the first-level cache.
const CHUNK: usize = 1024;

struct Pair {
    s: Vec<f64>,
    y: Vec<f64>,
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
    pairs: Vec<Pair>,
    /// Slots in use, oldest first.
    order: Vec<usize>,
}

impl Memory {
    pub fn new(capacity: usize, len: usize) -> Self {
        let pair = |_| Pair {
            s: vec![0.0; len],
            y: vec![0.0; len],
            s_g: 0.0,
            y_g: 0.0,
            s_y: vec![0.0; capacity],
            y_y: vec![0.0; capacity],
            weights: (0.0, 0.0),
        };
        Self { pairs: (0..capacity).map(pair).collect(), order: Vec::with_capacity(capacity) }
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
        // An inner product with the new y is the change in that with the gradient.
        for pair in &mut self.pairs {
            pair.s_y[newest] = -std::mem::take(&mut pair.s_g);
            pair.y_y[newest] = -std::mem::take(&mut pair.y_g);
        }
        let mut curvature = [0.0; 2];
        for start in (0..x.len()).step_by(CHUNK) {
            let part = start..x.len().min(start + CHUNK);
            let Pair { s, y, .. } = &mut self.pairs[newest];
            let (s, y, new_g) = (&mut s[part.clone()], &mut y[part.clone()], &new_g[part.clone()]);
            step(s, &new_x[part.clone()], -1.0, &x[part.clone()]);
            step(y, new_g, -1.0, &g[part.clone()]);
            let [s_y, y_y] = dot_both(y, s, y);
            curvature = [curvature[0] + s_y, curvature[1] + y_y];
            for &slot in &self.order {
                let pair = &mut self.pairs[slot];
                let [s_g, y_g] = dot_both(new_g, &pair.s[part.clone()], &pair.y[part.clone()]);
                (pair.s_g, pair.y_g) = (pair.s_g + s_g, pair.y_g + y_g);
            }
        }
        for pair in &mut self.pairs {
            pair.s_y[newest] += pair.s_g;
            pair.y_y[newest] += pair.y_g;
        }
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
        let Self { pairs, order } = self;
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
        for (index, out) in out.chunks_mut(CHUNK).enumerate() {
            let part = index * CHUNK..index * CHUNK + out.len();
            out.fill(0.0);
            add_scaled(out, -gamma, &g[part.clone()]);
            for &slot in order.iter() {
                let Pair { s, y, weights, .. } = &pairs[slot];
                add_both(out, -weights.0, &s[part.clone()], gamma * weights.1, &y[part.clone()]);
            }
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

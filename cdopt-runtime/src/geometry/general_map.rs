//! The general dissolving map A(x) = x − Jᵀλ with λ = (JJᵀ + μI)⁻¹ c, and its derivatives.
//!
//! In the comments H[y] is the Hessian of y · c, B(d, e) the second derivative of c, T[y] the
//! derivative of H[y], and M = JJᵀ + μI.

use super::flat::Constraints;
use super::linearisation::Linearisation;
use super::scaling::Scaling;
use super::search;
use super::tolerances::*;
use cdopt_kernels::vector::{add_scaled, dot, norm, scale, step};

const ACCURACY: f64 = 1e-13;

#[derive(Clone)]
pub(crate) struct MapState {
    at: Linearisation,
    /// If so, `at` stays where it was factorised, and A is the orthogonal projection.
    is_affine: bool,
    lambda: Vec<f64>,
    /// Jᵀλ.
    correction: Vec<f64>,
    /// ∇μ.
    damping_gradient: Vec<f64>,
}

impl MapState {
    /// Takes its scales from a seeded point, so that they depend on the manifold alone.
    pub fn new(constraints: &mut dyn Constraints, is_affine: bool) -> Self {
        let (n, p) = constraints.lengths();
        let reference = if is_affine { vec![0.0; n] } else { search::reference_point(constraints) };
        let scaling = Scaling::at(constraints, &reference);
        let mut at = Linearisation::new(constraints, scaling);
        if is_affine {
            at.move_to(constraints, &reference);
            at.set_damping(constraints.epsilon().powf(AFFINE_DAMPING_POWER));
            at.prefer_dense();
            at.solve(constraints, &mut vec![0.0; p], ACCURACY);
        }
        Self {
            at,
            is_affine,
            lambda: vec![0.0; p],
            correction: vec![0.0; n],
            damping_gradient: vec![0.0; n],
        }
    }

    /// κ in ∇μ = κ Jᵀc.
    fn kappa(&self) -> f64 {
        SQUARED_DAMPING / (self.at.damping * self.at.scaling.reach.powi(2))
    }

    fn move_to(&mut self, constraints: &mut dyn Constraints, x: &[f64]) {
        if self.at.move_to(constraints, x) {
            self.lambda.copy_from_slice(&self.at.c);
            self.at.vjp(constraints, &self.lambda, &mut self.damping_gradient);
            let kappa = self.kappa();
            scale(&mut self.damping_gradient, kappa);
            self.at.solve(constraints, &mut self.lambda, ACCURACY);
            self.at.vjp(constraints, &self.lambda, &mut self.correction);
        }
    }

    pub fn dissolve(&mut self, constraints: &mut dyn Constraints, x: &[f64], out: &mut [f64]) {
        if self.is_affine {
            return self.project_affine(constraints, x, out);
        }
        self.move_to(constraints, x);
        step(out, x, -1.0, &self.correction);
    }

    fn project_affine(&mut self, constraints: &mut dyn Constraints, x: &[f64], out: &mut [f64]) {
        out.copy_from_slice(x);
        let mut previous = f64::INFINITY;
        loop {
            self.at.evaluate(constraints, out, &mut self.lambda);
            let residual = norm(&self.lambda);
            if residual.is_nan()
                || residual >= 0.5 * previous
                || residual <= constraints.epsilon() * norm(out)
            {
                return;
            }
            previous = residual;
            self.at.solve(constraints, &mut self.lambda, ACCURACY);
            self.at.vjp(constraints, &self.lambda, &mut self.correction);
            add_scaled(out, -1.0, &self.correction);
        }
    }

    /// Writes dλ = M⁻¹(J(d − H[λ]d) − B(d, Jᵀλ) − dμ λ) and the derivative of Jᵀλ.
    fn correction_rate(
        &mut self,
        constraints: &mut dyn Constraints,
        d: &[f64],
        d_lambda: &mut [f64],
        out: &mut [f64],
    ) {
        let at = &mut self.at;
        let [mut v, mut y] = at.pool.take([d.len(), d_lambda.len()]);
        at.hvp(constraints, &self.lambda, d, out);
        step(&mut v, d, -1.0, out);
        at.jvp(constraints, &v, d_lambda);
        at.second(constraints, d, &self.correction, &mut y);
        add_scaled(d_lambda, -1.0, &y);
        add_scaled(d_lambda, -dot(&self.damping_gradient, d), &self.lambda);
        at.solve(constraints, d_lambda, ACCURACY);
        at.vjp(constraints, d_lambda, &mut v);
        add_scaled(out, 1.0, &v);
        at.pool.give([v, y]);
    }

    pub fn dissolve_jvp(
        &mut self,
        constraints: &mut dyn Constraints,
        x: &[f64],
        d: &[f64],
        out: &mut [f64],
    ) {
        if self.is_affine {
            return self.dissolve_vjp(constraints, x, d, out);
        }
        self.move_to(constraints, x);
        let [mut d_lambda, mut rate] = self.at.pool.take([self.lambda.len(), d.len()]);
        self.correction_rate(constraints, d, &mut d_lambda, &mut rate);
        step(out, d, -1.0, &rate);
        self.at.pool.give([d_lambda, rate]);
    }

    /// Writes w = M⁻¹ J g and t = g − Jᵀw.
    fn split(
        &mut self,
        constraints: &mut dyn Constraints,
        g: &[f64],
        w: &mut [f64],
        t: &mut [f64],
    ) {
        self.at.jvp(constraints, g, w);
        self.at.solve(constraints, w, ACCURACY);
        self.at.vjp(constraints, w, t);
        t.iter_mut().zip(g).for_each(|(t, g)| *t = g - *t);
    }

    /// t − H[λ]t + H[w]Jᵀλ + (w · λ)∇μ.
    pub fn dissolve_vjp(
        &mut self,
        constraints: &mut dyn Constraints,
        x: &[f64],
        g: &[f64],
        out: &mut [f64],
    ) {
        if self.is_affine {
            out.copy_from_slice(g);
            return self.at.remove_normal_part(constraints, out, None);
        }
        self.move_to(constraints, x);
        let [mut w, mut term] = self.at.pool.take([self.lambda.len(), g.len()]);
        self.split(constraints, g, &mut w, out);
        self.at.hvp(constraints, &self.lambda, out, &mut term);
        add_scaled(out, -1.0, &term);
        self.at.hvp(constraints, &w, &self.correction, &mut term);
        add_scaled(out, 1.0, &term);
        add_scaled(out, dot(&w, &self.lambda), &self.damping_gradient);
        self.at.pool.give([w, term]);
    }

    /// The derivative of [`Self::dissolve_vjp`] along d, term by term.
    pub fn dissolve_hvp(
        &mut self,
        constraints: &mut dyn Constraints,
        x: &[f64],
        g: &[f64],
        d: &[f64],
        out: &mut [f64],
    ) {
        out.fill(0.0);
        if self.is_affine {
            return;
        }
        self.move_to(constraints, x);
        let (n, p) = (x.len(), self.lambda.len());
        let mut buffers = self.at.pool.take([p, p, p, p, n, n, n, n]);
        let [w, d_w, d_lambda, y, t, d_normal, d_correction, term] = &mut buffers;
        self.split(constraints, g, w, t);
        self.correction_rate(constraints, d, d_lambda, d_correction);
        let (kappa, d_damping) = (self.kappa(), dot(&self.damping_gradient, d));
        let (at, lambda) = (&mut self.at, &self.lambda);

        // dw = M⁻¹(B(d, t) − J H[w]d − dμ w), and d(Jᵀw) = H[w]d + Jᵀdw.
        at.hvp(constraints, w, d, d_normal);
        at.second(constraints, d, t, d_w);
        at.jvp(constraints, d_normal, y);
        add_scaled(d_w, -1.0, y);
        add_scaled(d_w, -d_damping, w);
        at.solve(constraints, d_w, ACCURACY);
        at.vjp(constraints, d_w, term);
        add_scaled(d_normal, 1.0, term);

        add_scaled(out, -1.0, d_normal);
        let hessian_terms: [(f64, &[f64], &[f64]); 4] = [
            (-1.0, d_lambda, t),
            (1.0, lambda, d_normal),
            (1.0, d_w, &self.correction),
            (1.0, w, d_correction),
        ];
        for (sign, weights, direction) in hessian_terms {
            at.hvp(constraints, weights, direction, term);
            add_scaled(out, sign, term);
        }
        for (sign, weights, direction) in [(-1.0, lambda, &*t), (1.0, &*w, &self.correction)] {
            at.third(constraints, weights, direction, d, term);
            add_scaled(out, sign, term);
        }

        // d∇μ = κ(H[c]d + JᵀJ d) − (dμ / μ)∇μ.
        let coupling = dot(w, lambda);
        let along_gradient =
            dot(d_w, lambda) + dot(w, d_lambda) - coupling * d_damping / at.damping;
        add_scaled(out, along_gradient, &self.damping_gradient);
        y.copy_from_slice(&at.c);
        at.hvp(constraints, y, d, term);
        add_scaled(out, coupling * kappa, term);
        at.jvp(constraints, d, y);
        at.vjp(constraints, y, term);
        add_scaled(out, coupling * kappa, term);
        at.pool.give(buffers);
    }
}

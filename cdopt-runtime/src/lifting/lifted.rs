//! A set with its further variables. The manifold's map keeps the written equations, and no link.

use super::combinations::Combinations;
use super::plan::Lifting;
use crate::geometry::{Constraints, Geometry, MapKind, Search};
use crate::rows::{Clause, Derivative};
use crate::sparse::Sparsity;
use crate::{Error, differences};
use cdopt_kernels::vector::{add_scaled, dot, norm};

pub(crate) struct Lifted<'a> {
    inner: &'a mut dyn Geometry,
    lifting: &'a Lifting,
    /// The written ones.
    equations: usize,
    sources: Vec<f64>,
    term: Vec<f64>,
}

impl<'a> Lifted<'a> {
    pub fn new(inner: &'a mut dyn Geometry, lifting: &'a Lifting) -> Self {
        let (sources, term) = (vec![0.0; lifting.sources], vec![0.0; lifting.variables]);
        Self { equations: inner.lengths().1, inner, lifting, sources, term }
    }

    /// The user's part of a point or a direction, which may be empty.
    fn own<'v>(&self, v: &'v [f64]) -> &'v [f64] {
        v.get(..self.lifting.variables).unwrap_or_default()
    }

    /// Writes the combinations, or one of their derivatives.
    fn combine(
        &mut self,
        rows: &Combinations,
        derivative: Derivative,
        [z, y, d]: [&[f64]; 3],
        out: &mut [f64],
    ) {
        let Lifting { variables, written_rows, .. } = *self.lifting;
        let [x, along] = [z, d].map(|it| self.own(it));
        if rows.len == 0 {
            out.fill(0.0);
        } else if derivative.writes_rows() {
            let (written, further) = self.sources.split_at_mut(written_rows);
            self.inner.inequalities(derivative, x, &[], along, written);
            further.copy_from_slice(
                &(if derivative == Derivative::Value { z } else { d })[variables..],
            );
            rows.apply(&self.sources, out);
        } else {
            rows.apply_transposed(y, &mut self.sources);
            let ((written, further), (own, rest)) =
                (self.sources.split_at(written_rows), out.split_at_mut(variables));
            self.inner.inequalities(derivative, x, written, along, own);
            if derivative == Derivative::Adjoint {
                rest.copy_from_slice(further)
            } else {
                rest.fill(0.0)
            }
        }
    }

    /// The same for the written equations and the links together.
    fn equate(&mut self, derivative: Derivative, [z, y, d]: [&[f64]; 3], out: &mut [f64]) {
        let (links, [x, along]) = (&self.lifting.links, [z, d].map(|it| self.own(it)));
        if derivative.writes_rows() {
            let (written, linked) = out.split_at_mut(self.equations);
            if derivative == Derivative::Value {
                self.inner.constraint(x, written)
            } else {
                self.inner.jvp(x, along, written)
            }
            return self.combine(links, derivative, [z, y, d], linked);
        }
        let (written, linked) = y.split_at(self.equations);
        self.combine(links, derivative, [z, linked, d], out);
        match derivative {
            Derivative::Adjoint => self.inner.vjp(x, written, &mut self.term),
            _ => self.inner.hvp(x, written, along, &mut self.term),
        }
        add_scaled(&mut out[..x.len()], 1.0, &self.term);
    }

    /// Copies the further entries of `source`, and returns the user's part of `out`.
    fn keep<'v>(&self, source: &[f64], out: &'v mut [f64]) -> &'v mut [f64] {
        out.copy_from_slice(source);
        &mut out[..self.lifting.variables]
    }
}

impl Constraints for Lifted<'_> {
    fn lengths(&mut self) -> (usize, usize) {
        let Lifting { variables, sources, written_rows, .. } = *self.lifting;
        (variables + sources - written_rows, self.equations + self.lifting.links.len)
    }

    fn blocks(&self) -> Vec<usize> {
        self.inner
            .blocks()
            .into_iter()
            .chain(Some(self.lifting.links.len).filter(|it| *it > 0))
            .collect()
    }

    fn epsilon(&self) -> f64 {
        self.inner.epsilon()
    }

    fn constraint(&mut self, z: &[f64], out: &mut [f64]) {
        self.equate(Derivative::Value, [z, &[], &[]], out);
    }

    fn jvp(&mut self, z: &[f64], d: &[f64], out: &mut [f64]) {
        self.equate(Derivative::Forward, [z, &[], d], out);
    }

    fn vjp(&mut self, z: &[f64], y: &[f64], out: &mut [f64]) {
        self.equate(Derivative::Adjoint, [z, y, &[]], out);
    }

    fn hvp(&mut self, z: &[f64], y: &[f64], d: &[f64], out: &mut [f64]) {
        self.equate(Derivative::Hessian, [z, y, d], out);
    }

    fn sparsity(&self) -> Sparsity {
        let Lifting { variables, sources, written_rows, .. } = *self.lifting;
        Sparsity {
            variables: vec![(variables + sources - written_rows, 1)],
            ..Sparsity::unknown(self.blocks())
        }
    }

    fn sparse_hvp(&mut self, z: &[f64], y: &[f64], d: &[f64], out: &mut [f64]) {
        self.hvp(z, y, d, out);
    }

    fn second(&mut self, z: &[f64], d: &[f64], e: &[f64], out: &mut [f64]) {
        differences::along(z, e, 2, self.epsilon(), out, &mut |z, out| self.jvp(z, d, out));
    }

    fn third(&mut self, z: &[f64], y: &[f64], d: &[f64], e: &[f64], out: &mut [f64]) {
        differences::along(z, e, 3, self.epsilon(), out, &mut |z, out| self.hvp(z, y, d, out));
    }
}

/// The map's methods that leave the further entries of their last input as they are.
macro_rules! on_own_entries {
    ($($method:ident($($input:ident),* ; $kept:ident);)*) => {$(
        fn $method(&mut self, $($input: &[f64],)* $kept: &[f64], out: &mut [f64]) {
            self.inner.$method($(self.own($input),)* self.own($kept), self.keep($kept, out));
        }
    )*};
}

impl Geometry for Lifted<'_> {
    on_own_entries! {
        dissolve(; z);
        dissolve_jvp(z; d);
        dissolve_vjp(z; g);
        tangent(z; g);
    }

    fn map_kind(&self) -> MapKind {
        if self.lifting.links.len > 0 { MapKind::General } else { self.inner.map_kind() }
    }

    fn dissolve_hvp(&mut self, z: &[f64], g: &[f64], d: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        self.inner.dissolve_hvp(
            self.own(z),
            self.own(g),
            self.own(d),
            &mut out[..self.lifting.variables],
        );
    }

    fn restore(&mut self, z: &[f64], out: &mut [f64]) -> bool {
        self.lifting.links.len == 0 && self.inner.restore(self.own(z), self.keep(z, out))
    }

    fn decompose(
        &mut self,
        z: &[f64],
        g: &[f64],
        tangent: &mut [f64],
        multipliers: &mut [f64],
    ) -> bool {
        self.lifting.links.len == 0
            && self.inner.decompose(self.own(z), self.own(g), self.keep(g, tangent), multipliers)
    }

    fn search(
        &mut self,
        z: &[f64],
        search: Search,
        seed: u64,
        out: &mut [f64],
    ) -> Result<(), Error> {
        self.inner.search(self.own(z), search, seed, &mut self.term)?;
        out.copy_from_slice(&self.lifting.extended(self.inner, &self.term));
        Ok(())
    }

    fn penalised(
        &mut self,
        z: &[f64],
        beta: f64,
        out: &mut [f64],
        gradient: &mut dyn FnMut(&[f64], &mut [f64]),
    ) -> f64 {
        let (mut image, mut slope, mut c) = (z.to_vec(), z.to_vec(), vec![0.0; self.lengths().1]);
        self.dissolve(z, &mut image);
        gradient(&image, &mut slope);
        self.dissolve_vjp(z, &slope, out);
        self.constraint(z, &mut c);
        self.vjp(z, &c, &mut slope);
        add_scaled(out, beta, &slope);
        dot(&c, &c)
    }

    fn is_restricted(&self) -> bool {
        true
    }

    fn clauses(&self) -> Vec<Clause> {
        self.lifting.clauses.clone()
    }

    fn inequalities(
        &mut self,
        derivative: Derivative,
        z: &[f64],
        y: &[f64],
        d: &[f64],
        out: &mut [f64],
    ) {
        self.combine(&self.lifting.inequalities, derivative, [z, y, d], out);
    }

    fn feasibility(&mut self, z: &[f64]) -> f64 {
        let mut c = vec![0.0; self.lengths().1];
        self.constraint(z, &mut c);
        norm(&c)
    }
}

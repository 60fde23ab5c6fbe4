//! A manifold behind a trait object, so that what is built on it is compiled once for each
//! precision and not for each manifold.

use crate::geometry::{Cache, Constraints, Geometry, MapKind, Search};
use crate::rows::{Clause, Derivative};
use crate::sparse::Sparsity;
use crate::{Error, Real, Workspace};

/// Writes ∇f at its first argument.
pub type Gradient<'a, R> = &'a mut dyn FnMut(&[R], &mut [R]);

/// The flat methods of `Manifold` and `ManifoldInternals`, under shorter names.
pub trait Erased<R> {
    fn c(&self, workspace: &mut Workspace, x: &[R], out: &mut [R]);
    fn jvp(&self, workspace: &mut Workspace, x: &[R], d: &[R], out: &mut [R]);
    fn vjp(&self, workspace: &mut Workspace, x: &[R], y: &[R], out: &mut [R]);
    fn hvp(&self, workspace: &mut Workspace, x: &[R], y: &[R], d: &[R], out: &mut [R]);
    fn sparse_hvp(&self, workspace: &mut Workspace, x: &[R], y: &[R], d: &[R], out: &mut [R]);
    fn second(&self, workspace: &mut Workspace, x: &[R], d: &[R], e: &[R], out: &mut [R]);
    fn third(&self, workspace: &mut Workspace, x: &[R], y: &[R], d: &[R], e: &[R], out: &mut [R]);
    fn map(&self, workspace: &mut Workspace, x: &[R], out: &mut [R]);
    fn map_jvp(&self, workspace: &mut Workspace, x: &[R], d: &[R], out: &mut [R]);
    fn map_vjp(&self, workspace: &mut Workspace, x: &[R], g: &[R], out: &mut [R]);
    fn map_hvp(&self, workspace: &mut Workspace, x: &[R], g: &[R], d: &[R], out: &mut [R]);
    fn tangent(&self, workspace: &mut Workspace, x: &[R], g: &[R], out: &mut [R]);
    fn restore(&self, workspace: &mut Workspace, x: &[R], out: &mut [R]) -> bool;
    fn lengths(&self, workspace: &mut Workspace) -> (usize, usize);
    fn blocks(&self) -> Vec<usize>;
    fn sparsity(&self) -> Sparsity;
    fn kind(&self) -> MapKind;
    fn is_restricted(&self) -> bool;
    fn clauses(&self) -> Vec<Clause>;
    fn inequalities(
        &self,
        workspace: &mut Workspace,
        derivative: Derivative,
        inputs: [&[R]; 3],
        out: &mut [R],
    );
    fn affine_and_cache(&self) -> (bool, Option<Cache>);
    fn decompose(
        &self,
        workspace: &mut Workspace,
        inputs: [&[R]; 2],
        outputs: [&mut [R]; 2],
    ) -> bool;
    fn search(
        &self,
        workspace: &mut Workspace,
        x: &[R],
        search: Search,
        seed: u64,
        out: &mut [R],
    ) -> Result<(), Error>;
    fn penalised(
        &self,
        workspace: &mut Workspace,
        x: &[R],
        beta: f64,
        out: &mut [R],
        gradient: Gradient<'_, R>,
    ) -> f64;
}

/// A reference to a manifold.
pub trait Bind: Copy {
    /// The precision of its points.
    type Real: Real;

    /// The manifold as a trait object.
    fn erased(&self) -> &dyn Erased<Self::Real>;
}

/// A manifold with its workspace, on `f64` vectors.
pub(crate) struct BoundManifold<'a, R> {
    pub manifold: &'a dyn Erased<R>,
    pub workspace: &'a mut Workspace,
}

macro_rules! forward {
    ($($method:ident => $flat:ident($($input:ident),*) $(-> $result:ty)?;)*) => {$(
        fn $method(&mut self, $($input: &[f64],)* out: &mut [f64]) $(-> $result)? {
            self.workspace.converted([$($input),*], [out], |workspace, [$($input),*], [out]| {
                self.manifold.$flat(workspace, $($input,)* out)
            })
        }
    )*};
}

impl<R: Real> Constraints for BoundManifold<'_, R> {
    forward! {
        constraint => c(x);
        jvp => jvp(x, d);
        vjp => vjp(x, y);
        hvp => hvp(x, y, d);
        sparse_hvp => sparse_hvp(x, y, d);
        second => second(x, d, e);
        third => third(x, y, d, e);
    }

    fn lengths(&mut self) -> (usize, usize) {
        self.manifold.lengths(self.workspace)
    }

    fn blocks(&self) -> Vec<usize> {
        self.manifold.blocks()
    }

    fn sparsity(&self) -> Sparsity {
        self.manifold.sparsity()
    }

    fn epsilon(&self) -> f64 {
        R::EPSILON
    }
}

impl<R: Real> Geometry for BoundManifold<'_, R> {
    forward! {
        dissolve => map(x);
        dissolve_jvp => map_jvp(x, d);
        dissolve_vjp => map_vjp(x, g);
        dissolve_hvp => map_hvp(x, g, d);
        tangent => tangent(x, g);
        restore => restore(x) -> bool;
    }

    fn is_restricted(&self) -> bool {
        self.manifold.is_restricted()
    }

    fn clauses(&self) -> Vec<Clause> {
        self.manifold.clauses()
    }

    fn inequalities(
        &mut self,
        derivative: Derivative,
        x: &[f64],
        y: &[f64],
        d: &[f64],
        out: &mut [f64],
    ) {
        self.workspace.converted([x, y, d], [out], |workspace, inputs, [out]| {
            self.manifold.inequalities(workspace, derivative, inputs, out);
        });
    }

    fn map_kind(&self) -> MapKind {
        self.manifold.kind()
    }

    fn decompose(
        &mut self,
        x: &[f64],
        g: &[f64],
        tangent: &mut [f64],
        multipliers: &mut [f64],
    ) -> bool {
        self.workspace.converted([x, g], [tangent, multipliers], |workspace, inputs, outputs| {
            self.manifold.decompose(workspace, inputs, outputs)
        })
    }

    fn search(
        &mut self,
        x: &[f64],
        search: Search,
        seed: u64,
        out: &mut [f64],
    ) -> Result<(), Error> {
        self.workspace.converted([x], [out], |workspace, [x], [out]| {
            self.manifold.search(workspace, x, search, seed, out)
        })
    }

    fn penalised(
        &mut self,
        x: &[f64],
        beta: f64,
        out: &mut [f64],
        gradient: Gradient<'_, f64>,
    ) -> f64 {
        // The callback runs while the workspace is lent out, so it converts in one of its own.
        let mut spare = std::mem::take(&mut self.workspace.storage().spare);
        let squared = self.workspace.converted([x], [out], |workspace, [x], [out]| {
            self.manifold.penalised(workspace, x, beta, out, &mut |y, g| {
                spare.converted([y], [g], |_, [y], [g]| gradient(y, g));
            })
        });
        self.workspace.storage().spare = spare;
        squared
    }

    fn feasibility(&mut self, x: &[f64]) -> f64 {
        let len = self.lengths().1;
        let [mut c] = self.workspace.storage().pool.take([len]);
        self.constraint(x, &mut c);
        let norm = cdopt_kernels::vector::norm(&c);
        self.workspace.storage().pool.give([c]);
        norm
    }
}

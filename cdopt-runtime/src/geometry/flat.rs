//! A manifold on flat `f64` vectors, behind trait objects.

use crate::manifold::{Search, lengths};
use crate::{Error, Manifold, MapKind, Real, RealOf, Workspace};

/// The constraint and its derivatives. Each method is its namesake in [`Manifold`].
pub(crate) trait Constraints {
    /// The lengths of the flat point and of c.
    fn lengths(&mut self) -> (usize, usize);
    fn blocks(&self) -> Vec<usize>;
    /// The precision in which c is computed.
    fn epsilon(&self) -> f64;
    fn constraint(&mut self, x: &[f64], out: &mut [f64]);
    fn jvp(&mut self, x: &[f64], d: &[f64], out: &mut [f64]);
    fn vjp(&mut self, x: &[f64], y: &[f64], out: &mut [f64]);
    fn hvp(&mut self, x: &[f64], y: &[f64], d: &[f64], out: &mut [f64]);
    fn second(&mut self, x: &[f64], d: &[f64], e: &[f64], out: &mut [f64]);
    fn third(&mut self, x: &[f64], y: &[f64], d: &[f64], e: &[f64], out: &mut [f64]);
}

/// The rest of [`Manifold`].
#[cfg_attr(not(feature = "solvers"), allow(dead_code))]
pub(crate) trait Geometry: Constraints {
    fn map_kind(&self) -> MapKind;
    fn dissolve(&mut self, x: &[f64], out: &mut [f64]);
    fn dissolve_jvp(&mut self, x: &[f64], d: &[f64], out: &mut [f64]);
    fn dissolve_vjp(&mut self, x: &[f64], g: &[f64], out: &mut [f64]);
    fn dissolve_hvp(&mut self, x: &[f64], g: &[f64], d: &[f64], out: &mut [f64]);
    fn tangent(&mut self, x: &[f64], g: &[f64], out: &mut [f64]);
    fn restore(&mut self, x: &[f64], out: &mut [f64]) -> bool;
    fn decompose(
        &mut self,
        x: &[f64],
        g: &[f64],
        tangent: &mut [f64],
        multipliers: &mut [f64],
    ) -> bool;
    fn search(
        &mut self,
        x: &[f64],
        search: Search,
        seed: u64,
        out: &mut [f64],
    ) -> Result<(), Error>;
    fn penalised(
        &mut self,
        x: &[f64],
        beta: f64,
        out: &mut [f64],
        gradient: &mut dyn FnMut(&[f64], &mut [f64]),
    ) -> f64;
    /// ‖c(x)‖.
    fn feasibility(&mut self, x: &[f64]) -> f64;
}

pub(crate) struct BoundManifold<'a, M: ?Sized> {
    pub manifold: &'a M,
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

impl<M: Manifold + ?Sized> Constraints for BoundManifold<'_, M> {
    forward! {
        constraint => constraint_into(x);
        jvp => constraint_jvp_into(x, d);
        vjp => constraint_vjp_into(x, y);
        hvp => constraint_hvp_into(x, y, d);
        second => constraint_second_into(x, d, e);
        third => constraint_third_into(x, y, d, e);
    }

    fn lengths(&mut self) -> (usize, usize) {
        lengths(self.manifold, self.workspace)
    }

    fn blocks(&self) -> Vec<usize> {
        self.manifold.constraint_blocks()
    }

    fn epsilon(&self) -> f64 {
        RealOf::<M>::EPSILON
    }
}

impl<M: Manifold + ?Sized> Geometry for BoundManifold<'_, M> {
    forward! {
        dissolve => dissolve_into(x);
        dissolve_jvp => dissolve_jvp_into(x, d);
        dissolve_vjp => dissolve_vjp_into(x, g);
        dissolve_hvp => dissolve_hvp_into(x, g, d);
        tangent => tangent_into(x, g);
        restore => restore_into(x) -> bool;
    }

    fn map_kind(&self) -> MapKind {
        self.manifold.map_kind()
    }

    fn decompose(
        &mut self,
        x: &[f64],
        g: &[f64],
        tangent: &mut [f64],
        multipliers: &mut [f64],
    ) -> bool {
        self.workspace.converted(
            [x, g],
            [tangent, multipliers],
            |workspace, [x, g], [tangent, y]| {
                self.manifold.decompose_into(workspace, x, g, tangent, y)
            },
        )
    }

    fn search(
        &mut self,
        x: &[f64],
        search: Search,
        seed: u64,
        out: &mut [f64],
    ) -> Result<(), Error> {
        self.workspace.converted([x], [out], |workspace, [x], [out]| {
            self.manifold.search_into(workspace, x, search, seed, out)
        })
    }

    fn penalised(
        &mut self,
        x: &[f64],
        beta: f64,
        out: &mut [f64],
        gradient: &mut dyn FnMut(&[f64], &mut [f64]),
    ) -> f64 {
        // The callback runs while the workspace is lent out, so it converts in one of its own.
        let mut spare = std::mem::take(&mut self.workspace.storage().spare);
        let squared = self.workspace.converted([x], [out], |workspace, [x], [out]| {
            self.manifold.penalised_into(workspace, x, beta, out, |y, g| {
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

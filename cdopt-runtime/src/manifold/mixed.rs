//! A declaration in which only some variables need the general map.
//!
//! Generated code writes the closed forms, and then calls the function of the same name here. That
//! treats the other variables as a manifold of their own, and overwrites their part of the result.

use super::definition::Manifold;
use super::internals::ManifoldInternals;
use crate::geometry::{Cache, MapKind, Search};
use crate::sparse::{Sparsity, places};
use crate::{Error, Workspace};
use nalgebra::DVector;
use std::ops::Range;

macro_rules! declare {
    ($($method:ident($($input:ident),*);)*) => {$(
        /// Its namesake in `Manifold`, on the remaining variables and equations alone.
        fn $method(self, workspace: &mut Workspace, $($input: &[Self::Real],)* out: &mut [Self::Real]);
    )*};
}

/// The variables without a closed form, and their equations.
pub trait Remainder: ManifoldInternals + Send + Sync {
    /// Whether those equations are affine.
    const IS_AFFINE: bool;

    /// The length of each of the declaration's variables, and whether it remains.
    fn variables(self) -> impl IntoIterator<Item = (usize, bool)>;
    /// The length of each remaining constraint.
    fn blocks(self) -> Vec<usize>;
    /// Their patterns.
    fn patterns(self) -> Option<Sparsity> {
        None
    }

    declare! {
        constraint_into(x);
        constraint_jvp_into(x, d);
        constraint_vjp_into(x, y);
        constraint_hvp_into(x, y, d);
        constraint_second_into(x, d, e);
        constraint_third_into(x, y, d, e);
    }

    /// The sparse part of `constraint_hvp_into`.
    fn constraint_sparse_hvp_into(
        self,
        workspace: &mut Workspace,
        x: &[Self::Real],
        y: &[Self::Real],
        d: &[Self::Real],
        out: &mut [Self::Real],
    ) {
        self.constraint_hvp_into(workspace, x, y, d, out);
    }
}

/// Where the remaining variables lie in the whole point.
fn ranges(remainder: impl Remainder) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    remainder.variables().into_iter().filter_map(move |(len, remains)| {
        end += len;
        remains.then_some(end - len..end)
    })
}

fn len(remainder: impl Remainder) -> usize {
    ranges(remainder).map(|range| range.len()).sum()
}

struct Alone<B>(B);

macro_rules! forward {
    ($this:ident: $receiver:ty; $($method:ident($($input:ident),*);)*) => {$(
        fn $method($this: $receiver, workspace: &mut Workspace, $($input: &[B::Real],)* out: &mut [B::Real]) {
            Remainder::$method($this.0, workspace, $($input,)* out);
        }
    )*};
}

impl<B: Remainder> Manifold for Alone<B> {
    type Point = DVector<B::Real>;

    crate::constraint_methods_from_flat!();
    forward! {
        self: &Self;
        constraint_into(x);
        constraint_jvp_into(x, d);
        constraint_vjp_into(x, y);
        constraint_hvp_into(x, y, d);
    }

    fn zero_point(&self) -> Self::Point {
        DVector::zeros(len(self.0))
    }

    fn constraint_len(&self) -> usize {
        self.0.blocks().iter().sum()
    }

    fn map_kind(&self) -> MapKind {
        if B::IS_AFFINE { MapKind::ClosedForm } else { MapKind::General }
    }
}

impl<B: Remainder> ManifoldInternals for &Alone<B> {
    forward! {
        self: Self;
        constraint_sparse_hvp_into(x, y, d);
        constraint_second_into(x, d, e);
        constraint_third_into(x, y, d, e);
    }

    fn constraint_blocks(self) -> Vec<usize> {
        self.0.blocks()
    }

    fn sparsity(self) -> Option<Sparsity> {
        let (mut sparsity, all) = (self.0.patterns()?, self.0.erased().sparsity().variables);
        let remaining = places(all)
            .into_iter()
            .filter(|place| ranges(self.0).any(|it| it.contains(&place.start)));
        sparsity.variables = remaining.map(|place| (place.rows, place.cols)).collect();
        Some(sparsity)
    }

    fn is_affine(self) -> bool {
        B::IS_AFFINE
    }

    /// The whole never uses its general map while the closed forms hold.
    fn cache(self) -> Option<Cache> {
        self.0.cache()
    }
}

/// Runs `work` on the remaining parts of `inputs`, and puts its result in those of `out`.
fn on_remainder<B: Remainder, V, const N: usize>(
    whole: B,
    workspace: &mut Workspace,
    inputs: [&[B::Real]; N],
    out: &mut [B::Real],
    work: impl FnOnce(&Alone<B>, &mut Workspace, [&[B::Real]; N], &mut [B::Real]) -> V,
) -> V {
    let entries = || ranges(whole).flatten();
    workspace.with_buffers([len(whole); N], |workspace, mut parts| {
        for (part, input) in parts.iter_mut().zip(inputs) {
            part.iter_mut().zip(entries()).for_each(|(entry, at)| *entry = input[at]);
        }
        workspace.with_buffers([len(whole)], |workspace, [result]| {
            let own = &mut workspace.storage().factors;
            own.resize_with(1, Workspace::new);
            let value = work(&Alone(whole), &mut own[0], parts.map(|part| &*part), result);
            result.iter().zip(entries()).for_each(|(entry, at)| out[at] = *entry);
            value
        })
    })
}

macro_rules! finish {
    ($($name:ident => $method:ident($($input:ident),*) $(-> $result:ty)?;)*) => {$(
        /// Writes the remaining variables' part of the result.
        pub fn $name<B: Remainder>(whole: B, workspace: &mut Workspace, $($input: &[B::Real],)* out: &mut [B::Real]) $(-> $result)? {
            on_remainder(whole, workspace, [$($input),*], out, |alone, workspace, [$($input),*], out| {
                alone.$method(workspace, $($input,)* out)
            })
        }
    )*};
}

finish! {
    dissolve => dissolve_into(x);
    dissolve_jvp => dissolve_jvp_into(x, d);
    dissolve_vjp => dissolve_vjp_into(x, g);
    dissolve_hvp => dissolve_hvp_into(x, g, d);
    tangent => tangent_into(x, g);
    restore => restore_into(x) -> bool;
}

/// Searches among the remaining variables alone, and among all only if the closed forms then fail.
pub fn search<B: Remainder>(
    whole: B,
    workspace: &mut Workspace,
    x: &[B::Real],
    search: Search,
    seed: u64,
    out: &mut [B::Real],
) -> Result<(), Error> {
    let mut near = x.to_vec();
    on_remainder(whole, workspace, [x], &mut near, |alone, workspace, [x], out| {
        alone.search_into(workspace, x, search, seed, out)
    })?;
    if whole.restore_into(workspace, &near, out) {
        near.copy_from_slice(out);
    }
    super::general::search(whole, workspace, &near, search.nearby(), seed, out)
}

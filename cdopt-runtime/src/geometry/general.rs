//! The defaults of [`Manifold`]'s flat methods. Generated code calls them too, where a closed
//! form's condition fails at run time.

use super::general_map::MapState;
use super::{BoundManifold, GeometryState, search};
use crate::manifold::{Search, lengths, squared_norm};
use crate::{Error, Manifold, MapKind, RealOf, Scalar, Workspace};

type Flat<M> = [RealOf<M>];

fn with_state<M: Manifold + ?Sized, V, const I: usize, const O: usize>(
    manifold: &M,
    workspace: &mut Workspace,
    inputs: [&Flat<M>; I],
    outputs: [&mut Flat<M>; O],
    work: impl FnOnce(&mut GeometryState, &mut BoundManifold<'_, M>, [&[f64]; I], [&mut [f64]; O]) -> V,
) -> V {
    workspace.converted(inputs, outputs, |workspace, inputs, outputs| {
        let mut state = workspace.storage().geometry.take().unwrap_or_default();
        let value = work(&mut state, &mut BoundManifold { manifold, workspace }, inputs, outputs);
        workspace.storage().geometry = Some(state);
        value
    })
}

fn map_of<'s, M: Manifold + ?Sized>(
    state: &'s mut GeometryState,
    bound: &mut BoundManifold<'_, M>,
) -> &'s mut MapState {
    let manifold = bound.manifold;
    state.map.get_or_insert_with(|| {
        let mut calibrate = || MapState::new(bound, manifold.is_affine());
        match manifold.cache() {
            Some(cache) => cache.0.get_or_init(calibrate).clone(),
            None => calibrate(),
        }
    })
}

macro_rules! general_map_methods {
    ($($method:ident($($input:ident),*);)*) => {$(
        /// The general map's version of the method of this name.
        pub fn $method<M: Manifold + ?Sized>(manifold: &M, workspace: &mut Workspace, $($input: &Flat<M>,)* out: &mut Flat<M>) {
            with_state(manifold, workspace, [$($input),*], [out], |state, bound, [$($input),*], [out]| {
                map_of(state, bound).$method(bound, $($input,)* out);
            });
        }
    )*};
}

general_map_methods! {
    dissolve(x);
    dissolve_jvp(x, d);
    dissolve_vjp(x, g);
    dissolve_hvp(x, g, d);
}

/// The gradient of h from its separate parts.
pub fn penalised<M: Manifold + ?Sized>(
    manifold: &M,
    workspace: &mut Workspace,
    x: &Flat<M>,
    beta: f64,
    out: &mut Flat<M>,
    gradient: impl FnOnce(&Flat<M>, &mut Flat<M>),
) -> f64 {
    let (n, p) = lengths(manifold, workspace);
    workspace.with_buffers([n, n, p], |workspace, [y, g, c]| {
        manifold.dissolve_into(workspace, x, y);
        gradient(y, g);
        manifold.dissolve_vjp_into(workspace, x, g, out);
        manifold.constraint_into(workspace, x, c);
        manifold.constraint_vjp_into(workspace, x, c, g);
        out.iter_mut().zip(g).for_each(|(out, g)| *out += RealOf::<M>::of(beta) * *g);
        squared_norm(c)
    })
}

/// Repeats the manifold's map until the point is feasible.
pub fn restore<M: Manifold + ?Sized>(
    manifold: &M,
    workspace: &mut Workspace,
    x: &Flat<M>,
    out: &mut Flat<M>,
) -> bool {
    with_state(manifold, workspace, [x], [out], |state, bound, [x], [out]| {
        if manifold.is_affine() {
            map_of(state, bound).dissolve(bound, x, out);
            return cdopt_kernels::vector::is_finite(out);
        }
        state.local.restore(bound, x, out)
    })
}

/// The gradient of f ∘ A at a feasible point.
pub fn tangent<M: Manifold + ?Sized>(
    manifold: &M,
    workspace: &mut Workspace,
    x: &Flat<M>,
    g: &Flat<M>,
    out: &mut Flat<M>,
) {
    if manifold.map_kind() != MapKind::General {
        return manifold.dissolve_vjp_into(workspace, x, g, out);
    }
    with_state(manifold, workspace, [x, g], [out], |state, bound, [x, g], [out]| {
        out.copy_from_slice(g);
        state.local.linearise(bound, x).remove_normal_part(bound, out, None);
    });
}

pub(crate) fn decompose<M: Manifold + ?Sized>(
    manifold: &M,
    workspace: &mut Workspace,
    x: &Flat<M>,
    g: &Flat<M>,
    tangent: &mut Flat<M>,
    multipliers: &mut Flat<M>,
) -> bool {
    with_state(
        manifold,
        workspace,
        [x, g],
        [tangent, multipliers],
        |state, bound, [x, g], [t, y]| {
            t.copy_from_slice(g);
            let linearisation = state.local.linearise(bound, x);
            linearisation.remove_normal_part(bound, t, Some(y));
            linearisation.is_feasible()
        },
    )
}

pub(crate) fn search<M: Manifold + ?Sized>(
    manifold: &M,
    workspace: &mut Workspace,
    x: &Flat<M>,
    search: Search,
    seed: u64,
    out: &mut Flat<M>,
) -> Result<(), Error> {
    with_state(manifold, workspace, [x], [out], |state, bound, [x], [out]| {
        search::find(&mut state.local, bound, x, search, seed, out)
    })
}

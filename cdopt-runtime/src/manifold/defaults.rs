//! The flat methods of a manifold that has no formulas for them.

use super::erased::{BoundManifold, Erased, Gradient};
use crate::geometry::{self, Constraints, Geometry, GeometryState, MapKind, MapState, Search};
use crate::{Error, Real, Workspace, differences};
use cdopt_kernels::vector::{add_scaled, dot, is_finite};

fn with_geometry<R: Real, V, const I: usize, const O: usize>(
    manifold: &dyn Erased<R>,
    workspace: &mut Workspace,
    inputs: [&[R]; I],
    outputs: [&mut [R]; O],
    work: impl FnOnce(&mut dyn Geometry, [&[f64]; I], [&mut [f64]; O]) -> V,
) -> V {
    workspace.converted(inputs, outputs, |workspace, inputs, outputs| {
        work(&mut BoundManifold { manifold, workspace }, inputs, outputs)
    })
}

fn with_state<R: Real, V, const I: usize, const O: usize>(
    manifold: &dyn Erased<R>,
    workspace: &mut Workspace,
    inputs: [&[R]; I],
    outputs: [&mut [R]; O],
    work: impl FnOnce(&mut GeometryState, &mut dyn Geometry, [&[f64]; I], [&mut [f64]; O]) -> V,
) -> V {
    let mut state = workspace.storage().geometry.take().unwrap_or_default();
    let value = with_geometry(manifold, workspace, inputs, outputs, |geometry, inputs, outputs| {
        work(&mut state, geometry, inputs, outputs)
    });
    workspace.storage().geometry = Some(state);
    value
}

fn map_of<'s, R>(
    manifold: &dyn Erased<R>,
    state: &'s mut GeometryState,
    constraints: &mut dyn Constraints,
) -> &'s mut MapState {
    state.map.get_or_insert_with(|| match manifold.affine_and_cache() {
        (is_affine, Some(cache)) => cache.get_or(|| MapState::new(constraints, is_affine)),
        (is_affine, None) => MapState::new(constraints, is_affine),
    })
}

macro_rules! general_map_methods {
    ($($method:ident($($input:ident),*);)*) => {$(
        /// The general map's version of the method of this name.
        pub(super) fn $method<R: Real>(manifold: &dyn Erased<R>, workspace: &mut Workspace, $($input: &[R],)* out: &mut [R]) {
            with_state(manifold, workspace, [$($input),*], [out], |state, geometry, [$($input),*], [out]| {
                map_of(manifold, state, geometry).$method(geometry, $($input,)* out);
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
pub(super) fn penalised<R: Real>(
    manifold: &dyn Erased<R>,
    workspace: &mut Workspace,
    x: &[R],
    beta: f64,
    out: &mut [R],
    gradient: Gradient<'_, R>,
) -> f64 {
    let (n, p) = manifold.lengths(workspace);
    workspace.with_buffers([n, n, p], |workspace, [y, g, c]| {
        manifold.map(workspace, x, y);
        gradient(y, g);
        with_geometry(manifold, workspace, [x, g], [out, y, c], |geometry, [x, g], [out, y, c]| {
            geometry.dissolve_vjp(x, g, out);
            geometry.constraint(x, c);
            geometry.vjp(x, c, y);
            add_scaled(out, beta, y);
            dot(c, c)
        })
    })
}

/// Repeats the manifold's map until the point is feasible.
pub(super) fn restore<R: Real>(
    manifold: &dyn Erased<R>,
    workspace: &mut Workspace,
    x: &[R],
    out: &mut [R],
) -> bool {
    with_state(manifold, workspace, [x], [out], |state, geometry, [x], [out]| {
        state.local.restore(geometry, x, out)
    })
}

/// The same where the map is the projection, and once is enough.
pub(super) fn restore_affine<R: Real>(
    manifold: &dyn Erased<R>,
    workspace: &mut Workspace,
    x: &[R],
    out: &mut [R],
) -> bool {
    with_geometry(manifold, workspace, [x], [out], |geometry, [x], [out]| {
        geometry.dissolve(x, out);
        is_finite(out)
    })
}

/// The gradient of f ∘ A at a feasible point.
pub(super) fn tangent<R: Real>(
    manifold: &dyn Erased<R>,
    workspace: &mut Workspace,
    x: &[R],
    g: &[R],
    out: &mut [R],
) {
    if manifold.kind() != MapKind::General {
        return manifold.map_vjp(workspace, x, g, out);
    }
    with_state(manifold, workspace, [x, g], [out], |state, geometry, [x, g], [out]| {
        out.copy_from_slice(g);
        state.local.linearise(geometry, x).remove_normal_part(geometry, out, None);
    });
}

pub(super) fn decompose<R: Real>(
    manifold: &dyn Erased<R>,
    workspace: &mut Workspace,
    x: &[R],
    g: &[R],
    tangent: &mut [R],
    multipliers: &mut [R],
) -> bool {
    with_state(
        manifold,
        workspace,
        [x, g],
        [tangent, multipliers],
        |state, geometry, [x, g], [t, y]| {
            t.copy_from_slice(g);
            let linearisation = state.local.linearise(geometry, x);
            linearisation.remove_normal_part(geometry, t, Some(y));
            linearisation.is_feasible()
        },
    )
}

pub(super) fn search<R: Real>(
    manifold: &dyn Erased<R>,
    workspace: &mut Workspace,
    x: &[R],
    search: Search,
    seed: u64,
    out: &mut [R],
) -> Result<(), Error> {
    with_state(manifold, workspace, [x], [out], |state, geometry, [x], [out]| {
        geometry::find(&mut state.local, geometry, x, search, seed, out)
    })
}

pub(super) fn second<R: Real>(
    manifold: &dyn Erased<R>,
    workspace: &mut Workspace,
    inputs: [&[R]; 3],
    out: &mut [R],
) {
    with_geometry(manifold, workspace, inputs, [out], |geometry, [x, d, e], [out]| {
        differences::along(x, e, 2, R::EPSILON, out, &mut |x, out| geometry.jvp(x, d, out));
    });
}

pub(super) fn third<R: Real>(
    manifold: &dyn Erased<R>,
    workspace: &mut Workspace,
    inputs: [&[R]; 4],
    out: &mut [R],
) {
    with_geometry(manifold, workspace, inputs, [out], |geometry, [x, y, d, e], [out]| {
        differences::along(x, e, 3, R::EPSILON, out, &mut |x, out| geometry.hvp(x, y, d, out));
    });
}

//! The flat methods of a manifold that has no formulas for them. Generated code calls them too,
//! where a closed form's condition fails at run time.

use crate::geometry::{
    self, Cache, Constraints, Geometry, GeometryState, MapKind, MapState, Search,
};
use crate::{Error, Real, Workspace};
use cdopt_kernels::vector::{add_scaled, dot, is_finite};

/// A reference to a manifold.
pub trait Bind: Copy {
    /// The precision of its points.
    type Real: Real;

    /// The manifold on `f64` vectors.
    fn bind(self, workspace: &mut Workspace) -> impl Geometry;

    /// Whether the constraint is affine, and where the general map keeps its scales.
    fn affine_and_cache(self) -> (bool, Option<Cache>);
}

type Flat<B> = [<B as Bind>::Real];

pub(super) fn with_geometry<B: Bind, V, const I: usize, const O: usize>(
    manifold: B,
    workspace: &mut Workspace,
    inputs: [&Flat<B>; I],
    outputs: [&mut Flat<B>; O],
    work: impl FnOnce(&mut dyn Geometry, [&[f64]; I], [&mut [f64]; O]) -> V,
) -> V {
    workspace.converted(inputs, outputs, |workspace, inputs, outputs| {
        work(&mut manifold.bind(workspace), inputs, outputs)
    })
}

fn with_state<B: Bind, V, const I: usize, const O: usize>(
    manifold: B,
    workspace: &mut Workspace,
    inputs: [&Flat<B>; I],
    outputs: [&mut Flat<B>; O],
    work: impl FnOnce(&mut GeometryState, &mut dyn Geometry, [&[f64]; I], [&mut [f64]; O]) -> V,
) -> V {
    let mut state = workspace.storage().geometry.take().unwrap_or_default();
    let value = with_geometry(manifold, workspace, inputs, outputs, |geometry, inputs, outputs| {
        work(&mut state, geometry, inputs, outputs)
    });
    workspace.storage().geometry = Some(state);
    value
}

fn map_of<'s>(
    manifold: impl Bind,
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
        pub fn $method<B: Bind>(manifold: B, workspace: &mut Workspace, $($input: &Flat<B>,)* out: &mut Flat<B>) {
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
pub fn penalised<B: Bind>(
    manifold: B,
    workspace: &mut Workspace,
    x: &Flat<B>,
    beta: f64,
    out: &mut Flat<B>,
    gradient: impl FnOnce(&Flat<B>, &mut Flat<B>),
) -> f64 {
    let (n, p) = manifold.bind(workspace).lengths();
    workspace.with_buffers([n, n, p], |workspace, [y, g, c]| {
        with_geometry(manifold, workspace, [x], [y], |geometry, [x], [y]| geometry.dissolve(x, y));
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
pub fn restore<B: Bind>(
    manifold: B,
    workspace: &mut Workspace,
    x: &Flat<B>,
    out: &mut Flat<B>,
) -> bool {
    with_state(manifold, workspace, [x], [out], |state, geometry, [x], [out]| {
        state.local.restore(geometry, x, out)
    })
}

/// The same where the map is the projection, and once is enough.
pub(super) fn restore_affine<B: Bind>(
    manifold: B,
    workspace: &mut Workspace,
    x: &Flat<B>,
    out: &mut Flat<B>,
) -> bool {
    with_geometry(manifold, workspace, [x], [out], |geometry, [x], [out]| {
        geometry.dissolve(x, out);
        is_finite(out)
    })
}

/// The gradient of f ∘ A at a feasible point.
pub fn tangent<B: Bind>(
    manifold: B,
    workspace: &mut Workspace,
    x: &Flat<B>,
    g: &Flat<B>,
    out: &mut Flat<B>,
) {
    if manifold.bind(workspace).map_kind() != MapKind::General {
        return with_geometry(manifold, workspace, [x, g], [out], |geometry, [x, g], [out]| {
            geometry.dissolve_vjp(x, g, out);
        });
    }
    with_state(manifold, workspace, [x, g], [out], |state, geometry, [x, g], [out]| {
        out.copy_from_slice(g);
        state.local.linearise(geometry, x).remove_normal_part(geometry, out, None);
    });
}

pub(super) fn decompose<B: Bind>(
    manifold: B,
    workspace: &mut Workspace,
    x: &Flat<B>,
    g: &Flat<B>,
    tangent: &mut Flat<B>,
    multipliers: &mut Flat<B>,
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

pub(super) fn search<B: Bind>(
    manifold: B,
    workspace: &mut Workspace,
    x: &Flat<B>,
    search: Search,
    seed: u64,
    out: &mut Flat<B>,
) -> Result<(), Error> {
    with_state(manifold, workspace, [x], [out], |state, geometry, [x], [out]| {
        geometry::find(&mut state.local, geometry, x, search, seed, out)
    })
}

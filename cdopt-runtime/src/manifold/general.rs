//! The defaults for a reference to any manifold. Generated code calls them too, where a closed
//! form's condition fails at run time.

use super::defaults;
use super::erased::Bind;
use crate::geometry::Search;
use crate::{Error, Workspace};

macro_rules! forward {
    ($($method:ident($($input:ident),*) $(-> $result:ty)?;)*) => {$(
        /// The default of the flat method of this name.
        pub fn $method<B: Bind>(manifold: B, workspace: &mut Workspace, $($input: &[B::Real],)* out: &mut [B::Real]) $(-> $result)? {
            defaults::$method(manifold.erased(), workspace, $($input,)* out)
        }
    )*};
}

forward! {
    dissolve(x);
    dissolve_jvp(x, d);
    dissolve_vjp(x, g);
    dissolve_hvp(x, g, d);
    tangent(x, g);
    restore(x) -> bool;
}

/// The gradient of h from its separate parts.
pub fn penalised<B: Bind>(
    manifold: B,
    workspace: &mut Workspace,
    x: &[B::Real],
    beta: f64,
    out: &mut [B::Real],
    gradient: impl FnOnce(&[B::Real], &mut [B::Real]),
) -> f64 {
    let mut gradient = Some(gradient);
    defaults::penalised(manifold.erased(), workspace, x, beta, out, &mut |y, g| {
        if let Some(gradient) = gradient.take() {
            gradient(y, g);
        }
    })
}

/// The search for a feasible point among all the variables.
pub fn search<B: Bind>(
    manifold: B,
    workspace: &mut Workspace,
    x: &[B::Real],
    search: Search,
    seed: u64,
    out: &mut [B::Real],
) -> Result<(), Error> {
    defaults::search(manifold.erased(), workspace, x, search, seed, out)
}

//! Fitting a manifold to the shape of a weight.

use super::definite::Definite;
use super::definition::Set;
use super::equations::{Equations, View};
use super::host::{Form, HostManifold};
use super::low_rank::LowRank;
use crate::ErrorKind;
use std::sync::Arc;

/// The set for a weight of shape `stored`, and that shape as the manifold sees it. `transposes`
/// lists the ways round that are allowed, best first.
pub fn select(
    build: impl FnOnce(usize, usize) -> Result<Arc<dyn HostManifold>, cdopt::Error>,
    stored: [usize; 2],
    transposes: &[bool],
) -> Result<(Arc<dyn Set>, [usize; 2]), ErrorKind> {
    let [rows, cols] = stored;
    let seen = |is_transposed| if is_transposed { [cols, rows] } else { stored };
    let asked = seen(transposes[0]);
    let manifold = build(asked[0], asked[1]).map_err(|why| ErrorKind::manifold(asked, why))?;
    let (form, point) = manifold.form()?;
    let view = match transposes.iter().find(|&&is_transposed| seen(is_transposed) == point) {
        Some(false) => View::Stored,
        Some(true) => View::Transposed,
        None if matches!(form, Form::Equations) && point == [rows * cols, 1] => View::Vector,
        None => return Err(ErrorKind::Shape { weight: asked.into(), point: point.into() }),
    };
    let set: Arc<dyn Set> = match form {
        Form::Equations => Arc::new(Equations::new(manifold, point, view)),
        Form::Definite => Arc::new(Definite),
        Form::Rank(rank) => Arc::new(LowRank(rank.min(rows).min(cols))),
    };
    Ok((set, point))
}

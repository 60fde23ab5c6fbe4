//! The parts that every compiled objective shares.

use super::Table;
use crate::point::{assert_shapes, blocks, fill_flat, flatten};
use crate::{Error, Objective, Point, Scalar, Workspace};
use std::sync::Arc;

/// The shapes of the matrices in `like`, which must be as many as the objective's variables.
pub fn variable_shapes<T: Scalar, P: Point, const N: usize>(
    like: &P,
    names: [&str; N],
) -> Result<[(usize, usize); N], Error> {
    let blocks = blocks(like);
    if blocks.len() != N {
        let (names, count) = (names.join(", "), blocks.len());
        let reason =
            format!("the objective has {N} ({names}), but a point has {count}; list them in `var`");
        return Err(Error::Variables { reason });
    }
    if let Some(index) = blocks.iter().position(|block| block.is_complex != T::IS_COMPLEX) {
        let [declared, given] =
            if T::IS_COMPLEX { ["complex", "real"] } else { ["real", "complex"] };
        let reason = format!(
            "`{}` is {declared} in the objective, but {given} in the point; give both the same `scalar`",
            names[index]
        );
        return Err(Error::Variables { reason });
    }
    Ok(std::array::from_fn(|index| blocks[index].shape))
}

/// Keeps the result of an objective's set-up in its workspace.
pub fn bind<T: Scalar>(workspace: &mut Workspace, sizes: &[usize], variant: u8, table: Table<T>) {
    let storage = workspace.storage();
    storage.sizes = sizes.to_vec();
    storage.variant = variant;
    storage.prepared = Some(Box::new(Arc::new(table)));
}

/// The sizes that [`bind`] kept.
#[inline(always)]
pub fn bound_sizes<const N: usize>(workspace: &mut Workspace) -> [usize; N] {
    std::array::from_fn(|index| workspace.storage().sizes[index])
}

/// The variant that [`bind`] kept.
#[inline(always)]
pub fn bound_variant(workspace: &mut Workspace) -> u8 {
    workspace.storage().variant
}

#[track_caller]
fn prepared<P: Point, O: Objective<P>>(objective: &O, x: &P) -> Workspace {
    let mut workspace = Workspace::new();
    if let Err(error) = objective.prepare(x, &mut workspace) {
        panic!("{error}");
    }
    workspace
}

/// `Objective::value` from the flat method.
#[track_caller]
pub fn value<P: Point, O: Objective<P>>(objective: &O, x: &P) -> f64 {
    objective.value_into(&mut prepared(objective, x), &flatten(x))
}

/// `Objective::value_and_gradient` from the flat method.
#[track_caller]
pub fn value_and_gradient<P: Point, O: Objective<P>>(objective: &O, x: &P) -> (f64, P) {
    let (mut gradient, workspace) = (x.clone(), &mut prepared(objective, x));
    let value = fill_flat(&mut gradient, |out| {
        objective.value_and_gradient_into(workspace, &flatten(x), out)
    });
    (value, gradient)
}

/// `Objective::hvp` from the flat method.
#[track_caller]
pub fn hvp<P: Point, O: Objective<P>>(objective: &O, x: &P, d: &P) -> P {
    assert_shapes([d], x);
    let (mut product, workspace) = (x.clone(), &mut prepared(objective, x));
    fill_flat(&mut product, |out| objective.hvp_into(workspace, &flatten(x), &flatten(d), out));
    product
}

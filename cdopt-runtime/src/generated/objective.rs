//! The parts that every compiled objective shares.

use super::table::Table;
use crate::objective::ObjectiveInternals;
use crate::point::{Block, assert_shapes, blocks, fill_flat, flatten};
use crate::{Error, Objective, Point, Scalar, Workspace, stack};
use std::sync::Arc;

/// The shapes of the matrices in `like`, which must be as many as the objective's variables.
pub fn variable_shapes<T: Scalar, P: Point, const N: usize>(
    like: &P,
    names: [&str; N],
) -> Result<[(usize, usize); N], Error> {
    let (mut blocks, mut count) =
        ([Block { shape: (0, 0), is_complex: false, entries: &[] }; N], 0);
    like.for_each_block(&mut |block| {
        blocks.get_mut(count).into_iter().for_each(|slot| *slot = block);
        count += 1;
    });
    if count != N {
        let names = names.join(", ");
        let reason = format!(
            "the objective has {N} ({names}), but a point has {count}; list them in `var`, and a `Vec` as in `R: m of 3 x 3`"
        );
        return Err(Error::Variables { reason });
    }
    shapes_of::<T, _, N>(&blocks, names)
}

/// For each variable, the shape of a member and the number of members.
type Members<const N: usize> = ([(usize, usize); N], [usize; N]);

/// The same where some variables are families.
pub fn family_shapes<T: Scalar, P: Point, const N: usize>(
    like: &P,
    names: [&str; N],
    families: [bool; N],
) -> Result<Members<N>, Error> {
    let (blocks, mut parts) = (blocks(like), Vec::new());
    like.list_parts(&mut parts);
    if !parts.iter().map(Option::is_some).eq(families) || parts.contains(&Some(0)) {
        let kinds: Vec<_> = (0..N)
            .map(|at| {
                format!(
                    "{} for `{}`",
                    if families[at] { "a `Vec` of one or more matrices" } else { "a matrix" },
                    names[at]
                )
            })
            .collect();
        return Err(Error::Variables {
            reason: format!("the objective needs a point with {}", kinds.join(", and then ")),
        });
    }
    let (counts, mut rest, mut firsts) =
        (std::array::from_fn(|at| parts[at].unwrap_or(1)), &blocks[..], Vec::new());
    for (count, name) in counts.into_iter().zip(names) {
        let members = rest.split_off(..count).expect("the parts are the blocks");
        if let Some(at) = members.iter().position(|member| member.shape != members[0].shape) {
            return Err(Error::Shape {
                item: format!("`{name}[{at}]`"),
                expected: members[0].shape,
                found: members[at].shape,
            });
        }
        firsts.push(members[0]);
    }
    Ok((shapes_of::<T, _, N>(&firsts, names)?, counts))
}

fn shapes_of<T: Scalar, R, const N: usize>(
    blocks: &[Block<'_, R>],
    names: [&str; N],
) -> Result<[(usize, usize); N], Error> {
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
    sizes.clone_into(&mut storage.sizes);
    storage.variant = variant;
    match storage.prepared.as_mut().and_then(|it| Arc::get_mut(it.downcast_mut::<Arc<Table<T>>>()?))
    {
        Some(earlier) => *earlier = table,
        None => storage.prepared = Some(Box::new(Arc::new(table))),
    }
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
    if let Err(error) = objective.__internals().prepare(x, &mut workspace) {
        panic!("{error}");
    }
    workspace
}

/// `Objective::value` from the flat method.
#[track_caller]
pub fn value<P: Point, O: Objective<P>>(objective: &O, x: &P) -> f64 {
    objective.__internals().value_into(&mut prepared(objective, x), &flatten(x))
}

/// `Objective::value_and_gradient` from the flat method, as `pack` returns them.
#[track_caller]
pub fn value_and_gradient<P: Point, O: Objective<P>, V: Send>(
    objective: &O,
    x: &P,
    pack: fn(f64, P) -> V,
) -> V {
    let (internals, workspace) = (objective.__internals(), &mut prepared(objective, x));
    let fill = |gradient: &mut P| {
        fill_flat(gradient, |out| internals.value_and_gradient_into(workspace, &flatten(x), out))
    };
    stack::produce(|| x.clone(), fill, pack)
}

/// `Objective::hvp` from the flat method.
#[track_caller]
pub fn hvp<P: Point, O: Objective<P>>(objective: &O, x: &P, d: &P) -> P {
    assert_shapes([d], x);
    let (internals, workspace) = (objective.__internals(), &mut prepared(objective, x));
    let fill = |product: &mut P| {
        fill_flat(product, |out| internals.hvp_into(workspace, &flatten(x), &flatten(d), out));
    };
    stack::produce(|| x.clone(), fill, |(), product| product)
}

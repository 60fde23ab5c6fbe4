//! Points, and their flat form.

use crate::{Error, Real, Scalar};
use nalgebra::{DMatrix, DVector, SMatrix};
use std::borrow::Cow;

mod sealed {
    pub trait Sealed {}
}

/// One matrix of a point.
#[derive(Clone, Copy)]
pub struct Block<'a, R> {
    pub shape: (usize, usize),
    pub is_complex: bool,
    pub entries: &'a [R],
}

/// A value of the variables: an nalgebra matrix or vector, or a tuple or `Vec` of points.
///
/// Its *flat form* lists the matrices in order, each by columns, with a complex entry as its real
/// and then its imaginary part.
pub trait Point: Clone + std::fmt::Debug + Send + Sync + 'static + sealed::Sealed {
    /// The precision of the entries.
    type Real: Real;

    #[doc(hidden)]
    fn for_each_block<'a>(&'a self, visit: &mut impl FnMut(Block<'a, Self::Real>));

    #[doc(hidden)]
    fn for_each_block_mut(&mut self, visit: &mut impl FnMut(&mut [Self::Real]));

    /// Adds the length of each `Vec` of matrices, and `None` for each other matrix.
    #[doc(hidden)]
    fn list_parts(&self, parts: &mut Vec<Option<usize>>);

    /// The flat form, if it is stored in one piece.
    #[doc(hidden)]
    #[inline(always)]
    fn contiguous(&self) -> Option<&[Self::Real]> {
        None
    }

    #[doc(hidden)]
    #[inline(always)]
    fn contiguous_mut(&mut self) -> Option<&mut [Self::Real]> {
        None
    }

    /// The length of the flat form.
    #[inline]
    fn flat_len(&self) -> usize {
        let mut len = 0;
        self.for_each_block(&mut |block| len += block.entries.len());
        len
    }

    /// The flat form, in `f64` whatever the precision.
    fn to_flat(&self) -> Vec<f64> {
        let mut flat = vec![0.0; self.flat_len()];
        write_flat(self, &mut flat);
        flat
    }

    /// Overwrites the entries from a flat form.
    ///
    /// # Panics
    /// If `flat` has the wrong length.
    fn set_flat(&mut self, flat: &[f64]) {
        read_flat(self, flat);
    }
}

macro_rules! impl_matrices {
    ($([$($generics:tt)*] $matrix:ty),*) => {$(
        impl<T: Scalar, $($generics)*> sealed::Sealed for $matrix {}
        impl<T: Scalar, $($generics)*> Point for $matrix {
            type Real = T::Precision;

            #[inline(always)]
            fn for_each_block<'a>(&'a self, visit: &mut impl FnMut(Block<'a, Self::Real>)) {
                let entries = bytemuck::cast_slice(self.as_slice());
                visit(Block { shape: self.shape(), is_complex: T::IS_COMPLEX, entries });
            }

            #[inline(always)]
            fn for_each_block_mut(&mut self, visit: &mut impl FnMut(&mut [Self::Real])) {
                visit(bytemuck::cast_slice_mut(self.as_mut_slice()));
            }

            fn list_parts(&self, parts: &mut Vec<Option<usize>>) {
                parts.push(None);
            }

            #[inline(always)]
            fn contiguous(&self) -> Option<&[Self::Real]> {
                Some(bytemuck::cast_slice(self.as_slice()))
            }

            #[inline(always)]
            fn contiguous_mut(&mut self) -> Option<&mut [Self::Real]> {
                Some(bytemuck::cast_slice_mut(self.as_mut_slice()))
            }
        }
    )*};
}

impl_matrices!([] DMatrix<T>, [] DVector<T>, [const R: usize, const C: usize] SMatrix<T, R, C>);

impl<P: Point> sealed::Sealed for Vec<P> {}
impl<P: Point> Point for Vec<P> {
    type Real = P::Real;

    fn for_each_block<'a>(&'a self, visit: &mut impl FnMut(Block<'a, Self::Real>)) {
        self.iter().for_each(|part| part.for_each_block(visit));
    }

    fn for_each_block_mut(&mut self, visit: &mut impl FnMut(&mut [Self::Real])) {
        self.iter_mut().for_each(|part| part.for_each_block_mut(visit));
    }

    fn list_parts(&self, parts: &mut Vec<Option<usize>>) {
        if self.first().is_none_or(|first| first.contiguous().is_some()) {
            return parts.push(Some(self.len()));
        }
        self.iter().for_each(|part| part.list_parts(parts));
    }
}

/// Calls `$implement!` for each size of tuple, with the parts after the first.
macro_rules! for_tuples {
    ($implement:ident) => {
        $implement!(B 1);
        $implement!(B 1, C 2);
        $implement!(B 1, C 2, D 3);
        $implement!(B 1, C 2, D 3, E 4);
        $implement!(B 1, C 2, D 3, E 4, F 5);
        $implement!(B 1, C 2, D 3, E 4, F 5, G 6);
        $implement!(B 1, C 2, D 3, E 4, F 5, G 6, H 7);
    };
}
pub(crate) use for_tuples;

macro_rules! impl_tuple {
    ($($part:ident $index:tt),*) => {
        impl<A: Point, $($part: Point),*> sealed::Sealed for (A, $($part),*) {}
        impl<A: Point, $($part: Point<Real = A::Real>),*> Point for (A, $($part),*) {
            type Real = A::Real;

            fn for_each_block<'a>(&'a self, visit: &mut impl FnMut(Block<'a, Self::Real>)) {
                self.0.for_each_block(visit);
                $(self.$index.for_each_block(visit);)*
            }

            fn for_each_block_mut(&mut self, visit: &mut impl FnMut(&mut [Self::Real])) {
                self.0.for_each_block_mut(visit);
                $(self.$index.for_each_block_mut(visit);)*
            }

            fn list_parts(&self, parts: &mut Vec<Option<usize>>) {
                self.0.list_parts(parts);
                $(self.$index.list_parts(parts);)*
            }
        }
    };
}

for_tuples!(impl_tuple);

pub(crate) fn convert_entries<A: Real, B: Real>(to: &mut [B], from: &[A]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to = B::of(from.widen()));
}

pub(crate) fn write_flat<P: Point, R: Real>(point: &P, mut flat: &mut [R]) {
    point.for_each_block(&mut |block| {
        let part = flat.split_off_mut(..block.entries.len()).expect("the lengths match");
        convert_entries(part, block.entries);
    });
}

pub(crate) fn read_flat<P: Point, R: Real>(point: &mut P, mut flat: &[R]) {
    assert_eq!(flat.len(), point.flat_len(), "the flat form has the wrong length");
    point.for_each_block_mut(&mut |entries| {
        convert_entries(entries, flat.split_off(..entries.len()).expect("the lengths match"));
    });
}

/// A point of the same shape as `like`, with the entries of `flat`.
pub(crate) fn unflatten<P: Point, R: Real>(like: &P, flat: &[R]) -> P {
    let mut point = like.clone();
    read_flat(&mut point, flat);
    point
}

/// The flat form in the point's own precision.
#[inline(always)]
pub fn flatten<P: Point>(point: &P) -> Cow<'_, [P::Real]> {
    point.contiguous().map_or_else(
        || {
            let mut flat = vec![P::Real::ZERO; point.flat_len()];
            write_flat(point, &mut flat);
            Cow::Owned(flat)
        },
        Cow::Borrowed,
    )
}

/// Overwrites `point` with what `fill` writes in flat form.
#[inline(always)]
pub fn fill_flat<P: Point, V>(point: &mut P, fill: impl FnOnce(&mut [P::Real]) -> V) -> V {
    if let Some(flat) = point.contiguous_mut() {
        return fill(flat);
    }
    let mut flat = vec![P::Real::ZERO; point.flat_len()];
    let value = fill(&mut flat);
    read_flat(point, &flat);
    value
}

pub(crate) fn blocks<P: Point>(point: &P) -> Vec<Block<'_, P::Real>> {
    let mut blocks = Vec::new();
    point.for_each_block(&mut |block| blocks.push(block));
    blocks
}

/// The shapes of the matrices, with a complex entry as two rows.
pub(crate) fn real_shapes<P: Point>(point: &P) -> Vec<(usize, usize)> {
    let mut shapes = Vec::new();
    point.for_each_block(&mut |Block { shape: (rows, cols), is_complex, .. }| {
        shapes.push((rows * (1 + usize::from(is_complex)), cols));
    });
    shapes
}

fn part_name(item: &str, index: usize, count: usize) -> String {
    if count == 1 { item.to_owned() } else { format!("part {index} of {item}") }
}

#[inline(always)]
fn only_shape<P: Point>(point: &P) -> Option<(usize, usize)> {
    let mut shape = None;
    if point.contiguous().is_some() {
        point.for_each_block(&mut |block| shape = Some(block.shape));
    }
    shape
}

#[inline(always)]
pub(crate) fn check_shape<P: Point>(item: &str, point: &P, like: &P) -> Result<(), Error> {
    match only_shape(point) {
        shape @ Some(_) if shape == only_shape(like) => Ok(()),
        _ => compare_blocks(item, point, like),
    }
}

fn compare_blocks<P: Point>(item: &str, point: &P, like: &P) -> Result<(), Error> {
    // A few parts are compared without allocating.
    let first_shapes = |point: &P| {
        let (mut shapes, mut count) = ([(0, 0); 8], 0);
        point.for_each_block(&mut |block| {
            shapes.get_mut(count).into_iter().for_each(|shape| *shape = block.shape);
            count += 1;
        });
        (count <= shapes.len()).then_some((shapes, count))
    };
    if first_shapes(point).is_some_and(|own| Some(own) == first_shapes(like)) {
        return Ok(());
    }
    let (found, expected) = (blocks(point), blocks(like));
    if found.len() != expected.len() {
        let reason = format!("{item} has {} parts, but must have {}", found.len(), expected.len());
        return Err(Error::Variables { reason });
    }
    match found.iter().zip(&expected).position(|(found, expected)| found.shape != expected.shape) {
        None => Ok(()),
        Some(index) => Err(Error::Shape {
            item: part_name(item, index, found.len()),
            expected: expected[index].shape,
            found: found[index].shape,
        }),
    }
}

/// For the methods that return a plain value, where a wrong shape is the caller's bug.
#[inline(always)]
#[track_caller]
pub(crate) fn assert_shapes<P: Point, const N: usize>(points: [&P; N], like: &P) {
    for point in points {
        if let Err(error) = check_shape("an argument", point, like) {
            panic!("{error}");
        }
    }
}

/// Checks that `point` has the shape of `like` and finite entries.
pub(crate) fn check_input<P: Point>(item: &str, point: &P, like: &P) -> Result<(), Error> {
    check_shape(item, point, like)?;
    let mut is_finite = true;
    point.for_each_block(&mut |block| {
        is_finite &= block.entries.iter().all(|it| it.widen().is_finite())
    });
    let blocks = if is_finite { Vec::new() } else { blocks(point) };
    for (index, block) in blocks.iter().enumerate() {
        if let Some(at) = block.entries.iter().position(|entry| !entry.widen().is_finite()) {
            let at = if block.is_complex { at / 2 } else { at };
            let item = part_name(item, index, blocks.len());
            return Err(Error::NonFinite {
                item,
                row: at % block.shape.0,
                col: at / block.shape.0,
            });
        }
    }
    Ok(())
}

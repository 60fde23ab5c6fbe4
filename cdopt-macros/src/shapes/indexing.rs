//! Loops, and the parts of matrices that subscripts pick. `S` names a size.

use super::dims::{Dim, Shape};
use crate::integer::{Atom, Integer};
use crate::syntax::ast::Comparison;

pub type Position = Integer<Dim>;

/// Turns a whole number into one of other sizes.
pub(super) type Convert<'a, S, T> = &'a mut dyn FnMut(&Integer<S>) -> Option<Integer<T>>;

/// Where a part lies in its whole.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Window<S = Dim> {
    /// Its first row and column.
    Block([Integer<S>; 2]),
    /// The entries of the whole, by columns, are those of parts like it in turn. It is this one.
    Flat(Integer<S>),
    /// It has all the entries, in another shape.
    Reshaped,
}

/// The range of an index. It may depend on the indices of the loops around it, which come earlier.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Range<S = Dim> {
    pub start: Integer<S>,
    pub end: Integer<S>,
    pub filters: Vec<(Comparison, [Integer<S>; 2])>,
}

/// A subscript that set-up must check.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Access<S = Dim> {
    /// The loops around it, with their indices' names.
    pub loops: Vec<(usize, String)>,
    pub position: Integer<S>,
    /// It must be below this.
    pub bound: Integer<S>,
    /// How the subscript and what it indexes are written.
    pub texts: [String; 2],
}

impl<S: Clone + Ord> Window<S> {
    pub fn positions(&self) -> &[Integer<S>] {
        match self {
            Self::Block(corner) => corner,
            Self::Flat(number) => std::slice::from_ref(number),
            Self::Reshaped => &[],
        }
    }

    pub(super) fn convert<T>(&self, convert: Convert<'_, S, T>) -> Option<Window<T>> {
        Some(match self {
            Self::Block([row, col]) => Window::Block([convert(row)?, convert(col)?]),
            Self::Flat(number) => Window::Flat(convert(number)?),
            Self::Reshaped => Window::Reshaped,
        })
    }
}

impl Window {
    /// The place of the part's first entry among those of the whole, and the step between its columns.
    pub fn layout(&self, part: Shape, whole: Shape) -> (Position, Dim) {
        match self.clone() {
            Self::Block([row, col]) => (row + col * whole.rows.into(), whole.rows),
            Self::Flat(number) => (number * part.rows.into() * part.cols.into(), part.rows),
            Self::Reshaped => (Position::number(0), part.rows),
        }
    }

    pub fn is_contiguous(&self, part: Shape, whole: Shape) -> bool {
        part.cols == Dim::Literal(1) || self.layout(part, whole).1 == part.rows
    }

    pub fn has_index(&self) -> bool {
        self.positions().iter().any(|position| position.indices().next().is_some())
    }
}

impl<S: Clone + Ord> Range<S> {
    pub fn parts(&self) -> impl Iterator<Item = &Integer<S>> {
        [&self.start, &self.end].into_iter().chain(self.filters.iter().flat_map(|(_, sides)| sides))
    }

    pub(super) fn convert<T>(&self, convert: Convert<'_, S, T>) -> Option<Range<T>> {
        let (start, end) = (convert(&self.start)?, convert(&self.end)?);
        let filters = self
            .filters
            .iter()
            .map(|(comparison, [a, b])| Some((*comparison, [convert(a)?, convert(b)?])));
        Some(Range { start, end, filters: filters.collect::<Option<_>>()? })
    }
}

impl From<Dim> for Position {
    fn from(dim: Dim) -> Self {
        match dim {
            Dim::Literal(value) => Self::number(value as i64),
            _ => Self::atom(Atom::Size(dim)),
        }
    }
}

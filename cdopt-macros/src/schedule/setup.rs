//! What a manifold's `new` and an objective's set-up find out and check. The texts are for users.

use super::statements::Body;
use crate::shapes::{Access, Dim, Position, Shape, Side};
use std::ops::Range;

/// A size that set-up can read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Size {
    Dim(Dim),
    /// One of those that `new` takes.
    Argument(usize),
    OfVariable {
        variable: usize,
        side: Side,
    },
    /// Another plus a number, and at least zero.
    Shifted(Box<Self>, i64),
    /// It is an error, under this name, if that is negative.
    Formula(String, Position),
    OfField {
        field: usize,
        side: Side,
    },
}

/// A step of set-up. All but the first kind may end it with an error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Check {
    /// Gives a run-time size its value.
    Bind(usize, Size),
    Positive {
        name: String,
        size: Size,
    },
    Obeys {
        name: String,
        size: Size,
        rule: Rule,
        requirement: String,
    },
    /// Two sizes, each with its name.
    Equal([(String, Size); 2]),
    Subscript(Access),
    Storable(Shape),
    Variable {
        variable: usize,
        item: String,
        expected: [Size; 2],
    },
    /// A field that may be infinite.
    Limit(usize, Shape),
    NumberField(usize),
    /// For a list, each member.
    MatrixField(usize, Shape),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Equals(Dim),
    IsEven,
    Exceeds(usize),
}

/// What picks the variant: bit 0 says Hermitian, and bit 1 wide.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Choice {
    /// The fields that must all be Hermitian. Empty if that would change nothing.
    pub square_fields: Vec<usize>,
    /// The variable that may be wide.
    pub oblong: Option<Shape>,
}

/// Whether a closed form's conditions hold.
#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    Known(bool),
    /// `body` writes values of these shapes at a generic point, and each test examines some.
    Examined {
        body: Box<Body>,
        shapes: Vec<Shape>,
        tests: Vec<(Test, Range<usize>)>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Finite,
    Real,
    Positive,
    Vanishes,
    SameSymmetry { is_conjugated: bool },
}

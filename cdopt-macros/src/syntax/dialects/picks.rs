//! Subscripts, counted from zero, and the ranges that they are made of.

use super::library::{joined, number, whole_division};
use super::scope::Names;
use super::tree::Node;
use crate::diagnostic::Result;
use crate::syntax::Builtin;
use crate::syntax::ast::Operator::{
    Add, ElementwiseDivide, ElementwiseMultiply, Multiply, Subtract,
};
use crate::syntax::ast::{Binder, Expression, Subscript, Syntax};

/// What a subscript picks along one axis.
#[derive(Clone)]
pub(super) enum Pick {
    One(Expression),
    /// The end is left out.
    Run(Option<Expression>, Option<Expression>),
    Each(Box<Series>),
    /// One after another.
    Several(Vec<Pick>),
}

pub(super) const ALL: Pick = Pick::Run(None, None);

/// A value for each choice of an index.
#[derive(Clone)]
pub(super) struct Series {
    pub binder: Binder,
    pub value: Expression,
}

impl Series {
    /// With a row for each value.
    pub fn table(self) -> Expression {
        self.value.wrap(|it| Syntax::Table(it, vec![self.binder]))
    }

    pub fn map(self, change: impl FnOnce(Expression) -> Expression) -> Self {
        Self { value: change(self.value), ..self }
    }
}

impl From<Series> for Pick {
    fn from(series: Series) -> Self {
        Self::Each(Box::new(series))
    }
}

/// The step of a range, which is one if it has none.
pub(super) fn step(node: Option<&Node>) -> Result<f64> {
    node.map_or(Ok(1.0), |node| {
        node.number()
            .filter(|it| *it != 0.0)
            .ok_or_else(|| node.refuse("a step must be a plain number, and not zero"))
    })
}

impl<L: Clone> Names<'_, L> {
    /// 0, 1, … up to `count`, which is left out.
    pub fn counting(&mut self, name: &str, count: Expression) -> Series {
        let binder = self.binder(name, [number(0.0, count.span), count]);
        Series { value: binder.index(), binder }
    }

    /// The members of a list.
    pub fn members(&mut self, list: Expression) -> Series {
        self.counting("k", list.clone().call(Builtin::Len)).map(|at| list.at([at]))
    }

    /// From `start` in steps, up to `end` or short of it.
    pub fn range(
        &mut self,
        name: &str,
        [start, end]: [Expression; 2],
        step: f64,
        has_end: bool,
    ) -> Series {
        /// By this share of a step, rounding may have put the last value beyond the end.
        const SLACK: f64 = 1e-10;
        let count = match start.literal().zip(end.literal()) {
            Some((start, last)) if [start, last, step].iter().any(|it| it.fract() != 0.0) => {
                let steps = (last - start) / step;
                number(if has_end { (steps + SLACK).floor() + 1.0 } else { steps.ceil() }, end.span)
            }
            _ => {
                let end = if has_end { end.shifted(step.signum()) } else { end };
                if step == 1.0 {
                    let binder = self.binder(name, [start, end]);
                    return Series { value: binder.index(), binder };
                }
                let way = if step > 0.0 {
                    end.with(Subtract, start.clone())
                } else {
                    start.clone().with(Subtract, end)
                };
                let size = number(step.abs(), way.span);
                whole_division(false, [way.shifted(step.abs() - 1.0), size])
            }
        };
        self.counting(name, count).map(|at| start.with(Add, at.with_number(Multiply, step)))
    }

    /// A column of `count` evenly spaced values, with both ends.
    pub fn evenly_spaced(&mut self, [first, last, count]: [Expression; 3]) -> Expression {
        let step =
            last.with(Subtract, first.clone()).with(ElementwiseDivide, count.clone().shifted(-1.0));
        first.with(Add, self.counting("k", count).table().with(Multiply, step))
    }

    /// The rows, moved down by `shift` and round to the top.
    pub fn rolled(&mut self, x: Expression, shift: Expression) -> Expression {
        let rows = x.extent(true);
        let from = self
            .counting("k", rows.clone())
            .map(|at| whole_division(true, [at.with(Subtract, shift), rows]));
        picked(x, [from.into(), ALL])
    }

    /// The rows, from the last to the first.
    pub fn reversed(&mut self, x: Expression) -> Expression {
        let rows = x.extent(true);
        let from = self.counting("k", rows.clone()).map(|at| rows.shifted(-1.0).with(Subtract, at));
        picked(x, [from.into(), ALL])
    }
}

/// The entries in these rows and these columns.
pub(super) fn picked(matrix: Expression, picks: [Pick; 2]) -> Expression {
    let with = |axis: usize, pick| {
        let mut picks = picks.clone();
        picks[axis] = pick;
        picked(matrix.clone(), picks)
    };
    let mut subscripts = Vec::new();
    for (axis, pick) in picks.iter().cloned().enumerate() {
        subscripts.push(match pick {
            Pick::One(at) => Subscript::At(at),
            Pick::Run(start, end) => Subscript::Between(start, end),
            Pick::Each(series) => {
                return series.map(|at| with(axis, Pick::One(at))).table().transposed_if(axis == 1);
            }
            Pick::Several(parts) => {
                return joined(parts.into_iter().map(|it| with(axis, it)).collect(), axis == 0);
            }
        });
    }
    matrix.wrap(|it| Syntax::Subscript(it, subscripts))
}

/// The same of a column.
pub(super) fn picked_entries(column: Expression, pick: Pick) -> Expression {
    let first = Pick::One(number(0.0, column.span));
    picked(column, [pick, first])
}

/// The cross product of each column of one matrix with that of another, or with its only one.
pub(super) fn crossed(a: Expression, b: Expression) -> Expression {
    let turned = |x: &Expression, by: u8| {
        let rows = (0..3).map(|row| Pick::One(number(((row + by) % 3).into(), x.span)));
        picked(x.clone(), [Pick::Several(rows.collect()), ALL])
    };
    let [forward, backward] = [(1, 2), (2, 1)]
        .map(|(first, second)| turned(&a, first).with(ElementwiseMultiply, turned(&b, second)));
    forward.with(Subtract, backward)
}

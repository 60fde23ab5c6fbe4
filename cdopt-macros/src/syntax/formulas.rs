//! The functions of MATLAB and NumPy that are short formulas in ours.

use super::ast::{Expression, Operator, Scope, Subscript, Syntax};
use super::functions::Formula;
use super::{Builtin, Function, Reduction};
use crate::diagnostic::{Diagnostic, Result};

pub(super) fn expand(formula: Formula, mut values: Vec<Expression>, scope: Scope) -> Expression {
    let last = values[values.len() - 1].clone();
    let first = values.remove(0);
    let span = first.span;
    let number = |value| Expression { syntax: Syntax::Number(value), span };
    match formula {
        Formula::Inner { conjugates } => {
            let first = if conjugates { first.call(Builtin::Map(Function::Conj)) } else { first };
            Expression::binary(Operator::ElementwiseMultiply, first, last)
                .reduce(Reduction::Sum, scope)
        }
        Formula::SumOfSquares => first.call(Builtin::Abs2).reduce(Reduction::Sum, scope),
        Formula::Flatten => first.wrap(Syntax::Transpose).call(Builtin::Vec),
        Formula::Difference => {
            let part = |start, end| {
                let vector = first.clone().call(Builtin::Column);
                vector.wrap(|it| Syntax::Subscript(it, vec![Subscript::Between(start, end)]))
            };
            Expression::binary(
                Operator::Subtract,
                part(Some(number(1.0)), None),
                part(None, Some(number(1.0).wrap(Syntax::Negate))),
            )
        }
        Formula::Relu => {
            Expression { syntax: Syntax::Call(Builtin::Larger, vec![first, number(0.0)]), span }
        }
        Formula::Repeat => {
            let ones = Expression { syntax: Syntax::Call(Builtin::Ones, values), span };
            Expression { syntax: Syntax::Call(Builtin::Kron, vec![ones, first]), span }
        }
        Formula::LogDet => first.call(Builtin::LogDet).call(Builtin::Map(Function::Re)),
        Formula::Extreme { of, is_largest } => {
            let signed = |it: Expression| if is_largest { it } else { it.wrap(Syntax::Negate) };
            signed(signed(first.call(of)).reduce(Reduction::Max, scope))
        }
        Formula::MatrixPower => Expression::binary(Operator::Power, first, last),
    }
}

/// `roll(X, shift, axis)`, or `circshift`, whose axes count from one.
pub(super) fn roll(values: Vec<Expression>, is_matlab: bool) -> Result<Expression> {
    let (matrix, shift) = (values[0].clone(), &values[1]);
    let axis = values.get(2).map(|axis| axis.literal().map(|it| it - f64::from(is_matlab)));
    let (Some(amount), None | Some(Some(0.0 | 1.0))) =
        (shift.literal().filter(|it| *it != 0.0), axis)
    else {
        return Err(Diagnostic::at(shift.span, "the shift and the axis must be plain numbers")
            .help("for any other shift, write a subscript such as `x[(i + k) % n]`"));
    };
    let size = Expression { syntax: Syntax::Number(amount.abs()), span: shift.span };
    let cut = Some(if amount > 0.0 { size.wrap(Syntax::Negate) } else { size });
    // With no axis, NumPy rolls all the entries and MATLAB the rows. They agree on a column.
    let upright = match axis {
        None => matrix.call(Builtin::Column),
        Some(Some(1.0)) => matrix.wrap(Syntax::Transpose),
        _ => matrix,
    };
    let rows = |start, end| {
        vec![upright.clone().wrap(|it| {
            Syntax::Subscript(
                it,
                vec![Subscript::Between(start, end), Subscript::Between(None, None)],
            )
        })]
    };
    let rolled = Expression {
        syntax: Syntax::Blocks(vec![rows(cut.clone(), None), rows(None, cut)]),
        span: upright.span,
    };
    Ok(if axis == Some(Some(1.0)) { rolled.wrap(Syntax::Transpose) } else { rolled })
}

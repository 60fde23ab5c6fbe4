//! The formulas for functions that mean the same in both dialects, once their axes are known.

use super::tree::Node;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::syntax::ast::Operator::{self, *};
use crate::syntax::ast::{Expression, Scope, Subscript, Syntax};
use crate::syntax::calls::{self, Argument};
use crate::syntax::{Builtin, Callee, Function, Reduction};
use std::f64::consts::{LN_2, PI};

pub(super) fn number(value: f64, span: Span) -> Expression {
    Expression { syntax: Syntax::Number(value), span }
}

pub(super) fn imaginary(value: f64, span: Span) -> Expression {
    Expression { syntax: Syntax::ImaginaryUnit, span }.with_number(Multiply, value)
}

pub(super) fn call<const N: usize>(function: Builtin, arguments: [Expression; N]) -> Expression {
    Expression {
        span: arguments[0].span.to(arguments[N - 1].span),
        syntax: Syntax::Call(function, arguments.into()),
    }
}

pub(super) fn whole_division(is_remainder: bool, operands: [Expression; 2]) -> Expression {
    let span = operands[0].span.to(operands[1].span);
    Expression {
        syntax: Syntax::WholeDivision { is_remainder, operands: Box::new(operands) },
        span,
    }
}

/// Rows of blocks, of which there must be one at least.
pub(super) fn blocks(rows: Vec<Vec<Expression>>) -> Expression {
    let span = rows.iter().flatten().map(|it| it.span).reduce(Span::to).expect("there is a block");
    Expression { syntax: Syntax::Blocks(rows), span }
}

pub(super) fn joined(parts: Vec<Expression>, is_down: bool) -> Expression {
    blocks(if is_down { parts.into_iter().map(|it| vec![it]).collect() } else { vec![parts] })
}

pub(super) fn axis(is_first: bool) -> Scope {
    Scope::Axis { is_first, keeps_dims: true }
}

impl Expression {
    pub(super) fn with(self, operator: Operator, other: Self) -> Self {
        Self::binary(operator, self, other)
    }

    pub(super) fn negated(self) -> Self {
        self.wrap(Syntax::Negate)
    }

    pub(super) fn transposed(self) -> Self {
        self.wrap(Syntax::Transpose)
    }

    pub(super) fn transposed_if(self, is_turned: bool) -> Self {
        if is_turned { self.transposed() } else { self }
    }

    pub(super) fn map(self, function: Function) -> Self {
        self.call(Builtin::Map(function))
    }

    pub(super) fn extent(&self, is_rows: bool) -> Self {
        self.clone().call(Builtin::Extent { is_rows })
    }

    /// A whole number plus another. A literal stays one.
    pub(super) fn shifted(self, amount: f64) -> Self {
        match self.literal() {
            Some(value) => number(value + amount, self.span),
            None => self.with_number(Add, amount),
        }
    }
}

/// A function that works entry by entry, of arguments that lie alike.
pub(super) fn entrywise(name: &str, arguments: &[Expression]) -> Option<Expression> {
    match arguments {
        [x] => of_one(name, x.clone()),
        [a, b] => of_two(name, a.clone(), b.clone()),
        _ => None,
    }
}

fn of_one(name: &str, x: Expression) -> Option<Expression> {
    let one = number(1.0, x.span);
    Some(match (name, Callee::named(name, false)) {
        (
            _,
            Some(Callee::Plain(
                own @ (Builtin::Map(_) | Builtin::Abs | Builtin::Sqrt | Builtin::Im),
            )),
        ) => x.call(own),
        (_, Some(Callee::Log(base))) => {
            x.map(Function::Log).with_number(ElementwiseDivide, base.ln())
        }
        ("absolute" | "fabs", _) => x.call(Builtin::Abs),
        ("square", _) => x.with_number(ElementwisePower, 2.0),
        ("negative" | "uminus", _) => x.negated(),
        ("reciprocal", _) => one.with(ElementwiseDivide, x),
        ("exp2" | "pow2", _) => x.with_number(Multiply, LN_2).map(Function::Exp),
        // This form keeps the digits of a small argument.
        ("expm1", _) => {
            let half = x.clone().with_number(Multiply, 0.5).map(Function::Tanh);
            half.with(ElementwiseMultiply, x.map(Function::Exp).with(Add, one))
        }
        ("logit", _) => x.clone().with(ElementwiseDivide, one.with(Subtract, x)).map(Function::Log),
        ("log_expit", _) => x.negated().map(Function::Softplus).negated(),
        ("angle", _) => call(Builtin::Atan2, [x.clone().call(Builtin::Im), x.map(Function::Re)]),
        ("deg2rad" | "radians", _) => x.with_number(Multiply, PI / 180.0),
        ("rad2deg" | "degrees", _) => x.with_number(Multiply, 180.0 / PI),
        ("sind" | "cosd" | "tand", _) => of_one(&name[..3], of_one("deg2rad", x)?)?,
        _ => return None,
    })
}

fn of_two(name: &str, a: Expression, b: Expression) -> Option<Expression> {
    Some(match name {
        "add" | "plus" => a.with(Add, b),
        "subtract" | "minus" => a.with(Subtract, b),
        "multiply" | "times" => a.with(ElementwiseMultiply, b),
        "divide" | "true_divide" | "rdivide" => a.with(ElementwiseDivide, b),
        "ldivide" => b.with(ElementwiseDivide, a),
        "power" | "pow" => a.with(ElementwisePower, b),
        "maximum" | "max" => call(Builtin::Larger, [a, b]),
        "minimum" | "min" => call(Builtin::Larger, [a.negated(), b.negated()]).negated(),
        "atan2" | "arctan2" => call(Builtin::Atan2, [a, b]),
        "hypot" => a.call(Builtin::Abs2).with(Add, b.call(Builtin::Abs2)).call(Builtin::Sqrt),
        "logaddexp" => a.clone().with(Add, b.with(Subtract, a).map(Function::Softplus)),
        "xlogy" => a.with(ElementwiseMultiply, b.map(Function::Log)),
        "mod" => whole_division(true, [a, b]),
        _ => return None,
    })
}

pub(super) const REDUCTIONS: [&str; 11] =
    ["sum", "mean", "prod", "max", "amax", "min", "amin", "logsumexp", "sumsq", "var", "std"];

/// One of [`REDUCTIONS`]. A variance's divisor is `lost` less than the count.
pub(super) fn reduced(name: &str, x: Expression, scope: Scope, lost: f64) -> Expression {
    match name {
        "sum" => x.reduce(Reduction::Sum, scope),
        "mean" => x.reduce(Reduction::Mean, scope),
        "prod" => x.reduce(Reduction::Product, scope),
        "max" | "amax" => x.reduce(Reduction::Max, scope),
        "min" | "amin" => x.negated().reduce(Reduction::Max, scope).negated(),
        "logsumexp" => x.reduce(Reduction::LogSumExp, scope),
        "sumsq" => x.call(Builtin::Abs2).reduce(Reduction::Sum, scope),
        "std" => reduced("var", x, scope, lost).call(Builtin::Sqrt),
        _ => {
            let count = match scope {
                Scope::Axis { is_first, .. } => x.extent(is_first),
                _ => x.clone().call(Builtin::Count),
            };
            let centred = x.clone().with(Subtract, x.reduce(Reduction::Mean, scope.clone()));
            reduced("sumsq", centred, scope, 0.0).with(ElementwiseDivide, count.shifted(-lost))
        }
    }
}

/// The order of a norm.
pub(super) enum Order {
    Word(String, Span),
    Value(Expression),
}

/// Of a vector, or of each row or column.
pub(super) fn vector_norm(x: Expression, order: Option<Order>, scope: Scope) -> Result<Expression> {
    let order = match order {
        Some(Order::Value(power)) if power.literal().is_none() => {
            let root = number(1.0, power.span).with(ElementwiseDivide, power.clone());
            let powers = x.call(Builtin::Abs).with(ElementwisePower, power);
            return Ok(powers.reduce(Reduction::Sum, scope).with(ElementwisePower, root));
        }
        Some(Order::Value(power)) => Some(Argument::Value(power)),
        Some(Order::Word(word, span)) if word == "nuc" => {
            return Err(Diagnostic::at(span, "only a matrix has a nuclear norm"));
        }
        Some(Order::Word(word, span)) => Some(Argument::Text(word, span)),
        None => None,
    };
    calls::norm(x, order, scope)
}

pub(super) fn matrix_norm(x: Expression, order: Order) -> Result<Expression> {
    let largest = |it: Expression| it.reduce(Reduction::Max, Scope::Entries);
    let sums = |x: Expression, is_down| x.call(Builtin::Abs).reduce(Reduction::Sum, axis(is_down));
    match order {
        Order::Word(word, _) if word == "inf" => Ok(largest(sums(x, false))),
        Order::Word(word, span) => calls::norm(x, Some(Argument::Text(word, span)), Scope::Entries),
        Order::Value(power) => match power.literal() {
            Some(1.0) => Ok(largest(sums(x, true))),
            Some(2.0) => Ok(largest(x.call(Builtin::SingularValues))),
            _ => Err(Diagnostic::at(
                power.span,
                "the norm of a matrix has the order 1, 2, infinity, 'fro' or 'nuc'",
            )),
        },
    }
}

/// Differences down the columns, taken as often as `order` says.
pub(super) fn differences(mut x: Expression, order: Option<&Node>) -> Result<Expression> {
    /// Each order doubles the tree.
    const MOST: f64 = 8.0;
    let count = order.map_or(Ok(1.0), |node| {
        let count = node.number().filter(|it| (0.0..=MOST).contains(it) && it.fract() == 0.0);
        count.ok_or_else(|| {
            node.refuse(format!("the order of a difference must be a plain number up to {MOST}"))
        })
    })?;
    for _ in 0..count as usize {
        let [first, last] = [1.0, -1.0].map(|it| Some(number(it, x.span)));
        let [later, earlier] = [Subscript::Between(first, None), Subscript::Between(None, last)]
            .map(|rows| {
                x.clone()
                    .wrap(|it| Syntax::Subscript(it, vec![rows, Subscript::Between(None, None)]))
            });
        x = later.with(Subtract, earlier);
    }
    Ok(x)
}

pub(super) fn identity(rows: Expression, cols: Option<Expression>) -> Expression {
    let Some(cols) = cols else { return rows.call(Builtin::Eye) };
    let whole = call(Builtin::Larger, [rows.clone(), cols.clone()]).call(Builtin::Eye);
    whole.wrap(|it| {
        Syntax::Subscript(it, [rows, cols].map(|end| Subscript::Between(None, Some(end))).into())
    })
}

/// So many copies down and across.
pub(super) fn tiled(x: Expression, counts: [Expression; 2]) -> Expression {
    call(Builtin::Kron, [call(Builtin::Ones, counts), x])
}

/// The error for a call that a dialect's front end has no formula for.
pub(super) fn unsupported(node: &Node, name: &str) -> Diagnostic {
    node.refuse(format!("cdopt has no `{name}`, or none with these arguments")).help(
        "the manual's page on spellings lists the functions; write any other in Rust, with `cdopt::DualObjective` or `cdopt::DualManifold`",
    )
}

//! The arguments of a call, and the plain form of each way to spell one.

use super::ast::{Expression, Operator, Scope, Syntax};
use super::cursor::Cursor;
use super::functions::{Callee, Formula, Order};
use super::tokens::Token;
use super::{Builtin, Function, Reduction, binders, einsum, formulas, matlab};
use crate::diagnostic::{Diagnostic, Result, Span};

pub(super) enum Argument {
    Value(Expression),
    Text(String, Span),
}

impl Argument {
    fn span(&self) -> Span {
        match self {
            Self::Value(value) => value.span,
            Self::Text(_, span) => *span,
        }
    }

    fn number(&self) -> Option<f64> {
        if let Self::Value(value) = self { value.literal() } else { None }
    }

    fn word(&self) -> Option<&str> {
        match self {
            Self::Text(word, _) | Self::Value(Expression { syntax: Syntax::Name(word), .. }) => {
                Some(word)
            }
            Self::Value(_) => None,
        }
    }
}

pub(super) struct Call<'a> {
    pub name: &'a str,
    pub callee: Callee,
    /// Where it begins.
    pub start: Span,
    /// Whether it is spelt as in NumPy: `np.f(X)` or `X.f()`.
    pub is_numpy: bool,
    pub receiver: Option<Expression>,
}

#[derive(Default)]
struct Arguments {
    plain: Vec<Argument>,
    named: Vec<(String, Argument)>,
}

impl Arguments {
    fn take(&mut self, name: &str) -> Option<Argument> {
        let at = self.named.iter().position(|(known, _)| known == name)?;
        Some(self.named.remove(at).1)
    }

    fn second(&mut self) -> Option<Argument> {
        (self.plain.len() == 2).then(|| self.plain.remove(1))
    }
}

/// Parses from the opening bracket on.
pub(super) fn parse(cursor: &mut Cursor<'_>, mut call: Call<'_>) -> Result<Expression> {
    let (opening, mut arguments) = (cursor.advance().1, Arguments::default());
    arguments.plain.extend(call.receiver.take().map(Argument::Value));
    // Python puts a shape or a list of blocks in brackets of its own.
    let has_tuple = matches!(
        call.callee,
        Callee::Stack { .. } | Callee::Plain(Builtin::Ones | Builtin::Zeros | Builtin::Reshape)
    );
    let (mut tuple, mut binders) = (None, Vec::new());
    while !matches!(cursor.peek(), Token::Close(_)) {
        if let Token::Open(open) = *cursor.peek()
            && has_tuple
            && tuple.is_none()
            && cursor.level(1).any(|it| *it == Token::Comma)
        {
            tuple = Some((open, cursor.advance().1));
        }
        let mut name = None;
        if let (Token::Name(word), Token::Equals) = (cursor.peek().clone(), cursor.ahead(1))
            && !arguments.plain.is_empty()
        {
            name = Some(word);
            cursor.advance();
            cursor.advance();
        }
        let argument = match cursor.peek().clone() {
            Token::Text(word) => Argument::Text(word, cursor.advance().1),
            _ => Argument::Value(cursor.inner(opening, None)?),
        };
        match name {
            Some(name) => arguments.named.push((name, argument)),
            None => arguments.plain.push(argument),
        }
        if matches!(call.callee, Callee::Reduce(_) | Callee::Min) && arguments.plain.len() == 1 {
            binders = binders::parse(cursor)?;
        }
        if let Some((open, opening)) = tuple.take_if(|_| matches!(cursor.peek(), Token::Close(_))) {
            cursor.close(open, opening)?;
        }
        if cursor.accept(&Token::Comma).is_none() {
            break;
        }
    }
    let span = call.start.to(cursor.close('(', opening)?);
    if call.callee == Callee::Formula(Formula::LogDet) {
        let second = [Token::Open('['), Token::Number(1.0), Token::Close(']')];
        if !second.iter().all(|token| cursor.accept(token).is_some()) {
            return Err(Diagnostic::at(span, "`slogdet` gives a pair")
                .help("for a positive determinant, write `logdet(A)`"));
        }
    }
    let mut scope = scope(&call, &mut arguments, matlab::is_its_style(cursor))?;
    // A list of values is reduced without being stored. NumPy goes on to reduce the members' entries.
    if let (Callee::Reduce(_) | Callee::Min, [Argument::Value(first)]) =
        (call.callee, &mut arguments.plain[..])
        && let Syntax::Table(value, indices) = first.syntax.clone()
        && let (Scope::Entries, _)
        | (
            Scope::Axis { is_first: true, .. },
            Callee::Reduce(Reduction::Sum | Reduction::Mean),
        ) = (&scope, call.callee)
    {
        (*first, binders) = (*value, indices);
        if let (true, Scope::Entries, Callee::Reduce(kind @ (Reduction::Sum | Reduction::Mean))) =
            (call.is_numpy, &scope, call.callee)
        {
            *first = first.clone().reduce(kind, Scope::Entries);
        }
        scope = Scope::Entries;
    }
    if !binders.is_empty() {
        if !matches!(scope, Scope::Entries) {
            return Err(Diagnostic::at(
                span,
                "a reduction goes over indices or along an axis, but not both",
            ));
        }
        scope = Scope::Indices(binders);
    }
    Ok(Expression { span, ..plain_form(call, arguments, scope, span)? })
}

fn scope(call: &Call<'_>, arguments: &mut Arguments, is_matlab: bool) -> Result<Scope> {
    let (is_extreme, name) =
        (matches!(call.callee, Callee::Min | Callee::Reduce(Reduction::Max)), call.name);
    if !matches!(
        call.callee,
        Callee::Reduce(_) | Callee::Min | Callee::Plain(Builtin::RunningSum { .. })
    ) {
        return Ok(Scope::Entries);
    }
    let takes_second =
        call.callee != Callee::Reduce(Reduction::Norm) && (call.is_numpy || !is_extreme);
    let named = arguments.take("axis");
    let is_sure = named.is_some() || call.is_numpy;
    let keeps_dims =
        arguments.take("keepdims").is_some_and(|it| matches!(it.word(), Some("True" | "true")));
    let Some(axis) = named.or_else(|| takes_second.then(|| arguments.second()).flatten()) else {
        return Ok(Scope::Entries);
    };
    let is_first = match (axis.number(), is_sure) {
        _ if matches!(axis.word(), Some("all" | "None")) => return Ok(Scope::Entries),
        (Some(0.0), _) => true,
        (Some(1.0), false) if is_matlab => true,
        (Some(1.0 | -1.0), true) | (Some(2.0), false) => false,
        _ => {
            return Err(Diagnostic::at(axis.span(), "this names no axis, or a different one in MATLAB and in NumPy")
                .help(format!("write `{name}(X, axis=0)` to go down each column, or `{name}(X, axis=1)` to go along each row")));
        }
    };
    Ok(Scope::Axis { is_first, keeps_dims })
}

fn plain_form(
    call: Call<'_>,
    mut arguments: Arguments,
    mut scope: Scope,
    span: Span,
) -> Result<Expression> {
    let Call { name, mut callee, is_numpy, .. } = call;
    let (mut order, mut is_by_rows) = (None, false);
    match callee {
        Callee::Reduce(Reduction::Norm) => {
            order = arguments.take("ord").or_else(|| arguments.second())
        }
        Callee::Reduce(Reduction::Max) if arguments.plain.len() == 2 => {
            callee = Callee::Plain(Builtin::Larger)
        }
        Callee::Min if arguments.plain.len() == 2 => callee = Callee::Smaller,
        Callee::Roll => {
            arguments.plain.extend(arguments.named.pop_if(|it| it.0 == "axis").map(|it| it.1))
        }
        Callee::Plain(Builtin::Dot) if !is_numpy && arguments.plain.len() == 3 => {
            if let Some(Argument::Value(dimension)) = arguments.plain.pop() {
                scope = Scope::Axis { is_first: is_down(&dimension)?, keeps_dims: false };
            }
            callee = Callee::Formula(Formula::Inner { conjugates: true });
        }
        Callee::Plain(Builtin::Dot) if is_numpy => callee = Callee::Plain(Builtin::NumpyDot),
        Callee::Plain(Builtin::Reshape) if is_numpy => {
            is_by_rows = arguments.take("order").is_none_or(|it| it.word() != Some("F"));
        }
        Callee::Plain(Builtin::SingularValues)
            if name == "svd"
                && is_numpy
                && arguments.take("compute_uv").is_none_or(|it| it.word() != Some("False")) =>
        {
            return Err(Diagnostic::at(span, "cdopt has no singular vectors").help(
                "`svdvals(X)` gives the singular values; the vectors need a function in Rust",
            ));
        }
        Callee::Einsum if matches!(arguments.plain.first(), Some(Argument::Text(..))) => {
            order = Some(arguments.plain.remove(0))
        }
        Callee::Plain(Builtin::Ones | Builtin::Zeros)
            if !is_numpy && arguments.plain.len() == 1 =>
        {
            return Err(Diagnostic::at(
                span,
                format!("`{name}(n)` is a vector in NumPy, and square in MATLAB"),
            )
            .help(format!("write `{name}(n, 1)` or `{name}(n, n)`")));
        }
        _ => {}
    }
    if let Some((word, argument)) = arguments.named.first() {
        return Err(Diagnostic::at(
            argument.span(),
            format!("`{name}` has no argument `{word}` here"),
        ));
    }
    let (count, arity) = (arguments.plain.len(), callee.arity());
    if count == 0
        || (!arity.contains(&count) && !matches!(callee, Callee::Stack { .. } | Callee::Einsum))
    {
        let wanted = ["one argument", "two arguments", "three arguments"][arity.end() - 1];
        return Err(Diagnostic::at(span, format!("`{name}` takes {wanted}, but has {count}")));
    }
    let value = |argument| match argument {
        Argument::Value(value) => Ok(value),
        Argument::Text(word, span) => {
            Err(Diagnostic::at(span, format!("`{name}` has no option '{word}'")))
        }
    };
    let values = arguments.plain.into_iter().map(value).collect::<Result<Vec<_>>>()?;
    let (first, last) = (values[0].clone(), values[count - 1].clone());
    let (negated, whole) =
        (|it: Expression| it.wrap(Syntax::Negate), |syntax| Expression { syntax, span });
    Ok(match callee {
        Callee::Plain(Builtin::Reshape) if is_by_rows => {
            let turned = vec![first.wrap(Syntax::Transpose), last, values[1].clone()];
            whole(Syntax::Call(Builtin::Reshape, turned)).wrap(Syntax::Transpose)
        }
        Callee::Size => first.call(Builtin::Extent { is_rows: is_down(&last)? }),
        Callee::VectorNorms => {
            let scope = Scope::Axis {
                is_first: values.get(2).map_or(Ok(true), is_down)?,
                keeps_dims: false,
            };
            norm(first, values.get(1).cloned().map(Argument::Value), scope)?
        }
        Callee::Einsum => einsum::expand(
            order.as_ref().and_then(Argument::word).unwrap_or_default(),
            span,
            values,
        )?,
        Callee::Formula(formula) => formulas::expand(formula, values, scope),
        Callee::Roll => formulas::roll(values, name == "circshift")?,
        Callee::Plain(Builtin::RunningSum { .. }) if let Scope::Axis { is_first, .. } = scope => {
            first.along(is_first, |it| it.call(Builtin::RunningSum { has_axis: true }))
        }
        Callee::Plain(Builtin::Huber) if is_numpy => {
            return Err(Diagnostic::at(
                span,
                "SciPy's `huber` takes the threshold first, and ours takes it last",
            )
            .help("write `huber(E, d)`, or add `dialect = \"numpy\"`"));
        }
        Callee::Plain(function) => whole(Syntax::Call(function, values)),
        Callee::Reduce(Reduction::Norm) => norm(first, order, scope)?,
        Callee::Reduce(reduction) => whole(Syntax::Reduce(reduction, Box::new(first), scope)),
        Callee::Min => {
            negated(whole(Syntax::Reduce(Reduction::Max, Box::new(negated(first)), scope)))
        }
        Callee::Smaller => {
            negated(whole(Syntax::Call(Builtin::Larger, vec![negated(first), negated(last)])))
        }
        Callee::Log(base) => {
            first.call(Builtin::Map(Function::Log)).with_number(Operator::Divide, base.ln())
        }
        Callee::Transpose => first.wrap(Syntax::Transpose),
        Callee::Adjoint => first.wrap(Syntax::Adjoint),
        Callee::Square => first.with_number(Operator::ElementwisePower, 2.0),
        Callee::Power => Expression::binary(Operator::ElementwisePower, first, last),
        Callee::Multiply => Expression::binary(Operator::ElementwiseMultiply, first, last),
        Callee::MatrixProduct => whole(Syntax::Call(Builtin::NumpyDot, values)),
        Callee::Outer => Expression::binary(
            Operator::Multiply,
            first.call(Builtin::Vec),
            last.call(Builtin::Vec).wrap(Syntax::Transpose),
        ),
        Callee::Stack { is_vertical: true } => {
            whole(Syntax::Blocks(values.into_iter().map(|it| vec![it]).collect()))
        }
        Callee::Stack { .. } => whole(Syntax::Blocks(vec![values])),
        // A flat list is a vector.
        Callee::Array
            if name == "array"
                && matches!(&first.syntax, Syntax::Blocks(rows) if rows.len() == 1) =>
        {
            first.wrap(Syntax::Transpose)
        }
        Callee::Array => first,
    })
}

/// Whether MATLAB's number of a dimension is the first.
fn is_down(dimension: &Expression) -> Result<bool> {
    match dimension.literal() {
        Some(number @ (1.0 | 2.0)) => Ok(number == 1.0),
        _ => Err(Diagnostic::at(dimension.span, "MATLAB's dimensions are 1 and 2")),
    }
}

pub(super) fn norm(value: Expression, order: Option<Argument>, scope: Scope) -> Result<Expression> {
    let is_whole = matches!(scope, Scope::Entries);
    let vector =
        |order| if is_whole { value.clone().call(Builtin::Vector(order)) } else { value.clone() };
    let reduce =
        |reduction, it: Expression| it.wrap(|it| Syntax::Reduce(reduction, it, scope.clone()));
    let Some(order) = order else { return Ok(reduce(Reduction::Norm, value)) };
    Ok(match (order.number(), order.word()) {
        (_, Some("fro" | "F" | "f")) => reduce(Reduction::Norm, value),
        (_, Some("nuc" | "*")) if is_whole => {
            reduce(Reduction::Sum, value.call(Builtin::SingularValues))
        }
        (_, Some("inf" | "Inf" | "infty" | "∞")) => {
            reduce(Reduction::Max, vector(Order::Infinity).call(Builtin::Abs))
        }
        (Some(1.0), _) => reduce(Reduction::Sum, vector(Order::One).call(Builtin::Abs)),
        (Some(2.0), _) => reduce(Reduction::Norm, vector(Order::Two)),
        (Some(power), _) if power > 0.0 => {
            let powers = vector(Order::Other)
                .call(Builtin::Abs)
                .with_number(Operator::ElementwisePower, power);
            reduce(Reduction::Sum, powers).with_number(Operator::ElementwisePower, power.recip())
        }
        _ => {
            return Err(Diagnostic::at(order.span(), "this is not the order of a norm")
                .help("write a positive number, `inf`, 'fro' or 'nuc'; for an order in a field, write `sum(abs(x).^p)^(1/p)`"));
        }
    })
}

//! Names, operators, square brackets and loops.

use super::matrices::{Layout, MATRIX, Matlab, Matrix, ROW, SCALAR, broadcast, matrix};
use crate::diagnostic::Result;
use crate::syntax::Builtin;
use crate::syntax::ast::{Binder, Expression, Operator, Syntax};
use crate::syntax::dialects::library::{
    blocks, call, entrywise, imaginary, number, whole_division,
};
use crate::syntax::dialects::picks::{self, Series};
use crate::syntax::dialects::scope::{Holding, Names, named, unknown};
use crate::syntax::dialects::statements::{Language, no_value};
use crate::syntax::dialects::tree::{Form, Loop, Node};

impl<'a> Language<'a> for Matlab<'a> {
    type Layout = Layout;

    fn names(&mut self) -> &mut Names<'a, Layout> {
        &mut self.names
    }

    fn value(&mut self, node: &Node) -> Result<Matrix> {
        let mut value = match &node.form {
            Form::Number(value) => matrix(SCALAR, number(*value, node.span)),
            Form::Imaginary(value) => matrix(SCALAR, imaginary(*value, node.span)),
            Form::Name(name) => self.name(node, name)?,
            Form::Unary("+", inner) => self.value(inner)?,
            Form::Unary("-", inner) => self.value(inner)?.changed(Expression::negated),
            Form::Unary(sign @ ("'" | ".'"), inner) => {
                let Matrix { tree, layout: [rows, cols] } = self.value(inner)?;
                matrix(
                    [cols, rows],
                    tree.wrap(if *sign == "'" { Syntax::Adjoint } else { Syntax::Transpose }),
                )
            }
            Form::Binary(sign, sides) if !sign.contains(['=', '<', '>']) => {
                operator(node, sign, self.value(&sides[0])?, self.value(&sides[1])?)?
            }
            Form::Call(callee, arguments) => match callee.name().filter(|it| !self.names.has(it)) {
                Some(name) => self.call(node, name, arguments)?,
                None => self.subscript(node, callee, arguments)?,
            },
            Form::Index(list, subscripts) => self.member(list, subscripts)?,
            Form::Range(_) if let Some(series) = self.range(node, "k")? => {
                matrix(ROW, series.table().transposed())
            }
            Form::Rows(rows) if !rows.is_empty() => {
                concatenated(rows.iter().map(|row| self.values(row)).collect::<Result<_>>()?)
            }
            _ => return Err(no_value(node)),
        };
        value.tree.span = node.span;
        Ok(value)
    }

    fn sizes(&mut self, node: &Node) -> Result<Option<Vec<Matrix>>> {
        let Some([owner]) = node.call_of("size").filter(|_| !self.names.has("size")) else {
            return Ok(None);
        };
        let owner = self.value(owner)?;
        let size = |axis: usize| {
            if owner.layout[axis] { number(1.0, node.span) } else { owner.tree.extent(axis == 0) }
        };
        Ok(Some([0, 1].map(|axis| matrix(SCALAR, size(axis))).into()))
    }

    fn open(&mut self, Loop { names, over, .. }: &Loop) -> Result<Binder> {
        let name = names[0].name().ok_or_else(|| names[0].refuse("a loop needs a name"))?;
        let Series { binder, value } = self
            .range(over, name)?
            .ok_or_else(|| over.refuse("a loop runs over a range, such as `1:m`"))?;
        self.names.locals.push((name.to_owned(), matrix(SCALAR, value)));
        Ok(binder)
    }
}

pub(super) fn concatenated(mut rows: Vec<Vec<Matrix>>) -> Matrix {
    if rows.len() == 1 && rows[0].len() == 1 {
        return rows.remove(0).remove(0);
    }
    let is_row = rows.len() == 1 && rows[0].iter().any(|it| it.layout[0]);
    let is_column = rows.iter().any(|row| row.len() == 1 && row[0].layout[1]);
    matrix(
        [is_row, is_column],
        blocks(rows.into_iter().map(|row| row.into_iter().map(|it| it.tree).collect()).collect()),
    )
}

pub(super) fn operator(node: &Node, sign: &str, lhs: Matrix, rhs: Matrix) -> Result<Matrix> {
    let name = match (sign, lhs.is_scalar(), rhs.is_scalar()) {
        ("+", ..) => "plus",
        ("-", ..) => "minus",
        (".*", ..) => "times",
        ("./", ..) | ("/", _, true) => "rdivide",
        (".\\", ..) | ("\\", true, _) => "ldivide",
        (".^", ..) | ("^", true, true) => "power",
        ("*", ..) => return Ok(lhs.times(rhs)),
        ("/", false, _) if rhs.layout == MATRIX => {
            return Ok(lhs.times(rhs.changed(|it| it.call(Builtin::Inverse))));
        }
        ("\\", _, false) if lhs.layout == MATRIX => {
            return Ok(rhs.changed(|side| call(Builtin::Solve, [lhs.tree, side])));
        }
        ("^", _, true) if lhs.layout == MATRIX => {
            let is_root = rhs.tree.literal().is_some_and(|it| it.fract() != 0.0);
            return Ok(lhs.changed(|base| {
                if is_root { base.call(Builtin::Hermitian) } else { base }
                    .with(Operator::Power, rhs.tree)
            }));
        }
        _ => {
            return Err(node
                .refuse(format!("cdopt has `{sign}` for scalars and square matrices alone"))
                .help(format!("write `.{sign}` to work entry by entry")));
        }
    };
    Ok(matrix(
        broadcast([&lhs, &rhs]),
        entrywise(name, &[lhs.tree, rhs.tree]).expect("each operator has a function"),
    ))
}

impl Matlab<'_> {
    pub(super) fn values(&mut self, nodes: &[Node]) -> Result<Vec<Matrix>> {
        nodes.iter().map(|it| self.value(it)).collect()
    }

    pub(super) fn scalar(&mut self, node: &Node) -> Result<Expression> {
        let value = self.value(node)?;
        if value.is_scalar() {
            Ok(value.tree)
        } else {
            Err(node.refuse("this must be a single number"))
        }
    }

    fn name(&mut self, node: &Node, name: &str) -> Result<Matrix> {
        let scalar = |tree| Ok(matrix(SCALAR, tree));
        match (self.names.local(name), self.names.symbol(name), name) {
            (Some(local), ..) => Ok(local),
            (_, Some(symbol), _) if symbol.holding == Holding::List => Err(node
                .refuse(format!("`{name}` has many members, and this needs one"))
                .help(format!("write `{name}{{k}}`"))),
            (_, Some(symbol), _) if symbol.holding == Holding::Indices => {
                Ok(matrix([false, true], self.names.members(named(name, node.span)).table()))
            }
            (_, Some(symbol), _) => Ok(matrix(symbol.is_one, named(name, node.span))),
            (.., "end") if let Some(end) = self.end.clone() => scalar(end),
            (.., "pi") => scalar(number(std::f64::consts::PI, node.span)),
            (.., "eps") => scalar(number(f64::EPSILON, node.span)),
            (.., "i" | "j") => scalar(imaginary(1.0, node.span)),
            _ => Err(unknown(node, name, "eye(n)")),
        }
    }

    /// The start and the end, if the node is a range with those.
    pub(super) fn ends(&mut self, node: &Node) -> Result<Option<([Expression; 2], f64)>> {
        let Form::Range(parts) = &node.form else { return Ok(None) };
        let [Some(start), Some(end), step] = &**parts else { return Ok(None) };
        let step = picks::step(step.as_ref())?;
        let last = match &end.form {
            // A range stops short of an end such as n/2, if that is no whole number.
            Form::Binary("/", sides)
                if step > 0.0
                    && step.fract() == 0.0
                    && start.number().is_some_and(|it| it.fract() == 0.0) =>
            {
                whole_division(false, [self.scalar(&sides[0])?, self.scalar(&sides[1])?])
            }
            _ => self.scalar(end)?,
        };
        Ok(Some(([self.scalar(start)?, last], step)))
    }

    pub(super) fn range(&mut self, node: &Node, name: &str) -> Result<Option<Series>> {
        Ok(self.ends(node)?.map(|(ends, step)| self.names.range(name, ends, step, true)))
    }
}

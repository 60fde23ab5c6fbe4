//! The functions that compute: entry by entry, along a dimension, and those of linear algebra.

use super::matrices::{COLUMN, MATRIX, Matlab, Matrix, ROW, SCALAR, broadcast, matrix};
use super::meaning::operator;
use crate::diagnostic::Result;
use crate::syntax::ast::Operator::{ElementwiseMultiply, Multiply};
use crate::syntax::ast::{Expression, Scope, Syntax};
use crate::syntax::dialects::library::{
    self, Order, axis, call, entrywise, number, reduced, unsupported, whole_division,
};
use crate::syntax::dialects::picks::Series;
use crate::syntax::dialects::statements::Language;
use crate::syntax::dialects::tree::{Form, Node};
use crate::syntax::{Builtin, Function, MatrixFunction};

pub(super) fn is_empty(node: &Node) -> bool {
    matches!(&node.form, Form::Rows(rows) if rows.is_empty())
}

impl Matlab<'_> {
    pub(super) fn call(&mut self, node: &Node, name: &str, arguments: &[Node]) -> Result<Matrix> {
        let at_most_one = |rest: &[Node]| rest.len() < 2;
        match (name, arguments) {
            ("sum" | "mean" | "prod" | "sumsq", [x, rest @ ..]) if at_most_one(rest) => {
                self.reduction(name, x, rest.first(), 0.0)
            }
            ("max" | "min" | "var" | "std", [x]) => self.reduction(name, x, None, 1.0),
            ("max" | "min", [x, none, along]) if is_empty(none) => {
                self.reduction(name, x, Some(along), 0.0)
            }
            ("var" | "std", [x, weight, rest @ ..]) if at_most_one(rest) => match weight.number() {
                Some(1.0) => self.reduction(name, x, rest.first(), 0.0),
                Some(0.0) => self.reduction(name, x, rest.first(), 1.0),
                _ if is_empty(weight) => self.reduction(name, x, rest.first(), 1.0),
                _ => Err(weight.refuse("the weight must be 0 or 1")),
            },
            ("sumsqr", [x]) => {
                Ok(matrix(SCALAR, reduced("sumsq", self.value(x)?.tree, Scope::Entries, 0.0)))
            }
            ("cumsum", [x, rest @ ..]) if at_most_one(rest) => {
                let (x, is_down) = self.value(x)?.along(rest.first())?;
                Ok(x.changed(|it| {
                    it.along(is_down, |it| it.call(Builtin::RunningSum { has_axis: true }))
                }))
            }
            ("norm", [x, rest @ ..]) if at_most_one(rest) => self.norm(x, rest.first()),
            ("vecnorm", [x, rest @ ..]) if rest.len() < 3 => {
                let ((x, is_down), order) =
                    (self.value(x)?.along(rest.get(1))?, self.order(rest.first())?);
                Ok(matrix(shrunk(&x, is_down), library::vector_norm(x.tree, order, axis(is_down))?))
            }
            ("dot", [a, b, rest @ ..]) if at_most_one(rest) => self.dot(node, [a, b], rest.first()),
            ("floor", [Node { form: Form::Binary("/" | "./", sides), .. }]) => Ok(matrix(
                SCALAR,
                whole_division(false, [self.scalar(&sides[0])?, self.scalar(&sides[1])?]),
            )),
            ("bsxfun", [Node { form: Form::Unary("@", function), .. }, rest @ ..])
                if let Some(name) = function.name() =>
            {
                self.entrywise(node, name, rest)
            }
            ("mtimes" | "mrdivide" | "mldivide" | "mpower", [a, b]) => {
                let signs = [("mtimes", "*"), ("mrdivide", "/"), ("mldivide", "\\")];
                let sign = signs.into_iter().find(|it| it.0 == name).map_or("^", |it| it.1);
                operator(node, sign, self.value(a)?, self.value(b)?)
            }
            _ if let Some((series, layout)) = self.mapped(node)? => {
                Ok(matrix(layout, series.table().transposed_if(layout == ROW)))
            }
            _ if let Some(value) = self.algebra(node, name, arguments)? => Ok(value),
            _ if let Some(value) = self.shaping(node, name, arguments)? => Ok(value),
            _ => self.entrywise(node, name, arguments),
        }
    }

    fn entrywise(&mut self, node: &Node, name: &str, arguments: &[Node]) -> Result<Matrix> {
        let lacking = || unsupported(node, name);
        // A function that is not there says more than a fault in its arguments.
        entrywise(name, &vec![number(1.0, node.span); arguments.len()]).ok_or_else(lacking)?;
        let values = self.values(arguments)?;
        let layout = broadcast(&values);
        Ok(matrix(
            layout,
            entrywise(name, &Vec::from_iter(values.into_iter().map(|it| it.tree)))
                .ok_or_else(lacking)?,
        ))
    }

    /// `arrayfun` over a range, or `cellfun` over a list, with the layout of its result.
    fn mapped(&mut self, node: &Node) -> Result<Option<(Series, [bool; 2])>> {
        let called = node.call_of("arrayfun").or(node.call_of("cellfun"));
        let Some([Node { form: Form::Function(parameters, body), .. }, over]) = called else {
            return Ok(None);
        };
        let [Node { form: Form::Name(name), .. }] = &parameters[..] else { return Ok(None) };
        let (Series { binder, value }, own, layout) =
            match (self.range(over, name)?, self.names.list(over)) {
                (Some(series), _) => (series, SCALAR, ROW),
                (_, Some((list, symbol))) => (self.names.members(list), symbol.is_one, COLUMN),
                _ => return Err(over.refuse("this must be a range, such as `1:m`, or a list")),
            };
        self.names.locals.push((name.clone(), matrix(own, value)));
        let value = self.scalar(body)?;
        self.names.locals.pop();
        Ok(Some((Series { binder, value }, layout)))
    }

    /// A variance's divisor is `lost` less than the count.
    fn reduction(
        &mut self,
        name: &str,
        operand: &Node,
        dimension: Option<&Node>,
        lost: f64,
    ) -> Result<Matrix> {
        let is_all =
            dimension.is_some_and(|it| matches!(&it.form, Form::Text(word) if word == "all"));
        let whole = |tree| Ok(matrix(SCALAR, reduced(name, tree, Scope::Entries, lost)));
        if dimension.is_none() && !["var", "std", "sumsq"].contains(&name) {
            if let Some((Series { binder, value }, _)) = self.mapped(operand)? {
                return Ok(matrix(
                    SCALAR,
                    reduced(name, value, Scope::Indices(vec![binder]), lost),
                ));
            }
            // `sum(sum(X))` is over all entries, whatever the shape.
            if let Some([inner]) = operand.call_of(name) {
                return whole(self.value(inner)?.tree);
            }
        }
        let x = self.value(operand)?;
        if is_all || (dimension.is_none() && x.is_vector()) {
            return if x.is_scalar() && lost > 0.0 && ["var", "std"].contains(&name) {
                Err(operand.refuse("one number has no spread"))
            } else {
                whole(x.tree)
            };
        }
        let (x, is_down) = x.along(dimension)?;
        Ok(matrix(shrunk(&x, is_down), reduced(name, x.tree, axis(is_down), lost)))
    }

    fn order(&mut self, node: Option<&Node>) -> Result<Option<Order>> {
        let Some(node) = node else { return Ok(None) };
        Ok(Some(match (&node.form, node.word().map(str::to_lowercase)) {
            (Form::Text(_), Some(word)) => Order::Word(word, node.span),
            (Form::Name(name), Some(word)) if word == "inf" && !self.names.has(name) => {
                Order::Word(word, node.span)
            }
            _ => Order::Value(self.scalar(node)?),
        }))
    }

    fn norm(&mut self, x: &Node, order: Option<&Node>) -> Result<Matrix> {
        let (x, order) = (self.value(x)?, self.order(order)?);
        let order = order.unwrap_or(Order::Value(number(2.0, x.tree.span)));
        let is_same_for_a_row = match &order {
            Order::Word(word, _) => word != "inf",
            Order::Value(power) => power.literal() == Some(2.0),
        };
        let norm = match x {
            _ if x.is_vector() => library::vector_norm(x.tree, Some(order), Scope::Entries),
            _ => {
                library::matrix_norm(if is_same_for_a_row { x } else { x.not_a_row() }.tree, order)
            }
        };
        Ok(matrix(SCALAR, norm?))
    }

    fn dot(&mut self, node: &Node, [a, b]: [&Node; 2], dimension: Option<&Node>) -> Result<Matrix> {
        let (a, b) = (self.value(a)?, self.value(b)?);
        if a.is_vector() && b.is_vector() && dimension.is_none() {
            return Ok(matrix(SCALAR, a.column().wrap(Syntax::Adjoint).with(Multiply, b.column())));
        } else if a.layout != b.layout {
            return Err(node.refuse("`dot` takes two vectors, or two matrices of one shape"));
        }
        let (x, is_down) = a
            .changed(|it| it.map(Function::Conj).with(ElementwiseMultiply, b.tree))
            .along(dimension)?;
        Ok(matrix(shrunk(&x, is_down), reduced("sum", x.tree, axis(is_down), 0.0)))
    }

    /// `None` if the function is none of these.
    fn algebra(&mut self, node: &Node, name: &str, arguments: &[Node]) -> Result<Option<Matrix>> {
        let of = |function| move |it: Expression| it.call(function);
        let values = |x: Matrix, function| matrix([x.is_vector(), true], x.tree.call(function));
        Ok(Some(match (name, arguments) {
            ("trace", [x]) => matrix(SCALAR, self.value(x)?.tree.call(Builtin::Trace)),
            ("det", [x]) => matrix(SCALAR, self.value(x)?.tree.call(Builtin::Det)),
            ("inv", [x]) => self.value(x)?.changed(of(Builtin::Inverse)),
            ("expm", [x]) => self.value(x)?.changed(of(Builtin::Matrix(MatrixFunction::Exp))),
            ("logm", [x]) => self.value(x)?.changed(of(Builtin::Matrix(MatrixFunction::Log))),
            ("sqrtm", [x]) => self
                .value(x)?
                .changed(of(Builtin::Hermitian))
                .changed(of(Builtin::Matrix(MatrixFunction::Sqrt))),
            ("eig", [x]) => {
                values(self.value(x)?.changed(of(Builtin::Hermitian)), Builtin::Eigenvalues)
            }
            ("svd", [x]) => values(self.value(x)?, Builtin::SingularValues),
            ("kron", [a, b]) => {
                let (a, b) = (self.value(a)?, self.value(b)?);
                matrix(broadcast([&a, &b]), call(Builtin::Kron, [a.tree, b.tree]))
            }
            ("cross", [a, b]) => {
                let (a, b) = (self.value(a)?, self.value(b)?);
                let layout = a.layout;
                if layout != b.layout || layout == MATRIX {
                    return Err(node.refuse("`cross` takes two rows, or two columns"));
                }
                matrix(
                    layout,
                    call(Builtin::Cross, [a.column(), b.column()]).transposed_if(layout == ROW),
                )
            }
            _ => return Ok(None),
        }))
    }
}

/// The layout of a reduction along a dimension.
fn shrunk(x: &Matrix, is_down: bool) -> [bool; 2] {
    [is_down || x.layout[0], !is_down || x.layout[1]]
}

//! Code with one call for each operation, against the runtime's `Algebra` trait. It computes
//! hoisted constants, and runs dissolving maps on another library's tensors.

use super::context::Context;
use super::join;
use crate::declaration::FieldKind;
use crate::ir::{Function, Graph, Id, Op, Role};
use std::collections::HashSet;

pub struct Values<'a> {
    context: &'a Context<'a>,
    graph: &'a Graph,
    known: HashSet<String>,
    pub code: String,
    /// Whether a singular matrix returns an error, or turns into NaN.
    pub rejects_singular: bool,
}

impl<'a> Values<'a> {
    pub fn new(context: &'a Context<'a>, graph: &'a Graph) -> Self {
        Self { context, graph, known: HashSet::new(), code: String::new(), rejects_singular: false }
    }

    fn define(
        &mut self,
        name: String,
        value: impl FnOnce(&mut Self) -> Option<String>,
    ) -> Option<String> {
        if !self.known.contains(&name) {
            let value = value(self)?;
            self.code += &format!("let {name} = {value};\n");
            self.known.insert(name.clone());
        }
        Some(name)
    }

    /// The method call for an operation that `Algebra` has.
    fn call(
        &mut self,
        node: Id,
        value: fn(&mut Self, Id) -> Option<String>,
        scalar_type: &str,
    ) -> Option<String> {
        let dims = self.context.dims(self.graph.shape(node));
        Some(match *self.graph.op(node) {
            Op::Sum(_) => {
                let terms = self.graph.terms(node);
                let term = |(factor, term)| {
                    Some(format!("({}, &{})", Context::float(factor), value(self, term)?))
                };
                format!(
                    "sum(&[{}])",
                    join(terms.into_iter().map(term).collect::<Option<Vec<_>>>()?, ", ")
                )
            }
            Op::Scale(scalar, a) => {
                format!("scale(&{}, &{})", value(self, scalar)?, value(self, a)?)
            }
            Op::Hadamard(a, b) => format!("hadamard(&{}, &{})", value(self, a)?, value(self, b)?),
            Op::Product(ref factors) => {
                format!("product(&{}, &{})", value(self, factors[0])?, value(self, factors[1])?)
            }
            Op::Power(a, exponent) => format!(
                "power(&{}, {}.get(0, 0) as {scalar_type})",
                value(self, a)?,
                self.constant(exponent)
            ),
            Op::Map(function, a) => {
                format!("apply(__rt::Function::{function:?}, &{})", value(self, a)?)
            }
            Op::Transpose(a) => format!("transpose(&{})", value(self, a)?),
            Op::Spread(a) => format!("spread(&{}, {dims})", value(self, a)?),
            Op::Reduce(a) => format!("reduce(&{}, {dims})", value(self, a)?),
            _ => return None,
        })
    }

    /// The name of a `Constant` that holds `node`.
    pub fn constant(&mut self, node: Id) -> String {
        let graph = self.graph;
        // Rounding leaves an imaginary part, which would turn a later root into NaN.
        let cancels = graph.is_real(node)
            && graph.op(node).operands().iter().any(|&operand| !graph.is_real(operand))
            && !matches!(graph.op(node), Op::Map(Function::Re, _));
        let value = |values: &mut Self| match values.evaluate(node)? {
            value if cancels => {
                Some(format!("__kernels().constants().apply(__rt::Function::Re, &{value})"))
            }
            value => Some(value),
        };
        self.define(format!("__k{}", node.0), value).expect("every constant can be evaluated")
    }

    fn evaluate(&mut self, node: Id) -> Option<String> {
        let (graph, shape) = (self.graph, self.graph.shape(node));
        let (dims, size) = (self.context.dims(shape), self.context.dim(shape.rows));
        let filled = |value: String| format!("__rt::Constant::<__T>::filled({dims}, {value})");
        if let Some(value) = graph.literal(node) {
            return Some(filled(Context::number(value)));
        }
        let is_only_applied = |&factor: &Id| {
            let stored = graph.unview(factor).0;
            matches!(graph.op(stored), Op::Inverse { .. }) || self.operator(stored).is_some()
        };
        Some(match *graph.op(node) {
            Op::Field(field) if self.context.declaration.fields[field].is_number() => {
                filled(self.context.number_field(field))
            }
            Op::Field(field) => {
                format!("__rt::Constant::of_field({})", Context::matrix_field(field))
            }
            Op::Size(dim) => filled(format!("__n({} as __F64)", self.context.dim(dim))),
            Op::ImaginaryUnit => filled("<__T as __S>::from_parts(0.0, 1.0)".to_owned()),
            Op::Identity => format!("__rt::Constant::<__T>::identity({size})"),
            Op::Symplectic => format!("__rt::Constant::<__T>::symplectic({size})"),
            Op::Diagonal(a) => format!("{}.diagonal()", self.constant(a)),
            Op::DiagonalMatrix(a) => format!("{}.diagonal_matrix()", self.constant(a)),
            Op::Entry(a, row, col) => filled(format!("{}.get({row}, {col})", self.constant(a))),
            Op::Place(a, row, col) => {
                format!("{}.placed(({dims}), {row}, {col})", self.constant(a))
            }
            Op::Det(a) => format!("{}.determinant(false)", self.constant(a)),
            Op::LogDet(a) => format!("{}.determinant(true)", self.constant(a)),
            Op::Inverse { matrix, .. } if self.rejects_singular => {
                format!("__rt::Table::invert(&{}, {:?})?", self.constant(matrix), self.label(node))
            }
            Op::Inverse { matrix, .. } => {
                format!("__rt::Table::invert_or_nan(&{})", self.constant(matrix))
            }
            // Copying or transposing a factorisation or an operator would make it dense.
            Op::Product(ref factors) if factors.iter().any(is_only_applied) => {
                format!(
                    "__rt::Constant::dense_product({}, {})",
                    self.operand(factors[0]),
                    self.operand(factors[1])
                )
            }
            ref op => {
                let may_leave_reals = graph.is_complex
                    && graph.is_real(node)
                    && matches!(op, Op::Power(..) | Op::Map(Function::Log, _));
                let call =
                    self.call(node, |values, operand| Some(values.constant(operand)), "__T")?;
                format!(
                    "__kernels().constants().{call}{}",
                    if may_leave_reals { ".real_or_nan()" } else { "" }
                )
            }
        })
    }

    fn operator(&self, node: Id) -> Option<usize> {
        let Op::Field(field) = *self.graph.op(node) else { return None };
        (self.context.declaration.fields[field].kind == FieldKind::Opaque).then_some(field)
    }

    fn operand(&mut self, node: Id) -> String {
        let (stored, transposed, conjugated) = self.graph.unview(node);
        let operand = match self.operator(stored) {
            Some(field) => format!("__rt::Operand::of_field({})", Context::matrix_field(field)),
            None => self.constant(stored) + ".operand()",
        };
        operand
            + if transposed { ".transpose()" } else { "" }
            + if conjugated { ".conjugate()" } else { "" }
    }

    /// The inverted matrix as the user wrote it or, failing that, the fields that it is made of.
    fn label(&self, inverse: Id) -> String {
        let field_name = |node| {
            if let Op::Field(field) = *self.graph.op(node) {
                Some(self.context.declaration.fields[field].name.clone())
            } else {
                None
            }
        };
        let fields =
            || join(self.graph.reachable(&[inverse]).into_iter().filter_map(field_name), ", ");
        self.graph.labels.get(&inverse).cloned().unwrap_or_else(fields)
    }

    /// The name of a tensor that holds `node`, if tensors have all the operations it needs.
    pub fn tensor(&mut self, node: Id) -> Option<String> {
        if *self.graph.op(node) == Op::Input(Role::Point, 0) {
            return Some("(*__x)".to_owned());
        }
        self.define(format!("__t{}", node.0), |values| {
            if values.graph.is_constant(node) {
                return Some(format!(
                    "__algebra.constant(__rt::widen_constant({}.operand()))",
                    values.constant(node)
                ));
            }
            Some(format!("__algebra.{}", values.call(node, Self::tensor, "__F64")?))
        })
    }
}

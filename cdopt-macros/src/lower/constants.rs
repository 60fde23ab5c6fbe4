//! Nodes that depend on fields alone, one call for each operation.

use super::context::Context;
use super::room;
use crate::declaration::FieldKind;
use crate::ir::{Function, Graph, Id, Op};
use crate::schedule::{Constant, ConstantId, Factor, Operand, Operation, Scalar};
use std::collections::HashMap;

pub struct Constants<'a> {
    context: Context<'a>,
    graph: &'a Graph,
    known: HashMap<Id, ConstantId>,
    pub list: Vec<Constant>,
    /// Whether a singular matrix returns an error, or turns into NaN.
    pub rejects_singular: bool,
    /// Whether a lack of memory can return an error.
    pub can_fail: bool,
    /// The dense matrices that are made along the way.
    pub formed: Vec<Id>,
}

/// The method of `Algebra` that computes `node`, if there is one. `value` names its operands.
pub fn operation<S, V>(
    graph: &Graph,
    node: Id,
    state: &mut S,
    value: fn(&mut S, Id) -> Option<V>,
    constant: fn(&mut S, Id) -> ConstantId,
) -> Option<Operation<V>> {
    Some(match *graph.op(node) {
        Op::Sum(_) => {
            let term = |(factor, term)| Some((factor, value(state, term)?));
            Operation::Sum(graph.terms(node).into_iter().map(term).collect::<Option<_>>()?)
        }
        Op::Scale(scalar, a) => Operation::Scale(value(state, scalar)?, value(state, a)?),
        Op::Hadamard(a, b) => Operation::Hadamard(value(state, a)?, value(state, b)?),
        Op::Product(ref pair) => Operation::Product(value(state, pair[0])?, value(state, pair[1])?),
        Op::Power(a, exponent) if graph.is_constant(exponent) => {
            Operation::Power(value(state, a)?, constant(state, exponent))
        }
        Op::Map(function, a) if function.is_in_algebra() => {
            Operation::Apply(function, value(state, a)?)
        }
        Op::Transpose(a) => Operation::Transpose(value(state, a)?),
        Op::Spread(a) => Operation::Spread(value(state, a)?, graph.shape(node)),
        Op::Reduce(a) => Operation::Reduce(value(state, a)?, graph.shape(node)),
        _ => return None,
    })
}

impl<'a> Constants<'a> {
    pub fn new(context: Context<'a>, graph: &'a Graph) -> Self {
        let (known, list, formed) = Default::default();
        Self { context, graph, known, list, rejects_singular: false, can_fail: false, formed }
    }

    pub fn get(&mut self, node: Id) -> ConstantId {
        if let Some(&known) = self.known.get(&node) {
            return known;
        }
        // The pattern gives the size of its values.
        if let Some(pattern) = self.graph.pattern_under(node) {
            self.get(pattern);
        }
        let (graph, constant) = (self.graph, self.evaluate(node));
        if self.is_formed(node) {
            self.formed.push(node);
        }
        let mut id = self.push(constant);
        // Rounding leaves an imaginary part, which would turn a later root into NaN.
        let cancels = graph.is_real(node)
            && graph.op(node).operands().iter().any(|&operand| !graph.is_real(operand))
            && !matches!(graph.op(node), Op::Map(Function::Re, _) | Op::Pattern(_));
        if cancels {
            id = self.push(Constant::Operation(Operation::Apply(Function::Re, id)));
        }
        self.known.insert(node, id);
        id
    }

    /// Whether computing `node` makes a dense matrix. Operators and inverses do wherever they are
    /// not just applied, and a sparse matrix does under a function that moves zero.
    fn is_formed(&self, node: Id) -> bool {
        let graph = self.graph;
        let is_inverse = |&operand: &Id| matches!(graph.op(operand), Op::Inverse { .. });
        match *graph.op(node) {
            Op::Field(_) => self.operator(node).is_some(),
            Op::Map(function, _) if !function.keeps_zero() => true,
            Op::Power(_, exponent) if graph.literal(exponent).is_some_and(|it| it < 0.0) => true,
            Op::Inverse { matrix, .. } => self.context.is_dense(graph, matrix),
            Op::Hadamard(..) => self.context.is_dense(graph, node),
            ref op => op.operands().iter().any(is_inverse) || self.context.is_dense(graph, node),
        }
    }

    fn push(&mut self, constant: Constant) -> ConstantId {
        self.list.push(constant);
        ConstantId(self.list.len() - 1)
    }

    fn evaluate(&mut self, node: Id) -> Constant {
        let (graph, shape) = (self.graph, self.graph.shape(node));
        if let Some(value) = graph.literal(node) {
            return Constant::Filled(shape, Scalar::Number(value));
        }
        let is_only_applied = |&factor: &Id| {
            let stored = graph.unview(factor).0;
            matches!(graph.op(stored), Op::Inverse { .. }) || self.operator(stored).is_some()
        };
        match *graph.op(node) {
            Op::Field(field) if self.context.declaration.fields[field].is_number() => {
                Constant::Filled(shape, Scalar::Field(field))
            }
            Op::Field(field) => Constant::Field(field),
            Op::Size(dim) => Constant::Filled(shape, Scalar::Size(dim)),
            Op::Take(a, ref window) => {
                let (start, stride) = window.layout(shape, graph.shape(a));
                Constant::Take(self.get(a), start, stride, shape)
            }
            Op::Put(a, ref window) => {
                let (start, stride) = window.layout(graph.shape(a), shape);
                Constant::Put(self.get(a), start, stride, shape)
            }
            Op::Map(function, a) if !function.is_in_algebra() => {
                Constant::Mapped { function, matrix: self.get(a), is_real: graph.is_real(node) }
            }
            Op::Call(routine, ref operands) => {
                Constant::Routine(routine, operands.iter().map(|&it| self.get(it)).collect(), shape)
            }
            Op::ImaginaryUnit => Constant::Filled(shape, Scalar::ImaginaryUnit),
            Op::Identity => Constant::Identity(shape.rows),
            Op::Symplectic => Constant::Symplectic(shape.rows),
            Op::Diagonal(a) => Constant::Diagonal(self.get(a)),
            Op::DiagonalMatrix(a) => Constant::DiagonalMatrix(self.get(a)),
            Op::Entry(a, row, col) => Constant::Entry(self.get(a), row, col),
            Op::Place(a, row, col) => Constant::Place(self.get(a), shape, row, col),
            Op::Det(a) => Constant::Determinant { matrix: self.get(a), is_logarithm: false },
            Op::LogDet(a) => Constant::Determinant { matrix: self.get(a), is_logarithm: true },
            Op::Inverse { matrix, .. } => {
                Constant::Inverse(self.get(matrix), self.rejects_singular.then(|| self.label(node)))
            }
            Op::Product(ref factors) if factors.iter().any(is_only_applied) => {
                Constant::Applied([self.operand(factors[0]), self.operand(factors[1])])
            }
            Op::Product(ref pair)
                if self.can_fail && !shape.is_small() && !self.context.is_dense(graph, node) =>
            {
                let name = room::name(self.context, graph, &[node]);
                Constant::SparseProduct([self.get(pair[0]), self.get(pair[1])], name)
            }
            Op::Pattern(ref parts) => Constant::Pattern {
                shape,
                parts: parts.iter().map(|&part| self.get(part)).collect(),
                count: graph.shape_of_values(node).rows,
            },
            Op::Sample(pattern, ref factors) => Constant::Sample(
                self.get(pattern),
                factors.iter().map(|&it| self.operand(it)).collect(),
            ),
            Op::Scatter(pattern, values) => Constant::Scatter(self.get(pattern), self.get(values)),
            ref op => {
                let operation =
                    operation(graph, node, self, |this, a| Some(this.get(a)), Self::get);
                let value =
                    Constant::Operation(operation.expect("every constant can be evaluated"));
                let may_leave_reals = graph.is_complex
                    && graph.is_real(node)
                    && match op {
                        Op::Map(function, _) => function.definition().is_partial,
                        _ => matches!(op, Op::Power(..)),
                    };
                if may_leave_reals { Constant::RealOrNan(self.push(value)) } else { value }
            }
        }
    }

    fn operator(&self, node: Id) -> Option<usize> {
        let Op::Field(field) = *self.graph.op(node) else { return None };
        (self.context.declaration.fields[field].kind == FieldKind::Opaque).then_some(field)
    }

    fn operand(&mut self, node: Id) -> Operand<Factor> {
        let (stored, is_transposed, is_conjugated) = self.graph.unview(node);
        let source = match self.operator(stored) {
            Some(field) => Factor::Operator(field),
            None => Factor::Constant(self.get(stored)),
        };
        Operand { source, is_transposed, is_conjugated }
    }

    /// The inverted matrix as the user wrote it or, failing that, the fields that it is made of.
    fn label(&self, inverse: Id) -> String {
        let field_name = |node| match *self.graph.op(node) {
            Op::Field(field) => Some(self.context.declaration.fields[field].name.as_str()),
            _ => None,
        };
        self.graph.labels.get(&inverse).cloned().unwrap_or_else(|| {
            let parts = self.graph.reachable(&[inverse]).into_iter();
            parts.filter_map(field_name).collect::<Vec<_>>().join(", ")
        })
    }
}

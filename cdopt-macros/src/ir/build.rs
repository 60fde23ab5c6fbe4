//! Checked terms to the graph. Each function of the language is defined here, in the IR's terms.

use super::{Function, Graph, Id, Op, Role, Routine};
use crate::declaration::{Declaration, Kind};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::shapes::{Checked, ONE, Operation, Shape, Term};
use crate::syntax::ast::Operator;
use crate::syntax::{Builtin, MatrixFunction, Reduction};

pub struct Built {
    pub graph: Graph,
    pub variables: Vec<Id>,
    /// The node of each checked term.
    pub terms: Vec<Id>,
    /// The constraints, or the objective alone.
    pub results: Vec<Id>,
    pub map: Option<Vec<Id>>,
}

pub fn build(
    declaration: &Declaration,
    checked: &Checked,
    assumes_hermitian: bool,
) -> Result<Built> {
    let mut graph = Graph::new(declaration, checked, assumes_hermitian);
    let shapes: Vec<_> = checked.variables.iter().map(|variable| variable.shape).collect();
    let variables = graph.inputs(Role::Point, &shapes);
    let largest = if declaration.scalar.is_single { f64::from(f32::MAX) } else { f64::MAX };
    let mut nodes: Vec<Id> = Vec::new();
    for term in &checked.terms {
        if !assumes_hermitian {
            check_operands(&mut graph, term, &nodes, checked.has_hermitian_logarithms)?;
        }
        let entropy =
            (declaration.kind == Kind::Objective).then(|| graph.entropy(term, &nodes)).flatten();
        let mut node = match term.operation {
            Operation::Call(Builtin::Matrix(function), ref operands) => {
                let is_hermitian = function == MatrixFunction::Sqrt
                    || (function == MatrixFunction::Log
                        && (checked.has_hermitian_logarithms
                            || declaration.dialect.is_none()
                                && graph.is_between_roots(nodes[operands[0]])));
                graph.matrix_function(function, nodes[operands[0]], is_hermitian)
            }
            _ => entropy.unwrap_or_else(|| graph.term(term, &nodes, &variables)),
        };
        if checked.hermitian_forms.contains(&nodes.len()) {
            node = graph.apply(Function::Re, node);
        }
        if graph.terms(node).iter().any(|(factor, _)| factor.is_nan() || factor.abs() > largest) {
            let message =
                format!("this has no finite value in `{}`", declaration.scalar.real_name());
            return Err(Diagnostic::new(Place::Text(term.origin.0, term.origin.1), message)
                .help("look for a division by zero, an overflow, or a root or logarithm of a negative number"));
        }
        let inverted = match &term.operation {
            Operation::Call(Builtin::Inverse | Builtin::Solve, operands) => Some(operands[0]),
            Operation::MatrixPower(base, ..0) => Some(*base),
            _ => None,
        };
        if let Some(matrix) = inverted {
            let ((argument, span), inverse) =
                (checked.terms[matrix].origin, graph.inverse(nodes[matrix]));
            graph
                .labels
                .insert(graph.split(inverse).1, span.of(declaration.text_of(argument)).to_owned());
        }
        graph.origins.entry(graph.split(node).1).or_insert(nodes.len());
        nodes.push(node);
    }
    let results: Vec<_> = checked.results.iter().map(|&result| nodes[result]).collect();
    if declaration.kind == Kind::Objective && !assumes_hermitian && !graph.is_real(results[0]) {
        let span = checked.terms[checked.results[0]].origin.1;
        return Err(Diagnostic::at(span, "an objective must be real, but this can be complex")
            .help("take its real part with `re(...)`, or use `dot`, `norm` or `abs2`"));
    }
    if let Some(term) =
        checked.inequalities().find(|&term| !assumes_hermitian && !graph.is_real(nodes[term]))
    {
        return Err(Diagnostic::at(
            checked.terms[term].origin.1,
            "an inequality must be real, but this can be complex",
        )
        .help("compare `re(...)`, `im(...)` or `abs(...)`"));
    }
    let is_widened = checked.arithmetic != declaration.scalar && !assumes_hermitian;
    if let Some(at) = results.iter().position(|&result| is_widened && !graph.is_real(result)) {
        return Err(Diagnostic::at(
            checked.terms[checked.results[at]].origin.1,
            "this constraint can be complex, but the variables are real",
        )
        .help("add `scalar = \"Complex<f64>\"`, or constrain its `re(...)` and `im(...)`"));
    }
    let map = checked.map.as_ref().map(|map| map.iter().map(|&image| nodes[image]).collect());
    Ok(Built { graph, variables, terms: nodes, results, map })
}

/// What shapes cannot tell.
fn check_operands(
    graph: &mut Graph,
    term: &Term,
    nodes: &[Id],
    has_hermitian_logarithms: bool,
) -> Result<()> {
    let operands: Vec<_> =
        term.operation.operands().into_iter().map(|operand| nodes[operand]).collect();
    let (message, help) = match term.operation {
        Operation::Call(
            Builtin::Atan2
            | Builtin::Larger
            | Builtin::Map(Function::Erf | Function::Erfc | Function::LogGamma(_)),
            _,
        )
        | Operation::Reduce(Reduction::Max | Reduction::LogSumExp, ..)
            if !operands.iter().all(|&operand| graph.is_real(operand)) =>
        {
            (
                "this needs real values, but they can be complex",
                "take `re(...)` or `abs(...)` first",
            )
        }
        Operation::Call(Builtin::Huber, _)
            if !graph.is_real(operands[1])
                || graph.literal(operands[1]).is_some_and(|it| it <= 0.0) =>
        {
            (
                "the threshold of `huber` must be positive",
                "write `huber(E, d)`, with the residuals first",
            )
        }
        Operation::Call(Builtin::Matrix(MatrixFunction::Log), _) if !has_hermitian_logarithms => {
            return Ok(());
        }
        Operation::Call(
            Builtin::Eigenvalues | Builtin::Matrix(MatrixFunction::Log | MatrixFunction::Sqrt),
            _,
        ) if !graph.may_be_hermitian(operands[0]) => (
            "this needs a Hermitian matrix, and a product is one only if it reads the same both ways",
            "for A⁻¹B, use the similar `S B S` with `S = inv(sqrtm(A))`; if the product is Hermitian all the \
                 same, wrap it in `sym(...)`",
        ),
        Operation::Call(Builtin::Hermitian, _) if !graph.reads_as_hermitian(operands[0]) => (
            "cdopt has this function for Hermitian matrices alone, and this need not be one",
            "if it is Hermitian all the same, write it as half the sum with its conjugate transpose",
        ),
        _ => return Ok(()),
    };
    Err(Diagnostic::new(Place::Text(term.origin.0, term.origin.1), message).help(help))
}

impl Graph {
    fn term(&mut self, term: &Term, nodes: &[Id], variables: &[Id]) -> Id {
        let shape = term.shape;
        match term.operation {
            Operation::Number(value) => self.number(value),
            Operation::Variable(index) => variables[index],
            Operation::Height(index) => {
                self.intern(Op::Input(Role::Point, variables.len() + index), shape)
            }
            Operation::Field(index) => self.intern(Op::Field(index), shape),
            Operation::Item(field, ref position) => {
                self.intern(Op::Item(field, position.clone()), shape)
            }
            Operation::Integer(ref value) => self.integer(value),
            Operation::ImaginaryUnit => self.intern(Op::ImaginaryUnit, shape),
            Operation::Zeros => self.zero(shape),
            Operation::Take(a, ref window) => self.take(nodes[a], shape, window),
            Operation::Put(a, ref window) => self.put(nodes[a], shape, window),
            Operation::Reduce(reduction, ref indices, a) => {
                self.reduction(reduction, indices, nodes[a], shape)
            }
            Operation::Identity => self.identity(shape.rows),
            Operation::Symplectic => self.intern(Op::Symplectic, shape),
            Operation::Ones => self.fill(1.0, shape),
            Operation::Negate(a) => self.times(-1.0, nodes[a]),
            Operation::Binary(operator, a, b) => self.binary(operator, nodes[a], nodes[b], shape),
            Operation::MatrixPower(a, power) => self.matrix_power(nodes[a], power),
            Operation::Transpose(a) => self.transpose(nodes[a]),
            Operation::Adjoint(a) => self.adjoint(nodes[a]),
            Operation::Entry(a, row, col) => self.entry(nodes[a], row, col),
            Operation::Call(function, ref operands) => {
                self.call(function, nodes[operands[0]], nodes[operands[operands.len() - 1]], shape)
            }
        }
    }

    /// x log x as one function, which is 0 at 0.
    fn entropy(&mut self, term: &Term, nodes: &[Id]) -> Option<Id> {
        let [a, b] = term
            .operation
            .operands()
            .try_into()
            .ok()
            .map(|both: [usize; 2]| both.map(|it| self.split(nodes[it])))?;
        let (factor, pairs) = (a.0 * b.0, [(a.1, b.1), (b.1, a.1)]);
        let (x, _) =
            pairs.into_iter().find(|&(x, log)| *self.op(log) == Op::Map(Function::Log, x))?;
        let is_summed = matches!(term.operation, Operation::Call(Builtin::Dot, _));
        let is_elementwise = match term.operation {
            Operation::Binary(operator, ..) => {
                operator == Operator::ElementwiseMultiply
                    || (operator == Operator::Multiply && term.shape.is_scalar())
            }
            _ => is_summed,
        };
        (is_elementwise && self.is_real(x) && !self.is_data(x)).then(|| {
            let products = self.apply(Function::TimesLog, x);
            let products = self.times(factor, products);
            if is_summed { self.total(products) } else { products }
        })
    }

    fn multiply(&mut self, a: Id, b: Id) -> Id {
        match (self.shape(a).is_scalar(), self.shape(b).is_scalar()) {
            (true, _) => self.scale(a, b),
            (_, true) => self.scale(b, a),
            _ => self.product(&[a, b]),
        }
    }

    fn binary(&mut self, operator: Operator, a: Id, b: Id, shape: Shape) -> Id {
        if operator == Operator::Multiply {
            return self.multiply(a, b);
        }
        let (spread_a, spread_b) = (self.spread(a, shape), self.spread(b, shape));
        match operator {
            Operator::Add => self.add(spread_a, spread_b),
            Operator::Subtract => self.add_times(spread_a, -1.0, spread_b),
            Operator::Multiply | Operator::ElementwiseMultiply => self.hadamard(spread_a, spread_b),
            Operator::Divide | Operator::ElementwiseDivide => self.divide(spread_a, spread_b),
            Operator::Power | Operator::ElementwisePower
                if self.is_data(b) && self.shape(b).is_scalar() =>
            {
                self.power(a, b)
            }
            Operator::Power | Operator::ElementwisePower => {
                let logarithm = self.apply(Function::Log, spread_a);
                let exponent = self.hadamard(spread_b, logarithm);
                self.apply(Function::Exp, exponent)
            }
        }
    }

    fn matrix_power(&mut self, a: Id, power: i32) -> Id {
        match power {
            ..0 => {
                let inverse = self.inverse(a);
                self.matrix_power(inverse, -power)
            }
            0 => self.identity(self.shape(a).rows),
            1 => a,
            _ => {
                let (half, rest) =
                    (self.matrix_power(a, power / 2), self.matrix_power(a, power - power / 2));
                self.multiply(half, rest)
            }
        }
    }

    /// `b` is the last argument, and so `a` again for a function of one.
    fn call(&mut self, function: Builtin, a: Id, b: Id, shape: Shape) -> Id {
        match function {
            Builtin::Trace => self.trace(a),
            Builtin::Dot => {
                let conjugate = self.conj(a);
                let products = self.hadamard(conjugate, b);
                let total = self.total(products);
                self.apply(Function::Re, total)
            }
            Builtin::Det => self.det(a),
            Builtin::LogDet => self.log_det(a),
            Builtin::Diagonal => self.diagonal(a),
            Builtin::RowSum => self.reduce(a, shape),
            Builtin::ColumnSum => {
                let row = self.reduce(a, shape.transposed());
                self.transpose(row)
            }
            Builtin::Cross => self.cross(a, b),
            Builtin::DiagonalMatrix => {
                let vector = match self.shape(a) {
                    Shape { cols: ONE, .. } => a,
                    Shape { rows: ONE, .. } => self.transpose(a),
                    _ => self.diagonal(a),
                };
                self.diagonal_matrix(vector)
            }
            Builtin::OffDiagonal => {
                let diagonal = self.call(Builtin::DiagonalMatrix, a, a, shape);
                self.add_times(a, -1.0, diagonal)
            }
            Builtin::Sym => self.hermitian_part(a),
            Builtin::Skew => {
                let adjoint = self.adjoint(a);
                self.sum(shape, [(0.5, a), (-0.5, adjoint)])
            }
            Builtin::Inverse => self.inverse(a),
            Builtin::Solve => {
                let inverse = self.inverse(a);
                self.multiply(inverse, b)
            }
            Builtin::Im if self.is_real(a) => self.zero(shape),
            Builtin::Im => {
                let unit = self.intern(Op::ImaginaryUnit, Shape::SCALAR);
                let turned = self.scale(unit, a);
                let real = self.apply(Function::Re, turned);
                self.times(-1.0, real)
            }
            Builtin::Atan2 | Builtin::Larger => {
                let [a, b] = [a, b].map(|it| self.spread(it, shape));
                if function == Builtin::Larger {
                    self.larger(a, b)
                } else {
                    self.routine(Routine::Angle, &[a, b], shape)
                }
            }
            Builtin::Kron => self.kron(2, [a, b], shape),
            Builtin::Huber => {
                let [a, b] = [a, b].map(|it| self.spread(it, shape));
                self.huber(a, b)
            }
            Builtin::RunningSum { .. } => self.running_sum(a, false),
            Builtin::Chain => self.chain(Routine::Chain { is_matrix: true }, &[a], shape),
            Builtin::LogModulus => {
                let logarithm = self.routine(Routine::LogModulus, &[a], shape);
                self.mark_real(logarithm);
                logarithm
            }
            Builtin::Eigenvalues => self.spectrum(a, false)[1],
            Builtin::SingularValues => {
                let [_, squares] = self.spectrum(a, true);
                self.root_of_squares(squares)
            }
            Builtin::Upright => self.upright(a, shape),
            Builtin::Vector(_) | Builtin::ManyRows | Builtin::Hermitian => a,
            Builtin::Matrix(_) => unreachable!("`build` makes these"),
            Builtin::Vec
            | Builtin::Reshape
            | Builtin::Eye
            | Builtin::Ones
            | Builtin::Zeros
            | Builtin::Len
            | Builtin::Count
            | Builtin::Extent { .. }
            | Builtin::Column
            | Builtin::Starred
            | Builtin::Triangle { .. }
            | Builtin::NumpyDot => {
                unreachable!("checking made another operation of it")
            }
            Builtin::Abs => self.abs(a),
            Builtin::Abs2 => self.abs2(a),
            Builtin::Sqrt => self.power_of(a, 0.5),
            Builtin::Map(function) => self.apply(function, a),
        }
    }

    fn cross(&mut self, a: Id, b: Id) -> Id {
        let shape = self.shape(a);
        let entries = [0, 1, 2].map(|row| {
            let [forward, backward] = [(1, 2), (2, 1)].map(|(first, second)| {
                let (a, b) =
                    (self.entry(a, (row + first) % 3, 0), self.entry(b, (row + second) % 3, 0));
                self.hadamard(a, b)
            });
            let entry = self.add_times(forward, -1.0, backward);
            (1.0, self.place(entry, shape, row, 0))
        });
        self.sum(shape, entries)
    }
}

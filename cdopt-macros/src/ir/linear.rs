//! Constructors for sums, scalings, products, transposes and inverses.

use super::{Function, Graph, Id, Number, Op};
use crate::shapes::{Dim, ONE, Shape};
use std::collections::BTreeMap;

/// Longer chains stay nested, or repeated squaring would make them exponentially long.
const LONGEST_CHAIN: usize = 8;
/// The limit where nesting would form a large matrix.
const LONGEST_LARGE_CHAIN: usize = 24;

/// The literal and scalar factors taken out of some operands.
pub struct Scaling {
    factor: f64,
    scalars: Vec<Id>,
}

impl Default for Scaling {
    fn default() -> Self {
        Self { factor: 1.0, scalars: Vec::new() }
    }
}

impl Graph {
    pub fn zero(&mut self, shape: Shape) -> Id {
        self.intern(Op::Sum(Vec::new()), shape)
    }

    pub fn fill(&mut self, value: f64, shape: Shape) -> Id {
        let ones = self.intern(Op::Ones, shape);
        self.times(value, ones)
    }

    pub fn number(&mut self, value: f64) -> Id {
        self.fill(value, Shape::SCALAR)
    }

    pub fn size(&mut self, dim: Dim) -> Id {
        match dim {
            Dim::Literal(value) => self.number(value as f64),
            _ => self.intern(Op::Size(dim), Shape::SCALAR),
        }
    }

    pub fn identity(&mut self, size: Dim) -> Id {
        self.intern(if size == ONE { Op::Ones } else { Op::Identity }, Shape::new(size, size))
    }

    pub fn sum(&mut self, shape: Shape, terms: impl IntoIterator<Item = (f64, Id)>) -> Id {
        let mut merged = BTreeMap::new();
        for (outer, term) in terms {
            debug_assert_eq!(self.shape(term), shape);
            for (inner, term) in self.terms(term) {
                *merged.entry(term).or_insert(0.0) += outer * inner;
            }
        }
        let terms: Vec<_> = merged
            .into_iter()
            .filter(|(_, factor)| *factor != 0.0)
            .map(|(term, factor)| (Number::new(factor), term))
            .collect();
        match terms[..] {
            [(factor, term)] if factor.get() == 1.0 => term,
            _ => self.intern(Op::Sum(terms), shape),
        }
    }

    pub fn times(&mut self, factor: f64, a: Id) -> Id {
        self.sum(self.shape(a), [(factor, a)])
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        self.add_times(a, 1.0, b)
    }

    /// a + `factor` b.
    pub fn add_times(&mut self, a: Id, factor: f64, b: Id) -> Id {
        self.sum(self.shape(a), [(1.0, a), (factor, b)])
    }

    /// Applies a linear function to each term of `a`.
    pub fn distribute(
        &mut self,
        a: Id,
        shape: Shape,
        mut function: impl FnMut(&mut Self, Id) -> Id,
    ) -> Id {
        let terms: Vec<_> = self
            .terms(a)
            .into_iter()
            .map(|(factor, term)| (factor, function(self, term)))
            .collect();
        self.sum(shape, terms)
    }

    /// Moves the literal and scalar factors of `a` into `scaling`, and returns the rest.
    pub fn unscale(&self, a: Id, scaling: &mut Scaling) -> Id {
        let (factor, core) = self.split(a);
        scaling.factor *= if self.is_zero(a) { 0.0 } else { factor };
        match *self.op(core) {
            Op::Scale(scalar, matrix) => {
                scaling.scalars.push(scalar);
                self.unscale(matrix, scaling)
            }
            _ => core,
        }
    }

    pub fn rescale(&mut self, scaling: Scaling, a: Id) -> Id {
        if scaling.factor == 0.0 {
            return self.zero(self.shape(a));
        }
        let scaled = scaling.scalars.into_iter().fold(a, |a, scalar| self.scale(scalar, a));
        self.times(scaling.factor, scaled)
    }

    /// Applies a linear function to `a` without its scaling, which is put back outside.
    pub(super) fn through_scaling(
        &mut self,
        a: Id,
        shape: Shape,
        function: impl FnOnce(&mut Self, Id) -> Id,
    ) -> Id {
        if self.is_zero(a) {
            return self.zero(shape);
        }
        let mut scaling = Scaling::default();
        let core = self.unscale(a, &mut scaling);
        let image = function(self, core);
        self.rescale(scaling, image)
    }

    pub fn scale(&mut self, scalar: Id, a: Id) -> Id {
        let shape = self.shape(a);
        if let Some(value) = self.literal(scalar) {
            return self.times(value, a);
        }
        if shape.is_scalar() {
            return self.hadamard(scalar, a);
        }
        if self.is_zero(a) {
            return a;
        }
        let ((outer, scalar), (inner, core)) = (self.split(scalar), self.split_member(a));
        let scaled = match *self.op(core) {
            Op::Scale(other, matrix) => {
                let both = self.hadamard(scalar, other);
                self.scale(both, matrix)
            }
            _ => self.intern(Op::Scale(scalar, core), shape),
        };
        self.times(outer * inner, scaled)
    }

    /// In a loop a sum gives up its common factor too, so that a gradient shares the residual of f.
    fn split_member(&mut self, a: Id) -> (f64, Id) {
        let terms = self.terms(a);
        let common = terms[0].0.abs();
        if self.indices(a) == 0
            || terms.len() == 1
            || terms.iter().any(|term| term.0.abs() != common)
        {
            return self.split(a);
        }
        (
            common,
            self.sum(
                self.shape(a),
                terms.into_iter().map(|(factor, term)| (factor.signum(), term)),
            ),
        )
    }

    pub fn factors(&self, a: Id) -> Vec<Id> {
        match self.op(a) {
            Op::Product(factors) => factors.clone(),
            _ => vec![a],
        }
    }

    /// The product of a chain whose inner sizes agree.
    pub fn product(&mut self, factors: &[Id]) -> Id {
        let shape =
            Shape::new(self.shape(factors[0]).rows, self.shape(factors[factors.len() - 1]).cols);
        let mut scaling = Scaling::default();
        let cores: Vec<_> =
            factors.iter().map(|&factor| self.unscale(factor, &mut scaling)).collect();
        if scaling.factor == 0.0 {
            return self.zero(shape);
        }
        let flat: Vec<_> = cores.iter().flat_map(|&core| self.factors(core)).collect();
        if let Some(applied) = self.without_kron(&flat) {
            return self.rescale(scaling, applied);
        }
        let is_large_chain = |&core: &Id| {
            matches!(self.op(core), Op::Product(_)) && self.large_shapes.contains(&self.shape(core))
        };
        let longest =
            if cores.iter().any(is_large_chain) { LONGEST_LARGE_CHAIN } else { LONGEST_CHAIN };
        let mut chain: Vec<Id> = Vec::new();
        for factor in if flat.len() <= longest { flat } else { cores } {
            match self.op(factor) {
                Op::Identity => continue,
                Op::Symplectic if chain.last() == Some(&factor) => {
                    chain.pop();
                    scaling.factor = -scaling.factor;
                    continue;
                }
                _ => chain.push(factor),
            }
            // A stretch that is 1×1 is a scalar, and leaves the chain.
            let start = chain.iter().rposition(|&factor| self.shape(factor).rows == ONE);
            if let (Some(start), ONE) = (start, self.shape(factor).cols) {
                let stretch = chain.split_off(start);
                scaling.scalars.push(self.scalar_chain(stretch));
            }
        }
        let core = match chain[..] {
            [] => self.identity(shape.rows),
            [only] => only,
            _ => self.intern(Op::Product(chain), shape),
        };
        self.rescale(scaling, core)
    }

    fn scalar_chain(&mut self, chain: Vec<Id>) -> Id {
        if let [only] = chain[..] {
            return only;
        }
        let is_hermitian = self.is_complex
            && chain.iter().zip(chain.iter().rev()).all(|(&a, &b)| self.adjoint(a) == b);
        let product = self.intern(Op::Product(chain), Shape::SCALAR);
        if is_hermitian {
            self.mark_real(product);
        }
        product
    }

    /// The product of the transposed chain. Unlike `transpose`, it also turns a scalar chain round.
    pub fn reversed(&mut self, factors: &[Id]) -> Id {
        let transposed: Vec<_> =
            factors.iter().rev().map(|&factor| self.transpose(factor)).collect();
        self.product(&transposed)
    }

    pub fn transpose(&mut self, a: Id) -> Id {
        if let Some(&known) = self.transposes.get(&a) {
            return known;
        }
        let shape = self.shape(a).transposed();
        let is_hermitian_field = |graph: &Self, id| {
            graph.assumes_hermitian
                && shape.is_square()
                && matches!(graph.op(id), Op::Field(_) | Op::Item(..))
        };
        let transposed = match self.op(a).clone() {
            _ if shape.is_scalar() => a,
            Op::Transpose(inner) => inner,
            Op::Identity | Op::DiagonalMatrix(_) => a,
            Op::Ones => self.intern(Op::Ones, shape),
            Op::Symplectic => self.times(-1.0, a),
            Op::Field(_) | Op::Item(..) if is_hermitian_field(self, a) => self.conj(a),
            Op::Map(Function::Conj, field) if is_hermitian_field(self, field) => field,
            Op::Sum(_) => self.distribute(a, shape, Self::transpose),
            Op::Scale(..) => self.through_scaling(a, shape, Self::transpose),
            Op::Product(factors) => self.reversed(&factors),
            _ if let Some(factors) = self.kron_factors(a) => {
                let factors = factors.map(|it| self.transpose(it));
                self.kron(2, factors, shape)
            }
            Op::Place(scalar, row, col) => self.place(scalar, shape, col, row),
            Op::Inverse { matrix, is_regularised } => {
                let matrix = self.transpose(matrix);
                self.inverse_of_kind(matrix, is_regularised)
            }
            op @ (Op::Hadamard(..) | Op::Power(..) | Op::Map(..))
                if op.operands().into_iter().all(|operand| self.transpose(operand) == operand) =>
            {
                a
            }
            _ => self.intern(Op::Transpose(a), shape),
        };
        self.transposes.insert(a, transposed);
        transposed
    }

    pub fn conj(&mut self, a: Id) -> Id {
        if self.is_real(a) {
            return a;
        }
        if let Some(&known) = self.conjugates.get(&a) {
            return known;
        }
        let (shape, mut op) = (self.shape(a), self.op(a).clone());
        let conjugate = match op {
            Op::Map(Function::Conj, inner) => inner,
            Op::ImaginaryUnit => self.times(-1.0, a),
            Op::Sum(_) => self.distribute(a, shape, Self::conj),
            _ if let Some(factors) = self.kron_factors(a) => {
                let factors = factors.map(|it| self.conj(it));
                self.kron(2, factors, shape)
            }
            Op::Scale(..)
            | Op::Product(_)
            | Op::Transpose(_)
            | Op::Spread(_)
            | Op::DiagonalMatrix(_)
            | Op::Inverse { .. } => {
                op.operands_mut().into_iter().for_each(|operand| *operand = self.conj(*operand));
                match op {
                    Op::Scale(scalar, matrix) => self.scale(scalar, matrix),
                    Op::Product(factors) => self.product(&factors),
                    Op::Transpose(inner) => self.transpose(inner),
                    _ => self.intern(op, shape),
                }
            }
            _ => self.intern(Op::Map(Function::Conj, a), shape),
        };
        self.conjugates.insert(a, conjugate);
        conjugate
    }

    /// Leaves `a` as it is, where a choice among involutions is wanted.
    pub fn identity_map(&mut self, a: Id) -> Id {
        a
    }

    pub fn adjoint(&mut self, a: Id) -> Id {
        let conjugate = self.conj(a);
        self.transpose(conjugate)
    }

    /// (A + Aᴴ) / 2.
    pub fn hermitian_part(&mut self, a: Id) -> Id {
        let adjoint = self.adjoint(a);
        self.sum(self.shape(a), [(0.5, a), (0.5, adjoint)])
    }

    /// Records that a node equals its conjugate transpose.
    pub(super) fn mark_hermitian(&mut self, a: Id) {
        let conjugate = self.conj(a);
        self.transposes.extend([(a, conjugate), (conjugate, a)]);
    }

    /// Adds a node that is real if the square `matrix` is Hermitian.
    pub(super) fn real_if_hermitian(&mut self, op: Op, shape: Shape, matrix: Id) -> Id {
        let node = self.intern(op, shape);
        if !self.is_real(node) && self.adjoint(matrix) == matrix {
            self.mark_real(node);
        }
        node
    }

    pub fn inverse(&mut self, a: Id) -> Id {
        self.inverse_of_kind(a, false)
    }

    pub fn inverse_of_kind(&mut self, a: Id, is_regularised: bool) -> Id {
        let (shape, (factor, core)) = (self.shape(a), self.split(a));
        let inverse = match *self.op(core) {
            _ if shape.is_scalar() => self.power_of(core, -1.0),
            Op::Identity => core,
            Op::Symplectic => self.times(-1.0, core),
            Op::Scale(scalar, matrix) if !is_regularised && *self.op(matrix) == Op::Identity => {
                let reciprocal = self.power_of(scalar, -1.0);
                self.scale(reciprocal, matrix)
            }
            _ => self.intern(Op::Inverse { matrix: core, is_regularised }, shape),
        };
        self.times(factor.recip(), inverse)
    }

    /// Orders 2 and 3 are written out, which is faster and has exact derivatives at a singular matrix.
    pub fn det(&mut self, a: Id) -> Id {
        match self.shape(a).rows {
            Dim::Literal(order @ 1..=3) => self.minor(a, &(0..order).collect::<Vec<_>>(), 0),
            _ => self.real_if_hermitian(Op::Det(a), Shape::SCALAR, a),
        }
    }

    fn minor(&mut self, a: Id, rows: &[usize], col: usize) -> Id {
        if rows.is_empty() {
            return self.number(1.0);
        }
        let mut terms = Vec::new();
        for (position, &row) in rows.iter().enumerate() {
            let others: Vec<_> = rows.iter().copied().filter(|&other| other != row).collect();
            let (entry, minor) = (self.entry(a, row, col), self.minor(a, &others, col + 1));
            terms.push((if position % 2 == 0 { 1.0 } else { -1.0 }, self.hadamard(entry, minor)));
        }
        let minor = self.sum(Shape::SCALAR, terms);
        if col == 0 && !self.is_real(minor) && self.adjoint(a) == a {
            self.apply(Function::Re, minor)
        } else {
            minor
        }
    }

    pub fn log_det(&mut self, a: Id) -> Id {
        if self.shape(a).is_scalar() {
            return self.apply(Function::Log, a);
        }
        self.real_if_hermitian(Op::LogDet(a), Shape::SCALAR, a)
    }
}

//! Constructors for operations that act entry by entry.

use super::{Function, Graph, Id, Op, Scaling};

impl Graph {
    pub fn hadamard(&mut self, a: Id, b: Id) -> Id {
        let (shape, mut scaling) = (self.shape(a), Scaling::default());
        debug_assert_eq!(shape, self.shape(b));
        if self.is_zero(a) || self.is_zero(b) {
            return self.zero(shape);
        }
        let (a, b) = (self.unscale(a, &mut scaling), self.unscale(b, &mut scaling));
        let is_diagonal = |op: &Op| matches!(op, Op::Identity | Op::DiagonalMatrix(_));
        let core = match (self.op(a), self.op(b)) {
            (Op::Ones, _) => b,
            (_, Op::Ones) => a,
            (&Op::Transpose(a), &Op::Transpose(b)) => {
                let product = self.hadamard(a, b);
                self.transpose(product)
            }
            (left, right) if is_diagonal(left) || is_diagonal(right) => {
                let (a, b) = (self.diagonal(a), self.diagonal(b));
                let product = self.hadamard(a, b);
                self.diagonal_matrix(product)
            }
            _ if a == b => self.power_of(a, 2.0),
            _ => {
                let product = self.intern(Op::Hadamard(a.min(b), a.max(b)), shape);
                if !self.is_real(product) && self.conj(a) == b {
                    self.mark_real(product);
                }
                product
            }
        };
        self.rescale(scaling, core)
    }

    pub fn divide(&mut self, a: Id, b: Id) -> Id {
        let reciprocal = self.power_of(b, -1.0);
        self.hadamard(a, reciprocal)
    }

    /// The squared modulus of each entry.
    pub fn abs2(&mut self, a: Id) -> Id {
        let conjugate = self.conj(a);
        let squared = self.hadamard(conjugate, a);
        self.apply(Function::Re, squared)
    }

    pub fn power_of(&mut self, a: Id, exponent: f64) -> Id {
        let exponent = self.number(exponent);
        self.power(a, exponent)
    }

    /// Each entry to the power of a constant scalar.
    pub fn power(&mut self, a: Id, exponent: Id) -> Id {
        let shape = self.shape(a);
        let Some(power) = self.literal(exponent) else {
            return self.intern(Op::Power(a, exponent), shape);
        };
        let (factor, core) = self.split(a);
        if let Some(value) = self.literal(a).or((power == 0.0).then_some(1.0)) {
            return self.fill(value.powf(power), shape);
        }
        match *self.op(core) {
            _ if power == 1.0 => a,
            _ if core != a
                && (factor > 0.0 || power.fract() == 0.0)
                && factor.powf(power).is_normal() =>
            {
                let raised = self.power(core, exponent);
                self.times(factor.powf(power), raised)
            }
            _ if core != a => self.intern(Op::Power(a, exponent), shape),
            Op::Scale(scalar, matrix) if *self.op(matrix) == Op::Ones => {
                let raised = self.power(scalar, exponent);
                self.scale(raised, matrix)
            }
            Op::Map(Function::Abs, inner) if power % 2.0 == 0.0 => self.power(inner, exponent),
            Op::Map(arc @ (Function::Acos | Function::Acosh), inner)
                if power >= 2.0 && self.is_real(inner) =>
            {
                let function =
                    Function::SquaredArc { order: 0, is_hyperbolic: arc == Function::Acosh };
                let squared = self.intern(Op::Map(function, inner), shape);
                self.power_of(squared, 0.5 * power)
            }
            // As in (r acos(t))².
            Op::Hadamard(first, second)
                if power % 2.0 == 0.0 && [first, second].iter().any(|&it| self.is_arc(it)) =>
            {
                let [first, second] = [first, second].map(|it| self.power(it, exponent));
                self.hadamard(first, second)
            }
            // This makes `norm(x)^2` smooth at zero.
            Op::Power(base, inner) => match self.literal(inner) {
                Some(inner)
                    if self.is_non_negative(base)
                        || (inner.fract() == 0.0 && power.fract() == 0.0) =>
                {
                    self.power_of(base, inner * power)
                }
                _ => self.intern(Op::Power(a, exponent), shape),
            },
            _ => self.intern(Op::Power(a, exponent), shape),
        }
    }

    fn is_arc(&self, a: Id) -> bool {
        matches!(self.op(a), Op::Map(Function::Acos | Function::Acosh, _))
    }

    pub fn abs(&mut self, a: Id) -> Id {
        if self.is_real(a) {
            let (factor, core) = self.split(a);
            let modulus = self.apply(Function::Abs, core);
            return self.times(factor.abs(), modulus);
        }
        let squares = self.abs2(a);
        self.root_of_squares(squares)
    }

    /// At a tie each has half of the derivative.
    pub(super) fn larger(&mut self, a: Id, b: Id) -> Id {
        let (excess, ones) = (self.add_times(a, -1.0, b), self.fill(1.0, self.shape(a)));
        let share = self.apply(Function::Step, excess);
        let rest = self.add_times(ones, -1.0, share);
        let (first, second) = (self.hadamard(share, a), self.hadamard(rest, b));
        self.add(first, second)
    }

    /// Huber's loss. It is written in the squares, so that of a norm is smooth at zero.
    pub(super) fn huber(&mut self, a: Id, threshold: Id) -> Id {
        let (squares, limit) = (self.abs2(a), self.power_of(threshold, 2.0));
        let [outside, deep] = [(1.0, -1.0), (-4.0, 1.0)].map(|(own, other)| {
            let gap = self.sum(self.shape(a), [(own, squares), (other, limit)]);
            self.apply(Function::Step, gap)
        });
        // Well inside, where the root does not count, it is kept from its tip.
        let guard = self.hadamard(deep, limit);
        let guarded = self.add(squares, guard);
        let (modulus, ones) = (self.power_of(guarded, 0.5), self.fill(1.0, self.shape(a)));
        let (slope, inside) =
            (self.hadamard(threshold, modulus), self.add_times(ones, -1.0, outside));
        let linear = self.add_times(slope, -0.5, limit);
        let (far, near) = (self.hadamard(outside, linear), self.hadamard(inside, squares));
        self.add_times(far, 0.5, near)
    }

    pub fn is_non_negative(&mut self, a: Id) -> bool {
        self.is_real(a)
            && match self.op(a).clone() {
                _ if self.squared_norms.contains(&a) => true,
                Op::Ones | Op::Size(_) | Op::Map(Function::Abs, _) => true,
                Op::Power(_, exponent) => {
                    self.literal(exponent).is_some_and(|power| power % 2.0 == 0.0)
                }
                Op::Hadamard(a, b) => self.conj(a) == b,
                Op::Reduce(inner) | Op::Transpose(inner) | Op::Over(.., inner) => {
                    self.is_non_negative(inner)
                }
                Op::Map(Function::Re, inner) => self.is_non_negative(inner),
                Op::Sum(terms) => terms
                    .iter()
                    .all(|(factor, term)| factor.get() > 0.0 && self.is_non_negative(*term)),
                Op::Product(factors) => {
                    self.shape(a).is_scalar()
                        && factors.len() == 2
                        && self.adjoint(factors[0]) == factors[1]
                }
                _ => false,
            }
    }

    pub fn apply(&mut self, function: Function, a: Id) -> Id {
        let shape = self.shape(a);
        match (function, self.literal(a)) {
            (Function::Conj, _) => self.conj(a),
            (Function::Re, _) if self.is_real(a) => a,
            (Function::Re, _) => {
                let (factor, core) = self.split(a);
                let real = self.intern(Op::Map(function, core), shape);
                self.times(factor, real)
            }
            (_, Some(value)) if let Some(of_real) = function.definition().of_real => {
                self.fill(of_real(value), shape)
            }
            _ => self.intern(Op::Map(function, a), shape),
        }
    }
}

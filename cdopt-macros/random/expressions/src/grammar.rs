//! The forms that random expressions are made of, by the shape that they give.

use crate::elementwise::FUNCTIONS;
use crate::expression::{Expression, adjoint, diagonal_matrix, form, product, transpose};
use crate::leaves::{identity, leaves};
use crate::sample::Size::{self, N, One, P};
use crate::{Jet, Matrix, Proportions};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// A real scalar that depends on `X: n x p`, nested at most `depth` deep.
pub fn objective(seed: u64, proportions: Proportions, depth: usize) -> Expression {
    let random = Xoshiro256PlusPlus::seed_from_u64(seed);
    with_fields(Grammar { random, proportions, loops: None }.scalar_objective(depth), proportions)
}

/// The same, rich in slices, lists and matrix functions. Its text has `$n` and `$p` for the sizes.
pub fn objective_with_parts(seed: u64, depth: usize) -> Expression {
    with_lists(Grammar::with_lists(seed).scalar_objective(depth))
}

/// The real part, and a term that fixes the shape of every field.
fn with_fields(scalar: Expression, proportions: Proportions) -> Expression {
    let product = match proportions {
        Proportions::Any => "A X B",
        Proportions::Tall => "X B",
        Proportions::Wide => "A X",
    };
    form(&format!("re(#0) + 0 re(s u^T ({product} + W + X) v)"), [scalar], |[a]| a.map(Jet::re))
}

/// The same for the lists too.
pub(crate) fn with_lists(scalar: Expression) -> Expression {
    let pattern = "#0 + 0 re(sum(w[k] sum((L[k] + X)[at[k], :]) for k))";
    form(pattern, [with_fields(scalar, Proportions::Any)], |[a]| a)
}

pub(crate) struct Grammar {
    random: Xoshiro256PlusPlus,
    proportions: Proportions,
    /// How many sums over lists enclose what is being made, if the forms of `parts.rs` are wanted.
    pub loops: Option<usize>,
}

impl Grammar {
    pub fn with_lists(seed: u64) -> Self {
        let random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self { random, proportions: Proportions::Any, loops: Some(0) }
    }

    fn scalar_objective(&mut self, depth: usize) -> Expression {
        self.varying(|grammar| match grammar.below(4) {
            0 => grammar.of_shape(One, One, depth),
            1 => grammar.reduction(depth - 1),
            _ => grammar.tileable(depth.saturating_sub(2)),
        })
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.random.random_range(0..count)
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// One of `choices` that may make a matrix with each of `others`.
    fn beside(&mut self, others: &[Size], choices: &[Size]) -> Size {
        let fits = |size: &Size| others.iter().all(|&other| self.proportions.allows(*size, other));
        let fitting: Vec<_> = choices.iter().copied().filter(fits).collect();
        self.pick(&fitting)
    }

    /// The first that `make` gives which holds the variable.
    pub fn varying(&mut self, make: impl Fn(&mut Self) -> Expression) -> Expression {
        loop {
            let expression = make(self);
            if expression.text.contains('X') {
                return expression;
            }
        }
    }

    fn order_of_a_square(&mut self) -> Size {
        self.beside(&[N, P], &[N, P])
    }

    pub fn of_shape(&mut self, rows: Size, cols: Size, depth: usize) -> Expression {
        if self.loops.is_some() && self.below(2) == 0 {
            return self.with_parts(rows, cols, depth);
        }
        let Some(depth) = depth.checked_sub(1) else {
            return self.pick(&leaves(self.proportions, rows, cols));
        };
        match (self.below(10), rows, cols) {
            (0 | 1, ..) => self.product(rows, cols, &[N, P, N, P, One], depth),
            (2 | 3, ..) => self.binary(rows, cols, depth),
            (4, ..) => {
                let argument = self.of_shape(rows, cols, depth);
                self.elementwise(argument)
            }
            (5, ..) => self.pick(&[transpose, adjoint])(self.of_shape(cols, rows, depth)),
            (_, One, One) => self.reduction(depth),
            (_, _, One) => self.column(rows, depth),
            _ if rows == cols => self.square(rows, depth),
            _ => self.of_shape(rows, cols, depth),
        }
    }

    fn product(&mut self, rows: Size, cols: Size, inner: &[Size], depth: usize) -> Expression {
        let inner = self.beside(&[rows, cols], inner);
        product(self.of_shape(rows, inner, depth), self.of_shape(inner, cols, depth))
    }

    fn elementwise(&mut self, argument: Expression) -> Expression {
        let (pattern, function) = self.pick(FUNCTIONS);
        form(pattern, [argument], move |[a]| a.map(function))
    }

    /// A product that passes through elementwise work into a sum, which the compiler tiles.
    fn tileable(&mut self, depth: usize) -> Expression {
        let [product, other] =
            if self.random.random() { self.symmetric_pair(depth) } else { self.plain_pair(depth) };
        if self.random.random() {
            let mapped = self.elementwise(product);
            return form("sum(#0 .* #1)", [mapped, other], |[a, b]| a.zip(&b, |a, b| a * b).sum());
        }
        let shifted = form("(#0 - #1)", [product, other], |[a, b]| a.zip(&b, |a, b| a - b));
        form("sum(#0)", [self.elementwise(shifted)], |[a]| a.sum())
    }

    /// A product of matrices, and another value of its shape.
    fn plain_pair(&mut self, depth: usize) -> [Expression; 2] {
        let rows = self.pick(&[N, P]);
        let cols = self.beside(&[rows], &[N, P]);
        let other = if self.random.random() {
            self.varying(|grammar| grammar.product(rows, cols, &[N, P], 0))
        } else {
            self.of_shape(rows, cols, depth)
        };
        [self.varying(|grammar| grammar.product(rows, cols, &[N, P], depth)), other]
    }

    /// M Mᵀ and another symmetric value, so that half of the tiles can be skipped.
    fn symmetric_pair(&mut self, depth: usize) -> [Expression; 2] {
        let size = self.order_of_a_square();
        let inner = if size == N { P } else { N };
        let factor = self.varying(|grammar| grammar.of_shape(size, inner, depth));
        let other = match self.below(3) {
            0 => identity(size),
            1 => diagonal_matrix(self.of_shape(size, One, depth)),
            _ => form("(#0 + #0^T)", [self.of_shape(size, size, 0)], |[a]| {
                a.zip(&a.transpose(), |a, b| a + b)
            }),
        };
        [product(factor.clone(), transpose(factor)), other]
    }

    fn binary(&mut self, rows: Size, cols: Size, depth: usize) -> Expression {
        let (a, choice) = (self.of_shape(rows, cols, depth), self.below(6));
        let second = if choice < 3 {
            self.of_shape(rows, cols, depth)
        } else {
            self.of_shape(One, One, depth)
        };
        let operands = [a, second];
        match choice {
            0 => form("(#0 + #1)", operands, |[a, b]| a.zip(&b, |a, b| a + b)),
            1 => form("(#0 - 2 #1)", operands, |[a, b]| a.zip(&b, |a, b| a - b * 2.0)),
            2 => form("(#0 .* #1)", operands, |[a, b]| a.zip(&b, |a, b| a * b)),
            3 => form("(#0 / (1 + abs2(#1)))", operands, |[a, b]| damped(&a, &b)),
            4 if rows != cols => form("(#0 - #1)", operands, |[a, b]| a.map(|a| a - b[(0, 0)])),
            _ => form("(#1 * #0)", operands, |[a, b]| a.map(|a| a * b[(0, 0)])),
        }
    }

    /// A square matrix that is far from singular, and whose determinant is moderate at any size.
    pub fn invertible(&mut self, size: Size, depth: usize) -> Expression {
        let operands = [identity(size), self.of_shape(size, size, depth / 2)];
        form("(#0 + 0.25 #1 / (1 + norm(#1)^2))", operands, |[identity, a]| {
            identity.zip(&damped(&a, &a), |identity, a| identity + a * 0.25)
        })
    }

    fn reduction(&mut self, depth: usize) -> Expression {
        let (rows, size) = (self.pick(&[N, P]), self.order_of_a_square());
        let cols = self.beside(&[rows], &[N, P, One]);
        let a = self.of_shape(rows, cols, depth);
        let determinant = |a: Matrix| a.inverse_and_determinant().1;
        match self.below(8) {
            0 => form("sum(#0)", [a], |[a]| a.sum()),
            1 => form("(norm(#0)^2)", [a], |[a]| a.map(Jet::abs2).sum()),
            2 => form("dot(#0, #1)", [a, self.of_shape(rows, cols, depth)], |[a, b]| {
                a.zip(&b, |a, b| a.conj() * b).sum().re()
            }),
            3 => form("#0[2, 0]", [a], |[a]| a[(2, 0)]),
            4 => form("det(#0)", [self.invertible(size, depth)], move |[a]| determinant(a)),
            5 => form("logdet(#0)", [self.invertible(size, depth)], move |[a]| determinant(a).ln()),
            _ => {
                form("tr(#0)", [self.of_shape(size, size, depth)], |[a]| a.diagonal_entries().sum())
            }
        }
    }

    fn column(&mut self, rows: Size, depth: usize) -> Expression {
        let other = self.beside(&[rows], &[N, P]);
        let choices = if self.proportions.allows(rows, rows) { 4 } else { 2 };
        match self.below(choices) {
            0 => form("rowsum(#0)", [self.of_shape(rows, other, depth)], |[a]| a.row_sums()),
            1 => form("colsum(#0)", [self.of_shape(other, rows, depth)], |[a]| {
                a.transpose().row_sums()
            }),
            2 => form("diag(#0)", [self.of_shape(rows, rows, depth)], |[a]| a.diagonal_entries()),
            _ => {
                let operands = [self.invertible(rows, depth), self.of_shape(rows, One, depth)];
                form("solve(#0, #1)", operands, |[a, b]| &a.inverse_and_determinant().0 * &b)
            }
        }
    }

    fn square(&mut self, size: Size, depth: usize) -> Expression {
        let a = [self.of_shape(size, size, depth)];
        let diagonal = |a: &Matrix| Matrix::diagonal(a.rows, |at| a[(at, at)]);
        match self.below(7) {
            0 => form("Diag(#0)", a, move |[a]| diagonal(&a)),
            1 => diagonal_matrix(self.of_shape(size, One, depth)),
            2 => form("offdiag(#0)", a, move |[a]| a.zip(&diagonal(&a), |a, b| a - b)),
            3 => form("sym(#0)", a, |[a]| a.zip(&a.adjoint(), |a, b| (a + b) * 0.5)),
            4 => form("skew(#0)", a, |[a]| a.zip(&a.adjoint(), |a, b| (a - b) * 0.5)),
            5 => form("((#0)^2)", a, |[a]| &a * &a),
            _ => {
                form("inv(#0)", [self.invertible(size, depth)], |[a]| a.inverse_and_determinant().0)
            }
        }
    }
}

/// `a` / (1 + ‖`by`‖²).
pub(crate) fn damped(a: &Matrix, by: &Matrix) -> Matrix {
    let factor = (by.map(Jet::abs2).sum() + 1.0).recip();
    a.map(|entry| entry * factor)
}

//! The forms with slices, blocks, lists, reductions and matrix functions.

use crate::elementwise::{FURTHER_FUNCTIONS, atan, exp, sin};
use crate::expression::{Expression, form};
use crate::grammar::{Grammar, damped};
use crate::leaves::{field, identity, leaves};
use crate::sample::LISTED_ROWS;
use crate::sample::Size::{self, N, One, P};
use crate::{Jet, Matrix, Proportions, Sample};

fn spelled(size: Size) -> &'static str {
    match size {
        One => "1",
        N => "$n",
        P => "$p",
    }
}

fn larger(a: Jet, b: Jet) -> Jet {
    if b.0[0].re > a.0[0].re { b } else { a }
}

fn largest(real: &Matrix) -> Jet {
    real.entries.iter().copied().fold(real.entries[0], larger)
}

fn factorial(order: usize) -> f64 {
    (1..=order).map(|factor| factor as f64).product()
}

fn exponential(a: &Matrix) -> Matrix {
    a.power_series(|order| factorial(order).recip())
}

impl Grammar {
    pub(crate) fn with_parts(&mut self, rows: Size, cols: Size, depth: usize) -> Expression {
        let Some(depth) = depth.checked_sub(1) else {
            return self.indexed_leaf(rows, cols);
        };
        match (self.below(10), rows, cols) {
            (0 | 1, ..) => self.sum_over_lists(rows, cols, depth),
            (2, ..) => {
                let (pattern, function) = self.pick(FURTHER_FUNCTIONS);
                form(pattern, [self.of_shape(rows, cols, depth)], move |[a]| a.map(function))
            }
            (3, ..) => self.of_two(rows, cols, depth),
            (_, One, One) => self.scalar_of_a_matrix(depth),
            (4..=6, _, One) | (4..=6, One, _) => self.line(rows, cols, depth),
            (4..=7, ..) if rows == cols => self.matrix_function(rows, depth),
            _ => self.rearranged(rows, cols, depth),
        }
    }

    fn indexed_leaf(&mut self, rows: Size, cols: Size) -> Expression {
        let plain = self.pick(&leaves(Proportions::Any, rows, cols));
        let Some(loops @ 1..) = self.loops else { return plain };
        let level = self.below(loops);
        let leaf = |pattern: &str, meaning: fn(&Sample, usize) -> Matrix| {
            let text = pattern.replace('k', &format!("k{level}"));
            Expression::leaf(&text, move |sample| meaning(sample, sample.indices[level]))
        };
        fn row(sample: &Sample, k: usize) -> Matrix {
            sample.x.block(LISTED_ROWS[k]..LISTED_ROWS[k] + 1, 0..sample.x.cols)
        }
        match (rows, cols) {
            (N, P) => leaf("L[k]", |sample, k| sample.matrices[k].clone()),
            (P, P) => leaf("(L[k]^T X)", |sample, k| &sample.matrices[k].transpose() * &sample.x),
            (One, P) => leaf("X[at[k], :]", row),
            (P, One) => leaf("X[at[k], :]^T", |sample, k| row(sample, k).transpose()),
            (N, One) => leaf("X[:, at[k]]", |sample, k| {
                sample.x.block(0..sample.x.rows, LISTED_ROWS[k]..LISTED_ROWS[k] + 1)
            }),
            (One, One) => leaf("X[at[k], 1]", |sample, k| sample.x[(LISTED_ROWS[k], 1)].into()),
            _ => plain,
        }
    }

    fn sum_over_lists(&mut self, rows: Size, cols: Size, depth: usize) -> Expression {
        let level = self.loops.unwrap_or(0);
        self.loops = Some(level + 1);
        let term = self.of_shape(rows, cols, depth);
        self.loops = Some(level);
        let text = format!("sum(w[k{level}] * {} for k{level})", term.text);
        Expression::leaf(&text, move |sample| {
            let mut inner = sample.clone();
            let terms = sample.weights.iter().enumerate().map(|(k, &weight)| {
                inner.indices.truncate(level);
                inner.indices.push(k);
                term.evaluate(&inner).map(|entry| entry * weight)
            });
            terms.reduce(|sum, term| sum.zip(&term, |a, b| a + b)).expect("lists have members")
        })
    }

    fn of_two(&mut self, rows: Size, cols: Size, depth: usize) -> Expression {
        let operands = [self.of_shape(rows, cols, depth), self.of_shape(rows, cols, depth)];
        // The offsets keep the two sides from a tie.
        match self.below(3) {
            0 => form("max(re(#0), re(#1) + 0.01 cos(0 re(#1)))", operands, |[a, b]| {
                a.zip(&b, |a, b| larger(a.re(), b.re() + 0.01))
            }),
            1 => form("min(re(#0), re(#1) + 0.01 cos(0 re(#1)))", operands, |[a, b]| {
                a.zip(&b, |a, b| larger(a.re() * -1.0, (b.re() + 0.01) * -1.0) * -1.0)
            }),
            _ => form("atan2(re(#0), exp(0.3 re(#1)))", operands, |[a, b]| {
                a.zip(&b, |a, b| atan(a.re() / exp(b.re() * 0.3)))
            }),
        }
    }

    fn scalar_of_a_matrix(&mut self, depth: usize) -> Expression {
        let (rows, cols) = (self.pick(&[N, P]), self.pick(&[N, P]));
        let a = self.of_shape(rows, cols, depth);
        match self.below(10) {
            0 => form("mean(#0)", [a], |[a]| a.sum() * (a.entries.len() as f64).recip()),
            1 => form("logsumexp(re(#0))", [a], |[a]| a.map(|a| exp(a.re())).sum().ln()),
            2 => form("max(re(#0))", [self.unlike(a, rows, cols)], |[a]| largest(&a.map(Jet::re))),
            3 => form("sum((#0)[1:3, :-1])", [a], |[a]| a.block(1..3, 0..a.cols - 1).sum()),
            4 => form("(#0)[-1, 0]", [a], |[a]| a[(a.rows - 1, 0)]),
            5 => form("(||#0||_F^2)", [a], |[a]| a.map(Jet::abs2).sum()),
            6 => form("sum(svdvals(#0).^4)", [a], |[a]| (&a.adjoint() * &a).map(Jet::abs2).sum()),
            7 => form("sum(exp(eigvals(#0)))", [self.small_hermitian(rows, depth)], |[a]| {
                exponential(&a).diagonal_entries().sum()
            }),
            8 => form("sum(sin(kron(#0, #1)))", [a, self.of_shape(P, One, 0)], |[a, b]| {
                a.map(|a| b.map(|b| sin(a * b)).sum()).sum()
            }),
            _ => form("(<#0, #1>)", [a, self.of_shape(rows, cols, depth)], |[a, b]| {
                a.zip(&b, |a, b| a.conj() * b).sum().re()
            }),
        }
    }

    /// `a`, with no two entries the same.
    fn unlike(&mut self, a: Expression, rows: Size, cols: Size) -> Expression {
        let vector = |size| field(if size == N { "u" } else { "v" });
        form("(#0 + #1 sin(#2)^T)", [a, vector(rows), vector(cols)], |[a, left, right]| {
            a.zip(&(&left * &right.map(sin).transpose()), |a, b| a + b)
        })
    }

    /// A row or a column, from a matrix.
    fn line(&mut self, rows: Size, cols: Size, depth: usize) -> Expression {
        let (other, is_sliced) = (self.pick(&[N, P]), self.below(2) == 0);
        if cols == One {
            let a = [self.of_shape(rows, other, depth)];
            return if is_sliced {
                form("(#0)[:, -1]", a, |[a]| a.block(0..a.rows, a.cols - 1..a.cols))
            } else {
                form("sum(#0, axis=1, keepdims=True)", a, |[a]| a.row_sums())
            };
        }
        let a = [self.of_shape(other, cols, depth)];
        if is_sliced {
            form("(#0)[1, :]", a, |[a]| a.block(1..2, 0..a.cols))
        } else {
            form("logsumexp(re(#0), axis=0, keepdims=True)", a, |[a]| {
                a.map(|a| exp(a.re())).transpose().row_sums().map(Jet::ln).transpose()
            })
        }
    }

    /// Of norm at most ⅛.
    fn small_hermitian(&mut self, size: Size, depth: usize) -> Expression {
        form("(0.25 sym(#0) / (1 + norm(#0)^2))", [self.of_shape(size, size, depth)], |[a]| {
            damped(&a.zip(&a.adjoint(), |a, b| (a + b) * 0.125), &a)
        })
    }

    fn matrix_function(&mut self, size: Size, depth: usize) -> Expression {
        match self.below(4) {
            0 => {
                form("expm(4 #0 / (1 + norm(#0)^2))", [self.of_shape(size, size, depth)], |[a]| {
                    let root = exponential(&damped(&a, &a).map(|a| a * 0.5));
                    (0..3).fold(root, |power, _| &power * &power)
                })
            }
            1 => form(
                "logm(#0 + #1)",
                [identity(size), self.small_hermitian(size, depth)],
                |[_, a]| a.logarithm_near_identity(),
            ),
            2 => form(
                "sqrtm(#0 + #1)",
                [identity(size), self.small_hermitian(size, depth)],
                |[_, a]| {
                    a.power_series(|k| {
                        (0..k).map(|j| 0.5 - j as f64).product::<f64>() / factorial(k)
                    })
                },
            ),
            _ => {
                let operands = [self.invertible(size, depth), self.of_shape(size, size, depth)];
                form("(#0 \\ #1)", operands, |[a, b]| &a.inverse_and_determinant().0 * &b)
            }
        }
    }

    fn rearranged(&mut self, rows: Size, cols: Size, depth: usize) -> Expression {
        let reshaped =
            |pattern| format!("reshape({pattern}, {}, {})", spelled(rows), spelled(cols));
        let is_matrix = rows != One && cols != One;
        match self.below(5) {
            0 if is_matrix => {
                form("([(#0)[1:, :]; (#0)[0, :]])", [self.of_shape(rows, cols, depth)], |[a]| {
                    Matrix::from_fn(a.rows, a.cols, |row, col| a[((row + 1) % a.rows, col)])
                })
            }
            1 if is_matrix => {
                let operands = [self.of_shape(rows, One, depth), self.of_shape(rows, cols, depth)];
                form("([#0, (#1)[:, :-1]])", operands, |[a, b]| {
                    Matrix::from_fn(b.rows, b.cols, |row, col| {
                        if col == 0 { a[(row, 0)] } else { b[(row, col - 1)] }
                    })
                })
            }
            2 if is_matrix && rows != cols => {
                let operands = [self.of_shape(rows, cols, depth), self.of_shape(rows, One, depth)];
                form("(#0 + #1)", operands, |[a, b]| {
                    Matrix::from_fn(a.rows, a.cols, |row, col| a[(row, col)] + b[(row, 0)])
                })
            }
            3 => {
                let operands = [(cols, P), (rows, N), (N, P)]
                    .map(|(rows, cols)| self.of_shape(rows, cols, depth.min(1)));
                form(&reshaped("kron(#0, #1) vec(#2)"), operands, |[a, b, c]| {
                    &(&b * &c) * &a.transpose()
                })
            }
            _ => form(&reshaped("#0"), [self.of_shape(cols, rows, depth)], |[a]| Matrix {
                rows: a.cols,
                cols: a.rows,
                entries: a.entries,
            }),
        }
    }
}

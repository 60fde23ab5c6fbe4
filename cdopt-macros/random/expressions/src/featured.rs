//! Forms that take turns by the seed, so that a short run of seeds has them all.

use crate::elementwise::{exp, sin};
use crate::expression::{Expression, form};
use crate::grammar::{Grammar, damped, with_lists};
use crate::leaves::field;
use crate::sample::Size::{N, P};
use crate::{Jet, Matrix};
use std::f64::consts::{FRAC_2_SQRT_PI, TAU};

/// How many forms take turns.
const FEATURED_FORMS: usize = 13;

fn erf(real: Jet) -> Jet {
    // Abramowitz and Stegun, 7.1.6. All its terms have one sign.
    let (mut term, mut sum) = (real, real);
    for k in 1..60 {
        term = term * real * real * (2.0 / f64::from(2 * k + 1));
        sum = sum + term;
    }
    sum * exp(real * real * -1.0) * FRAC_2_SQRT_PI
}

/// Stirling's series, far enough up for three terms to do.
fn log_gamma(real: Jet) -> Jet {
    let (far, steps) = (real + 60.0, (0..60).map(|k| (real + f64::from(k)).abs2().ln() * 0.5));
    let series = far.recip() * (1.0 / 12.0) - far.powf(-3.0) * (1.0 / 360.0)
        + far.powf(-5.0) * (1.0 / 1260.0);
    steps.fold((far + -0.5) * far.ln() - far + series + 0.5 * TAU.ln(), |sum, step| sum - step)
}

fn huber(size_squared: Jet, threshold: f64) -> Jet {
    if size_squared.0[0].re <= threshold * threshold {
        size_squared * 0.5
    } else {
        (size_squared.powf(0.5) + -0.5 * threshold) * threshold
    }
}

fn product(factors: &Matrix) -> Jet {
    factors.entries.iter().fold(Jet::constant(1.0), |product, &factor| product * factor)
}

fn near_one(a: &Matrix) -> Matrix {
    damped(a, a).map(|it| it + 1.0)
}

fn wave(a: Jet) -> Jet {
    sin(a.re())
}

/// As [`objective_with_parts`](crate::objective_with_parts), around the form whose turn it is.
pub fn objective_featuring(seed: u64, depth: usize) -> Expression {
    with_lists(Grammar::with_lists(seed).featuring(seed as usize, depth))
}

impl Grammar {
    /// A scalar in which every entry of the form counts, and so does its place.
    fn featuring(&mut self, turn: usize, depth: usize) -> Expression {
        let featured = self.featured(turn % FEATURED_FORMS, depth);
        form("sum(sin(0.1 cumsum(vec(#0))))", [featured], |[a]| {
            let sums = a.entries.iter().scan(Jet::default(), |sum, &entry| {
                *sum = *sum + entry;
                Some(sin(*sum * 0.1))
            });
            sums.fold(Jet::default(), |sum, entry| sum + entry)
        })
    }

    fn featured(&mut self, turn: usize, depth: usize) -> Expression {
        let a = [self.varying(|it| it.of_shape(N, P, depth))];
        let square = [self.varying(|it| it.of_shape(P, P, depth))];
        match turn {
            0 => form("erf(2 sin(re(#0)))", a, |[a]| a.map(|it| erf(wave(it) * 2.0))),
            1 => form("erfc(2 sin(re(#0)))", a, |[a]| a.map(|it| erf(wave(it) * -2.0) + 1.0)),
            2 => form("lgamma(3.1 + 3 sin(re(#0)))", a, |[a]| {
                a.map(|it| log_gamma(wave(it) * 3.0 + 3.1))
            }),
            3 => form("lgamma(0.4 sin(re(#0)) - 2.5)", a, |[a]| {
                a.map(|it| log_gamma(wave(it) * 0.4 + -2.5))
            }),
            4 => form("huber(#0, 0.3)", a, |[a]| a.map(|it| huber(it.abs2(), 0.3))),
            5 => form("huber(norm(#0, axis=1), 0.9)", a, |[a]| {
                a.map(Jet::abs2).row_sums().map(|it| huber(it, 0.9))
            }),
            6 => form(
                "(prod(1 + #0 / (1 + norm(#0)^2)) #1)",
                [a[0].clone(), field("v")],
                |[a, v]| v.map(|it| it * product(&near_one(&a))),
            ),
            7 => form("prod(1 + #0 / (1 + norm(#0)^2), axis=1)", a, |[a]| {
                let a = near_one(&a);
                Matrix::from_fn(a.rows, 1, |row, _| product(&a.block(row..row + 1, 0..a.cols)))
            }),
            8 => Expression::leaf("prod(I_p + 0.1 L[k]^T X for k)", |sample| {
                let identity = Matrix::identity(sample.x.cols);
                sample.matrices.iter().fold(identity.clone(), |product, member| {
                    &product * &identity.zip(&(&member.transpose() * &sample.x), |a, b| a + b * 0.1)
                })
            }),
            9 => form("cumsum(0.1 #0, axis=1)", a, |[a]| {
                Matrix::from_fn(a.rows, a.cols, |row, col| {
                    a.block(row..row + 1, 0..col + 1).sum() * 0.1
                })
            }),
            // Of norm at most three, so that the logarithm is the principal one.
            10 => form("logm(expm(6 skew(#0) / (1 + norm(#0)^2)))", square, |[a]| {
                damped(&a.zip(&a.adjoint(), |a, b| (a - b) * 3.0), &a)
            }),
            11 => form("logm(I_p + 0.5 #0 / (1 + norm(#0)^2))", square, |[a]| {
                damped(&a, &a).map(|it| it * 0.5).logarithm_near_identity()
            }),
            _ => form("triu(1 ./ offdiag(exp(sin(re(#0)))), 1)", square, |[a]| {
                Matrix::from_fn(a.rows, a.cols, |row, col| {
                    if row < col { exp(wave(a[(row, col)]) * -1.0) } else { Jet::default() }
                })
            }),
        }
    }
}

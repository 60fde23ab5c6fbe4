//! Elementwise functions that nalgebra lacks.

use crate::scalar::Scalar;
use std::f64::consts::PI;

/// How far past 1 rounding, or data of few digits, may take the argument of a squared arc.
const OVERSHOOT: f64 = 1e-3;

/// 1 / (1 + e⁻ˣ).
#[inline(always)]
pub fn sigmoid<T: Scalar>(x: T) -> T {
    let is_positive = x.parts().0 >= 0.0;
    let small = if is_positive { -x } else { x }.exp();
    (if is_positive { T::ONE } else { small }) / (T::ONE + small)
}

/// log(1 + eˣ).
#[inline(always)]
pub fn softplus<T: Scalar>(x: T) -> T {
    // A complex logarithm would change its branch.
    if x.parts().0 > 0.0 && x.parts().1 == 0.0 { x + (-x).exp().ln_1p() } else { x.exp().ln_1p() }
}

/// 0, ½ or 1, as the real part is below, at or above zero.
#[inline(always)]
pub fn step<T: Scalar>(x: T) -> T {
    let x = x.parts().0;
    T::of(if x == 0.0 { 0.5 } else { 0.5 + 0.5 * x.signum() })
}

/// 1 in place of 0.
#[inline(always)]
pub fn nonzero<T: Scalar>(x: T) -> T {
    if x == T::ZERO { T::ONE } else { x }
}

/// x log x, which is 0 at 0.
#[inline(always)]
pub fn times_log<T: Scalar>(x: T) -> T {
    x * nonzero(x).ln()
}

/// The one with the larger real part, or NaN if either is.
#[inline(always)]
pub fn larger<T: Scalar>(a: T, b: T) -> T {
    if a.parts().0 < b.parts().0 || b.parts().0.is_nan() { b } else { a }
}

/// A derivative of acos² or of acosh², which is its negative continued past 1.
#[inline]
pub fn squared_arc<T: Scalar, const ORDER: u8, const IS_HYPERBOLIC: bool>(t: T) -> T {
    let (t, sign) = (t.parts().0, if IS_HYPERBOLIC { -1.0 } else { 1.0 });
    let gap = 1.0 - t;
    T::of(match gap.abs() < 0.1 {
        _ if sign * gap < -OVERSHOOT => f64::NAN,
        // A root of it must not fail.
        true if ORDER == 0 => (sign * series(gap, 0)).max(0.0),
        true => sign * series(gap, ORDER.into()),
        false => sign * recurrence(t, ORDER.into()),
    })
}

/// acos²(1 − u) = Σ aₙ uⁿ, with a₁ = 2 and aₙ₊₁ = aₙ n² / ((n + 1)(2n + 1)).
fn series(gap: f64, order: u32) -> f64 {
    let (mut coefficient, mut power, mut sum) = (2.0, if order == 0 { gap } else { 1.0 }, 0.0);
    for n in 1..20_u32 {
        if n >= order {
            sum += coefficient * (0..order).map(|k| -f64::from(n - k)).product::<f64>() * power;
            power *= gap;
        }
        coefficient *= f64::from(n * n) / f64::from((n + 1) * (2 * n + 1));
    }
    sum
}

/// g = acos² solves (1 − t²) g″ = t g′ + 2.
fn recurrence(t: f64, order: u32) -> f64 {
    let (arc, rest) = (if t < 1.0 { t.acos() } else { t.acosh() }, (1.0 - t) * (1.0 + t));
    if order == 0 {
        return if t < 1.0 { arc * arc } else { -arc * arc };
    }
    let (mut lower, mut higher) = (2.0, -2.0 * arc / rest.abs().sqrt());
    for k in (0..order - 1).map(f64::from) {
        (lower, higher) =
            (higher, ((2.0 * k + 1.0) * t * higher + (k * k).max(1.0) * lower) / rest);
    }
    higher
}

/// The error function of the real part.
#[inline]
pub fn erf<T: Scalar>(x: T) -> T {
    T::of(libm::erf(x.parts().0))
}

/// 1 − erf, which keeps its digits where it is small.
#[inline]
pub fn erfc<T: Scalar>(x: T) -> T {
    T::of(libm::erfc(x.parts().0))
}

/// A derivative of log |Γ| at the real part.
#[inline]
pub fn log_gamma<T: Scalar, const ORDER: u8>(x: T) -> T {
    let x = x.parts().0;
    T::of(if ORDER == 0 { libm::lgamma(x) } else { polygamma(i32::from(ORDER) - 1, x) })
}

/// The nth derivative of the digamma function (NIST's DLMF, 5.15.5, 5.15.6 and 5.15.9).
fn polygamma(n: i32, mut x: f64) -> f64 {
    /// From here on, the series below reaches rounding.
    const LARGE: f64 = 16.0;
    /// B₂, B₄, …
    const BERNOULLI: [f64; 8] =
        [1. / 6., -1. / 30., 1. / 42., -1. / 30., 5. / 66., -691. / 2730., 7. / 6., -3617. / 510.];
    let factorial = |k: i32| (2..=k).map(f64::from).product::<f64>();
    let sign = if n % 2 == 0 { -1.0 } else { 1.0 };
    if x < 0.0 {
        return -sign * polygamma(n, 1.0 - x) - PI.powi(n + 1) * cotangent(n, PI * x.fract());
    }
    let mut sum = 0.0;
    while x < LARGE {
        (sum, x) = (sum + factorial(n) / x.powi(n + 1), x + 1.0);
    }
    sum += if n == 0 { -x.ln() } else { factorial(n - 1) / x.powi(n) };
    sum += 0.5 * factorial(n) / x.powi(n + 1);
    for (k, number) in (2..).step_by(2).zip(BERNOULLI) {
        sum += number * factorial(k + n - 1) / factorial(k) / x.powi(k + n);
    }
    sign * sum
}

/// The nth derivative of cot, from cot′ = −1 − cot² by Leibniz's rule.
fn cotangent(n: i32, angle: f64) -> f64 {
    if n == 0 {
        return angle.tan().recip();
    }
    let (mut sum, mut binomial) = (f64::from(n == 1), 1.0);
    for k in 0..n {
        sum += binomial * cotangent(k, angle) * cotangent(n - 1 - k, angle);
        binomial *= f64::from(n - 1 - k) / f64::from(k + 1);
    }
    -sum
}

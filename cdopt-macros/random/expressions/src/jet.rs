//! Numbers that carry their derivatives.

use std::ops::{Add, Div, Mul, Sub};

/// Real problems use it too, with no imaginary part.
pub type Number = num_complex::Complex64;

/// A function of a real t, as its value and its first two derivatives at t = 0.
#[derive(Clone, Copy, Debug, Default)]
pub struct Jet(pub [Number; 3]);

/// Beyond this, an exponential or a wave magnifies rounding too much for any comparison.
const LARGEST_ANGLE: f64 = 30.0;

impl Jet {
    /// What does not depend on t.
    pub fn constant(value: impl Into<Number>) -> Self {
        Self([value.into(), Number::ZERO, Number::ZERO])
    }

    fn linear(self, function: impl Fn(Number) -> Number) -> Self {
        let [value, first, second] = self.0;
        Self([function(value), function(first), function(second)])
    }

    /// The chain rule, given a function's value and two derivatives at this jet's value.
    pub(crate) fn chain(self, [value, slope, curvature]: [Number; 3]) -> Self {
        let [_, first, second] = self.0;
        Self([value, slope * first, slope * second + curvature * first * first])
    }

    /// The value, or NaN if it is too large an argument for `exp`, `sin` or `cos`.
    pub(crate) fn angle(self) -> Number {
        if self.0[0].l1_norm() <= LARGEST_ANGLE { self.0[0] } else { f64::NAN.into() }
    }

    pub(crate) fn conj(self) -> Self {
        self.linear(|z| z.conj())
    }

    pub(crate) fn re(self) -> Self {
        self.linear(|z| z.re.into())
    }

    pub(crate) fn im(self) -> Self {
        self.linear(|z| z.im.into())
    }

    pub(crate) fn abs2(self) -> Self {
        (self.conj() * self).re()
    }

    pub(crate) fn ln(self) -> Self {
        let reciprocal = self.0[0].inv();
        self.chain([self.0[0].ln(), reciprocal, -reciprocal * reciprocal])
    }

    pub(crate) fn powf(self, exponent: f64) -> Self {
        let (base, power) = (self.0[0], self.0[0].powf(exponent));
        let slope = exponent * power / base;
        self.chain([power, slope, (exponent - 1.0) * slope / base])
    }

    pub(crate) fn recip(self) -> Self {
        let value = self.0[0].inv();
        self.chain([value, -value * value, 2.0 * value * value * value])
    }
}

impl Add for Jet {
    type Output = Self;

    fn add(self, Self(b): Self) -> Self {
        Self([self.0[0] + b[0], self.0[1] + b[1], self.0[2] + b[2]])
    }
}

impl Add<f64> for Jet {
    type Output = Self;

    fn add(self, shift: f64) -> Self {
        Self([self.0[0] + shift, self.0[1], self.0[2]])
    }
}

impl Sub for Jet {
    type Output = Self;

    fn sub(self, Self(b): Self) -> Self {
        Self([self.0[0] - b[0], self.0[1] - b[1], self.0[2] - b[2]])
    }
}

impl Mul for Jet {
    type Output = Self;

    fn mul(self, Self(b): Self) -> Self {
        let (a, crossed) = (self.0, self.0[1] * b[1]);
        Self([a[0] * b[0], a[0] * b[1] + a[1] * b[0], a[0] * b[2] + crossed * 2.0 + a[2] * b[0]])
    }
}

impl Mul<f64> for Jet {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        self.linear(|z| z * factor)
    }
}

impl Div for Jet {
    type Output = Self;

    fn div(self, divisor: Self) -> Self {
        self.mul(divisor.recip())
    }
}

//! The functions that act entry by entry, on arguments that keep them smooth.

use crate::Jet;
use crate::sample::EXPONENT;

/// The text, with `#0` for the argument, and what it does to one entry.
type Function = (&'static str, fn(Jet) -> Jet);

pub const FUNCTIONS: &[Function] = &[
    ("conj(#0)", Jet::conj),
    ("re(#0)", Jet::re),
    ("im(#0)", Jet::im),
    ("abs2(#0)", Jet::abs2),
    ("exp(0.3 #0)", |z| exp(z * 0.3)),
    ("sin(0.5 #0)", |z| sin(z * 0.5)),
    ("cos(0.5 #0)", |z| cos(z * 0.5)),
    ("tanh(re(#0))", |z| tanh(z.re())),
    ("log(exp(0 #0) + abs2(#0))", |z| (z.abs2() + 1.0).ln()),
    ("sqrt(cos(0 #0) + abs2(#0))", |z| (z.abs2() + 1.0).powf(0.5)),
    ("((cos(0 #0) + abs2(#0)).^s)", |z| (z.abs2() + 1.0).powf(EXPONENT)),
    ("(#0 ./ (cos(0 #0) + abs2(#0)))", |z| z / (z.abs2() + 1.0)),
    ("((#0).^3)", |z| z * z * z),
    ("(-#0)", |z| z * -1.0),
];

/// Only compiled tests know these. Each is stated by way of `exp` and `ln`, or by its derivatives.
pub const FURTHER_FUNCTIONS: &[Function] = &[
    ("tan(0.5 tanh(re(#0)))", |z| sin(tanh(z.re()) * 0.5) / cos(tanh(z.re()) * 0.5)),
    ("sinh(0.3 #0)", |z| (exp(z * 0.3) - exp(z * -0.3)) * 0.5),
    ("np.cosh(0.3 #0)", |z| (exp(z * 0.3) + exp(z * -0.3)) * 0.5),
    ("asin(0.5 tanh(real(#0)))", |z| asin(tanh(z.re()) * 0.5)),
    ("arccos(0.5 tanh(re(#0)))", |z| acos(tanh(z.re()) * 0.5)),
    ("(acos(0.5 tanh(re(#0))).^2)", |z| acos(tanh(z.re()) * 0.5).abs2()),
    ("atan(re(#0))", |z| atan(z.re())),
    ("asinh(re(#0))", |z| (z.re() + (z.re().abs2() + 1.0).powf(0.5)).ln()),
    ("(acosh(2 cos(0 #0) + abs2(#0)).^2)", |z| acosh(z.abs2() + 2.0).abs2()),
    ("acosh(2 cos(0 #0) + abs2(#0))", |z| acosh(z.abs2() + 2.0)),
    ("atanh(0.5 tanh(re(#0)))", |z| {
        let half = tanh(z.re()) * 0.5;
        ((half + 1.0) / (half * -1.0 + 1.0)).ln() * 0.5
    }),
    ("log1p(abs(#0).^2)", |z| (z.abs2() + 1.0).ln()),
    ("log2(cos(0 #0) + abs2(#0))", |z| (z.abs2() + 1.0).ln() * std::f64::consts::LOG2_E),
    ("log10(cos(0 #0) + abs2(#0))", |z| (z.abs2() + 1.0).ln() * std::f64::consts::LOG10_E),
    ("sigmoid(re(#0))", |z| (exp(z.re() * -1.0) + 1.0).recip()),
    ("softplus(imag(#0) + re(#0))", |z| (exp(z.im() + z.re()) + 1.0).ln()),
    ("abs(exp(0.3 #0))", |z| exp(z.re() * 0.3)),
    ("(0.3 pi #0)", |z| z * (0.3 * std::f64::consts::PI)),
];

pub fn atan(real: Jet) -> Jet {
    let (value, slope) = (real.0[0].re, (1.0 + real.0[0].re.powi(2)).recip());
    real.chain([value.atan(), slope, -2.0 * value * slope * slope].map(Into::into))
}

fn asin(real: Jet) -> Jet {
    atan(real / (real.abs2() * -1.0 + 1.0).powf(0.5))
}

fn acos(real: Jet) -> Jet {
    asin(real) * -1.0 + std::f64::consts::FRAC_PI_2
}

fn acosh(real: Jet) -> Jet {
    (real + (real.abs2() + -1.0).powf(0.5)).ln()
}

pub fn exp(z: Jet) -> Jet {
    z.chain([z.angle().exp(); 3])
}

pub fn sin(z: Jet) -> Jet {
    let sine = z.angle().sin();
    z.chain([sine, z.angle().cos(), -sine])
}

fn cos(z: Jet) -> Jet {
    let cosine = z.angle().cos();
    z.chain([cosine, -z.angle().sin(), -cosine])
}

fn tanh(real: Jet) -> Jet {
    let value = real.angle().re.tanh();
    let slope = 1.0 - value * value;
    real.chain([value, slope, -2.0 * value * slope].map(Into::into))
}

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

fn exp(z: Jet) -> Jet {
    z.chain([z.angle().exp(); 3])
}

fn sin(z: Jet) -> Jet {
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

//! The elementwise functions that are not built from other operations.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Conj,
    Re,
    Exp,
    Log,
    Sin,
    Cos,
    Tanh,
}

pub struct Definition {
    /// The method of nalgebra's `ComplexField` that computes it.
    pub method: &'static str,
    /// Its value at a literal.
    pub of_real: fn(f64) -> f64,
    /// Whether some real arguments have no real value.
    pub is_partial: bool,
}

impl Function {
    pub fn definition(self) -> Definition {
        let total = |method, of_real| Definition { method, of_real, is_partial: false };
        match self {
            Self::Conj => total("conjugate", |value| value),
            Self::Re => total("real", |value| value),
            Self::Exp => total("exp", f64::exp),
            Self::Log => Definition { method: "ln", of_real: f64::ln, is_partial: true },
            Self::Sin => total("sin", f64::sin),
            Self::Cos => total("cos", f64::cos),
            Self::Tanh => total("tanh", f64::tanh),
        }
    }
}

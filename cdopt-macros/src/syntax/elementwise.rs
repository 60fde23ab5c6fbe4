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
    Tan,
    Sinh,
    Cosh,
    Asin,
    Acos,
    Atan,
    Asinh,
    Acosh,
    Atanh,
    Log1p,
    Sigmoid,
    Softplus,
    /// Of a real value, as are those that follow.
    Abs,
    /// 0, ½ or 1, as the argument is below, at or above zero.
    Step,
    /// 1 in place of 0. It stands under a negative power that a zero multiplies.
    Nonzero,
    /// x log x, which is 0 at 0.
    TimesLog,
    Erf,
    Erfc,
    /// This derivative of log |Γ|.
    LogGamma(u8),
    /// This derivative of acos² or acosh², which are smooth at 1.
    SquaredArc {
        order: u8,
        is_hyperbolic: bool,
    },
}

pub struct Definition {
    /// The method of nalgebra's `ComplexField` that computes it or, if `is_ours`, the kernel.
    pub method: &'static str,
    pub is_ours: bool,
    /// Its value at a literal, unless that is left to set-up.
    pub of_real: Option<fn(f64) -> f64>,
    /// Whether some real arguments have no real value.
    pub is_partial: bool,
}

impl Function {
    pub fn definition(self) -> Definition {
        let total = |method, of_real| Definition {
            method,
            is_ours: false,
            of_real: Some(of_real),
            is_partial: false,
        };
        let partial = |method, of_real| Definition { is_partial: true, ..total(method, of_real) };
        let ours = |method, of_real| Definition { is_ours: true, ..total(method, of_real) };
        let special =
            |method| Definition { method, is_ours: true, of_real: None, is_partial: false };
        match self {
            Self::Conj => total("conjugate", |value| value),
            Self::Re => total("real", |value| value),
            Self::Exp => total("exp", f64::exp),
            Self::Log => partial("ln", f64::ln),
            Self::Sin => total("sin", f64::sin),
            Self::Cos => total("cos", f64::cos),
            Self::Tanh => total("tanh", f64::tanh),
            Self::Tan => total("tan", f64::tan),
            Self::Sinh => total("sinh", f64::sinh),
            Self::Cosh => total("cosh", f64::cosh),
            Self::Asin => partial("asin", f64::asin),
            Self::Acos => partial("acos", f64::acos),
            Self::Atan => total("atan", f64::atan),
            Self::Asinh => total("asinh", f64::asinh),
            Self::Acosh => partial("acosh", f64::acosh),
            Self::Atanh => partial("atanh", f64::atanh),
            Self::Log1p => partial("ln_1p", f64::ln_1p),
            Self::Sigmoid => ours("sigmoid", |x| (1.0 + (-x).exp()).recip()),
            Self::Softplus => ours("softplus", |x| x.max(0.0) + (-x.abs()).exp().ln_1p()),
            Self::Abs => total("abs", f64::abs),
            Self::Step => ours("step", |x| if x == 0.0 { 0.5 } else { f64::from(x > 0.0) }),
            Self::Nonzero => ours("nonzero", |x| if x == 0.0 { 1.0 } else { x }),
            Self::TimesLog => Definition {
                is_partial: true,
                ..ours("times_log", |x| if x == 0.0 { x } else { x * x.ln() })
            },
            Self::Erf => special("erf"),
            Self::Erfc => special("erfc"),
            Self::LogGamma(_) => special("log_gamma"),
            Self::SquaredArc { .. } => special("squared_arc"),
        }
    }

    pub fn keeps_zero(self) -> bool {
        self == Self::Erf || self.definition().of_real.is_some_and(|value| value(0.0) == 0.0)
    }

    /// Whether the kernels' `Algebra`, and so other libraries' tensors, have it.
    pub fn is_in_algebra(self) -> bool {
        matches!(
            self,
            Self::Conj | Self::Re | Self::Exp | Self::Log | Self::Sin | Self::Cos | Self::Tanh
        )
    }
}

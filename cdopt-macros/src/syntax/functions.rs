//! The names of the language's functions.

use super::Function;
use crate::diagnostic::closest;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Trace,
    Sum,
    Norm,
    Dot,
    Det,
    LogDet,
    Diagonal,
    RowSum,
    ColumnSum,
    Cross,
    DiagonalMatrix,
    OffDiagonal,
    Sym,
    Skew,
    Inverse,
    Solve,
    Im,
    Abs2,
    Sqrt,
    Map(Function),
}

const NAMES: &[(&str, Builtin)] = &[
    ("tr", Builtin::Trace),
    ("trace", Builtin::Trace),
    ("sum", Builtin::Sum),
    ("norm", Builtin::Norm),
    ("dot", Builtin::Dot),
    ("det", Builtin::Det),
    ("logdet", Builtin::LogDet),
    ("diag", Builtin::Diagonal),
    ("rowsum", Builtin::RowSum),
    ("colsum", Builtin::ColumnSum),
    ("cross", Builtin::Cross),
    ("Diag", Builtin::DiagonalMatrix),
    ("offdiag", Builtin::OffDiagonal),
    ("sym", Builtin::Sym),
    ("skew", Builtin::Skew),
    ("inv", Builtin::Inverse),
    ("solve", Builtin::Solve),
    ("conj", Builtin::Map(Function::Conj)),
    ("re", Builtin::Map(Function::Re)),
    ("im", Builtin::Im),
    ("abs2", Builtin::Abs2),
    ("exp", Builtin::Map(Function::Exp)),
    ("log", Builtin::Map(Function::Log)),
    ("sqrt", Builtin::Sqrt),
    ("sin", Builtin::Map(Function::Sin)),
    ("cos", Builtin::Map(Function::Cos)),
    ("tanh", Builtin::Map(Function::Tanh)),
];

/// Names from other languages, with what to write here.
const FOREIGN: &[(&str, &str)] = &[
    ("transpose", "write `X^T`"),
    ("adjoint", "write `X^H`"),
    ("eye", "write `I`, which takes the size that fits"),
    ("ones", "write `ones` alone, which takes the size that fits"),
    ("abs", "it is not smooth at zero; write `abs2(x)`, or `sqrt(abs2(x) + 1e-8)`"),
    ("ln", "write `log`"),
    ("real", "write `re`"),
    ("imag", "write `im`"),
    ("inverse", "write `inv`"),
    ("pow", "write `x.^k`"),
    ("tan", "write `sin(x) ./ cos(x)`"),
];

impl Builtin {
    pub fn named(name: &str) -> Option<Self> {
        NAMES.iter().find(|(known, _)| *known == name).map(|(_, function)| *function)
    }

    pub fn name(self) -> &'static str {
        NAMES.iter().find(|(_, function)| *function == self).map_or("", |(name, _)| name)
    }

    pub fn arity(self) -> usize {
        if matches!(self, Self::Dot | Self::Cross | Self::Solve) { 2 } else { 1 }
    }

    /// What to tell someone who called `name`.
    pub fn advice_for(name: &str) -> String {
        let known: Vec<_> = NAMES.iter().map(|(name, _)| *name).collect();
        match (FOREIGN.iter().find(|(foreign, _)| *foreign == name), closest(name, known.clone())) {
            (Some((_, advice)), _) => (*advice).to_owned(),
            (None, Some(similar)) => format!("did you mean `{similar}`?"),
            (None, None) => format!("the functions are {}", known.join(", ")),
        }
    }
}

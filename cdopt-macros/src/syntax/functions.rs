//! The names of the language's functions.

use super::Function;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Trace,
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
    Abs,
    Abs2,
    Sqrt,
    Map(Function),
    Atan2,
    Larger,
    Kron,
    Vec,
    Reshape,
    Matrix(MatrixFunction),
    Eigenvalues,
    SingularValues,
    Eye,
    Ones,
    Zeros,
    Len,
    /// The number of rows, or of columns.
    Extent {
        is_rows: bool,
    },
    /// The number of entries, or of members.
    Count,
    /// A vector as a column, which no longer turns to fit.
    Column,
    /// `X^*`.
    Starred,
    Triangle {
        is_upper: bool,
    },
    /// NumPy's: the inner product of vectors, and else the matrix product.
    NumpyDot,
    /// Its argument, which must be a vector for the norm of this order.
    Vector(Order),
    /// Its argument, transposed if that is wide.
    Upright,
    Huber,
    /// `cumsum`: down the columns, or along a vector if no axis is given.
    RunningSum {
        has_axis: bool,
    },
    /// The product of square matrices, which are the columns of its argument.
    Chain,
    /// log |det|.
    LogModulus,
    /// Its argument, which must have more than one row.
    ManyRows,
    /// Its argument, which must read as a Hermitian matrix.
    Hermitian,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MatrixFunction {
    Exp,
    Log,
    /// No text names this. It stands for `Log` where the argument must be Hermitian.
    HermitianLog,
    Sqrt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    One,
    Two,
    Infinity,
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    Sum,
    Norm,
    Mean,
    Max,
    LogSumExp,
    Product,
}

/// What a name stands for when it is called.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Callee {
    Plain(Builtin),
    Reduce(Reduction),
    Min,
    Smaller,
    /// The logarithm to this base.
    Log(f64),
    Transpose,
    Adjoint,
    Square,
    Power,
    Multiply,
    MatrixProduct,
    Outer,
    Stack {
        is_vertical: bool,
    },
    /// NumPy's `array` and `block`, which change nothing here.
    Array,
    /// MATLAB's `size`, with its dimension.
    Size,
    /// MATLAB's norms of columns.
    VectorNorms,
    Einsum,
    Roll,
    /// One that a short formula in the others gives.
    Formula(Formula),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Formula {
    /// Σ aᵢ bᵢ over all entries, with the first conjugated or not.
    Inner {
        conjugates: bool,
    },
    SumOfSquares,
    Flatten,
    Difference,
    Relu,
    MatrixPower,
    /// MATLAB's `repmat`.
    Repeat,
    /// NumPy's `slogdet(A)[1]`.
    LogDet,
    /// The largest or the least of a spectrum.
    Extreme {
        of: Builtin,
        is_largest: bool,
    },
}

use Callee::{Plain, Reduce};

/// These win over a field of the same name, as they always have.
const FIRST_NAMES: &[(&[&str], Callee)] = &[
    (&["tr", "trace"], Plain(Builtin::Trace)),
    (&["sum"], Reduce(Reduction::Sum)),
    (&["norm"], Reduce(Reduction::Norm)),
    (&["dot"], Plain(Builtin::Dot)),
    (&["det"], Plain(Builtin::Det)),
    (&["logdet"], Plain(Builtin::LogDet)),
    (&["diag"], Plain(Builtin::Diagonal)),
    (&["rowsum"], Plain(Builtin::RowSum)),
    (&["colsum"], Plain(Builtin::ColumnSum)),
    (&["cross"], Plain(Builtin::Cross)),
    (&["Diag"], Plain(Builtin::DiagonalMatrix)),
    (&["offdiag"], Plain(Builtin::OffDiagonal)),
    (&["sym"], Plain(Builtin::Sym)),
    (&["skew"], Plain(Builtin::Skew)),
    (&["inv"], Plain(Builtin::Inverse)),
    (&["solve"], Plain(Builtin::Solve)),
    (&["conj"], map(Function::Conj)),
    (&["re"], map(Function::Re)),
    (&["im"], Plain(Builtin::Im)),
    (&["abs2"], Plain(Builtin::Abs2)),
    (&["exp"], map(Function::Exp)),
    (&["log"], map(Function::Log)),
    (&["sqrt"], Plain(Builtin::Sqrt)),
    (&["sin"], map(Function::Sin)),
    (&["cos"], map(Function::Cos)),
    (&["tanh"], map(Function::Tanh)),
];

/// The user's own names win over these.
const LATER_NAMES: &[(&[&str], Callee)] = &[
    (&["abs"], Plain(Builtin::Abs)),
    (&["tan"], map(Function::Tan)),
    (&["sinh"], map(Function::Sinh)),
    (&["cosh"], map(Function::Cosh)),
    (&["asin", "arcsin"], map(Function::Asin)),
    (&["acos", "arccos"], map(Function::Acos)),
    (&["atan", "arctan"], map(Function::Atan)),
    (&["asinh", "arcsinh", "arsinh"], map(Function::Asinh)),
    (&["acosh", "arccosh", "arcosh"], map(Function::Acosh)),
    (&["atanh", "arctanh", "artanh"], map(Function::Atanh)),
    (&["atan2", "arctan2"], Plain(Builtin::Atan2)),
    (&["log2", "log_2"], Callee::Log(2.0)),
    (&["log10", "log_10"], Callee::Log(10.0)),
    (&["log1p"], map(Function::Log1p)),
    (&["sigmoid", "expit"], map(Function::Sigmoid)),
    (&["softplus"], map(Function::Softplus)),
    (&["mean"], Reduce(Reduction::Mean)),
    (&["logsumexp"], Reduce(Reduction::LogSumExp)),
    (&["prod"], Reduce(Reduction::Product)),
    (&["cumsum"], Plain(Builtin::RunningSum { has_axis: false })),
    (&["huber"], Plain(Builtin::Huber)),
    (&["lgamma", "gammaln"], map(Function::LogGamma(0))),
    (&["erf"], map(Function::Erf)),
    (&["erfc"], map(Function::Erfc)),
    (&["max"], Reduce(Reduction::Max)),
    (&["min"], Callee::Min),
    (&["maximum"], Plain(Builtin::Larger)),
    (&["minimum"], Callee::Smaller),
    (&["kron"], Plain(Builtin::Kron)),
    (&["vec"], Plain(Builtin::Vec)),
    (&["reshape"], Plain(Builtin::Reshape)),
    (&["expm"], Plain(Builtin::Matrix(MatrixFunction::Exp))),
    (&["logm"], Plain(Builtin::Matrix(MatrixFunction::Log))),
    (&["sqrtm"], Plain(Builtin::Matrix(MatrixFunction::Sqrt))),
    (&["eigvals", "eigvalsh", "eig"], Plain(Builtin::Eigenvalues)),
    (&["svdvals"], Plain(Builtin::SingularValues)),
    (&["lambda_max", "λ_max"], extreme(Builtin::Eigenvalues, true)),
    (&["lambda_min", "λ_min"], extreme(Builtin::Eigenvalues, false)),
    (&["sigma_max", "σ_max"], extreme(Builtin::SingularValues, true)),
    (&["sigma_min", "σ_min"], extreme(Builtin::SingularValues, false)),
    (&["eye", "identity"], Plain(Builtin::Eye)),
    (&["ones"], Plain(Builtin::Ones)),
    (&["zeros"], Plain(Builtin::Zeros)),
    (&["len", "length"], Plain(Builtin::Len)),
    (&["numel"], Plain(Builtin::Count)),
    (&["size"], Callee::Size),
    (&["triu"], Plain(Builtin::Triangle { is_upper: true })),
    (&["tril"], Plain(Builtin::Triangle { is_upper: false })),
    (&["vecnorm"], Callee::VectorNorms),
    (&["einsum"], Callee::Einsum),
    (&["vdot"], Callee::Formula(Formula::Inner { conjugates: true })),
    (&["tensordot"], Callee::Formula(Formula::Inner { conjugates: false })),
    (&["sumsq", "sumsqr"], Callee::Formula(Formula::SumOfSquares)),
    (&["flatten", "ravel"], Callee::Formula(Formula::Flatten)),
    (&["diff"], Callee::Formula(Formula::Difference)),
    (&["relu"], Callee::Formula(Formula::Relu)),
    (&["matrix_power", "mpower"], Callee::Formula(Formula::MatrixPower)),
    (&["repmat"], Callee::Formula(Formula::Repeat)),
    (&["slogdet"], Callee::Formula(Formula::LogDet)),
    (&["roll", "circshift"], Callee::Roll),
    (&["diagonal"], Plain(Builtin::Diagonal)),
    (&["svd"], Plain(Builtin::SingularValues)),
    (&["Tr"], Plain(Builtin::Trace)),
    (&["real", "Re"], map(Function::Re)),
    (&["imag", "Im"], Plain(Builtin::Im)),
    (&["conjugate"], map(Function::Conj)),
    (&["ln"], map(Function::Log)),
    (&["transpose"], Callee::Transpose),
    (&["adjoint", "ctranspose"], Callee::Adjoint),
    (&["square"], Callee::Square),
    (&["power", "pow"], Callee::Power),
    (&["multiply"], Callee::Multiply),
    (&["matmul"], Callee::MatrixProduct),
    (&["outer"], Callee::Outer),
    (&["hstack"], Callee::Stack { is_vertical: false }),
    (&["vstack"], Callee::Stack { is_vertical: true }),
    (&["array", "block"], Callee::Array),
];

const fn map(function: Function) -> Callee {
    Plain(Builtin::Map(function))
}

const fn extreme(of: Builtin, is_largest: bool) -> Callee {
    Callee::Formula(Formula::Extreme { of, is_largest })
}

impl Callee {
    /// `is_taken` says whether the user has given the name a meaning.
    pub fn named(name: &str, is_taken: bool) -> Option<Self> {
        let later = if is_taken { &[] } else { LATER_NAMES };
        FIRST_NAMES.iter().chain(later).find(|(names, _)| names.contains(&name)).map(|it| it.1)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        FIRST_NAMES.iter().chain(LATER_NAMES).flat_map(|(names, _)| names.iter().copied())
    }

    pub fn arity(self) -> std::ops::RangeInclusive<usize> {
        use Builtin::*;
        match self {
            Plain(Dot | Cross | Solve | Atan2 | Larger | Kron | NumpyDot | Huber) => 2..=2,
            Self::Smaller | Self::Power | Self::Multiply | Self::MatrixProduct | Self::Outer => {
                2..=2
            }
            Plain(Reshape) | Self::Formula(Formula::Repeat) => 3..=3,
            Self::Roll => 2..=3,
            Self::Formula(Formula::Inner { .. } | Formula::MatrixPower) | Self::Size => 2..=2,
            Plain(Ones | Zeros | Triangle { .. }) => 1..=2,
            Self::VectorNorms => 1..=3,
            _ => 1..=1,
        }
    }
}

impl Builtin {
    pub fn name(self) -> &'static str {
        let mut all = FIRST_NAMES.iter().chain(LATER_NAMES);
        all.find(|(_, callee)| *callee == Plain(self)).map_or("", |(names, _)| names[0])
    }
}

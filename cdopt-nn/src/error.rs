//! Why a weight cannot be constrained.

use burn::tensor::DType;
use std::fmt;

/// A failure at one weight. Its message names the weight and lists the module's others.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Error {
    /// The weight's path, or the pattern that matched none.
    pub weight: String,
    /// What went wrong.
    pub kind: ErrorKind,
    /// The path and shape of every weight in the module.
    pub available: Vec<(String, Vec<usize>)>,
}

/// What went wrong at a weight.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The path matches no weight.
    #[error("no weight has this path")]
    UnknownPath,
    /// A weight takes one constraint, and none beside another reparameterisation such as LoRA.
    #[error("it already has a constraint or another reparameterisation")]
    AlreadyMapped,
    /// β is negative or not finite.
    #[error("beta is {0}, but must be finite and not negative")]
    Beta(f64),
    /// The weight is neither `f32` nor `f64`.
    #[error("its entries are {0:?}, but must be F32 or F64")]
    Precision(DType),
    /// The manifold's points are complex, or made of several matrices.
    #[error("the manifold must have exactly one variable, and that must be real")]
    Variables,
    /// The manifold's points have another shape than the weight.
    #[error("it is a {}×{} matrix, but the manifold's points are {}×{}", weight.0, weight.1, point.0, point.1)]
    #[non_exhaustive]
    Shape {
        /// The rows and columns of the flattened and oriented weight.
        weight: (usize, usize),
        /// The rows and columns of a point.
        point: (usize, usize),
    },
    /// The manifold cannot be built at the weight's size, or the weight cannot be projected.
    #[error("as a {}×{} matrix, {reason}", shape.0, shape.1)]
    #[non_exhaustive]
    Manifold {
        /// The rows and columns of the flattened and oriented weight.
        shape: (usize, usize),
        /// The manifold's own account.
        reason: Box<cdopt::Error>,
    },
    /// A positive definite or low-rank weight holds NaN or infinity.
    #[error("it is not finite")]
    NotFinite,
    /// The manifold has an inequality, or another constraint beside `posdef`.
    #[error("a layer cannot keep `{constraint}`: it takes equations, or `posdef` alone")]
    #[non_exhaustive]
    Unsupported {
        /// As written.
        constraint: String,
    },
    /// The weight's backend is turned on in burn alone, and cdopt-nn has no CPU backend to borrow.
    #[error(
        "its backend is turned on in burn alone; turn on that feature of cdopt-nn too, or `flex`"
    )]
    Backend,
    /// The weight had a constraint, and burn rebuilt it without.
    #[error(
        "burn has dropped the weight's constraint, as `Param::map`, `Param::set_require_grad` and \
         `materialize` do; use `cdopt_nn::map_stored`, `no_grad` or `into_plain` in their place"
    )]
    Lost,
    /// LoRA would adapt a constrained weight.
    #[error(
        "burn would freeze it and drop its LoRA adapter; call `into_plain` first, or leave it out \
         of the adapter's parameter group"
    )]
    Lora,
}

impl ErrorKind {
    pub(crate) fn manifold([rows, cols]: [usize; 2], reason: cdopt::Error) -> Self {
        Self::Manifold { shape: (rows, cols), reason: Box::new(reason) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot constrain `{}`: {}", self.weight, self.kind)?;
        if self.available.is_empty() {
            return write!(f, "\nThe module has no weights.");
        }
        write!(f, "\nThe module's weights are:")?;
        self.available.iter().try_for_each(|(path, shape)| write!(f, "\n  {path} {shape:?}"))
    }
}

impl std::error::Error for Error {}

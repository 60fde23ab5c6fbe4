//! What can go wrong before a run starts.

/// Why a manifold could not be built or a problem could not be started.
///
/// How a run ended, once started, is told by its `Status`.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A field, a start or a result has the wrong shape.
    #[error("{item} is {}×{}, but must be {}×{}", found.0, found.1, expected.0, expected.1)]
    #[non_exhaustive]
    Shape {
        /// What has the wrong shape.
        item: String,
        /// The rows and columns it needs.
        expected: (usize, usize),
        /// The rows and columns it has.
        found: (usize, usize),
    },
    /// An input holds NaN or infinity.
    #[error("{item} is not finite: entry ({row}, {col}) is NaN or infinite")]
    #[non_exhaustive]
    NonFinite {
        /// What holds the value.
        item: String,
        /// Its row.
        row: usize,
        /// Its column.
        col: usize,
    },
    /// A size is one that the expression cannot have.
    #[error("size {name} is {size}, but {requirement}")]
    #[non_exhaustive]
    Size {
        /// The size's name.
        name: String,
        /// Its value.
        size: usize,
        /// The rule that it breaks.
        requirement: String,
    },
    /// A subscript is outside of what it indexes.
    #[error("{subscript} is {value}, but as a subscript of `{indexed}` it must lie in 0..{bound}")]
    #[non_exhaustive]
    Index {
        /// The subscript, with the position at which it fails.
        subscript: String,
        /// Its value there.
        value: i128,
        /// What it indexes.
        indexed: String,
        /// It must be below this.
        bound: i128,
    },
    /// The objective's variables are not the manifold's.
    #[error("the variables do not match: {reason}")]
    #[non_exhaustive]
    Variables {
        /// How they differ.
        reason: String,
    },
    /// A matrix in `solve`, `inv` or `^-1` has no inverse.
    #[error("the matrix `{matrix}` is singular, so it has no inverse")]
    #[non_exhaustive]
    SingularMatrix {
        /// The matrix, as the expression names it.
        matrix: String,
    },
    /// The expression needs a matrix that there is no memory for.
    #[error(
        "`{expression}` needs a {}×{} matrix, and the {:.1} GB that evaluation takes with it cannot be allocated",
        shape.0, shape.1, *bytes as f64 / 1e9
    )]
    #[non_exhaustive]
    OutOfMemory {
        /// The part of the expression that needs it, for its value or a derivative.
        expression: String,
        /// The matrix's rows and columns.
        shape: (usize, usize),
        /// The memory asked for, with that of the other intermediate matrices.
        bytes: u128,
    },
    /// The search for a feasible point failed.
    #[error(
        "no feasible point was found: the best ‖c‖ reached is {best_feasibility:.3e}{}. \
         The set may be empty; if you know a point near it, give that as the start",
        if violated.is_empty() { String::new() } else { format!(", where `{}` cannot be met", violated.join("` and `")) }
    )]
    #[non_exhaustive]
    NoFeasiblePoint {
        /// The least ‖c‖ seen.
        best_feasibility: f64,
        /// The constraints that conflict there, as written. Empty if the set has only equations.
        violated: Vec<String>,
    },
    /// Something that works with equations alone was given an inequality or `posdef`.
    #[error(
        "{by} takes equations only, and cannot keep `{constraint}`; use `Problem` with its default method"
    )]
    #[non_exhaustive]
    Unsupported {
        /// What refuses it.
        by: String,
        /// The constraint, as written.
        constraint: String,
    },
    /// The map given as `a` is not a dissolving map.
    #[error("the map `a` does not dissolve the constraint: {reason}")]
    #[non_exhaustive]
    InvalidMap {
        /// The property that fails.
        reason: String,
    },
    /// A setting has a value that cannot be used.
    #[error("invalid {name}: {reason}")]
    #[non_exhaustive]
    InvalidSetting {
        /// The setting.
        name: &'static str,
        /// What is wrong with it.
        reason: String,
    },
}

impl Error {
    pub(crate) fn setting(name: &'static str, reason: impl Into<String>) -> Self {
        Self::InvalidSetting { name, reason: reason.into() }
    }
}

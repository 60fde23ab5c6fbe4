//! How generated code describes inequalities, `posdef` and kinks.

/// Which function of a vector r(x) to write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Derivative {
    /// r(x).
    Value,
    /// J d.
    Forward,
    /// Jᵀy.
    Adjoint,
    /// The Hessian of y · r, times d.
    Hessian,
}

impl Derivative {
    pub(crate) fn writes_rows(self) -> bool {
        matches!(self, Self::Value | Self::Forward)
    }
}

/// One constraint as it is written.
#[derive(Clone, Copy, Debug)]
pub struct Clause {
    /// For messages.
    pub text: &'static str,
    /// The real numbers in its value.
    pub len: usize,
    /// Whether each entry is two of those. The second is zero in an inequality.
    pub is_complex: bool,
    /// What it asks of them.
    pub kind: ClauseKind,
}

impl Clause {
    /// The same in a product, where so many numbers come before its point.
    pub(crate) fn shifted(mut self, before: usize) -> Self {
        if let ClauseKind::Definite { start, .. } = &mut self.kind {
            *start += before;
        }
        self
    }
}

/// What a [`Clause`] asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClauseKind {
    /// Each entry is zero.
    Equations,
    /// Each entry is at most zero.
    Inequalities {
        /// Whether J is the same everywhere.
        is_affine: bool,
    },
    /// Consecutive matrices of the point are Hermitian and positive definite.
    Definite {
        /// Where the first lies in the flat form.
        start: usize,
        /// The rows of each.
        order: usize,
    },
}

/// A weighted sum of the norms, or of the maxima, of groups of an argument's entries.
#[derive(Clone, Copy, Debug)]
pub struct Kink {
    /// The argument's entries.
    pub len: usize,
    /// Each has a weight.
    pub groups: usize,
    /// The real numbers in an entry.
    pub stride: usize,
    /// Whether it takes maxima.
    pub is_max: bool,
    /// Whether those are of the absolute values.
    pub is_absolute: bool,
    /// Whether a group is a row, and not a run of entries.
    pub is_by_rows: bool,
    /// Whether a mask says which entries count.
    pub is_masked: bool,
    /// Whether the argument's J is the same everywhere.
    pub is_affine: bool,
}

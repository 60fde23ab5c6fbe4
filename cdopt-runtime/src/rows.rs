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
    /// In the rows of each kink: its mask, and then the weight of each height in y · r.
    Coupling,
}

impl Derivative {
    pub(crate) fn writes_rows(self) -> bool {
        matches!(self, Self::Value | Self::Forward | Self::Coupling)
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
    /// Its numbers among those of the inequalities' function.
    pub(crate) fn row_count(&self) -> usize {
        if matches!(self.kind, ClauseKind::Equations | ClauseKind::Definite { .. }) {
            0
        } else {
            self.len
        }
    }

    /// Whether it only tells more of the inequality before it.
    pub(crate) fn is_part(&self) -> bool {
        matches!(self.kind, ClauseKind::Smooth { .. } | ClauseKind::Kink(_))
    }

    /// The same in a product, where so many numbers come before its point.
    pub(crate) fn shifted(mut self, before: usize) -> Self {
        if let ClauseKind::Definite { start, .. } = &mut self.kind {
            *start += before;
        }
        self
    }
}

/// What a [`Clause`] asks.
#[derive(Clone, Copy, Debug)]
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
    /// Its rows are matrices, one after another, that are Hermitian and positive semidefinite.
    Semidefinite {
        /// The rows of each.
        order: usize,
    },
    /// Nothing: it is the inequality before it, less the kinks that follow.
    Smooth {
        /// Whether J is the same everywhere.
        is_affine: bool,
    },
    /// Nothing: its rows are the argument of one of those kinks, and then a zero for each group.
    Kink(Kink),
}

/// U, the singular values and V of a matrix with so many rows, which is not wide.
pub type Decompose = fn(&[f64], usize) -> [Vec<f64>; 3];

/// What a kink makes of a group of entries.
#[derive(Clone, Copy, Debug)]
pub enum Gauge {
    /// The Euclidean norm.
    Norm,
    /// The largest.
    Max,
    /// The largest absolute value.
    AbsoluteMax,
    /// The sum of the singular values.
    Nuclear {
        /// Those of a group's matrix, which is not wide.
        rows: usize,
        /// Generated code names it, so that no other program compiles it.
        decompose: Decompose,
    },
}

impl Gauge {
    pub(crate) fn is_max(self) -> bool {
        matches!(self, Self::Max | Self::AbsoluteMax)
    }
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
    /// What it makes of a group.
    pub gauge: Gauge,
    /// Whether a group is a row, and not a run of entries.
    pub is_by_rows: bool,
    /// Whether a mask says which entries count.
    pub is_masked: bool,
    /// Whether the argument's J is the same everywhere.
    pub is_affine: bool,
}

impl Kink {
    /// The numbers of the argument that make up a group. `mask` is empty if there is none.
    pub(crate) fn members(&self, group: usize, mask: &[f64]) -> impl Iterator<Item = usize> {
        let (Self { stride, groups, is_by_rows, .. }, size) =
            (*self, self.len / self.groups.max(1));
        let entries = (0..size).map(move |at| {
            stride * if is_by_rows { group + at * groups } else { group * size + at }
        });
        // A maximum is that of real numbers.
        let width = if self.gauge.is_max() { 1 } else { stride };
        entries.filter(|&at| mask.get(at) != Some(&0.0)).flat_map(move |at| at..at + width)
    }
}

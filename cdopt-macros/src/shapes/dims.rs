//! Sizes and shapes.

/// One dimension of a matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Dim {
    Literal(usize),
    /// A const generic of the struct, by position.
    Const(usize),
    /// An entry of `Checked::run_sizes`.
    Run(usize),
    /// The number of places in one of the graph's patterns. Only the optimiser makes these.
    Places(usize),
}

pub const ONE: Dim = Dim::Literal(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    pub rows: Dim,
    pub cols: Dim,
}

impl Shape {
    pub const SCALAR: Self = Self { rows: ONE, cols: ONE };
    pub const EMPTY: Self = Self { rows: Dim::Literal(0), cols: ONE };

    pub fn new(rows: Dim, cols: Dim) -> Self {
        Self { rows, cols }
    }

    pub fn is_scalar(self) -> bool {
        self == Self::SCALAR
    }

    /// A row, a column or a scalar: its transpose has the same layout.
    pub fn is_vector(self) -> bool {
        self.rows == ONE || self.cols == ONE
    }

    pub fn is_square(self) -> bool {
        self.rows == self.cols
    }

    pub fn is_static(self) -> bool {
        [self.rows, self.cols].iter().all(|dim| matches!(dim, Dim::Literal(_) | Dim::Const(_)))
    }

    /// Whether it is known at compile time that memory is no concern.
    pub fn is_small(self) -> bool {
        const MOST_ENTRIES: usize = 1 << 20;
        match (self.rows, self.cols) {
            (Dim::Literal(rows), Dim::Literal(cols)) => rows.saturating_mul(cols) <= MOST_ENTRIES,
            _ => self.is_static(),
        }
    }

    pub fn transposed(self) -> Self {
        Self::new(self.cols, self.rows)
    }
}

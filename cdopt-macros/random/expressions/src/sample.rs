//! The point and the fields at which an expression is evaluated.

use crate::{Jet, Matrix, Number};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// The value of the field `s`.
pub const EXPONENT: f64 = 0.7;

/// The value of the field `at`, which has the length of every list.
pub const LISTED_ROWS: [usize; 4] = [2, 0, 2, 1];

/// One dimension of a value. The variable is `X: n x p`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    One,
    N,
    P,
}

/// Which square values an expression does without, so that one size can be very large.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proportions {
    /// It may have any.
    Any,
    /// It has no n × n value.
    Tall,
    /// It has no p × p value.
    Wide,
}

impl Proportions {
    pub(crate) fn allows(self, rows: Size, cols: Size) -> bool {
        !matches!(
            (self, rows, cols),
            (Self::Tall, Size::N, Size::N) | (Self::Wide, Size::P, Size::P)
        )
    }

    pub(crate) fn shaped_fields(self) -> impl Iterator<Item = (&'static str, Size, Size)> {
        use Size::{N, One, P};
        [("A", N, N), ("B", P, P), ("W", N, P), ("u", N, One), ("v", P, One), ("s", One, One)]
            .into_iter()
            .filter(move |&(_, rows, cols)| self.allows(rows, cols))
    }

    /// The names of the fields. `u` and `v` are vectors, and `s` is a real number.
    pub fn fields(self) -> impl Iterator<Item = &'static str> {
        self.shaped_fields().map(|(name, ..)| name)
    }
}

/// The kind of data in a sample.
#[derive(Clone, Copy, Debug)]
pub struct Data {
    /// The sizes n and p, each at least 3.
    pub sizes: (usize, usize),
    /// Whether entries have imaginary parts.
    pub is_complex: bool,
    /// Whether the square fields equal their conjugate transposes.
    pub is_hermitian: bool,
    /// Whether most entries of the square fields are zero.
    pub is_sparse: bool,
}

/// Random values for the variable and the fields.
#[derive(Clone)]
pub struct Sample {
    /// The point, moving along a random direction.
    pub x: Matrix,
    /// In the order of [`Proportions::fields`].
    pub fields: Vec<(&'static str, Matrix)>,
    /// The field `L`, of n × p matrices.
    pub matrices: Vec<Matrix>,
    /// The field `w`.
    pub weights: Vec<f64>,
    /// The index of each enclosing sum, outermost first.
    pub(crate) indices: Vec<usize>,
}

impl Sample {
    /// Every matrix has a norm near 1, so that products neither grow nor vanish with the sizes.
    pub fn new(seed: u64, proportions: Proportions, data: Data) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut matrix = |rows: usize, cols: usize| {
            let scale = 1.2 / (rows.max(cols) as f64).sqrt();
            let mut part = || scale * random.random_range(-1.0..1.0);
            Matrix::from_fn(rows, cols, |_, _| {
                Jet::constant(Number::new(part(), if data.is_complex { part() } else { 0.0 }))
            })
        };
        let (n, p) = data.sizes;
        let x = matrix(n, p).zip(&matrix(n, p), |x, d| Jet([x.0[0], d.0[0], Number::ZERO]));
        let mut sample = Self {
            x,
            fields: Vec::new(),
            matrices: Vec::new(),
            weights: Vec::new(),
            indices: Vec::new(),
        };
        for (name, rows, cols) in proportions.shaped_fields() {
            let field = match (rows, cols) {
                (Size::One, Size::One) => Jet::constant(EXPONENT).into(),
                _ if rows == cols => structured(matrix(sample.len(rows), sample.len(cols)), data),
                _ => matrix(sample.len(rows), sample.len(cols)),
            };
            sample.fields.push((name, field));
        }
        sample.matrices = LISTED_ROWS.iter().map(|_| matrix(n, p)).collect();
        sample.weights = LISTED_ROWS.iter().map(|_| random.random_range(-0.5..0.5)).collect();
        sample
    }

    /// The field called `name`.
    pub fn field(&self, name: &str) -> &Matrix {
        &self.fields.iter().find(|(known, _)| *known == name).expect("the field exists").1
    }

    pub(crate) fn len(&self, size: Size) -> usize {
        match size {
            Size::One => 1,
            Size::N => self.x.rows,
            Size::P => self.x.cols,
        }
    }
}

fn structured(mut square: Matrix, data: Data) -> Matrix {
    if data.is_sparse {
        let is_kept = |row: usize, col: usize| (row + 2 * col).is_multiple_of(5);
        square = Matrix::from_fn(square.rows, square.cols, |row, col| {
            if is_kept(row, col) { square[(row, col)] } else { Jet::default() }
        });
    }
    if data.is_hermitian { square.zip(&square.adjoint(), |a, b| a + b) } else { square }
}

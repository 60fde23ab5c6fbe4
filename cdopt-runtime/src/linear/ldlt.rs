//! LDLᵀ factorisations of symmetric indefinite matrices that share a pattern, with their inertia.
//!
//! A small matrix is dense, and pivots by the rule of Bunch and Kaufman (1977). A large one keeps
//! the order that limits its fill, so its diagonal must be regularised (Vanderbei, 1995).

use super::cholesky::{MOST_FILL, stack_for, view};
use faer::sparse::SparseColMatRef;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLdltRef;
use faer::sparse::linalg::cholesky::{
    LdltRef, SymbolicCholesky, SymbolicCholeskyRaw, factorize_symbolic_cholesky,
};
use faer::{Conj, MatMut, Par, Side};
use nalgebra::linalg::LBLT;
use nalgebra::{DMatrix, DVector, Dyn};
use nalgebra_sparse::pattern::SparsityPattern;
use std::mem::MaybeUninit;

/// Up to this order, pivoting costs little more than an ordering would.
const MOST_DENSE_ORDER: usize = 60;
/// How many times as fast dense kernels multiply as sparse loops do.
const SUPERNODAL_SPEED: f64 = 10.0;

enum Factor {
    Dense(Option<LBLT<f64, Dyn>>),
    Sparse { symbolic: Box<SymbolicCholesky<usize>>, values: Vec<f64>, stack: Vec<MaybeUninit<u8>> },
}

pub(crate) struct Ldlt {
    /// The lower triangle by rows, with all of the diagonal.
    pub pattern: SparsityPattern,
    factor: Factor,
}

impl Ldlt {
    /// Orders the pattern. `None` if the factor would fill in too far.
    pub fn new(pattern: SparsityPattern) -> Option<Self> {
        if pattern.major_dim() <= MOST_DENSE_ORDER {
            return Some(Self { pattern, factor: Factor::Dense(None) });
        }
        let (order, parameters) = Default::default();
        let symbolic =
            factorize_symbolic_cholesky(view(&pattern), Side::Upper, order, parameters).ok()?;
        (symbolic.len_val() <= MOST_FILL.0.max(MOST_FILL.1 * pattern.nnz())).then_some(())?;
        let (symbolic, values, stack) = (Box::new(symbolic), Vec::new(), Vec::new());
        Some(Self { pattern, factor: Factor::Sparse { symbolic, values, stack } })
    }

    /// The entries of a sparse factor.
    pub fn sparse_len(&self) -> Option<usize> {
        match &self.factor {
            Factor::Dense(_) => None,
            Factor::Sparse { symbolic, .. } => Some(symbolic.len_val()),
        }
    }

    /// Roughly the time of a factorisation and a few solves, in multiplications of a sparse product.
    pub fn cost(&self) -> f64 {
        const PASSES: f64 = 10.0;
        let Factor::Sparse { symbolic, .. } = &self.factor else {
            return (self.pattern.major_dim() as f64).powi(3) / 6.0;
        };
        let multiplications: f64 = match symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(own) => {
                own.col_ptr().windows(2).map(|it| 0.5 * ((it[1] - it[0]) as f64).powi(2)).sum()
            }
            SymbolicCholeskyRaw::Supernodal(own) => (0..own.n_supernodes())
                .map(|at| {
                    let width = (own.supernode_end()[at] - own.supernode_begin()[at]) as f64;
                    let height = own.supernode(at).pattern().len() as f64 + 0.5 * width;
                    0.5 * width * height * height / SUPERNODAL_SPEED
                })
                .sum(),
        };
        multiplications + PASSES * symbolic.len_val() as f64
    }

    /// The number of negative eigenvalues. `None` if a pivot is zero, or there is no memory.
    pub fn factorise(&mut self, entries: &[f64]) -> Option<usize> {
        let size = self.pattern.major_dim();
        match &mut self.factor {
            Factor::Dense(factor) => {
                let mut matrix = DMatrix::zeros(size, size);
                self.pattern.entries().zip(entries).for_each(|(at, &entry)| matrix[at] = entry);
                negative_in_blocks(&factor.insert(LBLT::new(matrix)).d())
            }
            Factor::Sparse { symbolic, values, stack } => {
                values.try_reserve_exact(symbolic.len_val() - values.len()).ok()?;
                values.resize(symbolic.len_val(), 0.0);
                let room =
                    symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
                symbolic
                    .factorize_numeric_ldlt(
                        values,
                        SparseColMatRef::new(view(&self.pattern), entries),
                        Side::Upper,
                        Default::default(),
                        Par::Seq,
                        stack_for(stack, room),
                        Default::default(),
                    )
                    .ok()?;
                match symbolic.raw() {
                    SymbolicCholeskyRaw::Simplicial(own) => {
                        count_negative(own.col_ptr()[..size].iter().map(|&at| values[at]))
                    }
                    SymbolicCholeskyRaw::Supernodal(own) => {
                        let factor = SupernodalLdltRef::new(own, values);
                        let blocks = (0..own.n_supernodes()).map(|at| factor.supernode(at).val());
                        count_negative(
                            blocks.flat_map(|it| (0..it.ncols()).map(move |at| it[(at, at)])),
                        )
                    }
                }
            }
        }
    }

    /// Overwrites a column with its solution. The last factorisation must have succeeded.
    pub fn solve(&mut self, column: &mut [f64]) {
        match &mut self.factor {
            Factor::Dense(factor) => {
                let mut own = DVector::from_column_slice(column);
                factor.iter().for_each(|factor| _ = factor.solve_mut(&mut own));
                column.copy_from_slice(own.as_slice());
            }
            Factor::Sparse { symbolic, values, stack } => {
                let (size, room) =
                    (column.len(), symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
                LdltRef::new(symbolic, values).solve_in_place_with_conj(
                    Conj::No,
                    MatMut::from_column_major_slice_mut(column, size, 1),
                    Par::Seq,
                    stack_for(stack, room),
                );
            }
        }
    }
}

fn count_negative(mut pivots: impl Iterator<Item = f64>) -> Option<usize> {
    pivots.try_fold(0, |count, pivot| pivot.is_normal().then(|| count + usize::from(pivot < 0.0)))
}

/// Bunch and Kaufman's blocks of order two have one eigenvalue of each sign.
fn negative_in_blocks(blocks: &DMatrix<f64>) -> Option<usize> {
    let joins_next = |at: usize| blocks.get((at + 1, at)).copied().filter(|it| *it != 0.0);
    count_negative((0..blocks.nrows()).map(|at| {
        let joins_last = at.checked_sub(1).and_then(joins_next);
        joins_next(at).or(joins_last.map(|it| -it)).unwrap_or(blocks[(at, at)])
    }))
}

#[test]
fn the_inertia_and_the_solutions_are_those_of_the_dense_matrix() {
    // Dense, simplicial and supernodal.
    for (size, band) in [(12, 12), (150, 2), (200, 200)] {
        let random = &mut crate::random::Random::new(1);
        let lower = DMatrix::from_fn(size, size, |row, col| {
            f64::from((col..col + band).contains(&row)) * (random.uniform() - 0.5)
        });
        let pattern = crate::sparse::from_rows(size, size, |row, cols| {
            cols.extend((row + 1).saturating_sub(band)..=row)
        });
        let entries = Vec::from_iter(pattern.entries().map(|at| lower[at]));
        let matrix = DMatrix::from_fn(size, size, |row, col| lower[(row.max(col), row.min(col))]);
        let negative = matrix.symmetric_eigenvalues().iter().filter(|it| **it < 0.0).count();
        let mut factor = Ldlt::new(pattern).unwrap();
        assert_eq!(factor.factorise(&entries), Some(negative));
        let expected = DVector::from_vec(random.normal(size));
        let mut column = &matrix * &expected;
        factor.solve(column.as_mut_slice());
        assert!((column - expected).amax() < 1e-6);
    }
}

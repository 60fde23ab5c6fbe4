//! Cholesky factorisations of matrices that share a symmetric pattern, shifted until they succeed
//! (Nocedal and Wright, algorithm 3.3).

use super::short::{add_scaled, dot};
use faer::dyn_stack::{MemStack, StackReq};
use faer::linalg::cholesky::llt;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LltRef, SymbolicCholesky, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, MatRef, Par, Side};
use nalgebra_sparse::pattern::SparsityPattern;
use std::mem::MaybeUninit;
use std::sync::Arc;

/// A factor may have this many entries, or this many times those of the matrix if that is more.
pub(super) const MOST_FILL: (usize, usize) = (1 << 24, 30);

/// Up to this order plain loops are as fast as faer's, and they never allocate.
const PLAIN_ORDER: usize = 40;
/// For [`Cholesky::cost`]: the passes over the factor, and how many times as fast as a sparse
/// product the arithmetic of a sparse and of a dense factorisation runs.
const PASSES: f64 = 4.0;
const SPARSE_SPEED: f64 = 5.0;
const DENSE_SPEED: f64 = 50.0;

#[derive(Clone)]
pub(crate) struct Cholesky {
    /// Empty for one that [`Self::dense`] made.
    pub pattern: Arc<SparsityPattern>,
    order: usize,
    /// `None` for a dense matrix.
    symbolic: Option<Arc<SymbolicCholesky<usize>>>,
    factor: Vec<f64>,
    stack: Vec<MaybeUninit<u8>>,
}

/// Shifts from `first` on, each `factor` times the last, up to `most`.
pub(crate) fn growing(first: f64, factor: f64, most: f64) -> impl Iterator<Item = f64> {
    std::iter::successors(Some(first), move |shift| Some(factor * shift))
        .take_while(move |&shift| 0.0 < shift && shift < most)
}

pub(super) fn view(pattern: &SparsityPattern) -> SymbolicSparseColMatRef<'_, usize> {
    let size = pattern.major_dim();
    SymbolicSparseColMatRef::new_checked(
        size,
        size,
        pattern.major_offsets(),
        None,
        pattern.minor_indices(),
    )
}

pub(super) fn stack_for(bytes: &mut Vec<MaybeUninit<u8>>, request: StackReq) -> &mut MemStack {
    bytes.resize(request.unaligned_bytes_required().max(bytes.len()), MaybeUninit::uninit());
    MemStack::new(bytes)
}

impl Cholesky {
    /// For full matrices.
    pub fn dense(order: usize) -> Self {
        let pattern = Arc::new(SparsityPattern::zeros(0, 0));
        Self { pattern, order, symbolic: None, factor: Vec::new(), stack: Vec::new() }
    }

    /// Changes the order of a dense one, and keeps its memory.
    #[cfg(feature = "solvers")]
    pub fn resize(&mut self, order: usize) {
        self.order = order;
    }

    /// Orders the pattern, which must have its diagonal. `None` if the factor would fill in too far.
    pub fn new(pattern: SparsityPattern) -> Option<Self> {
        Self::with_threshold(pattern, SupernodalThreshold::AUTO)
    }

    /// The same for a pattern of full blocks, where dense kernels pay earlier.
    #[cfg(feature = "solvers")]
    pub fn of_blocks(pattern: SparsityPattern) -> Option<Self> {
        const OF_FAERS_THRESHOLD: f64 = 0.4;
        Self::with_threshold(pattern, SupernodalThreshold(OF_FAERS_THRESHOLD))
    }

    fn with_threshold(pattern: SparsityPattern, threshold: SupernodalThreshold) -> Option<Self> {
        let symbolic = match pattern.nnz() == pattern.major_dim().pow(2) {
            true => None,
            false => Some(Arc::new(
                factorize_symbolic_cholesky(
                    view(&pattern),
                    Side::Lower,
                    Default::default(),
                    CholeskySymbolicParams {
                        supernodal_flop_ratio_threshold: threshold,
                        ..Default::default()
                    },
                )
                .ok()?,
            )),
        };
        let cholesky = Self {
            order: pattern.major_dim(),
            pattern: Arc::new(pattern),
            symbolic,
            factor: Vec::new(),
            stack: Vec::new(),
        };
        (cholesky.len() <= MOST_FILL.0.max(MOST_FILL.1 * cholesky.pattern.nnz()))
            .then_some(cholesky)
    }

    /// The entries of the factor.
    pub fn len(&self) -> usize {
        self.symbolic.as_ref().map_or(self.order.pow(2), |symbolic| symbolic.len_val())
    }

    /// Roughly the time of a factorisation, in multiplications of a sparse product.
    pub fn cost(&self) -> f64 {
        let len = self.len() as f64;
        let speed = if self.symbolic.is_some() { SPARSE_SPEED } else { DENSE_SPEED };
        PASSES * len + len * len / self.order as f64 / speed
    }

    /// The places of the diagonal among the values.
    pub fn diagonal(&self) -> Vec<usize> {
        let place = |row: usize| match self.symbolic {
            Some(_) => {
                self.pattern.major_offsets()[row]
                    + self.pattern.lane(row).partition_point(|&col| col < row)
            }
            None => row * (self.order + 1),
        };
        (0..self.order).map(place).collect()
    }

    /// False if the matrix is not positive definite, or there is no memory for its factor.
    #[cfg(feature = "solvers")]
    pub fn factorise(&mut self, values: &[f64]) -> bool {
        self.factorise_shifted(values, std::iter::empty(), [0.0]).is_some()
    }

    /// Factorises A + τB for the first τ that makes it positive definite, and returns that. B is
    /// given by places among the values of A, with its entries there.
    pub fn factorise_shifted(
        &mut self,
        values: &[f64],
        metric: impl Iterator<Item = (usize, f64)> + Clone,
        shifts: impl IntoIterator<Item = f64>,
    ) -> Option<f64> {
        let (len, mut shifted) = (self.len(), Vec::new());
        self.factor.try_reserve_exact(len.saturating_sub(self.factor.len())).ok()?;
        self.factor.resize(len, 0.0);
        shifts.into_iter().find(|&shift| {
            // A dense matrix is factorised in its place.
            let matrix = if self.symbolic.is_some() { &mut shifted } else { &mut self.factor };
            values.clone_into(matrix);
            metric.clone().for_each(|(place, entry)| matrix[place] += shift * entry);
            self.decompose(&shifted)
        })
    }

    fn decompose(&mut self, sparse_values: &[f64]) -> bool {
        let Self { order, factor, stack, .. } = self;
        let Some(symbolic) = &self.symbolic else {
            if *order <= PLAIN_ORDER {
                return decompose_plainly(factor, *order);
            }
            let matrix = MatMut::from_column_major_slice_mut(factor, *order, *order);
            let request =
                llt::factor::cholesky_in_place_scratch::<f64>(*order, Par::Seq, Default::default());
            let (stack, (guard, tuning)) = (stack_for(stack, request), Default::default());
            return llt::factor::cholesky_in_place(matrix, guard, Par::Seq, stack, tuning).is_ok();
        };
        let matrix = SparseColMatRef::new(view(&self.pattern), sparse_values);
        let request = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        let (stack, (guard, tuning)) = (stack_for(stack, request), Default::default());
        symbolic
            .factorize_numeric_llt(factor, matrix, Side::Lower, guard, Par::Seq, stack, tuning)
            .is_ok()
    }

    /// That of the last factorisation of a dense matrix.
    #[cfg(feature = "solvers")]
    pub fn least_pivot(&self) -> f64 {
        let diagonal = self.factor.iter().step_by(self.order + 1);
        match self.order <= PLAIN_ORDER {
            true => diagonal.fold(0.0, |most: f64, it| most.max(*it)).powi(-2),
            false => diagonal.fold(f64::INFINITY, |least, it| least.min(*it)).powi(2),
        }
    }

    /// Overwrites any number of columns with their solutions.
    pub fn solve(&mut self, columns: &mut [f64]) {
        let Self { order, ref factor, .. } = *self;
        if self.symbolic.is_none() && order <= PLAIN_ORDER {
            return columns.chunks_exact_mut(order.max(1)).for_each(|it| solve_plainly(factor, it));
        }
        let count = columns.len() / order;
        let columns = MatMut::from_column_major_slice_mut(columns, order, count);
        if let Some(symbolic) = &self.symbolic {
            let request = symbolic.solve_in_place_scratch::<f64>(count, Par::Seq);
            let (factor, stack) =
                (LltRef::new(symbolic, factor), stack_for(&mut self.stack, request));
            factor.solve_in_place_with_conj(Conj::No, columns, Par::Seq, stack);
        } else {
            let factor = MatRef::from_column_major_slice(factor, order, order);
            llt::solve::solve_in_place(factor, columns, Par::Seq, MemStack::new(&mut self.stack));
        }
    }
}

/// Leaves L by rows, with the reciprocals of its diagonal.
fn decompose_plainly(matrix: &mut [f64], order: usize) -> bool {
    (0..order).all(|row| {
        let (above, own) = matrix.split_at_mut(row * order);
        for (col, other) in above.chunks_exact(order).enumerate() {
            own[col] = (own[col] - dot(&own[..col], other)) * other[col];
        }
        let pivot = own[row] - dot(&own[..row], own);
        own[row] = pivot.sqrt().recip();
        pivot > 0.0 && pivot.is_finite()
    })
}

fn solve_plainly(factor: &[f64], x: &mut [f64]) {
    let rows = factor.chunks_exact(x.len()).enumerate();
    for (row, own) in rows.clone() {
        x[row] = (x[row] - dot(&x[..row], own)) * own[row];
    }
    for (row, own) in rows.rev() {
        x[row] *= own[row];
        let entry = x[row];
        add_scaled(&mut x[..row], -entry, own);
    }
}

#[test]
fn the_first_definite_shift_is_solved_with() {
    // The second differences have eigenvalues in (0, 4), so these lie in (−3, 1).
    let entry = |row: usize, col: usize| if row.abs_diff(col) < 2 { -1.0 } else { 0.0 };
    for (order, width) in [(6, 6), (60, 60), (60, 2)] {
        let near = |row: usize, col: &usize| row.abs_diff(*col) < width;
        let pattern = crate::sparse::from_rows(order, order, |row, cols| {
            cols.extend((0..order).filter(|it| near(row, it)))
        });
        let values = Vec::from_iter(pattern.entries().map(|(row, col)| entry(row, col)));
        let mut cholesky = Cholesky::new(pattern).unwrap();
        let identity = cholesky.diagonal().into_iter().map(|place| (place, 1.0));
        assert_eq!(
            cholesky.factorise_shifted(&values, identity, growing(0.5, 2.0, 9.0)),
            Some(4.0)
        );
        let mut x = vec![1.0; order];
        cholesky.solve(&mut x);
        let image =
            |row: usize| (0..order).map(|col| entry(row, col) * x[col]).sum::<f64>() + 4.0 * x[row];
        assert!((0..order).all(|row| (image(row) - 1.0).abs() < 1e-12));
    }
}

//! Cholesky factorisations of matrices that share a symmetric pattern.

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

#[derive(Clone)]
pub(crate) struct Cholesky {
    pub pattern: Arc<SparsityPattern>,
    /// `None` for a full pattern.
    symbolic: Option<Arc<SymbolicCholesky<usize>>>,
    factor: Vec<f64>,
    stack: Vec<MaybeUninit<u8>>,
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
    /// Orders the pattern, which must have its diagonal. `None` if the factor would fill in too far.
    pub fn new(pattern: SparsityPattern) -> Option<Self> {
        Self::with_threshold(pattern, SupernodalThreshold::AUTO)
    }

    /// The same for a pattern of full blocks, where dense kernels pay earlier.
    #[cfg(feature = "solvers")]
    pub fn of_blocks(pattern: SparsityPattern) -> Option<Self> {
        Self::with_threshold(pattern, SupernodalThreshold(0.4))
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
        let cholesky =
            Self { pattern: Arc::new(pattern), symbolic, factor: Vec::new(), stack: Vec::new() };
        (cholesky.len() <= MOST_FILL.0.max(MOST_FILL.1 * cholesky.pattern.nnz()))
            .then_some(cholesky)
    }

    /// The entries of the factor.
    pub fn len(&self) -> usize {
        self.symbolic.as_ref().map_or(self.pattern.nnz(), |symbolic| symbolic.len_val())
    }

    /// Roughly the time of a factorisation, in multiplications of a sparse product.
    pub fn cost(&self) -> f64 {
        let (len, size) = (self.len() as f64, self.pattern.major_dim() as f64);
        4.0 * len + len * len / size / if self.symbolic.is_some() { 5.0 } else { 50.0 }
    }

    /// The places of the diagonal among the values.
    pub fn diagonal(&self) -> Vec<usize> {
        (0..self.pattern.major_dim())
            .map(|row| super::gram::Gram::find(&self.pattern, row, row))
            .collect()
    }

    /// False if the matrix is not positive definite, or there is no memory for its factor.
    pub fn factorise(&mut self, values: &[f64]) -> bool {
        let (len, size) = (self.len(), self.pattern.major_dim());
        if self.factor.try_reserve_exact(len - self.factor.len()).is_err() {
            return false;
        }
        self.factor.resize(len, 0.0);
        let Some(symbolic) = &self.symbolic else {
            self.factor.copy_from_slice(values);
            let matrix = MatMut::from_column_major_slice_mut(&mut self.factor, size, size);
            let stack = stack_for(
                &mut self.stack,
                llt::factor::cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default()),
            );
            return llt::factor::cholesky_in_place(
                matrix,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .is_ok();
        };
        let matrix = SparseColMatRef::new(view(&self.pattern), values);
        let stack = stack_for(
            &mut self.stack,
            symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()),
        );
        symbolic
            .factorize_numeric_llt(
                &mut self.factor,
                matrix,
                Side::Lower,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .is_ok()
    }

    /// Overwrites any number of columns with their solutions.
    pub fn solve(&mut self, columns: &mut [f64]) {
        let size = self.pattern.major_dim();
        let count = columns.len() / size;
        let columns = MatMut::from_column_major_slice_mut(columns, size, count);
        match &self.symbolic {
            Some(symbolic) => {
                let stack = stack_for(
                    &mut self.stack,
                    symbolic.solve_in_place_scratch::<f64>(count, Par::Seq),
                );
                LltRef::new(symbolic, &self.factor).solve_in_place_with_conj(
                    Conj::No,
                    columns,
                    Par::Seq,
                    stack,
                );
            }
            None => {
                let factor = MatRef::from_column_major_slice(&self.factor, size, size);
                llt::solve::solve_in_place(
                    factor,
                    columns,
                    Par::Seq,
                    MemStack::new(&mut self.stack),
                );
            }
        }
    }
}

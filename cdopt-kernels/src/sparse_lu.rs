//! The factorisation of a constant sparse matrix.

use crate::scalar::Native;
use crate::scratch::Scratch;
use crate::storage::{Operand, SparseLu};
use faer::sparse::linalg::LuError;
use faer::sparse::linalg::lu::{LuRef, NumericLu, factorize_symbolic_lu, simplicial};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{MatMut, Par};
use nalgebra_sparse::{CscMatrix, CsrMatrix};

impl<T: Native> SparseLu<T> {
    /// `None` if the pattern alone makes the matrix singular.
    pub fn new(matrix: &CsrMatrix<T>) -> Option<Self> {
        let size = matrix.nrows();
        let columns = CscMatrix::from(matrix);
        let (offsets, indices, values) = columns.csc_data();
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, offsets, None, indices);
        let symbolic = factorize_symbolic_lu(pattern, Default::default()).ok()?;
        let mut numeric = NumericLu::new();
        let mut scratch = Scratch::default();
        let request = symbolic.factorize_numeric_lu_scratch::<T>(Par::Seq, Default::default());
        let (_, stack) = scratch.for_faer(0, request);
        let view = SparseColMatRef::new(pattern, values);
        symbolic
            .factorize_numeric_lu(&mut numeric, view, Par::Seq, stack, Default::default())
            .ok()?;
        Some(Self { size, symbolic, numeric })
    }

    pub fn solve(&self, out: &mut [T], form: &Operand<'_, T>, x: &[T], scratch: &mut Scratch) {
        out.copy_from_slice(x);
        let cols = x.len() / self.size;
        let out = MatMut::from_column_major_slice_mut(out, self.size, cols);
        let request = self.symbolic.solve_in_place_scratch::<T>(cols, Par::Seq);
        let request =
            request.or(self.symbolic.solve_transpose_in_place_scratch::<T>(cols, Par::Seq));
        let (_, stack) = scratch.for_faer(0, request);
        let factors = LuRef::new_unchecked(&self.symbolic, &self.numeric);
        if form.transposed {
            factors.solve_transpose_in_place_with_conj(form.conj(), out, Par::Seq, stack);
        } else {
            factors.solve_in_place_with_conj(form.conj(), out, Par::Seq, stack);
        }
    }
}

/// Numbers whose product is the determinant: NaN if the factors cannot be stored.
///
/// Of faer's two factorisations, only the simplicial one shows its pivots.
pub(crate) fn signed_pivots<T: Native>(matrix: &CsrMatrix<T>) -> Vec<T> {
    // Rows read as columns give the transpose, which has the same determinant.
    let (size, (offsets, indices, values)) = (matrix.nrows(), matrix.csr_data());
    let pattern = SymbolicSparseColMatRef::new_checked(size, size, offsets, None, indices);
    let unknown = vec![T::of(f64::NAN)];
    let Ok(symbolic) = factorize_symbolic_lu(pattern, Default::default()) else { return unknown };
    let (mut scratch, mut factors) = (Scratch::default(), simplicial::SimplicialLu::new());
    let request = simplicial::factorize_simplicial_numeric_lu_scratch::<usize, T>(size, size);
    let (orders, stack) = scratch.for_faer(2 * size, request);
    let (row_order, inverse_order) = orders.split_at_mut(size);
    let (view, col_order) = (SparseColMatRef::new(pattern, values), symbolic.col_perm());
    match simplicial::factorize_simplicial_numeric_lu(
        row_order,
        inverse_order,
        &mut factors,
        view,
        col_order,
        stack,
    ) {
        Ok(()) => {}
        Err(LuError::SymbolicSingular { .. }) => return vec![T::ZERO],
        Err(_) => return unknown,
    }
    let upper = factors.u_factor_unsorted();
    let pivot = |col: usize| {
        let mut entries = upper.row_idx_of_col(col).zip(upper.val_of_col(col));
        entries.find(|(row, _)| *row == col).map_or(T::ZERO, |(_, value)| *value)
    };
    let mut pivots: Vec<_> = (0..size).map(pivot).collect();
    // What follows a zero pivot has been divided by it.
    if pivots.contains(&T::ZERO) {
        return vec![T::ZERO];
    }
    if is_odd(row_order) != is_odd(col_order.arrays().0) {
        pivots.push(-T::ONE);
    }
    pivots
}

fn is_odd(permutation: &[usize]) -> bool {
    let (mut order, mut is_odd) = (permutation.to_vec(), false);
    for place in 0..order.len() {
        while order[place] != place {
            let home = order[place];
            order.swap(place, home);
            is_odd = !is_odd;
        }
    }
    is_odd
}

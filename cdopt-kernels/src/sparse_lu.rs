//! The factorisation of a constant sparse matrix.

use crate::scalar::Native;
use crate::scratch::Scratch;
use crate::storage::{Operand, SparseLu};
use faer::sparse::linalg::lu::{LuRef, NumericLu, factorize_symbolic_lu};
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

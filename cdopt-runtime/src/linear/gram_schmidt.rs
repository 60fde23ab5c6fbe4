//! Orthonormal bases by modified Gram–Schmidt (Golub and Van Loan, *Matrix Computations*, section 5.2).
//!
//! A matrix is its columns, one after another.

use super::short::{add_scaled, dot};
use cdopt_kernels::vector::normalise;

/// While any of a projector's range is left, some column's square is at least one over its length.
/// A column under this fraction of that is rounding.
const RANK_TOLERANCE: f64 = 0.1;

/// Makes the last column a unit vector orthogonal to the others, which must be orthonormal or zero.
/// Returns the length of what they left of it.
pub(crate) fn orthonormalise_last(columns: &mut [f64], len: usize) -> f64 {
    let (earlier, last) = columns.split_at_mut(columns.len() - len);
    earlier.chunks_exact(len).for_each(|other| add_scaled(last, -dot(last, other), other));
    let squared = dot(last, last);
    if !squared.is_normal() {
        return normalise(last);
    }
    let inverse = squared.sqrt().recip();
    last.iter_mut().for_each(|entry| *entry *= inverse);
    squared.sqrt()
}

/// Appends a basis of a projector's range, with column pivoting, and returns its size. The columns are used up.
pub(crate) fn range_of_projector(columns: &mut [f64], len: usize, basis: &mut Vec<f64>) -> usize {
    for size in 0..len {
        let squares = columns.chunks_exact(len).map(|column| (dot(column, column), column));
        let pivots = squares.filter(|(square, _)| square * len as f64 > RANK_TOLERANCE);
        let Some((square, column)) = pivots.max_by(|a, b| a.0.total_cmp(&b.0)) else { return size };
        let inverse = square.sqrt().recip();
        basis.extend(column.iter().map(|entry| entry * inverse));
        let vector = &basis[basis.len() - len..];
        columns.chunks_exact_mut(len).for_each(|it| add_scaled(it, -dot(vector, it), vector));
    }
    len
}

#[test]
fn the_range_of_an_oblique_projector_gets_an_orthonormal_basis() {
    // I − a bᵀ with bᵀa = 1 has the range b⊥.
    let (a, b, mut basis) = ([1.0, 2.0, 3.0], [2.0, 1.0, -1.0], Vec::new());
    let mut columns =
        Vec::from_iter((0..9).map(|at| f64::from(at % 4 == 0) - a[at % 3] * b[at / 3]));
    assert_eq!(range_of_projector(&mut columns, 3, &mut basis), 2);
    let (u, v) = basis.split_at(3);
    let errors = [dot(u, &b), dot(v, &b), dot(u, v), dot(u, u) - 1.0, dot(v, v) - 1.0];
    assert!(errors.iter().all(|it| it.abs() < 1e-14), "{errors:?}");
}

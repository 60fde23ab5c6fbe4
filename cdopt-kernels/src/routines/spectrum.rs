//! Eigenvalues and singular values, and what their derivatives are made of.

use crate::output::Output;
use crate::scalar::{Native, Real, Scalar};
use crate::scratch::Scratch;
use crate::small::multiply;
use crate::storage::{Dense, Operand, Shape};
use crate::threads::parallelism;
use faer::linalg::{evd, svd};
use faer::{ColMut, MatMut, MatRef};
use std::ops::Range;

/// A matrix that is further than this from Hermitian, beside its largest entry, is not meant to be.
const MOST_ASYMMETRY: f64 = 1e-3;

fn largest<T: Scalar>(entries: &[T]) -> f64 {
    entries.iter().map(|entry| entry.magnitude()).fold(0.0, f64::max)
}

/// Writes the entries over the largest, so that no square overflows. False if one is not finite.
fn normalised<T: Scalar>(out: &mut [T], entries: &[T]) -> bool {
    let size = Some(largest(entries)).filter(|size| *size > 0.0).unwrap_or(1.0);
    out.iter_mut().zip(entries).for_each(|(out, entry)| {
        *out = T::from_parts(entry.parts().0 / size, entry.parts().1 / size)
    });
    out.iter().all(|entry| entry.is_finite())
}

/// Those of the Hermitian part, by rising eigenvalue. False if it is further off than `most_asymmetry`.
fn decompose<T: Native>(
    out: &mut [T],
    matrix: &[T],
    n: usize,
    most_asymmetry: f64,
    scratch: &mut Scratch,
) -> bool {
    scratch.with(n * n + n, |buffer: &mut [T], scratch| {
        let (part, values) = buffer.split_at_mut(n * n);
        let mut is_sound = normalised(part, matrix);
        for (i, j) in (0..n).flat_map(|j| (j..n).map(move |i| (i, j))) {
            let (lower, upper) = (part[i + j * n], part[j + i * n].conjugate());
            is_sound &= (lower - upper).magnitude() <= most_asymmetry;
            part[i + j * n] = (lower + upper) * T::of(0.5);
        }
        let par = parallelism(n * n * n);
        let request = evd::self_adjoint_evd_scratch::<T>(
            n,
            evd::ComputeEigenvectors::Yes,
            par,
            Default::default(),
        );
        let (part, values) = (
            MatRef::from_column_major_slice(part, n, n),
            ColMut::from_slice_mut(values).as_diagonal_mut(),
        );
        let vectors = Some(MatMut::from_column_major_slice_mut(out, n, n));
        is_sound
            && evd::self_adjoint_evd(
                part,
                values,
                vectors,
                par,
                scratch.for_faer(0, request).1,
                Default::default(),
            )
            .is_ok()
    })
}

/// By rising eigenvalue. NaN unless the operand is Hermitian.
pub fn eigenvectors<T: Native>(
    out: &mut [T],
    (n, _): Shape,
    operands: &[Dense<'_, T>],
    scratch: &mut Scratch,
) {
    if !decompose(out, operands[0].0, n, MOST_ASYMMETRY, scratch) {
        out.fill(T::of(f64::NAN));
    }
}

/// Of a tall or square operand, by falling singular value.
pub fn right_singular_vectors<T: Native>(
    out: &mut [T],
    _: Shape,
    operands: &[Dense<'_, T>],
    scratch: &mut Scratch,
) {
    let (entries, (rows, cols)) = operands[0];
    let is_done = scratch.with(entries.len() + cols, |buffer: &mut [T], scratch| {
        let ((matrix, values), par) =
            (buffer.split_at_mut(entries.len()), parallelism(rows * cols * cols));
        let request = svd::svd_scratch::<T>(
            rows,
            cols,
            svd::ComputeSvdVectors::No,
            svd::ComputeSvdVectors::Full,
            par,
            Default::default(),
        );
        normalised(matrix, entries) && {
            let (matrix, values) = (
                MatRef::from_column_major_slice(matrix, rows, cols),
                ColMut::from_slice_mut(values).as_diagonal_mut(),
            );
            let vectors = Some(MatMut::from_column_major_slice_mut(out, cols, cols));
            svd::svd(
                matrix,
                values,
                None,
                vectors,
                par,
                scratch.for_faer(0, request).1,
                Default::default(),
            )
            .is_ok()
        }
    });
    if !is_done {
        out.fill(T::of(f64::NAN));
    }
}

/// Writes `value` of each vector and its image.
fn of_images<T: Scalar>(
    out: &mut [T],
    operands: &[Dense<'_, T>],
    scratch: &mut Scratch,
    value: impl Fn(&[T], &[T]) -> T,
) {
    let ((matrix, (rows, cols)), (vectors, _)) = (operands[0], operands[1]);
    scratch.with(matrix.len(), |images, scratch| {
        multiply(
            Output::set(images),
            T::ONE,
            Operand::dense(matrix, rows, cols),
            Operand::dense(vectors, cols, cols),
            scratch,
        );
        for ((out, vector), image) in
            out.iter_mut().zip(vectors.chunks_exact(cols)).zip(images.chunks_exact(rows))
        {
            *out = value(vector, image);
        }
    });
}

fn real_dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    T::of(a.iter().zip(b).map(|(&a, &b)| (a.conjugate() * b).parts().0).sum())
}

/// From the matrix and its eigenvectors.
pub fn eigenvalues<T: Scalar>(
    out: &mut [T],
    _: Shape,
    operands: &[Dense<'_, T>],
    scratch: &mut Scratch,
) {
    of_images(out, operands, scratch, real_dot);
}

/// From the matrix and its right singular vectors.
pub fn squared_singular_values<T: Scalar>(
    out: &mut [T],
    _: Shape,
    operands: &[Dense<'_, T>],
    scratch: &mut Scratch,
) {
    of_images(out, operands, scratch, |_, image| real_dot(image, image));
}

/// The runs of sorted values that are too close to divide by their differences.
fn clusters<T: Scalar>(values: &[T]) -> impl Iterator<Item = Range<usize>> {
    let (epsilon, floor, mut end) = (T::Precision::EPSILON, 100.0 * largest(values), 0);
    let are_close = move |a: &T, b: &T| {
        (*a - *b).magnitude() <= epsilon.sqrt() * a.magnitude() + epsilon * floor
    };
    values.chunk_by(are_close).map(move |run| {
        end += run.len();
        end - run.len()..end
    })
}

/// 1 / (λⱼ − λᵢ), or zero within a cluster.
pub fn inverse_gaps<T: Scalar>(
    out: &mut [T],
    (n, _): Shape,
    operands: &[Dense<'_, T>],
    _: &mut Scratch,
) {
    let values = operands[0].0;
    for cluster in clusters(values) {
        for (i, j) in cluster.clone().flat_map(|j| (0..n).map(move |i| (i, j))) {
            out[i + j * n] =
                if cluster.contains(&i) { T::ZERO } else { T::ONE / (values[j] - values[i]) };
        }
    }
}

/// From eigenvectors, their values and a Hermitian change: those that make it diagonal in each cluster.
pub fn adapted_eigenvectors<T: Native>(
    out: &mut [T],
    (n, _): Shape,
    operands: &[Dense<'_, T>],
    scratch: &mut Scratch,
) {
    let (vectors, values, change) =
        (operands[0].0, operands[1].0, Operand::dense(operands[2].0, n, n));
    out.copy_from_slice(vectors);
    for cluster in clusters(values).filter(|cluster| cluster.len() > 1) {
        let (size, columns) = (cluster.len(), cluster.start * n..cluster.end * n);
        let (basis, out) = (Operand::dense(&vectors[columns.clone()], n, size), &mut out[columns]);
        scratch.with(2 * size * size, |buffer: &mut [T], scratch| {
            let (within, turn) = buffer.split_at_mut(size * size);
            multiply(Output::set(out), T::ONE, change, basis, scratch);
            multiply(
                Output::set(within),
                T::ONE,
                basis.transpose().conjugate(),
                Operand::dense(out, n, size),
                scratch,
            );
            if !decompose(turn, within, size, f64::INFINITY, scratch) {
                turn.fill(T::of(f64::NAN));
            }
            multiply(Output::set(out), T::ONE, basis, Operand::dense(turn, size, size), scratch);
        });
    }
}

/// U, the singular values and V of a matrix with so many rows, and no more columns than that. The
/// values are NaN if an entry is not finite.
pub fn thin_svd<T: Native>(entries: &[T], rows: usize) -> [Vec<T>; 3] {
    let (cols, scratch) = (entries.len() / rows, &mut Scratch::default());
    let [mut left, mut values, mut right, mut matrix] =
        [rows * cols, cols, cols * cols, rows * cols].map(|len| vec![T::ZERO; len]);
    let (par, thin) = (parallelism(rows * cols * cols), svd::ComputeSvdVectors::Thin);
    let request = svd::svd_scratch::<T>(rows, cols, thin, thin, par, Default::default());
    let is_done = normalised(&mut matrix, entries)
        && svd::svd(
            MatRef::from_column_major_slice(&matrix, rows, cols),
            ColMut::from_slice_mut(&mut values).as_diagonal_mut(),
            Some(MatMut::from_column_major_slice_mut(&mut left, rows, cols)),
            Some(MatMut::from_column_major_slice_mut(&mut right, cols, cols)),
            par,
            scratch.for_faer(0, request).1,
            Default::default(),
        )
        .is_ok();
    let size = T::of(if is_done { largest(entries) } else { f64::NAN });
    values.iter_mut().for_each(|value| *value *= size);
    [left, values, right]
}

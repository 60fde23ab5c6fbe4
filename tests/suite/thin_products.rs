//! Products of tall, thin matrices against nalgebra's, at every overhang of the kernels' blocks.

use crate::support::*;
use cdopt::__private::{Operand, Output, Scratch, Symmetry};
use cdopt::Scalar;
use cdopt::nalgebra::DMatrix;

fn operand(matrix: &DMatrix<f64>) -> Operand<'_, f64> {
    Operand::dense(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

#[track_caller]
fn check(lhs: Operand<'_, f64>, rhs: Operand<'_, f64>, product: &DMatrix<f64>) {
    let multiply = |out| f64::kernels().multiply(out, -0.5, lhs, rhs, &mut Scratch::default());
    let (mut set, mut added) = (product.map(|_| f64::NAN), product.clone());
    multiply(Output::set(set.as_mut_slice()));
    multiply(Output::add(added.as_mut_slice()));
    let what = format!("{:?} by {:?}", lhs.shape(), rhs.shape());
    assert_close(&what, &flat(&set), &(flat(product) * -0.5), 1e-13);
    assert_close(&what, &flat(&added), &(flat(product) * 0.5), 1e-13);
}

#[test]
fn a_tall_matrix_times_a_small_one() {
    for rows in [31, 32, 33, 40, 47, 48, 49, 63, 64, 65, 101] {
        for (inner, cols) in (2..15).map(|cols| (17 - cols, cols)).chain([(128, 128), (129, 7)]) {
            let (tall, small) = (matrix(rows, inner, 1), matrix(inner, cols, 2));
            check(operand(&tall), operand(&small), &(&tall * &small));
            check(operand(&tall), operand(&small.transpose()).transpose(), &(&tall * &small));
        }
    }
}

#[test]
fn the_inner_products_of_two_tall_matrices() {
    for long in [63, 64, 71, 515] {
        for (rows, cols) in (2..15).map(|cols| (17 - cols, cols)).chain([(2, 2), (64, 61)]) {
            let (a, b) = (matrix(long, rows, 1), matrix(long, cols, 2));
            check(operand(&a).transpose(), operand(&b), &a.tr_mul(&b));

            let mut gram = DMatrix::from_element(cols, cols, f64::NAN);
            let out = Output::with_symmetry(gram.as_mut_slice(), Symmetry::Symmetric);
            let scratch = &mut Scratch::default();
            f64::kernels().multiply(out, 1.0, operand(&b).transpose(), operand(&b), scratch);
            assert_close("a Gram matrix", &flat(&gram), &flat(&b.tr_mul(&b)), 1e-13);
        }
    }
}

#[test]
fn threads_share_the_columns() {
    let (tall, small) = (matrix(4001, 70, 1), matrix(70, 61, 2));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    pool.install(|| check(operand(&tall), operand(&small), &(&tall * &small)));
}

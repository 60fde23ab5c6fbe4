//! What the compiler and the kernels do only at large sizes: tiles, strips and threads.

use crate::support::*;
use cdopt::nalgebra::{DMatrix, DVector};
use cdopt::nalgebra_sparse::{CooMatrix, CsrMatrix};
use cdopt::prelude::*;

/// Sizes that span several tiles, with ragged edges, in both orientations.
#[test]
fn tiled_products_match_whole_ones() {
    #[objective(f = "0.5 norm(H .* (X X^T - G))^2")]
    struct Correlation {
        H: DMatrix<f64>,
        G: DMatrix<f64>,
    }
    #[objective(f = "-sum((Y X).^4) + sum(tanh(X^T Y^T).^2)")]
    struct Dictionary {
        Y: DMatrix<f64>,
    }
    let (x, h, g) = (matrix(347, 5, 1), matrix(347, 347, 2), matrix(347, 347, 3));
    for (h, g) in [(&h + h.transpose(), &g + g.transpose()), (h, g)] {
        let residual = h.component_mul(&(&x * x.transpose() - &g));
        let weighted = h.component_mul(&residual);
        let correlation = Correlation { H: h, G: g };
        let (value, gradient) = correlation.value_and_gradient(&x);
        assert_near("value", value, 0.5 * residual.norm_squared(), 1e-12);
        assert_close(
            "gradient",
            &flat(&gradient),
            &flat(&((&weighted + weighted.transpose()) * &x)),
            1e-12,
        );
        check_objective(&correlation, &x);
    }
    for (samples, cols) in [(2500, 9), (7, 1500)] {
        let (dictionary, x) = (Dictionary { Y: matrix(samples, 6, 4) }, matrix(6, cols, 5));
        assert_near(
            "value",
            dictionary.value(&x),
            (&dictionary.Y * &x).map(|z| z.tanh().powi(2) - z.powi(4)).sum(),
            1e-12,
        );
        check_objective(&dictionary, &x);
    }
}

#[test]
fn entries_that_depend_on_position_keep_it_in_every_tile() {
    #[objective(f = "norm(X X^T - I)^2")]
    struct Gram;
    #[objective(f = "sum(sin(X X^T + 2 I + Diag(d) + d ones^T + ones d^T - A^T + X[1, 0] * ones))")]
    struct Mixed {
        d: DVector<f64>,
        A: DMatrix<f64>,
    }
    let (x, d, a) = (matrix(347, 5, 1), noise(347, 2), matrix(347, 347, 3));
    let gram = &x * x.transpose();
    let expected = (&gram - DMatrix::identity(347, 347)).norm_squared();
    assert_near("I", Gram.value(&x), expected, 1e-12);
    check_objective(&Gram, &x);
    let entry = |i: usize, j: usize, entry: f64| {
        (entry + f64::from(i == j) * (2.0 + d[i]) + d[i] + d[j] - a[(j, i)] + x[(1, 0)]).sin()
    };
    let expected = gram.map_with_location(entry).sum();
    let mixed = Mixed { d, A: a };
    assert_near("the rest", mixed.value(&x), expected, 1e-11);
    check_objective(&mixed, &x);
}

/// Two products in one region, of which one is also a factor as it stands.
#[test]
fn a_tile_that_is_still_needed_is_not_overwritten() {
    #[objective(f = "sum((Y X) .* (Y X) .* (Z X)) + sum(sin(Y X) .* (Z X))")]
    struct Mixed {
        Y: DMatrix<f64>,
        Z: DMatrix<f64>,
    }
    #[objective(f = "dot(exp(Y X), Z X)")]
    struct Paired {
        Y: DMatrix<f64>,
        Z: DMatrix<f64>,
    }
    let (y, z, x) = (matrix(700, 6, 1), matrix(700, 6, 2), matrix(6, 55, 3));
    let total = |term: fn(f64, f64) -> f64| (&y * &x).zip_map(&(&z * &x), term).sum();
    let (mixed, paired) =
        (Mixed { Y: y.clone(), Z: z.clone() }, Paired { Y: y.clone(), Z: z.clone() });
    assert_near("mixed", mixed.value(&x), total(|a, b| (a * a + a.sin()) * b), 1e-11);
    assert_near("paired", paired.value(&x), total(|a, b| a.exp() * b), 1e-11);
    check_objective(&mixed, &x);
    check_objective(&paired, &x);
}

#[test]
fn sums_taken_inside_loops_match_separate_ones() {
    #[objective(f = "norm(X - W)^2 + sum(exp(X) .* W) + norm(Diag(d) X + W)^3")]
    struct Sums {
        W: DMatrix<f64>,
        d: DVector<f64>,
    }
    for (rows, cols) in [(1, 1), (288, 1), (289, 3), (5, 700), (40_000, 2)] {
        let (x, w, d) = (matrix(rows, cols, 1), matrix(rows, cols, 2), noise(rows, 3));
        let scaled = x.map_with_location(|row, col, entry| d[row] * entry + w[(row, col)]);
        let expected = (&x - &w).norm_squared() + x.map(f64::exp).dot(&w) + scaled.norm().powi(3);
        let sums = Sums { W: w, d };
        assert_near("value", sums.value(&x), expected, 1e-12);
        check_objective(&sums, &x);
    }
}

#[test]
fn a_long_single_precision_sum_keeps_its_digits() {
    #[objective(f = "norm(x - b)^2", var = "x: n", scalar = "f32")]
    struct Distance {
        b: DVector<f32>,
    }
    let len = 4_000_000;
    let (x, distance) = (DVector::from_element(len, 0.3_f32), Distance { b: DVector::zeros(len) });
    let expected = f64::from(0.3_f32).powi(2) * len as f64;
    assert_near("value", distance.value_and_gradient(&x).0, expected, 1e-5);
}

/// The rows are odd in number, so the threads' shares differ.
#[test]
fn threaded_products_match_plain_ones() {
    #[objective(f = "0.5 norm(X^T X - B)^2 + dot(W, X B) + tr(X^T L X) + norm(W^T X)^2")]
    struct Products {
        B: DMatrix<f64>,
        W: DMatrix<f64>,
        L: CsrMatrix<f64>,
    }
    let (rows, cols) = (4001, 67);
    let mut bands = CooMatrix::new(rows, rows);
    for (row, &entry) in noise(rows, 4).iter().enumerate() {
        [0, 1, 7].into_iter().for_each(|offset| bands.push(row, (row + offset) % rows, entry));
    }
    let (x, w, b) = (matrix(rows, cols, 1), matrix(rows, cols, 2), matrix(cols, cols, 3));
    let (l, misfit) = (CsrMatrix::from(&bands), x.transpose() * &x - &b);
    let expected = &x * (&misfit + misfit.transpose())
        + &w * b.transpose()
        + (&l + l.transpose()) * &x
        + &w * (w.transpose() * &x) * 2.0;
    let gradient = Products { B: b, W: w, L: l }.gradient(&x);
    assert_close("gradient", &flat(&gradient), &flat(&expected), 1e-12);
}

/// Only half of XᵀJX is computed.
#[test]
fn a_skew_product_is_mirrored_with_its_sign() {
    #[objective(f = "sum(exp(X^T J X / 50) .* B)")]
    struct Form {
        B: DMatrix<f64>,
    }
    for (rows, cols) in [(10, 4), (100, 18), (30, 70), (4000, 70)] {
        let (x, b) = (matrix(rows, cols, 1), matrix(cols, cols, 2));
        let crossed = x.rows(0, rows / 2).transpose() * x.rows(rows / 2, rows / 2);
        let expected = ((&crossed - crossed.transpose()) / 50.0).map(f64::exp).dot(&b);
        let form = Form { B: b };
        assert_near("value", form.value(&x), expected, 1e-11);
        check_objective(&form, &x);
    }
}

//! A layer computes the same A and c as the manifold does for a solver.

use crate::support::*;
use burn::nn::Linear;
use burn::prelude::*;
use burn::tensor::FloatDType;
use cdopt::manifolds::*;
use cdopt::nalgebra::{self, DMatrix, DVector, dmatrix, dvector};
use cdopt::prelude::*;
use cdopt::{GeneralMap, Point};
use cdopt_nn::{Constrained, Constraint, Orientation};

#[manifold(c = "X^T X T - I")]
#[derive(Clone)]
struct Weighted {
    T: DMatrix<f64>,
}

#[manifold(c = "colsum(X .* X) = radius^2")]
#[derive(Clone)]
struct EqualColumns {
    radius: f64,
}

#[manifold(c = "rowsum(X) = b")]
#[derive(Clone)]
struct RowSums {
    b: DVector<f64>,
}

#[manifold(c = "sum(exp(X) + cos(X) + tanh(X) .* sin(X) + log(2 + X.^2) + (1 + X.^4).^0.3) = 60")]
#[derive(Clone)]
struct Transcendental;

#[manifold(c = "X^T X = I", a = "2 X inv(X^T X + I)")]
#[derive(Clone)]
struct Rational;

#[manifold(c = "X^T X = I", var = "X: 4 x 2")]
#[derive(Clone)]
struct SmallFrame;

#[manifold(c = "X^T X = I", scalar = "f32")]
struct SingleFrame;

const BETA: f64 = 0.7;

/// Returns the layer's map, and whether it stays on the device.
fn check<M: Manifold + Clone + 'static>(manifold: M, [rows, cols]: [usize; 2]) -> (MapKind, bool) {
    let constraint = Constraint::on(manifold.clone(), BETA).orientation(Orientation::Stored);
    let layer = linear(rows, cols).constrain("weight", &constraint).unwrap();
    check_gradient(&layer, |layer| layer.forward(noise([3, rows], 2)));

    let layer = nudged(&layer);
    let mut point = manifold.zero_point();
    point.set_flat(matrix(layer.weight.base()).as_slice());
    let image = manifold.dissolve(&point);
    assert_close(matrix(layer.weight.val()).as_slice(), &image.to_flat(), 1e-12);
    assert_close(matrix(layer.valid().weight.val()).as_slice(), &image.to_flat(), 1e-12);
    let norms = [manifold.feasibility(&point), manifold.feasibility(&image)];
    assert_close(&entries(layer.penalty()), &[0.5 * BETA * norms[0].powi(2)], 1e-12);
    let report = &layer.feasibility_report().weights[0];
    assert_close(&[report.feasibility, report.dissolved_feasibility], &norms, 1e-12);

    let single = with_parameters(&layer, &parameters(&layer), FloatDType::F32);
    let loss =
        |layer: &Linear| score(layer.weight.val()) + score(layer.bias.as_ref().unwrap().val());
    let gradient = |layer: &Linear| gradient(layer, loss(layer) + layer.penalty());
    assert_eq!(single.weight.val().dtype(), FloatDType::F32.into());
    assert_close(&gradient(&single), &gradient(&layer), 1e-3);
    (report.map_kind, report.stays_on_device)
}

#[test]
fn ready_made_closed_forms_stay_on_the_device() {
    let weight = DMatrix::from_diagonal(&dvector![1.0, 2.0, 3.0, 4.0]).add_scalar(0.3);
    let form = DMatrix::from_diagonal(&dvector![1.0, 2.0, 3.0, -1.0]);
    let found = [
        check(Stiefel::new(4, 2).unwrap(), [4, 2]),
        check(Grassmann::new(4, 2).unwrap(), [4, 2]),
        check(Oblique::new(4, 3).unwrap(), [4, 3]),
        check(Oblique::new(2, 5).unwrap(), [2, 5]),
        check(Sphere::new(4).unwrap(), [4, 1]),
        check(GeneralizedStiefel::new(4, 2, weight).unwrap(), [4, 2]),
        check(Hyperbolic::new(4, 2, form).unwrap(), [4, 2]),
        check(SymplecticStiefel::new(4, 2).unwrap(), [4, 2]),
        check(StiefelRange::new(4, 2, dvector![1.0, 2.0, 0.5, -1.0]).unwrap(), [4, 2]),
    ];
    assert_eq!(found, [(MapKind::ClosedForm, true); 9]);
}

#[test]
fn a_users_closed_forms_stay_on_the_device() {
    let found = [
        check(Weighted::new(4, 2, dmatrix![2.0, 0.5; 0.5, 1.0]).unwrap(), [4, 2]),
        check(EqualColumns::new(4, 3, 1.5).unwrap(), [4, 3]),
        check(SmallFrame::new().unwrap(), [4, 2]),
    ];
    assert_eq!(found, [(MapKind::ClosedForm, true); 3]);
}

#[test]
fn the_general_map_runs_on_the_host() {
    let found = [
        check(GeneralMap::new(Stiefel::new(4, 2).unwrap()), [4, 2]),
        check(Transcendental::new(4, 3).unwrap(), [4, 3]),
        check(UnitDeterminant::new(3).unwrap(), [3, 3]),
    ];
    assert_eq!(found.map(|(_, stays_on_device)| stays_on_device), [false; 3]);
    assert_eq!([found[0].0, found[1].0], [MapKind::General; 2]);
}

#[test]
fn formulas_that_tensors_cannot_run_use_the_host() {
    assert_eq!(check(Rational::new(4, 2).unwrap(), [4, 2]), (MapKind::Custom, false));
    assert_eq!(check(Rotation::new(3).unwrap(), [3, 3]), (MapKind::ClosedForm, false));
    assert!(!check(RowSums::new(2, 3, dvector![1.0, 2.0]).unwrap(), [2, 3]).1);
}

#[test]
fn the_general_map_takes_a_wide_weight_and_gradient_checkpointing() {
    let general = Constraint::new(|n, p| Stiefel::new(n, p).map(GeneralMap::new), BETA);
    let layer = linear(2, 4).constrain("weight", &general).unwrap();
    check_gradient(&layer, |layer| layer.forward(noise([3, 2], 2)));

    let layer = nudged(&layer);
    let gradient_on = |device: Device| {
        let weight = Tensor::from_data(layer.weight.base().into_data(), &device);
        let layer = Linear { weight: burn::module::Param::from_tensor(weight), bias: None };
        let layer = layer.constrain("weight", &general).unwrap();
        gradient(&layer, layer.weight.val().exp().sum() + layer.penalty())
    };
    assert_close(&gradient_on(device().gradient_checkpointing()), &gradient_on(device()), 1e-12);
}

#[test]
fn a_single_precision_manifold_serves_a_layer() {
    let layer = linear(5, 3);
    let layer = with_parameters(&layer, &parameters(&layer), FloatDType::F32);
    let layer = layer.constrain("weight", &Constraint::new(SingleFrame::new, BETA)).unwrap();
    let weight = matrix(layer.weight.val());
    assert!((weight.transpose() * weight).is_identity(1e-5));
}

#[test]
fn orientation_chooses_between_rows_and_columns() {
    let unit_rows = Constraint::new(Oblique::new, BETA);
    let weight = |orientation, [rows, cols]: [usize; 2]| {
        let constraint = unit_rows.clone().orientation(orientation);
        matrix(linear(rows, cols).constrain("weight", &constraint).unwrap().weight.val())
    };
    let has_unit_rows = |x: DMatrix<f64>| x.row_iter().all(|row| (row.norm() - 1.0).abs() < 1e-12);
    assert!(has_unit_rows(weight(Orientation::Stored, [2, 5])));
    assert!(has_unit_rows(weight(Orientation::Transposed, [5, 2]).transpose()));
    assert!(has_unit_rows(weight(Orientation::Auto, [5, 2])));
    assert!(has_unit_rows(weight(Orientation::Auto, [2, 5]).transpose()));

    let wide = Constraint::on(Oblique::new(2, 5).unwrap(), BETA);
    assert!(has_unit_rows(matrix(linear(2, 5).constrain("weight", &wide).unwrap().weight.val())));
}

#[test]
fn a_manifold_of_vectors_takes_a_whole_weight_or_a_bias() {
    let sphere = Constraint::new(|rows, cols| Sphere::new(rows * cols), BETA);
    let layer = linear(2, 3).constrain("*", &sphere).unwrap();
    let squares =
        [layer.weight.val().square().sum(), layer.bias.clone().unwrap().val().square().sum()];
    assert_close(&squares.map(Tensor::into_scalar::<f64>), &[1.0, 1.0], 1e-12);
    check_gradient(&layer, |layer| layer.forward(noise([3, 2], 2)));
}

#[test]
fn a_manifold_without_constraints_changes_nothing() {
    let plain = linear(4, 2);
    let free = plain.clone().constrain("weight", &Constraint::new(Euclidean::new, BETA)).unwrap();
    let gradient = |layer: &Linear| {
        gradient(layer, score(layer.dissolved().forward(noise([3, 4], 2))) + layer.penalty())
    };
    assert_close(&gradient(&free), &gradient(&plain), 1e-14);
    assert_eq!(entries(free.penalty()), [0.0]);
}

#[test]
fn each_weight_has_its_own_beta() {
    let network = Network::plain(1).constrain("hidden.weight", &orthogonal(0.2)).unwrap();
    let network = nudged(&network.constrain("output.weight", &orthogonal(3.0)).unwrap());
    let excess = |x: DMatrix<f64>| x.transpose() * &x - DMatrix::identity(x.ncols(), x.ncols());
    let hidden = excess(matrix(network.hidden.weight.base()).transpose()).norm_squared();
    let output = excess(matrix(network.output.weight.base())).norm_squared();
    assert_close(&entries(network.penalty()), &[0.1 * hidden + 1.5 * output], 1e-14);
    assert_eq!(entries(Network::plain(1).penalty()), [0.0]);
}

#[objective(f = "dot(X, C)")]
struct Alignment {
    C: DMatrix<f64>,
}

#[test]
fn a_layer_has_the_gradient_that_a_solver_sees() {
    let manifold = Weighted::new(5, 2, dmatrix![2.0, 0.5; 0.5, 1.0]).unwrap();
    let layer = linear(5, 2).constrain("weight", &Constraint::on(manifold.clone(), BETA)).unwrap();
    let (layer, direction) = (nudged(&layer), noise([5, 2], 3));
    let gradients = ((layer.weight.val() * direction.clone()).sum() + layer.penalty()).backward();
    let found = matrix(layer.weight.base().grad(&gradients).unwrap());

    let objective = Alignment { C: matrix(direction) };
    let cdf = Cdf::new(&manifold, &objective, BETA).unwrap();
    assert_close(found.as_slice(), cdf.gradient(&matrix(layer.weight.base())).as_slice(), 1e-12);
}

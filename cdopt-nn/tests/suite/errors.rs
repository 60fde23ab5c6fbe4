//! Each mistake gives an error that names the weight and lists the others.

use crate::support::*;
use burn::module::Lora;
use burn::prelude::*;
use burn::tensor::FloatDType;
use cdopt::GeneralMap;
use cdopt::manifolds::{ComplexStiefel, CorrelationMatrices, Stiefel, SymplecticStiefel};
use cdopt_nn::{Constrained, Constraint, Error, ErrorKind, Orientation};

#[track_caller]
fn assert_explains(result: Result<Network, Error>, weight: &str, cause: &str) -> ErrorKind {
    let error = result.unwrap_err();
    let message = error.to_string();
    let named = format!("cannot constrain `{weight}`");
    for part in [&named, cause, "hidden.weight [4, 6]", "output.bias [3]"] {
        assert!(message.contains(part), "`{part}` is missing from: {message}");
    }
    error.kind
}

#[track_caller]
fn assert_rejects(constraint: Constraint, cause: &str) {
    let result = Network::plain(1).constrain("output.weight", &constraint);
    assert_explains(result, "output.weight", cause);
}

#[test]
fn a_wrong_path() {
    for path in ["hidden.wieght", "hidden", "weight", "*", "", "hidden.weight.0"] {
        let result = Network::plain(1).constrain(path, &orthogonal(1.0));
        assert_eq!(assert_explains(result, path, "no weight"), ErrorKind::UnknownPath);
    }
}

#[test]
fn what_a_layer_cannot_keep_is_refused_by_name() {
    #[cdopt::manifold(c = "norm(X) = 1; X >= 0")]
    struct Positive;
    assert_rejects(Constraint::new(Positive::new, 1.0), "cannot keep `X >= 0`");
    let correlations = Constraint::new(|_, p| CorrelationMatrices::new(p), 1.0);
    assert_rejects(
        correlations,
        "cannot keep `diag(X) = 1`: it takes equations, or `posdef` alone",
    );
}

#[test]
fn a_shape_that_the_manifold_cannot_hold() {
    let fixed = Constraint::on(Stiefel::new(5, 3).unwrap(), 1.0);
    assert_rejects(fixed, "it is a 6×3 matrix, but the manifold's points are 5×3");
    assert_rejects(Constraint::new(SymplecticStiefel::new, 1.0), "as a 6×3 matrix, size `p` is 3");
    assert_rejects(orthogonal(1.0).orientation(Orientation::Transposed), "as a 3×6 matrix");
}

#[test]
fn a_manifold_without_one_real_variable() {
    assert_rejects(Constraint::new(ComplexStiefel::new, 1.0), "exactly one variable");
    let pair = Constraint::new(|n, p| Ok((Stiefel::new(n, p)?, Stiefel::new(n, p)?)), 1.0);
    assert_rejects(pair, "exactly one variable");
}

#[test]
fn an_unusable_beta() {
    for beta in [-1.0, f64::NAN, f64::INFINITY] {
        assert_rejects(orthogonal(beta), &format!("beta is {beta}"));
    }
}

#[test]
fn half_precision() {
    let network = with_parameters(&Network::plain(1), &[0.5; 51], FloatDType::F16);
    assert_explains(network.constrain("hidden.weight", &orthogonal(1.0)), "hidden.weight", "F16");
}

#[test]
fn a_second_reparameterisation() {
    for network in [Network::orthogonal(1), Network::plain(1).apply_lora(Lora::new(2, 1.0))] {
        let result = network.constrain("hidden.weight", &orthogonal(1.0));
        assert_eq!(assert_explains(result, "hidden.weight", "already"), ErrorKind::AlreadyMapped);
    }
}

#[test]
fn weights_that_have_diverged() {
    let diverged = |network| with_parameters(&network, &[f64::NAN; 51], FloatDType::F64);
    let result = diverged(Network::plain(1)).constrain("hidden.weight", &orthogonal(1.0));
    assert_explains(result, "hidden.weight", "not finite");

    let general = Constraint::new(|n, p| Stiefel::new(n, p).map(GeneralMap::new), 1.0);
    for constraint in [orthogonal(1.0), general] {
        let network = diverged(Network::plain(1).constrain("hidden.weight", &constraint).unwrap());
        assert!(network.feasibility_report().worst().is_nan());
        assert_explains(network.into_plain(), "hidden.weight", "not finite");
    }
}

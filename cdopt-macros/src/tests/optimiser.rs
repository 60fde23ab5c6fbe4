//! Pins the work that common expressions compile to, which catches a slowdown without a clock.

use super::declare;
use crate::compile::{Assumptions, compile};
use crate::declaration::Kind;
use crate::ir::Op;
use crate::programs::Method;
use crate::shapes::{Dim, Shape};

#[derive(Debug, PartialEq)]
struct Work {
    /// Products with a factor that has n rows or columns.
    products: usize,
    /// Whether an n × n value that depends on the variable is stored whole.
    forms_square: bool,
}

fn work(kind: Kind, text: &str, fields: &[&str], method: Method, is_wide: bool) -> Work {
    let compiled = compile(&declare(kind, text, false, fields)).unwrap();
    let wanted =
        Assumptions { is_hermitian: compiled.checked.square_fields().next().is_some(), is_wide };
    let variant = compiled.variants.iter().find(|variant| variant.assumptions == wanted).unwrap();
    let optimised =
        variant.programs.iter().find(|optimised| optimised.program.method == method).unwrap();
    let (graph, long) = (&variant.graph, Dim::Run(usize::from(is_wide)));
    let nodes: Vec<_> = graph
        .reachable(&optimised.program.roots())
        .into_iter()
        .filter(|&node| !graph.is_constant(node))
        .collect();
    let is_long =
        |&factor: &_| graph.shape(factor).rows == long || graph.shape(factor).cols == long;
    let is_tiled = |node| {
        optimised.regions.iter().any(|region| region.members.contains(&graph.unview(node).0))
    };
    Work {
        products: nodes.iter().filter(|&&node| matches!(graph.op(node), Op::Product(factors) if factors.iter().any(is_long))).count(),
        forms_square: nodes.iter().any(|&node| graph.shape(node) == Shape::new(long, long) && !is_tiled(node)),
    }
}

#[test]
fn gradients_share_their_products_and_form_no_large_square() {
    for (text, fields, products) in [
        ("tr(X^T A X)", &["A"][..], 1),
        ("dot(A, X X^T)", &["A"], 1),
        ("let rho = diag(X X^T); 0.5 tr(X^T L X) + s/4 rho^T solve(L, rho)", &["L", "s"], 3),
        ("0.5 norm(H .* (X X^T - G))^2", &["H", "G"], 2),
        ("-sum((Y X).^4)", &["Y"], 2),
        ("norm(X X^T X - W)^2", &["W"], 5),
        ("norm((A + Diag(diag(X X^T))) X)^2", &["A"], 2),
    ] {
        assert_eq!(
            work(Kind::Objective, text, fields, Method::ValueAndGradient, false),
            Work { products, forms_square: false },
            "{text}"
        );
    }
}

#[test]
fn a_wide_variable_gets_its_own_order() {
    assert!(
        !work(Kind::Objective, "norm(X X^T X - W)^2", &["W"], Method::ValueAndGradient, true)
            .forms_square
    );
}

#[test]
fn closed_forms_cost_what_hand_written_ones_do() {
    for (text, fields, method, products) in [
        ("X^T X = I", &[][..], Method::Penalised, 5),
        ("X^T X = I", &[], Method::Tangent, 2),
        ("X^T X = I", &[], Method::Restore, 2),
        ("X^T X T = I", &["T"], Method::Penalised, 5),
        ("X^T B X = I", &["B"], Method::Penalised, 6),
        ("X^T J X = J", &[], Method::Penalised, 6),
        ("diag(X X^T) = 1", &[], Method::Penalised, 0),
    ] {
        assert_eq!(
            work(Kind::Manifold, text, fields, method, false),
            Work { products, forms_square: false },
            "{text} {method:?}"
        );
    }
}

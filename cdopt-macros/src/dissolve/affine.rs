//! Affine constraints, whose map is the orthogonal projection.

use super::expand::Equation;
use super::form::{Condition, Form};
use crate::derivatives::{adjoints, tangents};
use crate::ir::{Graph, Id, Role, Scaling};

pub fn is_affine(graph: &mut Graph, constraint: Id) -> bool {
    let rate = tangents(graph, &[constraint], Role::Tangent)[0];
    !graph.depends_on(rate, Role::Point)
}

pub fn recognise(graph: &mut Graph, x: Id, equation: Equation) -> Option<Form> {
    if !is_affine(graph, equation.varying) {
        return None;
    }
    let residual = graph.add_times(equation.varying, -1.0, equation.target);
    if graph.shape(residual).is_scalar() && graph.is_real(residual) {
        return hyperplane(graph, x, residual);
    }
    let (description, sides) = (
        "the projection X − Eᴴ(E Eᴴ)⁻¹(E X − B), factorised once",
        [Graph::identity_map, Graph::transpose],
    );
    sides.into_iter().find_map(|turn| {
        let (frame, varying, residual) =
            (turn(graph, x), turn(graph, equation.varying), turn(graph, residual));
        let matrix = left_factor(graph, varying, frame)?;
        let adjoint = graph.adjoint(matrix);
        let gram = graph.product(&[matrix, adjoint]);
        let inverse = graph.inverse(gram);
        let correction = graph.product(&[adjoint, inverse, residual]);
        let image = graph.add_times(frame, -1.0, correction);
        let image = turn(graph, image);
        // E Eᴴ squares the condition number, so the projection must prove its accuracy.
        let removed = graph.product(&[matrix, correction]);
        let left_over = graph.add_times(residual, -1.0, removed);
        Some(Form {
            conditions: vec![Condition::Vanishes(left_over, residual)],
            ..Form::plain(graph, description, image, true)
        })
    })
}

/// The constant E for which `varying` is E `frame`.
fn left_factor(graph: &mut Graph, varying: Id, frame: Id) -> Option<Id> {
    let mut terms = Vec::new();
    for (factor, term) in graph.terms(varying) {
        let mut scaling = Scaling::default();
        let core = graph.unscale(term, &mut scaling);
        let mut chain = graph.factors(core);
        if chain.pop()? != frame {
            return None;
        }
        chain.push(graph.identity(graph.shape(frame).rows));
        let matrix = graph.product(&chain);
        terms.push((factor, graph.rescale(scaling, matrix)));
    }
    let matrix = graph.sum(graph.shape(terms.first()?.1), terms);
    graph.is_data(matrix).then_some(matrix)
}

fn hyperplane(graph: &mut Graph, x: Id, residual: Id) -> Option<Form> {
    let one = graph.number(1.0);
    let normal = adjoints(graph, &[x], &[residual], &[one])[0];
    let squared = graph.squared_norm(normal);
    let distance = graph.divide(residual, squared);
    let correction = graph.scale(distance, normal);
    let image = graph.add_times(x, -1.0, correction);
    let conditions = vec![Condition::Positive(squared)];
    Some(Form {
        conditions,
        ..Form::plain(graph, "the projection x − a c(x) / ‖a‖², with a the normal", image, true)
    })
}

//! Finds a closed-form dissolving map from the structure of the constraints.

mod affine;
mod congruence;
mod expand;
mod form;
mod norms;

pub use form::{Condition, Form};

use crate::ir::{Graph, Id};
use expand::Equation;

pub enum Map {
    /// One form for each variable.
    Closed(Vec<Form>),
    /// Affine constraints with no simpler formula, which the runtime factorises.
    Affine,
    General,
    Custom(Vec<Id>),
}

pub fn find(graph: &mut Graph, variables: &[Id], constraints: &[Id]) -> Map {
    match closed_forms(graph, variables, constraints) {
        Some(forms) => Map::Closed(forms),
        None if constraints.iter().all(|&constraint| affine::is_affine(graph, constraint)) => {
            Map::Affine
        }
        None => Map::General,
    }
}

fn closed_forms(graph: &mut Graph, variables: &[Id], constraints: &[Id]) -> Option<Vec<Form>> {
    let mut by_variable = vec![Vec::new(); variables.len()];
    for &constraint in constraints {
        let parts = graph.reachable(&[constraint]);
        let used: Vec<_> =
            (0..variables.len()).filter(|&index| parts.contains(&variables[index])).collect();
        let [index] = used[..] else { return None };
        by_variable[index].push(Equation::new(graph, constraint));
    }
    let form_for = |(&x, equations): (&Id, &Vec<Equation>)| {
        let mut form = match equations[..] {
            [] => Form::plain(graph, "the identity, as it is unconstrained", x, true),
            [only] => affine::recognise(graph, variables, x, only)
                .or_else(|| norms::recognise(graph, x, only))
                .or_else(|| congruence::recognise(graph, x, only))?,
            [first, second] => congruence::recognise_pair(graph, x, first, second)
                .or_else(|| congruence::recognise_pair(graph, x, second, first))?,
            _ => return None,
        };
        form.conditions.retain(|condition| !condition.is_proved(graph));
        Some(form)
    };
    variables.iter().zip(&by_variable).map(form_for).collect()
}

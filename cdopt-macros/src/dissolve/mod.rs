//! Finds a closed-form dissolving map from the structure of the constraints.

mod affine;
mod congruence;
mod expand;
mod family;
mod form;
mod norms;

pub use form::{Condition, Form};

use crate::ir::{Graph, Id};
use expand::Equation;
use family::Family;

pub enum Map {
    /// One form for each variable, which is the identity for those of the remainder.
    Closed(Vec<Form>, Option<Remainder>),
    /// Affine constraints with no simpler formula, which the runtime factorises.
    Affine,
    General,
    Custom(Vec<Id>),
}

/// The variables that have no closed form, beside some that do.
#[derive(Clone, Debug, PartialEq)]
pub struct Remainder {
    /// Whether each variable is one of them.
    pub variables: Vec<bool>,
    /// The positions of their constraints.
    pub constraints: Vec<usize>,
    pub is_affine: bool,
}

impl Map {
    pub fn remainder(&self) -> Option<&Remainder> {
        if let Self::Closed(_, remainder) = self { remainder.as_ref() } else { None }
    }
}

/// The variants share their functions, so each must have the remainder of the `plain` one.
pub fn find(graph: &mut Graph, variables: &[Id], constraints: &[Id], plain: Option<&Map>) -> Map {
    let uses = |&constraint: &Id| {
        let parts = graph.reachable(&[constraint]);
        (0..variables.len()).filter(|&index| parts.contains(&variables[index])).collect()
    };
    let uses: Vec<Vec<_>> = constraints.iter().map(uses).collect();
    let (mut forms, mut remains) = (Vec::new(), Vec::new());
    for (index, &x) in variables.iter().enumerate() {
        let own: Vec<_> = (0..uses.len()).filter(|&at| uses[at].contains(&index)).collect();
        // The formulas would make a real variable complex.
        let is_free =
            own.iter().all(|&at| uses[at].len() == 1 && !(graph.is_complex && graph.is_real(x)))
                && !plain.and_then(Map::remainder).is_some_and(|it| it.variables[index]);
        let own: Vec<_> = own.into_iter().map(|at| constraints[at]).collect();
        let form = is_free.then(|| closed_form(graph, x, &own)).flatten();
        remains.push(form.is_none());
        forms.push(form.unwrap_or_else(|| Form::plain(graph, "the general map", x, true)));
    }
    let left: Vec<_> =
        (0..uses.len()).filter(|&at| uses[at].iter().any(|&it| remains[it])).collect();
    let mut are_affine =
        |at: &[usize]| at.iter().all(|&at| affine::is_affine(graph, constraints[at]));
    let remainder = (!left.is_empty()).then(|| Remainder {
        variables: remains,
        is_affine: are_affine(&left),
        constraints: left,
    });
    match &remainder {
        Some(_) if are_affine(&Vec::from_iter(0..constraints.len())) => Map::Affine,
        Some(remainder) if remainder.constraints.len() == constraints.len() => Map::General,
        _ if plain.is_some_and(|plain| plain.remainder() != remainder.as_ref()) => Map::General,
        _ => Map::Closed(forms, remainder),
    }
}

/// `constraints` are all that hold `x`, and hold no other variable.
fn closed_form(graph: &mut Graph, x: Id, constraints: &[Id]) -> Option<Form> {
    if let Some(family) = Family::of(graph, x, constraints) {
        return closed_form(graph, family.member, &family.constraints)
            .map(|form| family.form(graph, form));
    }
    let equations: Vec<_> = constraints.iter().map(|&it| Equation::new(graph, it)).collect();
    let mut form = match equations[..] {
        [] => Form::plain(graph, "the identity, as it is unconstrained", x, true),
        [only] => affine::recognise(graph, x, only)
            .or_else(|| norms::recognise(graph, x, only))
            .or_else(|| congruence::recognise(graph, x, only))?,
        [first, second] => congruence::recognise_pair(graph, x, first, second)
            .or_else(|| congruence::recognise_pair(graph, x, second, first))?,
        _ => return None,
    };
    form.conditions.retain(|condition| !condition.is_proved(graph));
    Some(form)
}

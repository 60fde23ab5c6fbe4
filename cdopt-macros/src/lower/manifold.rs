//! A manifold's set-up and functions.

use super::context::Context;
use super::variants::Variants;
use super::{setup, tensors};
use crate::compile::{Compiled, Variant};
use crate::dissolve::{Condition, Form, Map};
use crate::programs::Method;
use crate::schedule::{
    Check, Clause, Kink, Manifold, MapKind, PointType, Routine, Size, TensorBody, Test, Verdict,
};
use crate::shapes::{self, Shape, Variable};

pub fn lower(context: Context<'_>, variants: &Variants<'_>) -> Manifold {
    let compiled = variants.compiled;
    let (plain, map) = (&compiled.variants[0], map_kind(compiled));
    let is_conditional = |method: Method| map == MapKind::Conditional && method.uses_map();
    let functions = variants
        .methods()
        .filter(|method| !matches!(method, Method::Conditions | Method::Rows(_) | Method::Coupling))
        .map(|method| Routine {
            method,
            is_conditional: is_conditional(method),
            body: variants.function(method),
        });
    let remainder = plain.map.as_ref().and_then(Map::remainder);
    let tensor_functions = [Method::Dissolve, Method::Penalty].into_iter().filter_map(|method| {
        let body = on_tensors(context, plain, method)?;
        Some(Routine { method, is_conditional: is_conditional(method), body })
    });
    let fits = forms(plain).unwrap_or_default().iter().filter_map(|form| form.fits);
    Manifold {
        size_names: context.size_arguments().map(|size| size.name.clone()).collect(),
        points: context
            .checked
            .variables
            .iter()
            .map(|it| (point_type(context, it), it.count.as_ref().map(|_| it.shape.cols)))
            .collect(),
        variables: context.variable_shapes(),
        constraints: compiled.constraints.clone(),
        clauses: clauses(compiled),
        inequalities: variants.rows(),
        coupling: variants
            .methods()
            .find(|&it| it == Method::Coupling)
            .map(|it| variants.function(it)),
        map,
        remainder: remainder.map(|it| (it.clone(), plain.remainder_sparsity.clone())),
        owns_table: !context.declaration.is_copy,
        conditions: variants.gather(|variant| verdict(variants, variant)),
        fits: fits
            .map(|(count, space)| [count, space].map(|dim| (context.quoted(dim), dim)))
            .collect(),
        functions: functions.collect(),
        tensor_functions: tensor_functions.collect(),
    }
}

pub fn checks(context: Context<'_>, constraints: &[Shape]) -> Vec<Check> {
    setup::checks(context, constraints, &|name| {
        let position = context.size_arguments().position(|size| size.name == name);
        Size::Argument(position.expect("`new` takes each run-time size that `var` names"))
    })
}

fn clauses(Compiled { checked, constraints, kept, rows, .. }: &Compiled) -> Vec<(Clause, String)> {
    if checked.clauses.len() == checked.results.len() {
        return Vec::new();
    }
    let rows_of = |term| rows.iter().find(|it| it.term == term).copied();
    let lowered = |clause| match clause {
        shapes::Clause::Equation(term) => kept
            .iter()
            .position(|&at| checked.results[at] == term)
            .map(|at| Clause::Equations(constraints[at])),
        shapes::Clause::Inequality(term) => rows_of(term).map(Clause::Inequalities),
        shapes::Clause::Semidefinite { all, member } => {
            Some(Clause::Semidefinite(rows_of(all)?, checked.terms[member].shape.rows))
        }
        shapes::Clause::Smooth { rest, .. } => rows_of(rest).map(Clause::Smooth),
        shapes::Clause::Kink(kink, _) => {
            Some(Clause::Kink(Kink::new(checked, kink, rows_of(kink.argument)?)))
        }
        shapes::Clause::Definite(variable) => {
            Some(Clause::Definite(variable, checked.variables[variable].member.rows))
        }
    };
    checked
        .clauses
        .iter()
        .filter_map(|(clause, text)| Some((lowered(*clause)?, text.clone())))
        .collect()
}

fn forms(variant: &Variant) -> Option<&[Form]> {
    if let Some(Map::Closed(forms, _)) = &variant.map { Some(forms) } else { None }
}

fn map_kind(compiled: &Compiled) -> MapKind {
    let may_fail = |variant| {
        forms(variant).is_none_or(|forms| forms.iter().any(|form| !form.conditions.is_empty()))
    };
    match compiled.variants[0].map.as_ref().expect("a manifold has a map") {
        Map::Closed(..) if compiled.variants.iter().any(may_fail) => MapKind::Conditional,
        Map::Closed(..) => MapKind::ClosedForm,
        Map::Affine => MapKind::Affine,
        Map::General => MapKind::General,
        Map::Custom(_) => MapKind::Custom,
    }
}

fn point_type(context: Context<'_>, variable: &Variable) -> PointType {
    let cols = variable.cols.as_ref().map(|cols| context.fixed(cols));
    match (context.fixed(&variable.rows), cols) {
        (Some(rows), None) => PointType::StaticVector(rows),
        (Some(rows), Some(Some(cols))) => PointType::StaticMatrix(Shape::new(rows, cols)),
        (None, None) => PointType::Vector(variable.member.rows),
        _ => PointType::Matrix(variable.member),
    }
}

fn on_tensors(context: Context<'_>, plain: &Variant, method: Method) -> Option<TensorBody> {
    if context.checked.arithmetic.is_complex
        || context.checked.variables[0].count.is_some()
        || context.checked.variables.len() != 1
    {
        return None;
    }
    let optimised = plain.programs.iter().find(|optimised| optimised.program.method == method)?;
    tensors::lower(context, &plain.graph, optimised.program.outputs[0])
}

fn verdict(variants: &Variants<'_>, index: usize) -> Verdict {
    let variant = &variants.compiled.variants[index];
    let (Some(forms), Some(body)) = (forms(variant), variants.body(index, Method::Conditions))
    else {
        return Verdict::Known(false);
    };
    let (mut shapes, mut tests) = (Vec::new(), Vec::new());
    for condition in forms.iter().flat_map(|form| &form.conditions) {
        let test = match *condition {
            Condition::Finite(_) => Test::Finite,
            Condition::Real(_) => Test::Real,
            Condition::Positive(_) => Test::Positive,
            Condition::Vanishes(..) => Test::Vanishes,
            Condition::SameSymmetry { is_conjugated, .. } => Test::SameSymmetry { is_conjugated },
        };
        let first = shapes.len();
        shapes.extend(variant.graph.shapes(&condition.nodes()));
        tests.push((test, first..shapes.len()));
    }
    if tests.is_empty() {
        return Verdict::Known(true);
    }
    Verdict::Examined { body: Box::new(body.clone()), shapes, tests }
}

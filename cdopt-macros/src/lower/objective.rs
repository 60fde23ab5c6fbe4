//! An objective's set-up and functions.

use super::context::Context;
use super::setup;
use super::variants::Variants;
use crate::domain::Restriction;
use crate::programs::{Derivative, Method};
use crate::rows::has_jumps;
use crate::schedule::{Check, DomainLevel, Kink, Kinked, Objective, Size};
use crate::shapes::{ONE, Side, Variable};
use crate::shapes::{Operation, Term};
use crate::syntax::Builtin;
use crate::syntax::SizeName;

pub fn lower(context: Context<'_>, variants: &Variants<'_>) -> Objective {
    let level = |(level, restrictions): (usize, &Vec<Restriction>)| DomainLevel {
        restrictions: restrictions.clone(),
        values: variants.function(Method::Domain(level)),
        vjp: variants.function(Method::DomainVjp(level)),
    };
    let variables = context.checked.variables.iter();
    Objective {
        variable_names: variables.map(|variable| variable.name.clone()).collect(),
        families: context.checked.variables.iter().map(|it| it.count.is_some()).collect(),
        value: variants.function(Method::Value),
        value_and_gradient: variants.function(Method::ValueAndGradient),
        hvp: variants.function(Method::Hvp),
        sparse_hvp: variants
            .methods()
            .find(|&it| it == Method::SparseHvp)
            .map(|it| variants.function(it)),
        domain: variants.compiled.domain.iter().enumerate().map(level).collect(),
        kinked: kinked(context, variants),
        has_other_kinks: has_other_kinks(variants),
    }
}

fn kinked(context: Context<'_>, variants: &Variants<'_>) -> Option<Kinked> {
    let kinks = context.checked.kinks.as_ref()?.all.iter().zip(&variants.compiled.rows);
    Some(Kinked {
        kinks: kinks.map(|(&kink, &rows)| Kink::new(context.checked, kink, rows)).collect(),
        smooth: variants.function(Method::Smooth),
        smooth_hvp: variants.function(Method::SmoothHvp),
        data: variants.function(Method::KinkData),
        rows: variants.rows()?,
    })
}

fn has_other_kinks(variants: &Variants<'_>) -> bool {
    let plain = &variants.compiled.variants[0];
    let gradient = if variants.compiled.checked.kinks.is_some() {
        Method::Smooth
    } else {
        Method::ValueAndGradient
    };
    let mut programs = plain.programs.iter().map(|it| &it.program);
    // Eigenvalues have kinks where they meet, and singular values at zero too.
    let is_spectrum = |term: &Term| {
        matches!(term.operation, Operation::Call(Builtin::SingularValues | Builtin::Eigenvalues, _))
    };
    let checked = &variants.compiled.checked;
    let roots = checked.kinks.as_ref().map_or(checked.results.clone(), |kinks| {
        kinks.all.iter().map(|it| it.argument).chain([kinks.smooth]).collect()
    });
    let mut parts =
        roots.into_iter().flat_map(|root| checked.terms.iter().zip(checked.parts_of(root)));
    parts.any(|(term, is_part)| is_part && is_spectrum(term))
        || programs.any(|it| {
            [gradient, Method::Rows(Derivative::Adjoint)].contains(&it.method)
                && has_jumps(&plain.graph, &it.outputs)
        })
}

/// Sizes come from the point, whose shapes are therefore checked first.
pub fn checks(context: Context<'_>) -> Vec<Check> {
    let given = |name: &str| first_use(context, name);
    let named = |name: &str| context.const_generic(name).map_or_else(|| given(name), Size::Dim);
    let expected = |size: Option<&SizeName>| match size {
        Some(SizeName::Name(name)) => named(name),
        Some(SizeName::Shifted(name, amount)) => Size::Shifted(Box::new(named(name)), *amount),
        _ => Size::Dim(size.and_then(|size| context.fixed(size)).unwrap_or(ONE)),
    };
    let mut checks = Vec::new();
    for (index, Variable { name, count, rows, cols, .. }) in
        context.checked.variables.iter().enumerate()
    {
        let item = format!(
            "{}the objective's variable `{name}`",
            if count.is_some() { "each member of " } else { "" }
        );
        checks.push(Check::Variable {
            variable: index,
            item,
            expected: [Some(rows), cols.as_ref()].map(expected),
        });
        checks.extend(count.as_ref().map(|count| {
            let own = Size::OfVariable { variable: index, side: Side::Len };
            Check::Equal([
                (format!("`len({name})`"), own),
                ("the count in the objective's `var`".to_owned(), expected(Some(count))),
            ])
        }));
    }
    checks.extend(setup::checks(context, &[], &given));
    checks
}

/// From the first size of a variable that `var` calls `name` or, failing that, `name` plus a number.
fn first_use(context: Context<'_>, name: &str) -> Size {
    let sizes = context.checked.variables.iter().enumerate().flat_map(|(variable, it)| {
        [
            (Side::Len, it.count.as_ref()),
            (Side::Rows, Some(&it.rows)),
            (Side::Cols, it.cols.as_ref()),
        ]
        .map(|(side, size)| (Size::OfVariable { variable, side }, size))
    });
    let uses = sizes.filter_map(|(size, written)| match written? {
        SizeName::Name(own) if own == name => Some(size),
        SizeName::Shifted(own, amount) if own == name => {
            Some(Size::Shifted(Box::new(size), -amount))
        }
        _ => None,
    });
    uses.min_by_key(|size| matches!(size, Size::Shifted(..))).expect("only `var` names sizes")
}

//! An objective's set-up and functions.

use super::context::Context;
use super::setup;
use super::variants::Variants;
use crate::domain::Restriction;
use crate::programs::Method;
use crate::schedule::{Check, DomainLevel, Objective, Size};
use crate::shapes::ONE;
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
        value: variants.function(Method::Value),
        value_and_gradient: variants.function(Method::ValueAndGradient),
        hvp: variants.function(Method::Hvp),
        sparse_hvp: variants
            .methods()
            .find(|&it| it == Method::SparseHvp)
            .map(|it| variants.function(it)),
        domain: variants.compiled.domain.iter().enumerate().map(level).collect(),
    }
}

/// Sizes come from the point, whose shapes are therefore checked first.
pub fn checks(context: Context<'_>) -> Vec<Check> {
    let given = |name: &str| first_use(context, name);
    let expected = |size: Option<&SizeName>| match size {
        Some(SizeName::Name(name)) => {
            context.const_generic(name).map_or_else(|| given(name), Size::Dim)
        }
        _ => Size::Dim(size.and_then(|size| context.fixed(size)).unwrap_or(ONE)),
    };
    let shapes =
        context.checked.variables.iter().enumerate().map(|(index, variable)| Check::Variable {
            variable: index,
            item: format!("the objective's variable `{}`", variable.name),
            expected: [Some(&variable.rows), variable.cols.as_ref()].map(expected),
        });
    shapes.chain(setup::checks(context, &[], &given)).collect()
}

/// The first dimension of a variable that `var` calls `name`.
fn first_use(context: Context<'_>, name: &str) -> Size {
    let mut sizes = context.checked.variables.iter().enumerate().flat_map(|(index, variable)| {
        [(index, true, Some(&variable.rows)), (index, false, variable.cols.as_ref())]
    });
    let (variable, is_rows, _) = sizes
        .find(|(.., size)| matches!(size, Some(SizeName::Name(own)) if own == name))
        .expect("only `var` names sizes");
    Size::OfVariable { variable, is_rows }
}

//! The checks that a manifold's `new` and an objective's set-up share.

use super::context::Context;
use crate::schedule::{Check, Rule, Size};
use crate::shapes::{Dim, NamedSize, Requirement, RunSize, Shape};

/// `given` says where each run-time size that `var` names is read.
pub fn checks(
    context: Context<'_>,
    constraints: &[Shape],
    given: &dyn Fn(&str) -> Size,
) -> Vec<Check> {
    let (checked, mut checks) = (context.checked, Vec::new());
    for (index, size) in checked.run_sizes.iter().enumerate() {
        let size = match *size {
            RunSize::Named(ref name) => given(name),
            RunSize::Field { field, is_rows } => Size::OfField { field, is_rows },
        };
        let dim = Dim::Run(index);
        checks.push(Check::Bind(index, size));
        checks.push(Check::Positive { name: context.quoted(dim), size: Size::Dim(dim) });
    }
    checks.extend(checked.named_sizes.iter().flat_map(|size| named_size(context, size, given)));
    checks.extend(checked.requirements.iter().map(|&wanted| requirement(context, wanted)));
    let stored = context.variable_shapes().into_iter().chain(constraints.iter().copied());
    checks.extend(stored.map(Check::Storable));
    checks.extend(context.declaration.fields.iter().enumerate().map(|(index, field)| {
        if field.is_number() {
            Check::NumberField(index)
        } else {
            Check::MatrixField(index, checked.field_shapes[index])
        }
    }));
    checks
}

fn named_size(context: Context<'_>, named: &NamedSize, given: &dyn Fn(&str) -> Size) -> Vec<Check> {
    let (name, needed) = (format!("`{}`", named.name), context.size_name(named.dim));
    let size = context.const_generic(&named.name).map_or_else(|| given(&named.name), Size::Dim);
    let positive = Check::Positive { name: name.clone(), size };
    if needed == named.name {
        // A run-time size was checked when it was bound.
        return if named.is_const { vec![positive] } else { Vec::new() };
    }
    let requirement = format!("the expression needs it to be {needed}");
    vec![positive, Check::Obeys { name, size, rule: Rule::Equals(named.dim), requirement }]
}

fn requirement(context: Context<'_>, requirement: Requirement) -> Check {
    let (dim, rule, requirement) = match requirement {
        Requirement::Even(dim) => (dim, Rule::IsEven, "`J` needs it to be even".to_owned()),
        Requirement::HoldsIndex(dim, index) => {
            (dim, Rule::Exceeds(index), format!("the expression reads index {index}"))
        }
    };
    Check::Obeys { name: context.quoted(dim), size: Size::Dim(dim), rule, requirement }
}

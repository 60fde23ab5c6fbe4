//! The checks that a manifold's `new` and an objective's set-up share.

use super::context::Context;
use crate::declaration::FieldKind;
use crate::schedule::{Check, Rule, Size};
use crate::shapes::{Dim, NamedSize, Operation, Position, Requirement, RunSize, Shape, Side};

/// `given` says where each run-time size that `var` names is read.
pub fn checks(
    context: Context<'_>,
    constraints: &[Shape],
    given: &dyn Fn(&str) -> Size,
) -> Vec<Check> {
    let (checked, mut checks) = (context.checked, Vec::new());
    for (index, size) in checked.run_sizes.iter().enumerate() {
        let dim = Dim::Run(index);
        let (size, may_be_zero) = match *size {
            RunSize::Named(ref name) => (given(name), false),
            RunSize::Field { field, side } => {
                (Size::OfField { field, side }, matches!(side, Side::Len | Side::Value))
            }
            RunSize::Formula(ref formula) => {
                (Size::Formula(context.quoted(dim), formula.clone()), true)
            }
        };
        checks.push(Check::Bind(index, size));
        if !may_be_zero || is_side_of_a_value(context, dim) {
            checks.push(Check::Positive { name: context.quoted(dim), size: Size::Dim(dim) });
        }
    }
    checks.extend(checked.named_sizes.iter().flat_map(|size| named_size(context, size, given)));
    checks.extend(checked.requirements.iter().map(|wanted| requirement(context, wanted)));
    let stored = context.variable_shapes().into_iter().chain(constraints.iter().copied());
    checks.extend(stored.map(Check::Storable));
    for (index, field) in context.declaration.fields.iter().enumerate() {
        checks.extend(checked.field_lens[index].map(|len| {
            let own = (
                format!("`{}`", context.side_name(index, Side::Len)),
                Size::OfField { field: index, side: Side::Len },
            );
            Check::Equal([own, (context.quoted(len), Size::Dim(len))])
        }));
        if checked.limits.contains(&index) {
            checks.push(Check::Limit(index, checked.field_shapes[index]));
        } else if field.is_number() {
            checks.push(Check::NumberField(index));
        } else if field.kind != FieldKind::Indices {
            checks.push(Check::MatrixField(index, checked.field_shapes[index]));
        }
    }
    checks.extend(checked.accesses.iter().cloned().map(Check::Subscript));
    checks
}

/// A list may be empty if only its members are read.
fn is_side_of_a_value(context: Context<'_>, dim: Dim) -> bool {
    let terms = &context.checked.terms;
    terms.iter().any(|term| {
        let operands = if matches!(term.operation, Operation::Take(..)) {
            Vec::new()
        } else {
            term.operation.operands()
        };
        let own = (!matches!(term.operation, Operation::Field(_))).then_some(term.shape);
        operands
            .into_iter()
            .map(|it| terms[it].shape)
            .chain(own)
            .any(|shape| shape.rows == dim || shape.cols == dim)
    })
}

fn named_size(context: Context<'_>, named: &NamedSize, given: &dyn Fn(&str) -> Size) -> Vec<Check> {
    let (name, needed) = (format!("`{}`", named.name), context.size_name(named.dim));
    let size = context.const_generic(&named.name).map_or_else(|| given(&named.name), Size::Dim);
    let positive = Check::Positive { name: name.clone(), size: size.clone() };
    if needed == named.name {
        // A run-time size was checked when it was bound.
        return if named.is_const { vec![positive] } else { Vec::new() };
    }
    let requirement = format!("the expression needs it to be {needed}");
    vec![positive, Check::Obeys { name, size, rule: Rule::Equals(named.dim), requirement }]
}

fn requirement(context: Context<'_>, requirement: &Requirement) -> Check {
    let named = |value: &Position| {
        let name = format!("`{}`", value.describe(&|&dim| context.size_name(dim)));
        (name.clone(), Size::Formula(name, value.clone()))
    };
    let (dim, rule, requirement) = match *requirement {
        Requirement::Equal(ref size, ref formula) => {
            return Check::Equal([size, formula].map(named));
        }
        Requirement::ManyRows(dim, ref text) => {
            (dim, Rule::Exceeds(1), format!("the expression takes `{text}` to have several rows"))
        }
        Requirement::Even(dim) => (dim, Rule::IsEven, "`J` needs it to be even".to_owned()),
        Requirement::HoldsIndex(dim, index) => {
            (dim, Rule::Exceeds(index), format!("the expression reads index {index}"))
        }
    };
    Check::Obeys { name: context.quoted(dim), size: Size::Dim(dim), rule, requirement }
}

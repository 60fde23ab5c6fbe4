//! Settles what a declaration's text means, and says so if its home would read it otherwise.

mod fingerprint;
mod foreign;

use crate::declaration::{Declaration, Dialect};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::ir::{self, Built};
use crate::shapes::{self, Checked, Operation, Term};
use crate::syntax::dialects;

pub fn read(declaration: &Declaration) -> Result<(Checked, Built)> {
    let mut own = built(declaration);
    for dialect in Dialect::ALL.into_iter().filter(|_| declaration.dialect.is_none()) {
        let is_nested =
            dialect == Dialect::Matlab && own.as_ref().is_ok_and(|it| reduces_a_number(&it.0));
        if !is_nested && !dialects::has_marks(dialect, &declaration.expression) {
            continue;
        }
        let Ok(home) = built(&Declaration { dialect: Some(dialect), ..declaration.clone() }) else {
            continue;
        };
        let advice = format!("add `dialect = \"{}\"`", dialect.keyword());
        let reading = own.as_mut().map_err(|error| {
            error.clone().also(&format!("this is valid {}: {advice}", dialect.name()))
        })?;
        if let Some((argument, span)) = foreign::difference(reading, &home) {
            let message = format!(
                "this looks like {}, where it means something else than here",
                dialect.name()
            );
            let help = format!(
                "{advice} for that meaning; for ours, use the plain spelling of the manual's page on the language"
            );
            // It says all that the other warnings would.
            reading.0.warnings =
                vec![Diagnostic::new(Place::Text(argument, span), message).help(help)];
            break;
        }
    }
    own
}

/// As in `max(sum(X))`, which only MATLAB's users write.
fn reduces_a_number(checked: &Checked) -> bool {
    checked.terms.iter().any(|term| {
        matches!(&term.operation, Operation::Reduce(_, indices, operand) if indices.is_empty() && checked.terms[*operand].shape.is_scalar())
    })
}

/// A value that must be real, and may not be, is read as on paper: the logarithm is that of a
/// Hermitian matrix, and the matrix of a form such as wᴴR w is Hermitian too.
fn built(declaration: &Declaration) -> Result<(Checked, Built)> {
    let mut checked = shapes::check(declaration)?;
    let error = match ir::build(declaration, &checked, false) {
        Ok(built) => return Ok((checked, built)),
        Err(error) if declaration.dialect.is_some() => return Err(error),
        Err(error) => error,
    };
    checked.has_hermitian_logarithms = true;
    let found = ir::build(declaration, &checked, false).ok().or_else(|| {
        let Built { graph, terms, .. } = ir::build(declaration, &checked, true).ok()?;
        let is_form = |(term, &node): (&Term, _)| {
            let is_of_matrix = term
                .operation
                .operands()
                .into_iter()
                .any(|it| !checked.terms[it].shape.is_scalar());
            term.shape.is_scalar() && is_of_matrix && graph.is_real(node)
        };
        let forms = checked.terms.iter().zip(&terms).enumerate().filter(|it| is_form(it.1));
        checked.hermitian_forms = forms.map(|it| it.0).collect();
        ir::build(declaration, &checked, false).ok()
    });
    found.map(|built| (checked, built)).ok_or(error)
}

//! Chooses how freely to read a declaration's vectors.
//!
//! A field's sizes are unknown, so `R P + t` also fits if P is one column, and `u @ B` if B is one row.
//! Programs may rely on that. A freer reading is taken only where it changes nothing for them,
//! or where an axis shows that a matrix is meant.

use super::checker::{Checker, Liberty};
use super::{Checked, Term, TermId};
use crate::declaration::{Argument, Declaration};
use crate::diagnostic::Result;

pub fn check(declaration: &Declaration) -> Result<Checked> {
    if declaration.dialect.is_some() {
        return read(declaration, Liberty::Exact, false);
    }
    freest(declaration, true).or_else(|error| freest(declaration, false).map_err(|_| error))
}

fn freest(declaration: &Declaration, reads_ones: bool) -> Result<Checked> {
    let read = |declaration, liberty| read(declaration, liberty, reads_ones);
    let free = read(declaration, Liberty::Full);
    if declaration.expression.contains("np.") && declaration.field_named("np").is_none() {
        return free;
    }
    let best = match (read(declaration, Liberty::None), read(declaration, Liberty::Broadcast)) {
        (Ok(strict), Ok(broad)) => {
            let is_meant = broad.idle_axes < strict.idle_axes || keeps_scalars(&strict, &broad);
            Ok(if is_meant { broad } else { strict })
        }
        (strict, broad) => strict.or(broad),
    };
    match (best, free) {
        (Ok(best), Ok(free))
            if has_vector_as_scalar(declaration, &best)
                && !has_vector_as_scalar(declaration, &free) =>
        {
            Ok(free)
        }
        (best, free) => best.or(free),
    }
}

fn read(declaration: &Declaration, liberty: Liberty, reads_ones: bool) -> Result<Checked> {
    let mut checker = Checker { reads_ones, ..Checker::new(declaration, liberty) };
    checker.declare_variables()?;
    checker.declare_fields()?;
    let results = checker.statements(Argument::Expression)?;
    checker.check_results(&results)?;
    let map = declaration
        .map
        .as_ref()
        .map(|_| checker.own_map().map_err(|error| error.within(Argument::Map)));
    checker.finish(results, map.transpose()?)
}

/// Whether no scalar that scaled or shifted a matrix has become a vector, which would have to fit it.
fn keeps_scalars(strict: &Checked, broad: &Checked) -> bool {
    let was_scalar = |term: &TermId| strict.terms[*term].shape.is_scalar();
    let has_grown = |term: &TermId| was_scalar(term) && !broad.terms[*term].shape.is_scalar();
    let is_kept = |term: &Term| {
        let operands = term.operation.operands();
        !operands.iter().any(has_grown) || operands.iter().all(was_scalar)
    };
    strict.terms.len() == broad.terms.len() && broad.terms.iter().all(is_kept)
}

fn has_vector_as_scalar(declaration: &Declaration, checked: &Checked) -> bool {
    declaration
        .fields
        .iter()
        .zip(&checked.field_shapes)
        .any(|(field, shape)| field.is_run_time_vector() && shape.is_scalar())
}

//! Compares our reading of a text with that of its home, on the same small data.

use super::fingerprint::{Complex, Fingerprint, Sizes, Values, noise};
use crate::declaration::Argument;
use crate::diagnostic::Span;
use crate::ir::Built;
use crate::shapes::{Checked, Clause, Dim, Requirement, RunSize, Side, TermId};

type Reading = (Checked, Built);

/// Sizes are drawn from these. An index list's entries are one and two, which they all hold.
const SIZES: [i64; 6] = [3, 4, 5, 6, 7, 8];
const MOST_DRAWS: usize = 300;
/// A maximum can hide a difference at one point.
const POINTS: usize = 2;
/// Far above rounding, and far below what a change of meaning does.
const TOLERANCE: f64 = 1e-7;

/// The shortest part of the text that the two read differently, if their results differ.
pub(super) fn difference(own: &Reading, home: &Reading) -> Option<(Argument, Span)> {
    let home_sizes = (0..MOST_DRAWS).find_map(|draw| drawn(&home.0, draw))?;
    let own_sizes = alike(&own.0, &home.0, &home_sizes);
    let shapes = |checked: &Checked, sizes: &Sizes| {
        Vec::from_iter(checked.field_shapes.iter().map(|&it| sizes.shape(it)))
    };
    let are_fields_alike = shapes(&own.0, &own_sizes) == shapes(&home.0, &home_sizes);
    (0..POINTS).find_map(|point| {
        let mut prints = [(own, &own_sizes), (home, &home_sizes)]
            .map(|(it, sizes)| Fingerprint::new(&it.1.graph, sizes, point));
        let mut differ = |terms: [TermId; 2]| {
            let values =
                [prints[0].of(own.1.terms[terms[0]])?, prints[1].of(home.1.terms[terms[1]])?];
            Some(!agree(&values))
        };
        let [results, others] = [own, home].map(|it| results(&it.0));
        let differing = results.iter().zip(&others).find(|(a, b)| differ([**a, **b]) == Some(true));
        let is_same = are_fields_alike && results.len() == others.len();
        let &result = differing.map(|it| it.0).or(results.first().filter(|_| !is_same))?;
        let last_at =
            |checked: &Checked, origin| checked.terms.iter().rposition(|it| it.origin == origin);
        let mut origins = Vec::from_iter(own.0.terms.iter().map(|it| it.origin));
        origins.sort_by_key(|(_, span)| span.end - span.start);
        let is_culprit = |&origin: &(Argument, Span)| {
            let terms = last_at(&own.0, origin).zip(last_at(&home.0, origin));
            terms.and_then(|it| differ(it.into())) == Some(true)
        };
        Some(origins.into_iter().find(is_culprit).unwrap_or(own.0.terms[result].origin))
    })
}

fn results(checked: &Checked) -> Vec<TermId> {
    let restrictions = checked.clauses.iter().filter_map(|(clause, _)| match *clause {
        Clause::Inequality(term) | Clause::Semidefinite { all: term, .. } => Some(term),
        _ => None,
    });
    checked.results.iter().copied().chain(restrictions).collect()
}

/// A row agrees with a column.
fn agree([a, b]: &[Values; 2]) -> bool {
    let size = a.iter().chain(b.iter()).map(|it| it.modulus()).fold(0.0, f64::max);
    let is_apart =
        |(&a, &b): (&Complex, &Complex)| (a - b).modulus() > TOLERANCE * (size + TOLERANCE);
    a.len() == b.len() && !a.iter().zip(b.iter()).any(is_apart)
}

/// `None` unless they meet the text's requirements. The first draws give each size its own value.
fn drawn(checked: &Checked, draw: usize) -> Option<Sizes> {
    let mut sizes = Sizes::default();
    for (at, size) in checked.run_sizes.iter().enumerate() {
        let number =
            if draw < SIZES.len() { at + draw } else { (1e3 * noise([draw, at]).abs()) as usize };
        let value = match size {
            RunSize::Formula(formula) => sizes.whole(formula, &[]),
            _ => SIZES[number % SIZES.len()],
        };
        sizes.push(size, Some(value).filter(|it| *it > 0)?);
    }
    let holds = |requirement: &Requirement| match requirement {
        Requirement::Equal(a, b) => sizes.whole(a, &[]) == sizes.whole(b, &[]),
        _ => true,
    };
    checked.requirements.iter().all(holds).then_some(sizes)
}

/// Our sizes for the data that have these at home.
fn alike(own: &Checked, home: &Checked, given: &Sizes) -> Sizes {
    let mut sizes = Sizes::default();
    for size in &own.run_sizes {
        let dim = match *size {
            RunSize::Named(ref name) => {
                home.named_sizes.iter().find(|it| it.name == *name).map(|it| it.dim)
            }
            RunSize::Field { field, side: Side::Rows } => Some(home.field_shapes[field].rows),
            RunSize::Field { field, side: Side::Cols } => Some(home.field_shapes[field].cols),
            RunSize::Field { field, side: Side::Len } => home.field_lens[field],
            _ => home.run_sizes.iter().position(|it| it == size).map(Dim::Run),
        };
        let value = match size {
            RunSize::Formula(formula) => sizes.whole(formula, &[]),
            _ => dim.map_or(SIZES[0], |it| given.dim(it) as i64),
        };
        sizes.push(size, value);
    }
    sizes
}

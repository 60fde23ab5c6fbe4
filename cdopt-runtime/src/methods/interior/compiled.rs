//! The compiler's patterns of J and the Lagrangian's Hessian, in the method's rows and coordinates.

use super::form::Form;
use crate::model::{Functions, Layout};
use crate::sparse::{Sparsity, Split, from_pairs};

pub(super) struct Patterns<'a> {
    layout: &'a Layout,
    form: &'a Form,
    equations: Sparsity,
    inequalities: Sparsity,
    objective: Option<Sparsity>,
    /// The entries that a pattern may have.
    most: usize,
}

impl<'a> Patterns<'a> {
    pub fn new(
        functions: &mut Functions<'_>,
        layout: &'a Layout,
        form: &'a Form,
        most: usize,
    ) -> Self {
        let (mut equations, objective) = (functions.geometry.sparsity(), functions.sparsity());
        Self {
            layout,
            form,
            inequalities: equations.take_inequalities(),
            equations,
            objective,
            most,
        }
    }

    fn coordinate(&self, entry: usize) -> Option<usize> {
        let (owner, sign) = self.form.owners[entry];
        (sign != 0.0).then_some(owner)
    }

    /// `None` if there is no account of some row.
    pub fn jacobian(&self) -> Option<Split> {
        let (layout, form, mut parts) = (self.layout, self.form, Vec::new());
        form.heights.is_empty().then_some(())?;
        for (account, source) in
            [&self.equations, &self.inequalities].into_iter().zip(&layout.sources)
        {
            if !source.kept.is_empty() {
                let part = account.jacobian_pattern(self.most)?;
                (part.0.major_dim() == source.len).then_some(())?;
                parts.push((part, source));
            }
        }
        let kept =
            parts.iter().flat_map(|(part, source)| source.kept.iter().map(move |&at| (part, at)));
        let (kept, mut pairs, mut dense) = (Vec::from_iter(kept), Vec::new(), Vec::new());
        for (number, row) in form.rows.iter().enumerate() {
            let ((sparse, dense_rows), at) = kept[row.source];
            dense.extend(dense_rows.binary_search(&at).is_ok().then_some(number));
            let cols = sparse.lane(at).iter().filter_map(|&entry| self.coordinate(entry));
            pairs.extend(cols.map(|col| (number, col)));
        }
        Some((from_pairs(form.rows.len(), form.len(), &pairs), dense))
    }

    /// `None` unless the sparse part is all of it.
    pub fn hessian(&self) -> Option<Split> {
        let (sources, mut parts) = (&self.layout.sources, vec![self.objective.as_ref()?]);
        parts.extend((!sources[0].kept.is_empty()).then_some(&self.equations));
        if sources[1].is_curved {
            (self.inequalities.row_count() == sources[1].len).then_some(())?;
            parts.push(&self.inequalities);
        }
        parts.iter().all(|it| it.is_whole).then_some(())?;
        let pattern = self.inequalities.hessian_of(&parts, self.most)?;
        let pairs = pattern
            .entries()
            .filter_map(|(row, col)| self.coordinate(row).zip(self.coordinate(col)));
        Some((from_pairs(self.form.len(), self.form.len(), &Vec::from_iter(pairs)), Vec::new()))
    }
}

//! Rows that are sums of a few sources: the written rows, and then the further variables.

#[derive(Default)]
pub(super) struct Combinations {
    pub len: usize,
    /// A row, a source and its factor.
    terms: Vec<(usize, usize, f64)>,
}

impl Combinations {
    pub fn push(&mut self, terms: impl IntoIterator<Item = (usize, f64)>) {
        self.terms.extend(terms.into_iter().map(|(source, factor)| (self.len, source, factor)));
        self.len += 1;
    }

    pub fn apply(&self, sources: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        self.terms.iter().for_each(|&(row, source, factor)| out[row] += factor * sources[source]);
    }

    pub fn apply_transposed(&self, weights: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        self.terms.iter().for_each(|&(row, source, factor)| out[source] += factor * weights[row]);
    }
}

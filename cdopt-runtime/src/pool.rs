//! Temporary vectors.

/// A stack of vectors, so that temporaries are allocated once.
#[derive(Clone, Default)]
pub(crate) struct Pool(Vec<Vec<f64>>);

impl Pool {
    /// The contents are arbitrary.
    pub fn take<const N: usize>(&mut self, lens: [usize; N]) -> [Vec<f64>; N] {
        lens.map(|len| {
            let mut vector = self.0.pop().unwrap_or_default();
            vector.resize(len, 0.0);
            vector
        })
    }

    pub fn give<const N: usize>(&mut self, vectors: [Vec<f64>; N]) {
        self.0.extend(vectors.into_iter().rev());
    }
}

//! A value that is computed on first use.

use std::sync::OnceLock;

/// Two threads may both compute it, since neither waits: a rayon worker that holds a lock across a
/// product can be handed a task that wants the same lock.
pub struct Memo<T>(OnceLock<T>);

impl<T> Memo<T> {
    pub fn get(&self, compute: impl FnOnce() -> T) -> &T {
        self.0.get().unwrap_or_else(|| {
            let value = compute();
            self.0.get_or_init(|| value)
        })
    }
}

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

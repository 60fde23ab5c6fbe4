//! When work must stop.

use std::time::{Duration, Instant};

/// A moment, or never.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    /// It reads no clock.
    pub(crate) const NEVER: Self = Self(None);

    #[cfg_attr(not(feature = "solvers"), allow(dead_code))]
    pub(crate) fn after(started: Instant, limit: Option<Duration>) -> Self {
        Self(limit.and_then(|limit| started.checked_add(limit)))
    }

    pub(crate) fn has_passed(self) -> bool {
        self.0.is_some_and(|it| Instant::now() >= it)
    }
}

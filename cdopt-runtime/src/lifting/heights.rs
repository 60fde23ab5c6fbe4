//! The kinks in inequalities, group by group.

use crate::rows::Gauge;

/// The entries of a 2 × 2 matrix.
pub(super) const PAIR: usize = 4;

/// The rows that one height bounds.
pub(super) struct Bounded {
    pub rows: Vec<usize>,
    pub gauge: Gauge,
    #[cfg_attr(not(feature = "solvers"), allow(dead_code))]
    pub is_affine: bool,
    /// Its place among the sources, unless it is substituted. The matrices of a norm follow it.
    pub height: Option<usize>,
}

impl Bounded {
    pub fn is_polyhedral(&self) -> bool {
        self.gauge.is_max() || self.rows.len() == 1
    }

    /// The signed rows whose largest is a polyhedral height.
    pub fn sides(&self) -> impl Iterator<Item = (usize, f64)> {
        let signs = &[1.0, -1.0][..if matches!(self.gauge, Gauge::Max) { 1 } else { 2 }];
        self.rows.iter().flat_map(move |&row| signs.iter().map(move |&sign| (row, sign)))
    }

    pub fn value(&self, rows: &[f64]) -> f64 {
        match self.is_polyhedral() {
            true => {
                self.sides().map(|(row, sign)| sign * rows[row]).fold(f64::NEG_INFINITY, f64::max)
            }
            false => self.rows.iter().map(|&row| rows[row]).fold(0.0, f64::hypot),
        }
    }

    pub fn is_at_kink(&self, rows: &[f64], slack: f64) -> bool {
        let top = self.value(rows);
        match self.is_polyhedral() {
            true => self.sides().filter(|&(row, sign)| sign * rows[row] >= top - slack).count() > 1,
            false => top <= slack,
        }
    }
}

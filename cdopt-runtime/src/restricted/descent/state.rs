//! What a run keeps from step to step.

use crate::random::Random;
use crate::restricted::entries::Face;
use crate::restricted::factor::Factor;
use crate::restricted::interior::Interior;
use crate::restricted::lagrangian::{Iterate, Lagrangian};
use crate::restricted::layout::Home;
use crate::restricted::linear::Given;
use crate::restricted::scales::Scales;
use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;
use std::time::Instant;

/// Updates in a row that leave the violation as it was, before the set is taken to be out of reach.
pub(super) const MOST_FUTILE: usize = 7;

#[derive(Clone, Copy)]
pub(crate) struct Options<'a> {
    pub tolerance: Option<f64>,
    pub most_evaluations: usize,
    pub deadline: Option<Instant>,
    /// The first stiffness, beside that at which f could pull the point off by its own length.
    pub level: f64,
    /// From an earlier run, in the order written.
    pub multipliers: &'a [f64],
    pub inverse: Option<Given<'a>>,
    /// Whether the Hessian of f may come from differences, which would step over the bounds.
    pub is_hand_written: bool,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self {
            tolerance: None,
            most_evaluations: usize::MAX,
            deadline: None,
            level: 10.0,
            multipliers: &[],
            inverse: None,
            is_hand_written: false,
        }
    }
}

pub(crate) struct Descent<'a> {
    pub(super) lagrangian: Lagrangian<'a>,
    pub(super) options: Options<'a>,
    pub(super) blocks: Vec<Range<usize>>,
    pub(super) homes: Vec<Home>,
    pub(super) pins: Vec<(usize, usize, f64)>,
    pub(super) at: Iterate,
    pub(super) trial: Iterate,
    pub(super) face: Face,
    pub(super) scales: Scales,
    pub(super) random: Random,
    pub(super) level: f64,
    pub(super) radius: f64,
    /// The length and the force at the start.
    pub(super) first: (f64, f64),
    /// The way gone since the scales were measured.
    pub(super) travelled: f64,
    /// At the last update: the rows' residual, and the distance from the set.
    pub(super) last_residual: f64,
    pub(super) last_distance: f64,
    pub(super) futile: usize,
    /// The steps since that update, and those in a row that gained nothing.
    pub(super) inner_steps: usize,
    pub(super) idle: usize,
    /// Whether the last step was all of Newton's.
    pub(super) was_whole: bool,
    /// The most free entries since the last step that gained anything.
    pub(super) most_free: usize,
    /// It rises with each step that is cut very short, and falls slowly with the others.
    pub(super) crawled: usize,
    pub(super) least_decrease: f64,
    /// Whether no step lowers the merit by more than rounding.
    pub(super) is_exhausted: bool,
    /// The last step, and whether it was not much shorter than the one before.
    pub(super) heading: (Vec<f64>, bool),
    /// The steps that conjugate gradients took last time, and in all.
    pub(super) effort: (usize, usize),
    /// `Some` once it has been looked for.
    pub(super) factor: Option<Option<Rc<RefCell<Factor>>>>,
    /// The most steps that conjugate gradients have taken without it.
    pub(super) plain_effort: usize,
    /// How often a stiffness that made the run crawl has been lowered.
    pub(super) softenings: usize,
    /// The norm of the start.
    pub(super) first_norm: f64,
    pub(super) interior: Option<Interior>,
    pub saddles: usize,
}

/// What is left of the conditions on the rows.
pub(super) struct Residual {
    /// As a distance, and as the force that an update would add.
    pub(super) distance: f64,
    pub(super) force: f64,
    /// The worst row's, in roundings.
    pub(super) excess: f64,
}

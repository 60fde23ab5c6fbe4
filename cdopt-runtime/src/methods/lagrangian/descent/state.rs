//! What a run keeps from step to step.

use crate::methods::lagrangian::factor::Factor;
use crate::methods::lagrangian::function::{Iterate, Lagrangian};
use crate::methods::lagrangian::linear::Given;
use crate::methods::lagrangian::scales::Scales;
use crate::model::{Face, Layout};
use crate::random::Random;
use std::cell::RefCell;
use std::rc::Rc;

/// Updates in a row that leave the violation as it was, before the set is taken to be out of reach.
pub(super) const MOST_FUTILE: usize = 7;

pub(crate) struct Options<'p> {
    /// Whether the general map may keep the equations, as a closed form does. That costs more than
    /// multipliers, but f need not make sense off the manifold.
    pub may_use_general_map: bool,
    pub tolerance: Option<f64>,
    /// The first stiffness, beside that at which f could move the point off by its own length.
    pub penalty: f64,
    /// Those of the rows, from an earlier run.
    pub multipliers: Option<Vec<f64>>,
    pub inverse: Option<Given<'p>>,
}

pub(crate) struct Descent<'p, 'a> {
    pub(super) lagrangian: Lagrangian<'p, 'a>,
    pub(super) options: Options<'p>,
    pub(super) layout: &'p Layout,
    pub(super) at: Iterate,
    pub(super) trial: Iterate,
    pub(super) face: Face,
    pub(super) scales: Scales,
    pub(super) random: Random,
    pub(super) penalty: f64,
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
    pub(super) has_used_factor: bool,
    /// The most steps that conjugate gradients have taken without it.
    pub(super) plain_effort: usize,
    /// How often a stiffness that made the run crawl has been lowered.
    pub(super) softenings: usize,
    /// The norm of the start.
    pub(super) first_norm: f64,
    pub(super) saddles: usize,
    pub(super) steps: usize,
}

/// What is left of the conditions on the rows.
pub(super) struct Residual {
    /// As a distance, and as the force that an update would add.
    pub(super) distance: f64,
    pub(super) force: f64,
    /// The worst row's, in roundings.
    pub(super) excess: f64,
}

//! An approximate inverse of the Hessian on the manifold, which every method may use.

use super::iterate::Iterate;
use crate::model::Model;

/// The user's: a flat point, a vector and the result.
pub(crate) type GivenInverse<'a> = &'a dyn Fn(&[f64], &[f64], &mut [f64]);

/// What became of an inverse before a step.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Revision {
    /// It differs from before no more than the point does.
    Kept,
    /// Steps taken with the old one say nothing of the new.
    Replaced,
    /// It can no longer be used.
    Failed,
}

pub(crate) trait Inverse {
    /// Writes its product with a gradient at x.
    fn apply(&mut self, model: &mut Model<'_>, x: &[f64], gradient: &[f64], out: &mut [f64]);

    /// Called before each step, with the fraction of the last one that was taken.
    fn revise(&mut self, _model: &mut Model<'_>, _at: &Iterate, _fraction: f64) -> Revision {
        Revision::Kept
    }

    /// Moves a trial point towards the manifold, if it knows a better way than the map's. False if
    /// the step was too long for that.
    fn correct(&mut self, _model: &mut Model<'_>, _trial: &mut [f64]) -> bool {
        true
    }

    /// Whether it sets the length of its steps itself, so that any step that lowers f will do.
    fn is_damped(&self) -> bool {
        false
    }

    /// Whether it is sure to be definite. If not, it may hide a part of the gradient.
    fn is_trusted(&self) -> bool {
        true
    }

    /// What it is, in words.
    fn describe(&self) -> String;
}

//! The run: barrier problems for a falling μ, with restoration where they fail, and the finish.

use super::barrier::{Barrier, Iterate, largest};
use super::exact::exact_point;
use super::filter::{Filter, Outcome, violation};
use super::finish::{Finish, Progress};
use super::newton::{Goal, Newton};
use super::prediction::{Guess, Prediction};
use super::program::{Point, Program};
use super::restoration::Restoration;
use super::saddle::{concave_direction, lower_point};
use super::scaling::choose_units;
use super::schedule::{LAST_POWER, Schedule, TOLERANCE};
use super::start::{self, FIRST_BARRIER};
use super::structure::Structure;
use crate::model::{End, Functions, Layout, Proposal, Stepper};
use cdopt_kernels::vector::is_finite;

/// From this μ on, the finish is tried where the active set is in no doubt.
const FINISH_BARRIER: f64 = 1e-5;
/// Nor is it tried at a larger duality gap. On a fine mesh a small μ can still hold the point far off.
const FINISH_GAP: f64 = 1e-2;
/// After it has failed, μ must first fall by this much.
const FINISH_RATE: f64 = 1e-2;
/// How often μ falls beyond its last value if the judge asks for more.
const MOST_EXTENSIONS: usize = 3;
/// The least μ of a start that is near a minimum already.
const WARM_BARRIER: f64 = 1e-5;
/// A point that has grown by this much needs new units, and one that has by the second has diverged.
const OUTGROWN: f64 = 1e8;
const DIVERGED: f64 = 1e30;
/// The steps on one barrier problem, far from the end and near it, where rounding may be in the way.
const MOST_STEPS: [usize; 2] = [1000, 15];
const MOST_RESTORATIONS: usize = 100;
const MOST_SADDLES: usize = 50;

enum Phase {
    Barrier,
    Restoration(Restoration),
    Finish(Box<Finish>),
}

#[derive(Default)]
struct Counts {
    barrier: usize,
    restoration: usize,
    finish: usize,
    restorations: usize,
    saddles: usize,
    extensions: usize,
}

pub(crate) struct Interior<'p, 'a> {
    on: Barrier<'p, 'a>,
    at: Iterate,
    trial: Point,
    phase: Phase,
    schedule: Schedule,
    filter: Filter,
    /// That of the last step, unless the finish has been tried since.
    guess: Option<Guess>,
    /// The μ from which the finish may be tried.
    finish_barrier: f64,
    /// The multipliers of a warm start, until its finish has been tried.
    warm: Option<Vec<f64>>,
    /// The largest coordinate when the units were chosen, and the largest entry of the start.
    first_sizes: [f64; 2],
    /// f at the last saddle.
    saddle_value: f64,
    stationarity: f64,
    counts: Counts,
}

/// Far from the set, the multipliers of Newton's steps can make the Lagrangian concave, and a
/// shift then makes them larger still. So those of least squares are tried before any shift.
fn newton_for_objective(on: &mut Barrier<'_, '_>, at: &mut Iterate) -> Result<Newton, End> {
    if on.program.form.has_curved_equations {
        match Newton::unshifted(on, at)? {
            Some(newton) => return Ok(newton),
            None => start::estimate_multipliers(on, at)?,
        }
    }
    Newton::at(on, at, Goal::Objective)
}

impl<'p, 'a> Interior<'p, 'a> {
    /// `multipliers` are those of the layout's rows, from an earlier run that ended at `start`.
    pub fn new(
        functions: &'p mut Functions<'a>,
        layout: &'p Layout,
        structure: &'p mut Structure,
        (start, multipliers): (&[f64], Option<Vec<f64>>),
    ) -> Self {
        let (Structure { form, matrices }, mut x) = (structure, start.to_vec());
        layout.entries.clip(&mut x);
        let mut program = Program::new(functions, layout, form);
        layout.cones.iter().for_each(|cone| cone.make_definite(program.epsilon, &mut x));
        let point = program.point_at(&x);
        Self {
            schedule: Schedule::new(program.epsilon),
            on: Barrier { program, matrices, bounds: Vec::new() },
            trial: point.clone(),
            at: Iterate { point, y: vec![0.0; form.rows.len()], z: Vec::new(), duals: Vec::new() },
            phase: Phase::Barrier,
            filter: Filter::new(0.0),
            guess: None,
            finish_barrier: FINISH_BARRIER,
            warm: multipliers.filter(|_| form.heights.is_empty()),
            first_sizes: [1.0, largest(&x).max(1.0)],
            saddle_value: f64::INFINITY,
            stationarity: f64::NAN,
            counts: Counts::default(),
        }
    }

    /// Chooses units at the current point, which has been evaluated without any.
    fn rescale(&mut self) -> Result<(), End> {
        let Barrier { program, matrices, .. } = &mut self.on;
        matrices.kkt.reset();
        choose_units(program, matrices, &self.at.point)?;
        let point = &mut self.at.point;
        for ((v, slope), unit) in point.v.iter_mut().zip(&mut point.gradient).zip(&program.units) {
            (*v, *slope) = (*v / unit, *slope * unit);
        }
        self.first_sizes[0] = largest(&point.v).max(1.0);
        Ok(())
    }

    /// Begins the barrier phase at an iterate that is inside.
    fn enter(&mut self, barrier: f64) {
        self.schedule.restart(barrier, self.on.gap_count(&self.at) > 0.0);
        self.filter = Filter::new(violation(&self.on.residuals(&self.at.point)));
        (self.phase, self.guess, self.finish_barrier) = (Phase::Barrier, None, FINISH_BARRIER);
    }

    fn start_warm(&mut self, barrier: f64) -> Result<(), End> {
        let barrier =
            if barrier > WARM_BARRIER { barrier.min(FIRST_BARRIER) } else { WARM_BARRIER };
        start::warm(&mut self.on, &mut self.at, barrier)?;
        self.enter(barrier);
        Ok(())
    }

    /// Returns whether it has begun.
    fn begin_finish(&mut self, is_active: Vec<bool>, barrier: f64) -> Result<bool, End> {
        let finish = Finish::begin(&mut self.on, self.at.clone(), is_active, barrier)?;
        Ok(finish.map(|it| self.phase = Phase::Finish(Box::new(it))).is_some())
    }

    /// Goes back to the barrier.
    fn leave_finish(&mut self) -> Result<(), End> {
        self.phase = Phase::Barrier;
        if self.warm.take().is_none() {
            return Ok(());
        }
        let error = start::error_of_resumed(&mut self.on, &self.at)?;
        self.start_warm(error / TOLERANCE)
    }

    fn barrier_step(&mut self) -> Result<(), End> {
        let (point, len) = (&self.at.point, self.on.program.form.entries.len());
        if largest(&point.x) > DIVERGED * self.first_sizes[1] {
            return Err(End::Diverged);
        } else if largest(&point.v[..len]) > OUTGROWN * self.first_sizes[0] {
            return self.begin();
        }
        self.on.matrices.update_jacobian(&mut self.on.program, point)?;
        let errors = self.on.errors(&self.at);
        self.stationarity = errors.stationarity / self.on.program.objective_weight;
        let (barrier, is_over) = (self.schedule.barrier, self.schedule.is_over(&errors));
        let is_near = errors.at(0.0) <= TOLERANCE * self.finish_barrier
            && errors.complementarity * self.on.gap_count(&self.at) <= FINISH_GAP
            && self.at.duals.is_empty();
        if let Some(guess) = self.guess.take().filter(|it| is_over || (is_near && it.doubts == 0)) {
            self.finish_barrier = FINISH_RATE * errors.at(0.0) / TOLERANCE;
            if self.begin_finish(guess.is_active, barrier)? {
                return self.step();
            }
        }
        if is_over {
            return Err(End::Proposal);
        }
        self.schedule.review(&errors);
        let Self { on, at, schedule, .. } = self;
        let newton = newton_for_objective(on, at)?;
        let is_needed = schedule.is_free || schedule.barrier <= FINISH_BARRIER;
        let mut prediction = None;
        if on.gap_count(at) == 0.0 {
            self.guess = Some(Guess { is_active: Vec::new(), doubts: 0 });
        } else if is_needed {
            self.guess = Some(prediction.insert(Prediction::new(on, at, &newton)?).guess(on, at));
        }
        let prediction = prediction.filter(|_| schedule.is_free);
        if let Some(prediction) = &prediction {
            let is_convex = on.matrices.kkt.shift == 0.0;
            schedule.follow(&errors, prediction.complementarity(on, at), is_convex);
        }
        if schedule.barrier != barrier {
            self.filter.clear();
        }
        (schedule.steps, self.counts.barrier) = (schedule.steps + 1, self.counts.barrier + 1);
        let step = (&newton, schedule.barrier, prediction.as_ref());
        let outcome = self.filter.search(on, step, at, &mut self.trial)?;
        self.follow_up(outcome)
    }

    /// Notes that a barrier problem is as good as solved, or turns to restoration.
    fn follow_up(&mut self, outcome: Outcome) -> Result<(), End> {
        let Self { on, at, filter, schedule, .. } = self;
        let (residuals, barrier) = (on.residuals(&at.point), schedule.barrier);
        let is_near_set = largest(&residuals) <= on.program.epsilon.sqrt();
        match outcome {
            Outcome::Moved if schedule.steps > MOST_STEPS[0] => return Err(End::Stalled),
            Outcome::Moved => {
                schedule.is_solved =
                    barrier <= FINISH_BARRIER && is_near_set && schedule.steps > MOST_STEPS[1];
            }
            Outcome::Negligible => schedule.is_solved = true,
            Outcome::Failed { is_finite: false } if is_near_set => return Err(End::NonFinite),
            Outcome::Failed { .. } if is_near_set => schedule.is_solved = true,
            Outcome::Failed { .. } if self.counts.restorations == MOST_RESTORATIONS => {
                return Err(End::Stalled);
            }
            Outcome::Failed { .. } => {
                let terms = on.barrier_terms(&at.point).ok_or(End::Stalled)?;
                filter.add(violation(&residuals), at.point.value + barrier * terms);
                self.phase = Phase::Restoration(Restoration::begin(on, at, barrier));
                (self.guess, self.counts.restorations) = (None, self.counts.restorations + 1);
            }
        }
        Ok(())
    }

    /// At a stationary point: fails with the proposal, or else moves on from a saddle.
    fn leave_saddle(&mut self) -> Result<(), End> {
        let (at, held, heading) = match &self.phase {
            Phase::Finish(finish) => (
                &finish.at,
                finish.left_out(&self.on),
                finish.has_crept().then(|| finish.heading.clone()),
            ),
            _ => (&self.at, Vec::new(), None),
        };
        // A run that comes back no lower has left a minimum whose active set hides that it is one.
        let noise = self.on.noise(&at.point)[0] / self.on.program.objective_weight;
        if at.point.objective < self.saddle_value - noise && self.counts.saddles < MOST_SADDLES {
            for direction in concave_direction(&mut self.on, &held).into_iter().chain(heading) {
                if let Some(point) = lower_point(&mut self.on, at, &direction)? {
                    (self.saddle_value, self.warm) = (at.point.objective, None);
                    (self.at, self.counts.saddles) =
                        (Iterate { point, ..at.clone() }, self.counts.saddles + 1);
                    return self.start_warm(0.0);
                }
            }
        }
        Err(End::Proposal)
    }

    fn current(&self) -> &Iterate {
        if let Phase::Finish(finish) = &self.phase { &finish.at } else { &self.at }
    }
}

impl<'a> Stepper<'a> for Interior<'_, 'a> {
    fn begin(&mut self) -> Result<(), End> {
        let (program, point) = (&mut self.on.program, &mut self.at.point);
        program.units.fill(1.0);
        program.row_weights.fill(1.0);
        program.objective_weight = 1.0;
        *point = program.point_at(&point.x);
        if self.warm.is_none() && !program.form.cones.is_empty() {
            start::lift_cones(&mut self.on, point)?;
        }
        let is_finite = self.on.program.evaluate(point)? && is_finite(&point.rows);
        self.rescale()?;
        self.warm.take_if(|_| !is_finite);
        let Some(multipliers) = &self.warm else {
            start::cold(&mut self.on, &mut self.at)?;
            self.enter(FIRST_BARRIER);
            return Ok(());
        };
        let is_active = start::resume(&mut self.on, &mut self.at, multipliers)?;
        match self.on.program.form.cones.is_empty() && self.begin_finish(is_active, WARM_BARRIER)? {
            true => Ok(()),
            false => self.leave_finish(),
        }
    }

    fn step(&mut self) -> Result<(), End> {
        let outcome = match &mut self.phase {
            Phase::Barrier => self.barrier_step(),
            Phase::Restoration(restoration) => {
                self.counts.restoration += 1;
                let Self { on, at, trial, filter, schedule: Schedule { barrier, .. }, .. } = self;
                if restoration.step(on, (filter, *barrier), at, trial)? {
                    on.centre_multipliers(at, *barrier);
                    self.phase = Phase::Barrier;
                    start::estimate_multipliers(on, at)?;
                }
                return Ok(());
            }
            Phase::Finish(finish) => {
                self.counts.finish += 1;
                return match finish.step(&mut self.on)? {
                    Progress::Moved => Ok(()),
                    Progress::Arrived => self.leave_saddle(),
                    Progress::Failed => self.leave_finish(),
                };
            }
        };
        match (outcome, &self.phase) {
            (Err(End::Proposal), Phase::Barrier) => self.leave_saddle(),
            _ => outcome,
        }
    }

    fn persists(&mut self) -> bool {
        if let Phase::Finish(_) = self.phase {
            return self.leave_finish().is_ok();
        }
        self.counts.extensions += 1;
        // The dual of a nearly singular matrix has an error of about ε / μ.
        let Program { objective_weight, epsilon, .. } = self.on.program;
        if !self.at.duals.is_empty() && self.stationarity * objective_weight > epsilon.sqrt() {
            self.schedule.retreat();
            self.filter.clear();
        } else {
            self.schedule.extend();
        }
        self.counts.extensions <= MOST_EXTENSIONS
    }

    fn proposal(&mut self) -> Proposal {
        let (decrease, y) = match &self.phase {
            Phase::Finish(finish) => (finish.decrease, &finish.at.y),
            _ => (0.0, &self.at.y),
        };
        let multipliers = self.on.program.unscaled_multipliers(y);
        let x = exact_point(&self.on, &self.current().point);
        Proposal { x, multipliers, decrease }
    }

    fn near_set(&self) -> Option<Vec<f64>> {
        let (point, epsilon) = (&self.current().point, self.on.program.epsilon);
        let (equations, inequalities) = point.rows.split_at(self.on.program.form.equations);
        let worst = inequalities.iter().copied().fold(largest(equations), f64::max);
        (worst <= epsilon.powf(LAST_POWER) * largest(&point.v).max(1.0)).then(|| point.x.clone())
    }

    fn point(&self) -> &[f64] {
        &self.current().point.x
    }

    fn value(&self) -> f64 {
        let Point { objective, .. } = self.current().point;
        objective
    }

    fn stationarity(&self) -> f64 {
        self.stationarity
    }

    fn functions_and_point(&mut self) -> (&mut Functions<'a>, &[f64]) {
        let at = if let Phase::Finish(finish) = &self.phase { &finish.at } else { &self.at };
        (self.on.program.functions, &at.point.x)
    }

    fn phase(&self) -> String {
        let phase = match self.phase {
            Phase::Barrier => "barrier steps",
            Phase::Restoration(_) => "restoration",
            Phase::Finish(_) => "Newton's steps on the active set",
        };
        format!("the interior method: {phase}")
    }

    fn describe(&self) -> String {
        let Counts { barrier, restoration, finish, saddles, .. } = self.counts;
        let factor = match self.on.matrices.kkt.factor.sparse_len() {
            Some(len) => format!("a sparse LDLᵀ factor of {len} entries"),
            None => "a dense LDLᵀ factor".to_owned(),
        };
        format!(
            "the interior method, on {factor}: {barrier} barrier steps, {restoration} of restoration \
             and {finish} on the active set, with {saddles} saddles left"
        )
    }
}

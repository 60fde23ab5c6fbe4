//! Newton steps until the gradient is rounding noise.

use super::dense::Dense;
use super::iterative::Iterative;
use super::plan::{Outcome, Plan};
use super::tolerances::*;
use crate::methods::curvature::{MOST_DENSE, Unresolved};
use crate::methods::run::{Noise, Run, SMALL};
use crate::model::Status;
use crate::random::Random;
use cdopt_kernels::vector::{add_scaled, normalise};

/// Steps in a row that lower neither f nor the promised decrease, before the method gives up.
const PATIENCE: usize = 6;
/// The steps over which a crawl shows.
const STRETCH: usize = 15;
/// A step takes many Hessian products, so the limit on iterations bounds those too, from this up.
const LEAST_PRODUCTS: usize = 100_000;

pub(crate) struct Newton {
    plan: Option<(Box<dyn Plan>, Noise)>,
    random: Random,
    radius: f64,
    /// The lowest f and promised decrease so far, and the steps since either fell.
    record: (f64, f64),
    idle: usize,
    steps: usize,
    /// f where the current stretch began.
    stretch_start: f64,
    /// ‖x‖ when it last doubled. A minimum can be so far off that f does not show the way there.
    length: f64,
    first_product: usize,
    /// The steps that try conjugate gradients first, on a problem that is small enough for its spectrum.
    iterative_steps: usize,
    /// Two earlier points, the first of them at least a stretch ago if there is one so old.
    trail: [Vec<f64>; 2],
}

impl Newton {
    /// `is_nearly_done` if a method has met its goal, and has not just stalled or crawled.
    pub fn new(run: &Run<'_, '_>, is_nearly_done: bool) -> Self {
        Self {
            plan: None,
            random: Random::for_probes(),
            radius: f64::INFINITY,
            record: (run.best.value, f64::INFINITY),
            idle: 0,
            steps: 0,
            iterative_steps: if is_nearly_done && run.best.x.len() > SMALL {
                PATIENCE + EXTRA_ITERATIVE_STEPS
            } else {
                0
            },
            trail: [run.best.x.clone(), run.best.x.clone()],
            stretch_start: f64::INFINITY,
            length: run.length(),
            first_product: run.model.hessian_products,
        }
    }

    /// Plans a step from the run's best point. `Converged` says nothing of saddles.
    pub fn examine(&mut self, run: &mut Run<'_, '_>) -> Result<(), Status> {
        self.plan = None;
        if run.model.hessian_products - self.first_product
            > run.settings.max_iterations.max(LEAST_PRODUCTS)
        {
            return Err(Status::IterationLimit);
        }
        let noise = Noise::measure(run, 0.0, &mut self.random)?;
        let plan = match self.make_plan(run, &noise) {
            // Without a second derivative, the gradient is all that there is to go by.
            Err(Status::NonFinite)
                if run.best.tangent_norm <= run.target.gradient(&run.best, run.length()) =>
            {
                return Err(Status::Converged);
            }
            Err(Status::NonFinite) => return Err(Status::Stalled),
            plan => plan?,
        };
        let ((decrease, _), verdict) = (plan.promise(), plan.verdict(run, &noise));
        (self.idle, self.steps) = (self.idle + 1, self.steps + 1);
        if self.steps.is_multiple_of(STRETCH) {
            self.trail = [std::mem::take(&mut self.trail[1]), run.best.x.clone()];
        }
        // Towards a degenerate minimum of zero, the last few digits take thousands of truncated steps.
        let is_nearly_zero = run.best.x.len() > MOST_DENSE
            && self.steps.is_multiple_of(STRETCH)
            && run.best.value
                > SLOW_FALL * std::mem::replace(&mut self.stretch_start, run.best.value)
            && noise.is_smooth
            && (ZERO_DECREASE * decrease..noise.second_order / run.epsilon().powf(ZERO_POWER))
                .contains(&run.best.value);
        if run.best.value < self.record.0 - noise.value {
            (self.record, self.idle) = ((run.best.value, decrease), 0);
        }
        if decrease < 0.5 * self.record.1 {
            (self.record.1, self.idle) = (decrease, 0);
        }
        if run.best.length > 2.0 * self.length {
            (self.length, self.idle) = (run.best.length, 0);
        }
        self.plan = Some((plan, noise));
        match verdict {
            Some(status) => Err(status),
            None if is_nearly_zero => Err(Status::Converged),
            None if self.idle > PATIENCE => Err(self.give_up(run)),
            None => Ok(()),
        }
    }

    fn make_plan(&mut self, run: &mut Run<'_, '_>, noise: &Noise) -> Result<Box<dyn Plan>, Status> {
        if run.best.x.len() <= MOST_DENSE && self.steps >= self.iterative_steps {
            return Ok(Box::new(Dense::at(run, noise)?));
        }
        let is_near_the_end = self.idle > 0
            || self.steps < self.iterative_steps
            || self.record.1 <= NEAR_END * noise.value;
        Ok(Box::new(Iterative::at(run, is_near_the_end, &mut self.random)?))
    }

    /// Takes the step that [`Self::examine`] planned.
    pub fn advance(&mut self, run: &mut Run<'_, '_>) -> Result<(), Status> {
        let Some((plan, noise)) = &self.plan else { return Err(Status::Stalled) };
        let is_clear = run.best.tangent_norm > CLEAR_OF_NOISE * noise.gradient;
        let mut outcome = plan.advance(run, noise.value, &mut self.radius);
        if outcome == Outcome::Failed && run.limit_on(1).is_none() {
            // Cancellation can make f a staircase, whose steps the measurement misses.
            self.radius = f64::INFINITY;
            outcome = plan.advance(run, STAIRCASE * noise.value.max(run.noise()), &mut self.radius);
        }
        match outcome {
            Outcome::Failed => return Err(run.limit_on(1).unwrap_or_else(|| self.give_up(run))),
            Outcome::Extended if is_clear => self.record.1 = f64::INFINITY,
            Outcome::Extended | Outcome::Taken => {}
        }
        Ok(())
    }

    /// The verdict once steps no longer help.
    fn give_up(&mut self, run: &mut Run<'_, '_>) -> Status {
        let Some((plan, noise)) = &self.plan else { return Status::Stalled };
        let ((decrease, step), epsilon) = (plan.promise(), run.epsilon());
        let explains = |noise: &Noise, run: &Run<'_, '_>| {
            noise.is_smooth && plan.leaves_at_most(VALUE_NOISES * noise.value, run, noise)
        };
        // A small entry that f adds to a large number has fewer digits than it seems.
        let fraction = (step / run.best.length)
            .max(LEAST_ROUNDINGS * epsilon)
            .min(epsilon.powf(DERIVATIVE_POWER));
        let is_noise = explains(noise, run)
            || match Noise::measure(run, fraction, &mut self.random) {
                Ok(coarse) => explains(&coarse, run),
                Err(limit) => return limit,
            };
        // Along a symmetry of f the step is long, and gains nothing beside what the run has.
        let fall = (run.target.first_value - run.best.value).min(run.best.value.abs());
        if !is_noise {
            Status::Stalled
        } else if step <= epsilon.powf(BLUR_POWER) * run.length()
            || decrease
                <= (epsilon.powf(NO_DECREASE_POWER) * run.best.value.abs()).max(epsilon * fall)
        {
            Status::Converged
        } else {
            Status::ToleranceTooSmall
        }
    }

    /// After a failure with conjugate gradients, whether the spectrum is still to be tried.
    pub fn turn_to_spectrum(&mut self, run: &Run<'_, '_>) -> bool {
        let is_left =
            run.best.x.len() <= MOST_DENSE && (1..=self.iterative_steps).contains(&self.steps);
        if is_left {
            *self = Self::new(run, false);
        }
        is_left
    }

    /// The ways in which the run was still heading. At a point of inflection f falls on beyond it.
    pub fn headings(&self, run: &Run<'_, '_>) -> Vec<Vec<f64>> {
        let mut travelled = run.best.x.clone();
        add_scaled(&mut travelled, -1.0, &self.trail[0]);
        let planned = self.plan.iter().map(|(plan, _)| plan.step(run));
        let unit =
            |mut direction: Vec<f64>| normalise(&mut direction).is_normal().then_some(direction);
        planned
            .chain((self.steps > STEPS_FOR_HEADING).then_some(travelled))
            .filter_map(unit)
            .collect()
    }

    /// Whether it has taken more steps than a good model would need.
    pub fn is_slow(&self) -> bool {
        self.steps > STRETCH
    }

    /// The noise of f at the last point examined.
    pub fn noise(&self) -> f64 {
        self.plan.as_ref().map_or(0.0, |(_, noise)| noise.value)
    }

    /// The noise of the gradient there.
    pub fn gradient_noise(&self) -> f64 {
        self.plan.as_ref().map_or(0.0, |(_, noise)| noise.gradient)
    }

    /// Where f may yet fall by its curvature, if the last plan has seen every direction.
    pub fn unresolved(&self) -> Option<Vec<Unresolved>> {
        self.plan.as_ref()?.0.unresolved()
    }
}

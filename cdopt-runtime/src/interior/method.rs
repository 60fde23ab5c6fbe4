//! The run: barrier problems for a falling μ, with restoration where they fail, and the finish.

use super::barrier::{Barrier, Iterate, largest};
use super::filter::{Filter, Outcome, violation};
use super::finish::{Finish, Progress};
use super::newton::{Goal, Newton};
use super::program::{Point, Program};
use super::restoration::Restoration;
use super::saddle::{concave_direction, lower_point};
use super::scaling::{choose_units, choose_weights};
use super::structure::Structure;
use crate::model::{End, Functions, Layout, Proposal, Stepper};
use cdopt_kernels::vector::is_finite;

/// Wächter and Biegler's μ₀, and the κ_μ and θ_μ by which μ falls.
const FIRST_BARRIER: f64 = 0.1;
const BARRIER_RATE: f64 = 0.2;
const BARRIER_POWER: f64 = 1.5;
/// μ falls by no more at once, or a degenerate problem would lose the central path.
const FASTEST_RATE: f64 = 1e-3;
/// Their κ_ε: a barrier problem is solved once its error is this many times μ.
const BARRIER_TOLERANCE: f64 = 10.0;
/// Their κ₁ and κ₂, beside μ₀: how far a start is moved inside its bounds.
const PUSH: f64 = 0.1;
/// Their λ_max: larger first multipliers are not believed.
const MOST_FIRST_MULTIPLIER: f64 = 1e3;
/// From this μ on, the trend of each gap tells whether its bound is active.
const FINISH_BARRIER: f64 = 1e-5;
/// The power of the precision that μ falls to where no finish succeeds.
const LAST_BARRIER_POWER: f64 = 0.75;
/// How often it falls further if the judge asks for more.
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
    /// μ, and that at which the iterate itself is proposed.
    barrier: f64,
    last_barrier: f64,
    filter: Filter,
    /// The steps on this barrier problem, and whether no more can help.
    steps: usize,
    is_solved: bool,
    /// Each gap over its multiplier where the last barrier problem was solved. It falls with μ for
    /// an active bound, and rises for the others (El-Bakry, Tapia and Zhang, 1994).
    indicators: Vec<f64>,
    has_tried_finish: bool,
    /// The multipliers of a warm start, until its finish has been tried.
    warm: Option<Vec<f64>>,
    /// The largest coordinate when the units were chosen, and the largest entry of the start.
    first_sizes: [f64; 2],
    /// f at the last saddle.
    saddle_value: f64,
    stationarity: f64,
    counts: Counts,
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
            last_barrier: program.epsilon.powf(LAST_BARRIER_POWER),
            on: Barrier { program, matrices, bounds: Vec::new() },
            trial: point.clone(),
            at: Iterate { point, y: vec![0.0; form.rows.len()], z: Vec::new(), duals: Vec::new() },
            phase: Phase::Barrier,
            barrier: FIRST_BARRIER,
            filter: Filter::new(0.0),
            steps: 0,
            is_solved: false,
            indicators: Vec::new(),
            has_tried_finish: false,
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

    /// Moves the point inside its bounds and cones, by a margin that suits μ.
    fn push_inside(&mut self) -> Result<(), End> {
        let (program, point) = (&mut self.on.program, &mut self.at.point);
        let (margin, before) = (PUSH * self.barrier, point.v.clone());
        for (at, v) in point.v[..program.form.len()].iter_mut().enumerate() {
            let [lower, upper] = program.bounds(at);
            // The second is for a bound that is mostly an offset.
            let margin = |bound: f64| {
                let least =
                    if bound.is_finite() { program.epsilon.sqrt() * bound.abs() } else { 0.0 };
                margin
                    .max(least)
                    .min(margin * (upper - lower))
                    .max(least.min(0.25 * (upper - lower)))
            };
            *v = v.max(lower + margin(lower)).min(upper - margin(upper));
        }
        for (cone, coordinates) in &program.form.cones {
            for at in coordinates.clone() {
                let (row, col, _) = cone.place(program.form.entries[at]);
                point.v[at] += f64::from(row == col) * margin * point.v[at].max(margin);
            }
        }
        let is_finite = match point.v == before {
            true => point.value.is_finite() && is_finite(&point.gradient) && is_finite(&point.rows),
            false => program.place(point) && program.evaluate(point)?,
        };
        if is_finite { Ok(()) } else { Err(End::NonFinite) }
    }

    /// Begins a barrier problem at a point that is inside.
    fn enter(&mut self) {
        let Self { on, at, barrier, .. } = self;
        let (len, equations) = (on.program.form.len(), on.program.form.equations);
        for (slack, row) in at.point.v[len..].iter_mut().zip(&at.point.rows[equations..]) {
            *slack = (-row).max(PUSH * *barrier);
        }
        on.list_bounds(&at.point.v);
        on.centre_multipliers(at, *barrier);
        self.filter = Filter::new(violation(&on.residuals(&at.point)));
        (self.phase, self.steps, self.is_solved) = (Phase::Barrier, 0, false);
        (self.indicators, self.has_tried_finish) = (Vec::new(), false);
    }

    /// Starts afresh from the current point, which has been evaluated in the present units.
    fn start_cold(&mut self) -> Result<(), End> {
        self.barrier = FIRST_BARRIER;
        self.push_inside()?;
        choose_weights(&mut self.on.program, self.on.matrices, &mut self.at.point)?;
        self.enter();
        // Wächter and Biegler start with multipliers of one. That of a far bound would be far too large.
        let Self { on, at, .. } = self;
        at.z.iter_mut().for_each(|z| *z = (MOST_FIRST_MULTIPLIER * *z).min(1.0));
        at.duals.iter_mut().for_each(|dual| *dual /= FIRST_BARRIER);
        on.settle_multipliers(at, FIRST_BARRIER);
        self.estimate_multipliers()
    }

    /// Gives the equations the multipliers that best balance the gradient, unless those are wild.
    fn estimate_multipliers(&mut self) -> Result<(), End> {
        let Self { on, at, .. } = self;
        let (len, rows, equations) = (on.program.form.len(), at.y.len(), on.program.form.equations);
        if equations == 0 {
            return Ok(());
        }
        on.matrices.update_jacobian(&mut on.program, &at.point)?;
        at.y[..equations].fill(0.0);
        let mut side = on.lagrangian_gradient(at);
        for (bound, z) in on.bounds.iter().zip(&at.z).filter(|it| it.0.at < len) {
            side[bound.at] -= bound.side * z;
        }
        side.resize(len + rows, 0.0);
        let diagonal =
            [vec![1.0; len], vec![0.0; equations], vec![-1.0; rows - equations]].concat();
        let (own, deadline) = (&mut *on.matrices, on.program.functions.allowance.deadline);
        own.kkt.assemble(None, &own.jacobian, &diagonal);
        own.kkt.factorise(None, deadline)?;
        let estimate = &own.kkt.solve(&side, deadline)?.0[len..len + equations];
        if largest(estimate) <= MOST_FIRST_MULTIPLIER {
            at.y.iter_mut().zip(estimate).for_each(|(y, estimate)| *y = -estimate);
        }
        Ok(())
    }

    /// Starts with a small μ near the current point, and with the multipliers that it has.
    fn start_warm(&mut self, barrier: f64) -> Result<(), End> {
        self.barrier = barrier.clamp(WARM_BARRIER, FIRST_BARRIER);
        let y = self.at.y.clone();
        self.on.matrices.update_jacobian(&mut self.on.program, &self.at.point)?;
        self.at.duals.clear();
        let gradient = self.on.lagrangian_gradient(&self.at);
        self.push_inside()?;
        self.enter();
        let Self { on, at, barrier, .. } = self;
        for (bound, z) in on.bounds.iter().zip(&mut at.z) {
            let own = match gradient.get(bound.at) {
                Some(slope) => bound.side * slope,
                None => y[bound.at - gradient.len() + on.program.form.equations],
            };
            *z = own.clamp(*z * PUSH, *z / PUSH);
        }
        on.settle_multipliers(at, *barrier);
        Ok(())
    }

    /// Tries the active set of an earlier run.
    fn try_warm_finish(&mut self, multipliers: &[f64]) -> Result<(), End> {
        let Self { on, at, .. } = self;
        choose_weights(&mut on.program, on.matrices, &mut at.point)?;
        at.y = on.program.scaled_multipliers(multipliers);
        on.list_bounds(&at.point.v);
        on.matrices.update_jacobian(&mut on.program, &at.point)?;
        let (gradient, equations) = (on.lagrangian_gradient(at), on.program.form.equations);
        let is_active = |bound: &super::barrier::Bound| match gradient.get(bound.at) {
            Some(slope) => bound.gap(&at.point.v) == 0.0 && bound.side * slope > 0.0,
            None => at.y[bound.at - gradient.len() + equations] > 0.0,
        };
        let is_active = on.bounds.iter().map(is_active).collect();
        let finish = match on.program.form.cones.is_empty() {
            true => Finish::begin(on, at.clone(), is_active, WARM_BARRIER)?,
            false => None,
        };
        match finish {
            Some(finish) => self.phase = Phase::Finish(Box::new(finish)),
            None => self.leave_finish()?,
        }
        Ok(())
    }

    /// Goes back to the barrier.
    fn leave_finish(&mut self) -> Result<(), End> {
        self.phase = Phase::Barrier;
        if self.warm.take().is_none() {
            return Ok(());
        }
        // How much the problem has changed shows in what the old solution leaves.
        let Self { on, at, .. } = self;
        on.matrices.update_jacobian(&mut on.program, &at.point)?;
        let mut gradient = on.lagrangian_gradient(at);
        let len = gradient.len();
        for bound in on.bounds.iter().filter(|it| it.at < len && it.gap(&at.point.v) == 0.0) {
            gradient[bound.at] = (bound.side * gradient[bound.at]).min(0.0);
        }
        on.program.form.cones.iter().for_each(|it| gradient[it.1.clone()].fill(0.0));
        let (equations, inequalities) = at.point.rows.split_at(on.program.form.equations);
        let error =
            inequalities.iter().copied().fold(largest(equations).max(largest(&gradient)), f64::max);
        self.start_warm(error / BARRIER_TOLERANCE)
    }

    /// Lowers μ while its problem is solved. Returns whether the finish has begun.
    fn lower_barrier(&mut self) -> Result<bool, End> {
        let errors = self.on.errors(&self.at);
        self.stationarity = errors.stationarity / self.on.program.objective_weight;
        if std::env::var("TRACE").is_ok() {
            eprintln!(
                "{:3} mu {:.1e} f {:.12e} err {:.1e} dual {:.1e} theta {:.1e} shift {:.0e} |v| {:.1e} |y| {:.1e} {:?}",
                self.counts.barrier,
                self.barrier,
                self.at.point.objective,
                errors.at(self.barrier),
                errors.stationarity,
                violation(&self.on.residuals(&self.at.point)),
                self.on.matrices.kkt.shift,
                largest(&self.at.point.v),
                largest(&self.at.y),
                self.on.matrices.kkt.regularisation
            );
        }
        let is_solved = |barrier: f64| errors.at(barrier) <= BARRIER_TOLERANCE * barrier;
        if !(self.is_solved || is_solved(self.barrier)) {
            return Ok(false);
        }
        let ratio = |(bound, z): (&super::barrier::Bound, &f64)| bound.gap(&self.at.point.v) / z;
        let indicators = Vec::from_iter(self.on.bounds.iter().zip(&self.at.z).map(ratio));
        let is_last = self.barrier <= self.last_barrier;
        let is_due = is_last || (self.barrier <= FINISH_BARRIER && self.at.duals.is_empty());
        if is_due && !std::mem::replace(&mut self.has_tried_finish, true) {
            let before = self.indicators.iter().chain(std::iter::repeat(&1.0));
            let is_active =
                indicators.iter().zip(before).map(|(now, before)| now < before).collect();
            if let Some(finish) =
                Finish::begin(&mut self.on, self.at.clone(), is_active, self.barrier)?
            {
                (self.phase, self.is_solved) = (Phase::Finish(Box::new(finish)), true);
                return Ok(true);
            }
        }
        if is_last {
            self.is_solved = true;
            return Err(End::Proposal);
        }
        loop {
            let next = (BARRIER_RATE * self.barrier).min(self.barrier.powf(BARRIER_POWER));
            self.barrier = next.max(FASTEST_RATE * self.barrier).max(self.last_barrier);
            if self.barrier <= FINISH_BARRIER || !is_solved(self.barrier) {
                break;
            }
        }
        self.filter.clear();
        (self.indicators, self.has_tried_finish) = (indicators, false);
        (self.steps, self.is_solved) = (0, false);
        Ok(false)
    }

    fn barrier_step(&mut self) -> Result<(), End> {
        if largest(&self.at.point.x) > DIVERGED * self.first_sizes[1] {
            return Err(End::Diverged);
        } else if largest(&self.at.point.v[..self.on.program.form.len()])
            > OUTGROWN * self.first_sizes[0]
        {
            return self.begin();
        }
        self.on.matrices.update_jacobian(&mut self.on.program, &self.at.point)?;
        if self.lower_barrier()? {
            return self.step();
        }
        let Self { on, at, trial, filter, barrier, .. } = self;
        (self.steps, self.counts.barrier) = (self.steps + 1, self.counts.barrier + 1);
        let newton = Newton::at(on, at, *barrier, Goal::Objective)?;
        let outcome = filter.search(on, (&newton, *barrier), at, trial)?;
        let (residuals, is_late) = (on.residuals(&at.point), *barrier <= FINISH_BARRIER);
        let is_near_set = largest(&residuals) <= on.program.epsilon.sqrt();
        match outcome {
            Outcome::Moved if self.steps > MOST_STEPS[0] => return Err(End::Stalled),
            Outcome::Moved => self.is_solved = is_late && is_near_set && self.steps > MOST_STEPS[1],
            Outcome::Negligible => self.is_solved = true,
            Outcome::Failed { is_finite: false } if is_near_set => return Err(End::NonFinite),
            Outcome::Failed { .. } if is_near_set => self.is_solved = true,
            Outcome::Failed { .. } if self.counts.restorations == MOST_RESTORATIONS => {
                return Err(End::Stalled);
            }
            Outcome::Failed { .. } => {
                let terms = on.barrier_terms(&at.point).ok_or(End::Stalled)?;
                filter.add(violation(&residuals), at.point.value + *barrier * terms);
                self.phase = Phase::Restoration(Restoration::begin(on, at, *barrier));
                self.counts.restorations += 1;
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
        let is_finite = program.evaluate(point)? && is_finite(&point.rows);
        self.rescale()?;
        self.warm.take_if(|_| !is_finite);
        match self.warm.clone() {
            Some(multipliers) => self.try_warm_finish(&multipliers),
            None => self.start_cold(),
        }
    }

    fn step(&mut self) -> Result<(), End> {
        let outcome = match &mut self.phase {
            Phase::Barrier => self.barrier_step(),
            Phase::Restoration(restoration) => {
                self.counts.restoration += 1;
                let Self { on, at, trial, filter, barrier, .. } = self;
                if std::env::var("TRACE").is_ok() {
                    eprintln!(
                        "  resto theta {:.3e} f {:.6e}",
                        violation(&on.residuals(&at.point)),
                        at.point.objective
                    );
                }
                if restoration.step(on, (filter, *barrier), at, trial)? {
                    on.centre_multipliers(at, *barrier);
                    self.phase = Phase::Barrier;
                    self.estimate_multipliers()?;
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
        self.last_barrier *= FASTEST_RATE;
        self.counts.extensions <= MOST_EXTENSIONS
    }

    fn proposal(&mut self) -> Proposal {
        let (decrease, y) = match &self.phase {
            Phase::Finish(finish) => (finish.decrease, &finish.at.y),
            _ => (0.0, &self.at.y),
        };
        let multipliers = self.on.program.unscaled_multipliers(y);
        let mut x = self.point().to_vec();
        // An entry whose ℓ1 term is at its kink has both rows of that term active.
        let (form, epsilon) = (self.on.program.form, self.on.program.epsilon);
        let layout = self.on.program.layout;
        let kinks = layout.pins.iter().filter(|it| it.0 >= layout.pieces.inequalities.end);
        let pulls = form.pulls.iter().map(|&entry| (entry, layout.entries.pulls[entry].1));
        for (entry, value) in kinks.map(|it| (it.1, it.2)).chain(pulls) {
            let (owner, sign) = form.owners[entry];
            let near = epsilon.powf(LAST_BARRIER_POWER) * self.on.program.units[owner];
            x[entry] =
                if sign != 0.0 && (x[entry] - value).abs() <= near { value } else { x[entry] };
        }
        Proposal { x, multipliers, decrease }
    }

    fn near_set(&self) -> Option<Vec<f64>> {
        let (point, epsilon) = (&self.current().point, self.on.program.epsilon);
        let (equations, inequalities) = point.rows.split_at(self.on.program.form.equations);
        let worst = inequalities.iter().copied().fold(largest(equations), f64::max);
        (worst <= epsilon.powf(LAST_BARRIER_POWER) * largest(&point.v).max(1.0))
            .then(|| point.x.clone())
    }

    fn point(&self) -> &[f64] {
        &self.current().point.x
    }

    fn value(&self) -> f64 {
        self.current().point.objective
    }

    fn stationarity(&self) -> f64 {
        self.stationarity
    }

    fn functions_and_point(&mut self) -> (&mut Functions<'a>, &[f64]) {
        let at = if let Phase::Finish(finish) = &self.phase { &finish.at } else { &self.at };
        (self.on.program.functions, &at.point.x)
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

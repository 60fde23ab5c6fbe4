//! One method from one point, stepped until the judge accepts a proposal or the method gives up.

use super::choice::{Choice, Method, STIFF};
use super::course::{Course, Drive, Figures};
use crate::geometry::Geometry;
use crate::methods::interior::Interior;
use crate::methods::lagrangian::{Descent, Given, Options};
use crate::model::{Allowance, End, Functions, Home, Layout, Limit, Status, Stepper};
use crate::objective::Cost;
use crate::verdict::{Conditions, Judge, is_gradient_wrong, violation};

/// What the attempts from one start share.
pub(crate) struct Session<'s> {
    pub geometry: &'s mut dyn Geometry,
    pub cost: &'s mut dyn Cost,
    pub layout: &'s Layout,
    pub allowance: Allowance,
    pub inverse: Option<Given<'s>>,
    /// The evaluations and the Hessian products.
    pub counts: (usize, usize),
    /// The count of evaluations at which an attempt gives way to another method.
    pub(super) patience: usize,
    pub(super) record: Record,
    pub(super) choice: Choice,
    /// What each attempt did, and why.
    pub story: Vec<String>,
}

/// What the judge has seen.
pub(super) struct Record {
    pub judge: Judge,
    /// The lowest feasible point, with its value.
    pub lowest: Option<(f64, Vec<f64>)>,
}

#[cfg_attr(not(feature = "solvers"), allow(dead_code))]
pub(super) struct Ended {
    pub status: Status,
    /// `None` if it was stopped from outside.
    pub end: Option<End>,
    pub point: Vec<f64>,
    pub stationarity: f64,
    /// At that point, if it was proposed and is feasible.
    pub conditions: Option<Conditions>,
}

struct Attempt<'t, 'a> {
    stepper: &'t mut dyn Stepper<'a>,
    layout: &'t Layout,
    record: &'t mut Record,
    /// For a method that the interior one may take over from.
    choice: Option<&'t mut Choice>,
    steps: usize,
    patience: usize,
    end: Option<End>,
    examined: Option<(Vec<f64>, Conditions)>,
}

impl Record {
    #[cfg(feature = "solvers")]
    pub fn note(&mut self, geometry: &mut dyn Geometry, value: f64, x: Vec<f64>) {
        if self.would_lower(value) && self.judge.is_feasible(geometry, &x) {
            self.lowest = Some((value, x));
        }
    }

    fn would_lower(&self, value: f64) -> bool {
        value < self.lowest.as_ref().map_or(f64::INFINITY, |it| it.0)
    }
}

/// What a method's reason for stopping suggests, until more is known.
fn status_of(end: End) -> Status {
    match end {
        End::Limit(Limit::Evaluations) => Status::EvaluationLimit,
        End::Limit(Limit::Time) => Status::TimeLimit,
        End::NonFinite => Status::NonFinite,
        End::Infeasible => Status::SingularPoint,
        End::Proposal | End::Diverged | End::Stalled | End::Overdue => Status::Stalled,
    }
}

impl Attempt<'_, '_> {
    fn note_point(&mut self) {
        let value = self.stepper.value();
        if self.record.would_lower(value)
            && let Some(x) = self.stepper.near_set()
            && self.record.judge.is_closely_feasible(self.stepper.functions().geometry, &x)
        {
            self.record.lowest = Some((value, x));
        }
    }

    fn stop(&mut self, end: End) -> Status {
        status_of(*self.end.insert(end))
    }

    /// Fails with the status of the proposal, unless the method can do better.
    fn judge_proposal(&mut self) -> Result<(), Status> {
        let (proposal, Record { judge, .. }) = (self.stepper.proposal(), &*self.record);
        let status = match judge.examine(self.stepper.functions(), self.layout, &proposal) {
            Ok((status, conditions)) => {
                if self.record.would_lower(conditions.value) {
                    self.record.lowest = Some((conditions.value, proposal.x.clone()));
                }
                (self.end, self.examined) = (Some(End::Proposal), Some((proposal.x, conditions)));
                status
            }
            Err(end @ End::Limit(_)) => return Err(self.stop(end)),
            Err(end) => self.stop(end),
        };
        if status == Status::Converged || !self.stepper.persists() {
            return Err(status);
        }
        (self.end, self.examined) = (None, None);
        Ok(())
    }

    fn run(mut self, drive: Drive<'_>) -> (Ended, String) {
        let mut status = match self.stepper.begin() {
            Err(end) => self.stop(end),
            Ok(()) => {
                self.record.judge.begin(self.stepper.value());
                self.note_point();
                drive(&mut self)
            }
        };
        let (point, conditions) = self.examined.unzip();
        let point = point.unwrap_or_else(|| self.stepper.point().to_vec());
        let functions = self.stepper.functions();
        let is_over = matches!(status, Status::Converged | Status::Stalled | Status::SingularPoint);
        if functions.allowance.is_hand_written
            && is_over
            && is_gradient_wrong(functions, self.layout, &point)
        {
            status = Status::WrongGradient;
        }
        let stationarity =
            conditions.as_ref().map_or(self.stepper.stationarity(), Conditions::stationarity);
        (Ended { status, end: self.end, point, stationarity, conditions }, self.stepper.describe())
    }
}

impl Course for Attempt<'_, '_> {
    fn step(&mut self) -> Result<(), Status> {
        if let Some(choice) = self.choice.as_deref_mut().filter(|_| self.stepper.may_yield()) {
            let (functions, x) = self.stepper.functions_and_point();
            if choice.is_overdue(functions, self.layout, x, self.steps) {
                return Err(self.stop(End::Overdue));
            }
        }
        if self.stepper.functions().evaluations >= self.patience {
            return Err(self.stop(End::Overdue));
        }
        self.steps += 1;
        loop {
            match self.stepper.step() {
                Ok(()) => break,
                Err(End::Proposal) => self.judge_proposal()?,
                Err(end) => return Err(self.stop(end)),
            }
        }
        self.note_point();
        Ok(())
    }

    fn figures(&mut self) -> Figures {
        let (value, stationarity) = (self.stepper.value(), self.stepper.stationarity());
        let (functions, x) = self.stepper.functions_and_point();
        let Functions { evaluations, hessian_products, .. } = *functions;
        let feasibility = violation(functions.geometry, x);
        Figures { value, stationarity, feasibility, beta: None, evaluations, hessian_products }
    }

    fn with_iterate(&self, visit: &mut dyn FnMut(&[f64])) {
        visit(self.stepper.point());
    }

    fn phase(&self) -> String {
        self.stepper.phase()
    }
}

impl<'s> Session<'s> {
    pub fn new(
        geometry: &'s mut dyn Geometry,
        cost: &'s mut dyn Cost,
        layout: &'s Layout,
        allowance: Allowance,
        judge: Judge,
    ) -> Self {
        let (record, choice) = (Record { judge, lowest: None }, Choice::new());
        let (inverse, counts, story) = Default::default();
        let patience = usize::MAX;
        Self { geometry, cost, layout, allowance, inverse, counts, patience, record, choice, story }
    }

    /// Lends out the functions, and keeps their counts.
    pub(super) fn with_functions<V>(
        &mut self,
        work: impl FnOnce(&mut Functions<'_>, &mut Choice, &mut Record) -> V,
    ) -> V {
        let mut functions = Functions::new(self.geometry, self.cost, self.layout, self.allowance);
        (functions.evaluations, functions.hessian_products) = self.counts;
        let value = work(&mut functions, &mut self.choice, &mut self.record);
        self.counts = (functions.evaluations, functions.hessian_products);
        value
    }

    pub(super) fn first_method(&mut self, x: &[f64]) -> (Method, &'static str) {
        let layout = self.layout;
        match self.inverse {
            Some(_) => (super::choice::SOFT, "a preconditioner was given"),
            None => self.with_functions(|functions, choice, _| choice.first(functions, layout, x)),
        }
    }

    pub(super) fn allows_interior(&mut self, x: &[f64]) -> bool {
        let layout = self.layout;
        self.with_functions(|functions, choice, _| choice.allows_interior(functions, layout, x))
    }

    /// `given` are the multipliers of an earlier run in the order written, or nothing.
    pub(super) fn attempt(
        &mut self,
        (method, reason): (Method, &str),
        (start, given): (&[f64], &[f64]),
        drive: Drive<'_>,
    ) -> Ended {
        let (layout, inverse, patience) = (self.layout, self.inverse, self.patience);
        let multipliers = row_multipliers(layout, given);
        let (ended, deeds) = self.with_functions(|functions, choice, record| {
            let (tolerance, follows_interior) = (record.judge.tolerance(), choice.has_run_interior);
            choice.has_run_interior |= method == Method::Interior;
            let mut run = |stepper: &mut dyn Stepper<'_>, choice| {
                Attempt {
                    stepper,
                    layout,
                    record,
                    choice,
                    steps: 0,
                    patience,
                    end: None,
                    examined: None,
                }
                .run(drive)
            };
            match (method, &mut choice.structure) {
                (Method::Interior, Some(structure)) => run(
                    &mut Interior::new(functions, layout, structure, (start, multipliers)),
                    None,
                ),
                (Method::Interior, None) => unreachable!("it is chosen by its structure"),
                (Method::Lagrangian(penalty), _) => {
                    let may_use_general_map = follows_interior && method == STIFF;
                    let options =
                        Options { may_use_general_map, tolerance, penalty, multipliers, inverse };
                    run(&mut Descent::new(functions, layout, start, options), Some(choice))
                }
            }
        });
        self.story.push(format!("{deeds}; chosen since {reason}"));
        ended
    }
}

/// From the order and the signs in which they are written, to those of the layout's rows.
fn row_multipliers(layout: &Layout, given: &[f64]) -> Option<Vec<f64>> {
    let is_usable = given.len() == layout.homes.len() && cdopt_kernels::vector::is_finite(given);
    let mut y = (is_usable && !given.is_empty()).then(|| vec![0.0; layout.pieces.len()])?;
    for (home, &given) in layout.homes.iter().zip(given) {
        if let Home::Row(row) = *home {
            y[row] = if row < layout.pieces.equations.end { -given } else { given.max(0.0) };
        }
    }
    Some(y)
}

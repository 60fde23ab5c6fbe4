//! Moves a feasible point to where the arguments of `log`, `sqrt` and `logdet` are positive.

use super::positivity::{Argument, Tester, lay_out, total_len};
use crate::attempts::Task;
use crate::linear::symmetric_eigen;
use crate::methods::run::{Algorithm, Run};
use crate::methods::{FeasibleLbfgs, Settings};
use crate::model::Model;
use crate::objective::Cost;
use cdopt_kernels::vector::{is_finite, norm};
use nalgebra::DMatrix;
use std::cell::RefCell;

/// How far inside each round aims, relative to the size of an argument. A narrow domain has room
/// only for the later ones.
const MARGINS: [f64; 12] = [0.1, 0.1, 0.1, 0.01, 0.01, 1e-3, 1e-3, 1e-4, 1e-5, 1e-6, 1e-8, 1e-10];
const STEPS_PER_ROUND: usize = 200;
/// A round ends once a step gains less than this fraction.
const LEAST_PROGRESS: f64 = 1e-6;

/// Leaves x alone if it is inside already, or if no way in is found.
pub(crate) fn enter_domain(model: &mut Model<'_>, task: &Task<'_>, x: &mut Vec<f64>) {
    let settings = Settings { time_limit: task.settings.time_limit, ..Settings::default() };
    for (level, restrictions) in model.cost.domain().iter().enumerate() {
        let arguments = lay_out(restrictions);
        let (mut values, mut tester) = (vec![0.0; total_len(&arguments)], Tester::new(&arguments));
        let (mut point, mut margins) = (x.clone(), MARGINS.into_iter());
        loop {
            model.cost.domain_arguments(level, &point, &mut values);
            if arguments.iter().all(|argument| tester.is_positive(argument, &values)) {
                *x = point;
                break;
            }
            let Some(margin) = margins.next().filter(|_| is_finite(&values)) else { return };
            let units = arguments.iter().map(|argument| typical_size(argument, &values)).collect();
            let cost = &mut Shortfall {
                inner: &mut *model.cost,
                level,
                arguments: &arguments,
                units,
                margin,
            };
            let model = &mut Model {
                geometry: &mut *model.geometry,
                cost,
                pool: &mut *model.pool,
                evaluations: 0,
                hessian_products: 0,
            };
            point = descend(Run::new(model, &settings, task.started, &point), margin);
        }
    }
}

/// The root mean square of the entries, or of a matrix's eigenvalues.
fn typical_size(argument: &Argument, values: &[f64]) -> f64 {
    let (rows, cols) = argument.restriction.shape;
    let count = if argument.restriction.is_definite { rows } else { rows * cols };
    let size = norm(&values[argument.entries.clone()]) / (count as f64).sqrt();
    if size.is_normal() { size } else { 1.0 }
}

fn descend(mut run: Run<'_, '_>, margin: f64) -> Vec<f64> {
    let mut first = run.best.clone();
    if run.evaluate(&mut first).is_err() {
        return first.x;
    }
    let mut previous = first.value;
    run.best = first;
    let run = RefCell::new(run);
    let mut method = FeasibleLbfgs::new(&run, &[], false);
    for _ in 0..STEPS_PER_ROUND {
        let Ok(step) = method.step() else { break };
        // Below this, every entry is at least half the margin inside.
        if step.value <= margin * margin / 8.0 || step.value > (1.0 - LEAST_PROGRESS) * previous {
            break;
        }
        previous = step.value;
    }
    run.into_inner().best.x
}

/// Half the sum of squares of what the entries and eigenvalues lack of the margin.
struct Shortfall<'a> {
    inner: &'a mut dyn Cost,
    level: usize,
    arguments: &'a [Argument],
    units: Vec<f64>,
    margin: f64,
}

impl Cost for Shortfall<'_> {
    fn value(&mut self, x: &[f64]) -> f64 {
        self.value_and_gradient(x, &mut x.to_vec())
    }

    fn value_and_gradient(&mut self, x: &[f64], out: &mut [f64]) -> f64 {
        let mut values = vec![0.0; total_len(self.arguments)];
        let (mut weights, mut total) = (values.clone(), 0.0);
        self.inner.domain_arguments(self.level, x, &mut values);
        if !is_finite(&values) {
            return f64::NAN;
        }
        for (argument, unit) in self.arguments.iter().zip(&self.units) {
            let mut slope_at = |value: f64| {
                let lack = (value / unit - self.margin).min(0.0);
                total += 0.5 * lack * lack;
                lack / unit
            };
            if !argument.restriction.is_definite {
                argument
                    .entries
                    .clone()
                    .step_by(argument.stride())
                    .for_each(|at| weights[at] = slope_at(values[at]));
                continue;
            }
            let order = argument.order();
            let mut matrix = DMatrix::zeros(order, order);
            argument.write_symmetric(&values, matrix.as_mut_slice());
            let Some(eigen) = symmetric_eigen(matrix) else {
                return f64::NAN;
            };
            for (vector, &value) in
                eigen.eigenvectors.as_slice().chunks(order).zip(&eigen.eigenvalues)
            {
                let slope = slope_at(value);
                for index in (0..order * order).filter(|_| slope < 0.0) {
                    let (at, sign) = argument.source(index % order, index / order);
                    weights[at] += sign * slope * vector[index % order] * vector[index / order];
                }
            }
        }
        self.inner.domain_vjp(self.level, x, &weights, out);
        total
    }

    /// L-BFGS never asks for it.
    fn hvp(&mut self, _: &[f64], _: &[f64], out: &mut [f64]) {
        out.fill(f64::NAN);
    }
}

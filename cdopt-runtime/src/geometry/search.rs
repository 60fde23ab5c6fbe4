//! The search for a feasible point from anywhere.

use super::flat::{Constraints, Geometry, MapKind, Search};
use super::restore::Local;
use super::scaling::length_of;
use super::second_order::SecondOrder;
use super::stretched::Stretched;
use super::tolerances::*;
use crate::Error;
use crate::deadline::Deadline;
use crate::random::Random;
use crate::sparse::{Groups, Sparsity};
use cdopt_kernels::vector::{add_scaled, distance, norm, scale, step};

/// These narrow the range of exponents to a fraction of one.
const EXPONENT_BISECTIONS: usize = 14;
const ATTEMPTS: usize = 24;
/// With fewer equations than this, Gauss–Newton steps alone soon reach them all.
const MANY_EQUATIONS: usize = 25;
const STEPS_PER_ATTEMPT: usize = 200;

pub(crate) fn find(
    local: &mut Local,
    geometry: &mut dyn Geometry,
    x: &[f64],
    search: Search,
    seed: u64,
    out: &mut [f64],
) -> Result<(), Error> {
    let has_formula = geometry.map_kind() == MapKind::ClosedForm;
    if has_formula && try_formula(local, geometry, x, out) {
        return Ok(());
    }
    if let Some(point) = member_by_member(local, geometry, x, search, seed)
        && ((has_formula && try_formula(local, geometry, &point, out))
            || Searcher::new(geometry, local, search.deadline).run(
                &point,
                search.nearby(),
                seed,
                out,
            ))
    {
        return Ok(());
    }
    let mut searcher = Searcher::new(geometry, local, search.deadline);
    if searcher.run(x, search, seed, out) {
        return Ok(());
    }
    Err(Error::NoFeasiblePoint {
        best_feasibility: searcher.best_feasibility,
        violated: Vec::new(),
    })
}

/// A closed form often reaches the manifold from far away, and cheaply.
fn try_formula(local: &mut Local, geometry: &mut dyn Geometry, x: &[f64], out: &mut [f64]) -> bool {
    let mut restored = vec![0.0; x.len()];
    if !geometry.restore(x, &mut restored) {
        return false;
    }
    local.linearise(geometry, &restored);
    local.gauss_newton(geometry, &restored, out)
}

/// A point near the set, if that is a family's. Each member may need a few starts, and all of them
/// would never succeed at once.
fn member_by_member(
    local: &mut Local,
    geometry: &mut dyn Geometry,
    x: &[f64],
    search: Search,
    seed: u64,
) -> Option<Vec<f64>> {
    let groups = Groups::new(&Some(geometry.sparsity()).filter(Sparsity::has_members)?, &[])
        .filter(|it| it.count() > 1)?;
    let (random, has_formula) =
        (&mut Random::new(!seed), geometry.map_kind() == MapKind::ClosedForm);
    let (mut point, mut stray, mut idle) = (x.to_vec(), vec![true; groups.count()], 0);
    for round in usize::from(search.is_from_noise).. {
        let attempt = if round < ATTEMPTS { round } else { 6 + round % 10 };
        let start = Searcher::new(geometry, local, search.deadline).start(attempt, x, random);
        (0..x.len()).filter(|&at| stray[groups.owners[at]]).for_each(|at| point[at] = start[at]);
        let mut found = point.clone();
        if has_formula {
            // A member that fails spoils only the verdict.
            geometry.restore(&point, &mut found);
        } else {
            Searcher::new(geometry, local, search.deadline).descend(&mut found);
        }
        let before = stray.iter().filter(|&&it| it).count();
        stray = stray_groups(geometry, &groups, &found);
        let left = stray.iter().filter(|&&it| it).count();
        (point, idle) = (found, if left < before { 0 } else { idle + 1 });
        if left == 0 || idle == 2 * ATTEMPTS || search.deadline.has_passed() {
            return (left == 0).then_some(point);
        }
    }
    None
}

/// Whether each group is far from its equations, by the length of a step of steepest descent.
fn stray_groups(constraints: &mut dyn Constraints, groups: &Groups, x: &[f64]) -> Vec<bool> {
    let (mut c, mut slope) = (vec![0.0; constraints.lengths().1], x.to_vec());
    constraints.constraint(x, &mut c);
    constraints.vjp(x, &c, &mut slope);
    let mut squares = vec![0.0; groups.count()];
    for (c, &group) in c.iter().zip(&groups.owners[x.len()..]) {
        squares.get_mut(group).into_iter().for_each(|sum| *sum += c * c);
    }
    let is_stray = |(group, squared): (usize, &f64)| {
        let length = |of: &[f64]| {
            groups.entries.lane(group).iter().map(|&at| of[at] * of[at]).sum::<f64>().sqrt()
        };
        let (reach, is_met) = (NEAR * length(&slope) * length(x), *squared == 0.0);
        !(length(x).is_finite() && (is_met || *squared <= reach))
    };
    squares.iter().enumerate().map(is_stray).collect()
}

/// A seeded feasible point or, failing that, the nearest miss.
pub(super) fn reference_point(constraints: &mut dyn Constraints) -> Vec<f64> {
    let sample = Random::for_probes().normal(constraints.lengths().0);
    let mut point = sample.clone();
    Searcher::new(constraints, &mut Local::default(), Deadline::NEVER).run(
        &sample,
        Search::FROM_NOISE,
        0,
        &mut point,
    );
    point
}

struct Searcher<'a> {
    constraints: &'a mut dyn Constraints,
    local: &'a mut Local,
    deadline: Deadline,
    at_zero: Vec<f64>,
    c: Vec<f64>,
    best_feasibility: f64,
    /// Made when it is first needed, if the equations are sparse.
    second_order: Option<Option<SecondOrder>>,
}

impl<'a> Searcher<'a> {
    fn new(constraints: &'a mut dyn Constraints, local: &'a mut Local, deadline: Deadline) -> Self {
        let (n, p) = constraints.lengths();
        let mut at_zero = vec![0.0; p];
        constraints.constraint(&vec![0.0; n], &mut at_zero);
        Self {
            constraints,
            local,
            deadline,
            c: at_zero.clone(),
            at_zero,
            best_feasibility: f64::INFINITY,
            second_order: None,
        }
    }

    /// Leaves the best point in `out`, and returns whether it is feasible.
    fn run(&mut self, x: &[f64], search: Search, seed: u64, out: &mut [f64]) -> bool {
        let random = &mut Random::new(!seed);
        let first = usize::from(search.is_from_noise);
        let mut doubtful = 0;
        for attempt in first..ATTEMPTS {
            let mut point = self.start(attempt, x, random);
            let start = point.clone();
            let is_feasible = self.descend(&mut point)
                || self.arrive_at_zeros(&start, &mut point)
                || self.descend_stretched(&mut point);
            self.constraints.constraint(&point, &mut self.c);
            let feasibility = norm(&self.c);
            let improves = feasibility < self.best_feasibility;
            if (is_feasible && (doubtful == 0 || improves)) || (doubtful == 0 && improves) {
                self.best_feasibility = feasibility;
                out.copy_from_slice(&point);
            }
            // Where J is huge, a point can be within rounding of the manifold and yet have a
            // large c. Another start usually finds a better conditioned one.
            let expected =
                self.constraints.epsilon().powf(WELL_CONDITIONED_POWER) * norm(&self.at_zero);
            doubtful += usize::from(is_feasible);
            let is_good = doubtful == MOST_DOUBTFUL || !(expected > 0.0 && feasibility > expected);
            if (is_feasible && is_good) || self.deadline.has_passed() {
                break;
            }
        }
        doubtful > 0
    }

    /// Entries that the equations drive to zero, as x² = 0 does, only ever shrink by a constant factor.
    /// Returns whether x is feasible with those at their limit, and if so moves it there.
    fn arrive_at_zeros(&mut self, start: &[f64], x: &mut [f64]) -> bool {
        let fraction = self.constraints.epsilon().sqrt();
        let limit =
            |(x, first): (&f64, &f64)| if x.abs() <= fraction * first.abs() { 0.0 } else { *x };
        let mut point = Vec::from_iter(x.iter().zip(start).map(limit));
        let is_feasible = point != x && self.descend(&mut point);
        if is_feasible {
            x.copy_from_slice(&point);
        }
        is_feasible
    }

    /// Goes on in units that even out the columns of J. Returns whether x ends feasible.
    fn descend_stretched(&mut self, x: &mut Vec<f64>) -> bool {
        let Some(mut stretched) = Stretched::at(self.constraints, x) else { return false };
        let mut z = Vec::from_iter(x.iter().zip(&stretched.units).map(|(x, unit)| x / unit));
        if !Searcher::new(&mut stretched, &mut Local::default(), self.deadline).descend(&mut z) {
            return false;
        }
        *x = stretched.point(&z);
        self.descend(x)
    }

    /// First x, then x rescaled and ever more perturbed, then random points of many kinds.
    fn start(&mut self, attempt: usize, x: &[f64], random: &mut Random) -> Vec<f64> {
        let mut point = x.to_vec();
        if attempt == 0 {
            return point;
        }
        let noise = random.normal(x.len());
        match [0.0, 1e-3, 0.1, 0.5, 1.0].get(attempt - 1) {
            Some(amount) => {
                scale(&mut point, (x.len() as f64).sqrt() / length_of(x));
                add_scaled(&mut point, *amount, &noise);
            }
            // Positive entries suit logarithms and roots.
            None if attempt.is_multiple_of(POSITIVE_EVERY) => {
                point = noise.iter().map(|entry| entry.abs()).collect()
            }
            None => point = noise,
        }
        let factor = match attempt {
            ..=15 => self.natural_scale(&point),
            _ => 10_f64.powi(attempt as i32 - 19),
        };
        scale(&mut point, factor);
        point
    }

    /// The t at which c(t x) − c(0) is as large as c(0): there the terms of c can cancel.
    fn natural_scale(&mut self, x: &[f64]) -> f64 {
        let target = norm(&self.at_zero);
        if !target.is_normal() {
            return 1.0;
        }
        let mut scaled = vec![0.0; x.len()];
        let mut is_too_large = |exponent: f64| {
            scaled.iter_mut().zip(x).for_each(|(scaled, x)| *scaled = exponent.exp2() * x);
            self.constraints.constraint(&scaled, &mut self.c);
            let change = distance(&self.c, &self.at_zero);
            change.is_nan() || change > target
        };
        let (mut low, mut high) = (-LARGEST_EXPONENT, LARGEST_EXPONENT);
        if is_too_large(low) || !is_too_large(high) {
            return 1.0;
        }
        for _ in 0..EXPONENT_BISECTIONS {
            let middle = 0.5 * (low + high);
            *(if is_too_large(middle) { &mut high } else { &mut low }) = middle;
        }
        high.exp2()
    }

    /// Levenberg–Marquardt on the scaled ‖c‖². Returns whether x ends feasible.
    fn descend(&mut self, x: &mut Vec<f64>) -> bool {
        const STEPS_PER_SCALING: usize = 8;
        let (mut trial, mut correction) = (x.clone(), x.clone());
        let mut damping = FIRST_DAMPING;
        let mut idle_rounds = 0;
        for round in 0..STEPS_PER_ATTEMPT / STEPS_PER_SCALING {
            if round == 0
                && self.c.len() >= MANY_EQUATIONS
                && self.local.rescale(self.constraints, x).distance() > VERY_NEAR
            {
                let second_order =
                    self.second_order.get_or_insert_with(|| SecondOrder::new(self.constraints, x));
                second_order.iter_mut().for_each(|second_order| {
                    second_order.relax(self.local, self.constraints, x, self.deadline)
                });
            }
            let at = self.local.rescale(self.constraints, x);
            let initial = norm(&at.c);
            if !initial.is_finite() {
                return false;
            }
            for _ in 0..STEPS_PER_SCALING {
                if at.distance() < at.scaling.resolution.max(VERY_NEAR)
                    || !(0.25..OUTGROWN).contains(&(length_of(x) / at.scaling.length))
                {
                    break;
                }
                if self.deadline.has_passed() {
                    return false;
                }
                at.set_damping(damping);
                at.correction(self.constraints, FORCING, &mut correction);
                step(&mut trial, x, -1.0, &correction);
                at.evaluate(self.constraints, &trial, &mut self.c);
                if norm(&self.c) < norm(&at.c) {
                    std::mem::swap(x, &mut trial);
                    at.move_to(self.constraints, x);
                    let power = if at.is_sparse() { SPARSE_DAMPING_POWER } else { 0.5 };
                    damping = (DAMPING_DECAY * damping).max(self.constraints.epsilon().powf(power));
                } else {
                    damping = (DAMPING_GROWTH * damping).max(FAILED_DAMPING);
                }
            }
            let (is_near, is_idle) = (at.distance() < NEAR, norm(&at.c) > IDLE_RATE * initial);
            if is_near {
                self.local.rescale(self.constraints, x);
                if self.local.gauss_newton(self.constraints, x, &mut trial) {
                    std::mem::swap(x, &mut trial);
                    return true;
                }
            }
            idle_rounds = if is_idle { idle_rounds + 1 } else { 0 };
            if idle_rounds == MOST_IDLE_ROUNDS {
                break;
            }
        }
        false
    }
}

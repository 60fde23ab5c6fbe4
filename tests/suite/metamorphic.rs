//! Units, offsets and restarts must not change an answer that is called `Converged`.

use crate::disguise::{Call, Disguise, Disguised, Erased};
use crate::support::all_methods;
use cdopt::prelude::*;
use cdopt::{Real, Status};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::marker::PhantomData;

pub struct Known {
    pub name: &'static str,
    pub problem: Erased,
    pub start: Vec<f64>,
    pub optimum: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Ending {
    Right,
    HonestFailure,
    FalselyConverged,
}

/// Each change is made in about a third of the draws. `digits` is the share of `f64`'s that the
/// precision has, and scales every exponent.
fn draw(known: &Known, digits: f64, random: &mut Xoshiro256PlusPlus) -> Disguise {
    let len = known.start.len();
    let mut power = |least: f64, most: f64, otherwise: f64| match random.random_bool(0.35) {
        true => 10_f64.powf(digits * random.random_range(least..most)),
        false => otherwise,
    };
    let size = known.optimum.abs().max(1.0);
    let (f_scale, c_scale) = (power(-12.0, 12.0, 1.0), power(-8.0, 8.0, 1.0));
    let (constant, tilt) = (size * power(0.0, 11.0, 0.0), size * power(0.0, 7.0, 0.0));
    let (unit, second_half, shift) =
        (power(-9.0, 9.0, 1.0), power(-2.0, 2.0, 1.0), power(0.0, 6.0, 0.0));
    // Together they would leave too few digits of f to tell any answer from another.
    let tilt = if shift > 0.0 { tilt.min(size * 1e7_f64.powf(digits) / shift) } else { tilt };
    let units: Vec<_> =
        (0..len).map(|at| if 2 * at < len { unit } else { unit * second_half }).collect();
    let origin = units.iter().map(|unit| shift * random.random_range(-1.0..1.0) / unit).collect();
    Disguise {
        units,
        origin,
        f_scale,
        c_scale,
        constant,
        tilt,
        keeps_formula: random.random_bool(0.75),
    }
}

/// A run in disguise, and then a restart from its result.
fn endings<R: Real>(known: &Known, method: Method, seed: u64, budget: usize) -> Vec<Ending> {
    let (digits, accuracy) = if R::EPSILON < 1e-10 { (1.0, 1e-6) } else { (0.25, 1e-3) };
    let disguise = draw(known, digits, &mut Xoshiro256PlusPlus::seed_from_u64(seed));
    let disguised = Disguised::<R>(&known.problem, &disguise, PhantomData);
    let (mut start, mut endings) = (disguised.disguised(&known.start), Vec::new());
    for round in ["run", "restart"] {
        let problem = Problem::new(&disguised, &disguised).method(method).start(start.clone());
        let solution = match problem.max_evaluations(budget).solve() {
            Ok(solution) => solution,
            // The method does not take this many variables.
            Err(cdopt::Error::InvalidSetting { .. }) => break,
            Err(error) => {
                println!("{} {method:?} seed {seed}: {error}", known.name);
                return vec![Ending::HonestFailure];
            }
        };
        let x = disguised.original(&solution.point);
        let error = (known.problem.call(Call::Gradient, &[&x]).0 - known.optimum)
            / known.optimum.abs().max(1.0);
        let miss = known
            .problem
            .call(Call::Constraint, &[&x])
            .1
            .into_iter()
            .map(f64::abs)
            .fold(0.0, f64::max);
        let ending = match solution.status {
            Status::Converged if error.abs() <= accuracy && miss <= accuracy => Ending::Right,
            Status::Converged => Ending::FalselyConverged,
            _ => Ending::HonestFailure,
        };
        if ending != Ending::Right && solution.status != Status::EvaluationLimit {
            let Disguise { constant, tilt, keeps_formula, .. } = disguise;
            let (ratio, shift) = (
                disguise.units[x.len() - 1] / disguise.units[0],
                disguise.origin[0] * disguise.units[0],
            );
            println!(
                "{ending:?}: {} {method:?} {} seed {seed} {round}: {:?} after {}, off by {error:.0e}, c {miss:.0e}; \
                 constant {constant:.0e}, tilt {tilt:.0e}, shift {shift:.0e}, ratio {ratio:.0e}, formula {keeps_formula}",
                known.name,
                std::any::type_name::<R>(),
                solution.status,
                solution.evaluations,
            );
        }
        endings.push(ending);
        start = solution.point;
    }
    endings
}

/// Counts of each ending, by method and precision. `runs` lists the methods for the case at an index,
/// each with whether it runs in `f32`.
fn sweep(
    budget: usize,
    runs: impl Fn(usize) -> Vec<(Method, bool)> + Sync,
) -> BTreeMap<String, [usize; 3]> {
    let run_case = |index: usize| {
        let (known, mut found) = (crate::cases::all().swap_remove(index), Vec::new());
        for (run, (method, is_single)) in runs(index).into_iter().enumerate() {
            let seed = (1_000_000 * index + run) as u64;
            let solve = if is_single { endings::<f32> } else { endings::<f64> };
            let row = format!("{method:?} in {}", if is_single { "f32" } else { "f64" });
            found.push((row, solve(&known, method, seed, budget)));
        }
        found
    };
    let cases = (0..crate::cases::all().len()).into_par_iter().with_max_len(1);
    let mut counts = BTreeMap::<_, [usize; 3]>::new();
    for (row, endings) in cases.flat_map_iter(run_case).collect::<Vec<_>>() {
        for ending in endings {
            counts.entry(row.clone()).or_default()[ending as usize] += 1;
        }
    }
    for (row, [right, failed, wrong]) in &counts {
        println!("{row}: {right} right, {failed} honest failures, {wrong} falsely converged");
    }
    assert!(counts.values().all(|counts| counts[Ending::FalselyConverged as usize] == 0));
    counts
}

fn assert_nearly_all_right(counts: &[usize; 3]) {
    assert!(
        100 * counts[Ending::Right as usize] >= 99 * counts.iter().sum::<usize>(),
        "{counts:?}"
    );
}

#[test]
fn the_default_method_sees_through_disguises() {
    let counts = sweep(20_000, |_| (0..8).map(|run| (Method::default(), run >= 6)).collect());
    assert_nearly_all_right(&counts["FeasibleLbfgs in f64"]);
}

#[test]
fn no_method_converges_falsely() {
    sweep(600, |case| {
        all_methods()[1..]
            .iter()
            .enumerate()
            .map(|(at, &method)| (method, (at + case) % 4 == 0))
            .collect()
    });
}

/// This disguise leaves a gradient of exactly zero at the start of a stage.
#[test]
fn newton_cg_survives_a_vanishing_gradient() {
    let known = crate::cases::all().into_iter().find(|known| known.name == "hyperbolic").unwrap();
    assert_eq!(endings::<f64>(&known, Method::NewtonCg, 6_000_072, 3000), [Ending::Right; 2]);
}

#[test]
#[ignore = "takes minutes; docs/solving.md has its counts"]
fn thousands_of_disguises() {
    let counts = sweep(3000, |_| {
        let default = (0..60).map(|run| (Method::default(), run >= 45));
        let others = (0..5).flat_map(|run| {
            all_methods().into_iter().skip(1).map(move |method| (method, run == 4))
        });
        default.chain(others).collect()
    });
    assert_nearly_all_right(&counts["FeasibleLbfgs in f64"]);
}

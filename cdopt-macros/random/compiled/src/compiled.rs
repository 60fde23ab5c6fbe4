//! Random objectives, compiled by the macro and rustc, against their word-for-word evaluation.
//!
//! For other seeds, or more: `CDOPT_SEEDS=100..400 cargo test -p cdopt-random-compiled`.
//! Seeds from 1000000 on have slices, lists and matrix functions.

mod case;
mod run;
mod sizes;

use case::Case;
use cdopt::nalgebra::{Complex, DMatrix, DVector};
use cdopt::nalgebra_sparse::CsrMatrix;
use cdopt::objective;
use cdopt_random_expressions::{Data, Sample};
use run::{Results, Total};

type Compiled = fn(&Sample) -> Results;

const CASES: &[(u64, Compiled)] = include!(concat!(env!("OUT_DIR"), "/cases.rs"));

/// The quantities that differ by more than rounding. `expected` is f and two derivatives along d.
fn faults(found: &Results, expected: [f64; 3], is_single: bool) -> Vec<String> {
    let tolerance = if is_single { 2e-4 } else { 1e-11 };
    let plain = |value: f64| Total { value, magnitude: value.abs() };
    let comparisons = [
        ("value", plain(found.values[0]), expected[0]),
        ("value beside the gradient", plain(found.values[1]), expected[0]),
        ("slope", found.slope, expected[1]),
        ("curvature", found.curvature, expected[2]),
        ("symmetry of the Hessian", found.crossed[0], found.crossed[1].value),
    ];
    let fault = |(what, Total { value, magnitude }, expected): (&str, Total, f64)| {
        let agrees = value.is_finite() && (value - expected).abs() <= tolerance * (1.0 + magnitude);
        (!agrees).then(|| format!("{what}: {value}, not {expected}"))
    };
    comparisons.into_iter().filter_map(fault).collect()
}

#[test]
fn compiled_objectives_have_the_right_value_gradient_and_hessian() {
    // With two threads on any machine, large products are always shared out.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let (mut failures, mut compared, mut swamped) = (Vec::new(), 0, 0);
    for &(seed, compiled) in CASES {
        let case @ Case { is_complex, is_sparse, .. } = Case::new(seed);
        let expression = case.expression();
        for (round, sizes) in sizes::for_case(case).into_iter().enumerate() {
            let is_hermitian = (seed / 2 + seed / 18 + round as u64).is_multiple_of(2);
            let data = Data { sizes, is_complex, is_hermitian, is_sparse };
            let sample = Sample::new(case.seed, case.proportions, data);
            let expected = expression.evaluate(&sample)[(0, 0)].0.map(|derivative| derivative.re);
            if !expected.iter().all(|derivative| derivative.is_finite()) {
                swamped += 1;
                continue;
            }
            compared += 1;
            let faults = faults(&pool.install(|| compiled(&sample)), expected, case.is_single);
            if !faults.is_empty() {
                failures.push(format!("{}\n{case:?}\n{data:?}\n{faults:#?}", expression.text));
            }
        }
    }
    println!("{compared} samples compared, and {swamped} left out as too sensitive to rounding");
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
    assert!(compared > 20 * swamped, "only {compared} samples compared, and {swamped} left out");
}

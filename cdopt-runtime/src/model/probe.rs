//! Finds the affine rows that are constant, or hold a single entry.

use crate::precision::is_single;
use crate::random::Random;
use crate::rows::Derivative;

/// An entry's place is probed in two digits of this base, which `f32` holds exactly.
const RADIX: usize = 4096;
/// Those of a product of one entry with its slope.
const ROUNDINGS: f64 = 4.0;

/// What probing tells of an affine row.
#[derive(Clone, Copy)]
pub(crate) enum Row {
    Constant(f64),
    /// `slope` (x[`entry`] − `root`).
    Single {
        entry: usize,
        slope: f64,
        root: f64,
    },
    General,
}

type Evaluate<'a> = &'a mut dyn FnMut(Derivative, &[f64], &[f64], &mut [f64]);

/// A row of one entry shows in its products with 1, 2, 3, …, and is confirmed by random ones.
pub(crate) fn probe(
    evaluate: Evaluate<'_>,
    (variables, rows): (usize, usize),
    epsilon: f64,
) -> Vec<Row> {
    let (origin, mut random) = (vec![0.0; variables], Random::for_probes());
    let mut image = |derivative, d: &[f64]| {
        let mut out = vec![0.0; rows];
        evaluate(derivative, &origin, d, &mut out);
        out
    };
    let (offsets, slopes) =
        (image(Derivative::Value, &[]), image(Derivative::Forward, &vec![1.0; variables]));
    // Single precision cannot count far, so places go in two digits.
    let digit = |of: fn(usize) -> usize| Vec::from_iter((0..variables).map(|at| of(at) as f64));
    let (low, high) = (
        image(Derivative::Forward, &digit(|at| at % RADIX)),
        image(Derivative::Forward, &digit(|at| at / RADIX)),
    );
    let witnesses = (0..1 + usize::from(is_single(epsilon))).map(|_| {
        let d = Vec::from_iter((0..variables).map(|_| 1.0 + random.uniform()));
        (image(Derivative::Forward, &d), d)
    });
    let witnesses: Vec<_> = witnesses.collect();
    let row = |at: usize| {
        let (offset, slope) = (offsets[at], slopes[at]);
        let entry = ((low[at] / slope + 0.5) as usize)
            .saturating_add(((high[at] / slope + 0.5) as usize).saturating_mul(RADIX));
        let agrees = |(image, d): &(Vec<f64>, Vec<f64>)| {
            (image[at] - slope * d[entry]).abs() <= ROUNDINGS * epsilon * image[at].abs()
        };
        match entry < variables && witnesses.iter().all(agrees) {
            _ if !offset.is_finite() => Row::Constant(offset),
            true if slope == 0.0 => Row::Constant(offset),
            true => Row::Single { entry, slope, root: -offset / slope + 0.0 },
            false => Row::General,
        }
    };
    (0..rows).map(row).collect()
}

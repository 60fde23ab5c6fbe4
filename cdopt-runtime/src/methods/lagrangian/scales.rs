//! The sizes that make a run the same in any units.

use super::function::{Iterate, Lagrangian};
use super::tolerances::*;
use crate::random::Random;
use cdopt_kernels::vector::{dot, norm};
use std::ops::Range;

const PROBES: usize = 6;
const NEAR: f64 = 1e-3;

#[derive(Default)]
pub(super) struct Scales {
    /// The norm of each row's gradient.
    pub slopes: Vec<f64>,
    /// The size of the terms that each row adds up, which its rounding grows with.
    pub magnitudes: Vec<f64>,
    /// The scale of steps.
    pub length: f64,
    /// That of the forces that the constraints must balance.
    pub force: f64,
    /// That of the Lagrangian's second derivative.
    pub curvature: f64,
    /// What the gradient would change by if each entry changed by its own size.
    pub sensitivity: f64,
}

fn root_mean_square(values: &[f64]) -> f64 {
    norm(values) / (values.len() as f64).sqrt()
}

impl Scales {
    pub fn at(
        lagrangian: &mut Lagrangian<'_, '_>,
        at: &Iterate,
        blocks: &[Range<usize>],
        least_length: f64,
        random: &mut Random,
    ) -> Self {
        let length = lagrangian.length(at).max(least_length);
        let (mut slopes, mut magnitudes) = measure_rows(lagrangian, at, blocks, random);
        // A gradient can vanish by chance, so the rows are looked at a little way off too.
        let (mut near, mut rows) = (random.direction(at.x.len()), at.rows.clone());
        if lagrangian.cones.is_empty() && !rows.is_empty() {
            near.iter_mut().zip(&at.x).for_each(|(near, x)| *near = x + NEAR * length * *near);
            lagrangian.entries.clip(&mut near);
            lagrangian.functions.rows(&near, None, &mut rows);
        }
        for ((slope, row), near) in slopes.iter_mut().zip(&at.rows).zip(rows) {
            // Beside an offset in x, that way can be long.
            let change = Some((near - row).abs() / NEAR)
                .filter(|it| *it > VANISHED_GRADIENT * *slope * length);
            let floor = LEAST_GRADIENT * row.abs().max(change.unwrap_or(0.0)) / length;
            *slope = Some(slope.max(floor)).filter(|it| it.powi(2).is_normal()).unwrap_or(1.0);
        }
        let mut kink_slopes =
            lagrangian.entries.l1_terms.iter().map(|term| term.0 * term.0).sum::<f64>();
        for group in &lagrangian.pieces.groups {
            for sizes in [&mut slopes, &mut magnitudes] {
                let common = root_mean_square(&sizes[group.rows.clone()]);
                sizes[group.rows.clone()].fill(common);
            }
            kink_slopes += (group.weight * slopes[group.rows.start]).powi(2);
        }
        magnitudes
            .iter_mut()
            .zip(&slopes)
            .for_each(|(size, slope)| *size = size.max(LEAST_TERMS * slope * length));
        let mut slope = at.slope.clone();
        lagrangian.cones.iter().for_each(|cone| cone.pull_back(&mut slope));
        // Moving each entry in proportion keeps the probe off the steep places near bounds.
        let is_relative = lagrangian.cones.is_empty() && norm(&at.x) > 0.0;
        let size = |x: f64| if is_relative { x } else { 1.0 };
        let (probe, mut image) =
            (Vec::from_iter(at.x.iter().map(|&x| size(x) * (random.uniform() - 0.5))), Vec::new());
        lagrangian.normal_curvature = 0.0;
        let unloaded = Iterate {
            estimates: vec![0.0; at.rows.len()],
            gradient: at.slope.clone(),
            ..at.clone()
        };
        lagrangian.times(&unloaded, &probe, false, &mut image);
        let curvature = Some((dot(&probe, &image) / dot(&probe, &probe)).abs())
            .filter(|it| it.is_finite())
            .unwrap_or(0.0);
        let sensitivity = Some(norm(&image))
            .filter(|it| is_relative && it.is_finite())
            .unwrap_or(0.0)
            .max(curvature * length);
        let force = norm(&slope).hypot(kink_slopes.sqrt());
        let scales = Self { slopes, magnitudes, length, force, curvature, sensitivity };
        lagrangian.normal_curvature = scales.stiffness();
        scales
    }

    /// A penalty this stiff would let f move the point off by its own length.
    pub fn stiffness(&self) -> f64 {
        Some((self.force / self.length).max(self.curvature))
            .filter(|it| it.is_normal())
            .unwrap_or(1.0)
    }

    /// Roughly how far the point is from meeting the equations and inequalities.
    pub fn distance(&self, lagrangian: &Lagrangian<'_, '_>, rows: &[f64]) -> f64 {
        lagrangian
            .pieces
            .violations(rows)
            .zip(&self.slopes)
            .map(|(it, slope)| (it / slope).powi(2))
            .sum::<f64>()
            .sqrt()
    }
}

/// Exactly if there are few rows, and else from random probes.
fn measure_rows(
    lagrangian: &mut Lagrangian<'_, '_>,
    at: &Iterate,
    blocks: &[Range<usize>],
    random: &mut Random,
) -> (Vec<f64>, Vec<f64>) {
    let (count, len) = (at.rows.len(), at.x.len());
    let (mut slopes, mut magnitudes) = (vec![0.0; count], vec![0.0; count]);
    if count <= 2 * PROBES || count * len <= EXACT_ENTRIES {
        let (mut unit, mut gradient) = (vec![0.0; count], vec![0.0; len]);
        for row in
            if lagrangian.functions.is_on_manifold { lagrangian.pieces.equations.end } else { 0 }
                ..count
        {
            unit[row] = 1.0;
            gradient.fill(0.0);
            lagrangian.functions.add_weighted(&at.x, &unit, None, &mut gradient);
            magnitudes[row] = gradient.iter().zip(&at.x).map(|(slope, x)| (slope * x).abs()).sum();
            lagrangian.cones.iter().for_each(|cone| cone.pull_back(&mut gradient));
            (slopes[row], unit[row]) = (norm(&gradient), 0.0);
        }
        return (slopes, magnitudes);
    }
    let mut rates = at.rows.clone();
    for _ in 0..PROBES {
        let mut probe = random.normal(len);
        let relative = Vec::from_iter(probe.iter().zip(&at.x).map(|(it, x)| it * x));
        lagrangian.cones.iter().for_each(|cone| cone.push_forward(&mut probe));
        for (d, sums) in [(&probe, &mut slopes), (&relative, &mut magnitudes)] {
            lagrangian.functions.rows(&at.x, Some(d), &mut rates);
            sums.iter_mut().zip(&rates).for_each(|(sum, rate)| *sum += rate * rate / PROBES as f64);
        }
    }
    slopes.iter_mut().for_each(|it| *it = it.sqrt());
    magnitudes.iter_mut().for_each(|it| *it = PROBE_SAFETY * it.sqrt());
    // Differences that the probes' own scatter explains would only slow conjugate gradients.
    for block in blocks {
        let common = root_mean_square(&slopes[block.clone()]);
        slopes[block.clone()]
            .iter_mut()
            .filter(|it| (PROBE_SCATTER * common..PROBE_SAFETY * common).contains(it))
            .for_each(|it| *it = common);
    }
    (slopes, magnitudes)
}

//! The start of a run.

use super::state::{Descent, Options};
use crate::geometry::MapKind;
use crate::methods::lagrangian::function::{Iterate, Lagrangian};
use crate::methods::lagrangian::scales::Scales;
use crate::methods::lagrangian::tolerances::*;
use crate::model::{End, Entries, Face, Factored, Functions, Layout};
use crate::random::Random;
use cdopt_kernels::vector::norm;

impl<'p, 'a> Descent<'p, 'a> {
    pub fn new(
        functions: &'p mut Functions<'a>,
        layout: &'p Layout,
        start: &[f64],
        options: Options<'p>,
    ) -> Self {
        let (pieces, entries, cones) =
            (layout.pieces.clone(), layout.entries.clone(), &layout.cones);
        let geometry = &mut *functions.geometry;
        let (mut x, mut z, epsilon) = (start.to_vec(), Vec::new(), geometry.epsilon());
        entries.clip(&mut x);
        if !cones.is_empty() {
            z.extend(&x);
            cones.iter().for_each(|cone| cone.factorise(&mut z));
        }
        // A map cannot hold entries on their bounds or at zero, so it serves while none is.
        let mut restored = x.clone();
        let is_on_manifold = (options.may_use_general_map
            || geometry.map_kind() != MapKind::General)
            && !pieces.equations.is_empty()
            && cones.is_empty()
            && entries.l1_terms.is_empty()
            && 2 * entries.bounded_count() <= x.len()
            && geometry.restore(&x, &mut restored)
            && restored.iter().enumerate().all(|(at, &x)| entries.is_inside(at, x));
        functions.is_on_manifold = is_on_manifold;
        let (zeros, rows) = (vec![0.0; x.len()], vec![0.0; pieces.len()]);
        let cones = cones.iter().map(|cone| Factored::new(cone.clone(), &z)).collect();
        let x = if is_on_manifold { restored } else { x };
        let at = Iterate {
            x,
            z,
            smooth: f64::NAN,
            slope: zeros.clone(),
            estimates: rows.clone(),
            rows,
            merit: f64::NAN,
            gradient: zeros,
        };
        let penalty = options.penalty;
        Self {
            lagrangian: Lagrangian {
                functions,
                pieces,
                entries,
                cones,
                epsilon,
                normal_curvature: 0.0,
                coarseness: 1.0,
                spare: Default::default(),
            },
            options,
            layout,
            trial: at.clone(),
            at,
            face: Face::default(),
            scales: Scales::default(),
            random: Random::for_probes(),
            penalty,
            radius: 0.0,
            first: (0.0, 0.0),
            travelled: 0.0,
            last_residual: f64::INFINITY,
            last_distance: 0.0,
            futile: 0,
            inner_steps: 0,
            idle: 0,
            was_whole: false,
            least_decrease: f64::INFINITY,
            is_exhausted: false,
            heading: (Vec::new(), false),
            effort: (0, 0),
            factor: None,
            has_used_factor: false,
            plain_effort: 0,
            softenings: 0,
            crawled: 0,
            most_free: 0,
            first_norm: norm(start),
            steps: 0,
            saddles: 0,
        }
    }

    /// Evaluates the start.
    pub(super) fn evaluate_start(&mut self) -> Result<(), End> {
        let Self { lagrangian, at, .. } = self;
        while !(lagrangian.complete(at) && lagrangian.evaluate(at)?) {
            if !lagrangian.entries.make_strict(&at.x, &at.gradient) {
                return Err(End::NonFinite);
            }
            push_inside(&lagrangian.entries, if at.z.is_empty() { &mut at.x } else { &mut at.z });
        }
        let length = lagrangian.length(at);
        self.first.0 = if length > 0.0 { length } else { 1.0 };
        self.measure();
        self.last_distance = self.scales.distance(&self.lagrangian, &self.at.rows);
        (self.first.1, self.radius) =
            (self.scales.force, self.scales.length.max(self.last_distance));
        self.try_given_multipliers();
        Ok(())
    }

    /// Those of another objective may be worse than none.
    fn try_given_multipliers(&mut self) {
        let Some(mut given) = self.options.multipliers.take() else { return };
        let without = self.stationarity();
        if self.lagrangian.functions.is_on_manifold {
            given[self.lagrangian.pieces.equations.clone()].fill(0.0);
        }
        self.lagrangian.pieces.multipliers = given;
        self.reweigh();
        if self.stationarity().partial_cmp(&without) != Some(std::cmp::Ordering::Less) {
            self.lagrangian.pieces.multipliers.fill(0.0);
            self.reweigh();
        }
    }
}

/// Moves the strictly bounded entries off their bounds.
fn push_inside(entries: &Entries, x: &mut [f64]) {
    let typical = Some(norm(x) / (x.len() as f64).sqrt()).filter(|it| *it > 0.0).unwrap_or(1.0);
    for at in (0..entries.strict.len()).filter(|&at| entries.strict[at]) {
        let (lower, upper) = (entries.lower[at], entries.upper[at]);
        let margin = OFF_STRICT_BOUND * typical.min(upper - lower);
        if !entries.is_inside(at, x[at]) {
            x[at] = if x[at] <= lower { lower + margin } else { upper - margin };
        }
    }
}

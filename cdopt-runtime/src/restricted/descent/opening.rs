//! The start of a run, and its interior steps.

use super::state::{Descent, Options};
use crate::geometry::{Geometry, MapKind};
use crate::objective::Cost;
use crate::random::Random;
use crate::restricted::cones::Factored;
use crate::restricted::entries::Face;
use crate::restricted::functions::Functions;
use crate::restricted::interior::{self, Advance, Interior};
use crate::restricted::lagrangian::{End, Iterate, Lagrangian};
use crate::restricted::layout::{Home, Layout};
use crate::restricted::scales::Scales;
use crate::restricted::starts::push_inside;
use cdopt_kernels::vector::norm;

impl<'a> Descent<'a> {
    pub fn new(
        geometry: &'a mut dyn Geometry,
        cost: &'a mut dyn Cost,
        layout: Layout,
        start: &[f64],
        options: Options<'a>,
    ) -> Self {
        let Layout { sources, pieces, entries, cones, blocks, homes, pins, is_kinked } = layout;
        let (mut x, mut z, epsilon) = (start.to_vec(), Vec::new(), geometry.epsilon());
        entries.clip(&mut x);
        if !cones.is_empty() {
            z.extend(&x);
            cones.iter().for_each(|cone| cone.factorise(&mut z));
        }
        // A closed form cannot hold entries on their bounds or at zero, so it serves while none is.
        let mut restored = x.clone();
        let is_on_manifold = geometry.map_kind() != MapKind::General
            && !pieces.equations.is_empty()
            && cones.is_empty()
            && entries.pulls.is_empty()
            && 2 * entries.bounded_count() <= x.len()
            && geometry.restore(&x, &mut restored)
            && restored.iter().enumerate().all(|(at, &x)| entries.is_inside(at, x));
        let mut functions = Functions::new(geometry, cost, sources, is_kinked);
        functions.is_on_manifold = is_on_manifold;
        functions.avoids_hvp = options.is_hand_written && entries.bounded_count() > 0;
        let (zeros, rows) = (vec![0.0; x.len()], vec![0.0; pieces.len()]);
        let cones = cones.into_iter().map(|cone| Factored::new(cone, &z)).collect();
        let x = if is_on_manifold { restored } else { x };
        let at = Iterate {
            x,
            z,
            smooth: f64::NAN,
            slope: zeros.clone(),
            response: rows.clone(),
            rows,
            merit: f64::NAN,
            gradient: zeros,
        };
        let Options { most_evaluations, deadline, level, .. } = options;
        Self {
            lagrangian: Lagrangian {
                functions,
                pieces,
                entries,
                cones,
                epsilon,
                most_evaluations,
                deadline,
                normal_curvature: 0.0,
                coarseness: 1.0,
                spare: Default::default(),
            },
            options,
            blocks,
            homes,
            pins,
            trial: at.clone(),
            at,
            face: Face::default(),
            scales: Scales::default(),
            random: Random::for_probes(),
            level,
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
            plain_effort: 0,
            softenings: 0,
            crawled: 0,
            most_free: 0,
            first_norm: norm(start),
            interior: None,
            saddles: 0,
        }
    }

    /// Evaluates the start.
    pub fn begin(&mut self) -> Result<(), End> {
        let Self { lagrangian, at, .. } = self;
        while !(lagrangian.complete(at) && lagrangian.evaluate(at)?) {
            if !lagrangian.entries.blame(&at.x, &at.gradient) {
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

    /// Turns to interior steps, if the problem suits them.
    #[cfg_attr(not(feature = "solvers"), allow(dead_code))]
    pub fn go_inside(&mut self) -> Result<(), End> {
        let Self { lagrangian, at, trial, .. } = self;
        let is_plain = lagrangian.cones.is_empty()
            && lagrangian.pieces.groups.is_empty()
            && lagrangian.entries.pulls.is_empty();
        if !(is_plain && at.x.len() <= interior::MOST.0 && at.rows.len() <= interior::MOST.1) {
            return Ok(());
        }
        // A closed form keeps f on its manifold, which matters only if that is curved.
        let was_on_manifold = lagrangian.functions.is_on_manifold;
        if was_on_manifold {
            let (y, d) = (
                self.random.normal(lagrangian.pieces.equations.end),
                self.random.normal(at.x.len()),
            );
            lagrangian.functions.geometry.hvp(&at.x, &y, &d, &mut trial.x);
            if norm(&trial.x) != 0.0 {
                return Ok(());
            }
        }
        trial.clone_from(at);
        Interior::enter(lagrangian, &mut trial.x);
        lagrangian.functions.is_on_manifold = false;
        if !(lagrangian.complete(trial) && (trial.x == at.x || lagrangian.evaluate(trial)?)) {
            lagrangian.functions.is_on_manifold = was_on_manifold;
            return Ok(());
        }
        std::mem::swap(at, trial);
        self.interior = Some(Interior::new(lagrangian, at));
        Ok(())
    }

    /// False once the interior steps are over.
    pub(super) fn step_inside(&mut self) -> Result<bool, End> {
        let Self { interior: Some(interior), lagrangian, at, trial, .. } = self else {
            return Ok(false);
        };
        let advance = interior.advance(lagrangian, at, trial)?;
        if let Advance::Moved = advance {
            std::mem::swap(at, trial);
            at.gradient.copy_from_slice(&at.slope);
            lagrangian.functions.add_weighted(
                &at.x,
                &Vec::from_iter(interior.multipliers()),
                None,
                &mut at.gradient,
            );
            self.find_face(0.0);
            return Ok(true);
        }
        let multipliers: Vec<_> = interior.multipliers().collect();
        self.interior = None;
        self.measure();
        if let Advance::Arrived = advance {
            // Where the rows' gradients are dependent, multipliers may not exist, and grow without end.
            let forces =
                multipliers.iter().zip(&self.scales.slopes).map(|(y, slope)| (y * slope).abs());
            if forces.fold(0.0, f64::max) > 1e8 * self.scales.force.max(self.first.1)
                && self.is_feasible(false)
            {
                return Err(End::Degenerate);
            }
            (self.lagrangian.pieces.multipliers, self.level) = (multipliers, self.level.max(1e3));
            self.reweigh();
        }
        self.last_distance = self.scales.distance(&self.lagrangian, &self.at.rows);
        self.radius = self.scales.length;
        Ok(false)
    }

    /// Those of another objective may be worse than none.
    fn try_given_multipliers(&mut self) {
        if self.options.multipliers.len() != self.homes.len() || self.homes.is_empty() {
            return;
        }
        let (without, is_on_manifold) =
            (self.stationarity(), self.lagrangian.functions.is_on_manifold);
        let pieces = &mut self.lagrangian.pieces;
        for (home, &given) in self.homes.iter().zip(self.options.multipliers) {
            match *home {
                Home::Row(row) if row >= pieces.equations.end => {
                    pieces.multipliers[row] = given.max(0.0)
                }
                Home::Row(row) if !is_on_manifold => pieces.multipliers[row] = -given,
                _ => {}
            }
        }
        self.reweigh();
        if self.stationarity().partial_cmp(&without) != Some(std::cmp::Ordering::Less) {
            self.lagrangian.pieces.multipliers.fill(0.0);
            self.reweigh();
        }
    }
}

//! The augmented Lagrangian and its derivatives, in the coordinates that steps are taken in.
//!
//! Those are the point's own, but for tangent vectors while a closed form keeps the equations, and for
//! changes of the factors of positive definite matrices.

use super::tolerances::*;
use crate::model::{End, Entries, Face, Factored, Functions, Matrix, Pieces};
use crate::random::Random;
use cdopt_kernels::vector::{add_scaled, is_finite, norm};

/// A cone's factor under this power of the precision has vanished: its square would soon underflow.
const VANISHED_POWER: i32 = 4;

#[derive(Clone)]
pub(super) struct Iterate {
    pub x: Vec<f64>,
    /// x with a factor for each positive definite matrix. Empty if there is none.
    pub z: Vec<f64>,
    /// The smooth part of f, and its gradient in x.
    pub smooth: f64,
    pub slope: Vec<f64>,
    pub rows: Vec<f64>,
    /// The multipliers that the rows call for.
    pub estimates: Vec<f64>,
    /// The augmented Lagrangian.
    pub merit: f64,
    /// Its gradient in x, without the ℓ1 terms on single entries.
    pub gradient: Vec<f64>,
}

impl Iterate {
    /// What steps are added to.
    pub fn origin(&self) -> &[f64] {
        if self.z.is_empty() { &self.x } else { &self.z }
    }
}

pub(super) struct Lagrangian<'p, 'a> {
    pub functions: &'p mut Functions<'a>,
    pub pieces: Pieces,
    pub entries: Entries,
    pub cones: Vec<Factored>,
    pub epsilon: f64,
    /// What the Hessian is across the manifold, where no step goes.
    pub normal_curvature: f64,
    /// The largest among the cones that step in their factors' metrics, or else one.
    pub coarseness: f64,
    pub spare: [Vec<f64>; 3],
}

impl Lagrangian<'_, '_> {
    /// f.
    pub fn value(&self, at: &Iterate) -> f64 {
        at.smooth + self.pieces.value(&at.rows) + self.entries.value(&at.x)
    }

    /// Sets the point and the rows of `to`, a step from `from`. False if the step is too long for that.
    pub fn walk(&mut self, from: &Iterate, face: &Face, step: &[f64], to: &mut Iterate) -> bool {
        let moved = &mut self.spare[0];
        moved.clear();
        moved.extend(step);
        self.cones.iter().for_each(|cone| cone.scale(moved));
        let (origin, is_on_manifold) = (from.origin(), self.functions.is_on_manifold);
        for (at, (moved, &x)) in moved.iter_mut().zip(origin).enumerate() {
            *moved = if is_on_manifold { x + *moved } else { face.land(at, x, *moved) };
        }
        if !is_on_manifold {
            std::mem::swap(moved, if self.cones.is_empty() { &mut to.x } else { &mut to.z });
        } else if !self.functions.geometry.restore(moved, &mut to.x) {
            return false;
        }
        self.complete(to)
    }

    /// Sets the matrices from their factors, and the rows.
    pub fn complete(&mut self, at: &mut Iterate) -> bool {
        if !self.cones.is_empty() {
            at.x.clone_from(&at.z);
            self.cones.iter().for_each(|it| it.cone.multiply_out(&at.z, self.epsilon, &mut at.x));
        }
        self.functions.rows(&at.x, None, &mut at.rows);
        is_finite(&at.rows)
    }

    /// Evaluates f where the rows have been. False if it is not finite.
    pub fn evaluate(&mut self, at: &mut Iterate) -> Result<bool, End> {
        at.smooth = self.functions.smooth(&at.x, &mut at.slope)?;
        self.weigh(at);
        Ok(at.merit.is_finite() && norm(&at.gradient).is_finite())
    }

    /// Brings what depends on the multipliers and the stiffness up to date.
    pub fn weigh(&mut self, at: &mut Iterate) {
        at.merit = at.smooth
            + self.pieces.estimate_multipliers(&at.rows, &mut at.estimates)
            + self.entries.value(&at.x);
        at.gradient.copy_from_slice(&at.slope);
        self.functions.add_weighted(&at.x, &at.estimates, None, &mut at.gradient);
    }

    /// Turns a step into the change of x.
    pub fn push_forward(&mut self, at: &Iterate, d: &mut Vec<f64>) {
        self.cones.iter().for_each(|cone| cone.push_forward(d));
        if self.functions.is_on_manifold {
            self.spare[0].resize(d.len(), 0.0);
            self.functions.geometry.dissolve_jvp(&at.x, d, &mut self.spare[0]);
            std::mem::swap(d, &mut self.spare[0]);
        }
    }

    /// Turns a gradient in x into one in the steps.
    pub fn pull_back(&mut self, at: &Iterate, g: &mut Vec<f64>) {
        self.cones.iter().for_each(|cone| cone.pull_back(g));
        if self.functions.is_on_manifold {
            self.spare[0].resize(g.len(), 0.0);
            self.functions.geometry.tangent(&at.x, g, &mut self.spare[0]);
            std::mem::swap(g, &mut self.spare[0]);
        }
    }

    pub fn is_flat(&self) -> bool {
        self.cones.is_empty() && !self.functions.is_on_manifold
    }

    /// The rates of the rows along a step.
    pub fn rates(&mut self, at: &Iterate, d: &[f64]) -> Vec<f64> {
        let (mut rates, mut change) = (at.rows.clone(), Vec::new());
        if !self.is_flat() {
            change.extend(d);
            self.push_forward(at, &mut change);
        }
        self.functions.rows(&at.x, Some(if self.is_flat() { d } else { &change }), &mut rates);
        rates
    }

    /// The gradient of y · rows in the steps.
    pub fn force_of(&mut self, at: &Iterate, y: &[f64]) -> Vec<f64> {
        let mut force = vec![0.0; at.x.len()];
        self.functions.add_weighted(&at.x, y, None, &mut force);
        self.pull_back(at, &mut force);
        force
    }

    /// The Hessian times a step. Without the penalty's own, it is the plain Lagrangian's.
    pub fn times(&mut self, at: &Iterate, d: &[f64], has_penalty: bool, out: &mut Vec<f64>) {
        let [mut pushed, mut rates] = [1, 2].map(|number| std::mem::take(&mut self.spare[number]));
        if !self.is_flat() {
            d.clone_into(&mut pushed);
            self.push_forward(at, &mut pushed);
        }
        let change = if self.is_flat() { d } else { &pushed };
        out.resize(d.len(), 0.0);
        self.functions.smooth_hvp(&self.entries, [&at.x, &at.slope], change, out);
        self.functions.add_weighted(&at.x, &at.estimates, Some(change), out);
        if has_penalty {
            rates.resize(at.rows.len(), 0.0);
            self.functions.rows(&at.x, Some(change), &mut rates);
            self.pieces.times_hessian(&at.rows, &at.estimates, &mut rates);
            self.functions.add_weighted(&at.x, &rates, None, out);
        }
        if self.functions.is_on_manifold {
            // With P = A′, this makes it Pᵀ (H + A″) P + κ (I − P)ᵀ (I − P).
            rates.resize(d.len(), 0.0);
            self.functions.geometry.dissolve_hvp(&at.x, &at.gradient, &pushed, &mut rates);
            add_scaled(out, 1.0, &rates);
            add_scaled(&mut pushed, -1.0, d);
            add_scaled(out, self.normal_curvature, &pushed);
        }
        self.pull_back(at, out);
        if self.functions.is_on_manifold {
            add_scaled(out, -self.normal_curvature, &pushed);
        }
        self.cones.iter().for_each(|cone| cone.add_curvature(&at.gradient, d, out));
        (self.spare[1], self.spare[2]) = (pushed, rates);
    }

    /// Moves the factors to `at`, and gives each the metric that evens out its curvature more.
    /// Returns whether one is all but singular.
    pub fn choose_metrics(&mut self, at: &Iterate, random: &mut Random) -> bool {
        let mut has_vanished = false;
        if self.cones.is_empty() {
            return false;
        }
        self.coarseness = 1.0;
        // Steps along the eigenvectors of large eigenvalues, and of small ones.
        let (noise, mut probes, mut spreads) =
            (random.normal(at.x.len()), [(); 2].map(|()| vec![0.0; at.x.len()]), Vec::new());
        for own in &mut self.cones {
            own.factor = own.cone.read(&at.z);
            own.use_plain_metric();
            let (matrix, noise) = (own.cone.read(&at.x), own.cone.read(&noise));
            let small =
                matrix.clone().cholesky().map_or_else(|| noise.clone(), |it| it.solve(&noise));
            let steps = [&matrix * noise, small].map(|it: Matrix| (&it / it.amax()).normalize());
            spreads
                .push(steps[0].dot(&(&matrix * &steps[0])) / steps[1].dot(&(&matrix * &steps[1])));
            steps.iter().zip(&mut probes).for_each(|(step, probe)| own.cone.write(step, probe));
        }
        let images = probes.each_ref().map(|probe| {
            let mut image = Vec::new();
            self.times(at, probe, false, &mut image);
            image
        });
        let mut floor = vec![0.0; at.x.len()];
        for (own, spread) in self.cones.iter_mut().zip(spreads) {
            own.add_curvature(&at.slope, &probes[0], &mut floor);
            let [large, small, floor] =
                [&images[0], &images[1], &floor].map(|it| norm(&it[own.cone.entries()]));
            if spread < LEAST_CONDITION
                || small.is_nan()
                || small > spread.powf(CURVATURE_POWER) * large.max(floor)
            {
                own.metric = own.factor.clone();
                let coarseness = Factored::coarseness(&own.cone.read(&at.x))
                    .min(self.epsilon.powf(-MOST_COARSENESS_POWER));
                self.coarseness = self.coarseness.max(coarseness);
                has_vanished |= spread > self.epsilon.powi(-VANISHED_POWER)
                    || own.factor.amax() < self.epsilon.powi(VANISHED_POWER);
            }
        }
        has_vanished
    }

    /// The size of the point in the coordinates of steps.
    pub fn length(&self, at: &Iterate) -> f64 {
        let mut coordinates = Vec::new();
        for own in &self.cones {
            if coordinates.is_empty() {
                coordinates.extend(&at.z);
            }
            own.cone
                .write(&Matrix::identity(own.factor.nrows(), own.factor.nrows()), &mut coordinates);
        }
        norm(if self.cones.is_empty() { &at.x } else { &coordinates })
    }
}

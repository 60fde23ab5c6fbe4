//! The weight that a layer uses and its penalty, at one stored weight.

use crate::ErrorKind;
use crate::layout::{download, epsilon, squared_norm};
use crate::sets::{Gradients, Scales, Set, Site};
use burn::tensor::Tensor;
use std::sync::Arc;

/// The guard's bound on ‖c‖ is 1e-3, and it leaves half of that to rounding.
const TOLERANCE: f64 = 5e-4;
/// Each must halve ‖c‖, and most square it.
const MOST_REPEATS: usize = 8;

pub struct Evaluation {
    beta: f64,
    start: Box<dyn Site>,
    route: Route,
}

/// How the layer's weight comes from W.
enum Route {
    /// By A at W, and then at each of these.
    Repeated(Vec<Box<dyn Site>>),
    /// By a projection, since A does not converge from W.
    Projected(Box<Projection>),
}

struct Projection {
    nearest: Box<dyn Site>,
    image: Tensor<2>,
    excess: Tensor<2>,
}

impl Evaluation {
    /// The paper's method: A, once.
    pub fn plain(set: &Arc<dyn Set>, weight: Tensor<2>, beta: f64) -> Self {
        Self { beta, start: set.clone().at(weight), route: Route::Repeated(Vec::new()) }
    }

    /// Its image is feasible. If no feasible point is found, it is plain and comes with the reason.
    pub fn guarded(set: &Arc<dyn Set>, weight: Tensor<2>, beta: f64) -> (Self, Option<ErrorKind>) {
        let plain = Self::plain(set, weight.clone(), beta);
        let Some(scales) = set.scales(&weight) else { return (plain, None) };
        if let Some(sites) = repeats(set, &weight, &*plain.start, scales) {
            return (Self { route: Route::Repeated(sites), ..plain }, None);
        }
        match set.clone().project(&weight) {
            Ok(image) => {
                let (nearest, excess) = (set.clone().at(image.clone()), weight - image.clone());
                let route = Route::Projected(Box::new(Projection { nearest, image, excess }));
                (Self { route, ..plain }, None)
            }
            Err(why) => (plain, Some(why)),
        }
    }

    pub fn image(&self) -> Tensor<2> {
        match &self.route {
            Route::Repeated(sites) => sites.last().unwrap_or(&self.start).image(),
            Route::Projected(projection) => projection.image.clone(),
        }
    }

    /// ‖c(W)‖².
    pub fn violation(&self) -> Tensor<2> {
        self.start.violation()
    }

    pub fn penalty(&self) -> Tensor<2> {
        match &self.route {
            Route::Repeated(_) => self.violation() * (0.5 * self.beta),
            // So far out, descent on ‖c‖² overshoots. On the distance it does not, at rates up to one.
            Route::Projected(projection) => squared_norm(projection.excess.clone()) * 0.5,
        }
    }

    /// The gradient at W, from those of the image and the penalty.
    pub fn pull(&self, image: Option<Tensor<2>>, penalty: Option<Tensor<2>>) -> Tensor<2> {
        match &self.route {
            Route::Repeated(sites) => {
                let back = |image: Option<_>, site: &dyn Site| {
                    image.map(|gradient| site.pull(Gradients::of_image(Some(gradient))))
                };
                let image = sites.iter().map(AsRef::as_ref).rfold(image, back);
                let violation = penalty.map(|factor| factor * (0.5 * self.beta));
                self.start.pull(Gradients { image, violation })
            }
            // The projection has no derivative here, so W gets the gradient of the point it leads to.
            Route::Projected(projection) => {
                let Projection { nearest, excess, .. } = &**projection;
                let tangent = nearest.pull(Gradients::of_image(image));
                penalty.into_iter().fold(tangent, |sum, factor| sum + excess.clone() * factor)
            }
        }
    }
}

/// Half of the guard's bound on ‖c‖.
pub fn tolerance(Scales { size, noise, .. }: Scales, weight: &Tensor<2>) -> f64 {
    (TOLERANCE * size.min(1.0)).max(noise * epsilon(weight.dtype()))
}

/// The sites after `start` at which A must run to give a feasible point, if it ever does.
fn repeats(
    set: &Arc<dyn Set>,
    weight: &Tensor<2>,
    start: &dyn Site,
    scales: Scales,
) -> Option<Vec<Box<dyn Site>>> {
    let tolerance = tolerance(scales, weight);
    let norm = |site: &dyn Site| download(&site.violation())[0].sqrt();
    let (mut sites, mut before) = (Vec::<Box<dyn Site>>::new(), norm(start));
    if before <= tolerance {
        return Some(sites);
    }
    // A can land on the far side of the set, as it takes 2 X to −X for orthonormal X. If it keeps
    // to the near side, half of its step leaves about half of c.
    if before > scales.size {
        let halfway = set.clone().at((weight.clone() + start.image()) * 0.5);
        (0.3..0.7).contains(&(norm(&*halfway) / before)).then_some(())?;
    }
    for _ in 0..MOST_REPEATS {
        let next = set.clone().at(sites.last().map_or(start, AsRef::as_ref).image());
        let after = norm(&*next);
        if after <= tolerance {
            return Some(sites);
        }
        (after <= 0.5 * before).then_some(())?;
        before = after;
        sites.push(next);
    }
    None
}

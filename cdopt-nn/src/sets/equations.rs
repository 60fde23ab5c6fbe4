//! The set c(W) = 0. What has a formula runs on the device, and the rest on the host.

use super::definition::{Gradients, Scales, Set, Site};
use super::host::HostManifold;
use crate::ErrorKind;
use crate::formula::{Formula, Recorder, Tape, Value};
use crate::layout::{by_rows, download, upload};
use crate::memo::Memo;
use burn::tensor::Tensor;
use cdopt::MapKind;
use std::sync::Arc;

/// How a flattened weight becomes a point of the manifold.
#[derive(Clone, Copy, PartialEq)]
pub enum View {
    Stored,
    Transposed,
    Vector,
}

pub struct Equations {
    manifold: Arc<dyn HostManifold>,
    shape: [usize; 2],
    view: View,
    formula: Arc<Formula>,
    image: Option<Value>,
    violation: Option<Value>,
    scales: Memo<Scales>,
}

impl Equations {
    pub fn new(manifold: Arc<dyn HostManifold>, shape: [usize; 2], view: View) -> Self {
        let recorder = Recorder::new(view == View::Transposed);
        let image = manifold.record_image(&recorder);
        let violation = manifold.record_violation(&recorder);
        let formula = Arc::new(recorder.finish());
        Self { manifold, shape, view, formula, image, violation, scales: Memo::default() }
    }

    fn for_formula(&self, weight: Tensor<2>) -> Tensor<2> {
        if self.view == View::Vector { weight.reshape([-1, 1]) } else { weight }
    }

    fn for_host(&self, weight: &Tensor<2>) -> Vec<f64> {
        let (entries, [rows, cols]) = (download(weight), weight.dims());
        if self.view == View::Stored { by_rows(&entries, [cols, rows]) } else { entries }
    }

    fn for_device(&self, point: Vec<f64>, like: &Tensor<2>) -> Tensor<2> {
        let entries = if self.view == View::Stored { by_rows(&point, like.dims()) } else { point };
        upload(entries, like.dims(), like)
    }
}

impl Set for Equations {
    fn at(self: Arc<Self>, weight: Tensor<2>) -> Box<dyn Site> {
        let tape = Tape::new(self.formula.clone(), self.for_formula(weight.clone()));
        Box::new(At { set: self, weight, tape, point: Memo::default(), image: Memo::default() })
    }

    fn project(self: Arc<Self>, weight: &Tensor<2>) -> Result<Tensor<2>, ErrorKind> {
        let point = self.manifold.project_flat(&self.for_host(weight));
        Ok(self.for_device(point.map_err(|why| ErrorKind::manifold(self.shape, why))?, weight))
    }

    fn feasibility(&self, weight: &Tensor<2>) -> f64 {
        self.manifold.feasibility_flat(&self.for_host(weight))
    }

    fn scales(&self, weight: &Tensor<2>) -> Option<Scales> {
        Some(*self.scales.get(|| self.manifold.scales(&|| self.for_host(weight))))
    }

    fn kind(&self) -> MapKind {
        self.manifold.kind()
    }

    fn stays_on_device(&self) -> bool {
        self.image.is_some() && self.violation.is_some()
    }
}

struct At {
    set: Arc<Equations>,
    weight: Tensor<2>,
    tape: Tape,
    point: Memo<Vec<f64>>,
    image: Memo<Tensor<2>>,
}

impl At {
    fn point(&self) -> &[f64] {
        self.point.get(|| self.set.for_host(&self.weight))
    }
}

impl Site for At {
    fn image(&self) -> Tensor<2> {
        let Self { set, weight, .. } = self;
        let compute = || match set.image {
            Some(image) => self.tape.get(image).reshape(weight.dims()),
            None => set.for_device(set.manifold.dissolve_flat(self.point()), weight),
        };
        self.image.get(compute).clone()
    }

    fn violation(&self) -> Tensor<2> {
        match self.set.violation {
            Some(violation) => self.tape.get(violation),
            None => {
                let norm = self.set.manifold.feasibility_flat(self.point());
                upload(vec![norm * norm], [1, 1], &self.weight)
            }
        }
    }

    fn pull(&self, mut gradients: Gradients) -> Tensor<2> {
        let Self { set, weight, .. } = self;
        let seeds = [
            set.image.and_then(|image| Some((image, set.for_formula(gradients.image.take()?)))),
            set.violation.and_then(|violation| Some((violation, gradients.violation.take()?))),
        ];
        let on_device = self.tape.pull(seeds.into_iter().flatten());
        let on_device = on_device.map(|gradient| gradient.reshape(weight.dims()));
        if let (Some(gradient), Gradients { image: None, violation: None }) =
            (&on_device, &gradients)
        {
            return gradient.clone();
        }
        let on_host = gradients.pulled(
            weight,
            |gradient| {
                let gradient = set.for_host(&gradient);
                set.for_device(set.manifold.dissolve_vjp_flat(self.point(), &gradient), weight)
            },
            |factor| {
                set.for_device(set.manifold.normal_flat(self.point()), weight) * (factor * 2.0)
            },
        );
        on_device.into_iter().fold(on_host, Tensor::add)
    }
}

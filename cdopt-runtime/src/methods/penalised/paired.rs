//! Vectors whose inner product is a preconditioner's, which makes argmin's solvers preconditioned.

use argmin_math::{
    ArgminAdd, ArgminConj, ArgminDot, ArgminL2Norm, ArgminMul, ArgminSub, ArgminZeroLike,
};
use cdopt_kernels::vector::{dot, norm};

/// A move P v, with the gradient v that it comes from. Points, and all vectors where P = I, have no v.
#[derive(Clone, Default)]
pub(super) struct Paired {
    pub step: Vec<f64>,
    pub gradient: Option<Vec<f64>>,
}

impl Paired {
    pub fn plain(step: Vec<f64>) -> Self {
        Self { step, gradient: None }
    }

    fn combine(&self, factor: f64, other: &Self) -> Self {
        let sum = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a + factor * b).collect();
        let gradients = self.gradient.as_ref().zip(other.gradient.as_ref());
        Self { step: sum(&self.step, &other.step), gradient: gradients.map(|(a, b)| sum(a, b)) }
    }

    fn map(&self, function: impl Fn(&f64) -> f64) -> Self {
        let map = |entries: &Vec<f64>| entries.iter().map(&function).collect();
        Self { step: map(&self.step), gradient: self.gradient.as_ref().map(map) }
    }
}

impl AsRef<[f64]> for Paired {
    fn as_ref(&self) -> &[f64] {
        &self.step
    }
}

impl From<Vec<f64>> for Paired {
    fn from(step: Vec<f64>) -> Self {
        Self::plain(step)
    }
}

impl ArgminAdd<Self, Self> for Paired {
    fn add(&self, other: &Self) -> Self {
        self.combine(1.0, other)
    }
}

impl ArgminSub<Self, Self> for Paired {
    fn sub(&self, other: &Self) -> Self {
        self.combine(-1.0, other)
    }
}

impl ArgminMul<f64, Self> for Paired {
    fn mul(&self, factor: &f64) -> Self {
        self.map(|entry| factor * entry)
    }
}

impl ArgminDot<Self, f64> for Paired {
    fn dot(&self, other: &Self) -> f64 {
        match &other.gradient {
            Some(gradient) => dot(&self.step, gradient),
            None => dot(self.gradient.as_ref().unwrap_or(&self.step), &other.step),
        }
    }
}

impl ArgminL2Norm<f64> for Paired {
    fn l2_norm(&self) -> f64 {
        self.gradient
            .as_ref()
            .map_or_else(|| norm(&self.step), |it| dot(&self.step, it).abs().sqrt())
    }
}

impl ArgminConj for Paired {
    fn conj(&self) -> Self {
        self.clone()
    }
}

impl ArgminZeroLike for Paired {
    fn zero_like(&self) -> Self {
        self.map(|_| 0.0)
    }
}

impl ArgminMul<Paired, Paired> for f64 {
    fn mul(&self, vector: &Paired) -> Paired {
        vector.mul(self)
    }
}

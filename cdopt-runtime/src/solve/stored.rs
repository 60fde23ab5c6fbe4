//! The stored form of a [`Solution`]. Version 1 is frozen: a new field needs a new version, and a
//! migration from this one.

use super::{Progress, Solution, Status};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::time::Duration;

/// Written first, so that a later release can tell how to read the rest.
struct Version;

impl Serialize for Version {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u32(1)
    }
}

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match u32::deserialize(deserializer)? {
            1 => Ok(Self),
            other => Err(D::Error::custom(format!(
                "this solution has format version {other}; reading it needs a newer cdopt"
            ))),
        }
    }
}

/// JSON has no NaN or infinity, so text formats get those as strings.
struct Figure(f64);

impl Serialize for Figure {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.is_finite() || !serializer.is_human_readable() {
            serializer.serialize_f64(self.0)
        } else {
            serializer.collect_str(&self.0)
        }
    }
}

impl<'de> Deserialize<'de> for Figure {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Written {
            Number(f64),
            Text(String),
        }
        if !deserializer.is_human_readable() {
            return f64::deserialize(deserializer).map(Self);
        }
        match Written::deserialize(deserializer)? {
            Written::Number(number) => Ok(Self(number)),
            Written::Text(text) => text.parse().map(Self).map_err(D::Error::custom),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct StoredProgress {
    iteration: usize,
    evaluations: usize,
    hessian_products: usize,
    value: Figure,
    stationarity: Figure,
    feasibility: Figure,
    beta: Option<Figure>,
    elapsed: Duration,
}

#[derive(Serialize, Deserialize)]
struct StoredSolution<P> {
    version: Version,
    point: P,
    status: Status,
    end: StoredProgress,
    tolerance: Figure,
    history: Vec<StoredProgress>,
}

impl From<Progress> for StoredProgress {
    fn from(progress: Progress) -> Self {
        Self {
            iteration: progress.iteration,
            evaluations: progress.evaluations,
            hessian_products: progress.hessian_products,
            value: Figure(progress.value),
            stationarity: Figure(progress.stationarity),
            feasibility: Figure(progress.feasibility),
            beta: progress.beta.map(Figure),
            elapsed: progress.elapsed,
        }
    }
}

impl From<StoredProgress> for Progress {
    fn from(stored: StoredProgress) -> Self {
        Self {
            iteration: stored.iteration,
            evaluations: stored.evaluations,
            hessian_products: stored.hessian_products,
            value: stored.value.0,
            stationarity: stored.stationarity.0,
            feasibility: stored.feasibility.0,
            beta: stored.beta.map(|beta| beta.0),
            elapsed: stored.elapsed,
        }
    }
}

impl<P: Serialize> Serialize for Solution<P> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let end = Progress {
            iteration: self.iterations,
            evaluations: self.evaluations,
            hessian_products: self.hessian_products,
            value: self.value,
            stationarity: self.stationarity,
            feasibility: self.feasibility,
            beta: self.beta,
            elapsed: self.elapsed,
        };
        let stored = StoredSolution {
            version: Version,
            point: &self.point,
            status: self.status,
            end: end.into(),
            tolerance: Figure(self.tolerance),
            history: self.history.iter().map(|&progress| progress.into()).collect(),
        };
        stored.serialize(serializer)
    }
}

impl<'de, P: Deserialize<'de>> Deserialize<'de> for Solution<P> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = StoredSolution::deserialize(deserializer)?;
        let end = Progress::from(stored.end);
        Ok(Self {
            point: stored.point,
            value: end.value,
            stationarity: end.stationarity,
            feasibility: end.feasibility,
            status: stored.status,
            iterations: end.iteration,
            evaluations: end.evaluations,
            hessian_products: end.hessian_products,
            tolerance: stored.tolerance.0,
            beta: end.beta,
            elapsed: end.elapsed,
            history: stored.history.into_iter().map(Progress::from).collect(),
        })
    }
}

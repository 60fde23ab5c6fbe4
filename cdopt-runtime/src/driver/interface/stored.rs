//! The stored form of a [`Solution`]. Version 2 is version 1 with an observer's error at the end,
//! and version 3 has multipliers and then an optional error. Version 4 is version 3 followed by
//! what is wrong with the point. A solution is written in the earliest version that holds it.
//! All are frozen: a new field needs a new version.

use super::solution::{Progress, Solution};
use crate::model::Status;
use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::marker::PhantomData;
use std::time::Duration;

/// Written first, so that a later release can tell how to read the rest.
#[derive(Clone, Copy, PartialEq)]
struct Version(u32);

impl Version {
    fn holding(multipliers: usize, has_error: bool, has_flaws: bool) -> Self {
        Self(if has_flaws {
            4
        } else if multipliers > 0 {
            3
        } else {
            1 + u32::from(has_error)
        })
    }

    fn unknown<E: Error>(self) -> E {
        E::custom(format!(
            "this solution has format version {}, in a form unknown to this release; reading it needs a newer cdopt",
            self.0
        ))
    }
}

impl Serialize for Version {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u32(self.0)
    }
}

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match u32::deserialize(deserializer)? {
            known @ 1..=4 => Ok(Self(known)),
            other => Err(Self(other).unknown()),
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    observer_error: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    restricted: Option<StoredMultipliers>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    flaws: Option<StoredFlaws>,
}

#[derive(Default, Serialize, Deserialize)]
struct StoredFlaws {
    is_infeasible: bool,
    runaway_entries: Vec<usize>,
}

#[derive(Default, Serialize, Deserialize)]
struct StoredMultipliers {
    multipliers: Vec<Figure>,
    observer_error: Option<String>,
}

const FIELDS: &[&str] = &[
    "version",
    "point",
    "status",
    "end",
    "tolerance",
    "history",
    "observer_error",
    "restricted",
    "flaws",
];

/// Formats that store no field names must be told by the version how many fields to read.
struct ByVersion<P>(PhantomData<P>);

impl<'de, P: Deserialize<'de>> Visitor<'de> for ByVersion<P> {
    type Value = StoredSolution<P>;

    fn expecting(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("a stored solution")
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<Self::Value, A::Error> {
        StoredSolution::deserialize(MapAccessDeserializer::new(fields))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Self::Value, A::Error> {
        fn next<'de, A: SeqAccess<'de>, T: Deserialize<'de>>(
            fields: &mut A,
        ) -> Result<T, A::Error> {
            fields.next_element()?.ok_or_else(|| A::Error::custom("the stored solution ends early"))
        }
        let version = next(&mut fields)?;
        Ok(StoredSolution {
            version,
            point: next(&mut fields)?,
            status: next(&mut fields)?,
            end: next(&mut fields)?,
            tolerance: next(&mut fields)?,
            history: next(&mut fields)?,
            observer_error: if version == Version(2) { next(&mut fields)? } else { None },
            restricted: if version.0 >= 3 { next(&mut fields)? } else { None },
            flaws: if version == Version(4) { next(&mut fields)? } else { None },
        })
    }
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
        let flaws = (!self.is_feasible || !self.runaway_entries.is_empty()).then(|| StoredFlaws {
            is_infeasible: !self.is_feasible,
            runaway_entries: self.runaway_entries.clone(),
        });
        let version = Version::holding(
            self.multipliers.len(),
            self.observer_error.is_some(),
            flaws.is_some(),
        );
        let stored = StoredSolution {
            version,
            observer_error: self.observer_error.clone().filter(|_| version == Version(2)),
            flaws,
            restricted: (version.0 >= 3).then(|| StoredMultipliers {
                multipliers: self.multipliers.iter().copied().map(Figure).collect(),
                observer_error: self.observer_error.clone(),
            }),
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
        let stored =
            deserializer.deserialize_struct("StoredSolution", FIELDS, ByVersion(PhantomData))?;
        let StoredMultipliers { multipliers, observer_error } =
            stored.restricted.unwrap_or_default();
        if stored.version
            != Version::holding(
                multipliers.len(),
                stored.observer_error.is_some(),
                stored.flaws.is_some(),
            )
        {
            return Err(stored.version.unknown());
        }
        let (end, flaws) = (Progress::from(stored.end), stored.flaws.unwrap_or_default());
        Ok(Self {
            point: stored.point,
            account: Default::default(),
            observer_error: stored.observer_error.or(observer_error),
            multipliers: multipliers.into_iter().map(|it| it.0).collect(),
            value: end.value,
            stationarity: end.stationarity,
            feasibility: end.feasibility,
            is_feasible: !flaws.is_infeasible,
            runaway_entries: flaws.runaway_entries,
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

//! Reads the files in `tests/cases`.

use crate::support::shaped;
use cdopt::Point;
use cdopt::nalgebra::{Complex, DMatrix, DVector};
use serde_json::Value;

pub struct Case(pub Value);

impl Case {
    pub fn load(name: &str) -> Self {
        let path = format!("{}/tests/cases/{name}.json", env!("CARGO_MANIFEST_DIR"));
        Self(serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap())
    }

    pub fn number(&self, key: &str) -> f64 {
        self.0[key].as_f64().unwrap()
    }

    /// The flat form of a `{variable: matrix}` object.
    pub fn flat(&self, matrices: &Value) -> DVector<f64> {
        let names = self.0["var"]
            .as_str()
            .unwrap()
            .split(',')
            .map(|part| part.split(':').next().unwrap().trim());
        let parts = if self.0["scalar"] == "f64" { 1 } else { 2 };
        let entries = names
            .flat_map(|name| entries(&matrices[name]))
            .flat_map(|z| [z.re, z.im].into_iter().take(parts));
        DVector::from_vec(entries.collect())
    }

    pub fn point<P: Point>(&self, like: &P, matrices: &Value) -> P {
        shaped(like, &self.flat(matrices))
    }
}

fn entries(matrix: &Value) -> Vec<Complex<f64>> {
    let part = |key: &str, index: usize| matrix[key][index].as_f64().unwrap_or(0.0);
    (0..matrix["re"].as_array().unwrap().len())
        .map(|index| Complex::new(part("re", index), part("im", index)))
        .collect()
}

pub trait FromJson {
    fn from_json(value: &Value) -> Self;
}

impl FromJson for f64 {
    fn from_json(value: &Value) -> Self {
        value.as_f64().unwrap()
    }
}

impl FromJson for DMatrix<Complex<f64>> {
    fn from_json(value: &Value) -> Self {
        let size = |key: &str| value[key].as_u64().unwrap() as usize;
        Self::from_vec(size("rows"), size("cols"), entries(value))
    }
}

impl FromJson for DMatrix<f64> {
    fn from_json(value: &Value) -> Self {
        DMatrix::<Complex<f64>>::from_json(value).map(|z| z.re)
    }
}

impl FromJson for DVector<f64> {
    fn from_json(value: &Value) -> Self {
        DMatrix::<f64>::from_json(value).column(0).into()
    }
}

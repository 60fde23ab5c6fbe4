//! Builds scalar expressions. Rust may not reorder arithmetic, so the order is chosen here.

use crate::schedule::{Arithmetic, Scalar};

/// A literal factor, and the value that it multiplies.
pub type Multiple = (f64, Scalar);

pub fn add(a: Scalar, b: Scalar) -> Scalar {
    Scalar::Binary(Arithmetic::Add, Box::new([a, b]))
}

pub fn multiply(a: Scalar, b: Scalar) -> Scalar {
    Scalar::Binary(Arithmetic::Multiply, Box::new([a, b]))
}

pub fn times(factor: f64, value: Scalar) -> Scalar {
    match factor {
        1.0 => value,
        -1.0 => Scalar::Negated(Box::new(value)),
        _ => Scalar::Times(factor, Box::new(value)),
    }
}

/// In pairs, so that a long sum does not nest deeply.
fn add_up(mut parts: Vec<Scalar>) -> Scalar {
    while parts.len() > 1 {
        let mut rest = parts.into_iter();
        parts = std::iter::from_fn(|| rest.by_ref().take(2).reduce(add)).collect();
    }
    parts.pop().unwrap_or(Scalar::Number(0.0))
}

/// Terms with the same factor are added first.
pub fn weighted_sum(terms: impl IntoIterator<Item = Multiple>) -> Scalar {
    let mut groups: Vec<(f64, Vec<Scalar>)> = Vec::new();
    for (factor, value) in terms {
        match groups.iter_mut().find(|(known, _)| known.abs() == factor.abs()) {
            Some((known, values)) => values.push(times(factor.signum() * known.signum(), value)),
            None => groups.push((factor, vec![value])),
        }
    }
    add_up(groups.into_iter().map(|(factor, values)| times(factor, add_up(values))).collect())
}

/// Whether a factor may be kept beside a variable instead of in it. A power of two changes no
/// rounding, but a larger one could move the variable noticeably towards overflow.
pub fn can_wait(factor: f64) -> bool {
    (-6..=6).any(|exponent| factor.abs() == 2.0_f64.powi(exponent))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schedule::Local;

    #[test]
    fn terms_with_one_factor_take_one_multiplication() {
        let [a, b, c] = [0, 1, 2].map(|index| Scalar::Local(Local(index)));
        let sum = weighted_sum([(0.5, a.clone()), (1.0, b.clone()), (-0.5, c.clone())]);
        assert_eq!(sum, add(times(0.5, add(a, Scalar::Negated(Box::new(c)))), b));
    }
}

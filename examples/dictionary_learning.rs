//! Orthogonal dictionary learning. The rows of Y = Z Qᵀ mix the columns of an unknown orthogonal Q,
//! with sparse codes Z. Fourth powers reward sparsity, so
//!
//!     minimise −Σᵢⱼ (Y X)ᵢⱼ⁴  subject to XᵀX = I
//!
//! finds the columns of Q, up to their order and signs, and more exactly with more samples.

#[path = "support/gaussian.rs"]
mod gaussian;

use cdopt::manifolds::Stiefel;
use cdopt::nalgebra::DMatrix;
use cdopt::prelude::*;
use cdopt::{Error, Solution};
use gaussian::gaussian;

/// A standard normal exceeds this with probability 0.3, the share of codes that are not zero.
const ACTIVE_ABOVE: f64 = 0.5244;

#[objective(f = "-sum((Y X).^4)")]
struct Spikiness {
    Y: DMatrix<f64>,
}

/// Plants a dictionary and learns it. Also returns the widest angle, in degrees, between a planted
/// column and the nearest learned one.
fn recover(atoms: usize, samples: usize) -> Result<(Solution<DMatrix<f64>>, f64), Error> {
    let planted = gaussian(atoms, atoms, 1).qr().q();
    let active = gaussian(samples, atoms, 2).map(|draw| f64::from(draw > ACTIVE_ABOVE));
    let codes = gaussian(samples, atoms, 3).component_mul(&active);
    let objective = Spikiness { Y: codes * planted.transpose() / (samples as f64).powf(0.25) };

    let solution = Problem::new(&Stiefel::new(atoms, atoms)?, &objective).solve()?;
    let cosines = solution.point.tr_mul(&planted);
    let worst = cosines.column_iter().map(|column| column.amax()).fold(1.0, f64::min);
    Ok((solution, worst.acos().to_degrees()))
}

fn main() -> Result<(), Error> {
    let (solution, angle) = recover(30, 9000)?;
    println!("{solution}\n\nEvery planted column is recovered to within {angle:.1}°.");
    Ok(())
}

#[test]
fn recovers_the_planted_dictionary_better_with_more_samples() {
    let [(_, rough), (solution, fine)] = [1000, 16_000].map(|samples| recover(6, samples).unwrap());
    assert_eq!(solution.status, Status::Converged);
    assert!(fine < 3.0 && fine < rough, "{rough}°, then {fine}°");
}

use cdopt::nalgebra::*;
use cdopt::prelude::*;

#[manifold(c = "X^T Y T - I")]
struct Frames {
    T: DMatrix<f64>,
}

#[objective(f = "trce(X^T A X)")]
struct Energy {
    A: DMatrix<f64>,
}

fn main() -> Result<(), cdopt::Error> {
    let frames: Frames = Frames::new(5, 2, DMatrix::identity(2, 2))?;
    let solution = Problem::new(&frames, &Energy { A: DMatrix::identity(5, 5) }).solve()?;
    println!("{} {}", solution.point.nrows(), frames.feasibility(&solution.point));
    Ok(())
}

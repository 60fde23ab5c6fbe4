//! A chain of unit links between two pegs at the same height.

use cdopt::nalgebra::{self, DMatrix, DVector, dvector};
use cdopt::nalgebra_sparse::{CooMatrix, CsrMatrix};
use cdopt::prelude::*;

/// X holds the joints, and D X + B the links.
#[manifold(c = "rowsum((D X + B).^2) = 1")]
pub struct Links {
    D: CsrMatrix<f64>,
    B: DMatrix<f64>,
}

#[objective(f = "sum(X up)")]
pub struct Height {
    up: DVector<f64>,
}

pub fn hanging(links: usize, span: f64) -> Result<(Links, Height), cdopt::Error> {
    let mut differences = CooMatrix::new(links, links - 1);
    for joint in 0..links - 1 {
        differences.push(joint, joint, 1.0);
        differences.push(joint + 1, joint, -1.0);
    }
    let mut pegs = DMatrix::zeros(links, 2);
    pegs[(links - 1, 0)] = span;
    let chain = Links::new(links - 1, 2, CsrMatrix::from(&differences), pegs)?;
    Ok((chain, Height { up: dvector![0.0, 1.0] }))
}

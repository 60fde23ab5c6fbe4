//! A point of a run.

/// A feasible point with f and its gradients there.
#[derive(Clone)]
pub(crate) struct Iterate {
    pub x: Vec<f64>,
    pub value: f64,
    /// ∇f.
    pub gradient: Vec<f64>,
    /// ∇(f ∘ A). It differs from the Riemannian gradient by a normal vector, so is never shorter.
    pub tangent: Vec<f64>,
    pub gradient_norm: f64,
    pub tangent_norm: f64,
    /// ‖x‖.
    pub length: f64,
}

impl Iterate {
    pub fn empty(len: usize) -> Self {
        let (zeros, unknown) = (vec![0.0; len], f64::NAN);
        Self {
            x: zeros.clone(),
            value: unknown,
            gradient: zeros.clone(),
            tangent: zeros,
            gradient_norm: unknown,
            tangent_norm: unknown,
            length: unknown,
        }
    }

    /// The rise of f from here to `other`. Where that drowns in `noise`, the trapezoid rule on the
    /// gradients gives it.
    pub fn rise_to(&self, other: &Self, noise: f64) -> f64 {
        let rise = other.value - self.value;
        if rise.abs() > noise {
            return rise;
        }
        let (moves, slopes) =
            (other.x.iter().zip(&self.x), other.tangent.iter().zip(&self.tangent));
        moves
            .zip(slopes)
            .map(|((to, from), (after, before))| 0.5 * (to - from) * (after + before))
            .sum()
    }
}

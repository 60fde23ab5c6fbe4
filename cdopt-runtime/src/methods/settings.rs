//! What a user can choose about a run.

use crate::{Beta, Error};
use std::time::Duration;

/// Beyond this, the inner products of L-BFGS alone would cost more than a dense method.
const MOST_MEMORY: usize = 1000;

/// The algorithm of a run. All but the first minimise h itself, and use β.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// L-BFGS that dissolves each trial point until it is feasible. It needs no β, and usually
    /// the fewest evaluations.
    #[default]
    FeasibleLbfgs,
    /// argmin's L-BFGS or, once there is a preconditioner, the default method's on h.
    Lbfgs,
    /// argmin's nonlinear conjugate gradients, with the Polak–Ribière+ rule.
    ConjugateGradient,
    /// argmin's trust region with Steihaug's subproblem, on Hessian products.
    TrustRegion,
    /// argmin's Newton-CG, on Hessian products.
    NewtonCg,
    /// argmin's BFGS, with a dense matrix: for at most 500 real variables.
    Bfgs,
    /// argmin's steepest descent.
    GradientDescent,
    /// argmin's Nelder–Mead, whose steps use no derivatives: for at most 200 real variables.
    NelderMead,
    /// basin's NEWUOA, whose steps use no derivatives: for 2 to 200 real variables.
    #[cfg(feature = "basin")]
    Newuoa,
    /// basin's BOBYQA, whose steps use no derivatives: for 2 to 200 real variables.
    #[cfg(feature = "basin")]
    Bobyqa,
}

impl Method {
    pub(crate) fn is_derivative_free(self) -> bool {
        match self {
            Self::NelderMead => true,
            #[cfg(feature = "basin")]
            Self::Newuoa | Self::Bobyqa => true,
            _ => false,
        }
    }

    fn sizes(self) -> std::ops::RangeInclusive<usize> {
        match self {
            Self::Bfgs => 1..=500,
            Self::NelderMead => 1..=200,
            _ if self.is_derivative_free() => 2..=200,
            _ => 1..=usize::MAX,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub method: Method,
    pub beta: Beta,
    pub tolerance: Option<f64>,
    pub max_iterations: usize,
    pub max_evaluations: usize,
    pub time_limit: Option<Duration>,
    pub memory: usize,
    pub seed: u64,
    pub starts: usize,
    pub keeps_history: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::default(),
            beta: Beta::default(),
            tolerance: None,
            max_iterations: 100_000,
            max_evaluations: usize::MAX,
            time_limit: None,
            memory: 5,
            seed: 0,
            starts: 1,
            keeps_history: false,
        }
    }
}

impl Settings {
    pub fn validate(&self, variables: usize) -> Result<(), Error> {
        self.beta.validate()?;
        if let Some(tolerance) =
            self.tolerance.filter(|value| !(0.0..f64::INFINITY).contains(value))
        {
            let reason = format!("it must be finite and not negative, but is {tolerance}");
            return Err(Error::setting("tolerance", reason));
        }
        if !(1..=MOST_MEMORY).contains(&self.memory) {
            return Err(Error::setting(
                "memory",
                format!("it must be from 1 to 1000, but is {}", self.memory),
            ));
        }
        for (name, value) in [("starts", self.starts), ("max_evaluations", self.max_evaluations)] {
            if value == 0 {
                return Err(Error::setting(name, "it must be at least 1"));
            }
        }
        let sizes = self.method.sizes();
        if !sizes.contains(&variables) {
            let (method, least, most) = (self.method, sizes.start(), sizes.end());
            let reason = format!(
                "{method:?} takes {least} to {most} real variables, but there are {variables}; use `Method::default()`"
            );
            return Err(Error::setting("method", reason));
        }
        Ok(())
    }
}

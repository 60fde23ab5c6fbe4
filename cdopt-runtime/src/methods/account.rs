//! How a run went about its problem, in words.

use super::settings::Method;
use crate::MapKind;
use std::borrow::Cow;
use std::fmt;

#[derive(Clone, Debug, Default)]
pub(crate) struct Account {
    /// `None` in a stored solution, which keeps no account.
    pub map: Option<MapKind>,
    pub preconditioner: Option<Cow<'static, str>>,
    pub has_tolerance: bool,
    /// The iteration at which Newton's method took over.
    pub newton_from: Option<usize>,
    pub saddles: usize,
    /// What the interior method and the augmented Lagrangian did, in order, and why.
    pub attempts: Vec<String>,
    /// The method that ran after those, with equations alone.
    pub method: Option<Method>,
}

/// It is no part of the result, so comparisons ignore it.
impl PartialEq for Account {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Display for Account {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let map = match self.map {
            None => return formatter.write_str("a stored solution keeps no account of its run"),
            Some(MapKind::ClosedForm) => "a closed form",
            Some(MapKind::General) => "the general map, which solves with J Jᵀ",
            Some(MapKind::Custom) => "the declaration's own",
        };
        writeln!(formatter, "map             {map}")?;
        for (number, attempt) in self.attempts.iter().enumerate() {
            writeln!(formatter, "{:16}{attempt}", if number == 0 { "method" } else { "then" })?;
        }
        let label = if self.attempts.is_empty() { "method" } else { "then" };
        match self.method {
            Some(Method::FeasibleLbfgs) => {
                writeln!(formatter, "{label:16}L-BFGS on the manifold, the default for equations")?
            }
            Some(method) => writeln!(formatter, "{label:16}{method:?} on h, as asked")?,
            None if self.attempts.is_empty() => {}
            None if self.has_tolerance => {
                return write!(
                    formatter,
                    "stopping test   the KKT residual, against the tolerance given"
                );
            }
            None => {
                return write!(
                    formatter,
                    "stopping test   the KKT conditions, by the fall of f that they leave"
                );
            }
        }
        writeln!(
            formatter,
            "preconditioner  {}",
            self.preconditioner.as_deref().unwrap_or("none")
        )?;
        if let Some(iteration) = self.newton_from {
            writeln!(formatter, "finish          Newton's method, after {iteration} iterations")?;
        }
        if self.saddles > 0 {
            writeln!(formatter, "saddles left    {}", self.saddles)?;
        }
        let test = match (self.has_tolerance, self.newton_from) {
            (true, _) => "the norm of the Riemannian gradient, against the tolerance given",
            (false, None) => "the decrease that is left, by Hessian products",
            (false, Some(_)) => "Newton's step, against rounding noise",
        };
        write!(formatter, "stopping test   {test}")
    }
}

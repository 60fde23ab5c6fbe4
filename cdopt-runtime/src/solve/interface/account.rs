//! How a run went about its problem, in words.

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
    /// For a run on the augmented Lagrangian, whether the map kept the equations to its end.
    pub keeps_closed_form: Option<bool>,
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
        if let Some(keeps) = self.keeps_closed_form {
            let equations = if keeps { "the map" } else { "multipliers" };
            writeln!(
                formatter,
                "method          Newton's, on an augmented Lagrangian, with {equations} for the equations"
            )?;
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
            _ if self.keeps_closed_form.is_some() => {
                "the KKT conditions, and the curvature on the active set"
            }
            (true, _) => "the norm of the Riemannian gradient, against the tolerance given",
            (false, None) => "the decrease that is left, by Hessian products",
            (false, Some(_)) => "Newton's step, against rounding noise",
        };
        write!(formatter, "stopping test   {test}")
    }
}

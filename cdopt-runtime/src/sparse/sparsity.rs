//! What the compiler knows of which rows meet in a derivative.

use super::links::Link;
use super::meetings::Meetings;
use super::patterns::{Place, entry_pattern, places, symmetric, with_meetings};
use nalgebra_sparse::pattern::SparsityPattern;
use std::ops::Range;

/// One separately written constraint.
pub struct Equations {
    /// With a complex entry as two rows.
    pub shape: (usize, usize),
    /// `None` if an equation involves too many rows.
    pub links: Option<Vec<Link>>,
    pub meetings: Vec<Meetings>,
    /// The variables that it can involve, if they are not all.
    pub within: Option<Range<usize>>,
}

/// The sparse part of a Hessian and, for a manifold, the Jacobian.
pub struct Sparsity {
    pub(crate) curvature: Vec<Link>,
    pub(crate) meetings: Vec<Meetings>,
    /// Whether the sparse part is all of the Hessian.
    pub(crate) is_whole: bool,
    /// Whether it is the same at every point.
    #[cfg_attr(not(feature = "solvers"), allow(dead_code))]
    pub(crate) is_constant: bool,
    pub(crate) constraints: Vec<Equations>,
    /// The shapes of a manifold's matrices, with a complex entry as two rows.
    pub(crate) variables: Vec<(usize, usize)>,
    /// The same account of a manifold's inequalities, if it has any and the compiler gave one.
    pub(crate) inequalities: Option<Box<Self>>,
}

impl Sparsity {
    /// For constraints of these lengths, of which nothing else is known.
    pub(crate) fn unknown(lens: Vec<usize>) -> Self {
        let constraints = lens
            .into_iter()
            .map(|len| Equations {
                shape: (len, 1),
                links: None,
                meetings: Vec::new(),
                within: None,
            })
            .collect();
        Self {
            curvature: Vec::new(),
            meetings: Vec::new(),
            is_whole: false,
            is_constant: false,
            constraints,
            variables: Vec::new(),
            inequalities: None,
        }
    }

    /// That of the product of two manifolds.
    pub(crate) fn times(mut self, mut other: Self) -> Self {
        let first = self.variables.len();
        if self.inequalities.is_some() || other.inequalities.is_some() {
            let joined = self.take_inequalities().times(other.take_inequalities());
            self.inequalities = Some(Box::new(joined));
        }
        for link in &mut other.curvature {
            (link.to, link.variable) = (link.to + first, link.variable + first);
        }
        other.meetings.iter_mut().for_each(|it| it.shift(first, first));
        for equations in &mut other.constraints {
            equations.links.iter_mut().flatten().for_each(|link| link.variable += first);
            equations.meetings.iter_mut().for_each(|it| it.shift(0, first));
            let within = equations.within.take().unwrap_or(0..other.variables.len());
            equations.within = Some(within.start + first..within.end + first);
        }
        for equations in self.constraints.iter_mut().rev().take_while(|it| it.within.is_none()) {
            equations.within = Some(0..first);
        }
        self.meetings.extend(other.meetings);
        self.curvature.extend(other.curvature);
        self.constraints.extend(other.constraints);
        self.variables.extend(other.variables);
        Self { is_whole: self.is_whole && other.is_whole, ..self }
    }

    /// With no rows if there is no account of any.
    pub(crate) fn take_inequalities(&mut self) -> Self {
        let none = || Self { is_whole: true, ..Self::unknown(Vec::new()) };
        Self {
            variables: self.variables.clone(),
            ..self.inequalities.take().map_or_else(none, |it| *it)
        }
    }

    /// The Jacobian's pattern, with the dense rows left empty, and those rows. `None` if it has more
    /// than `most` entries.
    pub(crate) fn jacobian_pattern(&self, most: usize) -> Option<(SparsityPattern, Vec<usize>)> {
        let variables = places(self.variables.iter().copied());
        let blocks = places(self.constraints.iter().map(|equations| equations.shape));
        let (mut links, mut meetings, mut dense_rows) = (Vec::new(), Vec::new(), Vec::new());
        for (equations, block) in self.constraints.iter().zip(blocks.chunks(1)) {
            let Some(own) = equations.sparse_links() else {
                dense_rows.extend(block[0].entries());
                continue;
            };
            links.extend(own.iter().map(|link| (link, block[0], variables[link.variable])));
            meetings.extend(equations.meetings.iter().map(|it| (it, block)));
        }
        let pattern = entry_pattern(links, (end_of(&blocks), end_of(&variables)), most)?;
        Some((with_meetings(pattern, meetings, &variables, most)?, dense_rows))
    }

    pub(crate) fn row_count(&self) -> usize {
        self.constraints.iter().map(|it| it.shape.0 * it.shape.1).sum()
    }

    /// The pattern of the sum of the `parts`' sparse Hessians in its variables, with the diagonal.
    pub(crate) fn hessian_of(&self, parts: &[&Self], most: usize) -> Option<SparsityPattern> {
        let variables = places(self.variables.iter().copied());
        let (all, len) = (parts.iter(), end_of(&variables));
        let links = all.clone().flat_map(|it| &it.curvature);
        let links = links.map(|link| (link, variables[link.to], variables[link.variable]));
        let meetings = all.flat_map(|it| &it.meetings).map(|it| (it, &variables[..]));
        let pattern = entry_pattern(links, (len, len), most)?;
        Some(symmetric(&with_meetings(pattern, meetings, &variables, most)?))
    }

    /// Whether any equations go by the members of a family.
    pub(crate) fn has_members(&self) -> bool {
        self.constraints.iter().any(|equations| !equations.meetings.is_empty())
    }

    /// Whether any equations involve few rows each.
    pub(crate) fn has_sparse_equations(&self) -> bool {
        self.constraints.iter().any(|equations| equations.sparse_links().is_some())
    }
}

fn end_of(places: &[Place]) -> usize {
    places.last().map_or(0, |last| last.entries().end)
}

impl Equations {
    pub fn sparse_links(&self) -> Option<&[Link]> {
        self.links.as_deref().filter(|links| !links.iter().any(Link::is_dense))
    }
}

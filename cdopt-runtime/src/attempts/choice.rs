//! Which method goes first, and when the interior method takes over.
//!
//! Its steps are few, and their number hardly depends on the problem. But each takes a
//! factorisation, where projected steps on an easy problem need a few products.

use crate::geometry::{Geometry, MapKind};
use crate::methods::interior::Structure;
use crate::model::{Functions, Layout};
use crate::random::Random;
use cdopt_kernels::vector::norm;

/// Up to so many variables and rows a factorisation costs nothing, and interior steps cope better
/// with a poor start.
const SMALL: (usize, usize) = (50, 300);
/// Conjugate gradients take about one step more for each row, so this many do them no harm.
const FEW_ROWS: usize = 10;
/// Equations that number this fraction of the variables, or of the entries of definite matrices, are
/// most of the problem.
const MANY_ROWS_FRACTION: f64 = 0.125;
/// The entries that J or H may have, in all and for each row and variable: before products have
/// been tried, and after they have failed.
const MOST_ENTRIES: [(usize, usize); 2] = [(1 << 21, 50), (1 << 24, 100)];
/// The multiplications that a step may take before products have been tried.
const MOST_STEP_COST: f64 = 2e9;
/// The products after which the patterns are worth looking for, and what that grows by if they
/// prove too dense for the work so far.
const PATIENCE: (usize, usize) = (600, 16);
/// The products that a projected step counts as, beside its own.
const STEP_PRODUCTS: usize = 15;
/// Products have had their turn once they have cost as much as this many interior steps.
const TURN: f64 = 12.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Method {
    Interior,
    /// With its first penalty parameter.
    Lagrangian(f64),
}

impl Method {
    #[cfg(feature = "solvers")]
    pub fn because(self, reason: &'static str) -> (Self, &'static str) {
        (self, reason)
    }
}

/// The penalty of a cold start, and of one that should stay where it is.
pub(super) const SOFT: Method = Method::Lagrangian(10.0);
pub(super) const STIFF: Method = Method::Lagrangian(1e3);
/// The patterns may have one entry for so many of those that the products so far have written.
const ENTRIES_PER_PRODUCT_DIVISOR: usize = 4;

/// What is known of the interior method's cost.
pub(super) struct Choice {
    pub structure: Option<Structure>,
    /// If so, it does not take over again merely because products are slow.
    pub has_run_interior: bool,
    /// The most entries with which a search for it has failed.
    refused: usize,
    /// The products after which the interior method is next considered. `None` if it never is.
    next_look: Option<usize>,
}

/// Whether equations alone may suit the interior method, by what can be told without their pattern.
#[cfg(feature = "solvers")]
pub(crate) fn may_have_sparse_equations(geometry: &mut dyn Geometry) -> bool {
    let (variables, equations) = geometry.lengths();
    let are_apart = |geometry: &mut dyn Geometry| {
        let groups = crate::sparse::Groups::new(&geometry.sparsity(), &[]);
        groups.is_some_and(|it| (0..it.count()).all(|at| it.entries.lane(at).len() <= SMALL.0))
    };
    geometry.map_kind() == MapKind::General
        && variables > SMALL.0
        && equations as f64 >= MANY_ROWS_FRACTION * variables as f64
        && !are_apart(geometry)
}

fn has_curved_equations(geometry: &mut dyn Geometry, x: &[f64]) -> bool {
    let equations = geometry.lengths().1;
    if equations == 0 {
        return false;
    }
    let (random, mut image) = (&mut Random::for_probes(), x.to_vec());
    let d = Vec::from_iter(x.iter().map(|_| random.uniform()));
    geometry.hvp(x, &random.normal(equations), &d, &mut image);
    norm(&image) != 0.0
}

impl Choice {
    pub fn new() -> Self {
        Self { structure: None, has_run_interior: false, refused: 0, next_look: None }
    }

    /// The first method, and the reason for it.
    pub fn first(
        &mut self,
        functions: &mut Functions<'_>,
        layout: &Layout,
        x: &[f64],
    ) -> (Method, &'static str) {
        let Layout { pieces, cones, .. } = layout;
        let is_general = functions.geometry.map_kind() == MapKind::General || !cones.is_empty();
        let rows = pieces.inequalities.len() + if is_general { pieces.equations.len() } else { 0 };
        let in_cones: usize = cones.iter().map(|it| it.entries().len()).sum();
        let is_small = x.len() <= SMALL.0 && pieces.len() <= SMALL.1;
        let is_coupled = rows > FEW_ROWS && rows as f64 >= MANY_ROWS_FRACTION * in_cones as f64;
        if layout.is_kinked && !is_coupled {
            return (SOFT, "proximal steps suit kinks with few other rows");
        } else if in_cones > 0
            && (rows == 0 || !is_coupled && has_curved_equations(functions.geometry, x))
        {
            return (SOFT, "steps of its factor keep a definite matrix that has few other rows");
        }
        self.next_look = Some(PATIENCE.0);
        let has_formula = functions.geometry.map_kind() != MapKind::General;
        if has_formula && in_cones == 0 && has_curved_equations(functions.geometry, x) {
            (SOFT, "a closed form keeps the equations")
        } else if !(is_small || is_coupled) {
            (SOFT, "there are bounds, or few other rows")
        } else if !self.look(
            functions,
            layout,
            x,
            Self::most_entries(layout, usize::from(in_cones > 0)),
        ) || self
            .structure
            .as_ref()
            .is_some_and(|it| in_cones == 0 && it.step_cost() > MOST_STEP_COST)
        {
            (SOFT, "the interior method's matrices are too dense, or it cannot state f")
        } else if is_small {
            (Method::Interior, "the problem is small")
        } else {
            (Method::Interior, "many rows join the variables")
        }
    }

    fn most_entries(layout: &Layout, level: usize) -> usize {
        let size = layout.entries.lower.len() + layout.pieces.len();
        MOST_ENTRIES[level].0 + MOST_ENTRIES[level].1 * size
    }

    fn look(
        &mut self,
        functions: &mut Functions<'_>,
        layout: &Layout,
        x: &[f64],
        most: usize,
    ) -> bool {
        if self.structure.is_none() && most > self.refused {
            let was_on_manifold = std::mem::take(&mut functions.is_on_manifold);
            self.structure = Structure::find(functions, layout, x, most);
            (functions.is_on_manifold, self.refused) = (was_on_manifold, most);
        }
        self.structure.is_some()
    }

    /// Whether the interior method can run at all.
    pub fn allows_interior(
        &mut self,
        functions: &mut Functions<'_>,
        layout: &Layout,
        x: &[f64],
    ) -> bool {
        self.next_look = None;
        self.look(functions, layout, x, Self::most_entries(layout, 1))
    }

    /// Whether J and H are sparse.
    #[cfg(feature = "solvers")]
    pub fn is_sparse(&mut self, functions: &mut Functions<'_>, layout: &Layout, x: &[f64]) -> bool {
        let most = MOST_ENTRIES[0].1 * (x.len() + layout.pieces.len());
        self.look(functions, layout, x, most)
            && self
                .structure
                .as_ref()
                .is_some_and(|it| it.is_sparse() && it.step_cost() <= MOST_STEP_COST)
    }

    /// Whether so many projected steps, which have led to x, have had their turn.
    pub fn is_overdue(
        &mut self,
        functions: &mut Functions<'_>,
        layout: &Layout,
        x: &[f64],
        steps: usize,
    ) -> bool {
        let spent = functions.hessian_products + STEP_PRODUCTS * steps;
        if self.has_run_interior || self.next_look.is_none_or(|next| spent < next) {
            return false;
        }
        self.look(
            functions,
            layout,
            x,
            (spent * x.len() / ENTRIES_PER_PRODUCT_DIVISOR).min(Self::most_entries(layout, 1)),
        );
        let turn =
            self.structure.as_ref().map(|it| (TURN * it.step_cost() / it.product_cost()) as usize);
        self.next_look = Some(turn.unwrap_or(PATIENCE.1 * spent));
        turn.is_some_and(|turn| spent >= turn)
    }
}

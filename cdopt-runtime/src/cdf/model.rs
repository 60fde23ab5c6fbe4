//! A manifold and an objective together, on flat `f64` vectors.

use crate::geometry::Geometry;
use crate::manifold::BoundManifold;
use crate::objective::{BoundObjective, Cost, ObjectiveInternals};
use crate::pool::Pool;
use crate::{Error, Manifold, Objective, Workspace, stack};
use cdopt_kernels::vector::add_scaled;

#[derive(Default)]
pub(crate) struct Workspaces {
    pub manifold: Workspace,
    pub objective: Workspace,
    pool: Pool,
}

impl Workspaces {
    pub fn new<M: Manifold, O: Objective<M::Point>>(
        manifold: &M,
        objective: &O,
    ) -> Result<Self, Error> {
        let (like, mut prepared) = (stack::boxed(|| manifold.zero_point()), Workspace::new());
        crate::inputs::check_size("of the point", crate::Point::flat_len(&*like))?;
        objective.__internals().prepare(&like, &mut prepared)?;
        Ok(Self { manifold: Workspace::new(), objective: prepared, pool: Pool::default() })
    }

    pub fn with_model<M: Manifold, O: Objective<M::Point>, V>(
        &mut self,
        manifold: &M,
        objective: &O,
        work: impl FnOnce(&mut Model<'_>) -> V,
    ) -> V {
        work(&mut Model {
            geometry: &mut BoundManifold { manifold: &manifold, workspace: &mut self.manifold },
            cost: &mut BoundObjective::new(objective, &mut self.objective),
            pool: &mut self.pool,
            evaluations: 0,
            hessian_products: 0,
        })
    }

    /// Reports a wrong shape that hand-written code returned.
    pub fn check_faults(&mut self) -> Result<(), Error> {
        self.manifold.check_faults().and(self.objective.check_faults())
    }
}

pub(crate) struct Model<'a> {
    pub geometry: &'a mut dyn Geometry,
    pub cost: &'a mut dyn Cost,
    pub pool: &'a mut Pool,
    /// Calls of f, with or without its gradient.
    pub evaluations: usize,
    pub hessian_products: usize,
}

/// h at a point.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "solvers"), allow(dead_code))]
pub(crate) struct Penalised {
    pub value: f64,
    /// f(A(x)).
    pub objective: f64,
    /// ‖c(x)‖.
    pub feasibility: f64,
}

impl Penalised {
    fn new(objective: f64, beta: f64, feasibility: f64) -> Self {
        Self { value: objective + 0.5 * beta * feasibility * feasibility, objective, feasibility }
    }
}

impl Model<'_> {
    pub fn value(&mut self, x: &[f64]) -> f64 {
        self.evaluations += 1;
        self.cost.value(x)
    }

    pub fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.evaluations += 1;
        self.cost.value_and_gradient(x, gradient)
    }

    pub fn objective_hvp(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) {
        self.hessian_products += 1;
        self.cost.hvp(x, d, out);
    }

    #[cfg(feature = "solvers")]
    pub fn objective_sparse_hvp(&mut self, x: &[f64], d: &[f64], out: &mut [f64]) {
        self.hessian_products += 1;
        self.cost.sparse_hvp(x, d, out);
    }

    pub fn penalised_value(&mut self, x: &[f64], beta: f64) -> Penalised {
        let [mut y] = self.pool.take([x.len()]);
        self.geometry.dissolve(x, &mut y);
        let objective = self.value(&y);
        self.pool.give([y]);
        Penalised::new(objective, beta, self.geometry.feasibility(x))
    }

    pub fn penalised(&mut self, x: &[f64], beta: f64, gradient: &mut [f64]) -> Penalised {
        self.evaluations += 1;
        let mut objective = f64::NAN;
        let mut evaluate =
            |y: &[f64], g: &mut [f64]| objective = self.cost.value_and_gradient(y, g);
        let squared = self.geometry.penalised(x, beta, gradient, &mut evaluate);
        Penalised::new(objective, beta, squared.sqrt())
    }
}

/// What the Hessian products of h at one point share.
#[derive(Default)]
pub(crate) struct Curvature {
    x: Vec<f64>,
    dissolved: Vec<f64>,
    gradient: Vec<f64>,
    c: Vec<f64>,
}

impl Curvature {
    /// ∇²A[∇f] d + A′ᵀ ∇²f A′ d + β (∇²c[c] d + JᵀJ d), with f's derivatives taken at A(x).
    pub fn hvp(&mut self, model: &mut Model<'_>, x: &[f64], beta: f64, d: &[f64], out: &mut [f64]) {
        let (n, p) = model.geometry.lengths();
        if self.x != x {
            x.clone_into(&mut self.x);
            self.dissolved.resize(n, 0.0);
            self.gradient.resize(n, 0.0);
            self.c.resize(p, 0.0);
            model.geometry.dissolve(x, &mut self.dissolved);
            model.value_and_gradient(&self.dissolved, &mut self.gradient);
            model.geometry.constraint(x, &mut self.c);
        }
        let [mut term, mut inner, mut rate] = model.pool.take([n, n, p]);
        model.geometry.dissolve_jvp(x, d, &mut term);
        model.objective_hvp(&self.dissolved, &term, &mut inner);
        model.geometry.dissolve_vjp(x, &inner, out);
        model.geometry.dissolve_hvp(x, &self.gradient, d, &mut term);
        add_scaled(out, 1.0, &term);
        model.geometry.hvp(x, &self.c, d, &mut term);
        add_scaled(out, beta, &term);
        model.geometry.jvp(x, d, &mut rate);
        model.geometry.vjp(x, &rate, &mut term);
        add_scaled(out, beta, &term);
        model.pool.give([term, inner, rate]);
    }
}

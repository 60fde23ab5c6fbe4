//! A manifold and an objective together, on flat `f64` vectors.

use crate::geometry::Geometry;
use crate::objective::Cost;
use crate::pool::Pool;
use cdopt_kernels::vector::add_scaled;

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

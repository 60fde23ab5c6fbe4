//! A problem in other units and offsets, with its types erased so that one solver serves all cases.

use cdopt::__private::{ObjectiveInternals, general};
use cdopt::nalgebra::DVector;
use cdopt::{Manifold, MapKind, Objective, Point, Real, Workspace};
use std::marker::PhantomData;
use std::sync::Mutex;

#[derive(Clone, Copy)]
pub enum Call {
    Constraint,
    Jvp,
    Vjp,
    Hvp,
    Dissolve,
    DissolveJvp,
    DissolveVjp,
    DissolveHvp,
    Gradient,
    ObjectiveHvp,
}

type Calls = dyn FnMut(Call, &[&[f64]], &mut [f64]) -> f64 + Send;

pub struct Erased {
    calls: Mutex<Box<Calls>>,
    pub lengths: (usize, usize),
    pub kind: MapKind,
}

impl Erased {
    pub fn new<M, O>(manifold: M, objective: O) -> Self
    where
        M: Manifold<Point: Point<Real = f64>> + 'static,
        O: Objective<M::Point> + Send + 'static,
    {
        let (like, kind) = (manifold.zero_point(), manifold.map_kind());
        let lengths = (like.flat_len(), manifold.constraint_len());
        let (mut own, mut prepared) = (Workspace::new(), Workspace::new());
        objective.__internals().prepare(&like, &mut prepared).unwrap();
        let calls = move |call, v: &[&[f64]], out: &mut [f64]| {
            let (own, f) = (&mut own, objective.__internals());
            match call {
                Call::Constraint => manifold.constraint_into(own, v[0], out),
                Call::Jvp => manifold.constraint_jvp_into(own, v[0], v[1], out),
                Call::Vjp => manifold.constraint_vjp_into(own, v[0], v[1], out),
                Call::Hvp => manifold.constraint_hvp_into(own, v[0], v[1], v[2], out),
                Call::Dissolve => manifold.dissolve_into(own, v[0], out),
                Call::DissolveJvp => manifold.dissolve_jvp_into(own, v[0], v[1], out),
                Call::DissolveVjp => manifold.dissolve_vjp_into(own, v[0], v[1], out),
                Call::DissolveHvp => manifold.dissolve_hvp_into(own, v[0], v[1], v[2], out),
                Call::Gradient => return f.value_and_gradient_into(&mut prepared, v[0], out),
                Call::ObjectiveHvp => f.hvp_into(&mut prepared, v[0], v[1], out),
            }
            0.0
        };
        Self { calls: Mutex::new(Box::new(calls)), lengths, kind }
    }

    /// The value, if the call has one, and the vector.
    pub fn call(&self, call: Call, inputs: &[&[f64]]) -> (f64, Vec<f64>) {
        let is_like_c = matches!(call, Call::Constraint | Call::Jvp);
        let mut out = vec![0.0; if is_like_c { self.lengths.1 } else { self.lengths.0 }];
        (self.calls.lock().unwrap()(call, inputs, &mut out), out)
    }
}

/// The solver sees y with x = `units` ∘ (y − `origin`), and
/// `f_scale` (f + `constant` + `tilt` Σc) subject to `c_scale` c = 0.
#[derive(Clone, Debug)]
pub struct Disguise {
    pub units: Vec<f64>,
    pub origin: Vec<f64>,
    pub f_scale: f64,
    pub c_scale: f64,
    pub constant: f64,
    /// It changes nothing on the manifold, like a multiple of I in an eigenvalue problem.
    pub tilt: f64,
    pub keeps_formula: bool,
}

pub struct Disguised<'a, R>(pub &'a Erased, pub &'a Disguise, pub PhantomData<R>);

/// How a vector of the solver's relates to the original's.
#[derive(Clone, Copy)]
enum Kind {
    Point,
    Direction,
    Gradient,
    Rates,
    Weights,
}

impl<R: Real> Disguised<'_, R> {
    fn factor(&self, kind: Kind, at: usize) -> f64 {
        match kind {
            Kind::Point | Kind::Direction => self.1.units[at],
            Kind::Gradient => self.1.units[at].recip(),
            Kind::Rates => self.1.c_scale.recip(),
            Kind::Weights => self.1.c_scale,
        }
    }

    fn offset(&self, kind: Kind, at: usize) -> f64 {
        if matches!(kind, Kind::Point) { self.1.origin[at] } else { 0.0 }
    }

    fn read(&self, kind: Kind, v: &[R]) -> Vec<f64> {
        (0..v.len())
            .map(|at| (v[at].widen() - self.offset(kind, at)) * self.factor(kind, at))
            .collect()
    }

    fn write(&self, kind: Kind, v: &[f64], out: &mut [R]) {
        (0..v.len())
            .for_each(|at| out[at] = R::of(v[at] / self.factor(kind, at) + self.offset(kind, at)));
    }

    pub fn original(&self, y: &DVector<R>) -> Vec<f64> {
        self.read(Kind::Point, y.as_slice())
    }

    pub fn disguised(&self, x: &[f64]) -> DVector<R> {
        let mut y = self.zero_point();
        self.write(Kind::Point, x, y.as_mut_slice());
        y
    }

    /// f's part and Σc's part of a gradient or a Hessian product, put together.
    fn combine(&self, mut own: Vec<f64>, of_sum: &[f64]) -> DVector<R> {
        (0..own.len())
            .for_each(|at| own[at] = self.1.f_scale * (own[at] + self.1.tilt * of_sum[at]));
        let mut out = self.zero_point();
        self.write(Kind::Gradient, &own, out.as_mut_slice());
        out
    }
}

macro_rules! forward {
    ($($method:ident = $call:ident($($input:ident: $kind:ident),*) -> $result:ident $(or $general:ident)?;)*) => {$(
        fn $method(&self, _workspace: &mut Workspace, $($input: &[R],)* out: &mut [R]) {
            forward!(@general self, _workspace, [$($input),*], out $(, $general)?);
            let result = self.0.call(Call::$call, &[$(&self.read(Kind::$kind, $input)),*]).1;
            self.write(Kind::$result, &result, out);
        }
    )*};
    (@general $this:ident, $workspace:ident, [$($input:ident),*], $out:ident) => {};
    (@general $this:ident, $workspace:ident, [$($input:ident),*], $out:ident, $general:ident) => {
        if $this.map_kind() == MapKind::General {
            return general::$general($this, $workspace, $($input,)* $out);
        }
    };
}

impl<R: Real> Manifold for Disguised<'_, R> {
    type Point = DVector<R>;

    forward! {
        constraint_into = Constraint(x: Point) -> Rates;
        constraint_jvp_into = Jvp(x: Point, d: Direction) -> Rates;
        constraint_vjp_into = Vjp(x: Point, y: Weights) -> Gradient;
        constraint_hvp_into = Hvp(x: Point, y: Weights, d: Direction) -> Gradient;
        dissolve_into = Dissolve(x: Point) -> Point or dissolve;
        dissolve_jvp_into = DissolveJvp(x: Point, d: Direction) -> Direction or dissolve_jvp;
        dissolve_vjp_into = DissolveVjp(x: Point, g: Gradient) -> Gradient or dissolve_vjp;
        dissolve_hvp_into = DissolveHvp(x: Point, g: Gradient, d: Direction) -> Gradient or dissolve_hvp;
    }

    fn zero_point(&self) -> DVector<R> {
        DVector::zeros(self.0.lengths.0)
    }

    fn map_kind(&self) -> MapKind {
        if self.1.keeps_formula { self.0.kind } else { MapKind::General }
    }

    fn constraint(&self, y: &DVector<R>) -> DVector<R> {
        let mut c = DVector::zeros(self.0.lengths.1);
        self.constraint_into(&mut Workspace::new(), y.as_slice(), c.as_mut_slice());
        c
    }
}

impl<R: Real> Objective<DVector<R>> for Disguised<'_, R> {
    fn value(&self, y: &DVector<R>) -> f64 {
        self.value_and_gradient(y).0
    }

    fn gradient(&self, y: &DVector<R>) -> DVector<R> {
        self.value_and_gradient(y).1
    }

    fn value_and_gradient(&self, y: &DVector<R>) -> (f64, DVector<R>) {
        let (x, ones) = (self.original(y), vec![1.0; self.0.lengths.1]);
        let (value, gradient) = self.0.call(Call::Gradient, &[&x]);
        let sum: f64 = self.0.call(Call::Constraint, &[&x]).1.iter().sum();
        let value = self.1.f_scale * (value + self.1.constant + self.1.tilt * sum);
        (R::of(value).widen(), self.combine(gradient, &self.0.call(Call::Vjp, &[&x, &ones]).1))
    }

    fn hvp(&self, y: &DVector<R>, d: &DVector<R>) -> DVector<R> {
        let (x, d) = (self.original(y), self.read(Kind::Direction, d.as_slice()));
        let of_sum = self.0.call(Call::Hvp, &[&x, &vec![1.0; self.0.lengths.1], &d]).1;
        self.combine(self.0.call(Call::ObjectiveHvp, &[&x, &d]).1, &of_sum)
    }
}

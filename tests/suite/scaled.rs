//! A manifold or an objective in other units.

use crate::support::{flat, shaped};
use cdopt::nalgebra::DVector;
use cdopt::{Manifold, MapKind, Objective, Point, Workspace};

pub struct Scaled<'a, T>(pub f64, pub &'a T);

impl<T> Scaled<'_, T> {
    fn times<P: Point>(&self, point: &P) -> P {
        shaped(point, &(flat(point) * self.0))
    }
}

impl<P: Point, O: Objective<P>> Objective<P> for Scaled<'_, O> {
    fn value(&self, x: &P) -> f64 {
        self.0 * self.1.value(x)
    }

    fn gradient(&self, x: &P) -> P {
        self.times(&self.1.gradient(x))
    }

    fn hvp(&self, x: &P, d: &P) -> P {
        self.times(&self.1.hvp(x, d))
    }
}

/// A formula for A holds in any units. The general map is built afresh from the scaled c.
macro_rules! keep_formula {
    ($($method:ident, $general:ident($($input:ident),*);)*) => {$(
        fn $method(&self, workspace: &mut Workspace, $($input: &[f64],)* out: &mut [f64]) {
            match self.map_kind() {
                MapKind::General => cdopt::__private::general::$general(self, workspace, $($input,)* out),
                _ => self.1.$method(workspace, $($input,)* out),
            }
        }
    )*};
}

impl<M: Manifold<Point: Point<Real = f64>>> Manifold for Scaled<'_, M> {
    type Point = M::Point;

    keep_formula! {
        dissolve_into, dissolve(x);
        dissolve_jvp_into, dissolve_jvp(x, d);
        dissolve_vjp_into, dissolve_vjp(x, g);
        dissolve_hvp_into, dissolve_hvp(x, g, d);
    }

    fn zero_point(&self) -> M::Point {
        self.1.zero_point()
    }

    fn map_kind(&self) -> MapKind {
        self.1.map_kind()
    }

    fn constraint(&self, x: &M::Point) -> DVector<f64> {
        self.1.constraint(x) * self.0
    }

    fn constraint_jvp(&self, x: &M::Point, d: &M::Point) -> DVector<f64> {
        self.1.constraint_jvp(x, d) * self.0
    }

    fn constraint_vjp(&self, x: &M::Point, y: &DVector<f64>) -> M::Point {
        self.1.constraint_vjp(x, &(y * self.0))
    }

    fn constraint_hvp(&self, x: &M::Point, y: &DVector<f64>, d: &M::Point) -> M::Point {
        self.1.constraint_hvp(x, &(y * self.0), d)
    }
}

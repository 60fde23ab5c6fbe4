//! The face of a set at a point: the directions that keep every active constraint active, and the
//! curvature of the Lagrangian along them.

use super::null_space::NullSpace;
use crate::linear::{Operator, symmetric_eigen};
use crate::model::{Cone, Functions, Layout, Matrix};
use crate::random::Random;
use crate::verdict::Conditions;
use cdopt_kernels::vector::{add_scaled, norm};
use std::convert::Infallible;

/// A multiplier under this power of the precision, beside the gradient, holds no eigenvalue at zero.
const BOUNDARY_POWER: f64 = 0.25;

/// A semidefinite matrix X, whose face keeps its null space.
struct Boundary {
    cone: Cone,
    /// The projector on that null space, X's multiplier in it, and X's inverse outside it.
    null: Matrix,
    multiplier: Matrix,
    inverse: Matrix,
}

/// The part of the face that needs no factorisation.
struct Plain {
    is_on_bound: Vec<bool>,
    boundaries: Vec<Boundary>,
}

/// The Hessian of the Lagrangian.
struct Hessian<'p, 'a> {
    functions: &'p mut Functions<'a>,
    layout: &'p Layout,
    x: &'p [f64],
    slope: &'p [f64],
    multipliers: &'p [f64],
}

pub(super) struct Face<'p, 'a> {
    hessian: Hessian<'p, 'a>,
    plain: Plain,
    rows: NullSpace,
}

impl Boundary {
    /// An eigenvalue counts as zero if it is rounding, or if the gradient presses on it harder than
    /// this much curvature could hold.
    fn new(cone: &Cone, [x, gradient]: [&[f64]; 2], curvature: f64, epsilon: f64) -> Option<Self> {
        let (matrix, gradient) = (cone.read_hermitian(x), cone.read_hermitian(gradient));
        let size = matrix.nrows();
        let eigen = symmetric_eigen(matrix)?;
        let (mut null, mut inverse) = (Matrix::zeros(size, size), Matrix::zeros(size, size));
        for (vector, &value) in eigen.eigenvectors.column_iter().zip(&eigen.eigenvalues) {
            let pressure = vector.dot(&(&gradient * vector));
            if value <= epsilon.sqrt() * eigen.eigenvalues.max()
                || pressure > value * curvature + epsilon.powf(BOUNDARY_POWER) * gradient.norm()
            {
                null.ger(1.0, &vector, &vector, 1.0);
            } else {
                inverse.ger(value.recip(), &vector, &vector, 1.0);
            }
        }
        Some(Self { cone: cone.clone(), multiplier: &null * gradient * &null, null, inverse })
    }
}

impl Plain {
    fn project(&self, v: &mut [f64]) {
        v.iter_mut().zip(&self.is_on_bound).filter(|it| *it.1).for_each(|it| *it.0 = 0.0);
        for Boundary { cone, null, .. } in &self.boundaries {
            let change = cone.read_hermitian(v);
            cone.write(&(&change - null * &change * null), v);
        }
    }
}

impl Hessian<'_, '_> {
    fn times(&mut self, d: &[f64]) -> Vec<f64> {
        let mut product = d.to_vec();
        self.functions.smooth_hvp(&self.layout.entries, [self.x, self.slope], d, &mut product);
        self.functions.add_weighted(self.x, self.multipliers, Some(d), &mut product);
        product
    }
}

impl<'p, 'a> Face<'p, 'a> {
    /// `slope` is ∇f. `None` if the active rows are too many and too dense to factorise.
    pub fn at(
        functions: &'p mut Functions<'a>,
        layout: &'p Layout,
        [x, slope]: [&'p [f64]; 2],
        conditions: &'p Conditions,
    ) -> Option<Self> {
        let (epsilon, random) = (functions.geometry.epsilon(), &mut Random::for_probes());
        let multipliers = &conditions.row_multipliers;
        let mut hessian = Hessian { functions, layout, x, slope, multipliers };
        let curvature = norm(&hessian.times(&random.direction(x.len())));
        let boundary = |cone| Boundary::new(cone, [x, &conditions.gradient], curvature, epsilon);
        let is_on_bound = |at: usize| {
            [layout.entries.lower[at], layout.entries.upper[at]].contains(&x[at])
                || (conditions.residual[at] == 0.0 && conditions.gradient[at] != 0.0)
        };
        let is_in_cone = |at: usize| layout.cones.iter().any(|it| it.entries().contains(&at));
        let plain = Plain {
            is_on_bound: (0..x.len()).map(|at| is_on_bound(at) && !is_in_cone(at)).collect(),
            boundaries: layout.cones.iter().map(boundary).collect::<Option<_>>()?,
        };
        let functions = &mut *hessian.functions;
        let [mut values, mut terms] = [(); 2].map(|()| multipliers.clone());
        let sizes = Vec::from_iter(x.iter().map(|x| x * (4.0 * random.uniform() - 2.0)));
        functions.rows(x, None, &mut values);
        functions.rows(x, Some(&sizes), &mut terms);
        let is_active = |row: usize| {
            row < layout.pieces.equations.end
                || multipliers[row] > 0.0
                || values[row] >= -epsilon.sqrt() * terms[row].abs()
        };
        let active = Vec::from_iter((0..values.len()).filter(|&row| is_active(row)));
        let rows =
            NullSpace::of((active.len(), x.len()), epsilon, &mut |is_transposed, d, out| {
                if is_transposed {
                    values.fill(0.0);
                    active.iter().zip(d).for_each(|(&row, &weight)| values[row] = weight);
                    out.fill(0.0);
                    functions.add_weighted(x, &values, None, out);
                    plain.project(out);
                } else {
                    let mut d = d.to_vec();
                    plain.project(&mut d);
                    functions.rows(x, Some(&d), &mut values);
                    active.iter().zip(out).for_each(|(&row, out)| *out = values[row]);
                }
                Some(())
            })?;
        Some(Self { hessian, plain, rows })
    }
}

impl Operator for Face<'_, '_> {
    type Error = Infallible;

    /// The boundary of a cone adds its own curvature, the sigma term of Shapiro (1997).
    fn apply(&mut self, d: &[f64], out: &mut Vec<f64>) -> Result<(), Infallible> {
        out.fill(0.0);
        for Boundary { cone, multiplier, inverse, .. } in &self.plain.boundaries {
            let half = multiplier * cone.read(d) * inverse;
            cone.write(&(&half + half.transpose()), out);
        }
        add_scaled(out, 1.0, &self.hessian.times(d));
        Ok(())
    }

    fn project(&mut self, v: &mut Vec<f64>) {
        self.plain.project(v);
        *v = self.rows.project(std::mem::take(v));
    }
}

//! The sparse matrices of a problem: J, the Lagrangian's Hessian, and the KKT matrix of the two.
//!
//! Their patterns are the compiler's, less what is zero at a point near the start. Where it has none,
//! as for functions written in Rust, they are discovered from products. A pattern that later
//! proves too small, as that of max(x, 0)² may, is widened.

use super::compiled::Patterns;
use super::form::Form;
use super::kkt::Kkt;
use super::program::{Point, Program, ROUNDINGS};
use crate::model::{End, Functions, Layout, Limit};
use crate::random::Random;
use crate::sparse::{FEW_COLUMNS, Recovered};
use cdopt_kernels::vector::norm;

/// How far from the start the patterns are looked for, beside the size of each entry. The later
/// ones serve where the functions are not finite.
const NUDGES: [f64; 3] = [1e-3, 1e-7, 1e-12];
/// Beyond this, what a pattern seems to lack is the noise of differences.
const MOST_WIDENINGS: usize = 8;
/// A product costs about so many multiplications for each entry of the matrices, and each row or column.
const PRODUCT_COST: (f64, f64) = (1.0, 10.0);
/// A matrix is sparse if one product shows at least so many of its columns.
#[cfg(feature = "solvers")]
const COLUMNS_PER_PRODUCT: usize = 4;

pub(crate) struct Structure {
    pub(super) form: Form,
    pub(super) matrices: Matrices,
}

pub(super) struct Matrices {
    pub jacobian: Recovered,
    pub hessian: Recovered,
    pub kkt: Kkt,
    most_entries: usize,
    widenings: usize,
}

impl Structure {
    /// `None` if a matrix has more than `most_entries`, the factor would not fit, or the problem has
    /// no smooth form near x.
    pub fn find(
        functions: &mut Functions<'_>,
        layout: &Layout,
        x: &[f64],
        most_entries: usize,
    ) -> Option<Self> {
        let (mut form, random) = (Form::new(layout)?, &mut Random::for_probes());
        let in_cones: f64 = form.cones.iter().map(|it| 0.5 * (it.1.len() as f64).powi(2)).sum();
        (in_cones <= most_entries as f64).then_some(())?;
        let program = &mut Program::new(functions, layout, &form);
        let mut at =
            NUDGES.into_iter().find_map(|nudge| generic_point(program, x, nudge, random))?;
        if form.equations > 1 {
            let size = |v: &f64| v.abs() * (random.uniform() - 0.5);
            let sizes =
                Vec::from_iter(at.v[..form.len()].iter().cycle().take(2 * form.len()).map(size));
            let (first, second) = sizes.split_at(form.len());
            let both = Vec::from_iter(first.iter().zip(second).map(|(a, b)| a + b));
            let mut rates = [(); 3].map(|()| at.rows.clone());
            for (d, rates) in [first, second, &both].into_iter().zip(&mut rates) {
                program.jacobian_times(&at, false, d, rates)?;
            }
            let epsilon = program.epsilon;
            form.drop_repeats(&at.rows, rates.each_ref().map(|it| &it[..]), epsilon);
            at.rows.truncate(form.rows.len());
        }
        let program = &mut Program::new(functions, layout, &form);
        let (rows, len) = (form.rows.len(), form.len());
        let compiled = (len > FEW_COLUMNS)
            .then(|| Patterns::new(program.functions, layout, &form, most_entries));
        let known = compiled.as_ref().and_then(Patterns::jacobian);
        let jacobian =
            Recovered::find_pattern((rows, len), most_entries, known, &mut |turned, d, out| {
                program.jacobian_times(&at, turned, d, out)
            })?;
        let mut y = Vec::from_iter((0..rows).map(|_| 1.0 + random.uniform()));
        let known = compiled.and_then(|it| it.hessian());
        let hessian =
            Recovered::find_pattern((len, len), most_entries, known, &mut |_, d, out| {
                program.hessian_times(&at, (true, &y), d, out)
            })?;
        let mut curvature = vec![0.0; len];
        if form.equations > 0 {
            y[form.equations..].fill(0.0);
            program.hessian_times(&at, (false, &y), &random.direction(len), &mut curvature)?;
        }
        let [mut jacobian, hessian] = [jacobian, hessian].map(Recovered::new);
        if form.equations > 0 && layout.entries.bounded_count() > 0 {
            jacobian.update(program.epsilon, &mut |turned, d, out| {
                program.jacobian_times(&at, turned, d, out)
            })?;
            form.pins = pins(program, &jacobian, &at);
        }
        form.has_curved_equations = norm(&curvature) != 0.0;
        let kkt = Kkt::new(&form, &jacobian, &hessian)?;
        Some(Self {
            form,
            matrices: Matrices { jacobian, hessian, kkt, most_entries, widenings: 0 },
        })
    }

    /// Roughly the multiplications in one step.
    pub fn step_cost(&self) -> f64 {
        let Matrices { jacobian, hessian, kkt, .. } = &self.matrices;
        let products = (jacobian.product_count() + hessian.product_count()) as f64;
        kkt.factor.cost() + 0.5 * products * self.product_cost()
    }

    /// The same for one product with H + JᵀJ.
    pub fn product_cost(&self) -> f64 {
        let Matrices { jacobian, hessian, .. } = &self.matrices;
        PRODUCT_COST.0 * (2 * jacobian.values.len() + hessian.values.len()) as f64
            + PRODUCT_COST.1 * (self.form.len() + self.form.rows.len()) as f64
    }

    /// Whether J and H have few entries in all but a few rows.
    #[cfg(feature = "solvers")]
    pub fn is_sparse(&self) -> bool {
        const MOST_PRODUCTS: usize = 100;
        let Matrices { jacobian, hessian, .. } = &self.matrices;
        let products = jacobian.product_count().max(hessian.product_count());
        products <= MOST_PRODUCTS.min(self.form.len() / COLUMNS_PER_PRODUCT)
    }
}

/// See [`Form::pins`]. They show as equations in one entry, whose tangents meet zero on a bound.
fn pins(program: &Program<'_, '_>, jacobian: &Recovered, at: &Point) -> Vec<Option<f64>> {
    let mut pins = Vec::new();
    for row in 0..program.form.equations {
        let Some((col, slope)) = jacobian.only_entry(row) else { continue };
        let root = at.v[col] - at.rows[row] / slope;
        let rounding = ROUNDINGS * program.epsilon * (at.v[col].abs() + root.abs());
        if let Some(bound) =
            program.bounds(col).into_iter().find(|it| (it - root).abs() <= rounding)
        {
            pins.resize(program.form.len(), None);
            pins[col] = Some(bound);
        }
    }
    pins
}

/// A point near x, inside the bounds and the cones, at which no derivative vanishes by chance.
fn generic_point(
    program: &mut Program<'_, '_>,
    x: &[f64],
    nudge: f64,
    random: &mut Random,
) -> Option<Point> {
    let (entries, mut x) = (&program.layout.entries, x.to_vec());
    entries.clip(&mut x);
    let typical = Some(norm(&x) / (x.len() as f64).sqrt()).filter(|it| it.is_normal());
    for (x, (lower, upper)) in x.iter_mut().zip(entries.lower.iter().zip(&entries.upper)) {
        let size = if x.is_normal() { x.abs() } else { typical.unwrap_or(1.0).min(1.0) };
        let change = nudge * size.min(upper - lower) * (1.0 + random.uniform());
        *x += if *x - lower <= upper - *x { change } else { -change };
    }
    program.layout.cones.iter().for_each(|cone| cone.make_definite(nudge, &mut x));
    let mut point = program.point_at(&x);
    (program.place(&mut point) && program.evaluate(&mut point).ok()?).then_some(point)
}

impl Matrices {
    pub fn update_jacobian(
        &mut self,
        program: &mut Program<'_, '_>,
        at: &Point,
    ) -> Result<(), End> {
        let (form, epsilon) = (program.form, program.epsilon);
        self.update(form, false, epsilon, &mut |is_transposed, d, out| {
            program.jacobian_times(at, is_transposed, d, out)
        })
    }

    /// That of y · rows, with f or without.
    pub fn update_hessian(
        &mut self,
        program: &mut Program<'_, '_>,
        at: &Point,
        weights: (bool, &[f64]),
    ) -> Result<(), End> {
        let (form, epsilon) = (program.form, program.epsilon);
        self.update(form, true, epsilon, &mut |_, d, out| {
            program.hessian_times(at, weights, d, out)
        })
    }

    fn update(
        &mut self,
        form: &Form,
        is_hessian: bool,
        epsilon: f64,
        products: crate::sparse::Products<'_>,
    ) -> Result<(), End> {
        let (own, other) = match is_hessian {
            true => (&mut self.hessian, &self.jacobian),
            false => (&mut self.jacobian, &self.hessian),
        };
        if own.update(epsilon, products).ok_or(Limit::Time)? || self.widenings == MOST_WIDENINGS {
            return Ok(());
        }
        self.widenings += 1;
        let shape = (own.pattern.major_dim(), own.pattern.minor_dim());
        let more = Recovered::find_pattern(shape, self.most_entries, None, products)
            .ok_or(End::Stalled)?;
        let mut wider = own.widened(&more);
        wider.update(epsilon, products).ok_or(Limit::Time)?;
        let [jacobian, hessian] = if is_hessian { [other, &wider] } else { [&wider, other] };
        (self.kkt, *own) = (Kkt::new(form, jacobian, hessian).ok_or(End::Stalled)?, wider);
        Ok(())
    }

    /// Adds Jᵀy.
    pub fn add_forces(&self, y: &[f64], out: &mut [f64]) {
        for (row, &y) in y.iter().enumerate().filter(|it| *it.1 != 0.0) {
            self.jacobian.row(row).for_each(|(col, slope)| out[col] += y * slope);
        }
    }

    /// Σ |J v| for a row: what its rounding grows with.
    pub fn terms(&self, row: usize, v: &[f64]) -> f64 {
        self.jacobian.row(row).map(|(col, slope)| (slope * v[col]).abs()).sum()
    }
}

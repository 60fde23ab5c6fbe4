//! The coordinates and the rows that the method works with.
//!
//! Fixed entries have no coordinate, and a Hermitian matrix has one for each pair of entries. Each
//! absolute value or maximum in f becomes a further coordinate, its height, that bounds its arguments.

use crate::model::{Cone, Layout};
use std::ops::Range;

/// Rates that fail to add up, by this power of the precision beside their size, are only rounding.
const NOISE_POWER: f64 = 0.1;

/// `sign` times a source, less a height.
#[derive(Clone, Copy)]
pub(super) struct Row {
    /// One of the layout's rows or, after those, of [`Form::l1_terms`].
    pub source: usize,
    pub sign: f64,
    pub height: Option<usize>,
}

pub(super) struct Form {
    /// The coordinate of each entry of x, and its sign. That is zero for a constant.
    pub owners: Vec<(usize, f64)>,
    /// An entry of x for each coordinate but the heights, which come last.
    pub entries: Vec<usize>,
    /// The weight of each height in f.
    pub heights: Vec<f64>,
    /// The entries with an ℓ1 term.
    pub l1_terms: Vec<usize>,
    /// Equations come first.
    pub rows: Vec<Row>,
    pub equations: usize,
    /// The equations that were dropped, each with the sign and the row that it repeats.
    repeats: Vec<(usize, f64, usize)>,
    pub cones: Vec<(Cone, Range<usize>)>,
    /// The entry of x that each coordinate is held at by an equation, if that is one of its bounds.
    /// Such bounds get no barrier, which would have no inside. Empty if there are none.
    pub pins: Vec<Option<f64>>,
    pub has_curved_equations: bool,
}

impl Form {
    /// `None` if f has a Euclidean norm or a concave kink, whose epigraph is no polyhedron.
    pub fn new(layout: &Layout) -> Option<Self> {
        let Layout { pieces, entries, .. } = layout;
        let plain = |source| Row { source, sign: 1.0, height: None };
        let mut form = Self {
            owners: Vec::with_capacity(entries.lower.len()),
            entries: Vec::with_capacity(entries.lower.len()),
            heights: Vec::new(),
            l1_terms: (0..entries.l1_terms.len())
                .filter(|&at| entries.l1_terms[at].0 > 0.0)
                .collect(),
            rows: (0..pieces.inequalities.end).map(plain).collect(),
            equations: pieces.equations.end,
            repeats: Vec::new(),
            cones: Vec::new(),
            pins: Vec::new(),
            has_curved_equations: false,
        };
        for cone in layout.cones.iter().map(Some).chain([None]) {
            for at in form.owners.len()..cone.map_or(entries.lower.len(), |it| it.start) {
                form.add_entry(at, entries.lower[at] < entries.upper[at]);
            }
            cone.into_iter().for_each(|cone| form.add_cone(cone));
        }
        for group in &pieces.groups {
            (group.weight > 0.0 && (group.is_max || group.rows.len() == 1)).then_some(())?;
            form.add_height(group.weight, group.rows.clone(), group.is_absolute || !group.is_max);
        }
        for (source, at) in (pieces.len()..).zip(form.l1_terms.clone()) {
            form.add_height(entries.l1_terms[at].0, source..source + 1, true);
        }
        (!form.entries.is_empty()).then_some(form)
    }

    /// The coordinates.
    pub fn len(&self) -> usize {
        self.entries.len() + self.heights.len()
    }

    /// Whether the barrier outweighs f at first. That centres the iterates among inequalities, whose
    /// multipliers may have to carry the whole gradient. But beside curved equations it could reverse
    /// their multipliers, and with those the curvature: a hanging chain would buckle.
    pub fn starts_high(&self) -> bool {
        let first_inequality = self.rows.get(self.equations).filter(|it| it.height.is_none());
        first_inequality.is_some() && !self.has_curved_equations
    }

    /// The number of the cone that a coordinate belongs to.
    pub fn cone_of(&self, at: usize) -> Option<usize> {
        let number = self.cones.partition_point(|it| it.1.end <= at);
        self.cones.get(number).filter(|it| it.1.contains(&at)).map(|_| number)
    }

    fn add_entry(&mut self, at: usize, is_free: bool) {
        self.owners.push(if is_free { (self.entries.len(), 1.0) } else { (0, 0.0) });
        self.entries.extend(is_free.then_some(at));
    }

    fn add_cone(&mut self, cone: &Cone) {
        let (first, stride) = (self.entries.len(), 1 + usize::from(cone.is_complex));
        for at in cone.entries() {
            let (row, col, is_imaginary) = cone.place(at);
            if row >= col {
                self.add_entry(at, row > col || !is_imaginary);
                continue;
            }
            let mirror = cone.start + (col + row * cone.order) * stride + usize::from(is_imaginary);
            self.owners.push((self.owners[mirror].0, if is_imaginary { -1.0 } else { 1.0 }));
        }
        self.cones.push((cone.clone(), first..self.entries.len()));
    }

    fn add_height(&mut self, weight: f64, sources: Range<usize>, is_absolute: bool) {
        let (height, signs) = (Some(self.len()), &[1.0, -1.0][..1 + usize::from(is_absolute)]);
        self.rows.extend(
            sources.flat_map(|source| signs.iter().map(move |&sign| Row { source, sign, height })),
        );
        self.heights.push(weight);
    }

    /// Drops the equations that repeat others, as half of a symmetric matrix's do, and those that
    /// are only rounding. It goes by their values, and their rates along two directions and their sum.
    pub fn drop_repeats(
        &mut self,
        values: &[f64],
        [first, second, both]: [&[f64]; 3],
        epsilon: f64,
    ) {
        const ROUNDINGS: f64 = 1e3;
        let size = |row: usize| first[row].abs() + second[row].abs();
        let is_noise = |row: usize| {
            (first[row] + second[row] - both[row]).abs() > epsilon.powf(NOISE_POWER) * size(row)
        };
        let mut order =
            Vec::from_iter((0..self.equations).filter(|&row| size(row) > 0.0 && !is_noise(row)));
        order.sort_unstable_by(|&a, &b| size(a).total_cmp(&size(b)).then(a.cmp(&b)));
        let mut twins = vec![None; self.equations];
        for pair in order.windows(2) {
            let (kept, row) = (twins[pair[0]].map_or(pair[0], |(_, kept)| kept), pair[1]);
            let sign = (first[kept] * first[row] + second[kept] * second[row]).signum();
            let agrees = |of: &[f64]| {
                (of[row] - sign * of[kept]).abs()
                    <= ROUNDINGS * epsilon * (size(row) + of[row].abs())
            };
            twins[row] = [values, first, second].into_iter().all(agrees).then_some((sign, kept));
        }
        let is_kept = |row: usize| twins.get(row).is_none_or(|it| it.is_none() && !is_noise(row));
        self.rows =
            (0..self.rows.len()).filter(|&row| is_kept(row)).map(|row| self.rows[row]).collect();
        self.equations = (0..self.equations).filter(|&row| is_kept(row)).count();
        self.repeats =
            (0..).zip(&twins).filter_map(|(row, it)| it.map(|it| (row, it.0, it.1))).collect();
    }

    /// Shares the multiplier of each equation equally with its repeats.
    pub fn share_multipliers(&self, y: &mut [f64]) {
        let mut counts = vec![1.0; if self.repeats.is_empty() { 0 } else { y.len() }];
        self.repeats.iter().for_each(|&(_, _, kept)| counts[kept] += 1.0);
        y.iter_mut().zip(counts).for_each(|(y, count)| *y /= count);
        self.repeats.iter().for_each(|&(row, sign, kept)| y[row] = sign * y[kept]);
    }

    /// The reverse.
    pub fn gather_multipliers(&self, y: &mut [f64]) {
        self.repeats.iter().for_each(|&(row, sign, kept)| y[kept] += sign * y[row]);
    }
}

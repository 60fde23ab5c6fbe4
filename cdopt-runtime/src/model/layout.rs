//! Sorts a problem's rows into bounds, ℓ1 terms on single entries, and all others.

use super::cones::Cone;
use super::entries::Entries;
use super::pieces::{Group, Pieces};
use super::probe::{Row, probe};
use crate::Error;
use crate::geometry::Geometry;
use crate::objective::Cost;
use crate::rows::{Clause, ClauseKind, Derivative, Gauge, Kink};
use std::ops::Range;

/// Where the multiplier of a written equation or inequality is found.
#[derive(Clone, Copy)]
pub(crate) enum Home {
    Nowhere,
    Row(usize),
    Bound { entry: usize, slope: f64, root: f64 },
}

/// The equations, the inequalities or the kinks' arguments.
#[derive(Clone, Default)]
pub(crate) struct Source {
    pub len: usize,
    /// The rows that get multipliers, in their order.
    pub kept: Vec<usize>,
    pub is_curved: bool,
}

#[derive(Clone)]
pub(crate) struct Layout {
    pub(crate) sources: [Source; 3],
    pub(crate) pieces: Pieces,
    pub(crate) entries: Entries,
    pub(crate) cones: Vec<Cone>,
    /// The kept rows of each constraint and each kink, which are likely to be of one size.
    pub(crate) blocks: Vec<Range<usize>>,
    pub(crate) homes: Vec<Home>,
    /// The kept rows that are zero where one entry has one value, with that entry and value.
    pub(crate) pins: Vec<(usize, usize, f64)>,
    pub(crate) is_kinked: bool,
}

fn empty_set(texts: &[&str], best_feasibility: f64) -> Error {
    let mut violated: Vec<_> = texts.iter().map(|&text| text.to_owned()).collect();
    violated.dedup();
    Error::NoFeasiblePoint { best_feasibility, violated }
}

impl Layout {
    /// # Errors
    /// If bounds or constant rows alone leave no point.
    pub fn new(geometry: &mut dyn Geometry, cost: Option<&mut dyn Cost>) -> Result<Self, Error> {
        let ((variables, equations), clauses) = (geometry.lengths(), geometry.clauses());
        let mut layout = Self {
            sources: [
                Source { len: equations, kept: Vec::new(), is_curved: true },
                Source::default(),
                Source::default(),
            ],
            pieces: Pieces { equations: 0..equations, ..Pieces::default() },
            entries: Entries::unbounded(variables),
            cones: Vec::new(),
            blocks: Vec::new(),
            homes: Vec::new(),
            pins: Vec::new(),
            is_kinked: false,
        };
        for clause in &clauses {
            layout.add_cones(clause);
        }
        layout.add_clauses(geometry, &clauses)?;
        layout.pieces.inequalities = equations..equations + layout.sources[1].kept.len();
        if let Some(cost) = cost {
            layout.add_kinks(cost, geometry.epsilon());
        }
        let rows = layout.row_count();
        (layout.pieces.multipliers, layout.pieces.stiffness) = (vec![0.0; rows], vec![1.0; rows]);
        Ok(layout)
    }

    /// Whether any kink has a positive weight.
    #[cfg(feature = "solvers")]
    pub fn has_convex_kinks(&self) -> bool {
        !self.entries.l1_terms.is_empty()
            || self.pieces.groups.iter().any(|group| group.weight > 0.0)
    }

    fn row_count(&self) -> usize {
        self.sources[0].len + self.sources[1].kept.len() + self.sources[2].kept.len()
    }

    fn is_coordinate(&self, entry: usize) -> bool {
        let after = self.cones.partition_point(|cone| cone.start <= entry);
        after == 0 || !self.cones[after - 1].entries().contains(&entry)
    }

    fn add_cones(&mut self, clause: &Clause) {
        self.cones.extend(Cone::all_of(clause));
        self.cones.sort_by_key(|cone| cone.start);
        self.cones.dedup_by_key(|cone| cone.start);
    }

    fn add_clauses(
        &mut self,
        geometry: &mut dyn Geometry,
        clauses: &[Clause],
    ) -> Result<(), Error> {
        let (len, epsilon) = (clauses.iter().map(Clause::row_count).sum(), geometry.epsilon());
        let (sizes, mut evaluate) = (
            (self.entries.lower.len(), len),
            |derivative, x: &[f64], d: &[f64], out: &mut [f64]| {
                geometry.inequalities(derivative, x, &[], d, out);
            },
        );
        let rows = if len > 0 { probe(&mut evaluate, sizes, epsilon) } else { Vec::new() };
        // A logarithm is infinite at the origin too, but an absent limit is so everywhere.
        let mut elsewhere = vec![0.0; len];
        if clauses.iter().any(|it| matches!(it.kind, ClauseKind::Inequalities { is_affine: false }))
        {
            evaluate(
                Derivative::Value,
                &Vec::from_iter((0..sizes.0).map(|at| 0.6 + 0.3 * (at as f64).sin())),
                &[],
                &mut elsewhere,
            );
        }
        // The clause that set each entry's lower and upper bound.
        let mut setters = vec![[0_u32; 2]; if len > 0 { sizes.0 } else { 0 }];
        for (number, &Clause { text, len, is_complex, kind }) in clauses.iter().enumerate() {
            let (equations, first) = (self.sources[0].kept.len(), self.row_count());
            let ClauseKind::Inequalities { is_affine } = kind else {
                let own = equations
                    ..equations + if matches!(kind, ClauseKind::Equations) { len } else { 0 };
                self.sources[1].len += clauses[number].row_count();
                self.homes.extend(own.clone().map(Home::Row));
                self.sources[0].kept.extend(own.clone());
                self.blocks.push(own);
                continue;
            };
            let start = self.sources[1].len;
            (self.sources[1].len, self.sources[1].is_curved) =
                (start + len, self.sources[1].is_curved || !is_affine);
            for at in (start..start + len).step_by(1 + usize::from(is_complex)) {
                let home = match rows[at] {
                    Row::Constant(f64::NEG_INFINITY)
                        if is_affine || elsewhere[at] == f64::NEG_INFINITY =>
                    {
                        Home::Nowhere
                    }
                    Row::Constant(..=0.0) if is_affine => Home::Nowhere,
                    Row::Constant(excess) if is_affine => return Err(empty_set(&[text], excess)),
                    Row::Single { entry, slope, root }
                        if is_affine && self.is_coordinate(entry) =>
                    {
                        let (lower, upper) =
                            (&mut self.entries.lower[entry], &mut self.entries.upper[entry]);
                        if slope < 0.0 && root > *lower {
                            (*lower, setters[entry][0]) = (root, number as u32);
                        } else if slope > 0.0 && root < *upper {
                            (*upper, setters[entry][1]) = (root, number as u32);
                        }
                        if *lower > *upper {
                            return Err(empty_set(
                                &setters[entry].map(|it| clauses[it as usize].text),
                                *lower - *upper,
                            ));
                        }
                        Home::Bound { entry, slope, root }
                    }
                    row => Home::Row(self.keep(1, at, Some(row).filter(|_| is_affine))),
                };
                self.homes.push(home);
            }
            self.blocks.push(first..self.row_count());
        }
        Ok(())
    }

    /// Returns the row's place among those kept.
    fn keep(&mut self, source: usize, at: usize, row: Option<Row>) -> usize {
        let place = self.row_count();
        self.sources[source].kept.push(at);
        if let Some(Row::Single { entry, root, .. }) = row {
            self.pins.push((place, entry, root));
        }
        place
    }

    fn add_kinks(&mut self, cost: &mut dyn Cost, epsilon: f64) {
        let (kinks, variables) = (cost.kinks(), self.entries.lower.len());
        let total =
            |of: fn(&Kink) -> usize| kinks.iter().map(|kink| of(kink) * kink.stride).sum::<usize>();
        let (len, weight_count) = (total(|kink| kink.len), total(|kink| kink.groups));
        if kinks.is_empty() {
            return;
        }
        let mut data =
            vec![0.0; weight_count + total(|kink| if kink.is_masked { kink.len } else { 0 })];
        cost.kink_data(&vec![0.0; variables], &mut data);
        let mut evaluate = |derivative, x: &[f64], d: &[f64], out: &mut [f64]| {
            cost.kink_arguments(derivative, x, &[], d, out)
        };
        let rows = probe(&mut evaluate, (variables, len), epsilon);
        let (mut weights, mut masks) = data.split_at(weight_count);
        self.is_kinked = true;
        for kink in &kinks {
            let (start, first, Kink { stride, groups, .. }) =
                (self.sources[2].len, self.row_count(), *kink);
            let weights = weights.split_off(..groups * stride).unwrap_or_default();
            let mask = masks
                .split_off(..if kink.is_masked { kink.len * stride } else { 0 })
                .unwrap_or_default();
            let known = |at: usize| kink.is_affine.then_some(rows[at]);
            let mut own = Vec::new();
            // The nuclear norm of a vector is its Euclidean one.
            let is_vector =
                matches!(kink.gauge, Gauge::Nuclear { rows, .. } if rows * groups == kink.len);
            let gauge = if is_vector { Gauge::Norm } else { kink.gauge };
            let is_norm = matches!(gauge, Gauge::Norm);
            for (group, &weight) in
                weights.iter().step_by(stride).enumerate().filter(|it| *it.1 != 0.0)
            {
                own.clear();
                own.extend(kink.members(group, mask).map(|at| start + at));
                own.retain(|&at| !is_norm || !matches!(known(at), Some(Row::Constant(0.0))));
                if let [only] = own[..]
                    && is_norm
                    && self.try_l1_term(known(only), weight)
                {
                    continue;
                }
                let first = self.row_count();
                own.iter().for_each(|&at| _ = self.keep(2, at, known(at).filter(|_| is_norm)));
                let group = Group::new(first..self.row_count(), weight, gauge, stride);
                self.pieces.groups.extend((!own.is_empty()).then_some(group));
            }
            self.sources[2].len += kink.len * stride;
            self.sources[2].is_curved |= !kink.is_affine;
            self.blocks.push(first..self.row_count());
        }
    }

    /// An entry can have one such term.
    fn try_l1_term(&mut self, row: Option<Row>, weight: f64) -> bool {
        let Some(Row::Single { entry, slope, root }) = row else { return false };
        let is_vacant =
            self.entries.l1_terms.get(entry).is_none_or(|term| term.0 == 0.0 || term.1 == root);
        let fits = weight > 0.0 && is_vacant && self.is_coordinate(entry);
        if fits {
            self.entries.l1_terms.resize(self.entries.lower.len(), (0.0, 0.0));
            self.entries.l1_terms[entry] =
                (self.entries.l1_terms[entry].0 + weight * slope.abs(), root);
        }
        fits
    }
}

//! The pipeline from a declaration to optimised programs.

use crate::declaration::{Declaration, Kind};
use crate::diagnostic::Result;
use crate::dissolve::{self, Map};
use crate::domain::{self, Restriction};
use crate::ir::{self, Built, Graph, Id};
use crate::optimise::{CostModel, Optimised, optimise};
use crate::programs::{self, Program};
use crate::reading;
use crate::rows::{self, Rows};
use crate::shapes::{Checked, Dim, Position, Shape};
use crate::sparsity::{self, Members, Sparsity};

/// What the code of one variant takes for granted. Set-up picks the variant that the data allow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Assumptions {
    /// Every square field equals its conjugate transpose, so A X + Aᵀ X is one product.
    pub is_hermitian: bool,
    /// The variable has more columns than rows, which changes the best order of products.
    pub is_wide: bool,
}

pub struct Variant {
    pub assumptions: Assumptions,
    pub graph: Graph,
    /// `None` for an objective.
    pub map: Option<Map>,
    pub programs: Vec<Optimised>,
    /// `None` if all sizes are known at compile time, and so presumably small.
    pub sparsity: Option<Sparsity>,
    pub remainder_sparsity: Option<Sparsity>,
}

pub struct Compiled {
    pub checked: Checked,
    /// The shapes of the constraints that do not vanish identically.
    pub constraints: Vec<Shape>,
    /// Which of the checked results they are.
    pub kept: Vec<usize>,
    /// An objective's arguments that must be positive, by level of nesting.
    pub domain: Vec<Vec<Restriction>>,
    pub rows: Vec<Rows>,
    /// The first assumes nothing.
    pub variants: Vec<Variant>,
}

impl Checked {
    pub fn square_fields(&self) -> impl Iterator<Item = usize> {
        (0..self.field_shapes.len()).filter(|&field| {
            self.field_shapes[field].is_square() && !self.field_shapes[field].is_scalar()
        })
    }

    /// Only the variables that `remain` count, if that is given.
    fn members(&self, remain: Option<&[bool]>) -> Vec<Members> {
        let members = self.variables.iter().enumerate().map(|(index, variable)| {
            let is_family = variable.count.is_some();
            let count = if is_family { variable.shape.cols.into() } else { Position::number(1) };
            Members {
                count: if remain.is_some_and(|it| !it[index]) {
                    Position::number(0)
                } else {
                    count
                },
                is_family,
            }
        });
        members.collect()
    }

    /// The first variable whose proportions are unknown at compile time.
    pub fn oblong_variable(&self) -> Option<Shape> {
        let is_unknown = |dim: Dim| !matches!(dim, Dim::Literal(_));
        self.variables
            .iter()
            .map(|variable| variable.member)
            .find(|shape| !shape.is_square() && is_unknown(shape.rows) && is_unknown(shape.cols))
    }
}

pub fn compile(declaration: &Declaration) -> Result<Compiled> {
    let (mut checked, mut plain) = reading::read(declaration)?;
    let rows = rows::find(declaration, &mut checked, &mut plain);
    let kept: Vec<_> = (0..plain.results.len())
        .filter(|&index| !plain.graph.is_zero(plain.results[index]))
        .collect();
    let constraints = kept.iter().map(|&index| plain.graph.shape(plain.results[index])).collect();
    let domain = match declaration.kind {
        Kind::Objective => domain::levels(&checked, &mut plain),
        Kind::Manifold => Vec::new(),
    };
    let mut variants = Vec::<Variant>::new();
    for (is_hermitian, is_wide) in [(false, false), (true, false), (false, true), (true, true)] {
        let applies = (!is_hermitian || checked.square_fields().next().is_some())
            && (!is_wide || checked.oblong_variable().is_some());
        if !applies {
            continue;
        }
        // An assumption can make a divisor vanish. The plain code then reports that at run time.
        let built = ir::build(declaration, &checked, is_hermitian)
            .or_else(|_| ir::build(declaration, &checked, false))?;
        let costs = CostModel::new(declaration, &checked, is_wide);
        let (variables, plain) = (built.variables.clone(), variants.first());
        let results: Vec<_> = kept.iter().map(|&index| built.results[index]).collect();
        let terms = built.terms.clone();
        let (mut graph, map, mut programs) = programs_of(
            declaration.kind,
            built,
            &results,
            &domain,
            plain.and_then(|it| it.map.as_ref()),
        );
        if !rows.is_empty() {
            programs.extend(programs::for_rows(
                &mut graph,
                &variables,
                rows.iter().map(|it| terms[it.term]).collect(),
            ));
        }
        let clauses = Vec::from_iter(checked.clauses.iter().map(|it| it.0));
        programs.extend(programs::for_coupling(&mut graph, &clauses, &terms));
        if let Some(kinks) = &checked.kinks {
            programs.extend(programs::for_kinks(&mut graph, &variables, kinks, &terms));
        }
        let add_sparsity = |graph: &mut Graph,
                            programs: &mut Vec<Program>,
                            plain: Option<&Sparsity>,
                            remain: Option<&[bool]>| {
            (!checked.run_sizes.is_empty() || !checked.ranges.is_empty()).then(|| {
                let (own, program) =
                    sparsity::find(graph, declaration, &checked.members(remain), programs);
                // The plain variant's pattern serves all, so it also says which need the program.
                programs.extend((!plain.unwrap_or(&own).is_whole).then_some(program));
                own
            })
        };
        let sparsity = add_sparsity(
            &mut graph,
            &mut programs,
            plain.and_then(|it| it.sparsity.as_ref()),
            None,
        );
        let remainder_sparsity = map.as_ref().and_then(Map::remainder).and_then(|remainder| {
            let constraints: Vec<_> = remainder.constraints.iter().map(|&at| results[at]).collect();
            let mut own = programs::for_constraints(&mut graph, &variables, &constraints);
            let sparsity = add_sparsity(
                &mut graph,
                &mut own,
                plain.and_then(|it| it.remainder_sparsity.as_ref()),
                Some(&remainder.variables),
            );
            programs
                .extend(own.into_iter().map(|program| program.of_remainder(&remainder.variables)));
            sparsity
        });
        programs.iter_mut().for_each(|program| program.adapt_eigenvectors(&mut graph));
        let programs =
            programs.into_iter().map(|program| optimise(&mut graph, &costs, program)).collect();
        variants.push(Variant {
            assumptions: Assumptions { is_hermitian, is_wide },
            graph,
            map,
            programs,
            sparsity,
            remainder_sparsity,
        });
    }
    Ok(Compiled { checked, constraints, kept, rows, domain, variants })
}

fn programs_of(
    kind: Kind,
    built: Built,
    constraints: &[Id],
    domain: &[Vec<Restriction>],
    plain: Option<&Map>,
) -> (Graph, Option<Map>, Vec<Program>) {
    let Built { mut graph, variables, terms, results, map } = built;
    let (map, programs) = match kind {
        Kind::Objective => {
            let mut programs = programs::for_objective(&mut graph, &variables, results[0]);
            for (level, restrictions) in domain.iter().enumerate() {
                let arguments =
                    restrictions.iter().map(|it| it.argument(&mut graph, &terms)).collect();
                programs.extend(programs::for_domain(&mut graph, &variables, level, arguments));
            }
            (None, programs)
        }
        Kind::Manifold => {
            let map = map.map_or_else(
                || dissolve::find(&mut graph, &variables, constraints, plain),
                Map::Custom,
            );
            let programs = programs::for_manifold(&mut graph, &variables, constraints, &map);
            (Some(map), programs)
        }
    };
    (graph, map, programs)
}

//! The checks that wait for a declaration's end, when every size is known.

use super::checker::{Checker, Pair, Pending};
use super::{
    Access, Checked, Dim, NamedSize, Operation, Position, Range, Requirement, Shape, Term, TermId,
    Variable,
};
use crate::declaration::{Argument, Declaration, Kind, ScalarType};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::integer::Atom;
use crate::syntax::{Builtin, Order, VariableSpec};

/// The indices that a node depends on are the bits of a word.
const MAX_INDICES: usize = 64;
const ANCHORED: &str = "sizes from `var` and from fields are never free";

impl Checker<'_> {
    /// In `X ones` nothing fixes the columns of `ones`, and a vector is meant.
    fn default_ones_to_vectors(&mut self) {
        for term in 0..self.terms.len() {
            let Pending {
                operation: Operation::Ones | Operation::Zeros, shape: (rows, cols), ..
            } = self.terms[term]
            else {
                continue;
            };
            if self.sizes.is_free(rows) != self.sizes.is_free(cols) {
                let one = self.one();
                self.sizes.unify(if self.sizes.is_free(rows) { rows } else { cols }, one);
            }
        }
    }

    /// Whether any number in the expressions may be.
    pub fn is_complex(&self) -> bool {
        let mut fields = self.declaration.fields.iter();
        self.declaration.scalar.is_complex
            || fields.any(|field| field.entries.is_some_and(|it| it.is_complex))
            || self.terms.iter().any(|term| matches!(term.operation, Operation::ImaginaryUnit))
    }

    fn check_broadcasts(&mut self) -> Result<()> {
        for &(scalar, matrix) in &self.broadcasts {
            let (shape, (argument, span)) = (self.terms[matrix].shape, self.terms[scalar].origin);
            if self.sizes.are_equal(shape.0, shape.1) && !self.is_scalar(shape) {
                self.argument = argument;
                let text = self.text(span);
                if self.is_vector(self.shape(scalar)) {
                    let each = if self.is_column(self.shape(scalar)) {
                        format!("({text}) ones^T")
                    } else {
                        format!("ones ({text})")
                    };
                    let message = format!(
                        "{}, and would be repeated across a square matrix ({})",
                        self.shown(scalar),
                        self.describe(shape)
                    );
                    return Err(Diagnostic::new(Place::Text(argument, span), message).help(
                        format!("write `{each}` to repeat it, or `Diag({text})` for a diagonal"),
                    ));
                }
                let times = match text.as_str() {
                    "1" => String::new(),
                    _ if text.contains(['+', '-']) && !text.starts_with('(') => {
                        format!("({text}) ")
                    }
                    _ => format!("{text} "),
                };
                let message = format!(
                    "`{text}` is a scalar, and would be added to every entry of a square matrix ({})",
                    self.describe(shape)
                );
                return Err(Diagnostic::new(Place::Text(argument, span), message).help(format!(
                    "write `{times}I` for the identity, or `{times}ones` if you do mean every entry"
                )));
            }
        }
        Ok(())
    }

    fn resolve(&mut self, (rows, cols): Pair) -> Option<Shape> {
        Some(Shape::new(self.sizes.resolve(rows)?, self.sizes.resolve(cols)?))
    }

    fn check_vectors(&mut self) -> Result<()> {
        for term in 0..self.terms.len() {
            let Operation::Call(Builtin::Vector(order), ref operands) = self.terms[term].operation
            else {
                continue;
            };
            let (operand, (argument, span)) = (operands[0], self.terms[term].origin);
            if !(self.is_vector(self.shape(operand)) || self.is_scalar(self.shape(operand))) {
                self.argument = argument;
                let help = match order {
                    Order::One => {
                        "write `sum(abs(X))` for that of the entries, or `max(colsum(abs(X)))` for the operator's"
                    }
                    Order::Two => {
                        "write `norm(X)` for that of the entries (Frobenius), or `max(svdvals(X))` for the operator's (spectral)"
                    }
                    Order::Infinity => {
                        "write `max(abs(X))` for that of the entries, or `max(rowsum(abs(X)))` for the operator's"
                    }
                    Order::Other => {
                        "write `norm(vec(X), p)` for that of the entries, or `norm(svdvals(X), p)` for Schatten's"
                    }
                };
                let message =
                    format!("this norm of a matrix has two readings, and {}", self.shown(operand));
                return Err(Diagnostic::new(Place::Text(argument, span), message).help(help));
            }
        }
        Ok(())
    }

    fn resolve_variables(&mut self) -> Vec<Variable> {
        let count = self.variables.len();
        let variable = |index: usize| {
            let (stored, member) = (self.stored_shape(index), self.variables[index].member);
            let VariableSpec { name, count, rows, cols, .. } = self.variables[index].spec.clone();
            let [shape, member] = [stored, member].map(|it| self.resolve(it).expect(ANCHORED));
            Variable { name, shape, member, count, rows, cols }
        };
        (0..count).map(variable).collect()
    }

    /// The distinct ranges, outer ones first, and the place among them of each index.
    fn resolve_ranges(&mut self) -> Result<(Vec<Range>, Vec<usize>)> {
        const ITSELF: usize = usize::MAX;
        let (mut order, mut keys): (Vec<_>, Vec<(usize, Range)>) =
            ((0..self.indices.len()).collect(), Vec::new());
        order.sort_by_key(|&index| self.indices[index].depth);
        let (mut renumbered, mut ranges) = (vec![ITSELF; order.len()], Vec::new());
        let error = |message| Diagnostic::new(Place::Argument(Argument::Expression), message);
        for index in order {
            let (sizes, own) = (&mut self.sizes, &self.indices[index]);
            let mut resolve = |numbers: &[usize]| {
                let range =
                    own.range.convert(&mut |value| sizes.position(value, &|it| numbers[it]));
                range.ok_or_else(|| error(format!("nothing tells the range of `{}`", own.name)))
            };
            let key = (own.depth, resolve(&renumbered)?);
            renumbered[index] = keys.iter().position(|known| *known == key).unwrap_or(keys.len());
            if renumbered[index] == keys.len() {
                keys.push(key);
                ranges.push(resolve(&renumbered)?);
            }
        }
        if ranges.len() > MAX_INDICES {
            return Err(error(format!(
                "there are too many different ranges: the limit is {MAX_INDICES}"
            )));
        }
        Ok((ranges, renumbered))
    }

    /// Those that only set-up can check.
    fn resolve_accesses(&mut self, ranges: &[Range], renumbered: &[usize]) -> Result<Vec<Access>> {
        let mut deferred = Vec::new();
        for (Access { loops, position, bound, texts }, (argument, span)) in
            std::mem::take(&mut self.accesses)
        {
            let [position, bound] =
                [position, bound].map(|it| self.sizes.position(&it, &|index| renumbered[index]));
            // A size that nothing tells has its own message.
            let Some((position, bound)) = position.zip(bound) else { continue };
            let mut loops: Vec<_> =
                loops.into_iter().map(|(index, name)| (renumbered[index], name)).collect();
            let is_plain = |index: usize| {
                ranges[index].parts().all(Position::is_size) && ranges[index].filters.is_empty()
            };
            let are_plain = loops.iter().all(|(index, _)| is_plain(*index));
            loops.retain(|(index, _)| !are_plain || position.indices().any(|used| used == *index));
            let access = Access { loops, position, bound, texts };
            match margins(&access, ranges) {
                [Some(0..), Some(0..)] => {}
                [Some(..0), _] | [_, Some(..0)] if are_plain => {
                    let ([subscript, whole], name) =
                        (&access.texts, access.loops.first().map(|it| &it.1));
                    let help = name.map_or("indices count from zero".to_owned(), |name| {
                        format!("give `{name}` a range that keeps it inside, as in `x[k + 1] for k in 0..n - 1`, or wrap it round: `x[(k + 1) % n]`")
                    });
                    let message = format!("`{subscript}` is out of range for `{whole}`");
                    return Err(Diagnostic::new(Place::Text(argument, span), message).help(help));
                }
                _ if deferred.contains(&access) => {}
                _ => deferred.push(access),
            }
        }
        Ok(deferred)
    }

    pub fn finish(mut self, results: Vec<TermId>, map: Option<Vec<TermId>>) -> Result<Checked> {
        self.default_ones_to_vectors();
        self.check_broadcasts()?;
        self.check_vectors()?;
        self.check_fields_are_used()?;
        let (warnings, limits) = (self.slips(), self.limits());
        let is_objective = self.declaration.kind == Kind::Objective;
        let idle_axes =
            self.along_axes.iter().filter(|&&it| self.is_vector(self.shape(it))).count();
        let kinks = is_objective.then(|| self.kinks(results[0])).flatten();
        self.split_inequalities();
        let mut named_sizes = Vec::new();
        for (name, size) in self.named_sizes.clone() {
            let is_const = self.declaration.const_generics.contains(&name);
            named_sizes.push(NamedSize {
                name,
                is_const,
                dim: self.sizes.resolve(size).expect(ANCHORED),
            });
        }
        let variables = self.resolve_variables();
        let field_shapes = self
            .fields
            .clone()
            .into_iter()
            .map(|shape| self.resolve(shape).expect(ANCHORED))
            .collect();
        let lens = self.declaration.fields.iter().zip(self.field_lens.clone());
        let field_lens =
            lens.map(|(field, len)| self.sizes.resolve(len.filter(|_| field.has_len())?)).collect();
        let (ranges, renumbered) = self.resolve_ranges()?;
        let accesses = self.resolve_accesses(&ranges, &renumbered)?;
        let (is_complex, mut terms) = (self.is_complex(), Vec::new());
        for Pending { operation, shape, origin, .. } in std::mem::take(&mut self.terms) {
            let place = Place::Text(origin.0, origin.1);
            let operation = operation.convert(
                &mut |it| self.sizes.position(it, &|index| renumbered[index]),
                &renumbered,
            );
            let (operation, shape) = operation.zip(self.resolve(shape)).ok_or_else(|| {
                Diagnostic::new(place, "nothing here tells the size of this matrix")
                    .help("multiply or add it to a matrix of known size, or write a size as in `I_p` or `zeros(n, p)`")
            })?;
            if [shape.rows, shape.cols].iter().any(
                |dim| matches!(dim, Dim::Literal(size) if !(1..=u32::MAX as usize).contains(size)),
            ) {
                return Err(Diagnostic::new(place, "this is empty, or too large to store")
                    .help("a slice `a:b` leaves out `b`"));
            }
            terms.push(Term { operation, shape, origin });
        }
        let mut requirements = requirements(self.declaration, &terms)?;
        for (formula, size) in std::mem::take(&mut self.sizes.equations) {
            let sides = [self.sizes.value(size), formula]
                .map(|it| self.sizes.position(&it, &|index| index));
            if let [Some(size), Some(formula)] = sides
                && size != formula
            {
                let wanted = Requirement::Equal(size, formula);
                requirements.extend((!requirements.contains(&wanted)).then_some(wanted));
            }
        }
        Ok(Checked {
            terms,
            variables,
            field_shapes,
            field_lens,
            named_sizes,
            run_sizes: self.sizes.run_sizes,
            requirements,
            ranges,
            accesses,
            results,
            clauses: self.clauses,
            limits,
            kinks,
            map,
            arithmetic: ScalarType { is_complex, ..self.declaration.scalar },
            warnings,
            idle_axes,
            has_hermitian_logarithms: false,
            hermitian_forms: Vec::new(),
        })
    }
}

/// By how much a subscript stays within its first and last place, where that is a number.
fn margins(Access { position, bound, .. }: &Access, ranges: &[Range]) -> [Option<i64>; 2] {
    let one = || Position::number(1);
    let [least, greatest] = match position.indices().next() {
        None => [position.clone(), position.clone()],
        Some(index) => {
            let shift = position.clone() - Position::atom(Atom::Index(index));
            [shift.clone() + ranges[index].start.clone(), shift + ranges[index].end.clone() - one()]
        }
    };
    [least.constant(), (bound.clone() - one() - greatest).constant()]
}

/// Checks what literal sizes allow, and leaves the rest for `new`.
fn requirements(declaration: &Declaration, terms: &[Term]) -> Result<Vec<Requirement>> {
    let mut deferred = Vec::new();
    for Term { operation, shape, origin } in terms {
        let wanted = match *operation {
            Operation::Symplectic => vec![Requirement::Even(shape.rows)],
            Operation::Entry(matrix, row, col) => {
                let Shape { rows, cols } = terms[matrix].shape;
                vec![Requirement::HoldsIndex(rows, row), Requirement::HoldsIndex(cols, col)]
            }
            Operation::Call(Builtin::ManyRows, _) => {
                vec![Requirement::ManyRows(
                    shape.rows,
                    origin.1.of(declaration.text_of(origin.0)).to_owned(),
                )]
            }
            _ => Vec::new(),
        };
        let place = Place::Text(origin.0, origin.1);
        for requirement in wanted {
            match requirement {
                Requirement::Even(Dim::Literal(size)) if size % 2 == 1 => {
                    return Err(Diagnostic::new(
                        place,
                        format!(
                            "`J` is [[0, I], [-I, 0]], so its size must be even, but is {size}"
                        ),
                    ));
                }
                Requirement::HoldsIndex(Dim::Literal(size), index) if index >= size => {
                    return Err(Diagnostic::new(
                        place,
                        format!("index {index} is out of range for size {size}"),
                    )
                    .help("indices count from zero"));
                }
                Requirement::ManyRows(Dim::Literal(1), _) => {
                    return Err(Diagnostic::new(
                        place,
                        "this is used as a matrix, but has one row",
                    )
                    .help("name the dimension to work along"));
                }
                Requirement::Even(Dim::Literal(_))
                | Requirement::ManyRows(Dim::Literal(_), _)
                | Requirement::HoldsIndex(Dim::Literal(_), _) => {}
                _ if deferred.contains(&requirement) => {}
                _ => deferred.push(requirement),
            }
        }
    }
    Ok(deferred)
}

//! Warnings of text that has a meaning, but probably not the one intended.

use super::checker::Checker;
use super::{Operation, TermId, Window};
use crate::diagnostic::{Diagnostic, Place};
use crate::syntax::ast::Operator;
use crate::syntax::{Builtin, Function, Reduction};

impl Checker<'_> {
    /// The first vector among the fields that the expression makes a scalar.
    pub fn vector_as_scalar(&self) -> Option<usize> {
        (0..self.fields.len()).find(|&field| {
            self.declaration.fields[field].is_run_time_vector()
                && self.is_scalar(self.fields[field])
        })
    }

    pub fn slips(&mut self) -> Vec<Diagnostic> {
        let (mut slips, mut places) = (Vec::new(), Vec::new());
        for term in 0..self.terms.len() {
            self.argument = self.terms[term].origin.0;
            if let Some((at, message, help)) = self.slip(term)
                && !places.contains(&at)
            {
                places.push(at);
                slips.push(Diagnostic::new(at, message).help(help));
            }
        }
        slips.extend(self.vector_as_scalar().map(|field| {
            let message = format!(
                "the expression needs the vector `{}` to have one entry",
                self.declaration.fields[field].name
            );
            Diagnostic::new(Place::Field(field), message)
                .help("write `.^`, `.*` and `./` to work entry by entry")
        }));
        slips
    }

    fn slip(&self, term: TermId) -> Option<(Place, String, String)> {
        let text = self.declaration.text_of(self.argument);
        let place = |span| Place::Text(self.argument, span);
        if let Some(norm) = self.bounded_sum_of_abs(term) {
            let help = "bound the entries by a further variable, as in `-s <= x <= s; sum(s) <= t`, or add the norm to f";
            let message =
                "a constraint must be smooth, and the solver will stall where this one has kinks";
            return Some((place(self.span(norm)), message.to_owned(), help.to_owned()));
        }
        match self.terms[term].operation {
            Operation::MatrixPower(base, _) => {
                // A root stands for the whole power.
                let is_root = matches!(self.terms[base].operation, Operation::Call(Builtin::Matrix(_), _)) && self.span(base) == self.span(term);
                let base = if is_root { self.terms[base].operation.operands()[0] } else { base };
                let is_starred = text[self.span(base).end..].trim_start().starts_with("**") && !self.is_scalar(self.shape(base));
                is_starred.then(|| {
                    let help = "write `^` for the power of the matrix, or `.^` for that of each entry";
                    (place(self.span(base)), "`**` is the matrix power here, but elementwise in NumPy".to_owned(), help.to_owned())
                })
            }
            Operation::Binary(Operator::Multiply, lhs, rhs) => {
                let (left, right) = (self.span(lhs), self.span(rhs));
                let (message, help) = match (left.gap_to(right, text), &self.terms[lhs].operation, &self.terms[rhs].operation) {
                    ("*", ..) if self.is_numpy() && !self.is_scalar(self.shape(lhs)) && !self.is_scalar(self.shape(rhs)) => (
                        "`*` is the matrix product here, but elementwise in NumPy",
                        "write `@` for the matrix product, or `.*` for the elementwise one",
                    ),
                    _ if left.end != right.start || !right.of(text).starts_with('(') => return None,
                    (_, Operation::Ones | Operation::Identity, Operation::Integer(_) | Operation::Number(_)) => (
                        "this multiplies by the number, and gives no size",
                        "write `ones(n, 1)` or `eye(n)` for a size, or put the number first for a product",
                    ),
                    (_, Operation::Variable(_) | Operation::Field(_), Operation::Integer(_) | Operation::Number(_)) if !self.is_scalar(self.shape(lhs)) => (
                        "this multiplies by the number, and picks no entry",
                        "write `x[0]` for the first entry, or put the number first for a product",
                    ),
                    _ => return None,
                };
                Some((place(left.to(right)), message.to_owned(), help.to_owned()))
            }
            Operation::Call(function @ (Builtin::Map(Function::Log | Function::Exp) | Builtin::Sqrt), ref operands) if self.is_congruence(operands[0]) => Some((
                place(self.span(term)),
                format!("`{}` works entry by entry, but a paper means the function of the matrix here", function.name()),
                format!("write `{0}m` for the matrix function, or `{0}(1 (...))` for the entries", function.name()),
            )),
            Operation::Reduce(_, ref indices, operand) if indices.is_empty() && self.is_reduced_twice(operand) => Some((
                place(self.span(term)),
                "this reduces one number: `sum`, `mean` and `max` go over all entries here, but down each column in MATLAB".to_owned(),
                "add `axis=0` to the inner call for the columns, or leave out the outer one".to_owned(),
            )),
            Operation::Put(block, Window::Block(_)) if self.looks_like_a_row(term, block) => Some((
                place(self.span(term)),
                "a space between blocks is a product here, but puts them side by side in MATLAB".to_owned(),
                "write `[A, B; C, D]` for four blocks, or `[(A B); (C D)]` for two products".to_owned(),
            )),
            _ => None,
        }
    }

    /// Whether it is a matrix written as `W^T C W`.
    fn is_congruence(&self, term: TermId) -> bool {
        let factors = |term: TermId| match self.terms[term].operation {
            Operation::Binary(Operator::Multiply, lhs, rhs) => Some((lhs, rhs)),
            _ => None,
        };
        let ends = factors(term).and_then(|(rest, last)| Some((factors(rest)?.0, last)));
        !self.is_scalar(self.shape(term))
            && ends.is_some_and(|(first, last)| {
                matches!(self.terms[first].operation, Operation::Transpose(it) | Operation::Adjoint(it) if self.text(self.span(it)) == self.text(self.span(last)))
            })
    }

    /// Whether it is a scalar that is worked out from a reduction of a whole matrix.
    fn is_reduced_twice(&self, term: TermId) -> bool {
        let is_reduction = |term: TermId| {
            matches!(self.terms[term].operation, Operation::Reduce(kind, ref indices, operand)
                if kind != Reduction::Norm && indices.is_empty() && !self.is_vector(self.shape(operand)) && !self.is_scalar(self.shape(operand)))
        };
        let (mut waiting, mut seen) = (self.terms[term].operation.operands(), 0);
        // `sum(sum(M))` means the same in both.
        while let Some(next) =
            waiting.pop().filter(|_| self.is_scalar(self.shape(term)) && seen < 100)
        {
            if is_reduction(next) {
                return true;
            }
            seen += 1;
            waiting.extend(
                self.terms[next]
                    .operation
                    .operands()
                    .into_iter()
                    .filter(|&it| self.is_scalar(self.shape(it))),
            );
        }
        false
    }

    /// Whether the blocks are `[A B; C D]`, with no factor that both rows have in the same place.
    fn looks_like_a_row(&self, placed: TermId, block: TermId) -> bool {
        let written = self.span(placed).of(self.declaration.text_of(self.argument));
        let rows: Vec<Vec<_>> = written
            .trim_matches(['[', ']'])
            .split(';')
            .map(|row| row.split_whitespace().collect())
            .collect();
        let is_product =
            matches!(self.terms[block].operation, Operation::Binary(Operator::Multiply, ..));
        is_product
            && !written.contains([',', '('])
            && matches!(&rows[..], [a, b] if a.len() == 2 && b.len() == 2 && a[0] != b[0] && a[1] != b[1])
    }
}

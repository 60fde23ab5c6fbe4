//! Warnings of text that has a meaning, but probably not the one intended.

use super::checker::{Checker, Liberty};
use super::{Operation, TermId, Window};
use crate::diagnostic::{Diagnostic, Place, Span};
use crate::syntax::ast::Operator;
use crate::syntax::{Builtin, Function, Reduction, is_greek, is_paper};

impl Checker<'_> {
    /// The first vector among the fields that the expression makes a scalar.
    pub fn vector_as_scalar(&self) -> Option<usize> {
        (0..self.fields.len()).find(|&field| {
            self.declaration.fields[field].is_run_time_vector()
                && self.is_scalar(self.fields[field])
        })
    }

    pub fn slips(&mut self) -> Vec<Diagnostic> {
        let is_exact = self.liberty == Liberty::Exact;
        let (mut slips, mut places) = (std::mem::take(&mut self.warnings), Vec::new());
        for term in (0..self.terms.len()).filter(|_| !is_exact) {
            self.argument = self.terms[term].origin.0;
            if let Some((at, message, help)) = self.slip(term)
                && !places.contains(&at)
            {
                places.push(at);
                slips.push(Diagnostic::new(at, message).help(help));
            }
        }
        slips.extend(self.vector_as_scalar().filter(|_| !is_exact).map(|field| {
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
        if let Some((span, message, help)) = self.paper_slip(term) {
            return Some((place(span), message.to_owned(), help.to_owned()));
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
                    ("/", _, Operation::Call(Builtin::Inverse, _)) if !has_primes(text) => (
                        "`/` multiplies by the inverse here, as in MATLAB, but divides entry by entry in NumPy",
                        "write `inv(...)` or `./`, or add `dialect = \"matlab\"` or `dialect = \"numpy\"`",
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
            Operation::Call(function @ (Builtin::Map(Function::Log | Function::Exp) | Builtin::Sqrt), ref operands) if self.may_mean_matrix_function(operands[0]) => Some((
                place(self.span(term)),
                format!("`{}` works entry by entry, but a paper may mean the function of the matrix here", function.name()),
                format!("write `{0}m` for the matrix function, or `{0}(1 (...))` for the entries", function.name()),
            )),
            Operation::Reduce(Reduction::Sum, ref indices, operand) if indices.is_empty() && self.may_be_pythons_sum(term, operand) => Some((
                place(self.span(term)),
                "`sum` goes over all entries here, but Python's own goes down each column".to_owned(),
                "write `np.sum(X)` or `np.sum(X, axis=0)`".to_owned(),
            )),
            Operation::Reduce(_, ref indices, operand) if indices.is_empty() && self.is_reduced_twice(operand) => Some((
                place(self.span(term)),
                "this reduces one number: `sum`, `mean` and `max` go over all entries here, but down each column in MATLAB".to_owned(),
                "add `axis=0` to the inner call for the columns, or leave out the outer one".to_owned(),
            )),
            Operation::Call(Builtin::Eigenvalues, _) if is_general_eigensolver(self.span(term).of(text)) => Some((
                place(self.span(term)),
                "this gives the sorted eigenvalues of a Hermitian matrix here, and NaN for any other".to_owned(),
                "write `np.linalg.eigvalsh` if that is meant; cdopt has no eigenvalues of a general matrix".to_owned(),
            )),
            Operation::Put(block, Window::Block(_)) if self.looks_like_a_row(term, block) => Some((
                place(self.span(term)),
                "a space between blocks is a product here, but puts them side by side in MATLAB".to_owned(),
                "write `[A, B; C, D]` for four blocks, or `[(A B); (C D)]` for two products".to_owned(),
            )),
            _ => None,
        }
    }

    /// What a paper's own signs may mean otherwise.
    fn paper_slip(&self, term: TermId) -> Option<(Span, &'static str, &'static str)> {
        let (text, span) = (self.declaration.text_of(self.argument), self.span(term));
        let is_matrix = |term| !self.is_scalar(self.shape(term));
        let gap = |a, b| self.span(a).gap_to(self.span(b), text);
        let (message, help) = match self.terms[term].operation {
            Operation::Binary(Operator::Multiply, lhs, rhs)
                if let Operation::Binary(Operator::ElementwiseMultiply, a, b) =
                    self.terms[lhs].operation
                    && !gap(a, b).starts_with(['.', '*'])
                    && self.span(lhs) == self.span_of(a, b)
                    && gap(lhs, rhs).is_empty()
                    && [a, b, rhs].into_iter().all(is_matrix) =>
            {
                (
                    "the elementwise product comes first here, but on paper it may come last",
                    "write `(A ∘ B) C` or `A ∘ (B C)`",
                )
            }
            Operation::Adjoint(matrix)
                if text
                    .get(self.span(matrix).end..span.end)
                    .is_some_and(|sign| sign.contains('†') || sign.contains("dagger"))
                    && !self.is_complex()
                    && is_matrix(matrix)
                    && !self.is_vector(self.shape(matrix)) =>
            {
                (
                    "a dagger is the transpose here, but that of a real matrix may be its pseudoinverse",
                    "write `A^T`, or `solve(A^T A, A^T)` for A of full column rank",
                )
            }
            Operation::Call(Builtin::Solve, ref sides)
                if text.get(self.span(sides[0]).end..self.span(sides[1]).start) == Some("\\")
                    && is_greek(self.span(sides[1]).of(text)) =>
            {
                (
                    "this backslash solves a system here, but may be LaTeX's",
                    "put a space before it for a product, or on both sides for `solve`",
                )
            }
            Operation::Call(Builtin::Abs, _)
                if self.square_in_bars(term).is_some()
                    && self.terms.iter().any(|it| {
                        it.operation.operands() == [term]
                            && matches!(
                                it.operation,
                                Operation::Call(Builtin::Trace, _) | Operation::MatrixPower(..)
                            )
                    }) =>
            {
                (
                    "bars work entry by entry here, but a paper may mean a function of the matrix",
                    "write `abs(X)`, `det(X)` or `norm(X, 'nuc')`",
                )
            }
            Operation::Integer(ref value)
                if value.indices().any(|it| self.indices[it].is_adrift) =>
            {
                (
                    "this index counts from zero here, but a paper's may count from one",
                    "give the sum its limits: `\\sum_{i=1}^n` or `\\sum_{i=0}^{n-1}`",
                )
            }
            _ => return None,
        };
        Some((span, message, help))
    }

    /// Whether it is a bare `sum` of a matrix, beside NumPy's functions or under a subscript.
    fn may_be_pythons_sum(&self, sum: TermId, operand: TermId) -> bool {
        let (text, span, shape) =
            (self.declaration.text_of(self.argument), self.span(sum), self.shape(operand));
        let is_bare = span.of(text).strip_prefix("sum(").and_then(|it| it.strip_suffix(')'))
            == Some(self.span(operand).of(text));
        is_bare
            && (text.contains("np.") || text[span.end..].starts_with('['))
            && !self.is_vector(shape)
            && !self.is_scalar(shape)
    }

    /// Whether it is a square matrix in a paper's text, or one written as `W^T C W` or `S X S`.
    fn may_mean_matrix_function(&self, term: TermId) -> bool {
        let factors = |term: TermId| match self.terms[term].operation {
            Operation::Binary(Operator::Multiply, lhs, rhs) => Some((lhs, rhs)),
            _ => None,
        };
        let ends = factors(term).and_then(|(rest, last)| Some((factors(rest)?.0, last)));
        let is_mirror = |(first, last): (TermId, TermId)| {
            let plain = |it: TermId| match self.terms[it].operation {
                Operation::Transpose(inner) | Operation::Adjoint(inner) if it == first => {
                    Some(inner)
                }
                Operation::MatrixPower(..)
                | Operation::Call(Builtin::Inverse | Builtin::Matrix(_), _) => Some(it),
                _ => None,
            };
            plain(first).is_some_and(|it| self.text(self.span(it)) == self.text(self.span(last)))
        };
        let shape @ (rows, cols) = self.shape(term);
        let is_meant = factors(term)
            .is_some_and(|(lhs, _)| matches!(self.terms[lhs].operation, Operation::Number(1.0)));
        let is_on_paper = !is_meant
            && self.sizes.are_equal(rows, cols)
            && is_paper(self.declaration.text_of(self.argument));
        !self.is_scalar(shape) && (is_on_paper || ends.is_some_and(is_mirror))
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

/// Whether a `'` stands outside the quotes of an option.
fn has_primes(text: &str) -> bool {
    ["'fro'", "'nuc'", "'inf'"]
        .iter()
        .fold(text.to_owned(), |text, option| text.replace(option, ""))
        .contains('\'')
}

/// Whether a call is that of NumPy's `eig` or `eigvals`.
fn is_general_eigensolver(call: &str) -> bool {
    let callee = call.trim_start_matches('(').split('(').next().unwrap_or_default();
    callee.ends_with(".eig") || callee.ends_with(".eigvals")
}

//! What is known while a declaration is being checked.

use super::sizes::{SizeId, Sizes, Source};
use super::{Access, Clause, Operation, Range, TermId};
use crate::declaration::{Argument, Declaration};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::VariableSpec;
use crate::syntax::ast::Expression;

/// Rows and columns.
pub(super) type Pair = (SizeId, SizeId);

/// How far a vector may be read as something else, where it does not fit as it stands.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Liberty {
    /// Not at all, and nothing is a slip: the tree says just what is meant. A size of one is
    /// repeated to fit.
    Exact,
    None,
    /// It may be repeated across a matrix whose other size comes from a field.
    Broadcast,
    /// It may be NumPy's, with no orientation and an elementwise `**`.
    Full,
}

pub(super) struct Pending {
    pub operation: Operation<SizeId>,
    pub shape: Pair,
    pub origin: (Argument, Span),
    pub has_variable: bool,
    /// Whether it is one of NumPy's vectors, which turn to fit.
    pub is_flat: bool,
}

pub(super) struct Declared {
    pub spec: VariableSpec,
    pub member: Pair,
    pub count: Option<SizeId>,
}

pub(super) struct Let {
    pub name: String,
    pub value: Expression,
    /// Its term within these loops. One that uses an index is checked again where it is used.
    pub terms: Vec<(Vec<usize>, TermId)>,
    /// Why it cannot stand outside them.
    pub fault: Option<Diagnostic>,
}

pub(super) struct Index {
    pub name: String,
    pub depth: usize,
    pub range: Range<SizeId>,
    /// The end, if that is left to what the index indexes.
    pub implied: Option<SizeId>,
    pub is_from_one: bool,
    pub is_adrift: bool,
}

pub(super) struct Checker<'a> {
    pub declaration: &'a Declaration,
    pub liberty: Liberty,
    pub argument: Argument,
    pub sizes: Sizes,
    pub terms: Vec<Pending>,
    pub variables: Vec<Declared>,
    pub named_sizes: Vec<(String, SizeId)>,
    pub fields: Vec<Pair>,
    /// The length of each field that has one, or the value of one that is a whole number.
    pub field_lens: Vec<Option<SizeId>>,
    pub used_fields: Vec<usize>,
    pub lets: Vec<Let>,
    pub indices: Vec<Index>,
    /// The indices of the loops around the current expression.
    pub scope: Vec<usize>,
    pub accesses: Vec<(Access<SizeId>, (Argument, Span))>,
    /// Each non-zero scalar that is added to a matrix, or vector that is repeated, with that matrix.
    pub broadcasts: Vec<(TermId, TermId)>,
    pub clauses: Vec<(Clause, String)>,
    /// What is reduced along an axis.
    pub along_axes: Vec<TermId>,
    /// Whether a 1 beside a matrix is the vector of ones.
    pub reads_ones: bool,
    /// Whether this is a power of e, where `i` and `j` may be the imaginary unit.
    pub is_in_exponent: bool,
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Checker<'a> {
    pub fn new(declaration: &'a Declaration, liberty: Liberty) -> Self {
        let (sizes, terms, variables, named_sizes, fields, field_lens) = Default::default();
        let (used_fields, lets, indices, scope, accesses, broadcasts) = Default::default();
        let argument = Argument::Expression;
        Self {
            declaration,
            liberty,
            argument,
            sizes,
            terms,
            variables,
            named_sizes,
            fields,
            field_lens,
            used_fields,
            lets,
            indices,
            scope,
            accesses,
            broadcasts,
            clauses: Vec::new(),
            along_axes: Vec::new(),
            reads_ones: true,
            is_in_exponent: false,
            warnings: Vec::new(),
        }
    }

    pub fn push(&mut self, operation: Operation<SizeId>, shape: Pair, span: Span) -> TermId {
        let operands = || operation.operands().into_iter().map(|operand| &self.terms[operand]);
        let has_variable =
            matches!(operation, Operation::Variable(_)) || operands().any(|it| it.has_variable);
        let is_flat = self.is_vector(shape) && operands().any(|it| it.is_flat);
        self.terms.push(Pending {
            operation,
            shape,
            origin: (self.argument, span),
            has_variable,
            is_flat,
        });
        self.terms.len() - 1
    }

    /// Lets a vector turn to fit, as NumPy's do.
    pub fn flatten(&mut self, term: TermId) {
        self.terms[term].is_flat |=
            self.liberty != Liberty::Exact && self.is_vector(self.shape(term));
    }

    /// Another operation in the shape and at the place of a term.
    pub fn like(&mut self, term: TermId, operation: Operation<SizeId>) -> TermId {
        self.push(operation, self.shape(term), self.span(term))
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        if self
            .warnings
            .iter()
            .all(|known| known.place != warning.clone().within(self.argument).place)
        {
            self.warnings.push(warning.within(self.argument));
        }
    }

    pub fn shape(&self, term: TermId) -> Pair {
        self.terms[term].shape
    }

    pub fn span(&self, term: TermId) -> Span {
        self.terms[term].origin.1
    }

    pub fn transposed(&mut self, term: TermId) -> TermId {
        let (rows, cols) = self.shape(term);
        self.push(Operation::Transpose(term), (cols, rows), self.span(term))
    }

    pub fn is_column(&self, (rows, cols): Pair) -> bool {
        !self.sizes.is_one(rows) && self.sizes.is_one(cols)
    }

    pub fn is_row(&self, (rows, cols): Pair) -> bool {
        self.is_column((cols, rows))
    }

    pub fn is_vector(&self, shape: Pair) -> bool {
        self.is_column(shape) || self.is_row(shape)
    }

    pub fn one(&mut self) -> SizeId {
        self.sizes.add(Source::Literal(1))
    }

    pub fn scalar(&mut self) -> Pair {
        (self.one(), self.one())
    }

    pub fn is_scalar(&self, (rows, cols): Pair) -> bool {
        self.sizes.is_one(rows) && self.sizes.is_one(cols)
    }

    /// Changes nothing if it fails, so that the message shows the shapes as they were.
    pub fn unify(&mut self, a: Pair, b: Pair) -> bool {
        self.sizes.can_unify(a.0, b.0)
            && self.sizes.can_unify(a.1, b.1)
            && self.sizes.unify(a.0, b.0)
            && self.sizes.unify(a.1, b.1)
    }

    pub fn make_scalar(&mut self, shape: Pair) -> bool {
        let scalar = self.scalar();
        self.unify(shape, scalar)
    }

    pub fn describe(&self, (rows, cols): Pair) -> String {
        if self.is_scalar((rows, cols)) {
            return "a scalar".to_owned();
        }
        let [rows, cols] = [rows, cols].map(|size| self.sizes.describe(size, self.declaration));
        if rows == cols && rows == "any" {
            "a matrix".to_owned()
        } else {
            format!("{rows} × {cols}")
        }
    }

    /// The text at `span`, on one line and of modest length.
    pub fn text(&self, span: Span) -> String {
        let words: Vec<_> =
            span.of(self.declaration.text_of(self.argument)).split_whitespace().collect();
        let text = words.join(" ");
        text.char_indices().nth(40).map_or(text.clone(), |(at, _)| format!("{}…", &text[..at]))
    }

    /// "`X^T` is p × n".
    pub fn shown(&self, term: TermId) -> String {
        format!(
            "`{}` is {}",
            self.text(self.terms[term].origin.1),
            self.describe(self.terms[term].shape)
        )
    }
}

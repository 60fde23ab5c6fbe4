//! Numbers, slices and operands.

use super::indices::{Care, place, signed};
use super::spelling::{Spelling, float, matrix_field, matrix_item, numbered, whole, word};
use crate::ir::{Function, Role, Routine};
use crate::schedule::{
    Arithmetic, Block, Buffer, Callee, Entry, Local, Lu, Member, Operand, Positions, Scalar, Slice,
    Slot, Source, Temporary,
};
use crate::syntax::MatrixFunction;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, TokenStreamExt, format_ident, quote};

impl ToTokens for Local {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.append(numbered("s", self.0));
    }
}

impl ToTokens for Temporary {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.append(numbered("m", self.0));
    }
}

impl ToTokens for Buffer {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let block = block_name(self.block);
        tokens.append(self.part.map_or(block.clone(), |part| format_ident!("{block}_{part}")));
    }
}

impl ToTokens for Slot {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let index = whole(self.index);
        tokens.extend(match self.field.map(matrix_field) {
            Some(field) => quote!(__table.field(#index, #field)),
            None => quote!(__table.get(#index)),
        });
    }
}

pub fn block_name(block: Block) -> Ident {
    word(match block {
        Block::Argument(Role::Point) => "__x",
        Block::Argument(Role::Direction) => "__d",
        Block::Argument(Role::SecondDirection) => "__e",
        Block::Argument(Role::Weights) => "__y",
        Block::Argument(Role::Gradient) => "__g",
        Block::Argument(Role::Beta | Role::Tangent) => unreachable!("these have no slice"),
        Block::Output => "__out",
        Block::Temporary(temporary) => return numbered("m", temporary.0),
    })
}

pub fn slice(spelling: Spelling<'_>, slice: &Slice) -> TokenStream {
    match slice {
        Slice::Buffer(buffer) => buffer.to_token_stream(),
        Slice::Field(field) => spelling.entries(*field, &spelling.field(*field)),
        Slice::Part(matrix, start, shape) => {
            let (matrix, start, len) =
                (self::slice(spelling, matrix), place(spelling, start), spelling.len(*shape));
            quote!((&#matrix[#start..][..#len]))
        }
        Slice::Item(Member { field, position, copies: None }) => {
            let (list, at) = (spelling.field(*field), place(spelling, position));
            spelling.entries(*field, &quote!(#list[#at]))
        }
        Slice::Item(it) => {
            let member = member(spelling, it);
            quote!(__rt::Table::entries(#member))
        }
        Slice::Constant(slot) => quote!(__rt::Table::entries(#slot)),
        Slice::Scalar(value) => {
            let value = scalar(spelling, value);
            quote!((&[#value][..]))
        }
    }
}

/// A member that may have a copy, as an operand.
fn member(spelling: Spelling<'_>, Member { field, position, copies }: &Member) -> TokenStream {
    let (at, copies) = (place(spelling, position), copies.map(whole));
    let own = matrix_item(*field, &at);
    quote!(__table.list(#copies).field(#at, #own))
}

/// The kernel, which takes the result, its shape, the operands and scratch memory.
pub fn routine(routine: Routine) -> TokenStream {
    let name = match routine {
        Routine::Largest => quote!(largest),
        Routine::Reaches => quote!(reaches),
        Routine::Angle => quote!(angle),
        Routine::Kron(slot) => quote!(kron::<__T, #slot>),
        Routine::Upright => quote!(upright),
        Routine::Eigenvectors { is_gram: false } => quote!(eigenvectors),
        Routine::Eigenvectors { is_gram: true } => quote!(right_singular_vectors),
        Routine::Eigenvalues { is_gram: false } => quote!(eigenvalues),
        Routine::Eigenvalues { is_gram: true } => quote!(squared_singular_values),
        Routine::InverseGaps => quote!(inverse_gaps),
        Routine::Adapted => quote!(adapted_eigenvectors),
        Routine::RunningSum { is_upward } => quote!(running_sum::<__T, #is_upward>),
        Routine::Chain { is_matrix } => quote!(chain::<__T, #is_matrix>),
        Routine::ChainAdjoint { is_matrix } => quote!(chain_adjoint::<__T, #is_matrix>),
        Routine::LogModulus => quote!(log_modulus),
        Routine::Function(MatrixFunction::Exp) => quote!(expm),
        Routine::Function(MatrixFunction::Log) => quote!(logm),
        Routine::Function(MatrixFunction::HermitianLog) => quote!(hermitian_logm),
        Routine::Function(MatrixFunction::Sqrt) => quote!(sqrtm),
    };
    quote!(__rt::routines::#name)
}

/// `factors, order`.
fn lu(spelling: Spelling<'_>, Lu { factors, order }: Lu) -> TokenStream {
    let order = spelling.dim(order);
    quote!(#factors, #order)
}

pub fn scalar(spelling: Spelling<'_>, value: &Scalar) -> TokenStream {
    let plain = |value| scalar(spelling, value);
    let grouped = |value| match (value, plain(value)) {
        (&(Scalar::Times(..) | Scalar::Binary(..) | Scalar::Where(..)), code) => quote!((#code)),
        (_, code) => code,
    };
    let call = |function: TokenStream, arguments: TokenStream| quote!(#function(#arguments));
    match value {
        Scalar::Number(number) => call(quote!(__n), float(*number)),
        Scalar::Local(local) => local.to_token_stream(),
        Scalar::Beta => quote!(__n(__beta)),
        Scalar::Field(field) => spelling.number_field(*field),
        Scalar::Size(dim) => {
            let size = spelling.dim(*dim);
            quote!(__n(#size as __F64))
        }
        Scalar::Integer(value) => {
            let value = signed(spelling, value, Care::Checked);
            quote!(__n(#value as __F64))
        }
        Scalar::ImaginaryUnit => quote!(<__T as __S>::from_parts(0.0, 1.0)),
        Scalar::First(matrix) => {
            let matrix = slice(spelling, matrix);
            quote!(#matrix[0])
        }
        Scalar::At { matrix, rows, row, col } => {
            let (matrix, rows) = (slice(spelling, matrix), spelling.dim(*rows));
            let (row, col) = (whole(*row), whole(*col));
            quote!(#matrix[#row + #col * #rows])
        }
        Scalar::Determinant(of) => call(quote!(__rt::lu_determinant), lu(spelling, *of)),
        Scalar::LogDeterminant(of) => call(quote!(__rt::lu_log_determinant), lu(spelling, *of)),
        Scalar::DiagonalLogDeterminant(entries) => {
            call(quote!(__rt::diagonal_log_determinant), slice(spelling, entries))
        }
        Scalar::Negated(a) => {
            let a = grouped(a);
            quote!(-#a)
        }
        Scalar::Times(factor, a) => {
            let (factor, a) = (float(*factor), grouped(a));
            quote!(#a * (#factor as __R))
        }
        Scalar::Binary(arithmetic, operands) => {
            let [a, b] = operands.each_ref().map(grouped);
            match arithmetic {
                Arithmetic::Add => quote!(#a + #b),
                Arithmetic::Multiply => quote!(#a * #b),
                Arithmetic::Divide => quote!(#a / #b),
            }
        }
        Scalar::WholePower(base, power) => {
            let (base, power) = (plain(base), Literal::i32_unsuffixed(*power));
            quote!(__rt::small::whole_power(#base, #power))
        }
        Scalar::Call(function, arguments) => {
            let arguments = arguments.iter().map(plain);
            call(callee(*function), quote!(#(#arguments),*))
        }
        Scalar::RealCall(function, arguments) => {
            let (function, arguments) = (callee(*function), arguments.iter().map(plain));
            quote!(<__T as __F>::from_real(#function(#(__re(#arguments)),*)))
        }
        Scalar::Entry(at) => entry(spelling, *at),
        Scalar::Where(at, values) => {
            let (condition, [there, elsewhere]) = (positions(*at), values.each_ref().map(plain));
            quote!(if #condition { #there } else { #elsewhere })
        }
    }
}

pub fn callee(callee: Callee) -> TokenStream {
    let definition = match callee {
        Callee::Function(Function::SquaredArc { order, is_hyperbolic }) => {
            return quote!(__rt::special::squared_arc::<_, #order, #is_hyperbolic>);
        }
        Callee::Function(Function::LogGamma(order)) => {
            return quote!(__rt::special::log_gamma::<_, #order>);
        }
        Callee::Function(function) => function.definition(),
        Callee::Sqrt => return quote!(__F::sqrt),
        Callee::Power => return quote!(__rt::small::power),
        Callee::Larger => return quote!(__rt::special::larger),
    };
    let method = word(definition.method);
    if definition.is_ours { quote!(__rt::special::#method) } else { quote!(__F::#method) }
}

/// A loop is at row `__i` and column `__j`, which is place `__k` of its views.
fn entry(spelling: Spelling<'_>, entry: Entry) -> TokenStream {
    let (name, index) = match entry {
        Entry::Defined(number) => return numbered("v", number).into_token_stream(),
        Entry::Column(number) => (numbered("c", number), quote!(__k)),
        Entry::Target(number) => (numbered("w", number), quote!(__k)),
        Entry::ByColumn(source) => (numbered("a", source), quote!(__j)),
        Entry::Mirrored(source, rows) => {
            let rows = spelling.dim(rows);
            (numbered("a", source), quote!(__j + __i * #rows))
        }
    };
    quote!(#name[#index])
}

fn positions(positions: Positions) -> TokenStream {
    match positions {
        Positions::Diagonal => quote!(__i == __j),
        Positions::DiagonalAcrossTiles => {
            quote!(__tile.rows.start + __i == __tile.cols.start + __j)
        }
        Positions::One { row, col } => {
            let (row, col) = (whole(row), whole(col));
            quote!(__i == #row && __j == #col)
        }
    }
}

pub fn operand(spelling: Spelling<'_>, operand: &Operand) -> TokenStream {
    viewed(operand, |source| match source {
        Source::Dense(entries, shape) => {
            let (entries, dims) = (slice(spelling, entries), spelling.dims(*shape));
            quote!(__rt::Operand::dense(#entries, #dims))
        }
        Source::Strided(entries, start, stride, shape) => {
            let (entries, start) = (slice(spelling, entries), place(spelling, start));
            let (dims, stride) = (spelling.dims(*shape), spelling.dim(*stride));
            quote!(__rt::Operand::strided(&#entries[#start..], #dims, #stride))
        }
        Source::Item(it) => member(spelling, it),
        Source::Symplectic(order) => {
            let order = spelling.dim(*order);
            quote!(__rt::Operand::symplectic(#order))
        }
        Source::Scattered(pattern, values) => {
            let values = slice(spelling, values);
            quote!(#pattern.with_values(#values))
        }
        Source::Constant(slot) => slot.to_token_stream(),
        Source::Inverse { lu: factors, is_regularised } => {
            let factors = lu(spelling, *factors);
            quote!(__rt::Operand::inverse(#factors, #is_regularised))
        }
    })
}

/// An operand's source, transposed and conjugated as it says.
pub fn viewed<S>(operand: &Operand<S>, source: impl FnOnce(&S) -> TokenStream) -> TokenStream {
    let mut code = source(&operand.source);
    code.extend(operand.is_transposed.then(|| quote!(.transpose())));
    code.extend(operand.is_conjugated.then(|| quote!(.conjugate())));
    code
}

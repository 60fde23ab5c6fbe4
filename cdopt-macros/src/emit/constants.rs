//! The table of constants, and functions on tensors.

use super::indices::place;
use super::spelling::{Spelling, float, matrix_field, matrix_items, numbered, whole};
use super::values::{callee, routine, scalar, viewed};
use crate::schedule::{
    Callee, Constant, ConstantId, Factor, Need, Operation, Table, Tensor, TensorBody, TensorId,
    Usage,
};
use proc_macro2::TokenStream;
use quote::{ToTokens, TokenStreamExt, format_ident, quote};

impl ToTokens for ConstantId {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.append(numbered("k", self.0));
    }
}

impl ToTokens for TensorId {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        match self {
            Self::Point => tokens.extend(quote!(*__x)),
            Self::Computed(number) => tokens.append(numbered("t", *number)),
        }
    }
}

/// Statements that end in the filled table, and may return an error.
pub fn table(spelling: Spelling<'_>, table: &Table) -> TokenStream {
    let (count, constants) = (whole(table.slots.len()), constants(spelling, &table.constants));
    let fills = table.slots.iter().map(|(slot, usage, constant)| {
        let (index, field) = (whole(slot.index), slot.field.map(matrix_field));
        match (usage, constant) {
            (Usage::Factor, Some(constant)) => quote!(set(#index, &#constant)),
            (Usage::Entries, Some(constant)) => quote!(set_dense(#index, &#constant)),
            (Usage::Factor, None) => quote!(set_field(#index, #field)),
            (Usage::Entries, None) => quote!(set_dense_field(#index, #field)),
        }
    });
    let lists = table.lists.iter().map(|&(field, usage)| {
        let (members, is_dense) = (matrix_items(spelling, field), usage == Usage::Entries);
        quote!(add_list(#members, #is_dense))
    });
    let fills = fills.chain(lists);
    let needs = table.needs.iter().map(|Need { name, shape, count }| {
        let (dims, count) = (spelling.dims(*shape), whole(*count));
        quote!((#name, (#dims), #count))
    });
    let room = (!table.needs.is_empty()).then(|| quote!(__rt::check_room::<__T>(&[#(#needs),*])?;));
    quote! {
        #room
        let mut __table = __rt::Table::<__T>::new(#count);
        #constants
        #(__table.#fills;)*
        __table
    }
}

/// Statements that end in the result, from `__algebra` and `__x`.
pub fn tensors(spelling: Spelling<'_>, body: &TensorBody) -> TokenStream {
    let constants = constants(spelling, &body.constants);
    let calls = body.tensors.iter().map(|tensor| match tensor {
        Tensor::Constant(constant) => quote!(constant(__rt::widen_constant(#constant.operand()))),
        Tensor::Operation(call) => operation(spelling, call, &quote!(__F64)),
    });
    let (names, result) =
        ((0..).map(TensorId::Computed), TensorId::Computed(body.tensors.len() - 1));
    quote!(#constants #(let #names = __algebra.#calls;)* __Option::Some(#result))
}

fn constants(spelling: Spelling<'_>, list: &[Constant]) -> TokenStream {
    let statements = (0..).map(ConstantId).zip(list).map(|(name, it)| {
        let mut code = constant(spelling, it);
        code = quote!(let #name = #code;);
        if let Constant::Pattern { count, .. } = it {
            let count = spelling.dim(*count);
            code.extend(quote!(let #count: __U = #name.operand().place_count();));
        }
        code
    });
    statements.collect()
}

fn constant(spelling: Spelling<'_>, constant: &Constant) -> TokenStream {
    let make = |name: TokenStream, with: TokenStream| quote!(__rt::Constant::<__T>::#name(#with));
    match constant {
        Constant::Filled(shape, value) => {
            let (dims, value) = (spelling.dims(*shape), scalar(spelling, value));
            make(quote!(filled), quote!(#dims, #value))
        }
        Constant::Field(field) => make(quote!(of_field), matrix_field(*field)),
        Constant::Identity(order) => make(quote!(identity), spelling.dim(*order)),
        Constant::Symplectic(order) => make(quote!(symplectic), spelling.dim(*order)),
        Constant::Diagonal(a) => quote!(#a.diagonal()),
        Constant::DiagonalMatrix(a) => quote!(#a.diagonal_matrix()),
        Constant::Entry(a, row, col) => make(quote!(filled), quote!(1, 1, #a.get(#row, #col))),
        Constant::Place(a, shape, row, col) => {
            let dims = spelling.dims(*shape);
            quote!(#a.placed((#dims), #row, #col))
        }
        Constant::Take(a, start, stride, shape) | Constant::Put(a, start, stride, shape) => {
            let method =
                if let Constant::Take(..) = constant { quote!(part) } else { quote!(padded) };
            let (start, stride, dims) =
                (place(spelling, start), spelling.dim(*stride), spelling.dims(*shape));
            quote!(#a.#method(#start, #stride, (#dims)))
        }
        Constant::Mapped { function, matrix, is_real } => {
            let function = callee(Callee::Function(*function));
            let value = if *is_real {
                quote!(<__T as __F>::from_real(#function(__re(__z))))
            } else {
                quote!(#function(__z))
            };
            quote!(#matrix.mapped(|__z: __T| #value))
        }
        Constant::Routine(kind, operands, shape) => {
            let (kernel, dims) = (routine(*kind), spelling.dims(*shape));
            make(quote!(of_routine), quote!(#kernel, (#dims), &[#(&#operands),*]))
        }
        Constant::Determinant { matrix, is_logarithm } => {
            quote!(#matrix.determinant(#is_logarithm))
        }
        Constant::Inverse(a, Some(name)) => quote!(__rt::Table::invert(&#a, #name)?),
        Constant::Inverse(a, None) => quote!(__rt::Table::invert_or_nan(&#a)),
        Constant::Applied(factors) => {
            let [lhs, rhs] = factors.each_ref().map(|operand| viewed(operand, factor));
            make(quote!(dense_product), quote!(#lhs, #rhs))
        }
        Constant::SparseProduct([lhs, rhs], name) => {
            quote!(__rt::sparse_product(&#lhs, &#rhs, #name)?)
        }
        Constant::Pattern { shape, parts, .. } => {
            let dims = spelling.dims(*shape);
            make(quote!(pattern), quote!((#dims), &[#(&#parts),*]))
        }
        Constant::Sample(pattern, factors) => {
            let factors = factors.iter().map(|operand| viewed(operand, factor));
            quote!(#pattern.sample(&[#(#factors),*]))
        }
        Constant::Scatter(pattern, values) => quote!(#pattern.scatter(&#values)),
        Constant::RealOrNan(a) => quote!(#a.real_or_nan()),
        Constant::Operation(call) => {
            let call = operation(spelling, call, &quote!(__T));
            quote!(__kernels().constants().#call)
        }
    }
}

fn factor(factor: &Factor) -> TokenStream {
    match *factor {
        Factor::Constant(constant) => quote!(#constant.operand()),
        Factor::Operator(field) => {
            let field = matrix_field(field);
            quote!(__rt::Operand::of_field(#field))
        }
    }
}

/// The call of a method of an `Algebra` over `scalar_type`.
fn operation<V: ToTokens>(
    spelling: Spelling<'_>,
    operation: &Operation<V>,
    scalar_type: &TokenStream,
) -> TokenStream {
    let reshape = |method: TokenStream, a: &V, shape| {
        let dims = spelling.dims(shape);
        quote!(#method(&#a, #dims))
    };
    match operation {
        Operation::Sum(terms) => {
            let (factors, terms): (Vec<_>, Vec<_>) =
                terms.iter().map(|(factor, term)| (float(*factor), term)).unzip();
            quote!(sum(&[#((#factors, &#terms)),*]))
        }
        Operation::Scale(scalar, a) => quote!(scale(&#scalar, &#a)),
        Operation::Hadamard(a, b) => quote!(hadamard(&#a, &#b)),
        Operation::Product(a, b) => quote!(product(&#a, &#b)),
        Operation::Power(a, exponent) => quote!(power(&#a, #exponent.get(0, 0) as #scalar_type)),
        Operation::Apply(function, a) => {
            // The kernels' `Function` has the same variants as ours.
            let function = format_ident!("{}", format!("{function:?}"));
            quote!(apply(__rt::Function::#function, &#a))
        }
        Operation::Transpose(a) => quote!(transpose(&#a)),
        Operation::Spread(a, shape) => reshape(quote!(spread), a, *shape),
        Operation::Reduce(a, shape) => reshape(quote!(reduce), a, *shape),
    }
}

//! How sizes, literals and fields are spelt in generated code.

use super::join;
use crate::declaration::{Declaration, FieldKind};
use crate::shapes::{Checked, Dim, NamedSize, ONE, RunSize, Shape};

pub struct Context<'a> {
    pub declaration: &'a Declaration,
    pub checked: &'a Checked,
}

/// Forced inlining only bloats an unoptimised build.
pub const INLINE: &str = "#[cfg_attr(not(debug_assertions), inline(always))]";

impl Context<'_> {
    pub fn real_type(&self) -> String {
        format!("::core::primitive::{}", self.declaration.scalar.real_name())
    }

    pub fn scalar_type(&self) -> String {
        let real = self.real_type();
        if self.declaration.scalar.is_complex {
            format!("::cdopt::nalgebra::Complex<{real}>")
        } else {
            real
        }
    }

    pub fn prelude(&self) -> String {
        format!(
            "use ::cdopt::__private as __rt;
             use ::cdopt::__private::ComplexField as __F;
             use ::cdopt::Scalar as __S;
             type __T = {};
             type __R = {};
             type __U = ::core::primitive::usize;
             type __F64 = ::core::primitive::f64;
             type __Result<__V> = ::core::result::Result<__V, ::cdopt::Error>;
             #[inline(always)] fn __n(__value: __F64) -> __T {{ <__T as __S>::of(__value) }}
             #[inline(always)] fn __re(__value: __T) -> __R {{ __F::real(__value) }}
             #[inline] fn __kernels() -> &'static dyn __rt::Kernels<__T> {{ <__T as __S>::kernels() }}",
            self.scalar_type(),
            self.real_type()
        )
    }

    pub fn dim(&self, dim: Dim) -> String {
        match dim {
            Dim::Literal(value) => value.to_string(),
            Dim::Const(index) => self.declaration.const_generics[index].clone(),
            Dim::Run(index) => format!("__n{index}"),
        }
    }

    /// "rows, cols".
    pub fn dims(&self, shape: Shape) -> String {
        format!("{}, {}", self.dim(shape.rows), self.dim(shape.cols))
    }

    /// The same for a shape and its transpose, so that they can share a buffer.
    pub fn len(&self, shape: Shape) -> String {
        let mut dims: Vec<_> = [shape.rows, shape.cols]
            .into_iter()
            .filter(|&dim| dim != ONE)
            .map(|dim| self.dim(dim))
            .collect();
        dims.sort();
        if dims.is_empty() { "1".to_owned() } else { dims.join(" * ") }
    }

    pub fn lens(&self, shapes: &[Shape]) -> String {
        format!("[{}]", join(shapes.iter().map(|&shape| self.len(shape)), ", "))
    }

    pub fn total_len(&self, shapes: &[Shape]) -> String {
        join(shapes.iter().map(|&shape| self.len(shape)).chain(["0".to_owned()]), " + ")
    }

    /// The length in real numbers.
    pub fn flat_len(&self, shapes: &[Shape]) -> String {
        format!(
            "{} * ({})",
            1 + usize::from(self.declaration.scalar.is_complex),
            self.total_len(shapes)
        )
    }

    pub fn variable_shapes(&self) -> Vec<Shape> {
        self.checked.variables.iter().map(|variable| variable.shape).collect()
    }

    /// "[__n0, __n1]", as a pattern or a value.
    pub fn sizes(&self) -> String {
        format!(
            "[{}]",
            join((0..self.checked.run_sizes.len()).map(|index| self.dim(Dim::Run(index))), ", ")
        )
    }

    pub fn size_arguments(&self) -> impl Iterator<Item = &NamedSize> {
        self.checked.named_sizes.iter().filter(|size| !size.is_const)
    }

    /// A size as users know it.
    pub fn size_name(&self, dim: Dim) -> String {
        let Dim::Run(index) = dim else { return self.dim(dim) };
        match &self.checked.run_sizes[index] {
            RunSize::Named(name) => name.clone(),
            RunSize::Field { field, is_rows } => format!(
                "{}({})",
                if *is_rows { "rows" } else { "cols" },
                self.declaration.fields[*field].name
            ),
        }
    }

    /// An `f64` literal.
    pub fn float(value: f64) -> String {
        match value {
            _ if value.is_finite() => format!("({value:?}f64)"),
            _ => format!("__F64::from_bits({})", value.to_bits()),
        }
    }

    /// A literal of the scalar type.
    pub fn number(value: f64) -> String {
        format!("__n({})", Self::float(value))
    }

    /// `value` times a real literal.
    pub fn times(factor: f64, value: &str) -> String {
        match factor {
            1.0 => value.to_owned(),
            -1.0 => format!("(-{value})"),
            _ => format!("({value} * ({} as __R))", Self::float(factor)),
        }
    }

    /// A number field, as the scalar type.
    pub fn number_field(&self, field: usize) -> String {
        let field = &self.declaration.fields[field];
        let FieldKind::Number { references, is_integer } = field.kind else {
            unreachable!("the field is a number")
        };
        let value = format!("({}__fields.{})", "*".repeat(references), field.identifier);
        if is_integer {
            format!("__n({value} as __F64)")
        } else {
            format!("__rt::Promote::<__T>::promote({value})")
        }
    }

    /// A matrix field, as a trait object.
    pub fn matrix_field(field: usize) -> String {
        format!("__fields.__cdopt_field_{field}()")
    }

    /// The entries of a dense field that needs no conversion, with no indirection.
    pub fn direct_field(&self, index: usize) -> Option<String> {
        let field = &self.declaration.fields[index];
        let is_direct = matches!(field.kind, FieldKind::Dense(..))
            && field.entries == Some(self.declaration.scalar);
        is_direct.then(|| format!("__fields.{}.as_slice()", field.identifier))
    }
}

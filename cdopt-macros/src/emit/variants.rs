//! Emits every variant of every function, and chooses among them at run time where they differ.

use super::body::{self, Code};
use super::context::Context;
use super::hoisted::Hoisted;
use super::join;
use crate::compile::{Assumptions, Compiled, Variant};
use crate::dissolve::Map;
use crate::programs::Method;

pub struct Variants<'a> {
    pub compiled: &'a Compiled,
    functions: Vec<Vec<(Method, Code)>>,
    tables: Vec<String>,
}

fn key(assumptions: Assumptions) -> u8 {
    u8::from(assumptions.is_hermitian) | u8::from(assumptions.is_wide) << 1
}

impl<'a> Variants<'a> {
    pub fn new(context: &Context<'_>, compiled: &'a Compiled) -> Self {
        let emit = |variant: &Variant| {
            let (mut hoisted, mut functions) = (Hoisted::default(), Vec::new());
            for optimised in variant
                .programs
                .iter()
                .filter(|optimised| optimised.program.method != Method::Penalty)
            {
                let method = optimised.program.method;
                let is_own_map =
                    method == Method::Dissolve && matches!(variant.map, Some(Map::Custom(_)));
                hoisted.is_users =
                    matches!(method, Method::Constraint | Method::Value) || is_own_map;
                let weights = match method {
                    Method::DomainVjp(level) => {
                        compiled.domain[level].iter().map(|it| it.shape).collect()
                    }
                    _ => compiled.constraints.clone(),
                };
                functions.push((
                    method,
                    body::emit(context, &variant.graph, optimised, &weights, &mut hoisted),
                ));
            }
            (functions, hoisted.fill(context, &variant.graph))
        };
        let (functions, tables) = compiled.variants.iter().map(emit).unzip();
        Self { compiled, functions, tables }
    }

    pub fn code(&self, variant: usize, method: Method) -> Option<&Code> {
        self.functions[variant].iter().find(|(known, _)| *known == method).map(|(_, code)| code)
    }

    /// An expression that evaluates the text of the variant `selector`, with equal texts shared.
    pub fn dispatch(&self, selector: &str, text_of: impl Fn(usize) -> String) -> String {
        let mut arms: Vec<(String, Vec<u8>)> = Vec::new();
        for (index, variant) in self.compiled.variants.iter().enumerate() {
            let (text, key) = (text_of(index), key(variant.assumptions));
            match arms.iter_mut().find(|(known, _)| *known == text) {
                Some((_, keys)) => keys.push(key),
                None => arms.push((text, vec![key])),
            }
        }
        let (plain, _) = arms.remove(0);
        if arms.is_empty() {
            return format!("{{ {plain} }}");
        }
        let arms = arms.iter().map(|(text, keys)| {
            format!("{} => {{ {text} }}", join(keys.iter().map(u8::to_string), " | "))
        });
        format!("match {selector} {{ {} _ => {{ {plain} }} }}", join(arms, "\n"))
    }

    /// The body of a function. `table` binds `__table` where that is needed. A variant that lacks
    /// the function never runs it, and borrows the plain one's code.
    pub fn body(&self, method: Method, selector: &str, table: &str) -> Option<String> {
        let plain = self.code(0, method)?;
        Some(self.dispatch(selector, |variant| {
            let code = self.code(variant, method).unwrap_or(plain);
            format!("{} {}", if code.needs_table { table } else { "" }, code.text)
        }))
    }

    /// An expression for the table of the variant `__variant`.
    pub fn table(&self) -> String {
        self.dispatch("__variant", |variant| self.tables[variant].clone())
    }

    /// An expression for the variant that the data allow. Fields are examined only if that matters.
    pub fn choice(&self, context: &Context<'_>) -> String {
        let checked = context.checked;
        let is_hermitian = checked
            .square_fields()
            .map(|field| format!("__rt::is_hermitian({})", Context::matrix_field(field)));
        let texts = |variant: usize| {
            self.functions[variant]
                .iter()
                .map(|(_, code)| &code.text)
                .chain([&self.tables[variant]])
        };
        let variants = &self.compiled.variants;
        let matters = (0..variants.len()).any(|variant| {
            variants[variant].assumptions.is_hermitian && !texts(variant).eq(texts(variant - 1))
        });
        let is_hermitian = if matters { join(is_hermitian, " && ") } else { "false".to_owned() };
        let is_wide = checked
            .oblong_variable()
            .map(|shape| format!("{} > {}", context.dim(shape.cols), context.dim(shape.rows)));
        let is_wide = is_wide.unwrap_or_else(|| "false".to_owned());
        format!(
            "(({is_hermitian}) as ::core::primitive::u8 | (({is_wide}) as ::core::primitive::u8) << 1)"
        )
    }
}

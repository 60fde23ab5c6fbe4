//! The `Objective` impl.

use super::context::{Context, INLINE};
use super::variants::Variants;
use super::{join, setup};
use crate::compile::Compiled;
use crate::domain::Restriction;
use crate::programs::Method;
use crate::syntax::SizeName;

/// The inherent items, the trait's items and the internal ones.
pub fn items(context: &Context<'_>, compiled: &Compiled) -> [String; 3] {
    let variants = Variants::new(context, compiled);
    let sizes = format!(
        "let {}: [__U; {}] = __rt::bound_sizes(__workspace);",
        context.sizes(),
        context.checked.run_sizes.len()
    );
    let body = |method| {
        let table =
            "let __table = __rt::Table::<__T>::cached(__workspace, || ::core::unreachable!());";
        variants.body(method, "__rt::bound_variant(__workspace)", table).unwrap_or_default()
    };
    let inline = if context.checked.run_sizes.is_empty() { INLINE } else { "" };
    let function = |signature: &str, body: String| {
        format!("{inline} fn {signature} {{ let __fields = self; {sizes} {body} }}\n")
    };
    let arguments = "self, __workspace: &mut ::cdopt::Workspace";
    let mut internal = vec![
        prepare(context, &variants),
        function(&format!("value_into({arguments}, __x: &[__R]) -> __F64"), body(Method::Value)),
        function(
            &format!(
                "value_and_gradient_into({arguments}, __x: &[__R], __out: &mut [__R]) -> __F64"
            ),
            body(Method::ValueAndGradient),
        ),
        function(
            &format!("hvp_into({arguments}, __x: &[__R], __d: &[__R], __out: &mut [__R])"),
            body(Method::Hvp),
        ),
    ];
    if !compiled.domain.is_empty() {
        let by_level = |method: fn(usize) -> Method| {
            let arms = (0..compiled.domain.len())
                .map(|level| format!("{level} => {{ {} }}", body(method(level))));
            format!("match __level {{ {} _ => {{}} }}", join(arms, " "))
        };
        let list = |restrictions: &Vec<Restriction>| {
            let entry = |it: &Restriction| {
                format!(
                    "__rt::Restriction {{ shape: ({}), is_definite: {}, is_complex: {} }}",
                    context.dims(it.shape),
                    it.is_definite,
                    context.declaration.scalar.is_complex
                )
            };
            format!("::std::vec![{}]", join(restrictions.iter().map(entry), ", "))
        };
        internal.extend([
            function(
                &format!("domain({arguments}) -> ::std::vec::Vec<::std::vec::Vec<__rt::Restriction>>"),
                format!("::std::vec![{}]", join(compiled.domain.iter().map(list), ", ")),
            ),
            function(&format!("domain_into({arguments}, __level: __U, __x: &[__R], __out: &mut [__R])"), by_level(Method::Domain)),
            function(&format!("domain_vjp_into({arguments}, __level: __U, __x: &[__R], __y: &[__R], __out: &mut [__R])"), by_level(Method::DomainVjp)),
        ]);
    }
    let public = "fn value(&self, __x: &__P) -> __F64 { __rt::value(self, __x) }
         fn gradient(&self, __x: &__P) -> __P { __rt::value_and_gradient(self, __x, |_, __gradient| __gradient) }
         fn value_and_gradient(&self, __x: &__P) -> (__F64, __P) { __rt::value_and_gradient(self, __x, |__value, __gradient| (__value, __gradient)) }
         fn hvp(&self, __x: &__P, __d: &__P) -> __P { __rt::hvp(self, __x, __d) }
         #[inline(always)] fn __internals(&self) -> impl __rt::ObjectiveInternals<__P> { self }";
    [String::new(), public.to_owned(), internal.join("\n")]
}

fn prepare(context: &Context<'_>, variants: &Variants<'_>) -> String {
    let variables = &context.checked.variables;
    let given = |name: &str| {
        let is_named =
            |size: Option<&SizeName>| matches!(size, Some(SizeName::Name(own)) if own == name);
        let sizes = variables.iter().enumerate().flat_map(|(index, variable)| {
            [(index, 0, Some(&variable.rows)), (index, 1, variable.cols.as_ref())]
        });
        join(
            sizes
                .filter(|(_, _, size)| is_named(*size))
                .take(1)
                .map(|(index, axis, _)| format!("__shapes[{index}].{axis}")),
            "",
        )
    };
    let checks = variables.iter().enumerate().map(|(index, variable)| {
        let spelt = |size: Option<&SizeName>| match size {
            Some(SizeName::Name(name)) if !context.declaration.const_generics.contains(name) => {
                given(name)
            }
            Some(SizeName::Name(name)) => name.clone(),
            Some(SizeName::Literal(value)) => value.to_string(),
            None => "1".to_owned(),
        };
        let item = format!("the objective's variable `{}`", variable.name);
        format!(
            "__rt::check_shape({item:?}, __shapes[{index}], ({}, {}))?;",
            spelt(Some(&variable.rows)),
            spelt(variable.cols.as_ref())
        )
    });
    format!(
        "fn prepare(self, __like: &__P, __workspace: &mut ::cdopt::Workspace) -> __Result<()> {{
             let __fields = self;
             let __shapes = __rt::variable_shapes::<__T, __P, {}>(__like, [{}])?;
             {} {}
             __rt::bind(__workspace, &{}, __variant, {});
             ::core::result::Result::Ok(())
         }}",
        variables.len(),
        join(variables.iter().map(|variable| format!("{:?}", variable.name)), ", "),
        join(checks, "\n"),
        setup::statements(context, variants, &given),
        context.sizes(),
        variants.table(),
    )
}

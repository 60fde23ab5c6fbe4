//! The `Objective` impl.

use super::context::{Context, INLINE};
use super::variants::Variants;
use super::{join, setup};
use crate::compile::Compiled;
use crate::programs::Method;
use crate::syntax::SizeName;

/// The inherent items and the trait's items.
pub fn items(context: &Context<'_>, compiled: &Compiled) -> (String, String) {
    let variants = Variants::new(context, compiled);
    let is_static = context.checked.run_sizes.is_empty();
    let function = |method, signature: &str| {
        let table =
            "let __table = __rt::Table::<__T>::cached(__workspace, || ::core::unreachable!());";
        let body =
            variants.body(method, "__rt::bound_variant(__workspace)", table).unwrap_or_default();
        let sizes = format!(
            "let {}: [__U; {}] = __rt::bound_sizes(__workspace);",
            context.sizes(),
            context.checked.run_sizes.len()
        );
        let inline = if is_static { INLINE } else { "" };
        format!("{inline} fn {signature} {{ let __fields = self; {sizes} {body} }}\n")
    };
    let arguments = "&self, __workspace: &mut ::cdopt::Workspace, __x: &[__R]";
    let items = [
        "fn value(&self, __x: &__P) -> __F64 { __rt::value(self, __x) }
         fn gradient(&self, __x: &__P) -> __P { __rt::value_and_gradient(self, __x).1 }
         fn value_and_gradient(&self, __x: &__P) -> (__F64, __P) { __rt::value_and_gradient(self, __x) }
         fn hvp(&self, __x: &__P, __d: &__P) -> __P { __rt::hvp(self, __x, __d) }
         fn has_derived_gradient(&self) -> ::core::primitive::bool { true }"
            .to_owned(),
        prepare(context, &variants),
        function(Method::Value, &format!("value_into({arguments}) -> __F64")),
        function(Method::ValueAndGradient, &format!("value_and_gradient_into({arguments}, __out: &mut [__R]) -> __F64")),
        function(Method::Hvp, &format!("hvp_into({arguments}, __d: &[__R], __out: &mut [__R])")),
    ];
    (String::new(), items.join("\n"))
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
        "fn prepare(&self, __like: &__P, __workspace: &mut ::cdopt::Workspace) -> __Result<()> {{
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

//! A manifold's constructor and its `Manifold` impl.

use super::context::{Context, INLINE};
use super::values::Values;
use super::variants::Variants;
use super::{join, setup};
use crate::compile::Compiled;
use crate::dissolve::{Condition, Form, Map};
use crate::programs::Method;
use crate::shapes::Variable;
use crate::syntax::SizeName;

const BOOL: &str = "::core::primitive::bool";
const OPTION: &str = "::core::option::Option";

/// The flat methods that only write an output: their names, and their inputs.
const FLAT_METHODS: [(Method, &str, &str); 11] = [
    (Method::Constraint, "constraint", "x"),
    (Method::ConstraintJvp, "constraint_jvp", "xd"),
    (Method::ConstraintVjp, "constraint_vjp", "xy"),
    (Method::ConstraintHvp, "constraint_hvp", "xyd"),
    (Method::ConstraintSecond, "constraint_second", "xde"),
    (Method::ConstraintThird, "constraint_third", "xyde"),
    (Method::Dissolve, "dissolve", "x"),
    (Method::DissolveJvp, "dissolve_jvp", "xd"),
    (Method::DissolveVjp, "dissolve_vjp", "xg"),
    (Method::DissolveHvp, "dissolve_hvp", "xgd"),
    (Method::Tangent, "tangent", "xg"),
];

pub fn setup_type(context: &Context<'_>) -> String {
    let shared = if context.declaration.is_copy {
        "()".to_owned()
    } else {
        format!("::cdopt::__private::Shared<{}>", context.scalar_type())
    };
    format!("::cdopt::__private::Setup<{}, {shared}>", context.checked.run_sizes.len())
}

struct Emitter<'a> {
    context: &'a Context<'a>,
    variants: Variants<'a>,
    map: &'a Map,
}

fn is_internal(method: Method) -> bool {
    matches!(method, Method::ConstraintSecond | Method::ConstraintThird | Method::Tangent)
}

/// The inherent items, the trait's items and the internal ones.
pub fn items(context: &Context<'_>, compiled: &Compiled) -> [String; 3] {
    let map = compiled.variants[0].map.as_ref().expect("a manifold has a map");
    let emitter = Emitter { context, variants: Variants::new(context, compiled), map };
    let methods = |internal: bool| {
        let chosen =
            FLAT_METHODS.into_iter().filter(|(method, ..)| is_internal(*method) == internal);
        join(
            chosen.filter_map(|(method, name, inputs)| emitter.flat_method(method, name, inputs)),
            "\n",
        )
    };
    let fused = [
        emitter.penalised(),
        emitter.restore(),
        emitter.tensor(Method::Dissolve, "dissolve"),
        emitter.tensor(Method::Penalty, "penalty"),
    ];
    let [public, internal] = emitter.description();
    [
        emitter.constructor(),
        public + &methods(false),
        internal + &methods(true) + &join(fused.into_iter().flatten(), "\n"),
    ]
}

impl Emitter<'_> {
    fn forms(&self, variant: usize) -> Option<&[Form]> {
        match &self.variants.compiled.variants[variant].map {
            Some(Map::Closed(forms)) => Some(forms),
            _ => None,
        }
    }

    /// Whether the closed form can fail at run time.
    fn is_conditional(&self) -> bool {
        let may_fail = |variant| {
            self.forms(variant)
                .is_none_or(|forms| forms.iter().any(|form| !form.conditions.is_empty()))
        };
        self.forms(0).is_some() && (0..self.variants.compiled.variants.len()).any(may_fail)
    }

    fn bindings(&self) -> String {
        format!("let __fields = &self.__fields; let {} = self.__setup.sizes;", self.context.sizes())
    }

    fn table(&self) -> &'static str {
        if self.context.declaration.is_copy {
            "let __table = __rt::Table::cached(__workspace, || self.__cdopt_table().expect(\"`new` built this table\"));"
        } else {
            "let __table = &*self.__setup.shared.table;"
        }
    }

    fn body(&self, method: Method) -> Option<String> {
        Some(self.bindings() + &self.variants.body(method, "self.__setup.variant", self.table())?)
    }

    fn inline(&self) -> &'static str {
        if self.context.checked.run_sizes.is_empty() { INLINE } else { "" }
    }

    fn fall_back(&self, call: &str) -> String {
        if self.is_conditional() {
            format!("if !self.__setup.closed_form {{ return {call}; }}")
        } else {
            String::new()
        }
    }

    fn flat_method(&self, method: Method, name: &str, inputs: &str) -> Option<String> {
        let parameters = join(inputs.chars().map(|input| format!("__{input}: &[__R]")), ", ");
        let arguments = join(inputs.chars().map(|input| format!("__{input}")), ", ");
        let general = format!("__rt::general::{name}(self, __workspace, {arguments}, __out)");
        let fall_back =
            if name.starts_with("constraint") { String::new() } else { self.fall_back(&general) };
        Some(format!(
            "{} fn {name}_into({}self, __workspace: &mut ::cdopt::Workspace, {parameters}, __out: &mut [__R]) {{ {fall_back} {} }}",
            self.inline(),
            if is_internal(method) { "" } else { "&" },
            self.body(method)?
        ))
    }

    fn penalised(&self) -> Option<String> {
        Some(format!(
            "{} fn penalised_into(self, __workspace: &mut ::cdopt::Workspace, __x: &[__R], __beta: __F64, __out: &mut [__R],
                 __gradient: impl ::core::ops::FnOnce(&[__R], &mut [__R])) -> __F64 {{ {} {} }}",
            self.inline(),
            self.fall_back("__rt::general::penalised(self, __workspace, __x, __beta, __out, __gradient)"),
            self.body(Method::Penalised)?
        ))
    }

    fn restore(&self) -> Option<String> {
        Some(format!(
            "fn restore_into(self, __workspace: &mut ::cdopt::Workspace, __x: &[__R], __out: &mut [__R]) -> {BOOL} {{
                 {} __rt::restore_by_formula::<__R>(__workspace, __x, __out, |__workspace, __x, __out| {{ {} }}) }}",
            self.fall_back("__rt::general::restore(self, __workspace, __x, __out)"),
            self.body(Method::Restore)?
        ))
    }

    fn tensor(&self, method: Method, name: &str) -> Option<String> {
        if self.context.declaration.scalar.is_complex || self.context.checked.variables.len() != 1 {
            return None;
        }
        let plain = &self.variants.compiled.variants[0];
        let program = plain
            .programs
            .iter()
            .map(|optimised| &optimised.program)
            .find(|program| program.method == method)?;
        let mut values = Values::new(self.context, &plain.graph);
        let mut result = values.tensor(program.outputs[0])?;
        if !result.starts_with("__t") {
            result = format!("__algebra.sum(&[(1.0, &{result})])");
        }
        let fall_back = if method == Method::Dissolve {
            self.fall_back(&format!("{OPTION}::None"))
        } else {
            String::new()
        };
        Some(format!(
            "fn {name}_tensor<__A: __rt::Algebra<Scalar = __F64>>(self, __algebra: &__A, __x: &__A::Matrix) -> {OPTION}<__A::Matrix> {{
                 {fall_back} {} {} {OPTION}::Some({result}) }}",
            self.bindings(),
            values.code
        ))
    }

    /// The type of one variable, and a zero of it.
    fn point(&self, variable: &Variable) -> (String, String) {
        let fixed = |size: &SizeName| match size {
            SizeName::Literal(value) => Some(value.to_string()),
            SizeName::Name(name) => {
                self.context.declaration.const_generics.contains(name).then(|| name.clone())
            }
        };
        let scalar = self.context.scalar_type();
        let (name, arguments) = match (fixed(&variable.rows), variable.cols.as_ref().map(fixed)) {
            (Some(rows), None) => (format!("SVector::<{scalar}, {rows}>"), String::new()),
            (Some(rows), Some(Some(cols))) => {
                (format!("SMatrix::<{scalar}, {rows}, {cols}>"), String::new())
            }
            (None, None) => (format!("DVector::<{scalar}>"), self.context.dim(variable.shape.rows)),
            _ => (format!("DMatrix::<{scalar}>"), self.context.dims(variable.shape)),
        };
        (
            format!("::cdopt::nalgebra::{name}"),
            format!("::cdopt::nalgebra::{name}::zeros({arguments})"),
        )
    }

    /// The items that say what the manifold is.
    fn description(&self) -> [String; 2] {
        let (context, constraints) = (self.context, &self.variants.compiled.constraints);
        let (types, zeros): (Vec<_>, Vec<_>) =
            context.checked.variables.iter().map(|variable| self.point(variable)).unzip();
        let kind = match self.map {
            _ if self.is_conditional() => {
                "if self.__setup.closed_form { ::cdopt::MapKind::ClosedForm } else { ::cdopt::MapKind::General }"
            }
            Map::Closed(_) | Map::Affine => "::cdopt::MapKind::ClosedForm",
            Map::General => "::cdopt::MapKind::General",
            Map::Custom(_) => "::cdopt::MapKind::Custom",
        };
        let cache = if context.declaration.is_copy {
            "None"
        } else {
            "Some(::core::clone::Clone::clone(&self.__setup.shared.cache))"
        };
        let bindings = self.bindings();
        let public = format!(
            "type Point = ({});
             __rt::constraint_methods_from_flat!();
             #[inline] fn zero_point(&self) -> Self::Point {{ {bindings} ({}) }}
             #[inline] fn constraint_len(&self) -> __U {{ {bindings} {} }}
             #[inline] fn map_kind(&self) -> ::cdopt::MapKind {{ {kind} }}",
            types.join(", "),
            zeros.join(", "),
            context.flat_len(constraints),
        );
        let internal = format!(
            "fn constraint_blocks(self) -> ::std::vec::Vec<__U> {{ {bindings} ::std::vec![{}] }}
             #[inline] fn is_affine(self) -> {BOOL} {{ {} }}
             fn cache(self) -> {OPTION}<__rt::Cache> {{ {OPTION}::{cache} }}",
            join(constraints.iter().map(|&shape| context.flat_len(&[shape])), ", "),
            matches!(self.map, Map::Affine),
        );
        [public, internal]
    }

    /// Whether the closed form's conditions hold, at a generic point.
    fn conditions(&self, variant: usize) -> String {
        let (Some(forms), Some(code)) =
            (self.forms(variant), self.variants.code(variant, Method::Conditions))
        else {
            return "false".to_owned();
        };
        let conditions: Vec<_> = forms.iter().flat_map(|form| &form.conditions).collect();
        if conditions.is_empty() {
            return "true".to_owned();
        }
        let nodes: Vec<_> = conditions.iter().flat_map(|condition| condition.nodes()).collect();
        let shapes = self.variants.compiled.variants[variant].graph.shapes(&nodes);
        let mut values = (0..).map(|index| format!("__values[{index}]"));
        let tests = conditions.iter().map(|condition| {
            let arguments = join(values.by_ref().take(condition.nodes().len()), ", ");
            match condition {
                Condition::Finite(_) => format!("__rt::all_finite({arguments})"),
                Condition::Real(_) => format!("__rt::all_real({arguments})"),
                Condition::Positive(_) => format!("__rt::all_positive({arguments})"),
                Condition::Vanishes(..) => format!("__rt::vanishes({arguments})"),
                Condition::SameSymmetry { is_conjugated, .. } => {
                    format!("__rt::same_symmetry({arguments}, {is_conjugated})")
                }
            }
        });
        format!(
            "let __x = &__rt::generic_point::<__R>({})[..];
             let __out = &mut ::std::vec![0.0; {}][..];
             {{ {} {} }}
             let __values = __rt::split(__rt::scalars::<__T>(__out), {});
             {}",
            self.context.flat_len(&self.context.variable_shapes()),
            self.context.flat_len(&shapes),
            self.table(),
            code.text,
            self.context.lens(&shapes),
            join(tests, " && ")
        )
    }

    fn constructor(&self) -> String {
        let context = self.context;
        let given = |name: &str| {
            format!(
                "__given[{}]",
                context.size_arguments().position(|size| size.name == name).unwrap_or_default()
            )
        };
        let fits = self.forms(0).unwrap_or_default().iter().filter_map(|form| form.fits).map(
            |(count, space)| {
                let [count, space] = [count, space]
                    .map(|dim| format!("{:?}, {}", setup::quoted(context, dim), context.dim(dim)));
                format!("if __this.__setup.closed_form {{ __rt::check_fits({count}, {space})?; }}")
            },
        );
        let (shared, keep_table) = match context.declaration.is_copy {
            true => ("()", "__this.__cdopt_table()?;"),
            false => (
                "__rt::Shared::new(__rt::Table::new(0))",
                "__this.__setup.shared = __rt::Shared::new(__this.__cdopt_table()?);",
            ),
        };
        format!(
            "fn __cdopt_new(__given: [__U; {}], __stored: <Self as ::core::ops::Deref>::Target) -> __Result<Self> {{
                 let __fields = &__stored;
                 {}
                 let __setup = __rt::Setup {{ sizes: {}, variant: __variant, closed_form: false, shared: {shared} }};
                 let mut __this = Self {{ __fields: __stored, __setup }};
                 {keep_table}
                 __this.__setup.closed_form = __this.__cdopt_conditions(&mut ::cdopt::Workspace::new());
                 {} {}
                 ::core::result::Result::Ok(__this)
             }}
             fn __cdopt_table(&self) -> __Result<__rt::Table<__T>> {{
                 {bindings} let __variant = self.__setup.variant; ::core::result::Result::Ok({})
             }}
             fn __cdopt_conditions(&self, __workspace: &mut ::cdopt::Workspace) -> {BOOL} {{ {bindings} {} }}",
            context.size_arguments().count(),
            setup::statements(context, &self.variants, &given),
            context.sizes(),
            join(fits, "\n"),
            if matches!(self.map, Map::Custom(_)) { "__rt::check_own_map(&__this)?;" } else { "" },
            self.variants.table(),
            self.variants.dispatch("self.__setup.variant", |variant| self.conditions(variant)),
            bindings = self.bindings(),
        )
    }
}

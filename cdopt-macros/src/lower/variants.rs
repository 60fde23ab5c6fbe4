//! Every function in every variant, with those that come out the same shared.

use super::body::{self, Surroundings};
use super::context::Context;
use super::hoisted::Hoisted;
use crate::compile::{Assumptions, Compiled, Variant};
use crate::dissolve::Map;
use crate::programs::{Derivative, Method};
use crate::schedule::{Body, ByVariant, Choice, Table};
use crate::shapes::Shape;

#[derive(PartialEq)]
struct Lowered {
    bodies: Vec<(Method, Body)>,
    table: Table,
}

pub struct Variants<'a> {
    pub compiled: &'a Compiled,
    lowered: Vec<Lowered>,
}

fn key(assumptions: Assumptions) -> u8 {
    u8::from(assumptions.is_hermitian) | u8::from(assumptions.is_wide) << 1
}

fn lower(context: Context<'_>, compiled: &Compiled, variant: &Variant) -> Lowered {
    let (mut hoisted, mut bodies) = (Hoisted::default(), Vec::new());
    let surroundings = Surroundings::new(context, &variant.graph);
    // A domain that cannot be stored is left out at run time, unless it fences in a `logdet`.
    let is_domain_optional = compiled.domain.iter().flatten().all(|it| !it.is_fenced);
    for optimised in &variant.programs {
        let method = optimised.program.method;
        let remainder = variant.map.as_ref().and_then(Map::remainder);
        let remainder = remainder.filter(|_| matches!(method, Method::OfRemainder(_)));
        let mut variables = context.variable_shapes();
        for (shape, _) in variables
            .iter_mut()
            .zip(remainder.iter().flat_map(|it| &it.variables))
            .filter(|it| !it.1)
        {
            *shape = Shape::EMPTY;
        }
        let weights = match method {
            // Only tensors need it.
            Method::Penalty => continue,
            Method::DomainVjp(level) => compiled.domain[level].iter().map(|it| it.shape).collect(),
            Method::Rows(_) | Method::Coupling => compiled.rows.iter().map(|it| it.shape).collect(),
            _ if let Some(it) = remainder => {
                it.constraints.iter().map(|&at| compiled.constraints[at]).collect()
            }
            _ => compiled.constraints.clone(),
        };
        let is_own_map = method == Method::Dissolve && matches!(variant.map, Some(Map::Custom(_)));
        hoisted.is_users =
            matches!(method, Method::Constraint | Method::Value | Method::Rows(Derivative::Value))
                || is_own_map;
        let stored_before = hoisted.room.stored.len();
        let body = body::lower(&surroundings, optimised, &variables, &weights, &mut hoisted);
        if is_domain_optional && matches!(method, Method::Domain(_) | Method::DomainVjp(_)) {
            hoisted.room.stored.truncate(stored_before);
        } else {
            hoisted.room.stored.extend(&optimised.program.outputs);
            hoisted.room.add_buffers(&body);
        }
        bodies.push((method, body));
    }
    Lowered { bodies, table: hoisted.table(context, &variant.graph) }
}

impl<'a> Variants<'a> {
    pub fn new(context: Context<'_>, compiled: &'a Compiled) -> Self {
        let lowered = compiled.variants.iter().map(|variant| lower(context, compiled, variant));
        Self { compiled, lowered: lowered.collect() }
    }

    /// The functions of the plain variant.
    pub fn methods(&self) -> impl Iterator<Item = Method> {
        self.lowered[0].bodies.iter().map(|(method, _)| *method)
    }

    pub fn body(&self, variant: usize, method: Method) -> Option<&Body> {
        self.lowered[variant]
            .bodies
            .iter()
            .find(|(known, _)| *known == method)
            .map(|(_, body)| body)
    }

    pub fn gather<T: PartialEq>(&self, of_variant: impl Fn(usize) -> T) -> ByVariant<T> {
        let mut gathered = ByVariant { plain: of_variant(0), others: Vec::new() };
        for (index, variant) in self.compiled.variants.iter().enumerate().skip(1) {
            let (value, key) = (of_variant(index), key(variant.assumptions));
            match gathered.others.iter_mut().find(|(_, known)| *known == value) {
                Some((keys, _)) => keys.push(key),
                None if value == gathered.plain => {}
                None => gathered.others.push((vec![key], value)),
            }
        }
        gathered
    }

    /// A variant that lacks the function never runs it, and borrows the plain one's body.
    pub fn function(&self, method: Method) -> ByVariant<Body> {
        let plain = self.body(0, method).expect("callers name the plain variant's functions");
        self.gather(|variant| self.body(variant, method).unwrap_or(plain).clone())
    }

    /// `None` if the declaration has no inequality and no kink.
    pub fn rows(&self) -> Option<[ByVariant<Body>; 4]> {
        (!self.compiled.rows.is_empty())
            .then(|| Derivative::ALL.map(|it| self.function(Method::Rows(it))))
    }

    pub fn table(&self) -> ByVariant<Table> {
        self.gather(|variant| self.lowered[variant].table.clone())
    }

    /// Fields are examined only if that matters.
    pub fn choice(&self) -> Choice {
        let Compiled { checked, variants, .. } = self.compiled;
        // Each Hermitian variant follows the one that it specialises.
        let matters = (1..variants.len()).any(|index| {
            variants[index].assumptions.is_hermitian
                && self.lowered[index] != self.lowered[index - 1]
        });
        Choice {
            square_fields: checked.square_fields().filter(|_| matters).collect(),
            oblong: checked.oblong_variable(),
        }
    }
}

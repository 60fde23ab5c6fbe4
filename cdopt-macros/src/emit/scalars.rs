//! Scalars, as local variables.
//!
//! Differentiation leaves many factors of two, which Rust may not move or cancel. So a scalar is
//! kept as a power of two times a variable, which changes no rounding, until something needs it.

use super::body::{Body, argument};
use super::context::Context;
use super::loops::weighted_sum;
use crate::ir::{Graph, Id, Op, Role};
use std::collections::HashMap;

/// A factor, and the code that it multiplies.
pub type Multiple = (f64, String);

/// Larger powers of two could move a variable noticeably towards overflow.
fn can_wait(factor: f64) -> bool {
    (-6..=6).any(|exponent| factor.abs() == 2.0_f64.powi(exponent))
}

/// For each scalar that scales a term of a sum, that term's factor.
pub fn wanted_factors(graph: &Graph) -> HashMap<Id, f64> {
    let mut wanted = HashMap::new();
    for (factor, term) in graph.ids().flat_map(|node| graph.terms(node)) {
        if let Op::Scale(scalar, _) = *graph.op(term)
            && factor.abs() != 1.0
            && can_wait(factor)
        {
            wanted.entry(scalar).or_insert(factor.abs());
        }
    }
    wanted
}

impl Body<'_> {
    /// An expression for a scalar, which is computed now if it has not been.
    pub fn scalar(&mut self, node: Id) -> String {
        self.scalar_times(1.0, node)
    }

    pub fn scalar_times(&mut self, factor: f64, node: Id) -> String {
        let (own, value) = self.multiple(node);
        Context::times(factor * own, &value)
    }

    fn multiple(&mut self, node: Id) -> Multiple {
        if let Some(value) = self.graph.literal(node) {
            return (1.0, Context::number(value));
        }
        if !self.stored.contains_key(&node) {
            self.run_region_of(node);
        }
        // The loop that stores a factor may take the sum too.
        if self.sums.contains(&node) && !self.stored.contains_key(&node) {
            for factor in self.summed_factors(node) {
                self.slice(factor);
            }
        }
        if !self.stored.contains_key(&node) {
            let (mut factor, mut value) =
                self.arithmetic(node).unwrap_or_else(|| (1.0, self.plain_value(node)));
            if !can_wait(factor) {
                (factor, value) = (1.0, Context::times(factor, &value));
            }
            self.push(format!("let __s{}: __T = {value};", node.0));
            self.stored.insert(node, format!("__s{}", node.0));
            self.waiting_factors.insert(node, factor);
        }
        (self.waiting_factors.get(&node).copied().unwrap_or(1.0), self.stored[&node].clone())
    }

    /// The operations that a factor can pass through. Sums and reciprocals take in, at no cost, the
    /// factor that their user wants.
    fn arithmetic(&mut self, node: Id) -> Option<Multiple> {
        let wanted = self.wanted_factors.get(&node).copied().unwrap_or(1.0);
        match *self.graph.op(node) {
            _ if self.is_hoisted(node) => None,
            Op::Sum(_) => {
                let mut terms: Vec<Multiple> = Vec::new();
                for (outer, term) in self.graph.terms(node) {
                    let (inner, value) = self.multiple(term);
                    match terms.last_mut() {
                        Some((factor, last)) if *last == value => *factor += outer * inner,
                        _ => terms.push((outer * inner, value)),
                    }
                }
                if terms.len() == 1 {
                    return terms.pop();
                }
                let terms = terms.into_iter().map(|(factor, value)| (wanted * factor, value));
                Some((wanted.recip(), weighted_sum(terms)))
            }
            Op::Scale(a, b) | Op::Hadamard(a, b) => {
                let ((left, a), (right, b)) = (self.multiple(a), self.multiple(b));
                Some((left * right, format!("{a} * {b}")))
            }
            Op::Power(base, exponent) => match self.graph.literal(exponent)? {
                -1.0 => {
                    let (factor, base) = self.multiple(base);
                    Some((
                        (wanted * factor).recip(),
                        format!("{} / {base}", Context::number(wanted)),
                    ))
                }
                power @ (2.0 | 3.0 | 4.0) => {
                    let (factor, base) = self.multiple(base);
                    Some((
                        factor.powi(power as i32),
                        format!("__rt::small::whole_power({base}, {power})"),
                    ))
                }
                _ => None,
            },
            _ => None,
        }
    }

    fn plain_value(&mut self, node: Id) -> String {
        match *self.graph.op(node) {
            _ if self.is_hoisted(node) => format!("{}[0]", self.constant_slice(node)),
            Op::Input(Role::Beta, _) => "__n(__beta)".to_owned(),
            Op::Input(role, index) => format!("{}{index}[0]", argument(role)),
            Op::Field(field) => self.context.number_field(field),
            Op::Size(dim) => format!("__n({} as __F64)", self.context.dim(dim)),
            Op::ImaginaryUnit => "<__T as __S>::from_parts(0.0, 1.0)".to_owned(),
            Op::Entry(matrix, row, col) => format!(
                "{}[{row} + {col} * {}]",
                self.slice(matrix),
                self.context.dim(self.graph.shape(matrix).rows)
            ),
            Op::Det(matrix) => format!("__rt::lu_determinant({})", self.factorisation(matrix)),
            Op::LogDet(matrix) => {
                format!("__rt::lu_log_determinant({})", self.factorisation(matrix))
            }
            Op::Product(_) | Op::Reduce(_) | Op::InverseSqrt(_) => {
                format!(
                    "{{ let __sum = &mut [__n(0.0)][..]; {} __sum[0] }}",
                    self.compute(node, "__sum")
                )
            }
            _ => self.formula(node, &mut |body, operand| body.scalar(operand)),
        }
    }
}

//! Chains of elementwise operations as single loops.

use super::body::Body;
use super::context::Context;
use super::join;
use super::pass::{Cut, Pass};
use super::scalars::Multiple;
use crate::ir::{Function, Id, Op};
use crate::shapes::ONE;

/// Adding −0 changes nothing, so the compiler drops the term where it knows the position.
const NOTHING: &str = "(-__n(0.0))";

/// In pairs, so that a long sum does not nest deeply.
fn add_up(mut parts: Vec<String>) -> String {
    while parts.len() > 1 {
        parts = parts.chunks(2).map(|pair| format!("({})", pair.join(" + "))).collect();
    }
    parts.pop().unwrap_or_else(|| Context::number(0.0))
}

/// Terms with the same factor are added first, which Rust may not do for us.
pub fn weighted_sum(terms: impl IntoIterator<Item = Multiple>) -> String {
    let mut groups: Vec<(f64, Vec<String>)> = Vec::new();
    for (factor, value) in terms {
        match groups.iter_mut().find(|(known, _)| known.abs() == factor.abs()) {
            Some((known, values)) => {
                values.push(Context::times(factor.signum() * known.signum(), &value))
            }
            None => groups.push((factor, vec![value])),
        }
    }
    add_up(
        groups
            .into_iter()
            .map(|(factor, values)| Context::times(factor, &add_up(values)))
            .collect(),
    )
}

impl Body<'_> {
    /// The loop that stores `value` in `target`. If that `completes` the node, the loop also takes
    /// the sums that would otherwise pass over the same entries again.
    pub fn fused_loop(
        &mut self,
        node: Id,
        target: &str,
        completes: bool,
        value: &mut dyn FnMut(&mut Self, &mut Pass) -> String,
    ) -> String {
        let mut pass = Pass::new(self.graph.shape(node), None);
        let value = value(self, &mut pass);
        let name = pass.name(node, &value);
        pass.store(target, &name);
        let mut totals = Vec::new();
        for sum in self.sums.clone() {
            if completes && self.can_join(sum, &pass) {
                let factors = self.summed_factors(sum).into_iter();
                let term = join(factors.map(|factor| self.read(factor, &mut pass, false)), " * ");
                pass.add_up(&term);
                totals.push(format!("__s{}", sum.0));
                self.stored.insert(sum, format!("__s{}", sum.0));
            }
        }
        format!("let [{}] = {};", totals.join(", "), pass.code(self.context))
    }

    /// Whether `sum` is still to be taken, and `pass` has all its factors at hand.
    fn can_join(&self, sum: Id, pass: &Pass) -> bool {
        let is_at_hand = |factor: Id| {
            pass.named.contains_key(&factor)
                || (self.graph.shape(factor) == pass.shape
                    && self.ready_slice(factor).is_some_and(|slice| pass.reads(&slice)))
        };
        !self.stored.contains_key(&sum) && self.summed_factors(sum).into_iter().all(is_at_hand)
    }

    /// Whether a loop computes `node` in place instead of reading it.
    pub fn is_inlined(&self, node: Id) -> bool {
        if self.stored.contains_key(&node) {
            return false;
        }
        match self.graph.op(node) {
            Op::Transpose(_) if self.graph.shape(node).is_static() => true,
            _ if self.is_hoisted(node) => false,
            Op::Ones | Op::Identity | Op::Spread(_) | Op::DiagonalMatrix(_) | Op::Place(..) => true,
            _ if self.is_thin(node) => true,
            Op::Sum(_) | Op::Scale(..) | Op::Hadamard(..) | Op::Power(..) | Op::Map(..) => {
                self.is_used_once(node) || self.graph.is_constant(node)
            }
            _ => false,
        }
    }

    /// Operations so cheap that each user repeats them.
    fn is_thin(&self, node: Id) -> bool {
        matches!(self.graph.op(node), Op::Transpose(_) | Op::Map(Function::Conj, _))
            || self.graph.split(node).1 != node
    }

    /// The entry of `node` at the pass's position, or at its mirror image if `is_turned`.
    pub fn entry(&mut self, node: Id, pass: &mut Pass, is_turned: bool) -> String {
        let may_inline = pass
            .tiled
            .as_ref()
            .is_none_or(|tiled| tiled.contains(&node) || self.graph.literal(node).is_some());
        if may_inline && self.is_inlined(node) && !pass.named.contains_key(&node) {
            self.expand(node, pass, is_turned)
        } else {
            self.read(node, pass, is_turned)
        }
    }

    fn read(&mut self, node: Id, pass: &mut Pass, is_turned: bool) -> String {
        if let Some(name) = pass.named.get(&node) {
            return name.clone();
        }
        let slice = self.slice(node);
        if is_turned && !pass.shape.is_vector() {
            pass.indexed(slice, &format!("__j + __i * {}", self.context.dim(pass.shape.cols)))
        } else {
            pass.by_row(slice, Cut::Matrix)
        }
    }

    /// The same, computed from the node's operands.
    pub fn expand(&mut self, node: Id, pass: &mut Pass, is_turned: bool) -> String {
        let [row, col] = if is_turned { ["__j", "__i"] } else { ["__i", "__j"] };
        let is_repeated = self.is_thin(node)
            && !self.is_used_once(node)
            && pass.tiled.is_none()
            && !self.graph.is_constant(node);
        let mut operand = |body: &mut Self, operand, is_turned| match body.graph.op(operand) {
            Op::Ones | Op::Identity => body.expand(operand, pass, is_turned),
            _ if is_repeated => body.read(operand, pass, is_turned),
            _ => body.entry(operand, pass, is_turned),
        };
        let (condition, value) = match *self.graph.op(node) {
            Op::Ones => return Context::number(1.0),
            Op::Transpose(inner) => return operand(self, inner, !is_turned),
            Op::Spread(vector) => {
                let slice = self.slice(vector);
                pass.is_positional = true;
                return if (self.graph.shape(vector).cols == ONE) != is_turned {
                    pass.by_row(slice, Cut::Column)
                } else {
                    pass.indexed(slice, "__j")
                };
            }
            Op::Identity => (pass.on_diagonal(), Context::number(1.0)),
            Op::DiagonalMatrix(vector) => {
                (pass.on_diagonal(), pass.indexed(self.slice(vector), "__j"))
            }
            Op::Place(scalar, at_row, at_col) => {
                (format!("{row} == {at_row} && {col} == {at_col}"), self.scalar(scalar))
            }
            _ => return self.formula(node, &mut |body, inner| operand(body, inner, is_turned)),
        };
        pass.is_positional = true;
        format!("(if {condition} {{ {value} }} else {{ {NOTHING} }})")
    }

    pub fn linear_combination(
        &mut self,
        terms: &[(f64, Id)],
        entry: &mut dyn FnMut(&mut Self, Id) -> String,
    ) -> String {
        let mut term = |&(factor, term): &(f64, Id)| match *self.graph.op(term) {
            // A factor joins a scalar before it meets the entries.
            Op::Scale(scalar, matrix) if self.is_inlined(term) && !self.graph.is_constant(term) => {
                (1.0, format!("({} * {})", self.scalar_times(factor, scalar), entry(self, matrix)))
            }
            _ => (factor, entry(self, term)),
        };
        let mut multiples: Vec<_> = terms.iter().map(&mut term).collect();
        if let Some([first, second]) = self.mirrored_pair(terms) {
            // Unrolled, the diagonal of (M + Mᵀ) / 2 costs nothing.
            let (factor, [a, b]) = (terms[first].0, [first, second].map(|at| &multiples[at].1));
            let [on, off] = [(2.0 * factor, a.clone()), (factor, format!("({a} + {b})"))]
                .map(|(factor, value)| Context::times(factor, &value));
            multiples[first] = (1.0, format!("(if __i == __j {{ {on} }} else {{ {off} }})"));
            multiples.remove(second);
        }
        weighted_sum(multiples)
    }

    /// The places of M and Mᵀ, if they have the same factor and a compile-time size.
    fn mirrored_pair(&self, terms: &[(f64, Id)]) -> Option<[usize; 2]> {
        terms.iter().enumerate().find_map(|(second, &(factor, term))| {
            let Op::Transpose(matrix) = *self.graph.op(term) else { return None };
            let first = terms.iter().position(|&other| other == (factor, matrix))?;
            let is_plain = !matches!(self.graph.op(matrix), Op::Scale(..));
            (is_plain && self.graph.shape(matrix).is_static()).then_some([first, second])
        })
    }

    /// One entry of an elementwise operation, given those of its matrix operands.
    pub fn formula(&mut self, node: Id, entry: &mut dyn FnMut(&mut Self, Id) -> String) -> String {
        // In a complex problem a real value stays real: its root or logarithm can be NaN.
        let is_real = self.graph.is_complex && self.graph.is_real(node);
        let call = |function: &str, arguments: &[String]| match is_real {
            true => format!(
                "<__T as __F>::from_real({function}({}))",
                join(arguments.iter().map(|argument| format!("__re({argument})")), ", ")
            ),
            false => format!("{function}({})", arguments.join(", ")),
        };
        match *self.graph.op(node) {
            Op::Sum(_) => self.linear_combination(&self.graph.terms(node), entry),
            Op::Scale(scalar, a) => format!("({} * {})", self.scalar(scalar), entry(self, a)),
            Op::Hadamard(a, b) => format!("({} * {})", entry(self, a), entry(self, b)),
            Op::Power(a, exponent) => {
                let base = entry(self, a);
                let whole =
                    |base: String, power: f64| format!("__rt::small::whole_power({base}, {power})");
                match self.graph.literal(exponent).filter(|power| power.abs() <= 64.0) {
                    Some(power) if power.fract() == 0.0 => whole(base, power),
                    Some(power) if (2.0 * power).fract() == 0.0 => {
                        whole(call("__F::sqrt", &[base]), 2.0 * power)
                    }
                    _ => call("__rt::small::power", &[base, self.scalar(exponent)]),
                }
            }
            Op::Map(Function::Conj, a) => format!("__F::conjugate({})", entry(self, a)),
            Op::Map(Function::Re, a) => {
                format!("<__T as __F>::from_real(__re({}))", entry(self, a))
            }
            Op::Map(Function::Log, a) => call("__F::ln", &[entry(self, a)]),
            Op::Map(function, a) => {
                call(&format!("__F::{}", format!("{function:?}").to_lowercase()), &[entry(self, a)])
            }
            ref op => unreachable!("{op:?} is not elementwise"),
        }
    }
}

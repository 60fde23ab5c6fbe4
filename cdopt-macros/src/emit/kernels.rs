//! Calls to the runtime's kernels: products, reductions and factorisations.

use super::body::Body;
use super::context::Context;
use super::hoisted::Usage;
use super::memory::{Step, Storage, Temporary};
use crate::ir::{Id, Op};
use crate::optimise::Symmetry;
use crate::shapes::{ONE, Shape};

/// A product that a sum can have added straight into its buffer.
struct Accumulated {
    product: Id,
    alpha: String,
    /// That of the product times `alpha`.
    symmetry: Option<Symmetry>,
}

impl Body<'_> {
    /// The statements that write `node` into `target`. Its operands are computed first.
    pub fn compute(&mut self, node: Id, target: &str) -> String {
        let size = self.context.dim(self.graph.shape(node).rows);
        match *self.graph.op(node) {
            Op::Product(_) => {
                let term = self.accumulated(1.0, None, node);
                self.multiply(&term, target, true)
            }
            Op::Sum(_) | Op::Scale(..) => self.sum(node, target),
            Op::Reduce(summand) => self.reduce(node, summand, target),
            Op::Diagonal(matrix) => format!(
                "for __i in 0..{size} {{ {target}[__i] = {}[__i * ({size} + 1)]; }}",
                self.slice(matrix)
            ),
            Op::Inverse { .. } => {
                format!("__kernels().densify(&mut *{target}, {}, __scratch);", self.operand(node))
            }
            Op::InverseSqrt(excess) => {
                self.needs_scratch = true;
                format!(
                    "__kernels().inverse_sqrt(&mut *{target}, {}, {size}, __scratch);",
                    self.slice(excess)
                )
            }
            _ => self
                .fused_loop(node, target, true, &mut |body, pass| body.expand(node, pass, false)),
        }
    }

    /// Whether storing `node` would only copy or repeat what is stored already.
    fn is_view(&self, node: Id) -> bool {
        let is_transposed =
            matches!(self.graph.op(node), Op::Transpose(_)) && !self.graph.shape(node).is_vector();
        is_transposed || matches!(self.graph.op(node), Op::Spread(_))
    }

    /// The one or two matrices whose entries a reduction multiplies and adds.
    pub fn summed_factors(&self, reduction: Id) -> Vec<Id> {
        let Op::Reduce(summand) = *self.graph.op(reduction) else { return Vec::new() };
        match *self.graph.op(summand) {
            Op::Hadamard(a, b)
                if self.is_inlined(summand) && !self.is_view(a) && !self.is_view(b) =>
            {
                vec![a, b]
            }
            _ => vec![summand],
        }
    }

    fn reduce(&mut self, node: Id, summand: Id, target: &str) -> String {
        let (from, to) = (self.graph.shape(summand), self.graph.shape(node));
        let factors = self.summed_factors(node);
        let (first, second) = (self.slice(factors[0]), factors.get(1).map(|&b| self.slice(b)));
        let axis = match to {
            Shape::SCALAR => "All",
            Shape { cols: ONE, .. } => "Rows",
            _ => "Columns",
        };
        let second = second.map_or("::core::option::Option::None".to_owned(), |second| {
            format!("::core::option::Option::Some({second})")
        });
        let kernel = if from.is_static() { "__rt::small::reduce" } else { "__kernels().reduce" };
        format!(
            "{kernel}(&mut *{target}, __rt::Axis::{axis}, {}, {first}, {second});",
            self.context.dim(from.rows)
        )
    }

    fn sum(&mut self, node: Id, target: &str) -> String {
        let (mut products, mut others) = (Vec::new(), Vec::new());
        for (factor, term) in self.graph.terms(node) {
            let (scalar, product) = match *self.graph.op(term) {
                Op::Scale(scalar, matrix) if term == node || self.is_used_once(term) => {
                    (Some(scalar), matrix)
                }
                _ => (None, term),
            };
            let is_fresh =
                matches!(self.graph.op(product), Op::Product(_)) && self.is_used_once(product);
            if is_fresh && !self.is_hoisted(product) && self.region_of(product).is_none() {
                products.push(self.accumulated(factor, scalar, product));
            } else {
                others.push((factor, term));
            }
        }
        // Only a product that overwrites its output can skip half of it.
        let symmetric = products.iter().position(|term| term.symmetry.is_some());
        let first = symmetric
            .or((others.is_empty() && !products.is_empty()).then_some(0))
            .map(|index| products.remove(index));
        let mut code =
            first.as_ref().map(|first| self.multiply(first, target, true)).unwrap_or_default();
        if first.is_none() || !others.is_empty() {
            code += &self.fused_loop(node, target, products.is_empty(), &mut |body, pass| {
                let value = body.linear_combination(&others, &mut |body, term| {
                    if term == node {
                        body.expand(term, pass, false)
                    } else {
                        body.entry(term, pass, false)
                    }
                });
                if first.is_some() { format!("{} + {value}", pass.slot(target)) } else { value }
            });
        }
        for term in &products {
            code += &self.multiply(term, target, false);
        }
        code
    }

    fn accumulated(&mut self, factor: f64, scalar: Option<Id>, product: Id) -> Accumulated {
        let alpha =
            scalar.map_or(Context::number(factor), |scalar| self.scalar_times(factor, scalar));
        let is_real = scalar.is_none_or(|scalar| self.graph.is_real(scalar));
        let symmetry = self.optimised.symmetries.get(&product).copied();
        let symmetry = symmetry.filter(|&symmetry| is_real || symmetry != Symmetry::Hermitian);
        Accumulated { product, alpha, symmetry }
    }

    fn multiply(&mut self, term: &Accumulated, target: &str, overwrites: bool) -> String {
        let (factors, alpha) = (self.graph.factors(term.product), &term.alpha);
        let (lhs, rhs) = (self.operand(factors[0]), self.operand(factors[1]));
        let output = match (overwrites, term.symmetry) {
            (false, _) => format!("add(&mut *{target})"),
            (true, None) => format!("set(&mut *{target})"),
            (true, Some(symmetry)) => {
                format!("with_symmetry(&mut *{target}, __rt::Symmetry::{symmetry:?})")
            }
        };
        let is_static = factors.iter().all(|&factor| self.graph.shape(factor).is_static());
        let kernel = if is_static { "__rt::small::multiply" } else { "__kernels().multiply" };
        format!("{kernel}(__rt::Output::{output}, {alpha}, {lhs}, {rhs}, __scratch);")
    }

    /// An expression for a factor of a product, in whatever storage it has.
    pub fn operand(&mut self, node: Id) -> String {
        let (stored, transposed, conjugated) = self.graph.unview(node);
        let shape = self.graph.shape(stored);
        let is_direct = matches!(*self.graph.op(stored), Op::Field(field) if self.context.direct_field(field).is_some());
        let operand = match *self.graph.op(stored) {
            Op::Symplectic => {
                format!("__rt::Operand::symplectic({})", self.context.dim(shape.rows))
            }
            _ if self.is_hoisted(stored) && !is_direct => self.load(stored, Usage::Factor),
            Op::Inverse { matrix, is_regularised } => {
                format!("__rt::Operand::inverse({}, {is_regularised})", self.factorisation(matrix))
            }
            _ => format!(
                "__rt::Operand::dense({}, {})",
                self.slice(stored),
                self.context.dims(shape)
            ),
        };
        self.needs_scratch |= !operand.starts_with("__rt::Operand::dense");
        operand
            + if transposed { ".transpose()" } else { "" }
            + if conjugated { ".conjugate()" } else { "" }
    }

    /// "buffer, order" for the LU factorisation of `matrix`, which is computed now if it has not been.
    pub fn factorisation(&mut self, matrix: Id) -> String {
        let (name, size) =
            (format!("__lu{}", matrix.0), self.context.dim(self.graph.shape(matrix).rows));
        if !self
            .steps
            .iter()
            .flat_map(|step| &step.temporaries)
            .any(|temporary| temporary.name == name)
        {
            let code = format!(
                "__kernels().factorise(&mut *{name}, {}, {size}, __scratch);",
                self.slice(matrix)
            );
            let storage = Storage::Workspace(format!("__rt::lu_len({size})"));
            self.steps
                .push(Step { code, temporaries: vec![Temporary { name: name.clone(), storage }] });
        }
        format!("&*{name}, {size}")
    }
}

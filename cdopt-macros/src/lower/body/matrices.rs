//! The kernel calls and loops that write one matrix.

use super::arithmetic::add;
use super::draft::Draft;
use super::formula::linear_combination;
use super::loops::{entry, expand, fused_loop};
use super::operands::operand;
use crate::ir::{Id, Op};
use crate::optimise::Symmetry;
use crate::schedule::{Axis, Buffer, Kernel, Mode, Operand, Scalar, Statement, Usage};
use crate::shapes::{ONE, Shape, Window};

/// A product that a sum can have added straight into its buffer.
struct Accumulated {
    product: Id,
    alpha: Scalar,
    /// That of the product times `alpha`.
    symmetry: Option<Symmetry>,
}

/// Adds the statements that write `node` into `target`, after those for its operands.
pub fn write(draft: &mut Draft<'_>, node: Id, target: Buffer) {
    let order = draft.graph.shape(node).rows;
    let call = |kernel| vec![Statement::Write(target, kernel)];
    let statements = match *draft.graph.op(node) {
        Op::Product(_) => {
            let term = accumulated(draft, 1.0, None, node);
            call(multiply(draft, term, true))
        }
        Op::Sum(_) | Op::Scale(..) | Op::Put(..) => sum(draft, node, target),
        Op::Call(routine, ref operands) => {
            draft.needs_scratch |= routine.needs_scratch();
            let operands =
                operands.iter().map(|&it| (draft.slice(it), draft.graph.shape(it))).collect();
            call(Kernel::Routine(routine, operands, draft.graph.shape(node)))
        }
        Op::Reduce(summand) => call(reduce(draft, node, summand)),
        Op::Diagonal(matrix) => call(Kernel::Diagonal(draft.slice(matrix), order)),
        Op::Inverse { .. } | Op::Scatter(..) => call(Kernel::Densify(operand(draft, node))),
        Op::Sample(pattern, ref factors) => call(Kernel::Sample(
            draft.load(pattern, Usage::Factor),
            packed_operands(draft, factors),
        )),
        Op::SquaredNorm(sparse, ref factors) => {
            let sparse = sparse.map(|sparse| operand(draft, sparse));
            call(Kernel::SquaredNorm(sparse, packed_operands(draft, factors)))
        }
        Op::InverseSqrt(excess) => {
            draft.needs_scratch = true;
            call(Kernel::InverseSqrt(draft.slice(excess), order))
        }
        _ => vec![fused_loop(draft, node, target, true, |draft, pass| {
            expand(draft, node, pass, false)
        })],
    };
    draft.statements.extend(statements);
}

/// The factors of a kernel that copies them into scratch memory.
fn packed_operands(draft: &mut Draft<'_>, factors: &[Id]) -> Vec<Operand> {
    draft.needs_scratch = true;
    factors.iter().map(|&factor| operand(draft, factor)).collect()
}

fn reduce(draft: &mut Draft<'_>, node: Id, summand: Id) -> Kernel {
    let (from, factors) = (draft.graph.shape(summand), draft.summed_factors(node));
    let (first, second) = (draft.slice(factors[0]), factors.get(1).map(|&b| draft.slice(b)));
    let axis = match draft.graph.shape(node) {
        Shape::SCALAR => Axis::All,
        Shape { cols: ONE, .. } => Axis::Rows,
        _ => Axis::Columns,
    };
    Kernel::Reduce { axis, rows: from.rows, first, second, is_inlined: from.is_static() }
}

fn sum(draft: &mut Draft<'_>, node: Id, target: Buffer) -> Vec<Statement> {
    let (mut products, others) = separate_products(draft, node);
    let (parts, others): (Vec<_>, Vec<_>) = others.into_iter().partition(|&(_, term)| {
        matches!(draft.graph.op(term), Op::Put(..)) && !draft.around.is_hoisted(term)
    });
    // Only a product that overwrites its output can skip half of it.
    let symmetric = products.iter().position(|term| term.symmetry.is_some());
    let first = symmetric.or((others.is_empty() && !products.is_empty()).then_some(0));
    let mut statements = Vec::new();
    if let Some(index) = first {
        statements.push(Statement::Write(target, multiply(draft, products.remove(index), true)));
    }
    if first.is_none() && others.is_empty() && !parts.is_empty() {
        statements.push(Statement::Write(target, Kernel::Zeros));
    } else if first.is_none() || !others.is_empty() {
        statements.push(fused_loop(
            draft,
            node,
            target,
            products.is_empty() && parts.is_empty(),
            |draft, pass| {
                let value = linear_combination(draft, &others, &mut |draft, term| {
                    if term == node {
                        expand(draft, term, pass, false)
                    } else {
                        entry(draft, term, pass, false)
                    }
                });
                if first.is_some() { add(pass.current(target), value) } else { value }
            },
        ));
    }
    let added = products.into_iter().map(|term| multiply(draft, term, false));
    statements.extend(added.map(|kernel| Statement::Write(target, kernel)));
    statements.extend(
        parts
            .into_iter()
            .map(|(factor, part)| Statement::Write(target, add_part(draft, factor, part))),
    );
    statements
}

/// Adds `factor` times `node` to a target, touching only the window if it has one.
pub fn add_part(draft: &mut Draft<'_>, factor: f64, node: Id) -> Kernel {
    let (part, window) = match draft.graph.op(node) {
        Op::Put(part, window) => (*part, window),
        _ => (node, &Window::Reshaped),
    };
    let (shape, (own, part)) = (draft.graph.shape(part), draft.graph.split(part));
    let (start, stride) = window.layout(shape, draft.graph.shape(node));
    let (factor, scalar, part) = match *draft.graph.op(part) {
        Op::Scale(scalar, matrix)
            if draft.graph.indices(scalar) != 0 && !draft.is_inlined(matrix) =>
        {
            (1.0, Some(draft.scalar_times(factor * own, scalar)), matrix)
        }
        _ => (factor * own, None, part),
    };
    Kernel::AddPart { start, stride, factor, scalar, part: draft.slice(part), shape }
}

pub fn add_product(draft: &mut Draft<'_>, factor: f64, product: Id) -> Kernel {
    let term = accumulated(draft, factor, None, product);
    multiply(draft, term, false)
}

/// The terms that are products which nothing else needs, and the others.
fn separate_products(draft: &mut Draft<'_>, node: Id) -> (Vec<Accumulated>, Vec<(f64, Id)>) {
    let (mut products, mut others) = (Vec::new(), Vec::new());
    for (factor, term) in draft.graph.terms(node) {
        let (scalar, product) = match *draft.graph.op(term) {
            Op::Scale(scalar, matrix) if term == node || draft.is_used_once(term) => {
                (Some(scalar), matrix)
            }
            _ => (None, term),
        };
        let is_fresh =
            matches!(draft.graph.op(product), Op::Product(_)) && draft.is_used_once(product);
        if is_fresh && !draft.around.is_hoisted(product) && draft.region_of(product).is_none() {
            products.push(accumulated(draft, factor, scalar, product));
        } else {
            others.push((factor, term));
        }
    }
    (products, others)
}

fn accumulated(draft: &mut Draft<'_>, factor: f64, scalar: Option<Id>, product: Id) -> Accumulated {
    let alpha = scalar.map_or(Scalar::Number(factor), |scalar| draft.scalar_times(factor, scalar));
    let is_real = scalar.is_none_or(|scalar| draft.graph.is_real(scalar));
    let symmetry = draft.optimised.symmetries.get(&product).copied();
    let symmetry = symmetry.filter(|&symmetry| is_real || symmetry != Symmetry::Hermitian);
    Accumulated { product, alpha, symmetry }
}

fn multiply(draft: &mut Draft<'_>, term: Accumulated, overwrites: bool) -> Kernel {
    let factors = draft.graph.factors(term.product);
    // The kernel makes the right factor dense if neither is.
    if !factors.iter().any(|&factor| draft.around.context.is_dense(draft.graph, factor)) {
        draft.needs_room(factors[1]);
    }
    Kernel::Multiply {
        mode: if overwrites { term.symmetry.map_or(Mode::Set, Mode::SetHalf) } else { Mode::Add },
        alpha: term.alpha,
        is_inlined: factors.iter().all(|&factor| draft.graph.shape(factor).is_static()),
        factors: [operand(draft, factors[0]), operand(draft, factors[1])],
    }
}

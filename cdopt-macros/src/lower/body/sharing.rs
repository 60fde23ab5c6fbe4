//! Which loops may use threads, and how much work each is.

use crate::schedule::{
    Block, Buffer, Callee, Kernel, Loop, Mode, Operand, Place, Scalar, SharedSum, Source,
    Statement, Step, Temporary, Work,
};
use crate::shapes::{Dim, Range, Shape};

/// In operations: reading and writing an entry, a function such as `exp`, and calling a kernel.
const ENTRY: usize = 2;
const FUNCTION: usize = 20;
const CALL: usize = 8;
/// A list that is written out with fewer terms than this is not worth the code for threads.
const FEW_TERMS: i64 = 64;

/// A statement of the function itself, after `binds` for the temporaries that it first uses.
/// `is_local` tells those that it also last uses.
pub fn place(
    mut statement: Statement,
    binds: Vec<(Temporary, Place)>,
    is_local: impl Fn(Temporary) -> bool,
    ranges: &[Range],
) -> Vec<Statement> {
    if let Statement::Loop(pass) = &mut statement {
        pass.weight_if_shared = pass.is_dispatched.then(|| weight(pass));
    }
    let is_private =
        |block| binds.iter().any(|it| Block::Temporary(it.0) == block && is_local(it.0));
    let mut sums = Vec::new();
    let may_share = match &statement {
        Statement::For(index, _) => {
            let Range { start, end, .. } = &ranges[*index];
            start.constant().zip(end.constant()).is_none_or(|(start, end)| end - start >= FEW_TERMS)
        }
        Statement::Tiled(_) => true,
        _ => false,
    };
    if !(may_share && only_adds(&statement, &is_private, &mut sums)) {
        let binds = binds.into_iter().map(|(temporary, place)| Statement::Bind(temporary, place));
        return binds.chain([statement]).collect();
    }
    let (private, outer): (Vec<_>, Vec<_>) = binds.iter().partition(|it| is_local(it.0));
    let outer = outer.into_iter().map(|(temporary, place)| Statement::Bind(temporary, place));
    let work = work(&statement, ranges, true);
    outer
        .chain([Statement::Shared(Box::new(SharedSum { sums, private, work, statement }))])
        .collect()
}

/// Whether it only adds to what outlives it. Those buffers go in `sums`.
fn only_adds(
    statement: &Statement,
    is_private: &dyn Fn(Block) -> bool,
    sums: &mut Vec<Buffer>,
) -> bool {
    let mut adds_to = |target: Buffer| {
        sums.extend((!is_private(target.block) && !sums.contains(&target)).then_some(target));
        true
    };
    match statement {
        Statement::For(_, body) => body.iter().all(|it| only_adds(it, is_private, sums)),
        Statement::Tiled(tiled) => {
            tiled.tiles.iter().all(|&tile| is_private(Block::Temporary(tile)))
                && tiled.shares.iter().all(|share| adds_to(share.target.into()))
        }
        Statement::Write(
            target,
            Kernel::AddPart { .. } | Kernel::Multiply { mode: Mode::Add, .. },
        ) => adds_to(*target),
        Statement::Write(target, _) => is_private(target.block),
        Statement::Loop(pass) => pass.targets.iter().all(|target| is_private(target.block)),
        Statement::Factorise(lu, _) => is_private(Block::Temporary(lu.factors)),
        Statement::Let(..) => true,
        _ => false,
    }
}

/// An inner loop is measured at the middle of the outer ones. Their filters might fail there, so
/// under a filter it counts once.
fn work(statement: &Statement, ranges: &[Range], is_reached: bool) -> Work {
    let entries = |weight, shape: Shape| Work::Entries(weight, vec![shape.rows, shape.cols]);
    match statement {
        Statement::For(index, body) => {
            let is_inner_reached = is_reached && ranges[*index].filters.is_empty();
            let body = body.iter().map(|it| work(it, ranges, is_inner_reached)).collect();
            Work::Each(is_reached.then_some(*index), body)
        }
        Statement::Tiled(tiled) => {
            let Shape { rows, cols } = tiled.sweep.shape;
            let inner = tiled.products.iter().filter_map(|(_, [lhs, _])| shape(lhs));
            let products = inner.map(|lhs| Work::Entries(1, vec![rows, cols, lhs.cols]));
            Work::Each(
                None,
                products.chain([entries(weight(&tiled.sweep), tiled.sweep.shape)]).collect(),
            )
        }
        Statement::Loop(pass) => entries(weight(pass), pass.shape),
        Statement::Write(_, Kernel::AddPart { shape, .. }) => entries(1, *shape),
        Statement::Write(_, Kernel::Routine(_, operands, _)) => {
            let Shape { rows, cols } = operands[0].1;
            Work::Entries(CALL, vec![rows, cols, cols])
        }
        Statement::Write(_, Kernel::Multiply { factors, .. }) => {
            match factors.each_ref().map(shape) {
                [Some(lhs), Some(rhs)] => Work::Entries(1, vec![lhs.rows, lhs.cols, rhs.cols]),
                [Some(known), None] | [None, Some(known)] => entries(CALL, known),
                [None, None] => Work::Entries(CALL, Vec::new()),
            }
        }
        Statement::Factorise(lu, _) => Work::Entries(1, vec![lu.order; 3]),
        Statement::Let(_, value) => Work::Entries(ENTRY + FUNCTION * functions(value), Vec::new()),
        _ => Work::Entries(CALL, Vec::<Dim>::new()),
    }
}

fn shape(operand: &Operand) -> Option<Shape> {
    let (Source::Dense(_, shape) | Source::Strided(.., shape)) = operand.source else {
        return None;
    };
    Some(if operand.is_transposed { shape.transposed() } else { shape })
}

/// The operations for one entry.
fn weight(pass: &Loop) -> usize {
    let values = pass.steps.iter().map(|step| {
        let (Step::Define(_, value) | Step::Store(_, value) | Step::AddUp(_, value)) = step;
        functions(value)
    });
    ENTRY + FUNCTION * values.sum::<usize>()
}

fn functions(value: &Scalar) -> usize {
    let is_slow = matches!(
        value,
        Scalar::Call(Callee::Function(_) | Callee::Power, _) | Scalar::RealCall(..)
    );
    usize::from(is_slow) + value.operands().iter().map(functions).sum::<usize>()
}

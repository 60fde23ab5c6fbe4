//! The temporaries that each part of a body touches.

use super::loops::{Loop, Step};
use super::memory::{Block, Temporary};
use super::statements::{Kernel, Statement, TileLoop};
use super::values::{Operand, Scalar, Slice, Source};

type Visit<'a> = &'a mut dyn FnMut(Temporary);

impl Statement {
    pub fn visit_temporaries(&self, visit: Visit<'_>) {
        match self {
            Self::Bind(temporary, _) => visit(*temporary),
            Self::Split { block, .. } => in_block(*block, visit),
            Self::For(_, body) => body.iter().for_each(|it| it.visit_temporaries(visit)),
            Self::Shared(shared) => shared.statement.visit_temporaries(visit),
            Self::CallBack { image, gradient } | Self::Convert { from: image, to: gradient } => {
                in_block(*image, visit);
                in_block(*gradient, visit);
            }
            Self::Let(_, value) => value.visit_temporaries(visit),
            Self::Write(target, kernel) => {
                in_block(target.block, visit);
                in_kernel(kernel, visit);
            }
            Self::Factorise(lu, matrix) => {
                visit(lu.factors);
                in_slice(matrix, visit);
            }
            Self::Loop(pass) => in_loop(pass, visit),
            Self::Tiled(tiled) => in_tile_loop(tiled, visit),
        }
    }
}

impl Scalar {
    pub fn visit_temporaries(&self, visit: Visit<'_>) {
        match self {
            Self::First(matrix)
            | Self::DiagonalLogDeterminant(matrix)
            | Self::At { matrix, .. } => in_slice(matrix, visit),
            Self::Determinant(lu) | Self::LogDeterminant(lu) => visit(lu.factors),
            _ => self.operands().iter().for_each(|operand| operand.visit_temporaries(visit)),
        }
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Negated(a) | Self::Times(_, a) | Self::WholePower(a, _) => {
                std::slice::from_ref(a)
            }
            Self::Binary(_, pair) | Self::Where(_, pair) => &**pair,
            Self::Call(_, arguments) | Self::RealCall(_, arguments) => arguments,
            Self::Number(_)
            | Self::Local(_)
            | Self::Beta
            | Self::Field(_)
            | Self::Size(_)
            | Self::Integer(_)
            | Self::ImaginaryUnit
            | Self::Entry(_)
            | Self::First(_)
            | Self::DiagonalLogDeterminant(_)
            | Self::At { .. }
            | Self::Determinant(_)
            | Self::LogDeterminant(_) => &[],
        }
    }
}

fn in_block(block: Block, visit: Visit<'_>) {
    if let Block::Temporary(temporary) = block {
        visit(temporary);
    }
}

fn in_slice(slice: &Slice, visit: Visit<'_>) {
    match slice {
        Slice::Buffer(buffer) => in_block(buffer.block, visit),
        Slice::Scalar(value) => value.visit_temporaries(visit),
        Slice::Part(whole, ..) => in_slice(whole, visit),
        Slice::Field(_) | Slice::Constant(_) | Slice::Item(_) => {}
    }
}

fn in_operand(operand: &Operand, visit: Visit<'_>) {
    match &operand.source {
        Source::Dense(slice, _) | Source::Strided(slice, ..) | Source::Scattered(_, slice) => {
            in_slice(slice, visit)
        }
        Source::Inverse { lu, .. } => visit(lu.factors),
        Source::Symplectic(_) | Source::Constant(_) | Source::Item(_) => {}
    }
}

fn in_kernel(kernel: &Kernel, visit: Visit<'_>) {
    match kernel {
        Kernel::Zeros => {}
        Kernel::Scalar(value) => value.visit_temporaries(visit),
        Kernel::Copy(a) | Kernel::Diagonal(a, _) | Kernel::InverseSqrt(a, _) => in_slice(a, visit),
        Kernel::AddPart { scalar, part, .. } => {
            scalar.iter().for_each(|scalar| scalar.visit_temporaries(visit));
            in_slice(part, visit);
        }
        Kernel::Routine(_, operands, _) => operands.iter().for_each(|(it, _)| in_slice(it, visit)),
        Kernel::Densify(operand) => in_operand(operand, visit),
        Kernel::Multiply { alpha, factors, .. } => {
            alpha.visit_temporaries(visit);
            factors.iter().for_each(|factor| in_operand(factor, visit));
        }
        Kernel::Sample(_, factors) => factors.iter().for_each(|factor| in_operand(factor, visit)),
        Kernel::SquaredNorm(sparse, factors) => {
            sparse.iter().chain(factors).for_each(|factor| in_operand(factor, visit));
        }
        Kernel::Reduce { first, second, .. } => {
            [first].into_iter().chain(second).for_each(|slice| in_slice(slice, visit));
        }
    }
}

fn in_loop(pass: &Loop, visit: Visit<'_>) {
    pass.sources.iter().for_each(|source| in_slice(source, visit));
    pass.targets.iter().for_each(|target| in_block(target.block, visit));
    for Step::Define(_, value) | Step::Store(_, value) | Step::AddUp(_, value) in &pass.steps {
        value.visit_temporaries(visit);
    }
}

fn in_tile_loop(tiled: &TileLoop, visit: Visit<'_>) {
    tiled.tiles.iter().for_each(|&tile| visit(tile));
    let factors = tiled.products.iter().flat_map(|(_, factors)| factors);
    factors.for_each(|factor| in_operand(factor, visit));
    in_loop(&tiled.sweep, visit);
    for share in &tiled.shares {
        visit(share.target);
        in_operand(&share.other, visit);
    }
}

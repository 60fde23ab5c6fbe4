//! Units for the entries, and weights for the rows and f.
//!
//! Newton's step needs none, but the start, the barrier, the filter and the shift do. What is of
//! an ordinary size already is left alone, since its user's units are likely to be good ones.

use super::program::{Point, Program};
use super::structure::Matrices;
use crate::model::End;

/// An entry whose size is in this range keeps its own unit. A larger one is only brought down to the
/// range, since it may be mostly an offset, and its neighbours on a mesh far smaller.
const ORDINARY_SIZES: [f64; 2] = [1e-2, 1e3];
/// An entry under this fraction of the others may be small by chance, as a slack near zero is.
const SMALL_FRACTION: f64 = 1e-4;
/// The largest derivative of f and of each row is brought into this range.
const SLOPES: [f64; 2] = [1.0, 1e2];
/// Where the barrier is to outweigh f, the sum of its derivatives is kept under this instead.
const MOST_TOTAL_SLOPE: f64 = 10.0;
/// A row is not scaled up until its value exceeds this: its slope may be small by chance.
const MOST_VALUE: f64 = 1e2;

/// Sets the units from the start, and from the derivatives there. The program must be unscaled.
///
/// An entry is large if it starts so, and as far from its bounds. It is small if a small move of it
/// changes f or some row by as much as all their terms.
pub(super) fn choose_units(
    program: &mut Program<'_, '_>,
    matrices: &mut Matrices,
    at: &Point,
) -> Result<(), End> {
    let len = program.form.len();
    matrices.update_jacobian(program, at)?;
    matrices.update_hessian(program, at, (true, &vec![0.0; at.rows.len()]))?;
    let mut moves = vec![f64::INFINITY; len];
    let mut note = |col: usize, own: f64| {
        moves[col] = if own.is_normal() { moves[col].min(own) } else { moves[col] };
    };
    // A row of one entry, or of small ones alone, says nothing that their values do not.
    let least = SMALL_FRACTION * at.v[..len].iter().fold(0.0, |most, v| v.abs().max(most)).min(1.0);
    for row in 0..at.rows.len() {
        let (entries, size) =
            (matrices.jacobian.row(row), matrices.terms(row, &at.v) + at.rows[row].abs());
        let mut cols = entries.clone().filter(|it| it.1 != 0.0).map(|it| it.0);
        if cols.clone().nth(1).is_some() && cols.any(|col| at.v[col].abs() >= least) {
            entries.for_each(|(col, slope)| note(col, size / slope.abs()));
        }
    }
    let curvatures =
        Vec::from_iter((0..len).map(|col| {
            matrices.hessian.row(col).find(|it| it.0 == col).map_or(0.0, |it| it.1.abs())
        }));
    let terms = |col: usize| {
        let (slope, size) = (at.gradient[col].abs(), at.v[col].abs());
        let on_way = if size == 0.0 { slope * slope / curvatures[col] } else { 0.0 };
        [slope * size, curvatures[col] * size * size, on_way]
    };
    let size: f64 = (0..len).flat_map(terms).filter(|it| it.is_finite()).sum();
    for (col, curvature) in curvatures.iter().enumerate().take(program.form.entries.len()) {
        note(col, (size / at.gradient[col].abs()).min((size / curvature).sqrt()));
    }
    let largest = moves.iter().copied().filter(|it| it.is_finite()).reduce(f64::max).unwrap_or(1.0);
    let unit = |col: usize| {
        let ([lower, upper], v) = (program.bounds(col), at.v[col]);
        let large = v.abs().min(v - lower).min(upper - v);
        let small = moves[col].min(largest).min(upper - lower);
        let unit = match large > 1.0 {
            true => (large / ORDINARY_SIZES[1]).max(1.0),
            false if small < ORDINARY_SIZES[0] => small,
            false => 1.0,
        };
        unit.log2().round().exp2()
    };
    program.units = (0..len).map(unit).collect();
    // The entries of a definite matrix are as large as its diagonal allows.
    let mut sizes = vec![0.0; at.x.len()];
    for (cone, coordinates) in &program.form.cones {
        coordinates.clone().for_each(|col| sizes[program.form.entries[col]] = program.units[col]);
        cone.write_sizes(&cone.read(&sizes).diagonal(), &mut sizes);
        for col in coordinates.clone() {
            program.units[col] = sizes[program.form.entries[col]].log2().round().exp2();
        }
    }
    Ok(())
}

/// Sets the weights from the derivatives at a point, which was evaluated without any.
pub(super) fn choose_weights(
    program: &mut Program<'_, '_>,
    matrices: &mut Matrices,
    at: &mut Point,
) -> Result<(), End> {
    matrices.update_jacobian(program, at)?;
    matrices.update_hessian(program, at, (true, &vec![0.0; at.rows.len()]))?;
    let largest = |most: f64, entry: &f64| most.max(entry.abs());
    let weight = |slope: f64, most: f64| {
        if slope.is_normal() { slope.clamp(SLOPES[0], most) / slope } else { 1.0 }
    };
    for (row, value) in at.rows.iter_mut().enumerate() {
        let slope = matrices.jacobian.row(row).fold(0.0, |most, it| largest(most, &it.1));
        let floor =
            if slope == 0.0 { value.abs() } else { (value.abs() / MOST_VALUE).min(SLOPES[0]) };
        program.row_weights[row] = weight(slope.max(floor), SLOPES[1]);
        *value *= program.row_weights[row];
    }
    let curvatures = (0..at.gradient.len())
        .map(|row| matrices.hessian.row(row).fold(0.0, |most, it| largest(most, &it.1)));
    let starts_high = program.form.starts_high();
    let gather = |all: f64, own: f64| if starts_high { all + own } else { all.max(own) };
    let (slope, curvature) =
        (at.gradient.iter().map(|it| it.abs()).fold(0.0, gather), curvatures.fold(0.0, gather));
    let size = slope.max(curvature.min(SLOPES[0])).max(curvature / SLOPES[1]);
    let most = if starts_high { MOST_TOTAL_SLOPE } else { SLOPES[1] };
    program.objective_weight = weight(size, most);
    at.value *= program.objective_weight;
    cdopt_kernels::vector::scale(&mut at.gradient, program.objective_weight);
    Ok(())
}

//! Gradients of Rust functions by dual numbers.

use nalgebra::SVector;
use num_dual::{Dual64, DualNum, DualSVec};

/// The coordinates differentiated in one pass.
const WIDTH: usize = 8;

pub(crate) type Wide<D> = DualSVec<D, WIDTH>;

/// The gradient at x. With dual entries in x, it carries the gradient's own derivatives.
pub(crate) fn gradient<D: DualNum<Primitive = f64> + Copy>(
    x: &[D],
    function: impl Fn(&[Wide<D>]) -> Wide<D>,
) -> Vec<D> {
    let mut gradient = Vec::with_capacity(x.len());
    for (index, chunk) in x.chunks(WIDTH).enumerate() {
        let padded = SVector::from_fn(|row, _| chunk[row.min(chunk.len() - 1)]);
        let with_seeds = |seeds: SVector<Wide<D>, WIDTH>| {
            let mut lifted: Vec<_> = x.iter().map(|&entry| Wide::from_re(entry)).collect();
            lifted[index * WIDTH..][..chunk.len()]
                .copy_from_slice(&seeds.as_slice()[..chunk.len()]);
            function(&lifted)
        };
        let (_, partials) = num_dual::gradient(with_seeds, &padded);
        gradient.extend_from_slice(&partials.as_slice()[..chunk.len()]);
    }
    gradient
}

/// x + ε d.
pub(crate) fn moving<D: DualNum + From<f64>>(
    x: impl IntoIterator<Item = D>,
    d: &[f64],
) -> Vec<num_dual::Dual<D>> {
    x.into_iter().zip(d).map(|(x, &d)| num_dual::Dual::new(x, D::from(d))).collect()
}

pub(crate) fn write_rates(out: &mut [f64], values: &[Dual64]) {
    out.iter_mut().zip(values).for_each(|(slot, value)| *slot = value.eps);
}

//! Vectors of `f64` for the product kernels.

pub(super) trait Lanes: Copy {
    type Vector: bytemuck::Pod;
    const WIDTH: usize = size_of::<Self::Vector>() / size_of::<f64>();
    const HAS_32_REGISTERS: bool = Self::WIDTH == 8;

    fn splat(self, value: f64) -> Self::Vector;
    /// `a` `b` + `c`.
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// The sum of each one's entries.
    fn totals(self, vectors: [Self::Vector; 4]) -> [f64; 4];
}

pub(super) trait Kernel {
    fn run<L: Lanes>(self, lanes: L);
}

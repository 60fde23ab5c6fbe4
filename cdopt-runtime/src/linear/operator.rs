//! What the iterative algorithms ask of a matrix.

/// A symmetric linear map on a subspace. Each `out` has the length of the input, and any contents.
pub(crate) trait Operator {
    /// Why a product can end the algorithm, as a limit on time does.
    type Error;

    fn apply(&mut self, d: &[f64], out: &mut Vec<f64>) -> Result<(), Self::Error>;

    /// Writes the product with an approximate inverse.
    fn precondition(&mut self, residual: &[f64], out: &mut Vec<f64>) {
        out.copy_from_slice(residual);
    }

    /// Overwrites a vector with its part in the subspace.
    fn project(&mut self, _v: &mut Vec<f64>) {}
}

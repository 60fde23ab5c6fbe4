//! Whether there is memory for the matrices that an expression must form.

use crate::objective::Restriction;
use crate::{Error, Scalar};
use cdopt_kernels::Constant;

/// Less than this is taken for granted, so that small problems ask nothing of the allocator.
const GRANTED_BYTES: u128 = 1 << 26;

/// Reserving touches no page, and fails softly where a later allocation would abort.
fn can_allocate(bytes: u128) -> bool {
    let reserve = |bytes| {
        let mut trial = Vec::<u8>::new();
        let is_reserved = trial.try_reserve_exact(bytes).is_ok();
        // An allocation that nothing sees may be optimised away, and then always succeeds.
        std::hint::black_box(&mut trial);
        is_reserved
    };
    bytes <= GRANTED_BYTES || usize::try_from(bytes).is_ok_and(reserve)
}

fn bytes_of<T>((rows, cols): (usize, usize), count: usize) -> u128 {
    (rows as u128 * cols as u128).saturating_mul((count * size_of::<T>()) as u128)
}

fn require_room(expression: &str, shape: (usize, usize), bytes: u128) -> Result<(), Error> {
    if can_allocate(bytes) {
        return Ok(());
    }
    Err(Error::OutOfMemory { expression: expression.to_owned(), shape, bytes })
}

/// Checks dense matrices, given as a subexpression, its shape and how many are held at once.
pub fn check_room<T>(needs: &[(&str, (usize, usize), usize)]) -> Result<(), Error> {
    let sizes = needs.iter().map(|&(_, shape, count)| bytes_of::<T>(shape, count));
    let total = sizes.fold(0, u128::saturating_add);
    let largest = needs.iter().max_by_key(|need| bytes_of::<T>(need.1, 1));
    largest.map_or(Ok(()), |&(expression, shape, _)| require_room(expression, shape, total))
}

/// A product of sparse constants, which may fill in.
pub fn sparse_product<T: Scalar>(
    lhs: &Constant<T>,
    rhs: &Constant<T>,
    expression: &str,
) -> Result<Constant<T>, Error> {
    // Each entry has an index, and the table keeps a copy.
    let bytes = bytes_of::<(T, usize)>((lhs.product_len(rhs), 1), 2);
    require_room(expression, (lhs.shape().0, rhs.shape().1), bytes)?;
    Ok(T::kernels().constants().product(lhs, rhs))
}

/// The levels of a domain whose arguments can be stored. They only help to find a start, unless
/// they fence in a `logdet`: set-up has found room for those.
pub fn storable_levels<T>(mut levels: Vec<Vec<Restriction>>) -> Vec<Vec<Restriction>> {
    /// The arguments, their weights, and the search's copies of both.
    const COPIES: usize = 4;
    if levels.iter().flatten().any(|restriction| restriction.is_fenced) {
        return levels;
    }
    levels.retain(|level| {
        let sizes = level.iter().map(|restriction| bytes_of::<T>(restriction.shape, COPIES));
        can_allocate(sizes.fold(0, u128::saturating_add))
    });
    levels
}

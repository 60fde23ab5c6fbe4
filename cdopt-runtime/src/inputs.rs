//! Checks of sizes and fields.

use crate::{Error, LinearOperator, Scalar};
use cdopt_kernels::{Constant, Operand};

/// Checks a rule about a size.
pub fn require(
    holds: bool,
    name: &str,
    size: usize,
    requirement: impl std::fmt::Display,
) -> Result<(), Error> {
    if holds {
        return Ok(());
    }
    Err(Error::Size { name: name.to_owned(), size, requirement: requirement.to_string() })
}

/// Rejects a size of zero.
pub fn check_size(name: &str, size: usize) -> Result<(), Error> {
    require(size > 0, name, size, "it must be at least 1")
}

/// Rejects a size that a formula or a field makes negative, or absurd.
pub fn size_from(name: &str, value: i128) -> Result<usize, Error> {
    let size = value.clamp(0, isize::MAX as i128) as usize;
    if size as i128 == value {
        return Ok(size);
    }
    let rule = if value < 0 {
        format!("that stands for {value}, and it must not be negative")
    } else {
        "that is too large".to_owned()
    };
    require(false, name, size, rule).map(|()| size)
}

/// Compares two sizes.
pub fn check_equal(name: &str, size: usize, other_name: &str, other: usize) -> Result<(), Error> {
    require(size == other, name, size, format_args!("it must equal {other_name}, which is {other}"))
}

/// Checks a subscript of `indexed`.
#[inline]
pub fn check_subscript(
    value: i128,
    bound: i128,
    indexed: &str,
    name: impl FnOnce() -> String,
) -> Result<(), Error> {
    if (0..bound).contains(&value) {
        return Ok(());
    }
    Err(Error::Index { subscript: name(), value, indexed: indexed.to_owned(), bound })
}

/// A subscript with the values of the indices.
pub fn subscript_name(text: &str, indices: &[(&str, isize)]) -> String {
    let values: Vec<_> = indices.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    if values.is_empty() {
        format!("`{text}`")
    } else {
        format!("`{text}` at {}", values.join(", "))
    }
}

/// Rejects a matrix so large that allocating it would abort the process.
pub fn check_storable(rows: usize, cols: usize) -> Result<(), Error> {
    const MOST_ENTRIES: u128 = 1 << 36;
    let requirement = format_args!("a {rows}×{cols} matrix is too large to store");
    require(rows as u128 * cols as u128 <= MOST_ENTRIES, "of a matrix", rows.max(cols), requirement)
}

/// Rejects more independent vectors than their space can hold.
pub fn check_fits(name: &str, count: usize, space_name: &str, space: usize) -> Result<(), Error> {
    let requirement = format_args!(
        "it cannot exceed {space_name} = {space}: the constraint asks for that many independent \
         vectors, so no feasible point exists"
    );
    require(count <= space, name, count, requirement)
}

/// Compares a shape with the inferred one.
pub fn check_shape(
    item: &str,
    found: (usize, usize),
    expected: (usize, usize),
) -> Result<(), Error> {
    if found == expected {
        Ok(())
    } else {
        Err(Error::Shape { item: item.to_owned(), expected, found })
    }
}

pub(crate) fn with_entries<T: Scalar, V>(
    field: &dyn LinearOperator<T>,
    read: impl FnOnce(Operand<'_, T>) -> V,
) -> V {
    let copy = field.borrowed().is_none().then(|| field.converted()).flatten();
    read(copy.as_ref().map_or_else(|| Operand::of_field(field), Constant::operand))
}

/// Checks the shape and the entries of a matrix or vector field.
pub fn check_field<T: Scalar>(
    name: &str,
    field: &dyn LinearOperator<T>,
    expected: (usize, usize),
) -> Result<(), Error> {
    let item = || format!("field `{name}`");
    if field.shape() != expected {
        return check_shape(&item(), field.shape(), expected);
    }
    match with_entries(field, |entries| entries.find_non_finite()) {
        Some((row, col)) => Err(Error::NonFinite { item: item(), row, col }),
        None => Ok(()),
    }
}

/// The same for each member of a list.
#[inline(always)]
pub fn check_list<'a, T: Scalar>(
    name: &str,
    members: impl Iterator<Item = &'a dyn LinearOperator<T>>,
    expected: (usize, usize),
) -> Result<(), Error> {
    let is_sound =
        |member: &dyn LinearOperator<T>| match member.borrowed().and_then(|it| it.as_slice()) {
            Some(entries) => {
                entries.iter().fold(member.shape() == expected, |all, it| all & it.is_finite())
            }
            None => check_field(name, member, expected).is_ok(),
        };
    let fault = members.enumerate().find(|(_, member)| !is_sound(*member));
    fault.map_or(Ok(()), |(at, member)| check_field(&format!("{name}[{at}]"), member, expected))
}

/// Checks a field that is a side of an inequality, where infinity means that there is no limit.
pub fn check_limit<T: Scalar>(
    name: &str,
    field: &dyn LinearOperator<T>,
    expected: (usize, usize),
) -> Result<(), Error> {
    let Err(error @ Error::NonFinite { .. }) = check_field(name, field, expected) else {
        return check_shape(&format!("field `{name}`"), field.shape(), expected);
    };
    let first_nan = with_entries(field, |entries| {
        Some(entries.as_slice()?.iter().position(|it| it.parts().0.is_nan()))
    });
    match first_nan {
        Some(None) => Ok(()),
        Some(Some(at)) => Err(Error::NonFinite {
            item: format!("field `{name}`"),
            row: at % expected.0,
            col: at / expected.0,
        }),
        None => Err(error),
    }
}

/// Checks a scalar field.
pub fn check_scalar<T: Scalar>(name: &str, value: T) -> Result<(), Error> {
    if value.is_finite() {
        return Ok(());
    }
    Err(Error::NonFinite { item: format!("field `{name}`"), row: 0, col: 0 })
}

/// Whether code may take a field to equal its conjugate transpose.
pub fn is_hermitian<T: Scalar>(field: &dyn LinearOperator<T>) -> bool {
    with_entries(field, |entries| entries.is_hermitian())
}

//! NumPy. An array has up to two axes, and one with a single axis is held as a column.
//!
//! - `grammar`: Python's expressions.
//! - `arrays` and `arguments`: values, and the arguments of a call.
//! - `meaning`: operators and loops.
//! - `subscripts`, `functions` and `shaping`: square brackets, and the library.

mod arguments;
mod arrays;
mod functions;
mod grammar;
mod meaning;
mod shaping;
mod subscripts;

pub(super) use arrays::Numpy;
pub(super) use grammar::lines;

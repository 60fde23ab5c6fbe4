//! MATLAB. Every value is a matrix, and what a function does depends on which of its sizes are one.
//!
//! - `grammar`: its expressions.
//! - `matrices`: values.
//! - `meaning`: operators and loops.
//! - `subscripts`, `functions` and `shaping`: round brackets after a value, and the library.

mod functions;
mod grammar;
mod matrices;
mod meaning;
mod shaping;
mod subscripts;

pub(super) use grammar::lines;
pub(super) use matrices::Matlab;

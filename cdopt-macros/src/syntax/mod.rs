//! Text to syntax trees.

pub mod advice;
pub mod ast;
mod binders;
mod brackets;
mod calls;
mod cursor;
mod elementwise;
mod functions;
mod lexer;
mod parser;
mod variables;

pub use elementwise::Function;
pub use functions::{Builtin, Callee, MatrixFunction, Order, Reduction};
pub use parser::{names_in, parse};
pub use variables::{SizeName, VariableSpec, parse_variables};

//! Text to syntax trees.

pub mod advice;
pub mod ast;
mod binders;
mod brackets;
mod calls;
mod cursor;
mod einsum;
mod elementwise;
mod formulas;
mod functions;
mod lexer;
mod matlab;
mod papers;
mod parser;
mod variables;

pub use elementwise::Function;
pub use functions::{Builtin, Callee, MatrixFunction, Order, Reduction};
pub use papers::base_of;
pub use parser::{names_in, parse};
pub use variables::{SizeName, VariableSpec, parse_variables};

//! Text to syntax trees.

pub mod advice;
pub mod ast;
mod binders;
mod brackets;
mod calls;
mod cursor;
pub mod dialects;
mod einsum;
mod elementwise;
mod formulas;
mod functions;
mod latex;
mod lexer;
mod limits;
mod matlab;
mod origin;
mod papers;
mod parser;
mod tokens;
mod variables;
mod words;

pub use elementwise::Function;
pub use functions::{Builtin, Callee, MatrixFunction, Order, Reduction};
pub use latex::{is_greek, is_paper};
pub use papers::base_of;
pub use parser::{names_in, parse};
pub use variables::{SizeName, VariableSpec, parse_variables};

//! Text to syntax trees.

pub mod ast;
mod elementwise;
mod functions;
mod lexer;
mod parser;
mod variables;

pub use elementwise::Function;
pub use functions::Builtin;
pub use parser::{names_in, parse};
pub use variables::{SizeName, VariableSpec, parse_variables};

//! Front ends for NumPy and MATLAB. Each yields the plain tree that means just what the text means
//! at home, or refuses the text.
//!
//! - `scanner`, `reader` and `tree`: from text to a tree that keeps the dialect's own signs.
//! - `scope`, `statements`, `picks` and `library`: what the two mean alike.
//! - `numpy` and `matlab`: the grammar of each, and the meaning of the rest.
//! - `marks`: whether a text looks like one of them.

mod library;
mod marks;
mod matlab;
mod numpy;
mod picks;
mod reader;
mod scanner;
mod scope;
mod statements;
mod tree;

pub use marks::has_marks;
pub use scanner::names_in;
pub use scope::{Holding, Symbol};

use super::ast::Statement;
use crate::declaration::Dialect;
use crate::diagnostic::Result;

/// `has_relations` says whether the text is constraints, and not values.
pub fn parse(
    dialect: Dialect,
    text: &str,
    has_relations: bool,
    symbols: scope::Symbols<'_>,
) -> Result<Vec<Statement>> {
    let reader = &mut reader::Reader::new(dialect, text)?;
    match dialect {
        Dialect::Numpy => {
            statements::translate(&numpy::lines(reader)?, has_relations, numpy::Numpy::new(symbols))
        }
        Dialect::Matlab => statements::translate(
            &matlab::lines(reader)?,
            has_relations,
            matlab::Matlab::new(symbols),
        ),
    }
}

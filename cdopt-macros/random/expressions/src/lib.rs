//! Seeded random objectives, each with an evaluation that follows its text word for word.
//!
//! The evaluation runs on [`Jet`]s, so it gives exact first and second derivatives too. To cover a
//! new form of the language, add its text and its meaning as one arm in `grammar.rs`,
//! `parts.rs` or `featured.rs`, or as one row in `elementwise.rs`.

mod elementwise;
mod expression;
mod featured;
mod grammar;
mod jet;
mod leaves;
mod matrix;
mod parts;
mod sample;

pub use expression::Expression;
pub use featured::objective_featuring;
pub use grammar::{objective, objective_with_parts};
pub use jet::{Jet, Number};
pub use matrix::Matrix;
pub use sample::{Data, LISTED_ROWS, Proportions, Sample};

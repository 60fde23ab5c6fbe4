//! Syntax trees to terms with known shapes. Names are resolved and mistakes explained here.

mod blocks;
mod calls;
mod checked;
mod checker;
mod clauses;
mod dims;
mod finish;
mod indexing;
mod infer;
mod kinks;
mod loops;
mod masks;
mod names;
mod operators;
mod papers;
mod readings;
mod sizes;
mod slips;
mod subscripts;
mod symbols;

pub use checked::*;
pub use dims::{Dim, ONE, Shape};
pub use indexing::{Access, Position, Range, Window};
pub use readings::check;

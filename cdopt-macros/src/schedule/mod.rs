//! What the generated code does, as plain data: no graph, no tokens and no Rust text.
//!
//! `lower` makes every decision and records it here, and `emit` prints it.

mod constants;
mod items;
mod loops;
mod memory;
mod setup;
mod statements;
mod uses;
mod values;

pub use constants::*;
pub use items::*;
pub use loops::*;
pub use memory::*;
pub use setup::*;
pub use statements::*;
pub use values::*;

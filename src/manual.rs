//! Runs the code in the manual as doctests.

#[doc = include_str!("../docs/gallery.md")]
mod gallery {}
#[doc = include_str!("../docs/inequalities.md")]
mod inequalities {}
#[doc = include_str!("../docs/language.md")]
mod language {}
#[doc = include_str!("../docs/manifolds.md")]
mod manifolds {}
#[doc = include_str!("../docs/rust-functions.md")]
mod rust_functions {}
#[doc = include_str!("../docs/solving.md")]
mod solving {}
#[doc = include_str!("../docs/spellings.md")]
mod spellings {}

//! cdopt through its public API. One binary, since linking is the slow part.

#[macro_use]
mod case_list;

mod case_data;
mod cases;
mod scaled;
mod support;

//! States `posdef` of an expression, and kinks in inequalities, with further variables.
//!
//! The methods then see only smooth rows and definite variables. The user never sees the further
//! ones. Each file uses only those above it in this list.
//!
//! - `combinations`: linear maps of the written rows and the further variables.
//! - `coupling`: the weight of each kink in each row.
//! - `heights`, `plan` and `points`: the further variables and rows, and their values.
//! - `lifted` and `padded`: the set and the objective with those.

mod combinations;
mod coupling;
mod heights;
mod lifted;
mod padded;
mod plan;
mod points;

pub(crate) use lifted::Lifted;
pub(crate) use padded::Padded;
pub(crate) use plan::Lifting;

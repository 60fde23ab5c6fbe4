//! The bound-constrained augmented Lagrangian method (Nocedal and Wright, algorithm 17.4), whose
//! subproblems get projected Newton steps (Bertsekas, 1982) that need only products.
//!
//! It departs from theirs in four ways. ℓ1 terms on single entries are kept exactly, as bounds are.
//! Other kinks get multipliers, as rows do. A definite matrix moves by its Cholesky factor. And a
//! closed form keeps the equations until a bound is met.
//!
//! The *penalty* parameter has no units. Each row's own ρ, in its units, is its *stiffness*. Each file
//! uses only those above it in this list.
//!
//! - `function` and `scales`: its value, derivatives and sizes.
//! - `factor`, `linear`, `direction`, `line`, `saddle`: one step.
//! - `descent`: the run.

mod descent;
mod direction;
mod factor;
mod function;
mod line;
mod linear;
mod saddle;
mod scales;
mod tolerances;

pub(crate) use descent::{Descent, Options};
pub(crate) use linear::Given;

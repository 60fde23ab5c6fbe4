//! The matrix kernels behind cdopt. Depend on `cdopt`, not on this crate: its API follows the
//! code generator and changes with it.
//!
//! Every matrix is a column-major slice. Kernels for run-time sizes are compiled here, once for
//! each scalar type, and reached through [`Kernels`]. Those in [`small`] inline into the caller.
//!
//! The modules import one way: the types in `storage` and `output`, then the traits in `algebra`,
//! `kernels` and `scalar`, then the arithmetic, and last `backend`, which implements the traits.

mod algebra;
mod backend;
mod constant;
mod dense;
mod eager;
mod examine;
mod inverse_sqrt;
mod kernels;
mod low_rank;
mod lu;
mod operand;
mod operator;
mod output;
mod panels;
mod parts;
mod pattern;
mod product;
mod reduce;
pub mod routines;
mod sample;
mod scalar;
mod scratch;
mod sharing;
mod simd;
pub mod small;
mod sparse;
mod sparse_lu;
pub mod special;
mod storage;
mod strips;
mod thin;
mod threads;
mod tiles;
pub mod vector;

pub use algebra::{Algebra, Function};
pub use examine::has_finite_sum;
pub use kernels::{Axis, Kernels};
pub use lu::{diagonal_log_determinant, lu_determinant, lu_len, lu_log_determinant};
pub use operator::Promote;
pub use output::{Output, Symmetry};
pub use scalar::{Real, Scalar};
pub use scratch::Scratch;
pub use sharing::{shared_entries, shared_sums};
pub use simd::vectorised;
pub use storage::{Constant, LinearOperator, Operand};
pub use strips::{StripSum, strips};
pub use threads::{set_threads, share_out, threads, threads_for};
pub use tiles::{Tile, Tiles};

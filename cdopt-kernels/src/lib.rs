//! The matrix kernels behind cdopt. Depend on `cdopt`, not on this crate: its API follows the
//! code generator and changes with it.
//!
//! Every matrix is a column-major slice. Kernels for run-time sizes are compiled here, once for
//! each scalar type, and reached through [`Kernels`]. Those in [`small`] inline into the caller.

mod algebra;
mod backend;
mod constant;
mod dense;
mod examine;
mod inverse_sqrt;
mod lu;
mod operand;
mod operator;
mod product;
mod reduce;
mod scalar;
mod scratch;
mod simd;
pub mod small;
mod sparse;
mod sparse_lu;
mod strips;
mod thin;
mod threads;
mod tiles;
pub mod vector;

pub use algebra::{Algebra, Function};
pub use backend::Kernels;
pub use constant::Constant;
pub use lu::{lu_determinant, lu_len, lu_log_determinant};
pub use operand::{Operand, Output, Symmetry};
pub use operator::{LinearOperator, Promote};
pub use reduce::Axis;
pub use scalar::{Real, Scalar};
pub use scratch::Scratch;
pub use simd::vectorised;
pub use strips::{StripSum, strips};
pub use threads::{set_threads, share_out, threads, threads_for};
pub use tiles::{Tile, Tiles};

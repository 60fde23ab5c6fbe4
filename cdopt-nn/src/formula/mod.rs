//! The compiler's formulas as burn operations.
//!
//! A and ‖c‖² are recorded once, into one list of steps, so that they share their products and each
//! constant is sent once to each device. A [`Tape`] replays the list, forwards and backwards.

mod record;
mod steps;
mod tape;

pub use record::Recorder;
pub use steps::{Formula, Value};
pub use tape::Tape;

//! What every layer shares: the error, units, the stated limits, enums that have names, and interruption.

pub mod error;
pub mod heap;
pub mod interrupt;
pub mod limits;
pub mod names;
pub mod units;

//! What every layer shares: the error, units, the stated limits, and enums that have names.

pub mod error;
pub mod limits;
pub mod names;
pub mod units;

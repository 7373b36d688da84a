//! A channel as its users describe it.

pub mod signal_power;

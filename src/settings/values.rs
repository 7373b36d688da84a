//! Parsers of values that several settings and commands share.

use crate::base::error::{Result, require};
use crate::base::units::{check_carrier, check_index, check_rate};
use crate::text::quantity::{count, hertz};

pub fn rate(text: &str) -> Result<f64> {
    hertz(text).and_then(|hz| check_rate(hz).map(|()| hz))
}

pub fn carrier(text: &str) -> Result<f64> {
    let hz = hertz(text)?;
    require!(hz >= 0.0, "a carrier cannot be negative");
    check_carrier(hz).map(|()| hz)
}

pub fn index(text: &str) -> Result<i64> {
    check_index(count(text)?)
}

//! Taps' powers as people give them: in dB, though a bare number is sometimes meant as a share.

use super::quantity::{Unit, list};
use crate::base::error::Result;

#[derive(Clone, Debug, Default)]
pub struct Powers {
    pub db: Vec<f64>,
    /// Whether any was given a unit.
    pub has_unit: bool,
}

impl Powers {
    /// Values with commas between them.
    pub fn parse(text: &str) -> Result<Self> {
        Ok(Self { db: list(text, Unit::Decibels)?, has_unit: text.split(',').any(ends_in_unit) })
    }

    /// A warning if they look linear. Tables in dB fall from 0 or below, where shares are all above it.
    pub fn doubt(&self) -> Option<String> {
        let positive = self.db.iter().filter(|&&db| db > 0.0).count();
        let are_shares = positive >= 2 && self.db.iter().all(|db| (0.0..=1.0).contains(db));
        let differ = self.db.iter().any(|&db| db != self.db[0]);
        (!self.has_unit && differ && (are_shares || positive == self.db.len())).then(|| {
            "the powers look linear, but were read as dB; for shares give 10·log10 of each, or a table with the \
             header `power (linear)`; if they are dB, write the unit"
                .into()
        })
    }
}

pub fn ends_in_unit(text: &str) -> bool {
    text.trim_end().ends_with(char::is_alphabetic)
}

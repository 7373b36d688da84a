//! Stands in for the radios in a build without SoapySDR, and says how to get them.

pub mod holdups;
pub mod settings;

use crate::base::error::{Error, Result, invalid};
use settings::{Chosen, Found, Request, Started, Timing};

pub enum Bank {}

fn absent() -> Error {
    let order =
        if cfg!(feature = "python") { "\nThis one is Python's, so put that one before it on the PATH." } else { "" };
    invalid!(
        "this hopfade was built without radios. Install SoapySDR (Debian: libsoapysdr-dev and pkg-config), then in hopfade's source folder run:\n  cargo install --locked --path . --features soapy{order}"
    )
}

pub fn list(_: &str) -> Result<Vec<Found>> {
    Err(absent())
}

pub fn check_available() -> Result<()> {
    Err(absent())
}

impl Bank {
    pub fn open(_: &[Request]) -> Result<Self> {
        Err(absent())
    }

    pub fn chosen(&self) -> &[Chosen] {
        match *self {}
    }

    pub fn start(self, _: &[Timing]) -> Result<Vec<Started>> {
        match self {}
    }
}

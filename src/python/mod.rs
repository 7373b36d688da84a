//! The native part of the Python package. `python/hopfade` wraps it, and shapes its flat arrays.

mod antennas;
mod channel;
mod frames;
mod interrupt;
mod keywords;
mod network;
mod recordings;
mod response;
mod stream;

use std::ffi::OsString;
use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

use crate::base::error::{Error, Kind};
use crate::propagation::profile::Profile;
use crate::settings::specs;

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error.kind() {
            Kind::OutOfMemory => PyMemoryError::new_err(error.to_string()),
            _ => PyValueError::new_err(error.to_string()),
        }
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs the `hopfade` command, and gives its exit code.
#[pyfunction]
fn command(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| crate::cli::exit_code_of(arguments))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("SETTINGS", specs().map(|spec| spec.name).collect::<Vec<_>>())?;
    module.add("PROFILES", Profile::all_names().collect::<Vec<_>>())?;
    module.add_class::<interrupt::Stop>()?;
    module.add_class::<channel::Channel>()?;
    module.add_class::<frames::Frames>()?;
    module.add_class::<response::Response>()?;
    module.add_class::<response::ResponseAxis>()?;
    module.add_class::<stream::Stream>()?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(keywords::means_no_noise, module)?)?;
    module.add_function(wrap_pyfunction!(network::network, module)?)?;
    module.add_function(wrap_pyfunction!(recordings::read, module)?)?;
    module.add_function(wrap_pyfunction!(recordings::write, module)?)
}

//! A stream through a channel, which one thread uses at a time.

use std::sync::Mutex;

use num_complex::Complex32;
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use super::locked;
use crate::base::error::require;
use crate::io::text::quantity;
use crate::settings::Settings;

#[pyclass(frozen)]
#[derive(Debug)]
pub struct Stream {
    channel: Mutex<crate::Channel>,
    settings: Settings,
    /// Why it cannot process, though it can seek and retune.
    refusal: Option<crate::Error>,
}

impl Stream {
    pub fn new(channel: crate::Channel, settings: Settings, refusal: Option<crate::Error>) -> Self {
        Self { channel: channel.into(), settings, refusal }
    }

    fn with<T: Send>(&self, py: Python, work: impl FnOnce(&mut crate::Channel) -> T + Send) -> T {
        py.detach(|| work(&mut locked(&self.channel)))
    }
}

#[pymethods]
impl Stream {
    fn process(
        &self,
        py: Python,
        input: PyReadonlyArray1<Complex32>,
        mut output: PyReadwriteArray1<Complex32>,
    ) -> PyResult<()> {
        self.refusal.clone().map_or(Ok(()), Err)?;
        let (input, output) = (input.as_slice()?, output.as_slice_mut()?);
        Ok(self.with(py, |channel| {
            require!(channel.output_len(input.len()) == output.len(), "two threads used one channel's stream at once");
            channel.process(&self.settings.made_finite(input), output);
            Ok(())
        })?)
    }

    fn output_len(&self, py: Python, input_len: usize) -> usize {
        self.with(py, |channel| channel.output_len(input_len))
    }

    fn retune(&self, py: Python, sample: u64, carrier: &str) -> PyResult<f64> {
        let carrier_hz = quantity::hertz(carrier)?;
        self.with(py, |channel| channel.retune(sample, carrier_hz))?;
        Ok(carrier_hz)
    }

    fn seek(&self, py: Python, sample: u64) -> PyResult<()> {
        Ok(self.with(py, |channel| channel.seek(sample))?)
    }

    fn position(&self, py: Python) -> u64 {
        self.with(py, |channel| channel.position())
    }

    fn latency(&self, py: Python) -> usize {
        self.with(py, |channel| channel.latency())
    }
}

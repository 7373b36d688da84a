//! The response that a channel applies.

use std::fmt;
use std::sync::Mutex;

use num_complex::Complex32;
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use super::interrupt::interruptible;
use super::locked;
use crate::base::error::Result;
use crate::engine::chain::Chain;
use crate::engine::chain::retunes::Retunes;
use crate::engine::response::{Axis, Responder};
use crate::host::memory;
use crate::text::quantity;

/// Asking the system whether there is room takes longer than a small response does.
const UNCHECKED_BYTES: u64 = 64 << 20;

/// The offsets or the delays that a response is given at.
#[pyclass(frozen, name = "Axis")]
#[derive(Debug)]
pub struct ResponseAxis(Axis);

#[pymethods]
impl ResponseAxis {
    fn __len__(&self) -> usize {
        self.0.len()
    }
}

#[pyclass(frozen)]
pub struct Response {
    chain: Chain,
    /// Kept between calls, since making one takes longer than a few times' response.
    idle: Mutex<Vec<Responder>>,
}

impl fmt::Debug for Response {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Response").finish_non_exhaustive()
    }
}

impl Response {
    pub(super) fn new(chain: &Chain) -> Self {
        Self { chain: chain.clone(), idle: Mutex::default() }
    }

    fn with<T: Send>(&self, py: Python, work: impl FnOnce(&mut Responder) -> Result<T> + Send) -> PyResult<T> {
        interruptible(py, || {
            let idle = locked(&self.idle).pop();
            let mut responder = idle.map_or_else(|| Responder::new(&self.chain), Ok)?;
            let result = work(&mut responder);
            locked(&self.idle).push(responder);
            result
        })
    }
}

#[pymethods]
impl Response {
    fn offsets(&self, py: Python, offsets: &str) -> PyResult<ResponseAxis> {
        let offsets_hz = quantity::carriers(offsets).map_err(|error| error.at("offsets"))?;
        self.with(py, |responder| responder.offsets(&offsets_hz).map(ResponseAxis))
    }

    /// They come with the first.
    fn delays(&self, py: Python, samples: PyReadonlyArray1<u64>) -> PyResult<(ResponseAxis, i64)> {
        let samples = samples.as_slice()?;
        let delays = self.with(py, |responder| responder.delays(samples.len() as u64, samples.iter().copied()))?;
        Ok((ResponseAxis(Axis::Delays(delays.clone())), delays.start))
    }

    /// Refuses so many times, over all frames, if their values are past the limit or the memory.
    fn check_size(&self, py: Python, times: f64, width: usize) -> PyResult<()> {
        let bytes = self.with(py, |responder| responder.size(times as u64, width))? * size_of::<Complex32>() as u64;
        match (bytes > UNCHECKED_BYTES).then(|| memory::shortage(bytes, 0)).flatten() {
            Some(shortage) => Err(shortage.refusal(bytes, "", "ask for fewer times at once").into()),
            None => Ok(()),
        }
    }

    /// Fills `values`, for each of `frames` in turn if there are any. `retuned` comes with the sample from which no
    /// retune has been left out.
    fn fill(
        &self,
        py: Python,
        samples: PyReadonlyArray1<u64>,
        frames: Option<PyReadonlyArray1<u64>>,
        axis: &ResponseAxis,
        retuned: (Vec<(i64, f64)>, i64),
        mut values: PyReadwriteArray1<Complex32>,
    ) -> PyResult<()> {
        let (samples, values, mut retunes) = (samples.as_slice()?, values.as_slice_mut()?, Retunes::from(retuned.0));
        retunes.known_from = retuned.1;
        let Some(frames) = &frames else {
            return self.with(py, |responder| responder.fill(&retunes, samples, &axis.0, values));
        };
        let frames = frames.as_slice()?;
        interruptible(py, || {
            // It cannot go back to the channel's own fading, and so is not kept.
            let (mut responder, len) = (Responder::new(&self.chain)?, values.len() / frames.len().max(1));
            frames.iter().zip(values.chunks_mut(len.max(1))).try_for_each(|(&frame, values)| {
                responder.redraw(frame);
                responder.fill(&retunes, samples, &axis.0, values)
            })
        })
    }
}

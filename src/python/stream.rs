//! A stream through a channel, which one thread uses at a time.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use num_complex::Complex32;
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use super::interrupt::interruptible;
use super::locked;
use crate::base::error::{Result, require};
use crate::base::interrupt;
use crate::engine::channel::offline;
use crate::settings::Settings;
use crate::text::quantity;

#[pyclass(frozen)]
#[derive(Debug)]
pub struct Stream {
    channel: Mutex<crate::Channel>,
    settings: Settings,
    /// Why it cannot process, though it can seek and retune.
    refusal: Option<crate::Error>,
    /// The counts of transmit and receive antennas.
    antennas: (usize, usize),
    /// The most samples of each antenna that it takes between looks for an interruption.
    piece_len: AtomicUsize,
}

impl Stream {
    pub fn new(
        channel: crate::Channel,
        settings: Settings,
        refusal: Option<crate::Error>,
        antennas: (usize, usize),
    ) -> Self {
        Self { channel: channel.into(), settings, refusal, antennas, piece_len: offline::SHORTEST_SLICE.into() }
    }

    fn with<T: Send>(&self, py: Python, work: impl FnOnce(&mut crate::Channel) -> T + Send) -> T {
        py.detach(|| work(&mut locked(&self.channel)))
    }

    /// Cuts a long input into pieces, between which it can be interrupted. The channel is not locked there, so that
    /// a signal's handler may ask for its position.
    fn process_in_pieces(&self, input: &[Complex32], output: &mut [Complex32]) -> Result<()> {
        let (inputs, outputs) = self.antennas;
        let (input_len, output_len) = (input.len() / inputs, output.len() / outputs);
        let (mut gathered, mut together) = (Vec::new(), Vec::new());
        let (mut next, mut done) = (0, 0);
        while next < input_len {
            interrupt::check()?;
            let taken = next..input_len.min(next + self.piece_len.load(Ordering::Relaxed));
            let began = Instant::now();
            let piece = if inputs == 1 || taken.len() == input_len {
                &input[taken.start..][..inputs * taken.len()]
            } else {
                gathered.clear();
                input.chunks(input_len).for_each(|antenna| gathered.extend_from_slice(&antenna[taken.clone()]));
                &gathered
            };
            let mut channel = locked(&self.channel);
            let due = channel.output_len(piece.len()) / outputs;
            if outputs == 1 || due == output_len {
                channel.process(piece, &mut output[done..][..outputs * due]);
            } else {
                together.resize(outputs * due, Complex32::ZERO);
                channel.process(piece, &mut together);
                for (index, antenna) in output.chunks_mut(output_len).enumerate() {
                    antenna[done..][..due].copy_from_slice(&together[index * due..][..due]);
                }
            }
            // A shorter piece may only have filled a buffer, and so says nothing of the pace.
            if taken.len() >= offline::SHORTEST_SLICE {
                self.piece_len.store(offline::next_slice(taken.len(), began.elapsed()), Ordering::Relaxed);
            }
            (next, done) = (taken.end, done + due);
        }
        Ok(())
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
        interruptible(py, || {
            let due = locked(&self.channel).output_len(input.len());
            require!(due == output.len(), "two threads used one channel's stream at once");
            self.process_in_pieces(&self.settings.made_finite(input), output)
        })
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

//! A transmit stream that is switched off however its owner ends: normally, by an error or by a panic.

use std::sync::Arc;
use std::time::Duration;

use num_complex::Complex32;
use soapysdr::{ErrorCode, TxStream};

use super::Shared;
use super::front::Front;
use crate::error::Result;
use crate::stop;

/// SoapySDR's flag for the end of a burst.
const END_BURST: i32 = 1 << 1;
/// The zeros that end a transmission, since some radios hold their last sample.
static SILENCE: [Complex32; 256] = [Complex32::ZERO; 256];

pub struct Transmitter {
    pub front: Front,
    stream: TxStream<Complex32>,
    shared: Arc<Shared>,
    has_status: bool,
    in_burst: bool,
    /// Lime's first status is falsely "late".
    doubts_first_status: bool,
}

/// What the radio has reported since it was last asked.
#[derive(Clone, Copy, Default)]
pub struct Status {
    pub underflowed: bool,
    burst_ended: bool,
}

impl Transmitter {
    pub fn start(
        front: Front,
        stream: TxStream<Complex32>,
        gain_db: Option<f64>,
        shared: &Arc<Shared>,
    ) -> Result<Self> {
        let doubts_first_status = front.driver == "lime";
        let mut this =
            Self { front, stream, shared: Arc::clone(shared), has_status: true, in_burst: false, doubts_first_status };
        let activated = this.stream.activate(None);
        this.front.call("start", activated)?;
        gain_db.map_or(Ok(()), |gain_db| this.front.set_gain(gain_db))?;
        Ok(this)
    }

    /// Sends what the radio takes of `samples` within `wait`, and says how many that was.
    pub fn write(&mut self, samples: &[Complex32], time_ns: Option<i64>, wait: Duration) -> Result<usize> {
        self.in_burst = true;
        match self.stream.write(&[samples], time_ns, false, wait.as_micros() as i64) {
            Ok(written) => Ok(written.min(samples.len())),
            Err(cause) => match cause.code {
                ErrorCode::Timeout => Ok(0),
                ErrorCode::Underflow => {
                    self.shared.counters.underflows.add(1);
                    Ok(0)
                }
                ErrorCode::TimeError => {
                    self.shared.counters.late_packets.add(1);
                    Ok(samples.len())
                }
                _ => Err(self.front.failure("transmit", &cause)),
            },
        }
    }

    /// Takes and counts the radio's reports, without waiting.
    pub fn status(&mut self) -> Status {
        let (counters, mut status) = (&self.shared.counters, Status::default());
        // Bounded, in case a driver answers every call.
        for _ in 0..64 {
            if !self.has_status {
                break;
            }
            let mut flags = 0;
            let code = self.stream.read_status(&mut 0, &mut flags, &mut 0, 0).err().map(|cause| cause.code);
            self.has_status = code != Some(ErrorCode::NotSupported);
            if self.has_status {
                let late = code == Some(ErrorCode::TimeError) && !std::mem::take(&mut self.doubts_first_status);
                counters.underflows.add((code == Some(ErrorCode::Underflow)).into());
                counters.late_packets.add(late.into());
            }
            status.underflowed |= code == Some(ErrorCode::Underflow);
            status.burst_ended |= code.is_none() && flags & END_BURST != 0;
            if code == Some(ErrorCode::Timeout) {
                break;
            }
        }
        status
    }

    /// Ends the burst, and says whether the radio has reported that all of it has gone out.
    pub fn has_drained(&mut self) -> bool {
        self.end_burst() && self.status().burst_ended
    }

    /// Says whether the burst is over.
    fn end_burst(&mut self) -> bool {
        let mut rest = &SILENCE[..];
        while self.in_burst {
            match self.stream.write(&[rest], None, true, stop::POLL.as_micros() as i64) {
                Ok(written @ 1..) => rest = &rest[written.min(rest.len())..],
                _ => break,
            }
            self.in_burst = !rest.is_empty();
        }
        !self.in_burst
    }
}

impl Drop for Transmitter {
    fn drop(&mut self) {
        // Each step is tried whether or not the last one worked. The stream closes as it is dropped.
        self.end_burst();
        self.front.gain_range().and_then(|range| self.front.set_gain(range.minimum)).ok();
        self.stream.deactivate(None).ok();
    }
}

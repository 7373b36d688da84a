//! A transmit stream that is switched off however its owner ends: normally, by an error or by a panic.

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use num_complex::Complex32;
use soapysdr::{ErrorCode, TxStream};

use super::BLOCK_SAMPLES;
use super::front::Front;
use super::playhead::Playhead;
use super::port::Port;
use super::ticks::Ticks;
use crate::base::error::Result;
use crate::host::failure::failed;
use crate::host::{limits, stop};
use crate::radio::settings::Counters;

/// SoapySDR's flag for the end of a burst.
const END_BURST: i32 = 1 << 1;
/// The zeros that end a transmission, since some radios hold their last sample.
static SILENCE: [Complex32; 256] = [Complex32::ZERO; 256];

pub struct Transmitter {
    pub front: Front,
    pub ticks: Ticks,
    pub playhead: Playhead,
    stream: TxStream<Complex32>,
    mtu: usize,
    /// The channels in the stream, each antenna's place among them, and what a spare one sends.
    width: usize,
    places: Vec<usize>,
    zeros: Vec<Complex32>,
    counters: Arc<Counters>,
    written: u64,
    has_gain: bool,
    in_burst: bool,
    has_status: bool,
    doubts_status: bool,
}

/// What the radio has reported since it was last asked.
#[derive(Clone, Copy, Default)]
pub struct Status {
    pub underflowed: bool,
    pub was_late: bool,
    pub burst_ended: bool,
}

impl Transmitter {
    /// The transmitter sends nothing until it is written to.
    pub fn start(port: Port<TxStream<Complex32>>, counters: &Arc<Counters>) -> Result<Self> {
        let Port { front, stream, mtu, ticks } = port;
        let driver = front.driver;
        let mut this = Self {
            playhead: Playhead::new(ticks.rate_hz, None, None, Instant::now()),
            width: front.streamed_channels().len(),
            places: front.places(),
            zeros: vec![Complex32::ZERO; *BLOCK_SAMPLES.end() as usize],
            front,
            ticks,
            stream,
            mtu,
            counters: Arc::clone(counters),
            written: 0,
            has_gain: false,
            in_burst: false,
            has_status: driver.status.is_some(),
            doubts_status: driver.first_status_is_false,
        };
        // A conveyor would run dry until the first samples came, so they start it.
        if driver.conveyor.is_none() {
            this.activate()?;
        }
        // So they do for this one, but its slow first start has now been made.
        if driver.waiting_misaligns {
            this.pause()?;
        }
        Ok(this)
    }

    /// Stops the stream until the next write.
    pub fn pause(&mut self) -> Result<()> {
        let stopped = self.stream.deactivate(None);
        self.front.call("stop", stopped)
    }

    fn activate(&mut self) -> Result<()> {
        let driver = self.front.driver;
        if driver.calibrates_on_start {
            self.raise_gain()?;
        }
        let activated = self.stream.activate(None);
        self.front.call("start", activated)?;
        if self.written == 0 {
            self.playhead = Playhead::new(self.ticks.rate_hz, self.buffer(), driver.conveyor, Instant::now());
        }
        self.raise_gain()
    }

    /// Only once, since it takes time that would be better spent on the first samples.
    fn raise_gain(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.has_gain, true) {
            return Ok(());
        }
        self.front.ends().try_for_each(|end| end.raise_gain())
    }

    /// The samples that the driver gathers before it passes any on, where it does.
    pub fn buffer(&self) -> Option<usize> {
        self.front.driver.whole_buffers.then_some(self.mtu)
    }

    /// The samples by which the driver delays what it is given.
    pub fn delay(&self) -> i64 {
        self.front.driver.conveyor.map_or(0, |conveyor| conveyor.in_flight as i64 * self.mtu as i64)
    }

    /// The zeros that must follow the signal, in case the radio ignores the end of a burst and keeps a part of a buffer.
    pub fn padding(&self) -> u64 {
        if self.front.driver.reports().burst_end {
            return 0;
        }
        (self.written + SILENCE.len() as u64).next_multiple_of(self.mtu as u64) - self.written
    }

    /// Sends what the radio takes of each antenna's `samples` within `wait`, and says how many that was.
    pub fn write(
        &mut self,
        planes: &[Box<[Complex32]>],
        samples: Range<usize>,
        time_ns: Option<i64>,
        wait: Duration,
    ) -> Result<usize> {
        if !self.stream.active() {
            self.activate()?;
        }
        let (offered, first, before) = (self.portion(samples.len()), self.written as i64, Instant::now());
        // A conveyor knows of no bursts, and sends zeros by itself.
        self.in_burst = self.front.driver.conveyor.is_none();
        let mut buffers = [&self.zeros[..offered]; limits::ANTENNAS];
        for (plane, &place) in planes.iter().zip(&self.places) {
            buffers[place] = &plane[samples.start..][..offered];
        }
        let taken = match self.stream.write(&buffers[..self.width], time_ns, false, wait.as_micros() as i64) {
            Ok(taken) => taken,
            Err(cause) => return self.excuse(&cause, offered, before),
        };
        if taken > offered || Some(taken) == self.front.driver.failed_write_returns {
            return Err(failed!(
                "the transmitter `{}` failed to transmit: its driver could not pass the samples on; is the radio still connected?",
                self.front.side.args
            ));
        }
        self.written += taken as u64;
        self.playhead.took(first..self.written as i64, Instant::now());
        if self.front.driver.conveyor.is_some() && self.written == self.mtu as u64 {
            // Until now the conveyor had nothing to send, which is no loss.
            self.stream.read_status(&mut 0, &mut 0, &mut 0, 0).ok();
        }
        Ok(taken)
    }

    /// How many of `len` samples to offer at once: no more than fill a buffer, and not a count that means failure.
    fn portion(&self, len: usize) -> usize {
        let len = self.buffer().map_or(len, |buffer| len.min(buffer - (self.written % buffer as u64) as usize));
        if Some(len) == self.front.driver.failed_write_returns { len - 1 } else { len }
    }

    /// The samples that a write has disposed of, if its error is one to carry on from.
    fn excuse(&mut self, cause: &soapysdr::Error, offered: usize, before: Instant) -> Result<usize> {
        match cause.code {
            ErrorCode::Timeout => self.playhead.was_full(self.written as i64, before),
            ErrorCode::Underflow => self.counters.underflows.add(1),
            ErrorCode::TimeError => {
                self.counters.late_packets.add(1);
                return Ok(offered);
            }
            _ => return Err(self.front.failure("transmit", cause)),
        }
        Ok(0)
    }

    /// Takes and counts the radio's reports, without waiting.
    pub fn status(&mut self) -> Status {
        let mut status = Status::default();
        let is_starting =
            !self.stream.active() || (self.front.driver.conveyor.is_some() && self.written < self.mtu as u64);
        // Bounded, in case a driver answers every call.
        for _ in 0..64 {
            if !self.has_status || is_starting {
                break;
            }
            let mut flags = 0;
            let code = self.stream.read_status(&mut 0, &mut flags, &mut 0, 0).err().map(|cause| cause.code);
            self.count(code);
            status.underflowed |= code == Some(ErrorCode::Underflow);
            status.was_late |= code == Some(ErrorCode::TimeError);
            status.burst_ended |= code.is_none() && flags & END_BURST != 0;
            if code == Some(ErrorCode::Timeout) {
                break;
            }
        }
        status
    }

    fn count(&mut self, code: Option<ErrorCode>) {
        let (counters, reports) = (&self.counters, self.front.driver.reports());
        match code {
            Some(ErrorCode::NotSupported) => return self.has_status = false,
            Some(ErrorCode::Underflow) => counters.underflows.add(1),
            Some(ErrorCode::TimeError) if self.doubts_status => self.doubts_status = false,
            Some(ErrorCode::TimeError) => counters.late_packets.add(1),
            _ => {}
        }
        if reports.underflows {
            counters.underflows.add(0);
        }
        if reports.lateness {
            counters.late_packets.add(0);
        }
    }

    /// Ends the burst with zeros, and says whether the radio took them.
    pub fn end_burst(&mut self) -> bool {
        let mut rest = &SILENCE[..];
        while self.in_burst {
            match self.stream.write(&[rest; limits::ANTENNAS][..self.width], None, true, stop::POLL.as_micros() as i64)
            {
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
        self.front.set_lowest_gain().ok();
        self.stream.deactivate(None).ok();
    }
}

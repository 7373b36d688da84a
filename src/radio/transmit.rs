//! The transmitting thread.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use crossbeam_channel::RecvTimeoutError;
use num_complex::Complex32;

use super::holdups::Stage;
use super::pacing::{Correction, Pacing, Premises};
use super::queue::{Block, End, Worker, queue};
use super::retune::Retuner;
use super::transmitter::Transmitter;
use super::upconvert::{PIECE, Upconverter};
use super::{BLOCK_SAMPLES, PATIENCE, Shared};
use crate::base::error::Result;
use crate::host::failure::failed;
use crate::host::{priority, stop};
use crate::stream::{Sink, ports};

/// A radio that does not say when it has finished is given this much longer than it should need.
const DRAIN_MARGIN: Duration = Duration::from_millis(100);
/// A write whose time-out may lose samples is given this much longer than the latency.
const WRITE_MARGIN: Duration = Duration::from_secs(2);

/// How soon a transmitter looks again for its receiver's first sample.
const GLANCE: Duration = Duration::from_micros(200);

pub struct RadioSink {
    worker: Worker,
    antennas: usize,
    upconverter: Option<Upconverter>,
    /// How the queueing of the last samples went.
    ended: Option<Result<()>>,
}

impl RadioSink {
    pub fn start(
        transmitter: Transmitter,
        upconverter: Option<Upconverter>,
        premises: Premises,
        retuner: Option<Retuner>,
        shared: &Arc<Shared>,
    ) -> Self {
        let block = ((shared.block as f64 * premises.ratio) as u64).min(*BLOCK_SAMPLES.end()) as usize;
        let antennas = transmitter.front.side.antennas();
        let (filling, emptying) = queue((2.0 * shared.latency as f64 * premises.ratio) as u64, block, antennas);
        let (zeros, shared) = (vec![vec![Complex32::ZERO; block].into(); antennas], Arc::clone(shared));
        let worker = Worker::spawn(filling, move || {
            let Some(first) = next_block(&emptying) else { return Ok(()) };
            if premises.receiver.is_some() {
                await_receiver(&shared);
            }
            priority::lock_memory();
            let (pacing, pending) = Pacing::new(&transmitter, premises, &shared)?;
            let wait = write_wait(&transmitter, retuner.is_some(), &shared);
            let sender =
                Sender { transmitter, pacing, retuner, wait, zeros: &zeros, sample: 0, losses: 0, shared: &shared };
            sender.run(first, &emptying, pending)
        });
        Self { worker, antennas, upconverter, ended: None }
    }

    /// Queues all that the upconverter has ready.
    fn queue_converted(&mut self) -> Result<()> {
        let Some(upconverter) = &mut self.upconverter else { return Ok(()) };
        while upconverter.ready() > 0 {
            let Ok(mut block) = self.worker.end.incoming.recv() else { return self.worker.join() };
            block.len = upconverter.ready().min(block.room());
            upconverter.pull(&mut block.planes, block.len);
            self.worker.end.outgoing.send(block).ok();
        }
        Ok(())
    }

    fn queue(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let Ok(mut block) = self.worker.end.incoming.recv() else { return self.worker.join() };
            let frame_bytes = self.antennas * size_of::<Complex32>();
            block.len = block.room().min(bytes.len() / frame_bytes);
            let (now, later) = bytes.split_at(block.len * frame_bytes);
            for (antenna, plane) in block.planes.iter_mut().enumerate() {
                ports::pick(now, antenna, size_of::<Complex32>(), bytemuck::cast_slice_mut(&mut plane[..block.len]));
            }
            bytes = later;
            self.worker.end.outgoing.send(block).ok();
        }
        Ok(())
    }
}

impl Sink for RadioSink {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        for piece in bytes.chunks(PIECE * self.antennas * size_of::<Complex32>()) {
            let Some(upconverter) = &mut self.upconverter else { return self.queue(bytes) };
            upconverter.push(piece);
            self.queue_converted()?;
        }
        Ok(())
    }

    fn end(&mut self) {
        if self.ended.is_none() {
            self.upconverter.iter_mut().for_each(Upconverter::flush);
            self.ended = Some(self.queue_converted());
            self.worker.close();
        }
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>> {
        self.end();
        self.ended.take().transpose()?;
        self.worker.join()?;
        let clipped = self.upconverter.map_or(0, |upconverter| upconverter.clipped);
        let note = format!("{clipped} samples clipped as they were resampled or mixed; 3 dB more --backoff avoids it");
        Ok(if clipped > 0 { vec![note] } else { Vec::new() })
    }
}

/// The latency counts from the receiver's first sample, which a transmitter that a file feeds may be ready before.
fn await_receiver(shared: &Shared) {
    let has_begun = || shared.received.load(Ordering::Acquire) > 0 || shared.source_closed.load(Ordering::Relaxed);
    while !has_begun() && !stop::requested() {
        std::thread::sleep(GLANCE);
    }
}

/// How long one write may wait for room.
fn write_wait(transmitter: &Transmitter, retunes: bool, shared: &Shared) -> Duration {
    if !transmitter.front.driver.times_out_cleanly {
        shared.ticks.duration(shared.latency as i64) + WRITE_MARGIN
    } else if retunes {
        shared.ticks.duration(shared.block as i64).min(stop::POLL)
    } else {
        stop::POLL
    }
}

/// The next block, or none after the last or once a stop is asked for.
fn next_block(end: &End) -> Option<Block> {
    while !stop::requested() {
        match end.incoming.recv_timeout(stop::POLL) {
            Err(RecvTimeoutError::Timeout) => {}
            block => return block.ok(),
        }
    }
    None
}

struct Sender<'a> {
    transmitter: Transmitter,
    pacing: Pacing,
    retuner: Option<Retuner>,
    wait: Duration,
    zeros: &'a [Box<[Complex32]>],
    /// The number of the next sample.
    sample: i64,
    /// Those that had been counted after the last block.
    losses: u64,
    shared: &'a Shared,
}

impl Sender<'_> {
    fn run(mut self, first: Block, end: &End, mut pending: Correction) -> Result<()> {
        let mut next = Some(first);
        while let Some(block) = next {
            let (started, status) = (Instant::now(), self.transmitter.status());
            let front = &self.transmitter.front;
            if status.underflowed && front.driver.waiting_misaligns && front.streamed_channels().len() > 1 {
                self.transmitter.pause()?;
            }
            if pending.zeros + pending.drop == 0 {
                pending = self.pacing.correct(&self.transmitter, self.sample, status)?;
            }
            self.send_zeros(self.sample - pending.zeros as i64, self.sample)?;
            let dropped = pending.drop.min(block.len as u64) as usize;
            pending = Correction { zeros: 0, drop: pending.drop - dropped as u64 };
            let (first, end_of_block) = (self.sample + dropped as i64, self.sample + block.len as i64);
            self.sample = end_of_block;
            if first < end_of_block {
                self.send(&block.planes, dropped..block.len, first)?;
                self.pacing.check(&self.transmitter, first)?;
            }
            self.note_sending(block.len, started.elapsed());
            end.outgoing.send(block).ok();
            let asked = Instant::now();
            next = next_block(end);
            let usual = self.shared.ticks.duration(self.shared.block.max(self.shared.rx_buffer) as i64);
            self.shared.counters.holdups.note(Stage::Between, asked.elapsed().saturating_sub(usual));
        }
        self.drain()
    }

    /// Notes the time that a block of `len` took, and any loss that has come to light.
    fn note_sending(&mut self, len: usize, took: Duration) {
        let (counters, transmitter) = (&self.shared.counters, &self.transmitter);
        // The first samples wait for the radio to start, and for their time.
        if self.sample > self.pacing.latency() + len as i64 {
            let usual = transmitter.ticks.duration(len.max(transmitter.buffer().unwrap_or(0)) as i64);
            counters.holdups.note(Stage::Sending, took.saturating_sub(usual));
        }
        if std::mem::replace(&mut self.losses, counters.transmit_losses()) < self.losses {
            counters.holdups.note_loss();
        }
    }

    fn send_zeros(&mut self, first: i64, end: i64) -> Result<()> {
        let zeros = self.zeros;
        let mut starts = (first..end).step_by(zeros[0].len());
        starts.try_for_each(|start| self.send(zeros, 0..zeros[0].len().min((end - start) as usize), start))
    }

    /// Sends some samples of each antenna, of which the first has the number `first`.
    fn send(&mut self, planes: &[Box<[Complex32]>], mut samples: Range<usize>, mut first: i64) -> Result<()> {
        let mut last_progress = Instant::now();
        while !samples.is_empty() && !stop::requested() {
            self.retune(self.sample.min(first + samples.len() as i64))?;
            let since_origin_ns = self.transmitter.ticks.nanoseconds(first);
            let time_ns = self.pacing.origin_ns().map(|origin_ns| origin_ns.saturating_add(since_origin_ns));
            let written = self.transmitter.write(planes, samples.clone(), time_ns, self.wait)?;
            if written > 0 {
                last_progress = Instant::now();
            } else if last_progress.elapsed() > PATIENCE {
                return Err(failed!(
                    "the transmitter `{}` has taken no samples for {PATIENCE:?}",
                    self.transmitter.front.side.args
                ));
            }
            (samples.start, first) = (samples.start + written, first + written as i64);
        }
        Ok(())
    }

    /// Gives the commands for the hops before sample `end`.
    fn retune(&mut self, end: i64) -> Result<()> {
        let Some(retuner) = &mut self.retuner else { return Ok(()) };
        let on_air = self.pacing.on_air(&self.transmitter)?.min(end - 1);
        if let Some(sample) = retuner.advance(on_air, end - 1, self.pacing.origin_ns())? {
            self.pacing.note_timed_tune(&self.transmitter, sample);
        }
        Ok(())
    }

    /// Lets all that the radio holds go out, and follows the hops in it.
    fn drain(mut self) -> Result<()> {
        let end = self.sample + self.transmitter.padding() as i64;
        self.send_zeros(self.sample, end)?;
        // After this an underflow is only the end of the signal, unless the radio knows of bursts.
        self.transmitter.status();
        let knows_of_bursts = self.transmitter.front.driver.reports().burst_end;
        let unsent = self.transmitter.ticks.duration(self.pacing.unsent(&self.transmitter, end)?);
        let deadline = Instant::now() + unsent + DRAIN_MARGIN;
        while Instant::now() < deadline && !stop::requested() {
            if self.transmitter.end_burst() && knows_of_bursts && self.transmitter.status().burst_ended {
                break;
            }
            self.retune(self.sample)?;
            std::thread::sleep(Duration::from_millis(1));
        }
        self.note_sending(0, Duration::ZERO);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::super::Bank;
    use crate::radio::settings::{Request, Side, Timing};

    const LOG: &str = "HOPFADE_TEST_RADIO_LOG";

    /// SoapySDR finds its modules through the environment, so the test runs itself again with the virtual radio.
    #[test]
    fn a_panic_leaves_the_transmitter_off() {
        if let Ok(log) = std::env::var(LOG) {
            let tx = Side {
                args: format!("driver=virtual,clock=stepped,log={log}"),
                gain_db: Some(30.0),
                ..Side::default()
            };
            let bank = Bank::open(&[Request { rx: None, tx: Some(tx), rate_hz: 1e6, latency_s: 0.01 }]).unwrap();
            let timing = Timing { start: 0, skip: 0, lookahead: 0, stretch: 1.0, retune: None };
            let mut sink = bank.start(&[timing]).unwrap().remove(0).sink.unwrap();
            sink.write(&vec![0; 800_000]).unwrap();
            panic!("on purpose");
        }
        let log = tempfile::NamedTempFile::new().unwrap();
        let mut command = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/hardware/virtual-radio/with"));
        let child = command
            .arg(std::env::current_exe().unwrap())
            .arg("a_panic_leaves_the_transmitter_off")
            .env(LOG, log.path())
            .output()
            .unwrap();
        assert!(String::from_utf8_lossy(&child.stdout).contains("on purpose"));
        let log = std::fs::read_to_string(log.path()).unwrap();
        let events: Vec<&str> = log.lines().filter_map(|line| Some(line.split_once(" tx ")?.1)).collect();
        assert_eq!(events, ["gain 0", "on 0", "gain 30", "burst 0", "end 0", "gain 0", "off 0", "released 0"]);
    }
}

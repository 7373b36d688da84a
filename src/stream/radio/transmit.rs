//! The transmitting thread.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::RecvTimeoutError;
use num_complex::Complex32;

use super::pacing::{Correction, Pacing, Receiver};
use super::queue::{Block, End, Worker, queue};
use super::retune::Retuner;
use super::transmitter::Transmitter;
use super::{PATIENCE, Shared};
use crate::error::{Result, failed};
use crate::stop;
use crate::stream::Sink;

pub struct RadioSink(Worker);

impl RadioSink {
    pub fn start(
        transmitter: Transmitter,
        receiver: Option<Receiver>,
        retuner: Option<Retuner>,
        shared: &Arc<Shared>,
    ) -> Self {
        let (filling, emptying) = queue(2 * shared.latency, shared.block);
        let shared = Arc::clone(shared);
        Self(Worker::spawn(filling, move || {
            let Some(first) = next_block(&emptying) else { return Ok(()) };
            let (pacing, pending) = Pacing::new(&transmitter.front, receiver, retuner.is_some(), &shared)?;
            let zeros = vec![Complex32::ZERO; shared.block];
            Sender { transmitter, pacing, retuner, sample: 0, shared }.run(first, &emptying, pending, &zeros)
        }))
    }
}

impl Sink for RadioSink {
    fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let Ok(mut block) = self.0.end.incoming.recv() else { return self.0.join() };
            let room: &mut [u8] = bytemuck::cast_slice_mut(&mut block.samples);
            let (now, later) = bytes.split_at(bytes.len().min(room.len()));
            room[..now.len()].copy_from_slice(now);
            (block.len, bytes) = (now.len() / size_of::<Complex32>(), later);
            self.0.end.outgoing.send(block).ok();
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>> {
        self.0.join().map(|()| Vec::new())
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

struct Sender {
    transmitter: Transmitter,
    pacing: Pacing,
    retuner: Option<Retuner>,
    /// The number of the next sample.
    sample: i64,
    shared: Arc<Shared>,
}

impl Sender {
    fn run(mut self, first: Block, end: &End, mut pending: Correction, zeros: &[Complex32]) -> Result<()> {
        let mut next = Some(first);
        while let Some(block) = next {
            let underflowed = self.transmitter.status().underflowed;
            if pending.zeros + pending.drop == 0 {
                pending = self.pacing.correct(&self.transmitter.front, self.sample, underflowed)?;
            }
            while pending.zeros > 0 {
                let count = pending.zeros.min(zeros.len() as u64);
                self.send(&zeros[..count as usize], self.sample - pending.zeros as i64)?;
                pending.zeros -= count;
            }
            let dropped = pending.drop.min(block.len as u64);
            pending.drop -= dropped;
            self.send(&block.samples[dropped as usize..block.len], self.sample + dropped as i64)?;
            self.sample += block.len as i64;
            end.outgoing.send(block).ok();
            next = next_block(end);
        }
        self.finish()
    }

    /// Sends samples, of which the first has the number `first`.
    fn send(&mut self, mut samples: &[Complex32], mut first: i64) -> Result<()> {
        let mut last_progress = Instant::now();
        while !samples.is_empty() && !stop::requested() {
            self.retune(first + samples.len() as i64)?;
            let time_ns =
                self.pacing.origin_ns().map(|origin_ns| origin_ns.saturating_add(self.shared.nanoseconds(first)));
            let wait = if self.retuner.is_some() {
                self.duration(self.shared.block as i64).min(stop::POLL)
            } else {
                stop::POLL
            };
            let written = self.transmitter.write(samples, time_ns, wait)?;
            if written > 0 {
                last_progress = Instant::now();
            } else if last_progress.elapsed() > PATIENCE {
                return Err(failed!(
                    "the transmitter `{}` has taken no samples for {PATIENCE:?}",
                    self.transmitter.front.side.args
                ));
            }
            (samples, first) = (&samples[written..], first + written as i64);
        }
        Ok(())
    }

    /// Gives the commands for the hops before sample `end`.
    fn retune(&mut self, end: i64) -> Result<()> {
        let Some(retuner) = &mut self.retuner else { return Ok(()) };
        retuner.advance(self.pacing.on_air(&self.transmitter.front)?.min(end - 1), end - 1, self.pacing.origin_ns())
    }

    /// Lets what the radio holds go out, and follows the hops in it.
    fn finish(mut self) -> Result<()> {
        let queued = self.duration(self.sample - self.pacing.on_air(&self.transmitter.front)?);
        let (deadline, step) = (Instant::now() + queued + stop::POLL, Duration::from_millis(1));
        while !self.transmitter.has_drained() && Instant::now() < deadline && !stop::requested() {
            self.retune(self.sample)?;
            std::thread::sleep(step);
        }
        Ok(())
    }

    fn duration(&self, samples: i64) -> Duration {
        Duration::from_nanos(self.shared.nanoseconds(samples).max(0) as u64)
    }
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::super::Radios;
    use crate::stream::radio_settings::{Request, Side, Timing};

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
            let radios = Radios::open(&Request { rx: None, tx: Some(tx), rate_hz: 1e6, latency_s: 0.01 }).unwrap();
            let mut sink =
                radios.start(Timing { start: 0, skip: 0, lookahead: 0, retune: None }).unwrap().sink.unwrap();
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

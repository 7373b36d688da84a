//! The receiving thread. Lost samples become zeros, so channel time follows the radio's.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{Duration, Instant};

use crossbeam_channel::{Sender, bounded};
use num_complex::Complex32;
use soapysdr::{ErrorCode, RxStream};

use super::drivers::Stamps;
use super::front::Front;
use super::holdups::Stage;
use super::port::Port;
use super::queue::{Block, End, Worker, queue};
use super::retune::Retuner;
use super::timestamps::{Step, Timestamps};
use super::{PATIENCE, Shared, buffers};
use crate::base::error::Result;
use crate::engine::simd::phasor;
use crate::host::failure::failed;
use crate::host::{limits, priority, stop};
use crate::radio::settings::{RECEIVER_SAMPLES, Timekeeping};
use crate::stream::{Source, ports};

/// The queue rides out a stall of this long, or of [`RECEIVER_SAMPLES`] if that is less.
const QUEUE_S: f64 = 0.25;
/// Pairs of reads in which the timestamps may prove themselves.
const TRIALS: usize = 4;
/// Time for a command to reach the radio.
const START_AHEAD_NS: i64 = 100_000_000;

pub struct RadioSource {
    /// The radio starts when this goes, at the first read, so that whoever reads has had time to get ready.
    held_back: Option<Sender<()>>,
    worker: Worker,
    antennas: usize,
    /// The block being handed on, and how much of it has been.
    current: Option<(Block, usize)>,
    shared: Arc<Shared>,
}

impl RadioSource {
    /// With `times_transmitter`, the timestamps also say when to transmit.
    pub fn start(
        port: Port<RxStream<Complex32>>,
        retuner: Option<Retuner>,
        times_transmitter: bool,
        shared: &Arc<Shared>,
    ) -> Self {
        let (block, rate_hz) = (read_len(&port, shared.block), shared.ticks.rate_hz);
        let antennas = port.front.side.antennas();
        let (filling, emptying) =
            queue(((QUEUE_S * rate_hz) as u64).min(RECEIVER_SAMPLES).max(2 * shared.latency), block, antennas);
        let Port { front, stream, mtu, .. } = port;
        let receiver = Receiver {
            mixer_step: phasor::fixed_phase(front.mixed_offset_hz().unwrap_or(0.0) / rate_hz),
            mtu,
            places: front.places(),
            spare: front.spare_channel.map(|_| vec![Complex32::ONE; block]),
            front,
            stream,
            retuner,
            times_transmitter,
            end: filling,
            shared: Arc::clone(shared),
            overflowed: false,
        };
        let (held_back, released) = bounded(0);
        let worker = Worker::spawn(emptying, move || {
            released.recv().ok();
            receiver.run()
        });
        Self { held_back: Some(held_back), worker, antennas, current: None, shared: Arc::clone(shared) }
    }
}

/// The samples to read at a time. A driver's own buffer is taken whole, since it may be overwritten while it is held.
pub fn read_len(port: &Port<RxStream<Complex32>>, block: usize) -> usize {
    if port.front.driver.whole_buffers { port.mtu } else { port.mtu.min(block) }
}

impl Drop for RadioSource {
    fn drop(&mut self) {
        self.shared.source_closed.store(true, Ordering::Relaxed);
    }
}

impl Source for RadioSource {
    fn read(&mut self, frames: &mut [Complex32]) -> Result<usize> {
        self.held_back = None;
        let (antennas, room, mut filled) = (self.antennas, frames.len() / self.antennas, 0);
        while filled < room {
            let incoming = &self.worker.end.incoming;
            let next = || if filled == 0 { incoming.recv().ok() } else { incoming.try_recv().ok() };
            let Some((mut block, mut taken)) = self.current.take().or_else(|| Some((next()?, 0))) else { break };
            let zeros = block.gap.min((room - filled) as u64) as usize;
            let count = (block.len - taken).min(room - filled - zeros);
            let (lost, received) =
                frames[filled * antennas..][..(zeros + count) * antennas].split_at_mut(zeros * antennas);
            lost.fill(Complex32::ZERO);
            for (antenna, plane) in block.planes.iter().enumerate() {
                ports::put(&plane[taken..][..count], antenna, antennas, received);
            }
            (block.gap, taken, filled) = (block.gap - zeros as u64, taken + count, filled + zeros + count);
            if taken < block.len {
                self.current = Some((block, taken));
            } else {
                self.worker.end.outgoing.send(block).ok();
            }
        }
        if filled == 0 {
            self.worker.join()?;
        }
        Ok(filled * antennas)
    }
}

struct Receiver {
    front: Front,
    stream: RxStream<Complex32>,
    mtu: usize,
    /// For each antenna, its place in the stream; and room for the channel that has the place left over.
    places: Vec<usize>,
    spare: Option<Vec<Complex32>>,
    /// Mixes an offset back, where the driver does not.
    mixer_step: u64,
    retuner: Option<Retuner>,
    times_transmitter: bool,
    end: End,
    shared: Arc<Shared>,
    /// Whether the driver has reported an overflow since the last block.
    overflowed: bool,
}

impl Receiver {
    fn run(mut self) -> Result<()> {
        if self.shared.source_closed.load(Ordering::Relaxed) {
            return Ok(());
        }
        priority::lock_memory();
        let needs_time = self.front.driver.channels_start_by_time && self.front.streamed_channels().len() > 1;
        let start_ns = if needs_time { Some(self.front.time_ns()? + START_AHEAD_NS) } else { None };
        let activated = self.stream.activate(start_ns);
        self.front.call("start", activated)?;
        if self.front.driver.hides_buffers {
            let buffer = self.shared.ticks.duration(self.shared.rx_buffer as i64);
            buffers::pass_remains(&mut self.stream, self.front.streamed_channels().len(), buffer);
        }
        let Some(mut timestamps) = self.begin()? else { return Ok(()) };
        let mut last_read = Instant::now();
        loop {
            self.retune()?;
            let asked = Instant::now();
            let Ok(mut block) = self.end.incoming.recv() else { return Ok(()) };
            let backed_up = asked.elapsed();
            let Some(time_ns) = self.read(&mut block)? else { return Ok(()) };
            let step = timestamps.as_mut().map(|timestamps| timestamps.step(time_ns, block.len));
            let (counters, now) = (&self.shared.counters, Instant::now());
            let usual = self.shared.ticks.duration(block.len.max(self.shared.rx_buffer) as i64);
            counters.holdups.note(Stage::Between, backed_up);
            counters.holdups.note(Stage::Receiving, (now - last_read).saturating_sub(backed_up + usual));
            block.gap = if let Some(Step::Gap(gap)) = step { gap } else { 0 };
            if std::mem::take(&mut self.overflowed) || block.gap > 0 {
                if block.gap == 0 && !(timestamps.is_some() && self.times_transmitter) {
                    block.gap = self.guess_loss(now - last_read, block.len);
                }
                counters.holdups.note_loss();
                counters.overflows.add(1);
                counters.lost_samples.add(block.gap);
            }
            match step {
                Some(Step::Gap(_)) => self.set_origin(time_ns, block.gap),
                Some(Step::NewEpoch) => {
                    self.set_origin(time_ns, block.gap);
                    counters.slips.add(1);
                }
                Some(Step::Glitch) => counters.false_stamps.add(1),
                None => {}
            }
            last_read = now;
            self.hand_on(block);
        }
    }

    /// The samples that were lost in a pause before a read of `len`. The radio does not say, so the host's clock must.
    fn guess_loss(&self, pause: Duration, len: usize) -> u64 {
        let driver = self.front.driver;
        let kept = driver.conveyor.map_or(len as u64, |conveyor| conveyor.queued * conveyor.buffer as u64);
        let lost = ((pause.min(PATIENCE).as_secs_f64() * self.shared.ticks.rate_hz) as u64).saturating_sub(kept);
        if driver.whole_buffers { lost.max(self.mtu as u64) } else { lost }
    }

    /// Takes the radio's time at sample 0 from the newest stamp, so that no error in the rate can build up.
    fn set_origin(&self, time_ns: i64, gap: u64) {
        let Some(Some(origin_ns)) = self.shared.origin_ns.get() else { return };
        let sample = self.shared.received.load(Ordering::Relaxed) + gap;
        origin_ns.store(time_ns.saturating_sub(self.shared.ticks.nanoseconds(sample as i64)), Ordering::Relaxed);
    }

    /// Reads the first two blocks, and trusts the timestamps only if they advance with the samples.
    fn begin(&mut self) -> Result<Option<Option<Timestamps>>> {
        // Where the stamps are known to be of no use, waiting for a second buffer would only add to the latency.
        let useless = match self.front.driver.stamps {
            Stamps::Absent => Some(Timekeeping::None),
            Stamps::Wrong => Some(Timekeeping::False),
            Stamps::AtTrueRate | Stamps::AtAskedRate => None,
        };
        if let Some(timekeeping) = useless {
            self.declare(timekeeping, None);
            return Ok(Some(None));
        }
        let (Ok(mut first), Ok(mut second)) = (self.end.incoming.recv(), self.end.incoming.recv()) else {
            return Ok(None);
        };
        let (mut trusted, mut timekeeping) = (None, Timekeeping::False);
        for _ in 0..TRIALS {
            let (Some(first_ns), Some(second_ns)) = (self.read(&mut first)?, self.read(&mut second)?) else {
                return Ok(None);
            };
            let mut timestamps = Timestamps::new(self.shared.ticks.rate_hz, first_ns, first.len);
            if second_ns == first_ns {
                timekeeping = Timekeeping::None;
            } else if timestamps.step(second_ns, second.len) == Step::Gap(0) {
                (trusted, timekeeping) = (Some((timestamps, first_ns)), Timekeeping::True);
            } else {
                // A clock that moves, but wrongly, is worth another try: radios often stumble as they start.
                continue;
            }
            break;
        }
        self.overflowed = false;
        self.declare(timekeeping, trusted.as_ref().map(|(_, origin_ns)| *origin_ns));
        self.hand_on(first);
        self.hand_on(second);
        Ok(Some(trusted.map(|(timestamps, _)| timestamps)))
    }

    /// Tells the other threads what the timestamps are good for, and the radio's time at sample 0 if they give it.
    fn declare(&self, timekeeping: Timekeeping, origin_ns: Option<i64>) {
        let counters = &self.shared.counters;
        counters.timekeeping.get_or_init(|| timekeeping);
        if origin_ns.is_some() || self.front.driver.reports_overflows {
            counters.overflows.add(0);
            counters.lost_samples.add(0);
        }
        self.shared.origin_ns.get_or_init(|| origin_ns.map(AtomicI64::new));
    }

    /// Fills some of a block and gives its timestamp, or nothing once the run is over.
    fn read(&mut self, block: &mut Block) -> Result<Option<i64>> {
        let started = Instant::now();
        while !stop::requested() && !self.shared.source_closed.load(Ordering::Relaxed) {
            let mut buffers: [&mut [Complex32]; limits::ANTENNAS] = Default::default();
            for (plane, &place) in block.planes.iter_mut().zip(&self.places) {
                buffers[place] = plane;
            }
            let width = self.places.len() + usize::from(self.spare.is_some());
            if let Some((buffer, spare)) = buffers.iter_mut().find(|buffer| buffer.is_empty()).zip(self.spare.as_mut())
            {
                *buffer = spare;
            }
            match self.stream.read(&mut buffers[..width], stop::POLL.as_micros() as i64) {
                Ok(len @ 1..) => {
                    (block.len, block.gap) = (len.min(block.room()), 0);
                    return Ok(Some(self.stream.time_ns()));
                }
                Err(cause) if matches!(cause.code, ErrorCode::Overflow | ErrorCode::Corruption) => {
                    self.overflowed = true
                }
                Err(cause) if cause.code != ErrorCode::Timeout => return Err(self.front.failure("receive", &cause)),
                _ => {}
            }
            if started.elapsed() > PATIENCE {
                return Err(failed!("the receiver `{}` has given no samples for {PATIENCE:?}", self.front.side.args));
            }
        }
        Ok(None)
    }

    fn hand_on(&self, mut block: Block) {
        let first = self.shared.received.fetch_add(block.gap + block.len as u64, Ordering::Release) + block.gap;
        if self.mixer_step != 0 {
            block
                .planes
                .iter_mut()
                .for_each(|plane| phasor::shift(&mut plane[..block.len], self.mixer_step, first as i64));
        }
        self.end.outgoing.send(block).ok();
    }

    fn retune(&mut self) -> Result<()> {
        let Some(retuner) = &mut self.retuner else { return Ok(()) };
        let received = self.shared.received.load(Ordering::Relaxed);
        let origin_ns =
            self.shared.origin_ns.get().and_then(Option::as_ref).map(|origin_ns| origin_ns.load(Ordering::Relaxed));
        retuner.advance(received as i64, (received + self.shared.latency / 2) as i64, origin_ns).map(drop)
    }
}

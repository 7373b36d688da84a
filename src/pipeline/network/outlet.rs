//! An output of a network: the sum of the links that reach it, and its own noise.

use std::ops::Range;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use num_complex::Complex32;

use super::PIECE;
use super::noise::OutletNoise;
use super::presence::{Cue, Presence, Turn};
use crate::base::error::Result;
use crate::engine::simd;
use crate::host::priority;
use crate::pipeline::{Job, Outcome, Progress, limit, rounding};
use crate::stream::Sink;
use crate::stream::queue::Reader;
use crate::stream::socket::{SAMPLE_BYTES, SocketSink};

/// An output that only absent sockets feed moves time on by this much, each time that it has waited as long.
const IDLE_STEP: Duration = Duration::from_millis(20);

pub enum Destination {
    Stream(Box<dyn Sink>),
    /// With its number in the [`Presence`].
    Socket {
        sink: Box<SocketSink>,
        number: usize,
    },
}

impl Destination {
    pub fn socket(&self) -> Option<usize> {
        if let Self::Socket { number, .. } = self { Some(*number) } else { None }
    }

    pub fn into_sink(self) -> Box<dyn Sink> {
        match self {
            Self::Stream(sink) => sink,
            Self::Socket { sink, .. } => sink,
        }
    }
}

/// One link's samples.
pub struct Part {
    queue: Reader<u8>,
    /// A link that never ends does not keep an output going that others reach too.
    is_endless: bool,
    samples: Vec<Complex32>,
    /// Those that have been read and not yet summed.
    held: Range<usize>,
}

impl Part {
    pub fn new(queue: Reader<u8>, antennas: usize, is_endless: bool) -> Self {
        Self { queue, is_endless, samples: vec![Complex32::ZERO; antennas * PIECE], held: 0..0 }
    }
}

pub struct Outlet {
    pub destination: Destination,
    pub antennas: usize,
    pub noise: Option<OutletNoise>,
    /// How the samples are handed over.
    pub job: Job,
    pub rate_hz: f64,
    pub parts: Vec<Part>,
    /// The numbers of the sockets that its links come from, and whether any other comes from a live stream.
    pub fed_by_sockets: Vec<usize>,
    pub is_fed_live: bool,
    /// Whether any of its links has a live end, which a wait here would hold up.
    pub is_urgent: bool,
}

/// What became of some samples.
#[derive(Default)]
struct Delivery {
    /// Whether anyone took the last of them.
    is_taken: bool,
    /// Those that lay past the end that a stop gave the output.
    cut: usize,
}

impl Outlet {
    /// Runs until its links have ended.
    pub fn run(&mut self, presence: &Presence, progress: &Progress, outcome: &mut Outcome) -> Result<()> {
        let _raised = self.is_urgent.then(priority::raise);
        let mut sum = vec![Complex32::ZERO; self.antennas * PIECE];
        let mut buffer = vec![0; sum.len() * self.job.encoding.sample_bytes()];
        let (ends_by_itself, mut position) = (self.parts.iter().any(|part| !part.is_endless), 0);
        let mut cut = 0;
        loop {
            self.fill_parts(presence, position)?;
            if self.parts.iter().all(|part| part.is_endless && ends_by_itself) {
                return self.end_in_step(presence, cut);
            }
            let sum = &mut sum[..self.parts.iter().map(|part| part.held.len()).min().unwrap_or(0)];
            self.add_parts(sum);
            self.add_noise(position as i64, sum);
            let frames = (sum.len() / self.antennas) as u64;
            progress.scope.offer_sum(position as i64..(position + frames) as i64, sum);
            let extent = limit(sum, &self.job, progress);
            outcome.made += frames;
            outcome.extent = outcome.extent.join(extent);
            outcome.rounding_energy += rounding::error_energy(sum, extent.energy, self.job.encoding);
            let delivery = self.deliver(presence, self.job.encoding.encode(sum, &mut buffer))?;
            cut += delivery.cut;
            position += frames;
            progress.samples.store(position, Ordering::Relaxed);
            if delivery.is_taken && self.fed_by_sockets.is_empty() {
                presence.reach(position);
            }
        }
    }

    /// Waits until every part holds samples, and lets go of those that have ended.
    fn fill_parts(&mut self, presence: &Presence, position: u64) -> Result<()> {
        while let Some(index) = self.parts.iter().position(|part| part.held.is_empty()) {
            let part = &mut self.parts[index];
            match part.queue.read_within(IDLE_STEP, bytemuck::cast_slice_mut(&mut part.samples)) {
                Some(0) => drop(self.parts.remove(index)),
                Some(bytes) => part.held = 0..bytes / size_of::<Complex32>(),
                None => self.idle(presence, position)?,
            }
        }
        Ok(())
    }

    fn idle(&self, presence: &Presence, position: u64) -> Result<()> {
        let needs_clock = match &self.destination {
            Destination::Stream(_) => true,
            Destination::Socket { sink, number } => {
                // A peer's coming and going must be noticed while there is nothing to send, too.
                let peer = sink.peer()?;
                presence.turn(*number, peer, 0, 0);
                // A station that sends keeps time itself. More silence would only pile up ahead of it.
                peer.is_some() && !presence.is_station_sending(*number, IDLE_STEP)
            }
        };
        let are_all_absent = self.fed_by_sockets.iter().all(|&socket| presence.is_absent(socket));
        if needs_clock && are_all_absent && !self.fed_by_sockets.is_empty() && !self.is_fed_live {
            presence.reach(position + (IDLE_STEP.as_secs_f64() * self.rate_hz).ceil() as u64);
        }
        Ok(())
    }

    fn add_parts(&mut self, sum: &mut [Complex32]) {
        for (index, part) in self.parts.iter_mut().enumerate() {
            let samples = &part.samples[part.held.start..][..sum.len()];
            if index == 0 {
                sum.copy_from_slice(samples);
            } else {
                simd::add(samples, sum);
            }
            part.held.start += sum.len();
        }
    }

    fn add_noise(&mut self, first: i64, frames: &mut [Complex32]) {
        if let Some(noise) = &mut self.noise {
            noise.add_to(first, frames);
        }
        if self.job.encoding.real {
            frames.iter_mut().for_each(|sample| sample.im = 0.0);
        }
    }

    fn deliver(&mut self, presence: &Presence, mut bytes: &[u8]) -> Result<Delivery> {
        let (sink, number) = match &mut self.destination {
            Destination::Stream(sink) => return sink.write(bytes).map(|()| Delivery { is_taken: true, cut: 0 }),
            Destination::Socket { sink, number } => (sink, *number),
        };
        let (mut since, mut delivery) = (Instant::now(), Delivery::default());
        while !bytes.is_empty() {
            let left = bytes.len() / SAMPLE_BYTES;
            let most = match self.job.halt.is_requested() {
                false => left,
                // No peer is waiting to get these back.
                true if self.fed_by_sockets.is_empty() => break,
                true => match presence.cue_output(number) {
                    Cue::Go(most) => left.min(most),
                    Cue::Wait => continue,
                    Cue::End => return Ok(Delivery { cut: left, ..delivery }),
                    Cue::Abandon => {
                        sink.abandon(if sink.peer()?.is_some() { left } else { 0 });
                        break;
                    }
                },
            };
            let (turn, count) = take_turn(sink, number, presence, &bytes[..most * SAMPLE_BYTES], since)?;
            if count > 0 {
                (bytes, since, delivery.is_taken) =
                    (&bytes[count * SAMPLE_BYTES..], Instant::now(), turn == Turn::Serve);
            }
        }
        Ok(delivery)
    }

    /// After a stop, gives a socket's station silence for as much as it has sent beyond what its links gave.
    fn end_in_step(&mut self, presence: &Presence, cut: usize) -> Result<()> {
        let Destination::Socket { sink, number } = &mut self.destination else { return Ok(()) };
        if !self.job.halt.is_requested() || self.fed_by_sockets.is_empty() {
            return Ok(());
        }
        let mut added = 0;
        loop {
            match presence.cue_silence(*number) {
                Cue::Go(most) => {
                    let silence = vec![0; most.min(PIECE) * SAMPLE_BYTES];
                    added += take_turn(sink, *number, presence, &silence, Instant::now())?.1;
                }
                Cue::Wait => {}
                Cue::End | Cue::Abandon => break,
            }
        }
        presence.mention_parting(*number, cut, added);
        Ok(())
    }
}

/// Sends or skips some of `bytes`, and says which it did and to how many samples. None have gone `since` some time.
fn take_turn(
    sink: &mut SocketSink,
    number: usize,
    presence: &Presence,
    bytes: &[u8],
    since: Instant,
) -> Result<(Turn, usize)> {
    match presence.turn(number, sink.peer()?, 0, bytes.len() / SAMPLE_BYTES) {
        Turn::Serve => {
            let count = sink.try_write(bytes, since)? / SAMPLE_BYTES;
            presence.passed(number, count);
            Ok((Turn::Serve, count))
        }
        Turn::Skip(count) => Ok((Turn::Skip(count), count)),
    }
}

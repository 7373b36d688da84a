//! How long each stage of a live stream was held up, which tells what is to blame for a loss.
#![cfg_attr(not(feature = "soapy"), allow(dead_code))]

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// A hold-up can explain a loss that is noticed within this long.
const MEMORY: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// From one read of the receiver to the next, beyond the time that its samples took.
    Receiving,
    /// The receiver waited for room in its queue, or the transmitter for samples.
    Between,
    /// Giving a block to the transmitter, beyond the time that its samples take.
    Sending,
}

/// Times are in nanoseconds.
#[derive(Debug, Default)]
struct Longest {
    lately: AtomicU64,
    /// When that was, from the start.
    ended: AtomicU64,
    before_a_loss: AtomicU64,
}

#[derive(Debug)]
pub struct Holdups {
    started: Instant,
    stages: [Longest; 3],
}

impl Default for Holdups {
    fn default() -> Self {
        Self { started: Instant::now(), stages: Default::default() }
    }
}

impl Holdups {
    fn now(&self) -> u64 {
        self.started.elapsed().as_nanos() as u64
    }

    fn lately(&self, longest: &Longest) -> u64 {
        let is_recent = self.now().saturating_sub(longest.ended.load(Relaxed)) < MEMORY.as_nanos() as u64;
        if is_recent { longest.lately.load(Relaxed) } else { 0 }
    }

    pub fn note(&self, stage: Stage, holdup: Duration) {
        let (longest, holdup) = (&self.stages[stage as usize], holdup.as_nanos() as u64);
        if holdup > 0 && holdup > self.lately(longest) {
            longest.lately.store(holdup, Relaxed);
            longest.ended.store(self.now(), Relaxed);
        }
    }

    pub fn note_loss(&self) {
        for longest in &self.stages {
            longest.before_a_loss.fetch_max(self.lately(longest), Relaxed);
        }
    }

    /// The longest that came shortly before any loss.
    pub fn before_a_loss_s(&self, stage: Stage) -> f64 {
        self.stages[stage as usize].before_a_loss.load(Relaxed) as f64 / 1e9
    }
}

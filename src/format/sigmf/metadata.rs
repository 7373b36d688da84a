//! Metadata as an output inherits it: the text as it came, and the cuts to make when it is written again.

use std::ops::Range;
use std::sync::Arc;

pub const START: &str = "core:sample_start";
pub const COUNT: &str = "core:sample_count";
pub const CARRIER: &str = "core:frequency";
pub const HEADER_BYTES: &str = "core:header_bytes";

/// Every key is kept, known or not.
#[derive(Clone)]
pub struct Metadata {
    /// A JSON object whose `global`, `captures` and `annotations` have the right shapes.
    pub(super) text: Arc<String>,
    /// In the order of their starts.
    pub(super) captures: Vec<Capture>,
    cuts: Vec<Cut>,
}

#[derive(Clone)]
pub(super) struct Capture {
    pub start: u64,
    pub carrier_hz: Option<f64>,
    /// SDRangel gives each capture its own.
    pub rate_hz: Option<f64>,
    pub header_bytes: Option<u64>,
    /// Where its object lies in the text.
    pub object: Range<usize>,
    /// Whether its first sample has been cut away.
    pub is_shortened: bool,
}

#[derive(Clone)]
struct Cut {
    samples: Range<u64>,
    place: Arc<dyn Fn(u64) -> u64 + Send + Sync>,
}

impl Default for Metadata {
    fn default() -> Self {
        Self::new(r#"{"global": {}}"#.into(), Vec::new())
    }
}

impl Metadata {
    pub(super) fn new(text: String, mut captures: Vec<Capture>) -> Self {
        captures.sort_by_key(|capture| capture.start);
        Self { text: Arc::new(text), captures, cuts: Vec::new() }
    }

    /// Keeps what lies within `samples`, and moves each index there to where `place` puts it.
    pub fn cut(&mut self, samples: Range<u64>, place: impl Fn(u64) -> u64 + Send + Sync + 'static) {
        let first = self.captures.partition_point(|capture| capture.start <= samples.start).saturating_sub(1);
        self.captures.drain(..first);
        self.captures.retain(|capture| capture.start < samples.end);
        for capture in &mut self.captures {
            capture.is_shortened |= capture.start < samples.start;
            capture.start = place(capture.start.max(samples.start));
        }
        self.cuts.push(Cut { samples, place: Arc::new(place) });
    }

    /// An annotation's start and count after the cuts, unless they leave nothing of it.
    pub(super) fn placed(&self, mut start: u64, mut count: Option<u64>) -> Option<(u64, Option<u64>)> {
        for Cut { samples, place } in &self.cuts {
            let end = count.map_or(u64::MAX, |count| start.saturating_add(count));
            if start >= samples.end || (start < samples.start && end <= samples.start) {
                return None;
            }
            start = place(start.max(samples.start));
            count = count.map(|_| place(end.min(samples.end)) - start);
        }
        Some((start, count))
    }
}

//! A receiver that hops, and hears a link only while both are on one carrier.

use std::sync::atomic::{AtomicU64, Ordering};

use num_complex::Complex32;

use crate::base::error::Result;
use crate::engine::chain::Chain;
use crate::engine::window::count;
use crate::pipeline::Job;
use crate::propagation::hopping::Schedule;
use crate::stream::Sink;

/// Carriers this near are one, written in two ways.
const SAME_HZ: f64 = 1e-3;

pub fn are_one_carrier(a_hz: f64, b_hz: f64) -> bool {
    (a_hz - b_hz).abs() <= SAME_HZ
}

/// Hops, and their time at the stream's first sample.
#[derive(Clone)]
pub struct Tuner {
    pub schedule: Schedule,
    pub start: i64,
}

/// Hands on a link's frames, with silence for those that are not heard.
pub struct Gate<'a> {
    sink: Box<dyn Sink>,
    frame_bytes: usize,
    link: Tuner,
    receiver: Tuner,
    position: i64,
    unheard: &'a AtomicU64,
    gated: Vec<u8>,
}

impl<'a> Gate<'a> {
    pub fn new(sink: Box<dyn Sink>, chain: &Chain, job: &Job, receiver: &Tuner, unheard: &'a AtomicU64) -> Self {
        // In lock step the output lags, and the receiver's hops with it.
        let start = job.output_at(chain, job.start);
        let link = Tuner { schedule: chain.schedule.clone(), start };
        let receiver = Tuner { start: receiver.start + start - job.start, ..receiver.clone() };
        let frame_bytes = chain.outputs() * size_of::<Complex32>();
        let gated = Vec::with_capacity(job.longest_slice(chain) * frame_bytes);
        Self { sink, frame_bytes, link, receiver, position: 0, unheard, gated }
    }
}

impl Sink for Gate<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let (first, end) = (self.position, self.position + (bytes.len() / self.frame_bytes) as i64);
        self.gated.clear();
        self.gated.extend_from_slice(bytes);
        let (link, receiver) = (&self.link, &self.receiver);
        for sent in link.schedule.hops(link.start + first..link.start + end) {
            let shift = receiver.start - link.start;
            for heard in receiver.schedule.hops(sent.samples.start + shift..sent.samples.end + shift) {
                if !are_one_carrier(heard.carrier_hz, sent.carrier_hz) {
                    let (offset, len) =
                        ((heard.samples.start - receiver.start - first) as usize, count(&heard.samples));
                    self.gated[offset * self.frame_bytes..][..len * self.frame_bytes].fill(0);
                    self.unheard.fetch_add(len as u64, Ordering::Relaxed);
                }
            }
        }
        self.position = end;
        self.sink.write(&self.gated)
    }

    fn finish(self: Box<Self>) -> Result<Vec<String>> {
        self.sink.finish()
    }
}

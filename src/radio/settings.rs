//! What is asked of the radios and what they report, in builds with and without SoapySDR.
#![cfg_attr(not(feature = "soapy"), allow(dead_code))]

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use serde::{Serialize, Serializer};

use super::holdups::Holdups;
use crate::base::error::Error;
use crate::base::units::Si;
use crate::propagation::hopping::Schedule;
use crate::stream::{Sink, Source};
use crate::text::document::spelling;

/// The most samples of one antenna that a receiver queues, unless the latency calls for more.
pub const RECEIVER_SAMPLES: u64 = 1 << 21;

/// Several drivers wrap a sample of exactly 1.
pub const TRANSMIT_CEILING: f32 = 0.999;

/// The settings of a receiver or a transmitter: as asked for, or as read back.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Side {
    /// That of its end in a network.
    #[serde(skip)]
    pub name: String,
    /// SoapySDR's device arguments.
    pub args: String,
    pub channel: usize,
    /// Those of further antennas, which are set as the first is.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub further_channels: Vec<usize>,
    pub frequency_hz: Option<f64>,
    pub gain_db: Option<f64>,
    pub antenna: Option<String>,
    pub bandwidth_hz: Option<f64>,
    /// How far the oscillator sits from the frequency, which keeps its leakage out of the signal.
    pub offset_hz: Option<f64>,
    /// The rate of the mixer that moves that offset back, where it is known. As read back.
    #[serde(skip)]
    pub mixer_rate_hz: Option<f64>,
    /// SoapySDR's arguments for the stream.
    #[serde(skip)]
    pub stream_args: String,
    /// As read back.
    #[serde(skip)]
    pub buffering: Buffering,
    /// As read back. A transmitter's may be above the channel's.
    pub sample_rate: Option<f64>,
}

/// What makes the driver's own buffers larger. Only they can ride out a hold-up of the thread that serves them.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Buffering {
    #[default]
    Unknown,
    /// They are sized from the latency, up to this long.
    Latency {
        longest_s: f64,
    },
    DeviceArgument(&'static str),
    StreamArgument(&'static str),
}

impl Side {
    /// One for each antenna.
    pub fn channels(&self) -> impl Iterator<Item = usize> {
        [self.channel].into_iter().chain(self.further_channels.iter().copied())
    }

    pub fn antennas(&self) -> usize {
        1 + self.further_channels.len()
    }

    /// The settings as read back, beside the channel's rate if there is a channel.
    pub fn describe(&self, channel_rate_hz: Option<f64>) -> String {
        let rate_hz = self.sample_rate.unwrap_or(f64::NAN);
        let channel_rate_hz = channel_rate_hz.unwrap_or(rate_hz);
        let mut rate = Si(rate_hz, "S/s").to_string();
        if rate_hz != channel_rate_hz {
            rate += &format!(" (resampled from {})", Si(channel_rate_hz, "S/s"));
        }
        let offset = self.offset_hz.map(|offset_hz| {
            let offset = Si(offset_hz, "Hz");
            let intact_hz = self.mixer_rate_hz.unwrap_or(f64::INFINITY) / 2.0 - offset_hz.abs();
            if intact_hz < channel_rate_hz / 2.0 {
                format!("offset {offset} (keep the signal within ±{:.4})", Si(intact_hz, "Hz"))
            } else {
                format!("offset {offset}")
            }
        });
        let channels: Vec<String> = self.channels().map(|channel| channel.to_string()).collect();
        let settings = [
            (channels.len() > 1).then(|| format!("channels {}", channels.join(" and "))),
            self.frequency_hz.map(|hz| Si(hz, "Hz").to_string()),
            Some(rate),
            self.gain_db.map(|db| format!("gain {db} dB")),
            self.antenna.as_ref().map(|antenna| format!("antenna {antenna}")),
            self.bandwidth_hz.map(|hz| format!("bandwidth {}", Si(hz, "Hz"))),
            offset,
            (!self.stream_args.is_empty()).then(|| format!("stream arguments {}", self.stream_args)),
        ];
        settings.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}

#[derive(Clone, Debug)]
pub struct Request {
    pub rx: Option<Side>,
    pub tx: Option<Side>,
    pub rate_hz: f64,
    pub latency_s: f64,
}

impl Request {
    /// The names of its ends, if they have any.
    pub fn title(&self) -> String {
        let mut names = Vec::from_iter(self.rx.iter().chain(&self.tx).map(|side| side.name.as_str()));
        names.dedup_by(|a, b| spelling(a) == spelling(b));
        names.join(" and ")
    }

    pub fn blame(&self, error: Error) -> Error {
        let title = self.title();
        if title.is_empty() { error } else { error.at(title) }
    }
}

/// What the radios chose.
#[derive(Clone, Debug, Default)]
pub struct Chosen {
    pub rx: Option<Side>,
    pub tx: Option<Side>,
    pub rate_hz: f64,
    pub latency_samples: u64,
    pub notes: Vec<String>,
}

/// How the stream relates to channel time.
#[derive(Clone, Debug)]
pub struct Timing {
    /// The channel's time at the first sample received or read.
    pub start: i64,
    /// The samples that go by before the first one transmitted.
    pub skip: u64,
    /// The samples by which the channel itself lags.
    pub lookahead: u64,
    /// The samples transmitted for each of the input, which a clock offset makes other than 1.
    pub stretch: f64,
    /// The hops that the radios are to follow, and the carrier that they are now tuned for.
    pub retune: Option<(Schedule, f64)>,
}

pub struct Started {
    pub source: Option<Box<dyn Source>>,
    pub sink: Option<Box<dyn Sink>>,
    pub counters: Arc<Counters>,
}

/// A count that is unknown until the driver is seen to be able to give it.
#[derive(Debug, Default)]
pub struct Counter {
    count: AtomicU64,
    known: AtomicBool,
}

impl Counter {
    /// Adding 0 makes the count known.
    pub fn add(&self, count: u64) {
        self.count.fetch_add(count, Ordering::Relaxed);
        self.known.store(true, Ordering::Relaxed);
    }

    pub fn get(&self) -> Option<u64> {
        self.known.load(Ordering::Relaxed).then(|| self.count.load(Ordering::Relaxed))
    }
}

impl Serialize for Counter {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.get().serialize(serializer)
    }
}

#[derive(Debug, Default, Serialize)]
pub struct Counters {
    pub overflows: Counter,
    /// Samples that the receiver lost. Zeros stand in for them.
    pub lost_samples: Counter,
    pub underflows: Counter,
    pub late_packets: Counter,
    /// Samples that hopfade did not give to the transmitter, because their time had passed.
    pub dropped_samples: Counter,
    /// Corrections for two clocks that differ, and the samples that they added or dropped.
    pub slips: Counter,
    pub slipped_samples: Counter,
    pub retunes: Counter,
    /// Whether one clock stamps both sides, which makes the latency exact.
    pub latency_exact: AtomicBool,
    /// What the receiver's first timestamps showed, and the later ones that made no sense.
    #[serde(skip)]
    pub timekeeping: OnceLock<Timekeeping>,
    #[serde(skip)]
    pub false_stamps: Counter,
    #[serde(skip)]
    pub holdups: Holdups,
}

/// Whether a receiver's timestamps advance with its samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Timekeeping {
    None,
    False,
    True,
}

impl Counters {
    pub fn transmit_losses(&self) -> u64 {
        self.underflows.get().unwrap_or(0) + self.late_packets.get().unwrap_or(0)
    }

    pub fn show_a_loss(&self) -> bool {
        [&self.overflows, &self.underflows, &self.late_packets].iter().any(|counter| counter.get() > Some(0))
    }
}

/// A radio that was found.
#[derive(Clone, Debug, Serialize)]
pub struct Found {
    pub label: String,
    pub args: String,
}

//! Radios, through SoapySDR. Receiving and transmitting each have a thread and a bounded queue.

mod find;
mod front;
mod pacing;
mod queue;
mod receive;
mod retune;
mod timestamps;
mod transmit;
mod transmitter;

use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

pub use find::list;

use super::radio_settings::{Chosen, Counters, Request, Streams, Timing};
use super::{Sink, Source};
use crate::error::{Result, failed, require};
use crate::limits;
use crate::units::{Si, check_rate};
use front::Front;
use retune::Retuner;

/// A radio that moves no samples for this long has failed.
const PATIENCE: Duration = Duration::from_secs(10);
/// The latency is split into this many blocks, so that most of it is left as slack.
const BLOCKS_PER_LATENCY: u64 = 8;
const BLOCK_SAMPLES: std::ops::RangeInclusive<u64> = 16..=1 << 14;

/// What the threads of one run share.
#[derive(Debug)]
struct Shared {
    rate_hz: f64,
    latency: u64,
    block: usize,
    /// The samples received so far, lost ones included.
    received: AtomicU64,
    /// The radio's time at received sample 0, where its timestamps are good. Set before any sample is handed on.
    origin_ns: OnceLock<Option<AtomicI64>>,
    /// Tells the receiving thread that no more samples are wanted.
    source_closed: AtomicBool,
    /// Held while a command time is set, since that applies to the whole device.
    commanding: Mutex<()>,
    counters: Arc<Counters>,
}

impl Shared {
    fn nanoseconds(&self, samples: i64) -> i64 {
        (samples as f64 * 1e9 / self.rate_hz).round() as i64
    }

    fn samples(&self, nanoseconds: i64) -> i64 {
        (nanoseconds as f64 * self.rate_hz / 1e9).round() as i64
    }
}

/// Radios that are set up, but not yet streaming.
pub struct Radios {
    rx: Option<Front>,
    tx: Option<Front>,
    one_device: bool,
    /// The transmit gain to use once streaming. Until then it is the lowest.
    tx_gain_db: Option<f64>,
    chosen: Chosen,
}

pub fn check_available() -> Result<()> {
    Ok(())
}

impl Radios {
    pub fn open(request: &Request) -> Result<Self> {
        check_rate(request.rate_hz)?;
        let ([rx, tx], one_device) = find::open(request)?;
        let mut chosen = Chosen { rate_hz: request.rate_hz, ..Chosen::default() };
        for front in rx.iter().chain(&tx) {
            chosen.rate_hz = front.set_rate(chosen.rate_hz)?;
        }
        if let Some(rx) = &rx {
            let (tx_rate_hz, rx_rate_hz) = (chosen.rate_hz, rx.rate()?);
            if (tx_rate_hz / rx_rate_hz - 1.0).abs() > 1e-6 {
                return Err(failed!(
                    "the receiver runs at {} and the transmitter at {}; choose a --rate that both have",
                    Si(rx_rate_hz, "S/s"),
                    Si(tx_rate_hz, "S/s")
                ));
            }
            chosen.rate_hz = rx_rate_hz;
        }
        check_rate(chosen.rate_hz).map_err(|error| error.at("the radio's answer"))?;
        if (chosen.rate_hz / request.rate_hz - 1.0).abs() > 1e-7 {
            chosen.notes.push(format!(
                "the radio runs at {}, not {}; the channel is built for that rate",
                Si(chosen.rate_hz, "S/s"),
                Si(request.rate_hz, "S/s")
            ));
        }
        let latency = (request.latency_s * chosen.rate_hz).round();
        require!(
            (1.0..=limits::LATENCY_SAMPLES as f64).contains(&latency),
            "--latency {} is {latency} samples, and the limit is 1 to {}",
            Si(request.latency_s, "s"),
            limits::LATENCY_SAMPLES
        );
        chosen.latency_samples = latency as u64;
        chosen.block =
            (chosen.latency_samples / BLOCKS_PER_LATENCY).clamp(*BLOCK_SAMPLES.start(), *BLOCK_SAMPLES.end()) as usize;
        chosen.rx = rx.as_ref().map(Front::configure).transpose()?;
        chosen.tx = tx.as_ref().map(Front::configure).transpose()?;

        if let (Some(rx_hz), Some(tx_hz)) =
            (chosen.rx.as_ref().and_then(|rx| rx.frequency_hz), chosen.tx.as_ref().and_then(|tx| tx.frequency_hz))
            && (rx_hz - tx_hz).abs() < chosen.rate_hz
        {
            chosen.notes.push("RX and TX share a frequency, so the output can feed back into the input; isolate them with cables and attenuators, or set --tx-freq".into());
        }
        Ok(Self { tx_gain_db: chosen.tx.as_ref().and_then(|tx| tx.gain_db), rx, tx, one_device, chosen })
    }

    pub fn chosen(&self) -> &Chosen {
        &self.chosen
    }

    /// Starts streaming. The transmitter stays silent until it is given samples.
    pub fn start(self, timing: Timing) -> Result<Streams> {
        let Chosen { rate_hz, latency_samples: latency, block, .. } = self.chosen;
        let repeats = self.rx.is_some() && self.tx.is_some();
        let least = timing.lookahead + 3 * block as u64;
        require!(
            !repeats || latency >= least,
            "--latency is too short for this channel at this rate; it needs at least {:.3}",
            Si(2.0 * least as f64 / rate_hz, "s")
        );
        let counters = Arc::new(Counters::default());
        let shared = Arc::new(Shared {
            rate_hz,
            latency,
            block,
            received: AtomicU64::new(0),
            origin_ns: OnceLock::new(),
            source_closed: AtomicBool::new(false),
            commanding: Mutex::new(()),
            counters: Arc::clone(&counters),
        });
        let retuner = |front: &Option<Front>, first: i64| -> Result<Option<Retuner>> {
            let (Some(front), Some((schedule, carrier_hz))) = (front, &timing.retune) else { return Ok(None) };
            Retuner::new(front, schedule, *carrier_hz, first, self.one_device, &shared).map(Some)
        };
        let (rx_retuner, tx_retuner) =
            (retuner(&self.rx, timing.start)?, retuner(&self.tx, timing.start + timing.skip as i64)?);

        // Some drivers need both streams set up before either runs.
        let rx = self
            .rx
            .map(|front| Ok((front.call("set up the stream", front.device.rx_stream(&[front.side.channel]))?, front)))
            .transpose()?;
        let tx = self
            .tx
            .map(|front| Ok((front.call("set up the stream", front.device.tx_stream(&[front.side.channel]))?, front)))
            .transpose()?;
        let sink = tx.map(|(stream, front)| -> Result<Box<dyn Sink>> {
            let transmitter = transmitter::Transmitter::start(front, stream, self.tx_gain_db, &shared)?;
            let follows = repeats.then_some(pacing::Receiver { skip: timing.skip, same_clock: self.one_device });
            Ok(Box::new(transmit::RadioSink::start(transmitter, follows, tx_retuner, &shared)))
        });
        let sink = sink.transpose()?;
        let source = rx.map(|(stream, front)| -> Box<dyn Source> {
            Box::new(receive::RadioSource::start(front, stream, rx_retuner, self.one_device, &shared))
        });
        Ok(Streams { source, sink, counters })
    }
}

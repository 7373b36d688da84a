//! Radios, through SoapySDR. Receiving and transmitting each have a thread and a bounded queue.

mod bank;
mod buffers;
pub mod check;
mod clock;
mod configure;
mod drivers;
mod find;
mod front;
pub mod holdups;
mod keys;
mod latency;
mod pacing;
mod playhead;
mod port;
mod queue;
mod rates;
mod receive;
mod retune;
pub mod settings;
mod share;
mod ticks;
mod timestamps;
mod transmit;
mod transmitter;
mod upconvert;

use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

pub use bank::Bank;
pub use find::list;
use num_complex::Complex32;
use soapysdr::{RxStream, TxStream};

use crate::base::error::{Result, require};
use crate::base::units::Si;
use crate::stream::{Sink, Source};
use find::Pair;
use front::Front;
use port::Port;
use retune::Retuner;
use settings::{Counters, Side, Started, Timing};
use ticks::Ticks;
use upconvert::Upconverter;

/// A radio that moves no samples for this long has failed.
const PATIENCE: Duration = Duration::from_secs(10);
const BLOCK_SAMPLES: std::ops::RangeInclusive<u64> = 16..=1 << 14;

/// What the threads of one run share. Samples are the channel's.
#[derive(Debug)]
struct Shared {
    /// The receiver's clock.
    ticks: Ticks,
    latency: u64,
    block: usize,
    /// The samples that the receiver gathers before it gives any.
    rx_buffer: usize,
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

/// A receiver, a transmitter or one of each, set up but not yet streaming.
struct Radios {
    rx: Option<Port<RxStream<Complex32>>>,
    tx: Option<Port<TxStream<Complex32>>>,
    one_device: bool,
    rates: rates::Settled,
    /// The samples that the receiver gathers before it gives any, where that delays them.
    rx_buffer: usize,
    /// In the channel's samples; and the samples that move between threads at a time.
    latency: u64,
    block: usize,
    /// The settings of each end that a stream serves, as read back.
    rx_ends: Vec<Side>,
    tx_ends: Vec<Side>,
    notes: Vec<String>,
}

pub fn check_available() -> Result<()> {
    Ok(())
}

/// Settles the rates and gives the radios their settings, so that none is switched on anywhere but where it was asked to be.
fn tune(pair: &Pair, rate_hz: f64) -> Result<rates::Settled> {
    let rates = rates::settle(pair, rate_hz)?;
    pair.rx.iter().flat_map(Front::ends).try_for_each(|end| end.configure(rates.rate_hz))?;
    pair.tx.iter().flat_map(Front::ends).try_for_each(|end| end.configure(rates.tx_rate_hz))?;
    Ok(rates)
}

impl Radios {
    fn set_up(pair: Pair, rate_hz: f64, latency_s: f64) -> Result<Self> {
        let rates = tune(&pair, rate_hz)?;
        let mut radios = Self::with_streams(pair, rates)?;
        radios.configure_again()?;
        radios.confirm(rate_hz, latency_s)?;
        Ok(radios)
    }

    fn with_streams(pair: Pair, rates: rates::Settled) -> Result<Self> {
        Ok(Self {
            one_device: pair.is_one_device(),
            // Some drivers need both streams set up before either runs.
            rx: pair.rx.map(|rx| rx.rx_port(rates.rx_ticks)).transpose()?,
            tx: pair.tx.map(|tx| tx.tx_port(rates.tx_ticks)).transpose()?,
            rates,
            rx_buffer: 0,
            latency: 0,
            block: 0,
            rx_ends: Vec::new(),
            tx_ends: Vec::new(),
            notes: pair.notes,
        })
    }

    /// A front for each end that a stream serves.
    fn ends<Stream>(port: &Option<Port<Stream>>) -> impl Iterator<Item = Front> {
        port.iter().flat_map(|port| port.front.ends())
    }

    /// Setting up a stream can move a radio's clock, and what hangs on that is forgotten without a sign.
    fn configure_again(&self) -> Result<()> {
        Self::ends(&self.rx).try_for_each(|end| end.configure(self.rates.rate_hz))?;
        Self::ends(&self.tx).try_for_each(|end| end.configure(self.rates.tx_rate_hz))
    }

    /// Reads the settings back, and settles the latency.
    fn confirm(&mut self, asked_hz: f64, latency_s: f64) -> Result<()> {
        let rates::Settled { rate_hz, tx_rate_hz, .. } = self.rates;
        if (rate_hz / asked_hz - 1.0).abs() > 1e-7 {
            self.notes.push(format!(
                "the radio runs at {}, not {}; the channel is built for that rate",
                Si(rate_hz, "S/s"),
                Si(asked_hz, "S/s")
            ));
        }
        self.rx_ends = Self::ends(&self.rx).map(|end| end.read_back(rate_hz)).collect::<Result<_>>()?;
        self.tx_ends = Self::ends(&self.tx).map(|end| end.read_back(tx_rate_hz)).collect::<Result<_>>()?;
        self.tx.iter().try_for_each(|tx| tx.front.confirm_quiet())?;
        let is_heard = |tx_hz: f64| {
            self.rx_ends.iter().filter_map(|rx| rx.frequency_hz).any(|rx_hz| (rx_hz - tx_hz).abs() < rate_hz)
        };
        if self.tx_ends.iter().filter_map(|tx| tx.frequency_hz).any(is_heard) {
            self.notes.push("RX and TX share a frequency, so the output can feed back into the input; isolate them with cables and attenuators, or set --tx-freq".into());
        }
        self.rx_buffer = self.find_rx_buffer()?;
        self.set_latency(latency_s)
    }

    /// Starts streaming. The transmitter stays silent until it is given samples.
    fn start(self, timing: Timing) -> Result<Started> {
        let (rate_hz, latency, block) = (self.rates.rate_hz, self.latency, self.block);
        let repeats = self.rx.is_some() && self.tx.is_some();
        let (buffered, least) = (self.buffered_s() * rate_hz, (timing.lookahead + 3 * block as u64) as f64);
        require!(
            !repeats || latency as f64 >= buffered + least,
            "--latency is too short for this channel at this rate; it needs at least {:.3}",
            Si((buffered + 2.0 * least) / rate_hz, "s")
        );
        let shared = Arc::new(Shared {
            ticks: self.rates.rx_ticks,
            latency,
            block,
            rx_buffer: self.rx_buffer,
            received: AtomicU64::new(0),
            origin_ns: OnceLock::new(),
            source_closed: AtomicBool::new(false),
            commanding: Mutex::new(()),
            counters: Arc::default(),
        });
        // Only a time makes sure that several channels start together.
        let sends_several = self.tx.as_ref().is_some_and(|tx| tx.front.streamed_channels().len() > 1);
        let wants_times = repeats || timing.retune.is_some() || sends_several;
        let premises = pacing::Premises {
            receiver: repeats.then_some(pacing::Receiver { skip: timing.skip, same_clock: self.one_device }),
            clock_runs: wants_times && self.tx.as_ref().is_some_and(|tx| clock::runs(&tx.front)),
            ratio: self.rates.tx_rate_hz / rate_hz,
        };
        let [rx_retuner, tx_retuner] = self.retuners(&timing, premises, &shared)?;

        let mut streams = Started { source: None, sink: None, counters: Arc::clone(&shared.counters) };
        if let Some(tx) = self.tx {
            let upconverter =
                Upconverter::new(rate_hz, self.rates.tx_rate_hz, tx.front.mixed_offset_hz(), tx.front.side.antennas());
            let transmitter = transmitter::Transmitter::start(tx, &shared.counters)?;
            let sink = transmit::RadioSink::start(transmitter, upconverter, premises, tx_retuner, &shared);
            streams.sink = Some(Box::new(sink) as Box<dyn Sink>);
        }
        if let Some(rx) = self.rx {
            let source = receive::RadioSource::start(rx, rx_retuner, self.one_device, &shared);
            streams.source = Some(Box::new(source) as Box<dyn Source>);
        }
        Ok(streams)
    }

    /// The receiver's and the transmitter's, where they are to follow the hops.
    fn retuners(
        &self,
        timing: &Timing,
        premises: pacing::Premises,
        shared: &Arc<Shared>,
    ) -> Result<[Option<Retuner>; 2]> {
        let Some((schedule, carrier_hz)) = &timing.retune else { return Ok([None, None]) };
        // A hop is noticed as samples arrive.
        let step = self.rx.as_ref().map_or(0, |rx| receive::read_len(rx, shared.block)).max(shared.block);
        let rx_stream = retune::Stream {
            first: timing.start,
            step,
            ratio: 1.0,
            ticks: self.rates.rx_ticks,
            shares_device: self.one_device,
            has_time: true,
        };
        let tx_stream = retune::Stream {
            first: timing.start + timing.skip as i64,
            ratio: premises.ratio * timing.stretch,
            ticks: self.rates.tx_ticks,
            has_time: self.one_device || premises.clock_runs,
            ..rx_stream
        };
        let retuner = |front, stream| Retuner::new(front, schedule, *carrier_hz, stream, shared);
        Ok([
            self.rx.as_ref().map(|rx| retuner(&rx.front, rx_stream)).transpose()?,
            self.tx.as_ref().map(|tx| retuner(&tx.front, tx_stream)).transpose()?,
        ])
    }
}

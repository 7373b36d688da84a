//! What a run is to do, settled before anything is written: its samples, its levels and its chain.

use super::Options;
use super::ends::Ends;
use crate::base::error::{Result, require};
use crate::base::units::{Si, check_index};
use crate::cli::ends::{End, Measurable};
use crate::cli::{options, print};
use crate::engine::ChannelBuilder;
use crate::engine::chain::Chain;
use crate::pipeline::Job;
use crate::radio::settings::TRANSMIT_CEILING;
use crate::settings::levels::{self, Levels};

/// A file gets another thread for each this many samples.
const SAMPLES_PER_THREAD: i64 = 1 << 16;
const PAIRS_PER_THREAD: usize = 2;
/// The most of a live real signal that is held back, which a half-duplex modem's tail must outlast.
/// The analytic filter needs 21.6 ms of it, and the rest is for computing in blocks.
const LIVE_LATENCY_S: f64 = 0.028;

pub struct Plan {
    pub job: Job,
    pub levels: Levels,
    pub builder: ChannelBuilder,
    pub chain: Chain,
    /// The count of inputs to be rendered, where it is known.
    pub inputs: Option<i64>,
    /// Whether the input cannot be had again.
    pub is_stream: bool,
}

impl Plan {
    pub fn settle(options: &Options, ends: &mut Ends) -> Result<Self> {
        let job = job(options, ends)?;
        let (levels, builder) = levels_and_channel(options, ends, &job)?;
        let chain = checked_chain(&builder)?;
        let file_samples = ends.file_samples(options);
        let inputs = match file_samples {
            Some(samples) => Some((samples - job.skip).clamp(0, job.count.unwrap_or(i64::MAX))),
            None if options.looped => job.count,
            None => None,
        };
        Ok(Self { job, levels, builder, chain, inputs, is_stream: file_samples.is_none() && !options.looped })
    }

    /// The count of outputs, where it is known.
    pub fn outputs(&self) -> Option<u64> {
        let first = self.job.start + self.job.skip;
        self.inputs.map(|inputs| (self.chain.output_at(first + inputs) - self.chain.output_at(first)) as u64)
    }
}

fn job(options: &Options, ends: &Ends) -> Result<Job> {
    let (start, file_samples) = (options.channel.start(), ends.file_samples(options));
    let count = options::length(options.count, options.duration, ends.setup.builder.rate_hz)?;
    check_index((start + options.skip + count.unwrap_or(0)) as u64)?;
    let (transmits, lock_step) = (ends.output.radio().is_some(), ends.is_lock_step());
    if options.channel.impairments.clock_ppm != 0.0 {
        require!(
            !transmits || ends.input.radio().is_none(),
            "--clock-ppm cannot apply between two radios, whose own clocks set the rates"
        );
        if lock_step {
            print::warnings([
                "--clock-ppm changes the count of samples, which can stall a lock-step peer such as srsRAN",
            ]);
        }
    }
    let threads = match (&ends.input, &ends.output, file_samples) {
        (End::Files(_), End::Files(_), Some(samples)) if !options.real_time => {
            let useful = samples.min(count.unwrap_or(samples)) / SAMPLES_PER_THREAD + 1;
            options::all_cores().min(useful as usize)
        }
        (End::Files(_), End::Files(_), None) if !options.real_time => options::all_cores(),
        // A live end is served best by one thread, unless there are many pairs of antennas to fade.
        _ => options::all_cores().min(ends.setup.builder.fading.antennas().pairs().div_ceil(PAIRS_PER_THREAD)),
    };
    Ok(Job {
        start,
        skip: options.skip,
        count,
        lock_step,
        must_complete: file_samples.is_some()
            && !options.real_time
            && matches!(&ends.output, End::Files(paths) if paths.iter().all(|path| *path != "-")),
        encoding: ends.output_forms[0].encoding,
        ceiling: transmits.then_some(TRANSMIT_CEILING),
        threads: options.threads.unwrap_or(threads),
    })
}

fn levels_and_channel(options: &Options, ends: &mut Ends, job: &Job) -> Result<(Levels, ChannelBuilder)> {
    let signals = levels::Signals {
        real_input: ends.input_encoding.real,
        real_output: job.encoding.real,
        backoff_db: if ends.output.radio().is_some() { options.radio.backoff_db() } else { 0.0 },
    };
    let mut builder = ends.setup.builder.clone().max_buffering(ends.max_buffering());
    let mut file = Measurable::of(ends.recording.as_mut(), job, options.looped);
    // A file is not waited for, so its blocks are as long as is fastest.
    if signals.real_input && file.is_none() {
        builder.most_latency = (LIVE_LATENCY_S * builder.rate_hz) as usize;
    }
    let (levels, mut builder) = options.channel.settle(&builder, signals, file.as_mut().map(|file| file as _))?;
    if options.steering.control.is_some() {
        options.channel.make_steerable(&mut builder, &levels)?;
    }
    Ok((levels, builder))
}

fn checked_chain(builder: &ChannelBuilder) -> Result<Chain> {
    let chain = builder.chain()?;
    if chain.latency() > builder.most_latency {
        print::warnings([format!(
            "up to {:.3} of the input is held back until more comes, which a half-duplex modem may wait on; \
             a shorter --span or a higher rate holds less",
            Si(chain.latency() as f64 / builder.rate_hz, "s")
        )]);
    }
    Ok(chain)
}

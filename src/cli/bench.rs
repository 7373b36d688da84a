//! `hopfade bench`: how fast this machine runs a channel, in memory.

use std::hint::black_box;
use std::thread;
use std::time::Instant;

use clap::Args;
use num_complex::Complex32;
use serde_json::json;

use super::options::{self, ChannelOptions};
use super::print;
use crate::base::error::{Result, require};
use crate::base::units::Si;
use crate::engine::simd;
use crate::engine::{Channel, ChannelBuilder};
use crate::propagation::random::Draws;
use crate::text::quantity::{decibels, seconds};

const CHUNK: usize = 1 << 14;
const LONGEST_S: f64 = 3600.0;

/// Measure how fast this machine runs a channel, in memory
#[derive(Args)]
#[command(
    after_help = "Example:\n  hopfade bench --profile tdl-c --delay-spread 300ns --doppler 100 --rate 122.88M\n\nThe default --rate is 2M."
)]
pub struct Options {
    /// How long each measurement takes
    #[arg(long, value_name = "TIME", default_value = "1s", value_parser = seconds)]
    time: f64,
    /// Also measure with this many threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = options::threads)]
    threads: Option<usize>,
    /// Add noise of this power, to include its cost
    #[arg(long, value_name = "DBFS", value_parser = decibels)]
    noise: Option<f64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    channel: ChannelOptions<false, true>,
}

pub fn run(options: &Options) -> Result<()> {
    require!(options.time > 0.0 && options.time <= LONGEST_S, "--time must be above 0 and at most an hour");
    let rate_hz = options.channel.rate_or_default_hz();
    let builder = options.noise.into_iter().fold(options.channel.setup(rate_hz)?.builder, ChannelBuilder::noise_db);
    let (channel, description) = (builder.build()?, options.channel.describe(&builder.fading));
    let mut counts = vec![1, options.threads.unwrap_or_else(options::all_cores)];
    counts.dedup();
    let speeds =
        counts.iter().map(|&threads| throughput(&builder, threads, options.time)).collect::<Result<Vec<f64>>>()?;

    if options.json {
        let runs = counts.iter().zip(&speeds).map(|(threads, speed)| json!({"threads": threads, "samples_per_second": speed, "real_time_factor": speed / rate_hz}));
        return print::json(&json!({
            "channel": description,
            "sample_rate": rate_hz,
            "kernel": channel.kernel().to_string(),
            "instruction_set": instruction_set(),
            "latency_samples": channel.latency(),
            "runs": runs.collect::<Vec<_>>(),
        }));
    }
    let mut rows = vec![
        ["channel".into(), format!("{description}, at {}", Si(rate_hz, "S/s"))],
        [
            "kernel".into(),
            format!("{} on {}, latency {} samples", channel.kernel(), instruction_set(), channel.latency()),
        ],
    ];
    rows.extend(counts.iter().zip(speeds).map(|(&threads, speed)| {
        [
            format!("{threads} thread{}", if threads == 1 { "" } else { "s" }),
            format!("{:.3}, {:.1} times real time", Si(speed, "S/s"), speed / rate_hz),
        ]
    }));
    print::table(&rows)
}

/// Samples a second for each antenna, with each thread on a time slice of its own.
fn throughput(builder: &ChannelBuilder, threads: usize, time_s: f64) -> Result<f64> {
    let mut draws = Draws::new(0, 0);
    let input: Vec<Complex32> =
        (0..builder.fading.antennas().transmit() * CHUNK).map(|_| Complex32::cis(draws.phase() as f32)).collect();
    let measure = |mut channel: Channel| {
        let (mut output, mut samples, started) =
            (vec![Complex32::ONE; channel.output_len(input.len())], 0, Instant::now());
        while started.elapsed().as_secs_f64() < time_s || samples == 0 {
            channel.process(black_box(&input), black_box(&mut output));
            samples += CHUNK;
        }
        samples as f64 / started.elapsed().as_secs_f64()
    };
    let channels = (0..threads as u64)
        .map(|slice| builder.build().and_then(|mut channel| channel.seek(slice << 40).map(|()| channel)));
    let channels = channels.collect::<Result<Vec<Channel>>>()?;
    Ok(thread::scope(|scope| {
        let running: Vec<_> = channels.into_iter().map(|channel| scope.spawn(|| measure(channel))).collect();
        running.into_iter().filter_map(|thread| thread.join().ok()).sum()
    }))
}

/// The name of the instruction set in use.
fn instruction_set() -> String {
    let name = format!("{:?}", *simd::LEVEL);
    name.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default().to_uppercase()
}

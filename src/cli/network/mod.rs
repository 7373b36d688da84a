//! `hopfade network`: inputs → links, each with its own channel → outputs.

mod plan;
mod radios;
mod streams;
mod summary;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;

use super::ends::voice;
use super::options::{index, rate};
use super::print;
use super::steering::SteeringOptions;
use crate::base::error::{Result, require};
use crate::control::Parts;
use crate::host::stop;
use crate::pipeline::Progress;
use crate::pipeline::network::{self, Presence};
pub use crate::rig::file::NetworkFile;
use crate::stream::staged::Outputs;
use crate::text::quantity::seconds;
use plan::Plan;
use streams::{Connected, Streams};
use summary::{Counts, Summary};

/// Long enough for a peer that was started at the same time to have opened its sockets.
const DEFAULT_WAIT_S: f64 = 2.0;
const LONGEST_WAIT_S: f64 = 1e6;

const EXAMPLE: &str = r#"Example of a file:
  version = 1
  rate = "23.04M"

  [inputs]
  cell = "zmq:tcp://127.0.0.1:2000"
  jammer = { end = "tone.cf32", loop = true }

  [outputs]
  near = { end = "zmq:tcp://127.0.0.1:2100", noise = -60 }

  [[link]]          # from, to, and any channel option of `hopfade run`
  from = "cell"
  to = "near"
  profile = "eva"

  [[link]]
  from = "jammer"
  to = "near"
  profile = "none"
  gain = -20"#;

/// Join files, sockets and radios by links, each with its own channel, and sum them at each output
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub struct Options {
    /// The network, as TOML
    #[arg(value_name = "FILE")]
    network: PathBuf,
    /// Samples a second [default: the file's, else its inputs']
    #[arg(long, value_name = "HZ", value_parser = rate)]
    rate: Option<f64>,
    /// Stop after this many samples
    #[arg(long, value_name = "N", value_parser = index, conflicts_with = "duration")]
    count: Option<i64>,
    /// Stop after this much signal
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    duration: Option<f64>,
    /// How long a socket with no peer is waited for before it counts as silence [default: the file's, else 2s]
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    wait: Option<f64>,
    /// Read input files no faster than the rate, as if they were live
    #[arg(long)]
    real_time: bool,
    /// Write the summary as JSON
    #[arg(long, value_name = "FILE")]
    stats: Option<PathBuf>,
    /// Allow radios to transmit. Use cables and attenuators; radiating needs a licence
    #[arg(long)]
    transmit: bool,
    /// Replace existing files
    #[arg(long)]
    force: bool,
    /// Print only warnings and errors
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    steering: SteeringOptions,
}

pub fn run(options: &Options) -> Result<()> {
    let file = NetworkFile::read(&options.network)?;
    let wait_s = options.wait.or(file.wait_s).unwrap_or(DEFAULT_WAIT_S);
    require!((0.0..=LONGEST_WAIT_S).contains(&wait_s), "the wait must be from 0 to {LONGEST_WAIT_S} s");
    let mut plan = Plan::settle(options, &file)?;
    let (mut outputs, must_complete) = (outputs(options, &file, &plan)?, plan.must_complete() && !options.real_time);

    stop::catch_signals(plan.outputs.iter().all(|output| output.end.radio().is_none()))?;
    let stats = options.stats.as_deref().map(|path| outputs.create(path)).transpose()?;
    let steering = options.steering.open(file.links.len(), &mut outputs)?;
    let presence = Presence::new(Duration::from_secs_f64(wait_s), voice(options.quiet).say);
    let streams = Streams::open(&file, &mut plan, &presence, &mut outputs, options)?;
    let Connected { inlets, outlets, inputs, outputs } = streams.start(&file, &mut plan)?;
    let (delivered, started) = (Vec::from_iter(outlets.iter().map(|_| Progress::default())), Instant::now());
    let stream = || network::run((inlets, &plan.links, outlets), &presence, &delivered, must_complete);
    let ending = steering.during(|| steered(&file, &plan), stream)?;

    let counts = Counts { inputs: &inputs, outputs: &outputs, presence: &presence, delivered: &delivered };
    let summary = Summary::new(&file, &plan, &counts, &ending, started.elapsed().as_secs_f64());
    if ending.kept_outputs {
        if !options.quiet {
            summary.print();
        }
        print::warnings(&summary.warnings);
    }
    let recorded = stats
        .map_or(Ok(()), |file| file.commit_with(serde_json::to_string_pretty(&summary).unwrap_or_default() + "\n"));
    let saved = steering.save(plan.links.iter().map(|link| &link.chain));
    ending.failure.map_or(recorded.and(saved), Err)
}

fn steered<'a>(file: &'a NetworkFile, plan: &'a Plan) -> Vec<Parts<'a>> {
    let parts = file.links.iter().zip(&plan.links).enumerate().map(|(index, (entry, link))| {
        let radios =
            plan.radios.iter().filter(|paired| paired.input == Some(entry.from) || paired.output == Some(entry.to));
        Parts {
            name: entry.title.clone(),
            settings: &entry.settings,
            builder: &plan.setups[index].builder,
            chain: &link.chain,
            levels: &plan.levels[index],
            first: link.job.start,
            transmits: plan.outputs[entry.to].end.radio().is_some(),
            progress: &link.progress,
            counters: radios.filter_map(|paired| paired.counters.as_deref()).collect(),
        }
    });
    parts.collect()
}

/// The rules for the outputs, none of which may replace a file that the network reads.
fn outputs(options: &Options, file: &NetworkFile, plan: &Plan) -> Result<Outputs> {
    let mut outputs = Outputs::new(options.force);
    let recordings =
        plan.inputs.iter().flat_map(|input| &input.recording).flat_map(|recording| recording.files.clone());
    let settings =
        file.links.iter().map(|link| &link.settings).chain(file.outputs.iter().map(|output| &output.settings));
    for path in recordings.chain(settings.flat_map(|settings| settings.files())).chain([options.network.clone()]) {
        outputs.protect(&path);
    }
    for output in &plan.outputs {
        output.noise_dbfs(plan.rate_hz).map_err(|error| error.at(&output.entry.name))?;
        output.end.check_files(
            &output.forms,
            &outputs,
            &[("--stats", &options.stats), ("--save-timeline", &options.steering.save_timeline)],
        )?;
    }
    let piped = plan.inputs.iter().filter(|input| input.end.files().contains(&"-".as_ref())).count();
    require!(piped <= 1, "standard input can be only one of the inputs");
    Ok(outputs)
}

//! `hopfade network`: inputs → links, each with its own channel → outputs.

use std::path::PathBuf;

use clap::Args;

use super::drive::DriveOptions;
use super::options::rate;
use super::{advice, print};
use crate::base::error::Result;
use crate::base::units::Si;
use crate::host::console;
use crate::rig::{Account, Rig, Style, file};
use crate::text::quantity::seconds;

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
    /// How long a socket with no peer is waited for before it counts as silence [default: the file's, else 2s]
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    wait: Option<f64>,
    /// Allow radios to transmit. Use cables and attenuators; radiating needs a licence
    #[arg(long)]
    transmit: bool,
    #[command(flatten)]
    drive: DriveOptions,
}

pub fn run(options: &Options) -> Result<()> {
    let mut network = file::read(&options.network, console::warner())?;
    if let Some(wait_s) = options.wait {
        network.style = Style::Network { wait_s };
    }
    network.rate_hz = options.rate.or(network.rate_hz);
    network.transmit = options.transmit;
    options.drive.drive(network, None, |rig, account| (summary(rig, account), serde_json::to_string_pretty(account)))
}

/// A table of the links, one of the outputs, and what else there is to say.
fn summary(rig: &Rig, account: &Account) -> String {
    let description = rig.description;
    let mut links = vec![["link", "in (dBFS)", "out (dBFS)", "heard", "seed", "channel"].map(String::from)];
    links.extend(description.links.iter().zip(&account.links).map(|(entry, link)| {
        [
            entry.name.clone(),
            format!("{:.1}", link.figures.input_dbfs),
            format!("{:.1}", link.figures.output_dbfs),
            format!("{:.1} %", 100.0 * link.heard_share),
            link.figures.seed.to_string(),
            link.figures.channel.clone(),
        ]
    }));
    let mut outputs = vec![["output", "samples", "level (dBFS)", "noise (dBFS)", "clipped"].map(String::from)];
    outputs.extend(description.outputs.iter().zip(&account.outputs).map(|(entry, output)| {
        [
            entry.name.clone(),
            format!("{} ({:.4})", output.samples, Si(output.samples as f64 / account.sample_rate, "s")),
            format!("{:.1}", output.output_dbfs),
            output.noise_dbfs.map_or("none".into(), |dbfs| format!("{dbfs:.1}")),
            output.clips.to_string(),
        ]
    }));
    let mut lines = vec![print::columns(&links), String::new(), print::columns(&outputs)];

    for (entry, settled) in description.links.iter().zip(&rig.settled) {
        lines.extend(settled.setup.timeline.origins.iter().map(|origin| format!("{}: {origin}", entry.title)));
    }
    let inputs =
        description.inputs.iter().zip(&account.inputs).map(|(end, input)| (end.title("input"), input.absent_samples));
    let outputs = description
        .outputs
        .iter()
        .zip(&account.outputs)
        .map(|(end, output)| (end.title("output"), output.absent_samples));
    for (title, samples) in inputs.chain(outputs).filter(|end| end.1 > 0) {
        lines.push(format!("{title} had no peer for {samples} samples"));
    }
    for (pair, radio) in rig.radios.iter().zip(&account.radios) {
        lines.push(format!("radio {}: {}", pair.title, radio.counts()));
    }
    lines.extend(account.radios.first().map(|radio| format!("priority: {}", radio.priority)));
    // Once is enough, however many links were left to the default.
    let mut defaults = (0..description.links.len()).map(|link| (link, advice::on_default(rig, link)));
    if let Some((link, rows)) = defaults.find(|(_, rows)| !rows.is_empty()) {
        lines.push(format!("\n{}:\n{}", description.links[link].title, print::columns(&rows)));
    }
    lines.join("\n")
}

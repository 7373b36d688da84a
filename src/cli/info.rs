//! `hopfade info`: what a recording is, and where each fact came from.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::options::{RecordingOptions, carrier, rate};
use super::print;
use crate::base::error::Result;
use crate::base::units::Si;
use crate::format::Container;
use crate::propagation::antennas::Antennas;
use crate::settings::antennas::counts;
use crate::stream::frequencies::Provenance;
use crate::stream::recording::Recording;
use crate::stream::told::Told;
use crate::text::quantity::count;

/// Show a recording's format, rate, carrier and length, and where each came from
#[derive(Args)]
#[command(after_help = "Example:\n  hopfade info g001_433.92M_250k.cu8")]
pub struct Options {
    /// The recording, or - for standard input
    file: PathBuf,
    /// Samples a second, if the file does not say
    #[arg(long, value_name = "HZ", value_parser = rate)]
    rate: Option<f64>,
    /// The carrier frequency, if the file does not say
    #[arg(long, value_name = "HZ", value_parser = carrier)]
    carrier: Option<f64>,
    /// The antennas that it holds, as a count or as for `run`
    #[arg(long, value_name = "N", value_parser = antennas)]
    antennas: Option<usize>,
    /// Print JSON, with null for what is unknown
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    recording: RecordingOptions,
}

/// Of `2x4`, the input holds the first.
fn antennas(text: &str) -> Result<usize> {
    let both = count(text).map_or_else(|_| counts(text), |count| Antennas::new(count, 1))?;
    Ok(both.transmit())
}

pub fn run(options: &Options) -> Result<()> {
    let antennas = options.antennas.filter(|&count| count > 1);
    let told = Told { antennas, ..options.recording.told(options.rate, options.carrier) };
    let recording = Recording::open(&options.file, told)?;
    let Recording { container, encoding, format_origin, rate_hz, carrier_hz, samples, .. } = recording;
    let hops =
        recording.sigmf.as_ref().map_or(0, |sigmf| sigmf.hops.windows(2).filter(|pair| pair[0].1 != pair[1].1).count());
    print::warnings(&recording.notes);
    if options.json {
        let origin = |found: Option<(f64, Provenance)>| found.map(|found| found.1.to_string());
        return print::json(&json!({
            "format": if container == Container::Raw { encoding.to_string() } else { container.to_string() },
            "sample_type": encoding.to_string(),
            "sample_rate": rate_hz.map(|found| found.0),
            "carrier_hz": carrier_hz.map(|found| found.0),
            "samples": samples,
            "hops": hops,
            "from": {"format": format_origin.to_string(), "sample_rate": origin(rate_hz), "carrier_hz": origin(carrier_hz)},
        }));
    }
    let row = |name: &str, found: Option<(String, Provenance)>| match found {
        Some((value, origin)) => [name.into(), value, format!("from the {origin}")],
        None => [name.into(), "unknown".into(), String::new()],
    };
    let duration =
        samples.zip(rate_hz).map(|(samples, (rate_hz, _))| format!("{:.4}", Si(samples as f64 / rate_hz, "s")));
    let mut rows = vec![
        row(
            "format",
            Some((
                format!("{container}, {} {}", if encoding.real { "real" } else { "complex" }, encoding),
                format_origin,
            )),
        ),
        row("rate", rate_hz.map(|(hz, origin)| (Si(hz, "S/s").to_string(), origin))),
        row("carrier", carrier_hz.map(|(hz, origin)| (Si(hz, "Hz").to_string(), origin))),
        [
            "samples".into(),
            samples.map_or("unknown".into(), |samples| samples.to_string()),
            duration.unwrap_or_default(),
        ],
    ];
    rows.extend(antennas.map(|count| ["antennas".into(), count.to_string(), "the samples are those of each".into()]));
    rows.extend((hops > 0).then(|| row("hops", Some((hops.to_string(), Provenance::Header)))));
    print::table(&rows)
}

//! `hopfade verify`: measurement beside theory.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use clap::Args;

use super::options::ChannelOptions;
use super::print;
use crate::base::error::Result;
use crate::base::units::Si;
use crate::host::failure::failed;
use crate::plot;
use crate::report::{Check, HopReview};

const DEFAULT_REPORT: &str = "hopfade-report.html";

/// Measure the channel's statistics through the real engine, against theory
#[derive(Args)]
#[command(
    after_help = "Example:\n  hopfade verify --profile etu --doppler 300 --rate 30.72M --report etu.html\n\nThe default --rate is 2M. The exit code is 1 if any measurement misses."
)]
pub struct Options {
    /// Where to write the page of plots [default: hopfade-report.html, in place of the last one]
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Also write the time-frequency picture by itself, as SVG
    #[arg(long, value_name = "FILE")]
    picture: Option<PathBuf>,
    /// Print JSON in place of the table
    #[arg(long)]
    json: bool,
    /// Replace existing files
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    channel: ChannelOptions,
}

pub fn run(options: &Options) -> Result<()> {
    let (channel, rate_hz) = (&options.channel, options.channel.rate_or_default_hz());
    let builder = channel.setup(rate_hz)?.builder;
    let path = options.report.as_deref().unwrap_or(Path::new(DEFAULT_REPORT));
    let mut outputs = channel.outputs(options.force);
    let mut page_outputs = channel.outputs(options.force || (options.report.is_none() && is_own_page(path)));
    page_outputs.check(path)?;
    options.picture.iter().try_for_each(|path| outputs.check(path))?;

    let verification = builder.verify()?;
    // A channel can agree with its theory, and still not be the one that was meant.
    print::warnings(HopReview::new(&builder, channel.hopping.is_set()).warnings);
    let description =
        format!("{}, seed {}, at {}", channel.describe(&builder.fading), channel.fading.seed, Si(rate_hz, "S/s"));
    if let Some(path) = &options.picture {
        outputs.create(path)?.commit_with(verification.pictures[0].to_svg()?)?;
    }
    page_outputs.create(path)?.commit_with(verification.page(&description).to_html()?)?;

    let missed: Vec<&str> = verification.checks.iter().filter(|check| !check.passed).map(|check| check.name).collect();
    if options.json {
        print::json(&verification.to_json(&description))?;
    } else {
        print::message(format_args!("{description}\n{}", verification.method));
        print::table(&Check::table(&verification.checks))?;
    }
    print::message(format_args!("For the plots, open {} in a browser.", path.display()));
    if missed.is_empty() { Ok(()) } else { Err(failed!("the channel misses theory in: {}", missed.join(", "))) }
}

/// Whether a file is a page that hopfade made, and so can make again.
pub fn is_own_page(path: &Path) -> bool {
    let mut start = vec![0; plot::PAGE_START.len()];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == plot::PAGE_START.as_bytes()
}

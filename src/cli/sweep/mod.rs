//! `hopfade sweep`: a recording → many channels → a decoder → its curve.

mod flags;
mod outputs;

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgMatches, Args};
use regex_lite::Regex;

use super::options::{self, ChannelOptions, RecordingOptions};
use super::{advice, print, run};
use crate::base::error::{Result, invalid, require};
use crate::host::failure::failed;
use crate::host::stop;
use crate::sweep::{Axis, Decoder, Grid, Judge, MOST_SEEDS, Orphanage, Recipe, Rule, Sweep, Workers, pattern};
use crate::text::quantity::{count, seconds};
use outputs::OutputOptions;

/// What is varied where nothing else is, and no noise is set.
const USUAL_AXIS: &str = "snr=0:3:30";
const LONGEST_TIMEOUT_S: f64 = 1e6;

const GAIN_HELP: &str = "One gain for all runs [default: the largest up to 0 dB at which none clips]";
const EXAMPLES: &str = "Examples:
  hopfade sweep in_250k.cu8 --doppler 1 --match model -- rtl_433 -F json -r {}
  hopfade sweep in.wav --vary doppler=1,9 --snr 9 --match DECODED -- atest {}
  hopfade sweep in.cs16 --rate 2M --vary profile=epa,eva --vary snr=0:2:20 --number 'BER (\\S+)' -- ./receiver";

/// Score a decoder over a range of SNRs or other settings
#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = "hopfade sweep <IN> [OPTIONS] -- <DECODER>...")]
#[command(mut_arg("gain", |gain| gain.help(GAIN_HELP).hide_default_value(true)))]
pub struct Options {
    /// A recording that the decoder can read
    #[arg(value_name = "IN")]
    input: Option<PathBuf>,
    /// The decoder and its arguments, where {} is the faded file. With no {}, it reads standard input
    #[arg(value_name = "DECODER", last = true)]
    decoder: Vec<OsString>,
    /// An option to vary, by a list or FIRST:STEP:LAST. Give it once for each [default: snr=0:3:30]
    #[arg(long, value_name = "KEY=VALUES", value_parser = Axis::parse)]
    vary: Vec<Axis>,
    /// Runs at each point, with seeds from --seed on
    #[arg(long, value_name = "N", default_value = "20", value_parser = seeds)]
    seeds: u64,
    /// Score the decoder's lines that match, over those for the clean input [default: whether it exits with 0]
    #[arg(long = "match", value_name = "REGEX", value_parser = pattern, conflicts_with = "number")]
    lines: Option<Regex>,
    /// Score the number that this captures
    #[arg(long, value_name = "REGEX", value_parser = pattern)]
    number: Option<Regex>,
    /// Only print the command of a run: snr=9,seed=3
    #[arg(long, value_name = "RUN")]
    show: Option<String>,
    /// Stop a decoder after this long [default: 20 times what the clean input takes, and at least 10s]
    #[arg(long, value_name = "TIME", value_parser = timeout)]
    timeout: Option<Duration>,
    /// Runs at a time [default: all cores]
    #[arg(long, value_name = "N", value_parser = options::threads)]
    threads: Option<usize>,
    /// Print only the table, warnings and errors
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    outputs: OutputOptions,
    #[command(flatten)]
    recording: RecordingOptions,
    #[command(flatten)]
    channel: ChannelOptions<true>,
}

fn seeds(text: &str) -> Result<u64> {
    let seeds = count(text)?;
    require!((1..=MOST_SEEDS).contains(&seeds), "the limit is 1 to {MOST_SEEDS} seeds");
    Ok(seeds)
}

fn timeout(text: &str) -> Result<Duration> {
    let timeout_s = seconds(text)?;
    require!(timeout_s > 0.0 && timeout_s <= LONGEST_TIMEOUT_S, "it must be above 0 and at most {LONGEST_TIMEOUT_S} s");
    Ok(Duration::from_secs_f64(timeout_s))
}

/// `program` is the name by which hopfade was called.
pub fn run(options: &Options, program: &OsStr, matches: &ArgMatches) -> Result<()> {
    let input = options.input.as_ref().ok_or_else(|| invalid!("sweep needs a recording as its input, before `--`"))?;
    let decoder = Decoder::new(&options.decoder, input)?;
    let grid = options.grid()?;
    let shown = options.show.as_ref().map(|list| grid.pick(list).map_err(|error| error.at("--show"))).transpose()?;
    let workers = Workers { threads: options.threads.unwrap_or_else(options::all_cores), quiet: options.quiet };
    if shown.is_none() {
        options.outputs.check(&grid)?;
    }

    // A second Ctrl-C must not cut the cleaning up short.
    stop::catch_signals(false)?;
    let recipe = Recipe::new((program, &run::description_of), input, flags::shared(matches, &grid), &grid, &workers)?;
    if let Some(runs) = shown {
        let mut commands = runs.into_iter().map(|run| decoder.reproduction(&recipe, &grid, run));
        return print::data(|out| commands.try_for_each(|command| writeln!(out, "{command}")));
    }
    let files = options.outputs.start(recipe.sources.iter().chain(&options.channel.config))?;

    let orphanage = Orphanage::open();
    let judge = Judge::new(&decoder, options.rule(), options.timeout, &recipe)?;
    let facts = facts(&grid, &recipe, &judge)?;
    if !options.quiet {
        print::message(format_args!("{}\n", print::columns(&facts)));
    }
    let sweep = Sweep { grid: &grid, recipe: &recipe, judge: &judge };
    let (results, failure) = sweep.run(&workers);
    drop(orphanage);

    let finished = results.points.len();
    let written = if finished > 0 { files.finish(&results, &facts, options.quiet) } else { Ok(()) };
    match failure {
        Some(error) if finished == 0 => Err(failed!("{error}; no point was finished, so nothing was written")),
        Some(error) => written.and(Err(failed!("{error}; {finished} of {} points are kept", grid.point_count()))),
        None => written,
    }
}

impl Options {
    fn grid(&self) -> Result<Grid> {
        let (mut axes, levels) = (self.vary.clone(), &self.channel.impairments);
        if axes.is_empty() && levels.snr.or(levels.noise).is_none() {
            axes.push(Axis::parse(USUAL_AXIS)?);
        }
        Grid::new(axes, self.channel.fading.seed, self.seeds)
    }

    fn rule(&self) -> Rule {
        self.lines.clone().map(Rule::Lines).or(self.number.clone().map(Rule::Number)).unwrap_or(Rule::Exit)
    }
}

/// What is swept, for the terminal and the page.
fn facts(grid: &Grid, recipe: &Recipe, judge: &Judge) -> Result<Vec<[String; 2]>> {
    let (channel, advice) = recipe.with_first_plan(grid, |rig| {
        let channel = rig.description.links[0].settings.describe(&rig.settled[0].setup.builder.fading);
        (channel, advice::on_default(rig, 0))
    })?;
    let varies_channel = grid.axes.iter().any(|axis| !matches!(axis.key().as_str(), "snr" | "noise" | "gain"));
    let gain = match recipe.gain_db {
        Some(gain_db) if recipe.is_gain_found => format!("{gain_db} dB in every run, at which none clips"),
        Some(gain_db) => format!("{gain_db} dB in every run"),
        None => "varied".into(),
    };
    let (points, seeds) = (grid.point_count(), &grid.seeds);
    let rows = [
        ("input", recipe.input.display().to_string()),
        ("options", recipe.shared_options()),
        ("channel", if varies_channel { format!("{channel}, at the first point") } else { channel }),
        ("gain", gain),
        ("decoder", judge.decoder.line()),
        ("score", judge.describe()),
        (
            "runs",
            format!("{}, with seeds {} to {} at each point", points * grid.seed_count(), seeds.start(), seeds.end()),
        ),
    ];
    Ok(rows.into_iter().map(|(name, text)| [name.into(), text]).chain(advice).collect())
}

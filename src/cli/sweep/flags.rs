//! The options of a sweep that it hands on to each of its runs.

use std::ffi::OsStr;
use std::path::Path;

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Args, Command, ValueHint};

use crate::cli::options::{ChannelOptions, RecordingOptions};
use crate::cli::print;
use crate::settings::{overrules, specs};
use crate::sweep::{Axis, Flags, Grid, as_argument};

/// Those of the input and the channel that were given, by flags or by a scenario, and that nothing varied replaces.
pub fn shared(matches: &ArgMatches, grid: &Grid) -> Flags {
    let handed_on = ChannelOptions::<true>::augment_args(RecordingOptions::augment_args(Command::new("run")));
    let is_given = |arg: &&Arg| matches.value_source(arg.get_id().as_str()) == Some(ValueSource::CommandLine);
    let mut flags = Flags::default();
    for arg in handed_on.get_arguments().filter(is_given) {
        // A scenario's options are among these already, and each run has a seed of its own.
        let Some(key) = arg.get_long().filter(|key| !["config", "seed"].contains(key)) else { continue };
        for value in matches.get_raw(arg.get_id().as_str()).into_iter().flatten() {
            if let Some(axis) = grid.axes.iter().find(|axis| replaces(axis, key, value)) {
                print::warning_once(&format!("--vary {} takes the place of --{key}", axis.key()));
                continue;
            }
            let is_path = arg.get_value_hint() == ValueHint::AnyPath;
            let value = if is_path { as_argument(Path::new(value)).into() } else { value.to_owned() };
            flags.0.push((key.into(), arg.get_action().takes_values().then_some(value)));
        }
    }
    flags
}

/// As a flag replaces a scenario's key.
fn replaces(axis: &Axis, key: &str, value: &OsStr) -> bool {
    let (own, Some(other)) = (axis.spec, specs().find(|spec| spec.key() == key)) else { return false };
    let excludes = own.excludes.contains(&other.name) || other.excludes.contains(&own.name);
    let is_overruled =
        axis.values.iter().all(|varied| overrules((&axis.key(), varied), (key, &value.to_string_lossy())));
    (own.name == other.name && !own.repeats) || excludes || is_overruled
}

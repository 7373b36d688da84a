//! Scenarios: a command's options as a TOML file, keyed by their long names.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command, ValueHint};

use super::definition;
use crate::base::error::{Error, Result, invalid, require};
use crate::host::limits;
use crate::rig::is_file_name;
use crate::rig::options::usage_error;
use crate::settings::overrules;
use crate::sweep::as_argument;
use crate::text::document::{Node, VERSION, Value};
use crate::text::{self, profile_file};

/// Options that say how one call is made, not what it makes.
const UNSAVED: [&str; 10] = [
    "config",
    "save-scenario",
    "force",
    "transmit",
    "stats",
    "quiet",
    "threads",
    "control",
    "save-timeline",
    "no-priority",
];
/// `run`'s two ends, which are keys too.
const ENDS: [&str; 2] = ["input", "output"];
/// Those of further antennas. Each is given once for each of its values, which may have commas of their own.
const ADDED_ENDS: [&str; 2] = ["add-in", "add-out"];
/// So is each setting that a sweep varies.
const VARY: &str = "vary";
/// The program that a sweep runs. The key is known only so that it can be refused with its reason.
const DECODER: &str = "decoder";

fn key(arg: &Arg) -> &str {
    arg.get_long().unwrap_or(arg.get_id().as_str())
}

fn is_given(matches: &ArgMatches, arg: &Arg) -> bool {
    matches.value_source(arg.get_id().as_str()) == Some(ValueSource::CommandLine)
}

/// Whether an option that excludes `arg` is on the command line.
fn is_excluded(command: &Command, matches: &ArgMatches, arg: &Arg) -> bool {
    let excludes = |a: &Arg, b: &Arg| command.get_arg_conflicts_with(a).contains(&b);
    command.get_arguments().any(|other| is_given(matches, other) && (excludes(arg, other) || excludes(other, arg)))
}

/// Whether the value of an option on the command line leaves no room for a scenario's entry.
fn is_overruled(command: &Command, matches: &ArgMatches, entry_key: &str, node: &Node) -> bool {
    let Value::Text(entry_value) = &node.items().first().unwrap_or(node).value else { return false };
    command.get_arguments().filter(|flag| is_given(matches, flag)).any(|flag| {
        let mut values = matches.get_raw(flag.get_id().as_str()).into_iter().flatten();
        values.any(|value| overrules((key(flag), &value.to_string_lossy()), (entry_key, entry_value)))
    })
}

/// Whether a value names a file.
fn is_path(arg: &Arg, value: &str) -> bool {
    match key(arg) {
        "profile" => profile_file::is_file_name(value),
        _ => arg.get_value_hint() == ValueHint::AnyPath && is_file_name(value),
    }
}

fn parse(arguments: &[OsString]) -> Result<ArgMatches> {
    definition().try_get_matches_from(arguments).map_err(|usage| usage_error(&usage))
}

/// Parses a command line, with the options of its `--config` file under those that it gives itself.
pub fn parse_with_config(arguments: Vec<OsString>) -> Result<ArgMatches> {
    let matches = parse(&arguments)?;
    let config = matches.subcommand().and_then(|(_, options)| options.try_get_one::<PathBuf>("config").ok()?);
    match config {
        Some(path) => text::read(path, limits::DOCUMENT_BYTES, |text| {
            merge(text, path.parent().unwrap_or(Path::new("")), &matches, arguments)
        }),
        None => Ok(matches),
    }
}

/// Adds a scenario's options to the `arguments` that gave `matches`. Its paths count from `folder`.
pub fn merge(text: &str, folder: &Path, matches: &ArgMatches, mut arguments: Vec<OsString>) -> Result<ArgMatches> {
    let root = definition();
    let (name, given) = matches.subcommand().ok_or_else(|| invalid!("a scenario needs a command"))?;
    let command = root.find_subcommand(name).ok_or_else(|| invalid!("a scenario needs a command"))?;
    // One file serves every command, so a key need only be known to one of them.
    let takes_scenarios = |command: &&Command| command.get_name() != "network";
    let known: Vec<&str> = root
        .get_subcommands()
        .filter(takes_scenarios)
        .flat_map(Command::get_arguments)
        .filter_map(Arg::get_long)
        .chain(ENDS)
        .chain([DECODER])
        .collect();
    let document = Node::parse(text, VERSION)?;
    let (mut options, mut ends) = (Vec::new(), Vec::new());
    for (wanted, node) in document.table(known.iter().copied())? {
        let Some(arg) = command.get_arguments().find(|arg| key(arg) == wanted) else { continue };
        let words = arguments_for(arg, node, folder).map_err(|error| node.blame(error))?;
        if !arg.is_positional() {
            parse(&[["hopfade".into(), name.into()].as_slice(), &words].concat()).map_err(|error| node.blame(error))?;
        }
        if !is_given(given, arg) && !is_excluded(command, given, arg) && !is_overruled(command, given, wanted, node) {
            if arg.is_positional() { &mut ends } else { &mut options }
                .extend(words.into_iter().map(|word| (wanted, word)));
        }
    }
    let lacks_input =
        ends.first().is_some_and(|end| end.0 == "output") && command.get_positionals().all(|arg| !is_given(given, arg));
    require!(!lacks_input, "it has an output but no input");
    let (mut first, ends) = (Vec::from_iter(options.into_iter().map(|it| it.1)), ends.into_iter().map(|end| end.1));
    if command.get_arguments().any(Arg::is_last_set) {
        // What follows `--` is a program there, so no word of a file may be or follow that mark.
        first.extend(ends.map(|end| as_argument(Path::new(&end)).into()));
    } else {
        if !arguments.contains(&"--".into()) {
            arguments.push("--".into());
        }
        arguments.extend(ends);
    }
    arguments.splice(2..2, first);
    parse(&arguments)
}

/// The words on a command line that say what a scenario's entry does.
fn arguments_for(arg: &Arg, node: &Node, folder: &Path) -> Result<Vec<OsString>> {
    let name = key(arg);
    require!(name != "config", "a scenario cannot name another");
    require!(name != "transmit", "a file cannot switch a transmitter on; give --transmit on the command line");
    require!(name != "control", "a file cannot open a port; give --control on the command line");
    require!(!arg.is_last_set(), "a file cannot name a program; give the decoder on the command line, after `--`");
    if !arg.get_action().takes_values() {
        let Value::Flag(on) = node.value else { return Err(invalid!("`{name}` is true or false")) };
        return Ok(Vec::from_iter(on.then(|| format!("--{name}").into())));
    }
    let repeats = ADDED_ENDS.contains(&name) || name == VARY;
    let values = if repeats { node.texts(name)? } else { vec![node.texts(name)?.join(",")] };
    let word = |value: String| {
        let mut word = OsString::from(if arg.is_positional() { String::new() } else { format!("--{name}=") });
        word.push(if is_path(arg, &value) { folder.join(value).into_os_string() } else { value.into() });
        word
    };
    Ok(values.into_iter().map(word).collect())
}

/// The options that a command was given, with the defaults that it took.
pub struct Scenario(Vec<Setting>);

struct Setting {
    key: String,
    /// There are none for a flag. Each says whether it is a path.
    values: Vec<(String, bool)>,
}

impl Scenario {
    pub fn of(matches: &ArgMatches) -> Self {
        let root = definition();
        let Some((command, given)) =
            matches.subcommand().and_then(|(name, given)| Some((root.find_subcommand(name)?, given)))
        else {
            return Self(Vec::new());
        };
        let settings =
            command.get_arguments().filter(|arg| !UNSAVED.contains(&key(arg)) && !is_excluded(command, given, arg));
        let settings = settings.filter_map(|arg| {
            let raw = given.get_raw(arg.get_id().as_str())?.map(|value| value.to_string_lossy().into_owned());
            let mut values: Vec<_> = raw.map(|value| (value.clone(), is_path(arg, &value))).collect();
            if !arg.get_action().takes_values() && values.pop()?.0 != "true" {
                return None;
            }
            Some(Setting { key: key(arg).into(), values })
        });
        Self(settings.collect())
    }

    /// The file for `path`. Files in its folder are named relative to it, so that they can move together.
    pub fn to_toml(&self, path: &Path) -> Result<String> {
        let absolute = |path: &Path| std::path::absolute(path).map_err(|cause| Error::io(path.display(), &cause));
        let file = absolute(path)?;
        let stored = |(value, is_path): &(String, bool)| -> Result<toml::Value> {
            if !is_path {
                return Ok(value.parse().map_or_else(|_| value.as_str().into(), toml::Value::Integer));
            }
            let target = absolute(Path::new(value))?;
            let relative = file.parent().and_then(|folder| target.strip_prefix(folder).ok());
            Ok(relative
                .map_or(target.clone(), |relative| Path::new(".").join(relative))
                .to_string_lossy()
                .as_ref()
                .into())
        };
        let mut text = format!("version = {VERSION}\n");
        for Setting { key, values } in &self.0 {
            let value = match &values[..] {
                [] => toml::Value::Boolean(true),
                [value] => stored(value)?,
                _ => toml::Value::Array(values.iter().map(stored).collect::<Result<_>>()?),
            };
            text += &format!("{key} = {value}\n");
        }
        Ok(text)
    }

    /// The options without the ends, for a recording's metadata.
    pub fn to_json(&self) -> serde_json::Value {
        let is_end = |key: &str| ENDS.contains(&key) || ADDED_ENDS.contains(&key);
        let settings = self.0.iter().filter(|setting| !is_end(&setting.key));
        let value = |setting: &Setting| match &setting.values[..] {
            [] => true.into(),
            values => Vec::from_iter(values.iter().map(|value| value.0.as_str())).join(",").into(),
        };
        settings.map(|setting| (setting.key.clone(), value(setting))).collect::<serde_json::Map<_, _>>().into()
    }
}

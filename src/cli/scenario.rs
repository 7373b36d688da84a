//! Scenarios: a command's options as a TOML file, keyed by their long names.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command, ValueHint};

use super::definition;
use crate::base::error::{Error, Result, invalid, require};
use crate::io::limits;
use crate::io::text::document::{Node, VERSION, Value};
use crate::io::text::{self, profile_file};

/// Options that say how one call is made, not what it makes.
const UNSAVED: [&str; 7] = ["config", "save-scenario", "force", "transmit", "stats", "quiet", "threads"];
/// `run`'s two ends, which are keys too.
const ENDS: [&str; 2] = ["input", "output"];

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

/// Whether a value names a file.
fn is_path(arg: &Arg, value: &str) -> bool {
    match key(arg) {
        "profile" => profile_file::is_file_name(value),
        _ => {
            arg.get_value_hint() == ValueHint::AnyPath
                && value != "-"
                && !value.starts_with("soapy:")
                && !value.starts_with("zmq:")
        }
    }
}

fn parse(arguments: &[OsString]) -> Result<ArgMatches> {
    definition().try_get_matches_from(arguments).map_err(|usage| {
        let text = usage.to_string();
        invalid!("{}", text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: "))
    })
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
    let known: Vec<&str> =
        root.get_subcommands().flat_map(Command::get_arguments).filter_map(Arg::get_long).chain(ENDS).collect();
    let document = Node::parse(text, VERSION)?;
    let (mut options, mut ends) = (Vec::new(), Vec::new());
    for (wanted, node) in document.table(known.iter().copied())? {
        let Some(arg) = command.get_arguments().find(|arg| key(arg) == wanted) else { continue };
        let word = argument(arg, node, folder).map_err(|error| node.blame(error))?;
        if !arg.is_positional() {
            parse(&[["hopfade".into(), name.into()].as_slice(), word.as_slice()].concat())
                .map_err(|error| node.blame(error))?;
        }
        if !is_given(given, arg) && !is_excluded(command, given, arg) {
            if arg.is_positional() { &mut ends } else { &mut options }.extend(word.map(|word| (wanted, word)));
        }
    }
    let lacks_input =
        ends.first().is_some_and(|end| end.0 == "output") && command.get_positionals().all(|arg| !is_given(given, arg));
    require!(!lacks_input, "it has an output but no input");
    if !arguments.contains(&"--".into()) {
        arguments.push("--".into());
    }
    arguments.splice(2..2, options.into_iter().map(|option| option.1));
    arguments.extend(ends.into_iter().map(|end| end.1));
    parse(&arguments)
}

/// The word on a command line that says what a scenario's entry does.
fn argument(arg: &Arg, node: &Node, folder: &Path) -> Result<Option<OsString>> {
    let name = key(arg);
    require!(name != "config", "a scenario cannot name another");
    require!(name != "transmit", "a file cannot switch a transmitter on; give --transmit on the command line");
    if !arg.get_action().takes_values() {
        let Value::Flag(on) = node.value else { return Err(invalid!("`{name}` is true or false")) };
        return Ok(on.then(|| format!("--{name}").into()));
    }
    let items = node.items().iter().map(|item| match &item.value {
        Value::Text(text) => Ok(text.trim()),
        _ => Err(invalid!("`{name}` is a number, a string or a list of them")),
    });
    let value = items.collect::<Result<Vec<_>>>()?.join(",");
    let mut word = OsString::from(if arg.is_positional() { String::new() } else { format!("--{name}=") });
    word.push(if is_path(arg, &value) { folder.join(value).into_os_string() } else { value.into() });
    Ok(Some(word))
}

/// The options that a command was given, with the defaults that it took.
pub struct Scenario(Vec<Setting>);

struct Setting {
    key: String,
    /// None for a flag.
    value: Option<String>,
    is_path: bool,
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
            let value = given.get_raw(arg.get_id().as_str())?.next()?.to_string_lossy().into_owned();
            let (is_flag, is_path) = (!arg.get_action().takes_values(), is_path(arg, &value));
            (!is_flag || value == "true").then(|| Setting {
                key: key(arg).into(),
                value: (!is_flag).then_some(value),
                is_path,
            })
        });
        Self(settings.collect())
    }

    /// The file for `path`. Files in its folder are named relative to it, so that they can move together.
    pub fn to_toml(&self, path: &Path) -> Result<String> {
        let absolute = |path: &Path| std::path::absolute(path).map_err(|cause| Error::io(path.display(), &cause));
        let file = absolute(path)?;
        let mut text = format!("version = {VERSION}\n");
        for Setting { key, value, is_path } in &self.0 {
            let value = match value {
                None => toml::Value::Boolean(true),
                Some(value) if *is_path => {
                    let target = absolute(Path::new(value))?;
                    let relative = file.parent().and_then(|folder| target.strip_prefix(folder).ok());
                    relative
                        .map_or(target.clone(), |relative| Path::new(".").join(relative))
                        .to_string_lossy()
                        .as_ref()
                        .into()
                }
                Some(value) => value.parse().map_or_else(|_| value.as_str().into(), toml::Value::Integer),
            };
            text += &format!("{key} = {value}\n");
        }
        Ok(text)
    }

    /// The options without the two ends, for a recording's metadata.
    pub fn to_json(&self) -> serde_json::Value {
        let settings = self.0.iter().filter(|setting| !ENDS.contains(&setting.key.as_str()));
        settings
            .map(|setting| (setting.key.clone(), setting.value.clone().map_or(true.into(), serde_json::Value::from)))
            .collect()
    }
}

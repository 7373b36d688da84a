//! The channel's settings as flags, made from their declarations.

use std::ffi::OsString;
use std::ops::Deref;
use std::path::PathBuf;

use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, ValueHint, value_parser};

use crate::cli::print;
use crate::settings::table::Spec;
use crate::settings::{CHANNEL_SPECS, IMPAIRMENT_SPECS, Settings, TIMELINE_SPECS};
use crate::stream::staged::Outputs;

/// The rate of commands that have no input to take one from.
const DEFAULT_RATE_HZ: f64 = 2e6;
const CONFIG: &str = "config";

/// The options that define a channel, with or without its level and impairments, and its timeline.
#[derive(Clone, Debug)]
pub struct ChannelOptions<const IMPAIRED: bool = false, const TIMED: bool = IMPAIRED> {
    pub config: Option<PathBuf>,
    settings: Settings,
}

impl<const IMPAIRED: bool, const TIMED: bool> Deref for ChannelOptions<IMPAIRED, TIMED> {
    type Target = Settings;

    fn deref(&self) -> &Settings {
        &self.settings
    }
}

impl<const IMPAIRED: bool, const TIMED: bool> ChannelOptions<IMPAIRED, TIMED> {
    fn specs() -> impl Iterator<Item = &'static Spec> {
        let optional = [(IMPAIRED, IMPAIRMENT_SPECS), (TIMED, TIMELINE_SPECS)];
        CHANNEL_SPECS
            .into_iter()
            .flatten()
            .chain(optional.into_iter().filter(|group| group.0).flat_map(|group| group.1))
    }

    pub fn rate_or_default_hz(&self) -> f64 {
        self.told_rate_hz().unwrap_or(DEFAULT_RATE_HZ)
    }

    /// The rules for outputs, with the files that these options read kept safe.
    pub fn outputs(&self, force: bool) -> Outputs {
        let mut outputs = Outputs::new(force);
        self.config.clone().into_iter().chain(self.files()).for_each(|path| outputs.protect(&path));
        outputs
    }
}

fn flag(spec: &'static Spec) -> Arg {
    let flag = Arg::new(spec.name)
        .long(spec.key())
        .conflicts_with_all(spec.excludes)
        .help(spec.help)
        .help_heading(Some(spec.heading).filter(|heading| !heading.is_empty()));
    if spec.is_switch() {
        return flag.action(ArgAction::SetTrue);
    }
    // A value is tried as it is parsed, so that a wrong one is refused with its flag or its line.
    let tried = move |value: OsString| (spec.fill)(&mut Settings::new(), &value).map(|()| value);
    flag.action(if spec.repeats { ArgAction::Append } else { ArgAction::Set })
        .value_name(spec.value_name)
        .value_hint(if spec.value_name == "FILE" { ValueHint::AnyPath } else { ValueHint::Unknown })
        .value_parser(OsStringValueParser::new().try_map(tried))
        .default_values(spec.default)
}

impl<const IMPAIRED: bool, const TIMED: bool> Args for ChannelOptions<IMPAIRED, TIMED> {
    fn augment_args(command: Command) -> Command {
        let config = Arg::new(CONFIG)
            .long(CONFIG)
            .value_name("FILE")
            .value_parser(value_parser!(PathBuf))
            .help("Take options from a TOML scenario; flags override it")
            .help_heading(None::<&str>);
        command.args(Self::specs().map(flag)).arg(config)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const IMPAIRED: bool, const TIMED: bool> FromArgMatches for ChannelOptions<IMPAIRED, TIMED> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut options = Self { config: None, settings: Settings::new() };
        options.settings.on_warning(print::warning_once);
        options.update_from_arg_matches(matches).map(|()| options)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.config = matches.get_one(CONFIG).cloned().or(self.config.take());
        for spec in Self::specs().filter(|spec| matches.value_source(spec.name) == Some(ValueSource::CommandLine)) {
            // That of a switch is `true`.
            let values = Vec::from_iter(matches.get_raw(spec.name).into_iter().flatten());
            let value = if spec.repeats {
                values.join(",".as_ref())
            } else {
                values.last().copied().unwrap_or_default().into()
            };
            self.settings.set(spec.name, value).map_err(|error| clap::Error::raw(ErrorKind::InvalidValue, error))?;
        }
        Ok(())
    }
}

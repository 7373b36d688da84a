//! A rig as its user describes it.

use std::collections::HashMap;
use std::path::PathBuf;

use super::options::EndOptions;
use super::place::Place;
use crate::base::error::{Error, Result, invalid, require};
use crate::base::units::{Si, check_index};
use crate::host::console::Warn;
use crate::host::stop::Halt;
use crate::pipeline::network::StationName;
use crate::settings::Settings;
use crate::text::document::spelling;
use crate::text::quantity::whole;

pub struct Description {
    pub style: Style,
    pub inputs: Vec<EndEntry>,
    pub outputs: Vec<EndEntry>,
    pub links: Vec<LinkEntry>,
    /// The `station` of each end that was given one, by the end's key.
    pub stations: HashMap<String, String>,
    /// Where there is none, the inputs must give it.
    pub rate_hz: Option<f64>,
    pub length: Length,
    /// Whether files are read no faster than their rate.
    pub real_time: bool,
    /// Whether radios may transmit.
    pub transmit: bool,
    /// Whether the links are planned so that their timelines can be changed as they run.
    pub is_steered: bool,
    /// Whether files that exist may be replaced, and those that never may: the ones that it was read from.
    pub force: bool,
    pub sources: Vec<PathBuf>,
    /// The options that write text, with their files, which no output's samples may share.
    pub texts: Vec<(&'static str, PathBuf)>,
    /// Whether only warnings are heard, and where they go.
    pub quiet: bool,
    pub warn: Warn,
    pub halt: Halt,
}

/// What the two commands do differently.
pub enum Style {
    /// One link, whose output is its input faded: it has the input's form and metadata, and the rate that a radio
    /// chooses. A socket's peer is waited for without end.
    Run {
        /// The samples of the input that come before the first one wanted.
        skip: i64,
        threads: Option<usize>,
        /// The options, for the output's metadata.
        scenario: serde_json::Value,
    },
    /// Outputs are sums, written as floats. A socket with no peer counts as silence after so long.
    Network { wait_s: f64 },
}

/// An input or an output.
pub struct EndEntry {
    /// As it was typed, and in the one spelling that links find it by and that seeds follow from.
    pub name: String,
    pub key: String,
    pub place: Place,
    pub options: EndOptions,
    /// An output's noise and hops, and the carrier that an input is said to be on.
    pub settings: Settings,
}

pub struct LinkEntry {
    /// Its own, or else as in `cell to near`.
    pub name: String,
    /// As in `link 2 (cell to near)`. That of a run is empty.
    pub title: String,
    /// Indices of the inputs and the outputs.
    pub from: usize,
    pub to: usize,
    pub settings: Settings,
}

/// How long something is to last, if not as long as its input.
#[derive(Clone, Copy, Default)]
pub struct Length {
    pub count: Option<i64>,
    pub duration_s: Option<f64>,
}

impl Length {
    pub fn is_set(self) -> bool {
        self.count.is_some() || self.duration_s.is_some()
    }

    pub fn samples(self, rate_hz: f64) -> Result<Option<i64>> {
        let timed = self.duration_s.map(|duration_s| {
            require!(duration_s > 0.0, "--duration {} is not above 0", Si(duration_s, "s"));
            whole((duration_s * rate_hz).round()).and_then(check_index).map_err(|error| error.at("--duration"))
        });
        Ok(self.count.or(timed.transpose()?))
    }
}

impl Description {
    /// One with no ends or links yet, which the process's signals stop.
    pub fn new(style: Style, warn: Warn) -> Self {
        Self {
            style,
            inputs: Vec::new(),
            outputs: Vec::new(),
            links: Vec::new(),
            stations: HashMap::new(),
            rate_hz: None,
            length: Length::default(),
            real_time: false,
            transmit: false,
            is_steered: false,
            force: false,
            sources: Vec::new(),
            texts: Vec::new(),
            quiet: false,
            warn,
            halt: Halt::of_process(),
        }
    }

    pub fn is_run(&self) -> bool {
        matches!(self.style, Style::Run { .. })
    }

    pub fn warn(&self, warnings: impl IntoIterator<Item = String>) {
        warnings.into_iter().for_each(|warning| (self.warn)(&warning));
    }

    /// The indices of the links that leave an input.
    pub fn links_from(&self, input: usize) -> impl Iterator<Item = usize> {
        (0..self.links.len()).filter(move |&link| self.links[link].from == input)
    }

    /// The indices of the links that reach an output.
    pub fn links_to(&self, output: usize) -> impl Iterator<Item = usize> {
        (0..self.links.len()).filter(move |&link| self.links[link].to == output)
    }

    /// The station of an end's sockets, which has the end's name unless it was given another.
    pub fn station(&self, entry: &EndEntry) -> StationName {
        let given = self.stations.get(&entry.key);
        let shown = given.unwrap_or(&entry.name).clone();
        StationName { key: spelling(&shown), shown, is_given: given.is_some() }
    }

    /// The count of antennas that all the links of an end agree on, and that its place must suit.
    pub fn antennas_at(&self, entry: &EndEntry, counts: &[usize], side: &str) -> Result<usize> {
        let first = counts[0];
        if let Some(other) = counts.iter().find(|&&count| count != first) {
            return Err(invalid!("one of its links has {first} {side} antennas, and another {other}"));
        }
        let how = match (self.is_run(), side) {
            (true, "transmit") => "see --antennas and --add-in",
            (true, _) => "see --antennas and --add-out",
            (false, _) => "list them, or see the links' `antennas`",
        };
        entry.place.check_antennas(first, how).map(|()| first)
    }

    /// An option as its user writes it: a flag, or a key in a file.
    pub fn option(&self, key: &str) -> String {
        if self.is_run() { format!("--{key}") } else { format!("`{key}`") }
    }
}

/// Puts the title of an end or a link, if it has one, in front of an error.
pub fn blame(title: &str) -> impl Fn(Error) -> Error {
    move |error| if title.is_empty() { error } else { error.at(title) }
}

/// The same for a warning.
pub fn about(title: &str, note: &str) -> String {
    if title.is_empty() { note.into() } else { format!("{title}: {note}") }
}

impl EndEntry {
    /// Whether a radio's frequency among its options gives its links their carrier. In a network it does so for a
    /// file too, so that one can stand in for the radio. A run's ends have no key.
    pub fn is_tuned(&self) -> bool {
        self.place.is_radio() || !self.key.is_empty()
    }

    /// As in "input `cell`". That of a run's end is empty.
    pub fn title(&self, side: &str) -> String {
        if self.name.is_empty() { String::new() } else { format!("{side} `{}`", self.name) }
    }
}

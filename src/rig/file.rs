//! A network's TOML file.

use std::collections::HashMap;
use std::path::Path;

use clap::Parser;

use super::description::{Description, EndEntry, Length, LinkEntry, Style, about};
use super::options::{EndOptions, usage_error};
use super::place::{Place, is_file_name};
use crate::base::error::{Error, Result, invalid, require};
use crate::host::console::Warn;
use crate::host::limits;
use crate::propagation::random::RandomTable;
use crate::settings::{Settings, specs, values};
use crate::text::document::{Node, VERSION, Value, spelling};
use crate::text::quantity::{count, seconds};
use crate::text::{self, profile_file};

const KEYS: [&str; 8] = ["rate", "seed", "wait", "count", "duration", "inputs", "outputs", "link"];
/// Those of a link that are not settings of its channel.
const LINK_KEYS: [&str; 3] = ["from", "to", "name"];
/// Those of an input or an output that are not options of `run`.
const END_KEYS: [&str; 2] = ["end", "station"];
/// The options of `run` that an input or an output may have, and the channel's settings that an output may.
const INPUT_OPTIONS: [&str; 11] = [
    "in-format",
    "in-channel",
    "swap-iq",
    "loop",
    "rx-freq",
    "rx-gain",
    "rx-antenna",
    "rx-bandwidth",
    "rx-channel",
    "rx-offset",
    "rx-stream-args",
];
const OUTPUT_OPTIONS: [&str; 10] = [
    "out-format",
    "latency",
    "backoff",
    "tx-freq",
    "tx-gain",
    "tx-antenna",
    "tx-bandwidth",
    "tx-channel",
    "tx-offset",
    "tx-stream-args",
];
const OUTPUT_SETTINGS: [&str; 12] = [
    "noise",
    "noise-bandwidth",
    "timeline",
    "seed",
    "start-sample",
    "carrier",
    "hop-carriers",
    "dwell",
    "hop-rate",
    "hop-pattern",
    "channel-map",
    "hop-file",
];

/// Long enough for a peer that was started at the same time to have opened its sockets.
const DEFAULT_WAIT_S: f64 = 2.0;

/// What the entries of one file share.
struct Reader<'a> {
    folder: &'a Path,
    seed: u64,
    takes_arrays: bool,
    warn: &'a Warn,
}

pub fn read(path: &Path, warn: Warn) -> Result<Description> {
    let folder = path.parent().unwrap_or(Path::new(""));
    let description = text::read(path, limits::DOCUMENT_BYTES, |text| parse(text, folder, false, warn))?;
    Ok(Description { sources: vec![path.into()], ..description })
}

/// Its paths count from `folder`. With `takes_arrays`, an end that has no `end` is an array.
pub fn parse(text: &str, folder: &Path, takes_arrays: bool, warn: Warn) -> Result<Description> {
    let document = Node::parse(text, VERSION)?;
    let [rate, seed, wait, length, duration, inputs, outputs, links] = document.fields(KEYS)?;
    let (Some(inputs), Some(outputs), Some(links)) = (inputs, outputs, links) else {
        return Err(invalid!("a network needs [inputs], [outputs] and at least one [[link]]"));
    };
    require!(length.is_none() || duration.is_none(), "`count` cannot be used with `duration`");
    require!(links.items().len() <= limits::LINKS, "a network may have at most {} links", limits::LINKS);
    let reader = Reader { folder, seed: seed.map_or(Ok(0), |node| node.read(count))?, takes_arrays, warn: &warn };
    let wait_s = wait.map_or(Ok(DEFAULT_WAIT_S), |node| node.read(seconds))?;
    let mut network = Description {
        rate_hz: rate.map(|node| node.read(values::rate)).transpose()?,
        length: Length {
            count: length.map(|node| node.read(values::index)).transpose()?,
            duration_s: duration.map(|node| node.read(seconds)).transpose()?,
        },
        inputs: reader.ends(inputs, &INPUT_OPTIONS, &[])?,
        outputs: reader.ends(outputs, &OUTPUT_OPTIONS, &OUTPUT_SETTINGS)?,
        stations: stations([inputs, outputs])?,
        ..Description::new(Style::Network { wait_s }, warn.clone())
    };
    for node in links.items() {
        network.links.push(reader.link(node, &network)?);
    }
    for (index, input) in network.inputs.iter().enumerate() {
        require!(network.links_from(index).next().is_some(), "no link comes from the input `{}`", input.name);
        network.warn(input.options.radio.unused(input.place.is_radio(), false).map(|note| about(&input.name, note)));
    }
    for (index, output) in network.outputs.iter().enumerate() {
        require!(network.links_to(index).next().is_some(), "no link goes to the output `{}`", output.name);
        network.warn(output.options.radio.unused(false, output.place.is_radio()).map(|note| about(&output.name, note)));
    }
    require!(!network.links.is_empty(), "a network needs at least one [[link]]");
    Ok(network)
}

/// The index of the end that a name stands for, in any case and with `_` or `-`. `what` is "input" or "output".
pub fn find(ends: &[EndEntry], what: &str, name: &str) -> Result<usize> {
    let known = spelling(name).escape_debug().to_string();
    let index = ends.iter().position(|end| end.key == known);
    index.ok_or_else(|| Error::unknown(what, name, ends.iter().map(|end| end.name.as_str())))
}

/// The `station` of each end that has one, by the end's key. An input and an output of one name share theirs.
fn stations(sides: [&Node; 2]) -> Result<HashMap<String, String>> {
    let mut stations = HashMap::new();
    for (key, end) in sides.into_iter().flat_map(entries) {
        let Some((_, node)) = entries(end).iter().find(|entry| entry.0 == "station") else { continue };
        node.read(|station| {
            require!(!station.is_empty(), "`station` needs a name");
            let station = shown(station);
            match stations.insert(key.escape_debug().to_string(), station.clone()) {
                Some(first) if spelling(&first) != spelling(&station) => Err(invalid!(
                    "the input and the output `{}` are one station, so they cannot be in both `{first}` and `{station}`",
                    shown(&end.typed_key)
                )),
                _ => Ok(()),
            }
        })?;
    }
    Ok(stations)
}

/// Those of a table. Any other value has none.
fn entries(node: &Node) -> &[(String, Node)] {
    if let Value::Table(entries) = &node.value { entries } else { &[] }
}

impl Reader<'_> {
    fn ends(&self, node: &Node, options: &[&str], settings: &[&str]) -> Result<Vec<EndEntry>> {
        let Value::Table(entries) = &node.value else { return Err(node.blame(invalid!("a table is needed here"))) };
        require!(
            entries.len() <= limits::LINKS,
            "a network may have at most {} inputs and as many outputs",
            limits::LINKS
        );
        entries.iter().map(|(name, node)| self.end(name, node, options, settings)).collect()
    }

    /// An end is a name, a list of names, or a table with those as its `end`.
    fn end(&self, key: &str, node: &Node, options: &[&str], settings: &[&str]) -> Result<EndEntry> {
        let (key, name) = (key.escape_debug().to_string(), shown(&node.typed_key));
        let (mut places, mut words, mut own) = (Some(node), Vec::new(), self.settings(&name, &[&key], 0)?);
        if let Value::Table(_) = node.value {
            places = None;
            for (key, node) in node.table(END_KEYS.iter().chain(options).chain(settings).copied())? {
                if key == "end" {
                    places = Some(node);
                } else if settings.contains(&key.as_str()) {
                    self.set(&mut own, key, node)?;
                } else if options.contains(&key.as_str()) {
                    words.extend(option(key, node).map_err(|error| node.blame(error))?);
                }
            }
        }
        let is_array = places.is_none() && self.takes_arrays;
        let places = places.map_or(Ok(Vec::new()), |node| node.texts("end")).map_err(|error| node.blame(error))?;
        if (places.is_empty() && !is_array) || places.iter().any(String::is_empty) {
            return Err(node.blame(invalid!("`{name}` needs an `end`: a file, zmq:ENDPOINT or soapy:ARGS")));
        }
        let place = |text: String| if is_file_name(&text) { self.folder.join(text) } else { text.into() };
        let options = EndOptions::try_parse_from(words).map_err(|usage| node.blame(usage_error(&usage)))?;
        let place = if is_array {
            Ok(Place::Array(Default::default()))
        } else {
            Place::of(places.into_iter().map(place).collect())
        };
        let place = place.map_err(|error| node.blame(error))?;
        Ok(EndEntry { name, key, place, options, settings: own })
    }

    fn link(&self, node: &Node, file: &Description) -> Result<LinkEntry> {
        let keys: Vec<String> = specs().map(|spec| spec.key()).filter(|key| key != "rate").collect();
        let entries = node.table(LINK_KEYS.into_iter().chain(keys.iter().map(String::as_str)))?;
        let end = |key: &str, what: &str, ends: &[EndEntry]| {
            let entry = entries.iter().find(|entry| entry.0 == key);
            entry.ok_or_else(|| node.blame(invalid!("this link has no `{key}`")))?.1.read(|name| find(ends, what, name))
        };
        let (from, to) = (end("from", "input", &file.inputs)?, end("to", "output", &file.outputs)?);
        let (input, output) = (&file.inputs[from], &file.outputs[to]);
        let name = match entries.iter().find(|entry| entry.0 == "name") {
            Some((_, node)) => node.read(|name| Ok(shown(name)))?,
            None => format!("{} to {}", input.name, output.name),
        };
        let title = format!("link {} ({name})", file.links.len() + 1);
        let twins = file.links.iter().filter(|link| (link.from, link.to) == (from, to)).count();
        let mut settings = self.settings(&title, &[&input.key, &output.key], twins)?;
        for (key, node) in entries.iter().filter(|entry| !LINK_KEYS.contains(&entry.0.as_str())) {
            self.set(&mut settings, key, node)?;
        }
        Ok(LinkEntry { name, title, from, to, settings })
    }

    /// Default settings, with a seed that follows from the names of the ends, so that adding a link changes no other.
    fn settings(&self, title: &str, names: &[&str], twins: usize) -> Result<Settings> {
        let table = names.join("\0").bytes().fold(RandomTable::from(self.seed), |table, byte| table.row(byte.into()));
        let (mut settings, title, warn) = (Settings::new(), title.to_owned(), self.warn.clone());
        settings.set("seed", (table.word(twins as u64) >> 32).to_string())?;
        settings.on_warning(move |warning| warn(&about(&title, warning)));
        Ok(settings)
    }

    fn set(&self, settings: &mut Settings, key: &str, node: &Node) -> Result<()> {
        let text = match node.value {
            Value::Flag(on) => on.to_string(),
            _ => node.texts(key).map_err(|error| node.blame(error))?.join(","),
        };
        let is_path = specs().any(|spec| spec.key() == key && spec.value_name == "FILE")
            || (key == "profile" && profile_file::is_file_name(&text));
        let value = if is_path { self.folder.join(text) } else { text.into() };
        settings.set(key, value).map(drop).map_err(|error| node.blame(error))
    }
}

/// A name as it was typed, but for characters that would upset a terminal.
fn shown(name: &str) -> String {
    name.chars().map(|c| if c.is_control() { c.escape_debug().to_string() } else { c.into() }).collect()
}

/// The word on a command line that says what an entry does.
fn option(key: &str, node: &Node) -> Result<Option<String>> {
    Ok(match node.value {
        Value::Flag(on) => on.then(|| format!("--{key}")),
        _ => Some(format!("--{key}={}", node.texts(key)?.join(","))),
    })
}

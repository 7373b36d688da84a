//! A network's TOML file.

use std::path::{Path, PathBuf};

use clap::Parser;

use super::options::{EndOptions, is_file_name, usage_error};
use crate::base::error::{Error, Result, invalid, require};
use crate::host::console;
use crate::host::limits;
use crate::propagation::random::RandomTable;
use crate::settings::{Settings, specs, values};
use crate::text::document::{Node, VERSION, Value};
use crate::text::quantity::{count, seconds};
use crate::text::{self, profile_file};

const KEYS: [&str; 8] = ["rate", "seed", "wait", "count", "duration", "inputs", "outputs", "link"];
/// The options of `run` that an input or an output may have, and the channel's settings that an output may.
const INPUT_OPTIONS: [&str; 10] = [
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
];
const OUTPUT_OPTIONS: [&str; 9] =
    ["out-format", "latency", "backoff", "tx-freq", "tx-gain", "tx-antenna", "tx-bandwidth", "tx-channel", "tx-offset"];
const OUTPUT_SETTINGS: [&str; 11] = [
    "noise",
    "noise-bandwidth",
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

pub struct NetworkFile {
    pub rate_hz: Option<f64>,
    pub wait_s: Option<f64>,
    pub count: Option<i64>,
    pub duration_s: Option<f64>,
    pub inputs: Vec<EndEntry>,
    pub outputs: Vec<EndEntry>,
    pub links: Vec<LinkEntry>,
}

pub struct EndEntry {
    pub name: String,
    /// One for all antennas, or one for each.
    pub places: Vec<PathBuf>,
    pub options: EndOptions,
    /// An output's noise and hops.
    pub settings: Settings,
}

pub struct LinkEntry {
    /// As in `link 2 (cell to near)`.
    pub title: String,
    /// Indices of the inputs and the outputs.
    pub from: usize,
    pub to: usize,
    pub settings: Settings,
}

/// What the entries of one file share.
struct Reader<'a> {
    folder: &'a Path,
    seed: u64,
}

impl NetworkFile {
    pub fn read(path: &Path) -> Result<Self> {
        text::read(path, limits::DOCUMENT_BYTES, |text| Self::parse(text, path.parent().unwrap_or(Path::new(""))))
    }

    /// Its paths count from `folder`.
    pub fn parse(text: &str, folder: &Path) -> Result<Self> {
        let document = Node::parse(text, VERSION)?;
        let [rate, seed, wait, length, duration, inputs, outputs, links] = document.fields(KEYS)?;
        let (Some(inputs), Some(outputs), Some(links)) = (inputs, outputs, links) else {
            return Err(invalid!("a network needs [inputs], [outputs] and at least one [[link]]"));
        };
        require!(length.is_none() || duration.is_none(), "`count` cannot be used with `duration`");
        require!(links.items().len() <= limits::LINKS, "a network may have at most {} links", limits::LINKS);
        let reader = Reader { folder, seed: seed.map_or(Ok(0), |node| node.read(count))? };
        let mut file = Self {
            rate_hz: rate.map(|node| node.read(values::rate)).transpose()?,
            wait_s: wait.map(|node| node.read(seconds)).transpose()?,
            count: length.map(|node| node.read(values::index)).transpose()?,
            duration_s: duration.map(|node| node.read(seconds)).transpose()?,
            inputs: reader.ends(inputs, &INPUT_OPTIONS, &[])?,
            outputs: reader.ends(outputs, &OUTPUT_OPTIONS, &OUTPUT_SETTINGS)?,
            links: Vec::new(),
        };
        for node in links.items() {
            file.links.push(reader.link(node, &file)?);
        }
        for (index, input) in file.inputs.iter().enumerate() {
            require!(file.links.iter().any(|link| link.from == index), "no link comes from the input `{}`", input.name);
        }
        for (index, output) in file.outputs.iter().enumerate() {
            require!(file.links.iter().any(|link| link.to == index), "no link goes to the output `{}`", output.name);
        }
        require!(!file.links.is_empty(), "a network needs at least one [[link]]");
        Ok(file)
    }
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
    fn end(&self, name: &str, node: &Node, options: &[&str], settings: &[&str]) -> Result<EndEntry> {
        let name = name.escape_debug().to_string();
        let (mut places, mut words, mut own) = (Some(node), Vec::new(), self.settings(&name, &[&name], 0)?);
        if let Value::Table(_) = node.value {
            places = None;
            for (key, node) in node.table(["end"].iter().chain(options).chain(settings).copied())? {
                if key == "end" {
                    places = Some(node);
                } else if settings.contains(&key.as_str()) {
                    self.set(&mut own, key, node)?;
                } else {
                    words.extend(option(key, node).map_err(|error| node.blame(error))?);
                }
            }
        }
        let places = places.map_or(Ok(Vec::new()), |node| node.texts("end")).map_err(|error| node.blame(error))?;
        if places.is_empty() || places.iter().any(String::is_empty) {
            return Err(node.blame(invalid!("`{name}` needs an `end`: a file, zmq:ENDPOINT or soapy:ARGS")));
        }
        let place = |text: String| if is_file_name(&text) { self.folder.join(text) } else { text.into() };
        let options = EndOptions::try_parse_from(words).map_err(|usage| node.blame(usage_error(&usage)))?;
        Ok(EndEntry { name, places: places.into_iter().map(place).collect(), options, settings: own })
    }

    fn link(&self, node: &Node, file: &NetworkFile) -> Result<LinkEntry> {
        let keys: Vec<String> = specs().map(|spec| spec.key()).filter(|key| key != "rate").collect();
        let entries = node.table(["from", "to"].into_iter().chain(keys.iter().map(String::as_str)))?;
        let end = |key: &str, what: &str, ends: &[EndEntry]| {
            let entry = entries.iter().find(|entry| entry.0 == key);
            entry.ok_or_else(|| node.blame(invalid!("this link has no `{key}`")))?.1.read(|name| {
                let known = name.to_lowercase().replace('_', "-").escape_debug().to_string();
                let index = ends.iter().position(|end| end.name == known);
                index.ok_or_else(|| Error::unknown(what, name, ends.iter().map(|end| end.name.as_str())))
            })
        };
        let (from, to) = (end("from", "input", &file.inputs)?, end("to", "output", &file.outputs)?);
        let names = [file.inputs[from].name.as_str(), &file.outputs[to].name];
        let title = format!("link {} ({} to {})", file.links.len() + 1, names[0], names[1]);
        let twins = file.links.iter().filter(|link| (link.from, link.to) == (from, to)).count();
        let mut settings = self.settings(&title, &names, twins)?;
        for (key, node) in entries.iter().filter(|entry| entry.0 != "from" && entry.0 != "to") {
            self.set(&mut settings, key, node)?;
        }
        Ok(LinkEntry { title, from, to, settings })
    }

    /// Default settings, with a seed that follows from the names of the ends, so that adding a link changes no other.
    fn settings(&self, title: &str, names: &[&str], twins: usize) -> Result<Settings> {
        let table = names.join("\0").bytes().fold(RandomTable::from(self.seed), |table, byte| table.row(byte.into()));
        let (mut settings, title) = (Settings::new(), title.to_owned());
        settings.set("seed", (table.word(twins as u64) >> 32).to_string())?;
        settings.on_warning(move |warning| console::warning(format_args!("{title}: {warning}")));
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

/// The word on a command line that says what an entry does.
fn option(key: &str, node: &Node) -> Result<Option<String>> {
    Ok(match node.value {
        Value::Flag(on) => on.then(|| format!("--{key}")),
        _ => Some(format!("--{key}={}", node.texts(key)?.join(","))),
    })
}

//! Users' own profiles: TOML with every setting, or a table of delays and powers.

use std::fmt::Write;
use std::path::Path;

use super::document::{Node, VERSION, Value};
use super::powers::{Powers, ends_in_unit};
use super::quantity::{Unit, decibels, doubt_of_bare_m, hertz, number, short_time};
use super::table::{Dimension, Field, Reading, Schema, Table};
use crate::base::error::{Result, invalid, require};
use crate::base::units::Si;
use crate::host::limits;
use crate::propagation::profile::spread::Exponential;
use crate::propagation::profile::tap::DEFAULT_DOPPLER_RATIO;
use crate::propagation::profile::{Profile, Spectrum, Spread, Tap};

/// The format version that added a spread's `width`. The key is read whatever version a file states.
const VERSION_WITH_WIDTH: u64 = 2;

const DELAY: usize = 0;
const POWER: usize = 1;
const SPECTRUM: usize = 2;
const K_FACTOR: usize = 3;
pub const SCHEMA: Schema = Schema {
    fields: &[
        Field {
            last_names: &["tau", "toa", "time of arrival", "time delay", "path length", "distance"],
            hints: &["delay", "time", "lag"],
            ..Field::new(&["delay", "delays"], Dimension::Delay)
        },
        Field {
            last_names: &[
                "received power",
                "rx power",
                "pwr",
                "level",
                "amplitude",
                "magnitude",
                "path loss",
                "loss",
                "attenuation",
            ],
            hints: &["power", "gain", "loss", "pdp", "db", "dbm"],
            ..Field::new(&["power", "powers", "gain"], Dimension::Level)
        },
        Field::new(&["spectrum", "doppler"], Dimension::In(Unit::Number)),
        Field { other_names: &["k factor"], ..Field::new(&["k", "factor"], Dimension::In(Unit::Decibels)) },
    ],
    needs: &[&[DELAY], &[POWER]],
    example: "`delay_ns,power_db`",
};

/// A profile, and what the user should know of how it was read.
pub type Noted = (Profile, Vec<String>);

pub fn is_table(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| ["csv", "tsv", "txt"].iter().any(|known| extension.eq_ignore_ascii_case(known)))
}

pub fn read(path: &Path, reading: &Reading) -> Result<Noted> {
    let parse = |text: &str| if is_table(path) { from_table(text, reading) } else { from_toml(text) };
    let (profile, notes) = super::read_shared(path, limits::DOCUMENT_BYTES, reading, parse)?;
    Ok((profile, notes.iter().map(|note| format!("{}: {note}", path.display())).collect()))
}

pub fn from_table(text: &str, reading: &Reading) -> Result<Noted> {
    let table = Table::find(text, &SCHEMA, reading)?;
    let (mut taps, mut has_unit) = (Vec::new(), false);
    table.for_each_row(|row| {
        // A linear 0 is the faintest tap that there can be, or no line of sight.
        let power_db = Some(row.number(POWER)?).filter(|db| db.is_finite()).unwrap_or(-limits::LEVEL_DB);
        let mut tap = Tap::new(row.number(DELAY)?, power_db).with_spectrum(
            row.text(SPECTRUM).filter(|name| !is_classic(name)).map_or(Ok(Spectrum::Jakes), str::parse)?,
        );
        if let Some(k_factor_db) = row.optional(K_FACTOR)?.filter(|db| db.is_finite()) {
            tap = tap.with_line_of_sight(k_factor_db, DEFAULT_DOPPLER_RATIO);
        }
        has_unit |= row.has_unit(POWER);
        taps.push(tap);
        tap.check()
    })?;
    let profile = Profile::new(taps)?;
    let notes = table.notes.iter().cloned().chain(doubt_of_powers(&profile, has_unit)).collect();
    Ok((profile, notes))
}

/// The standards' tables have this name for Jakes's spectrum.
fn is_classic(spectrum: &str) -> bool {
    ["class", "classic", "classical"].iter().any(|name| spectrum.eq_ignore_ascii_case(name))
}

fn doubt_of_powers(profile: &Profile, has_unit: bool) -> Option<String> {
    Powers { db: profile.taps().iter().map(|tap| tap.power_db).collect(), has_unit }.doubt()
}

pub fn from_toml(text: &str) -> Result<Noted> {
    let document = Node::parse(text, VERSION_WITH_WIDTH)?;
    let [doppler, taps] = document.fields(["doppler", "tap"])?;
    let taps = taps.ok_or_else(|| invalid!("there is no [[tap]]; `hopfade profiles etu` prints an example"))?;
    let mut has_unit = false;
    let mut profile =
        Profile::new(taps.items().iter().map(|node| tap(node, &mut has_unit)).collect::<Result<Vec<_>>>()?)?;
    if let Some(doppler) = doppler {
        profile.doppler_hz = doppler.read(hertz)?;
    }
    let notes = doubt_of_powers(&profile, has_unit).into_iter().chain(bare_m(taps)).collect();
    Ok((profile, notes))
}

/// A warning for the first time under a node that ends in a bare `m`.
fn bare_m(node: &Node) -> Option<String> {
    match &node.value {
        Value::Text(text) => doubt_of_bare_m(text),
        Value::List(items) => items.iter().find_map(bare_m),
        Value::Table(entries) => entries.iter().find_map(|entry| bare_m(&entry.1)),
        Value::Flag(_) => None,
    }
}

/// Sets `has_unit` if the tap's power has one.
fn tap(node: &Node, has_unit: &mut bool) -> Result<Tap> {
    let [delay, power, spectrum, k_factor, los_doppler, spread] =
        node.fields(["delay", "power", "spectrum", "k-factor", "los-doppler", "spread"])?;
    let needed = |value: Option<&Node>, key: &str, parse: fn(&str) -> Result<f64>| {
        value.ok_or_else(|| node.blame(invalid!("this tap needs `{key}`")))?.read(parse)
    };
    let or = |value: Option<&Node>, default: f64, parse: fn(&str) -> Result<f64>| {
        value.map_or(Ok(default), |value| value.read(parse))
    };

    let mut tap = Tap::new(needed(delay, "delay", short_time)?, needed(power, "power", decibels)?);
    *has_unit |= power.is_some_and(|power| matches!(&power.value, Value::Text(text) if ends_in_unit(text)));
    if let Some(spectrum) = spectrum {
        tap = tap.with_spectrum(spectrum.read(str::parse)?);
    }
    if k_factor.or(los_doppler).is_some() {
        tap = tap.with_line_of_sight(
            needed(k_factor, "k-factor", decibels)?,
            or(los_doppler, DEFAULT_DOPPLER_RATIO, number)?,
        );
    }
    if let Some(spread) = spread {
        tap = match spread.fields(["width", "decay", "from", "to"])? {
            [Some(width), None, None, None] => tap.with_uniform_spread(width.read(short_time)?),
            [None, Some(decay), from, to] => tap.with_exponential_spread(
                decay.read(short_time)?,
                or(from, tap.delay_s, short_time)?,
                or(to, f64::INFINITY, short_time)?,
            ),
            _ => {
                return Err(
                    spread.blame(invalid!("a spread needs either `width` alone, or `decay` with any `from` and `to`"))
                );
            }
        };
    }
    tap.check().map_err(|error| node.blame(error))?;
    Ok(tap)
}

/// The profile as a file that [`from_toml`] reads.
pub fn to_toml(profile: &Profile) -> String {
    let has_width = profile.taps().iter().any(|tap| tap.spread.is_some_and(Spread::is_uniform));
    let version = if has_width { VERSION_WITH_WIDTH } else { VERSION };
    let mut text = format!("version = {version}\ndoppler = \"{:.15}\"\n", Si(profile.doppler_hz, "Hz"));
    let time = |seconds: f64| format!("\"{:.15}\"", Si(seconds, "s"));
    for tap in profile.taps() {
        // Writing to a string cannot fail.
        let _ = write!(
            text,
            "\n[[tap]]\ndelay = {}\npower = \"{} dB\"\nspectrum = \"{}\"\n",
            time(tap.delay_s),
            tap.power_db,
            tap.spectrum
        );
        if let Some(direct) = tap.line_of_sight {
            let _ =
                writeln!(text, "k-factor = \"{} dB\"\nlos-doppler = {:?}", direct.k_factor_db, direct.doppler_ratio);
        }
        let _ = match tap.spread {
            Some(Spread::Exponential(Exponential { decay_s, from_s, to_s })) => {
                let to = if to_s.is_finite() { format!(", to = {}", time(to_s)) } else { String::new() };
                writeln!(text, "spread = {{ decay = {}, from = {}{to} }}", time(decay_s), time(from_s))
            }
            Some(Spread::Uniform { width_s, .. }) => writeln!(text, "spread = {{ width = {} }}", time(width_s)),
            None => Ok(()),
        };
    }
    text
}

/// A built-in profile, or else the file of that name.
pub fn named_or_read(name: &str, reading: &Reading) -> Result<Noted> {
    if !is_file_name(name) {
        return Ok((Profile::named(name)?, Vec::new()));
    }
    require!(Path::new(name).exists(), "there is no profile file {name}");
    read(Path::new(name), reading)
}

/// Whether `--profile` means a file: no built-in name has a dot or a slash.
pub fn is_file_name(name: &str) -> bool {
    name.contains(['.', '/', '\\'])
}

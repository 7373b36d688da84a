//! Users' own profiles: TOML with every setting, or a table of delays and powers.

use std::fmt::Write;
use std::path::Path;

use super::document::{Node, VERSION};
use super::quantity::{Unit, decibels, hertz, number, seconds};
use super::table::{Field, Table};
use crate::error::{Result, invalid, require};
use crate::limits;
use crate::profile::{DEFAULT_DOPPLER_RATIO, Profile, Spectrum, Tap};
use crate::units::Si;

const FIELDS: [Field; 4] = [
    Field { names: &["delay", "delays"], unit: Unit::Seconds },
    Field { names: &["power", "powers", "gain"], unit: Unit::Decibels },
    Field { names: &["spectrum", "doppler"], unit: Unit::Number },
    Field { names: &["k", "factor"], unit: Unit::Decibels },
];

pub fn read(path: &Path) -> Result<Profile> {
    let is_table = path
        .extension()
        .is_some_and(|extension| ["csv", "tsv", "txt"].iter().any(|known| extension.eq_ignore_ascii_case(known)));
    super::read(path, limits::DOCUMENT_BYTES, if is_table { from_table } else { from_toml })
}

pub fn from_table(text: &str) -> Result<Profile> {
    let mut taps = Vec::new();
    Table::find(text, &FIELDS, |has| has[0] && has[1], "`delay_ns,power_db`")?.for_each_row(|row| {
        let tap = Tap::new(row.number(0)?, row.number(1)?)
            .with_spectrum(row.text(2).map_or(Ok(Spectrum::Jakes), str::parse)?);
        let tap =
            row.optional(3)?.map_or(tap, |k_factor_db| tap.with_line_of_sight(k_factor_db, DEFAULT_DOPPLER_RATIO));
        taps.push(tap);
        tap.check()
    })?;
    Profile::new(taps)
}

pub fn from_toml(text: &str) -> Result<Profile> {
    let document = Node::parse(text)?;
    let [doppler, taps] = document.fields(["doppler", "tap"])?;
    let taps = taps.ok_or_else(|| invalid!("there is no [[tap]]; `hopfade profiles etu` prints an example"))?;
    let mut profile = Profile::new(taps.items().iter().map(tap).collect::<Result<Vec<_>>>()?)?;
    if let Some(doppler) = doppler {
        profile.doppler_hz = doppler.read(hertz)?;
    }
    Ok(profile)
}

fn tap(node: &Node) -> Result<Tap> {
    let [delay, power, spectrum, k_factor, los_doppler, spread] =
        node.fields(["delay", "power", "spectrum", "k-factor", "los-doppler", "spread"])?;
    let needed = |value: Option<&Node>, key: &str, parse: fn(&str) -> Result<f64>| {
        value.ok_or_else(|| node.blame(invalid!("this tap needs `{key}`")))?.read(parse)
    };
    let or = |value: Option<&Node>, default: f64, parse: fn(&str) -> Result<f64>| {
        value.map_or(Ok(default), |value| value.read(parse))
    };

    let mut tap = Tap::new(needed(delay, "delay", seconds)?, needed(power, "power", decibels)?);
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
        let [decay, from, to] = spread.fields(["decay", "from", "to"])?;
        tap = tap.with_exponential_spread(
            needed(decay, "spread.decay", seconds)?,
            or(from, tap.delay_s, seconds)?,
            or(to, f64::INFINITY, seconds)?,
        );
    }
    tap.check().map_err(|error| node.blame(error))?;
    Ok(tap)
}

/// The profile as a file that [`from_toml`] reads.
pub fn to_toml(profile: &Profile) -> String {
    let mut text = format!("version = {VERSION}\ndoppler = \"{:.15}\"\n", Si(profile.doppler_hz, "Hz"));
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
        if let Some(spread) = tap.spread {
            let to = if spread.to_s.is_finite() { format!(", to = {}", time(spread.to_s)) } else { String::new() };
            let _ =
                writeln!(text, "spread = {{ decay = {}, from = {}{to} }}", time(spread.decay_s), time(spread.from_s));
        }
    }
    text
}

/// A built-in profile, or else the file of that name.
pub fn named_or_read(name: &str) -> Result<Profile> {
    if !is_file_name(name) {
        return Profile::named(name);
    }
    require!(Path::new(name).exists(), "there is no profile file {name}");
    read(Path::new(name))
}

/// Whether `--profile` means a file: no built-in name has a dot or a slash.
pub fn is_file_name(name: &str) -> bool {
    name.contains(['.', '/', '\\'])
}

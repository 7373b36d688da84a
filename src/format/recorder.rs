//! The names that recording programs give their files, whose numbers can be trusted.

use super::encoding::{Encoding, Word};
use crate::text::quantity::hertz;

/// Programs that start a WAV file's name with this, and put the carrier in a later word.
const PREFIXES: [&str; 6] = ["baseband", "audio", "sdrsharp", "hdsdr", "sdruno", "sdrconnect"];
/// An RTL-SDR goes no lower than these, so `dvbt_8M_8k` is not rtl_433's.
const RTL_LOWEST_CARRIER_HZ: f64 = 24e6;
const RTL_LOWEST_RATE_HZ: f64 = 200e3;

/// What a recorder's name says, other than in words that carry their own unit.
#[derive(Debug, Default)]
pub struct Recorded {
    pub carrier_hz: Option<f64>,
    pub rate_hz: Option<f64>,
    pub encoding: Option<Encoding>,
    /// The start of the name, where the rest must not be searched for more values.
    pub searched: Option<String>,
}

/// None for a name that is no recorder's. `extension` is in lower case.
pub fn recognise(stem: &str, extension: &str) -> Option<Recorded> {
    let words: Vec<&str> = stem.split('_').collect();
    let fields: Vec<&str> = stem.split('-').collect();
    let is_plain = is_rtl_433(&words) || is_wav_recorder(&words);
    (gqrx(&words).or_else(|| kiwisdr(&words)).or_else(|| satdump(&words, extension)))
        .or_else(|| osmocom(&fields))
        .or_else(|| urh(&fields))
        .or(is_plain.then(Recorded::default))
}

/// `gqrx_20240101_120000_145500000_1800000_fc`
fn gqrx(words: &[&str]) -> Option<Recorded> {
    let ["gqrx", _, _, carrier, rate, "fc", ..] = words else { return None };
    let encoding = Some(Encoding::complex(Word::F32));
    Some(Recorded { carrier_hz: hertz(carrier).ok(), rate_hz: hertz(rate).ok(), encoding, searched: None })
}

/// `20240101T120000Z_9996000_station_iq`
fn kiwisdr(words: &[&str]) -> Option<Recorded> {
    let [time, carrier, ..] = words else { return None };
    let is_time = time.len() == 16 && time.ends_with('Z') && time.get(8..9) == Some("T");
    is_time.then(|| Recorded { carrier_hz: hertz(carrier).ok(), ..Recorded::default() })
}

/// `2024-01-01_12-00-00_6000000SPS_1701300000Hz.s16`, whose types are complex though they do not say so.
fn satdump(words: &[&str], extension: &str) -> Option<Recorded> {
    let is_count = |word: &str, unit: &str| word.strip_suffix(unit).is_some_and(is_digits);
    words.windows(2).find(|pair| is_count(pair[0], "SPS") && is_count(pair[1], "Hz"))?;
    let word = match extension {
        "f32" => Some(Word::F32),
        "s32" => Some(Word::S32),
        "s16" => Some(Word::S16),
        "s8" => Some(Word::S8),
        "u8" => Some(Word::U8),
        _ => None,
    };
    Some(Recorded { encoding: word.map(Encoding::complex), ..Recorded::default() })
}

/// `name-f4.339200e+08-s2.000000e+06-t20240101120000`
fn osmocom(fields: &[&str]) -> Option<Recorded> {
    let value = |field: &str, letter: char| hertz(field.strip_prefix(letter)?).ok();
    let (carrier_hz, rate_hz) = fields.windows(2).find_map(|pair| value(pair[0], 'f').zip(value(pair[1], 's')))?;
    Some(Recorded { carrier_hz: Some(carrier_hz), rate_hz: Some(rate_hz), ..Recorded::default() })
}

/// `HackRF-20240101_120000-433_92MHz-2MSps-2MHz`, where the last value is the bandwidth and may be absent.
fn urh(fields: &[&str]) -> Option<Recorded> {
    let value = |field: &str, unit: &str| {
        let (number, _) = field.split_once(unit)?;
        hertz(&number.replace(['_', ','], ".")).ok()
    };
    fields.windows(3).enumerate().find_map(|(at, three)| {
        let (carrier_hz, rate_hz) = value(three[1], "Hz").zip(value(three[2], "Sps"))?;
        let has_date = three[0].get(..8).is_some_and(is_digits);
        let (carrier_hz, rate_hz, searched) = (Some(carrier_hz), Some(rate_hz), Some(fields[..at].join("-")));
        has_date.then_some(Recorded { carrier_hz, rate_hz, encoding: None, searched })
    })
}

/// `g001_433.92M_250k`
fn is_rtl_433(words: &[&str]) -> bool {
    let reaches =
        |word: &str, unit: char, lowest: f64| word.ends_with(unit) && hertz(word).is_ok_and(|hz| hz >= lowest);
    words
        .windows(2)
        .any(|pair| reaches(pair[0], 'M', RTL_LOWEST_CARRIER_HZ) && reaches(pair[1], 'k', RTL_LOWEST_RATE_HZ))
}

/// `baseband_100500000Hz_12-00-00_01-01-2024`, `HDSDR_20240101_120000Z_14070kHz_RF` and their like.
fn is_wav_recorder(words: &[&str]) -> bool {
    let words: Vec<String> = words.iter().map(|word| word.to_ascii_lowercase()).collect();
    let is_carrier =
        |word: &String| word.strip_suffix("hz").is_some_and(|number| is_digits(number.trim_end_matches('k')));
    let has_time = words.iter().any(|word| word.len() == 8 && is_digits(&word.replace('-', "")));
    let has_mark = words.windows(2).any(|pair| is_carrier(&pair[0]) && matches!(pair[1].as_str(), "iq" | "rf"));
    has_time && words.iter().any(is_carrier) && (has_mark || PREFIXES.contains(&words[0].as_str()))
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

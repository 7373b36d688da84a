//! Hop patterns and channel maps as they are typed.

use crate::base::error::{Error, Result, invalid, require};
use crate::propagation::hopping::{Bluetooth, HopPattern};
use crate::text::quantity::count;

const FORMS: [&str; 6] = ["cyclic", "random", "gsm:HSN,MAIO", "ble:ACCESS_ADDRESS", "ble1:INCREMENT", "bt:ADDRESS"];

#[derive(Clone, Copy, Debug)]
pub enum Pattern {
    /// Over carriers that the user gives.
    Over(HopPattern),
    Bluetooth(Bluetooth),
}

pub fn pattern(text: &str) -> Result<Pattern> {
    let lower = text.to_ascii_lowercase();
    let unknown = || Error::unknown("hop pattern", text, FORMS);
    Ok(match lower.split_once(':') {
        None if lower == "cyclic" => Pattern::Over(HopPattern::Cyclic),
        None if lower == "random" => Pattern::Over(HopPattern::Random { seed: 0 }),
        Some(("gsm", numbers)) => {
            let (hsn, maio) = numbers.split_once(',').ok_or_else(unknown)?;
            Pattern::Over(HopPattern::Gsm { hsn: count(hsn)?, maio: count(maio)? })
        }
        Some(("ble", address)) => {
            let access_address = hexadecimal(address, 32, "an access address such as 0x8e89bed6")? as u32;
            Pattern::Bluetooth(Bluetooth::Le2 { access_address })
        }
        Some(("ble1", increment)) => Pattern::Bluetooth(Bluetooth::Le1 { increment: count(increment)? }),
        Some(("bt", address)) => {
            let address = hexadecimal(address, 48, "an address such as 0x2a96ef25 or 00:00:2a:96:ef:25")? as u64;
            Pattern::Bluetooth(Bluetooth::BasicRate { address })
        }
        _ => return Err(unknown()),
    })
}

/// Whether one setting leaves no room for another, by their keys and values. A Bluetooth pattern has carriers of its
/// own, and only such a pattern has a channel map.
pub fn overrules((key, value): (&str, &str), (other_key, other_value): (&str, &str)) -> bool {
    let is_bluetooth = |text: &str| matches!(pattern(text), Ok(Pattern::Bluetooth(_)));
    match (key, other_key) {
        ("hop-pattern", "hop-carriers") => is_bluetooth(value),
        ("hop-pattern", "channel-map") => !is_bluetooth(value),
        ("hop-carriers", "hop-pattern") => is_bluetooth(other_value),
        ("hop-carriers", "channel-map") => true,
        _ => false,
    }
}

/// Channels and ranges of them, as in `0-8,21`, or a mask in which bit k is channel k, as in `0x2001ff`.
pub fn channel_map(text: &str) -> Result<Vec<u8>> {
    let lower = text.trim().to_ascii_lowercase();
    if lower.starts_with("0x") {
        let mask = hexadecimal(&lower, 80, "a mask such as 0x1e00e00600")?;
        return Ok((0..80).filter(|channel| mask >> channel & 1 == 1).collect());
    }
    let mut channels = Vec::new();
    for item in lower.split(',') {
        let (first, last) = item.split_once('-').unwrap_or((item, item));
        match (first.trim().parse::<u8>(), last.trim().parse::<u8>()) {
            (Ok(first), Ok(last)) if first <= last => channels.extend(first..=last),
            _ => return Err(invalid!("`{item}` is neither a channel's number nor a rising range such as 11-36")),
        }
    }
    Ok(channels)
}

/// A number of at most `bits`, in lower case, with or without `0x` before it or colons between its bytes.
fn hexadecimal(text: &str, bits: u32, example: &str) -> Result<u128> {
    let text = text.trim();
    let is_in_bytes = text.split(':').all(|byte| byte.len() == 2);
    let bytes = bits as usize / 8;
    require!(
        !text.contains(':') || !is_in_bytes || text.split(':').count() == bytes,
        "`{text}` does not have {bytes} bytes, so it is not {example}"
    );
    let digits = if is_in_bytes { text.replace(':', "") } else { text.strip_prefix("0x").unwrap_or(text).into() };
    let value = u128::from_str_radix(&digits, 16).map_err(|_| invalid!("`{text}` is not {example}, in hexadecimal"))?;
    require!(value >> bits == 0, "`{text}` has over {bits} bits, so it is not {example}");
    Ok(value)
}

//! The `.TXT` file that a PortaPack writes beside a `.C16` or `.C8` capture: lines of `key=value`, in Hz.

use std::path::{Path, PathBuf};

use super::quantity::hertz;
use crate::base::error::{Result, invalid, require};
use crate::host::limits;

const RATE: &str = "sample_rate";
const CARRIER: &str = "center_frequency";

/// Each value has its own error, which matters only if no option replaces the value.
pub struct Sidecar {
    pub rate_hz: Result<Option<f64>>,
    pub carrier_hz: Result<Option<f64>>,
}

/// The file that goes with a capture, if there is one.
pub fn beside(capture: &Path) -> Option<PathBuf> {
    let extension = capture.extension()?.to_ascii_lowercase();
    if extension != "c16" && extension != "c8" {
        return None;
    }
    ["TXT", "txt", "Txt"].into_iter().map(|extension| capture.with_extension(extension)).find(|path| path.is_file())
}

pub fn read(path: &Path) -> Sidecar {
    let read = |key: &str| super::read(path, limits::DOCUMENT_BYTES, |text| value(text, key));
    Sidecar { rate_hz: read(RATE), carrier_hz: read(CARRIER) }
}

/// The value of a key, unless it is absent or 0.
pub fn value(text: &str, key: &str) -> Result<Option<f64>> {
    let mut found = None;
    for (index, line) in text.lines().enumerate() {
        let line = line.split('#').next().unwrap_or_default().trim();
        let (name, written) = line.split_once(['=', ':']).unwrap_or((line, ""));
        let name = name.trim().to_lowercase().replace([' ', '-'], "_").replace("centre", "center");
        if line.starts_with(';') || !name.contains(key) {
            continue;
        }
        let hz = if name == key { frequency(written) } else { Err(invalid!("write it as {key}=VALUE")) };
        let hz = hz.map_err(|error| error.at(format_args!("line {}", index + 1)))?;
        require!(*found.get_or_insert(hz) == hz, "line {}: {key} is given twice, with different values", index + 1);
    }
    Ok(found.filter(|&hz| hz != 0.0))
}

fn frequency(written: &str) -> Result<f64> {
    let written = written.trim().trim_matches(['"', '\'']);
    // `500.000` may have a thousands separator, and `433.92` may be in MHz.
    let is_doubtful = written
        .split_once('.')
        .is_some_and(|(whole, rest)| whole.len() <= 4 && rest.bytes().all(|byte| byte.is_ascii_digit()));
    require!(!is_doubtful, "`{}` is in doubt; write a whole number of Hz, or add the unit", written.escape_debug());
    let hz = hertz(written)?;
    require!(hz >= 0.0, "{hz} is negative");
    Ok(hz)
}

//! A recording's rate and carrier, and where each came from.
//! An option outranks the header or a PortaPack's `.TXT` file, and those the file's name.

use std::fmt;
use std::path::Path;

use super::told::Told;
use crate::base::error::{Result, invalid};
use crate::base::units::{Si, check_carrier, check_rate};
use crate::format::Header;
use crate::format::name::Name;
use crate::text::portapack;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provenance {
    Option,
    Header,
    /// PortaPack's.
    TextFile,
    Name,
}

impl fmt::Display for Provenance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["option", "header", ".TXT file", "file name"][*self as usize])
    }
}

pub struct Frequencies {
    pub rate_hz: Option<(f64, Provenance)>,
    pub carrier_hz: Option<(f64, Provenance)>,
}

impl Frequencies {
    /// Takes each from the first place that gives it. Anything doubtful goes to `notes`.
    pub fn settle(
        told: Told,
        header: &Header,
        text_file: Option<&Path>,
        named: &Name,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let (own, own_rate_hz, own_carrier_hz) = match text_file.map(portapack::read) {
            // A value that an option replaces need not be readable.
            Some(settings) => (
                Provenance::TextFile,
                settings.rate_hz.or_else(|error| told.rate_hz.map(Some).ok_or(error))?,
                settings.carrier_hz.or_else(|error| told.carrier_hz.map(Some).ok_or(error))?,
            ),
            None => (Provenance::Header, header.rate_hz, header.carrier_hz),
        };
        // A name such as `tone-48000Hz.wav` only repeats the rate.
        let named_carrier_hz = named.carrier_hz.filter(|&hz| Some(hz) != header.rate_hz);
        let first = |values: [Option<f64>; 3]| {
            values
                .into_iter()
                .zip([Provenance::Option, own, Provenance::Name])
                .find_map(|(hz, origin)| Some((hz?, origin)))
        };
        let rate_hz = first([told.rate_hz, own_rate_hz, named.rate_hz]);
        let carrier_hz = first([told.carrier_hz, own_carrier_hz, named_carrier_hz]);
        if let Some((hz, origin)) = rate_hz {
            check_rate(hz).map_err(|error| invalid!("by its {origin}, {error}; give --rate"))?;
        }
        if let Some((hz, origin)) = carrier_hz {
            check_carrier(hz).map_err(|error| invalid!("by its {origin}, {error}; give --carrier"))?;
        }

        for (found, what, unit) in [(rate_hz, "rate", "S/s"), (carrier_hz, "carrier", "Hz")] {
            if let (Some((hz, Provenance::Name)), false) = (found, named.is_recorders) {
                notes.push(format!(
                    "the {what} {} is a guess from the file name, which is no known recorder's; --{what} sets it",
                    Si(hz, unit)
                ));
            }
        }
        if let (Some(told), Some(own_hz)) = (told.rate_hz, own_rate_hz)
            && told != own_hz
        {
            notes.push(format!(
                "--rate {} replaces the {own}'s {}; the samples are not resampled",
                Si(told, "S/s"),
                Si(own_hz, "S/s")
            ));
        }
        if named.conflicting && (rate_hz.is_none() || carrier_hz.is_none()) {
            notes.push("a rate or carrier that the file's name leaves in doubt was not used".into());
        }
        Ok(Self { rate_hz, carrier_hz })
    }
}

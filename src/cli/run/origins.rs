//! Where a run's rate and carrier came from.

use serde::Serialize;

use super::Options;
use crate::base::units::Si;
use crate::cli::print;
use crate::stream::frequencies::Provenance;
use crate::stream::recording::Recording;

/// With the keys and words of `info --json`.
#[derive(Serialize)]
pub struct Origins {
    sample_rate: String,
    /// None where nothing gives a carrier.
    carrier_hz: Option<String>,
}

impl Origins {
    /// `has_carrier` says whether the recording or a radio's option gives one.
    pub fn of(options: &Options, recording: Option<&Recording>, has_carrier: bool) -> Self {
        let rate = recording.and_then(|recording| recording.rate_hz).map_or(Provenance::Option, |found| found.1);
        let is_told = options.channel.fading.carrier.is_some() || options.channel.hopping.is_set();
        let carrier = match recording.and_then(|recording| recording.carrier_hz) {
            Some((_, origin)) if !is_told => Some(origin),
            _ => (is_told || has_carrier).then_some(Provenance::Option),
        };
        Self { sample_rate: rate.to_string(), carrier_hz: carrier.map(|origin| origin.to_string()) }
    }

    /// Notes that a file of rays gave the carrier, if nothing else did.
    pub fn or_rays(self, carrier_hz: Option<f64>) -> Self {
        Self { carrier_hz: self.carrier_hz.or(carrier_hz.map(|_| "rays".into())), ..self }
    }

    /// The line above the summary.
    pub fn print(&self, rate_hz: f64, carrier_hz: Option<f64>) {
        let carrier = match carrier_hz.zip(self.carrier_hz.as_ref()) {
            Some((hz, origin)) => format!("carrier {} from the {origin}", Si(hz, "Hz")),
            None => "no carrier given".into(),
        };
        print::message(format_args!("input     rate {} from the {}, {carrier}", Si(rate_hz, "S/s"), self.sample_rate));
    }

    /// The text of the `--stats` file: the summary's keys, and these under `from`.
    pub fn added_to(&self, summary: &impl Serialize) -> String {
        #[derive(Serialize)]
        struct Stats<'a, S> {
            #[serde(flatten)]
            summary: &'a S,
            from: &'a Origins,
        }
        serde_json::to_string_pretty(&Stats { summary, from: self }).unwrap_or_default() + "\n"
    }
}

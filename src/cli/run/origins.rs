//! Where a run's rate and carrier came from.

use serde::Serialize;

use crate::base::units::Si;
use crate::rig::Rig;
use crate::stream::frequencies::Provenance;

/// With the keys and words of `info --json`.
#[derive(Serialize)]
pub struct Origins {
    sample_rate: String,
    /// None where nothing gives a carrier.
    carrier_hz: Option<String>,
}

impl Origins {
    pub fn of(rig: &Rig) -> Self {
        let (input, settled, settings) = (&rig.inputs[0], &rig.settled[0], &rig.description.links[0].settings);
        let is_told = settings.fading.carrier.is_some() || settings.hopping.is_set();
        let carrier = match input.recorded_hz {
            Some((_, origin)) if !is_told => Some(origin.to_string()),
            _ if is_told || settled.has_ends_carrier => Some(Provenance::Option.to_string()),
            _ => settled.setup.carrier_hz.map(|_| "rays".into()),
        };
        Self { sample_rate: input.rate_hz.map_or(Provenance::Option, |found| found.1).to_string(), carrier_hz: carrier }
    }

    pub fn describe(&self, rate_hz: f64, carrier_hz: Option<f64>) -> String {
        let carrier = match carrier_hz.zip(self.carrier_hz.as_ref()) {
            Some((hz, origin)) => format!("carrier {} from the {origin}", Si(hz, "Hz")),
            None => "no carrier given".into(),
        };
        format!("rate {} from the {}, {carrier}", Si(rate_hz, "S/s"), self.sample_rate)
    }
}

//! The settings that choose the hops.

use std::path::PathBuf;

use super::Settings;
use super::table::{File, settings};
use crate::base::error::{Error, Result, invalid, require};
use crate::base::names::named;
use crate::io::text::hop_list::HopList;
use crate::io::text::quantity::{carriers, count, hertz, seconds};
use crate::propagation::hopping::{HopPattern, Hopping};

/// One TDMA frame, the time between GSM's hops.
pub const GSM_FRAME_S: f64 = 0.120 / 26.0;

settings! { HopSettings in hopping:
    "Hopping" {
        /// The carriers to hop over: 900M,900.2M, or FIRST:STEP:LAST as in 900M:200k:901.4M
        hop_carriers: Option<Vec<f64>> { "CARRIERS", carriers }
        /// The time on each carrier [default for gsm: 120/26 ms]
        dwell: Option<f64> { "TIME", seconds; excludes hop_rate }
        /// Hops a second, in place of --dwell
        hop_rate: Option<f64> { "HZ", hertz }
        /// cyclic, random or gsm:HSN,MAIO [default: cyclic]
        hop_pattern: Option<HopPattern> { "PATTERN", pattern }
        /// A CSV of samples or times with carriers, as `hopfade hops` prints
        pub hop_file: Option<PathBuf> { "FILE", File; excludes hop_carriers, dwell, hop_rate, hop_pattern }
        /// Fade the carriers as physics does, or each by itself for comparison
        hop_fading: HopFading { "correlated|independent", str::parse::<HopFading>; default "correlated" }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum HopFading {
    #[default]
    Correlated,
    Independent,
}

named!(HopFading, "way to fade hops", { Correlated = "correlated", Independent = "independent" });

fn pattern(text: &str) -> Result<HopPattern> {
    let lower = text.to_ascii_lowercase();
    match (lower.as_str(), lower.strip_prefix("gsm:").and_then(|numbers| numbers.split_once(','))) {
        ("cyclic", _) => Ok(HopPattern::Cyclic),
        ("random", _) => Ok(HopPattern::Random { seed: 0 }),
        (_, Some((hsn, maio))) => Ok(HopPattern::Gsm { hsn: count(hsn)?, maio: count(maio)? }),
        _ => Err(Error::unknown("hop pattern", text, ["cyclic", "random", "gsm:HSN,MAIO"])),
    }
}

/// Hops before the sample rate is known.
pub enum Hops {
    Ready { hopping: Hopping, first_carrier_hz: f64 },
    File(HopList),
}

impl Hops {
    pub fn first_carrier_hz(&self) -> f64 {
        match self {
            Self::Ready { first_carrier_hz, .. } => *first_carrier_hz,
            Self::File(list) => list.first_carrier_hz(),
        }
    }

    pub fn hopping(&self, rate_hz: f64) -> Result<Hopping> {
        match self {
            Self::Ready { hopping, .. } => Ok(hopping.clone()),
            Self::File(list) => list.hopping(rate_hz).map_err(|error| error.at("--hop-file")),
        }
    }
}

impl Settings {
    pub(crate) fn hops(&self) -> Result<Option<Hops>> {
        let Some(path) = &self.hopping.hop_file else { return self.hopping.periodic(self.fading.seed) };
        let list = HopList::read(path)?;
        self.warn(list.notes.iter().map(|note| format!("{}: {note}", path.display())));
        Ok(Some(Hops::File(list)))
    }
}

impl HopSettings {
    pub fn is_set(&self) -> bool {
        self.hop_carriers.is_some() || self.hop_file.is_some()
    }

    pub fn is_independent(&self) -> bool {
        self.hop_fading == HopFading::Independent
    }

    fn periodic(&self, seed: u64) -> Result<Option<Hops>> {
        require!(self.hop_rate.is_none_or(|hz| hz > 0.0), "--hop-rate must be above 0");
        let dwell_s = self.dwell.or(self.hop_rate.map(f64::recip));
        let Some(carriers_hz) = &self.hop_carriers else {
            require!(
                dwell_s.is_none() && self.hop_pattern.is_none(),
                "--dwell, --hop-rate and --hop-pattern need --hop-carriers"
            );
            return Ok(None);
        };
        let (pattern, own_dwell_s) = match self.hop_pattern.unwrap_or_default() {
            HopPattern::Random { .. } => (HopPattern::Random { seed }, None),
            gsm @ HopPattern::Gsm { .. } => (gsm, Some(GSM_FRAME_S)),
            other => (other, None),
        };
        let dwell_s = dwell_s.or(own_dwell_s).ok_or_else(|| invalid!("--hop-carriers needs --dwell or --hop-rate"))?;
        Ok(Some(Hops::Ready {
            hopping: Hopping::periodic(carriers_hz, dwell_s, pattern)?,
            first_carrier_hz: carriers_hz[0],
        }))
    }
}

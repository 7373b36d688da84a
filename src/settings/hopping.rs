//! The settings that choose the hops.

use std::path::PathBuf;

use super::Settings;
use super::hop_pattern::{Pattern, channel_map, pattern};
use super::table::{File, settings};
use super::tables::TableKind;
use crate::base::error::{Result, invalid, require};
use crate::base::names::named;
use crate::propagation::hopping::{Bluetooth, HopPattern, Hopping};
use crate::text::hop_list::HopList;
use crate::text::quantity::{carriers, hertz, short_time};

/// One TDMA frame, the time between GSM's hops.
pub const GSM_FRAME_S: f64 = 0.120 / 26.0;
/// The time between the hops of Bluetooth's basic rate.
const BLUETOOTH_SLOT_S: f64 = 625e-6;

settings! { HopSettings in hopping:
    "Hopping" {
        /// The carriers to hop over: 900M,900.2M, or FIRST:STEP:LAST as in 900M:200k:901.4M
        hop_carriers: Option<Vec<f64>> { "CARRIERS", carriers }
        /// The time on each carrier [default for gsm: 120/26 ms; for bt: 625us]
        dwell: Option<f64> { "TIME", short_time; excludes hop_rate }
        /// Hops a second, in place of --dwell
        hop_rate: Option<f64> { "HZ", hertz }
        /// cyclic, random or gsm:HSN,MAIO; or on Bluetooth's carriers, ble:ACCESS_ADDRESS, ble1:INCREMENT or bt:ADDRESS [default: cyclic]
        hop_pattern: Option<Pattern> { "PATTERN", pattern }
        /// The Bluetooth channels in use: 9,10,21-23, or a mask such as 0xe00600 [default: all]
        channel_map: Option<Vec<u8>> { "CHANNELS", channel_map }
        /// A CSV of samples or times with carriers, as `hopfade hops` prints
        pub hop_file: Option<PathBuf> { "FILE", File; excludes hop_carriers, dwell, hop_rate, hop_pattern, channel_map }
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

    /// In any order, and perhaps more than once.
    pub fn carriers_hz(&self) -> Vec<f64> {
        match self {
            Self::Ready { hopping, .. } => hopping.0.carriers_hz(),
            Self::File(list) => list.carriers_hz(),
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
        let list = HopList::read(path, &self.reading(TableKind::Hops), self.start())?;
        self.warn(list.notes.iter().map(|note| format!("{}: {note}", path.display())));
        Ok(Some(Hops::File(list)))
    }
}

impl HopSettings {
    pub fn is_set(&self) -> bool {
        self.hop_carriers.is_some() || self.hop_file.is_some() || self.hop_pattern.is_some()
    }

    pub fn is_independent(&self) -> bool {
        self.hop_fading == HopFading::Independent
    }

    fn periodic(&self, seed: u64) -> Result<Option<Hops>> {
        require!(self.hop_rate.is_none_or(|hz| hz > 0.0), "--hop-rate must be above 0");
        let dwell_s = self.dwell.or(self.hop_rate.map(f64::recip));
        let pattern = match self.hop_pattern {
            Some(Pattern::Bluetooth(sequence)) => return self.bluetooth(sequence, dwell_s).map(Some),
            Some(Pattern::Over(pattern)) => pattern,
            None => HopPattern::default(),
        };
        require!(self.channel_map.is_none(), "--channel-map applies only to the hop patterns ble, ble1 and bt");
        let Some(carriers_hz) = &self.hop_carriers else {
            require!(
                dwell_s.is_none() && self.hop_pattern.is_none(),
                "--dwell, --hop-rate and --hop-pattern need --hop-carriers"
            );
            return Ok(None);
        };
        let (pattern, own_dwell_s) = match pattern {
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

    fn bluetooth(&self, sequence: Bluetooth, dwell_s: Option<f64>) -> Result<Hops> {
        require!(
            self.hop_carriers.is_none(),
            "Bluetooth's patterns have their own carriers, so they take no --hop-carriers; --channel-map narrows them"
        );
        let dwell_s = match (dwell_s, sequence) {
            (Some(dwell_s), _) => dwell_s,
            (None, Bluetooth::BasicRate { .. }) => BLUETOOTH_SLOT_S,
            (None, _) => return Err(invalid!("Bluetooth LE needs its connection interval as --dwell, such as 7.5ms")),
        };
        let hopping = Hopping::bluetooth(sequence, dwell_s, self.channel_map.as_deref())?;
        Ok(Hops::Ready { first_carrier_hz: hopping.0.carriers_hz()[0], hopping })
    }
}

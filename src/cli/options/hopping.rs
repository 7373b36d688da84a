//! The options that choose the hops.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::List;
use crate::base::error::{Error, Result, invalid, require};
use crate::cli::print;
use crate::io::text::hop_list::HopList;
use crate::io::text::quantity::{carriers, count, hertz, seconds};
use crate::propagation::hopping::{GSM_FRAME_S, HopPattern, Hopping};

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Hopping")]
pub struct HopOptions {
    /// The carriers to hop over: 900M,900.2M, or FIRST:STEP:LAST as in 900M:200k:901.4M
    #[arg(long, value_name = "CARRIERS", value_parser = carriers)]
    hop_carriers: Option<List>,
    /// The time on each carrier [default for gsm: 120/26 ms]
    #[arg(long, value_name = "TIME", value_parser = seconds, conflicts_with = "hop_rate")]
    dwell: Option<f64>,
    /// Hops a second, in place of --dwell
    #[arg(long, value_name = "HZ", value_parser = hertz)]
    hop_rate: Option<f64>,
    /// cyclic, random or gsm:HSN,MAIO [default: cyclic]
    #[arg(long, value_name = "PATTERN", value_parser = pattern)]
    hop_pattern: Option<HopPattern>,
    /// A CSV of samples or times with carriers, as `hopfade hops` prints
    #[arg(long, value_name = "FILE", conflicts_with_all = ["hop_carriers", "dwell", "hop_rate", "hop_pattern"])]
    pub hop_file: Option<PathBuf>,
    /// Fade the carriers as physics does, or each by itself for comparison
    #[arg(long, value_name = "HOW", value_enum, default_value = "correlated")]
    hop_fading: HopFading,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum HopFading {
    Correlated,
    Independent,
}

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

impl HopOptions {
    pub fn is_set(&self) -> bool {
        self.hop_carriers.is_some() || self.hop_file.is_some()
    }

    pub fn is_independent(&self) -> bool {
        self.hop_fading == HopFading::Independent
    }

    pub fn read(&self, seed: u64) -> Result<Option<Hops>> {
        if let Some(path) = &self.hop_file {
            let list = HopList::read(path)?;
            print::warnings(list.notes.iter().map(|note| format!("{}: {note}", path.display())));
            return Ok(Some(Hops::File(list)));
        }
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

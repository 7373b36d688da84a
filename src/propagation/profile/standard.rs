//! The built-in profiles: the papers' own, and those made from the standards' tables.

use super::Profile;
use super::spectrum::Spectrum;
use super::tables::{Extra, Standard, TABLES};
use super::tap::{DEFAULT_DOPPLER_RATIO, Tap};
use crate::base::error::{Error, Result};
use crate::base::units::db_from_power;

/// The six-tap typical-urban delays of Wang, Pätzold and Yao (2007).
pub const PAPER_TAP_DELAYS_S: [f64; 6] = [0.0, 0.2e-6, 0.5e-6, 1.6e-6, 2.3e-6, 5e-6];
/// The linear path powers in Table 1 of the 2003 paper.
const PAPER_TABLE_POWERS: [f64; 6] = [0.5, 1.0, 0.63, 0.25, 0.16, 0.1];
const URBAN_DECAY_S: f64 = 1e-6;
const URBAN_CUT_S: f64 = 7e-6;
const RURAL_DECAY_S: f64 = 0.1086e-6;
/// TR 38.901's nominal delay spread, which its tables get until another is asked for.
const NOMINAL_SPREAD_S: f64 = 100e-9;

const OWN: [(&str, &str); 5] = [
    ("none", "passes samples unchanged"),
    ("flat", "one Rayleigh tap"),
    ("fh-ra", "Wang et al. 2002 and 2007, rural area"),
    ("fh-tu", "Wang et al. 2007, typical urban"),
    ("fh-tu-table", "fh-tu with COST 207's tabulated powers"),
];

/// The textbooks' names for the three simplest channels.
const TEXTBOOK: [(&str, &str); 3] = [
    ("awgn", "another name for none; --snr adds the noise"),
    ("rayleigh", "another name for flat"),
    ("rician", "flat with a line of sight 6 dB above the rest; --k-factor changes that"),
];
/// A clear line of sight, with fades that still matter.
const RICIAN_K_FACTOR_DB: f64 = 6.0;

impl Profile {
    /// One of the built-in profiles, such as `fh-tu`, `etu` or `ccir-poor`.
    /// It also takes `awgn` for `none`, `rayleigh` for `flat`, and `rician` for `flat` with a K factor of 6 dB.
    pub fn named(name: &str) -> Result<Self> {
        find(&name.to_ascii_lowercase()).unwrap_or_else(|| Err(Error::unknown("profile", name, Self::all_names())))
    }

    /// Every name that [`Profile::named`] takes, the textbook ones first.
    pub(crate) fn all_names() -> impl Iterator<Item = &'static str> {
        TEXTBOOK.map(|textbook| textbook.0).into_iter().chain(Self::names())
    }

    /// The built-in profiles' names.
    pub fn names() -> impl Iterator<Item = &'static str> {
        OWN.iter().map(|own| own.0).chain(TABLES.iter().map(|table| table.name))
    }

    /// The standard or paper that a built-in profile comes from.
    pub fn origin(name: &str) -> Option<&'static str> {
        let tables = TABLES.iter().map(|table| (table.name, table.standard));
        let mut all = OWN.into_iter().chain(TEXTBOOK).chain(tables);
        all.find(|entry| entry.0.eq_ignore_ascii_case(name)).map(|entry| entry.1)
    }
}

fn find(name: &str) -> Option<Result<Profile>> {
    let single = Tap::new(0.0, 0.0);
    Some(match name {
        "none" | "awgn" => Profile::new([single.with_spectrum(Spectrum::Static)]),
        "flat" | "rayleigh" => Profile::new([single]),
        "rician" => Profile::new([single.with_line_of_sight(RICIAN_K_FACTOR_DB, DEFAULT_DOPPLER_RATIO)]),
        "fh-ra" => Profile::new([single.with_exponential_spread(RURAL_DECAY_S, 0.0, f64::INFINITY)]),
        // 2007, eq. 19a: A − B.
        "fh-tu" => urban(|_, from_s, to_s| libm::exp(-from_s / URBAN_DECAY_S) - libm::exp(-to_s / URBAN_DECAY_S)),
        "fh-tu-table" => urban(|index, _, _| PAPER_TABLE_POWERS[index]),
        _ => tabulated(TABLES.iter().find(|table| table.name == name)?),
    })
}

/// The exponential delay profile, split between the taps at their midpoints (2007, eq. 5).
fn urban(power: impl Fn(usize, f64, f64) -> f64) -> Result<Profile> {
    let delays = PAPER_TAP_DELAYS_S;
    let edge = |index: usize| match index {
        0 => 0.0,
        _ if index == delays.len() => URBAN_CUT_S,
        _ => (delays[index - 1] + delays[index]) / 2.0,
    };
    Profile::new(delays.iter().enumerate().map(|(index, &delay_s)| {
        let (from_s, to_s) = (edge(index), edge(index + 1));
        Tap::new(delay_s, db_from_power(power(index, from_s, to_s))).with_exponential_spread(
            URBAN_DECAY_S,
            from_s,
            to_s,
        )
    }))
}

fn tabulated(table: &Standard) -> Result<Profile> {
    let normalised = matches!(table.extra, Extra::Normalised);
    let mut profile =
        Profile::new(table.delays.iter().zip(table.powers_db).enumerate().map(|(index, (&delay, &power_db))| {
            let delay_s = if normalised { delay * NOMINAL_SPREAD_S } else { delay / 1e9 };
            let tap = Tap::new(delay_s, power_db).with_spectrum(table.spectra[index.min(table.spectra.len() - 1)]);
            if index == 0 && table.k_factor > 0.0 {
                tap.with_line_of_sight(db_from_power(table.k_factor), DEFAULT_DOPPLER_RATIO)
            } else {
                tap
            }
        }))?;
    profile.nominal_spread_s = normalised.then_some(NOMINAL_SPREAD_S);
    if let Extra::SpreadHz(spread_hz) = table.extra {
        profile.doppler_hz = spread_hz;
    }
    Ok(profile)
}

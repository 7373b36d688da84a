//! The titles of columns that tell one channel's rows from another's.

use super::title;

/// What a column may tell apart, in the order in which `--pick` prefers them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Divider {
    Receivers,
    Transmitters,
    Channels,
    Times,
    Antennas,
    Places,
}

const NAMES: [(Divider, &[&str]); 5] = [
    (Divider::Antennas, &["antenna", "ant", "element", "elem", "port", "beam", "pol", "polarisation", "polarization"]),
    (
        Divider::Receivers,
        &[
            "rx",
            "receiver",
            "receive",
            "user",
            "ue",
            "link",
            "sta",
            "terminal",
            "device",
            "phone",
            "imei",
            "deveui",
            "observer",
            "facility",
            "target",
            "destination",
            "sensor",
            "vehicle",
            "imsi",
        ],
    ),
    (
        Divider::Transmitters,
        &[
            "tx",
            "transmitter",
            "transmit",
            "bs",
            "base station",
            "gnb",
            "enb",
            "ap",
            "cell",
            "pci",
            "site",
            "sector",
            "sat",
            "satellite",
            "prn",
            "sv",
            "station",
            "node",
            "source",
            "gateway",
            "bssid",
        ],
    ),
    (
        Divider::Channels,
        &[
            "realisation",
            "realization",
            "drop",
            "trial",
            "run",
            "seed",
            "scenario",
            "scene",
            "case",
            "profile",
            "model",
            "cir",
            "measurement",
            "position",
            "location",
            "point",
            "route",
        ],
    ),
    (
        Divider::Times,
        &["time", "t", "timestamp", "date", "utc", "epoch", "snapshot", "snap", "frame", "step", "slot", "symbol"],
    ),
];
const COORDINATES: [&str; 10] = ["x", "y", "z", "lat", "lon", "latitude", "longitude", "pos", "loc", "height"];
const TIME_UNITS: [&str; 6] = ["s", "ms", "us", "µs", "sec", "seconds"];

impl Divider {
    /// From a title with nothing but such names, and words such as `id`. `rx_power` is none.
    pub fn of(title: &str) -> Option<Self> {
        let is_name = |word: &str| {
            NAMES
                .iter()
                .any(|(_, names)| title::is_among(names, word.trim_end_matches('s')) || title::is_among(names, word))
        };
        let is_idle = |word: &&str| title::is_label(word) || title::is_among(&TIME_UNITS, word) || is_name(word);
        // `rxid` and `timestep` are two words each.
        let spelt = |name: &str| {
            let lower = title.to_lowercase();
            title::without(title, name)
                .map(|rest| Vec::from_iter(rest.into_iter().filter(|word| !is_idle(word)).map(String::from)))
                .or_else(|| {
                    lower
                        .strip_prefix(name)
                        .filter(|rest| name.len() > 1 && rest.len() > 1 && is_idle(rest))
                        .map(|_| Vec::new())
                })
        };
        NAMES.iter().find_map(|&(divider, names)| {
            let rest = names.iter().find_map(|name| spelt(name))?;
            let is_place = matches!(divider, Self::Receivers | Self::Transmitters)
                && rest.iter().all(|word| word == "m" || title::is_among(&COORDINATES, word));
            if rest.is_empty() { Some(divider) } else { is_place.then_some(Self::Places) }
        })
    }

    /// From a value that names a receiver, such as `Tx01_Rx02` or `UE3`.
    pub fn of_value(cell: &str) -> Option<Self> {
        let is_numbered = |word: &str| {
            let (name, number) = word.split_at(word.find(|c: char| c.is_ascii_digit()).unwrap_or(word.len()));
            title::is_among(&["rx", "ue"], name) && !number.is_empty()
        };
        title::words(cell).any(is_numbered).then_some(Self::Receivers)
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Receivers => "receivers",
            Self::Transmitters => "transmitters",
            Self::Channels => "channels",
            Self::Times => "times",
            Self::Antennas => "antennas",
            Self::Places => "places",
        }
    }
}

//! The settings for several antennas.

use super::table::settings;
use crate::base::error::{Error, Result, invalid, require};
use crate::base::names::named;
use crate::propagation::antennas::{Antennas, Correlation};
use crate::text::quantity::{Unit, count, list};
use crate::text::ray_file::RayFile;

const LEVELS: [(Correlation, &str); 4] = [
    (Correlation::Low, "low"),
    (Correlation::Medium, "medium"),
    (Correlation::MediumA, "medium-a"),
    (Correlation::High, "high"),
];

settings! { AntennaSettings in antennas:
    "Antennas" {
        /// Transmit by receive antennas, up to 8x8 [default: 1x1, or those of --rays]
        antennas: Option<Antennas> { "TXxRX", counts }
        /// 3GPP's low, medium, medium-a or high; or the values from end to end, TX,RX, with a third for cross [default: low]
        correlation: Option<Correlation> { "LEVEL", correlation; excludes rays }
        /// Uniform linear arrays, or cross-polarised ones [default: ula]
        polarisation: Option<Polarisation> { "ula|cross", str::parse::<Polarisation>; excludes rays }
        /// Whether the base station or the handset transmits [default: downlink]
        direction: Option<Direction> { "downlink|uplink", str::parse::<Direction>; excludes rays }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Polarisation {
    Ula,
    Cross,
}

named!(Polarisation, "polarisation", { Ula = "ula", Cross = "cross" });

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Direction {
    Downlink,
    Uplink,
}

named!(Direction, "direction", { Downlink = "downlink", Uplink = "uplink" });

pub fn counts(text: &str) -> Result<Antennas> {
    let (transmit, receive) =
        text.split_once(['x', 'X', '×']).ok_or_else(|| invalid!("give transmit by receive antennas, as in 2x4"))?;
    Antennas::new(count(transmit.trim())?, count(receive.trim())?)
}

fn correlation(text: &str) -> Result<Correlation> {
    let name = text.trim().to_lowercase().replace(['_', ' '], "-");
    if name.starts_with(char::is_alphabetic) {
        let level = LEVELS.iter().find(|level| level.1 == name);
        return level
            .map(|level| level.0)
            .ok_or_else(|| Error::unknown("correlation", text, LEVELS.map(|level| level.1)));
    }
    match list(text, Unit::Number)?[..] {
        [transmit, receive] => Ok(Correlation::Own { transmit, receive, slants: 0.0 }),
        [transmit, receive, slants] => Ok(Correlation::Own { transmit, receive, slants }),
        _ => Err(invalid!("give a level, or the transmitter's value and the receiver's, as in 0.3,0.9")),
    }
}

impl AntennaSettings {
    /// Those that are asked for, or else those that a file of rays has weights for.
    pub fn settle(&self, rays: Option<&RayFile>) -> Result<Antennas> {
        if let Some(own) = rays.map(|file| file.antennas.unwrap_or_default()) {
            let told = self.antennas.unwrap_or(own);
            require!(
                told == own,
                "--antennas is {told}, but the rays are for {own}; `hopfade rays --antennas {told}` shows how to give their weights"
            );
            return Ok(own);
        }
        require!(
            self.antennas.is_some() || (self.correlation, self.polarisation, self.direction) == (None, None, None),
            "--correlation, --polarisation and --direction need --antennas"
        );
        let antennas = self.antennas.unwrap_or_default().with_correlation(self.correlation.unwrap_or_default());
        Ok(antennas
            .cross_polarised(self.polarisation == Some(Polarisation::Cross))
            .uplink(self.direction == Some(Direction::Uplink)))
    }
}

/// How several antennas of a profile correlate, for the line that says what a channel is.
pub fn describe(antennas: Antennas) -> String {
    let level = match (antennas.correlation, LEVELS.iter().find(|level| level.0 == antennas.correlation)) {
        (Correlation::Own { transmit, receive, slants: 0.0 }, _) => format!("{transmit},{receive}"),
        (Correlation::Own { transmit, receive, slants }, _) => format!("{transmit},{receive},{slants}"),
        (_, level) => level.map_or("", |level| level.1).into(),
    };
    let cross = if antennas.is_cross_polarised { " cross-polarised" } else { "" };
    let uplink = if antennas.is_uplink { " on the uplink" } else { "" };
    format!("{antennas}{cross} antennas of {level} correlation{uplink}")
}

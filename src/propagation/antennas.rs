//! Antenna arrays, and how the links between them correlate: the Kronecker model of
//! 3GPP TS 36.101 B.2.3 and B.2.3A (downlink) and TS 36.104 B.5 (uplink).

use std::fmt;

use nalgebra::DMatrix;

use crate::base::error::{Result, invalid, require};
use crate::base::limits;

/// The antennas at the two ends of a channel.
///
/// Wherever their pairs are listed, the receive antenna runs fastest, as in the standards:
/// pair `transmit · receive antennas + receive`.
///
/// ```
/// use hopfade::{Antennas, Channel, Complex32, Correlation, Fading, Profile};
/// let antennas = Antennas::new(2, 4)?.with_correlation(Correlation::Medium);
/// let fading = Fading::builder(Profile::named("eva")?).antennas(antennas).build()?;
/// let two_signals = vec![Complex32::ONE; 2 * 1000];
/// let faded = Channel::builder(&fading, 7.68e6).build()?.fade(&two_signals);
/// assert_eq!(faded.chunks(1000).count(), 4);
/// # Ok::<(), hopfade::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Antennas {
    transmit: usize,
    receive: usize,
    pub(crate) correlation: Correlation,
    pub(crate) is_cross_polarised: bool,
    pub(crate) is_uplink: bool,
}

/// How strongly the antennas of each end correlate.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Correlation {
    /// Not at all.
    #[default]
    Low,
    /// 0.3 at the transmitter and 0.9 at the receiver. For cross-polarised arrays it is `MediumA`.
    Medium,
    /// Downlink only: 0.3 and 0.3874, or for cross-polarised arrays 0.3 and 0.6 with γ = 0.2.
    MediumA,
    /// 0.9 at both ends, with γ = 0.3.
    High,
    /// Values of one's own, each from 0 to 1.
    Own {
        /// Between the first and the last position of the transmitter's array.
        transmit: f64,
        /// The same at the receiver.
        receive: f64,
        /// γ, between the slants of cross-polarised arrays. It is 0 for others.
        slants: f64,
    },
}

impl Default for Antennas {
    fn default() -> Self {
        Self { transmit: 1, receive: 1, correlation: Correlation::Low, is_cross_polarised: false, is_uplink: false }
    }
}

impl Antennas {
    /// Uniform linear arrays of 1 to 8 antennas, uncorrelated, on a downlink.
    pub fn new(transmit: usize, receive: usize) -> Result<Self> {
        let allowed = 1..=limits::ANTENNAS;
        require!(
            allowed.contains(&transmit) && allowed.contains(&receive),
            "each end may have 1 to {} antennas, so {transmit}x{receive} is past the limit",
            limits::ANTENNAS
        );
        Ok(Self { transmit, receive, ..Self::default() })
    }

    /// A level of the standards, or values of one's own.
    pub fn with_correlation(self, correlation: Correlation) -> Self {
        Self { correlation, ..self }
    }

    /// Gives the first half of each end's antennas one slant and the second half the other,
    /// with antennas k and k + n/2 at one position.
    pub fn cross_polarised(self, is_cross_polarised: bool) -> Self {
        Self { is_cross_polarised, ..self }
    }

    /// Makes the handset the transmitter, in place of the base station.
    pub fn uplink(self, is_uplink: bool) -> Self {
        Self { is_uplink, ..self }
    }

    /// The count of transmit antennas, which is that of a channel's inputs.
    pub fn transmit(self) -> usize {
        self.transmit
    }

    /// The count of receive antennas, which is that of a channel's outputs.
    pub fn receive(self) -> usize {
        self.receive
    }

    pub(crate) fn pairs(self) -> usize {
        self.transmit * self.receive
    }

    /// The correlation from end to end at the transmitter and at the receiver, and γ.
    fn values(self) -> Result<[f64; 3]> {
        use Correlation::{High, Low, Medium, MediumA, Own};
        match (self.correlation, self.is_cross_polarised, self.is_uplink) {
            (Low, _, _) => Ok([0.0; 3]),
            (Medium, false, _) => Ok([0.3, 0.9, 0.0]),
            (MediumA, false, false) => Ok([0.3, 0.3874, 0.0]),
            (High, false, _) => Ok([0.9, 0.9, 0.0]),
            (Medium | MediumA, true, false) => Ok([0.3, 0.6, 0.2]),
            (High, true, false) => Ok([0.9, 0.9, 0.3]),
            (MediumA, false, true) => Err(invalid!(
                "the standards have no medium-a correlation on the uplink; give its values, as 0.3874,0.3"
            )),
            (Medium | MediumA | High, true, true) => Err(invalid!(
                "for cross-polarised antennas the uplink's standards have only low correlation; give values, as 0.9,0.9,0.3"
            )),
            (Own { transmit, receive, slants }, _, _) => {
                for value in [transmit, receive, slants] {
                    require!((0.0..=1.0).contains(&value), "correlation {value} is not between 0 and 1");
                }
                require!(
                    self.is_cross_polarised || slants == 0.0,
                    "a third value of correlation needs cross-polarised antennas"
                );
                Ok([transmit, receive, slants])
            }
        }
    }

    /// R = E[h·hᴴ] for the scattered part of any tap, where h lists the gains of the pairs.
    pub(crate) fn correlation_matrix(self) -> Result<DMatrix<f64>> {
        let [at_transmitter, at_receiver, gamma] = self.values()?;
        let [transmitter, receiver] =
            [self.transmit, self.receive].map(|count| Array::new(count, self.is_cross_polarised));
        let (transmitter, receiver) = (transmitter?, receiver?);
        let entry = |a: usize, b: usize| {
            let (from, to) = ([a, b].map(|pair| pair / self.receive), [a, b].map(|pair| pair % self.receive));
            let slants = [from.map(|antenna| transmitter.slant(antenna)), to.map(|antenna| receiver.slant(antenna))];
            let [base_station, handset] = if self.is_uplink { [slants[1], slants[0]] } else { slants };
            // The base station's slants are ±45°, which the handset's 90° hears in opposition and its 0° alike.
            let between_slants = match (base_station[0] == base_station[1], handset) {
                (_, [0, 1] | [1, 0]) => 0.0,
                (true, _) => 1.0,
                (false, [0, 0]) => -gamma,
                (false, _) => gamma,
            };
            transmitter.between(from, at_transmitter) * between_slants * receiver.between(to, at_receiver)
        };
        Ok(DMatrix::from_fn(self.pairs(), self.pairs(), entry))
    }

    /// L, with L·Lᵀ = R. It is the symmetric root, which is unique, and exists where R is singular too.
    pub(crate) fn mixing_matrix(self) -> Result<DMatrix<f64>> {
        let wanted = self.correlation_matrix()?;
        if wanted.is_identity(0.0) {
            return Ok(wanted);
        }
        let mut parts = wanted.symmetric_eigen();
        // Eigenvalues that are only rounding would give roots that differ between processors.
        parts.eigenvalues.apply(|value| *value = if *value > 1e-13 { value.sqrt() } else { 0.0 });
        Ok(parts.recompose())
    }
}

/// Transmit by receive, as in `2x4`.
impl fmt::Display for Antennas {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.transmit, self.receive)
    }
}

/// The antennas of one end, which fill a row of positions once for each slant.
struct Array {
    positions: usize,
}

impl Array {
    fn new(antennas: usize, is_cross_polarised: bool) -> Result<Self> {
        if !is_cross_polarised || antennas == 1 {
            return Ok(Self { positions: antennas });
        }
        require!(antennas.is_multiple_of(2), "cross-polarised antennas come in twos, so an end cannot have {antennas}");
        Ok(Self { positions: antennas / 2 })
    }

    fn slant(&self, antenna: usize) -> usize {
        antenna / self.positions
    }

    /// The correlation that two antennas' positions give them.
    fn between(&self, antennas: [usize; 2], end_to_end: f64) -> f64 {
        match (antennas[0] % self.positions).abs_diff(antennas[1] % self.positions) {
            0 => 1.0,
            distance => libm::pow(end_to_end, (distance as f64 / (self.positions - 1) as f64).powi(2)),
        }
    }
}

//! What changes while a channel runs: five values, each on straight lines between points in time, and a switch.

mod track;

pub use track::{Stretch, Track};

use crate::base::error::{Result, require};
use crate::base::heap;
use crate::base::limits;
use crate::base::names::named;
use crate::base::units::{Si, check_level};

/// A value that a [`Timeline`] can move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// In dB. It adds to the channel's gain.
    Gain,
    /// In dB against a sample of magnitude 1. It replaces the channel's noise, and −200 is none.
    Noise,
    /// In Hz. It replaces the Doppler setting, and each ray's phase follows its integral.
    Doppler,
    /// In Hz. It adds to the frequency offset, and the phase is its integral from time 0.
    Shift,
    /// In seconds, up to 1. The paths get the input of so long before, and no phase is turned.
    /// Between steps it may move by 10 ms a second.
    Delay,
    /// 1 or 0, which holds until the next point. At 1 the signal passes at the channel's mean gain, with no fading,
    /// echoes, noise, frequency offset or delay, while the fading's time runs on. Receive antenna n then takes
    /// transmit antenna n alone, counting round again where those are fewer.
    Bypass,
}

named!(Column, "column", {
    Gain = "gain",
    Noise = "noise",
    Doppler = "doppler",
    Shift = "shift",
    Delay = "delay",
    Bypass = "bypass",
});

/// Values that change over a channel's time.
///
/// Each follows straight lines between its points, steps where a time is repeated, and holds before its
/// first point and after its last. All are functions of the sample index, so runs can still be cut and joined.
///
/// ```
/// use hopfade::{Channel, Column, Complex32, Fading, Profile, Timeline};
/// let timeline = Timeline::new().with(Column::Gain, [(0.0, 0.0), (1.0, -40.0)])?;
/// let fading = Fading::builder(Profile::named("none")?).build()?;
/// let faded = Channel::builder(&fading, 1e3).timeline(timeline).build()?.fade(&[Complex32::ONE; 1000]);
/// assert!((faded[500].re - 0.1).abs() < 1e-5);
/// # Ok::<(), hopfade::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Timeline {
    /// In the order of [`Column`].
    pub(crate) tracks: [Option<Track>; 6],
    is_repeated: bool,
}

impl Timeline {
    /// One that changes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a column its points, each a time in seconds and a value, in rising order of time from 0.
    /// There may be 1 048 576.
    pub fn with(mut self, column: Column, points: impl IntoIterator<Item = (f64, f64)>) -> Result<Self> {
        self.tracks[column as usize] = None;
        for (index, (time_s, value)) in points.into_iter().enumerate() {
            self.add(column, time_s, value).map_err(|error| error.at(format_args!("point {index}")))?;
        }
        Ok(self)
    }

    /// Starts it again at its last time, over and over. Phases run on.
    pub fn repeated(self, is_repeated: bool) -> Self {
        Self { is_repeated, ..self }
    }

    pub(crate) fn add(&mut self, column: Column, time_s: f64, value: f64) -> Result<()> {
        require!((0.0..=limits::TIMELINE_S).contains(&time_s), "time {} is not between 0 and 10^9 s", Si(time_s, "s"));
        column.check(value)?;
        let Some(track) = &mut self.tracks[column as usize] else {
            self.tracks[column as usize] = Some(Track::new(time_s, value));
            return Ok(());
        };
        let last = track.last();
        require!(time_s >= last.time_s, "time {} is earlier than the one before it", Si(time_s, "s"));
        require!(
            track.points.len() < limits::TIMELINE_POINTS,
            "a timeline may have at most {} rows",
            limits::TIMELINE_POINTS
        );
        column.check_ramp(value - last.value, time_s - last.time_s)?;
        if column == Column::Bypass && time_s > last.time_s && value != last.value {
            // A switch does not ramp.
            track.push(time_s, last.value);
        }
        track.push(time_s, value);
        Ok(())
    }

    pub(crate) fn held_bytes(&self) -> u64 {
        self.tracks.iter().flatten().map(|track| heap::vector(&track.points)).sum()
    }

    pub(crate) fn track(&self, column: Column) -> Option<&Track> {
        self.tracks[column as usize].as_ref()
    }

    /// The stretch of a column that holds a sample. A column that it does not have is 0.
    pub(crate) fn stretch(&self, column: Column, sample: i64, rate_hz: f64) -> Stretch {
        self.track(column).map_or(Stretch::constant(0.0), |track| track.at(sample, rate_hz))
    }

    /// Whether the channel is bypassed at any time.
    #[cfg(feature = "cli")]
    pub(crate) fn bypasses(&self) -> bool {
        self.values(Column::Bypass).any(|value| value != 0.0)
    }

    /// Whether a column moves, and starts again at the last time.
    #[cfg(feature = "cli")]
    pub(crate) fn repeats(&self, column: Column) -> bool {
        self.track(column).is_some_and(|track| track.period_s.is_some())
    }

    /// The values of a column's points.
    pub(crate) fn values(&self, column: Column) -> impl Iterator<Item = f64> {
        self.track(column).into_iter().flat_map(|track| track.points.iter().map(|point| point.value))
    }

    /// Gives each track that moves the period of a repeat.
    pub(crate) fn with_period(mut self, rate_hz: f64) -> Result<Self> {
        let rate = Si(rate_hz, "S/s");
        if self.is_repeated {
            let period_s = self.tracks.iter().flatten().map(|track| track.last().time_s).fold(0.0, f64::max);
            require!(period_s * rate_hz >= 1.0, "a timeline that repeats must last for a sample or more at {rate}");
            for track in self.tracks.iter_mut().flatten() {
                let moves = track.points.iter().any(|point| point.value != track.points[0].value);
                track.period_s = moves.then_some(period_s);
            }
        }
        Ok(self)
    }
}

impl Column {
    #[cfg(feature = "cli")]
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        Self::ALL.iter().map(|named| named.0)
    }

    pub(crate) fn check(self, value: f64) -> Result<()> {
        let hz = Si(value, "Hz");
        match self {
            Self::Gain | Self::Noise => check_level(&self.to_string(), value)?,
            Self::Doppler => {
                require!(
                    (0.0..=limits::FREQUENCY_HZ).contains(&value),
                    "doppler {hz} is not between 0 and 10 THz; it is the width of the fading, and `shift` moves the whole signal"
                );
            }
            Self::Shift => {
                require!(value.abs() <= limits::FREQUENCY_HZ, "shift {hz} is not within ±10 THz");
            }
            Self::Delay => {
                let most_s = limits::MOVING_DELAY_S;
                require!((0.0..=most_s).contains(&value), "delay {} is not between 0 and {most_s} s", Si(value, "s"));
            }
            Self::Bypass => {
                require!(value == 0.0 || value == 1.0, "bypass {value} is neither 0 nor 1");
            }
        }
        Ok(())
    }

    /// Refuses a change that is too fast for its time. A step takes none, and is always allowed.
    pub(crate) fn check_ramp(self, change: f64, time_s: f64) -> Result<()> {
        let least_s = change.abs() / limits::DELAY_RATE;
        require!(
            self != Self::Delay || time_s == 0.0 || time_s >= least_s * (1.0 - 1e-9),
            "the delay moves by {:.4} in {:.4}, and the limit is 10 ms a second; give it {:.4}, or make it a step",
            Si(change.abs(), "s"),
            Si(time_s, "s"),
            Si(least_s, "s")
        );
        Ok(())
    }
}

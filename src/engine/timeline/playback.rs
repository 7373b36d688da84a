//! A timeline's playback: its points at a sample rate, how far it has been played, and the most that it may reach.

use std::sync::atomic::AtomicI64;
use std::sync::{PoisonError, RwLock, RwLockReadGuard};

use super::time_warp::TimeWarp;
use crate::base::error::{Result, require};
use crate::base::limits;
use crate::base::units::Si;
use crate::propagation::timeline::{Column, Timeline};

/// The most that a timeline's Doppler setting and delay may reach. The chain is planned for these.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ceilings {
    pub doppler_hz: f64,
    pub delay_s: f64,
}

/// All of a chain's threads share one, so that points can be added while they run.
#[derive(Debug)]
pub struct Playback {
    pub timeline: RwLock<Timeline>,
    /// The end of the samples that have entered the delay, which comes first. Nothing has used the timeline from there on.
    pub entered: AtomicI64,
    pub rate_hz: f64,
    pub ceilings: Ceilings,
}

pub fn check_shift(hz: f64, rate_hz: f64) -> Result<()> {
    require!(hz.abs() <= rate_hz / 2.0, "shift {} is not within half of the {} rate", Si(hz, "Hz"), Si(rate_hz, "S/s"));
    Ok(())
}

impl Playback {
    /// The ceilings are the timeline's own highest values, or `least` where that is more.
    pub fn new(timeline: &Timeline, least: Ceilings, rate_hz: f64, inputs: usize) -> Result<Self> {
        let ceilings = Ceilings {
            doppler_hz: timeline.values(Column::Doppler).fold(least.doppler_hz, f64::max),
            delay_s: timeline.values(Column::Delay).fold(least.delay_s, f64::max),
        };
        require!(
            ceilings.delay_s * rate_hz * inputs as f64 <= limits::MOVING_DELAY_SAMPLES as f64,
            "a delay of {} at {} is past the limit of {} samples over all transmit antennas",
            Si(ceilings.delay_s, "s"),
            Si(rate_hz, "S/s"),
            limits::MOVING_DELAY_SAMPLES
        );
        timeline.values(Column::Shift).try_for_each(|hz| check_shift(hz, rate_hz))?;
        Ok(Self {
            timeline: timeline.clone().with_period(rate_hz)?.into(),
            entered: AtomicI64::new(0),
            rate_hz,
            ceilings,
        })
    }

    /// What a Doppler setting that changes does to the fading's time. `timeline` is its own, as it was read.
    pub fn warp<'a>(&self, timeline: &'a Timeline) -> Option<TimeWarp<'a>> {
        let doppler = timeline.track(Column::Doppler)?;
        Some(TimeWarp { doppler, highest_hz: self.ceilings.doppler_hz, rate_hz: self.rate_hz })
    }

    pub fn read(&self) -> RwLockReadGuard<'_, Timeline> {
        self.timeline.read().unwrap_or_else(PoisonError::into_inner)
    }
}

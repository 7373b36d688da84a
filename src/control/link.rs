//! One channel that is steered, and what it says of itself.

use std::sync::atomic::Ordering;

use serde_json::{Value, json};

use super::steering::Loudest;
use crate::base::error::{Result, invalid};
use crate::engine::ChannelBuilder;
use crate::engine::chain::Chain;
use crate::engine::course::Course;
use crate::io::stream::radio_settings::Counters;
use crate::pipeline::Progress;
use crate::propagation::fading::Fading;
use crate::settings::levels::Levels;

/// What is known of a link whose builder went through [`make_steerable`](super::make_steerable).
pub struct Parts<'a> {
    pub name: String,
    pub description: String,
    pub builder: &'a ChannelBuilder,
    pub chain: &'a Chain,
    pub levels: &'a Levels,
    /// The channel's time at its first sample.
    pub first: i64,
    pub transmits: bool,
    pub progress: &'a Progress,
    /// Those of the radios at its ends.
    pub counters: Vec<&'a Counters>,
}

/// One channel that can be steered.
pub struct Steered<'a> {
    parts: Parts<'a>,
    pub(super) course: &'a Course,
    pub(super) first_pair: Fading,
    pub(super) loudest: Option<Loudest>,
}

impl<'a> std::ops::Deref for Steered<'a> {
    type Target = Parts<'a>;

    fn deref(&self) -> &Parts<'a> {
        &self.parts
    }
}

impl<'a> Steered<'a> {
    pub fn new(parts: Parts<'a>) -> Result<Self> {
        let course = parts.chain.course.as_deref().ok_or_else(|| invalid!("the channel has no timeline to steer"))?;
        let first_pair = parts.builder.fading.between(0, 0)?.at_doppler(course.ceilings.doppler_hz)?;
        let loudest = parts.transmits.then(|| Loudest::at_start(course, parts.builder, parts.levels, parts.first));
        Ok(Self { parts, course, first_pair, loudest })
    }

    pub(super) fn status(&self) -> Value {
        let (course, sample) = (self.course, self.course.now());
        let [gain, noise, doppler, shift, delay] = course.values_at(sample);
        let mut status = json!({
            "name": self.name,
            "channel": self.description,
            "sample_rate": course.rate_hz,
            "sample": sample,
            "samples": self.progress.samples.load(Ordering::Relaxed),
            "carrier_hz": self.chain.schedule.hop_at(sample).carrier_hz,
            "gain": gain, "noise": noise, "doppler": doppler, "shift": shift, "delay": delay,
            "highest": {
                "gain": self.loudest.map(|loudest| loudest.gain_db),
                "noise": self.loudest.map(|loudest| loudest.noise_db),
                "doppler": course.ceilings.doppler_hz,
                "delay": course.ceilings.delay_s,
            },
            "clips": self.progress.clipped.load(Ordering::Relaxed),
        });
        // A count is null unless some radio can give it.
        let counts = |counters: &Counters| {
            let Counters { overflows, lost_samples, underflows, late_packets, slips, .. } = counters;
            [overflows, lost_samples, underflows, late_packets, slips].map(|counter| counter.get())
        };
        for (index, key) in ["overflows", "lost_samples", "underflows", "late_packets", "slips"].into_iter().enumerate()
        {
            status[key] =
                self.counters.iter().filter_map(|counters| counts(counters)[index]).reduce(|a, b| a + b).into();
        }
        status["has_radios"] = (!self.counters.is_empty()).into();
        status
    }
}

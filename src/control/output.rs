//! One output of a network, whose noise is steered, and what it says of itself.

use serde_json::{Value, json};

use super::change::{Change, Measure};
use super::link::{Steered, add_losses, clips};
use super::order::{Order, check_noise};
use crate::base::error::{Result, invalid, require};
use crate::engine::timeline::playback::Playback;
use crate::pipeline::Progress;
use crate::propagation::timeline::{Column, Timeline};
use crate::radio::settings::Counters;
use crate::rig::Rig;

pub struct SteeredOutput<'a> {
    pub playback: &'a Playback,
    /// The timeline before any change.
    pub started_with: &'a Timeline,
    /// What each of its ports counts.
    pub ports: &'a [Progress],
    /// Those of its radio, if it is one.
    counters: Vec<&'a Counters>,
    /// The most that a transmitter's noise may be set to.
    loudest_noise_db: Option<f64>,
}

impl<'a> SteeredOutput<'a> {
    /// `links` are all of the rig's.
    pub fn new(rig: &'a Rig, index: usize, links: &[Steered]) -> Result<Self> {
        let output = &rig.outputs[index];
        let noise = output.moving_noise.as_ref().ok_or_else(|| invalid!("the output has no timeline to steer"))?;
        // As for a link: its noise at the start, or else the level that a full-scale input had on its strongest link.
        let started_db = noise.playback.value_at(Column::Noise, output.entry.settings.start());
        let full_scale_dbfs = rig.description.links_to(index).filter_map(|link| links[link].loudest_total_gain_db());
        let loudest_noise_db = full_scale_dbfs.reduce(f64::max).map(|dbfs| started_db.max(dbfs - output.widening_db));
        let radios = rig.radios.iter().filter(|pair| pair.output == Some(index));
        Ok(Self {
            playback: &noise.playback,
            started_with: &noise.started_with,
            ports: rig.delivered(index),
            counters: radios.filter_map(|pair| pair.counters.as_deref()).collect(),
            loudest_noise_db,
        })
    }

    /// Refuses a change to anything but the noise, or one that would make a transmitter too loud.
    pub fn order(&self, change: &Change) -> Result<Order> {
        if change.is_reset {
            self.playback.check_reset(self.started_with)?;
            return Ok(Order::Reset);
        }
        let mut values = Vec::new();
        for asked in &change.values {
            require!(
                asked.column == Column::Noise && asked.measure == Measure::Own,
                "an output takes only `noise`, `reset` and `ramp`; the other keys are for its links"
            );
            check_noise(asked.value, self.loudest_noise_db)?;
            values.push((asked.column, asked.value));
        }
        self.playback.check(&values, change.ramp_s)?;
        Ok(Order::Set(values))
    }

    pub fn noise_dbfs(&self) -> f64 {
        self.playback.value_at(Column::Noise, self.playback.now())
    }

    pub fn status(&self, name: &str) -> Value {
        let sample = self.playback.now();
        let mut status = json!({
            "name": name,
            "sample_rate": self.playback.rate_hz,
            "sample": sample,
            "samples": self.ports[0].samples(),
            "noise": self.playback.value_at(Column::Noise, sample),
            "highest": {"noise": self.loudest_noise_db},
            "clips": clips(self.ports),
        });
        add_losses(&mut status, &self.counters);
        status
    }
}

//! One channel that is steered, and what it says of itself.

use serde_json::{Value, json};

use super::steering::Loudest;
use crate::base::error::{Result, invalid};
use crate::base::limits;
use crate::engine::ChannelBuilder;
use crate::engine::chain::Chain;
use crate::engine::timeline::playback::Playback;
use crate::pipeline::Progress;
use crate::propagation::fading::Fading;
use crate::propagation::timeline::{Column, Timeline};
use crate::radio::settings::Counters;
use crate::rig::Rig;
use crate::settings::Settings;
use crate::settings::levels::Levels;

/// One channel that can be steered.
pub struct Steered<'a> {
    /// As in `link 2 (cell to near)`.
    pub(super) title: String,
    pub(super) settings: &'a Settings,
    pub(super) builder: &'a ChannelBuilder,
    pub(super) chain: &'a Chain,
    pub(super) levels: &'a Levels,
    /// The channel's time at its first sample.
    pub(super) first: i64,
    pub(super) progress: &'a Progress,
    /// What each port of its output counts, which is where samples clip.
    delivered: &'a [Progress],
    /// Those of the radios at its ends.
    counters: Vec<&'a Counters>,
    pub(super) playback: &'a Playback,
    /// The timeline before any change.
    pub(super) started_with: &'a Timeline,
    /// At the highest Doppler setting, as the chain has it.
    pub(super) fading: Fading,
    pub(super) first_pair: Fading,
    description: String,
    /// The output's mean signal power where the gain's column is 0, if the input's is known.
    pub(super) signal_dbfs: Option<f64>,
    pub(super) loudest: Option<Loudest>,
}

/// A sum of decibels or hertz without the error of its rounding, so that −12.1 − 3.3 is −15.4.
pub(super) fn tidy(sum: f64) -> f64 {
    (sum * 1e9).round() / 1e9 + 0.0
}

impl<'a> Steered<'a> {
    /// The link's builder must have been through [`Settings::make_steerable`].
    pub fn new(rig: &'a Rig, index: usize) -> Result<Self> {
        let (entry, link) = (&rig.description.links[index], &rig.links[index]);
        let (builder, levels) = (&rig.settled[index].builder, &rig.settled[index].levels);
        let timelines = link.chain.playback.as_deref().zip(builder.timeline.as_ref());
        let (playback, started_with) = timelines.ok_or_else(|| invalid!("the channel has no timeline to steer"))?;
        let fading = builder.fading.at_doppler(playback.ceilings.doppler_hz)?;
        let (first, transmits) = (link.job.start + link.job.skip, rig.outputs[entry.to].entry.place.is_radio());
        Ok(Self {
            title: if entry.title.is_empty() { &entry.name } else { &entry.title }.clone(),
            settings: &entry.settings,
            builder,
            chain: &link.chain,
            levels,
            first,
            progress: &link.progress,
            delivered: rig.delivered(entry.to),
            counters: rig.radios_of(index).filter_map(|pair| pair.counters.as_deref()).collect(),
            playback,
            started_with,
            first_pair: fading.between(0, 0)?,
            description: entry.settings.describe(&builder.fading),
            signal_dbfs: levels.signal_power_dbfs.map(|input_dbfs| input_dbfs + builder.mean_gain_db()),
            loudest: transmits.then(|| Loudest::at_start(playback, builder, &fading, levels, first)),
            fading,
        })
    }

    /// What a column adds to: `--gain` less any back-off, or `--cfo`.
    pub(super) fn base(&self, column: Column) -> f64 {
        match column {
            Column::Gain => self.levels.gain_db,
            Column::Shift => self.settings.impairments.cfo,
            _ => 0.0,
        }
    }

    /// The most that its whole gain may be set to, if it reaches a transmitter.
    pub(super) fn loudest_total_gain_db(&self) -> Option<f64> {
        self.loudest.map(|loudest| tidy(self.base(Column::Gain) + loudest.gain_db))
    }

    pub(super) fn status(&self) -> Value {
        let (playback, sample) = (self.playback, self.playback.now());
        let [gain, noise, doppler, shift, delay] =
            [Column::Gain, Column::Noise, Column::Doppler, Column::Shift, Column::Delay]
                .map(|column| playback.value_at(column, sample));
        let has_noise = noise > -limits::LEVEL_DB;
        let snr = self.signal_dbfs.filter(|_| has_noise).map(|signal_dbfs| tidy(signal_dbfs + gain - noise));
        let mut status = json!({
            "name": self.title,
            "channel": self.description,
            "sample_rate": playback.rate_hz,
            "sample": sample,
            "samples": self.progress.samples(),
            "carrier_hz": self.chain.schedule.hop_at(sample).carrier_hz,
            "gain": gain, "noise": noise, "doppler": doppler, "shift": shift, "delay": delay,
            "total_gain": tidy(self.base(Column::Gain) + gain),
            "total_shift": tidy(self.base(Column::Shift) + shift),
            "snr": snr,
            "bypass": playback.value_at(Column::Bypass, sample) != 0.0,
            "highest": {
                "gain": self.loudest.map(|loudest| loudest.gain_db),
                "total_gain": self.loudest_total_gain_db(),
                "noise": self.loudest.map(|loudest| loudest.noise_db),
                "doppler": playback.ceilings.doppler_hz,
                "delay": playback.ceilings.delay_s,
            },
            "clips": clips(self.delivered),
        });
        add_losses(&mut status, &self.counters);
        status
    }
}

/// Those of all of an output's ports.
pub(super) fn clips(ports: &[Progress]) -> u64 {
    ports.iter().map(Progress::clips).sum()
}

/// Adds the radios' counts to a status. A count is null unless some radio can give it.
pub(super) fn add_losses(status: &mut Value, radios: &[&Counters]) {
    let counts = |counters: &Counters| {
        let Counters { overflows, lost_samples, underflows, late_packets, slips, .. } = counters;
        [overflows, lost_samples, underflows, late_packets, slips].map(|counter| counter.get())
    };
    for (index, key) in ["overflows", "lost_samples", "underflows", "late_packets", "slips"].into_iter().enumerate() {
        status[key] = radios.iter().filter_map(|counters| counts(counters)[index]).reduce(|a, b| a + b).into();
    }
    status["has_radios"] = (!radios.is_empty()).into();
}

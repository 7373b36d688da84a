//! The settings for a channel that changes.

use std::path::PathBuf;

use super::Settings;
use super::levels::Levels;
use super::table::{File, settings, switch};
use super::tables::TableKind;
use crate::base::error::{Result, require};
use crate::base::limits;
use crate::base::units::Si;
use crate::engine::ChannelBuilder;
use crate::engine::timeline::playback::Ceilings;
use crate::propagation::hopping::Schedule;
use crate::propagation::timeline::{Column, Timeline};
use crate::text::quantity::{hertz, short_time};
use crate::text::table::{LATE_S, late_start};
use crate::text::timeline_file::{self, TimelineFile};

/// A delay of more than this share of a dwell puts much of each burst on the next hop's fading.
const MOST_OF_A_DWELL: f64 = 0.1;

/// The delay that is planned for unless another is asked for: a geostationary round trip, where that fits 128 MiB.
const USUAL_DELAY_S: f64 = 0.6;
const USUAL_DELAY_SAMPLES: f64 = (1 << 24) as f64;

settings! { TimelineSettings in timeline:
    "Change over time" {
        /// A table of times with any of gain, noise, doppler, shift and delay, as `hopfade timeline` prints
        pub timeline: Option<PathBuf> { "FILE", File }
        /// Start the timeline again at its last time
        repeat_timeline: bool { "", switch; default "false" }
        /// Plan for a Doppler setting up to this, for --control [default: the highest that is given]
        max_doppler: Option<f64> { "HZ", |text: &str| checked(Column::Doppler, hertz(text)?) }
        /// Keep memory for a delay up to this, for --control [default: 0.6s, or what fits in 128 MiB]
        pub max_delay: Option<f64> { "TIME", |text: &str| checked(Column::Delay, short_time(text)?) }
    }
}

fn checked(column: Column, value: f64) -> Result<f64> {
    column.check(value).map(|()| value)
}

/// Where a timeline's table starts.
#[derive(Clone, Debug, Default)]
pub struct TimelineStart {
    /// What its times and levels count from, where that is not 0.
    pub origins: Vec<String>,
    path: PathBuf,
    /// The time of its first row, or 0 once that has been warned of.
    first_s: f64,
    rate_hz: f64,
}

impl TimelineStart {
    /// The warning for a run that ends before the first row, at the sample `end` of the channel's time.
    pub fn unreached(&self, end: i64) -> Option<String> {
        let end_s = end as f64 / self.rate_hz;
        let what = || format!("the run never reaches it, since it ends at {:.4}", Si(end_s, "s"));
        (self.first_s > 0.0 && end_s <= self.first_s).then(|| self.warning(&what()))
    }

    fn warning(&self, what_holds: &str) -> String {
        format!("{}: {}", self.path.display(), late_start(self.first_s, what_holds))
    }
}

impl Settings {
    /// The timeline, and where it starts.
    pub(crate) fn read_timeline(&self, rate_hz: f64) -> Result<Option<(Timeline, TimelineStart)>> {
        let Some(path) = &self.timeline.timeline else {
            require!(!self.timeline.repeat_timeline, "--repeat-timeline needs --timeline");
            return Ok(None);
        };
        let TimelineFile { timeline, notes, origins } = timeline_file::read(path, &self.reading(TableKind::Timeline))?;
        self.warn(notes);
        let first_s =
            timeline.tracks.iter().flatten().map(|track| track.points[0].time_s).fold(f64::INFINITY, f64::min);
        let mut start = TimelineStart { origins, path: path.clone(), first_s, rate_hz };
        // A run's length may not be known, and a live one should not have to end to be told.
        if first_s - self.start() as f64 / rate_hz >= LATE_S {
            self.warn([start.warning("nothing changes unless the run reaches that")]);
            start.first_s = 0.0;
        }
        Ok(Some((timeline.repeated(self.timeline.repeat_timeline), start)))
    }

    /// Gives a channel the timeline, if there is one, and warns of what that overrules.
    pub(super) fn add_timeline(&self, builder: &mut ChannelBuilder) -> Result<TimelineStart> {
        let TimelineSettings { max_doppler, max_delay, .. } = self.timeline;
        builder.ceilings = Ceilings { doppler_hz: max_doppler.unwrap_or(0.0), delay_s: max_delay.unwrap_or(0.0) };
        let Some((timeline, start)) = self.read_timeline(builder.rate_hz)? else { return Ok(TimelineStart::default()) };
        builder.timeline = Some(timeline);
        self.warn_of_overruled(builder).map(|()| start)
    }

    /// Gives a channel's timeline every column, at the values that it would have without them.
    pub(crate) fn make_steerable(&self, builder: &mut ChannelBuilder, levels: &Levels) -> Result<()> {
        let noise_db = levels.noise.map_or(-limits::LEVEL_DB, |noise| noise.noise_dbfs - builder.timeline_noise_db);
        let mut timeline = builder.timeline.take().unwrap_or_default();
        for column in Column::all() {
            let value = match column {
                Column::Noise => noise_db,
                Column::Doppler => builder.fading.settings.doppler_hz,
                _ => 0.0,
            };
            if timeline.track(column).is_none() {
                timeline.add(column, 0.0, value)?;
            }
        }
        builder.timeline = Some(timeline);
        let fitting_s = USUAL_DELAY_SAMPLES / builder.rate_hz / builder.fading.antennas().transmit() as f64;
        builder.ceilings.delay_s = self.timeline.max_delay.unwrap_or(USUAL_DELAY_S.min(fitting_s));
        Ok(())
    }

    fn warn_of_overruled(&self, builder: &ChannelBuilder) -> Result<()> {
        let Some(timeline) = &builder.timeline else { return Ok(()) };
        if builder.moves(Column::Noise) && self.impairments.snr.is_some() {
            self.warn(["the timeline's `noise` replaces that of --snr".into()]);
        }
        if builder.moves(Column::Doppler) && builder.fading.rays().iter().all(|ray| builder.fading.is_static(ray)) {
            let is_used = timeline.values(Column::Doppler).any(|hz| hz != builder.fading.settings.doppler_hz);
            let warning =
                "this channel does not fade, so the timeline's `doppler` does nothing; `shift` moves the whole signal";
            self.warn(is_used.then(|| warning.into()));
        }
        let dwell_s = Schedule::new(&builder.hopping, builder.rate_hz)?.mean_dwell() / builder.rate_hz;
        let delay_s = timeline.values(Column::Delay).fold(0.0, f64::max);
        if delay_s > MOST_OF_A_DWELL * dwell_s {
            self.warn([format!(
                "hops keep their times at the output, while the timeline delays the signal by up to {:.3}, against a dwell of {:.3}",
                Si(delay_s, "s"),
                Si(dwell_s, "s")
            )]);
        }
        Ok(())
    }
}

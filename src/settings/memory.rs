//! What `run` does to a file, for samples in memory.

use std::borrow::Cow;
use std::path::Path;

use num_complex::Complex32;

use super::Settings;
use super::levels::{Measurable, READ_SAMPLES, Rereadable, Signals, headroom_db};
use crate::base::error::{Result, require};
use crate::base::{interrupt, limits};
use crate::engine::ChannelBuilder;
use crate::engine::window::Spans;
use crate::format::convert::measure;
use crate::host::console;
use crate::propagation::profile::Profile;
use crate::propagation::timeline::Timeline;
use crate::report::HopReview;
use crate::text::table::Reading;
use crate::text::{profile_file, timeline_file};

/// A signal is measured this many samples at a time, which is a whole number of the measurement's blocks.
const PIECE: usize = 1 << 16;

pub fn all_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from).min(limits::THREADS)
}

/// Antenna after antenna.
pub struct Signal<'a> {
    pub samples: &'a [Complex32],
    pub antennas: usize,
}

impl Signal<'_> {
    fn through(&self, builder: &ChannelBuilder) -> Result<Vec<Complex32>> {
        let faded = builder.clone().threads(all_cores()).build()?.fade(self.samples);
        interrupt::check()?;
        Ok(faded)
    }
}

impl Rereadable for Signal<'_> {
    fn read_through(&mut self, antenna: usize, visit: &mut dyn FnMut(&[Complex32])) -> Result<()> {
        for piece in Spans::new(0, self.samples, self.antennas).antenna(antenna).samples.chunks(PIECE) {
            interrupt::check()?;
            visit(piece);
        }
        Ok(())
    }

    fn read_frames(&mut self, visit: &mut dyn FnMut(&[Complex32])) -> Result<()> {
        let (len, mut frames) = (self.samples.len() / self.antennas, Vec::new());
        for first in (0..len).step_by(READ_SAMPLES) {
            interrupt::check()?;
            frames.clear();
            for frame in first..len.min(first + READ_SAMPLES) {
                frames.extend(self.samples[frame..].iter().step_by(len));
            }
            visit(&frames);
        }
        Ok(())
    }
}

impl Measurable for Signal<'_> {
    fn headroom_db(&mut self, builder: &ChannelBuilder) -> Result<f64> {
        Ok(headroom_db(measure(bytemuck::cast_slice(&self.through(builder)?)), (-1.0, 1.0)))
    }
}

impl Settings {
    /// The channel for a stream, to which more may be added before it is built. It needs `rate`.
    /// There is no signal to measure, so `snr` needs `signal-power`, and `gain` cannot be `auto`.
    pub fn builder(&self) -> Result<ChannelBuilder> {
        let setup = self.setup(self.needed_rate_hz()?)?;
        Ok(self.settle(&setup.builder, Signals::default(), None)?.1)
    }

    /// Fades a whole signal on all cores, and gives the samples that `hopfade run` would write as cf32.
    /// With several antennas, both hold all of the first one's samples, then as many of the second's, and so on.
    pub fn fade(&self, signal: &[Complex32]) -> Result<Vec<Complex32>> {
        self.fade_between(Signals::default(), signal)
    }

    /// As [`Settings::fade`], for a real signal such as audio.
    pub fn fade_real(&self, signal: &[f32]) -> Result<Vec<f32>> {
        let signal: Vec<Complex32> = signal.iter().map(Complex32::from).collect();
        let faded =
            self.fade_between(Signals { real_input: true, real_output: true, ..Signals::default() }, &signal)?;
        Ok(faded.iter().map(|sample| sample.re).collect())
    }

    fn fade_between(&self, ends: Signals, signal: &[Complex32]) -> Result<Vec<Complex32>> {
        let (setup, finite) = (self.setup(self.needed_rate_hz()?)?, self.made_finite(signal));
        let antennas = setup.builder.fading.antennas().transmit();
        require!(
            signal.len().is_multiple_of(antennas),
            "{} samples cannot be shared evenly between {antennas} transmit antennas",
            signal.len()
        );
        let mut signal = Signal { samples: &finite, antennas };
        let (levels, builder) = self.settle(&setup.builder, ends, Some(&mut signal))?;
        self.warn(HopReview::new(&builder, self.hopping.is_set()).warnings);
        self.warn(levels.doubt());
        self.warn(setup.timeline.unreached(self.start() + (finite.len() / antennas) as i64));
        signal.through(&builder)
    }

    /// The signal with 0 for each sample that is not finite, so that it cannot spread.
    pub(crate) fn made_finite<'a>(&self, signal: &'a [Complex32]) -> Cow<'a, [Complex32]> {
        let is_finite = measure(bytemuck::cast_slice(signal)).energy.is_finite();
        let first = if is_finite { None } else { signal.iter().position(|sample| !sample.is_finite()) };
        let Some(first) = first else { return signal.into() };
        let count = signal.iter().filter(|sample| !sample.is_finite()).count();
        self.warn([format!("{count} input samples were not finite and were taken as 0; the first is sample {first}")]);
        signal.iter().map(|&sample| if sample.is_finite() { sample } else { Complex32::ZERO }).collect()
    }
}

impl Timeline {
    /// Reads a table, as `--timeline` does. A doubt about it goes to standard error.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let file = timeline_file::read(path.as_ref(), &Reading::default())?;
        file.notes.iter().for_each(console::warning);
        Ok(file.timeline)
    }
}

impl Profile {
    /// Reads a profile from TOML, or from a table if its name ends in `.csv`, `.tsv` or `.txt`.
    /// A doubt about its units goes to standard error. [`Settings`] can take such a file too, and hand on the doubt.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let (profile, warnings) = profile_file::read(path.as_ref(), &Reading::default())?;
        warnings.iter().for_each(console::warning);
        Ok(profile)
    }
}

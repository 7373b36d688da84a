//! The response that a chain applies: a tone exp(j2πfn/rate) comes out, noise aside, as H(n, f) times itself.
//!
//! Each stage is asked what it does at sample n, and their answers are joined into one impulse response.
//! H is the transform of that, so the rays are summed once for each time, however many offsets there are.

mod snapshot;

use std::ops::Range;

use num_complex::Complex32;

use super::chain::Chain;
use super::chain::retunes::Retunes;
use super::delay_line::probe::Probe;
use super::pulse::MatrixColumn;
use super::window::{Planes, count};
use crate::base::error::{Result, invalid, require};
use crate::base::interrupt;
use crate::base::units::{Si, check_index};
use crate::propagation::timeline::Column;
use snapshot::Snapshot;

/// The most values in one answer, which take 32 GiB, and at any one of its times, which take 128 MiB.
const MOST_VALUES: u64 = 1 << 32;
const MOST_AT_ONE_TIME: usize = 1 << 24;
/// Snapshots are transformed together until they have about this many taps, which stay in the second cache.
const TAPS_TOGETHER: usize = 1 << 15;

/// What a response is given against, at each time.
#[derive(Clone, Debug)]
pub enum Axis {
    /// In samples, for the impulse response.
    Delays(Range<i64>),
    /// In turns a sample, for the frequency response.
    Offsets(Vec<f64>),
}

impl Axis {
    pub fn len(&self) -> usize {
        match self {
            Self::Delays(delays) => count(delays),
            Self::Offsets(offsets) => offsets.len(),
        }
    }
}

/// One thread's means to find the response of a [`Chain`].
pub struct Responder {
    /// Without its noise.
    chain: Chain,
    probe: Probe,
}

impl Responder {
    /// Refuses a chain in which a tone does not come out as a multiple of itself.
    pub fn new(chain: &Chain) -> Result<Self> {
        require!(
            chain.clock.is_none(),
            "a channel with a clock offset has no response: its output is on another clock, so no output sample \
             lines up with an input; leave out the clock offset"
        );
        require!(
            chain.analytic.is_none() && !chain.real_output,
            "a channel for real signals has no response, since it does not pass a complex tone; \
             ask the same channel for complex signals, at offsets above 0"
        );
        let mut chain = chain.clone();
        chain.impairments.set_noises(Vec::new());
        let mut probe = Probe::new(&chain.fading);
        chain.frame.into_iter().for_each(|frame| probe.redraw(frame));
        Ok(Self { chain, probe })
    }

    /// Takes the fading of the independent frame of this number.
    #[cfg(feature = "python")]
    pub fn redraw(&mut self, number: u64) {
        self.probe.redraw(crate::propagation::random::Frame::new(self.chain.seed, number));
    }

    /// Checks offsets from the carrier.
    pub fn offsets(&self, offsets_hz: &[f64]) -> Result<Axis> {
        let rate_hz = self.chain.rate_hz;
        for &hz in offsets_hz {
            // The end of a range may pass the band's edge by its rounding.
            require!(
                hz.abs() <= rate_hz / 2.0 * (1.0 + 1e-12),
                "offset {} is not within half of the {} rate; offsets count from the carrier",
                Si(hz, "Hz"),
                Si(rate_hz, "S/s")
            );
        }
        Ok(Axis::Offsets(offsets_hz.iter().map(|hz| hz / rate_hz).collect()))
    }

    /// The delays from the first tap at any of `samples` to the last. Only a timeline's delay makes those matter.
    /// There are so many `times`, and too many are refused before any is looked at.
    pub fn delays(&self, times: u64, samples: impl IntoIterator<Item = u64>) -> Result<Range<i64>> {
        let bypass = self.chain.bypass.iter().flat_map(|bypass| bypass.delays());
        let own: Vec<i64> = self.chain.fading.delays().iter().copied().chain(bypass).collect();
        let Some(delay) = &self.chain.delay else {
            return Ok(own.iter().map(|&tap| tap..tap + 1).reduce(joined).unwrap_or_default());
        };
        self.size(times, self.chain.fading.delays().len())?;
        let mut reach = None;
        for sample in samples {
            interrupt::check()?;
            let filters = delay.ahead_of(&own, check_index(sample)?);
            reach = filters.iter().map(MatrixColumn::delays).chain(reach).reduce(joined);
        }
        Ok(reach.unwrap_or_default())
    }

    /// The count of values for so many times, each with `width` delays or offsets. It refuses too many.
    pub fn size(&self, times: u64, width: usize) -> Result<u64> {
        let pairs = self.chain.fading.antennas().pairs();
        let each = width.saturating_mul(pairs);
        require!(
            each <= MOST_AT_ONE_TIME,
            "{width} taps or offsets, for all the antennas, make {each} values at each time, and the limit is 2^24; \
             ask for the frequency response, on fewer offsets than that"
        );
        let (size, bytes) =
            (times.saturating_mul(each as u64), |values: f64| Si(values * size_of::<Complex32>() as f64, "B"));
        require!(
            size <= MOST_VALUES,
            "the response at {times} times would take {:.3} or more, and the limit is {:.3}; ask for fewer times",
            bytes(times as f64 * each as f64),
            bytes(MOST_VALUES as f64)
        );
        Ok(size)
    }

    /// The response at `samples`, by time, place on the axis, and pair of antennas.
    pub fn collect(&mut self, retunes: &Retunes, samples: &[u64], axis: &Axis) -> Result<Vec<Complex32>> {
        let size = self.size(samples.len() as u64, axis.len())?;
        let values = usize::try_from(size).ok().and_then(|size| bytemuck::try_zeroed_vec(size).ok());
        let mut values = values.ok_or_else(|| invalid!("the response's {size} values do not fit in memory"))?;
        self.fill(retunes, samples, axis, &mut values).map(|()| values)
    }

    /// The same into `values`, which are of that [size](Responder::size).
    pub fn fill(&mut self, retunes: &Retunes, samples: &[u64], axis: &Axis, values: &mut [Complex32]) -> Result<()> {
        let pairs = self.chain.fading.antennas().pairs();
        let (row_len, together) =
            (axis.len() * pairs, TAPS_TOGETHER.div_ceil(self.chain.fading.delays().len() * pairs));
        if row_len == 0 {
            return Ok(());
        }
        for (samples, mut rows) in samples.chunks(together).zip(values.chunks_mut(together * row_len)) {
            let snapshots = samples.iter().map(|&sample| self.snapshot(retunes, sample));
            let snapshots = snapshots.collect::<Result<Vec<Snapshot>>>()?;
            match axis {
                Axis::Delays(delays) => {
                    snapshots.iter().zip(rows.chunks_mut(row_len)).for_each(|(taps, row)| taps.lay_out(delays, row));
                }
                Axis::Offsets(offsets) => {
                    for alike in snapshots.chunk_by(|a, b| a.delays == b.delays) {
                        let (own, later) = rows.split_at_mut(alike.len() * row_len);
                        snapshot::transform(alike, offsets, own)?;
                        rows = later;
                    }
                }
            }
        }
        Ok(())
    }

    fn snapshot(&mut self, retunes: &Retunes, sample: u64) -> Result<Snapshot> {
        interrupt::check()?;
        let sample = check_index(sample)?;
        retunes.check_known(sample)?;
        let mut snapshot = self.fading_at(retunes, sample);
        if let Some(delay) = &self.chain.delay {
            snapshot = snapshot.behind(&delay.ahead_of(&snapshot.delays, sample));
        }
        // What comes after the fading is one factor, which a sample of 1 shows.
        let (mut factor, Chain { playback, impairments, rate_hz, .. }) = ([Complex32::ONE], &mut self.chain);
        let timeline = playback.as_ref().map(|playback| playback.read());
        impairments.apply(
            timeline.as_deref().map(|timeline| (timeline, *rate_hz)),
            sample,
            Planes::new(&mut factor, 1),
        );
        snapshot.taps.iter_mut().for_each(|tap| *tap *= factor[0]);
        Ok(snapshot)
    }

    /// The delay line's taps, or the bypass's while that is on.
    fn fading_at(&mut self, retunes: &Retunes, sample: i64) -> Snapshot {
        let chain = &self.chain;
        let followed = chain.playback.as_ref().map(|playback| (playback.read(), playback));
        if let (Some(bypass), Some((timeline, _))) = (&chain.bypass, &followed)
            && timeline.stretch(Column::Bypass, sample, chain.rate_hz).value != 0.0
        {
            return Snapshot { delays: bypass.delays().collect(), taps: bypass.taps(chain.inputs()) };
        }
        let warp = followed.as_ref().and_then(|(timeline, playback)| playback.warp(timeline));
        let taps = self.probe.at(chain.carrier_at(retunes, sample), warp, sample);
        Snapshot { delays: chain.fading.delays().to_vec(), taps }
    }
}

fn joined(a: Range<i64>, b: Range<i64>) -> Range<i64> {
    a.start.min(b.start)..a.end.max(b.end)
}

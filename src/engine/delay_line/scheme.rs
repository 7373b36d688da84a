//! How a delay line is to be run: its kernel, its taps and its grid, as the planner chose them.

use super::grid::Curve;
use crate::base::heap;
use crate::base::names::named;

/// A way to run the delay line. All give the same result to within −65 dB.
///
/// ```
/// assert_eq!("fft".parse::<hopfade::Kernel>()?, hopfade::Kernel::Fft);
/// # Ok::<(), hopfade::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernel {
    /// The cheapest for the channel.
    #[default]
    Auto,
    /// One gain, for a channel with a single tap at a whole number of samples.
    Flat,
    /// Every tap from the first to the last, in the time domain.
    Direct,
    /// Only the taps that carry power, for long echoes.
    Sparse,
    /// Overlap-save, for many taps. It adds up to one block of latency.
    Fft,
    /// A scalar loop that the others are tested against.
    Plain,
}

named!(Kernel, "kernel", {
    Auto = "auto",
    Flat = "flat",
    Direct = "direct",
    Sparse = "sparse",
    Fft = "fft",
    Plain = "plain",
});

#[derive(Clone, Debug)]
pub struct Scheme {
    pub kernel: Kernel,
    /// The delays of the taps that are run, ascending: those that carry power, and any that the
    /// kernel needs between and after them.
    pub delays: Vec<i64>,
    /// The samples over which each tap follows one curve.
    pub segment: usize,
    pub curve: Curve,
    /// The samples that are computed together, and so must all have arrived.
    pub block: usize,
    /// The length of the FFT.
    pub transform: usize,
    /// Whether the time-domain kernel takes its taps and outputs in pairs.
    pub paired: bool,
    /// The delays of the taps that it may not hold.
    pub moving: Vec<i64>,
}

impl Scheme {
    /// What it holds, or a clone of it.
    pub fn bytes(&self) -> u64 {
        heap::vector(&self.delays) + heap::vector(&self.moving)
    }
}

//! The stated limits. Each is checked before the memory that it guards is allocated.

/// Taps in a profile.
pub const TAPS: usize = 256;
/// Rays in a channel, or in each of the faders that several antennas share.
pub const RAYS: usize = 1 << 17;
/// Rays in all those faders.
pub const RAYS_OF_ALL_FADERS: usize = 1 << 19;
/// Antennas at each end.
pub const ANTENNAS: usize = 8;
/// Rays times pairs of antennas, where each ray is given weights of its own.
pub const ANTENNA_WEIGHTS: usize = 1 << 21;
/// Sinusoids that `lpnm` fits to one tap; its time grows with their cube.
pub const FITTED_SINUSOIDS: usize = 128;
/// A delay, in seconds.
pub const DELAY_S: f64 = 1e3;
/// A delay, in samples.
pub const DELAY_SAMPLES: usize = 1 << 20;
/// The pulse's length, in its own periods.
pub const SPAN: usize = 256;
/// Samples per symbol in baud-spaced mode.
pub const SAMPLES_PER_SYMBOL: usize = 256;
/// Delay-line taps that carry power.
pub const LINE_TAPS: usize = 1 << 14;
/// Entries of the matrix A that carry power.
pub const MATRIX_ENTRIES: usize = 1 << 22;
/// Carriers in a hop pattern.
pub const CARRIERS: usize = 1 << 16;
/// The highest carrier over the lowest, where each has its own Doppler shift.
pub const CARRIER_RATIO: f64 = 1e3;
/// Entries in a hop list.
pub const HOPS: usize = 1 << 20;
/// Retunes that a channel holds before their samples arrive.
pub const PENDING_RETUNES: usize = 1 << 16;
/// A carrier, Doppler shift or sample rate, in Hz.
pub const FREQUENCY_HZ: f64 = 1e13;
/// The lowest sample rate, in samples a second.
pub const LOWEST_RATE_HZ: f64 = 1e-3;
/// A sample index: over a year at 100 MS/s, and exact in an `f64`.
pub const SAMPLE_INDEX: u64 = 1 << 52;
/// The size of a gain, power or noise level, in dB.
pub const LEVEL_DB: f64 = 200.0;
/// Carriers times rays, where the gains of many carriers are wanted at once.
pub const RAY_WEIGHTS: usize = 1 << 24;
/// Threads that render one stream.
pub const THREADS: usize = 256;
/// Points in a column of a timeline, and rows in its file.
pub const TIMELINE_POINTS: usize = 1 << 20;
/// A timeline's last time, in seconds.
pub const TIMELINE_S: f64 = 1e9;
/// A timeline's delay: in seconds, and in samples over all transmit antennas, which take 1 GiB.
pub const MOVING_DELAY_S: f64 = 1.0;
pub const MOVING_DELAY_SAMPLES: usize = 1 << 27;
/// How fast it may move, in seconds a second. That resamples the signal as the largest clock offset does.
pub const DELAY_RATE: f64 = 0.01;
/// A clock offset, in parts per million.
pub const CLOCK_PPM: f64 = 1e4;

//! A radio channel emulator whose fading stays correlated across frequency hops.
//!
//! A channel is a list of rays:
//!
//! y(t) = Σ a · exp(j(2π f t − 2π f_c(t) φ + θ)) · x(t − τ)
//!
//! A [`Profile`] says where the power lies, and a [`Model`] turns it into the rays of a [`Fading`].
//! A [`Channel`] renders those rays on a stream of samples, while [`Hopping`] moves the carrier f_c.
//! There may be several [`Antennas`] at each end, and a [`Timeline`] changes the channel as it runs.
//! Rays from elsewhere come in by [`FadingBuilder::from_rays`]. [`Channel::response`] gives what a channel does
//! to a signal, [`TapGains`] the true gains on any carrier, and [`reference`](mod@reference) what theory expects of them.
//!
//! ```
//! use hopfade::{Channel, Complex32, Fading, HopPattern, Hopping, Profile};
//!
//! let fading = Fading::builder(Profile::named("fh-tu")?).doppler_hz(91.0).seed(1).build()?;
//! let hopping = Hopping::periodic(&[900.0e6, 900.2e6], 4.615e-3, HopPattern::Cyclic)?;
//! let mut channel = Channel::builder(&fading, 2e6).hopping(hopping).build()?;
//!
//! let input = vec![Complex32::ONE; 4096];
//! let mut output = vec![Complex32::ZERO; 4096];
//! channel.process(&input, &mut output);
//! # Ok::<(), hopfade::Error>(())
//! ```
//!
//! # Conventions
//!
//! - Names carry their units: `_hz`, `_s`, `_db` (a power ratio), `_rad`. Bare counts are samples.
//! - A channel's mean power gain is 1, and full scale is a magnitude of 1.
//! - Time is the sample index over the rate. An output depends on that index, not on what was
//!   processed before, so runs can be cut, joined and resumed exactly.
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `cli` (default) | the `hopfade` binary; `Settings`, which takes its options by name; `Profile::read`; and `ChannelBuilder::verify` |
//! | `plot` (with `cli`) | the `plot` module |
//! | `soapy` | radios, through the SoapySDR library |
//! | `python` | nothing in Rust: it is the native part of the Python package |

#![forbid(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations)]

mod base;
mod engine;
mod propagation;

#[cfg(feature = "plot")]
pub mod plot;

// The program's layers. Of these, only what is named below is part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
mod control;
#[cfg(feature = "cli")]
mod format;
#[cfg(feature = "cli")]
mod host;
#[cfg(feature = "cli")]
mod pipeline;
#[cfg(feature = "python")]
mod python;
#[cfg(feature = "cli")]
#[cfg_attr(not(feature = "soapy"), path = "radio/absent.rs")]
mod radio;
#[cfg(feature = "cli")]
mod report;
#[cfg(feature = "cli")]
mod rig;
#[cfg(feature = "cli")]
mod settings;
#[cfg(feature = "cli")]
mod stream;
#[cfg(feature = "cli")]
mod sweep;
#[cfg(feature = "cli")]
mod text;

#[cfg(fuzzing)]
#[doc(hidden)]
pub use cli::fuzz;

pub use num_complex::{Complex32, Complex64};

pub use base::error::{Error, Kind as ErrorKind, Result};
pub use engine::pulse::Pulse;
pub use engine::{Channel, ChannelBuilder, Kernel};
pub use propagation::antennas::{Antennas, Correlation};
pub use propagation::fading::{Fading, FadingBuilder};
pub use propagation::hopping::{Bluetooth, HopPattern, Hopping};
pub use propagation::model::{Fit, Model};
pub use propagation::profile::{Profile, Spectrum, Tap};
pub use propagation::ray::Ray;
pub use propagation::reference;
pub use propagation::tap_gains::TapGains;
pub use propagation::timeline::{Column, Timeline};
#[cfg(feature = "cli")]
pub use report::{Check, Verification};
#[cfg(feature = "cli")]
pub use settings::Settings;

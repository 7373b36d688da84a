//! Rays rendered on samples: analytic filter → delay line → clock → impairments. It knows no files.

#[cfg(feature = "cli")]
mod analytic;
mod blocks;
mod builder;
#[cfg(feature = "cli")]
pub mod chain;
mod channel;
#[cfg(feature = "cli")]
pub mod clock;
pub mod delay_line;
mod gains;
mod grid;
pub mod impairments;
mod kernel;
pub mod paths;
pub mod plan;
pub mod pulse;
pub mod simd;
pub mod window;

pub use builder::ChannelBuilder;
pub(crate) use builder::Parts;
pub use channel::Channel;
pub use plan::Kernel;

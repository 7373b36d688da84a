//! Rays rendered on samples: long delay → analytic filter → delay line → clock → impairments. It knows no files.

mod analytic;
mod builder;
mod bypass;
pub mod chain;
mod channel;
pub mod clock;
pub mod course;
pub mod delay;
mod delay_line;
mod gains;
mod grid;
mod impairments;
mod kernel;
mod memory;
pub mod noise;
mod outlet;
mod pace;
mod paths;
mod plan;
pub mod pulse;
pub mod retunes;
pub mod simd;
mod sweeps;
mod taps;
pub mod whole;
pub mod window;

pub use builder::ChannelBuilder;
pub use channel::Channel;
pub use plan::Kernel;

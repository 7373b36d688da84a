//! Rays rendered on samples: long delay → analytic filter → delay line → clock → impairments. It knows no files.

// The stages in a row, the library's ways into them, and their response.
pub mod chain;
pub mod channel;
pub mod response;

// The stages. The long delay is a timeline's.
mod analytic;
pub mod clock;
mod delay_line;
pub mod impairments;
pub mod timeline;

// What they share.
pub mod pulse;
pub mod simd;
pub mod window;

pub use channel::{Channel, ChannelBuilder};
pub use delay_line::scheme::Kernel;

//! What comes in and goes out: text that people write, the formats of recordings, and files, pipes,
//! radios and sockets as streams of samples.

pub mod convert;
pub mod failure;
pub mod format;
mod hops;
pub mod limits;
pub mod stop;
pub mod stream;
pub mod text;

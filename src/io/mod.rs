//! Samples in and out: the formats of files, and files, pipes, radios and sockets as streams.

pub mod format;
pub mod stop;
pub mod stream;

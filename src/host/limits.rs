//! The stated limits on files and streams, with those of the channel itself.

pub use crate::base::limits::*;

/// A profile or scenario file, in bytes.
pub const DOCUMENT_BYTES: u64 = 1 << 20;
/// A hop list or a file of rays, in bytes.
pub const LIST_BYTES: u64 = 64 << 20;
/// The columns of a table, and its header in bytes.
pub const TABLE_COLUMNS: usize = 4096;
pub const HEADER_BYTES: usize = 1 << 18;
/// SigMF metadata, in bytes: room for a capture for every entry of the longest hop list.
pub const METADATA_BYTES: u64 = 128 << 20;
/// SigMF metadata that hopfade wrote, in bytes: room for the largest input's, and those captures besides.
pub const OWN_METADATA_BYTES: u64 = 2 * METADATA_BYTES;
/// The XML description in an `.iq.tar` file, in bytes.
pub const DESCRIPTION_BYTES: u64 = 16 << 20;
/// Channels interleaved in a recording.
pub const CHANNELS: usize = 256;
/// Links in a network. Each has a thread, and queues of 4 MiB for each antenna.
pub const LINKS: usize = 64;
/// Samples in one ZeroMQ frame that is received.
pub const FRAME_SAMPLES: usize = 1 << 20;
/// A radio link's latency, in samples.
#[cfg(feature = "soapy")]
pub const LATENCY_SAMPLES: u64 = 1 << 22;

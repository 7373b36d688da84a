//! Where samples come from and go to: files, pipes and sockets. They know no fading.

pub mod background;
pub mod channels;
pub mod destination;
pub mod file_sink;
pub mod file_source;
pub mod form;
pub mod frequencies;
mod hops;
mod opening;
pub mod paced;
pub mod ports;
pub mod queue;
pub mod recording;
pub mod socket;
pub mod staged;
pub mod stereo;
pub mod told;

use std::fs::File;
use std::io;

use num_complex::Complex32;

use crate::base::error::Result;

/// With several antennas, a source gives whole frames that hold a sample of each, and is given room
/// for whole frames. Its counts are still those of single samples. So are a sink's.
pub trait Source: Send {
    /// Waits for samples, and gives at least one, or none at the end. A live source ends when a
    /// stop is asked for.
    fn read(&mut self, samples: &mut [Complex32]) -> Result<usize>;

    /// Passes over `count` samples, or as many as there are, and says how many.
    fn skip(&mut self, count: u64) -> Result<u64> {
        // Whole frames of up to eight antennas fit this.
        const SCRATCH: u64 = 16 * 3 * 5 * 7 * 10;
        let (mut scratch, mut left) = (vec![Complex32::ZERO; count.min(SCRATCH) as usize], count);
        while left > 0 {
            let len = left.min(scratch.len() as u64) as usize;
            match self.read(&mut scratch[..len])? {
                0 => break,
                read => left -= read as u64,
            }
        }
        Ok(count - left)
    }

    /// What the user should know of the samples that were read.
    fn notes(&mut self) -> Vec<String> {
        Vec::new()
    }
}

pub trait Sink: Send {
    /// Takes whole samples, in the encoding that the sink was made for.
    fn write(&mut self, bytes: &[u8]) -> Result<()>;

    /// Hears that nothing more will be written, since finishing may have to wait for other ends to close.
    fn end(&mut self) {}

    /// Completes the output, and gives what the user should know of it. A file that is dropped
    /// without this never appears.
    fn finish(self: Box<Self>) -> Result<Vec<String>>;

    /// After a failed write, keeps what was written under another name, and says where.
    fn salvage(self: Box<Self>) -> Option<String> {
        None
    }
}

/// Drops everything, for a pass that only measures.
pub struct Discard;

impl Sink for Discard {
    fn write(&mut self, _: &[u8]) -> Result<()> {
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
}

/// Standard input or output as a file, without the standard library's buffering.
#[cfg(unix)]
pub fn unbuffered(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

#[cfg(windows)]
pub fn unbuffered(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}

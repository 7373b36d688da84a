//! A file or a pipe, read forwards with a little look-ahead.

use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::host::failure::failed;
use crate::host::stop;

#[derive(Debug)]
pub struct Bytes {
    file: File,
    /// Of a regular file. A pipe has none, and cannot seek.
    len: Option<u64>,
    position: u64,
    ahead: Vec<u8>,
}

impl Bytes {
    pub fn new(mut file: File) -> io::Result<Self> {
        let metadata = metadata(&file)?;
        if metadata.as_ref().is_some_and(Metadata::is_dir) {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        let len = metadata.filter(Metadata::is_file).map(|metadata| metadata.len());
        let position = if len.is_some() { file.stream_position()? } else { 0 };
        Ok(Self { file, len, position, ahead: Vec::new() })
    }

    /// Another reader of a regular file, at `position`. The two share the file's offset, so only
    /// the newer may be used, unless each is [resumed](Bytes::resume) first.
    pub fn reopen(&self, position: u64) -> io::Result<Self> {
        let mut file = self.file.try_clone()?;
        file.seek(SeekFrom::Start(position))?;
        Ok(Self { file, len: self.len, position, ahead: Vec::new() })
    }

    /// Takes the file's offset back from another reader of it.
    pub fn resume(&mut self) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(self.position + self.ahead.len() as u64)).map(drop)
    }

    /// The file itself. It stands at [`Bytes::position`] only if nothing was peeked at.
    pub fn into_file(self) -> File {
        self.file
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// The bytes left in a regular file.
    pub fn remaining(&self) -> Option<u64> {
        self.len.map(|len| len.saturating_sub(self.position))
    }

    /// Where the next `count` bytes lie, which a header claims are there. Of a pipe that cannot be told yet.
    pub fn claim(&self, count: u64) -> Result<Range<u64>> {
        match self.remaining() {
            Some(held) if held < count => {
                Err(failed!("it is cut short or damaged: its header claims {count} bytes, and only {held} follow"))
            }
            None if count > limits::SAMPLE_INDEX => Err(failed!("it is damaged: its header claims {count} bytes")),
            _ => Ok(self.position..self.position + count),
        }
    }

    /// The next `count` bytes, or as many as there are, without moving past them.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        while self.ahead.len() < count {
            let have = self.ahead.len();
            self.ahead.resize(count, 0);
            let read = read_unless_stopped(&mut self.file, self.len.is_none(), &mut self.ahead[have..]);
            self.ahead.truncate(have + read.as_ref().unwrap_or(&0));
            if read? == 0 {
                break;
            }
        }
        Ok(&self.ahead[..count.min(self.ahead.len())])
    }

    /// Moves on by `count` bytes or to the end, and says how far.
    pub fn skip(&mut self, count: u64) -> io::Result<u64> {
        match self.remaining() {
            Some(remaining) if count > self.ahead.len() as u64 => {
                self.ahead.clear();
                self.position = self.file.seek(SeekFrom::Start(self.position + count.min(remaining)))?;
                Ok(count.min(remaining))
            }
            _ => io::copy(&mut self.take(count), &mut io::sink()),
        }
    }
}

impl Read for Bytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = if self.ahead.is_empty() {
            read_unless_stopped(&mut self.file, self.len.is_none(), buffer)?
        } else {
            let count = self.ahead.as_slice().read(buffer)?;
            self.ahead.drain(..count);
            count
        };
        self.position += count as u64;
        Ok(count)
    }
}

pub fn reading(cause: io::Error) -> Error {
    Error::io("cannot read", &cause)
}

/// A little-endian number, or 0 past the end.
pub fn field(bytes: &[u8], at: usize, len: usize) -> u64 {
    bytes.get(at..at + len).map_or(0, |bytes| bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte)))
}

/// A pipe ends when a stop is asked for, even if its writer is silent.
fn read_unless_stopped(file: &mut File, is_pipe: bool, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        if is_pipe && stop::requested() {
            return Ok(0);
        }
        if is_pipe && !becomes_readable(file) {
            continue;
        }
        match file.read(buffer) {
            Err(cause) if matches!(cause.kind(), io::ErrorKind::Interrupted | io::ErrorKind::WouldBlock) => {}
            result => return result,
        }
    }
}

#[cfg(unix)]
fn becomes_readable(file: &File) -> bool {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    let timeout = Timespec::try_from(stop::POLL).ok();
    // Any other failure is left for the read to report.
    !matches!(poll(&mut [PollFd::new(file, PollFlags::IN)], timeout.as_ref()), Ok(0) | Err(rustix::io::Errno::INTR))
}

#[cfg(not(unix))]
fn becomes_readable(_: &File) -> bool {
    true
}

/// Windows describes a pipe or a console as an empty file, and Wine cannot describe a file that a
/// Unix shell opened. Each is read as a stream.
#[cfg(windows)]
fn metadata(file: &File) -> io::Result<Option<Metadata>> {
    Ok(if winapi_util::file::typ(file)?.is_disk() { file.metadata().ok() } else { None })
}

#[cfg(not(windows))]
fn metadata(file: &File) -> io::Result<Option<Metadata>> {
    file.metadata().map(Some)
}

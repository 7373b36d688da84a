//! The files within a tar archive, which are read where they lie.

use std::io::{self, Read};
use std::ops::Range;
use std::path::PathBuf;

use super::bytes::{Bytes, reading};
use crate::base::error::{Error, Result};
use crate::host::failure::failed;

/// Tar files are made of blocks of this size.
pub const BLOCK: usize = 512;
const MOST_ENTRIES: usize = 10_000;
const CHECKSUM: Range<usize> = 148..156;

pub struct Member {
    pub path: PathBuf,
    pub bytes: Range<u64>,
}

impl Member {
    pub fn has_extension(&self, wanted: &str) -> bool {
        self.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
    }

    pub fn size(&self) -> u64 {
        self.bytes.end - self.bytes.start
    }

    pub fn reader(&self, archive: &Bytes) -> Result<impl Read> {
        Ok(archive.reopen(self.bytes.start).map_err(reading)?.take(self.size()))
    }
}

/// Old archives have no magic number, so one is known by the checksum of its first block.
pub fn is_tar(start: &[u8]) -> bool {
    let Some(block) = start.get(..BLOCK) else { return false };
    let counted = |(at, &byte): (usize, &u8)| u32::from(if CHECKSUM.contains(&at) { b' ' } else { byte });
    let sum: u32 = block.iter().enumerate().map(counted).sum();
    tar::Header::from_byte_slice(block).cksum().is_ok_and(|stated| stated == sum)
}

/// The regular files of an archive that is itself a regular file.
pub fn list(archive: &Bytes) -> Result<Vec<Member>> {
    let damaged = |cause: io::Error| Error::io("the tar archive is damaged or cut short", &cause);
    let whole = archive.reopen(0).map_err(reading)?;
    let length = whole.remaining().unwrap_or(0);
    let mut archive = tar::Archive::new(whole.into_file());
    let mut members = Vec::new();
    for entry in archive.entries_with_seek().map_err(damaged)?.take(MOST_ENTRIES) {
        let entry = entry.map_err(damaged)?;
        let path = entry.path().map_err(damaged)?.into_owned();
        // macOS adds a `._` twin to every file.
        let is_twin = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"));
        if !entry.header().entry_type().is_file() || is_twin {
            continue;
        }
        let (start, size) = (entry.raw_file_position(), entry.size());
        if start.saturating_add(size) > length {
            return Err(failed!("the archive is cut short in {}", path.display()));
        }
        members.push(Member { path, bytes: start..start + size });
    }
    Ok(members)
}

//! SigMF archives: a tar file with a recording's metadata and data.

use std::fs::File;
use std::io;
use std::ops::Range;

use super::Dataset;
use crate::error::{Error, Result, failed};
use crate::{limits, text};

/// Tar files are made of blocks of this size.
pub const BLOCK: usize = 512;
const MOST_ENTRIES: usize = 10_000;

/// The one recording in an archive, and where its data file lies.
pub fn open(file: &File) -> Result<(Dataset, Range<u64>)> {
    let damaged = |cause: io::Error| Error::io("not a readable SigMF archive (an uncompressed tar file)", &cause);
    let length = file.metadata().map_err(damaged)?.len();
    let (mut dataset, mut files) = (None, Vec::new());
    let mut archive = tar::Archive::new(file);
    for entry in archive.entries_with_seek().map_err(damaged)?.take(MOST_ENTRIES) {
        let entry = entry.map_err(damaged)?;
        let path = entry.path().map_err(damaged)?.into_owned();
        // macOS adds a `._` twin to every file.
        if !entry.header().entry_type().is_file()
            || path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"))
        {
            continue;
        }
        let (start, size) = (entry.raw_file_position(), entry.size());
        if start.saturating_add(size) > length {
            return Err(failed!("the archive is cut short in {}", path.display()));
        }
        if path.extension().is_none_or(|extension| extension != "sigmf-meta") {
            files.push((path, start..start + size));
        } else if dataset.is_some() {
            return Err(failed!("the archive holds several recordings; unpack it with tar and name one"));
        } else {
            let parsed = text::read_from(entry, size, limits::METADATA_BYTES).and_then(|text| Dataset::parse(&text));
            dataset = Some((parsed.map_err(|error| error.at(path.display()))?, path));
        }
    }
    let (dataset, path) = dataset.ok_or_else(|| failed!("the archive holds no .sigmf-meta file"))?;
    let wanted =
        dataset.file_name.as_ref().map_or_else(|| path.with_extension("sigmf-data"), |name| path.with_file_name(name));
    let (_, data) = files
        .into_iter()
        .find(|file| file.0 == wanted)
        .ok_or_else(|| failed!("the archive does not hold {}", wanted.display()))?;
    Ok((dataset, data))
}

/// The block before the file `stem/stem.extension`.
pub fn entry_header(stem: &str, extension: &str, size: u64) -> io::Result<Vec<u8>> {
    let stem = &stem[..stem.floor_char_boundary(80)];
    let stem = if stem.trim_matches('.').is_empty() { "recording" } else { stem };
    let mut header = tar::Header::new_ustar();
    header.set_path(format!("{stem}/{stem}.{extension}"))?;
    header.set_entry_type(tar::EntryType::Regular);
    header.set_size(size);
    header.set_mode(0o644);
    header.set_uid(0);
    header.set_gid(0);
    header.set_cksum();
    Ok(header.as_bytes().to_vec())
}

/// The zeros after a file of `size` bytes.
pub fn padding(size: u64) -> Vec<u8> {
    vec![0; (size.next_multiple_of(BLOCK as u64) - size) as usize]
}

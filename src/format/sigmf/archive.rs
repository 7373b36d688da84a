//! SigMF archives: a tar file with a recording's metadata and data.

use std::io;
use std::ops::Range;

use super::Dataset;
use crate::base::error::Result;
use crate::format::bytes::Bytes;
use crate::format::encoding::Encoding;
use crate::format::members::{BLOCK, Member};
use crate::host::failure::failed;

/// The one recording in an archive, and where its data file lies. None if it has no metadata.
pub fn open(archive: &Bytes, members: &[Member], told: Option<Encoding>) -> Result<Option<(Dataset, Range<u64>)>> {
    let mut found = members.iter().filter(|member| member.has_extension("sigmf-meta"));
    let Some(meta) = found.next() else { return Ok(None) };
    if found.next().is_some() {
        return Err(failed!("the archive holds several recordings; unpack it with tar and name one"));
    }
    let dataset =
        Dataset::read(meta.reader(archive)?, meta.size(), told).map_err(|error| error.at(meta.path.display()))?;
    let wanted = match &dataset.file_name {
        Some(name) => meta.path.with_file_name(name),
        None => super::pair(&meta.path)[1].clone(),
    };
    let data = members.iter().find(|member| member.path == wanted);
    let data = data.ok_or_else(|| failed!("the archive does not hold {}", wanted.display()))?;
    Ok(Some((dataset, data.bytes.clone())))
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

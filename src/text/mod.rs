//! What people type: quantities, and the text files that editors and spreadsheets save.

pub mod document;
pub mod hop_list;
pub mod portapack;
pub mod powers;
pub mod profile_file;
pub mod quantity;
pub mod ray_file;
pub mod shelf;
pub mod table;
pub mod timeline_file;

use std::fmt::Debug;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::rc::Rc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::error::{Error, Result, require};

/// Reads a text file of at most `limit` bytes, and hands its text to `parse`.
/// Any error names the file.
pub fn read<T>(path: &Path, limit: u64, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
    let text = shelf::once(path, format!("text of {limit} bytes"), || {
        let file = File::open(path).map_err(|cause| Error::io(path.display(), &cause))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        read_from(file, size, limit).map(Rc::new).map_err(|error| error.at(path.display()))
    })?;
    parse(&text).map_err(|error| error.at(path.display()))
}

/// As [`read`], for a file that many links may name. It is parsed once for each `way` in which they read it.
fn read_shared<T: Clone + 'static>(
    path: &Path,
    limit: u64,
    way: impl Debug,
    parse: impl FnOnce(&str) -> Result<T>,
) -> Result<T> {
    shelf::once(path, format!("{} {way:?}", std::any::type_name::<T>()), || read(path, limit, parse))
}

/// Reads text of at most `limit` bytes. `size` is its length where that is known beforehand.
pub fn read_from(reader: impl Read, size: u64, limit: u64) -> Result<String> {
    let mut bytes = Vec::new();
    if size <= limit {
        bytes.reserve_exact(size as usize);
        reader.take(limit + 1).read_to_end(&mut bytes).map_err(|cause| Error::io("cannot read", &cause))?;
    }
    require!(size.max(bytes.len() as u64) <= limit, "it is larger than the limit of {} MiB", limit >> 20);
    decode(&bytes)
}

/// Text as one word of a shell command.
pub fn shell_word(text: &str) -> String {
    if text.chars().all(|c| c.is_alphanumeric() || "._-/+".contains(c)) {
        text.into()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

/// Text in UTF-8, UTF-16 or Windows-1252, with its line ends made `\n`.
fn decode(bytes: &[u8]) -> Result<String> {
    require!(
        !bytes.starts_with(b"PK\x03\x04") && !bytes.starts_with(b"\xD0\xCF\x11\xE0"),
        "it is a workbook or an archive, not text; save it as CSV"
    );
    let (encoding, body) = match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, mark)), _) => (encoding, &bytes[mark..]),
        (None, [1..=255, 0, ..]) => (UTF_16LE, bytes),
        (None, [0, 1..=255, ..]) => (UTF_16BE, bytes),
        (None, _) if str::from_utf8(bytes).is_ok() => (UTF_8, bytes),
        // The one letter beyond ASCII that can change a value is µ, which Western code pages agree on.
        (None, _) => (WINDOWS_1252, bytes),
    };
    let text = encoding.decode_without_bom_handling(body).0;
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    require!(!text.contains('\0'), "it is not text in UTF-8, UTF-16 or a Windows code page");
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() })
}

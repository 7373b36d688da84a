//! SigMF 1.2: metadata, and the tar archives that hold it with its data.

pub mod archive;
mod json;
mod metadata;
mod read;
mod write;

use std::path::{Path, PathBuf};

pub use read::Dataset;
pub use write::MetadataParts;

use super::encoding::{Encoding, Word};

/// SigMF's name for an encoding, if it has one.
pub fn datatype(encoding: Encoding) -> Option<String> {
    let kind = match encoding.word {
        Word::Q11 | Word::Symmetric16 | Word::S24 => return None,
        Word::U8 | Word::U16 | Word::U32 => 'u',
        Word::S8 | Word::S16 | Word::S32 => 'i',
        Word::F32 | Word::F64 => 'f',
    };
    let order = match (encoding.word.bytes(), encoding.big_endian) {
        (1, _) => "",
        (_, false) => "_le",
        (_, true) => "_be",
    };
    Some(format!("{}{kind}{}{order}", if encoding.real { 'r' } else { 'c' }, 8 * encoding.word.bytes()))
}

/// The nearest encoding that SigMF has. None loses anything.
pub fn storable(encoding: Encoding) -> Encoding {
    let word = match encoding.word {
        Word::Q11 | Word::Symmetric16 => Word::S16,
        Word::S24 => Word::S32,
        word => word,
    };
    Encoding { word, ..encoding }
}

/// The metadata and data files of the recording that `path` names by either of them or by their stem.
pub fn pair(path: &Path) -> [PathBuf; 2] {
    let extensions = ["sigmf-meta", "sigmf-data"];
    match path
        .extension()
        .and_then(|own| own.to_str())
        .filter(|own| extensions.contains(&own.to_ascii_lowercase().as_str()))
    {
        Some(own) if own.starts_with('S') => {
            extensions.map(|extension| path.with_extension(extension.to_ascii_uppercase()))
        }
        Some(_) => extensions.map(|extension| path.with_extension(extension)),
        None => extensions.map(|extension| path.with_added_extension(extension)),
    }
}

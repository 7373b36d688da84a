//! What a file holds, by its first bytes.

mod binary;
mod textual;

use std::path::Path;

use super::bytes::{Bytes, reading};
use super::members::{BLOCK, is_tar};
use super::{Container, npy, sdriq, wav, wv};
use crate::base::error::{Error, Result};
use crate::host::failure::failed;
use crate::text::shell_word;

#[derive(Clone, Copy, Debug)]
pub enum Content {
    /// WAV, `.npy`, `.sdriq` or `.wv`.
    Readable(Container),
    /// Perhaps a SigMF archive or an `.iq.tar`.
    Tar,
    Foreign(Foreign),
}

/// Something that hopfade does not read.
#[derive(Clone, Copy, Debug)]
pub struct Foreign {
    pub name: &'static str,
    /// What to do about it, if anything. `{file}` stands for its path, and `{unpacked}` for a new one.
    remedy: &'static str,
}

pub const OTHER_TAR: Foreign = Foreign {
    name: "a tar archive with no .sigmf-meta or .iq.tar description",
    remedy: "unpack it with `tar xf {file}`",
};

impl Content {
    /// What the next bytes start. None for what may be bare samples.
    pub fn of(bytes: &mut Bytes) -> Result<Option<Self>> {
        // A live pipe is waited on for a whole block only if it starts with words, as text and tar archives do.
        let is_file = bytes.remaining().is_some();
        let wants_block = is_file || textual::starts_with_words(bytes.peek(sdriq::HEADER_BYTES).map_err(reading)?);
        let start = bytes.peek(if wants_block { BLOCK } else { sdriq::HEADER_BYTES }).map_err(reading)?;
        Ok(if wav::is_wav(start) {
            Some(Self::Readable(Container::Wav))
        } else if start.starts_with(npy::MAGIC) {
            Some(Self::Readable(Container::Npy))
        } else if wv::is_wv(start) {
            Some(Self::Readable(Container::Wv))
        } else if sdriq::is_sdriq(start) {
            Some(Self::Readable(Container::Sdriq))
        } else if is_tar(start) {
            Some(Self::Tar)
        } else {
            binary::identify(start).or_else(|| textual::identify(start)).map(Self::Foreign)
        })
    }

    pub fn name(self) -> String {
        match self {
            Self::Readable(Container::Wav) => "a WAV header".into(),
            Self::Readable(container) => format!("a .{container} header"),
            Self::Tar => "a tar header".into(),
            Self::Foreign(foreign) => foreign.name.into(),
        }
    }
}

impl Foreign {
    pub fn refusal(self, path: &Path) -> Error {
        let path = if path == "-" { Path::new("FILE") } else { path };
        let unpacked = if packer_of(path).is_some() {
            path.with_extension("")
        } else {
            path.with_file_name(format!("unpacked_{}", path.file_name().unwrap_or_default().display()))
        };
        let parts: Vec<String> =
            self.remedy.split("{file}").map(|part| part.replace("{unpacked}", &for_shell(&unpacked))).collect();
        let remedy = if self.remedy.is_empty() { String::new() } else { format!("; {}", parts.join(&for_shell(path))) };
        failed!(
            "it holds {}, not samples{remedy}. If it is bare samples after all, give --in-format raw:TYPE",
            self.name
        )
    }
}

/// The program that packs a file of this name, if the name says that it is packed.
pub fn packer_of(path: &Path) -> Option<&'static str> {
    const PACKERS: [(&str, &str); 5] =
        [("gz", "gzip"), ("xz", "xz"), ("bz2", "bzip2"), ("zst", "zstd"), ("lz4", "lz4")];
    let extension = path.extension()?;
    PACKERS.iter().find(|packer| extension.eq_ignore_ascii_case(packer.0)).map(|packer| packer.1)
}

/// A path as one word of a shell command.
pub fn for_shell(path: &Path) -> String {
    let text = path.to_string_lossy();
    shell_word(&if text.starts_with('-') { format!("./{text}") } else { text.into() })
}

//! Finding out which container a recording is in, and opening its files up to the samples.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use super::file_source::{Framing, Payload};
use super::recording::Origin;
use super::unbuffered;
use crate::error::{Error, Result, failed, invalid, require};
use crate::format::bytes::Bytes;
use crate::format::sigmf::{self, Dataset};
use crate::format::{Container, Format, Header, wav};
use crate::{limits, text};

/// A recording's files, opened up to the samples.
pub struct Opened {
    pub container: Container,
    pub header: Header,
    pub origin: Origin,
    pub payload: Payload,
    pub files: Vec<PathBuf>,
    pub sigmf: Option<Dataset>,
}

pub fn reading(cause: io::Error) -> Error {
    Error::io("cannot read", &cause)
}

pub fn open_files(path: &Path, told: Format, named: Format) -> Result<Opened> {
    let told_container = told.container.or(told.encoding.map(|_| Container::Raw));
    let is_stem = !path.exists() && sigmf::pair(path)[0].exists();
    match (told_container, named.container) {
        (None | Some(Container::Sigmf), Some(Container::SigmfArchive)) => return open_sigmf(path, true),
        (Some(Container::Sigmf), _) | (None, Some(Container::Sigmf)) => return open_sigmf(path, false),
        (None, _) if is_stem => return open_sigmf(path, false),
        _ => {}
    }
    require!(path != "-" || !io::stdin().is_terminal(), "it is a terminal; pipe samples in, or name a file");
    let file = if path == "-" { unbuffered(io::stdin()) } else { File::open(path) };
    let mut bytes = file.and_then(Bytes::new).map_err(reading)?;
    let start = bytes.peek(if bytes.remaining().is_some() { 256 } else { 16 }).map_err(reading)?;
    let (is_wav, other) = (wav::is_wav(start), other_content(start));
    let files = vec![path.to_owned()];

    if let Some(content) = other.filter(|_| told.encoding.is_none() || path == "-") {
        return Err(failed!("it holds {content}, not samples"));
    }
    if told_container.or(is_wav.then_some(Container::Wav)).or(named.container) == Some(Container::Wav) {
        let (header, chunks) = wav::open(&mut bytes)?;
        return Ok(Opened {
            container: Container::Wav,
            header,
            origin: Origin::Header,
            payload: Payload::new(bytes, Framing::Wav(chunks)),
            files,
            sigmf: None,
        });
    }
    let found = told
        .encoding
        .map(|encoding| (encoding, Origin::Option))
        .or(named.encoding.map(|encoding| (encoding, Origin::Name)));
    let (encoding, origin) = found.ok_or_else(|| {
        invalid!("nothing says how its samples are stored; give --in-format, such as cu8, cs8, cs16 or cf32")
    })?;
    let everything = 0..u64::MAX;
    let mut payload = Payload::new(bytes, Framing::Extents([everything].into(), 0));
    if let Some(content) = other.or(is_wav.then_some("a WAV header")) {
        payload.notes.push(format!("it starts with {content}, which --in-format makes part of the samples"));
    }
    Ok(Opened {
        container: Container::Raw,
        header: Header { encoding, channels: 1, rate_hz: None, carrier_hz: None },
        origin,
        payload,
        files,
        sigmf: None,
    })
}

fn open_sigmf(path: &Path, archived: bool) -> Result<Opened> {
    require!(path != "-", "SigMF cannot be read from a pipe; name its file");
    let open = |path: &Path| {
        File::open(path).map_err(|cause| Error::io(format_args!("cannot open {}", path.display()), &cause))
    };
    let (dataset, file, data, files) = if archived {
        let file = open(path)?;
        let (dataset, data) = sigmf::archive::open(&file)?;
        (dataset, file, data, vec![path.to_owned()])
    } else {
        let [meta, data] = sigmf::pair(path);
        let file = open(&meta)?;
        let size = file.metadata().map_err(reading)?.len();
        let dataset = Dataset::parse(&text::read_from(file, size, limits::METADATA_BYTES)?)?;
        let data = dataset.file_name.as_ref().map_or(data, |name| meta.with_file_name(name));
        let file = open(&data)?;
        let length = file.metadata().map_err(reading)?.len();
        (dataset, file, 0..length, vec![meta, data])
    };
    let bytes = Bytes::new(file).and_then(|bytes| bytes.reopen(0)).map_err(reading)?;
    let payload = Payload::new(bytes, Framing::Extents(dataset.extents(data).into(), 0));
    let container = if archived { Container::SigmfArchive } else { Container::Sigmf };
    Ok(Opened {
        container,
        header: dataset.header.clone(),
        origin: Origin::Header,
        payload,
        files,
        sigmf: Some(dataset),
    })
}

/// What a failed download or a packed file starts with.
fn other_content(start: &[u8]) -> Option<&'static str> {
    let text = start.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(start).trim_ascii_start().to_ascii_lowercase();
    let signatures: [(&[u8], &[u8], &str); 6] = [
        (&text, b"<!doctype", "a web page (download the raw file instead)"),
        (&text, b"<html", "a web page (download the raw file instead)"),
        (&text, b"<?xml", "an XML document"),
        (&text, b"version https://", "a Git LFS pointer (run `git lfs pull`)"),
        (start, b"PK\x03\x04\x14\x00", "a zip archive (unpack it first)"),
        (start, b"\x1F\x8B\x08\x08", "gzip data (unpack it first)"),
    ];
    signatures.into_iter().find(|(bytes, signature, _)| bytes.starts_with(signature)).map(|found| found.2)
}

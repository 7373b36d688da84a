//! Finding out which container a recording is in, and opening its files up to the samples.
//! A file's first bytes outrank its name and a bare `--in-format TYPE`. Only `raw:TYPE` outranks them.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::file_source::{Framing, Payload};
use super::frequencies::Provenance;
use super::unbuffered;
use crate::base::error::{Error, Result, invalid, require};
use crate::format::bytes::{Bytes, reading};
use crate::format::content::{Content, OTHER_TAR};
use crate::format::encoding::Encoding;
use crate::format::sigmf::{self, Dataset};
use crate::format::{Container, Format, Header, Layout, iq_tar, members, npy, sdriq, wav, wv};
use crate::host::failure::failed;

/// A recording's files, opened up to the samples.
pub struct Opened {
    pub container: Container,
    pub header: Header,
    /// Of the sample type.
    pub origin: Provenance,
    pub payload: Payload,
    pub files: Vec<PathBuf>,
    pub sigmf: Option<Dataset>,
}

impl Opened {
    fn new(path: &Path, container: Container, header: Header, payload: Payload) -> Self {
        Self { container, header, origin: Provenance::Header, payload, files: vec![path.to_owned()], sigmf: None }
    }

    fn laid_out(path: &Path, container: Container, layout: Layout, bytes: Bytes) -> Self {
        let mut payload = Payload::new(bytes, Framing::stretch(layout.data));
        payload.notes = layout.notes;
        Self::new(path, container, layout.header, payload)
    }
}

pub fn open_files(path: &Path, told: Format, named: Format) -> Result<Opened> {
    if !is_sigmf_pair(path, told, named) {
        return open_one(path, told, named);
    }
    match open_sigmf_pair(path, told.encoding) {
        // With its type given, a data file can be read without its metadata.
        Err(error) if told.container.is_none() && told.encoding.is_some() && path == sigmf::pair(path)[1] => {
            let mut opened = open_one(path, told, Format::default())?;
            if sigmf::pair(path)[0].exists() {
                opened.payload.notes.push(format!("its metadata was not used: {error}"));
            }
            Ok(opened)
        }
        opened => opened,
    }
}

fn is_sigmf_pair(path: &Path, told: Format, named: Format) -> bool {
    let (is_named, has_metadata) = (named.container == Some(Container::Sigmf), sigmf::pair(path)[0].exists());
    match told.container {
        None => is_named || (has_metadata && !path.exists()),
        Some(Container::Sigmf) => is_named || has_metadata || !path.is_file(),
        Some(_) => false,
    }
}

fn open_one(path: &Path, told: Format, named: Format) -> Result<Opened> {
    require!(path != "-" || !io::stdin().is_terminal(), "it is a terminal; pipe samples in, or name a file");
    let file = if path == "-" { unbuffered(io::stdin()) } else { File::open(path) };
    let mut bytes = file.and_then(Bytes::new).map_err(reading)?;
    let content = Content::of(&mut bytes)?;
    if told.container == Some(Container::Raw) {
        let note = content.map(|content| format!("it starts with {}, which was read as samples", content.name()));
        return open_bare(path, bytes, (told, named), note);
    }
    let mut opened = match content {
        None => return open_unmarked(path, bytes, told, named),
        Some(Content::Foreign(foreign)) => return Err(foreign.refusal(path)),
        Some(Content::Tar) => open_archive(path, bytes, told.encoding)?,
        Some(Content::Readable(container)) => {
            let layout = match container {
                Container::Npy => npy::open(&mut bytes)?,
                Container::Sdriq => sdriq::open(&mut bytes)?,
                Container::Wv => wv::open(&mut bytes)?,
                _ => return open_wav(path, bytes, told),
            };
            Opened::laid_out(path, container, layout, bytes)
        }
    };
    opened.payload.notes.extend(overruled(told, opened.container, &opened.header));
    Ok(opened)
}

fn open_wav(path: &Path, mut bytes: Bytes, told: Format) -> Result<Opened> {
    let (header, chunks) = wav::open(&mut bytes)?;
    let mut payload = Payload::new(bytes, Framing::Wav(chunks));
    payload.notes.extend(overruled(told, Container::Wav, &header));
    Ok(Opened::new(path, Container::Wav, header, payload))
}

/// A warning where `--in-format` says something else than the header that was followed.
fn overruled(told: Format, container: Container, header: &Header) -> Option<String> {
    let own = header.encoding;
    let paired = Encoding { real: own.real && header.channels == 1, ..own };
    let agrees = told.encoding.is_none_or(|told| told == own || told == paired)
        && told.container.is_none_or(|told| told == container || (told.is_sigmf() && container.is_sigmf()));
    (!agrees).then(|| {
        format!(
            "its header says {container} {paired}, so --in-format was not used; raw:TYPE reads every byte as samples"
        )
    })
}

/// A file whose first bytes say nothing.
fn open_unmarked(path: &Path, bytes: Bytes, told: Format, named: Format) -> Result<Opened> {
    let Some(expected) = told.container.or(named.container) else { return open_bare(path, bytes, (told, named), None) };
    let lack = match expected {
        Container::Wav => "it is not a WAV file: it does not start with RIFF, RF64 or BW64",
        Container::Npy => "it is not a .npy file: it does not start with NUMPY",
        Container::Wv => "it is not a .wv file: it does not start with a TYPE tag",
        Container::Sdriq => "it is not a .sdriq file, or is damaged: the checksum of its header is wrong",
        Container::Sigmf => "it is not a SigMF archive, and has no .sigmf-meta file beside it",
        _ => "it is not a tar archive, or is damaged: the checksum of its first block is wrong",
    };
    if told.container.is_some() || told.encoding.is_none() {
        return Err(failed!("{lack}; for bare samples give --in-format raw:TYPE"));
    }
    open_bare(path, bytes, (told, named), Some(format!("{lack}, so every byte was read as samples")))
}

fn open_bare(path: &Path, bytes: Bytes, (told, named): (Format, Format), note: Option<String>) -> Result<Opened> {
    let encoding = told.encoding.or(named.encoding).ok_or_else(|| {
        invalid!("nothing says how its samples are stored; give --in-format, such as cu8, cs8, cs16 or cf32, or rs16 for audio")
    })?;
    let layout = Layout { header: Header::bare(encoding), data: 0..u64::MAX, notes: Vec::from_iter(note) };
    let origin = if told.encoding.is_some() { Provenance::Option } else { Provenance::Name };
    Ok(Opened { origin, ..Opened::laid_out(path, Container::Raw, layout, bytes) })
}

fn open_archive(path: &Path, bytes: Bytes, told: Option<Encoding>) -> Result<Opened> {
    if bytes.remaining().is_none() {
        return Err(failed!(
            "it holds a tar archive, such as SigMF or .iq.tar, which a pipe cannot give; name its file"
        ));
    }
    let members = members::list(&bytes)?;
    if let Some((dataset, data)) = sigmf::archive::open(&bytes, &members, told)? {
        return Ok(Opened { container: Container::SigmfArchive, ..open_dataset(path, dataset, &bytes, data, told)? });
    }
    let layout = iq_tar::open(&bytes, &members)?.ok_or_else(|| OTHER_TAR.refusal(path))?;
    let bytes = bytes.reopen(layout.data.start).map_err(reading)?;
    Ok(Opened::laid_out(path, Container::IqTar, layout, bytes))
}

fn open_sigmf_pair(path: &Path, told: Option<Encoding>) -> Result<Opened> {
    require!(path != "-", "SigMF cannot be read from a pipe; name its file");
    let open = |path: &Path| {
        let failed = |cause: io::Error| Error::io(format_args!("cannot open {}", path.display()), &cause);
        let bytes = File::open(path).and_then(Bytes::new).map_err(failed)?;
        Ok((bytes.remaining().unwrap_or(0), bytes))
    };
    let [meta, data] = sigmf::pair(path);
    let (size, bytes) = open(&meta)?;
    let dataset = Dataset::read(bytes, size, told)?;
    let data = dataset.file_name.as_ref().map_or(data, |name| meta.with_file_name(name));
    let (size, bytes) = open(&data)?;
    let opened = open_dataset(&data, dataset, &bytes, 0..size, told)?;
    Ok(Opened { files: vec![meta, data], ..opened })
}

/// `data` is where the data file lies in `bytes`, which are those of `path`.
fn open_dataset(
    path: &Path,
    dataset: Dataset,
    bytes: &Bytes,
    data: Range<u64>,
    told: Option<Encoding>,
) -> Result<Opened> {
    let extents = dataset.extents(data);
    if let Some(first) = extents.iter().find(|extent| !extent.is_empty()) {
        match Content::of(&mut bytes.reopen(first.start).map_err(reading)?)? {
            None => {}
            Some(Content::Foreign(foreign)) => return Err(foreign.refusal(path).at("its data file")),
            Some(other) => {
                return Err(failed!("its data starts with {} that no core:header_bytes passes over", other.name()));
            }
        }
    }
    let mut payload = Payload::new(bytes.reopen(0).map_err(reading)?, Framing::Extents(extents.into(), 0));
    payload.notes.extend(dataset.other_rate());
    let opened = Opened::new(path, Container::Sigmf, dataset.header.clone(), payload);
    Ok(Opened {
        origin: if told.is_some() { Provenance::Option } else { Provenance::Header },
        sigmf: Some(dataset),
        ..opened
    })
}

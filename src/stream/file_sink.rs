//! Samples to a file or a pipe, in any container.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::Sink;
use super::form::{Form, misleading_name};
use super::staged::{Outputs, Staged};
use crate::base::error::{Error, Result, require};
use crate::base::units::Si;
use crate::format::members::BLOCK;
use crate::format::sigmf::{self, MetadataParts, archive};
use crate::format::{Container, npy, wav, wv};

/// What an output says about its samples.
pub struct Labels {
    pub rate_hz: f64,
    pub carrier_hz: Option<f64>,
    /// How many there will be, where that is known.
    pub samples: Option<u64>,
    pub sigmf: MetadataParts,
}

pub struct FileSink {
    form: Form,
    labels: Labels,
    data: Staged,
    /// SigMF's metadata file.
    metadata: Option<Staged>,
    /// The recording's name within an archive.
    stem: String,
    header_bytes: u64,
    data_bytes: u64,
    /// Of a `.wv` file's samples.
    level: wv::Level,
    notes: Vec<String>,
}

impl FileSink {
    pub fn create(path: &Path, form: Form, labels: Labels, outputs: &mut Outputs) -> Result<Self> {
        require!(
            path != "-" || !io::stdout().is_terminal(),
            "standard output is a terminal; pipe it somewhere, or name a file"
        );
        require!(!(form.container.is_sigmf() && path == "-"), "SigMF cannot be written to a pipe; name a file");
        let (data, metadata) = form.files(path);
        let (data, metadata) = (outputs.create(&data)?, metadata.map(|path| outputs.create(&path)).transpose()?);
        let needs_a_file = match form.container {
            Container::SigmfArchive => Some("a SigMF archive"),
            Container::Wv => Some("a .wv file, whose header gives the level of all its samples,"),
            Container::Npy if labels.samples.is_none() => Some("a .npy array whose length is not known beforehand"),
            _ => None,
        };
        if let Some(what) = needs_a_file {
            require!(data.is_seekable(), "{what} cannot be written to a pipe; name a file");
        }
        let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let notes = misleading_name(path, form, labels.rate_hz, labels.carrier_hz);
        let level = wv::Level::default();
        let mut sink = Self { notes, form, labels, data, metadata, stem, header_bytes: 0, data_bytes: 0, level };
        let header = sink.header(sink.promised_bytes())?;
        sink.data.reserve(sink.promised_bytes().unwrap_or(0))?;
        sink.data.write(&header)?;
        sink.header_bytes = header.len() as u64;
        Ok(sink)
    }

    pub fn is_seekable(&self) -> bool {
        self.data.is_seekable()
    }

    fn promised_bytes(&self) -> Option<u64> {
        self.labels.samples.map(|samples| samples.saturating_mul(self.form.frame_bytes()))
    }

    fn samples(&self) -> u64 {
        self.data_bytes / self.form.frame_bytes()
    }

    fn header(&self, data_bytes: Option<u64>) -> Result<Vec<u8>> {
        let (encoding, rate_hz, known_bytes) = (self.form.encoding, self.labels.rate_hz, data_bytes.unwrap_or(0));
        match self.form.container {
            Container::Wav => wav::header(encoding, self.form.antennas, rate_hz, data_bytes, self.labels.carrier_hz),
            Container::SigmfArchive => {
                archive::entry_header(&self.stem, "sigmf-data", known_bytes).map_err(|cause| self.data.failure(&cause))
            }
            Container::Npy => {
                Ok(npy::signal_header(encoding, self.form.antennas, known_bytes / self.form.frame_bytes()))
            }
            Container::Wv => Ok(wv::header(rate_hz, known_bytes, self.level)),
            _ => Ok(Vec::new()),
        }
    }

    /// Puts what is now known into the header, moving the samples if its length has changed, and
    /// drops whatever follows them.
    fn correct_header(&mut self) -> Result<()> {
        let (header, old_bytes, data_bytes) = (self.header(Some(self.data_bytes))?, self.header_bytes, self.data_bytes);
        let new_bytes = header.len() as u64;
        self.data.with_file(|file| {
            // Any more room is claimed first, so that a full disk cannot stop the move half-way.
            write_at(file, old_bytes + data_bytes, &vec![0; new_bytes.saturating_sub(old_bytes) as usize])?;
            shift(file, old_bytes, new_bytes, data_bytes)
        })?;
        self.header_bytes = new_bytes;
        self.data.with_file(|file| {
            write_at(file, 0, &header)?;
            file.set_len(new_bytes + data_bytes)?;
            file.seek(SeekFrom::End(0)).map(drop)
        })
    }

    /// Writes all that is still to be written, so that only the naming of the files is left.
    fn complete(&mut self) -> Result<()> {
        let Form { container, encoding, antennas } = self.form;
        let is_as_promised = self.promised_bytes() == Some(self.data_bytes);
        if self.data.is_seekable() && (!is_as_promised || container == Container::Wv) {
            self.correct_header()?;
        }
        let (rate_hz, samples, data_bytes) = (self.labels.rate_hz, self.samples(), self.data_bytes);
        let description = std::mem::take(&mut self.labels.sigmf);
        let describe = |out: &mut io::BufWriter<&File>| description.write(encoding, antennas, rate_hz, samples, out);
        match (container, &mut self.metadata) {
            (Container::Wav, _) => {
                if is_as_promised || self.data.is_seekable() {
                    self.data.write(&wav::trailer(data_bytes, self.labels.carrier_hz))?;
                }
                if rate_hz.fract() != 0.0 {
                    self.notes.push(format!("WAV holds only whole rates, so the header rounds {}", Si(rate_hz, "S/s")));
                }
            }
            (Container::Wv, _) => self.data.write(wv::TRAILER)?,
            (Container::SigmfArchive, _) => self.notes.extend(self.data.write_with(|out| {
                out.write_all(&archive::padding(data_bytes))?;
                let start = out.stream_position()?;
                out.write_all(&[0; BLOCK])?;
                let notes = describe(out)?;
                let size = out.stream_position()? - start - BLOCK as u64;
                out.write_all(&[archive::padding(size), vec![0; 2 * BLOCK]].concat())?;
                write_at(out, start, &archive::entry_header(&self.stem, "sigmf-meta", size)?)?;
                Ok(notes)
            })?),
            (_, Some(metadata)) => self.notes.extend(metadata.write_with(describe)?),
            (_, None) => {}
        }
        self.data.with_file(|_| Ok(()))
    }

    /// The bytes that a file cut short needs after its samples.
    fn room_to_close(&self) -> u64 {
        match self.form.container {
            Container::Wv => wv::TRAILER.len() as u64,
            // A pad byte is not needed, but a header that becomes RF64 is longer.
            _ => self
                .header(Some(self.data_bytes))
                .map_or(0, |header| header.len() as u64)
                .saturating_sub(self.header_bytes),
        }
    }
}

impl Sink for FileSink {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.data_bytes += bytes.len() as u64;
        if self.form.container == Container::Wv {
            self.level.add(bytes);
        }
        self.data.write(bytes)
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>> {
        if let Err(error) = self.complete() {
            // What a stream gave cannot be had again.
            let kept = if self.labels.samples.is_none() { self.salvage() } else { None };
            return Err(match kept {
                Some(kept) => Error::new(error.kind(), format!("{error}; {kept}")),
                None => error,
            });
        }
        self.data.commit()?;
        self.metadata.map_or(Ok(()), Staged::commit)?;
        Ok(self.notes)
    }

    fn salvage(mut self: Box<Self>) -> Option<String> {
        let (Form { encoding, antennas, .. }, rate_hz) = (self.form, self.labels.rate_hz);
        let held = self.data.written()?.checked_sub(self.header_bytes + self.room_to_close())?.min(self.data_bytes);
        self.data_bytes = held - held % self.form.frame_bytes();
        if self.data_bytes == 0 {
            return None;
        }
        // An archive is of no use without its metadata, and a bare data file is. Nor is there room for a WAV's carrier.
        let is_sigmf = self.form.container.is_sigmf();
        if is_sigmf {
            (self.form.container, self.metadata) = (Container::Sigmf, None);
        }
        let carrier_hz = self.labels.carrier_hz.take();
        if self.correct_header().is_ok() && self.form.container == Container::Wv {
            self.data.with_file(|file| file.write_all(wv::TRAILER)).ok();
        }
        let samples = self.samples();
        let path = self.data.keep_incomplete(is_sigmf.then_some("sigmf-data"))?;
        if is_sigmf {
            let hops = Box::new(carrier_hz.map(|hz| (0, hz)).into_iter());
            let brief = MetadataParts { hops, ..MetadataParts::default() };
            write_if_possible(&sigmf::pair(&path)[0], |file| {
                brief.write(encoding, antennas, rate_hz, samples, file).map(drop)
            });
        }
        Some(format!("the first {samples} samples ({encoding}) are in {}", path.display()))
    }
}

/// Makes a new file, or leaves none.
fn write_if_possible(path: &Path, write: impl FnOnce(&mut File) -> io::Result<()>) {
    if let Ok(mut file) = File::create_new(path)
        && write(&mut file).is_err()
    {
        fs::remove_file(path).ok();
    }
}

fn write_at(file: &mut (impl Write + Seek), position: u64, bytes: &[u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(position))?;
    file.write_all(bytes)
}

/// Moves `len` bytes within a file, in the order that overwrites nothing still to be moved.
fn shift(file: &mut File, from: u64, to: u64, len: u64) -> io::Result<()> {
    const STEP: u64 = 1 << 20;
    let steps = if from == to { 0 } else { len.div_ceil(STEP) };
    let mut buffer = Vec::new();
    for step in 0..steps {
        let offset = STEP * if to > from { steps - 1 - step } else { step };
        buffer.resize(STEP.min(len - offset) as usize, 0);
        file.seek(SeekFrom::Start(from + offset))?;
        file.read_exact(&mut buffer)?;
        write_at(file, to + offset, &buffer)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_survive_a_move_either_way() {
        let samples: Vec<u8> = (0..2_500_000_u32).map(|index| (index % 251) as u8).collect();
        let mut file = tempfile::tempfile().unwrap();
        write_at(&mut file, 44, &samples).unwrap();
        for (from, to) in [(44, 80), (80, 44)] {
            shift(&mut file, from, to, samples.len() as u64).unwrap();
            let mut moved = vec![0; samples.len()];
            file.seek(SeekFrom::Start(to)).unwrap();
            file.read_exact(&mut moved).unwrap();
            assert!(moved == samples);
        }
    }
}

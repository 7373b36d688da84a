//! Samples to a file or a pipe, in any container.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::Sink;
use super::form::{Form, misleading_name};
use super::staged::{Outputs, Staged};
use crate::error::{Result, require};
use crate::format::sigmf::{Description, archive};
use crate::format::{Container, wav};
use crate::limits;
use crate::units::Si;

/// What an output says about its samples.
pub struct Labels {
    pub rate_hz: f64,
    pub carrier_hz: Option<f64>,
    /// How many there will be, where that is known.
    pub samples: Option<u64>,
    pub sigmf: Description,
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
        require!(
            data.is_seekable() || form.container != Container::SigmfArchive,
            "a SigMF archive cannot be written to a pipe; name a file"
        );
        let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let notes = misleading_name(path, form, &labels);
        let mut sink = Self { notes, form, labels, data, metadata, stem, header_bytes: 0, data_bytes: 0 };
        let header = sink.header(sink.promised_bytes())?;
        sink.data.reserve(sink.promised_bytes().unwrap_or(0))?;
        sink.data.write(&header)?;
        sink.header_bytes = header.len() as u64;
        Ok(sink)
    }

    fn promised_bytes(&self) -> Option<u64> {
        self.labels.samples.map(|samples| samples.saturating_mul(self.form.encoding.sample_bytes() as u64))
    }

    fn header(&self, data_bytes: Option<u64>) -> Result<Vec<u8>> {
        match self.form.container {
            Container::Raw | Container::Sigmf => Ok(Vec::new()),
            Container::Wav => wav::header(self.form.encoding, self.labels.rate_hz, data_bytes, self.labels.carrier_hz),
            Container::SigmfArchive => archive::entry_header(&self.stem, "sigmf-data", data_bytes.unwrap_or(0))
                .map_err(|cause| self.data.failure(&cause)),
        }
    }

    /// Puts the true length into the header, moving the samples if a WAV header has become RF64 or back.
    fn correct_header(&mut self) -> Result<()> {
        let (header, old_bytes, data_bytes) = (self.header(Some(self.data_bytes))?, self.header_bytes, self.data_bytes);
        self.data.with_file(|file| {
            shift(file, old_bytes, header.len() as u64, data_bytes)?;
            write_at(file, 0, &header)?;
            file.set_len(header.len() as u64 + data_bytes)?;
            file.seek(SeekFrom::End(0)).map(drop)
        })
    }
}

impl Sink for FileSink {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.data_bytes += bytes.len() as u64;
        self.data.write(bytes)
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>> {
        let mut length_is_known = self.promised_bytes() == Some(self.data_bytes);
        if self.data.is_seekable() && !length_is_known {
            self.correct_header()?;
            length_is_known = true;
        }
        let Self { form, labels, mut data, mut metadata, stem, data_bytes, mut notes, .. } = *self;
        let samples = data_bytes / form.encoding.sample_bytes() as u64;
        let describe = |out: &mut io::BufWriter<&File>| labels.sigmf.write(form.encoding, labels.rate_hz, samples, out);
        let has_every_hop = match (form.container, &mut metadata) {
            (Container::Wav, _) => {
                if length_is_known {
                    data.write(&wav::trailer(data_bytes, labels.carrier_hz))?;
                }
                if labels.rate_hz.fract() != 0.0 {
                    notes.push(format!(
                        "WAV holds only whole rates, so the header rounds {}",
                        Si(labels.rate_hz, "S/s")
                    ));
                }
                true
            }
            (Container::SigmfArchive, _) => data.write_with(|out| {
                out.write_all(&archive::padding(data_bytes))?;
                let start = out.stream_position()?;
                out.write_all(&[0; archive::BLOCK])?;
                let has_every_hop = describe(out)?;
                let size = out.stream_position()? - start - archive::BLOCK as u64;
                out.write_all(&[archive::padding(size), vec![0; 2 * archive::BLOCK]].concat())?;
                write_at(out, start, &archive::entry_header(&stem, "sigmf-meta", size)?)?;
                Ok(has_every_hop)
            })?,
            (_, Some(metadata)) => metadata.write_with(describe)?,
            (_, None) => true,
        };
        if !has_every_hop {
            notes.push(format!(
                "the SigMF metadata lists only the first {} hops, which is the limit; its settings give the rest",
                limits::HOPS
            ));
        }
        data.commit()?;
        metadata.map_or(Ok(()), Staged::commit)?;
        Ok(notes)
    }

    fn salvage(mut self: Box<Self>) -> Option<String> {
        // The last few bytes make room for a longer header.
        let sample_bytes = self.form.encoding.sample_bytes() as u64;
        let samples = self.data.written()?.checked_sub(self.header_bytes + 64)? / sample_bytes;
        self.data_bytes = samples * sample_bytes;
        self.correct_header().ok();
        let path = self.data.keep_incomplete()?;
        Some(format!("the first {samples} samples ({}) are in {}", self.form.encoding, path.display()))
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

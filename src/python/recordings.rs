//! Recordings to and from arrays of frames.

use std::path::PathBuf;

use num_complex::Complex32;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use super::antennas;
use super::interrupt::interruptible;
use crate::base::error::{Result, invalid, require};
use crate::base::interrupt;
use crate::format::Format;
use crate::format::convert::count_outside;
use crate::format::encoding::Encoding;
use crate::format::sigmf::MetadataParts;
use crate::propagation::antennas::Antennas;
use crate::settings::values;
use crate::stream::Sink;
use crate::stream::file_sink::{FileSink, Labels};
use crate::stream::form::Form;
use crate::stream::recording::Recording;
use crate::stream::staged::Outputs;
use crate::stream::told::Told;

/// The frames that are converted at a time.
const PIECE: usize = 1 << 16;

/// What is said of a recording: its format, rate and carrier as on the command line, and its antennas.
type Said = (Option<String>, Option<String>, Option<String>, Option<usize>);

fn told((format, rate, carrier, antennas): Said) -> Result<Told> {
    Ok(Told {
        format: format.map_or(Ok(Format::default()), |text| text.parse())?,
        rate_hz: rate.as_deref().map(values::rate).transpose()?,
        carrier_hz: carrier.as_deref().map(values::carrier).transpose()?,
        antennas: antennas.map(|count| Antennas::new(count, 1)).transpose()?.map(|antennas| antennas.transmit()),
        ..Told::default()
    })
}

/// What it says of itself: its antennas, whether it is real, its rate, its carrier, its hops, and warnings.
type Facts = (usize, bool, Option<f64>, Option<f64>, Vec<(u64, f64)>, Vec<String>);

#[pyfunction]
pub fn read(
    py: Python<'_>,
    path: PathBuf,
    said: Said,
    channel: Option<String>,
    skip: u64,
    count: Option<u64>,
) -> PyResult<(Bound<'_, PyArray1<Complex32>>, Facts)> {
    let (frames, facts) = interruptible(py, || {
        let channels = channel.map(|text| text.parse()).transpose()?;
        let told = Told { channels, ..told(said)? };
        let mut recording =
            Recording::open_choosing(&path, told, |header, container| antennas::signals(header, container, told))?;
        if told.antennas.is_none() {
            recording.notes.extend(antennas::doubt(&recording));
        }
        let (antennas, mut source) = (recording.antennas as u64, recording.source()?);
        source.skip(skip.saturating_mul(antennas))?;
        let held =
            recording.samples.map(|samples| samples.saturating_sub(skip).min(count.unwrap_or(samples)) * antennas);
        let (mut frames, mut piece) = (Vec::new(), vec![Complex32::ZERO; PIECE * recording.antennas]);
        let too_large =
            |_| invalid!("{}: its samples do not fit in memory; read a part with skip and count", recording.name);
        frames.try_reserve_exact(held.unwrap_or(0) as usize).map_err(too_large)?;
        let wanted = count.unwrap_or(u64::MAX).saturating_mul(antennas);
        while (frames.len() as u64) < wanted {
            interrupt::check()?;
            let room = (wanted - frames.len() as u64).min(piece.len() as u64) as usize;
            match source.read(&mut piece[..room])? {
                0 => break,
                read => frames.extend_from_slice(&piece[..read]),
            }
        }
        let notes =
            recording.notes.iter().map(|note| format!("{}: {note}", recording.name)).chain(source.notes()).collect();
        let [rate_hz, carrier_hz] = [recording.rate_hz, recording.carrier_hz].map(|found| found.map(|found| found.0));
        let hops = recording.sigmf.map(|sigmf| sigmf.hops).unwrap_or_default();
        Ok((frames, (recording.antennas, recording.encoding.real, rate_hz, carrier_hz, hops, notes)))
    })?;
    Ok((PyArray1::from_vec(py, frames), facts))
}

/// Gives the warnings.
#[pyfunction]
pub fn write(
    py: Python,
    path: PathBuf,
    frames: PyReadonlyArray1<Complex32>,
    real: bool,
    said: Said,
    force: bool,
) -> PyResult<Vec<String>> {
    let frames = frames.as_slice()?;
    interruptible(py, || {
        let Told { format, rate_hz, carrier_hz, antennas, .. } = told(said)?;
        let (rate_hz, antennas) =
            (rate_hz.ok_or_else(|| invalid!("a recording needs its rate"))?, antennas.unwrap_or(1));
        require!(path.as_os_str() != "-", "a recording needs a file's name");
        let form = Form::choose(
            &path,
            format,
            Form { encoding: Encoding { real, ..Encoding::NATIVE }, ..Form::NATIVE },
            antennas,
        )?;
        let sigmf =
            MetadataParts { hops: Box::new(carrier_hz.map(|hz| (0, hz)).into_iter()), ..MetadataParts::default() };
        let labels = Labels { rate_hz, carrier_hz, samples: Some((frames.len() / antennas) as u64), sigmf };
        let mut sink = Box::new(FileSink::create(&path, form, labels, &mut Outputs::new(force))?);

        let ((lowest, highest), mut clipped) = (form.encoding.word.full_scale(), 0);
        let mut bytes = vec![0; PIECE * antennas * form.encoding.sample_bytes()];
        for piece in frames.chunks(PIECE * antennas) {
            interrupt::check()?;
            if !form.encoding.word.is_float() {
                clipped += count_outside(bytemuck::cast_slice(piece), lowest, highest);
            }
            sink.write(form.encoding.encode(&mut piece.to_vec(), &mut bytes))?;
        }
        let mut notes = sink.finish()?;
        notes.extend(
            (clipped > 0).then(|| format!("{}: {clipped} samples clipped, since full scale is 1", path.display())),
        );
        notes.extend(
            antennas::unstated(form, frames.len() / antennas).map(|note| format!("{}: {note}", path.display())),
        );
        Ok(notes)
    })
}

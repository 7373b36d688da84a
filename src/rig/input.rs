//! An input of a rig, opened as far as it can be before the channels are known.

use std::sync::Arc;

use super::array::ArraySource;
use super::description::{Description, EndEntry};
use crate::base::error::{Result, invalid, require};
use crate::format::Container;
use crate::format::encoding::Encoding;
use crate::settings::levels::Measured;
use crate::stream::Source;
use crate::stream::form::Form;
use crate::stream::frequencies::Provenance;
use crate::stream::recording::Recording;
use crate::stream::told::Told;

pub struct Input<'a> {
    pub entry: &'a EndEntry,
    pub antennas: usize,
    /// That of files or pipes, until it is connected.
    pub recording: Option<Recording>,
    /// What it is read as, and what an output that follows it is written as.
    pub encoding: Encoding,
    pub form: Form,
    /// Those of a regular file, which can be read again. Any other input is live.
    pub samples: Option<u64>,
    /// What gave a recording its rate and its carrier.
    pub rate_hz: Option<(f64, Provenance)>,
    pub recorded_hz: Option<(f64, Provenance)>,
    /// What its links have measured on it so far.
    pub measured: Measured,
    told: Told,
}

impl<'a> Input<'a> {
    /// `antennas` are those that its links transmit from.
    pub fn open(description: &Description, entry: &'a EndEntry, antennas: &[usize]) -> Result<Self> {
        let (antennas, options) = (description.antennas_at(entry, antennas, "transmit")?, &entry.options);
        let option = |key: &str| description.option(key);
        require!(
            entry.place.has_files() || !options.recording.is_set(),
            "{}, {} and {} apply only to files and pipes",
            option("in-format"),
            option("in-channel"),
            option("swap-iq")
        );
        require!(entry.place.is_offline() || !options.looped, "{} needs a file as the input", option("loop"));

        let told = options.recording.told(description.rate_hz, entry.settings.fading.carrier);
        let (encoding, form) = (Encoding::NATIVE, Form::NATIVE);
        let mut input = Self {
            entry,
            antennas,
            recording: None,
            encoding,
            form,
            samples: None,
            rate_hz: None,
            recorded_hz: None,
            measured: Measured::default(),
            told,
        };
        if let Some(recording) = input.open_recording()? {
            description.warn(recording.notes.iter().map(|note| format!("{}: {note}", recording.name)));
            let container = if options.recording.is_bare_type() { Container::Raw } else { recording.container };
            input.form = Form { container, encoding: recording.kept_encoding(), antennas: recording.antennas };
            (input.rate_hz, input.recorded_hz) = (recording.rate_hz, recording.carrier_hz);
            (input.encoding, input.samples, input.recording) = (recording.encoding, recording.samples, Some(recording));
        }
        if let Some(array) = entry.place.array() {
            let signal = array.given.as_ref().ok_or_else(|| invalid!("it has no `end`, so it needs an array"))?;
            require!(
                signal.antennas == antennas,
                "its array has the shape ({}, {}), and its links take ({antennas}, samples)",
                signal.antennas,
                signal.count()
            );
            require!(signal.count() > 0 || !options.looped, "`loop` needs an array with samples in it");
            (input.encoding.real, input.samples) = (signal.is_real, Some(signal.count() as u64));
        }
        Ok(input)
    }

    /// Reads its array or its files once through, from the start.
    pub fn read_through(&mut self) -> Result<Box<dyn Source>> {
        match (self.entry.place.array(), &mut self.recording) {
            (Some(array), _) => Ok(Box::new(ArraySource { array: Arc::clone(array), is_looped: false, position: 0 })),
            (None, Some(recording)) => recording.source(),
            (None, None) => Err(invalid!("a live input cannot be read twice")),
        }
    }

    /// Its array or its files as they are to be played, if it has any. Each call gives a source of its own.
    pub fn play(&mut self) -> Result<Option<Box<dyn Source>>> {
        let is_looped = self.is_looped();
        if let Some(array) = self.entry.place.array() {
            return Ok(Some(Box::new(ArraySource { array: Arc::clone(array), is_looped, position: 0 })));
        }
        let recording = self.recording.take().map_or_else(|| self.open_recording(), |opened| Ok(Some(opened)))?;
        recording.map(|mut recording| if is_looped { recording.looped() } else { recording.source() }).transpose()
    }

    /// Opens its files, if it has any.
    fn open_recording(&self) -> Result<Option<Recording>> {
        let Some((first, added)) = self.entry.place.files().split_first() else { return Ok(None) };
        let in_one_file = Some(self.antennas).filter(|_| self.antennas > 1 && added.is_empty());
        let mut recording = Recording::open(first, Told { antennas: in_one_file, ..self.told })?;
        for path in added {
            recording.add(Recording::open(path, self.told)?)?;
        }
        Ok(Some(recording))
    }

    pub fn is_live(&self) -> bool {
        self.samples.is_none()
    }

    pub fn is_looped(&self) -> bool {
        self.entry.options.looped
    }

    /// The carrier that it was recorded on, or is tuned to.
    pub fn carrier_hz(&self) -> Option<f64> {
        let recorded = self.recorded_hz.map(|found| found.0);
        recorded.or(self.entry.options.radio.frequency_hz(self.entry.is_tuned(), false))
    }
}

//! A rig's inputs and outputs, opened as far as they can be before the channels are known.

use super::description::{Description, EndEntry};
use super::place::Place;
use crate::base::error::{Result, invalid, require};
use crate::format::Container;
use crate::format::encoding::Encoding;
use crate::pipeline::network::Tuner;
use crate::pipeline::{Job, Progress};
use crate::propagation::hopping::Schedule;
use crate::radio::settings::TRANSMIT_CEILING;
use crate::stream::destination::keep_text_out;
use crate::stream::form::Form;
use crate::stream::frequencies::Provenance;
use crate::stream::recording::Recording;
use crate::stream::staged::Outputs;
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
    told: Told,
}

pub struct Output<'a> {
    pub entry: &'a EndEntry,
    pub antennas: usize,
    /// One for each file, or else the one of a radio or socket.
    pub forms: Vec<Form>,
    /// Its carrier over time, where it hears only that.
    pub tuner: Option<Tuner>,
    /// The power of its own noise in the whole of its band.
    pub noise_dbfs: Option<f64>,
    /// What each of its ports counts in a network.
    pub progress: Vec<Progress>,
}

/// The count of antennas that all the links of an end agree on, and that its place must suit.
fn antennas_at(description: &Description, entry: &EndEntry, counts: &[usize], side: &str) -> Result<usize> {
    let first = counts[0];
    if let Some(other) = counts.iter().find(|&&count| count != first) {
        return Err(invalid!("one of its links has {first} {side} antennas, and another {other}"));
    }
    let how = match (description.is_run(), side) {
        (true, "transmit") => "see --antennas and --add-in",
        (true, _) => "see --antennas and --add-out",
        (false, _) => "list them, or see the links' `antennas`",
    };
    entry.place.check_antennas(first, how).map(|()| first)
}

impl<'a> Input<'a> {
    /// `antennas` are those that its links transmit from.
    pub fn open(description: &Description, entry: &'a EndEntry, antennas: &[usize]) -> Result<Self> {
        let (antennas, options) = (antennas_at(description, entry, antennas, "transmit")?, &entry.options);
        let option = |key: &str| description.option(key);
        require!(
            entry.place.has_files() || !options.recording.is_set(),
            "{}, {} and {} apply only to files and pipes",
            option("in-format"),
            option("in-channel"),
            option("swap-iq")
        );
        require!(entry.place.has_files() || !options.looped, "{} needs a file as the input", option("loop"));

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
            told,
        };
        if let Some(recording) = input.open_recording()? {
            description.warn(recording.notes.iter().map(|note| format!("{}: {note}", recording.name)));
            let container = if options.recording.is_bare_type() { Container::Raw } else { recording.container };
            input.form = Form { container, encoding: recording.kept_encoding(), antennas: recording.antennas };
            (input.rate_hz, input.recorded_hz) = (recording.rate_hz, recording.carrier_hz);
            (input.encoding, input.samples, input.recording) = (recording.encoding, recording.samples, Some(recording));
        }
        Ok(input)
    }

    /// Opens its files, if it has any.
    pub fn open_recording(&self) -> Result<Option<Recording>> {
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
        recorded.or(self.entry.options.radio.frequency_hz(self.entry.place.is_radio(), false))
    }
}

impl<'a> Output<'a> {
    /// `antennas` are those that its links reach. Its files have the form `usual` unless they are told otherwise.
    pub fn open(description: &Description, entry: &'a EndEntry, antennas: &[usize], usual: Form) -> Result<Self> {
        let (antennas, told) = (antennas_at(description, entry, antennas, "receive")?, entry.options.out_format);
        require!(
            entry.place.has_files() || told.is_none(),
            "{} applies only to files and pipes",
            description.option("out-format")
        );
        let mut forms = vec![Form::NATIVE];
        if let Place::Files(paths) = &entry.place {
            let choose = |path| Form::choose(path, told.unwrap_or_default(), usual, antennas / paths.len());
            forms = paths.iter().map(|path| choose(path.as_path())).collect::<Result<_>>()?;
            require!(
                forms.iter().all(|form| form.encoding == forms[0].encoding),
                "the files of one end's antennas must have one sample type, and the first has {}",
                forms[0].encoding
            );
        }
        let progress = (0..entry.place.ports()).map(|_| Progress::default()).collect();
        Ok(Self { entry, antennas, forms, tuner: None, noise_dbfs: None, progress })
    }

    /// Settles its hops and its noise, once the rate is known.
    pub fn settle(&mut self, rate_hz: f64) -> Result<()> {
        let settings = &self.entry.settings;
        let hops = settings.hops()?;
        if hops.is_some() || settings.fading.carrier.is_some() {
            let schedule = Schedule::new(&settings.hopping_at(rate_hz, hops.as_ref(), None)?, rate_hz)?;
            self.tuner = Some(Tuner { schedule, start: settings.start() });
        }
        let band_hz = if self.encoding().real { rate_hz / 2.0 } else { rate_hz };
        settings.impairments.check_bandwidth(false)?;
        self.noise_dbfs = settings.impairments.noise(0.0, band_hz)?.map(|noise| noise.noise_dbfs);
        Ok(())
    }

    pub fn encoding(&self) -> Encoding {
        self.forms[0].encoding
    }

    /// The frequency that its transmitter is told to tune to.
    pub fn tuned_hz(&self) -> Option<f64> {
        self.entry.options.radio.frequency_hz(false, self.entry.place.is_radio())
    }

    /// What is taken off the gain of its links.
    pub fn backoff_db(&self) -> f64 {
        if self.entry.place.is_radio() { self.entry.options.radio.backoff_db() } else { 0.0 }
    }

    /// A job whose samples are handed over as this output takes them.
    pub fn fitted(&self, job: Job) -> Job {
        Job { encoding: self.encoding(), ceiling: self.entry.place.is_radio().then_some(TRANSMIT_CEILING), ..job }
    }

    /// Refuses files that may not be written, or that text would be mixed into.
    pub fn check_files(&self, description: &Description, rules: &Outputs) -> Result<()> {
        for (path, form) in self.entry.place.files().iter().zip(&self.forms) {
            let (data, metadata) = form.files(path);
            keep_text_out(&data, description.texts.iter().map(|(option, path)| (*option, path.as_path())))?;
            [data].iter().chain(&metadata).try_for_each(|path| rules.check(path))?;
        }
        Ok(())
    }
}

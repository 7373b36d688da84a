//! An output of a rig: its form, and what it adds to the sum of its links.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::description::{Description, EndEntry};
use super::place::Place;
use crate::base::error::{Result, invalid, require};
use crate::base::limits;
use crate::base::units::power_from_db;
use crate::engine::impairments::noise::Noise;
use crate::engine::timeline::playback::{Ceilings, Playback};
use crate::format::encoding::Encoding;
use crate::host::stop::Halt;
use crate::pipeline::network::{Destination, MovingLevel, Outlet, OutletNoise, Tuner};
use crate::pipeline::{Job, Progress};
use crate::propagation::hopping::Schedule;
use crate::propagation::timeline::{Column, Timeline};
use crate::radio::settings::TRANSMIT_CEILING;
use crate::stream::destination::keep_text_out;
use crate::stream::form::Form;
use crate::stream::staged::Outputs;

pub struct Output<'a> {
    pub entry: &'a EndEntry,
    pub antennas: usize,
    /// One for each file, or else the one of a radio or socket.
    pub forms: Vec<Form>,
    /// Its carrier over time, where it hears only that.
    pub tuner: Option<Tuner>,
    /// The power of its own noise at its first sample, in the whole of its band.
    pub noise_dbfs: Option<f64>,
    /// From a level in its `noise-bandwidth` to that in the whole of its band.
    pub widening_db: f64,
    /// Where its noise has a timeline, or can be steered.
    pub moving_noise: Option<MovingNoise>,
    /// What each of its ports counts in a network.
    pub progress: Vec<Progress>,
}

pub struct MovingNoise {
    pub playback: Arc<Playback>,
    /// The timeline before any change.
    pub started_with: Timeline,
}

impl<'a> Output<'a> {
    /// `antennas` are those that its links reach. Its files have the form `usual` unless they are told otherwise.
    pub fn open(description: &Description, entry: &'a EndEntry, antennas: &[usize], usual: Form) -> Result<Self> {
        let (antennas, told) = (description.antennas_at(entry, antennas, "receive")?, entry.options.out_format);
        require!(
            entry.place.has_files() || told.is_none(),
            "{} applies only to files and pipes",
            description.option("out-format")
        );
        let mut forms = vec![if entry.place.array().is_some() { usual } else { Form::NATIVE }];
        if let Place::Files(paths) = &entry.place {
            let choose = |path| Form::choose(path, told.unwrap_or_default(), usual, antennas / paths.len());
            forms = paths.iter().map(|path| choose(path.as_path())).collect::<Result<_>>()?;
            require!(
                forms.iter().all(|form| form.encoding == forms[0].encoding),
                "the files of one end's antennas must have one sample type, and the first has {}",
                forms[0].encoding
            );
        }
        let progress = (0..forms.len().max(entry.place.sockets().len())).map(|_| Progress::default()).collect();
        Ok(Self {
            entry,
            antennas,
            forms,
            tuner: None,
            noise_dbfs: None,
            widening_db: 0.0,
            moving_noise: None,
            progress,
        })
    }

    /// Settles its hops and its noise, once the rate is known.
    pub fn settle(&mut self, description: &Description, rate_hz: f64) -> Result<()> {
        let settings = &self.entry.settings;
        let hops = settings.hops()?;
        if hops.is_some() || settings.fading.carrier.is_some() {
            let schedule = Schedule::new(&settings.hopping_at(rate_hz, hops.as_ref(), None)?, rate_hz)?;
            self.tuner = Some(Tuner { schedule, start: settings.start() });
        }
        self.settle_noise(description.is_steered && !description.is_run(), rate_hz)
    }

    fn settle_noise(&mut self, is_steered: bool, rate_hz: f64) -> Result<()> {
        let (settings, band_hz) = (&self.entry.settings, self.band_hz(rate_hz));
        let timeline = self.read_timeline(rate_hz)?;
        settings.impairments.check_bandwidth(timeline.is_some())?;
        self.widening_db = settings.impairments.widening_db(band_hz)?;
        self.noise_dbfs = settings.impairments.noise.map(|dbfs| dbfs + self.widening_db);
        let started_with = match timeline {
            Some(timeline) => {
                let first_dbfs = timeline.stretch(Column::Noise, settings.start(), rate_hz).value_at(settings.start());
                self.noise_dbfs = (first_dbfs > -limits::LEVEL_DB).then_some(first_dbfs + self.widening_db);
                timeline
            }
            None if is_steered => {
                Timeline::new().with(Column::Noise, [(0.0, settings.impairments.noise.unwrap_or(-limits::LEVEL_DB))])?
            }
            None => return Ok(()),
        };
        let playback = Playback::new(&started_with, Ceilings::default(), rate_hz, 1)?;
        playback.entered.store(settings.start(), Ordering::Relaxed);
        self.moving_noise = Some(MovingNoise { playback: Arc::new(playback), started_with });
        Ok(())
    }

    fn read_timeline(&self, rate_hz: f64) -> Result<Option<Timeline>> {
        let Some((timeline, _)) = self.entry.settings.read_timeline(rate_hz)? else { return Ok(None) };
        match Column::all().find(|&column| column != Column::Noise && timeline.track(column).is_some()) {
            Some(column) => Err(invalid!(
                "its timeline has a `{column}` column, but an output has only `noise`; put that in a link's timeline"
            )),
            None => Ok(Some(timeline)),
        }
    }

    /// Whether it has noise of its own at any time, or may be given some.
    pub fn has_noise(&self) -> bool {
        self.noise_dbfs.is_some() || self.moving_noise.is_some()
    }

    pub fn band_hz(&self, rate_hz: f64) -> f64 {
        if self.encoding().real { rate_hz / 2.0 } else { rate_hz }
    }

    pub fn encoding(&self) -> Encoding {
        self.forms[0].encoding
    }

    /// The frequency that its transmitter is told to tune to.
    pub fn tuned_hz(&self) -> Option<f64> {
        self.entry.options.radio.frequency_hz(false, self.entry.is_tuned())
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

    /// One of its ports in a network.
    pub fn outlet(&self, port: usize, destination: Destination, rate_hz: f64, halt: &Halt) -> Outlet {
        let antennas = self.antennas / self.progress.len();
        let job = self.fitted(Job { halt: halt.clone(), ..Job::live(Encoding::NATIVE) });
        Outlet {
            destination,
            antennas,
            noise: self.has_noise().then(|| self.noise_on(port * antennas..(port + 1) * antennas)),
            job,
            rate_hz,
            parts: Vec::new(),
            fed_by_sockets: Vec::new(),
            is_fed_live: false,
            is_urgent: false,
        }
    }

    /// It is made at the level of the `noise` key, so that it has the same samples there whether or not it can move.
    fn noise_on(&self, antennas: Range<usize>) -> OutletNoise {
        let settings = &self.entry.settings;
        let own_db = settings.impairments.noise.unwrap_or(0.0);
        // A real output keeps half of the complex noise.
        let power = power_from_db(own_db + self.widening_db) * if self.encoding().real { 2.0 } else { 1.0 };
        let level = self.moving_noise.as_ref().map(|noise| MovingLevel {
            playback: Arc::clone(&noise.playback),
            start: settings.start(),
            own_db,
        });
        OutletNoise::new(antennas.map(|antenna| Noise::new(power, settings.fading.seed, antenna)).collect(), level)
    }
}

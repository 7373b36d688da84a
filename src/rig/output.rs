//! An output of a rig: its form, and what it adds to the sum of its links.

use super::description::{Description, EndEntry};
use super::place::Place;
use crate::base::error::{Result, require};
use crate::format::encoding::Encoding;
use crate::pipeline::network::Tuner;
use crate::pipeline::{Job, Progress};
use crate::propagation::hopping::Schedule;
use crate::radio::settings::TRANSMIT_CEILING;
use crate::stream::destination::keep_text_out;
use crate::stream::form::Form;
use crate::stream::staged::Outputs;

use crate::base::units::power_from_db;
use crate::engine::impairments::noise::Noise;
use crate::host::stop::Halt;
use crate::pipeline::network::{Destination, Outlet};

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

    /// One of its ports in a network.
    pub fn outlet(&self, port: usize, destination: Destination, rate_hz: f64, halt: &Halt) -> Outlet {
        let antennas = self.antennas / self.entry.place.ports();
        let job = self.fitted(Job { halt: halt.clone(), ..Job::live(Encoding::NATIVE) });
        // A real output keeps half of the complex noise.
        let power = self.noise_dbfs.map(|dbfs| power_from_db(dbfs) * if job.encoding.real { 2.0 } else { 1.0 });
        let noise_on = |antenna: usize| Some(Noise::new(power?, self.entry.settings.fading.seed, antenna));
        Outlet {
            destination,
            antennas,
            noises: (port * antennas..).take(antennas).filter_map(noise_on).collect(),
            job,
            rate_hz,
            parts: Vec::new(),
            fed_by_sockets: Vec::new(),
            is_fed_live: false,
        }
    }
}

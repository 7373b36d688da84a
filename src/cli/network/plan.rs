//! What a network is to do, settled before anything is written: its ends, its rate, and each link's chain.

use std::sync::atomic::AtomicU64;

use super::Options;
use super::radios::{self, Paired};
use crate::base::error::{Result, invalid, require};
use crate::base::units::{Si, check_index};
use crate::cli::ends::{End, Measurable, captured_hops};
use crate::cli::{options, print};
use crate::format::encoding::Encoding;
use crate::pipeline::network::{Link, Tuner, are_one_carrier};
use crate::pipeline::{Job, Progress};
use crate::propagation::antennas::Antennas;
use crate::propagation::hopping::Schedule;
use crate::report::HopReview;
use crate::rig::file::{EndEntry, LinkEntry, NetworkFile};
use crate::settings::Setup;
use crate::settings::levels::{self, Levels};
use crate::stream::form::Form;
use crate::stream::recording::Recording;
use crate::text::ray_file::RayFile;

pub struct Input<'a> {
    pub entry: &'a EndEntry,
    pub end: End<'a>,
    pub antennas: usize,
    pub recording: Option<Recording>,
}

pub struct Output<'a> {
    pub entry: &'a EndEntry,
    pub end: End<'a>,
    pub antennas: usize,
    pub forms: Vec<Form>,
    /// Its carrier over time, where it hears only that.
    pub tuner: Option<Tuner>,
}

pub struct Plan<'a> {
    pub rate_hz: f64,
    pub count: Option<i64>,
    pub inputs: Vec<Input<'a>>,
    pub outputs: Vec<Output<'a>>,
    pub radios: Vec<Paired>,
    /// For each link. Their inlets and outlets are filled in as the ends are connected.
    pub setups: Vec<Setup>,
    pub levels: Vec<Levels>,
    pub links: Vec<Link>,
}

impl<'a> Plan<'a> {
    pub fn settle(options: &Options, file: &'a NetworkFile) -> Result<Self> {
        let (mut rays, mut antennas) = (Vec::new(), Vec::new());
        for LinkEntry { title, settings, .. } in &file.links {
            let own = settings.ray_file().map_err(|error| error.at(title))?;
            antennas.push(settings.antennas.settle(own.as_ref()).map_err(|error| error.at(title))?);
            rays.push(own);
        }
        let told_rate_hz = options.rate.or(file.rate_hz);
        let inputs = each(&file.inputs, "input", |index, entry| {
            let counts = links_where(file, &antennas, |link| link.from == index).map(Antennas::transmit);
            Input::open(entry, one_count(counts, "transmit")?, told_rate_hz)
        })?;
        let rate_hz = told_rate_hz.map_or_else(|| shared_rate_hz(&inputs), Ok)?;
        let outputs = each(&file.outputs, "output", |index, entry| {
            let counts = links_where(file, &antennas, |link| link.to == index).map(Antennas::receive);
            let mut feeding = file.links.iter().filter(|link| link.to == index);
            Output::open(entry, one_count(counts, "receive")?, feeding.all(|link| inputs[link.from].is_real()), rate_hz)
        })?;
        let is_told = options.count.is_some() || options.duration.is_some();
        let (count, duration_s) =
            if is_told { (options.count, options.duration) } else { (file.count, file.duration_s) };
        let count = options::length(count, duration_s, rate_hz)?;

        let mut plan = Self {
            rate_hz,
            count,
            inputs,
            outputs,
            radios: Vec::new(),
            setups: Vec::new(),
            levels: Vec::new(),
            links: Vec::new(),
        };
        for (link, rays) in file.links.iter().zip(rays) {
            plan.setups.push(plan.setup(link, rays).map_err(|error| error.at(&link.title))?);
        }
        plan.radios = radios::open(options, file, &plan)?;
        for (index, link) in file.links.iter().enumerate() {
            plan.add_link(index, link, options.steering.control.is_some()).map_err(|error| error.at(&link.title))?;
        }
        Ok(plan)
    }

    /// Whether it has only regular files, so that a run which is stopped can be made again.
    pub fn must_complete(&self) -> bool {
        let are_files = |end: &End| matches!(end, End::Files(paths) if paths.iter().all(|path| *path != "-"));
        let has_end = self.count.is_some() || self.inputs.iter().any(|input| !input.entry.options.looped);
        has_end
            && self.inputs.iter().all(|input| !input.is_live())
            && self.outputs.iter().all(|output| are_files(&output.end))
    }

    fn setup(&self, link: &LinkEntry, rays: Option<RayFile>) -> Result<Setup> {
        let (settings, input, output) = (&link.settings, &self.inputs[link.from], &self.outputs[link.to]);
        let hops = match (settings.hops()?, &input.recording) {
            (None, Some(recording)) if settings.fading.carrier.is_none() => {
                captured_hops(recording, settings.start(), input.entry.options.looped)?
            }
            (hops, _) => hops,
        };
        let recorded_hz = input.recording.as_ref().and_then(|recording| recording.carrier_hz).map(|found| found.0);
        let tuned_hz =
            [input.entry, output.entry].into_iter().find_map(|end| end.options.radio.frequency_hz(true, true));
        settings.setup_with(self.rate_hz, hops, rays, recorded_hz.or(tuned_hz))
    }

    fn add_link(&mut self, index: usize, link: &LinkEntry, is_steered: bool) -> Result<()> {
        let (settings, input, output) = (&link.settings, &mut self.inputs[link.from], &self.outputs[link.to]);
        check_index((settings.start() + self.count.unwrap_or(0)) as u64)?;
        require!(
            settings.impairments.clock_ppm == 0.0 || (!input.is_live() && output.tuner.is_none()),
            "`clock-ppm` changes the count of samples, so it needs a file as the input, and an output that does not hop"
        );
        let lock_step = matches!((&input.end, &output.end), (End::Sockets(_), End::Sockets(_)));
        let job = Job { start: settings.start(), count: self.count, lock_step, ..Job::live(Encoding::NATIVE) };
        let repeater = self.radios.iter().find(|radios| radios.output == Some(link.to) && radios.input.is_some());
        let buffering = repeater.map_or(usize::MAX, |paired| paired.chosen.latency_samples as usize / 8);
        let builder = self.setups[index].builder.clone().max_buffering(if lock_step { 0 } else { buffering });

        let ends = levels::Signals {
            real_input: input.is_real(),
            real_output: output.forms[0].encoding.real,
            backoff_db: if output.end.radio().is_some() { output.entry.options.radio.backoff_db() } else { 0.0 },
        };
        let is_endless = input.entry.options.looped;
        let mut file = Measurable::of(input.recording.as_mut(), &job, is_endless);
        let (levels, mut builder) = settings.settle(&builder, ends, file.as_mut().map(|file| file as _))?;
        if is_steered {
            settings.make_steerable(&mut builder, &levels)?;
        }
        let chain = builder.chain()?;
        // Where the output hops, even a link that does not fade has a reason to.
        settings.warn(HopReview::new(&builder, settings.hopping.is_set() && output.tuner.is_none()).warnings);
        settings.warn(levels.doubt());
        settings.warn(output.tuner.as_ref().and_then(|tuner| never_heard(&chain.schedule, &tuner.schedule)));
        self.levels.push(levels);
        self.setups[index].builder = builder;
        self.links.push(Link {
            from: Vec::new(),
            to: Vec::new(),
            chain,
            job,
            is_endless: is_endless && self.count.is_none(),
            receiver: output.tuner.clone(),
            progress: Progress::default(),
            unheard: AtomicU64::new(0),
        });
        Ok(())
    }
}

impl<'a> Input<'a> {
    fn open(entry: &'a EndEntry, antennas: usize, rate_hz: Option<f64>) -> Result<Self> {
        let (end, options) =
            (End::of(&entry.places, antennas, "list them, or see the links' `antennas`")?, &entry.options);
        let recording = end.recording(options.recording.told(rate_hz, None), antennas)?;
        require!(
            recording.is_some() || !(options.recording.is_set() || options.looped),
            "`in-format`, `in-channel`, `swap-iq` and `loop` apply only to files and pipes"
        );
        print::warnings(
            options.radio.unused(end.radio().is_some(), false).map(|note| format!("{}: {note}", entry.name)),
        );
        Ok(Self { entry, end, antennas, recording })
    }

    fn is_real(&self) -> bool {
        self.recording.as_ref().is_some_and(|recording| recording.encoding.real)
    }

    pub fn is_live(&self) -> bool {
        self.recording.as_ref().is_none_or(|recording| recording.samples.is_none())
    }
}

impl<'a> Output<'a> {
    fn open(entry: &'a EndEntry, antennas: usize, real: bool, rate_hz: f64) -> Result<Self> {
        let (end, options) =
            (End::of(&entry.places, antennas, "list them, or see the links' `antennas`")?, &entry.options);
        require!(
            !end.files().is_empty() || options.out_format.is_none(),
            "`out-format` applies only to files and pipes"
        );
        print::warnings(
            options.radio.unused(false, end.radio().is_some()).map(|note| format!("{}: {note}", entry.name)),
        );
        // A sum has no full scale of its own, so it is written as floats unless it is told otherwise.
        let sum = Form { encoding: Encoding { real, ..Encoding::NATIVE }, ..Form::NATIVE };
        let forms = end.forms(options.out_format.unwrap_or_default(), sum, antennas)?;

        let (settings, mut tuner) = (&entry.settings, None);
        let hops = settings.hops()?;
        if hops.is_some() || settings.fading.carrier.is_some() {
            let schedule = Schedule::new(&settings.hopping_at(rate_hz, hops.as_ref(), None)?, rate_hz)?;
            tuner = Some(Tuner { schedule, start: settings.start() });
        }
        Ok(Self { entry, end, antennas, forms, tuner })
    }
}

/// Opens each input or output, and names the one that fails.
fn each<'a, T>(entries: &'a [EndEntry], what: &str, open: impl Fn(usize, &'a EndEntry) -> Result<T>) -> Result<Vec<T>> {
    let opened = entries.iter().enumerate();
    opened
        .map(|(index, entry)| open(index, entry).map_err(|error| error.at(format_args!("{what} `{}`", entry.name))))
        .collect()
}

fn links_where(
    file: &NetworkFile,
    antennas: &[Antennas],
    is_wanted: impl Fn(&LinkEntry) -> bool,
) -> impl Iterator<Item = Antennas> {
    file.links.iter().zip(antennas).filter(move |(link, _)| is_wanted(link)).map(|(_, antennas)| *antennas)
}

/// The count of antennas that all the links of an end agree on.
fn one_count(mut counts: impl Iterator<Item = usize>, side: &str) -> Result<usize> {
    let first = counts.next().unwrap_or(1);
    match counts.find(|&count| count != first) {
        Some(other) => Err(invalid!("one of its links has {first} {side} antennas, and another {other}")),
        None => Ok(first),
    }
}

fn shared_rate_hz(inputs: &[Input]) -> Result<f64> {
    let mut rates = inputs.iter().filter_map(|input| Some((&input.entry.name, input.recording.as_ref()?.rate_hz?.0)));
    let (first, rate_hz) =
        rates.next().ok_or_else(|| invalid!("nothing gives the network's sample rate; add `rate`"))?;
    match rates.find(|other| other.1 != rate_hz) {
        Some((other, other_hz)) => Err(invalid!(
            "`{first}` is at {} and `{other}` at {}, but a network has one rate",
            Si(rate_hz, "S/s"),
            Si(other_hz, "S/s")
        )),
        None => Ok(rate_hz),
    }
}

fn never_heard(link: &Schedule, receiver: &Schedule) -> Option<String> {
    let tuned_hz = receiver.carriers_hz();
    let is_shared = |&hz: &f64| {
        let above = tuned_hz.partition_point(|&tuned| tuned < hz);
        tuned_hz[above.saturating_sub(1)..].iter().take(2).any(|&tuned| are_one_carrier(tuned, hz))
    };
    let warning = "it is never on a carrier of its output, so it is not heard; give it a `carrier` or hops";
    (!link.carriers_hz().iter().any(is_shared)).then(|| warning.into())
}

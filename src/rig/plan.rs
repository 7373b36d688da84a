//! What a rig is to do, settled before anything is written.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::description::{Description, EndEntry, Style, blame};
use super::input::Input;
use super::links::{Draft, Settled, urgency};
use super::output::Output;
use super::radios::{self, RadioPair, Unstarted};
use crate::base::error::{Result, invalid, require};
use crate::base::units::{Si, check_index};
use crate::format::encoding::Encoding;
use crate::pipeline::network::{self, Link, Urgency};
use crate::pipeline::{Job, Progress};
use crate::propagation::antennas::Antennas;
use crate::radio;
use crate::settings::all_cores;
use crate::stream::form::Form;
use crate::stream::staged::Outputs;
use crate::text::shelf;

/// A file gets another thread for each this many samples.
const SAMPLES_PER_THREAD: i64 = 1 << 16;
const PAIRS_PER_THREAD: usize = 2;

pub struct Rig<'a> {
    pub description: &'a Description,
    pub rate_hz: f64,
    /// The samples of input that each link is to fade, where that is asked for.
    pub count: Option<i64>,
    pub inputs: Vec<Input<'a>>,
    pub outputs: Vec<Output<'a>>,
    pub radios: Vec<RadioPair>,
    pub(super) unstarted: Unstarted,
    /// Both have one for each of the description's links.
    pub settled: Vec<Settled>,
    pub links: Vec<Link>,
    /// One for each too, which is the same for links that differ only in their seeds and their ends.
    pub(super) likenesses: Vec<u64>,
    /// The rules for every file that is written.
    pub files: Outputs,
    /// One for each socket, once it is connected.
    pub peers: Vec<Peer>,
}

/// Whether a socket of a network has a peer.
pub struct Peer {
    /// The title of the socket's end.
    pub end: String,
    pub is_there: Arc<AtomicBool>,
}

impl<'a> Rig<'a> {
    pub fn plan(description: &'a Description) -> Result<Self> {
        shelf::keep_during(|| Self::settle(description))
    }

    fn settle(description: &'a Description) -> Result<Self> {
        if description.inputs.iter().chain(&description.outputs).any(|end| end.place.is_radio()) {
            radio::check_available()?;
        }
        let antennas = antennas_of_links(description)?;
        let mut rig = Self::open_ends(description, &antennas)?;
        rig.check_ends()?;

        let mut drafts = Vec::new();
        for entry in &description.links {
            drafts
                .push(Draft::of(entry, &rig.inputs[entry.from], &rig.outputs[entry.to]).map_err(blame(&entry.title))?);
        }
        (rig.radios, rig.unstarted) = radios::open(description, (&rig.inputs, &rig.outputs), &drafts, rig.rate_hz)?;
        rig.rate_hz = radios::rate_hz(description, &rig.radios, rig.rate_hz)?;
        rig.count = description.length.samples(rig.rate_hz)?;
        for output in &mut rig.outputs {
            output.settle(description, rig.rate_hz).map_err(blame(&output.entry.title("output")))?;
        }

        for (index, draft) in drafts.into_iter().enumerate() {
            let entry = &description.links[index];
            rig.check_memory(Some(antennas[index].pairs()))?;
            let job = rig.job(index, antennas[index]).map_err(blame(&entry.title))?;
            let repeater = rig.radios.iter().find(|pair| pair.output == Some(entry.to) && pair.input.is_some());
            let (ends, latency) = (
                (&mut rig.inputs[entry.from], &rig.outputs[entry.to]),
                repeater.map(|pair| pair.chosen.latency_samples),
            );
            let (settled, link) =
                draft.settle(description, ends, job, rig.rate_hz, latency).map_err(blame(&entry.title))?;
            rig.settled.push(settled);
            rig.links.push(link);
        }
        rig.check_memory(None)?;
        Ok(rig)
    }

    fn open_ends(description: &'a Description, antennas: &[Antennas]) -> Result<Self> {
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        for (index, entry) in description.inputs.iter().enumerate() {
            let counts = Vec::from_iter(description.links_from(index).map(|link| antennas[link].transmit()));
            inputs.push(Input::open(description, entry, &counts).map_err(blame(&entry.title("input")))?);
        }
        let rate_hz = shared_rate_hz(description, &inputs)?;
        for (index, entry) in description.outputs.iter().enumerate() {
            let counts = Vec::from_iter(description.links_to(index).map(|link| antennas[link].receive()));
            let real = description.links_to(index).all(|link| inputs[description.links[link].from].encoding.real);
            // A sum has no full scale of its own, so it is written as floats unless it is told otherwise.
            let sum = Form { encoding: Encoding { real, ..Encoding::NATIVE }, ..Form::NATIVE };
            let usual = if description.is_run() { inputs[0].form } else { sum };
            outputs.push(Output::open(description, entry, &counts, usual).map_err(blame(&entry.title("output")))?);
        }
        let (radios, settled, links, files) = (Vec::new(), Vec::new(), Vec::new(), Outputs::new(description.force));
        let likenesses = description.links.iter().map(|link| link.settings.likeness()).collect();
        Ok(Self {
            unstarted: Unstarted::default(),
            description,
            rate_hz,
            count: None,
            inputs,
            outputs,
            radios,
            settled,
            links,
            likenesses,
            files,
            peers: Vec::new(),
        })
    }

    /// Holds the outputs to their rules now, since settling the links can take a while. None may replace a file that
    /// the rig reads.
    fn check_ends(&mut self) -> Result<()> {
        let Description { inputs, outputs, links, sources, .. } = self.description;
        let recordings =
            self.inputs.iter().flat_map(|input| &input.recording).flat_map(|recording| recording.files.clone());
        let settings = links.iter().map(|link| &link.settings).chain(outputs.iter().map(|output| &output.settings));
        for path in recordings.chain(settings.flat_map(|settings| settings.files())).chain(sources.clone()) {
            self.files.protect(&path);
        }
        self.outputs.iter().try_for_each(|output| output.check_files(self.description, &self.files))?;
        check_sockets(inputs)?;
        check_sockets(outputs)?;
        require!(
            inputs.iter().filter(|input| input.place.is_piped()).count() <= 1,
            "standard input can be only one of the inputs"
        );
        Ok(())
    }

    fn job(&self, link: usize, antennas: Antennas) -> Result<Job> {
        let (description, entry) = (self.description, &self.description.links[link]);
        let (input, output) = (&self.inputs[entry.from], &self.outputs[entry.to]);
        let (skip, threads) = match description.style {
            Style::Run { skip, threads, .. } => (skip, threads),
            Style::Network { .. } => (0, None),
        };
        check_index((entry.settings.start() + skip + self.count.unwrap_or(0)) as u64)?;
        let job = Job {
            start: entry.settings.start(),
            skip,
            count: self.count,
            // A socket's peer may send no more until it has its samples back.
            lock_step: input.entry.place.has_sockets() && output.entry.place.has_sockets(),
            is_disposable: self.must_complete(),
            // What a socket has taken from its peer cannot be had again.
            halt: if input.entry.place.has_sockets() {
                description.halt.left_to_source()
            } else {
                description.halt.clone()
            },
            ..Job::live(Encoding::NATIVE)
        };
        if !self.is_lone() {
            return Ok(job);
        }
        let threads = threads.unwrap_or_else(|| self.ring_threads(antennas));
        Ok(Job { threads, must_complete: self.must_complete(), ..output.fitted(job) })
    }

    /// Whether its one link can have a ring of threads from end to end, since nothing is added at the output.
    pub fn is_lone(&self) -> bool {
        let (description, output) = (self.description, &self.outputs[0]);
        let may_lose_a_peer = description.inputs[0].place.has_sockets() || output.entry.place.has_sockets();
        let has_own_sum = output.tuner.is_some() || output.has_noise() || description.is_steered;
        description.is_run()
            || (description.links.len() == 1 && output.progress.len() == 1 && !may_lose_a_peer && !has_own_sum)
    }

    fn ring_threads(&self, antennas: Antennas) -> usize {
        let (input, output) = (&self.inputs[0], &self.outputs[0]);
        let is_offline =
            input.entry.place.is_offline() && output.entry.place.is_offline() && !self.description.real_time;
        let useful = match input.samples.filter(|_| !input.is_looped()) {
            // A live end is served best by one thread, unless there are many pairs of antennas to fade.
            _ if !is_offline => antennas.pairs().div_ceil(PAIRS_PER_THREAD),
            Some(samples) => ((samples as i64).min(self.count.unwrap_or(i64::MAX)) / SAMPLES_PER_THREAD + 1) as usize,
            None => usize::MAX,
        };
        all_cores().min(useful)
    }

    /// The threads that fade.
    pub fn threads(&self) -> usize {
        if self.is_lone() { self.links[0].job.threads } else { self.shared_threads().len() }
    }

    /// The kind of link that each thread of a network serves.
    pub(super) fn shared_threads(&self) -> Vec<Urgency> {
        let links = self.description.links.iter();
        network::threads(
            links.map(|link| urgency(self.inputs[link.from].is_live(), &self.outputs[link.to])),
            all_cores(),
        )
    }

    /// Whether it has only regular files and an end, so that if it is stopped it can be run again.
    pub fn must_complete(&self) -> bool {
        let description = self.description;
        // A run's loop is a stream, even where it has a length.
        let is_cut = self.count.is_some() && !description.is_run();
        let has_end = is_cut || !self.inputs.iter().all(Input::is_looped);
        let writes_files =
            description.outputs.iter().all(|output| output.place.is_offline() && !output.place.is_piped());
        has_end && writes_files && !self.inputs.iter().any(Input::is_live) && !description.real_time
    }

    /// The count of inputs that a link is to fade, where that is known.
    pub fn input_count(&self, link: usize) -> Option<i64> {
        let (input, job) = (&self.inputs[self.description.links[link].from], &self.links[link].job);
        match input.samples {
            _ if input.is_looped() => job.count,
            Some(samples) => Some((samples as i64 - job.skip).clamp(0, job.count.unwrap_or(i64::MAX))),
            None => None,
        }
    }

    /// The count of samples that it then gives.
    pub fn output_count(&self, link: usize) -> Option<u64> {
        let Link { chain, job, .. } = &self.links[link];
        let first = job.start + job.skip;
        self.input_count(link).map(|inputs| (chain.output_at(first + inputs) - chain.output_at(first)) as u64)
    }

    /// What each port of an output counts.
    pub fn delivered(&self, output: usize) -> &[Progress] {
        if self.is_lone() { std::slice::from_ref(&self.links[0].progress) } else { &self.outputs[output].progress }
    }

    /// The share of the signal's duration that the threads which fade have had to spare.
    pub fn cpu_headroom(&self) -> f64 {
        let load = |Link { progress, .. }: &Link| {
            progress.busy_ns.load(Ordering::Relaxed) as f64 / 1e9 / (progress.samples().max(1) as f64 / self.rate_hz)
        };
        1.0 - self.links.iter().map(load).sum::<f64>() / self.threads() as f64
    }

    /// The radios at a link's ends.
    pub fn radios_of(&self, link: usize) -> impl Iterator<Item = &RadioPair> {
        let entry = &self.description.links[link];
        self.radios.iter().filter(|pair| pair.input == Some(entry.from) || pair.output == Some(entry.to))
    }

    /// The samples from a link's input to its output, where both are live. Files are aligned.
    pub fn latency(&self, link: usize) -> Option<u64> {
        let (entry, link) = (&self.description.links[link], &self.links[link]);
        let repeater = self.radios.iter().find(|pair| (pair.input, pair.output) == (Some(entry.from), Some(entry.to)));
        repeater.map(|pair| pair.chosen.latency_samples).or(link.job.lock_step.then(|| link.chain.latency() as u64))
    }
}

/// Refuses a socket that is named twice on one side, whose peer would share its samples out between the two.
fn check_sockets(ends: &[EndEntry]) -> Result<()> {
    let mut owners = HashMap::new();
    for end in ends {
        for address in end.place.sockets().iter().filter(|address| !address.ends_with(":*") && !address.ends_with(":0"))
        {
            if let Some(first) = owners.insert(address, &end.name).filter(|first| **first != end.name) {
                return Err(invalid!(
                    "`{first}` and `{}` both name zmq:{address}; give one end several links instead",
                    end.name
                ));
            }
        }
    }
    Ok(())
}

fn antennas_of_links(description: &Description) -> Result<Vec<Antennas>> {
    let each = description.links.iter().map(|link| {
        let antennas = link.settings.ray_file().and_then(|rays| link.settings.antennas.settle(rays.as_ref()));
        antennas.map_err(blame(&link.title))
    });
    each.collect()
}

/// The one that is given, or else the one that the inputs have.
fn shared_rate_hz(description: &Description, inputs: &[Input]) -> Result<f64> {
    if let Some(rate_hz) = description.rate_hz {
        return Ok(rate_hz);
    }
    let mut rates = inputs.iter().filter_map(|input| Some((&input.entry.name, input.rate_hz?.0)));
    let Some((first, rate_hz)) = rates.next() else {
        require!(description.is_run(), "nothing gives the network's sample rate; add `rate`");
        return description.links[0].settings.told_rate_hz().ok_or_else(|| {
            invalid!("nothing gives the input's sample rate; give --rate, or a name such as capture_2Msps.cf32")
        });
    };
    match rates.find(|other| other.1 != rate_hz) {
        Some((other, other_hz)) => Err(invalid!(
            "`{first}` is at {} and `{other}` at {}, but a network has one rate",
            Si(rate_hz, "S/s"),
            Si(other_hz, "S/s")
        )),
        None => Ok(rate_hz),
    }
}

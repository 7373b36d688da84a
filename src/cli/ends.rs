//! The ends of a stream as users name them, for `run` and `network`.

use std::path::{Path, PathBuf};

use num_complex::Complex32;

use super::print;
use crate::base::error::{Result, require};
use crate::engine::ChannelBuilder;
use crate::format::Format;
use crate::pipeline::{self, Job, Progress};
use crate::propagation::hopping::Hopping;
use crate::settings::Hops;
use crate::settings::levels::{self, READ_SAMPLES, Rereadable};
use crate::stream::background::WriteBehind;
use crate::stream::destination::keep_text_out;
use crate::stream::file_sink::{FileSink, Labels};
use crate::stream::form::Form;
use crate::stream::recording::Recording;
use crate::stream::socket::Voice;
use crate::stream::staged::Outputs;
use crate::stream::told::Told;
use crate::stream::{Discard, Sink};

/// Where the samples of some antennas come from or go: one place for them all, or one for each.
#[derive(Clone)]
pub enum End<'a> {
    /// Each is a file, or `-`.
    Files(Vec<&'a Path>),
    Radio(&'a str),
    /// One for each antenna.
    Sockets(Vec<&'a str>),
}

impl<'a> End<'a> {
    /// From at least one name. `how` says how the user gives further ones.
    pub fn of(names: impl IntoIterator<Item = &'a PathBuf>, antennas: usize, how: &str) -> Result<Self> {
        let paths: Vec<&Path> = names.into_iter().map(PathBuf::as_path).collect();
        let after = |scheme: &str| Vec::from_iter(paths.iter().filter_map(|path| path.to_str()?.strip_prefix(scheme)));
        let (radios, sockets, count) = (after("soapy:"), after("zmq:"), paths.len());
        require!(
            radios.is_empty() || count == 1,
            "several radios have no common clock, so one radio must serve all the antennas of an end, with a channel for each"
        );
        require!(
            sockets.is_empty() || sockets.len() == count,
            "the antennas of one end must all have files, or all sockets"
        );
        require!(
            count == antennas || (count == 1 && sockets.is_empty()),
            "the channel has {antennas} antenna{} at the end with {}, and each needs a {} of its own, not {count} in all; {how}",
            if antennas == 1 { "" } else { "s" },
            paths[0].display(),
            if sockets.is_empty() { "file" } else { "socket" }
        );
        require!(
            paths.iter().filter(|path| **path == "-").count() <= 1,
            "`-` can serve only one antenna, or all of them"
        );
        Ok(match (radios.first(), sockets.is_empty()) {
            (Some(args), _) => Self::Radio(args),
            (None, false) => Self::Sockets(sockets),
            (None, true) => Self::Files(paths),
        })
    }

    pub fn radio(&self) -> Option<&'a str> {
        if let Self::Radio(args) = self { Some(args) } else { None }
    }

    /// Its files, or none.
    pub fn files(&self) -> &[&'a Path] {
        if let Self::Files(paths) = self { paths } else { &[] }
    }

    /// Its sockets, or none.
    pub fn sockets(&self) -> &[&'a str] {
        if let Self::Sockets(addresses) = self { addresses } else { &[] }
    }

    /// Opens an input's files, if it has any, and prints their warnings.
    pub fn recording(&self, told: Told, antennas: usize) -> Result<Option<Recording>> {
        let Some((first, added)) = self.files().split_first() else { return Ok(None) };
        let in_one_file = Some(antennas).filter(|_| antennas > 1 && added.is_empty());
        let mut recording = Recording::open(first, Told { antennas: in_one_file, ..told })?;
        for path in added {
            recording.add(Recording::open(path, told)?)?;
        }
        print::warnings(recording.notes.iter().map(|note| format!("{}: {note}", recording.name)));
        Ok(Some(recording))
    }

    /// The forms of an output's files, which share a sample type; or else the one of a radio or socket.
    pub fn forms(&self, told: Format, input: Form, antennas: usize) -> Result<Vec<Form>> {
        let Self::Files(paths) = self else { return Ok(vec![Form::NATIVE]) };
        let forms = paths.iter().map(|path| Form::choose(path, told, input, antennas / paths.len()));
        let forms = forms.collect::<Result<Vec<Form>>>()?;
        require!(
            forms.iter().all(|form| form.encoding == forms[0].encoding),
            "the files of one end's antennas must have one sample type, and the first has {}",
            forms[0].encoding
        );
        Ok(forms)
    }

    /// Refuses files that may not be written, or that `texts` would be mixed into.
    pub fn check_files(&self, forms: &[Form], outputs: &Outputs, texts: &[(&str, &Option<PathBuf>)]) -> Result<()> {
        for (path, form) in self.files().iter().zip(forms) {
            let (data, metadata) = form.files(path);
            keep_text_out(&data, texts.iter().filter_map(|(option, path)| Some((*option, path.as_deref()?))))?;
            [data].iter().chain(&metadata).try_for_each(|path| outputs.check(path))?;
        }
        Ok(())
    }

    /// Starts an output's files.
    pub fn create_files(
        &self,
        forms: &[Form],
        labels: impl Fn(Form) -> Labels,
        outputs: &mut Outputs,
    ) -> Result<Vec<Box<dyn Sink>>> {
        let mut sinks: Vec<Box<dyn Sink>> = Vec::new();
        for (path, &form) in self.files().iter().zip(forms) {
            let sink = Box::new(FileSink::create(path, form, labels(form), outputs)?);
            if forms.len() > 1 && !sink.is_seekable() {
                sinks.push(Box::new(WriteBehind::new(sink, form.encoding.sample_bytes())));
            } else {
                sinks.push(sink);
            }
        }
        Ok(sinks)
    }
}

pub fn voice(quiet: bool) -> Voice {
    Voice { say: if quiet { drop } else { print::message }, warn: |note| print::warnings([note]) }
}

/// The hops that a SigMF recording's captures make, where its first sample is at channel time `start`.
pub fn captured_hops(recording: &Recording, start: i64, is_looped: bool) -> Result<Option<Hops>> {
    let Some(hops) =
        recording.sigmf.as_ref().map(|sigmf| &sigmf.hops).filter(|hops| hops.iter().any(|hop| hop.1 != hops[0].1))
    else {
        return Ok(None);
    };
    require!(
        !is_looped,
        "--loop does not repeat the hops in {}'s captures; give them with --hop-carriers, or fix the --carrier",
        recording.name
    );
    let hopping = Hopping::listed(hops.iter().map(|&(sample, hz)| (sample.saturating_add(start as u64), hz)));
    Ok(Some(Hops::Ready { hopping: hopping.map_err(|error| error.at(&recording.name))?, first_carrier_hz: hops[0].1 }))
}

/// An input of regular files, which the levels can be measured on.
pub struct Measurable<'a> {
    recording: &'a mut Recording,
    job: &'a Job,
    is_looped: bool,
}

impl<'a> Measurable<'a> {
    pub fn of(recording: Option<&'a mut Recording>, job: &'a Job, is_looped: bool) -> Option<Self> {
        recording.filter(|recording| recording.samples.is_some()).map(|recording| Self { recording, job, is_looped })
    }
}

impl Rereadable for Measurable<'_> {
    fn read_through(&mut self, antenna: usize, visit: &mut dyn FnMut(&[Complex32])) -> Result<()> {
        let (antennas, mut own) = (self.recording.antennas, Vec::new());
        if antennas == 1 {
            return self.read_frames(visit);
        }
        self.read_frames(&mut |frames| {
            own.clear();
            own.extend(frames[antenna..].iter().step_by(antennas));
            visit(&own);
        })
    }

    fn read_frames(&mut self, visit: &mut dyn FnMut(&[Complex32])) -> Result<()> {
        let mut frames = vec![Complex32::ZERO; self.recording.antennas * READ_SAMPLES];
        let mut source = self.recording.source()?;
        loop {
            match source.read(&mut frames)? {
                0 => return Ok(()),
                count => visit(&frames[..count]),
            }
        }
    }

    fn headroom_db(&mut self, builder: &ChannelBuilder) -> Result<f64> {
        require!(
            !self.is_looped,
            "--gain auto cannot see the peaks of a --loop, whose fading never repeats; give the gain, such as -12"
        );
        let (chain, whole) = (builder.chain()?, Job { skip: 0, count: None, must_complete: true, ..self.job.clone() });
        let outcome = pipeline::run(&mut *self.recording.source()?, &chain, &whole, &mut Discard, &Progress::default());
        match outcome.source_failure {
            Some(failure) => Err(failure),
            None => Ok(levels::headroom_db(outcome.extent, self.job.full_scale())),
        }
    }
}

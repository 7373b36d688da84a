//! The options that steer a run or a network, and keep what was done.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use clap::Args;

use super::print;
use crate::base::error::{Result, require};
use crate::control::{self, Control, Desk};
use crate::engine::timeline::playback::Playback;
use crate::host::limits;
use crate::rig::Rig;
use crate::stream::staged::Staged;
use crate::text::timeline_file;

#[derive(Args)]
#[command(next_help_heading = "Change over time")]
pub struct SteeringOptions {
    /// Serve a page and an HTTP API that change the channel while it runs. Port 0 is any free one
    #[arg(long, value_name = "[ADDRESS:]PORT", value_parser = control::address)]
    pub control: Option<SocketAddr>,
    /// Write the changes as a table, with which --timeline replays the run
    #[arg(long, value_name = "FILE")]
    pub save_timeline: Option<PathBuf>,
}

/// The address and the files, which are taken before anything is streamed.
pub struct Steering {
    control: Option<Control>,
    /// One for each link, and one for each output of a network; or none.
    link_files: Vec<Staged>,
    output_files: Vec<OutputFile>,
}

/// It is kept only if its output is steered, so a failure to start it, as beside `/dev/stdout`, counts only then.
struct OutputFile {
    path: PathBuf,
    staged: Result<Staged>,
}

impl SteeringOptions {
    pub fn open(&self, rig: &mut Rig) -> Result<Steering> {
        let links = rig.links.len();
        require!(self.save_timeline.is_none() || self.control.is_some(), "--save-timeline needs --control");
        if let Some(address) = self.control.filter(|address| !address.ip().is_loopback()) {
            print::warnings([format!(
                "--control {address} can be reached from other machines, and its token travels unencrypted; \
                 127.0.0.1 and an SSH tunnel are safer"
            )]);
        }
        let mut steering = Steering { control: None, link_files: Vec::new(), output_files: Vec::new() };
        if let Some(path) = &self.save_timeline {
            for link in 1..=links {
                let path = if links == 1 { path.clone() } else { suffixed(path, &link.to_string()) };
                steering.link_files.push(rig.files.create(&path)?);
            }
            let outputs = if rig.description.is_run() { 0 } else { rig.outputs.len() };
            for output in 1..=outputs {
                let path = suffixed(path, &format!("output-{output}"));
                rig.files.check(&path)?;
                steering.output_files.push(OutputFile { staged: rig.files.create(&path), path });
            }
        }
        Ok(Steering { control: self.control.map(Control::bind).transpose()?, ..steering })
    }
}

/// The path with a hyphen and `suffix` after its name's stem.
fn suffixed(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{suffix}"));
    name.extend(path.extension().into_iter().flat_map(|extension| [".".as_ref(), extension]));
    path.with_file_name(name)
}

impl Steering {
    /// Runs `work`, and with `--control` serves the rig meanwhile.
    pub fn during<T>(&self, rig: &Rig, work: impl FnOnce() -> T) -> Result<T> {
        let Some(control) = &self.control else { return Ok(work()) };
        let desk = Desk::new(rig)?;
        // Nothing can be steered without the token, so even a quiet run gives it.
        print::message(format_args!("control: {}", control.url()));
        Ok(control.serve_during(&desk, work))
    }

    /// Writes the timeline of each link, and of each output that was steered. Each file is tried whatever became of
    /// the others.
    pub fn save(self, rig: &Rig) -> Result<()> {
        let mut result = Ok(());
        for (file, playback) in self.link_files.into_iter().zip(rig.links.iter().flat_map(|link| &link.chain.playback))
        {
            result = result.and(save_replay(playback, file));
        }
        for (OutputFile { path, staged }, output) in self.output_files.into_iter().zip(&rig.outputs) {
            let Some(noise) = &output.moving_noise else { continue };
            if !noise.playback.was_steered(&noise.started_with) {
                continue;
            }
            let saved = staged.and_then(|file| save_replay(&noise.playback, file));
            if saved.is_ok() && !rig.description.quiet {
                print::message(format_args!(
                    "the timeline of {} is in {}",
                    output.entry.title("output"),
                    path.display()
                ));
            }
            result = result.and(saved);
        }
        result
    }
}

fn save_replay(playback: &Playback, mut file: Staged) -> Result<()> {
    let (timeline, is_whole) = playback.replay();
    let rows = file.write_with(|out| timeline_file::write(&timeline, out));
    if !is_whole || rows.as_ref().is_ok_and(|&rows| rows > limits::TIMELINE_POINTS) {
        print::warnings(["the repeats of the timeline pass the limit on rows, so the saved one cannot replay the run"]);
    }
    rows.and_then(|_| file.commit())
}

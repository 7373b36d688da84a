//! The options that steer a run or a network, and keep what was done.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use clap::Args;

use super::print;
use crate::base::error::{Result, require};
use crate::control::{self, Control, Steered};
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
    /// One for each link, or none.
    files: Vec<Staged>,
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
        let paths = self.save_timeline.iter().flat_map(|path| (1..=links).map(move |link| of_link(path, link, links)));
        let files = paths.map(|path| rig.files.create(&path)).collect::<Result<_>>()?;
        Ok(Steering { control: self.control.map(Control::bind).transpose()?, files })
    }
}

/// Of several links, each has its number after the name's stem.
fn of_link(path: &Path, link: usize, links: usize) -> PathBuf {
    if links == 1 {
        return path.to_owned();
    }
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{link}"));
    name.extend(path.extension().into_iter().flat_map(|extension| [".".as_ref(), extension]));
    path.with_file_name(name)
}

impl Steering {
    /// Runs `work`, and with `--control` serves the links meanwhile.
    pub fn during<T>(&self, rig: &Rig, work: impl FnOnce() -> T) -> Result<T> {
        let Some(control) = &self.control else { return Ok(work()) };
        let links = (0..rig.links.len()).map(|link| Steered::new(rig, link)).collect::<Result<Vec<_>>>()?;
        // Nothing can be steered without the token, so even a quiet run gives it.
        print::message(format_args!("control: {}", control.url()));
        Ok(control.serve_during(&links, work))
    }

    /// Writes each link's timeline. Each file is tried whatever became of the others.
    pub fn save(self, rig: &Rig) -> Result<()> {
        let mut result = Ok(());
        for (mut file, playback) in self.files.into_iter().zip(rig.links.iter().flat_map(|link| &link.chain.playback)) {
            let (timeline, is_whole) = playback.replay();
            let rows = file.write_with(|out| timeline_file::write(&timeline, out));
            if !is_whole || rows.as_ref().is_ok_and(|&rows| rows > limits::TIMELINE_POINTS) {
                print::warnings([
                    "the repeats of the timeline pass the limit on rows, so the saved one cannot replay the run",
                ]);
            }
            result = result.and(rows.and_then(|_| file.commit()));
        }
        result
    }
}

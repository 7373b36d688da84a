//! An input of a network, which every link that leaves it reads from one queue.

use std::time::Instant;

use num_complex::Complex32;

use super::PIECE;
use super::presence::{Cue, Presence, Turn};
use crate::base::error::Result;
use crate::host::priority;
use crate::host::stop::Halt;
use crate::stream::Source;
use crate::stream::queue::Writer;
use crate::stream::socket::SocketSource;

pub enum Origin {
    /// Frames of so many antennas. A live one moves time on.
    Stream { source: Box<dyn Source>, antennas: usize, is_live: bool },
    /// With its number in the [`Presence`].
    Socket { source: Box<SocketSource>, number: usize },
}

impl Origin {
    pub fn antennas(&self) -> usize {
        if let Self::Stream { antennas, .. } = self { *antennas } else { 1 }
    }

    pub fn socket(&self) -> Option<usize> {
        if let Self::Socket { number, .. } = self { Some(*number) } else { None }
    }

    pub fn into_source(self) -> Box<dyn Source> {
        match self {
            Self::Stream { source, .. } => source,
            Self::Socket { source, .. } => source,
        }
    }
}

pub struct Inlet {
    pub origin: Origin,
    /// The most samples that one of its links needs beyond an output.
    pub lead: u64,
}

impl Inlet {
    /// Runs until the input ends or no link wants more, and gives what the user should know of it.
    pub fn run(&mut self, queue: &Writer<Complex32>, presence: &Presence, halt: &Halt) -> Result<Vec<String>> {
        let is_offline = matches!(self.origin, Origin::Stream { is_live: false, .. });
        let _raised = (!is_offline).then(priority::raise);
        let antennas = self.origin.antennas();
        let (mut samples, mut position, mut since) = (vec![Complex32::ZERO; antennas * PIECE], 0, Instant::now());
        loop {
            if halt.is_requested() {
                let Origin::Socket { source, number } = &self.origin else { break };
                match presence.cue_input(*number, source.pending()) {
                    Cue::Go(_) => {}
                    Cue::Wait => continue,
                    Cue::End | Cue::Abandon => break,
                }
            }
            let (count, is_live) = match &mut self.origin {
                Origin::Stream { source, is_live, .. } => match source.read(&mut samples)? {
                    0 => break,
                    count => (count, *is_live),
                },
                Origin::Socket { source, number } => match presence.turn(*number, source.peer()?, self.lead, PIECE) {
                    Turn::Serve => {
                        let count = source.try_read(&mut samples, since)?;
                        presence.passed(*number, count);
                        (count, count > 0)
                    }
                    Turn::Skip(count) => {
                        // Its station may be left out while it holds a frame, which would put the next peer's late.
                        if presence.is_absent(*number) {
                            source.drop_orphan()?;
                        }
                        samples[..count].fill(Complex32::ZERO);
                        (count, false)
                    }
                },
            };
            position += (count / antennas) as u64;
            if is_live {
                presence.reach(position);
            }
            if count > 0 {
                if !queue.put(&samples[..count]) {
                    break;
                }
                since = Instant::now();
            }
        }
        Ok(if let Origin::Stream { source, .. } = &mut self.origin { source.notes() } else { Vec::new() })
    }
}

//! An input's file or array as something that the levels can be measured on.

use num_complex::Complex32;

use super::input::Input;
use crate::base::error::{Result, require};
use crate::base::interrupt;
use crate::engine::ChannelBuilder;
use crate::host::memory;
use crate::pipeline::{Job, Progress, ring};
use crate::settings::levels::{self, Measurable, Measured, READ_SAMPLES, Rereadable};
use crate::stream::Discard;

/// An input that is not live.
pub struct MeasuredInput<'a, 'b> {
    pub input: &'a mut Input<'b>,
    pub job: Job,
}

impl Rereadable for MeasuredInput<'_, '_> {
    fn read_through(&mut self, antenna: usize, visit: &mut dyn FnMut(&[Complex32])) -> Result<()> {
        let (antennas, mut own) = (self.input.antennas, Vec::new());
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
        let mut frames = vec![Complex32::ZERO; self.input.antennas * READ_SAMPLES];
        let mut source = self.input.read_through()?;
        loop {
            interrupt::check()?;
            match source.read(&mut frames)? {
                0 => return Ok(()),
                count => visit(&frames[..count]),
            }
        }
    }
}

impl Measurable for MeasuredInput<'_, '_> {
    fn measured(&mut self) -> Option<&mut Measured> {
        Some(&mut self.input.measured)
    }

    fn headroom_db(&mut self, builder: &ChannelBuilder) -> Result<f64> {
        require!(
            !self.input.is_looped(),
            "--gain auto cannot see the peaks of a --loop, whose fading never repeats; give the gain, such as -12"
        );
        let (chain, whole) = (builder.chain()?, Job { skip: 0, count: None, must_complete: true, ..self.job.clone() });
        let bytes = ring::bytes(&chain, &whole);
        if let Some(shortage) = memory::shortage(bytes, whole.threads) {
            return Err(shortage.refusal(bytes, " or more", "that is for the pass which finds the gain"));
        }
        let outcome = ring::run(&mut *self.input.read_through()?, &chain, &whole, &mut Discard, &Progress::default());
        match outcome.source_failure {
            Some(failure) => Err(failure),
            None => Ok(levels::headroom_db(outcome.extent, self.job.full_scale())),
        }
    }
}

//! The summed power of several antennas, over the time in which any of them sends.
//!
//! Each is measured by itself, since each has its own floor. Their powers add up only if they send at once, so their
//! energies are then spread over the time in which their sum is active.

use num_complex::Complex32;

use super::verdict::SAME;
use super::{Kind, SignalPower, measure};
use crate::base::error::Result;

/// An input that can be read more than once: a file, or a signal in memory.
pub trait Rereadable {
    /// Shows all of one antenna's samples to `visit`, in order.
    fn read_through(&mut self, antenna: usize, visit: &mut dyn FnMut(&[Complex32])) -> Result<()>;

    /// Shows all the samples to `visit`, one of each antenna in turn.
    fn read_frames(&mut self, visit: &mut dyn FnMut(&[Complex32])) -> Result<()>;
}

/// There is no result for silence. The floor and the doubt are those of the strongest antenna.
pub fn measure_sum(input: &mut dyn Rereadable, antennas: usize, kind: Kind) -> Result<Option<SignalPower>> {
    let mut each = Vec::new();
    for antenna in 0..antennas {
        each.push(measure(&mut |visit| input.read_through(antenna, visit), kind, 1)?);
    }
    let sending = || each.iter().flatten();
    let Some(&strongest) = sending().max_by(|a, b| a.power.total_cmp(&b.power)) else { return Ok(None) };
    let (mut power, mut active) = (sending().map(|one| one.power).sum::<f64>(), strongest.active);

    let mean_power: f64 = sending().map(|one| one.power * one.active).sum();
    if sending().count() > 1 && power > SAME * mean_power {
        let any_active = active_share(input, &each, kind)?;
        if power * any_active > SAME * mean_power {
            (power, active) = (mean_power / any_active, any_active);
        }
    }
    // The others are likely to be as far out as the strongest.
    let doubt = strongest.doubt.map(|doubt| doubt.scaled(power / strongest.power));
    Ok(Some(SignalPower { power, active, doubt, ..strongest }))
}

/// The share of the time in which the antennas' sum is active, once each has lost its own offset.
fn active_share(input: &mut dyn Rereadable, each: &[Option<SignalPower>], kind: Kind) -> Result<f64> {
    let offset_of = |one: &Option<SignalPower>| {
        one.map_or(Complex32::ZERO, |one| Complex32::new(one.offset.re as f32, one.offset.im as f32))
    };
    let (offsets, mut centred) = (Vec::from_iter(each.iter().map(offset_of)), Vec::new());
    let mut signal = |visit: &mut dyn FnMut(&[Complex32])| {
        input.read_frames(&mut |frames| {
            centred.clear();
            centred.extend(frames.iter().zip(offsets.iter().cycle()).map(|(sample, offset)| sample - offset));
            visit(&centred);
        })
    };
    Ok(measure(&mut signal, kind, each.len())?.map_or(1.0, |sum| sum.active))
}

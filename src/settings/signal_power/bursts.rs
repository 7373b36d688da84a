//! The bursts that stand over a floor.
//!
//! The energy above a threshold is summed as it comes. That sum climbs during a burst and falls
//! during a gap, so its turning points are the edges, to within a block however noisy the blocks are.

use num_complex::Complex64;

use super::Signal;
use super::blocks::{Sums, for_each_block};
use super::floor::{Floor, Histograms};
use super::gaps::{GAP, QUIET};
use crate::base::error::Result;

pub struct Bursts {
    pub floor: Floor,
    /// Both the floor and the bursts are summed about this.
    pub offset: Complex64,
    pub sums: Sums,
    /// Their own, without the floor's.
    pub power: f64,
}

impl Bursts {
    /// `levels` are those about `offset`. There is no result without a floor, or for one so far below
    /// `quiet_below` that it is a plain gap.
    pub fn find(input: &mut Signal, offset: Complex64, levels: &Histograms, quiet_below: f64) -> Result<Option<Self>> {
        let Some(floor) = levels.floor().filter(|floor| floor.sums.power_about(-offset) > quiet_below / 10.0) else {
            return Ok(None);
        };
        let sums = sum_over(input, offset, &floor)?;
        // The floor's own mean says by how much the offset was out.
        let power = sums.power_about(floor.sums.mean()) - floor.sums.power_about(floor.sums.mean());
        Ok((power > 0.0).then_some(Self { floor, offset, sums, power }))
    }
}

fn sum_over(input: &mut Signal, offset: Complex64, floor: &Floor) -> Result<Sums> {
    // A third of the way up in dB, so that weaker bursts count too, unless they are as quiet as a gap.
    let floor_power = floor.sums.power();
    let threshold = (floor_power.powi(2) * floor.loudness).cbrt().max(floor.ceiling).max(QUIET * floor.loudness);
    // A turn counts once the sum has moved as far as a gap moves it, and further than the floor does by chance.
    let turn = ((threshold - floor_power) * GAP as f64).max((floor.ceiling - floor_power) * floor.stretch as f64);

    let (mut bursts, mut since_extreme, mut in_burst) = (Sums::default(), Sums::default(), false);
    for_each_block(input, |block| {
        since_extreme += Sums::about(offset, block);
        let rise = since_extreme.energy - threshold * since_extreme.samples;
        let retreat = if in_burst { -rise } else { rise };
        if retreat > turn {
            in_burst = !in_burst;
        } else if retreat > 0.0 {
            return;
        }
        let settled = std::mem::take(&mut since_extreme);
        if in_burst {
            bursts += settled;
        }
    })?;
    Ok(bursts)
}

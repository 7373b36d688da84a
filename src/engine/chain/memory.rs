//! The memory that a chain takes, known before any is allocated to render it.
//!
//! Each figure is a close upper bound. A stage counts its own bytes beside the code that allocates them.

use num_complex::Complex32;

use super::Chain;
use crate::base::heap;
use crate::engine::clock;
use crate::engine::delay_line::{DelayLine, Design};
use crate::engine::timeline::bypass::Bypass;
use crate::engine::timeline::delay::{Delay, Delaying};

/// For what is too small to count, such as boxes, and for the rounding of large buffers to whole pages.
const SUNDRY_BYTES: u64 = 64 << 10;

// Allowing these keeps alive all that they call, so that the stages need no conditions of their own.
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
impl Chain {
    /// What it holds: its fading's rays, the paths and their matrix, listed hops and a timeline's points.
    pub fn held_bytes(&self) -> u64 {
        let tables = u64::from(self.delay.is_some()) + u64::from(self.clock.is_some());
        self.filters().map(Design::held_bytes).sum::<u64>()
            + self.schedule.held_bytes()
            + self.playback.as_ref().map_or(0, |playback| playback.read().held_bytes())
            + tables * clock::table_bytes()
            + self.unshared_bytes()
            + SUNDRY_BYTES
    }

    /// What [`Chain::renderer`] allocates.
    pub fn renderer_bytes(&self, longest: usize) -> u64 {
        self.filters().map(|design| design.clone_bytes() + DelayLine::bytes(design)).sum::<u64>()
            + self.room_between_stages(longest).into_iter().map(heap::array::<Complex32>).sum::<u64>()
            + self.unshared_bytes()
            + SUNDRY_BYTES
    }

    /// What [`Delaying::new`] allocates for its delay, on all its inputs. It is 0 with no delay.
    pub fn delay_bytes(&self) -> u64 {
        self.delay.as_ref().map_or(0, |delay| Delaying::bytes(delay, self.inputs()) + SUNDRY_BYTES)
    }

    /// What each clone has for itself, beside its filters.
    fn unshared_bytes(&self) -> u64 {
        self.delay.as_ref().map_or(0, Delay::clone_bytes)
            + self.bypass.as_ref().map_or(0, Bypass::bytes)
            + self.impairments.bytes()
    }
}

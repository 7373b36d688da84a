//! Priority and locked memory, as Linux gives them.

use std::fs::File;
use std::os::unix::fs::FileExt;

use rustix::mm::{MlockAllFlags, mlockall};
use thread_priority::{
    NormalThreadSchedulePolicy, RealtimeThreadSchedulePolicy, ThreadPriority, ThreadPriorityOsValue,
    ThreadSchedulePolicy, set_thread_priority_and_policy, thread_native_id, thread_schedule_policy,
};

/// The unit of the times in `/proc`.
const TICK_S: f64 = 0.01;

/// Gives the calling thread a real-time priority, and says whether that was allowed.
pub fn raise(level: u8) -> bool {
    let policy = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);
    let set = |level| set_thread_priority_and_policy(thread_native_id(), ThreadPriority::Crossplatform(level), policy);
    level.try_into().is_ok_and(|level| set(level).is_ok())
}

pub fn is_real_time() -> bool {
    matches!(thread_schedule_policy(), Ok(ThreadSchedulePolicy::Realtime(_)))
}

/// Later allocations are left unlocked, so that none can fail for want of the allowance.
pub fn lock_memory() -> bool {
    mlockall(MlockAllFlags::CURRENT).is_ok()
}

/// A thread that another can watch and lower, for as long as it runs.
pub struct Thread {
    /// It is a pointer in some C libraries, which could not be sent between threads.
    native_id: usize,
    stat: File,
    ticks: u64,
}

impl Thread {
    pub fn current() -> Option<Self> {
        let stat = File::open("/proc/thread-self/stat").ok()?;
        Some(Self { native_id: thread_native_id() as usize, ticks: used_ticks(&stat)?, stat })
    }

    /// The CPU time that it has used since this was last asked.
    pub fn newly_used_s(&mut self) -> f64 {
        let ticks = used_ticks(&self.stat).unwrap_or(self.ticks);
        ticks.saturating_sub(std::mem::replace(&mut self.ticks, ticks)) as f64 * TICK_S
    }

    pub fn lower(&self) {
        let policy = ThreadSchedulePolicy::Normal(NormalThreadSchedulePolicy::Other);
        set_thread_priority_and_policy(
            self.native_id as _,
            ThreadPriority::Os(ThreadPriorityOsValue::default()),
            policy,
        )
        .ok();
    }
}

/// The time in the program and the time in the kernel are the 12th and 13th fields after the thread's name.
fn used_ticks(stat: &File) -> Option<u64> {
    let mut line = [0; 512];
    let len = stat.read_at(&mut line, 0).ok()?;
    let after_name = line[..len].rsplit(|&byte| byte == b')').next()?;
    str::from_utf8(after_name).ok()?.split_whitespace().skip(11).take(2).map(|ticks| ticks.parse::<u64>().ok()).sum()
}

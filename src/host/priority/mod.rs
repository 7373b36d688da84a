//! Real-time priority and locked memory for the threads that feed radios, where the system allows them.
//!
//! All such threads have one priority, since the queues between them spin briefly while the other side finishes a
//! step. A watchdog above them takes it away again if they leave the machine no time for anything else.

#[cfg_attr(not(target_os = "linux"), path = "elsewhere.rs")]
#[cfg_attr(target_os = "linux", path = "linux.rs")]
mod system;

use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle, ThreadId};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};
use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::base::heap;

/// That of the streaming threads, if the user may have one more. The kernel's interrupt threads, at 50, stay above.
const LEVEL: u8 = 10;
/// The watchdog looks at the threads' use of the CPU over this long.
const WINDOW: Duration = Duration::from_millis(500);
/// Linux stops a real-time thread for the rest of any second of which it has had 95 %, which loses more than ordinary
/// priority would. Together, the threads must leave the rest of the machine enough to stay usable.
const MOST_OF_A_CORE: f64 = 0.93;
const MOST_OF_ALL_CORES: f64 = 0.85;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scheduling {
    #[default]
    TurnedOff,
    NotAllowed,
    RealTime,
    /// The whole program was started with it.
    Inherited,
    GivenUp,
}

/// What the streaming threads got.
#[derive(Clone, Copy, Debug, Default)]
pub struct Applied {
    pub scheduling: Scheduling,
    pub memory_locked: bool,
}

struct State {
    applied: Applied,
    wants_lock: bool,
    /// What a thread that asks is raised to.
    level: Option<u8>,
    raised: Vec<(ThreadId, system::Thread)>,
}

static STATE: Mutex<State> = Mutex::new(State {
    applied: Applied { scheduling: Scheduling::TurnedOff, memory_locked: false },
    wants_lock: false,
    level: None,
    raised: Vec::new(),
});

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// While one lasts, [`raise`] and [`lock_memory`] take effect. Only a command starts one, since it is process-wide.
pub struct Session(Option<(Sender<()>, JoinHandle<()>)>);

impl Session {
    /// Buffers are touched as they are allocated from now on, even where nothing else `is_wanted`.
    pub fn begin(is_wanted: bool) -> Self {
        heap::touch_from_now_on();
        state().wants_lock = is_wanted;
        if system::is_real_time() {
            state().applied.scheduling = Scheduling::Inherited;
            return Self(None);
        }
        if !is_wanted {
            return Self(None);
        }
        let ((running, ended), (ready, is_ready)) = (bounded(0), bounded::<()>(0));
        let watchdog = thread::spawn(move || {
            let level = (1..=LEVEL).rev().find(|level| system::raise(level + 1));
            let scheduling = if level.is_some() { Scheduling::RealTime } else { Scheduling::NotAllowed };
            state().level = level;
            state().applied.scheduling = scheduling;
            drop(ready);
            if level.is_some() {
                watch(&ended);
            }
        });
        is_ready.recv().ok();
        Self(Some((running, watchdog)))
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if let Some((running, watchdog)) = self.0.take() {
            drop(running);
            watchdog.join().ok();
        }
        state().level = None;
    }
}

fn watch(ended: &Receiver<()>) {
    let (cores, mut since) = (thread::available_parallelism().map_or(1, usize::from), Instant::now());
    while ended.recv_timeout(WINDOW) == Err(RecvTimeoutError::Timeout) {
        let (mut state, window_s) = (state(), std::mem::replace(&mut since, Instant::now()).elapsed().as_secs_f64());
        let (mut most, mut all) = (0.0_f64, 0.0);
        for (_, thread) in &mut state.raised {
            let share = thread.newly_used_s() / window_s;
            (most, all) = (most.max(share), all + share);
        }
        if most > MOST_OF_A_CORE || all > MOST_OF_ALL_CORES * cores as f64 {
            state.raised.drain(..).for_each(|(_, thread)| thread.lower());
            (state.level, state.applied.scheduling) = (None, Scheduling::GivenUp);
            return;
        }
    }
}

/// A streaming thread holds this for as long as it runs, since the watchdog must not reach one that has ended.
pub struct Raised(Option<ThreadId>);

#[must_use]
pub fn raise() -> Raised {
    let mut state = state();
    let Some((level, own)) = state.level.and_then(|level| Some((level, system::Thread::current()?))) else {
        return Raised(None);
    };
    let id = thread::current().id();
    state.raised.push((id, own));
    system::raise(level);
    Raised(Some(id))
}

impl Drop for Raised {
    fn drop(&mut self) {
        if let Some(own) = self.0 {
            state().raised.retain(|(id, _)| *id != own);
        }
    }
}

/// For a thread that must never hold up a stream, even if the whole program was started with real-time priority.
pub fn lower() {
    if system::is_real_time() {
        system::Thread::current().inspect(system::Thread::lower);
    }
}

/// Keeps all that the process has now in memory. It is called as the first radio starts, once the buffers are there.
#[cfg_attr(not(feature = "soapy"), allow(dead_code))]
pub fn lock_memory() {
    let mut state = state();
    if std::mem::take(&mut state.wants_lock) {
        state.applied.memory_locked = system::lock_memory();
    }
}

pub fn applied() -> Applied {
    state().applied
}

impl fmt::Display for Applied {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let scheduling = match self.scheduling {
            Scheduling::TurnedOff => "ordinary, as asked",
            Scheduling::NotAllowed => "ordinary (real-time is not allowed)",
            Scheduling::RealTime => "real-time",
            Scheduling::Inherited => "real-time, as started",
            Scheduling::GivenUp => "ordinary (real-time was given up, since the streams took all of the CPU)",
        };
        write!(out, "{scheduling}; memory {}", if self.memory_locked { "locked" } else { "not locked" })
    }
}

impl Serialize for Applied {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut keys = serializer.serialize_map(Some(2))?;
        keys.serialize_entry(
            "real_time_priority",
            &matches!(self.scheduling, Scheduling::RealTime | Scheduling::Inherited),
        )?;
        keys.serialize_entry("memory_locked", &self.memory_locked)?;
        keys.end()
    }
}

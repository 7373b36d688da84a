//! Long calls that let other Python threads run, and end at Ctrl-C.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

use crate::base::error::{Error, Result};
use crate::base::interrupt;
use crate::host::failure::fault;
use crate::host::stop::{self, Halt};

/// The time between looks at Python's signals. A look waits 5 ms for the GIL if another thread is busy with it.
const POLL: Duration = Duration::from_millis(200);

/// Interrupts the calls of other threads, since only the main one hears of a signal.
#[pyclass(frozen)]
#[derive(Debug, Default)]
pub struct Stop {
    is_requested: Arc<AtomicBool>,
}

thread_local! {
    static OBEYED: RefCell<Option<Arc<AtomicBool>>> = const { RefCell::new(None) };
}

#[pymethods]
impl Stop {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// Makes it hold for the calling thread.
    fn obey(&self) {
        OBEYED.set(Some(Arc::clone(&self.is_requested)));
    }

    fn request(&self) {
        self.is_requested.store(true, Ordering::Relaxed);
    }
}

struct Watch {
    stop: Option<Arc<AtomicBool>>,
    /// There is none once the thread has turned out not to be the main one.
    next_look: Option<Instant>,
}

impl Watch {
    fn new() -> Self {
        Self { stop: OBEYED.with_borrow(Clone::clone), next_look: Some(Instant::now() + POLL) }
    }

    /// Runs the handlers of any signals that have come, if it is time to.
    fn check(&mut self) -> PyResult<()> {
        if self.stop.as_ref().is_some_and(|stop| stop.load(Ordering::Relaxed)) {
            return Err(PyKeyboardInterrupt::new_err(()));
        }
        if self.next_look.is_none_or(|due| Instant::now() < due) {
            return Ok(());
        }
        let hears_signals = Python::try_attach(|py| {
            py.check_signals()?;
            is_main_thread(py)
        });
        self.next_look = hears_signals.unwrap_or(Ok(false))?.then(|| Instant::now() + POLL);
        Ok(())
    }
}

fn is_main_thread(py: Python) -> PyResult<bool> {
    let threading = py.import("threading")?;
    threading.call_method0("main_thread")?.getattr("ident")?.eq(threading.call_method0("get_ident")?)
}

/// Does `work` without the GIL. If a signal's handler raises an exception meanwhile, the work ends with that.
pub fn interruptible<T: Send>(py: Python, work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    py.detach(|| {
        let (mut watch, raised) = (Watch::new(), Rc::new(OnceCell::new()));
        watch.check()?;
        let kept = Rc::clone(&raised);
        let watcher = move || {
            if kept.get().is_none()
                && let Err(exception) = watch.check()
            {
                kept.set(exception).ok();
            }
            kept.get().is_some()
        };
        let result = interrupt::watched(watcher, work);
        match Rc::into_inner(raised).and_then(OnceCell::into_inner) {
            Some(exception) => Err(exception),
            None => Ok(result?),
        }
    })
}

/// Within [`interruptible`], does `work` that waits for threads of its own, and so cannot look for an interruption.
/// This thread looks in its place, and requests the halt that `work` is given.
pub fn halting<T: Send>(work: impl FnOnce(Halt) -> Result<T> + Send) -> Result<T> {
    let (halt, (sender, receiver)) = (Halt::of_its_own(), mpsc::channel());
    let (given, watched) = (halt.clone(), halt.clone());
    let work = move || sender.send(interrupt::watched(move || watched.is_requested(), || work(given))).ok();
    thread::scope(|scope| {
        let worker = thread::Builder::new().spawn_scoped(scope, work);
        let worker = worker.map_err(|cause| Error::io("cannot start a thread", &cause))?;
        let result = loop {
            match receiver.recv_timeout(stop::POLL) {
                Err(RecvTimeoutError::Timeout) if interrupt::is_requested() => halt.request(),
                Err(RecvTimeoutError::Timeout) => {}
                ended => break ended.unwrap_or_else(|_| Err(fault())),
            }
        };
        worker.join().map_err(|_| fault()).and(result)
    })
}

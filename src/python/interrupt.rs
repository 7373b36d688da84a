//! Long calls that let other Python threads run, and end at Ctrl-C.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

use crate::base::error::Result;
use crate::base::interrupt;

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

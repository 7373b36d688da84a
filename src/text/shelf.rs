//! Files that many links name, kept while a rig is planned so that each is read once. A pipe can be read no more often.

use std::any::Any;
use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::base::error::Result;

/// By each file and the way in which it was read: its text, or what was made of that.
type Shelf = HashMap<(PathBuf, String), Rc<dyn Any>>;

thread_local! {
    static SHELF: RefCell<Option<Shelf>> = const { RefCell::new(None) };
}

/// Keeps what this thread reads for as long as `work` runs.
pub fn keep_during<T>(work: impl FnOnce() -> T) -> T {
    let outer = SHELF.replace(Some(Shelf::new()));
    let result = work();
    SHELF.set(outer);
    result
}

/// What `make` gives, or gave before for the same file and the same `way`.
pub fn once<T: Clone + 'static>(path: &Path, way: String, make: impl FnOnce() -> Result<T>) -> Result<T> {
    if SHELF.with_borrow(Option::is_none) {
        return make();
    }
    let key = (path.canonicalize().unwrap_or_else(|_| path.into()), way);
    if let Some(kept) = SHELF.with_borrow(|shelf| shelf.as_ref()?.get(&key)?.downcast_ref::<T>().cloned()) {
        return Ok(kept);
    }
    let made = make()?;
    SHELF.with_borrow_mut(|shelf| shelf.as_mut().map(|shelf| shelf.insert(key, Rc::new(made.clone()))));
    Ok(made)
}

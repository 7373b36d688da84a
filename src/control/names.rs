//! The names of links and ends, as requests give them and as answers show them.

use crate::base::error::{Result, invalid, require};
use crate::text::document::spelling;

/// The places in `names` that have the name `wanted`, of which there is at least one.
pub fn find(what: &str, wanted: &str, names: &[String]) -> Result<Vec<usize>> {
    require!(!names.is_empty(), "only a network has {what}s with names");
    let found = Vec::from_iter((0..names.len()).filter(|&index| spelling(&names[index]) == spelling(wanted)));
    if !found.is_empty() {
        return Ok(found);
    }
    let mut known = Vec::new();
    for name in names.iter().map(|name| format!("`{name}`")) {
        if !known.contains(&name) {
            known.push(name);
        }
    }
    Err(invalid!("unknown {what} `{wanted}`; choose from {}", known.join(", ")))
}

//! The names of links and ends, as requests give them and as answers show them.

use crate::base::error::{Result, invalid, require};

/// A rig's names are escaped for messages. This undoes that, except for characters that cannot be seen.
pub fn as_typed(name: &str) -> String {
    let (mut typed, mut characters) = (String::new(), name.chars().peekable());
    while let Some(character) = characters.next() {
        let escaped = characters.next_if(|next| character == '\\' && matches!(next, '\\' | '"' | '\''));
        typed.push(escaped.unwrap_or(character));
    }
    typed
}

/// The one spelling of all those that a network's file takes for the same name.
fn spelling(name: &str) -> String {
    name.to_lowercase().replace('_', "-")
}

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

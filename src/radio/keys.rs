//! The arguments of a device or a stream, as they are typed.

use std::collections::BTreeMap;

use crate::base::error::{Result, invalid, require};

pub type Keys = BTreeMap<String, String>;

/// `example` says what should have been written.
pub fn parse(args: &str, example: &str) -> Result<Keys> {
    require!(!args.contains('\0'), "a radio's arguments cannot hold a NUL");
    let pairs = args.split(',').filter(|pair| !pair.trim().is_empty()).map(|pair| {
        let (key, value) =
            pair.split_once('=').ok_or_else(|| invalid!("`{pair}` is not KEY=VALUE; write {example}"))?;
        Ok((key.trim().to_owned(), value.trim().to_owned()))
    });
    pairs.collect()
}

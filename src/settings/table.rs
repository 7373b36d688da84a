//! The form in which a setting is declared: once, with all that a flag, a file or a program needs to fill it.

use std::ffi::OsStr;
use std::path::PathBuf;

use super::Settings;
use crate::base::error::{Result, invalid};

/// One setting.
pub struct Spec {
    /// Its field's name, which is its key with `_` for `-`.
    pub name: &'static str,
    pub heading: &'static str,
    /// What the help calls its value. `FILE` is a path. It is empty for a switch, whose flag takes no value.
    pub value_name: &'static str,
    pub help: &'static str,
    pub default: Option<&'static str>,
    /// Whether its flag may be given again. The values are then one list, with commas between them.
    pub repeats: bool,
    /// The names of the settings that it cannot be given with.
    pub excludes: &'static [&'static str],
    pub fill: fn(&mut Settings, &OsStr) -> Result<()>,
}

impl Spec {
    pub fn key(&self) -> String {
        self.name.replace('_', "-")
    }

    pub fn is_switch(&self) -> bool {
        self.value_name.is_empty()
    }
}

/// Turns what was written into a setting's value.
pub trait Parser<T> {
    fn read(self, value: &OsStr) -> Result<T>;
}

impl<T, F: FnOnce(&str) -> Result<T>> Parser<T> for F {
    fn read(self, value: &OsStr) -> Result<T> {
        self(value.to_str().ok_or_else(|| invalid!("it is not valid UTF-8"))?)
    }
}

/// The parser of a switch, which is declared as `{ "", switch; default "false" }`.
pub fn switch(text: &str) -> Result<bool> {
    text.trim()
        .to_ascii_lowercase()
        .parse()
        .map_err(|_| invalid!("it is `true` or `false`, not `{}`", text.escape_debug()))
}

/// The parser of a path, which need not be text.
pub struct File;

impl Parser<PathBuf> for File {
    fn read(self, value: &OsStr) -> Result<PathBuf> {
        if value.is_empty() { Err(invalid!("a file's name is needed")) } else { Ok(value.into()) }
    }
}

/// Declares a struct of settings, which is the named field of [`Settings`], and its `SPECS`.
/// Each has its help, its type, and then its value's name, its parser, any default, what it excludes, and whether it repeats.
macro_rules! settings {
    ($group:ident in $place:ident: $($heading:literal {$(
        $(#[doc = $help:literal])+
        $visibility:vis $field:ident: $type:ty {
            $value_name:literal, $parser:expr $(; default $default:literal)? $(; excludes $($other:ident),+)? $(; repeats $repeats:literal)?
        }
    )+})+) => {
        #[derive(Clone, Debug, Default)]
        pub struct $group {
            $($($visibility $field: $type,)+)+
        }

        impl $group {
            pub const SPECS: &[$crate::settings::table::Spec] = &[$($($crate::settings::table::Spec {
                name: stringify!($field),
                heading: $heading,
                value_name: $value_name,
                help: concat!($($help),+).trim_ascii(),
                default: settings!(@option $($default)?),
                repeats: matches!(settings!(@option $($repeats)?), Some(true)),
                excludes: &[$($(stringify!($other)),+)?],
                fill: |settings, value| {
                    settings.$place.$field = settings!(@wrap $crate::settings::table::Parser::read($parser, value)?, $($default)?);
                    Ok(())
                },
            },)+)+];
        }
    };
    (@option) => { None };
    (@option $value:literal) => { Some($value) };
    // A setting with no default is an `Option`.
    (@wrap $value:expr,) => { Some($value) };
    (@wrap $value:expr, $default:literal) => { $value };
}

pub(super) use settings;

//! Enums that users choose from by name.

/// Gives an enum `ALL`, `Display` and `FromStr` from one list of its variants' names.
macro_rules! named {
    ($type:ident, $what:literal, { $($variant:ident = $name:literal),+ $(,)? }) => {
        impl $type {
            const ALL: &[(Self, &str)] = &[$((Self::$variant, $name)),+];
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self {
                    $(Self::$variant => $name),+
                })
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::base::error::Error;

            fn from_str(name: &str) -> $crate::base::error::Result<Self> {
                let found = Self::ALL.iter().find(|known| known.1.eq_ignore_ascii_case(name));
                found.map(|known| known.0).ok_or_else(|| Self::Err::unknown($what, name, Self::ALL.iter().map(|known| known.1)))
            }
        }
    };
}

pub(crate) use named;

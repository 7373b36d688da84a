//! The settings that say how the tables of a channel are read: its profile, rays, hops and timeline.

use super::Settings;
use super::table::{settings, switch};
use crate::base::error::{Error, Result};
use crate::text::table::{IGNORE, Named, Reading, RowPick, Schema};
use crate::text::{hop_list, profile_file, ray_file, timeline_file};

/// In the order of [`TableKind`].
const SCHEMAS: [&Schema; 4] = [&profile_file::SCHEMA, &ray_file::SCHEMA, &hop_list::SCHEMA, &timeline_file::SCHEMA];

#[derive(Clone, Copy)]
pub enum TableKind {
    Profile,
    Rays,
    Hops,
    Timeline,
}

settings! { TableSettings in tables:
    "Tables" {
        /// Read a column of a profile, rays, hops or a timeline as KEY: gain=RSRP, delay_ns=ToA, or ignore=Speed. Give it once for each
        column: Option<Vec<Named>> { "KEY=HEADER", columns; repeats true }
        /// Take one receiver's rows from such a table; HEADER=VALUE picks by any column
        pick: Option<Vec<RowPick>> { "N", RowPick::parse_list; repeats true }
        /// Count the times of a timeline or a hop list from its first row, as dates and Unix times always are
        from_first_row: bool { "", switch; default "false" }
    }
}

fn columns(text: &str) -> Result<Vec<Named>> {
    let columns = Named::parse_list(text)?;
    match columns.iter().find(|named| !SCHEMAS.iter().any(|schema| named.applies_to(schema))) {
        Some(unknown) => {
            let mut keys = Vec::from_iter(SCHEMAS.iter().flat_map(|schema| schema.fields).map(|field| field.key()));
            keys.extend([IGNORE, "loss", "distance"]);
            keys.sort_unstable();
            keys.dedup();
            Err(Error::unknown("key", &unknown.key, keys))
        }
        None => Ok(columns),
    }
}

impl Settings {
    /// The schemas of the tables that are given, but for one kind.
    fn schemas(&self, except: Option<TableKind>) -> Vec<&'static Schema> {
        let is_given = [
            self.fading.profile_file().is_some_and(|path| profile_file::is_table(&path)),
            self.rays.rays.is_some(),
            self.hopping.hop_file.is_some(),
            self.timeline.timeline.is_some(),
        ];
        let is_wanted = |&kind: &usize| is_given[kind] && except.is_none_or(|except| except as usize != kind);
        (0..SCHEMAS.len()).filter(is_wanted).map(|kind| SCHEMAS[kind]).collect()
    }

    pub(crate) fn reading(&self, kind: TableKind) -> Reading {
        let (others, columns) = (self.schemas(Some(kind)), self.tables.column.clone().unwrap_or_default());
        let shared = columns.iter().filter(|named| others.iter().any(|schema| named.applies_to(schema)));
        Reading {
            shared_keys: shared.map(|named| named.key.clone()).collect(),
            columns,
            picks: self.tables.pick.clone().unwrap_or_default(),
            from_first_row: self.tables.from_first_row,
            has_company: !others.is_empty(),
        }
    }

    /// Warns of what is said about tables that are not there. It is no fault, since one scenario serves all commands.
    pub(super) fn warn_of_idle_table_settings(&self) {
        let (schemas, TableSettings { column, pick, from_first_row }) = (self.schemas(None), &self.tables);
        let idle = column.iter().flatten().filter(|named| !schemas.iter().any(|schema| named.applies_to(schema)));
        self.warn(idle.map(|named| format!("--column {}=… does nothing, since no table here has that key", named.key)));
        if pick.is_some() && schemas.is_empty() {
            self.warn(["--pick does nothing, since there is no table to pick from".into()]);
        }
        if *from_first_row && !schemas.iter().any(|schema| schema.time().is_some()) {
            self.warn(["--from-first-row does nothing, since there is no timeline or hop list".into()]);
        }
    }
}

//! What the user says of a table: which column holds what, which rows to take, and where its time starts.

use super::schema::Schema;
use crate::base::error::{Result, invalid, require};

/// The key that leaves a column unread.
pub const IGNORE: &str = "ignore";

#[derive(Clone, Debug, Default)]
pub struct Reading {
    pub columns: Vec<Named>,
    pub picks: Vec<RowPick>,
    pub from_first_row: bool,
    /// The keys that another table of the run has too, so that this one need not have their columns.
    pub shared_keys: Vec<String>,
    /// Whether the run has another table, which a pick may be for.
    pub has_company: bool,
}

/// A column that is read as though its title were `key`.
#[derive(Clone, Debug)]
pub struct Named {
    pub key: String,
    pub title: String,
}

/// The rows that have one value in a column, which by default is the one that tells receivers apart.
#[derive(Clone, Debug)]
pub struct RowPick {
    pub title: Option<String>,
    pub value: String,
}

impl Reading {
    /// Whether the user has said anything of the column with this title.
    pub fn mentions(&self, title: &str) -> bool {
        let picked = self.picks.iter().filter_map(|pick| pick.title.as_ref());
        self.columns.iter().map(|named| &named.title).chain(picked).any(|typed| typed.eq_ignore_ascii_case(title))
    }
}

impl Named {
    /// Pairs with commas between them. A title may have commas of its own.
    pub fn parse_list(text: &str) -> Result<Vec<Self>> {
        let mut list: Vec<Self> = Vec::new();
        for item in text.split(',') {
            match (item.split_once('='), list.last_mut()) {
                (Some((key, title)), _) => list.push(Self { key: key.trim().into(), title: title.trim_start().into() }),
                (None, Some(last)) => last.title += &format!(",{item}"),
                (None, None) => return Err(invalid!("give a key and a column's header, as in gain=RSRP")),
            }
        }
        for Self { key, title } in &mut list {
            title.truncate(title.trim_end().len());
            require!(!title.is_empty(), "`{}=` needs a column's header after it", key.escape_debug());
        }
        Ok(list)
    }

    pub fn is_ignored(&self) -> bool {
        self.key.eq_ignore_ascii_case(IGNORE)
    }

    pub fn applies_to(&self, schema: &Schema) -> bool {
        self.is_ignored() || schema.field_for(&self.key).is_some()
    }
}

impl RowPick {
    /// Values with commas between them, each with or without its column.
    pub fn parse_list(text: &str) -> Result<Vec<Self>> {
        let pick = |item: &str| {
            let (title, value) = item.rsplit_once('=').map_or((None, item), |(title, value)| (Some(title), value));
            require!(!value.trim().is_empty(), "give a receiver's number, or a column and its value, as in tx_id=2");
            Ok(Self { title: title.map(|title| title.trim().into()), value: value.trim().into() })
        };
        let picks = text.split(',').map(pick).collect::<Result<Vec<Self>>>()?;
        require!(
            picks.iter().filter(|pick| pick.title.is_none()).count() <= 1,
            "a channel is that of one receiver; to pick by a second column, name it, as in tx_id=2"
        );
        Ok(picks)
    }
}

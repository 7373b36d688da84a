//! What recorders say in a file's name. Its folders are never looked at.

use std::path::Path;

use super::encoding::Encoding;
use super::recorder::recognise;
use super::{Container, Format, encoding_named};
use crate::text::quantity::hertz;

const SEPARATORS: [char; 4] = ['_', ' ', '(', ')'];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Name {
    pub format: Format,
    pub rate_hz: Option<f64>,
    pub carrier_hz: Option<f64>,
    /// Whether a rate or carrier was left in doubt, and so not taken.
    pub conflicting: bool,
    /// Whether it has the form that some recorder gives. The numbers in any other name may mean anything.
    pub is_recorders: bool,
}

impl Name {
    pub fn of(path: &Path) -> Self {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let recorded = recognise(&stem, &extension);
        let is_recorders = recorded.is_some();
        let recorded = recorded.unwrap_or_default();
        let (mut carriers, mut rates) = (Vec::from_iter(recorded.carrier_hz), Vec::from_iter(recorded.rate_hz));
        let mut encoding = encoding_named(&extension).or(recorded.encoding);

        let fields: Vec<String> = (recorded.searched.as_deref().unwrap_or(&stem).split('-'))
            .map(|field| if stem.contains("Sps") { with_decimal_point(field) } else { field.into() })
            .collect();
        let mut doubtful = false;
        for (before, word) in
            fields.iter().flat_map(|field| [""].into_iter().chain(field.split(SEPARATORS)).zip(field.split(SEPARATORS)))
        {
            let lower = word.to_ascii_lowercase();
            let value = hertz(word).ok().filter(|_| word.starts_with(|c: char| c.is_ascii_digit()));
            if value.is_some() && lower.contains('m') && !word.contains('.') && is_whole_part(before) {
                // `868_3M` may be 868.3M.
                doubtful = true;
            } else if lower.ends_with("sps") || lower.ends_with('k') {
                rates.extend(value);
            } else if lower.ends_with("hz") || word.ends_with('M') {
                carriers.extend(value);
            }
        }
        let container = match extension.as_str() {
            "wav" | "wave" | "rf64" => Some(Container::Wav),
            "sigmf-meta" | "sigmf-data" => Some(Container::Sigmf),
            "sigmf" => Some(Container::SigmfArchive),
            "npy" => Some(Container::Npy),
            "wv" => Some(Container::Wv),
            "sdriq" => Some(Container::Sdriq),
            "tar" if stem.to_ascii_lowercase().ends_with(".iq") => Some(Container::IqTar),
            _ => None,
        };
        if container.is_none() {
            encoding = encoding.or_else(|| type_in_stem(&stem));
        }
        let ((carrier_hz, carriers_differ), (rate_hz, rates_differ)) = (agreed(carriers), agreed(rates));
        let format = Format { container, encoding: encoding.filter(|_| container.is_none()) };
        Self { format, rate_hz, carrier_hz, conflicting: doubtful || carriers_differ || rates_differ, is_recorders }
    }
}

/// Turns a whole field such as `2_5MSps`, as Universal Radio Hacker writes it, into `2.5MSps`.
fn with_decimal_point(field: &str) -> String {
    let is_number =
        field.split_once('_').is_some_and(|(whole, rest)| is_whole_part(whole) && !rest.contains(['_', '.']));
    if is_number && (field.ends_with("Sps") || field.ends_with("Hz")) {
        field.replace('_', ".")
    } else {
        field.to_owned()
    }
}

/// Whether a word could be the digits before a decimal point.
fn is_whole_part(word: &str) -> bool {
    (1..=3).contains(&word.len()) && word.bytes().all(|byte| byte.is_ascii_digit()) && !word.starts_with('0')
}

/// A sample type that stands as a word of the name, as in `capture_cs16.bin`.
fn type_in_stem(stem: &str) -> Option<Encoding> {
    let words = stem.split(['_', '-', '.', ' ']).map(str::to_ascii_lowercase);
    // Short words such as `c16`, and `complex`, could mean anything there.
    words
        .filter(|word| {
            word.len() >= 3 && word.contains(char::is_numeric) && !word.chars().nth(1).is_some_and(char::is_numeric)
        })
        .find_map(|word| encoding_named(&word))
}

/// The one value above 0 that a name gives, and whether it gives several.
fn agreed(mut values: Vec<f64>) -> (Option<f64>, bool) {
    values.retain(|&value| value > 0.0);
    values.dedup();
    (values.first().copied().filter(|_| values.len() == 1), values.len() > 1)
}

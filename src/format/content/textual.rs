//! Telling text from samples. Slow or constant 8-bit samples can all be printable, so text must also
//! show the structure of its kind.

use std::collections::BTreeSet;

use super::Foreign;

const WEB_PAGE: Foreign = Foreign { name: "a web page", remedy: "download the raw file instead" };
const XML: Foreign = Foreign { name: "an XML document (as DAB's .uff and Tektronix's .tiq are)", remedy: "" };
const LFS_POINTER: Foreign = Foreign { name: "a Git LFS pointer", remedy: "run `git lfs pull`" };
const JSON: Foreign = Foreign { name: "JSON", remedy: "if it is SigMF metadata, name it NAME.sigmf-meta" };
const TEXT: Foreign = Foreign { name: "text", remedy: "" };
const NUMBERS: Foreign = Foreign {
    name: "numbers written as text, such as CSV",
    remedy: "convert columns of I and Q with `python3 -c \"import sys, numpy; numpy.save('converted.npy', \
        numpy.loadtxt(row.replace(',', ' ') for row in open(sys.argv[1]) if row[0] in ' +-.0123456789'))\" {file}` \
        (bladeRF's full scale is 2048, so it then needs --gain -66.2)",
};
const OPENINGS: [(&str, Foreign); 5] = [
    ("<!doctype", WEB_PAGE),
    ("<html", WEB_PAGE),
    ("<?xml", XML),
    ("<datafile", XML),
    ("version https://", LFS_POINTER),
];
const SEPARATORS: [char; 6] = [',', ';', ' ', '\t', '\r', '\n'];
/// The fewest bytes, and different characters of prose, that are judged to be text.
const FEWEST: usize = 8;

/// Whether the bytes are words in UTF-8, perhaps padded with zeros, or are marked as UTF-16.
pub fn starts_with_words(start: &[u8]) -> bool {
    let padding = start.iter().rev().take_while(|&&byte| byte == 0).count();
    let words = &start[..start.len() - padding];
    let is_utf8 = str::from_utf8(words).err().is_none_or(|error| error.error_len().is_none());
    let narrowed = narrowed(start);
    (is_utf8 && is_printable(words)) || (narrowed.len() < start.len() && is_printable(&narrowed))
}

pub fn identify(start: &[u8]) -> Option<Foreign> {
    let bytes = narrowed(start);
    let text = String::from_utf8_lossy(&bytes).to_ascii_lowercase();
    let trimmed = text.trim_ascii_start();
    if let Some((_, kind)) = OPENINGS.iter().find(|opening| trimmed.starts_with(opening.0)) {
        return Some(*kind);
    }
    // A few letters may be in some other code page.
    let strays = text.matches(char::REPLACEMENT_CHARACTER).count();
    if bytes.len() < FEWEST || !is_printable(&bytes) || strays > bytes.len() / 50 {
        return None;
    }
    let has_lines = text.contains(['\n', '\r']);
    let variety = text.chars().collect::<BTreeSet<char>>().len();
    if trimmed.starts_with(['{', '[']) && text.contains("\":") {
        Some(JSON)
    } else if (has_lines || variety >= 3) && is_numbers(&text) {
        Some(NUMBERS)
    } else {
        (variety >= FEWEST && has_lines).then_some(TEXT)
    }
}

/// The bytes without a byte-order mark, and with UTF-16 cut to one byte a character, or a zero where that fails.
fn narrowed(start: &[u8]) -> Vec<u8> {
    let narrow = |units: &[u8], unit: fn([u8; 2]) -> u16| {
        units.as_chunks().0.iter().map(|&pair| u8::try_from(unit(pair)).unwrap_or(0)).collect()
    };
    match start {
        [0xEF, 0xBB, 0xBF, rest @ ..] => rest.to_vec(),
        [0xFF, 0xFE, rest @ ..] => narrow(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => narrow(rest, u16::from_be_bytes),
        _ => start.to_vec(),
    }
}

fn is_printable(bytes: &[u8]) -> bool {
    !bytes.is_empty() && bytes.iter().all(|byte| !byte.is_ascii_control() || b"\t\r\n".contains(byte))
}

/// Whether the text is numbers, but for a few words of heading. The last may be cut off, and does not count.
fn is_numbers(text: &str) -> bool {
    let whole = text.rsplit_once(SEPARATORS).map_or("", |(whole, _)| whole);
    let words: Vec<&str> = whole.split(SEPARATORS).filter(|word| !word.is_empty()).collect();
    let numbers = words.iter().rev().take_while(|word| word.trim_matches('"').parse::<f64>().is_ok()).count();
    numbers >= 4 && 2 * numbers > words.len()
}

//! Numbers as spreadsheets write them, with a decimal point or comma and thousands separators.

pub fn is_separator(c: char) -> bool {
    matches!(c, '.' | ',' | '\'' | '’' | ' ' | '\u{a0}' | '\u{202f}')
}

/// Splits a cell after its last leading digit. Digits whose separators do not group them in threes
/// are left in the second part, where they fail to parse.
pub fn split_number(cell: &str) -> (&str, &str) {
    let end = cell
        .find(|c: char| !(c.is_ascii_digit() || is_separator(c) || matches!(c, '+' | '-' | '−' | '–')))
        .unwrap_or(cell.len());
    let digits = cell[..end].trim_end_matches(is_separator);
    let mut groups = digits.split(is_separator).skip(1).map(str::len).collect::<Vec<_>>();
    let last_mark = digits.rfind(is_separator).and_then(|at| digits[at..].chars().next());
    if last_mark.is_some_and(|mark| matches!(mark, '.' | ',') && digits.matches(mark).count() == 1) {
        groups.pop();
    }
    if groups.iter().all(|&len| len == 3) { (digits, &cell[digits.len()..]) } else { ("", cell) }
}

/// The decimal mark that a number shows beyond doubt. `1,234` and `1.234` show none.
pub fn decimal_mark_shown(digits: &str) -> Option<char> {
    let at = digits.rfind(['.', ','])?;
    let (mark, other) = if digits[at..].starts_with('.') { ('.', ',') } else { (',', '.') };
    let before = digits[..at].trim_start_matches(|c: char| !c.is_ascii_digit());
    if before.contains(mark) {
        return Some(other);
    }
    let could_group = digits.len() - at == 4 && (1..=3).contains(&before.len()) && !before.starts_with('0');
    (!could_group).then_some(mark)
}

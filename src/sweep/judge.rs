//! A run's score, by a rule and by what the decoder makes of the clean input.

use std::time::Duration;

use regex_lite::Regex;

use super::decoder::{Call, Decoder, End, Stream};
use super::recipe::{Faded, Recipe};
use super::scratch::Scratch;
use crate::base::error::{Error, Result, invalid, require};
use crate::host::failure::failed;

/// With no limit given, the clean input has this long.
const CLEAN_LIMIT: Duration = Duration::from_secs(60);
/// A faded one has this many times what the clean one took, since decoders work harder on noise, but no less than so.
const SLOWER_WHEN_FADED: u32 = 20;
const LEAST_LIMIT: Duration = Duration::from_secs(10);
/// Of what the decoder printed, a message quotes so many lines, cut to this width.
const QUOTED_LINES: usize = 5;
const QUOTED_CHARS: usize = 160;

pub enum Rule {
    /// The lines that match, over those for the clean input.
    Lines(Regex),
    /// The last number that is captured.
    Number(Regex),
    /// Whether the decoder exits with 0.
    Exit,
}

pub fn pattern(text: &str) -> Result<Regex> {
    require!(!text.is_empty(), "an empty pattern matches every line");
    Regex::new(text).map_err(|cause| invalid!("it is not a regular expression: {cause}"))
}

impl Rule {
    /// The count of lines or the number in a text, if it has any.
    fn find(&self, text: &str) -> Option<f64> {
        match self {
            Self::Lines(pattern) => {
                Some(text.lines().filter(|line| pattern.is_match(line)).count() as f64).filter(|&count| count > 0.0)
            }
            Self::Number(pattern) => {
                let found = text.lines().rev().find_map(|line| pattern.captures_iter(line).last())?;
                // With no brackets in the pattern, all that it matches is the number.
                let captured = found.iter().skip(1).flatten().next().or(found.get(0))?;
                captured.as_str().trim().parse().ok().filter(|number: &f64| number.is_finite())
            }
            Self::Exit => None,
        }
    }
}

pub struct Judge<'a> {
    pub decoder: &'a Decoder,
    pub rule: Rule,
    /// What the rule finds for the clean input, and where. It is 1 for [`Rule::Exit`].
    found: f64,
    stream: Stream,
    pub clean_end: End,
    limit: Duration,
    /// What the clean input scores at the sweep's gain.
    pub at_gain: Option<Verdict>,
}

#[derive(Clone, Copy)]
pub struct Verdict {
    /// None where a number was wanted and there is none, since no value could stand for that.
    pub score: Option<f64>,
    pub end: End,
}

impl<'a> Judge<'a> {
    /// Refuses a decoder that gets nothing from the clean input.
    pub fn new(decoder: &'a Decoder, rule: Rule, limit: Option<Duration>, recipe: &Recipe) -> Result<Self> {
        let scratch = Scratch::new()?;
        let call = decoder.call(&recipe.clean(0.0, &scratch)?, &scratch, limit.unwrap_or(CLEAN_LIMIT))?;
        let (found, stream) = match (&rule, call.end) {
            (Rule::Exit, End::Exited(0)) => (1.0, Stream::Output),
            (Rule::Lines(_) | Rule::Number(_), End::Exited(_)) => {
                // Standard error counts only where the results are not on standard output, so that a log cannot score.
                let on_output = rule.find(&call.text(Stream::Output)?).map(|found| (found, Stream::Output));
                let on_error = rule.find(&call.text(Stream::Error)?).map(|found| (found, Stream::Error));
                let on_error = on_error.filter(|_| call.end == End::Exited(0));
                on_output.or(on_error).ok_or_else(|| refusal(decoder, &rule, &call))?
            }
            _ => return Err(refusal(decoder, &rule, &call)),
        };
        let limit = limit.unwrap_or((SLOWER_WHEN_FADED * call.took).max(LEAST_LIMIT));
        let mut judge = Self { decoder, rule, found, stream, clean_end: call.end, limit, at_gain: None };

        if let Some(gain_db) = recipe.gain_db.filter(|&gain_db| gain_db != 0.0) {
            let scratch = Scratch::new()?;
            judge.at_gain = Some(judge.verdict(&recipe.clean(gain_db, &scratch)?, &scratch)?);
        }
        Ok(judge)
    }

    pub fn verdict(&self, faded: &Faded, scratch: &Scratch) -> Result<Verdict> {
        let call = self.decoder.call(faded, scratch, self.limit)?;
        let found = if matches!(call.end, End::Exited(_)) { self.rule.find(&call.text(self.stream)?) } else { None };
        let score = match self.rule {
            Rule::Lines(_) => Some(found.unwrap_or(0.0) / self.found),
            Rule::Number(_) => found,
            Rule::Exit => Some(f64::from(call.end == End::Exited(0))),
        };
        Ok(Verdict { score, end: call.end })
    }

    /// Whether scores are shares of 1, and not the decoder's own numbers.
    pub fn gives_shares(&self) -> bool {
        !matches!(self.rule, Rule::Number(_))
    }

    pub fn clean_score(&self) -> f64 {
        if self.gives_shares() { 1.0 } else { self.found }
    }

    /// Whether a run did worse than the clean input. A number may be better either way, so any change counts.
    pub fn has_lost(&self, verdict: Verdict) -> bool {
        verdict.score.is_none_or(|score| if self.gives_shares() { score < 1.0 } else { score != self.found })
    }

    /// What a score is, in words.
    pub fn describe(&self) -> String {
        let (found, stream) = (self.found, if self.stream == Stream::Error { " on standard error" } else { "" });
        match &self.rule {
            Rule::Lines(pattern) => format!("lines{stream} that match `{pattern}`, of {found} for the clean input"),
            Rule::Number(pattern) => format!("the number{stream} in `{pattern}`, which is {found} for the clean input"),
            Rule::Exit => "whether the decoder exits with 0".into(),
        }
    }
}

/// Why the clean input has no score, with the last that the decoder printed.
fn refusal(decoder: &Decoder, rule: &Rule, call: &Call) -> Error {
    let (name, end) = (decoder.name(), call.end.describe());
    let what = match (rule, call.end) {
        (_, End::TimedOut(_)) => format!("it {end}; it must end by itself, and --timeout gives it longer"),
        (Rule::Lines(pattern), End::Exited(0)) => format!("none of its lines match `{pattern}`"),
        (Rule::Number(pattern), End::Exited(0)) => format!("`{pattern}` captures no number from its lines"),
        _ => format!("it {end}"),
    };
    let mut lines = vec![format!("the decoder {name} fails on the clean input: {what}")];
    if decoder.reads_standard_input() {
        lines.push("It had the file on standard input; write {} where it takes a file's name.".into());
    }
    for (stream, name) in [(Stream::Output, "output"), (Stream::Error, "error")] {
        let quoted = last_lines(&call.text(stream).unwrap_or_default());
        if !quoted.is_empty() {
            lines.push(format!("Its standard {name} ends:"));
            lines.extend(quoted);
        }
    }
    failed!("{}", lines.join("\n"))
}

/// Indented, and without the codes that colour or steer a terminal.
fn last_lines(text: &str) -> Vec<String> {
    let codes = Regex::new(r"\x1b\[[0-9;]*[A-Za-z]|[\x00-\x08\x0a-\x1f\x7f-\x9f]").expect("it is a regular expression");
    let plain = |line: &str| {
        let start: String = line.chars().take(2 * QUOTED_CHARS).collect();
        codes.replace_all(&start, "").chars().take(QUOTED_CHARS).collect::<String>()
    };
    let lines = text.lines().rev().map(plain).filter(|line| !line.trim().is_empty());
    let mut quoted = Vec::from_iter(lines.take(QUOTED_LINES).map(|line| format!("  {line}")));
    quoted.reverse();
    quoted
}

//! A mistake in a declaration, and its message. Stable Rust has no spans inside a string literal,
//! so the message draws its own caret.

use crate::declaration::{Argument, Declaration};
use unicode_width::UnicodeWidthStr;

/// A range of bytes in an argument's text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// The least that holds both.
    pub fn to(self, other: Self) -> Self {
        Self { start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    /// What stands between it and a later span, without spaces.
    pub fn gap_to(self, next: Self, text: &str) -> &str {
        text.get(self.end..next.start).unwrap_or("?").trim()
    }

    pub fn of(self, text: &str) -> &str {
        &text[self.start..self.end]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Text(Argument, Span),
    Argument(Argument),
    Field(usize),
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub place: Place,
    message: String,
    help: Option<String>,
}

pub type Result<T> = std::result::Result<T, Diagnostic>;

/// Characters shown on each side of the place in a long line.
const CONTEXT: usize = 48;

impl Diagnostic {
    pub fn new(place: Place, message: impl Into<String>) -> Self {
        Self { place, message: message.into(), help: None }
    }

    /// A mistake in the main expression. [`Self::within`] moves it to another argument.
    pub fn at(span: Span, message: impl Into<String>) -> Self {
        Self::new(Place::Text(Argument::Expression, span), message)
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Adds a second piece of advice.
    pub fn also(self, help: &str) -> Self {
        let help =
            self.help.iter().map(String::as_str).chain([help]).collect::<Vec<_>>().join("\nhelp: ");
        self.help(help)
    }

    pub fn within(self, argument: Argument) -> Self {
        match self.place {
            Place::Text(_, span) => Self { place: Place::Text(argument, span), ..self },
            _ => self,
        }
    }

    pub fn render(&self, declaration: &Declaration) -> String {
        let mut text = self.message.clone();
        if let Place::Text(argument, span) = self.place {
            text += &excerpt(declaration.text_of(argument), span);
        }
        if let Some(help) = &self.help {
            text += &format!("\nhelp: {help}");
        }
        text
    }
}

fn excerpt(text: &str, span: Span) -> String {
    let line_start = text[..span.start].rfind('\n').map_or(0, |at| at + 1);
    let line_end = text[span.start..].find('\n').map_or(text.len(), |at| span.start + at);
    let end = span.end.min(line_end);
    let clean = |part: &str| part.replace(char::is_control, " ");
    let shorten = |part: &str| match part.char_indices().nth(CONTEXT) {
        Some((at, _)) => format!("{}…", clean(&part[..at])),
        None => clean(part),
    };
    let reverse = |part: &str| part.chars().rev().collect::<String>();
    let before = reverse(&shorten(&reverse(text[line_start..span.start].trim_start())));
    let (marked, after) = (shorten(&text[span.start..end]), shorten(&text[end..line_end]));
    let (indent, carets) = (" ".repeat(before.width()), "^".repeat(marked.width().max(1)));
    format!("\n  {}\n  {indent}{carets}", format!("{before}{marked}{after}").trim_end())
}

/// The candidate that `word` is most likely a slip for.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let allowed = word.chars().count().div_ceil(4).min(2);
    let distance = |candidate: &str| {
        let edits = strsim::osa_distance(&word.to_lowercase(), &candidate.to_lowercase());
        // Any two letters are one edit apart, which says nothing.
        (edits <= allowed && edits < word.chars().count()).then_some(edits)
    };
    let scored =
        candidates.into_iter().filter_map(|candidate| Some((distance(candidate)?, candidate)));
    scored.min_by_key(|(edits, _)| *edits).map(|(_, candidate)| candidate)
}

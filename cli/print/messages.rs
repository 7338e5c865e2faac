//! Notes, errors and progress on standard error: as sentences, or as one JSON object a line.

use std::{
    io::{self, Write},
    sync::atomic::{AtomicBool, Ordering},
};

use paretoflow_read::{Message, Notes};
use serde::Serialize;

use super::plain;

static ARE_JSON: AtomicBool = AtomicBool::new(false);

/// For the Python package. The two ship together, so this format is no part of the public interface.
#[derive(Serialize)]
struct Typed<'a> {
    /// `note` or `error`.
    kind: &'a str,
    /// The message's two places, in words.
    place_shown: Option<String>,
    see_shown: Option<String>,
    #[serde(flatten)]
    message: Message,
}

/// How far a solve has come. Figures are exact text.
#[derive(Clone, Default, Serialize)]
#[serde(tag = "kind", rename = "progress")]
pub struct Progress {
    pub text: String,
    pub stage: String,
    pub goal: Option<String>,
    pub value: Option<String>,
    pub bound: Option<String>,
}

pub fn show_progress(progress: &Progress) {
    let line = serde_json::to_string(progress).expect("progress is plain data");
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn use_json() {
    ARE_JSON.store(true, Ordering::Relaxed);
}

pub fn are_json() -> bool {
    ARE_JSON.load(Ordering::Relaxed)
}

/// Prints a labelled message. Its further lines, such as a caret's, are indented.
pub fn to_stderr(label: &str, message: impl Into<Message>) {
    let indented = |text: &str| Vec::from_iter(text.lines().map(plain)).join("\n    ");
    let mut message = message.into();
    let line = if are_json() {
        message.text = indented(&message.text);
        let [place_shown, see_shown] = [&message.place, &message.see]
            .map(|place| Some(plain(&place.as_ref()?.to_string()).into_owned()));
        serde_json::to_string(&Typed { kind: label, place_shown, see_shown, message })
            .expect("a message is plain data")
    } else {
        format!("{label}: {}", indented(&message.to_string()))
    };
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{line}");
}

/// Runs a reader and prints its notes, which may explain its failure too.
pub fn with_notes<T>(read: impl FnOnce(&mut Notes) -> T) -> T {
    let mut notes = Notes::new();
    let result = read(&mut notes);
    notes.into_iter().for_each(|note| to_stderr("note", note));
    result
}

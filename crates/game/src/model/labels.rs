//! What messages call a node, an arc or a sum.
//!
//! A reader that expands products and periods makes up ids, which mean nothing to its user. It says
//! in labels what each item stands for.

use std::fmt;
use std::num::NonZero;

use foldhash::HashMap;

use crate::base::text::quoted;

/// The keys of the labels that name an item, in the order of preference.
const NAMING_KEYS: [&str; 4] = ["rule", "lane", "node", "carrier"];
/// The keys of the labels that tell items of one name apart. Only a rule has the first five.
const DETAIL_KEYS: [&str; 8] =
    ["lane", "from", "to", "group", "where", "carrier", "product", "period"];

/// A position among the texts, from 1.
type TextId = NonZero<u32>;

/// The labels of one item that messages repeat.
#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    /// The position of the naming label's key in [`NAMING_KEYS`], and its text.
    key: u8,
    name: Option<TextId>,
    kind: Option<TextId>,
    /// The texts of the [`DETAIL_KEYS`].
    details: [Option<TextId>; DETAIL_KEYS.len()],
}

/// The labels of one list of items. Each distinct text is held once.
#[derive(Clone, Debug, Default)]
pub(crate) struct Labels {
    texts: Vec<Box<str>>,
    /// It ends with the last item that has labels.
    entries: Vec<Entry>,
}

/// An item in a sentence, as in `node "store 1" (product "rice")`.
#[derive(Clone)]
pub(crate) struct Name {
    /// What the item is a part of, as in `stock of `. Mostly empty.
    pub prefix: String,
    pub noun: &'static str,
    /// What follows the noun.
    pub text: String,
}

impl Name {
    pub fn plain(noun: &'static str, id: &str) -> Self {
        Self { prefix: String::new(), noun, text: quoted(id) }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{} {}", self.prefix, self.noun, self.text)
    }
}

impl Labels {
    pub(super) fn new<'a>(items: impl Iterator<Item = &'a Vec<(String, String)>>) -> Self {
        let mut texts: Vec<Box<str>> = Vec::new();
        let mut ids = HashMap::<&str, TextId>::default();
        let mut entries = Vec::new();
        for (position, labels) in items.enumerate().filter(|(_, labels)| !labels.is_empty()) {
            let mut find = |key: &str| {
                let (_, text) = labels.iter().find(|(own, text)| own == key && !text.is_empty())?;
                Some(*ids.entry(text).or_insert_with(|| {
                    texts.push(text.as_str().into());
                    TextId::MIN.saturating_add(texts.len() as u32 - 1)
                }))
            };
            let named = (0..).zip(NAMING_KEYS).find_map(|(key, word)| Some((key, find(word)?)));
            let (key, name) = named.unzip();
            entries.resize(position, Entry::default());
            let mut details = [None; DETAIL_KEYS.len()];
            for at in if key == Some(0) { 0 } else { 5 }..DETAIL_KEYS.len() {
                let is_name =
                    key.is_some_and(|key| NAMING_KEYS[usize::from(key)] == DETAIL_KEYS[at]);
                details[at] = find(DETAIL_KEYS[at]).filter(|_| !is_name);
            }
            entries.push(Entry { key: key.unwrap_or(0), name, kind: find("kind"), details });
        }
        Self { texts, entries }
    }

    /// The name of the item at `position`. `noun` and `id` stand in where its labels give none.
    pub fn name(&self, position: usize, noun: &'static str, id: &str) -> Name {
        let entry = self.entries.get(position).copied().unwrap_or_default();
        let text = |id: Option<TextId>| Some(&*self.texts[id?.get() as usize - 1]);
        let mut name = match text(entry.name) {
            Some(label) => Name::plain(NAMING_KEYS[usize::from(entry.key)], label),
            None => Name::plain(noun, id),
        };
        // A kind stands in the sentence without quotes, so it must look like words.
        let is_words = |kind: &&str| {
            kind.len() <= 32 && kind.chars().all(|letter| letter.is_alphabetic() || letter == ' ')
        };
        if let Some(kind) = text(entry.kind).filter(is_words)
            && entry.name.is_some()
            && kind != name.noun
        {
            name.prefix = format!("the {kind} of ");
        }
        let details = DETAIL_KEYS.into_iter().zip(entry.details);
        let details = details.filter_map(|(key, id)| Some(format!("{key} {}", quoted(text(id)?))));
        let details: Vec<String> = details.collect();
        if !details.is_empty() {
            name.text += &format!(" ({})", details.join(", "));
        }
        name
    }
}

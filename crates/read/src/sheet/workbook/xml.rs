//! Walks the tags of an XML file within a zip archive.

use std::io::{BufReader, Read};

use quick_xml::{
    XmlVersion,
    events::{BytesStart, Event},
};
use zip::ZipArchive;

use super::{Bytes, Outcome, TOO_LARGE};
use crate::source::MOST_BYTES;

pub(crate) struct Tag<'a>(BytesStart<'a>);

impl Tag<'_> {
    /// Names are compared without their prefixes.
    pub(crate) fn is(&self, name: &str) -> bool {
        self.0.local_name().as_ref() == name
    }

    pub(crate) fn attribute(&self, name: &str) -> Option<String> {
        let mut attributes = self.0.attributes();
        let found = attributes
            .with_checks(false)
            .flatten()
            .find(|own| own.key.local_name().as_ref() == name)?;
        Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
    }

    /// The name and the length of the value of each attribute.
    pub(crate) fn attribute_lengths(&self, mut visit: impl FnMut(&str, usize)) {
        for own in self.0.attributes().with_checks(false).flatten() {
            visit(own.key.local_name().as_ref(), own.value.len());
        }
    }

    pub(crate) fn is_set(&self, name: &str) -> bool {
        self.attribute(name).is_some_and(|value| value == "1" || value == "true")
    }

    pub(crate) fn number(&self, name: &str) -> Option<u32> {
        self.attribute(name)?.parse().ok()
    }
}

pub(crate) enum Part<'a> {
    Tag(Tag<'a>),
    Text(&'a str),
}

/// Shows each opening tag and each text to `visit`. A file that the archive lacks has none.
pub(crate) fn walk(
    archive: &mut ZipArchive<Bytes>,
    path: &str,
    mut visit: impl FnMut(Part) -> Outcome<()>,
) -> Outcome<()> {
    let Ok(file) = archive.by_name(path) else { return Ok(()) };
    let mut reader =
        quick_xml::Reader::from_reader(BufReader::new(file.take(MOST_BYTES as u64 + 1)));
    reader.config_mut().check_end_names = false;
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer) {
            _ if reader.buffer_position() > MOST_BYTES as u64 => return Err(TOO_LARGE.into()),
            Ok(Event::Start(tag) | Event::Empty(tag)) => visit(Part::Tag(Tag(tag)))?,
            Ok(Event::Text(text)) => visit(Part::Text(&text))?,
            Ok(Event::Eof) => return Ok(()),
            other => drop(other?),
        }
    }
}

/// The same, for the tags alone.
pub(crate) fn tags(
    archive: &mut ZipArchive<Bytes>,
    path: &str,
    mut visit: impl FnMut(Tag),
) -> Outcome<()> {
    walk(archive, path, |part| {
        if let Part::Tag(tag) = part {
            visit(tag);
        }
        Ok(())
    })
}

/// Whether a file has each of these words anywhere, which is far quicker to learn than its tags.
pub(crate) fn mentions<const N: usize>(
    archive: &mut ZipArchive<Bytes>,
    path: &str,
    words: [&str; N],
) -> Outcome<[bool; N]> {
    const CHUNK: u64 = 1 << 18;
    let (mut found, mut buffer, mut size) = ([false; N], Vec::new(), 0);
    let Ok(mut file) = archive.by_name(path) else { return Ok(found) };
    let overlap = words.iter().map(|word| word.len()).max().unwrap_or(0);
    loop {
        buffer.drain(..buffer.len().saturating_sub(overlap));
        match file.by_ref().take(CHUNK).read_to_end(&mut buffer)? {
            0 => return Ok(found),
            count => size += count,
        }
        if size > MOST_BYTES {
            return Err(TOO_LARGE.into());
        }
        for (word, found) in words.iter().zip(&mut found) {
            *found |= memchr::memmem::find(&buffer, word.as_bytes()).is_some();
        }
    }
}

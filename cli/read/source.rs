//! The bytes of an input file, and the name by which messages refer to it.

use std::{
    fmt::Display,
    fs::File,
    io::{self, Read},
    path::Path,
};

use super::Faults;

/// The largest file, and the most text that a workbook may unpack to.
pub const MOST_BYTES: usize = 1 << 30;

pub struct Source {
    pub name: String,
    pub bytes: Vec<u8>,
}

impl Source {
    /// Reads a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self, Faults> {
        let is_stdin = path == Path::new("-");
        let mut source = Self { name: Self::name_of(path), bytes: Vec::new() };
        let fits = if is_stdin { source.fill(io::stdin().lock()) } else { source.fill_from(path) };
        match fits {
            Ok(true) => Ok(source),
            Ok(false) => Err(source.fault("the file is larger than the limit of 1 GiB")),
            Err(cause) => Err(source.fault(format!("cannot read it: {cause}"))),
        }
    }

    pub fn name_of(path: &Path) -> String {
        if path == Path::new("-") {
            "standard input".to_owned()
        } else {
            path.display().to_string()
        }
    }

    fn fill_from(&mut self, path: &Path) -> io::Result<bool> {
        let file = File::open(path)?;
        Ok(file.metadata()?.len() <= MOST_BYTES as u64 && self.fill(file)?)
    }

    fn fill(&mut self, reader: impl Read) -> io::Result<bool> {
        Ok(reader.take(MOST_BYTES as u64 + 1).read_to_end(&mut self.bytes)? <= MOST_BYTES)
    }

    pub(super) fn is_workbook(&self) -> bool {
        self.bytes.starts_with(b"PK\x03\x04")
    }

    pub(super) fn has_extension(&self, extensions: &[&str]) -> bool {
        let own = self.name.rsplit_once('.').map_or("", |(_, extension)| extension);
        extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension))
    }

    /// A fault in the file as a whole.
    pub(super) fn fault(&self, cause: impl Display) -> Faults {
        Faults::one(&self.name, cause)
    }

    pub(super) fn line(&self, number: usize) -> String {
        format!("{}, line {number}", self.name)
    }
}

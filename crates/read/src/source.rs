//! The bytes of an input file, and the name by which messages refer to it.

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

use flate2::bufread::MultiGzDecoder;

use crate::{Faults, Message, Place};

/// The largest file, and the most that a gzip file or a workbook may unpack to.
pub const MOST_BYTES: usize = 1 << 30;

/// An input file.
pub struct Source {
    /// What messages call it.
    pub name: String,
    /// Its content.
    pub bytes: Vec<u8>,
}

impl Source {
    /// Reads a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self, Faults> {
        let is_stdin = path == Path::new("-");
        let mut source = Self { name: Self::name_of(path), bytes: Vec::new() };
        let fits = if is_stdin { source.fill(io::stdin().lock()) } else { source.fill_from(path) };
        match fits {
            Ok(true) => source.unpacked(),
            Ok(false) => Err(source.fault("the file is larger than the limit of 1 GiB")),
            Err(cause) => Err(source.fault(format!("cannot read it: {cause}"))),
        }
    }

    /// The content of a gzip file, and any other file as it is.
    pub fn unpacked(self) -> Result<Self, Faults> {
        if !self.bytes.starts_with(b"\x1f\x8b") {
            return Ok(self);
        }
        let content = || MultiGzDecoder::new(self.bytes.as_slice()).take(MOST_BYTES as u64 + 1);
        let damaged = |cause| self.fault(format!("cannot unpack it as gzip: {cause}"));
        // Measuring it first takes no memory.
        let size = io::copy(&mut content(), &mut io::sink()).map_err(damaged)? as usize;
        if size > MOST_BYTES {
            return Err(self.fault("the file unpacks to more than the limit of 1 GiB"));
        }
        let mut bytes = Vec::with_capacity(size);
        content().read_to_end(&mut bytes).map_err(damaged)?;
        Ok(Self { bytes, ..self })
    }

    /// What messages call the file at `path`.
    pub fn name_of(path: &Path) -> String {
        if path == Path::new("-") {
            "standard input".to_owned()
        } else {
            path.display().to_string()
        }
    }

    fn fill_from(&mut self, path: &Path) -> io::Result<bool> {
        let file = File::open(path)?;
        let length = file.metadata()?.len();
        if length > MOST_BYTES as u64 {
            return Ok(false);
        }
        // Growing would hold the file twice.
        self.bytes.reserve_exact(length as usize + 1);
        self.fill(file)
    }

    fn fill(&mut self, reader: impl Read) -> io::Result<bool> {
        Ok(reader.take(MOST_BYTES as u64 + 1).read_to_end(&mut self.bytes)? <= MOST_BYTES)
    }

    pub(crate) fn is_workbook(&self) -> bool {
        self.bytes.starts_with(b"PK\x03\x04") || self.is_old_office_file()
    }

    pub(crate) fn is_old_office_file(&self) -> bool {
        self.bytes.starts_with(b"\xd0\xcf\x11\xe0")
    }

    pub(crate) fn has_extension(&self, extensions: &[&str]) -> bool {
        has_extension(&self.name, extensions)
    }

    /// A fault in the file as a whole.
    pub fn fault(&self, cause: impl Into<Message>) -> Faults {
        Faults::one(Place::file(&self.name), cause)
    }

    /// The place of a line.
    pub fn line(&self, number: usize) -> Place {
        Place { has_lines: true, ..Place::file(&self.name) }.at_row(number)
    }
}

pub(crate) fn has_extension(name: &str, extensions: &[&str]) -> bool {
    let name = name.strip_suffix(".gz").unwrap_or(name);
    let own = name.rsplit_once('.').map_or("", |(_, extension)| extension);
    extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension))
}

//! Knows the formats that are not read, so that a refusal can name them.

use super::{Faults, Source};

const TO_TABLE: &str = "save its lanes as CSV, with the columns from, to and cost";
const TO_SYSTEM: &str =
    "write a network as a table of lanes, or other linear constraints as a system in JSON";
const UNPACK: &str = "unpack it first, or pack it with gzip";
/// The start of a file is searched this far.
const SAMPLE_BYTES: usize = 4096;

struct Format {
    name: &'static str,
    remedy: &'static str,
    /// Bytes that a file of this format starts with, and no model does.
    magic: &'static [&'static [u8]],
    /// Texts that such a file holds, and its extensions. They count once it has failed as a model.
    marks: &'static [&'static str],
    extensions: &'static [&'static str],
}

const fn format(
    name: &'static str,
    remedy: &'static str,
    magic: &'static [&'static [u8]],
    marks: &'static [&'static str],
    extensions: &'static [&'static str],
) -> Format {
    Format { name, remedy, magic, marks, extensions }
}

const FORMATS: [Format; 27] = [
    format("GraphML", TO_TABLE, &[], &["<graphml"], &["graphml"]),
    format("GEXF", TO_TABLE, &[], &["<gexf"], &["gexf"]),
    format("HTML", TO_TABLE, &[], &["<html", "<table", "<!doctype html"], &["html", "htm"]),
    format("XML", TO_TABLE, &[], &["<?xml"], &["xml"]),
    format("GML", TO_TABLE, &[], &["graph [", "graph\n["], &["gml"]),
    format("Graphviz DOT", TO_TABLE, &[], &["digraph "], &["dot", "gv"]),
    format("Pajek", TO_TABLE, &[], &["*vertices "], &[]),
    format("LEMON graph", TO_TABLE, &[], &["@nodes\n"], &["lgf"]),
    format("TNTP", TO_TABLE, &[b"<NUMBER OF "], &[], &["tntp"]),
    format("networkx node-link", TO_TABLE, &[], &["\"multigraph\":"], &[]),
    format("GeoJSON", TO_TABLE, &[], &["\"featurecollection\""], &["geojson"]),
    format("MPS", TO_SYSTEM, &[], &["\nrows\n"], &["mps"]),
    format("AMPL or GMPL", TO_SYSTEM, &[], &["\nparam ", "\nparam:"], &["mod", "ampl"]),
    format("LP", TO_SYSTEM, &[], &["\nsubject to", "\nminimize\n", "\nmaximize\n"], &["lp"]),
    format("GAMS", TO_SYSTEM, &[], &[], &["gms", "gdx"]),
    format("Parquet", TO_TABLE, &[b"PAR1\x15"], &[], &["parquet"]),
    format("Arrow or Feather", TO_TABLE, &[b"ARROW1\0"], &[], &["feather", "arrow"]),
    format("SQLite", TO_TABLE, &[b"SQLite format 3\0"], &[], &[]),
    format("HDF5", TO_TABLE, &[b"\x89HDF\r\n"], &[], &[]),
    format("NumPy", TO_TABLE, &[b"\x93NUMPY"], &[], &["npz"]),
    format("Python pickle", TO_TABLE, &[b"\x80\x04\x95", b"\x80\x05\x95"], &[], &["pkl", "pickle"]),
    format("PDF", TO_TABLE, &[b"%PDF-"], &[], &[]),
    format("YAML", "write the model as JSON", &[], &[], &["yaml", "yml"]),
    format("xlsb or Numbers", "save it as .xlsx or CSV", &[], &[], &["xlsb", "numbers"]),
    format("bzip2", UNPACK, &[b"BZh91AY"], &[], &["bz2"]),
    format(
        "xz, zstd or 7-Zip",
        UNPACK,
        &[b"\xfd7zXZ\0", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf"],
        &[],
        &[],
    ),
    format("zip or tar", UNPACK, &[], &["\0ustar"], &["zip", "tar", "tgz"]),
];

impl Format {
    fn refusal(&self, source: &Source) -> Faults {
        source.fault(format!("the {} format is not read; {}", self.name, self.remedy))
    }
}

pub(crate) fn refuse_by_content(source: &Source) -> Result<(), Faults> {
    let has_magic =
        |format: &&Format| format.magic.iter().any(|magic| source.bytes.starts_with(magic));
    FORMATS.iter().find(has_magic).map_or(Ok(()), |format| Err(format.refusal(source)))
}

/// Why a file that failed as a model did so, if it is in another format.
pub(crate) fn explain(source: &Source) -> Option<Faults> {
    let start = String::from_utf8_lossy(&source.bytes[..source.bytes.len().min(SAMPLE_BYTES)]);
    let start = format!("\n{}", start.to_lowercase().replace('\r', ""));
    // A table's cells may hold any text, so its own faults say more.
    let is_table = source.is_workbook()
        || source.has_extension(&["csv", "tsv"]) && !start.trim_start().starts_with('<');
    let by_marks = FORMATS
        .iter()
        .find(|format| !is_table && format.marks.iter().any(|mark| start.contains(mark)));
    let by_name = FORMATS.iter().find(|format| source.has_extension(format.extensions));
    by_name.or(by_marks).map(|format| format.refusal(source))
}

//! Flags that several commands take.

use std::{path::PathBuf, time::Duration};

use clap::{
    Args, ValueEnum,
    builder::{BoolishValueParser, PossibleValuesParser, TypedValueParser},
    value_parser,
};
use encoding_rs::Encoding;
use paretoflow::{Settings, v1};
use paretoflow_read::{
    Change, ColumnChoice, DecimalMark, Ends, Faults, Hints, InputFormat, Notes, RoleName, Stated,
};

use crate::{failure::Failure, model::Model, print};

#[derive(Args)]
pub struct TextArgs {
    /// The file's encoding, such as windows-1252 or shift_jis [default: detected]
    #[arg(long, value_name = "NAME", value_parser = encoding, help_heading = "Reading")]
    pub encoding: Option<&'static Encoding>,
}

#[derive(Args)]
pub struct ModelArgs {
    /// The model: a file, several tables, a folder of them, a recipe, or - for standard input
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,
    /// A table of nodes for a lane table, with columns such as node, supply, demand and capacity; may be repeated
    #[arg(long, value_name = "FILE", help_heading = "Reading")]
    nodes: Vec<PathBuf>,
    /// Let flows move in steps of 1/N
    #[arg(long, value_name = "N", value_parser = value_parser!(i64).range(1..), help_heading = "Reading")]
    pub scale: Option<i64>,
    /// Let each fixed supply fall as far as 0
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    #[arg(value_name = "BOOL", value_parser = BoolishValueParser::new(), hide_possible_values = true, help_heading = "Reading")]
    spare_supply: Option<bool>,
    /// Let each fixed demand fall as far as 0, which makes its node a customer
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    #[arg(value_name = "BOOL", value_parser = BoolishValueParser::new(), hide_possible_values = true, help_heading = "Reading")]
    shortage: Option<bool>,
    /// Move quantities onto whole steps: bounds inward, and supplies so that they still balance
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    #[arg(value_name = "BOOL", value_parser = BoolishValueParser::new(), hide_possible_values = true, help_heading = "Reading")]
    round: Option<bool>,
    /// Which header is which column, as in cost=Rate; upper= says that none is
    #[arg(long, value_name = "ROLE=HEADER", help_heading = "Reading")]
    column: Vec<ColumnChoice>,
    /// Leave out the column, the sheet or the file of this name; may be repeated
    #[arg(long, value_name = "NAME", help_heading = "Reading")]
    ignore: Vec<String>,
    /// What the cells of a table hold that has periods or nodes across its top, as in demand [default: its name says]
    #[arg(long, value_name = "ROLE", help_heading = "Reading")]
    wide: Option<RoleName>,
    /// What stands across the top of such a table [default: its headers say]
    #[arg(long, value_name = "ROLE", help_heading = "Reading")]
    #[arg(value_parser = PossibleValuesParser::new(["period", "product"]).try_map(|name| name.parse::<RoleName>()))]
    across: Option<RoleName>,
    /// The carriers of a tender that each have a column or a sheet of their own [default: those in the table of carriers]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', help_heading = "Reading")]
    carriers: Vec<String>,
    /// What reports and workbooks call the money, as in EUR [default: what the tables say]
    #[arg(long, value_name = "CODE", value_parser = currency, help_heading = "Reading")]
    currency: Option<String>,
    /// Read this value in a bound's cell as a blank, as in --no-bound=-1
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true, help_heading = "Reading")]
    no_bound: Option<String>,
    /// Whether an origin and a destination of one name are one node [default: detected]
    #[arg(long, value_name = "HOW", help_heading = "Reading")]
    ends: Option<EndsFlag>,
    /// The decimal mark in a table [default: detected]
    #[arg(long, value_name = "MARK", help_heading = "Reading")]
    decimal: Option<DecimalFlag>,
    /// The workbook's sheet of lanes [default: the only one]
    #[arg(long, value_name = "NAME", help_heading = "Reading")]
    sheet: Option<String>,
    /// The kind of file [default: detected]
    #[arg(long, value_name = "KIND", help_heading = "Reading")]
    input: Option<InputFlag>,
    #[command(flatten)]
    text: TextArgs,
    /// Change a field of a lane, node, rule or group, as in Leipzig.capacity=+10%; may be repeated
    #[arg(long, value_name = "ID.FIELD=VALUE", help_heading = "Changing")]
    pub set: Vec<Change>,
    /// For the Python package: leave out the rule at this position
    #[arg(long, hide = true)]
    without_rule: Option<usize>,
}

impl ModelArgs {
    pub fn hints(&self) -> Hints {
        Hints {
            format: self.input.map(Into::into),
            encoding: self.text.encoding,
            decimal_mark: self.decimal.map(Into::into),
            sheet: self.sheet.clone(),
            columns: self.column.clone(),
            scale: self.scale,
            round: self.round,
            ignored: self.ignore.clone(),
            wide: self.wide,
            across: self.across,
            carriers: self.carriers.clone(),
            ends: self.ends.map(Into::into),
            no_bound: self.no_bound.clone(),
            spare_supply: self.spare_supply,
            shortage: self.shortage,
            may_change: !self.set.is_empty(),
        }
    }

    /// Takes the last of the files, for a command that wants `what` after the model.
    pub fn take_last(&mut self, what: &str) -> Result<PathBuf, Failure> {
        let last = self.files.pop().filter(|_| !self.files.is_empty());
        last.ok_or_else(|| Failure::invalid(format!("{what} must follow the model")))
    }

    /// What the files state, after the changes of the flags.
    pub fn state(&self, hints: &Hints, notes: &mut Notes) -> Result<Stated, Faults> {
        let stated = paretoflow_read::open(&self.files, &self.nodes, hints, notes)?
            .changed(&self.set, notes)?;
        let dropped =
            self.without_rule.and_then(|at| stated.without_each_rule().into_iter().nth(at));
        stated.changed(dropped.as_ref().map_or(&[], |scenario| &scenario.changes), notes)
    }

    /// The model as the reader gives it, with its notes, which have been printed.
    pub fn open(&self) -> Result<(paretoflow_read::Model, Notes), Failure> {
        Ok(print::with_notes(|notes| {
            let read = self.state(&self.hints(), notes).and_then(|stated| stated.into_model(notes));
            read.map(|read| (read, notes.clone()))
        })?)
    }

    pub fn read(&self) -> Result<Model, Failure> {
        let (read, notes) = self.open()?;
        Ok(self.model(read, notes))
    }

    pub fn model(&self, read: paretoflow_read::Model, notes: Notes) -> Model {
        let mut model = Model::new(read, notes);
        model.currency = self.currency.clone().unwrap_or(model.currency);
        model
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum EndsFlag {
    /// One node, through which goods may pass
    Shared,
    /// Two nodes: the origin has the supply, and the destination the demand
    Apart,
}

impl From<EndsFlag> for Ends {
    fn from(flag: EndsFlag) -> Self {
        match flag {
            EndsFlag::Shared => Self::Shared,
            EndsFlag::Apart => Self::Apart,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum DecimalFlag {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl From<DecimalFlag> for DecimalMark {
    fn from(flag: DecimalFlag) -> Self {
        match flag {
            DecimalFlag::Point => Self::Point,
            DecimalFlag::Comma => Self::Comma,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum InputFlag {
    Json,
    Dimacs,
    /// A lane table: CSV, TSV, xlsx, xls or ods
    Table,
}

impl From<InputFlag> for InputFormat {
    fn from(flag: InputFlag) -> Self {
        match flag {
            InputFlag::Json => Self::Json,
            InputFlag::Dimacs => Self::Dimacs,
            InputFlag::Table => Self::Table,
        }
    }
}

#[derive(Args)]
pub struct BackendArgs {
    /// Call this server, and do not compute in this process
    #[arg(long, value_name = "URL", help_heading = "Calling a server")]
    pub server: Option<String>,
    #[command(flatten)]
    pub remote: RemoteArgs,
    #[command(flatten)]
    pub compute: ComputeArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Calling a server")]
pub struct RemoteArgs {
    /// A file that holds the bearer token to send
    #[arg(long, value_name = "FILE")]
    pub token_file: Option<PathBuf>,
    /// The authority that signed the server's certificate [default: the system's]
    #[arg(long, value_name = "PEM")]
    pub server_ca: Option<PathBuf>,
    /// The name on the server's certificate [default: the URL's host]
    #[arg(long, value_name = "NAME")]
    pub server_name: Option<String>,
    /// This caller's certificate, for mutual TLS
    #[arg(long, value_name = "PEM", requires = "client_key")]
    pub client_cert: Option<PathBuf>,
    /// The key of --client-cert
    #[arg(long, value_name = "PEM", requires = "client_cert")]
    pub client_key: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Computing")]
pub struct ComputeArgs {
    /// The most threads that compute at once [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// The memory budget of one call's computation, in MiB
    #[arg(long, value_name = "MIB", value_parser = value_parser!(u32).range(1..))]
    #[arg(default_value_t = (Settings::default().max_memory_bytes >> 20) as u32)]
    max_memory: u32,
    /// The most points in a variety
    #[arg(long, value_name = "N", default_value_t = Settings::default().max_points)]
    max_points: u64,
}

impl ComputeArgs {
    pub fn apply(&self, settings: &mut Settings) {
        settings.threads = self.threads.map(usize::from);
        settings.max_memory_bytes = u64::from(self.max_memory) << 20;
        settings.max_points = self.max_points;
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum EngineFlag {
    /// The tuned path for grid ideals, and the general engine for others
    Auto,
    /// Always the textbook route: F4, change of order, back-substitution
    General,
}

impl From<EngineFlag> for v1::Engine {
    fn from(flag: EngineFlag) -> Self {
        match flag {
            EngineFlag::Auto => Self::Auto,
            EngineFlag::General => Self::General,
        }
    }
}

/// A positive number of seconds, as in `2.5` or `2.5s`.
pub fn seconds(text: &str) -> Result<Duration, String> {
    const LONGEST: f64 = 365.0 * 24.0 * 3600.0;
    match text.strip_suffix('s').unwrap_or(text).parse::<f64>() {
        Ok(seconds) if seconds >= 1e-9 => Ok(Duration::from_secs_f64(seconds.min(LONGEST))),
        _ => Err("expected a positive number of seconds, such as 2.5".to_owned()),
    }
}

fn currency(text: &str) -> Result<String, String> {
    let is_fit = |own: char| {
        !own.is_numeric() && !own.is_control() && !own.is_whitespace() && !"\"\\,-~/".contains(own)
    };
    let is_one = (1..=5).contains(&text.chars().count()) && text.chars().all(is_fit);
    is_one
        .then(|| text.to_owned())
        .ok_or_else(|| "expected a code or a sign, such as EUR or $".to_owned())
}

fn encoding(label: &str) -> Result<&'static Encoding, String> {
    let known = Encoding::for_label_no_replacement(label.as_bytes());
    known.ok_or_else(|| {
        "expected a name such as utf-8, utf-16le, windows-1252, macintosh or shift_jis".to_owned()
    })
}

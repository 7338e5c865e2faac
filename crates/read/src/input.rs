//! From files, folders and recipes to a model.

use std::{
    fs,
    path::{Path, PathBuf},
};

use encoding_rs::{Encoding, UTF_8};

use crate::{
    Faults, Hints, InputFormat, Message, Notes, Place, Recipe, Source, Stated, change, dimacs,
    draft::Draft,
    foreign,
    guess::{self, Input},
    json,
    quantity::NoBound,
    quoted,
    recipe::{ModelFile, Options, Table},
    schema::{Kind, Role},
    sheet::{self, Sheet},
    stated::Content,
    suggestion, table, text,
};

/// The recipe by which a folder is read, if it has one.
const RECIPE: &str = "paretoflow.toml";
const TABLE_EXTENSIONS: [&str; 6] = ["csv", "tsv", "xlsx", "xlsm", "xls", "ods"];

/// Reads a model from files, from folders of tables, or by a recipe. `nodes` hold tables of nodes.
pub fn open(
    files: &[PathBuf],
    nodes: &[PathBuf],
    hints: &Hints,
    notes: &mut Notes,
) -> Result<Stated, Faults> {
    let mut paths = Vec::new();
    for path in files {
        paths.extend(if path.is_dir() { files_in(path, notes)? } else { vec![path.clone()] });
    }
    let is_recipe =
        |path: &&PathBuf| path.extension().is_some_and(|own| own.eq_ignore_ascii_case("toml"));
    if let Some(path) = paths.iter().find(is_recipe) {
        let recipe = Source::open(path)?;
        if paths.len() + nodes.len() > 1 {
            return Err(recipe
                .fault("a recipe names all the files of its model, so give no others beside it"));
        }
        let folder = path.parent().unwrap_or(Path::new(""));
        // In a recipe, `-` is a file like any other.
        let open = |file: &str| Source::open(&folder.join(if file == "-" { "./-" } else { file }));
        return follow(&recipe, open, hints, notes);
    }
    let open_all =
        |paths: &[PathBuf]| paths.iter().map(|path| Source::open(path)).collect::<Result<_, _>>();
    read(open_all(&paths)?, open_all(nodes)?, hints, notes)
}

/// A folder's recipe, or else its tables in the order of their names.
fn files_in(folder: &Path, notes: &mut Notes) -> Result<Vec<PathBuf>, Faults> {
    if folder.join(RECIPE).exists() {
        return Ok(vec![folder.join(RECIPE)]);
    }
    let fault = |cause: String| Faults::one(Place::file(&Source::name_of(folder)), cause);
    let entries =
        fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> =
        entries.map_err(|cause| fault(format!("cannot read it: {cause}")))?;
    paths.sort();
    paths.retain(|path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        // Spreadsheets keep their locks in such files.
        if name.starts_with(['.', '~']) {
            return false;
        }
        let is_table = path.is_file() && crate::source::has_extension(&name, &TABLE_EXTENSIONS);
        if !is_table {
            let text = "it was not read, since its name is not that of a table";
            notes.push(Message::new(Place::file(&Source::name_of(path)), text));
        }
        is_table
    });
    if paths.is_empty() {
        return Err(fault(format!("the folder holds no table, and no {RECIPE}")));
    }
    Ok(paths)
}

/// Reads a model from files that are in memory.
pub fn read(
    files: Vec<Source>,
    nodes: Vec<Source>,
    hints: &Hints,
    notes: &mut Notes,
) -> Result<Stated, Faults> {
    let (is_alone, lane_files) = (files.len() + nodes.len() == 1, files.len());
    let (mut inputs, mut explanation) = (Vec::new(), None);
    for (position, source) in files.into_iter().chain(nodes).enumerate() {
        foreign::refuse_by_content(&source)?;
        let holds_nodes = position >= lane_files;
        let explained = |faults| foreign::explain(&source).unwrap_or(faults);
        let sheets = if source.is_workbook() || holds_nodes {
            sheet::read(&source, hints, None, notes).map_err(explained)?
        } else {
            let (text, encoding) =
                text::decode_and_name(&source, hints.encoding, notes).map_err(explained)?;
            let format = hints.format.unwrap_or_else(|| detect(&source, &text));
            if format != InputFormat::Table {
                if !is_alone {
                    let cause =
                        "--nodes and further files go with a lane table, and this is not one";
                    return Err(explained(source.fault(cause)));
                }
                let file = ModelFile {
                    file: source.name.clone(),
                    format,
                    encoding: guess::encoding_name(encoding),
                };
                let recipe = Recipe::new(hints.over(Options::default()), Some(file), Vec::new());
                let draft =
                    whole_model(&source, &text, format, &recipe, notes).map_err(explained)?;
                return Ok(Stated { content: Content::Whole(draft.into()), recipe });
            }
            let mut sheet = sheet::of_text(&source, &text, hints, None).map_err(explained)?;
            sheet.encoding = Some(encoding);
            vec![sheet]
        };
        explanation = explanation
            .or_else(|| foreign::explain(&source).filter(|_| lane_files == 1 && !holds_nodes));
        let (scenarios, sheets): (Vec<_>, Vec<_>) =
            sheets.into_iter().partition(change::lists_scenarios);
        if sheets.is_empty()
            && inputs.is_empty()
            && position + 1 >= lane_files
            && !scenarios.is_empty()
        {
            return Err(source.fault("this is a table of scenarios, which goes after --scenarios"));
        }
        let text = "it lists scenarios, so it is no part of the model";
        notes.extend(scenarios.iter().map(|sheet| Message::new(sheet.name(), text)));
        inputs.extend(sheets.into_iter().map(|sheet| Input::new(sheet, position, holds_nodes)));
    }
    let content = guess::recipe(&mut inputs, hints, notes).and_then(|(recipe, sheets)| {
        let tables: Vec<_> = sheets.into_iter().zip(&recipe.tables).collect();
        Ok((table::read(&tables, &recipe.options, hints.may_change, notes)?, recipe))
    });
    drop(inputs);
    let (content, recipe) = content.map_err(|faults| explanation.unwrap_or(faults))?;
    Ok(Stated { content, recipe })
}

/// The content decides, since files come under any name. The name only picks whose error to show.
fn detect(source: &Source, text: &str) -> InputFormat {
    if sheet::is_frame(text) {
        InputFormat::Table
    } else if text.trim_start().starts_with('{') {
        InputFormat::Json
    } else if dimacs::resembles(text) || source.has_extension(&["dmx", "dimacs", "min"]) {
        InputFormat::Dimacs
    } else if source.has_extension(&["json"]) {
        InputFormat::Json
    } else {
        InputFormat::Table
    }
}

fn whole_model(
    source: &Source,
    text: &str,
    format: InputFormat,
    recipe: &Recipe,
    notes: &mut Notes,
) -> Result<Draft, Faults> {
    let no_bound = recipe.options.no_bound.as_deref();
    match format {
        InputFormat::Dimacs => dimacs::read(source, text, NoBound::new(no_bound), notes),
        _ if no_bound.is_some() => {
            Err(source
                .fault("--no-bound goes with tables and DIMACS; in JSON, leave the bound out"))
        }
        _ => json::read(source, text),
    }
}

/// Reads a model by the recipe in `source`. `open` gives each file that the recipe names.
pub fn follow(
    source: &Source,
    open: impl Fn(&str) -> Result<Source, Faults>,
    hints: &Hints,
    notes: &mut Notes,
) -> Result<Stated, Faults> {
    let mut recipe = Recipe::parse(source, &text::decode(source, Some(UTF_8), notes)?)?;
    if hints.sheet.is_some()
        || hints.format.is_some()
        || !hints.ignored.is_empty()
        || !hints.carriers.is_empty()
        || hints.wide.or(hints.across).is_some()
    {
        return Err(source.fault(
            "a recipe says what is read, so --sheet, --input, --wide, --across, --carriers and --ignore do not go with it",
        ));
    }
    if let Some(choice) = hints
        .columns
        .iter()
        .find(|choice| !Kind::Flows.has(choice.role) || choice.role == Role::Group)
    {
        return Err(source.fault(format!(
            "a recipe names its columns, so change `{}` there, and not by --column",
            choice.role
        )));
    }
    recipe.options = hints.over(recipe.options);
    let encoding = |name: &Option<String>| match (hints.encoding, name) {
        (Some(chosen), _) => Ok(chosen),
        (None, None) => Ok(UTF_8),
        (None, Some(name)) => Encoding::for_label_no_replacement(name.as_bytes())
            .ok_or_else(|| source.fault(format!("{} is no encoding", quoted(name)))),
    };
    if let Some(model) = &mut recipe.model {
        let (file, format) = (open(&model.file)?, model.format);
        let text = text::decode(&file, Some(encoding(&model.encoding)?), notes)?;
        model.file.clone_from(&file.name);
        let draft = whole_model(&file, &text, format, &recipe, notes)?;
        return Ok(Stated { content: Content::Whole(draft.into()), recipe });
    }
    recipe.tables.retain(|table| table.kind != Kind::Unused);
    // Each file is opened once, however many tables it holds.
    let mut files: Vec<(&Table, Vec<Sheet>)> = Vec::new();
    let mut positions = Vec::new();
    for table in &recipe.tables {
        let is_same = |other: &Table| {
            (&other.file, &other.encoding, other.delimiter)
                == (&table.file, &table.encoding, table.delimiter)
        };
        let known = files.iter().position(|(other, _)| is_same(other));
        positions.push(known.unwrap_or(files.len()));
        if known.is_none() {
            let delimiter = u8::try_from(table.delimiter.unwrap_or(',')).ok();
            let delimiter = delimiter.filter(|own| own.is_ascii() && !b"\"\r\n".contains(own));
            let delimiter = delimiter.ok_or_else(|| {
                source.fault("a delimiter is an ASCII character, and no quote or line end")
            })?;
            let plain = Hints { encoding: Some(encoding(&table.encoding)?), ..Hints::default() };
            files.push((table, sheet::read(&open(&table.file)?, &plain, Some(delimiter), notes)?));
        }
    }
    let (mut sheets, mut tables) = (Vec::new(), recipe.tables.clone());
    for (table, position) in tables.iter_mut().zip(positions) {
        let sheet = sheet_of(table, &files[position].1)?;
        table.file.clone_from(&sheet.file);
        table.decimal = hints.decimal_mark.or(table.decimal);
        sheets.push(sheet);
    }
    let content = table::read(
        &Vec::from_iter(sheets.into_iter().zip(&tables)),
        &recipe.options,
        hints.may_change,
        notes,
    )?;
    drop(files);
    recipe.tables = tables;
    Ok(Stated { content, recipe })
}

fn sheet_of<'a>(table: &Table, sheets: &'a [Sheet]) -> Result<&'a Sheet, Faults> {
    let cause = match (&table.sheet, sheets) {
        (None, [only]) => return Ok(only),
        (None, _) => "it has several sheets, and the recipe names none".to_owned(),
        (title, _) if let Some(sheet) = sheets.iter().find(|sheet| sheet.title == *title) => {
            return Ok(sheet);
        }
        (Some(title), _) => {
            let titles = sheets.iter().filter_map(|sheet| sheet.title.as_deref());
            format!("there is no sheet {}{}", quoted(title), suggestion(title, titles))
        }
    };
    Err(Faults::one(Place::file(&sheets[0].file), cause))
}

//! Reads an xlsx workbook cell by cell, so that a stray far cell costs nothing.

use std::collections::{BTreeSet, HashMap};

use calamine::{Data, Reader, Xlsx};
use zip::ZipArchive;

use super::{Book, Bytes, Markup, Message, Outcome, form_of_format, xml};

pub(crate) fn read(bytes: Bytes, book: &mut Book) -> Outcome<()> {
    let mut archive = ZipArchive::new(bytes.clone())?;
    // calamine holds these whole, so their size is checked first.
    xml::mentions(&mut archive, "xl/sharedStrings.xml", [])?;
    let (mut workbook, index) = (Xlsx::new(bytes)?, Index::read(&mut archive)?);
    let sheets = book.visible(&workbook);
    // A library that writes formulas gives them the value 0, and asks the spreadsheet to calculate.
    let is_zero = |value: &Data| matches!(value, Data::Float(0.0) | Data::Int(0));
    let mut is_uncalculated = index.wants_calculation;
    for (name, _) in &sheets {
        let mut cells = workbook.worksheet_cells_reader(name)?;
        while is_uncalculated && let Some(cell) = cells.next_cell_with_formula()? {
            let value = cell.value.into();
            is_uncalculated = cell.formula.is_none() || value == Data::Empty || is_zero(&value);
        }
    }
    for (name, mut sheet) in sheets {
        let (mut markup, path) =
            (Markup::default(), index.paths.get(&name).map_or("", String::as_str));
        let [has_hidden, has_merges] = xml::mentions(&mut archive, path, ["hidden", "mergeCell"])?;
        if has_hidden {
            markup.hidden_rows = hidden_rows(&mut archive, path)?;
        }
        if has_merges || archive.index_for_name(path).is_none() {
            markup.merges = workbook.merge_cells_by_sheet_name(&name)?;
        }
        mark_styles(&mut workbook, &name, &mut markup)?;
        let (mut cells, mut doubtful) = (workbook.worksheet_cells_reader(&name)?, None);
        while let Some(cell) = cells.next_cell_with_formula()? {
            let mut value = cell.value.into();
            if index.wants_calculation && cell.formula.is_some() && is_zero(&value) {
                match is_uncalculated {
                    true => value = Data::Empty,
                    false => doubtful = doubtful.or(Some(cell.pos.0 as usize + 1)),
                }
            }
            book.add_cell(&mut sheet, &markup, cell.pos, &value, cell.formula.as_deref())?;
        }
        book.notes.extend(doubtful.map(|row| {
            Message::new(sheet.name().at_row(row), "a formula was read as its saved value 0, but may never have been calculated; open the workbook in a spreadsheet and save it")
        }));
        book.add_sheet(sheet, markup)?;
    }
    Ok(())
}

struct Index {
    /// The file of each sheet.
    paths: HashMap<String, String>,
    wants_calculation: bool,
}

impl Index {
    fn read(archive: &mut ZipArchive<Bytes>) -> Outcome<Self> {
        let mut targets = HashMap::new();
        xml::tags(archive, "xl/_rels/workbook.xml.rels", |tag| {
            targets.extend(tag.attribute("Id").zip(tag.attribute("Target")))
        })?;
        let mut index = Self { paths: HashMap::new(), wants_calculation: false };
        xml::tags(archive, "xl/workbook.xml", |tag| {
            index.wants_calculation |= tag.is("calcPr") && tag.is_set("fullCalcOnLoad");
            let target =
                tag.attribute("id").filter(|_| tag.is("sheet")).and_then(|id| targets.get(&id));
            let path = target.map(|target| {
                target.strip_prefix('/').map_or_else(|| format!("xl/{target}"), str::to_owned)
            });
            index.paths.extend(tag.attribute("name").zip(path));
        })?;
        Ok(index)
    }
}

fn hidden_rows(archive: &mut ZipArchive<Bytes>, path: &str) -> Outcome<BTreeSet<u32>> {
    let (mut hidden, mut number) = (BTreeSet::new(), 0u32);
    xml::tags(archive, path, |tag| {
        if tag.is("row") {
            number = tag.number("r").unwrap_or(number.saturating_add(1));
            hidden.extend(number.checked_sub(1).filter(|_| tag.is_set("hidden")));
        }
    })?;
    Ok(hidden)
}

fn mark_styles(workbook: &mut Xlsx<Bytes>, name: &str, markup: &mut Markup) -> Outcome<()> {
    let mut cells = workbook.worksheet_cells_reader(name)?;
    let form = |style: &calamine::Style| {
        let format = style.number_format.as_ref()?;
        form_of_format(format.format_id, &format.format_code)
    };
    let forms: Vec<_> = cells.styles().iter().map(form).collect();
    let is_struck =
        |style: &calamine::Style| style.font.as_ref().is_some_and(|font| font.strikethrough);
    let struck: Vec<_> = cells.styles().iter().map(is_struck).collect();
    let matters = forms.iter().any(Option::is_some) || struck.contains(&true);
    while matters && let Some((row, column, style)) = cells.next_style_id()? {
        markup.formats.extend(forms[style].map(|form| ((row, column), form)));
        markup.struck.extend(struck[style].then_some((row, column)));
    }
    Ok(())
}

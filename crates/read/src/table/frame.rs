//! Reads a data frame in JSON: `{"columns": [...], "data": [[...], ...]}`, as pandas writes it with
//! `orient="split"`. Its cells have types, so its text is taken exactly as it is.

use serde::Deserialize;
use serde_json::value::RawValue;

use super::sheet::{Form, Sheet};
use crate::{Faults, Source, json};

#[derive(Deserialize)]
#[serde(expecting = "an object with `columns` and `data`")]
struct Frame<'a> {
    #[serde(borrow)]
    columns: Vec<&'a RawValue>,
    data: Vec<Vec<&'a RawValue>>,
}

pub(crate) fn is_one(text: &str) -> bool {
    text.trim_start()
        .strip_prefix('{')
        .is_some_and(|rest| rest.trim_start().starts_with("\"columns\""))
}

/// The header is row 0, and the data's rows count from 1.
pub(super) fn read(source: &Source, text: &str) -> Result<Sheet, Faults> {
    let frame: Frame = json::parse(source, text)?;
    let mut sheet = Sheet::new(&source.name, None, None);
    sheet.is_typed = true;
    for (number, row) in [&frame.columns].into_iter().chain(&frame.data).enumerate() {
        for (column, cell) in row.iter().map(|cell| cell.get()).enumerate() {
            let string = |text| {
                serde_json::from_str::<String>(text)
                    .map_err(|cause| Faults::one(format!("{} {number}", sheet.row_prefix()), cause))
            };
            match cell.as_bytes()[0] {
                b'n' => {}
                b'"' if cell.contains('\\') => {
                    let text = string(cell)?;
                    sheet.push(number, column, &text, Form::Exact)
                }
                b'"' => sheet.push(number, column, &cell[1..cell.len() - 1], Form::Exact),
                b'-' | b'0'..=b'9' => sheet.push(number, column, cell, Form::Number),
                // A value of any other type comes as its text in a list, and is never the same name as a string.
                b'[' if let Ok([text]) = serde_json::from_str::<[String; 1]>(cell) => {
                    sheet.push(number, column, &text, Form::Text)
                }
                _ => sheet.push(number, column, cell, Form::Text),
            }
        }
    }
    Ok(sheet)
}

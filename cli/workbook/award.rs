//! The sheets of a tender. A carrier's is its award letter, and has nothing of the others.

use num_rational::BigRational;
use num_traits::ToPrimitive;
use rust_xlsxwriter::XlsxError;

use super::sheets::{Cell, Sheet, Sheets};
use crate::{
    award::{Award, Tender},
    print::{
        Answer,
        award::records::{self, Records, Value},
        table::yes_or_no,
    },
};

/// The columns of a carrier's row that its own sheet shows, and what it calls them.
const OWN_FIGURES: [(&str, &str); 6] = [
    ("volume", "Volume"),
    ("spend", "Spend"),
    ("tier", "Rebate tier"),
    ("tier from", "The tier begins at a volume of"),
    ("rebate", "Rebate"),
    ("cost", "Total cost"),
];

fn cell(value: &Value) -> Cell {
    let number = |own: &BigRational| own.to_f64().unwrap_or_default();
    match value {
        Value::Blank => Cell::Blank,
        Value::Text(text) => Cell::text(text),
        Value::Flag(is_so) => Cell::text(yes_or_no(*is_so)),
        Value::Amount(amount) => Cell::Number(number(amount)),
        Value::Money(amount) => Cell::Money(number(amount)),
        Value::Percent(points) => Cell::Share(number(points) / 100.0),
    }
}

fn add_table(sheet: &mut Sheet, records: &Records) -> Result<(), XlsxError> {
    sheet.table(
        &records.columns,
        records.rows.iter().map(|row| row.iter().map(cell).collect()).collect(),
    )
}

/// The savings and the carriers, which follow the total.
pub(super) fn add_to_summary(
    sheet: &mut Sheet,
    answer: &Answer,
    tender: &Tender,
    award: &Award,
) -> Result<(), XlsxError> {
    let benchmarks = [
        ("Saving against current rates", award.against_current_rates(tender)),
        ("Saving against the lowest bids", award.against_lowest_bids(tender)),
    ];
    for (title, benchmark) in benchmarks {
        if let Some(own) = benchmark {
            sheet.row([Cell::text(title), cell(&Value::Money(own.saving()))])?;
        }
    }
    add_table(sheet, &records::carriers(answer, tender, award))
}

pub(super) fn add_sheets(
    sheets: &mut Sheets,
    answer: &Answer,
    tender: &Tender,
    award: &Award,
) -> Result<(), XlsxError> {
    if let Some(bids) = records::bids(answer) {
        add_table(&mut sheets.add("Flows")?, &bids)?;
    }
    add_table(&mut sheets.add("Awards")?, &records::awards(tender, award))?;
    let carriers = records::carriers(answer, tender, award);
    for (at, (carrier, row)) in tender.carriers.iter().zip(&carriers.rows).enumerate() {
        let mut sheet = sheets.add(carrier.name)?;
        sheet.heading(carrier.name)?;
        for (column, value) in
            carriers.columns.iter().zip(row).filter(|(_, value)| value.number().is_some())
        {
            if let Some((_, name)) = OWN_FIGURES.iter().find(|own| own.0 == *column) {
                sheet.row([Cell::text(name), cell(value)])?;
            }
        }
        add_table(&mut sheet, &records::letter(tender, award, at))?;
    }
    Ok(())
}

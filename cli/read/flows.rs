//! Reads the flows to verify: `{"flows": [...]}`, a response in JSON, or a table of ids and flows.

use std::collections::HashMap;

use serde::Deserialize;

use super::{
    Faults, Hints, Notes, Source,
    json::{self, Text, Whole},
    quantity::{Quantity, Unfit},
    quoted, suggestion, table, text,
};

/// Spreadsheets run a cell that starts with one of these as a formula. The apostrophe that
/// guards against that is in the list, so that guarding can be undone.
const GUARDED_STARTS: [char; 7] = ['=', '+', '-', '@', '\t', '\r', '\''];
const SUGGESTIONS: usize = 10;

/// A user's text as a CSV cell that stays text in a spreadsheet.
pub fn guarded(text: &str) -> String {
    let needs_guard =
        text.starts_with(GUARDED_STARTS) || text.trim_start().starts_with(GUARDED_STARTS);
    if needs_guard { format!("'{text}") } else { text.to_owned() }
}

/// Flows as a file gives them, before they are matched to a model.
pub struct Flows {
    file: String,
    /// Without ids the flows are in model order.
    ids: Option<Vec<String>>,
    amounts: Vec<Quantity>,
    unit: Unit,
}

enum Unit {
    ModelSteps,
    Steps { scale: i64 },
    Real,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with `flows`, or what `solve --format json` printed")]
struct Saved {
    flows: Option<Vec<Whole>>,
    solutions: Option<Vec<Saved>>,
    players: Option<Vec<Text>>,
    scale: Option<Whole>,
}

pub fn read(source: &Source, hints: &Hints, notes: &mut Notes) -> Result<Flows, Faults> {
    let sheets = if source.is_workbook() {
        table::sheets(source, hints, notes)?
    } else {
        let text = text::decode(source, hints.encoding, notes)?;
        if text.trim_start().starts_with(['{', '[']) {
            return from_json(source, &text);
        }
        vec![table::delimited(source, &text, hints)?]
    };
    let (ids, amounts) = table::flows(&sheets, hints, notes)?.into_iter().unzip();
    Ok(Flows { file: source.name.clone(), ids: Some(ids), amounts, unit: Unit::Real })
}

fn from_json(source: &Source, text: &str) -> Result<Flows, Faults> {
    let saved = if text.trim_start().starts_with('[') {
        Saved {
            flows: Some(json::parse(source, text)?),
            solutions: None,
            players: None,
            scale: None,
        }
    } else {
        json::parse(source, text)?
    };
    // A model without players has solutions without flows.
    let first_solution =
        saved.solutions.into_iter().flatten().next().map(|first| first.flows.unwrap_or_default());
    let flows = saved.flows.or(first_solution);
    let flows =
        flows.ok_or_else(|| source.fault("there is no `flows` list here, and no solution"))?;
    let unit = match saved.scale {
        None => Unit::ModelSteps,
        Some(Whole(scale @ 1..)) => Unit::Steps { scale },
        Some(Whole(scale)) => {
            return Err(source.fault(format!("the scale must be at least 1, and is {scale}")));
        }
    };
    let ids: Option<Vec<_>> = saved.players.map(|ids| ids.into_iter().map(|id| id.0).collect());
    if let Some(ids) = ids.as_ref().filter(|ids| ids.len() != flows.len()) {
        return Err(source.fault(format!(
            "it has {} players, but {} flows",
            ids.len(),
            flows.len()
        )));
    }
    Ok(Flows {
        file: source.name.clone(),
        ids,
        amounts: flows.into_iter().map(|flow| flow.0.into()).collect(),
        unit,
    })
}

impl Flows {
    /// The scale at which a saved response was solved.
    pub fn scale(&self) -> Option<i64> {
        if let Unit::Steps { scale } = self.unit { Some(scale) } else { None }
    }

    /// The flows of `players`, in their order, in steps of 1/`scale`.
    pub fn steps(&self, players: &[&str], scale: i64) -> Result<Vec<i64>, Faults> {
        let amounts = match &self.ids {
            Some(ids) if ids != players => self.in_model_order(ids, players)?,
            _ if self.amounts.len() == players.len() => self.amounts.clone(),
            _ => {
                let cause = format!(
                    "it has {} flows, but the model has {} players",
                    self.amounts.len(),
                    players.len()
                );
                return Err(Faults::one(&self.file, cause));
            }
        };
        let mut faults = Faults::default();
        let steps = amounts.iter().zip(players).map(|(&amount, id)| {
            self.convert(amount, scale).unwrap_or_else(|unfit| {
                let cause = match unfit {
                    Unfit::TooFine => format!(
                        "lies between the model's steps of 1/{scale}; give the --scale of the solve"
                    ),
                    _ => unfit.to_string(),
                };
                faults.add(&self.file, format!("the flow {amount} of {} {cause}", quoted(id)));
                0
            })
        });
        let steps = steps.collect();
        faults.check().map(|()| steps)
    }

    fn convert(&self, amount: Quantity, scale: i64) -> Result<i64, Unfit> {
        match self.unit {
            Unit::ModelSteps => amount.steps(1),
            Unit::Real => amount.rounded_steps(scale),
            Unit::Steps { scale: own } => {
                let (product, own) =
                    (i128::from(amount.steps(1)?) * i128::from(scale), i128::from(own));
                if product % own != 0 {
                    return Err(Unfit::TooFine);
                }
                (product / own).try_into().map_err(|_| Unfit::TooLarge)
            }
        }
    }

    fn in_model_order(&self, ids: &[String], players: &[&str]) -> Result<Vec<Quantity>, Faults> {
        // A table's cells come cleaned, and with or without their guard: a spreadsheet may drop it.
        let mut positions = HashMap::new();
        let spellings: [fn(&str) -> String; 3] = [
            |id| table::cleaned(id).into(),
            |id| id.to_owned(),
            |id| table::cleaned(&guarded(id)).into(),
        ];
        for spell in &spellings[..if matches!(self.unit, Unit::Real) { 3 } else { 2 }] {
            positions
                .extend(players.iter().enumerate().map(|(position, id)| (spell(id), position)));
        }
        let mut amounts = vec![None; players.len()];
        let mut faults = Faults::default();
        let mut unknown = 0;
        for (id, &amount) in ids.iter().zip(&self.amounts) {
            match positions.get(id) {
                Some(&position) if amounts[position].replace(amount).is_none() => {}
                Some(_) => faults.add(&self.file, format!("{} has two flows", quoted(id))),
                None => {
                    unknown += 1;
                    let hint = suggestion(
                        id,
                        players.iter().copied().take_while(|_| unknown <= SUGGESTIONS),
                    );
                    faults.add(&self.file, format!("the model has no player {}{hint}", quoted(id)));
                }
            }
        }
        for (id, _) in players.iter().zip(&amounts).filter(|(_, amount)| amount.is_none()) {
            faults.add(&self.file, format!("{} has no flow", quoted(id)));
        }
        faults.check().map(|()| amounts.into_iter().flatten().collect())
    }
}

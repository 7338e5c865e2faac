//! A model as its files state it, before it is multiplied out and put into steps.

use std::cell::OnceCell;

use crate::{
    Change, Faults, Model, Notes, Recipe, Scenario,
    chain::Chain,
    change::{self, Rounding},
    draft::Draft,
    expand,
    tender::Tender,
};

/// What the files say. Any number of changed models can be made from it.
#[derive(Clone)]
pub struct Stated {
    pub(crate) content: Content,
    pub(crate) recipe: Recipe,
}

#[derive(Clone)]
pub(crate) enum Content {
    Tables(Box<Chain>),
    Tender(Box<Tender>),
    Whole(Box<Draft>),
}

impl Content {
    fn into_draft(self) -> Result<Draft, Faults> {
        match self {
            Self::Tables(chain) => expand::draft(*chain),
            Self::Tender(tender) => expand::tender::draft(*tender),
            Self::Whole(draft) => Ok(*draft),
        }
    }
}

impl Stated {
    /// The model in whole steps.
    pub fn into_model(self, notes: &mut Notes) -> Result<Model, Faults> {
        self.content.into_draft()?.into_model(self.recipe, notes)
    }

    /// Makes the changes, one after another.
    pub fn changed(mut self, changes: &[Change], notes: &mut Notes) -> Result<Self, Faults> {
        if changes.is_empty() {
            return Ok(self);
        }
        // A percentage keeps to the steps of the model, which it takes the whole model to know.
        let (before, steps) =
            (changes.iter().any(Change::may_round).then(|| self.clone()), OnceCell::new());
        let find_steps = || {
            let Self { content, recipe } = before.clone()?;
            content.into_draft().and_then(|draft| draft.steps(&recipe.options)).ok()
        };
        let steps = || *steps.get_or_init(|| find_steps().unwrap_or(1));
        let mut rounding = Rounding::new(&steps);
        match &mut self.content {
            Content::Tables(chain) => change::change_tables(chain, changes, &mut rounding)?,
            Content::Tender(tender) => change::change_tender(tender, changes, &mut rounding)?,
            Content::Whole(draft) => change::change_whole(draft, changes, &mut rounding)?,
        }
        notes.extend(rounding.into_note());
        Ok(self)
    }

    /// For each rule, the scenario that lacks it.
    pub fn without_each_rule(&self) -> Vec<Scenario> {
        let names = match &self.content {
            Content::Tables(chain) => change::rule_names(&chain.rules),
            Content::Tender(tender) => change::rule_names(&tender.rules),
            Content::Whole(draft) => change::rules_of_whole(draft),
        };
        let scenario = |(at, name): (usize, String)| Scenario {
            changes: vec![Change::dropping(at, &name)],
            name,
        };
        names.into_iter().enumerate().map(scenario).collect()
    }
}

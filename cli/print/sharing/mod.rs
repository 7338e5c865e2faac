//! A sharing beside its request, and the default output of `share`.

mod sentences;
mod tables;

use std::io::{self, Write};

use paretoflow::v1::{self, SharingRule};

use super::{
    Answer, Money,
    answer::SIDE_ROWS,
    numbers::{self, Sum},
    table::row_limit,
    wrap,
};
use crate::{failure::Failure, model::Model, parties::parties};

/// A rule, and where a party's share has its figures.
pub struct Rule {
    kind: SharingRule,
    pub name: &'static str,
    pub title: &'static str,
    /// What a sentence calls it.
    phrase: &'static str,
    pub meaning: &'static str,
    pub amount: fn(&v1::PartyShare) -> &String,
    pub range: fn(&v1::PartyShare) -> Option<&v1::AmountRange>,
}

pub const RULES: [Rule; 3] = [
    Rule {
        kind: SharingRule::Shapley,
        name: "shapley",
        title: "Shapley",
        phrase: "the Shapley value",
        meaning: "Each party pays what it adds to the cost, on average over all orders of joining.",
        amount: |share| &share.shapley,
        range: |share| share.shapley_range.as_ref(),
    },
    Rule {
        kind: SharingRule::Nucleolus,
        name: "nucleolus",
        title: "Nucleolus",
        phrase: "the nucleolus",
        meaning: "The coalition that saves least saves as much as it can, then the next, and so on.",
        amount: |share| &share.nucleolus,
        range: |share| share.nucleolus_range.as_ref(),
    },
    Rule {
        kind: SharingRule::Equal,
        name: "equal",
        title: "Equal",
        phrase: "equal saving",
        meaning: "Each party saves the same part of its cost alone, as nearly as that is possible \
            without giving any coalition more reason to leave.",
        amount: |share| &share.equal,
        range: |share| share.equal_range.as_ref(),
    },
];

pub struct Sharing<'a> {
    pub response: &'a v1::ShareResponse,
    pub plan: Answer<'a>,
}

impl<'a> Sharing<'a> {
    /// Checks that the shares are those of the model's parties, so that they can be indexed.
    pub fn new(model: &'a Model, response: &'a v1::ShareResponse) -> Result<Self, Failure> {
        let unfit = || Failure::new("the server's answer does not fit the model");
        let plan = Answer::of(model, response.plan.as_ref().ok_or_else(unfit)?, Vec::new())?;
        let ids = parties(&model.request).iter().map(|party| &party.id);
        let fits = response.shares.iter().map(|share| &share.party).eq(ids);
        if !response.shares.is_empty() && (!fits || plan.solution().is_none()) {
            return Err(unfit());
        }
        Ok(Self { response, plan })
    }

    /// With money as a page shows it.
    pub fn for_page(&self) -> Self {
        let shares = self
            .response
            .shares
            .iter()
            .flat_map(|share| RULES.iter().map(|rule| (rule.amount)(share)));
        let coalitions = self.response.coalitions.iter().map(|coalition| &coalition.cost);
        let mut plan = self.plan.clone();
        plan.money = Money::of_page(
            plan.currency,
            self.plan.amounts().chain(shares.chain(coalitions).map(Into::into)),
        );
        Self { response: self.response, plan }
    }

    pub fn cost(&self, text: &str) -> String {
        self.plan.money.show(text)
    }

    pub fn sum(&self, sum: &Sum) -> String {
        self.plan.money.sum(sum)
    }

    /// What it saves to pay `cost` in place of `reference`, with its percentage.
    pub fn saved(&self, cost: &str, reference: &str) -> String {
        let saves = self.sum(&Sum::difference(reference, cost));
        match numbers::saving(cost, reference).as_str() {
            "" => saves,
            part => format!("{saves} ({part})"),
        }
    }

    /// What each party's own players pay in the joint plan.
    pub fn in_plan(&self) -> impl Iterator<Item = &'a str> {
        self.plan.solution().into_iter().flat_map(|own| &own.parties).map(|party| &*party.cost)
    }

    /// What all pay together, and what they would pay each on its own.
    pub fn totals(&self) -> Option<[String; 2]> {
        let joint = self.plan.solution().filter(|_| !self.response.shares.is_empty())?;
        let alone: Sum = self.response.shares.iter().map(|share| &share.alone).collect();
        Some([joint.total_cost.clone(), alone.text()])
    }

    pub fn settlement(&self, rule: &Rule) -> Option<&'a v1::Settlement> {
        self.response.settlements.iter().find(|settlement| settlement.rule() == rule.kind)
    }
}

pub fn write(out: &mut impl Write, sharing: &Sharing, all: bool) -> io::Result<()> {
    let paragraph = |out: &mut _, lines: Vec<String>| -> io::Result<()> {
        lines.iter().try_for_each(|line| wrap::write(out, line))
    };
    paragraph(out, sharing.overview())?;
    [sharing.amounts(), sharing.savings(), sharing.ranges()]
        .iter()
        .try_for_each(|table| table.write(out, all))?;
    let risks: Vec<_> = RULES.iter().filter_map(|rule| sharing.risk(rule)).collect();
    if !risks.is_empty() {
        writeln!(out)?;
        paragraph(out, risks)?;
    }
    let side = if all { usize::MAX } else { SIDE_ROWS };
    [sharing.payments(&RULES, row_limit(all)), sharing.coalitions(side), sharing.lanes(side)]
        .iter()
        .try_for_each(|table| table.write(out, all))
}

//! The tables of a sharing, for the terminal and for the report.

use paretoflow::v1;

use super::{RULES, Rule, Sharing};
use crate::print::{
    answer,
    numbers::Sum,
    table::{
        Align::{self, Extra, Left, Right},
        Table,
    },
};

/// What stands for the players that are in no party.
const COMMON: &str = "(common costs)";

fn with_rules<'a>(
    first: &[(&'a str, Align)],
    rules: &[Rule],
    align: Align,
) -> Vec<(&'a str, Align)> {
    first.iter().copied().chain(rules.iter().map(|rule| (rule.title, align))).collect()
}

impl Sharing<'_> {
    pub fn amounts(&self) -> Table {
        let columns =
            with_rules(&[("Party", Left), ("Alone", Right), ("Own costs", Right)], &RULES, Right);
        let caption =
            "What each pays: alone, for its own part of the joint plan, and under each rule.";
        let shares = self.response.shares.iter().zip(self.in_plan());
        let mut table = Table::new(caption, &columns, shares, usize::MAX, |(share, in_plan)| {
            let amounts = RULES.iter().map(|rule| self.cost((rule.amount)(share)));
            [share.party.clone(), self.cost(&share.alone), self.cost(in_plan)]
                .into_iter()
                .chain(amounts)
                .collect()
        });
        let Some([joint, alone]) = self.totals() else { return table };
        let mut common = Sum::from_iter([&joint]);
        self.in_plan().for_each(|own| common.add(own, -1));
        let blank = String::new;
        if common.to_f64() != 0.0 {
            table.rows.push(vec![
                COMMON.into(),
                blank(),
                self.sum(&common),
                blank(),
                blank(),
                blank(),
            ]);
        }
        let totals = [&alone, &joint, &joint, &joint, &joint].map(|total| self.cost(total));
        table.rows.push(["(all)".to_owned()].into_iter().chain(totals).collect());
        table
    }

    pub fn savings(&self) -> Table {
        self.by_rule(
            "What each saves against going alone:",
            &self.response.shares,
            |rule, share| self.saved((rule.amount)(share), &share.alone),
        )
    }

    /// It has no rows if every cost is proved.
    pub fn ranges(&self) -> Table {
        let caption = "The costs that are not proved could move each amount within these ranges:";
        let doubted = self.response.shares.iter().filter(|share| share.shapley_range.is_some());
        self.by_rule(caption, doubted, |rule, share| {
            let ends =
                (rule.range)(share).map(|own| [&own.least, &own.most].map(|end| self.cost(end)));
            ends.map(|ends| ends.join(" to ")).unwrap_or_default()
        })
    }

    fn by_rule<'a>(
        &self,
        caption: &str,
        shares: impl IntoIterator<Item = &'a v1::PartyShare>,
        cell: impl Fn(&Rule, &v1::PartyShare) -> String,
    ) -> Table {
        let columns = with_rules(&[("Party", Left)], &RULES, Right);
        Table::new(caption, &columns, shares, usize::MAX, |share| {
            let cells = RULES.iter().map(|rule| cell(rule, share));
            [share.party.clone()].into_iter().chain(cells).collect()
        })
    }

    /// Who pays whom, with a column for each of `rules`.
    pub fn payments(&self, rules: &[Rule], limit: usize) -> Table {
        let of = |rule| self.settlement(rule).into_iter().flat_map(|own| &own.payments);
        let mut pairs = Vec::new();
        for payment in rules.iter().flat_map(of) {
            if !pairs.contains(&[&payment.from, &payment.to]) {
                pairs.push([&payment.from, &payment.to]);
            }
        }
        let mut columns = with_rules(&[("From", Left), ("To", Left)], rules, Right);
        if rules.len() == 1 {
            columns[2].0 = "Amount";
        }
        let caption = "Who pays whom, once each has paid its own costs in the joint plan:";
        Table::new(caption, &columns, pairs, limit, |pair| {
            let names = pair.map(|name| name.as_deref().unwrap_or(COMMON).to_owned());
            let amounts = rules.iter().map(|rule| {
                let payment = of(rule).find(|own| [&own.from, &own.to] == pair);
                payment.map(|own| self.cost(&own.amount)).unwrap_or_default()
            });
            names.into_iter().chain(amounts).collect()
        })
    }

    /// Each coalition's cost, and what it saves under each rule.
    pub fn coalitions(&self, limit: usize) -> Table {
        let shares = &self.response.shares;
        let saving = |coalition: &v1::Coalition, rule: &Rule| {
            let mut saving = Sum::from_iter([&coalition.cost]);
            let members = shares.iter().filter(|share| coalition.parties.contains(&share.party));
            members.for_each(|share| saving.add((rule.amount)(share), -1));
            saving
        };
        let mut listed: Vec<_> = self.response.coalitions.iter().collect();
        let mut caption = "What each coalition would pay on its own".to_owned();
        caption += if shares.is_empty() { "." } else { ", and saves under each rule." };
        if listed.len() > limit && !shares.is_empty() {
            caption += " Those that save least come first.";
            let least = |own: &v1::Coalition| match own.parties.len() == shares.len() {
                true => f64::INFINITY,
                false => {
                    RULES.iter().map(|rule| saving(own, rule).to_f64()).fold(f64::MAX, f64::min)
                }
            };
            let mut keyed: Vec<_> = listed.into_iter().map(|own| (least(own), own)).collect();
            keyed.sort_by(|one, other| one.0.total_cmp(&other.0));
            listed = keyed.into_iter().map(|own| own.1).collect();
        }
        let first = [("Coalition", Left), ("Cost", Right), ("Not below", Right)];
        Table::new(caption, &with_rules(&first, &RULES, Extra), listed, limit, |coalition| {
            let figures = match (coalition.cost.as_str(), coalition.proved) {
                ("", _) => ["unknown".to_owned(), String::new()],
                (own, true) => [self.cost(own), String::new()],
                (own, false) => [self.cost(own), self.cost(&coalition.bound)],
            };
            let savings = RULES.iter().map(|rule| match shares.is_empty() {
                true => String::new(),
                false => self.sum(&saving(coalition, rule)),
            });
            [coalition.parties.join(", ")].into_iter().chain(figures).chain(savings).collect()
        })
    }

    /// What moves or costs anything in the joint plan.
    pub fn lanes(&self, limit: usize) -> Table {
        let plan = &self.plan;
        let used = plan.solution().into_iter().flat_map(|solution| {
            let is_used = |&at: &usize| {
                solution.costs[at] != "0" || solution.flows[at] != 0 && plan.players[at].is_flow()
            };
            (0..plan.players.len()).filter(is_used)
        });
        answer::listed(plan, "The joint plan:", used.collect(), limit)
    }
}

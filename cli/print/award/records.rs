//! The tables of an award with exact values, from which the terminal, CSV, workbooks, reports and Python get theirs.

use foldhash::HashMap;
use num_rational::BigRational;
use num_traits::{Signed, Zero};
use paretoflow_read::flows::guarded;
use serde::{Serialize, Serializer};

use super::sentences;
use crate::{
    award::{Award, Tender, losses},
    print::{
        Answer, Money, Standing,
        marginals::Columns,
        numbers,
        plan_columns::{COLUMNS, PLAIN_COLUMNS},
        table::{
            Align::{Extra, Left, Right},
            Table, yes_or_no,
        },
    },
};

/// A terminal that lacks the room leaves out the last of these.
const EXTRAS: [&str; 8] = [
    "lanes",
    "capacity",
    "minimum award",
    "spend",
    "rebate",
    "current rate",
    "winning rate",
    "tier from",
];

#[derive(Clone, Default)]
pub enum Value {
    #[default]
    Blank,
    Text(String),
    Flag(bool),
    /// A volume in real units, or a count.
    Amount(BigRational),
    Money(BigRational),
    Percent(BigRational),
}

#[derive(Serialize)]
pub struct Records {
    pub columns: Vec<&'static str>,
    pub rows: Vec<Vec<Value>>,
}

impl Value {
    fn text(text: &str) -> Self {
        if text.is_empty() { Self::Blank } else { Self::Text(text.to_owned()) }
    }

    pub fn number(&self) -> Option<&BigRational> {
        if let Self::Amount(own) | Self::Money(own) | Self::Percent(own) = self {
            Some(own)
        } else {
            None
        }
    }

    fn shown(&self, money: Money) -> String {
        match self {
            Self::Blank => String::new(),
            Self::Text(text) => text.clone(),
            Self::Flag(is_so) => yes_or_no(*is_so).to_owned(),
            Self::Amount(amount) => money.figure(numbers::amount(&amount.to_string())),
            Self::Money(amount) => money.exact(amount),
            Self::Percent(points) => numbers::amount(&points.to_string()) + "%",
        }
    }

    pub fn in_csv(&self) -> String {
        match self.number() {
            Some(number) => numbers::cost_as_decimal(&number.to_string()),
            None => guarded(&self.shown(Money::default())),
        }
    }
}

/// For the Python package. A number is a list of its exact text, which tells it from a name.
impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Text(text) => serializer.serialize_str(text),
            Self::Flag(is_so) => serializer.serialize_bool(*is_so),
            _ => self.number().map(|number| [number.to_string()]).serialize(serializer),
        }
    }
}

impl Records {
    pub fn table(&self, caption: &str, limit: usize, money: Money) -> Table {
        let titles =
            Vec::from_iter(self.columns.iter().map(|name| name[..1].to_uppercase() + &name[1..]));
        let align = |at: usize| match self.rows.iter().any(|row| row[at].number().is_some()) {
            true if EXTRAS.contains(&self.columns[at]) => Extra,
            true => Right,
            false => Left,
        };
        let columns = Vec::from_iter(
            titles.iter().enumerate().map(|(at, title)| (title.as_str(), align(at))),
        );
        Table::new(caption, &columns, &self.rows, limit, |row| {
            row.iter().map(|value| value.shown(money)).collect()
        })
    }
}

fn volume(tender: &Tender, steps: Option<impl Into<i128>>) -> Value {
    steps.map_or(Value::Blank, |steps| Value::Amount(tender.real(steps.into())))
}

fn money(amount: Option<BigRational>) -> Value {
    amount.map_or(Value::Blank, Value::Money)
}

/// A row for each carrier. Its cost is its spend less its rebate.
pub fn carriers(answer: &Answer, tender: &Tender, award: &Award) -> Records {
    let columns = vec![
        "carrier",
        "lanes",
        "volume",
        "spend",
        "tier",
        "tier from",
        "rebate",
        "cost",
        "capacity",
        "minimum award",
        "target",
        "reached",
        "satisfied",
    ];
    let rows = tender.carriers.iter().zip(&award.carriers).map(|(carrier, won)| {
        let tier = carrier
            .tier_at(&tender.real(won.volume))
            .filter(|tier| won.volume > 0 && !tier.percent.is_zero());
        let is_satisfied = |customer: usize| {
            answer.solution().is_some_and(|solution| solution.satisfied[customer])
        };
        // Only a limit can have kept the search from a carrier's ideal.
        let standing = carrier.target.filter(|_| answer.counts_satisfied()).map(|target| {
            Standing::of(is_satisfied(target.customer), answer.response.limit.is_none())
        });
        vec![
            Value::text(carrier.name),
            Value::Amount(BigRational::from_integer(won.lanes.into())),
            volume(tender, Some(won.volume)),
            Value::Money(won.spend.clone()),
            tier.map_or(Value::Blank, |tier| Value::Percent(tier.percent.clone())),
            tier.map_or(Value::Blank, |tier| Value::Amount(tier.min_volume.clone())),
            money(tier.map(|_| &won.spend * &won.rebate)),
            Value::Money(won.cost()),
            volume(tender, carrier.capacity),
            carrier.minimum_award.clone().map_or(Value::Blank, Value::Amount),
            volume(tender, carrier.target.map(|target| target.volume)),
            carrier
                .target
                .map_or(Value::Blank, |target| Value::Flag(won.volume >= target.volume.into())),
            match standing {
                None => Value::Blank,
                Some(Standing::Unproved) => Value::text(Standing::Unproved.word()),
                Some(standing) => Value::Flag(standing == Standing::Satisfied),
            },
        ]
    });
    Records { columns, rows: rows.collect() }
}

/// A row for each winner of each lane.
pub fn awards(tender: &Tender, award: &Award) -> Records {
    let columns = vec!["lane", "from", "to", "carrier", "volume", "rate", "current rate", "saving"];
    let winners = (0..tender.bids.len()).filter(|&bid| award.flows[bid] != 0);
    let rows = winners.map(|at| {
        let (bid, flow) = (&tender.bids[at], award.flows[at]);
        let lane = &tender.lanes[bid.lane];
        let saving = lane
            .current_rate
            .as_ref()
            .map(|rate| rate * tender.real(flow.into()) - award.net_cost(tender, at));
        let names = [lane.id, lane.ends[0], lane.ends[1], tender.carriers[bid.carrier].name]
            .map(Value::text);
        let figures = [
            volume(tender, Some(flow)),
            Value::Money(bid.rate.clone()),
            money(lane.current_rate.clone()),
            money(saving),
        ];
        names.into_iter().chain(figures).collect()
    });
    Records { columns, rows: rows.collect() }
}

/// What one carrier has won, with nothing that tells of any other bid or of today's rates.
pub fn letter(tender: &Tender, award: &Award, carrier: usize) -> Records {
    let won = tender.carriers[carrier].bids.iter().filter(|&&bid| award.flows[bid] != 0);
    let rows = won.map(|&at| {
        let (bid, loads) = (&tender.bids[at], tender.real(award.flows[at].into()));
        let lane = &tender.lanes[bid.lane];
        let figures = [
            Value::Amount(loads.clone()),
            Value::Money(bid.rate.clone()),
            Value::Money(&bid.rate * loads),
        ];
        [lane.id, lane.ends[0], lane.ends[1]].map(Value::text).into_iter().chain(figures).collect()
    });
    Records { columns: vec!["lane", "from", "to", "volume", "rate", "spend"], rows: rows.collect() }
}

/// A row for each bid that lost, from the one that was cheapest beside its winner.
pub fn lost_bids<'a>(answer: &Answer<'a>, tender: &Tender<'a>, award: &Award<'a>) -> Records {
    let mut losses = losses(answer, tender, award);
    losses.sort_by_cached_key(|loss| {
        (loss.obstacles.is_none(), !loss.net_dearer.is_negative(), loss.net_dearer.clone())
    });
    let name = |bid: usize| Value::text(tender.carriers[tender.bids[bid].carrier].name);
    let rate = |bid: usize| Value::Money(tender.bids[bid].rate.clone());
    let rows = losses.iter().map(|loss| {
        let (lane, why) = (
            tender.lanes[tender.bids[loss.bid].lane].id,
            sentences::why_lost(answer, tender, loss),
        );
        vec![
            Value::text(lane),
            name(loss.bid),
            rate(loss.bid),
            name(loss.winner),
            rate(loss.winner),
            Value::Text(why),
        ]
    });
    Records {
        columns: vec!["lane", "carrier", "rate", "lost to", "winning rate", "why"],
        rows: rows.collect(),
    }
}

/// A row for each bid, under the columns that every plan has and then its own. `cost` is after the rebate.
pub fn bids(answer: &Answer) -> Option<Records> {
    let (tender, marginals) = (answer.tender.as_ref()?, Columns::of(answer));
    let own = [
        "lane",
        "rate",
        "rebate",
        "current_rate",
        "incumbent",
        "dearer_by",
        "net_dearer_by",
        "why_lost",
    ];
    let columns =
        COLUMNS[..PLAIN_COLUMNS].iter().copied().chain(own).chain(marginals.names()).collect();
    let Some((_, award)) = answer.award() else {
        return Some(Records { columns, rows: Vec::new() });
    };
    let losses: HashMap<_, _> =
        losses(answer, tender, award).into_iter().map(|loss| (loss.bid, loss)).collect();
    let rows = tender.bids.iter().zip(&answer.players).enumerate().map(|(at, (bid, player))| {
        let (lane, loss, cost) =
            (&tender.lanes[bid.lane], losses.get(&at), award.net_cost(tender, at));
        let rebate = &bid.rate * tender.real(award.flows[at].into()) - &cost;
        let mut row = Vec::from([player.id, lane.ends[0], lane.ends[1]].map(Value::text));
        row.extend(
            [Some(award.flows[at]), player.lower, player.upper].map(|steps| volume(tender, steps)),
        );
        row.extend([Value::Money(cost), Value::Blank, Value::Blank, Value::Blank]);
        row.extend([&answer.breach(at), player.group, lane.id].map(Value::text));
        row.extend([
            Value::Money(bid.rate.clone()),
            Value::Money(rebate),
            money(lane.current_rate.clone()),
        ]);
        row.push(Value::Flag(bid.is_incumbent));
        row.extend(
            [loss.map(|own| own.dearer.clone()), loss.map(|own| own.net_dearer.clone())].map(money),
        );
        row.push(
            loss.map_or(Value::Blank, |loss| {
                Value::Text(sentences::why_lost(answer, tender, loss))
            }),
        );
        let change =
            |text: &str| numbers::exact(text).map_or_else(|| Value::text(text), Value::Money);
        row.extend(marginals.changes(player.id).map(|own| own.map_or(Value::Blank, change)));
        row
    });
    Some(Records { columns, rows: rows.collect() })
}

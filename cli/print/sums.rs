//! Each rule with its value and whether it binds, and each shared load against its capacity.

use foldhash::HashMap;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use paretoflow::v1::{self, SumKind};
use paretoflow_read::label::{self, kind};

use super::{
    Answer, Money, numbers,
    table::{
        Align::{Extra, Left, Right},
        Table,
    },
};
use crate::{
    about::text,
    players::{Part, Player, as_player, sums},
};

/// From the most pressing down.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tension {
    Broken,
    /// Not even the smallest of its terms could move a step toward a bound.
    Binds,
    Slack,
    Unbounded,
}

impl Tension {
    pub fn word(self) -> &'static str {
        match self {
            Self::Broken => "broken",
            Self::Binds => "yes",
            Self::Slack => "no",
            Self::Unbounded => "",
        }
    }
}

/// A sum in an answer. For a percentage, the figures are shares.
pub struct Line<'a> {
    pub sum: &'a v1::Sum,
    pub player: Player<'a>,
    /// Its position among the players, if it is one.
    pub position: Option<usize>,
    /// A share of nothing has none.
    pub value: Option<BigRational>,
    pub bounds: [Option<BigRational>; 2],
    pub tension: Tension,
}

/// The sums that are more than parts of others.
pub fn lines<'a>(answer: &Answer<'a>) -> Vec<Line<'a>> {
    let (sums, Some(solution)) = (sums(answer.request), answer.solution()) else {
        return Vec::new();
    };
    let by_id: HashMap<_, _> = sums.iter().map(|sum| sum.id.as_str()).zip(0..).collect();
    let priced = answer.players.iter().enumerate().rev();
    let positions: HashMap<_, _> = priced
        .map_while(|(at, own)| if let Part::Sum(sum) = own.part { Some((sum, at)) } else { None })
        .collect();
    let value = |at: usize| numbers::exact(&solution.sums[at]);
    let line = |(at, sum): (usize, &'a v1::Sum)| {
        let player = as_player(at, sum, answer.scale());
        let real = |steps: i64| BigRational::new(steps.into(), player.scale.into());
        let bounds = [sum.lower, sum.upper].map(|bound| bound.map(real));
        let (mut step, own) = (smallest_term(sum), value(at));
        let share = share_terms(sum, &by_id).filter(|_| player.about.kind == kind::SHARE);
        if let Some([(part, coefficient), _]) = share {
            step = coefficient.saturating_mul(smallest_term(&sums[part]));
        }
        let tension =
            own.as_ref().map_or(Tension::Broken, |own| tension(own, &bounds, &real(step)));
        let fixed_whole = numbers::stated(text(&sum.labels, label::WHOLE));
        let (value, bounds) = match share {
            Some([(part, top), (whole, bottom)]) => {
                let shares = value(part).zip(value(whole).filter(|whole| !whole.is_zero()));
                let limit = -BigRational::new(bottom.into(), top.into());
                (
                    shares.map(|(part, whole)| part / whole),
                    bounds.map(|bound| bound.map(|_| limit.clone())),
                )
            }
            None if let Some(whole) = fixed_whole => {
                let part = |load: BigRational| (!whole.is_zero()).then(|| load / &whole);
                (own.and_then(part), bounds.map(|bound| bound.and_then(part)))
            }
            None => (own, bounds),
        };
        let tension =
            if value.is_none() && tension == Tension::Binds { Tension::Slack } else { tension };
        Line { sum, player, position: positions.get(&at).copied(), value, bounds, tension }
    };
    let is_shown = |(_, sum): &(usize, &v1::Sum)| {
        // An award shows the limits of a carrier beside its volume.
        let is_a_part =
            text(&sum.labels, label::KIND) == kind::PART || sum.labels.contains_key(label::CARRIER);
        !is_a_part || sum.cost.is_some()
    };
    sums.iter().enumerate().filter(is_shown).map(line).collect()
}

/// The least by which its raw value can move. A cost may move by any amount.
fn smallest_term(sum: &v1::Sum) -> i64 {
    let sizes = sum.terms.values().map(|own| own.saturating_abs()).filter(|&size| size > 0);
    sizes.min().filter(|_| sum.kind() != SumKind::Cost).unwrap_or(0)
}

/// The load and the whole of a percentage: the position of each among the sums, and its coefficient.
fn share_terms(sum: &v1::Sum, by_id: &HashMap<&str, usize>) -> Option<[(usize, i64); 2]> {
    let term = |is_part: bool| {
        let (id, &coefficient) = sum.terms.iter().find(|(_, own)| (**own > 0) == is_part)?;
        Some((*by_id.get(id.as_str())?, coefficient))
    };
    Some([term(true)?, term(false)?]).filter(|_| sum.terms.len() == 2)
}

fn tension(
    value: &BigRational,
    [lower, upper]: &[Option<BigRational>; 2],
    step: &BigRational,
) -> Tension {
    let rooms =
        [lower.as_ref().map(|lower| value - lower), upper.as_ref().map(|upper| upper - value)];
    match rooms.into_iter().flatten().min() {
        None => Tension::Unbounded,
        Some(room) if room.is_negative() => Tension::Broken,
        Some(room) if room.is_zero() || room < *step => Tension::Binds,
        Some(_) => Tension::Slack,
    }
}

impl Line<'_> {
    /// Whether it is a rule or a sum of the user's own, and not a load that the products of a lane or a node share.
    pub fn is_rule(&self) -> bool {
        !self.sum.labels.contains_key(label::KIND) || self.sum.labels.contains_key(label::RULE)
    }

    /// Whether what binds is its lower bound alone.
    pub fn is_at_minimum(&self) -> bool {
        let (Some(value), [Some(lower), upper]) = (&self.value, &self.bounds) else { return false };
        self.tension == Tension::Binds
            && upper.as_ref().is_none_or(|upper| value - lower < upper - value)
    }

    /// What it counts.
    pub fn measure(&self) -> &str {
        match (self.player.about.kind, self.sum.kind()) {
            (kind::SHARE, _) => kind::SHARE,
            _ if self.sum.labels.contains_key(label::MEASURE) => {
                text(&self.sum.labels, label::MEASURE)
            }
            (_, SumKind::Used) => "used",
            (_, SumKind::Cost) => "cost",
            _ => "flow",
        }
    }

    pub fn shown(&self, figure: &BigRational, money: Money) -> String {
        match self.measure() {
            kind::SHARE => numbers::percent(figure.to_f64().unwrap_or(f64::NAN)),
            "cost" => money.exact(figure),
            _ => numbers::amount(&figure.to_string()),
        }
    }

    /// Its product, its period, its value, its limits, its cost, and whether it binds.
    fn figures(&self, answer: &Answer) -> impl Iterator<Item = String> {
        let [lower, upper] = self
            .bounds
            .each_ref()
            .map(|bound| bound.as_ref().map(|own| self.shown(own, answer.money)));
        let limits = match (lower, upper) {
            (Some(lower), None) => format!("{lower} or more"),
            (lower, upper) => numbers::between(lower, upper),
        };
        let cost = answer
            .solution()
            .zip(self.position)
            .map(|(solution, at)| answer.money.show(&solution.costs[at]));
        let value = self.value.as_ref().map(|value| self.shown(value, answer.money));
        let figures = [
            value.unwrap_or_default(),
            limits,
            cost.unwrap_or_default(),
            self.tension.word().to_owned(),
        ];
        self.player.about.scope().into_iter().chain(figures)
    }
}

/// If there are more than `limit`, those that bind come first, and idle ones last.
fn chosen<'a>(answer: &Answer<'a>, are_rules: bool, limit: usize) -> Vec<Line<'a>> {
    let mut lines = lines(answer);
    lines.retain(|line| line.is_rule() == are_rules);
    if lines.len() > limit {
        lines.sort_by_key(|line| {
            (
                line.value.as_ref().is_none_or(Zero::is_zero) && line.tension > Tension::Binds,
                line.tension,
            )
        });
    }
    lines
}

pub fn rules(answer: &Answer, limit: usize) -> Table {
    let lines = chosen(answer, true, limit);
    let are_named = lines.iter().any(|line| line.sum.labels.contains_key(label::RULE));
    let columns = [
        (if are_named { "Rule" } else { "Sum" }, Left),
        ("Counts", Left),
        (if answer.tender.is_some() { "Carrier" } else { "Group" }, Left),
        ("Lane", Left),
        ("From", Left),
        ("To", Left),
        ("Where", Left),
        ("Product", Left),
        ("Period", Left),
        ("Value", Right),
        ("Limits", Left),
        ("Cost", Right),
        ("Binds", Left),
    ];
    Table::new("", &columns, lines, limit, |line| {
        let ([from, to], lane) =
            (line.player.ends.unwrap_or_default(), text(&line.sum.labels, label::LANE));
        let names = [
            line.player.about.name,
            if answer.tender.is_some() && line.measure() == "groups" {
                "carriers"
            } else {
                line.measure()
            },
            line.player.group,
            lane,
            from,
            to,
            text(&line.sum.labels, label::WHERE),
        ];
        names.map(str::to_owned).into_iter().chain(line.figures(answer)).collect()
    })
}

pub fn loads(answer: &Answer, limit: usize) -> Table {
    let columns = [
        ("Shared", Left),
        ("Name", Left),
        ("From", Left),
        ("To", Left),
        ("Product", Left),
        ("Period", Left),
        ("Load", Right),
        ("Capacity", Left),
        ("Cost", Extra),
        ("Full", Left),
    ];
    Table::new("", &columns, chosen(answer, false, limit), limit, |line| {
        let ([from, to], about) = (line.player.ends.unwrap_or_default(), line.player.about);
        let what = if about.kind == kind::LOAD { "lane" } else { about.kind };
        let mut cells: Vec<_> = [what, about.name, from, to]
            .map(str::to_owned)
            .into_iter()
            .chain(line.figures(answer))
            .collect();
        if line.is_at_minimum() {
            "at its minimum".clone_into(cells.last_mut().expect("a row has cells"));
        }
        cells
    })
}

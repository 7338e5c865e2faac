//! What a column can hold, and the names that people give to each.

use std::{fmt, str::FromStr};

use super::number::has_currency;
use crate::read::Hints;

/// Words that may stand beside `min` or `max` in the name of a bound. With any other, as in
/// `Max transit days`, the column bounds something else.
const QUANTITY_WORDS: &str = "capacity cap load flow volume quantity qty bound limit units tons tonnes t kg pallets teu \
                              lane allowed per day week month year daily weekly monthly annual";
const BOUND_WORDS: [&str; 6] = ["min", "minimum", "lower", "max", "maximum", "upper"];
/// Longer cells are remarks, and not names of columns.
const LONGEST_NAME: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    From,
    To,
    Cost,
    Id,
    Lower,
    Upper,
    Supply,
    Demand,
    Node,
    Flow,
}

pub(super) const ROLES: [Role; 10] = {
    use Role::*;
    [From, To, Cost, Id, Lower, Upper, Supply, Demand, Node, Flow]
};

impl Role {
    /// The role's own names, its synonyms, and words that give it away within a longer name.
    pub(super) fn vocabulary(self) -> [&'static str; 3] {
        match self {
            Self::From => {
                ["from", "origin source src orig start tail fromnode fromid", "from origin source"]
            }
            Self::To => [
                "to",
                "destination dest dst target sink end head tonode toid",
                "to destination dest target",
            ],
            Self::Cost => [
                "cost",
                "costs rate price tariff unitcost unitprice freight",
                "cost costs rate price tariff",
            ],
            Self::Id => {
                ["id", "laneid arcid routeid linkid edgeid lanename lane arc player name", ""]
            }
            Self::Lower => [
                "lower",
                "min minimum lb low lowerbound minflow minload mincapacity minimumcapacity",
                "lower min minimum",
            ],
            Self::Upper => [
                "upper capacity",
                "max maximum cap ub limit upperbound maxflow maxload maxcapacity",
                "upper capacity max maximum cap",
            ],
            Self::Supply => ["supply", "netsupply balance supplies", "supply"],
            Self::Demand => ["demand", "netdemand demands", "demand"],
            Self::Node => [
                "node",
                "nodeid nodename id name location site place city facility from",
                "node location site",
            ],
            Self::Flow => ["flow", "flows amount quantity volume", ""],
        }
    }

    fn name(self) -> &'static str {
        self.vocabulary()[0].split(' ').next().unwrap_or_default()
    }

    /// What a message calls a value of this role.
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Lower => "lower bound",
            Self::Upper => "capacity",
            _ => self.name(),
        }
    }

    /// How well a column's name fits: 0 for the role's own name, 1 for a synonym, 2 for a word.
    fn rank(self, name: &str) -> Option<usize> {
        let words = words(name);
        let [own, synonyms, clues] =
            self.vocabulary().map(|list| list.split(' ').filter(|word| !word.is_empty()));
        let joined = words.concat();
        let by_name =
            [own, synonyms].into_iter().position(|mut list| list.any(|known| known == joined));
        let has_clue = || clues.into_iter().any(|clue| words.iter().any(|word| word == clue));
        let rank = by_name.or_else(|| has_clue().then_some(2))?;
        if !matches!(self, Self::Lower | Self::Upper) || rank == 0 {
            return Some(rank);
        }
        let is_quantity =
            |word: &String| is_quantity_word(word) || BOUND_WORDS.contains(&word.as_str());
        let bounds_flow = rank == 1 || joined.contains("capacity") || words.iter().all(is_quantity);
        (bounds_flow && !has_currency(name)).then_some(rank)
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

fn is_quantity_word(word: &str) -> bool {
    QUANTITY_WORDS.split_whitespace().any(|known| known == word)
}

/// The lower-case words of a name, without a unit in brackets: `Max. Load (t)` is `max`, `load`.
/// Brackets that say which bound is meant do count: `Load (min)` is `min`, `load`.
pub(super) fn words(name: &str) -> Vec<String> {
    let name = if name.len() > LONGEST_NAME { "" } else { name };
    let split = |text: &str| -> Vec<String> {
        let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        words.map(str::to_lowercase).collect()
    };
    let (bare, bracketed) =
        name.split_once(['(', '[']).filter(|(bare, _)| !bare.is_empty()).unwrap_or((name, ""));
    let bare = split(bare);
    let is_quantity = bare.iter().all(|word| is_quantity_word(word));
    let bound = split(bracketed)
        .into_iter()
        .find(|word| is_quantity && BOUND_WORDS.contains(&word.as_str()));
    bound.into_iter().chain(bare).collect()
}

/// `--column ROLE=HEADER`. An empty header says that no column has the role.
#[derive(Clone, Debug)]
pub struct ColumnChoice {
    pub(super) role: Role,
    pub(super) header: String,
}

impl FromStr for ColumnChoice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, header) =
            text.split_once('=').ok_or("write it as ROLE=HEADER, as in cost=Rate")?;
        let role = ROLES.into_iter().find(|role| role.rank(name) == Some(0));
        let role = role.ok_or(
            "the roles are from, to, cost, id, lower, upper, supply, demand, node and flow",
        )?;
        Ok(Self { role, header: header.trim().to_lowercase() })
    }
}

/// As [`Role::rank`], but a flag overrides it.
pub(super) fn fit(role: Role, name: &str, hints: &Hints) -> Option<usize> {
    let is_named = |choice: &ColumnChoice| choice.header == name.to_lowercase();
    match hints.columns.iter().rfind(|choice| choice.role == role) {
        Some(choice) => is_named(choice).then_some(0),
        None if hints.columns.iter().any(is_named) => None,
        None => role.rank(name),
    }
}

//! Checks the sums, and gives a column to each that needs one.
//!
//! A flow sum is a column and an equation, so its bounds and its cost are those of any other column.
//! A sum of uses or of costs is no linear function of the flows, and becomes side rows of the search.
//! A sum of uses still gets a column if a later sum names it. A sum that nothing bounds, prices or
//! names is only reported, and the search never sees it.

use dashu_ratio::RBig;

use super::Variable;
use super::faults::{Directory, Faults};
use super::labels::{Labels, Name};
use super::players;
use crate::api::limits::{MAX_SUMS, MAX_TERMS};
use crate::api::spec::{PlayerSpec, SumKind, SumSpec};
use crate::balance::system::{Coefficient, Row, activity};
use crate::base::exact;
use crate::base::index::{ColumnId, SumId};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::saturate;
use crate::base::text::quoted;
use crate::base::work;
use crate::cost::Value;

#[derive(Clone, Debug)]
pub(crate) struct Sum {
    pub id: String,
    pub kind: SumKind,
    /// As in a [`Row`], they ascend, none is zero, and their sizes add up within 64 bits.
    pub terms: Vec<Coefficient>,
    pub lower: Option<i64>,
    pub upper: Option<i64>,
    /// The raw value divided by this is the real value.
    pub divisor: i64,
    /// The column whose flow is the raw value. It has the sum's bounds.
    pub column: Option<ColumnId>,
}

impl Sum {
    pub fn is_bounded(&self) -> bool {
        self.lower.is_some() || self.upper.is_some()
    }

    /// The raw value of a sum of flows or of uses. `flows` has those of the earlier sums too.
    pub fn count(&self, flows: &[i64]) -> i128 {
        if self.kind == SumKind::Flow {
            return activity(&self.terms, flows);
        }
        let used = self.terms.iter().filter(|&&(column, _)| flows[column] != 0);
        used.map(|&(_, coefficient)| i128::from(coefficient)).sum()
    }

    /// The raw value of any sum. One of costs is infinite if a flow in it is forbidden.
    pub fn raw_value(&self, flows: &[i64], variables: &[Variable]) -> Value {
        if self.kind != SumKind::Cost {
            return Value::Finite(self.count(flows).into());
        }
        let part = |&(column, coefficient): &Coefficient| {
            Some(variables[column].cost.at(flows[column]).into_finite()? * RBig::from(coefficient))
        };
        self.terms.iter().map(part).collect::<Option<Vec<RBig>>>().map(exact::sum).into()
    }
}

/// A model's sums. Their columns follow the other players': first those with a cost, which are
/// players, and then the hidden ones.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sums {
    pub list: Vec<Sum>,
    /// The sum of each of those columns, and how many of them are players.
    pub owners: Vec<SumId>,
    pub player_count: usize,
    labels: Labels,
}

impl Sums {
    pub fn all(&self) -> impl DoubleEndedIterator<Item = SumId> + Clone + use<> {
        SumId::all(self.list.len())
    }

    pub fn name(&self, sum: SumId) -> Name {
        self.labels.name(sum.index(), "sum", &self.list[sum].id)
    }

    /// The first sum that is not linear in the flows.
    pub fn first_nonlinear(&self) -> Option<SumId> {
        self.all().find(|&sum| self.list[sum].kind != SumKind::Flow)
    }

    /// For each flow sum that has a column, the equation that its terms less its column are 0.
    pub fn equations(&self) -> Vec<Row> {
        let equation = |sum: &Sum| {
            let column = sum.column.filter(|_| sum.kind == SumKind::Flow)?;
            let mut terms = sum.terms.clone();
            terms.insert(terms.partition_point(|&(other, _)| other < column), (column, -1));
            Some(Row { terms, rhs: 0 })
        };
        self.list.iter().filter_map(equation).collect()
    }

    /// Sets each sum's column in `flows` to what its terms add up to, or to the nearest that fits.
    pub fn fill_in(&self, flows: &mut [i64]) {
        for sum in &self.list {
            if let Some(column) = sum.column {
                flows[column] = saturate(sum.count(flows));
            }
        }
    }
}

/// What the sums add to a model.
#[derive(Default)]
pub(super) struct Addition {
    pub sums: Sums,
    /// The ids and groups of those that are players.
    pub players: Vec<PlayerSpec>,
    /// One for each of their columns.
    pub variables: Vec<Variable>,
}

/// Whether the sums at the path `list` are few enough to read. If not, that is a fault.
pub(super) fn are_within_limits(specs: &[SumSpec], list: &str, faults: &mut Faults) -> bool {
    let terms = specs.iter().map(|spec| spec.terms.len()).sum();
    faults.within(list, "sums", specs.len(), MAX_SUMS)
        & faults.within(list, "terms", terms, MAX_TERMS)
}

/// What a term names.
#[derive(Clone, Copy)]
enum Target {
    Player(ColumnId),
    Sum(SumId),
}

/// Reads the sums at the path `list`. `players` are the model's other players.
pub(super) fn read(
    specs: &[SumSpec],
    list: &'static str,
    players: &Directory,
    scale: i64,
    faults: &mut Faults,
    meter: &mut Meter,
) -> Metered<Addition> {
    let ids: Vec<String> = specs.iter().map(|spec| spec.id.clone()).collect();
    let labels = Labels::new(specs.iter().map(|spec| &spec.labels));
    let directory = Directory::new(list, "sum", &ids, &labels, None, faults, meter)?;
    let reader = Reader { specs, sums: &directory, players };

    let mut targets = Vec::with_capacity(specs.len());
    let mut divisors = Vec::with_capacity(specs.len());
    let mut is_named = vec![false; specs.len()];
    for (position, spec) in specs.iter().enumerate() {
        meter.spend(work::LOOKUP * (2 + spec.terms.len()))?;
        reader.check(position, faults);
        divisors.push(reader.divisor(position, scale, faults));
        let terms = reader.terms(position, faults);
        for &(target, _) in &terms {
            if let Target::Sum(sum) = target {
                is_named[sum] = true;
            }
        }
        targets.push(terms);
    }

    let as_players: Vec<PlayerSpec> = specs.iter().map(as_player).collect();
    let variables = players::read(&as_players, &directory, |at| divisors[at], faults, meter)?;
    players::add_players_without_flow(&variables, &directory, faults, meter)?;

    let needs_column = |&sum: &SumId| {
        let SumSpec { kind, lower, upper, .. } = specs[sum];
        is_named[sum] || kind == SumKind::Flow && (lower.is_some() || upper.is_some())
    };
    let (mut owners, others): (Vec<SumId>, Vec<SumId>) =
        SumId::all(specs.len()).partition(|&sum| specs[sum].cost.is_some());
    let player_count = owners.len();
    owners.extend(others.into_iter().filter(needs_column));
    let mut columns = vec![None; specs.len()];
    for (at, &sum) in owners.iter().enumerate() {
        columns[sum] = Some(ColumnId::new(players.len() + at));
    }

    let mut sums = Vec::with_capacity(specs.len());
    for (position, (id, targets)) in ids.into_iter().zip(targets).enumerate() {
        let resolve = |(target, coefficient)| match target {
            Target::Player(column) => (column, coefficient),
            Target::Sum(sum) => (columns[sum].expect("a named sum has a column"), coefficient),
        };
        let mut terms: Vec<Coefficient> = targets.into_iter().map(resolve).collect();
        terms.sort_unstable();
        let SumSpec { kind, lower, upper, .. } = specs[position];
        let (divisor, column) = (divisors[position], columns[position]);
        sums.push(Sum { id, kind, terms, lower, upper, divisor, column });
    }
    Ok(Addition {
        players: owners[..player_count].iter().map(|&sum| as_players[sum].clone()).collect(),
        variables: owners.iter().map(|&sum| variables[sum].clone()).collect(),
        sums: Sums { list: sums, owners, player_count, labels },
    })
}

/// A sum's bounds and cost are checked as a player's are.
fn as_player(spec: &SumSpec) -> PlayerSpec {
    PlayerSpec {
        id: spec.id.clone(),
        lower: spec.lower.unwrap_or(i64::MIN),
        upper: spec.upper,
        cost: spec.cost.clone().unwrap_or_else(|| "0".to_owned()),
        group: spec.group.clone(),
    }
}

struct Reader<'a> {
    specs: &'a [SumSpec],
    sums: &'a Directory<'a>,
    players: &'a Directory<'a>,
}

impl Reader<'_> {
    fn fault(
        &self,
        position: usize,
        field: &str,
        faults: &mut Faults,
        cause: impl FnOnce() -> String,
    ) {
        faults.invalid(format_args!("{}.{field}", self.sums.field(position)), || {
            format!("{}: {}", self.sums.describe(position), cause())
        });
    }

    fn check(&self, position: usize, faults: &mut Faults) {
        let spec = &self.specs[position];
        if let Some(player) = self.players.position(&spec.id) {
            self.fault(position, "id", faults, || {
                format!("its id must differ from that of {}", self.players.field(player))
            });
        }
        if spec.cost.is_some() && spec.kind != SumKind::Flow {
            self.fault(position, "cost", faults, || "only a flow sum may have a cost".to_owned());
        }
    }

    /// 1 stands in for a divisor that has a fault.
    fn divisor(&self, position: usize, model_scale: i64, faults: &mut Faults) -> i64 {
        let SumSpec { kind, scale, .. } = self.specs[position];
        let steps = if kind == SumKind::Flow { model_scale } else { 1 };
        let divisor = scale.checked_mul(steps).filter(|&divisor| divisor >= 1);
        if divisor.is_none() {
            self.fault(position, "scale", faults, || match scale {
                ..1 => format!("the scale is {scale}, but must be at least 1"),
                _ => format!("its scale {scale} times the model's scale {steps} overflows int64"),
            });
        }
        divisor.unwrap_or(1)
    }

    /// The terms that have no fault, and whose coefficients are not 0.
    fn terms(&self, position: usize, faults: &mut Faults) -> Vec<(Target, i64)> {
        let field = format!("{}.terms", self.sums.field(position));
        let owner = || format!("{}: ", self.sums.describe(position));
        players::resolve_terms(&self.specs[position].terms, &field, owner, faults, |id, faults| {
            self.target(position, id, faults)
        })
    }

    fn target(&self, position: usize, id: &str, faults: &mut Faults) -> Option<Target> {
        if let Some(player) = self.players.position(id) {
            return Some(Target::Player(ColumnId::new(player)));
        }
        let Some(named) = self.sums.position(id) else {
            let advice = faults.suggestion(id, &[self.players, self.sums]);
            self.fault(position, "terms", faults, || {
                format!("there is no player or sum {}{advice}", quoted(id))
            });
            return None;
        };
        let other = &self.specs[named];
        let complaint = match self.specs[position].kind {
            _ if named >= position => {
                "does not come before it, and a term may name only an earlier sum"
            }
            SumKind::Cost if other.cost.is_none() => "has no cost to add up",
            _ if other.kind == SumKind::Cost => "adds up costs, so it cannot be a term",
            _ => return Some(Target::Sum(SumId::new(named))),
        };
        self.fault(position, "terms", faults, || {
            format!("{} {complaint}", self.sums.describe(named))
        });
        None
    }
}

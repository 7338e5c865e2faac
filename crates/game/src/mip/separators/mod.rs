//! The separators, which find cuts that the relaxation's point breaks. Each has a file, and a line in
//! [`SEPARATORS`]. They choose a cut in doubles, and derive it in whole numbers.

mod dicut;
mod gomory;
mod implied;
pub(crate) mod knapsack;
mod linking;
mod mir;
mod rounder;
mod rounding;
#[cfg(test)]
mod tests;

use super::domain::Domain;
use super::lp::Lp;
use super::program::{Program, Row};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::tally::Role;
use linking::Linking;

/// Every separator, in the order in which they run.
static SEPARATORS: [Entry; 5] =
    [implied::ENTRY, dicut::ENTRY, mir::ENTRY, gomory::ENTRY, knapsack::ENTRY];

trait Separator: Send {
    /// Adds cuts, each of which must hold for every solution within the bounds.
    fn separate(
        &mut self,
        round: &mut Round,
        cuts: &mut Vec<Row>,
        meter: &mut Meter,
    ) -> Metered<()>;
}

/// `None` if the separator does not suit the program.
type Built = Metered<Option<Box<dyn Separator>>>;

struct Entry {
    name: &'static str,
    /// Whether it waits while those before it find plenty. Its cuts are many, long and slow to find.
    waits: bool,
    build: fn(&Program, &mut Meter) -> Built,
}

/// The relaxation at a node.
#[derive(Clone, Copy)]
pub(super) struct Relaxed<'a> {
    pub program: &'a Program,
    /// The rows that it has beyond the program's.
    pub cuts: &'a [Row],
    pub values: &'a [f64],
    /// Bounds on the columns that hold at every node.
    pub bounds: &'a [Span],
    pub is_root: bool,
    /// About the most work that a separator should take.
    pub work: usize,
    /// This many cuts are enough for a round.
    pub plenty: usize,
}

/// What a separator works on.
struct Round<'a> {
    relaxed: Relaxed<'a>,
    linking: &'a Linking,
    lp: &'a mut Lp,
}

/// The separators that suit one program, by name.
pub(super) struct Separators {
    linking: Linking,
    list: Vec<(&'static Entry, Box<dyn Separator>)>,
}

impl Separators {
    pub fn wide_choices(&self) -> usize {
        self.linking.wide_choices
    }

    /// The domain must hold for the whole tree, and is left as it was.
    pub fn new(program: &Program, domain: &mut Domain, meter: &mut Meter) -> Metered<Self> {
        let settings = meter.settings();
        let mut list = Vec::new();
        for entry in SEPARATORS.iter().filter(|entry| settings.is_enabled(entry.name)) {
            list.extend((entry.build)(program, meter)?.map(|built| (entry, built)));
        }
        Ok(Self { linking: Linking::of(program, domain, meter)?, list })
    }

    pub fn separate(
        &mut self,
        relaxed: &Relaxed,
        lp: &mut Lp,
        cuts: &mut Vec<Row>,
        meter: &mut Meter,
    ) -> Metered<()> {
        let mut round = Round { relaxed: *relaxed, linking: &self.linking, lp };
        let mut has_plenty = false;
        for (Entry { name, waits, .. }, separator) in &mut self.list {
            if *waits && has_plenty {
                continue;
            }
            let since = meter.spent();
            let known = cuts.len();
            let ran = separator.separate(&mut round, cuts, meter);
            meter.tally(Role::Separator, name, since, (cuts.len() - known) as u64);
            ran?;
            has_plenty |= !waits && cuts.len() > relaxed.plenty;
        }
        Ok(())
    }
}

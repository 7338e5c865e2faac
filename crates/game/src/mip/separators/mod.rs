//! The separators, which find cuts that the relaxation's point breaks. Each has a file, and a line in
//! [`SEPARATORS`]. They choose a cut in doubles, and derive it in whole numbers by `rounding`.

mod gomory;
pub(crate) mod knapsack;
mod mir;
mod rounder;
mod rounding;
#[cfg(test)]
mod tests;

use super::lp::Lp;
use super::program::{Program, Row};
use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::settings::Settings;
use crate::base::tally::Role;

/// Every separator, in the order in which they run.
const SEPARATORS: [Entry; 3] = [mir::ENTRY, gomory::ENTRY, knapsack::ENTRY];

trait Separator: Send {
    /// Adds cuts, each of which must hold for every solution within the bounds.
    fn separate(
        &mut self,
        relaxed: &Relaxed,
        cuts: &mut Vec<Row>,
        meter: &mut Meter,
    ) -> Metered<()>;
}

struct Entry {
    name: &'static str,
    /// `None` if the separator does not suit the program.
    build: fn(&Program) -> Option<Box<dyn Separator>>,
}

/// The relaxation at a node.
pub(super) struct Relaxed<'a> {
    pub program: &'a Program,
    pub lp: &'a Lp,
    pub values: &'a [f64],
    /// The program's rows, and then the cuts.
    pub rows: &'a [Row],
    /// Bounds on the columns that hold at every node.
    pub bounds: &'a [Span],
    pub is_root: bool,
}

/// The separators that suit one program, by name.
pub(super) struct Separators(Vec<(&'static str, Box<dyn Separator>)>);

impl Separators {
    pub fn new(program: &Program, settings: &Settings) -> Self {
        let enabled = SEPARATORS.iter().filter(|entry| settings.is_enabled(entry.name));
        Self(enabled.filter_map(|entry| Some((entry.name, (entry.build)(program)?))).collect())
    }

    pub fn separate(
        &mut self,
        relaxed: &Relaxed,
        cuts: &mut Vec<Row>,
        meter: &mut Meter,
    ) -> Metered<()> {
        for (name, separator) in &mut self.0 {
            let since = meter.spent();
            let known = cuts.len();
            let ran = separator.separate(relaxed, cuts, meter);
            meter.tally(Role::Separator, name, since, (cuts.len() - known) as u64);
            ran?;
        }
        Ok(())
    }
}

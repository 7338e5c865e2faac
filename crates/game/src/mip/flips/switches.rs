//! Which choices are switches, and what else must change when one flips.

use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;
use crate::mip::LEAST_SHUT;
use crate::mip::domain::Domain;
use crate::mip::program::{Kind, Program};

/// For each switch, whether it is open.
pub(super) type Setting = Vec<bool>;

struct Switch {
    column: usize,
    /// Its value when it is shut.
    shut: i64,
    /// How much worse its flip made things when it was last tried.
    loss: Option<f64>,
}

pub(super) struct Switches(Vec<Switch>);

impl Switch {
    fn fixed(&self, is_open: bool) -> (usize, Span) {
        (self.column, Span::point(if is_open { 1 - self.shut } else { self.shut }))
    }
}

impl Switches {
    /// Probes the choices. `None` if there are fewer than two switches.
    pub fn find(
        program: &Program,
        domain: &mut Domain,
        meter: &mut Meter,
    ) -> Metered<Option<Self>> {
        let mut switches = Vec::new();
        for (column, own) in program.columns.iter().enumerate() {
            if own.kind != Kind::Choice || domain.bounds()[column] != (Span { low: 0, high: 1 }) {
                continue;
            }
            for shut in [0, 1] {
                if shuts_many(program, column, shut, domain, meter)? {
                    switches.push(Switch { column, shut, loss: None });
                    break;
                }
            }
        }
        Ok((switches.len() > 1).then_some(Self(switches)))
    }

    pub fn at(&self, point: &[i64]) -> Setting {
        self.0.iter().map(|switch| point[switch.column] != switch.shut).collect()
    }

    pub fn note(&mut self, switch: usize, loss: f64) {
        self.0[switch].loss = Some(loss);
    }

    /// All switches, with the most promising last. Open ones that were never tried count as such, since
    /// their losses decide which of them gives way to another.
    pub fn by_promise(&self, setting: &Setting) -> Vec<usize> {
        let mut order = self.by_loss();
        order.sort_by_key(|&at| self.0[at].loss.is_none() && setting[at]);
        order
    }

    /// From the greatest loss down to those that were never tried.
    fn by_loss(&self) -> Vec<usize> {
        let loss = |at: usize| self.0[at].loss.unwrap_or(f64::NEG_INFINITY);
        let mut order: Vec<usize> = (0..self.0.len()).collect();
        order.sort_by(|&a, &b| loss(b).total_cmp(&loss(a)));
        order
    }

    /// Narrows the domain to a setting in which one switch is flipped, and the others settle.
    pub fn flip(
        &self,
        setting: &Setting,
        flipped: usize,
        domain: &mut Domain,
        meter: &mut Meter,
    ) -> Metered<Option<Setting>> {
        let mut next = setting.clone();
        next[flipped] ^= true;
        if !domain.try_narrow([self.0[flipped].fixed(next[flipped])], meter)? {
            return Ok(None);
        }
        self.settle(next, domain, meter)
    }

    /// Narrows the domain to `next`, or as near to it as the rows allow. If an open switch must give way,
    /// it is that with the least loss.
    pub fn settle(
        &self,
        mut next: Setting,
        domain: &mut Domain,
        meter: &mut Meter,
    ) -> Metered<Option<Setting>> {
        meter.spend(work::BUILD * self.0.len())?;
        let mut order = self.by_loss();
        order.sort_by_key(|&at| next[at]);
        for at in order {
            if !domain.try_narrow([self.0[at].fixed(next[at])], meter)? {
                next[at] ^= true;
                if !domain.try_narrow([self.0[at].fixed(next[at])], meter)? {
                    return Ok(None);
                }
            }
        }
        Ok(Some(next))
    }
}

/// Whether a value of a choice fixes many columns, beginning with a flow in one of its own rows. Opening a
/// tier fixes as many, but only by shutting the other tiers.
fn shuts_many(
    program: &Program,
    choice: usize,
    value: i64,
    domain: &mut Domain,
    meter: &mut Meter,
) -> Metered<bool> {
    domain.try_narrow([(choice, Span::point(value))], meter)?;
    let is_fixed = |&column: &usize| domain.bounds()[column].is_point();
    let rows = domain.matrix.column(choice).iter().map(|&(row, _)| &program.rows[row as usize]);
    let mut neighbours = rows.flat_map(|row| &row.terms).map(|term| term.0);
    let shuts_many = domain.changed_since(0).filter(is_fixed).count() > LEAST_SHUT
        && neighbours.any(|column| program.columns[column].upper > 1 && is_fixed(&column));
    domain.undo(0);
    Ok(shuts_many)
}

//! How a program's choices bound its flows, as its rows say and as probing shows.
//!
//! A choice at 0 often shuts many flows, as a closed lane does those of all products. Each such flow
//! then has a bound of its own, x ≤ u·y, which is far tighter than the lane's.
//!
//! Source: Savelsbergh, "Preprocessing and probing techniques for mixed integer programming" (1994).

use smallvec::SmallVec;

use crate::base::meter::{Meter, Metered};
use crate::base::sets::Span;
use crate::base::work;
use crate::mip::LEAST_SHUT;
use crate::mip::domain::Domain;
use crate::mip::program::{Kind, Program, Row};

/// The most switches that are kept for a flow.
const MAX_SWITCHES: usize = 4;
/// The work of all probing, for each entry of the program.
const WORK_PER_ENTRY: u64 = 400;

/// The flow is at most `most` times the choice.
#[derive(Clone, Copy)]
pub(super) struct Switch {
    pub choice: usize,
    pub most: i64,
    /// How many other columns the choice shut first.
    distance: usize,
}

/// A row in which a flow has the coefficient `sign`, and is bounded by choices.
#[derive(Clone, Copy)]
pub(super) struct VariableBound {
    pub row: usize,
    pub sign: i128,
}

pub(super) struct Linking {
    /// The program's rows that are no variable bounds.
    pub rows: Vec<usize>,
    /// For each column.
    pub switches: Vec<SmallVec<[Switch; 1]>>,
    pub variable_bounds: Vec<SmallVec<[VariableBound; 1]>>,
    /// The rows of the switches that the program lacks. They are numbered after its own.
    pub implied: Vec<Row>,
    /// How many choices shut many flows each.
    pub wide_choices: usize,
}

impl Linking {
    /// The domain must hold for the whole tree, and is left as it was.
    pub fn of(program: &Program, domain: &mut Domain, meter: &mut Meter) -> Metered<Self> {
        let count = program.columns.len();
        let mut linking = Self {
            rows: Vec::new(),
            switches: vec![SmallVec::new(); count],
            variable_bounds: vec![SmallVec::new(); count],
            implied: Vec::new(),
            wide_choices: 0,
        };
        let mut entries = 0;
        for (at, row) in program.rows.iter().enumerate() {
            entries += row.terms.len() as u64;
            match bounded_flow(program, row) {
                Some((flow, sign)) => {
                    linking.variable_bounds[flow].push(VariableBound { row: at, sign });
                }
                None => linking.rows.push(at),
            }
        }
        let end = meter.spent() + WORK_PER_ENTRY * entries;
        for choice in (0..count).filter(|&at| program.columns[at].kind == Kind::Choice) {
            if meter.spent() < end {
                linking.probe(program, choice, domain, meter)?;
            }
        }
        linking.write_switches(program);
        Ok(linking)
    }

    fn probe(
        &mut self,
        program: &Program,
        choice: usize,
        domain: &mut Domain,
        meter: &mut Meter,
    ) -> Metered<()> {
        let mark = domain.mark();
        let mut shut = Vec::new();
        if domain.narrow(choice, Span::point(0)) && domain.propagate(meter)? {
            shut.extend(domain.changed_since(mark).filter(|&column| {
                domain.bounds()[column].high == 0 && program.columns[column].kind != Kind::Choice
            }));
        }
        domain.undo(mark);
        meter.spend(work::LOOKUP * shut.len())?;
        self.wide_choices += usize::from(shut.len() > LEAST_SHUT);
        // With one step of the choice, a flow may still be short of its own bound.
        if !shut.is_empty() && domain.narrow(choice, Span::up_to(1)) && domain.propagate(meter)? {
            for (distance, flow) in shut.into_iter().enumerate() {
                let own = program.columns[flow].upper;
                // Two steps must allow twice as much, or else all.
                let most = match program.columns[choice].upper {
                    1 => domain.bounds()[flow].high,
                    _ => domain.bounds()[flow].high.max((own + 1) / 2),
                };
                let switches = &mut self.switches[flow];
                if switches.iter().all(|known| known.choice != choice) {
                    switches.push(Switch { choice, most, distance });
                    switches.sort_by_key(|switch| switch.distance);
                    switches.truncate(MAX_SWITCHES);
                }
            }
        }
        domain.undo(mark);
        Ok(())
    }

    fn write_switches(&mut self, program: &Program) {
        for (flow, switches) in self.switches.iter().enumerate() {
            let stated = self.variable_bounds[flow].clone();
            for &Switch { choice, most, .. } in switches {
                let states = |bound: &VariableBound| {
                    program.rows[bound.row].terms.iter().any(|term| term.0 == choice)
                };
                if !stated.iter().any(states) {
                    let row = program.rows.len() + self.implied.len();
                    self.variable_bounds[flow].push(VariableBound { row, sign: 1 });
                    let terms = vec![(flow, 1), (choice, -i128::from(most))];
                    self.implied.push(Row::new(terms, None, Some(0), &program.columns));
                }
            }
        }
    }
}

/// The flow that a row bounds by choices, and its coefficient. The row may also have the flow's pieces.
fn bounded_flow(program: &Program, row: &Row) -> Option<(usize, i128)> {
    let of_kind = |kind| row.terms.iter().filter(move |term| program.columns[term.0].kind == kind);
    of_kind(Kind::Choice).next()?;
    let mut flows = of_kind(Kind::Flow);
    let &(flow, sign) = flows.next().or_else(|| of_kind(Kind::Implied).next())?;
    (flows.next().is_none() && sign.abs() == 1).then_some((flow, sign))
}

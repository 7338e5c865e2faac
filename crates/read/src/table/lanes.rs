//! Reads one row of a table of lanes.

use compact_str::CompactString;

use super::{
    cells::{Cells, Twins, yes_or_no},
    join::{Identity, LaneRow},
};
use crate::{
    chain::{Scope, Terms},
    quoted,
    schema::{BALANCES, Role, STOCKS},
    sheet::Row,
};

impl<'a> Cells<'a> {
    /// Whether a row among lanes describes a node. In a matrix, no row is a lane whose `to` was left out.
    pub(crate) fn describes_node(&self, row: Row<'a>) -> bool {
        if !self.is_blank(row, Role::To) || self.header.column(Role::From).is_none() {
            return false;
        }
        let mut balances = self.node_roles().peekable();
        let has_only_a_capacity =
            self.is_blank(row, Role::Cost) && !self.is_blank(row, Role::Upper);
        self.list.margins.is_some()
            || balances.peek().is_some() && has_only_a_capacity
            || balances.any(|role| !self.is_blank(row, role))
    }

    /// The rows of lanes, each with the names of its ends.
    pub(crate) fn lanes(&self) -> impl Iterator<Item = (Row<'a>, [&'a str; 2])> + Clone {
        self.rows().filter(|&row| !self.describes_node(row)).filter_map(|row| {
            Some((row, [self.cell(row, Role::From)?.name(), self.cell(row, Role::To)?.name()]))
        })
    }

    /// Its columns that only a node can fill.
    fn node_roles(&self) -> impl Iterator<Item = Role> {
        BALANCES.into_iter().chain(STOCKS).filter(|&role| self.header.column(role).is_some())
    }

    pub(super) fn lane(
        &self,
        row: Row<'a>,
        scope: Scope,
        has_periods: bool,
        twins: &Twins,
    ) -> Result<LaneRow, String> {
        for role in self.node_roles().filter(|&role| !self.is_blank(row, role)) {
            if self.cell(row, role).and_then(|cell| cell.estimate()) != Some(0.0) {
                return Err(format!(
                    "a lane cannot have a {0}; give a node's {0} a row with `from` but no `to`",
                    role.noun()
                ));
            }
        }
        let id = CompactString::from(self.text(row, Role::Id)?);
        let ends =
            match self.header.column(Role::From).is_some() || self.constant(Role::From).is_some() {
                true => [self.node(row, Role::From, twins)?, self.node(row, Role::To, twins)?],
                false if id.is_empty() => return Err("`id` is blank".to_owned()),
                false => Default::default(),
            };
        let terms = Terms {
            lower: self.quantity(row, Role::Lower)?,
            upper: self.maximum(row, Role::Upper)?,
            tariff: self.tariff(row)?,
            lead_time: if has_periods { self.lead_time(row)? } else { None },
            place: self.origin(row),
        };
        let identity = Identity { id, ends, group: self.group(row).into() };
        Ok(LaneRow { identity, scope, terms, is_two_way: self.is_two_way(row)? })
    }

    fn lead_time(&self, row: Row<'a>) -> Result<Option<usize>, String> {
        let Some(time) = self.quantity(row, Role::LeadTime)? else { return Ok(None) };
        let periods = time.steps(1).ok().and_then(|periods| periods.try_into().ok());
        periods
            .map(Some)
            .ok_or_else(|| format!("the lead time {time} is not a whole number of periods"))
    }

    pub(super) fn is_two_way(&self, row: Row<'a>) -> Result<Option<bool>, String> {
        match self.text(row, Role::TwoWay)? {
            _ if self.is_blank(row, Role::TwoWay) => Ok(None),
            text if text.eq_ignore_ascii_case("both") => Ok(Some(true)),
            text if let Some(is_so) = yes_or_no(text) => Ok(Some(is_so)),
            text => Err(format!(
                "a lane is two-way or not, so write `yes` or `no` for {}",
                quoted(text)
            )),
        }
    }

    /// The name of a node, which must be given.
    pub(super) fn node(
        &self,
        row: Row<'a>,
        role: Role,
        twins: &Twins,
    ) -> Result<CompactString, String> {
        match self.name(row, role, twins)? {
            name if !name.is_empty() => Ok(name.into()),
            _ if role == Role::To => Err(
                "`to` is blank: a lane needs it, and a node's row needs a supply, even if that is 0"
                    .to_owned(),
            ),
            _ => Err(format!("`{role}` is blank")),
        }
    }
}

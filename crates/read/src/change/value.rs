//! What a change puts in a field, given what is there.

use compact_str::{CompactString, format_compact};
use num_integer::Integer;

use super::{Change, Field, Setting};
use crate::{
    Message,
    chain::{Maximum, Tariff},
    quantity::{Quantity, Unfit},
    quoted,
    rounding::{self, Way},
    schema::{Holds, Role},
    table::{CLOSED, is_any, is_infinite},
};

#[derive(Clone, PartialEq)]
pub(super) enum Value {
    /// No limit, no amount, or no cost.
    None,
    Amount(Quantity),
    Money(CompactString),
    /// A percentage with a sign, as the fraction that multiplies.
    Factor(i64, i64),
    /// One without, which only a rule can have.
    Share(i64, i64),
}

/// What a field holds.
#[derive(Clone, PartialEq)]
pub(super) enum Held {
    Quantity(Maximum),
    Money(CompactString),
}

pub(super) fn is_money(field: Field) -> bool {
    matches!(field, Field::Of(role) if role.holds() == Holds::Money)
}

pub(super) fn number(text: &str) -> Result<Quantity, Unfit> {
    if text.contains('/') { Quantity::parse_fraction(text) } else { Quantity::parse(text) }
}

impl Value {
    pub(super) fn parse(text: &str, field: Field) -> Result<Self, String> {
        let text = &text.replace('−', "-");
        let unfit = |unfit| format!("the {} {} {unfit}", field.noun(), quoted(text));
        let is_maximum = matches!(field, Field::Of(role) if role.is_maximum());
        if let Some(percent) = text.strip_suffix('%') {
            let (top, bottom) =
                number(percent.trim()).and_then(Quantity::fraction).map_err(unfit)?;
            let whole = bottom.checked_mul(100).filter(|whole| whole.checked_add(top).is_some());
            let whole = whole.ok_or_else(|| unfit(Unfit::TooFine))?;
            return match text.starts_with(['+', '-']) {
                true if whole + top >= 0 => Ok(Self::Factor(whole + top, whole)),
                true => Err(format!("{} would take away more than there is", quoted(text))),
                false if top <= whole => Ok(Self::Share(top, whole)),
                false => Err(format!(
                    "{} is no share; to multiply, write it with a sign, as in +10%",
                    quoted(text)
                )),
            };
        }
        match text.as_str() {
            "" => Err("the value is blank; for no limit, write none".to_owned()),
            _ if is_any(text, &["none", "no limit", "unlimited"])
                || is_maximum && is_infinite(text) =>
            {
                Ok(Self::None)
            }
            _ if field == Field::Of(Role::Cost) && is_infinite(text) => {
                Ok(Self::Money(CLOSED.into()))
            }
            _ if matches!(field, Field::Of(Role::Cost | Role::HoldingCost)) => {
                Ok(Self::Money(text.into()))
            }
            _ if is_money(field) => number(text).map(|_| Self::Money(text.into())).map_err(unfit),
            _ => number(text).map(Self::Amount).map_err(unfit),
        }
    }

    pub(super) fn is_relative(&self) -> bool {
        matches!(self, Self::Factor(..))
    }
}

/// Keeps the products of percentages on the steps of the model.
pub(crate) struct Rounding<'a> {
    steps: &'a dyn Fn() -> i64,
    /// How many were rounded, and a remark on the first.
    rounded: Option<(usize, Message)>,
}

impl<'a> Rounding<'a> {
    pub(crate) fn new(steps: &'a dyn Fn() -> i64) -> Self {
        Self { steps, rounded: None }
    }

    pub(crate) fn into_note(self) -> Option<Message> {
        let (count, mut first) = self.rounded?;
        if count > 1 {
            first.text += &format!(", and so were {} more quantities", count - 1);
        }
        Some(first)
    }
}

/// The steps that a product must fall on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Grid {
    Flows,
    Whole,
    Any,
}

/// One change at work.
pub(super) struct Editor<'a, 'b> {
    pub(super) change: &'a Change,
    pub(super) setting: &'a Setting,
    pub(super) rounding: &'a mut Rounding<'b>,
}

/// The exact product, as a decimal if one ends.
pub(super) fn times(amount: Quantity, top: i64, bottom: i64) -> Result<Quantity, Unfit> {
    let (own_top, own_bottom) = amount.fraction()?;
    let (top, bottom) =
        (i128::from(own_top) * i128::from(top), i128::from(own_bottom) * i128::from(bottom));
    let common = top.gcd(&bottom);
    Quantity::parse_fraction(&format!("{}/{}", top / common, bottom / common))
        .map_err(|_| Unfit::TooLarge)
}

impl Editor<'_, '_> {
    /// The new value of a field of `role`. `None` if a percentage finds nothing to multiply. `unit` is the
    /// field's value for one real unit.
    pub(super) fn edit(
        &mut self,
        role: Role,
        old: Option<Held>,
        grid: Grid,
        unit: i64,
    ) -> Result<Option<Held>, String> {
        let unfit = |unfit| format!("the new {} {unfit}", role.noun());
        let amount = |amount| Held::Quantity(Maximum::Of(amount));
        Ok(Some(match (&self.setting.value, old) {
            (Value::Share(..), _) => {
                let cause = "only the min or the max of a rule in a table can be a percentage; to multiply, write it with a \
                    sign, as in +10%, and in a spreadsheet as the text '+10%";
                return Err(cause.to_owned());
            }
            (Value::None, _) if role.holds() == Holds::Money => Held::Money("0".into()),
            (Value::None, _) if role.is_maximum() => Held::Quantity(Maximum::Unlimited),
            (Value::None, _) => amount(Quantity::default()),
            (Value::Amount(new), _) => amount(new.times(unit).map_err(unfit)?),
            (Value::Money(new), _) => Held::Money(new.clone()),
            (&Value::Factor(top, bottom), Some(Held::Money(cost))) => {
                Held::Money(scaled(&cost, top, bottom).map_err(unfit)?)
            }
            (&Value::Factor(top, bottom), Some(Held::Quantity(Maximum::Of(old)))) => amount(
                times(old, top, bottom)
                    .and_then(|exact| self.on_grid(exact, role, grid))
                    .map_err(unfit)?,
            ),
            (Value::Factor(..), _) => return Ok(None),
        }))
    }

    fn on_grid(&mut self, exact: Quantity, role: Role, grid: Grid) -> Result<Quantity, Unfit> {
        if grid == Grid::Any || exact.places() == 0 {
            return Ok(exact);
        }
        let steps = if grid == Grid::Flows { (self.rounding.steps)() } else { 1 };
        if exact.steps(steps).is_ok() {
            return Ok(exact);
        }
        let way = match role {
            _ if role.is_maximum() => Way::Down,
            _ if role.is_bound() => Way::Up,
            _ => Way::Nearest,
        };
        let rounded = times(rounding::rounded(exact, steps, way)?.into(), 1, steps)?;
        let text = || format!("to keep the steps of the model, {exact} was rounded to {rounded}");
        self.rounding
            .rounded
            .get_or_insert_with(|| (0, Message::new(self.change.place(), text())))
            .0 += 1;
        Ok(rounded)
    }
}

/// A price stays a price, since any other text without x is a constant cost.
fn scaled(cost: &str, top: i64, bottom: i64) -> Result<CompactString, Unfit> {
    if !Tariff::is_price(cost) {
        return Ok(format_compact!("({cost})*{top}/{bottom}"));
    }
    let (own_top, own_bottom) =
        times(number(&cost.replace('−', "-").replace('÷', "/"))?, top, bottom)?.fraction()?;
    let decimal = times(own_top.into(), 1, own_bottom)?;
    Ok(match 10i64.pow(decimal.places()) % own_bottom {
        0 => format_compact!("{decimal}"),
        _ => format_compact!("{own_top}/{own_bottom}"),
    })
}

/// The fields of one row.
pub(super) trait Fields {
    fn get(&self, role: Role) -> Option<Held>;
    fn put(&mut self, role: Role, held: Held) -> Result<(), String>;
}

impl Held {
    pub(super) fn of(amount: Option<Quantity>) -> Option<Self> {
        amount.map(|amount| Self::Quantity(Maximum::Of(amount)))
    }

    pub(super) fn maximum(&self) -> Option<Maximum> {
        if let Self::Quantity(own) = self { Some(*own) } else { None }
    }

    pub(super) fn amount(&self) -> Option<Quantity> {
        self.maximum()?.amount()
    }

    pub(super) fn money(self) -> Option<CompactString> {
        if let Self::Money(own) = self { Some(own) } else { None }
    }

    pub(super) fn negated(self) -> Self {
        Self::of(self.amount().map(Quantity::negated)).unwrap_or(self)
    }
}

pub(super) fn change_cost(
    cost: &mut Option<CompactString>,
    editor: &mut Editor,
) -> Result<bool, String> {
    let Some(new) = editor.edit(Role::Cost, cost.clone().map(Held::Money), Grid::Any, 1)? else {
        return Ok(false);
    };
    *cost = new.money().filter(|_| editor.setting.value != Value::None);
    Ok(true)
}

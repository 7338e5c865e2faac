//! Accounts for what a reading leaves out. A column that would change the answer is refused.

use foldhash::HashMap;

use super::{
    content,
    header::Header,
    known::Known,
    reading::Reading,
    survey::{Trades, node_rows},
};
use crate::{
    Faults, Hints, Message, quoted,
    schema::{BALANCES, Currency, Fit, Kind, Name, PeriodName, Role, Span, Stake},
    sheet::{Cell, Form, Row, Sheet},
    table::Cells,
};

/// A column with one of these only identifies or describes a row, so the rows still add up.
const REFERENCES: &str = "order orders invoice po ref reference line row index id no number comment comments note notes remark remarks description";
/// A column with one of these says when, or whether, its row holds.
const VERSIONS: &str =
    "scenario version variant case valid validity effective expiry expires active status enabled";

/// A column of one of these names says whether its row holds.
const SWITCHES: &str = "active isactive enabled status include included allowed";
const OFF: [&str; 7] = ["no", "n", "false", "0", "inactive", "closed", "disabled"];

/// What the model has.
pub(super) struct Audit<'a> {
    pub(super) readings: Vec<&'a Reading<'a>>,
    pub(super) trades: &'a Trades,
}

impl Audit<'_> {
    /// Refuses a column of `left_out` whose header names a quantity, a bound or a price that the model lacks.
    pub(super) fn check_stakes(&self, header: &Header, left_out: &[Cell]) -> Result<(), Faults> {
        let mut faults = Faults::default();
        for name in left_out.iter().filter(|name| !header.choices().ignores(name.text)) {
            let Some(stake) = Stake::of(name.text) else { continue };
            if header.row_totals.contains(&name.column) {
                continue;
            }
            let roles = roles_for(stake, header.kind);
            // A flag that settles one of those roles, or the one that the header fits, answers the question.
            let own = Name::of(name.text);
            let is_settled = header.kind.roles().any(|role| {
                header.choices().of(role).is_some()
                    && (roles.contains(&role) || own.fit(role).is_some())
            });
            if is_settled
                || self.has(stake, header.kind)
                || !content::has_number(header.sheet, header.row, name.column)
            {
                continue;
            }
            let remedy = match stake {
                Stake::Quantity if header.kind == Kind::Lanes => "give the nodes their supplies and demands, or say --column lower=HEADER if each lane must carry it, --column demand=HEADER if the rows are shipments, or --column volume=HEADER and --column carrier=HEADER if they are the bids of a tender".to_owned(),
                Stake::Cost | Stake::Charge => "add it to the cost, or say --column cost=HEADER if it is the cost".to_owned(),
                _ => format!("give it a role in a table of {}, as in --column {}=HEADER", if header.kind == Kind::Lanes { "lanes" } else { "nodes" }, roles[0]),
            };
            let cause = format!(
                "the column {} names {} that the model would lack; {remedy}. To leave it out, say --ignore HEADER",
                quoted(name.text),
                stake.noun()
            );
            faults.add(header.sheet.place(header.row), cause);
        }
        faults.check()
    }

    /// Refuses a table that is not used, although its name or a column's is that of supplies or demands which
    /// the model lacks.
    pub(super) fn check_name(&self, sheet: &Sheet, hints: &Hints) -> Result<(), Faults> {
        let name = Name::of(sheet.label());
        let has_numbers = || sheet.rows().skip(1).flat_map(Row::cells).any(Cell::is_number);
        let has_amounts = || {
            let header = Header::best(sheet, Kind::Nodes, hints);
            let mut columns = BALANCES.iter().filter_map(|&role| header.column(role));
            columns.any(|column| content::has_number(sheet, header.row, column))
        };
        if Stake::is_record(&name)
            || self.has(Stake::Quantity, Kind::Nodes)
            || !(name.has("supply demand") && has_numbers() || has_amounts())
        {
            return Ok(());
        }
        let cause = "this table seems to hold supplies or demands that the model lacks, but no column names both the nodes and their amounts; say --column node=HEADER and --column demand=HEADER or supply, or leave it out with --ignore NAME";
        Err(Faults::one(sheet.name(), cause))
    }

    pub(super) fn has(&self, stake: Stake, kind: Kind) -> bool {
        let ships = self.readings.iter().any(|reading| reading.table.kind == Kind::Shipments);
        let gives = || ships || self.trades.values().any(|trade| trade.could_give());
        let takes = || ships || self.trades.values().any(|trade| trade.takes == Some(true));
        match stake {
            Stake::Quantity if kind == Kind::Lanes => {
                gives() || takes() || self.has(Stake::Least, kind)
            }
            Stake::Quantity => gives() && takes(),
            Stake::Cost | Stake::Charge => false,
            Stake::Least | Stake::Most => {
                let mut lists = self
                    .readings
                    .iter()
                    .filter(|reading| reading.table.kind == kind && reading.header.is_some());
                lists.any(|reading| {
                    roles_for(stake, kind)
                        .iter()
                        .any(|role| reading.table.columns.contains_key(role))
                })
            }
        }
    }
}

/// The roles that a column with a stake could have.
fn roles_for(stake: Stake, kind: Kind) -> &'static [Role] {
    match (stake, kind) {
        (Stake::Quantity, _) => &[Role::Demand, Role::Supply],
        (Stake::Least, Kind::Lanes) => &[Role::Lower],
        (Stake::Least, _) => &[Role::MinSupply, Role::MinDemand, Role::Lower],
        (Stake::Most, Kind::Lanes) => &[Role::Upper],
        (Stake::Most, _) => &[Role::MaxSupply, Role::MaxDemand, Role::Upper],
        (Stake::Cost, _) => &[Role::Cost],
        (Stake::Charge, _) => &[Role::Surcharge],
    }
}

/// Refuses a column that is left out, although it tells apart rows that would be added up, or versions of a lane.
pub(super) fn check_distinctions(header: &Header, cells: &Cells) -> Result<(), Faults> {
    let open: Vec<_> = header.open().collect();
    let refusal = |name: Cell, row: Row, earlier: Row, what: String| {
        let cause = format!(
            "the column {} is not read, but it tells apart {what}. Keep only the rows that apply, or say --column period=HEADER or --column product=HEADER if it is one of those. To use them all, say --ignore HEADER",
            quoted(name.text)
        );
        Err(Faults::one(
            cells.sheet.place(row),
            Message::from(cause).see(cells.sheet.place(earlier)),
        ))
    };
    let differing = |names: &[Cell<'_>], one: Row, other: Row| {
        let text = |row: Row<'_>, column| row.get(column).map(|cell| cell.text.to_owned());
        names.iter().position(|name| text(one, name.column) != text(other, name.column))
    };
    let scope = [Role::Product, Role::Period].iter().flat_map(|&role| header.cells(role));
    let scope: Vec<_> = scope.map(|title| title.column).collect();
    let is_version = |name: &Cell| Name::of(name.text).has(VERSIONS);
    let keys: Vec<_> = open
        .iter()
        .copied()
        .filter(|name| is_version(name) || !Name::of(name.text).has(REFERENCES))
        .collect();
    for role in BALANCES.into_iter().chain([Role::InitialStock]).filter(|_| !keys.is_empty()) {
        let Some(column) = cells.header.column(role) else { continue };
        let mut first = HashMap::default();
        for (row, node) in node_rows(cells) {
            if cells.is_blank(row, role) || cells.sheet.copies.contains_key(&(row.number, column)) {
                continue;
            }
            let earlier = *first.entry((node, row.texts(&scope))).or_insert(row);
            if let Some(at) = differing(&keys, earlier, row) {
                return refusal(
                    keys[at],
                    row,
                    earlier,
                    format!("rows of {} whose amounts would be added up", quoted(node)),
                );
            }
        }
    }
    let versions: Vec<_> = open.iter().copied().filter(is_version).collect();
    if matches!(header.kind, Kind::Lanes | Kind::Shipments) && !versions.is_empty() {
        let others: Vec<_> = open
            .iter()
            .copied()
            .filter(|name| {
                !is_version(name) && Name::of(name.text).has("mode service equipment vehicle")
            })
            .collect();
        let mut first = HashMap::default();
        for (row, ends) in cells.lanes() {
            let kind: Vec<_> =
                others.iter().map(|name| row.get(name.column).map(|cell| cell.text)).collect();
            let earlier =
                *first.entry((ends, cells.group(row), kind, row.texts(&scope))).or_insert(row);
            if let Some(at) = differing(&versions, earlier, row) {
                return refusal(
                    versions[at],
                    row,
                    earlier,
                    format!(
                        "rows from {} to {} that would both be used",
                        quoted(ends[0]),
                        quoted(ends[1])
                    ),
                );
            }
        }
    }
    Ok(())
}

/// Refuses a column that means something only with several products or periods, and is not read as that.
pub(super) fn check_planning(header: &Header, known: &Known) -> Result<(), Faults> {
    let refusal = |name: Cell, cause: &str| {
        Err(Faults::one(
            header.sheet.place(header.row),
            format!("the column {} {cause}", quoted(name.text)),
        ))
    };
    let vague = header.cell(Role::Supply).filter(|_| header.fit(Role::Supply) == Fit::LastResort);
    let has_number = |name: &Cell| content::has_number(header.sheet, header.row, name.column);
    for title in header.open().chain(vague).filter(has_number) {
        let name = Name::of(title.text);
        let is_open = |role| {
            header.choices().of(role).is_none() && name.fit(role).is_some_and(|fit| fit < Fit::Clue)
        };
        if known.has_periods
            && header.kind == Kind::Nodes
            && name.has("stock inventory")
            && (!Stake::is_record(&name) || name.has("current"))
        {
            return refusal(
                title,
                "is about stock, but does not say how; say --column initial-stock=HEADER, min-stock or max-stock, or else --ignore HEADER. A final stock is a min stock in the last period",
            );
        } else if known.has_periods
            && is_open(Role::LeadTime)
            && header.column(Role::LeadTime).is_none()
        {
            return refusal(
                title,
                "is not read, since only a lane has a lead time; move it to the lanes, or say --ignore HEADER",
            );
        } else if known.products.len() > 1
            && is_open(Role::Size)
            && header.column(Role::Product).is_some()
        {
            return refusal(
                title,
                "is not read, since sizes come from a table with only `product` and `size`; move it there, or say --ignore HEADER",
            );
        }
    }
    for title in
        header.open().filter(|_| known.has_periods && header.column(Role::Period).is_none())
    {
        let (name, mut cells) = (
            Name::of(title.text),
            content::sample(header.sheet, header.row, title.column).peekable(),
        );
        let is_of_time = Span::within(title.text).is_some() || name.has("period valid effective");
        let bounds_time = name.has("from to start end first last until valid effective");
        if is_of_time
            && bounds_time
            && cells.peek().is_some()
            && cells.any(|cell| known.periods.contains(&PeriodName::of(cell.name())))
        {
            return refusal(
                title,
                "names periods, but is not read; give each period a row with a column `period`, or say --ignore HEADER",
            );
        }
    }
    let Some(title) =
        header.cell(Role::LeadTime).filter(|_| header.fit(Role::LeadTime) != Fit::Chosen)
    else {
        return Ok(());
    };
    match Span::within(title.text).filter(|&span| Some(span) != known.span && has_number(&title)) {
        Some(span) => refusal(
            title,
            &format!(
                "counts {}s, and a lead time counts periods; if they are the same, say --column lead-time=HEADER, and for no lead times, --column lead-time=",
                span.noun()
            ),
        ),
        None => Ok(()),
    }
}

/// Refuses a row that a column which is left out switches off.
pub(super) fn check_switches(header: &Header, cells: &Cells) -> Result<(), Faults> {
    for name in header.open().filter(|name| Name::of(name.text).is(SWITCHES)) {
        let is_off = |cell: &Cell| OFF.iter().any(|word| cell.text.eq_ignore_ascii_case(word));
        let found = cells.rows().find_map(|row| Some((row, row.get(name.column).filter(is_off)?)));
        if let Some((row, cell)) = found {
            let cause = format!(
                "the column {} holds {}, but every row is read. Delete the rows that do not apply or, to use them all, say --ignore HEADER",
                quoted(name.text),
                quoted(cell.text)
            );
            return Err(Faults::one(cells.sheet.place(row), cause));
        }
    }
    Ok(())
}

/// Refuses a total that was taken for the price, where a column of flows shows that it is none.
pub(super) fn check_price(header: &Header) -> Result<(), Faults> {
    let is_total =
        |name: Cell| header.is_inferred(Role::Cost) && Name::of(name.text).has("total extended");
    let flow = header.open().find(|name| Name::of(name.text).is_flow());
    let Some(flow) = flow.filter(|_| header.cell(Role::Cost).is_some_and(is_total)) else {
        return Ok(());
    };
    let cause = format!(
        "the column {} may be what all of {} costs; divide it by that, or say --column cost=HEADER if it is a price per unit",
        header.title(Role::Cost),
        quoted(flow.text)
    );
    Err(Faults::one(header.sheet.place(header.row), cause))
}

/// Refuses a column that was taken for a bound by its name, although it holds money.
pub(super) fn check_bounds(header: &Header, cells: &Cells) -> Result<(), Faults> {
    for role in [Role::Lower, Role::Upper]
        .into_iter()
        .filter(|&role| header.column(role).is_some() && header.is_inferred(role))
    {
        let is_money = |cell: &Cell| {
            matches!(cell.form, Form::Money(_))
                || !cell.form.is_unfit() && Currency::within(cell.text).is_some()
        };
        let Some((row, cell)) =
            cells.rows().find_map(|row| Some((row, cells.cell(row, role).filter(is_money)?)))
        else {
            continue;
        };
        let other = if role == Role::Lower {
            "--column min-charge=HEADER if it is a minimum charge, or "
        } else {
            ""
        };
        let cause = format!(
            "{} is money, but its column {} was taken for the {}; say {other}--column {role}= to leave it out",
            quoted(cell.text),
            header.title(role),
            role.noun()
        );
        return Err(Faults::one(cells.sheet.place(row), cause));
    }
    Ok(())
}

/// A remark on a column of costs that a spreadsheet works out from a column of flows.
pub(super) fn frozen_costs(header: &Header) -> Option<Message> {
    let costs = header.column(Role::Cost)?;
    header.sheet.references.range((costs, 0)..(costs + 1, 0)).find_map(|(&(_, column), &row)| {
        let name = header.row.get(column)?.text;
        header.choices().best(name, [Role::Flow])?;
        let text = format!(
            "the cost is a formula of the column {}, but its present value was read as a price per unit; write it as text in x, such as 200 + 3*x",
            quoted(name)
        );
        Some(Message::new(header.sheet.name().at_row(row), text))
    })
}

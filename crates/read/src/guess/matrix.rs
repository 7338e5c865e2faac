//! Recognizes a matrix. Origins run down and destinations across, with a price in each cell, a column
//! of supplies and a row of demands. If those two are swapped, so are the lanes' ends.

use foldhash::HashSet;

use super::{content, header::ROWS_ABOVE_HEADER, rows::is_prose, table_of};
use crate::{
    Faults, Hints, Message, Notes, quoted,
    recipe::{Column, Columns, Layout, Table},
    schema::{BALANCES, Choices, Fit, Holds, Kind, Name, Role, Stake, sounds_like_a_total},
    sheet::{Cell, Row, Sheet, is_blank},
};

const REMARKS: &str =
    "remark remarks note notes comment comments average avg mean median shipped received";
const PLAN_WORDS: &str =
    "shipments shipment shipped flow flows plan solution decision decisions quantities allocation";

pub(super) struct Matrix<'a> {
    sheet: &'a Sheet,
    pub(super) header: Row<'a>,
    choices: Choices<'a>,
    /// The column that names the rows.
    labels: usize,
    /// The names of the columns of prices, and of the other columns with their roles.
    pub(super) across: Vec<Cell<'a>>,
    margins: Vec<(Cell<'a>, Role)>,
    unused: Vec<Cell<'a>>,
    pub(super) has_footer: bool,
}

/// The rows, without those that only rule a line or hold blanks.
fn filled<'a>(
    rows: impl Iterator<Item = Row<'a>> + Clone,
) -> impl Iterator<Item = Row<'a>> + Clone {
    rows.filter(|row| !row.cells().all(|cell| is_blank(cell.text)))
}

fn is_price(cell: Cell) -> bool {
    cell.form.is_unfit() || cell.is_number()
}

impl<'a> Matrix<'a> {
    /// Without margins, only a blank corner, one like `From/To`, or `has_nodes` makes a matrix.
    pub(super) fn find(sheet: &'a Sheet, hints: &'a Hints, has_nodes: bool) -> Option<Self> {
        let rows = filled(sheet.rows());
        let mut pairs = rows.clone().zip(rows.skip(1)).take(ROWS_ABOVE_HEADER);
        pairs.find_map(|(header, first)| Self::under(sheet, header, first, hints, has_nodes))
    }

    fn under(
        sheet: &'a Sheet,
        header: Row<'a>,
        first: Row<'a>,
        hints: &'a Hints,
        has_nodes: bool,
    ) -> Option<Self> {
        let (left, right) = (first.cells().next()?, first.cells().next_back()?);
        let is_mirrored = is_price(left) && !is_price(right) && header.get(right.column).is_none();
        let labels = if is_mirrored { right.column } else { left.column };
        // Under a banner, the corner is merged down into the real header.
        if sheet.copies.contains_key(&(first.number, labels)) {
            return None;
        }
        let edges = header
            .cells()
            .map(|cell| cell.text)
            .chain(sheet.rows().rev().take(ROWS_ABOVE_HEADER).map(Row::label));
        let mut matrix = Self {
            sheet,
            header,
            choices: hints.choices(edges),
            labels,
            across: Vec::new(),
            margins: Vec::new(),
            unused: Vec::new(),
            has_footer: false,
        };
        let mut has_ordinary_columns = false;
        for cell in header.cells().filter(|cell| cell.column != labels) {
            let is_beside = (cell.column > labels) == is_mirrored;
            let is_remark = Self::is_remark(cell.text);
            match matrix.margin(cell.text) {
                Some(role) if !is_beside => matrix.margins.push((cell, role)),
                _ if is_beside || is_remark || matrix.choices.ignores(cell.text) => {
                    matrix.unused.push(cell)
                }
                _ => {
                    let fit =
                        matrix.choices.best(cell.text, Kind::Lanes.roles().chain([Role::Node]));
                    has_ordinary_columns |= fit.is_some_and(|(fit, _)| fit <= Fit::Synonym);
                    matrix.across.push(cell);
                }
            }
        }
        let under_header = sheet.rows_after(header.number);
        let ends = under_header
            .clone()
            .rev()
            .take(ROWS_ABOVE_HEADER)
            .chain(under_header.take(ROWS_ABOVE_HEADER));
        let is_footer = |row: Row| {
            row.get(labels).is_some_and(|label| matrix.margin(label.text).is_some())
                && matrix.across.iter().any(|name| row.get(name.column).is_some())
        };
        matrix.has_footer = ends.into_iter().any(is_footer);
        let is_crossed = header.get(labels).is_none_or(|corner| corner.text.contains(['/', '\\']));
        let has_prices =
            matrix.across.iter().any(|name| first.get(name.column).is_some_and(is_price));
        let spans_the_row = is_mirrored || right.column <= header.cells().next_back()?.column;
        let is_matrix = matrix.has_footer
            || !is_mirrored && has_prices && !has_ordinary_columns && (is_crossed || has_nodes);
        let has_cells =
            has_prices || !matrix.margins.is_empty() || is_crossed && first.get(labels).is_some();
        (is_matrix && spans_the_row && !matrix.across.is_empty() && has_cells).then_some(matrix)
    }

    /// Whether a row or a column of this name only comments on the others, or sums them up.
    pub(super) fn is_remark(name: &str) -> bool {
        sounds_like_a_total(name) || Name::of(name).is(REMARKS)
    }

    /// The role of a column or a row on the edge of the matrix.
    fn margin(&self, name: &str) -> Option<Role> {
        let roles = BALANCES.into_iter().chain([Role::Upper, Role::FixedCost]);
        let chosen = self
            .choices
            .best(name, [Role::Cost, Role::Group])
            .filter(|(fit, _)| *fit == Fit::Chosen);
        chosen.or_else(|| self.choices.best(name, roles)).map(|(_, role)| role)
    }

    /// The texts that may say what its cells are: its titles and its corner.
    pub(super) fn captions(&self) -> impl Iterator<Item = &'a str> {
        let above =
            self.sheet.rows().take_while(|row| row.number < self.header.number).map(Row::label);
        above
            .chain(self.header.get(self.labels).map(|corner| corner.text))
            .chain([self.sheet.label()])
    }

    /// `is_known` tells whether another table has a name.
    pub(super) fn recipe(
        &self,
        is_known: impl Fn(&str) -> bool,
        notes: &mut Notes,
    ) -> Result<Table, Faults> {
        let mut table = Table {
            kind: Kind::Lanes,
            layout: Layout::Matrix,
            header: Some(self.header.number),
            ..table_of(self.sheet)
        };
        let (body, footers) = self.sort_rows(&mut table, notes)?;
        let is_swapped =
            table.rows.keys().any(|role| matches!(role, Role::Supply | Role::MaxSupply))
                || self.margins.iter().any(|&(_, role)| role == Role::Demand);
        let (mut margins, mut unused, mut seen) =
            (self.margins.clone(), self.unused.clone(), HashSet::default());
        for &name in &self.across {
            if !seen.insert(name.name()) {
                let cause = format!(
                    "the matrix has two columns {}; keep only the prices in this table",
                    quoted(name.text)
                );
                return Err(Faults::one(self.sheet.place(self.header), cause));
            }
            if footers.iter().any(|row| row.get(name.column).is_some()) || is_known(name.name()) {
                continue;
            }
            let mut cells = body.iter().filter_map(|row| row.get(name.column)).peekable();
            if cells.peek().is_some() && !footers.is_empty() && !cells.any(content::could_be_amount)
            {
                unused.push(name);
            } else if self.is_cost_of_origins(name.text) && !is_swapped {
                margins.push((name, Role::Cost));
            } else {
                self.check_is_node(name.text, self.header, "column")?;
            }
        }
        for row in &body {
            let Some(label) = row.get(self.labels) else { continue };
            if !is_known(label.name())
                && margins.iter().all(|(name, _)| row.get(name.column).is_none())
            {
                self.check_is_node(label.text, *row, "row")?;
            }
        }
        self.check_crosses(&body)?;
        if table.rows.is_empty() && margins.is_empty() {
            self.check_last_are_nodes(&body, &is_known)?;
        }
        let column = |column| Columns::One(Column::of(column, self.header));
        table.columns.insert(if is_swapped { Role::To } else { Role::From }, column(self.labels));
        for (name, role) in margins {
            if let Some(Columns::One(other)) = table.columns.insert(role, column(name.column)) {
                let cause = format!(
                    "both {other} and {} could be the {role} column; choose with --column {role}=HEADER",
                    quoted(name.text)
                );
                return Err(Faults::one(self.sheet.place(self.header), cause));
            }
        }
        for name in unused {
            table.ignore.push(Column::of(name.column, self.header));
            let text = format!("the column {} was skipped as remarks or totals", quoted(name.text));
            notes.extend(
                (!self.choices.ignores(name.text)).then(|| Message::new(self.sheet.name(), text)),
            );
        }
        Ok(table)
    }

    /// Tells the rows of prices from those on the edge, and enters in `table` what is neither.
    fn sort_rows(
        &self,
        table: &mut Table,
        notes: &mut Notes,
    ) -> Result<(Vec<Row<'a>>, Vec<Row<'a>>), Faults> {
        let (mut body, mut footers) = (Vec::<Row>::new(), Vec::new());
        let (mut seen, mut last, mut is_broken) = (HashSet::default(), self.header.number, false);
        for row in filled(self.sheet.rows_after(self.header.number)) {
            is_broken |= !body.is_empty() && row.number > last + 1;
            last = row.number;
            let is_past_body = is_broken || !footers.is_empty() && !body.is_empty();
            let label = row.get(self.labels).map_or("", |label| label.text);
            let is_title = !row.cells().skip(1).any(is_price) || self.repeats_header(row);
            if is_past_body && is_title && Name::of(row.label()).has(PLAN_WORDS)
                || self.choices.ignores(row.label()) && is_title
            {
                table.until = Some(row.label().to_owned());
                let text = format!(
                    "the rows from {} on were left out, since they are no prices",
                    quoted(row.label())
                );
                notes.push(Message::new(self.sheet.place(row), text));
                break;
            }
            match self.margin(label) {
                Some(role) if !table.rows.contains_key(&role) || !sounds_like_a_total(label) => {
                    if let Some(other) = table.rows.insert(role, label.to_owned()) {
                        let cause = format!(
                            "both {} and {} could be the {role} row; choose with --column {role}=NAME",
                            quoted(&other),
                            quoted(label)
                        );
                        return Err(Faults::one(self.sheet.place(row), cause));
                    }
                    footers.push(row);
                }
                _ if Self::is_remark(label) || is_prose(row) || self.choices.ignores(label) => {
                    table.skip.push(row.label().to_owned());
                    notes.push(Message::new(
                        self.sheet.place(row),
                        format!("{} was skipped as a remark or a total", quoted(label)),
                    ));
                    is_broken |= !body.is_empty();
                }
                _ if !seen.insert(label) && is_past_body && !label.is_empty() => {
                    let cause = format!(
                        "{} has a second row here, in what may be a block of other figures; move that block to another sheet, or give it a title and say --ignore TITLE",
                        quoted(label)
                    );
                    return Err(Faults::one(self.sheet.place(row), cause));
                }
                _ => {
                    is_broken |= is_title
                        && !body.is_empty()
                        && (row.cells().len() == 1 || self.repeats_header(row));
                    body.push(row);
                }
            }
        }
        Ok((body, footers))
    }

    fn repeats_header(&self, row: Row) -> bool {
        self.across
            .iter()
            .all(|name| row.get(name.column).is_some_and(|cell| cell.text == name.text))
    }

    fn is_cost_of_origins(&self, header: &str) -> bool {
        let name = Name::of(header);
        name.has("variable production manufacturing purchase")
            && name.has("cost costs")
            && name.fit(Role::Cost).is_some()
    }

    /// Refuses a name that nothing confirms as a node's, and that speaks of a quantity, a bound or a price.
    fn check_is_node(&self, name: &str, row: Row, what: &str) -> Result<(), Faults> {
        let fit = self.choices.best(name, Kind::Nodes.roles());
        let has_role = fit.is_some_and(|(_, role)| {
            role.is_numeric() || matches!(role.holds(), Holds::Nothing { .. })
        });
        if has_role || Stake::of(name).is_some() {
            let cause = format!(
                "the {what} {} of the matrix does not seem to be a node; give it a role, as in --column cost=NAME, or say --ignore NAME",
                quoted(name)
            );
            return Err(Faults::one(self.sheet.place(row), cause));
        }
        Ok(())
    }

    /// Refuses a last row and a last column that lie as margins do, whatever language names them.
    fn check_last_are_nodes(
        &self,
        body: &[Row],
        is_known: impl Fn(&str) -> bool,
    ) -> Result<(), Faults> {
        let (Some((last, rows)), Some((edge, columns))) =
            (body.split_last(), self.across.split_last())
        else {
            return Ok(());
        };
        let value = |row: &Row, name: &Cell| row.get(name.column).and_then(Cell::estimate);
        let down: Option<f64> = rows.iter().map(|row| value(row, edge)).sum();
        let along: Option<f64> = columns.iter().map(|name| value(last, name)).sum();
        let corner = value(last, edge);
        let are_margins = down.is_some()
            && along.is_some()
            && (corner.is_none() || corner == down || corner == along);
        if !are_margins
            || rows.len() < 2
            || columns.len() < 2
            || is_known(edge.name())
            || is_known(last.label())
            || edge.name() == last.label()
        {
            return Ok(());
        }
        let cause = format!(
            "the last column {0} and the last row {1} could be supplies and demands; if so, say --column supply=NAME --column demand=NAME, and if they are nodes, list them in a table of nodes",
            quoted(edge.text),
            quoted(last.label())
        );
        Err(Faults::one(self.sheet.place(*last), cause))
    }

    /// Among plain prices, a lone `x` is more often a cross than the formula.
    fn check_crosses(&self, body: &[Row]) -> Result<(), Faults> {
        let is_cross = |cell: Cell| cell.text.eq_ignore_ascii_case("x");
        let prices = |row: &Row<'_>, test: &dyn Fn(Cell) -> bool| {
            row.cells().any(|cell| cell.column != self.labels && test(cell))
        };
        let Some(row) = body.iter().find(|row| prices(row, &is_cross)) else { return Ok(()) };
        if body.iter().any(|row| {
            prices(row, &|cell| cell.text.contains('x') && cell.text.contains(['*', '(', '^']))
        }) {
            return Ok(());
        }
        Err(Faults::one(
            self.sheet.place(*row),
            "`x` could mean no lane, or a price of 1; leave the cell blank, or write 1",
        ))
    }
}

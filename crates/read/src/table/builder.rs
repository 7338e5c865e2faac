//! Builds a model in the planner's terms from the rows of all tables.

use compact_str::format_compact;
use foldhash::{HashMap, HashSet};
use paretoflow_game::limits::MAX_PLAYERS;

use super::{
    agreement::Agreement,
    cells::{Cells, Twins},
    join::{Identity, Join, LaneRow},
    misspelling,
    nodes::NodeRow,
    periods::Periods,
    products::Products,
    rules::{self, Subject},
    shipments,
    sites::Sites,
};
use crate::{
    Ends, Faults, Message, Notes, Places,
    chain::{Axes, Chain, Condition, Lanes, Rule, Scope, Tariff},
    draft::{Arc, Player},
    message::past_limit,
    quoted,
    recipe::Options,
    schema::{Kind, Role, STOCKS},
    sheet::Row,
};

struct Builder<'a> {
    places: &'a Places,
    products: Products<'a>,
    periods: Periods<'a>,
    twins: Twins,
    sites: Sites,
    agreement: Agreement,
    /// Set if the model may yet be changed.
    tariffs: Option<HashMap<usize, Tariff>>,
}

pub(super) fn of_kind<'a>(
    all: &'a [Cells<'a>],
    kind: Kind,
) -> impl Iterator<Item = &'a Cells<'a>> + Clone {
    all.iter().filter(move |cells| cells.recipe.kind == kind)
}

pub(super) fn build<'a>(
    all: &'a [Cells<'a>],
    options: &Options,
    may_change: bool,
    places: &'a Places,
    notes: &mut Notes,
) -> Result<Chain, Faults> {
    let tables = || of_kind(all, Kind::Lanes);
    check_size(tables())?;
    let mut builder = Builder {
        places,
        products: Products::read(all, places)?,
        periods: Periods::read(
            all.iter().filter(|own| own.recipe.kind != Kind::Rules),
            places,
            notes,
        )?,
        twins: tables().flat_map(Cells::twins).collect(),
        sites: Sites::default(),
        agreement: Agreement::default(),
        tariffs: may_change.then(HashMap::default),
    };
    if options.ends == Ends::Apart {
        let names = |end: usize| tables().flat_map(Cells::lanes).map(move |(_, ends)| ends[end]);
        let origins: HashSet<_> = names(0).collect();
        builder.sites.split =
            names(1).filter(|name| origins.contains(name)).map(Into::into).collect();
    }
    all.iter().try_for_each(|cells| builder.agreement.admit(cells))?;
    of_kind(all, Kind::Products).try_for_each(|cells| builder.products.add_sizes(cells, notes))?;
    let mut shipments = Vec::new();
    for cells in of_kind(all, Kind::Shipments) {
        let Builder { products, periods, twins, .. } = &mut builder;
        shipments.extend(shipments::read(cells, products, periods, twins, notes)?);
    }
    let lanes = match builder.is_plain(all) {
        true => builder.read_arcs(&all[0], notes)?,
        false => builder.join_lanes(tables(), notes)?,
    };
    for cells in of_kind(all, Kind::Nodes) {
        cells.for_each_row(notes, |row| builder.add_node(cells, row, Role::Node))?;
    }
    let takes_time = tables().any(|cells| cells.header.column(Role::LeadTime).is_some());
    let periods = builder.periods.list.len();
    for mut shipment in shipments {
        shipment.scope.product = shipment.scope.product.filter(|_| builder.products.are_several());
        let is_loose = options.shortage || takes_time && periods > 1;
        builder.sites.add_shipment(shipment, is_loose.then_some(periods), places)?;
    }
    let rules = builder.read_rules(of_kind(all, Kind::Rules), notes)?;
    builder.finish(lanes, rules, notes)
}

fn check_size<'a>(tables: impl Iterator<Item = &'a Cells<'a>> + Clone) -> Result<(), Faults> {
    if tables.clone().map(|cells| cells.sheet.rows().len()).sum::<usize>() <= MAX_PLAYERS {
        return Ok(());
    }
    let mut lanes =
        tables.flat_map(|cells| cells.lanes().map(move |(row, _)| cells.sheet.place(row)));
    lanes
        .nth(MAX_PLAYERS)
        .map_or(Ok(()), |place| Err(Faults::one(place, past_limit("lanes", MAX_PLAYERS))))
}

impl<'a> Builder<'a> {
    /// Whether each row of lanes is one arc, to which nothing else refers.
    fn is_plain(&self, all: &'a [Cells<'a>]) -> bool {
        let has = |cells: &Cells, role| {
            cells.header.column(role).is_some() || cells.constant(role).is_some()
        };
        let is_plain = |cells: &Cells| {
            (cells.recipe.kind == Kind::Lanes) == (cells.table == 0)
                && cells.recipe.kind != Kind::Rules
                && !STOCKS.into_iter().any(|role| has(cells, role))
        };
        let lanes = &all[0];
        !self.products.are_several()
            && self.periods.list.len() == 1
            && all.iter().all(is_plain)
            && has(lanes, Role::From)
            && !(has(lanes, Role::TwoWay)
                && lanes.rows().any(|row| lanes.is_two_way(row) == Ok(Some(true))))
    }

    /// Hands each lane of a table to `take`, and takes in the nodes that stand among them.
    fn read_lanes(
        &mut self,
        cells: &Cells<'a>,
        notes: &mut Notes,
        mut take: impl FnMut(LaneRow),
    ) -> Result<(), Faults> {
        let Self { places, products, periods, twins, sites, agreement, .. } = self;
        let scope = |row| {
            Ok::<_, String>(Scope {
                product: products.of(cells, row)?,
                period: periods.of(cells, row)?,
            })
        };
        let parse = |row| match cells.describes_node(row) {
            true => Ok(None),
            false => cells.lane(row, scope(row)?, periods.list.len() > 1, twins).map(Some),
        };
        let mut has_lanes = false;
        cells.parse_rows(notes, parse, |row, lane| {
            agreement.add_payer(cells, row);
            let Some(mut lane) = lane else {
                let node = node_row(cells, row, Role::From, scope(row)?, products, places);
                return sites.describe(&cells.node(row, Role::From, twins)?, &node);
            };
            for (name, end) in lane.identity.ends.iter_mut().zip([Role::From, Role::To]) {
                sites.set_apart(name, end);
            }
            has_lanes = true;
            take(lane);
            Ok(())
        })?;
        if has_lanes {
            Ok(())
        } else {
            Err(Faults::one(cells.sheet.name(), "there are no lanes under the header"))
        }
    }

    fn read_arcs(&mut self, cells: &Cells<'a>, notes: &mut Notes) -> Result<Lanes, Faults> {
        let rows = cells.sheet.rows().len();
        let (mut arcs, mut origins) = (Vec::with_capacity(rows), Vec::with_capacity(rows));
        let mut tariffs = self.tariffs.take();
        self.read_lanes(cells, notes, |LaneRow { identity, terms, .. }| {
            let has_parts = terms.tariff.fixed.is_some() || terms.tariff.min_charge.is_some();
            if let Some(tariffs) = tariffs.as_mut().filter(|_| has_parts) {
                tariffs.insert(arcs.len(), terms.tariff.clone());
            }
            let Identity { id, ends: [from, to], group } = identity;
            let id = if id.is_empty() { format_compact!("a{}", arcs.len() + 1) } else { id };
            let (lower, upper) = (terms.lower.unwrap_or_default(), terms.most());
            let player = Player {
                id,
                lower,
                upper,
                cost: terms.tariff.formula().unwrap_or_default(),
                group,
            };
            arcs.push(Arc { from, to, player, labels: Default::default() });
            origins.push(terms.place);
        })?;
        self.tariffs = tariffs;
        self.sites.count_lanes(cells, &arcs, |arc| [&arc.from, &arc.to], |at| origins[at])?;
        Ok(Lanes::Arcs(arcs, origins))
    }

    fn join_lanes(
        &mut self,
        tables: impl Iterator<Item = &'a Cells<'a>>,
        notes: &mut Notes,
    ) -> Result<Lanes, Faults> {
        let mut join = Join::new(self.places, self.products.are_several());
        for cells in tables {
            let mut rows = Vec::new();
            self.read_lanes(cells, notes, |row| rows.push(row))?;
            let place = |at: usize| rows[at].terms.place;
            self.sites.count_lanes(
                cells,
                &rows,
                |row| row.identity.ends.each_ref().map(|end| &**end),
                place,
            )?;
            join.add_table(rows)?;
        }
        let lanes = join.finish(|name| self.sites.positions[name])?;
        for lane in lanes.iter().filter(|lane| lane.is_two_way) {
            self.sites.list[lane.ends[0]].lanes[1] += 1;
            self.sites.list[lane.ends[1]].lanes[0] += 1;
        }
        Ok(Lanes::Joined(lanes))
    }

    fn add_node(&mut self, cells: &Cells<'a>, row: Row<'a>, role: Role) -> Result<(), Message> {
        let scope =
            Scope { product: self.products.of(cells, row)?, period: self.periods.of(cells, row)? };
        self.agreement.add_payer(cells, row);
        let node = node_row(cells, row, role, scope, &self.products, self.places);
        self.sites.describe(&cells.node(row, role, &self.twins)?, &node)
    }

    fn read_rules(
        &mut self,
        tables: impl Iterator<Item = &'a Cells<'a>>,
        notes: &mut Notes,
    ) -> Result<Vec<Rule>, Faults> {
        let mut rules = Vec::new();
        for cells in tables {
            rules.extend(rules::read(cells, Subject::Chain(&self.products, &self.periods), notes)?);
            cells.rows().for_each(|row| self.agreement.add_payer(cells, row));
        }
        for rule in &mut rules {
            for end in [Role::From, Role::To] {
                if let Condition::Named(name) = &mut rule.conditions[Rule::position(end)] {
                    self.sites.set_apart(name, end);
                }
            }
        }
        Ok(rules)
    }

    fn finish(self, lanes: Lanes, rules: Vec<Rule>, notes: &mut Notes) -> Result<Chain, Faults> {
        let (places, mut sites) = (self.places, self.sites.list);
        misspelling::check(&sites, places, notes)?;
        let mut plant = None;
        for site in &mut sites {
            if site.take_as_plant() && plant.is_none() {
                let text = format!(
                    "no lane enters {} and it has no supply, so its capacity was read as its max supply, as for any such node",
                    quoted(&site.name)
                );
                plant = Some(Message::new(places.show(site.place), text));
            }
        }
        notes.extend(plant);
        if sites.iter().all(|site| site.facts.is_empty()) {
            notes.push("no supplies were given, so every node's is zero; add a supply column, or use --nodes".into());
        }
        let (products, parts) = self.products.finish(places, notes)?;
        let axes = Axes { products, periods: self.periods.list, parts };
        Ok(Chain {
            axes,
            sites,
            lanes,
            tariffs: self.tariffs.unwrap_or_default(),
            rules,
            places: places.clone(),
            unit: self.agreement.goods(),
            currencies: self.agreement.currencies,
        })
    }
}

/// `role` is that of the column which names the node.
fn node_row<'a, 'b>(
    cells: &'b Cells<'a>,
    row: Row<'a>,
    role: Role,
    scope: Scope,
    products: &Products,
    places: &'b Places,
) -> NodeRow<'a, 'b> {
    let has_products = products.are_several();
    let place = cells.origin(row).in_column(cells.header.column(role));
    let scope = Scope { product: scope.product.filter(|_| has_products), ..scope };
    NodeRow { cells, row, place, scope, has_products, places }
}

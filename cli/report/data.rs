//! What the page's scripts read. It is stored by column, which keeps 100,000 players small.
//! Quantities are exact text in real units; the scripts turn them into doubles only to draw and sort.

use std::collections::{BTreeMap, HashMap, HashSet};

use serde::Serialize;

use super::{
    curves::{Curve, Curves},
    palette::Palette,
};
use crate::{
    about,
    award::Tender,
    players::{arc_ends, supply_range},
    print::{
        Answer,
        award::records,
        nodes,
        numbers::{self, count_of},
        stock, sums,
        table::{Align, Table},
    },
};

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Data<'a> {
    /// How large the model is, in words.
    size: String,
    /// What stands before an amount of money and after it, and its decimals.
    currency: [&'a str; 2],
    places: usize,
    /// The groups that have a colour of their own.
    palette: Vec<&'a str>,
    /// In a tender, the players here are the bids, and the nodes are the towns.
    is_tender: bool,
    awards: Listing,
    losses: Listing,
    /// The cells of each node in the table of nodes, its name first.
    nodes: Vec<Vec<String>>,
    /// 1 for a node that may supply, −1 for one that may only take, and otherwise 0.
    node_roles: Vec<i64>,
    node_groups: Vec<&'a str>,
    /// The nodes that stand for no place.
    hidden_nodes: Vec<usize>,
    /// The nodes and the players that the proof of infeasibility names.
    blamed_nodes: Vec<usize>,
    blamed_players: Vec<usize>,
    /// What each player is called.
    ids: Vec<&'a str>,
    /// The next three are empty for a model without products, periods, stock and sums.
    kinds: Vec<&'a str>,
    products: Vec<&'a str>,
    periods: Vec<&'a str>,
    /// All products, and all periods in their order.
    axes: [Vec<&'a str>; 2],
    rules: Listing,
    loads: Listing,
    stock: Listing,
    groups: Vec<&'a str>,
    /// The ends of the lanes, who are the first players.
    from: Vec<usize>,
    to: Vec<usize>,
    lower: Vec<Option<String>>,
    upper: Vec<Option<String>>,
    /// The players whose only limit is that of a load, and those who pay only as a part of one.
    share_limits: Vec<usize>,
    share_costs: Vec<usize>,
    /// Without a solution, this and the next eight are empty.
    flows: Vec<String>,
    costs: Vec<String>,
    ideal_flows: Vec<String>,
    ideal_costs: Vec<String>,
    above_ideal: Vec<String>,
    worst_first: Vec<usize>,
    full: Vec<usize>,
    standings: Vec<u8>,
    breaches: BTreeMap<usize, String>,
    knows_ideals: bool,
    shows_ideals: bool,
    has_customers: bool,
    has_parties: bool,
    /// Each player's position in `curves`.
    curve_of: Vec<usize>,
    curves: Vec<Curve>,
}

/// The columns of a table that are not blank.
#[derive(Default, Serialize)]
struct Listing {
    /// Each title, and whether its cells are figures.
    columns: Vec<(String, bool)>,
    rows: Vec<Vec<String>>,
}

impl From<Table> for Listing {
    fn from(table: Table) -> Self {
        let filled = table.filled_columns();
        let column =
            |&at: &usize| (table.columns[at].0.clone(), table.columns[at].1 != Align::Left);
        let row = |cells: &Vec<String>| filled.iter().map(|&at| cells[at].clone()).collect();
        Self {
            columns: filled.iter().map(column).collect(),
            rows: table.rows.iter().map(row).collect(),
        }
    }
}

impl<'a> Data<'a> {
    pub(super) fn of(answer: &Answer<'a>) -> Self {
        let players = answer
            .tender
            .as_ref()
            .map_or(&answer.players[..], |tender| &answer.players[..tender.bids.len()]);
        let bound = |at: usize, steps: Option<i64>| Some(answer.flow(at, steps?));
        let mut data = Self {
            ids: players.iter().map(|player| player.about.name).collect(),
            groups: players.iter().map(|player| player.group).collect(),
            lower: players.iter().enumerate().map(|(at, player)| bound(at, player.lower)).collect(),
            upper: players.iter().enumerate().map(|(at, player)| bound(at, player.upper)).collect(),
            currency: answer.money.affixes(),
            places: answer.money.places.unwrap_or(2),
            palette: Palette::of(answer).0,
            rules: sums::rules(answer, usize::MAX).into(),
            knows_ideals: answer.knows_ideals(),
            shows_ideals: answer.shows_ideals,
            has_customers: players.iter().any(|player| player.is_customer),
            has_parties: answer.sides.has_parties(),
            ..Self::default()
        };
        data.add_solution(answer);
        if let Some(tender) = &answer.tender {
            data.add_tender(answer, tender);
            return data;
        }
        if answer.is_planning {
            data.kinds = players.iter().map(|player| player.kind()).collect();
            (data.products, data.periods) =
                players.iter().map(|own| (own.about.product, own.about.period)).unzip();
            data.share_limits = (0..players.len()).filter(|&at| answer.shares_limit(at)).collect();
            data.share_costs = (0..players.len()).filter(|&at| answer.shares_cost(at)).collect();
            data.axes = about::axes(answer.request);
            data.loads = sums::loads(answer, usize::MAX).into();
            data.stock = stock::list(answer).map(Into::into).unwrap_or_default();
        }
        data.size = count_of(players.len(), "player");
        data.add_network(answer);
        Curves { curve_of: data.curve_of, curves: data.curves } = Curves::of(answer);
        data
    }

    fn add_network(&mut self, answer: &Answer<'a>) {
        let Some(network) = &answer.request.network else { return };
        let lines = nodes::lines(answer);
        self.nodes = lines.iter().map(|line| line.row(answer.scale())).collect();
        self.hidden_nodes = (0..lines.len()).filter(|&at| !lines[at].is_place()).collect();
        self.size += &format!(", {}", count_of(lines.len() - self.hidden_nodes.len(), "node"));
        let role = |[least, most]: [i64; 2]| if most > 0 { 1 } else { least.signum() };
        self.node_roles = network.nodes.iter().map(supply_range).map(role).collect();
        self.node_groups = network.nodes.iter().map(|node| node.group.as_str()).collect();
        (self.from, self.to) =
            arc_ends(network).map(|ends| <(_, _)>::from(ends.unwrap_or_default())).unzip();
        if let Some(proof) = &answer.response.infeasibility {
            let [nodes, players] = [&proof.blamed_nodes, &proof.blamed_players]
                .map(|names| names.iter().map(String::as_str).collect::<HashSet<_>>());
            self.blamed_nodes = (0..self.nodes.len())
                .filter(|&at| nodes.contains(&*network.nodes[at].id))
                .collect();
            self.blamed_players =
                (0..self.ids.len()).filter(|&at| players.contains(answer.players[at].id)).collect();
        }
    }

    /// A town is drawn twice if lanes both begin and end there, since no load passes through it.
    fn add_tender(&mut self, answer: &Answer<'a>, tender: &Tender<'a>) {
        let counts = [
            (tender.lanes.len(), "lane"),
            (tender.carriers.len(), "carrier"),
            (tender.bids.len(), "bid"),
        ];
        (self.is_tender, self.size) =
            (true, counts.map(|(count, noun)| count_of(count, noun)).join(", "));
        let (mut towns, mut positions) = (Vec::<(&str, usize, i128)>::new(), HashMap::new());
        let mut ends = Vec::with_capacity(tender.lanes.len());
        for lane in &tender.lanes {
            ends.push([0, 1].map(|end| {
                let name = if lane.ends[end].is_empty() { lane.id } else { lane.ends[end] };
                let at = *positions.entry((name, end)).or_insert_with(|| {
                    towns.push((name, end, 0));
                    towns.len() - 1
                });
                towns[at].2 += i128::from(lane.volume);
                at
            }));
        }
        for (name, end, volume) in towns {
            let mut cells = vec![String::new(); nodes::COLUMNS.len()];
            (cells[0], cells[3 + end], cells[7]) =
                (name.to_owned(), numbers::real(volume, tender.scale), "no limit".to_owned());
            self.nodes.push(cells);
            self.node_roles.push([1, -1][end]);
            self.node_groups.push("");
        }
        (self.from, self.to) = tender.bids.iter().map(|bid| <(_, _)>::from(ends[bid.lane])).unzip();
        self.ids = tender.bids.iter().map(|bid| tender.lanes[bid.lane].id).collect();
        if let Some((_, award)) = answer.award() {
            self.costs = (0..tender.bids.len())
                .map(|bid| answer.money.exact(&award.net_cost(tender, bid)))
                .collect();
            self.awards = records::awards(tender, award).table("", usize::MAX, answer.money).into();
            self.losses = records::lost_bids(answer, tender, award)
                .table("", usize::MAX, answer.money)
                .into();
        }
    }

    fn add_solution(&mut self, answer: &Answer<'a>) {
        let Some(solution) = answer.solution() else { return };
        let players = 0..self.ids.len();
        let shown = |flows: &[i64], costs: &[String]| {
            players
                .clone()
                .map(|at| (answer.flow(at, flows[at]), answer.paid(at, &costs[at])))
                .unzip()
        };
        (self.flows, self.costs) = shown(&solution.flows, &solution.costs);
        if let Some(ideals) = answer.response.ideals.as_ref().filter(|_| answer.shows_ideals) {
            (self.ideal_flows, self.ideal_costs) = shown(&ideals.flows, &ideals.costs);
            self.above_ideal = players
                .clone()
                .map(|player| answer.above_ideal(player).unwrap_or_default())
                .collect();
        }
        self.worst_first = answer.worst_first();
        self.worst_first.retain(|player| players.contains(player));
        self.full = players.clone().filter(|&player| answer.is_full(player)).collect();
        self.standings = players.clone().map(|player| answer.standing(player) as u8).collect();
        self.breaches = players
            .map(|player| (player, answer.breach(player)))
            .filter(|(_, text)| !text.is_empty())
            .collect();
    }
}

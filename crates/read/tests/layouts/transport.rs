//! Plants and stores, as lists and matrices, among decoys.

use paretoflow_read::Model;
use proptest::{collection::vec, option, prelude::*, sample::select, test_runner::RngSeed};

use crate::{
    files::{Format, Saving, decimal, read_back, savings},
    grid::{Cell, Grid, text, texts},
};

const PLANTS: [&str; 4] = ["Lyon", "Köln", "NA", "St. Gallen, Ost"];
const STORES: [&str; 4] = ["Metz", "X", "São Paulo", "Port 7"];

/// Plants ship to stores. Prices are in cents, and `None` is no lane.
#[derive(Clone, Debug)]
struct Transport {
    supplies: Vec<i64>,
    demands: Vec<i64>,
    prices: Vec<Vec<Option<i64>>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Layout {
    OneList,
    ListAndNodes,
    ListAndTwoTables,
    ListAndSideBySide,
    Matrix,
    TransposedMatrix,
    MatrixAndTwoTables,
}

#[derive(Clone, Debug)]
struct Style {
    layout: Layout,
    saving: Saving,
    /// The headers of the origin, the destination and the price.
    headers: [&'static str; 3],
    has_title: bool,
    has_totals: bool,
    has_old_plan: bool,
    has_dates: bool,
    is_reversed: bool,
    /// A column of the lanes that must not be left out.
    trap: Option<&'static str>,
}

fn transports() -> impl Strategy<Value = Transport> {
    (2..=4usize, 2..=4usize).prop_flat_map(|(plants, stores)| {
        let prices = vec(
            vec(
                option::weighted(
                    0.8,
                    prop_oneof![1..300_000i64, (1..50i64).prop_map(|whole| 100 * whole)],
                ),
                stores,
            ),
            plants,
        );
        (vec(1..500i64, plants), vec(1..500i64, stores), prices).prop_map(
            move |(supplies, demands, mut prices)| {
                // Every node is on a lane.
                for at in 0..plants.max(stores) {
                    prices[at % plants][at % stores].get_or_insert(450);
                }
                Transport { supplies, demands, prices }
            },
        )
    })
}

fn styles() -> impl Strategy<Value = Style> {
    use Layout::*;
    let layouts = [
        OneList,
        ListAndNodes,
        ListAndTwoTables,
        ListAndSideBySide,
        Matrix,
        TransposedMatrix,
        MatrixAndTwoTables,
    ];
    let headers = [
        ["from", "to", "cost"],
        ["Origin", "DESTINATION", "Rate"],
        ["Plant", "Customer", "Unit cost"],
        ["Ship from", "Ship to", "Freight rate"],
    ];
    let traps = option::weighted(
        0.15,
        select(vec!["Rebate", "Booking fee", "Max weight", "Handling cost"]),
    );
    (select(layouts.to_vec()), savings(), select(headers.to_vec()), any::<[bool; 5]>(), traps)
        .prop_map(|(layout, saving, headers, flags, trap)| {
            let [has_title, has_totals, has_old_plan, has_dates, is_reversed] = flags;
            let is_list = !matches!(layout, Matrix | TransposedMatrix | MatrixAndTwoTables);
            // A data frame starts with its header.
            let has_title = has_title && saving.format != Format::Frames;
            Style {
                layout,
                saving,
                headers,
                has_title,
                has_totals,
                has_old_plan,
                has_dates,
                is_reversed,
                trap: trap.filter(|_| is_list),
            }
        })
}

impl Transport {
    fn lanes(&self) -> impl Iterator<Item = (&'static str, &'static str, i64)> {
        let rows = PLANTS.into_iter().zip(&self.prices);
        rows.flat_map(|(from, row)| {
            STORES.into_iter().zip(row).filter_map(move |(to, price)| Some((from, to, (*price)?)))
        })
    }

    fn list(&self, style: &Style) -> Grid {
        let mut columns: Vec<(&str, Vec<Cell>)> = vec![
            (style.headers[0], self.lanes().map(|lane| text(lane.0)).collect()),
            (style.headers[1], self.lanes().map(|lane| text(lane.1)).collect()),
            (style.headers[2], self.lanes().map(|lane| Cell::Cents(lane.2)).collect()),
        ];
        let same = |cell: Cell| vec![cell; self.lanes().count()];
        if style.has_old_plan {
            columns.push(("Shipped", same(Cell::Whole(3))));
            columns.push(("Cost ", self.lanes().map(|lane| Cell::Cents(3 * lane.2)).collect()));
        }
        if style.has_dates {
            columns.extend([
                ("Valid from", same(text("2026-01-01"))),
                ("Valid to", same(text("31.12.2026"))),
            ]);
        }
        columns.extend(style.trap.map(|header| (header, same(Cell::Whole(5)))));
        if style.is_reversed && style.layout != Layout::OneList {
            columns.reverse();
        }
        let header = columns.iter().map(|(name, _)| text(name)).collect();
        let rows = (0..self.lanes().count())
            .map(|at| columns.iter().map(|(_, cells)| cells[at].clone()).collect());
        [header].into_iter().chain(rows).collect()
    }

    fn matrix(&self, style: &Style) -> Grid {
        let (plants, stores) = (self.supplies.len(), self.demands.len());
        let mut grid = vec![[vec![Cell::Blank], texts(&STORES[..stores])].concat()];
        for (name, row) in PLANTS.iter().zip(&self.prices) {
            grid.push(
                [text(name)]
                    .into_iter()
                    .chain(row.iter().map(|price| price.map_or(Cell::Blank, Cell::Cents)))
                    .collect(),
            );
        }
        if style.layout == Layout::MatrixAndTwoTables {
            return grid;
        }
        grid[0].push(text("Supply"));
        grid[1..]
            .iter_mut()
            .zip(&self.supplies)
            .for_each(|(row, &supply)| row.push(Cell::Whole(supply)));
        grid.push(
            [text("Demand")]
                .into_iter()
                .chain(self.demands.iter().copied().map(Cell::Whole))
                .chain([Cell::Blank])
                .collect(),
        );
        if style.layout == Layout::TransposedMatrix {
            grid = (0..stores + 2)
                .map(|column| (0..plants + 2).map(|row| grid[row][column].clone()).collect())
                .collect();
        }
        if style.has_old_plan {
            let plan: Grid = grid[1..grid.len() - 1]
                .iter()
                .map(|row| vec![row[0].clone(), Cell::Whole(0), Cell::Whole(7)])
                .collect();
            grid.extend([Vec::new(), texts(&["Shipments"])].into_iter().chain(plan));
        }
        grid
    }

    fn grids(&self, style: &Style) -> Vec<Grid> {
        let side = |headers: [&str; 2], names: [&str; 4], amounts: &[i64]| {
            let mut grid = vec![texts(&headers)];
            grid.extend(
                names
                    .iter()
                    .zip(amounts)
                    .map(|(name, &amount)| vec![text(name), Cell::Whole(amount)]),
            );
            grid.extend(style.has_totals.then(|| {
                vec![text(&format!("{}s total", headers[0])), Cell::Whole(amounts.iter().sum())]
            }));
            grid
        };
        let (plants, stores) = (
            side(["Plant", "Supply"], PLANTS, &self.supplies),
            side(["Store", "Demand"], STORES, &self.demands),
        );
        let both = |gap: usize| {
            let row = |own: &Vec<Cell>, blanks| {
                [&own[..1], &vec![Cell::Blank; blanks], &own[1..]].concat()
            };
            Vec::from_iter(
                plants[1..]
                    .iter()
                    .map(|own| row(own, gap))
                    .chain(stores[1..].iter().map(|own| row(own, gap + 1))),
            )
        };
        let mut grids = match style.layout {
            Layout::OneList => {
                let mut list = self.list(style);
                list.extend(both(list[0].len() - 1));
                list[0].extend(texts(&["supply", "demand"]));
                vec![list]
            }
            Layout::ListAndNodes => vec![
                self.list(style),
                [vec![texts(&["node", "supply", "demand"])], both(0)].concat(),
            ],
            Layout::ListAndTwoTables => vec![self.list(style), plants, stores],
            Layout::ListAndSideBySide => {
                let row =
                    |grid: &Grid, at: usize| grid.get(at).cloned().unwrap_or(vec![Cell::Blank; 2]);
                let rows = (0..plants.len().max(stores.len()))
                    .map(|at| [row(&plants, at), vec![Cell::Blank], row(&stores, at)].concat());
                vec![self.list(style), rows.collect()]
            }
            Layout::Matrix | Layout::TransposedMatrix => vec![self.matrix(style)],
            Layout::MatrixAndTwoTables => vec![self.matrix(style), plants, stores],
        };
        if style.has_old_plan {
            let rows = self.lanes().map(|(from, to, _)| vec![text(from), text(to), Cell::Whole(3)]);
            grids.push([texts(&["from", "to", "flow"])].into_iter().chain(rows).collect());
        }
        if style.has_title {
            grids.iter_mut().for_each(|grid| {
                _ = grid.splice(0..0, [texts(&["Network study, spring 2026"]), Vec::new()])
            });
        }
        if style.is_reversed {
            grids.reverse();
        }
        grids
    }
}

/// A line for each lane and each node, in sorted order.
fn facts(model: &Model) -> Vec<String> {
    let network = model.network.as_ref().unwrap();
    let lanes = network.arcs.iter().map(|arc| {
        let player = &arc.player;
        format!(
            "{} > {} at {:.2}, {} to {:?}",
            arc.from,
            arc.to,
            player.cost.parse::<f64>().unwrap(),
            player.lower,
            player.upper
        )
    });
    let nodes = network
        .nodes
        .iter()
        .map(|node| format!("{} has {}, {:?}", node.id, node.supply, node.cost));
    sorted(lanes.chain(nodes))
}

fn sorted(lines: impl Iterator<Item = String>) -> Vec<String> {
    let mut lines: Vec<_> = lines.collect();
    lines.sort();
    lines
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_layout_gives_the_model_or_names_the_trap(transport in transports(), style in styles()) {
        check(&transport, &style)?;
    }
}

fn check(transport: &Transport, style: &Style) -> Result<(), TestCaseError> {
    let outcome = read_back(&transport.grids(style), style.saving);
    if let Some(trap) = style.trap {
        let refusal = outcome.err().unwrap_or_default();
        prop_assert!(refusal.contains(trap), "{trap} is not named in: {refusal}");
        return Ok(());
    }
    let model = outcome.map_err(TestCaseError::fail)?;
    let lanes = transport
        .lanes()
        .map(|(from, to, cents)| format!("{from} > {to} at {}, 0 to None", decimal(cents)));
    let plants = PLANTS
        .iter()
        .zip(&transport.supplies)
        .map(|(name, supply)| format!("{name} has {supply}, None"));
    let stores = STORES
        .iter()
        .zip(&transport.demands)
        .map(|(name, demand)| format!("{name} has -{demand}, None"));
    prop_assert_eq!(facts(&model), sorted(lanes.chain(plants).chain(stores)));

    Ok(())
}

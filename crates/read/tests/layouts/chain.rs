//! Products and periods, in long and wide tables, with their lanes in one table or in two.

use paretoflow_read::{Model, label, model::Labels};
use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};

use crate::{
    files::{Format, read_back, savings},
    grid::{Cell, Grid, text, texts},
};

const STORES: [&str; 2] = ["Metz", "São Paulo"];
const PRODUCTS: [&str; 2] = ["rice", "olive oil"];
const CALENDARS: [[&str; 3]; 5] = [
    ["1", "2", "10"],
    ["W9", "W10", "W11"],
    ["Jan", "Feb", "Mar"],
    ["Q4 2026", "Q1 2027", "Q2 2027"],
    ["29.12.2026", "05.01.2027", "12.01.2027"],
];

/// One plant ships to each store. Each list is by store, and then by product and period.
#[derive(Clone, Debug)]
struct Chain {
    periods: [&'static str; 3],
    demands: Vec<Vec<Vec<i64>>>,
    prices: Vec<Vec<i64>>,
    capacities: Vec<i64>,
    sizes: Vec<i64>,
    lead_time: usize,
}

#[derive(Clone, Copy, Debug)]
enum Across {
    Nothing,
    Periods,
    Products,
    Stores,
}

fn chains() -> impl Strategy<Value = Chain> {
    let amounts = (
        vec(vec(vec(1..90i64, 3), 2), 2),
        vec(vec(100..900i64, 2), 2),
        vec(1..90i64, 2),
        vec(1..4i64, 2),
    );
    (select(CALENDARS.to_vec()), amounts, 0..2usize).prop_map(
        |(periods, (demands, prices, capacities, sizes), lead_time)| Chain {
            periods,
            demands,
            prices,
            capacities,
            sizes,
            lead_time,
        },
    )
}

impl Chain {
    /// The latest period comes first.
    fn demand(&self, across: Across) -> Grid {
        let axes =
            [("store", &STORES[..]), ("product", &PRODUCTS[..]), ("period", &self.periods[..])];
        let wide = match across {
            Across::Nothing => None,
            Across::Stores => Some(0),
            Across::Products => Some(1),
            Across::Periods => Some(2),
        };
        let down = || (0..3).filter(|&axis| Some(axis) != wide);
        let mut header: Vec<_> = down().map(|axis| text(axes[axis].0)).collect();
        header.extend(wide.map_or(texts(&["demand"]), |axis| texts(axes[axis].1)));
        let mut rows = Vec::new();
        for number in (0..12).rev() {
            let position = [number / 6, number / 3 % 2, number % 3];
            if wide.is_some_and(|axis| position[axis] > 0) {
                continue;
            }
            let values = (0..wide.map_or(1, |axis| axes[axis].1.len())).map(|at| {
                let [store, product, period] =
                    std::array::from_fn(
                        |axis| if Some(axis) == wide { at } else { position[axis] },
                    );
                Cell::Whole(self.demands[store][product][period])
            });
            rows.push(
                down().map(|axis| text(axes[axis].1[position[axis]])).chain(values).collect(),
            );
        }
        // A data frame has no title, so its headers say what it holds.
        if let Some(2) = wide {
            header[2..]
                .iter_mut()
                .zip(self.periods)
                .for_each(|(cell, period)| *cell = text(&format!("Demand {period}")));
        }
        let title = matches!(wide, Some(0 | 1)).then(|| texts(&["Demand"]));
        title.into_iter().chain([header]).chain(rows).collect()
    }

    fn grids(&self, across: Across, is_split: bool) -> Vec<Grid> {
        let (mut lanes, mut rates) = (Vec::new(), Vec::new());
        for (store, name) in STORES.iter().enumerate() {
            let lane = |cells: [Cell; 4]| {
                [text("Lyon"), text(name)].into_iter().chain(cells).collect::<Vec<_>>()
            };
            lanes.push(lane([
                Cell::Blank,
                Cell::Blank,
                Cell::Whole(self.capacities[store]),
                Cell::Whole(self.lead_time as i64),
            ]));
            for (product, &price) in PRODUCTS.iter().zip(&self.prices[store]) {
                rates.push(lane([text(product), Cell::Cents(price), Cell::Blank, Cell::Blank]));
            }
        }
        let header = texts(&["Origin", "Destination", "SKU", "Rate", "Capacity", "Lead time"]);
        let table = |rows: &[Vec<Cell>], columns: &[usize]| -> Grid {
            let cut = |row: &Vec<Cell>| columns.iter().map(|&at| row[at].clone()).collect();
            [&header].into_iter().chain(rows).map(cut).collect()
        };
        let mut grids = match is_split {
            true => vec![table(&lanes, &[0, 1, 4, 5]), table(&rates, &[2, 0, 1, 3])],
            false => vec![table(&[rates, lanes].concat(), &[0, 1, 2, 3, 4, 5])],
        };
        let sizes = PRODUCTS
            .iter()
            .zip(&self.sizes)
            .map(|(name, &size)| vec![text(name), Cell::Whole(size)]);
        grids.push([texts(&["product", "size"])].into_iter().chain(sizes).collect());
        grids.push(self.demand(across));
        grids
    }

    fn facts(&self) -> Vec<String> {
        let mut facts = Vec::new();
        for (store, name) in STORES.iter().enumerate() {
            for (period, when) in self.periods.iter().enumerate() {
                let arrival = self.periods.get(period + self.lead_time);
                for (product, what) in PRODUCTS.iter().enumerate() {
                    facts.push(format!(
                        "{name} {what} {when} has -{}",
                        self.demands[store][product][period]
                    ));
                    let price = self.prices[store][product] as f64 / 100.0;
                    facts.extend(arrival.map(|later| {
                        format!("Lyon {what} {when} > {name} {what} {later} at {price}")
                    }));
                }
                facts.extend(arrival.map(|_| {
                    format!("{name} {when}: {:?} up to {}", self.sizes, self.capacities[store])
                }));
            }
        }
        facts
    }
}

fn facts(model: &Model) -> Vec<String> {
    let network = model.network.as_ref().unwrap();
    let named = |labels: &Labels, keys: &[&str]| {
        Vec::from_iter(keys.iter().map(|key| labels.iter().find(|own| own.0 == *key).unwrap().1))
            .join(" ")
    };
    let node = |id: &str| {
        let node = network.nodes.iter().find(|node| node.id == id).unwrap();
        named(&node.labels, &[label::NODE, label::PRODUCT, label::PERIOD])
    };
    let demands = network
        .nodes
        .iter()
        .filter(|own| own.supply != 0)
        .map(|own| format!("{} has {}", node(&own.id), own.supply));
    let arcs = network
        .arcs
        .iter()
        .map(|arc| format!("{} > {} at {}", node(&arc.from), node(&arc.to), arc.player.cost));
    let loads = network.sums.iter().map(|sum| {
        let size = |product: &str| sum.terms.iter().find(|(id, _)| id.contains(product)).unwrap().1;
        format!(
            "{}: {:?} up to {}",
            named(&sum.labels, &[label::TO, label::PERIOD]),
            PRODUCTS.map(size),
            sum.upper.unwrap()
        )
    });
    demands.chain(arcs).chain(loads).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_layout_gives_the_same_flows_and_loads(
        chain in chains(),
        across in select(vec![Across::Nothing, Across::Periods, Across::Products, Across::Stores]),
        is_split: bool,
        saving in savings(),
    ) {
        let has_title = matches!(across, Across::Products | Across::Stores);
        prop_assume!(!has_title || saving.format != Format::Frames);
        let outcome = read_back(&chain.grids(across, is_split), saving);
        let (mut found, mut wanted) = (facts(&outcome.map_err(TestCaseError::fail)?), chain.facts());
        found.sort();
        wanted.sort();
        prop_assert_eq!(found, wanted);
    }
}

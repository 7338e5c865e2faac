//! A sample supply chain as tables. Demand peaks late in the season, above what the plants can make,
//! so stock builds up. Dear storage at the plants and dear lanes by air keep it feasible.

use std::path::PathBuf;

use clap::value_parser;
use fastrand::Rng;

use super::{Table, row};

const GOODS: [(&str, u32); 6] =
    [("rice", 1), ("oil", 2), ("flour", 1), ("tins", 1), ("crisps", 3), ("water", 2)];
const CARRIERS: [&str; 3] = ["Northline", "Redwood", "Swift"];
const STORES_FOR_A_DEPOT: u32 = 6;
const DEPOTS_FOR_A_PLANT: u32 = 3;
/// The reader's limit is near.
const MOST_DEMANDS: u64 = 300_000;

#[derive(clap::Args)]
pub struct Chain {
    seed: u64,
    #[arg(value_parser = value_parser!(u32).range(1..=10_000))]
    stores: u32,
    #[arg(value_parser = value_parser!(u32).range(1..=1_000))]
    products: u32,
    #[arg(value_parser = value_parser!(u32).range(1..=1_000))]
    periods: u32,
    /// Where the tables go. It is made if it does not exist
    pub folder: PathBuf,
}

impl Chain {
    /// Each product with its size. That of a lone product would not count.
    fn goods(&self) -> Vec<(String, u32)> {
        let good = |at: u32| {
            let ((name, size), round) =
                (GOODS[at as usize % GOODS.len()], at as usize / GOODS.len());
            (
                if round == 0 { name.to_owned() } else { format!("{name} {}", round + 1) },
                if self.products > 1 { size } else { 1 },
            )
        };
        (0..self.products).map(good).collect()
    }

    pub fn tables(&self) -> Result<Vec<Table>, String> {
        let demands = u64::from(self.stores) * u64::from(self.products) * u64::from(self.periods);
        if demands > MOST_DEMANDS {
            return Err(format!(
                "STORES * PRODUCTS * PERIODS is {demands}, and may be at most {MOST_DEMANDS}"
            ));
        }
        let (mut random, goods) = (Rng::with_seed(self.seed), self.goods());
        let (mut demand, mut loads) = (Vec::new(), vec![0_u32; self.periods as usize]);
        for store in 1..=self.stores {
            for (product, size) in &goods {
                let usual = random.u32(4..=12);
                for week in 0..self.periods {
                    let amount = usual + usual * week / self.periods + random.u32(0..=3);
                    loads[week as usize] += amount * size;
                    demand.push(row![
                        format!("store {store}"),
                        product,
                        format!("W{}", week + 1),
                        amount
                    ]);
                }
            }
        }
        // Every first few weeks together must be able to make what they need.
        let (mut weekly, mut so_far) = (0, 0_u32);
        for (weeks, load) in (1..).zip(loads) {
            so_far += load;
            weekly = weekly.max(so_far.div_ceil(weeks));
        }
        let mut tables = self.network(&mut random, weekly);
        tables.push(Table {
            file: "demand.csv",
            header: &["node", "product", "week", "demand"],
            rows: demand,
        });
        if self.products > 1 {
            let rows = goods.iter().map(|(name, size)| row![name, size]).collect();
            tables.push(Table { file: "products.csv", header: &["product", "size"], rows });
        }
        Ok(tables)
    }

    /// The lanes, the sites and the rules, for a load of `weekly` on average.
    fn network(&self, random: &mut Rng, weekly: u32) -> Vec<Table> {
        let depots = self.stores.div_ceil(STORES_FOR_A_DEPOT).max(2);
        let plants = depots.div_ceil(DEPOTS_FOR_A_PLANT).max(2);
        let (mut lanes, mut sites) = (Vec::new(), Vec::new());
        for plant in 1..=plants {
            sites.push(row![
                format!("plant {plant}"),
                weekly * 11 / 10 / plants + 10,
                random.u32(4..=8),
                3,
                ""
            ]);
        }
        for depot in 1..=depots {
            sites.push(row![format!("depot {depot}"), "", "", 1, weekly / depots + 10]);
        }
        let mut lane = |from: String, to: String, load: u32, random: &mut Rng| {
            let carrier = CARRIERS[lanes.len() % CARRIERS.len()];
            lanes.push(row![
                from,
                to,
                carrier,
                random.u32(2..=9),
                load * random.u32(6..=12) / 10 + 1
            ]);
        };
        for depot in 0..depots {
            for plant in [depot % plants, (depot + 1) % plants] {
                lane(
                    format!("plant {}", plant + 1),
                    format!("depot {}", depot + 1),
                    weekly / depots,
                    random,
                );
            }
        }
        for store in 0..self.stores {
            for depot in [store % depots, (store + 1) % depots] {
                lane(
                    format!("depot {}", depot + 1),
                    format!("store {}", store + 1),
                    weekly / self.stores,
                    random,
                );
            }
        }
        for plant in 0..plants {
            lanes.push(row![format!("plant {}", plant + 1), "airport", "Express", 10, ""]);
        }
        for store in 1..=self.stores {
            lanes.push(row![
                "airport",
                format!("store {store}"),
                "Express",
                random.u32(20..=30),
                ""
            ]);
        }
        let rules = vec![
            row!["No one leads", CARRIERS[0], "", "35%"],
            row!["Weekly trucks", CARRIERS[1], "each", weekly * 2 / 3],
        ];
        vec![
            Table {
                file: "lanes.csv",
                header: &["from", "to", "carrier", "cost", "capacity"],
                rows: lanes,
            },
            Table {
                file: "sites.csv",
                header: &["node", "max supply", "cost", "holding cost", "max stock"],
                rows: sites,
            },
            Table { file: "rules.csv", header: &["rule", "carrier", "week", "max"], rows: rules },
        ]
    }
}

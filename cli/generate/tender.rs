//! A sample freight tender as tables. Every limit allows today's award, so there always is one.

use std::path::PathBuf;

use clap::value_parser;
use fastrand::Rng;

use super::{Table, row};

const CARRIERS: [&str; 10] = [
    "Northline",
    "Redwood",
    "Swift",
    "Bluewater",
    "Granite",
    "Meridian",
    "Kestrel",
    "Ironbridge",
    "Harbour",
    "Lodestar",
];
const TOWN_STARTS: [&str; 10] =
    ["Ash", "Brook", "Clay", "Elder", "Fern", "Glen", "High", "Mill", "Stone", "West"];
const TOWN_ENDS: [&str; 5] = ["ford", "bury", "field", "haven", "port"];
const REGIONS: [&str; 2] = ["North", "South"];
const MOST_BIDS: usize = 8;

#[derive(clap::Args)]
pub struct Tender {
    seed: u64,
    #[arg(value_parser = value_parser!(u32).range(1..=20_000))]
    lanes: u32,
    #[arg(value_parser = value_parser!(u32).range(2..=1_000))]
    carriers: u32,
    /// Where the tables go. It is made if it does not exist
    pub folder: PathBuf,
}

/// The names in turn, and then again with a number.
fn numbered(name: String, round: usize) -> String {
    if round == 0 { name } else { format!("{name} {}", round + 1) }
}

fn carrier(at: usize) -> String {
    numbered(CARRIERS[at % CARRIERS.len()].to_owned(), at / CARRIERS.len())
}

fn town(at: usize) -> String {
    let (start, end) = (at % TOWN_STARTS.len(), (at + at / TOWN_STARTS.len()) % TOWN_ENDS.len());
    numbered(
        [TOWN_STARTS[start], TOWN_ENDS[end]].concat(),
        at / (TOWN_STARTS.len() * TOWN_ENDS.len()),
    )
}

impl Tender {
    pub fn tables(&self) -> Vec<Table> {
        let (mut random, count) = (Rng::with_seed(self.seed), self.carriers as usize);
        let towns: Vec<[u32; 2]> = (0..3 + (2 * self.lanes).isqrt())
            .map(|_| [random.u32(0..1000), random.u32(0..1000)])
            .collect();
        // In percent of the market, what each carrier asks in each region.
        let levels: Vec<[u32; 2]> =
            (0..count).map(|_| [random.u32(90..=110), random.u32(90..=110)]).collect();
        let incumbents = (2 * count).div_ceil(3);
        let (mut lanes, mut bids, mut today) = (Vec::new(), Vec::new(), vec![[0_u32; 2]; count]);
        for number in 1..=self.lanes {
            let from = random.usize(..towns.len());
            let to = (from + random.usize(1..towns.len())) % towns.len();
            let distance = (0..2)
                .map(|axis| towns[from][axis].abs_diff(towns[to][axis]).pow(2))
                .sum::<u32>()
                .isqrt();
            let (market, volume, region) =
                (250 + distance * 5 / 4, random.u32(12..=260), usize::from(towns[from][1] < 500));
            let (lane, incumbent) = (format!("L{number}"), random.usize(..incumbents));
            today[incumbent][region] += volume;
            let current = market * random.u32(100..=114) / 100;
            lanes.push(row![
                lane,
                town(from),
                town(to),
                REGIONS[region],
                volume,
                current,
                carrier(incumbent)
            ]);
            let rivals = random.usize(1..MOST_BIDS).max(2);
            let mut bidders =
                random.choose_multiple((0..count).filter(|&at| at != incumbent), rivals);
            bidders.push(incumbent);
            bidders.sort_unstable();
            for bidder in bidders {
                let rate = market * levels[bidder][region] * random.u32(92..=108) / 10_000;
                let is_limited = bidder != incumbent && random.u32(0..3) == 0;
                let capacity = if is_limited {
                    random.u32(volume / 3..volume).to_string()
                } else {
                    String::new()
                };
                bids.push(row![lane, carrier(bidder), rate, capacity]);
            }
        }
        let header = &["lane", "from", "to", "region", "volume", "current rate ($)", "incumbent"];
        let mut tables = vec![
            Table { file: "lanes.csv", header, rows: lanes },
            Table {
                file: "bids.csv",
                header: &["lane", "carrier", "rate ($)", "capacity"],
                rows: bids,
            },
        ];
        tables.extend(terms(&today, &tables[1], &mut random));
        tables.push(rules(&today, incumbents));
        tables
    }
}

/// The carriers and their rebates. `today` has each one's volume in each region.
fn terms(today: &[[u32; 2]], bids: &Table, random: &mut Rng) -> [Table; 2] {
    let usual = (today.iter().flatten().sum::<u32>() / today.len() as u32).max(10);
    let bidders: foldhash::HashSet<_> = bids.rows.iter().map(|row| &row[1]).collect();
    let (mut carriers, mut rebates) = (Vec::new(), Vec::new());
    for (name, volume) in today.iter().enumerate().map(|(at, own)| (carrier(at), own[0] + own[1])) {
        if !bidders.contains(&name) {
            continue;
        }
        let capacity = volume.max(usual * random.u32(15..=25) / 10).next_multiple_of(10);
        let least =
            Some(usual / 2).filter(|&least| random.bool() && (volume == 0 || least <= volume));
        let target = (usual * random.u32(7..=16) / 10).next_multiple_of(10);
        carriers.push(row![
            name,
            capacity,
            least.map(|own| own.to_string()).unwrap_or_default(),
            target
        ]);
        let (mut volume, mut percent) = (0, 0);
        for _ in 0..random.u32(0..=2) {
            volume += (usual * random.u32(6..=11) / 10).next_multiple_of(10);
            percent += random.u32(1..=3);
            rebates.push(row![name, volume, format!("{percent}%")]);
        }
    }
    [
        Table {
            file: "carriers.csv",
            header: &["carrier", "capacity", "minimum award", "target"],
            rows: carriers,
        },
        Table { file: "rebates.csv", header: &["carrier", "min volume", "rebate"], rows: rebates },
    ]
}

fn rules(today: &[[u32; 2]], incumbents: usize) -> Table {
    let share = |region: usize| {
        let whole: u32 = today.iter().map(|own| own[region]).sum();
        today.iter().map(|own| (100 * own[region]).div_ceil(whole.max(1))).max().unwrap_or(0)
    };
    let most = share(0).max(share(1)).next_multiple_of(5);
    let rows = vec![
        row![
            "Few carriers",
            "groups",
            "",
            "",
            "",
            "",
            "",
            incumbents.max((5 * today.len() / 6).max(2))
        ],
        row!["Two a lane", "groups", "each", "", "", "", "", 2],
        row!["Keep incumbents", "", "", "", "", "yes", "50%", ""],
        row!["Regional share", "", "", "each", "each", "", "", format!("{most}%")],
    ];
    Table {
        file: "rules.csv",
        header: &["rule", "measure", "lane", "region", "carrier", "incumbent", "min", "max"],
        rows,
    }
}

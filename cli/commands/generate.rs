//! `paretoflow generate`

use std::{fs, io::Write, path::Path};

use clap::{Subcommand, ValueEnum};

use crate::{
    failure::{Exit, Failure},
    generate::{Table, chain::Chain, networks::Family, tender::Tender},
    print,
};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  paretoflow generate contested 1 50 250 | paretoflow solve - --method maximal
  paretoflow generate transport 7 3 2 8 --format csv > lanes.csv
  paretoflow generate chain 1 12 3 6 season && paretoflow solve season
  paretoflow generate tender 1 40 6 tender && paretoflow solve tender")]
pub struct Args {
    #[command(subcommand)]
    sample: Sample,
    /// A JSON request, or a lane table; a chain and a tender are always folders of tables
    #[arg(long, default_value = "json", global = true)]
    format: Format,
}

#[derive(Subcommand)]
enum Sample {
    #[command(flatten)]
    Network(Family),
    /// A supply chain with products, weeks, stock and rules, as a folder of tables
    Chain(Chain),
    /// A freight tender with bids, carriers, rebates and rules, as a folder of tables
    Tender(Tender),
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Json,
    Csv,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let request = match &args.sample {
        Sample::Network(family) => family.generate().map_err(Failure::invalid)?,
        Sample::Chain(chain) => {
            return write_tables(chain.tables().map_err(Failure::invalid)?, &chain.folder);
        }
        Sample::Tender(tender) => return write_tables(tender.tables(), &tender.folder),
    };
    let mut out = print::stdout();
    match args.format {
        Format::Json => print::json::write(&mut out, &request)?,
        Format::Csv => print::csv::write_lanes(&mut out, &request.network.unwrap_or_default())?,
    }
    out.flush()?;
    Ok(Exit::Answered)
}

fn write_tables(tables: Vec<Table>, folder: &Path) -> Result<Exit, Failure> {
    let unfit = |cause: &dyn std::fmt::Display| {
        Failure::invalid(format!("cannot write to {}: {cause}", folder.display()))
    };
    fs::create_dir_all(folder).map_err(|cause| unfit(&cause))?;
    // Every table in a folder is part of its model.
    if fs::read_dir(folder).map_err(|cause| unfit(&cause))?.next().is_some() {
        return Err(unfit(&"the folder is not empty"));
    }
    for table in tables {
        let mut file =
            fs::File::create_new(folder.join(table.file)).map_err(|cause| unfit(&cause))?;
        print::csv::write_rows(&mut file, table.header, table.rows)?;
    }
    Ok(Exit::Answered)
}

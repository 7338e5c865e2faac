//! Shows how each table was read.

use std::io::{self, Write};

use paretoflow_read::Inspection;
use unicode_width::UnicodeWidthStr;

use super::plain;

const MOST_NAMED: usize = 12;

pub fn write(out: &mut impl Write, inspection: &Inspection) -> io::Result<()> {
    for table in &inspection.tables {
        let kind = match (table.kind, table.layout) {
            ("unused", _) => "not used".to_owned(),
            (kind, "wide") => format!("a wide table of {kind}"),
            (kind, layout) => format!("a {layout} of {kind}"),
        };
        writeln!(out, "{}: {kind}", plain(&table.place.to_string()))?;
        let names: Vec<_> =
            table.parts.iter().map(|part| format!("{} {}", part.what, plain(&part.name))).collect();
        let width = names.iter().map(|name| name.width()).max().unwrap_or(0);
        for (name, part) in names.iter().zip(&table.parts) {
            let padding = " ".repeat(width - name.width());
            writeln!(out, "  {name}{padding}  {}", part.role.unwrap_or("(left out)"))?;
        }
        writeln!(out)?;
    }
    let range = |[least, most]: &[String; 2]| {
        if least == most { least.clone() } else { format!("{least} to {most}") }
    };
    if let Some(bids) = inspection.bids {
        return writeln!(
            out,
            "A tender.\nLanes: {}\nBids: {bids}\nVolume: {}",
            inspection.lanes,
            range(&inspection.demand)
        );
    }
    writeln!(out, "Lanes: {}\nNodes: {}", inspection.lanes, inspection.nodes)?;
    for (title, names) in [("Products", &inspection.products), ("Periods", &inspection.periods)] {
        let shown =
            Vec::from_iter(names.iter().take(MOST_NAMED).map(|name| plain(name))).join(", ");
        match names.len() {
            0 => {}
            count if count > MOST_NAMED => writeln!(out, "{title}: {count} ({shown}, ...)")?,
            count => writeln!(out, "{title}: {count} ({shown})")?,
        }
    }
    if inspection.sums > 0 {
        writeln!(out, "Sums: {}", inspection.sums)?;
    }
    writeln!(out, "Supply: {}\nDemand: {}", range(&inspection.supply), range(&inspection.demand))
}

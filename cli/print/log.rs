//! The log of the search, as `--verbose` shows it.

use std::io::{self, Write};

use paretoflow::v1::{self, log_entry::Event};

use super::{
    numbers::{self, count_of, grouped},
    plain,
    table::{Align, Table},
};

pub fn write(out: &mut impl Write, entry: &v1::LogEntry) -> io::Result<()> {
    let elapsed = entry.elapsed.unwrap_or_default();
    let time = format!("{:.2}s", elapsed.seconds as f64 + f64::from(elapsed.nanos) / 1e9);
    match &entry.event {
        Some(Event::Remark(text)) => writeln!(out, "{time:>9}  {}", plain(text)),
        Some(Event::Start(start)) => {
            writeln!(out, "\nSearching for: {}", plain(&start.subject))?;
            if let Some(stated) = &start.stated {
                writeln!(out, "The model has {}.", size(stated))?;
            }
            if let Some(presolved) = &start.presolved {
                let components = count_of(presolved.components, "component");
                writeln!(out, "Presolve leaves {} in {components}.", size(presolved))?;
            }
            row(out, ["TIME", "BOUND", "BEST", "GAP", "FOUND BY"])
        }
        Some(Event::Step(step)) => {
            let gap =
                if step.gap < 100.0 { format!("{:.2}%", 100.0 * step.gap) } else { "large".into() };
            let [bound, best] = [&step.bound, &step.best].map(|value| numbers::cost(value));
            row(out, [&time, &bound, &best, &gap, &step.found_by])
        }
        Some(Event::Summary(summary)) if summary.tallies.is_empty() => {
            writeln!(out, "{time:>9}  no search was needed\n")
        }
        Some(Event::Summary(summary)) => {
            writeln!(out, "{time:>9}  the search has ended")?;
            tallies(&summary.tallies).write(out, true)?;
            writeln!(out)
        }
        _ => Ok(()),
    }
}

fn size(size: &v1::ModelSize) -> String {
    format!("{} and {}", count_of(size.rows, "row"), count_of(size.columns, "column"))
}

/// The widths are fixed, since each row is shown before the next is known.
fn row(out: &mut impl Write, cells: [&str; 5]) -> io::Result<()> {
    let [time, bound, best, gap, finder] = cells.map(plain);
    let line = format!("{time:>9}  {bound:>16}  {best:>16}  {gap:>8}  {finder}");
    writeln!(out, "{}", line.trim_end())
}

fn tallies(tallies: &[v1::Tally]) -> Table {
    let columns = [
        ("Role", Align::Left),
        ("Name", Align::Left),
        ("Calls", Align::Right),
        ("Work", Align::Right),
        ("Successes", Align::Right),
    ];
    Table::new("", &columns, tallies, usize::MAX, |tally| {
        let role = tally.role().as_str_name().trim_start_matches("ROLE_").to_lowercase();
        let counts = [tally.calls, tally.work, tally.successes].map(grouped);
        [role, tally.name.clone()].into_iter().chain(counts).collect()
    })
}

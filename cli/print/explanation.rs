//! The steps of the decoupled method, as tables.

use paretoflow::v1;

use super::{
    Answer,
    numbers::{self, count_of, grouped},
    table::{
        Align::{Left, Right},
        Table,
    },
};

/// Empty unless the response has an explanation.
pub fn tables(answer: &Answer, limit: usize) -> Vec<Table> {
    let Some(steps) = &answer.response.explanation else { return Vec::new() };
    let cut = if steps.truncated { " (the model is too large to explain in full)" } else { "" };
    let basic_flows = Table::new(
        format!(
            "Step 1. Balance fixes each basic player's flow, d - h.z, from the free players' flows z{cut}:"
        ),
        &[("Basic player", Left), ("Flow", Left)],
        &steps.basic_flows,
        limit,
        |flow| vec![flow.player.clone(), formula(answer, flow)],
    );
    let minimizers = Table::new(
        "Step 2. Each free player finds its cheapest flows, D:",
        &[("Free player", Left), ("Cost", Right), ("Cheapest flows", Left)],
        &steps.minimizers,
        limit,
        |found| {
            let runs: Vec<_> = found.flows.iter().map(|run| flows(answer, run)).collect();
            vec![found.player.clone(), numbers::cost(&found.cost), runs.join(", ")]
        },
    );
    let filter = Table::new(
        "Step 4. In turn, each basic player keeps the candidates that are cheapest for it:",
        &[("Basic player", Left), ("Distinct flows", Right), ("Cost", Right), ("Remaining", Right)],
        &steps.filter_steps,
        limit,
        |step| {
            vec![
                step.player.clone(),
                count(&step.distinct_flows),
                numbers::cost(&step.cost),
                count(&step.remaining),
            ]
        },
    );
    vec![basic_flows, minimizers, blocks(answer, limit), filter]
}

/// A row for each block, and under it a row for each polynomial of its basis.
fn blocks(answer: &Answer, limit: usize) -> Table {
    let rows = answer.response.blocks.iter().zip(1..).flat_map(|(block, number)| {
        [None]
            .into_iter()
            .chain(block.groebner_basis.iter().map(Some))
            .map(move |polynomial| (number, block, polynomial))
    });
    let total = match answer.response.candidate_count.as_str() {
        "" => "the candidates".to_owned(),
        total => count_of(total, "candidate"),
    };
    let unit = if answer.scale() > 1 {
        format!(", in steps of 1/{}", answer.scale())
    } else {
        String::new()
    };
    Table::new(
        format!(
            "Step 3. The reduced lex Gröbner basis of each block of tied players gives {total}{unit}:"
        ),
        &[("Block", Right), ("Candidates", Right), ("Variables and basis", Left)],
        rows,
        limit,
        |(number, block, polynomial): (usize, _, Option<&String>)| match polynomial {
            Some(polynomial) => vec![String::new(), String::new(), polynomial.clone()],
            None => {
                let names: Vec<_> = block
                    .players
                    .iter()
                    .zip(1..)
                    .map(|(id, index)| format!("z{index} = {id}"))
                    .collect();
                vec![number.to_string(), count(&block.candidate_count), names.join(", ")]
            }
        },
    )
}

fn formula(answer: &Answer, flow: &v1::BasicFlow) -> String {
    let terms = flow.terms.iter().map(|term| {
        let sign = if term.coefficient > 0 { '-' } else { '+' };
        match term.coefficient.unsigned_abs() {
            1 => format!(" {sign} {}", term.player),
            factor => format!(" {sign} {factor}*{}", term.player),
        }
    });
    [answer.real(flow.constant)].into_iter().chain(terms).collect()
}

fn flows(answer: &Answer, run: &v1::Run) -> String {
    let (first, last, stride) = (answer.real(run.first), answer.real(run.last), run.stride.max(1));
    match run.last.abs_diff(run.first) / stride {
        0 => first,
        1 => format!("{first}, {last}"),
        _ if stride == 1 => format!("{first} to {last}"),
        _ => format!(
            "{first} to {last} in steps of {}",
            numbers::real(stride.into(), answer.scale())
        ),
    }
}

fn count(decimal: &str) -> String {
    if decimal.is_empty() { "unknown".to_owned() } else { grouped(decimal) }
}

//! Prices out the rows that couple a program's networks, so that each is a minimum-cost flow.
//!
//! The network simplex method solves the blocks side by side, each from its last tree. Each price then
//! moves the way that its row was broken, by a step that grows until it overshoots. Any prices give an
//! exact bound. The last trees together are a basis, from which the dual simplex method has only the
//! coupling rows left to mend.
//!
//! Sources: Held, Wolfe and Crowder (1974); the steps are those of Riedmiller and Braun (1993).

use crate::balance::network::Ends;
use crate::balance::network::min_cost::{Edge, Spanning};
use crate::base::index::NodeId;
use crate::base::meter::{Meter, Metered};
use crate::base::tally::Role;
use crate::base::{parallel, work};
use crate::mip::{Basis, Blocks, Kind, OUTSIDE, Program, Row, Start, to_double};

const NAME: &str = "decomposition";
/// The largest cost of an edge has this many bits, and all capacities together at most the second number.
const COST_BITS: i32 = 34;
const VOLUME_BITS: i32 = 58;
/// There is a round for every so many of the square root of the number of coupling rows.
const ROUND_SPACING: usize = 6;
/// A price's first step is this share of a usual cost. It grows and shrinks by these factors.
const FIRST_STEP: f64 = 0.1;
const GROWTH: f64 = 1.2;
const SHRINKING: f64 = 0.6;

/// What an edge stands for.
#[derive(Clone, Copy)]
enum Variable {
    Column(usize),
    /// What a row that is no equation leaves.
    Slack(usize),
}

/// One network. Its first node is the outside.
struct Block {
    variables: Vec<Variable>,
    simplex: Spanning,
}

/// A row that is priced out.
struct Coupling {
    row: usize,
    price: f64,
    /// The last step, with its sign if it has been taken.
    step: f64,
    direction: f64,
}

/// `None` unless the program is large, and much of it is networks.
pub(crate) fn start(program: &Program, meter: &mut Meter) -> Metered<Option<Start>> {
    let settings = meter.settings();
    if program.rows.len() < settings.decomposed_rows || !settings.is_enabled(NAME) {
        return Ok(None);
    }
    let since = meter.spent();
    let found = Blocks::of(program, meter)?;
    if 3 * found.nodes.len() < program.rows.len() || !fits_words(program, &found) {
        return Ok(None);
    }
    let mut is_tight = vec![false; program.rows.len()];
    for node in &found.nodes {
        is_tight[node.row] = true;
    }
    let mut blocks = Block::all(program, &found);
    let mut couplings = Coupling::all(program, &is_tight);
    // A row that a choice switches already has its right price, and the rest gain little beside it.
    let has_choices = couplings.iter().filter(|own| own.price != 0.0).count() > couplings.len() / 4;
    let rounds = if has_choices { 0 } else { couplings.len().isqrt() / ROUND_SPACING };
    let mut values = solve(program, &mut blocks, &couplings, meter)?;
    for _ in 0..rounds {
        for coupling in &mut couplings {
            coupling.adjust(&program.rows[coupling.row], &values);
        }
        values = solve(program, &mut blocks, &couplings, meter)?;
    }

    let mut basis = Basis { is_basic: vec![false; values.len()], is_tight };
    for block in &blocks {
        for edge in block.simplex.tree_edges() {
            match block.variables[edge] {
                Variable::Column(column) => basis.is_basic[column] = true,
                Variable::Slack(row) => basis.is_tight[row] = false,
            }
        }
    }
    let mut multipliers = vec![0.0; program.rows.len()];
    for Coupling { row, price, .. } in couplings {
        multipliers[row] = price;
    }
    meter.tally(Role::Bound, NAME, since, 1);
    Ok(Some(Start { basis, multipliers }))
}

fn fits_words(program: &Program, found: &Blocks) -> bool {
    let intakes = found.nodes.iter().map(|node| node.intake(program));
    let supplies: f64 =
        intakes.map(|(least, most)| to_double(least).abs() + to_double(most).abs()).sum();
    let capacities: f64 = program.columns.iter().map(|column| column.upper as f64).sum();
    supplies + capacities < 2f64.powi(VOLUME_BITS)
}

/// The cheapest values of the columns under the prices.
fn solve(
    program: &Program,
    blocks: &mut [Block],
    couplings: &[Coupling],
    meter: &mut Meter,
) -> Metered<Vec<f64>> {
    let mut costs: Vec<f64> = program.columns.iter().map(|column| to_double(column.cost)).collect();
    for Coupling { row, price, .. } in couplings.iter().filter(|own| own.price != 0.0) {
        for &(column, factor) in &program.rows[*row].terms {
            costs[column] -= price * to_double(factor);
        }
    }
    meter.spend(work::VISIT * costs.len())?;
    let largest = costs.iter().fold(1.0, |most, cost| cost.abs().max(most));
    let scale = 2f64.powi(COST_BITS - 1 - largest.log2().ceil() as i32);
    let price = |variable: &Variable| match *variable {
        Variable::Column(column) => (costs[column] * scale) as i64,
        Variable::Slack(_) => 0,
    };
    let flows =
        parallel::charged(blocks.iter_mut().collect(), costs.len(), meter, |block, meter| {
            block.simplex.minimize(block.variables.iter().map(price).collect(), meter)
        })?;
    let alone = |(&cost, column): (&f64, &crate::mip::Column)| {
        if cost < 0.0 { column.upper as f64 } else { 0.0 }
    };
    let mut values: Vec<f64> = costs.iter().zip(&program.columns).map(alone).collect();
    for (block, flows) in blocks.iter().zip(flows) {
        for (variable, flow) in block.variables.iter().zip(flows) {
            if let Variable::Column(column) = *variable {
                values[column] = flow as f64;
            }
        }
    }
    Ok(values)
}

impl Block {
    fn all(program: &Program, found: &Blocks) -> Vec<Self> {
        let outside = NodeId::new(0);
        let mut supplies = vec![vec![0]; found.count];
        let mut variables = vec![Vec::new(); found.count];
        let mut edges = vec![Vec::new(); found.count];
        let mut add = |block: usize, variable, [tail, head]: [NodeId; 2], capacity| {
            let ends = Ends { tail, head };
            variables[block].push(variable);
            edges[block].push(Edge { ends, capacity, flow: 0, price: 0, bend: Box::default() });
        };
        let mut places = Vec::with_capacity(found.nodes.len());
        for node in &found.nodes {
            let supplies = &mut supplies[node.block];
            let place = NodeId::new(supplies.len());
            let (least, most) = node.intake(program);
            places.push(place);
            supplies.push(-least as i64);
            supplies[outside] += least as i64;
            if least < most {
                add(node.block, Variable::Slack(node.row), [place, outside], (most - least) as i64);
            }
        }
        for (column, ends) in found.ends.iter().enumerate() {
            let Some(block) = found.block_of(column) else { continue };
            let place = |end| if end == OUTSIDE { outside } else { places[end as usize] };
            let capacity = program.columns[column].upper;
            add(block, Variable::Column(column), [ends.tail, ends.head].map(place), capacity);
        }
        let block = |((variables, edges), supplies)| Self {
            variables,
            simplex: Spanning::new(edges, supplies, 1 << COST_BITS),
        };
        variables.into_iter().zip(edges).zip(supplies).map(block).collect()
    }
}

impl Coupling {
    fn all(program: &Program, is_node: &[bool]) -> Vec<Self> {
        let mut counts = vec![0u32; program.columns.len()];
        for &(column, _) in program.rows.iter().flat_map(|row| &row.terms) {
            counts[column] += 1;
        }
        let costs = program.columns.iter().map(|column| to_double(column.cost).abs());
        let logs = costs.filter(|&cost| cost > 0.0).map(f64::ln);
        let usual = (logs.clone().sum::<f64>() / logs.count().max(1) as f64).exp();
        let coupling = |at: usize| {
            let row = &program.rows[at];
            // A fixed charge is spread over the capacity that it opens.
            let charges = row.terms.iter().filter_map(|&(column, factor)| {
                let own = program.columns[column];
                let is_charge = own.kind == Kind::Choice && own.cost > 0 && counts[column] == 1;
                is_charge.then(|| to_double(own.cost) / to_double(factor))
            });
            let price = charges.min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
            let unit = if price == 0.0 {
                usual * row.terms.len() as f64 / row.weight
            } else {
                price.abs()
            };
            Self { row: at, price, step: FIRST_STEP * unit, direction: 0.0 }
        };
        let is_coupling = |&row: &usize| !is_node[row] && !program.rows[row].terms.is_empty();
        (0..program.rows.len()).filter(is_coupling).map(coupling).collect()
    }

    /// A positive price belongs to the row's low side, and a negative one to its high side.
    fn adjust(&mut self, row: &Row, values: &[f64]) {
        let activity = row.activity(values);
        let [low, high] = [row.low, row.high].map(to_double);
        let wanted = match self.price {
            0.0 => activity.min(high).max(low),
            price if price > 0.0 => low,
            _ => high,
        };
        if wanted == activity {
            return;
        }
        let direction = (wanted - activity).signum();
        match direction * self.direction {
            1.0 => self.step *= GROWTH,
            -1.0 => self.step *= SHRINKING,
            _ => {}
        }
        self.direction = direction;
        let price = self.price + direction * self.step;
        self.price = if price * self.price < 0.0 && low < high { 0.0 } else { price };
    }
}

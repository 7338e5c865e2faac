//! Small seeded models whose costs are tables of integers, and the definitions by enumeration.

use std::collections::BTreeSet;

use fastrand::Rng;
use paretoflow_game::{Measure, ModelSpec, PenaltySpec, Relation};

use crate::support::{Terms, choices, network, system};

pub struct Player {
    pub lower: i64,
    /// The cost of each flow from `lower` on. It is infinite elsewhere.
    pub costs: Vec<Option<i64>>,
    text: String,
}

impl Player {
    fn random(rng: &mut Rng) -> Self {
        let (lower, levels, holes) = (rng.i64(-2..=1), rng.i64(1..=4), rng.u8(..3) == 0);
        let mut costs: Vec<_> = (0..rng.usize(1..=5))
            .map(|_| Some(3 * rng.i64(0..levels)).filter(|_| !holes || rng.bool()))
            .collect();
        let finite = rng.usize(..costs.len());
        costs[finite].get_or_insert(1);
        let cases = costs
            .iter()
            .zip(lower..)
            .filter_map(|(cost, flow)| Some(format!("if(x == {flow}, {}, ", (*cost)?)));
        let text = format!(
            "{}inf{}",
            cases.collect::<String>(),
            ")".repeat(costs.iter().flatten().count())
        );
        Self { lower, costs, text }
    }

    pub fn cost(&self, flow: i64) -> Option<i64> {
        *self.costs.get(usize::try_from(flow - self.lower).ok()?)?
    }

    pub fn allowed(&self) -> Vec<i64> {
        (self.lower..).take(self.costs.len()).filter(|&flow| self.cost(flow).is_some()).collect()
    }

    pub fn minimizers(&self) -> Vec<i64> {
        let lowest = self.costs.iter().flatten().min().copied();
        self.allowed().into_iter().filter(|&flow| self.cost(flow) == lowest).collect()
    }

    fn nearest(&self, flow: i64) -> i64 {
        self.allowed().into_iter().min_by_key(|allowed| allowed.abs_diff(flow)).unwrap()
    }

    fn terms(&self) -> Terms<'_> {
        (self.lower, Some(self.lower + self.costs.len() as i64 - 1), &self.text)
    }
}

pub struct Case {
    pub model: ModelSpec,
    pub players: Vec<Player>,
    rows: Vec<(Vec<i64>, Relation, i64)>,
    /// A unimodular basis, ascending. Empty for a case from [`Case::general`].
    pub basis: Vec<usize>,
    /// For each basic player, the constant and the coefficient of each free player.
    forms: Vec<(i64, Vec<i64>)>,
}

fn dot(row: &[i64], flows: &[i64]) -> i64 {
    row.iter().zip(flows).map(|(factor, flow)| factor * flow).sum()
}

impl Case {
    /// A network or a system, with a known basis.
    pub fn with_basis(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let (rank, count) = (rng.usize(1..=3), rng.usize(4..=7));
        let players: Vec<Player> = (0..count).map(|_| Player::random(rng)).collect();
        let flows: Vec<i64> = players
            .iter()
            .map(|player| player.lower + rng.i64(0..player.costs.len() as i64))
            .collect();
        let mut order: Vec<usize> = (0..count).collect();
        rng.shuffle(&mut order);
        let mut basis = order[..rank].to_vec();
        basis.sort_unstable();
        let terms: Vec<Terms> = players.iter().map(Player::terms).collect();

        // Row k is 1 at basic player k and 0 at the others.
        let mut rows = vec![vec![0; count]; rank];
        let model = if rng.bool() {
            // Basic arc k leaves node k + 1 for an earlier node, so row k is the cut below it.
            let parents: Vec<usize> = (0..rank).map(|node| rng.usize(..=node)).collect();
            let below = |node: usize, top: usize| {
                std::iter::successors(Some(node), |&node| {
                    parents.get(node.checked_sub(1)?).copied()
                })
                .any(|node| node == top)
            };
            let (mut arcs, mut supplies) = (Vec::new(), vec![0; rank + 1]);
            for (arc, &flow) in flows.iter().enumerate() {
                let (from, to) = basis.binary_search(&arc).map_or_else(
                    |_| (rng.usize(..=rank), rng.usize(..=rank)),
                    |k| (k + 1, parents[k]),
                );
                (0..rank).for_each(|k| {
                    rows[k][arc] = i64::from(below(from, k + 1)) - i64::from(below(to, k + 1))
                });
                supplies[from] += flow;
                supplies[to] -= flow;
                arcs.push((from, to, terms[arc]));
            }
            network(&supplies, &arcs)
        } else {
            for (k, row) in rows.iter_mut().enumerate() {
                order[rank..].iter().for_each(|&free| row[free] = rng.i64(-2..=2));
                row[basis[k]] = 1;
            }
            let mixed: Vec<Vec<i64>> = (0..=rank)
                .map(|k| {
                    (0..count)
                        .map(|at| {
                            2 * rows[k % rank][at]
                                + 3 * rows[..k % rank].iter().map(|row| row[at]).sum::<i64>()
                        })
                        .collect()
                })
                .collect();
            system(
                &terms,
                &mixed
                    .iter()
                    .map(|row| (&row[..], Relation::Equal, dot(row, &flows)))
                    .collect::<Vec<_>>(),
            )
        };
        let form = |(row, &basic): (&Vec<i64>, &usize)| {
            (
                dot(row, &flows),
                (0..count).map(|at| if at == basic { 0 } else { -row[at] }).collect(),
            )
        };
        let forms = rows.iter().zip(&basis).map(form).collect();
        let rows =
            rows.into_iter().map(|row| (row.clone(), Relation::Equal, dot(&row, &flows))).collect();
        Self { model, players, rows, basis, forms }
    }

    /// A system with inequalities, which may have no basis and no solution.
    pub fn general(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let players: Vec<Player> = (0..rng.usize(2..=6)).map(|_| Player::random(rng)).collect();
        let flows: Vec<i64> =
            players.iter().map(|player| rng.choice(player.allowed()).unwrap()).collect();
        // Small coefficients often make a network in disguise.
        let largest = [1, 3][rng.usize(..2)];
        let rows: Vec<_> = (0..rng.usize(..=3))
            .map(|_| {
                let row: Vec<i64> = flows.iter().map(|_| rng.i64(-largest..=largest)).collect();
                let rhs = dot(&row, &flows) + i64::from(rng.u8(..4) == 0);
                (row, [Relation::Equal, Relation::AtMost, Relation::AtLeast][rng.usize(..3)], rhs)
            })
            .collect();
        let equations: Vec<_> =
            rows.iter().map(|(row, relation, rhs)| (&row[..], *relation, *rhs)).collect();
        let model = system(&players.iter().map(Player::terms).collect::<Vec<_>>(), &equations);
        Self { model, players, rows, basis: Vec::new(), forms: Vec::new() }
    }

    pub fn either(seed: u64) -> Self {
        if seed.is_multiple_of(2) { Self::with_basis(seed) } else { Self::general(seed) }
    }

    pub fn balances(&self, flows: &[i64]) -> bool {
        self.rows.iter().all(|(row, relation, rhs)| match relation {
            Relation::AtMost => dot(row, flows) <= *rhs,
            Relation::AtLeast => dot(row, flows) >= *rhs,
            _ => dot(row, flows) == *rhs,
        })
    }

    pub fn feasible_flows(&self) -> Vec<Vec<i64>> {
        let mut all = choices(&self.players.iter().map(Player::allowed).collect::<Vec<_>>());
        all.retain(|flows| self.balances(flows));
        all
    }

    pub fn costs(&self, flows: &[i64]) -> Vec<i64> {
        self.players.iter().zip(flows).map(|(player, &flow)| player.cost(flow).unwrap()).collect()
    }

    pub fn dominates(&self, better: &[i64], flows: &[i64]) -> bool {
        let (better, costs) = (self.costs(better), self.costs(flows));
        better != costs && better.iter().zip(&costs).all(|(a, b)| a <= b)
    }

    /// Who pays no more than in any feasible flow, for each feasible flow.
    pub fn satisfied(&self, feasible: &[Vec<i64>]) -> Vec<Vec<bool>> {
        let costs: Vec<Vec<i64>> = feasible.iter().map(|flows| self.costs(flows)).collect();
        let ideals: Vec<_> =
            (0..self.players.len()).map(|at| costs.iter().map(|costs| costs[at]).min()).collect();
        costs
            .iter()
            .map(|costs| {
                costs.iter().zip(&ideals).map(|(&cost, &ideal)| Some(cost) == ideal).collect()
            })
            .collect()
    }

    /// The number of candidates and the solutions of the decoupled method, with the penalty as
    /// its fallback. Weights must be whole.
    pub fn decoupled(&self, penalty: &PenaltySpec) -> (usize, Vec<Vec<i64>>) {
        let free = |(at, player): (usize, &Player)| {
            if self.basis.contains(&at) { vec![0] } else { player.minimizers() }
        };
        let mut grid = choices(&self.players.iter().enumerate().map(free).collect::<Vec<_>>());
        for flows in &mut grid {
            self.basis
                .iter()
                .zip(&self.forms)
                .for_each(|(&basic, (constant, row))| flows[basic] = constant + dot(row, flows));
        }
        let keeps = |flows: &Vec<i64>, group: &[usize]| {
            group.iter().all(|&basic| self.players[basic].cost(flows[basic]).is_some())
        };
        let candidates = grid.iter().filter(|flows| keeps(flows, &self.basis)).count();
        for group in
            self.basic_groups().into_iter().filter(|_| candidates > 0 || !penalty.soften_all)
        {
            if grid.iter().any(|flows| keeps(flows, &group)) {
                grid.retain(|flows| keeps(flows, &group));
            }
        }
        let mut order = self.basis.clone();
        order.sort_by_key(|&basic| {
            std::cmp::Reverse(grid.iter().map(|flows| flows[basic]).collect::<BTreeSet<_>>().len())
        });
        for basic in order {
            let player = &self.players[basic];
            let objective = |flows: &Vec<i64>| {
                player.cost(player.nearest(flows[basic])).unwrap() + self.penalty(flows, penalty)
            };
            let least = grid.iter().map(objective).min();
            grid.retain(|flows| Some(objective(flows)) == least);
        }
        grid.sort();
        (candidates, grid)
    }

    fn penalty(&self, flows: &[i64], spec: &PenaltySpec) -> i64 {
        let term = |&basic: &usize| {
            let (player, flow) = (&self.players[basic], flows[basic]);
            let violation = match spec.measure {
                Measure::Polynomial => {
                    player.allowed().iter().map(|allowed| flow - allowed).product()
                }
                _ => flow - player.nearest(flow),
            };
            let weight = spec
                .weights
                .iter()
                .find(|(id, _)| *id == format!("p{basic}"))
                .map_or(&spec.weight, |own| &own.1);
            weight.parse::<i64>().unwrap() * violation.abs().pow(spec.power)
        };
        self.basis.iter().map(term).sum()
    }

    /// The basic players, grouped by the tied players that link them.
    fn basic_groups(&self) -> Vec<Vec<usize>> {
        let mut labels: Vec<usize> = (0..self.basis.len()).collect();
        for tied in (0..self.players.len()).filter(|&at| self.players[at].minimizers().len() > 1) {
            let linked: Vec<usize> = labels
                .iter()
                .zip(&self.forms)
                .filter(|(_, form)| form.1[tied] != 0)
                .map(|(&label, _)| label)
                .collect();
            labels
                .iter_mut()
                .filter(|label| linked.contains(label))
                .for_each(|label| *label = linked[0]);
        }
        let group = |wanted| {
            self.basis
                .iter()
                .zip(&labels)
                .filter(|&(_, &label)| label == wanted)
                .map(|(&basic, _)| basic)
                .collect()
        };
        (0..labels.len()).map(group).collect()
    }
}

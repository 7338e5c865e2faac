//! Every bound and heuristic in the lists, alone on small tasks, against the enumeration of every flow.
//! A new one is tested as soon as it is listed.

use std::sync::Arc;

use dashu_ratio::RBig;

use super::bounds::BOUNDS;
use super::context::{Context, Views};
use super::heuristics::{HEURISTICS, Phase, Turn};
use super::incumbent::{Findings, GIVEN, Incumbent};
use super::local::Wishes;
use super::optimizer::Optimizer;
use super::programs::projected::Options;
use super::task::{Sense, Task, Term};
use crate::balance::Balance;
use crate::balance::system::{Row, System};
use crate::base::index::ColumnId;
use crate::base::sets::{FlowSet, Span, saturate};
use crate::tests::oracle::Case;
use crate::{Budget, OptionsSpec, validate};

const SEEDS: u64 = 500;

struct Enumerated {
    task: Task,
    /// From the best to the worst.
    solutions: Vec<Vec<i64>>,
}

impl Enumerated {
    fn new(task: Task, feasible: &[Vec<i64>]) -> Self {
        let mut solutions: Vec<_> =
            feasible.iter().filter(|flows| task.admits(flows)).cloned().collect();
        solutions.sort_by_cached_key(|flows| task.value(flows));
        Self { task, solutions }
    }

    fn worst(&self) -> Incumbent {
        let worst = self.solutions.last().cloned();
        worst.map_or_else(Incumbent::default, |flows| Incumbent::new(&self.task, flows, GIVEN))
    }

    fn hint(&self) -> Vec<i64> {
        self.task.sets.iter().map(|set| set.hull().low).collect()
    }

    fn assert_holds(&self, best: &Incumbent, name: &str) {
        if let Some(solution) = &best.solution {
            assert!(self.solutions.contains(&solution.flows), "{name} broke the task");
            assert_eq!(solution.value, self.task.value(&solution.flows), "{name}");
        }
    }
}

/// A model's tasks: the least total, the fewest unmet wishes, and the total with a side row.
fn tasks(seed: u64) -> [Enumerated; 3] {
    let case = Case::either(seed);
    let budget = Budget::default();
    let problem = validate(case.model.clone(), OptionsSpec::default(), &budget).unwrap();
    let game = problem.minimizers(&budget).unwrap();
    let with_hidden =
        |flows: Vec<i64>| game.model.with_hidden(&flows).into_iter().map(saturate).collect();
    let feasible: Vec<Vec<i64>> = case.feasible_flows().into_iter().map(with_hidden).collect();
    let sets = game.curves.iter().map(|curve| curve.usable.clone()).collect();
    let region = Task::new(game.balance.clone(), sets);
    let with = |term: &dyn Fn(ColumnId) -> Term| {
        region.clone().minimizing(game.model.players().map(|column| (column, term(column))))
    };
    let total = with(&|column| Term::Cost(Arc::clone(&game.curves[column])));
    let count = with(&|column| Term::Miss(game.curves[column].minimizers.clone()));
    let mut kept = total.clone();
    let limit = feasible.first().map_or(RBig::ZERO, |flows| count.value(flows));
    kept.rows.push(count.objective_row(count.columns(), limit));
    [total, count, kept].map(|task| Enumerated::new(task, &feasible))
}

/// Three carriers bid on many lanes, and only one may be used. So there are three solutions.
fn sole_carrier(seed: u64) -> Enumerated {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let volumes: Vec<i64> = (0..30).map(|_| rng.i64(2..9)).collect();
    let (all, bids) = (volumes.iter().sum(), 3 * volumes.len());
    let lane = |(lane, &volume): (usize, &i64)| Row {
        terms: (0..3).map(|carrier| (ColumnId::new(3 * lane + carrier), 1)).collect(),
        rhs: volume.into(),
    };
    let total = |carrier: usize| {
        let own = (carrier..bids).step_by(3).map(|bid| (ColumnId::new(bid), 1));
        Row { terms: own.chain([(ColumnId::new(bids + carrier), -1)]).collect(), rhs: 0 }
    };
    let rows = volumes.iter().enumerate().map(lane).chain((0..3).map(total)).collect();
    let most = |column: usize| volumes.get(column / 3).copied().unwrap_or(all);
    let sets = (0..bids + 3).map(|column| Span { low: 0, high: most(column) }.into()).collect();
    let region = Task::new(Balance::System(Arc::new(System::new(bids + 3, rows))), sets);
    let used = |column: usize| (ColumnId::new(column), Term::Miss(Span::point(0).into()));
    let count = region.clone().minimizing((bids..bids + 3).map(used));
    let mut task = region.minimizing((0..bids).filter(|_| rng.bool()).map(used));
    task.rows.push(count.objective_row(count.columns(), RBig::ONE));
    let award =
        |carrier| (0..bids + 3).map(|at| if at % 3 == carrier { most(at) } else { 0 }).collect();
    Enumerated::new(task, &[0, 1, 2].map(award))
}

#[test]
fn each_heuristic_keeps_to_the_task_and_gains_on_some() {
    let meter = &mut Budget::default().meter();
    let mut gains = [0; HEURISTICS.len()];
    let small = (0..SEEDS).flat_map(tasks).map(|own| (own, 20_000));
    for (own, work) in small.chain((0..20).map(|seed| (sole_carrier(seed), 1_000_000))) {
        let task = &own.task;
        let guide: Vec<f64> = own.hint().iter().map(|&flow| flow as f64 + 0.5).collect();
        for (entry, gains) in HEURISTICS.iter().zip(&mut gains) {
            let start =
                if entry.phase == Phase::Finding { Incumbent::default() } else { own.worst() };
            if entry.phase != Phase::Finding && start.solution.is_none() {
                continue;
            }
            let mut context = Context {
                task,
                best: &start,
                hint: &own.hint(),
                seed: 0,
                views: &mut Views::default(),
            };
            let Some(mut heuristic) = (entry.build)(&mut context, meter).unwrap() else { continue };
            let mut best = start.clone();
            let turn = Turn { task, guide: Some(&guide), work, heat: None };
            heuristic.run(turn, &mut best, meter).unwrap();
            own.assert_holds(&best, entry.name);
            if best.value() != start.value() {
                assert!(start.solution.is_none() || best.value() < start.value(), "{}", entry.name);
                assert_eq!(best.solution.unwrap().finder, entry.name);
                *gains += 1;
            }
        }
    }
    for (entry, gains) in HEURISTICS.iter().zip(gains) {
        assert!(gains >= 10, "{} gained on {gains} tasks", entry.name);
    }
}

#[test]
fn each_bound_claims_no_more_than_is_true_and_proves_some() {
    let meter = &mut Budget::default().meter();
    let mut proofs = [0; BOUNDS.len()];
    for mut own in (0..SEEDS).flat_map(tasks) {
        let is_total = !own.task.is_counting() && own.task.rows.is_empty();
        let starts = [
            (Sense::LeastSum, own.worst()),
            (Sense::LeastSum, Incumbent::default()),
            (Sense::Undominated, own.worst()),
        ];
        for (sense, start) in starts.into_iter().take(if is_total { 3 } else { 2 }) {
            own.task.sense = sense;
            // Without a solution, a task has no objective.
            let bare = own.task.clone().minimizing([]);
            let task = if start.solution.is_some() { &own.task } else { &bare };
            let least = own.solutions.first().map(|flows| task.value(flows));
            for (entry, proofs) in BOUNDS.iter().zip(&mut proofs) {
                let name = entry.name;
                let mut context = Context {
                    task,
                    best: &start,
                    hint: &own.hint(),
                    seed: 0,
                    views: &mut Views::default(),
                };
                let Some(mut bound) = (entry.build)(&mut context, meter).unwrap() else { continue };
                let mut findings = Findings {
                    best: start.clone(),
                    bound: task.floor(),
                    is_proved: false,
                    optimal_sets: None,
                };
                for work in (8..26).map(|power| 1 << power) {
                    bound.advance(task, &mut findings, work, meter).unwrap();
                    findings.close_gap();
                    let is_true = least.as_ref().is_none_or(|least| findings.bound <= *least);
                    assert!(is_true || sense == Sense::Undominated, "{name}");
                    if findings.is_proved || bound.weight() == 0 {
                        break;
                    }
                }
                assert!(findings.best.flows().is_none_or(|flows| task.admits(flows)), "{name}");
                assert!(findings.is_proved || !bound.is_exhaustive(), "{name}");
                match findings.best.flows() {
                    _ if !findings.is_proved => continue,
                    Some(flows) if sense == Sense::Undominated => {
                        assert!(
                            !own.solutions.iter().any(|other| dominates(task, other, flows)),
                            "{name}"
                        );
                    }
                    _ => assert_eq!(findings.best.value(), least.as_ref(), "{name}"),
                }
                *proofs += 1;
            }
        }
    }
    for (entry, proofs) in BOUNDS.iter().zip(proofs) {
        // Small tasks have no rugged cost and no wide range, so two bounds have tests of their own.
        let is_unreached = ["table", "splitting"].contains(&entry.name);
        assert!(proofs >= 10 || is_unreached, "{} proved {proofs} tasks", entry.name);
    }
}

#[test]
fn a_revised_optimizer_finds_the_optimum_after_each_kind_of_change() {
    let meter = &mut Budget::default().meter();
    for seed in 0..SEEDS {
        let [total, count, kept] = tasks(seed);
        let mut search = Optimizer::from_hint(total.task.clone(), total.hint());
        let Some(best) = total.solutions.first().filter(|best| !best.is_empty()) else { continue };
        let mut narrower = total.task.clone();
        let column = ColumnId::new(seed as usize % best.len());
        narrower.sets[column] = FlowSet::only(narrower.sets[column].hull().high);
        let narrower = Enumerated::new(narrower, &total.solutions);
        for own in [&total, &narrower, &kept, &count, &total] {
            search = search.warm_start().optimizer(own.task.clone(), search.flows());
            search.solve(meter).unwrap();
            let least = own.solutions.first().map(|flows| own.task.value(flows));
            assert_eq!(search.has_solution().then(|| search.value()), least, "seed {seed}");
            assert!(least.is_none() || own.solutions.contains(&search.flows()), "seed {seed}");
        }
    }
}

fn dominates(task: &Task, better: &[i64], flows: &[i64]) -> bool {
    let mut terms = task.objective.iter().zip(better.iter().zip(flows));
    task.value(better) < task.value(flows) && terms.all(|(term, (&a, &b))| term.at(a) <= term.at(b))
}

#[test]
fn a_core_cut_keeps_every_solution() {
    let meter = &mut Budget::default().meter();
    let mut cuts_seen = 0;
    for seed in 0..SEEDS {
        let [_, Enumerated { task, solutions }, _] = tasks(seed);
        let Some(worst) = solutions.last() else { continue };
        let wishes = Arc::new(Wishes::of(&task));
        let options = Options::new(&task, Arc::clone(&wishes));
        let everyone: Vec<ColumnId> = options.contestants().collect();
        let (_, cuts) = options.grant(&everyone, worst, meter).unwrap();
        for flows in &solutions {
            // A core has all the options of its flows, so any one of them stands for the wish.
            let mut point = vec![0.0; options.program.columns.len()];
            for &column in
                everyone.iter().filter(|&&column| wishes.wanted[column].contains(flows[column]))
            {
                point[options.of(column).start] = 1.0;
            }
            assert!(cuts.iter().all(|cut| cut.excess(&point) <= 0.0), "seed {seed}");
        }
        cuts_seen += cuts.len();
    }
    assert!(cuts_seen > 100, "{cuts_seen}");
}

//! `--details`: what the Python package needs beside the response, in order to give an answer back in
//! its caller's own terms. The two ship together, so this format is no part of the public interface.

use std::io;

use foldhash::HashSet;
use paretoflow::v1;
use paretoflow_read::{CellAt, label};
use serde::Serialize;

use super::{
    Answer,
    award::records::{self, Records},
    marginals, nodes, summary, sums,
};
use crate::{
    about::{About, text},
    model::Model,
    players::{self, Player, arc_ends, as_player, supply_range},
};

#[derive(Serialize)]
struct Details<'a> {
    summary: Vec<String>,
    /// The row of each lane in its data frame, from 1. Without a frame, the lanes' ends instead.
    lane_rows: Option<Vec<usize>>,
    ends: Vec<Option<[usize; 2]>>,
    nodes: Vec<Node<'a>>,
    /// Only a model with products, periods, stock or sums has these.
    players: Vec<Names<'a>>,
    sums: Vec<Sum<'a>>,
    marginals: Vec<Worth<'a>>,
    conflict: Vec<Names<'a>>,
    award: Option<Award>,
    /// The products and the periods, each with a cell that names it.
    axes: [Vec<(&'a str, Option<CellAt<'a>>)>; 2],
}

/// Only a tender has one. Without a plan, it has no more than the columns of the bids.
#[derive(Serialize)]
struct Award {
    bids: Records,
    carriers: Option<Records>,
    awards: Option<Records>,
    /// Against the current rates, and against the lowest bids.
    savings: [Option<String>; 2],
}

impl Award {
    fn of(answer: &Answer) -> Option<Self> {
        let planned = answer.award();
        let benchmarks = planned.map(|(tender, own)| {
            [own.against_current_rates(tender), own.against_lowest_bids(tender)]
        });
        Some(Self {
            bids: records::bids(answer)?,
            carriers: planned.map(|(tender, award)| records::carriers(answer, tender, award)),
            awards: planned.map(|(tender, award)| records::awards(tender, award)),
            savings: benchmarks
                .unwrap_or_default()
                .map(|own| own.map(|own| own.saving().to_string())),
        })
    }
}

/// Amounts are in steps.
#[derive(Serialize)]
struct Node<'a> {
    name: &'a str,
    kind: &'a str,
    product: &'a str,
    period: &'a str,
    cell: Option<CellAt<'a>>,
    group: &'a str,
    supply: [i64; 2],
    capacity: Option<i64>,
    /// What enters, and what leaves.
    traffic: Option<[i128; 2]>,
    passes: Option<i128>,
    stock: Option<i64>,
}

#[derive(Serialize)]
struct Names<'a> {
    name: &'a str,
    kind: &'a str,
    ends: Option<[&'a str; 2]>,
    group: &'a str,
    product: &'a str,
    period: &'a str,
    scale: i64,
}

/// Figures are exact text.
#[derive(Serialize)]
struct Sum<'a> {
    #[serde(flatten)]
    names: Names<'a>,
    is_rule: bool,
    measure: String,
    lane: &'a str,
    condition: &'a str,
    figures: [Option<String>; 3],
    player: Option<usize>,
    binds: bool,
}

#[derive(Serialize)]
struct Worth<'a> {
    marginal: &'a v1::Marginal,
    name: &'a str,
    product: &'a str,
    period: &'a str,
    step: String,
    words: String,
}

impl<'a> Names<'a> {
    fn of(player: &Player<'a>) -> Self {
        let Player { about: About { name, product, period, .. }, ends, group, scale, .. } = *player;
        Self { name, kind: player.kind(), ends, group, product, period, scale }
    }
}

/// For an answer that holds plans: a line of its own, and then one for each plan.
pub fn of_plans<'a, 'b: 'a>(
    own: &impl Serialize,
    plans: impl IntoIterator<Item = (&'a Model, &'a Answer<'b>)>,
) -> io::Result<Vec<u8>> {
    let mut lines = serde_json::to_vec(own)?;
    for (model, answer) in plans {
        lines.push(b'\n');
        lines.extend(of_plan(model, answer)?);
    }
    Ok(lines)
}

pub fn of_plan(model: &Model, answer: &Answer) -> io::Result<Vec<u8>> {
    let (network, lane_rows, summary) =
        (&model.request.network, model.places.lane_rows(), summary::of(answer));
    let nodes = nodes::lines(answer).into_iter().enumerate().map(|(at, line)| {
        let About { name, kind, product, period, .. } = About::of_node(line.node);
        Node {
            name,
            kind,
            product,
            period,
            cell: model.places.node_cell(at),
            group: &line.node.group,
            supply: supply_range(line.node),
            capacity: line.node.capacity,
            traffic: line.traffic.map(|traffic| [traffic.entering, traffic.leaving]),
            passes: line.traffic.map(|_| line.on_lanes.entering.min(line.on_lanes.leaving)),
            stock: line.stock,
        }
    });
    let sums = sums::lines(answer).into_iter().map(|line| Sum {
        names: Names::of(&line.player),
        is_rule: line.is_rule(),
        measure: line.measure().to_owned(),
        lane: text(&line.sum.labels, label::LANE),
        condition: text(&line.sum.labels, label::WHERE),
        figures: [&line.value, &line.bounds[0], &line.bounds[1]]
            .map(|own| Some(own.as_ref()?.to_string())),
        player: line.position,
        binds: line.tension <= sums::Tension::Binds,
    });
    let worths = marginals::ranked(answer).into_iter().flatten().map(|worth| {
        let About { name, product, period, .. } = worth.about;
        Worth {
            marginal: worth.marginal,
            name,
            product,
            period,
            step: worth.step(),
            words: worth.sentence(answer),
        }
    });
    let conflict: HashSet<_> =
        answer.response.infeasibility.iter().flat_map(|own| &own.conflict).collect();
    let clashing = players::sums(answer.request)
        .iter()
        .enumerate()
        .filter(|(_, sum)| conflict.contains(&sum.id));
    let details = Details {
        marginals: worths.collect(),
        conflict: clashing
            .map(|(at, sum)| Names::of(&as_player(at, sum, answer.scale())))
            .collect(),
        summary: [summary.headline.clone()].into_iter().chain(summary.sentences()).collect(),
        ends: network.iter().filter(|_| lane_rows.is_none()).flat_map(arc_ends).collect(),
        lane_rows,
        nodes: nodes.collect(),
        players: answer.players.iter().take_while(|_| answer.is_planning).map(Names::of).collect(),
        sums: sums.collect(),
        award: Award::of(answer),
        axes: model.places.axes(),
    };
    Ok(serde_json::to_vec(&details)?)
}

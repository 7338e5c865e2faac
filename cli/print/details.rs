//! `--details`: what the Python package needs beside the response, in order to give an answer back in
//! its caller's own terms. The two ship together, so this format is no part of the public interface.

use std::{fs, io, path::Path};

use serde::Serialize;

use super::{Answer, summary};
use crate::{
    players::{arc_ends, supply_range},
    request::Model,
};

#[derive(Serialize)]
struct Details<'a> {
    summary: Vec<String>,
    /// The row of each lane in its data frame, from 1. Without a frame, the lanes' ends instead.
    lane_rows: Option<Vec<usize>>,
    ends: Vec<Option<[usize; 2]>>,
    nodes: Vec<Node<'a>>,
}

/// Amounts are in steps.
#[derive(Serialize)]
struct Node<'a> {
    name: &'a str,
    cell: Option<(&'a str, usize, usize)>,
    group: &'a str,
    supply: [i64; 2],
    capacity: Option<i64>,
    /// What enters, and what leaves.
    traffic: Option<[i128; 2]>,
}

pub fn write(path: &Path, model: &Model, answer: &Answer) -> io::Result<()> {
    let (network, lane_rows, summary) =
        (&model.request.network, model.places.lane_rows(), summary::of(answer));
    let nodes =
        network.iter().flat_map(|network| network.nodes.iter().enumerate()).map(|(at, node)| {
            Node {
                name: &node.id,
                cell: model.places.node_cell(at),
                group: &node.group,
                supply: supply_range(node),
                capacity: node.capacity,
                traffic: answer
                    .traffic()
                    .get(at)
                    .map(|traffic| [traffic.entering, traffic.leaving]),
            }
        });
    let details = Details {
        summary: [summary.headline.clone()].into_iter().chain(summary.sentences()).collect(),
        ends: network.iter().filter(|_| lane_rows.is_none()).flat_map(arc_ends).collect(),
        lane_rows,
        nodes: nodes.collect(),
    };
    fs::write(path, serde_json::to_vec(&details)?)
}

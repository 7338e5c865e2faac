//! Completes a plan with the flows that follow from those which it states.

use foldhash::HashMap;
use paretoflow::v1::{self, SumKind};
use paretoflow_read::{Faults, Named, Need, Notes, Purpose, flows::Flows, label::kind, quoted};

use crate::{
    award::Tender,
    players::{Part, Player, Traffic, arc_ends, as_player, players, sums, supply_range},
};

/// A plan's flow for each player, in steps.
pub fn steps(
    flows: &Flows,
    request: &v1::SolveRequest,
    purpose: Purpose,
    notes: &mut Notes,
) -> Result<Vec<i64>, Faults> {
    let (players, scale) = (players(request), request.scale.unwrap_or(1).max(1));
    let unpriced = sums(request).iter().enumerate().filter(|(_, sum)| sum.cost.is_none());
    let unpriced: Vec<_> = unpriced.map(|(at, sum)| as_player(at, sum, scale)).collect();
    let all = players
        .iter()
        .map(|own| named(own, Need::PricedSum))
        .chain(unpriced.iter().map(|own| named(own, Need::Sum)));
    let mut given = flows.steps(&Vec::from_iter(all), scale, purpose, notes)?;
    let mut steps: Vec<i64> = given.iter().map(|flow| flow.unwrap_or(0)).collect();
    if let Some(tender) = Tender::of(request) {
        tender.complete(&mut steps);
        for at in (0..players.len()).filter(|&at| players[at].about.is_auxiliary()) {
            given[at] = Some(steps[at]);
        }
    }
    if !given.contains(&None) {
        return Ok(steps);
    }
    let narrow = |player: &Player, flow: i128| {
        flow.try_into().map_err(|_| {
            flows.fault(format!(
                "the flows of {} add up to more than 64 bits hold",
                quoted(player.about.name)
            ))
        })
    };
    let omitted = || players.iter().enumerate().filter(|&(at, _)| given[at].is_none());
    if let Some(network) = &request.network {
        let arcs: Vec<_> = omitted().filter(|(_, own)| own.part == Part::Arc).collect();
        for (at, flow) in kept_at_nodes(network, &arcs, &steps) {
            steps[at] = narrow(&players[at], flow)?;
        }
        let traffic = Traffic::at_nodes(network, &steps);
        for (at, player) in omitted() {
            if let Part::Node(node) = player.part {
                steps[at] = narrow(player, traffic[node].own_flow(&network.nodes[node]))?;
            }
        }
    }
    let values = raw_values(sums(request), &players, &steps);
    for (at, player) in omitted() {
        if let Part::Sum(sum) = player.part {
            steps[at] = narrow(player, values[sum].unwrap_or(0))?;
        }
    }
    Ok(steps)
}

fn named<'a>(player: &Player<'a>, if_sum: Need) -> Named<'a> {
    let need = match player.part {
        Part::Sum(_) => if_sum,
        _ if player.is_flow() => Need::Stated,
        _ => Need::Derived,
    };
    let (about, ends) = (player.about, player.ends.filter(|_| need == Need::Stated));
    // A lane and a node may have the same name.
    let kind = if matches!(player.part, Part::Node(_)) && about.name != player.id {
        player.kind()
    } else {
        about.kind
    };
    match about.kind {
        kind::BID => Named {
            id: player.id,
            name: about.lane,
            labels: ["", "", "", about.carrier],
            ends,
            need,
        },
        _ if about.is_auxiliary() => {
            Named { id: player.id, name: player.id, labels: [""; 4], ends, need }
        }
        _ => Named {
            id: player.id,
            name: about.name,
            labels: [kind, about.product, about.period, ""],
            ends,
            need,
        },
    }
}

/// The stock and the supply that the lanes leave at each node, for those `arcs`. A node supplies no more than it must.
fn kept_at_nodes(
    network: &v1::Network,
    arcs: &[(usize, &Player)],
    steps: &[i64],
) -> Vec<(usize, i128)> {
    let ends: Vec<_> = arc_ends(network).take_while(|_| !arcs.is_empty()).collect();
    let mut surplus: Vec<_> =
        Traffic::at_nodes(network, steps).into_iter().map(|own| -own.supply()).collect();
    let range = |node: usize| supply_range(&network.nodes[node]).map(i128::from);
    let least = |player: &Player| i128::from(player.lower.unwrap_or(0));
    let of_kind = |kind| arcs.iter().filter(move |(_, own)| own.about.kind == kind);
    let reserves: HashMap<_, _> =
        of_kind(kind::STOCK).filter_map(|&(at, own)| Some((ends[at]?[0], least(own)))).collect();
    let mut flows = Vec::new();
    // The arcs of a node come in the order of time.
    for &(at, player) in of_kind(kind::INITIAL_STOCK)
        .chain(arcs.iter().filter(|own| own.1.about.kind != kind::INITIAL_STOCK))
    {
        let Some([from, to]) = ends[at] else { continue };
        let within = |wanted: i128, [low, high]: [i128; 2]| wanted.min(high).max(low);
        let flow = match player.about.kind {
            kind::INITIAL_STOCK => least(player),
            kind::SUPPLY => {
                within(reserves.get(&to).unwrap_or(&0) - surplus[to] - range(to)[0], range(from))
            }
            _ => surplus[from] + within(least(player) - surplus[from], range(from)),
        };
        (surplus[from], surplus[to]) = (surplus[from] - flow, surplus[to] + flow);
        flows.push((at, flow));
    }
    flows
}

/// The raw value of each sum of flows and each count. A sum of costs has none.
pub fn raw_values(sums: &[v1::Sum], players: &[Player], steps: &[i64]) -> Vec<Option<i128>> {
    let stated = players.iter().zip(steps).take_while(|_| !sums.is_empty());
    let mut values: HashMap<_, _> =
        stated.map(|(player, &flow)| (player.id, i128::from(flow))).collect();
    let value = |sum: &'_ v1::Sum, values: &HashMap<&str, i128>| {
        let terms = sum.terms.iter().map(|(id, &coefficient)| {
            let own = values.get(id.as_str()).copied().unwrap_or(0);
            let own = if sum.kind() == SumKind::Used { i128::from(own != 0) } else { own };
            own.saturating_mul(coefficient.into())
        });
        (sum.kind() != SumKind::Cost).then(|| terms.fold(0, i128::saturating_add))
    };
    let mut all = Vec::with_capacity(sums.len());
    for sum in sums {
        let own = value(sum, &values);
        values.extend(own.map(|own| (sum.id.as_str(), own)));
        all.push(own);
    }
    all
}

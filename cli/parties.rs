//! The flags that make companies the players, and the sides that a request then has.

use std::path::{Path, PathBuf};

use foldhash::{HashMap, HashSet};
use paretoflow::v1;

use crate::{
    award::Tender,
    failure::Failure,
    players::{Player, is_customer, sums},
};

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Companies")]
pub struct PartyArgs {
    /// Make each group a party, which minds only the sum of its costs
    #[arg(long)]
    pub parties: bool,
    /// Let no party pay more than it would alone, or than it does in a plan that verify can read
    #[arg(long, value_name = "alone|FLOWS")]
    reference: Option<PathBuf>,
}

impl PartyArgs {
    /// The file of the plan that sets the references, if one does.
    pub fn reference_plan(&self) -> Option<&Path> {
        self.reference.as_deref().filter(|path| path.as_os_str() != "alone")
    }

    /// `plan` is what the file of the references holds.
    pub fn apply(
        &self,
        request: &mut v1::SolveRequest,
        plan: Option<Vec<i64>>,
    ) -> Result<(), Failure> {
        if self.reference.is_some() {
            if plan.is_none() {
                check_can_go_alone(request)?;
            }
            let mut references = v1::References::default();
            (references.alone, references.flows) = (plan.is_none(), plan.unwrap_or_default());
            request.options.get_or_insert_default().references = Some(references);
        }
        if self.parties {
            add_groups(request)
        } else if self.reference.is_some() {
            imply(request)
        } else {
            Ok(())
        }
    }
}

pub fn check_can_go_alone(request: &v1::SolveRequest) -> Result<(), Failure> {
    match Tender::of(request) {
        Some(_) => Err(Failure::invalid(
            "the carriers in a tender have no freight of their own, so none can go alone; \
             `share` and --reference alone are for companies that pool their networks",
        )),
        None => Ok(()),
    }
}

pub fn parties(request: &v1::SolveRequest) -> &[v1::Party] {
    match (&request.network, &request.system) {
        (Some(network), _) => &network.parties,
        (None, Some(system)) => &system.parties,
        (None, None) => &[],
    }
}

/// Does what `--parties` does, unless the model has parties.
pub fn imply(request: &mut v1::SolveRequest) -> Result<(), Failure> {
    if parties(request).is_empty() { add_groups(request) } else { Ok(()) }
}

/// Makes a party of every group that has more than customers.
fn add_groups(request: &mut v1::SolveRequest) -> Result<(), Failure> {
    let networks = request.network.iter();
    let nodes = networks.clone().flat_map(|own| &own.nodes).filter(|node| !is_customer(node));
    let groups = nodes
        .map(|node| &node.group)
        .chain(networks.flat_map(|own| &own.arcs).map(|arc| &arc.group))
        .chain(request.system.iter().flat_map(|own| &own.variables).map(|own| &own.group))
        .chain(sums(request).iter().map(|sum| &sum.group));
    let mut seen: HashSet<_> = parties(request).iter().map(|party| &party.id).collect();
    let new = groups.filter(|group| !group.is_empty() && seen.insert(group)).map(|group| {
        let mut party = v1::Party::default();
        party.id.clone_from(group);
        party
    });
    let new: Vec<_> = new.collect();
    match (&mut request.network, &mut request.system) {
        (Some(network), _) => network.parties.extend(new),
        (None, Some(system)) => system.parties.extend(new),
        // The service names that fault.
        (None, None) => return Ok(()),
    }
    if parties(request).is_empty() {
        return Err(Failure::invalid(
            "the model has no parties, since nothing in it but customers has a `group`; \
             --column group=HEADER says which column names the company",
        ));
    }
    Ok(())
}

/// Those who pay: the parties, and the players that are in none.
#[derive(Clone)]
pub struct Sides<'a> {
    positions: HashMap<&'a str, usize>,
    pub count: usize,
    /// What one of them is called.
    pub noun: &'static str,
}

impl<'a> Sides<'a> {
    pub fn new(request: &'a v1::SolveRequest, players: &[Player]) -> Self {
        let positions = parties(request).iter().map(|party| party.id.as_str()).zip(0..).collect();
        let mut sides = Self { positions, count: players.len(), noun: "player" };
        if sides.has_parties() {
            let others = players.iter().filter(|player| sides.party_of(player).is_none()).count();
            sides.count = sides.positions.len() + others;
            sides.noun = if others == 0 { "party" } else { "side" };
        }
        sides
    }

    pub fn has_parties(&self) -> bool {
        !self.positions.is_empty()
    }

    /// The position of a player's party.
    pub fn party_of(&self, player: &Player) -> Option<usize> {
        self.positions.get(player.group).copied().filter(|_| !player.is_customer)
    }

    /// A sentence that explains the noun, where it needs that.
    pub fn definition(&self) -> Option<&'static str> {
        (self.noun == "side").then_some("A side is a party, or a player that is in none.")
    }
}

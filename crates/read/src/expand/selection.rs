//! Finds the flows on lanes that a rule counts.

use foldhash::HashMap;

use super::lanes::Traffic;
use crate::{
    chain::{Condition, Lane, Rule, Site},
    quoted,
    schema::Role,
    suggestion,
};

/// For each of [`Rule::KEYS`], a position among the lanes, the sites, the groups, the products or the periods.
pub(super) type Values = [Option<usize>; Rule::KEYS.len()];

pub(super) struct Selection<'a> {
    lanes: &'a [Lane],
    sites: &'a [Site],
    traffic: &'a Traffic,
    groups: Vec<&'a str>,
    group_of_lane: Vec<Option<usize>>,
    /// The positions that each name stands for, ascending. A node's may be that of a group of nodes.
    names: HashMap<(usize, &'a str), Vec<usize>>,
    /// For a key's position and a value, the flows that have it.
    flows: HashMap<(usize, usize), Vec<u32>>,
    /// How many flows have been looked at.
    pub(super) work: usize,
}

impl<'a> Selection<'a> {
    pub(super) fn new(
        rules: &[Rule],
        lanes: &'a [Lane],
        sites: &'a [Site],
        traffic: &'a Traffic,
    ) -> Self {
        let (groups, group_of_lane, names, flows) = Default::default();
        let mut selection =
            Self { lanes, sites, traffic, groups, group_of_lane, names, flows, work: 0 };
        let [id, from, to, group] =
            [Role::Id, Role::From, Role::To, Role::Group].map(Rule::position);
        for (at, lane) in lanes.iter().enumerate() {
            selection.names.entry((id, &lane.id)).or_default().push(at);
            let known = selection.names.entry((group, &lane.group)).or_insert_with(|| {
                selection.groups.push(&lane.group);
                vec![selection.groups.len() - 1]
            });
            selection.group_of_lane.push(Some(known[0]).filter(|_| !lane.group.is_empty()));
        }
        for (at, site) in sites.iter().enumerate() {
            let groups = site.facts.values().filter_map(|facts| facts.group.as_deref());
            for (name, end) in
                groups.chain([site.name.as_str()]).flat_map(|name| [(name, from), (name, to)])
            {
                let members = selection.names.entry((end, name)).or_default();
                members.extend((members.last() != Some(&at)).then_some(at));
            }
        }
        let is_named = |key: usize| {
            rules
                .iter()
                .any(|rule| !matches!(rule.conditions[key], Condition::Any | Condition::Each))
        };
        for key in (0..Rule::KEYS.len()).filter(|&key| is_named(key)) {
            for flow in 0..traffic.flows.len() {
                if let Some(value) = selection.values(flow)[key] {
                    selection.flows.entry((key, value)).or_default().push(flow as u32);
                }
            }
        }
        selection
    }

    pub(super) fn values(&self, flow: usize) -> Values {
        let flow = self.traffic.flows[flow];
        let group = self.group_of_lane[flow.lane];
        [
            Some(flow.lane),
            Some(flow.ends[0]),
            Some(flow.ends[1]),
            group,
            Some(flow.product),
            Some(flow.period),
        ]
    }

    /// The name of a lane, a site or a group.
    pub(super) fn name(&self, key: Role, value: usize) -> &'a str {
        match key {
            Role::Id => &self.lanes[value].id,
            Role::Group => self.groups[value],
            _ => &self.sites[value].name,
        }
    }

    /// The flows that meet the conditions, ascending.
    pub(super) fn matching(&mut self, conditions: &[Condition]) -> Result<Vec<usize>, String> {
        let mut wanted: Vec<(usize, &[usize])> = Vec::new();
        for (key, condition) in conditions.iter().enumerate() {
            match condition {
                Condition::Any | Condition::Each => {}
                Condition::At(value) => wanted.push((key, std::slice::from_ref(value))),
                Condition::Named(name) => {
                    let values = self.names.get(&(key, name.as_str()));
                    wanted.push((key, values.ok_or_else(|| self.unknown(key, name))?));
                }
            }
        }
        let lists = |&(key, values): &(usize, &[usize])| {
            Vec::from_iter(values.iter().filter_map(|&value| self.flows.get(&(key, value))))
        };
        let fewest = wanted
            .iter()
            .map(lists)
            .min_by_key(|lists| lists.iter().map(|own| own.len()).sum::<usize>());
        let mut flows: Vec<usize> = match fewest {
            Some(lists) => lists.into_iter().flatten().map(|&flow| flow as usize).collect(),
            None => (0..self.traffic.flows.len()).collect(),
        };
        let seen = flows.len() + wanted.iter().map(|(_, values)| values.len()).sum::<usize>();
        flows.retain(|&flow| {
            let own = self.values(flow);
            wanted.iter().all(|(key, values)| {
                own[*key].is_some_and(|value| values.binary_search(&value).is_ok())
            })
        });
        flows.sort_unstable();
        self.work += seen;
        Ok(flows)
    }

    fn unknown(&self, key: usize, name: &str) -> String {
        let noun = match Rule::KEYS[key] {
            Role::Id => "lane",
            Role::Group => "group of lanes",
            _ => "node or group of nodes",
        };
        let mut known: Vec<_> =
            self.names.keys().filter(|own| own.0 == key).map(|own| own.1).collect();
        known.sort_unstable();
        format!(
            "there is no {noun} {}, so this rule counts nothing{}",
            quoted(name),
            suggestion(name, known)
        )
    }
}

//! Finds the flows on lanes that a rule counts.

use foldhash::HashMap;

use super::lanes::Traffic;
use crate::{
    chain::{Condition, Lane, Rule, Site},
    label, quoted, suggestion,
};

/// Something that a rule can have a condition on.
pub(super) struct Facet<'a> {
    /// The key of the label that says which value a sum is about, or else the header of an attribute.
    pub(super) label: &'a str,
    /// What a message calls a value.
    pub(super) noun: &'a str,
    pub(super) names: Vec<&'a str>,
    /// Further names of values, as a group of nodes is one of each member.
    pub(super) aliases: Vec<(&'a str, usize)>,
    /// The position of a flow's value among the `names`, if it has one.
    pub(super) value: Box<dyn Fn(usize) -> Option<usize> + 'a>,
}

impl<'a> Facet<'a> {
    pub(super) fn new(
        label: &'a str,
        names: Vec<&'a str>,
        value: impl Fn(usize) -> Option<usize> + 'a,
    ) -> Self {
        Self { label, noun: label, names, aliases: Vec::new(), value: Box::new(value) }
    }

    /// Its values are the distinct `texts` that are not empty. `item` gives the position of a flow's text.
    pub(super) fn of_texts(
        label: &'a str,
        texts: impl Iterator<Item = &'a str>,
        item: impl Fn(usize) -> usize + 'a,
    ) -> Self {
        let (mut names, mut positions) = (Vec::new(), HashMap::default());
        let mut position = |text: &'a str| {
            *positions.entry(text).or_insert_with(|| {
                names.push(text);
                names.len() - 1
            })
        };
        let values: Vec<_> = texts.map(|text| (!text.is_empty()).then(|| position(text))).collect();
        Self::new(label, names, move |flow| values[item(flow)])
    }

    /// One for each of [`Rule::KEYS`].
    pub(super) fn of_chain(
        lanes: &'a [Lane],
        sites: &'a [Site],
        traffic: &'a Traffic,
    ) -> Vec<Self> {
        let flows = &traffic.flows;
        let end = |label, end: usize| {
            let names = sites.iter().map(|site| site.name.as_str()).collect();
            let groups = sites.iter().enumerate().flat_map(|(at, site)| {
                site.facts.values().filter_map(move |facts| Some((facts.group.as_deref()?, at)))
            });
            let facet = Self::new(label, names, move |flow| Some(flows[flow].ends[end]));
            Self { noun: "node or group of nodes", aliases: groups.collect(), ..facet }
        };
        let ids = lanes.iter().map(|lane| lane.id.as_str()).collect();
        let groups = lanes.iter().map(|lane| lane.group.as_str());
        vec![
            Self::new(label::LANE, ids, |flow| Some(flows[flow].lane)),
            end(label::FROM, 0),
            end(label::TO, 1),
            Self {
                noun: "group of lanes",
                ..Self::of_texts(label::GROUP, groups, |flow| flows[flow].lane)
            },
            Self::new(label::PRODUCT, Vec::new(), |flow| Some(flows[flow].product)),
            Self::new(label::PERIOD, Vec::new(), |flow| Some(flows[flow].period)),
        ]
    }
}

pub(super) struct Selection<'a> {
    /// One for each of a rule's conditions.
    pub(super) facets: Vec<Facet<'a>>,
    count: usize,
    /// For a facet and a name, the values that it stands for, ascending.
    names: HashMap<(usize, &'a str), Vec<usize>>,
    /// For a facet and a value, the flows that have it.
    flows: HashMap<(usize, usize), Vec<u32>>,
    /// How many flows have been looked at.
    pub(super) work: usize,
}

impl<'a> Selection<'a> {
    /// `count` is the number of flows.
    pub(super) fn new(rules: &[Rule], facets: Vec<Facet<'a>>, count: usize) -> Self {
        let (mut names, mut flows) =
            (HashMap::<_, Vec<_>>::default(), HashMap::<_, Vec<_>>::default());
        let is_named = |key: usize| {
            rules
                .iter()
                .any(|rule| !matches!(rule.conditions[key], Condition::Any | Condition::Each))
        };
        for (key, facet) in facets.iter().enumerate().filter(|&(key, _)| is_named(key)) {
            for (name, value) in
                facet.names.iter().copied().zip(0..).chain(facet.aliases.iter().copied())
            {
                names.entry((key, name)).or_default().push(value);
            }
            for flow in 0..count {
                if let Some(value) = (facet.value)(flow) {
                    flows.entry((key, value)).or_default().push(flow as u32);
                }
            }
        }
        for values in names.values_mut() {
            values.sort_unstable();
            values.dedup();
        }
        Self { facets, count, names, flows, work: 0 }
    }

    pub(super) fn value(&self, flow: usize, key: usize) -> Option<usize> {
        (self.facets[key].value)(flow)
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
            None => (0..self.count).collect(),
        };
        let seen = flows.len() + wanted.iter().map(|(_, values)| values.len()).sum::<usize>();
        flows.retain(|&flow| {
            wanted.iter().all(|&(key, values)| {
                self.value(flow, key).is_some_and(|value| values.binary_search(&value).is_ok())
            })
        });
        flows.sort_unstable();
        self.work += seen;
        Ok(flows)
    }

    fn unknown(&self, key: usize, name: &str) -> String {
        let mut known: Vec<_> =
            self.names.keys().filter(|own| own.0 == key).map(|own| own.1).collect();
        known.sort_unstable();
        format!(
            "there is no {} {}, so this rule counts nothing{}",
            self.facets[key].noun,
            quoted(name),
            suggestion(name, known)
        )
    }
}

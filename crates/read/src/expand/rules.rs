//! Turns each rule into sums over the flows on lanes.

use std::collections::BTreeMap;

use compact_str::CompactString;
use foldhash::HashSet;
use num_integer::Integer;

use super::{
    lanes::Traffic,
    output::{Carried, Output, Subject},
    selection::{Facet, Selection},
};
use crate::{
    Faults,
    chain::{Condition, Limit, Maximum, Measure, Rule, Scope, Tariff, Terms},
    draft::Sum,
    label::{self, kind},
    limits::{MAX_EXPANDED, MAX_EXPANDED_BYTES, MAX_RULE_TERMS},
    model::{COST_SUM, USED_SUM},
    quantity::Quantity,
    quoted,
    schema::Role,
};

/// A rule may look at this many flows for each one that it may count.
const WORK_FOR_A_TERM: usize = 20;

struct Expansion<'a, 'b, 'c> {
    selection: Selection<'c>,
    traffic: &'a Traffic,
    output: &'a mut Output<'b>,
    terms: usize,
    bytes: usize,
}

/// For each of a rule's conditions that says `each`, the position of a value.
type Values = Vec<Option<usize>>;

/// A rule with a value for each condition that says `each`.
#[derive(Clone, Copy)]
struct Instance<'a> {
    rule: &'a Rule,
    values: &'a Values,
}

/// What a percentage is a share of.
enum Whole {
    Sum(CompactString),
    Fixed(Quantity),
}

pub(super) fn add(
    rules: &[Rule],
    facets: Vec<Facet>,
    traffic: &Traffic,
    output: &mut Output,
) -> Result<(), Faults> {
    let selection = Selection::new(rules, facets, traffic.flows.len());
    let mut expansion = Expansion { selection, traffic, output, terms: 0, bytes: 0 };
    rules.iter().try_for_each(|rule| expansion.add_rule(rule))
}

fn amount(limit: Option<Limit>) -> Option<Quantity> {
    if let Some(Limit::Amount(amount)) = limit { Some(amount) } else { None }
}

impl Expansion<'_, '_, '_> {
    /// The flows that meet the conditions, by their values under `each`. A flow that lacks such a value is left out.
    fn select(
        &mut self,
        rule: &Rule,
        conditions: &[Condition],
    ) -> Result<BTreeMap<Values, Vec<usize>>, Faults> {
        let flows = self
            .selection
            .matching(conditions)
            .map_err(|cause| self.output.fault(rule.place, cause))?;
        let arcs = &self.output.network.arcs;
        self.terms += flows.len();
        self.bytes += flows.iter().map(|&flow| arcs[flow].player.id.len()).sum::<usize>();
        let mut parts = BTreeMap::<Values, Vec<_>>::new();
        let varied =
            Vec::from_iter((0..conditions.len()).filter(|&key| conditions[key] == Condition::Each));
        let mut values = vec![None; conditions.len()];
        for flow in flows {
            varied.iter().for_each(|&key| values[key] = self.selection.value(flow, key));
            match parts.get_mut(&values) {
                _ if varied.iter().any(|&key| values[key].is_none()) => {}
                Some(part) => part.push(flow),
                None => _ = parts.insert(values.clone(), vec![flow]),
            }
        }
        if self.terms > MAX_RULE_TERMS || self.selection.work > WORK_FOR_A_TERM * MAX_RULE_TERMS {
            let cause =
                format!("the rules up to here count more flows than the limit of {MAX_RULE_TERMS}");
            return Err(self.output.fault(rule.place, cause));
        }
        Ok(parts)
    }

    fn add_rule(&mut self, rule: &Rule) -> Result<(), Faults> {
        let parts = self.select(rule, &rule.conditions)?;
        if parts.is_empty() {
            let cause = format!(
                "no flow on a lane meets the conditions of {}, so it counts nothing",
                quoted(&rule.name)
            );
            return Err(self.output.fault(rule.place, cause));
        }
        let has_share =
            [rule.min, rule.max].iter().any(|own| matches!(own, Some(Limit::Share(..))));
        let dropped = rule.share_of.as_ref().filter(|_| has_share);
        let mut wholes = BTreeMap::new();
        if let Some(keys) = dropped {
            let mut conditions = rule.conditions.clone();
            keys.iter().for_each(|&key| conditions[key] = Condition::Any);
            for (values, flows) in self.select(rule, &conditions)? {
                let whole = self.add_whole(Instance { rule, values: &values }, &flows)?;
                wholes.insert(values, whole);
            }
        }
        for (values, flows) in parts {
            let instance = Instance { rule, values: &values };
            let part = match rule.measure {
                Measure::Flow => self.add_load(instance, &flows)?,
                Measure::Cost => self.add_spend(instance, &flows)?,
                Measure::Count(key) => self.add_count(instance, key, &flows)?,
            };
            if let Some(keys) = dropped {
                let mut of_whole = values.clone();
                keys.iter().for_each(|&key| of_whole[key] = None);
                self.add_shares(instance, &part, &wholes[&of_whole])?;
            }
        }
        Ok(())
    }

    fn add_whole(&mut self, instance: Instance, flows: &[usize]) -> Result<Whole, Faults> {
        if let Some(load) = self.traffic.fixed_load(flows) {
            return Ok(Whole::Fixed(load));
        }
        let sum = self.output.load(&self.carried(flows), None, Terms::default())?;
        self.add_sum(instance, kind::PART, sum).map(Whole::Sum)
    }

    fn carried(&self, flows: &[usize]) -> Vec<Carried> {
        let arcs = &self.output.network.arcs;
        flows
            .iter()
            .map(|&flow| (arcs[flow].player.id.clone(), self.traffic.flows[flow].product))
            .collect()
    }

    /// Names a sum after its rule and what that is about.
    fn add_sum(
        &mut self,
        instance: Instance,
        kind: &'static str,
        sum: Sum,
    ) -> Result<CompactString, Faults> {
        let Instance { rule, values } = instance;
        let position = |key| match rule.condition(key) {
            Condition::At(value) => Some(*value),
            _ => values[Rule::position(key)],
        };
        let scope = Scope { product: position(Role::Product), period: position(Role::Period) };
        let subject =
            Subject { kind, key: label::RULE, name: &rule.name, scope, place: rule.place };
        let (mut labels, mut details, mut others) =
            (Vec::from_iter(sum.labels.iter()), Vec::new(), Vec::new());
        for (key, facet) in self.selection.facets.iter().enumerate() {
            let varied = values[key].and_then(|value| facet.names.get(value).copied());
            let name = if let Condition::Named(name) = &rule.conditions[key] {
                Some(name.as_str())
            } else {
                varied
            };
            details.extend(varied);
            match name {
                Some(name) if key < Rule::KEYS.len() => labels.push((facet.label, name)),
                Some(name) => others.push(format!("{} = {name}", facet.label)),
                None => {}
            }
        }
        let group = labels.iter().find(|own| own.0 == label::GROUP).map_or("", |own| own.1).into();
        let others = others.join(", ");
        labels.extend([(label::WHERE, others.as_str()), (label::MEASURE, rule.measure.name())]);
        let (id, labels) =
            (self.output.id(subject, &details), self.output.labels(subject, &labels));
        self.bytes += 4 * id.len() + labels.iter().map(|own| own.1.len()).sum::<usize>();
        self.bytes += sum.cost.as_ref().map_or(0, |cost| cost.len());
        if self.output.network.sums.len() >= MAX_EXPANDED || self.bytes > MAX_EXPANDED_BYTES {
            let cause = format!(
                "the rules up to here come to more than the limit of {MAX_EXPANDED} sums, or of {} MiB of names",
                MAX_EXPANDED_BYTES >> 20
            );
            return Err(self.output.fault(rule.place, cause));
        }
        Ok(self.output.add_sum(Sum { id, group, labels, ..sum }, rule.place))
    }

    fn add_load(&mut self, instance: Instance, flows: &[usize]) -> Result<CompactString, Faults> {
        let rule = instance.rule;
        let terms = Terms {
            lower: amount(rule.min),
            upper: amount(rule.max).map(Maximum::Of),
            tariff: Tariff { cost: rule.cost.clone(), ..Tariff::default() },
            lead_time: None,
            place: rule.place,
        };
        let kind =
            if terms.lower.is_some() || terms.says_anything() { kind::RULE } else { kind::PART };
        let sum = self.output.load(&self.carried(flows), None, terms)?;
        self.add_sum(instance, kind, sum)
    }

    fn add_shares(&mut self, instance: Instance, part: &str, whole: &Whole) -> Result<(), Faults> {
        let rule = instance.rule;
        for (limit, is_min) in [(rule.min, true), (rule.max, false)] {
            let Some(Limit::Share(top, bottom)) = limit else { continue };
            let common = top.gcd(&bottom);
            let (top, bottom) = (top / common, bottom / common);
            // Its real value is then a load: the part, or what that exceeds its share by.
            let scale = bottom.checked_mul(self.output.axes.parts).filter(|&own| own > 1);
            let mut sum = Sum { terms: vec![(part.into(), bottom)], scale, ..Sum::default() };
            let mut bound = Quantity::default();
            match whole {
                Whole::Sum(id) => sum.terms.push((id.clone(), -top)),
                Whole::Fixed(load) => {
                    let unfit = |unfit| {
                        self.output.fault(
                            rule.place,
                            format!("the share of {} {unfit}", quoted(&rule.name)),
                        )
                    };
                    bound = load.times(top).map_err(unfit)?;
                    sum.labels = [(label::WHOLE, load.exact())].into_iter().collect();
                }
            }
            *(if is_min { &mut sum.lower } else { &mut sum.upper }) = Some(bound);
            self.add_sum(instance, kind::SHARE, sum)?;
        }
        Ok(())
    }

    fn add_spend(&mut self, instance: Instance, flows: &[usize]) -> Result<CompactString, Faults> {
        let rule = instance.rule;
        let too_fine = |unfit| {
            self.output.fault(rule.place, format!("a bound of {} {unfit}", quoted(&rule.name)))
        };
        let bounds = [rule.min, rule.max].map(|limit| amount(limit).map(Quantity::denoised));
        let scale = bounds
            .iter()
            .flatten()
            .map(|bound| bound.grain())
            .fold(1, |one: i64, other| one.lcm(&other));
        let [lower, upper] =
            bounds.map(|bound| bound.map(|own| own.steps(scale).map_err(too_fine)).transpose());
        // What is paid on the load belongs to no one product.
        let pays_on_load =
            *rule.condition(Role::Product) == Condition::Any || !self.output.axes.has_products();
        let (mut terms, mut seen) = (Vec::new(), HashSet::default());
        for &at in flows {
            let (flow, player) = (self.traffic.flows[at], &self.output.network.arcs[at].player);
            terms.extend((player.cost != "0").then(|| (player.id.clone(), scale)));
            for product in
                [Some(flow.product), None].into_iter().take(1 + usize::from(pays_on_load))
            {
                let key = (flow.lane, Scope { product, period: Some(flow.period) });
                let charge = self.traffic.charges.get(&key).filter(|_| seen.insert(key));
                terms.extend(charge.map(|id| (id.clone(), scale)));
            }
        }
        let (lower, upper) = (lower?.map(Into::into), upper?.map(Into::into));
        let sum = Sum {
            kind: COST_SUM,
            terms,
            lower,
            upper,
            scale: (scale > 1).then_some(scale),
            ..Sum::default()
        };
        self.add_sum(instance, kind::RULE, sum)
    }

    fn add_count(
        &mut self,
        instance: Instance,
        key: Role,
        flows: &[usize],
    ) -> Result<CompactString, Faults> {
        let (rule, key) = (instance.rule, Rule::position(key));
        let mut by_value = BTreeMap::<_, Vec<_>>::new();
        for &flow in flows {
            if let Some(value) = self.selection.value(flow, key) {
                by_value.entry(value).or_default().push(flow);
            }
        }
        let mut terms = Vec::new();
        for (value, flows) in by_value {
            if let Some(total) = self.traffic.totals.get(&flows) {
                terms.push((total.clone(), 1));
                continue;
            }
            let players = flows.iter().map(|&flow| &self.output.network.arcs[flow].player);
            // Flows of opposite signs could add up to 0.
            let kind =
                if players.clone().any(|own| own.lower.is_negative()) { USED_SUM } else { None };
            let mut own: Vec<_> = players.map(|player| (player.id.clone(), 1)).collect();
            if own.len() == 1 {
                terms.append(&mut own);
                continue;
            }
            let mut values = instance.values.clone();
            values[key] = Some(value);
            let inner = Instance { rule, values: &values };
            terms.push((
                self.add_sum(inner, kind::PART, Sum { kind, terms: own, ..Sum::default() })?,
                1,
            ));
        }
        let sum = Sum {
            kind: USED_SUM,
            terms,
            lower: amount(rule.min),
            upper: amount(rule.max),
            ..Sum::default()
        };
        self.add_sum(instance, kind::RULE, sum)
    }
}

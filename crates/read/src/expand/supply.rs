//! What a node may supply and take.

use crate::{
    Faults, Message, Place, Places,
    chain::{Facts, Maximum, Site},
    quantity::Quantity,
    quoted,
    schema::Role,
};

/// The least and the most.
pub(super) type Between = [Quantity; 2];

/// An amount that no node needs to supply or take more than, if any node's maximum is unlimited.
pub(super) fn plenty(sites: &[Site], periods: usize, places: &Places) -> Result<Quantity, Faults> {
    let first = |role| {
        let mut facts = sites.iter().flat_map(|site| site.facts.values());
        facts.find_map(|own| own.amount(role).filter(|own| own.size == Maximum::Unlimited))
    };
    match (first(Role::MaxSupply), first(Role::MaxDemand)) {
        (None, None) => Ok(Quantity::default()),
        (Some(giver), Some(taker)) => {
            let cause = Message::from(
                "both a supply and a demand are unlimited; give one of them a number",
            );
            Err(Faults::one(places.show(taker.place), cause.see(places.show(giver.place))))
        }
        _ => turnover(sites, periods, places),
    }
}

/// The sum of all stated amounts, without their signs.
pub(super) fn turnover(
    sites: &[Site],
    periods: usize,
    places: &Places,
) -> Result<Quantity, Faults> {
    let mut total = Quantity::default();
    for (scope, facts) in sites.iter().flat_map(|site| site.facts.iter()) {
        let times = if scope.period.is_none() { periods as i64 } else { 1 };
        for amount in
            facts.amounts.iter().filter_map(|own| own.size.amount()).chain(facts.min_stock)
        {
            let size = if amount.is_negative() { amount.negated() } else { amount };
            total = size.denoised().times(times).and_then(|size| total.plus(size)).map_err(
                |unfit| {
                    Faults::one(
                        Place::file(&places.file),
                        format!("the sum of all supplies and demands {unfit}"),
                    )
                },
            )?;
        }
    }
    Ok(total)
}

/// What a node gives and what it takes. `plenty` stands in for a maximum that is unlimited.
pub(super) fn ranges(name: &str, facts: &Facts, plenty: Quantity) -> Result<[Between; 2], String> {
    let range = |roles: [Role; 3]| {
        let [exact, least, most] =
            roles.map(|role| Some(facts.stated(role)?.amount().unwrap_or(plenty)));
        let range = [least, most].map(|end| end.or(exact).unwrap_or_default());
        let noun = roles[0];
        match least.filter(|least| !least.is_zero()) {
            Some(_) if most.or(exact).is_none() => Err(format!(
                "the node {} has a min {noun} but no max {noun}; give one, or give its exact {noun}",
                quoted(name)
            )),
            _ if range[0] > range[1] => Err(format!(
                "the node {} has a min {noun} of {}, which is above its max {noun} of {}",
                quoted(name),
                range[0],
                range[1]
            )),
            _ => Ok(range),
        }
    };
    Ok([
        range([Role::Supply, Role::MinSupply, Role::MaxSupply])?,
        range([Role::Demand, Role::MinDemand, Role::MaxDemand])?,
    ])
}

/// Whether a row with a product says that the node may supply it.
pub(super) fn is_about_supply(facts: &Facts) -> bool {
    let gives =
        |role| facts.stated(role).is_some_and(|own| own.amount().is_none_or(|own| own > 0.into()));
    facts.tariff.is_given()
        || [Role::Supply, Role::MinSupply, Role::MaxSupply].into_iter().any(gives)
}

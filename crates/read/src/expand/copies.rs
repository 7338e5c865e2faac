//! Gives each site a node for each period, and for each product that can be there.

use super::output::{Output, Subject};
use crate::{
    chain::{Axes, Lane, Scope, Site},
    label,
};

/// Some products, ascending.
#[derive(Clone)]
pub(super) enum Range {
    All(usize),
    Some(Vec<usize>),
}

impl Range {
    /// A lane that has rows with a product carries those products alone.
    pub(super) fn of(lane: &Lane, axes: &Axes) -> Self {
        match lane.terms.products() {
            own if own.is_empty() => Self::All(axes.products.len()),
            own => Self::Some(own),
        }
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::All(count) => *count,
            Self::Some(products) => products.len(),
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = usize> {
        (0..self.len())
            .map(move |at| if let Self::Some(products) = self { products[at] } else { at })
    }

    fn position(&self, product: usize) -> usize {
        match self {
            Self::All(_) => product,
            Self::Some(products) => products.partition_point(|&own| own < product),
        }
    }
}

pub(super) struct Copies {
    /// For each site. With one product it is empty.
    products: Vec<Range>,
    /// Each site's first node.
    starts: Vec<usize>,
    periods: usize,
}

impl Copies {
    pub(super) fn new(axes: &Axes, sites: &[Site], lanes: &[Lane]) -> Self {
        let mut copies =
            Self { products: Vec::new(), starts: Vec::new(), periods: axes.periods.len() };
        if !axes.has_products() {
            return copies;
        }
        copies.products = sites.iter().map(|site| Range::Some(site.facts.products())).collect();
        for lane in lanes {
            let carried = Range::of(lane, axes);
            for end in lane.ends {
                match (&mut copies.products[end], &carried) {
                    (Range::Some(own), Range::Some(more)) => own.extend(more),
                    (Range::All(_), _) => {}
                    (own, all) => *own = all.clone(),
                }
            }
        }
        for range in &mut copies.products {
            if let Range::Some(products) = range {
                products.sort_unstable();
                products.dedup();
            }
        }
        copies
    }

    pub(super) fn products(&self, site: usize) -> &Range {
        self.products.get(site).unwrap_or(&Range::All(1))
    }

    pub(super) fn add_nodes(&mut self, sites: &[Site], output: &mut Output) {
        let count = (0..sites.len()).map(|site| self.products(site).len() * self.periods).sum();
        output.network.nodes.reserve_exact(count);
        for (at, site) in sites.iter().enumerate() {
            self.starts.push(output.network.nodes.len());
            for product in self.products(at).iter() {
                for period in 0..self.periods {
                    output.add_node(subject(site, "", Some(product), Some(period)));
                }
            }
        }
    }

    pub(super) fn node(&self, site: usize, product: usize, period: usize) -> usize {
        self.starts[site] + self.products(site).position(product) * self.periods + period
    }
}

pub(super) fn subject<'a>(
    site: &'a Site,
    kind: &'static str,
    product: Option<usize>,
    period: Option<usize>,
) -> Subject<'a> {
    Subject {
        kind,
        key: label::NODE,
        name: &site.name,
        scope: Scope { product, period },
        place: site.place,
    }
}

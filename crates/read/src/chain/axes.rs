//! The products and the periods of a model.

use compact_str::CompactString;

use crate::place::Origin;

/// What a row is about. Without a product that is the load, and without a period it is each one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Scope {
    pub(crate) product: Option<usize>,
    pub(crate) period: Option<usize>,
}

#[derive(Clone)]
pub(crate) struct Product {
    pub(crate) name: CompactString,
    /// What a unit adds to a load, in parts of [`Axes::parts`].
    pub(crate) size: i64,
    /// Whether only its own origin can supply it.
    pub(crate) is_shipment: bool,
    pub(crate) place: Origin,
}

#[derive(Clone)]
pub(crate) struct Period {
    pub(crate) name: CompactString,
    pub(crate) place: Origin,
}

/// Each list has at least one entry, whose name may then be empty.
#[derive(Clone)]
pub(crate) struct Axes {
    pub(crate) products: Vec<Product>,
    /// In the order of time.
    pub(crate) periods: Vec<Period>,
    /// The common denominator of the sizes.
    pub(crate) parts: i64,
}

impl Axes {
    /// Those of a model with neither products nor periods.
    pub(crate) fn none() -> Self {
        let (name, place) = <(CompactString, Origin)>::default();
        let product = Product { name: name.clone(), size: 1, is_shipment: false, place };
        Self { products: vec![product], periods: vec![Period { name, place }], parts: 1 }
    }

    pub(crate) fn has_products(&self) -> bool {
        self.products.len() > 1
    }

    pub(crate) fn has_periods(&self) -> bool {
        self.periods.len() > 1
    }

    /// Whether a lane or a node has more than one copy.
    pub(crate) fn multiply(&self) -> bool {
        self.has_products() || self.has_periods()
    }
}

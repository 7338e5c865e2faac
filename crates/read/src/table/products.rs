//! Finds the products that the tables name, their sizes, and the product of each row.

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};
use num_integer::Integer;
use paretoflow_text::likely_meant;

use super::{cells::Cells, keys::KeyColumn};
use crate::{
    Faults, Message, Notes, Places,
    chain::Product,
    limits::MAX_PRODUCTS,
    message::past_limit,
    place::Origin,
    quantity::Quantity,
    quoted,
    schema::{Kind, Role},
    sheet::Row,
};

#[derive(Default)]
pub(super) struct Products<'a> {
    /// In the order of the tables of products, and then in that of appearance.
    list: Vec<Product>,
    sizes: Vec<Option<Quantity>>,
    /// By their names in lower case.
    positions: HashMap<CompactString, usize>,
    /// At most one for each table.
    columns: Vec<KeyColumn<'a>>,
    /// Whether the columns tell any products apart.
    varies: bool,
    /// What the tables of products say, by the name in lower case.
    stated: HashMap<CompactString, Quantity>,
}

fn folded(name: &str) -> CompactString {
    name.chars().flat_map(char::to_lowercase).collect()
}

impl<'a> Products<'a> {
    /// The products of the lanes and the nodes. Shipments add their own.
    pub(super) fn read(tables: &'a [Cells<'a>], places: &Places) -> Result<Self, Faults> {
        let has_shipments = tables.iter().any(|cells| cells.recipe.kind == Kind::Shipments);
        let named = tables.iter().filter(|cells| cells.recipe.kind != Kind::Rules);
        let mut columns = KeyColumn::all(named, Role::Product, MAX_PRODUCTS)?;
        let varies = KeyColumn::any_varies(&columns);
        KeyColumn::drop_rivals(&mut columns, |_, _| true)?;
        columns.sort_by_key(|column| column.cells.recipe.kind != Kind::Products);
        let mut products = Self { varies, ..Self::default() };
        let is_own = |kind| matches!(kind, Kind::Lanes | Kind::Nodes) || !has_shipments;
        for column in columns.iter().filter(|column| is_own(column.cells.recipe.kind)) {
            for &(name, place) in &column.names {
                if products.find(name).is_none() && (varies || products.list.is_empty()) {
                    let added = products.add(name, place);
                    added.map_err(|cause| Faults::one(places.show(place), cause))?;
                }
            }
        }
        products.columns = columns;
        Ok(products)
    }

    pub(super) fn add(&mut self, name: &str, place: Origin) -> Result<usize, String> {
        if self.list.len() == MAX_PRODUCTS {
            return Err(past_limit("products", MAX_PRODUCTS));
        }
        self.positions.insert(folded(name), self.list.len());
        self.list.push(Product { name: name.into(), size: 1, is_shipment: false, place });
        self.sizes.push(None);
        Ok(self.list.len() - 1)
    }

    pub(super) fn are_several(&self) -> bool {
        self.list.len() > 1
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.positions.get(&folded(name)).copied()
    }

    pub(super) fn name_in(&self, cells: &Cells, row: Row<'a>) -> Result<Option<&'a str>, String> {
        let column = self.columns.iter().find(|column| column.cells.table == cells.table);
        column.map_or(Ok(None), |column| column.name(row))
    }

    pub(super) fn of(&self, cells: &Cells, row: Row<'a>) -> Result<Option<usize>, String> {
        match self.name_in(cells, row)? {
            Some(name) if name.eq_ignore_ascii_case("each") => {
                Err("only a rule can be about `each` product; give each a row of its own here"
                    .to_owned())
            }
            Some(name) if self.varies => Ok(self.find(name)),
            name => Ok(name.map(|_| 0)),
        }
    }

    /// Takes in a table of products.
    pub(super) fn add_sizes(&mut self, cells: &Cells<'a>, notes: &mut Notes) -> Result<(), Faults> {
        cells.for_each_row(notes, |row| {
            let name = self.name_in(cells, row)?.ok_or("`product` is blank")?;
            let Some(size) = size_in(cells, row)? else { return Ok(()) };
            match self.stated.insert(folded(name), size) {
                Some(other) if other != size => {
                    Err(format!("the product {} already has the size {other}", quoted(name)).into())
                }
                _ => Ok(()),
            }
        })
    }

    /// Makes a product a shipment. Without a size of its own, it has that of the product `like`.
    pub(super) fn ship(&mut self, product: usize, size: Option<Quantity>, like: Option<&str>) {
        self.list[product].is_shipment = true;
        self.sizes[product] = size.or_else(|| self.stated.get(&folded(like?)).copied());
    }

    /// The products, and the common denominator of their sizes.
    pub(super) fn finish(
        mut self,
        places: &Places,
        notes: &mut Notes,
    ) -> Result<(Vec<Product>, i64), Faults> {
        let stated = self.list.iter().map(|product| self.stated.get(&folded(&product.name)));
        let sizes: Vec<_> =
            self.sizes.iter().zip(stated).map(|(own, stated)| own.or(stated.copied())).collect();
        if !self.are_several() {
            if sizes.iter().flatten().any(|&size| size != 1.into()) {
                notes.push("there is one product, so its size does not count".into());
            }
            if self.list.is_empty() {
                self.add("", Origin::default()).expect("one product is within the limit");
            }
            return Ok((self.list, 1));
        }
        let unsized_product = self.list.iter().zip(&sizes).find(|(_, size)| size.is_none());
        if let Some((product, _)) = unsized_product.filter(|_| !self.stated.is_empty()) {
            let columns = self.columns.iter().filter(|own| own.cells.recipe.kind != Kind::Products);
            let used: HashSet<_> =
                columns.flat_map(|own| &own.names).map(|(name, _)| folded(name)).collect();
            let mut others: Vec<_> = self.stated.keys().map(CompactString::as_str).collect();
            others.sort_unstable();
            // Products that differ in their numbers are different products.
            let digits = |name: &str| String::from_iter(name.chars().filter(char::is_ascii_digit));
            others.retain(|&other| digits(other) == digits(&product.name) && !used.contains(other));
            if let Some(meant) = likely_meant(&product.name, others) {
                let cause = format!(
                    "the product {} has no size, and {} has nothing else; spell them alike",
                    quoted(&product.name),
                    quoted(meant)
                );
                return Err(Faults::one(places.show(product.place), cause));
            }
            let text = format!("the product {} has no size, so it counts 1", quoted(&product.name));
            notes.push(Message::new(places.show(product.place), text));
        }
        let too_fine = |product: &Product| {
            let cause = format!(
                "the size of {} has too many digits; round the sizes",
                quoted(&product.name)
            );
            Faults::one(places.show(product.place), cause)
        };
        let (mut parts, mut fractions) = (1_i64, Vec::new());
        for (product, size) in self.list.iter().zip(sizes) {
            let (top, bottom) =
                size.unwrap_or(1.into()).fraction().map_err(|_| too_fine(product))?;
            let finer = (parts / parts.gcd(&bottom)).checked_mul(bottom);
            parts = finer.filter(|&parts| parts <= FINEST).ok_or_else(|| too_fine(product))?;
            fractions.push((top, bottom));
        }
        for (product, (top, bottom)) in self.list.iter_mut().zip(fractions) {
            product.size = top.checked_mul(parts / bottom).ok_or_else(|| too_fine(product))?;
        }
        Ok((self.list, parts))
    }
}

/// With finer sizes, a load of ordinary size would not fit in 64 bits.
const FINEST: i64 = 1_000_000_000;

pub(super) fn size_in<'a>(cells: &Cells<'a>, row: Row<'a>) -> Result<Option<Quantity>, String> {
    match cells.quantity(row, Role::Size)? {
        Some(size) if size.is_negative() => Err(format!("the size {size} is negative")),
        size => Ok(size),
    }
}

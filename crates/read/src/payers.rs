//! The currencies that each group of players pays in.

use std::collections::BTreeMap;

use crate::{Message, Place, schema::Currency};

/// For each group of players and each currency that it pays in, the place of the first such cost.
#[derive(Clone, Default)]
pub struct Currencies(BTreeMap<String, BTreeMap<Currency, Place>>);

impl Currencies {
    pub(crate) fn add(&mut self, group: &str, currency: Currency, place: impl FnOnce() -> Place) {
        if !self.0.get(group).is_some_and(|own| own.contains_key(&currency)) {
            self.0.entry(group.to_owned()).or_default().insert(currency, place());
        }
    }

    /// The currency of all costs that name one, as it is spelt. A code goes before a sign that several share.
    pub fn only(&self) -> Option<&'static str> {
        let all = self.0.values().flat_map(BTreeMap::keys);
        all.min_by_key(|currency| currency.is_vague())
            .filter(|_| self.mixed("").is_none())
            .map(|own| own.name())
    }

    /// Says where the costs of a group, or of all players if it is empty, are in two currencies.
    pub fn mixed(&self, group: &str) -> Option<Message> {
        let all = self.0.values().take_while(|_| group.is_empty());
        let mut seen = BTreeMap::<Currency, &Place>::new();
        for (&currency, place) in
            all.chain(self.0.get(group).filter(|_| !group.is_empty())).flatten()
        {
            if let Some((other, &earlier)) =
                seen.iter().find(|(other, _)| !other.could_be(currency))
            {
                let text = format!(
                    "the costs are in two currencies, {} here and {} elsewhere",
                    currency.name(),
                    other.name()
                );
                return Some(Message::new(place.clone(), text).see(earlier.clone()));
            }
            seen.entry(currency).or_insert(place);
        }
        None
    }
}

//! JSON values that are read from their own text, so that no number passes through a double.

use std::{borrow::Cow, collections::BTreeMap, fmt, marker::PhantomData};

use compact_str::CompactString;
use serde::{
    Deserialize, Deserializer,
    de::{Error, MapAccess, Visitor},
};
use serde_json::value::RawValue;

use crate::{
    model::Labels,
    quantity::{Quantity, Unfit},
    quoted, suggestion,
};

/// The text of a string or a number, or nothing for `null`.
fn scalar<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Cow<'de, str>>, D::Error> {
    let raw = <&RawValue>::deserialize(deserializer)?.get();
    match raw.as_bytes().first() {
        Some(b'n') => Ok(None),
        Some(b'"') if !raw.contains('\\') => Ok(Some(raw[1..raw.len() - 1].into())),
        Some(b'"') => {
            serde_json::from_str(raw).map(|text: String| Some(text.into())).map_err(Error::custom)
        }
        // As an id, `1.0` is the same number as `1`.
        Some(b'-' | b'0'..=b'9') => Ok(Some(raw.strip_suffix(".0").unwrap_or(raw).into())),
        _ => {
            Err(Error::custom(format!("expected a string or a number, and found {}", quoted(raw))))
        }
    }
}

/// A name or a cost.
#[derive(Default)]
pub(crate) struct Text(pub CompactString);

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(scalar(deserializer)?.unwrap_or_default().into()))
    }
}

/// A quantity that may be absent.
#[derive(Default)]
pub(crate) struct Amount(pub(crate) Option<Quantity>);

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let parse = |text: Cow<str>| {
            Quantity::parse(text.trim())
                .map_err(|unfit| Error::custom(format!("{} {unfit}", quoted(&text))))
        };
        scalar(deserializer)?.map(parse).transpose().map(Self)
    }
}

/// An int64.
pub(crate) struct Whole(pub i64);

impl<'de> Deserialize<'de> for Whole {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let quantity = Amount::deserialize(deserializer)?
            .0
            .ok_or_else(|| Error::custom("a number is required"))?;
        quantity.steps(1).map(Self).map_err(|unfit| match unfit {
            Unfit::TooFine => Error::custom(format!("{quantity} is not a whole number")),
            _ => Error::custom(format!("{quantity} {unfit}")),
        })
    }
}

/// One of the API's enums.
pub(crate) trait Enum {
    const PREFIX: &str;
    /// The full names, in the order of their numbers.
    const NAMES: &[&str];
}

/// A value of such an enum: its name, that name without its prefix, or its number.
pub(crate) struct Named<E>(pub(crate) &'static str, PhantomData<E>);

impl<'de, E: Enum> Deserialize<'de> for Named<E> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Text(text) = Text::deserialize(deserializer)?;
        for (number, &name) in E::NAMES.iter().enumerate() {
            let after_first_word = name.split_once('_').map_or("", |(_, rest)| rest);
            let forms = [name, &name[E::PREFIX.len()..], after_first_word, &number.to_string()];
            if forms.iter().any(|form| text.eq_ignore_ascii_case(form)) {
                return Ok(Self(name, PhantomData));
            }
        }
        let names = &E::NAMES[1..];
        let hint = match suggestion(&text, names.iter().copied()) {
            hint if hint.is_empty() => format!("; the values are {}", names.join(", ")),
            hint => hint,
        };
        Err(Error::custom(format!("unknown value {}{hint}", quoted(&text))))
    }
}

/// An object in which a repeated key is a fault, where serde would keep the last.
pub(crate) struct UniqueMap<V>(BTreeMap<String, V>);

impl<V> UniqueMap<V> {
    pub(crate) fn map<U>(self, convert: impl Fn(V) -> U) -> BTreeMap<String, U> {
        self.0.into_iter().map(|(key, value)| (key, convert(value))).collect()
    }
}

impl<'de, V: Deserialize<'de>> Deserialize<'de> for UniqueMap<V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Entries(PhantomData))
    }
}

#[derive(Default)]
pub(crate) struct Labelled(pub(crate) Labels);

impl<'de> Deserialize<'de> for Labelled {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let labels = Option::<UniqueMap<Text>>::deserialize(deserializer)?;
        Ok(Self(labels.into_iter().flat_map(|labels| labels.map(|text| text.0)).collect()))
    }
}

struct Entries<V>(PhantomData<V>);

impl<'de, V: Deserialize<'de>> Visitor<'de> for Entries<V> {
    type Value = UniqueMap<V>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object whose keys are ids")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self::Value, A::Error> {
        let mut map = BTreeMap::new();
        while let Some(key) = entries.next_key::<String>()? {
            if map.contains_key(&key) {
                return Err(Error::custom(format!("{} is given twice", quoted(&key))));
            }
            map.insert(key, entries.next_value()?);
        }
        Ok(UniqueMap(map))
    }
}

//! Catches misspelt node names. In a table a slip makes a new node, which is valid and wrong.

use std::borrow::Cow;

use compact_str::CompactString;
use foldhash::{HashMap, HashMapExt};
use paretoflow_text::likely_meant;
use unicode_normalization::UnicodeNormalization;

use crate::{Faults, Message, Notes, Places, chain::Site, quoted};

/// Each suspect is compared with every node, so only the first few are.
const MOST_COMPARISONS: usize = 2_000_000;
const MOST_NOTES: usize = 5;

pub(crate) fn check(nodes: &[Site], places: &Places, notes: &mut Notes) -> Result<(), Faults> {
    let is_stranded = |node: &Site| node.lane_count() == 0 && node.trades();
    let most_suspects = (MOST_COMPARISONS / nodes.len().max(1)).clamp(1, 100);

    let (mut faults, mut stranded) = (Faults::default(), None);
    for node in nodes.iter().filter(|node| is_stranded(node)).take(most_suspects) {
        let on_lanes =
            nodes.iter().filter(|other| other.lane_count() > 0 && other.facts.is_empty());
        if let Some(meant) = twin(node, on_lanes) {
            let cause = format!(
                "no lane touches the node {}; did you mean {}?",
                quoted(&node.name),
                quoted(meant)
            );
            faults.add(places.show(node.place), cause);
        } else if stranded.is_none() {
            let text = format!("no lane touches the node {}", quoted(&node.name));
            stranded = Some(Message::new(places.show(node.place), text));
        }
    }
    faults.check()?;
    notes.extend(stranded);

    let suspects = nodes.iter().filter(|node| is_dead_end(node)).take(most_suspects);
    let remarks = suspects.filter_map(|node| {
        let meant = twin(node, nodes.iter().filter(|other| !is_dead_end(other)))?;
        let (place, name) = (places.show(node.place), quoted(&node.name));
        Some(Message::new(
            place,
            format!(
                "{name} is on this lane only and has no supply; did you mean {}?",
                quoted(meant)
            ),
        ))
    });
    let unlinked =
        nodes.iter().filter(|node| node.lane_count() == 0 && !node.trades()).take(most_suspects);
    let unlinked = unlinked.filter_map(|node| {
        let meant = twin(node, nodes.iter().filter(|other| other.lane_count() > 0))?;
        let (place, name) = (places.show(node.place), quoted(&node.name));
        Some(Message::new(
            place,
            format!("no lane touches the node {name}; did you mean {}?", quoted(meant)),
        ))
    });
    notes.extend(remarks.chain(unlinked).take(MOST_NOTES));
    notes.extend(lookalikes(nodes, places).take(MOST_NOTES));
    Ok(())
}

/// Remarks on nodes whose names differ only in capitals, spaces or the width of their letters.
fn lookalikes<'a>(nodes: &'a [Site], places: &'a Places) -> impl Iterator<Item = Message> + 'a {
    let mut first_with_key = HashMap::with_capacity(nodes.len());
    nodes.iter().filter_map(move |node| {
        let name = node.name.as_str();
        let narrow = if name.is_ascii() { Cow::from(name) } else { name.nfkc().collect() };
        let key: CompactString =
            narrow.chars().filter(|c| !c.is_whitespace()).flat_map(char::to_lowercase).collect();
        let earlier = first_with_key.insert(key, &node.name)?;
        let (place, name) = (places.show(node.place), quoted(&node.name));
        Some(Message::new(
            place,
            format!("{name} and {} were read as two different nodes", quoted(earlier)),
        ))
    })
}

fn is_dead_end(node: &Site) -> bool {
    node.lane_count() == 1 && node.facts.is_empty()
}

/// A node with nearly the same name. Names that differ in their numbers are different nodes.
fn twin<'a>(node: &Site, others: impl Iterator<Item = &'a Site>) -> Option<&'a str> {
    // A spreadsheet drops the zeros that a postcode starts with.
    let digits = |name: &'_ str| {
        Vec::from_iter(name.bytes().filter(u8::is_ascii_digit).skip_while(|&digit| digit == b'0'))
    };
    let own = digits(&node.name);
    likely_meant(
        &node.name,
        others.map(|other| other.name.as_str()).filter(|name| digits(name) == own),
    )
}

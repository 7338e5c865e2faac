//! Tells whether two names are spellings of one. A slip makes a new carrier, which is valid and wrong.

use foldhash::HashMap;
use paretoflow_text::likely_meant;
use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

use crate::{
    Faults, Message, quoted,
    schema::{is_in, words},
    tender::{Carrier, Tender},
};

const LEGAL_FORMS: &str = "inc incorporated llc ltd limited co corp corporation company gmbh ag kg bv nv sa sas srl spa plc";
/// Shorter words, such as codes, differ by one letter in earnest.
const SHORTEST_SLIP: usize = 5;
const LONGEST_WORD: usize = 40;
/// Each name is compared with every earlier one, so only this many are.
const MOST_COMPARED: usize = 1000;

/// What is left of a name without capitals, accents, spaces and stops.
pub(super) fn key(name: &str) -> String {
    let letters = name
        .nfkd()
        .filter(|&own| !is_combining_mark(own) && !own.is_whitespace() && !".,'’-_".contains(own));
    letters.flat_map(char::to_lowercase).collect()
}

/// The position of the name that is most like `name`, or else of the first.
pub(super) fn nearest<'a>(
    name: &str,
    others: impl Iterator<Item = &'a str> + Clone,
) -> Option<usize> {
    let meant = likely_meant(name, others.clone().take(MOST_COMPARED));
    others.into_iter().position(|other| meant.is_none_or(|meant| meant == other))
}

/// The words of a name, without a legal form at its end.
fn stem(name: &str) -> Vec<String> {
    let mut words = words(name);
    while words.len() > 1 && words.pop_if(|word| is_in(word, LEGAL_FORMS)).is_some() {}
    words
}

/// Whether `long` is `short` with words round it, as `Alder Transport` is `Alder`. `Alder 2` is another.
fn extends(long: &[String], short: &[String]) -> bool {
    let is_a_word = |word: &String| word.len() > 1 && word.chars().all(char::is_alphabetic);
    let words = |name: &[String]| name.iter().filter(|word| is_a_word(word)).count();
    !short.is_empty()
        && words(long) > words(short)
        && long.windows(short.len()).any(|part| part == short)
}

/// Whether two stems are the same, or differ by one slip in one word, or by words that one lacks.
fn are_twins(one: &[String], other: &[String]) -> bool {
    let is_slip = |one: &String, other: &String| {
        let is_word =
            |word: &String| word.len() <= LONGEST_WORD && word.chars().all(char::is_alphabetic);
        let longer = one.chars().count().max(other.chars().count());
        is_word(one)
            && is_word(other)
            && longer >= SHORTEST_SLIP
            && strsim::osa_distance(one, other) == 1
    };
    if extends(one, other) || extends(other, one) {
        return true;
    }
    let mut differing = one.iter().zip(other).filter(|(one, other)| one != other);
    !one.is_empty()
        && one.len() == other.len()
        && differing.next().is_none_or(|(one, other)| is_slip(one, other))
        && differing.next().is_none()
}

/// The pairs of carriers whose names are so alike. The first `listed` are distinct.
pub(super) fn near_twins(carriers: &[Carrier], listed: usize) -> Vec<(usize, usize)> {
    let stems: Vec<_> = carriers.iter().take(MOST_COMPARED).map(|own| stem(&own.name)).collect();
    let pairs = (listed..stems.len()).flat_map(|one| (0..one).map(move |other| (one, other)));
    pairs.filter(|&(one, other)| are_twins(&stems[one], &stems[other])).collect()
}

/// The carrier whose name differs from `name` in the same way.
pub(super) fn twin_of(name: &str, carriers: &[Carrier]) -> Option<usize> {
    let own = stem(name);
    carriers.iter().take(MOST_COMPARED).position(|other| are_twins(&own, &stem(&other.name)))
}

/// Refuses a value that is spelt in two ways, since a rule would count it as two.
pub(super) fn check_attributes(tender: &Tender) -> Result<(), Faults> {
    for (at, header) in tender.attributes.iter().enumerate() {
        let mut first = HashMap::default();
        for bid in tender.bids.iter().filter(|bid| !bid.attributes[at].is_empty()) {
            let text = &bid.attributes[at];
            // In a number, a stop or a dash counts.
            let bare = match text.contains(char::is_numeric) {
                true => text.to_lowercase().split_whitespace().collect(),
                false => key(text),
            };
            let earlier = *first.entry(bare).or_insert(bid);
            if earlier.attributes[at] != *text {
                let place = |lane: usize| tender.places.show(tender.lanes[lane].place);
                let cause = format!(
                    "the column {} has both {} and {}, which a rule would count apart; spell them alike",
                    quoted(header),
                    quoted(text),
                    quoted(&earlier.attributes[at])
                );
                return Err(Faults::one(
                    place(bid.lane),
                    Message::from(cause).see(place(earlier.lane)),
                ));
            }
        }
    }
    Ok(())
}

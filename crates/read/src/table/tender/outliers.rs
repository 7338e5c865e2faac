//! Remarks on rates that are far from the others of their lane, as a misplaced point or a wrong unit makes them.

use crate::{Message, quantity::Quantity, quoted, tender::Tender};

/// A rate is far off if it is more than this many times the middle one, or less than one such part of it.
const FAR: i64 = 2;
const MOST_NOTES: usize = 5;

pub(super) fn notes(tender: &Tender) -> Vec<Message> {
    let (mut notes, mut count) = (Vec::new(), 0);
    for bids in tender.bids.chunk_by(|one, other| one.lane == other.lane) {
        let lane = &tender.lanes[bids[0].lane];
        let mut rates: Vec<Quantity> =
            bids.iter().map(|bid| bid.rate).chain(lane.current_rate).collect();
        rates.sort_by(|one, other| one.partial_cmp(other).expect("quantities are ordered"));
        let is_far = |low: Quantity, high: Quantity| low.times(FAR).is_ok_and(|limit| high > limit);
        // Of two middle rates, the one that is nearer counts. Of only two rates, each is the other's measure.
        let [low, high] = match rates[..] {
            [low, high] => [high, low],
            _ => [rates[(rates.len() - 1) / 2], rates[rates.len() / 2]],
        };
        for bid in bids {
            let (way, usual) = match (is_far(bid.rate, low), is_far(high, bid.rate)) {
                (true, _) => ("below", low),
                (_, true) => ("above", high),
                _ => continue,
            };
            count += 1;
            if count <= MOST_NOTES {
                let text = format!(
                    "the rate {} of {} is far {way} the others on the lane {}, which are about {usual}",
                    bid.rate,
                    quoted(&tender.carriers[bid.carrier].name),
                    quoted(&lane.id)
                );
                notes.push(Message::new(tender.places.show(bid.place), text));
            }
        }
    }
    if let Some(last) = notes.last_mut().filter(|_| count > MOST_NOTES) {
        last.text +=
            &format!("; {} more rates are far from those of their lanes", count - MOST_NOTES);
    }
    notes
}

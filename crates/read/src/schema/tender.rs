//! The names that shippers give to the columns of a tender. Several mean something else in a network.

use super::{
    name::{EXTRA_WORDS, Name},
    role::{Fit, Role},
    stake::Stake,
};

const VOLUME_WORDS: &str = "volume volumes loads shipments truckloads";
/// What may stand beside those. With any other word, it is not the volume that is out to bid.
const VOLUME_QUALIFIERS: &str = "annual yearly monthly weekly daily est estimated expected forecast forecasted \
    projected planned total lane tender per a year yr month week day number no of in";
const RATE_WORDS: &str = "rate rates price cost linehaul tariff";
const CURRENT_WORDS: &str = "current incumbent baseline existing";
/// With one of these, a price is nobody's bid.
const NO_BID_WORDS: &str = "target benchmark market lowest best total spend rebate discount";

/// The names of a role, from those that fit best to those of last resort.
fn names(role: Role) -> Option<[&'static str; 4]> {
    Some(match role {
        Role::Id => {
            ["laneid laneno lanenumber lanecode", "lane", "lanename laneref route routeid", "id"]
        }
        Role::Group => [
            "carrier",
            "group carriername scac scaccode carrierscac bidder haulier hauler company",
            "carriercode carrierid supplier vendor provider transporter forwarder",
            "name",
        ],
        Role::Cost => [
            "rate",
            "cost price bid bidrate bidprice linehaul linehaulrate allinrate rateperload priceperload \
                costperload unitrate unitprice unitcost freightrate",
            "offer quote bidamount",
            "",
        ],
        Role::From => ["from origin", "origincity originname shipfrom fromcity pickup", "", ""],
        Role::To => [
            "to destination dest",
            "destinationcity destcity destinationname shipto tocity",
            "",
            "",
        ],
        _ => return None,
    })
}

impl Name<'_> {
    pub(crate) fn fit_in_tender(&self, role: Role) -> Option<Fit> {
        let fits = [Fit::Own, Fit::Synonym, Fit::Clue, Fit::LastResort].into_iter();
        let mut named = fits.zip(names(role).unwrap_or_default());
        if let Some((fit, _)) = named.find(|(_, names)| self.is(names)) {
            return Some(fit);
        }
        match role {
            Role::Id | Role::Group => None,
            Role::To if self.has("target") => None,
            Role::Volume | Role::CurrentRate if self.is(role.spec().own) => Some(Fit::Own),
            Role::Volume => {
                let is_volume =
                    self.has(VOLUME_WORDS) && self.has_only(&[VOLUME_WORDS, VOLUME_QUALIFIERS]);
                is_volume.then_some(Fit::Synonym)
            }
            // A current cost may be that of the whole volume.
            Role::CurrentRate => {
                let is_rate =
                    self.has("rate price linehaul") || self.has("cost") && self.has("per");
                let is_current = self.has(CURRENT_WORDS) && !self.has(NO_BID_WORDS);
                (is_rate && is_current).then_some(Fit::Synonym)
            }
            Role::Cost => {
                let is_other =
                    Stake::is_record(self) || self.has(CURRENT_WORDS) || self.has(NO_BID_WORDS);
                let is_bid = self.has(RATE_WORDS) && !is_other && !self.is_an_extra();
                is_bid.then_some(Fit::Clue)
            }
            _ => self.fit(role),
        }
    }

    /// Whether it names something that is paid on top of a rate.
    pub(crate) fn is_an_extra(&self) -> bool {
        self.has(EXTRA_WORDS)
            || self.has("fsc accessorial accessorials fixed setup flat min minimum")
    }
}

//! Keeps a part of the search to its share of the work, although its steps may be long.

/// The work that a part has been given and not spent. It is negative after a step that overran.
#[derive(Default)]
pub(super) struct Account {
    balance: i128,
}

impl Account {
    /// Gives the part more work. Returns how much it may spend now.
    pub fn deposit(&mut self, work: u64) -> u64 {
        self.balance += i128::from(work);
        self.balance.clamp(0, u64::MAX.into()) as u64
    }

    /// Takes off what was spent. Of what is left, at most `savings` are kept for a later turn.
    pub fn withdraw(&mut self, spent: u64, savings: u64) {
        self.balance = (self.balance - i128::from(spent)).min(savings.into());
    }
}

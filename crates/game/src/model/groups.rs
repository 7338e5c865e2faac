//! The labels by which goals pick players.

use std::num::NonZero;

use foldhash::HashMap;

use crate::api::spec::PlayerSpec;
use crate::base::index::ColumnId;

type GroupId = NonZero<usize>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Groups {
    /// In the order of their first players.
    names: Vec<String>,
    ids: HashMap<String, GroupId>,
    of_player: Vec<Option<GroupId>>,
}

impl Groups {
    pub(super) fn new(players: &[PlayerSpec]) -> Self {
        let mut groups = Self::default();
        for PlayerSpec { group, .. } in players {
            if !group.is_empty() && !groups.ids.contains_key(group) {
                groups.ids.insert(group.clone(), GroupId::MIN.saturating_add(groups.names.len()));
                groups.names.push(group.clone());
            }
            groups.of_player.push(groups.find(group));
        }
        groups
    }

    pub fn find(&self, name: &str) -> Option<GroupId> {
        self.ids.get(name).copied()
    }

    pub fn of(&self, player: ColumnId) -> Option<GroupId> {
        self.of_player[player]
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }
}

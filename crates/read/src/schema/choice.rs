//! The flags that give a column its role, or leave it out.

use std::str::FromStr;

use super::{
    name::Name,
    role::{Fit, ROLES, Role},
};

/// `--column ROLE=HEADER`. An empty header says that no column has the role.
#[derive(Clone, Debug)]
pub struct ColumnChoice {
    pub(crate) role: Role,
    pub(crate) header: String,
}

impl ColumnChoice {
    pub(crate) fn new(role: Role, header: &str) -> Self {
        Self { role, header: header.trim().to_lowercase() }
    }

    pub(crate) fn names(&self, header: &str) -> bool {
        !self.header.is_empty() && self.header == header.to_lowercase()
    }
}

impl FromStr for ColumnChoice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, header) =
            text.split_once('=').ok_or("write it as ROLE=HEADER, as in cost=Rate")?;
        Ok(Self::new(RoleName::from_str(name)?.0, header))
    }
}

/// A role, as a flag names it.
#[derive(Clone, Copy, Debug)]
pub struct RoleName(pub(crate) Role);

impl FromStr for RoleName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = Name::of(text);
        let role = ROLES.iter().copied().find(|&role| name.fit(role) == Some(Fit::Own));
        let aliases = [
            ("lane", Role::Id),
            ("carrier", Role::Group),
            ("rate", Role::Cost),
            ("attribute", Role::Attribute),
        ];
        let alias = || aliases.into_iter().find(|alias| name.is(alias.0)).map(|alias| alias.1);
        role.or_else(alias).map(Self).ok_or_else(Role::all)
    }
}

/// The flags that apply to one table: those whose header it has, and those that name none.
pub(crate) struct Choices<'a> {
    columns: Vec<&'a ColumnChoice>,
    ignored: &'a [String],
    /// Whether the headers are a shipper's.
    pub(crate) is_in_tender: bool,
}

impl<'a> Choices<'a> {
    pub(crate) fn new(
        columns: &'a [ColumnChoice],
        ignored: &'a [String],
        has: impl Fn(&ColumnChoice) -> bool,
    ) -> Self {
        let columns = columns.iter().filter(|choice| choice.header.is_empty() || has(choice));
        Self { columns: columns.collect(), ignored, is_in_tender: false }
    }

    pub(crate) fn of(&self, role: Role) -> Option<&'a ColumnChoice> {
        self.columns.iter().copied().rfind(|choice| choice.role == role)
    }

    pub(crate) fn ignores(&self, header: &str) -> bool {
        self.ignored.iter().any(|own| own.trim().to_lowercase() == header.to_lowercase())
    }

    /// The one of `roles` that a header fits best.
    pub(crate) fn best(
        &self,
        header: &str,
        roles: impl IntoIterator<Item = Role>,
    ) -> Option<(Fit, Role)> {
        if self.ignores(header) {
            return None;
        }
        let name = Name::of(header);
        let is_taken = self.columns.iter().any(|choice| choice.names(header));
        let fit = |role| match self.of(role) {
            Some(choice) => choice.names(header).then_some(Fit::Chosen),
            None if is_taken => None,
            None if self.is_in_tender => name.fit_in_tender(role),
            None => name.fit(role),
        };
        roles.into_iter().filter_map(|role| Some((fit(role)?, role))).min()
    }
}

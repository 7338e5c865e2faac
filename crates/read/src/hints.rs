//! The flags that settle what a file leaves unclear.

use serde::{Deserialize, Serialize};

use crate::{ColumnChoice, DecimalMark, Ends, RoleName, recipe::Options, schema::Choices};

/// The kinds of model file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum InputFormat {
    /// The JSON form of a request.
    Json,
    /// A DIMACS minimum-cost-flow file.
    Dimacs,
    /// CSV, TSV, xlsx, xls or ods.
    #[serde(skip)]
    Table,
}

/// Each is a flag of the program. One that is given overrides a recipe.
#[derive(Clone, Default)]
pub struct Hints {
    /// `--input`
    pub format: Option<InputFormat>,
    /// `--encoding`
    pub encoding: Option<&'static encoding_rs::Encoding>,
    /// `--decimal`
    pub decimal_mark: Option<DecimalMark>,
    /// `--sheet`
    pub sheet: Option<String>,
    /// `--column`
    pub columns: Vec<ColumnChoice>,
    /// `--ignore`
    pub ignored: Vec<String>,
    /// `--wide`
    pub wide: Option<RoleName>,
    /// `--across`
    pub across: Option<RoleName>,
    /// `--carriers`
    pub carriers: Vec<String>,
    /// `--ends`
    pub ends: Option<Ends>,
    /// `--no-bound`
    pub no_bound: Option<String>,
    /// `--scale`
    pub scale: Option<i64>,
    /// `--round`
    pub round: Option<bool>,
    /// `--spare-supply`
    pub spare_supply: Option<bool>,
    /// `--shortage`
    pub shortage: Option<bool>,
    /// Whether changes will follow, for which the parts of each cost are kept apart.
    pub may_change: bool,
}

impl Hints {
    /// The flags that apply to a table with these headers.
    pub(crate) fn choices<'a>(
        &self,
        headers: impl Iterator<Item = &'a str> + Clone,
    ) -> Choices<'_> {
        Choices::new(&self.columns, &self.ignored, |choice| {
            headers.clone().any(|own| choice.names(own))
        })
    }

    pub(crate) fn over(&self, options: Options) -> Options {
        Options {
            scale: self.scale.or(options.scale),
            round: self.round.unwrap_or(options.round),
            spare_supply: self.spare_supply.unwrap_or(options.spare_supply),
            shortage: self.shortage.unwrap_or(options.shortage),
            no_bound: self.no_bound.clone().or(options.no_bound),
            ends: self.ends.unwrap_or(options.ends),
        }
    }
}

//! Reads files as people save them. JSON, DIMACS and tables each give a draft, which becomes a [`Model`].
//!
//! Tables take two steps. `guess` weighs the readings that `schema` allows, and ends in a [`Recipe`] or in
//! a refusal that names the flag for each rival. `table` follows a recipe, and guesses nothing. It gives a
//! `chain` of lanes, sites and rules, which `expand` multiplies out by product and period, or else a
//! `tender` of lanes, bids and carriers, which `expand` writes as a network too. A [`Change`] applies before that, so that it speaks of lanes and rules as the tables do.

mod chain;
mod change;
mod dimacs;
mod draft;
mod entry;
mod expand;
pub mod flows;
mod foreign;
mod guess;
mod hints;
mod input;
mod inspection;
mod json;
pub mod label;
mod limits;
mod message;
pub mod model;
mod payers;
mod place;
mod plan;
mod quantity;
mod recipe;
mod rounding;
mod schema;
mod sheet;
mod source;
mod stated;
mod table;
mod tender;
mod text;

pub use self::{
    change::{Change, Scenario, scenarios},
    hints::{Hints, InputFormat},
    input::{follow, open, read},
    inspection::{InspectedTable, Inspection, Part},
    message::{Faults, Message, Notes, Place, quoted, suggestion},
    payers::Currencies,
    place::{CellAt, Places},
    plan::{Named, Need, Purpose},
    recipe::{Ends, Recipe},
    schema::{ColumnChoice, RoleName},
    sheet::DecimalMark,
    source::Source,
    stated::Stated,
    text::decode,
};

/// A model in whole steps, with what is known of its files.
#[non_exhaustive]
pub struct Model {
    /// A valid model has this or a system.
    pub network: Option<model::Network>,
    /// Only JSON can hold one.
    pub system: Option<model::System>,
    /// The number of steps in a real unit, if that is stated or is more than 1.
    pub scale: Option<i64>,
    /// How the file asks to be solved.
    pub options: Option<model::Options>,
    /// Where each part came from.
    pub places: Places,
    /// What the players pay in.
    pub currencies: Currencies,
    /// What the tables call one unit of goods, such as `pallet`.
    pub unit: Option<String>,
    /// How the files were read.
    pub recipe: Recipe,
}

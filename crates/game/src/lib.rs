//! Integer flow games with exact costs.
//!
//! Each player picks an integer flow and pays an arbitrary function of that flow alone. The flows
//! must balance, in a network or in a system of linear equations. This crate finds Pareto optimal
//! flows. It is synchronous, does no I/O, and runs parallel work on the current rayon pool.
//!
//! A solve is a chain of stages, each a value that the next one consumes:
//!
//! | Call | Gives |
//! | --- | --- |
//! | [`validate`] | a [`Problem`], which [`verify()`] also takes |
//! | [`Problem::minimizers`] | a [`Game`]: each player's cheapest flows |
//! | [`Game::maximal`] | the [`Outcome`] of the maximal method, or else: |
//! | [`Game::basis`] | a [`Basis`], given or chosen |
//! | [`Basis::blocks`] | [`Blocks`], whose [`ideals`](Blocks::ideals) the caller may list |
//! | [`Blocks::filter`] | the [`Outcome`] of the decoupled method, or a [`Shortfall`] |
//! | [`Shortfall::penalty`], [`Shortfall::maximal`], [`Shortfall::give_up`] | an [`Outcome`] |
//!
//! Any stage may end the solve early with a [`Halt`].
//!
//! ```
//! use paretoflow_game::{
//!     ArcSpec, Budget, Halt, ModelSpec, NodeSpec, OptionsSpec, PlayerSpec, Status, validate,
//! };
//!
//! let lane = |id, upper, cost| {
//!     ArcSpec::new("plant", "store", PlayerSpec::new(id, 0, upper, cost))
//! };
//! let model = ModelSpec::network(
//!     vec![NodeSpec::new("plant", 8), NodeSpec::new("store", -8)],
//!     vec![lane("rail", Some(6), "(x - 5)^2"), lane("road", None, "abs(x - 3)")],
//! );
//! let budget = Budget::default();
//! let problem = validate(model, OptionsSpec::default(), &budget)?;
//! let outcome = problem.minimizers(&budget)?.maximal(&budget)?;
//!
//! assert_eq!(outcome.status, Status::ParetoOptimal);
//! assert_eq!(outcome.solutions[0].flows, [5, 3]);
//! # Ok::<(), Halt>(())
//! ```

mod answer;
mod api;
mod balance;
mod base;
mod cost;
mod methods;
mod model;
mod search;

pub use api::budget::{Budget, Progress, Stage};
pub use api::error::{Error, Fault, Halt};
pub use api::limits;
pub use api::options::{Measure, OptionsSpec, PenaltySpec};
pub use api::outcome::{
    BasicFlow, BlockSummary, Explanation, FilterStep, Ideals, Infeasibility, InfeasibilityKind,
    Limit, LimitKind, Outcome, PlayerMinimizers, Solution, Status, Subject, Verdict, Violation,
    ViolationKind,
};
pub use api::spec::{ArcSpec, EquationSpec, ModelSpec, NodeSpec, PlayerSpec, Relation};
pub use base::sets::Run;
pub use cost::{Cost, CostValue};
pub use methods::decoupled::basis::Basis;
pub use methods::decoupled::blocks::{BlockConstraint, BlockIdeal, Blocks};
pub use methods::decoupled::filter::{Filtered, Shortfall};
pub use methods::verify::verify;
pub use model::Game;
pub use model::{Problem, validate};

//! How to solve, as the caller states it.

/// The settings of a solve. Start from [`Default`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OptionsSpec {
    /// The method that [`solve`](crate::solve) runs. A caller who runs the stages picks its own.
    pub method: Method,
    /// What [`solve`](crate::solve) does when the decoupled method has no candidate.
    pub fallback: Fallback,
    /// The ids of the basic players. Empty lets the solver choose.
    pub basis: Vec<String>,
    /// The price of broken bounds under the penalty fallback.
    pub penalty: PenaltySpec,
    /// The most solutions to return, at least 1. The default is 10.
    pub max_solutions: u32,
    /// Whether the outcome shows the steps of the decoupled method.
    pub explain: bool,
}

impl Default for OptionsSpec {
    fn default() -> Self {
        Self {
            method: Method::default(),
            fallback: Fallback::default(),
            basis: Vec::new(),
            penalty: PenaltySpec::default(),
            max_solutions: 10,
            explain: false,
        }
    }
}

/// A way to find the flow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The method of Das Gupta and Pavel: every free player gets a minimizer of its cost.
    #[default]
    Decoupled,
    /// A feasible, Pareto optimal flow that satisfies as many players as any can.
    Maximal,
}

/// What the decoupled method does when it has no candidate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fallback {
    /// Lets basic players break their bounds, at a price.
    #[default]
    Penalty,
    /// Runs the maximal method.
    Maximal,
    /// Answers [`Status::NoCandidate`](crate::Status::NoCandidate).
    None,
}

/// The penalty: the sum over basic players of weight · |violation|^power.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PenaltySpec {
    /// How a violation is measured.
    pub measure: Measure,
    /// 1 or 2. The default is 2.
    pub power: u32,
    /// A positive number such as `3`, `0.5` or `1/8`. Empty means 1.
    pub weight: String,
    /// Player ids with the weights that replace `weight` for them, in any order.
    pub weights: Vec<(String, String)>,
    /// Whether blocks that have candidates of their own may break bounds too.
    pub soften_all: bool,
}

impl Default for PenaltySpec {
    fn default() -> Self {
        Self {
            measure: Measure::default(),
            power: 2,
            weight: String::new(),
            weights: Vec::new(),
            soften_all: false,
        }
    }
}

/// The size of a basic player's violation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// The number of steps to the nearest allowed flow.
    #[default]
    Distance,
    /// The product of the differences from every allowed flow.
    Polynomial,
}

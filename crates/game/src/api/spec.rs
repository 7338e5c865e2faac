//! A model as the caller states it, before any check. Quantities count steps of `1/scale`.

/// The players and the balance that binds them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModelSpec {
    /// The number of steps in a real unit. The constructors set it to 1.
    pub scale: i64,
    /// The limits and costs that involve several flows. The constructors leave it empty.
    pub sums: Vec<SumSpec>,
    /// The companies, each of which minds only the sum of its players' costs. The constructors leave
    /// it empty.
    pub parties: Vec<PartySpec>,
    /// The ids of players, nodes and sums that only serve to state the model. Their bounds get no
    /// marginal value, and are never relaxed or named in a conflict. The constructors leave it empty.
    pub auxiliary: Vec<String>,
    pub(crate) form: Form,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    Network { nodes: Vec<NodeSpec>, arcs: Vec<ArcSpec> },
    System { variables: Vec<PlayerSpec>, equations: Vec<EquationSpec> },
}

impl ModelSpec {
    /// A network: each arc is a player, and at each node outflow − inflow = supply.
    pub fn network(nodes: Vec<NodeSpec>, arcs: Vec<ArcSpec>) -> Self {
        Self::of(Form::Network { nodes, arcs })
    }

    /// Players bound by linear equations and inequalities.
    pub fn system(variables: Vec<PlayerSpec>, equations: Vec<EquationSpec>) -> Self {
        Self::of(Form::System { variables, equations })
    }

    fn of(form: Form) -> Self {
        Self { scale: 1, sums: Vec::new(), parties: Vec::new(), auxiliary: Vec::new(), form }
    }
}

/// A place where flows meet.
///
/// A node with no cost and `supply_min` < `supply_max` ≤ 0 is a *customer*: a player whose cost is
/// the demand that it does not receive. Node players follow the arcs in model order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NodeSpec {
    /// The name by which arcs refer to the node.
    pub id: String,
    /// Outflow minus inflow.
    pub supply: i64,
    /// The least that outflow minus inflow may be. `None` means `supply`.
    pub supply_min: Option<i64>,
    /// The most that outflow minus inflow may be. `None` means `supply`.
    pub supply_max: Option<i64>,
    /// Neither the flows that enter the node nor those that leave it add up to more.
    pub capacity: Option<i64>,
    /// Makes the node a player, whose flow is what it supplies or receives or, if its supply is
    /// exactly 0, what enters it.
    pub cost: Option<String>,
    /// A label by which goals can pick the node, if it is a player.
    pub group: String,
    /// Keys with texts that say what the node stands for. Only messages repeat them: they name an item
    /// by its `rule`, `lane` or `node`, with its `kind`, `product` and `period`.
    pub labels: Vec<(String, String)>,
}

impl NodeSpec {
    /// A node with the given supply, negative for a demand.
    pub fn new(id: impl Into<String>, supply: i64) -> Self {
        Self {
            id: id.into(),
            supply,
            supply_min: None,
            supply_max: None,
            capacity: None,
            cost: None,
            group: String::new(),
            labels: Vec::new(),
        }
    }
}

/// Someone who picks one integer flow and pays a cost that depends on it alone.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlayerSpec {
    /// The player's name.
    pub id: String,
    /// The least flow.
    pub lower: i64,
    /// The greatest flow, or `None` for no capacity.
    pub upper: Option<i64>,
    /// A function of the real flow `x`, or a price per unit.
    pub cost: String,
    /// A label by which goals can pick the player. Empty means none.
    pub group: String,
}

impl PlayerSpec {
    /// A player whose flow lies between `lower` and `upper`.
    pub fn new(
        id: impl Into<String>,
        lower: i64,
        upper: Option<i64>,
        cost: impl Into<String>,
    ) -> Self {
        Self { id: id.into(), lower, upper, cost: cost.into(), group: String::new() }
    }
}

/// A player who controls the flow from one node to another.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ArcSpec {
    /// The id of the node that the flow leaves.
    pub from: String,
    /// The id of the node that the flow enters.
    pub to: String,
    /// The arc's name, bounds and cost.
    pub player: PlayerSpec,
    /// What the arc stands for, as in [`NodeSpec::labels`].
    pub labels: Vec<(String, String)>,
}

impl ArcSpec {
    /// An arc between the nodes with the given ids.
    pub fn new(from: impl Into<String>, to: impl Into<String>, player: PlayerSpec) -> Self {
        Self { from: from.into(), to: to.into(), player, labels: Vec::new() }
    }
}

/// A linear constraint on the flows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EquationSpec {
    /// Variable ids with their coefficients, in any order.
    pub terms: Vec<(String, i64)>,
    /// How the left side relates to the right.
    pub relation: Relation,
    /// The right-hand side.
    pub rhs: i64,
    /// What messages call the equation. Empty means its index.
    pub id: String,
}

impl EquationSpec {
    /// The constraint `terms relation rhs`.
    pub fn new(terms: Vec<(String, i64)>, relation: Relation, rhs: i64) -> Self {
        Self { terms, relation, rhs, id: String::new() }
    }
}

/// How an equation's left side relates to its right side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Relation {
    /// Left = right.
    #[default]
    Equal,
    /// Left ≤ right.
    AtMost,
    /// Left ≥ right.
    AtLeast,
}

/// A weighted sum over several flows, with bounds or a cost.
///
/// Its *raw value* is what its [kind](SumKind) adds up. Its *real value* is that divided by its own
/// `scale` and, for a flow sum, by the model's too.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SumSpec {
    /// The sum's name, which differs from those of all players and other sums.
    pub id: String,
    /// What it adds up.
    pub kind: SumKind,
    /// The ids of players and of earlier sums with their coefficients, in any order.
    pub terms: Vec<(String, i64)>,
    /// The least raw value, if there is one.
    pub lower: Option<i64>,
    /// The greatest raw value, if there is one.
    pub upper: Option<i64>,
    /// What the raw value is divided by. The constructor sets it to 1.
    pub scale: i64,
    /// A function of the real value, for a flow sum alone. It makes the sum a player, whose flow is
    /// the raw value. Such players come last in model order.
    pub cost: Option<String>,
    /// A label by which goals can pick the sum, if it is a player.
    pub group: String,
    /// What the sum stands for, as in [`NodeSpec::labels`].
    pub labels: Vec<(String, String)>,
}

impl SumSpec {
    /// A sum with no bounds and no cost.
    pub fn new(id: impl Into<String>, kind: SumKind, terms: Vec<(String, i64)>) -> Self {
        Self {
            id: id.into(),
            kind,
            terms,
            lower: None,
            upper: None,
            scale: 1,
            cost: None,
            group: String::new(),
            labels: Vec::new(),
        }
    }
}

/// What a sum adds up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SumKind {
    /// Coefficient · flow. A term may be an earlier sum of flows or of uses, by its raw value.
    #[default]
    Flow,
    /// The coefficients of the terms whose flows are not 0. Its terms are those of a flow sum.
    Used,
    /// Coefficient · cost. Each term is a player, which may be an earlier sum with a cost.
    Cost,
}

/// A company. Its players are those whose group is its id, customers aside.
///
/// A *side* is a party, or a player that is in none. Satisfied, Pareto optimal and Nash are judged by
/// what each side pays, and goals count sides.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PartySpec {
    /// The group that it stands for. Some node, player or sum must have it.
    pub id: String,
    /// What it pays today, as a number such as `1200` or `7/3`. No feasible flow makes it pay more.
    pub reference: Option<String>,
}

impl PartySpec {
    /// A party with no reference.
    pub fn new(id: impl Into<String>) -> Self {
        Self { id: id.into(), reference: None }
    }
}

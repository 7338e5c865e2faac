//! Faults in models and options.

use paretoflow_game::{
    ArcSpec, EquationSpec, Error, ModelSpec, NodeSpec, OptionsSpec, PlayerSpec, Relation,
};

use crate::support::{Route, network, player, system, try_solve, with_basis};

/// Checks that the request is invalid with exactly these fields, each with a part of its message.
#[track_caller]
fn assert_faults(model: ModelSpec, options: OptionsSpec, expected: &[(&str, &str)]) {
    let Err(Error::Invalid(faults)) = try_solve(model, options, Route::Penalty) else {
        panic!("not refused as invalid")
    };
    assert_eq!(faults.len(), expected.len(), "{faults:#?}");
    for (fault, (field, cause)) in faults.iter().zip(expected) {
        assert!(fault.field == *field && fault.message.contains(cause), "{fault}");
    }
}

#[test]
fn every_fault_is_reported_at_once() {
    let arc =
        |id, to, lower, cost| ArcSpec::new("plant", to, PlayerSpec::new(id, lower, Some(5), cost));
    let arcs = vec![
        arc("rail", "stor", 0, "1"),
        arc("road", "store", 6, "x +"),
        arc("rail", "store", 0, ""),
        arc("", "store", 2, "table(1)"),
    ];
    let mut model =
        ModelSpec::network(["plant", "store", "plant"].map(|id| NodeSpec::new(id, 0)).into(), arcs);
    model.scale = 0;
    let mut options = OptionsSpec::default();
    (options.basis, options.max_solutions) = (vec!["Road".into()], 0);
    (options.penalty.power, options.penalty.weight) = (3, "-1".into());
    options.penalty.weights = vec![("raod".into(), "2".into())];
    let expected = [
        ("scale", "at least 1"),
        ("network.nodes[2].id", "network.nodes[0] has it too"),
        ("network.arcs[0].to", "arc \"rail\": there is no node \"stor\"; did you mean \"store\"?"),
        ("network.arcs[2].id", "repeated"),
        ("network.arcs[3].id", "needs an id"),
        ("network.arcs[1].lower", "arc \"road\": the lower bound 6 is above the upper bound 5"),
        ("network.arcs[1].cost", "arc \"road\": the cost ends"),
        ("network.arcs[2].cost", "required"),
        ("options.maxSolutions", "at least 1"),
        ("options.basis[0]", "did you mean \"road\"?"),
        ("options.penalty.power", "1 or 2"),
        ("options.penalty.weight", "positive"),
        ("options.penalty.weights[\"raod\"]", "did you mean \"road\"?"),
        ("network.arcs[3].cost", "no flow is allowed"),
    ];
    assert_faults(model, options, &expected);
}

#[test]
fn a_player_needs_an_allowed_flow() {
    let model = network(&[0], &[(0, 0, (3, Some(900), "table(1, 2)")), (0, 0, (0, None, "inf"))]);
    assert_faults(
        model,
        OptionsSpec::default(),
        &[("network.arcs[0].cost", "no flow"), ("network.arcs[1].cost", "no flow")],
    );
}

#[test]
fn a_basis_must_be_one() {
    let any = (0, Some(5), "1");
    let triangle = || network(&[0, 0, 0], &[(0, 1, any), (1, 0, any), (1, 2, any)]);
    assert_faults(
        triangle(),
        with_basis(&[0, 1]),
        &[("options.basis[1]", "closes a cycle"), ("options.basis", "needs 1 more")],
    );
    assert_faults(triangle(), with_basis(&[0, 2, 2]), &[("options.basis[2]", "twice")]);

    let rows = || {
        system(
            &[any; 4],
            &[(&[2, 4, 1, 0], Relation::Equal, 4), (&[0, 0, 0, 1], Relation::Equal, 1)],
        )
    };
    assert_faults(
        rows(),
        with_basis(&[0, 1]),
        &[("options.basis[1]", "depends"), ("options.basis", "too small")],
    );
    assert_faults(
        rows(),
        with_basis(&[0, 3]),
        &[("options.basis", "changes variable \"p0\" by -1/2")],
    );
    let coprime = system(&[any; 2], &[(&[2, 3], Relation::Equal, 5)]);
    assert_faults(
        coprime,
        OptionsSpec::default(),
        &[("system.equations", "use the maximal method")],
    );
}

#[test]
fn terms_must_name_variables() {
    let equation = EquationSpec::new(vec![("P0".into(), 1)], Relation::Equal, 0);
    let model = ModelSpec::system(vec![player(0, (0, None, "1"))], vec![equation]);
    assert_faults(
        model,
        OptionsSpec::default(),
        &[("system.equations[0].terms", "did you mean \"p0\"?")],
    );
}

#[test]
fn sums_that_overflow_are_refused() {
    let (options, most) = (OptionsSpec::default, (0, Some(i64::MAX), "-1"));
    assert_faults(
        network(&[i64::MAX, 1, -5], &[]),
        options(),
        &[("network.nodes[1].supply", "overflows")],
    );
    assert_faults(
        system(&[most; 2], &[(&[i64::MAX, -1], Relation::Equal, 0)]),
        options(),
        &[("system.equations[0].terms", "overflows")],
    );
    assert_faults(
        system(&[most; 2], &[(&[1, 1], Relation::AtLeast, 0)]),
        options(),
        &[("system.equations[0]", "overflows")],
    );
    assert_faults(
        network(&[0, 0], &[(0, 1, most); 3]),
        with_basis(&[0]),
        &[("network.arcs[0]", "overflows")],
    );
}

#[test]
fn numbers_that_grow_past_the_limit_name_their_player() {
    let refusal = try_solve(
        network(&[0], &[(0, 0, (0, Some(1 << 40), "2^x"))]),
        OptionsSpec::default(),
        Route::Penalty,
    );
    assert!(
        matches!(refusal, Err(Error::TooLarge(faults)) if faults[0].message.starts_with("arc \"p0\""))
    );
}

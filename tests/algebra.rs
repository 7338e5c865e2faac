//! `groebner`, `variety`, and the algebra service's own methods.

use paretoflow::v1;
use serde_json::json;
use tonic::Code;
use tonic_types::StatusExt;

use crate::support::{Folder, Output, ServerProcess, message};

fn on(command: &str, ideal: &str, flags: &[&str]) -> Output {
    Folder::new().run(command, "ideal.ms", ideal, flags)
}

#[test]
fn a_basis_is_monic_and_ascending_in_either_order() {
    let ideal = "x,y\n0\n2*x^2+2*y^2-50,\nx-y^2+5\n";
    assert_eq!(on("groebner", ideal, &[]).answer(), "y^4-9*y^2\nx-y^2+5\n");
    assert_eq!(on("groebner", ideal, &["--order", "grevlex"]).answer(), "y^2-x-5\nx^2+x-20\n");
    assert_eq!(on("variety", ideal, &[]).answer(), "-5,0\n4,-3\n4,3\n");
}

#[test]
fn the_first_variables_can_be_eliminated() {
    let cusp = "t,x,y\n0\nx-t^3, y-t^2";
    assert_eq!(on("groebner", cusp, &["--eliminate", "1"]).answer(), "x^2-y^3\n");
    assert_eq!(
        on("groebner", cusp, &["--eliminate", "1", "--order", "grevlex"]).answer(),
        "y^3-x^2\n"
    );
    assert_eq!(on("groebner", cusp, &["--eliminate", "3"]).answer(), "");
    on("groebner", cusp, &["--eliminate", "4"]).assert_refused(&[
        "--eliminate",
        "4 variables",
        "only 3",
    ]);
}

#[test]
fn ordinary_input_is_read_as_meant() {
    let cases = [
        ("x,y\n0\n", ""),
        ("x,y\n0\n0, 0", ""),
        ("x,y\n0\n7", "1\n"),
        ("x,y\n0\n2*x+3*y-x", "x+3*y\n"),
        ("x,y\n0\nx/2-y", "x-2*y\n"),
        ("x,y\n0\n0.1*x - 1,", "x-10\n"),
        ("\u{feff}_t[1], y\r\n0\r\n_t[1]^2\r\n  - y;\r\n", "_t[1]^2-y\n"),
        ("# a remark\nx\n\n7\n2*x - 1 # another\n", "x+3\n"),
    ];
    for (ideal, basis) in cases {
        assert_eq!(on("groebner", ideal, &[]).answer(), basis, "{ideal}");
    }
}

#[test]
fn faults_have_their_line_and_column() {
    on("groebner", "alpha,y\n0\ny,\n y + alpah\n", &[]).assert_refused(&[
        "line 4, column 6",
        "alpha",
        "\n         ^",
    ]);
    on("groebner", "x\n 91\nx", &[]).assert_refused(&["line 2, column 2", "prime"]);
    on("groebner", "x,y,x\n0\nx", &[]).assert_refused(&["line 1, column 5", "twice"]);
    on("groebner", "x,y\nx+y", &[]).assert_refused(&["line 2, column 1", "characteristic"]);
    on("groebner", "x,y\n0\nx+y\nx-y", &[]).assert_refused(&["line 4"]);
    on("groebner", "x\n0\nx-9^9^9^9", &[]).assert_refused(&["line 3"]);
    on("groebner", &format!("x\n0\n{}x{}", "(".repeat(100_000), ")".repeat(100_000)), &[])
        .assert_refused(&["line 3", "deep"]);
}

#[test]
fn a_variety_says_what_it_leaves_out() {
    let partly_rational = on("variety", "x\n0\n(x^2-2)*(5*x+2)", &[]);
    assert_eq!(partly_rational.answer(), "-2/5\n");
    partly_rational.assert_says(&["degree 3", "not rational"]);
    assert!(!on("variety", "x\n0\nx^2-4", &[]).stderr.contains("not rational"));
    let multiple = on("variety", "x,y,z\n0\nx^50, y^50, z^50", &[]);
    assert_eq!(multiple.answer(), "0,0,0\n");
    multiple.assert_says(&["degree 125000", "no other points", "multiple"]);
    on("variety", "x\n7\nx^2+1", &[]).assert_says(&["there are points that lie outside"]);
    assert_eq!(on("variety", "x\n0\nx, x-1", &[]).answer(), "");
    on("variety", "x,y\n0\nx*y-1", &[]).assert_refused(&["infinitely many"]);
    on("variety", "x\n0\n(x-1)*(x-2)*(x-3)", &["--max-points", "2"]).assert_refused(&["2 points"]);
}

#[tokio::test]
async fn a_vast_range_is_never_multiplied_out_and_results_are_cached() {
    let server = ServerProcess::start(&["algebra"]).await;
    let range = |form, run| json!({"ranges": [{"form": form, "values": [run]}]});
    let (x, y) =
        (json!({"variable": 0, "coefficient": 1}), json!({"variable": 1, "coefficient": 1}));
    let ideal = json!({"variables": ["x", "y"], "generators": [
        range(json!([x]), json!({"first": 0, "last": 2})),
        range(json!([y]), json!({"first": 0, "last": 1_000_000_000_000_i64, "stride": 2})),
        range(json!([x, y]), json!({"first": 4, "last": 4})),
    ]});
    let request: v1::ReducedBasisRequest = message(json!({"ideal": ideal}));
    for _ in 0..2 {
        let basis = server
            .connection()
            .algebra()
            .reduced_basis(request.clone())
            .await
            .unwrap()
            .into_inner();
        assert_eq!(basis.polynomials, ["y^2-6*y+8", "x+y-4"]);
        assert_eq!(basis.certainty(), v1::Certainty::Certified);
    }
    assert_eq!(server.metric(r#"paretoflow_cache_lookups_total{outcome="hit"}"#), 1.0);

    let unbounded = json!({"variables": ["x"], "generators": [range(json!([x]), json!({"first": 0, "last": 99}))]});
    let batch: v1::SolveGridsRequest =
        message(json!({"ideals": [ideal, unbounded], "maxPoints": 50}));
    let solutions =
        server.connection().algebra().solve_grids(batch).await.unwrap().into_inner().solutions;
    assert_eq!((&solutions[0].coordinates[..], solutions[1].listed), (&[0, 4, 2, 2][..], false));
}

#[tokio::test]
async fn a_bad_ideal_names_its_field() {
    let server = ServerProcess::start(&["algebra"]).await;
    let stray = json!({"ranges": [{"form": [{"variable": 5, "coefficient": 1}], "values": [{}]}]});
    let cases = [
        (json!({}), "ideal"),
        (json!({"ideal": {"variables": ["x"]}, "eliminate": 2}), "eliminate"),
        (json!({"ideal": {"variables": ["x"], "characteristic": 6}}), "ideal.characteristic"),
        (json!({"ideal": {"variables": ["x", "2y"]}}), "ideal.variables[1]"),
        (
            json!({"ideal": {"variables": ["x"], "generators": [{"polynomial": "x"}, {}]}}),
            "ideal.generators[1].polynomial",
        ),
        (
            json!({"ideal": {"variables": ["x"], "generators": [stray]}}),
            "ideal.generators[0].ranges[0]",
        ),
    ];
    for (request, field) in cases {
        let refusal = server
            .connection()
            .algebra()
            .reduced_basis(message::<v1::ReducedBasisRequest>(request))
            .await
            .unwrap_err();
        assert_eq!(refusal.code(), Code::InvalidArgument, "{refusal}");
        assert_eq!(refusal.get_details_bad_request().unwrap().field_violations[0].field, field);
    }
}

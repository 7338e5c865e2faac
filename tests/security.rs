//! TLS, mutual TLS and bearer tokens, on both hops.

use paretoflow::{ClientSecurity, Connection, v1};
use rcgen::{BasicConstraints, CertificateParams, IsCa, KeyPair};
use serde_json::json;
use tonic::Code;

use crate::support::{Folder, Identity, ServerProcess, eventually, example, message, run};

const TOKEN: &str = "correct-horse-battery";
const WRONG_TOKEN: &str = "wrong-horse-battery";

/// The code of a call to each solving and algebra method.
async fn codes(connection: &Connection) -> [Code; 7] {
    fn code<T>(result: Result<T, tonic::Status>) -> Code {
        result.map_or_else(|status| status.code(), |_| Code::Ok)
    }
    let ideal = json!({"variables": ["x"], "generators": [{"polynomial": "x-1"}]});
    let one = || json!({"ideal": ideal});
    let (mut orchestrator, mut algebra) = (connection.orchestrator(), connection.algebra());
    [
        code(orchestrator.solve(example("paper.json")).await),
        code(
            orchestrator
                .solve_with_progress(v1::SolveWithProgressRequest::from(example("paper.json")))
                .await,
        ),
        code(orchestrator.verify(example("paper.json").into_verify(vec![0; 16])).await),
        code(algebra.reduced_basis(message::<v1::ReducedBasisRequest>(one())).await),
        code(
            algebra
                .reduced_basis_with_progress(message::<v1::ReducedBasisWithProgressRequest>(one()))
                .await,
        ),
        code(algebra.enumerate_variety(message::<v1::EnumerateVarietyRequest>(one())).await),
        code(
            algebra.solve_grids(message::<v1::SolveGridsRequest>(json!({"ideals": [ideal]}))).await,
        ),
    ]
}

#[tokio::test]
async fn every_method_needs_the_right_certificate_and_token() {
    let folder = Folder::new();
    let (ours, theirs) = (Identity::new(&folder, "ours"), Identity::new(&folder, "theirs"));
    let tokens = folder.file("tokens", format!("the-next-token\r\n{TOKEN}\r\n"));
    let server = ServerProcess::start(
        &[&["all", "--log-level", "trace"], &ours.server_flags(&tokens)[..]].concat(),
    )
    .await;
    let connect = |trusted: &Identity, shown: Option<&Identity>, token: Option<&str>| {
        let mut security = ClientSecurity::default();
        security.authority = Some(trusted.authority.clone().into());
        security.certificate = shown.map(|shown| shown.certificate.clone().into());
        security.key = shown.map(|shown| shown.key.clone().into());
        security.token = token.map(|token| folder.file("token", token).into());
        Connection::open(&format!("https://{}", server.address), &security).unwrap()
    };

    assert_eq!(codes(&connect(&ours, Some(&ours), Some(TOKEN))).await, [Code::Ok; 7]);
    for token in [None, Some(WRONG_TOKEN), Some(&TOKEN[1..])] {
        let connection = connect(&ours, Some(&ours), token);
        assert_eq!(codes(&connection).await, [Code::Unauthenticated; 7]);
        assert!(connection.is_ready().await.unwrap());
    }
    let strangers = [
        connect(&ours, None, Some(TOKEN)),
        connect(&ours, Some(&theirs), Some(TOKEN)),
        connect(&theirs, Some(&ours), Some(TOKEN)),
    ];
    for stranger in strangers.iter().chain([&server.connection()]) {
        assert!(!codes(stranger).await.contains(&Code::Ok));
    }
    assert!(!server.log().contains("horse") && !server.log().contains("PRIVATE KEY"));
}

#[tokio::test]
async fn the_second_hop_is_secured_too() {
    let folder = Folder::new();
    let (ours, theirs) = (Identity::new(&folder, "ours"), Identity::new(&folder, "theirs"));
    let (token, wrong_token) = (folder.file("token", TOKEN), folder.file("wrong", WRONG_TOKEN));
    let algebra =
        ServerProcess::start(&[&["algebra"], &ours.server_flags(&token)[..]].concat()).await;
    let algebra_url = format!("https://{}", algebra.address);
    let orchestrator = async |shown: &Identity, algebra_token: &str| {
        let variables = [
            ("PARETOFLOW_ALGEBRA", &*algebra_url),
            ("PARETOFLOW_ALGEBRA_CA", &ours.authority),
            ("PARETOFLOW_ALGEBRA_CERT", &shown.certificate),
            ("PARETOFLOW_ALGEBRA_KEY", &shown.key),
            ("PARETOFLOW_ALGEBRA_TOKEN_FILE", algebra_token),
        ];
        ServerProcess::start_with(
            &[&["orchestrator"], &ours.server_flags(&token)[..]].concat(),
            &variables,
        )
        .await
    };
    let solve = |server: &ServerProcess| {
        let url = format!("https://{}", server.address);
        let identity = [
            "--server-ca",
            &ours.authority,
            "--client-cert",
            &ours.certificate,
            "--client-key",
            &ours.key,
        ];
        run(&[
            &["solve", "examples/paper.json", "--server", &url, "--token-file", &token],
            &identity[..],
        ]
        .concat())
    };

    let trusted = orchestrator(&ours, &token).await;
    trusted.await_metric("paretoflow_algebra_replicas_ready", |ready| ready == 1.0).await;
    assert!(solve(&trusted).answer().starts_with("Pareto optimal"));
    for refused in [orchestrator(&ours, &wrong_token).await, orchestrator(&theirs, &token).await] {
        let output = solve(&refused);
        assert_eq!(output.code, Some(1));
        output.assert_says(&["UNAVAILABLE", "algebra"]);
        assert!(refused.log().contains("not usable") && !refused.log().contains("horse"));
    }
}

#[test]
fn an_unusable_secret_stops_the_server_from_starting() {
    let folder = Folder::new();
    let serve =
        |flags: &[&str]| run(&[&["serve", "all", "--listen", "127.0.0.1:0"], flags].concat());
    serve(&["--token-file", &folder.file("empty", "\n")]).assert_refused(&["empty", "no token"]);
    let (ours, theirs) = (Identity::new(&folder, "ours"), Identity::new(&folder, "theirs"));
    serve(&["--tls-cert", &ours.key, "--tls-key", &ours.key])
        .assert_refused(&["ours.key", "no certificate"]);
    serve(&["--tls-cert", &ours.certificate, "--tls-key", &theirs.key]).assert_refused(&["TLS"]);
}

#[tokio::test]
async fn both_hops_take_new_certificates_and_tokens_without_a_restart() {
    let folder = Folder::new();
    let (identity, token) = (Identity::new(&folder, "ours"), folder.file("token", TOKEN));
    let flags = identity.server_flags(&token);
    let algebra = ServerProcess::start(&[&["algebra"], &flags[..]].concat()).await;
    let variables = [
        ("PARETOFLOW_ALGEBRA", &*format!("https://{}", algebra.address)),
        ("PARETOFLOW_ALGEBRA_CA", &identity.authority),
        ("PARETOFLOW_ALGEBRA_CERT", &identity.certificate),
        ("PARETOFLOW_ALGEBRA_KEY", &identity.key),
        ("PARETOFLOW_ALGEBRA_TOKEN_FILE", &token),
    ];
    let server =
        ServerProcess::start_with(&[&["orchestrator"], &flags[..]].concat(), &variables).await;
    let connect = || {
        let mut security = ClientSecurity::default();
        security.authority = Some(identity.authority.clone().into());
        security.certificate = Some(identity.certificate.clone().into());
        security.key = Some(identity.key.clone().into());
        security.token = Some(token.clone().into());
        Connection::open(&format!("https://{}", server.address), &security).unwrap()
    };
    let solve = async |connection: &Connection| {
        connection.orchestrator().solve(example("paper.json")).await
    };
    let old = connect();
    eventually("the first secrets work", async || solve(&old).await.ok()).await;

    Identity::new(&folder, "ours");
    folder.file("token", "the-next-token");
    for server in [&algebra, &server] {
        server.await_log("were reloaded").await;
    }
    eventually("the new secrets work", async || solve(&connect()).await.ok()).await;
    assert_eq!(solve(&old).await.unwrap_err().code(), Code::Unauthenticated);

    let new = connect();
    folder.file("token", "");
    server.await_log("the new ones are unusable").await;
    solve(&new).await.unwrap();
}

#[tokio::test]
async fn failed_handshakes_are_logged_at_a_bounded_rate() {
    let folder = Folder::new();
    let Identity { certificate, key, .. } = Identity::new(&folder, "ours");
    let server =
        ServerProcess::start(&["all", "--tls-cert", &certificate, "--tls-key", &key]).await;
    for _ in 0..50 {
        assert!(server.connection().is_ready().await.is_err());
    }
    server.await_log("a TLS handshake failed").await;
    assert!(server.log().matches("a TLS handshake failed").count() < 10);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_faults_of_a_certificate_from_one_line_of_openssl_are_named() {
    let authority = IsCa::Ca(BasicConstraints::Unconstrained);
    for (is_ca, cause) in [(authority, "CA:TRUE"), (IsCa::NoCa, "no subject alternative name")] {
        let (folder, key, mut own) =
            (Folder::new(), KeyPair::generate().unwrap(), CertificateParams::default());
        own.is_ca = is_ca;
        let certificate = folder.file("own.pem", own.self_signed(&key).unwrap().pem());
        let key = folder.file("own.key", key.serialize_pem());
        let server =
            ServerProcess::start(&["all", "--tls-cert", &certificate, "--tls-key", &key]).await;
        let url = format!("https://{}", server.address);
        run(&["solve", "examples/paper.json", "--server", &url, "--server-ca", &certificate])
            .assert_says(&[cause, "-addext"]);
    }
}

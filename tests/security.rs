//! TLS, mutual TLS and bearer tokens, on both hops.

use paretoflow::{ClientSecurity, Connection, v1};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use serde_json::json;
use tonic::Code;

use crate::support::{Folder, ServerProcess, eventually, example, message, run};

const TOKEN: &str = "correct-horse-battery";
const WRONG_TOKEN: &str = "wrong-horse-battery";

/// The files of an authority, and of one certificate that it signed for `127.0.0.1`.
struct Identity {
    authority: String,
    certificate: String,
    key: String,
}

impl Identity {
    fn new(folder: &Folder, name: &str) -> Self {
        let mut authority = CertificateParams::default();
        authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        authority.distinguished_name.push(DnType::CommonName, name);
        let authority =
            CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
        let key = KeyPair::generate().unwrap();
        let certificate = CertificateParams::new(["127.0.0.1".to_owned()])
            .unwrap()
            .signed_by(&key, &authority)
            .unwrap();
        Self {
            authority: folder.file(&format!("{name}-ca.pem"), authority.pem()),
            certificate: folder.file(&format!("{name}.pem"), certificate.pem()),
            key: folder.file(&format!("{name}.key"), key.serialize_pem()),
        }
    }

    /// The flags of a server that wants a certificate from this authority, and a token.
    fn server_flags<'a>(&'a self, tokens: &'a str) -> [&'a str; 8] {
        [
            "--tls-cert",
            &self.certificate,
            "--tls-key",
            &self.key,
            "--tls-client-ca",
            &self.authority,
            "--token-file",
            tokens,
        ]
    }
}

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
    eventually("the orchestrator is ready", async || {
        trusted.get("/readyz").contains("200").then_some(())
    })
    .await;
    assert!(solve(&trusted).answer().starts_with("Pareto optimal"));
    for refused in [orchestrator(&ours, &wrong_token).await, orchestrator(&theirs, &token).await] {
        let output = solve(&refused);
        assert_eq!(output.code, Some(1));
        output.assert_says(&["UNAVAILABLE", "algebra"]);
        assert!(refused.get("/readyz").contains("503"));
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

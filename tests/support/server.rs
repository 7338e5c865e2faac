//! `paretoflow serve` as a process on a free loopback port.

use std::{
    fs::{self, File},
    io::{Read, Write},
    net::TcpStream,
    process::{Child, Command},
};

use paretoflow::{ClientSecurity, Connection};
use serde_json::Value;

use super::{Folder, command, eventually, signal};

/// Dropping it kills the process.
pub struct ServerProcess {
    process: Child,
    folder: Folder,
    pub address: String,
    metrics_address: String,
}

impl ServerProcess {
    pub async fn start(arguments: &[&str]) -> Self {
        Self::start_with(arguments, &[]).await
    }

    pub async fn start_with(arguments: &[&str], variables: &[(&str, &str)]) -> Self {
        Self::launch(command(&[&["serve"], arguments].concat()).envs(variables.iter().copied()))
            .await
    }

    /// Runs a command that becomes `paretoflow serve`.
    pub async fn launch(command: &mut Command) -> Self {
        let folder = Folder::new();
        command
            .env("PARETOFLOW_LISTEN", "127.0.0.1:0")
            .env("PARETOFLOW_METRICS_LISTEN", "127.0.0.1:0")
            .stderr(File::create(folder.path("log")).unwrap());
        let process = command.spawn().unwrap();
        let mut server =
            Self { process, folder, address: String::new(), metrics_address: String::new() };
        let event = eventually("the server listens", async || {
            assert!(
                server.process.try_wait().unwrap().is_none(),
                "the server ended:\n{}",
                server.log()
            );
            server.events().into_iter().find(|event| event["message"] == "listening")
        })
        .await;
        server.address = event["address"].as_str().unwrap().to_owned();
        server.metrics_address = event["metrics_address"].as_str().unwrap().to_owned();
        server
    }

    /// An orchestrator, once it has found all of `replicas`.
    pub async fn orchestrator(
        replicas: &[&Self],
        flags: &[&str],
        variables: &[(&str, &str)],
    ) -> Self {
        let urls: Vec<_> = replicas.iter().map(|replica| replica.url()).collect();
        let server = Self::start_with(
            &[&["orchestrator", "--algebra", &urls.join(",")], flags].concat(),
            variables,
        )
        .await;
        server
            .await_metric("paretoflow_algebra_replicas_ready", |ready| {
                ready == replicas.len() as f64
            })
            .await;
        server
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    pub fn connection(&self) -> Connection {
        Connection::open(&self.url(), &ClientSecurity::default()).unwrap()
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.folder.path("log")).unwrap()
    }

    pub async fn await_log(&self, phrase: &str) {
        eventually(&format!("the log says {phrase:?}"), async || {
            self.log().contains(phrase).then_some(())
        })
        .await;
    }

    /// The complete lines of the JSON log.
    pub fn events(&self) -> Vec<Value> {
        self.log().lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
    }

    /// The whole HTTP response for a page of the metrics listener.
    pub fn get(&self, path: &str) -> String {
        let mut stream = TcpStream::connect(&self.metrics_address).unwrap();
        stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        response
    }

    /// The sum of the samples whose line starts with `prefix`.
    pub fn metric(&self, prefix: &str) -> f64 {
        let page = self.get("/metrics");
        let samples = page.lines().filter(|line| line.starts_with(prefix));
        samples.map(|line| line.rsplit(' ').next().unwrap().parse::<f64>().unwrap()).sum()
    }

    pub async fn await_metric(&self, prefix: &str, holds: impl Fn(f64) -> bool) {
        eventually(&format!("{prefix} changes"), async || holds(self.metric(prefix)).then_some(()))
            .await;
    }

    /// The resident memory in KiB, on Linux.
    pub fn memory(&self) -> Option<u64> {
        self.size("VmRSS:")
    }

    /// The most that it has been.
    pub fn peak_memory(&self) -> Option<u64> {
        self.size("VmHWM:")
    }

    fn size(&self, name: &str) -> Option<u64> {
        cfg!(target_os = "linux").then(|| {
            let status = fs::read_to_string(format!("/proc/{}/status", self.process.id())).unwrap();
            let size = status.lines().find_map(|line| line.strip_prefix(name)).unwrap();
            size.trim_end_matches("kB").trim().parse().unwrap()
        })
    }

    pub fn signal(&self, name: &str) {
        signal(&self.process, name);
    }

    pub async fn exit_code(&mut self) -> Option<i32> {
        eventually("the server ends", async || self.process.try_wait().unwrap()).await.code()
    }
}

impl Drop for ServerProcess {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

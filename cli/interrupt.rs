//! Signals. Ctrl-C ends the program at once, unless a command has something to print first.

use std::{
    io,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use tokio::sync::Notify;

use crate::failure::Exit;

#[derive(Default)]
pub struct Interrupt {
    awaited: AtomicBool,
    pressed: Notify,
}

impl Interrupt {
    pub fn install() -> Arc<Self> {
        let interrupt = Arc::<Self>::default();
        let shared = interrupt.clone();
        // On another thread, so that it works while a file is read or printed.
        tokio::spawn(async move {
            while tokio::signal::ctrl_c().await.is_ok() {
                if !shared.awaited.swap(false, Ordering::SeqCst) {
                    std::process::exit(Exit::Interrupted as i32);
                }
                shared.pressed.notify_one();
            }
        });
        interrupt
    }

    /// The result of `work`, or nothing if Ctrl-C comes first.
    pub async fn unless_pressed<T>(&self, work: impl Future<Output = T>) -> Option<T> {
        self.awaited.store(true, Ordering::SeqCst);
        let result = tokio::select! {
            result = work => Some(result),
            () = self.pressed.notified() => None,
        };
        self.awaited.store(false, Ordering::SeqCst);
        result
    }
}

/// Ends the program once standard input closes, as it does when the caller that holds it dies.
pub fn end_with_input() {
    std::thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        std::process::exit(Exit::Interrupted as i32);
    });
}

/// The requests that a server stop. SIGTERM is an orderly end, and Ctrl-C an interruption.
pub struct StopSignals {
    #[cfg(unix)]
    terminate: tokio::signal::unix::Signal,
}

impl StopSignals {
    pub fn install() -> io::Result<Self> {
        Ok(Self {
            #[cfg(unix)]
            terminate: tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate())?,
        })
    }

    pub async fn next(&mut self) -> Exit {
        #[cfg(unix)]
        let terminate = self.terminate.recv();
        #[cfg(not(unix))]
        let terminate = std::future::pending::<()>();
        tokio::select! {
            _ = terminate => Exit::Answered,
            _ = tokio::signal::ctrl_c() => Exit::Interrupted,
        }
    }
}

//! What a handler knows of the call that it serves.

use std::time::{Duration, Instant};

use http::HeaderMap;
use tokio_util::sync::CancellationToken;
use tonic::{Request, Status};

use super::Span;

/// tonic's own timer reports `CANCELLED`, so ours must fire just before it.
const HEAD_START: Duration = Duration::from_millis(2);

/// The middleware attaches this to every request.
#[derive(Clone)]
pub(crate) struct Call {
    pub(crate) arrived: Instant,
    /// When the caller stops waiting.
    pub(crate) deadline: Option<Instant>,
    pub(crate) span: Span,
    stopped: CancellationToken,
}

impl Call {
    pub(crate) fn new(headers: &HeaderMap, span: Span, stopped: CancellationToken) -> Self {
        let arrived = Instant::now();
        let timeout =
            headers.get("grpc-timeout").and_then(|value| parse_timeout(value.to_str().ok()?));
        let deadline =
            timeout.and_then(|time| arrived.checked_add(time.saturating_sub(HEAD_START)));
        Self { arrived, deadline, span, stopped }
    }

    /// Splits a request into its call and its message.
    pub(crate) fn open<T>(request: Request<T>) -> Result<(Self, T), Status> {
        let (_, mut extensions, message) = request.into_parts();
        let call =
            extensions.remove().ok_or_else(|| Status::internal("the call passed no gate"))?;
        Ok((call, message))
    }

    /// Waits until the call must end, and tells why.
    pub(crate) async fn expired(&self) -> Status {
        let deadline = async {
            match self.deadline {
                Some(deadline) => tokio::time::sleep_until(deadline.into()).await,
                None => std::future::pending().await,
            }
        };
        tokio::select! {
            () = deadline => Status::deadline_exceeded("the call's deadline has passed"),
            () = self.stopped.cancelled() => Status::unavailable("the server is shutting down"),
        }
    }
}

/// Reads a `grpc-timeout` header: up to eight digits and a unit.
fn parse_timeout(text: &str) -> Option<Duration> {
    let (digits, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let count: u64 = digits.parse().ok().filter(|_| digits.len() <= 8)?;
    Some(match unit {
        "H" => Duration::from_secs(count * 3600),
        "M" => Duration::from_secs(count * 60),
        "S" => Duration::from_secs(count),
        "m" => Duration::from_millis(count),
        "u" => Duration::from_micros(count),
        "n" => Duration::from_nanos(count),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timeouts_are_read_in_every_unit() {
        assert_eq!(parse_timeout("99999999H"), Some(Duration::from_secs(99_999_999 * 3600)));
        assert_eq!(parse_timeout("2M"), Some(Duration::from_secs(120)));
        assert_eq!(parse_timeout("1500m"), Some(Duration::from_millis(1500)));
        assert_eq!(parse_timeout("7n"), Some(Duration::from_nanos(7)));
        for malformed in ["", "S", "5", "5s", "-5S", "123456789S", "5é"] {
            assert_eq!(parse_timeout(malformed), None, "{malformed}");
        }
    }
}

//! Response streams: reports of progress, and then the result.

use std::{pin::pin, time::Duration};

use futures_util::{FutureExt, Stream, StreamExt, stream};
use tokio::sync::{mpsc, watch};
use tokio_util::sync::CancellationToken;
use tonic::{Response, Status, codegen::BoxStream};

use super::Call;

/// Progress reports are at least this far apart.
const REPORT_INTERVAL: Duration = Duration::from_millis(50);

/// Streams `reports` while `work` runs, and then the messages that it gives.
/// Dropping the stream cancels the work.
pub(crate) fn reports_then_result<R, T, Messages>(
    call: &Call,
    mut reports: watch::Receiver<R>,
    mut render: impl FnMut(R) -> Vec<T> + Send + 'static,
    work: impl Future<Output = Result<Messages, Status>> + Send + 'static,
) -> Response<BoxStream<T>>
where
    R: Clone + Send + Sync + 'static,
    T: Send + 'static,
    Messages: Stream<Item = Result<T, Status>> + Send,
{
    let (sender, mut receiver) = mpsc::channel(1);
    let produce = async move {
        let left = |_| Status::cancelled("the caller has left");
        // A caller who reads slowly holds up the reports, but never the work.
        let finished = CancellationToken::new();
        let report = async {
            loop {
                let changed = tokio::select! {
                    biased;
                    changed = reports.changed() => changed.is_ok(),
                    () = finished.cancelled() => false,
                };
                if !changed {
                    return Ok::<_, Status>(());
                }
                let latest = reports.borrow_and_update().clone();
                for message in render(latest) {
                    sender.send(message).await.map_err(left)?;
                }
                finished.run_until_cancelled(tokio::time::sleep(REPORT_INTERVAL)).await;
            }
        };
        let (messages, ()) = tokio::try_join!(work.inspect(|_| finished.cancel()), report)?;
        let mut messages = pin!(messages);
        while let Some(message) = messages.next().await {
            sender.send(message?).await.map_err(left)?;
        }
        Ok(())
    };
    let producer = call.spawn(produce);
    let messages = stream::poll_fn(move |context| receiver.poll_recv(context)).map(Ok);
    let failure =
        stream::once(producer).filter_map(|ended| async { ended.flatten().err().map(Err) });
    Response::new(Box::pin(messages.chain(failure)))
}

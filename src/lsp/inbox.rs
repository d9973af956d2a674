//! The client's messages, read on a thread of their own so that an edit can interrupt a check that it makes stale.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{io, thread};

use lsp_server::{Message, RequestId};

/// Work that ends this soon after an edit is left to end, so quick requests are answered in order.
const GRACE: Duration = Duration::from_millis(100);

#[derive(Default)]
pub struct Inbox {
    queue: Mutex<Queue>,
    arrival: Condvar,
    pub interrupt: Arc<AtomicBool>,
}

#[derive(Default)]
struct Queue {
    messages: VecDeque<(Message, Instant)>,
    is_closed: bool,
}

fn makes_work_stale(message: &Message) -> bool {
    match message {
        Message::Notification(notice) => {
            matches!(&*notice.method, "textDocument/didChange" | "textDocument/didClose" | "exit")
        }
        Message::Request(request) => request.method == "shutdown",
        Message::Response(_) => false,
    }
}

impl Inbox {
    /// Reads the standard input until it ends. A message that is not JSON is reported and skipped.
    pub fn listen() -> io::Result<Arc<Inbox>> {
        let inbox = Arc::new(Inbox::default());
        let (filled, watched) = (inbox.clone(), inbox.clone());
        thread::Builder::new().spawn(move || {
            loop {
                match Message::read(&mut io::stdin().lock()) {
                    Ok(Some(message)) => filled.queue().messages.push_back((message, Instant::now())),
                    Err(cause) if cause.kind() == io::ErrorKind::InvalidData => {
                        eprintln!("emltt: a message was skipped: {cause}")
                    }
                    Ok(None) | Err(_) => break,
                }
                filled.arrival.notify_all();
            }
            filled.queue().is_closed = true;
            filled.arrival.notify_all();
        })?;
        thread::Builder::new().spawn(move || {
            loop {
                drop(
                    watched.arrival.wait_while(watched.queue(), |queue| queue.messages.is_empty() && !queue.is_closed),
                );
                thread::sleep(GRACE / 4);
                let queue = watched.queue();
                let is_overdue =
                    |(message, arrived): &(Message, Instant)| makes_work_stale(message) && arrived.elapsed() > GRACE;
                if queue.messages.iter().any(is_overdue) || (queue.is_closed && queue.messages.is_empty()) {
                    watched.interrupt.store(true, Ordering::Relaxed);
                }
            }
        })?;
        Ok(inbox)
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_empty(&self) -> bool {
        self.queue().messages.is_empty()
    }

    /// Whether the client has already given up on a request.
    pub fn is_cancelled(&self, id: &RequestId) -> bool {
        let id = serde_json::json!(id);
        let cancels = |(message, _): &(Message, Instant)| matches!(message, Message::Notification(notice) if notice.method == "$/cancelRequest" && notice.params["id"] == id);
        self.queue().messages.iter().any(cancels)
    }

    /// Waits for the next message, unless the input has ended.
    pub fn next(&self) -> Option<Message> {
        let waited = self.arrival.wait_while(self.queue(), |queue| queue.messages.is_empty() && !queue.is_closed);
        let mut queue = waited.unwrap_or_else(PoisonError::into_inner);
        self.interrupt.store(false, Ordering::Relaxed);
        queue.messages.pop_front().map(|(message, _)| message)
    }
}

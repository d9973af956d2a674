//! The language server, on the standard input and output.
//!
//! Messages are taken in order. Documents are checked when a request needs one, or when no message is waiting.

mod assist;
mod inbox;
mod navigate;
mod text;
mod workspace;

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use self::inbox::Inbox;
use self::text::Unit;
use self::workspace::Workspace;
use crate::error::Error;
use crate::options::Options;

/// Why a request has no answer.
enum Refusal {
    /// An edit has made it pointless.
    Stale,
    Malformed,
    Unknown,
    Because(String),
}

type Answer<T = Value> = Result<T, Refusal>;

fn send(message: impl Into<Message>) -> Result<(), Error> {
    message.into().write(&mut io::stdout().lock()).map_err(Error::Output)
}

/// Says whether the client shut the server down before it left.
pub fn serve(options: &Options) -> Result<bool, Error> {
    let inbox = Inbox::listen().map_err(Error::Thread)?;
    let (mut workspace, mut is_shut_down) = (None::<Workspace>, false);
    loop {
        while let Some(workspace) = workspace.as_mut().filter(|_| inbox.is_empty() && !is_shut_down) {
            let Some(uri) = workspace.next_to_publish() else { break };
            match guarded(workspace, |workspace| workspace.publication(&uri)) {
                Ok(Value::Null) => {}
                Ok(parameters) => send(Notification::new("textDocument/publishDiagnostics".into(), parameters))?,
                Err(Refusal::Because(message)) => {
                    send(Notification::new("window/showMessage".into(), json!({ "type": 1, "message": message })))?
                }
                Err(_) => break,
            }
        }
        match (inbox.next(), &mut workspace) {
            (None, _) => return Ok(is_shut_down),
            (Some(Message::Notification(notice)), _) if notice.method == "exit" => return Ok(is_shut_down),
            (Some(Message::Notification(notice)), Some(workspace)) => {
                if let Some(cleared) = workspace.notice(&notice.method, &notice.params) {
                    send(Notification::new(
                        "textDocument/publishDiagnostics".into(),
                        json!({ "uri": cleared, "diagnostics": [] }),
                    ))?;
                }
            }
            (Some(Message::Request(Request { id, method, params })), current) => {
                let refused = |code: ErrorCode, reason: &str| Response::new_err(id.clone(), code as i32, reason.into());
                send(match (current, &*method) {
                    _ if is_shut_down => refused(ErrorCode::InvalidRequest, "the server has been shut down"),
                    (current @ None, "initialize") => {
                        let offered =
                            params["capabilities"]["general"]["positionEncodings"].as_array().into_iter().flatten();
                        let agreed =
                            offered.filter_map(|offer| Unit::ALL.into_iter().find(|(name, _)| offer == name)).next();
                        let (name, unit) = agreed.unwrap_or(("utf-16", Unit::Utf16));
                        *current = Some(Workspace::new(options.clone(), unit, inbox.interrupt.clone()));
                        Response::new_ok(id, capabilities(name))
                    }
                    (None, _) => refused(ErrorCode::ServerNotInitialized, "`initialize` must come first"),
                    (Some(_), "shutdown") => {
                        is_shut_down = true;
                        Response::new_ok(id, Value::Null)
                    }
                    _ if inbox.is_cancelled(&id) => refused(ErrorCode::RequestCanceled, "cancelled"),
                    (Some(workspace), _) => match guarded(workspace, |workspace| answer(workspace, &method, &params)) {
                        Ok(result) => Response::new_ok(id, result),
                        Err(Refusal::Stale) => refused(ErrorCode::ContentModified, "the document has changed"),
                        Err(Refusal::Malformed) => {
                            refused(ErrorCode::InvalidParams, "a parameter is missing, or the document is not open")
                        }
                        Err(Refusal::Unknown) => refused(ErrorCode::MethodNotFound, "there is no such request"),
                        Err(Refusal::Because(reason)) => refused(ErrorCode::RequestFailed, &reason),
                    },
                })?;
            }
            _ => {}
        }
    }
}

/// After a panic, nothing that was checked is used again.
fn guarded(workspace: &mut Workspace, work: impl FnOnce(&mut Workspace) -> Answer) -> Answer {
    catch_unwind(AssertUnwindSafe(|| work(workspace))).unwrap_or_else(|_| {
        workspace.forget_checks();
        Err(Refusal::Because("emltt crashed on this text, which is a bug in emltt".into()))
    })
}

fn answer(workspace: &mut Workspace, method: &str, parameters: &Value) -> Answer {
    let handler: fn(&mut Workspace, &str, &Value) -> Answer =
        match method.strip_prefix("textDocument/").unwrap_or_default() {
            "hover" => navigate::hover,
            "definition" => navigate::definition,
            "references" => navigate::references,
            "prepareRename" => navigate::prepare_rename,
            "rename" => navigate::rename,
            "completion" => assist::completion,
            "documentSymbol" => assist::symbols,
            "formatting" => assist::formatting,
            "semanticTokens/full" => assist::semantic_tokens,
            "codeAction" => assist::code_actions,
            _ if method == "workspace/symbol" => return assist::workspace_symbols(workspace, parameters),
            _ => return Err(Refusal::Unknown),
        };
    handler(workspace, parameters["textDocument"]["uri"].as_str().ok_or(Refusal::Malformed)?, parameters)
}

fn capabilities(encoding: &str) -> Value {
    json!({
        "serverInfo": { "name": "emltt", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "positionEncoding": encoding,
            "textDocumentSync": { "openClose": true, "change": 2, "save": true },
            "hoverProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "renameProvider": { "prepareProvider": true },
            "completionProvider": { "triggerCharacters": ["."] },
            "documentSymbolProvider": true,
            "workspaceSymbolProvider": true,
            "documentFormattingProvider": true,
            "codeActionProvider": true,
            "semanticTokensProvider": {
                "legend": { "tokenTypes": assist::TOKEN_TYPES, "tokenModifiers": ["declaration"] },
                "full": true,
            },
        },
    })
}

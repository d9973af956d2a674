//! A client that speaks to the built server over its pipes.

use std::collections::HashMap;
use std::io::BufReader;
use std::process::{Child, ChildStdin};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use lsp_server::{Message, Notification, Request};

use super::*;

pub struct Client {
    pub project: Project,
    pub capabilities: Value,
    server: Child,
    input: ChildStdin,
    output: Receiver<Value>,
    texts: HashMap<String, String>,
    counter: i32,
}

impl Drop for Client {
    fn drop(&mut self) {
        _ = self.server.kill().and_then(|()| self.server.wait());
    }
}

/// The position of the first `|` in `marked`, which without it occurs in the text.
fn position(text: &str, marked: &str) -> Value {
    let offset = text.find(&marked.replacen('|', "", 1)).expect(marked) + marked.find('|').unwrap();
    let line = text[..offset].rsplit('\n').next().unwrap();
    json!({ "line": text[..offset].matches('\n').count(), "character": line.encode_utf16().count() })
}

fn offset(text: &str, position: &Value) -> usize {
    let start: usize = text.split_inclusive('\n').take(position["line"].as_u64().unwrap() as usize).map(str::len).sum();
    let units: Vec<u16> = text[start..].encode_utf16().take(position["character"].as_u64().unwrap() as usize).collect();
    start + String::from_utf16(&units).unwrap().len()
}

impl Client {
    pub fn start(files: &[(&str, &str)], capabilities: Value) -> Client {
        let project = Project::package(files);
        let arguments = ["lsp", "--max-steps", "100000000000"];
        let mut server = project.command("", &arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (input, mut reader, (sender, output)) =
            (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || {
            while let Ok(Some(message)) = Message::read(&mut reader) {
                _ = sender.send(json!(message));
            }
        });
        let mut client =
            Client { project, capabilities: Value::Null, server, input, output, texts: HashMap::new(), counter: 0 };
        client.capabilities =
            client.request("initialize", json!({ "capabilities": capabilities }))["result"]["capabilities"].clone();
        client
    }

    /// With one document, `A.emltt`, that is not on disk.
    pub fn with(text: &str) -> Client {
        let mut client = Client::start(&[], json!({}));
        client.open("A.emltt", text);
        client
    }

    pub fn uri(&self, file: &str) -> String {
        format!("file://{}", self.project.path("").canonicalize().unwrap().join(file).display()).replace(' ', "%20")
    }

    pub fn notify(&mut self, method: &str, parameters: Value) {
        Message::from(Notification::new(method.into(), parameters)).write(&mut self.input).unwrap();
    }

    fn next(&self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        std::iter::repeat_with(|| self.output.recv_timeout(Duration::from_secs(120)).expect("the server answers"))
            .find(is_wanted)
            .unwrap()
    }

    pub fn request(&mut self, method: &str, parameters: Value) -> Value {
        self.counter += 1;
        Message::from(Request::new(self.counter.into(), method.into(), parameters)).write(&mut self.input).unwrap();
        self.next(|message| message["id"] == self.counter)
    }

    pub fn open(&mut self, file: &str, text: &str) {
        self.texts.insert(file.into(), text.into());
        self.counter += 1;
        self.notify(
            "textDocument/didOpen",
            json!({ "textDocument": { "uri": self.uri(file), "version": self.counter, "text": text } }),
        );
    }

    /// Makes edits that are in order of position, and gives the new text.
    pub fn edit(&mut self, file: &str, edits: &Value) -> String {
        let (text, edits) = (self.texts.get_mut(file).unwrap(), edits.as_array().unwrap().iter().rev());
        for edit in edits.clone() {
            text.replace_range(
                offset(text, &edit["range"]["start"])..offset(text, &edit["range"]["end"]),
                edit["newText"].as_str().unwrap(),
            );
        }
        let changes: Value = edits.map(|edit| json!({ "range": edit["range"], "text": edit["newText"] })).collect();
        self.counter += 1;
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": { "uri": self.uri(file), "version": self.counter }, "contentChanges": changes }),
        );
        self.texts[file].clone()
    }

    pub fn replace(&mut self, file: &str, old: &str, new: &str) {
        let [start, end] = [format!("|{old}"), format!("{old}|")].map(|marked| position(&self.texts[file], &marked));
        self.edit(file, &json!([{ "range": { "start": start, "end": end }, "newText": new }]));
    }

    /// The next that are published for a file.
    pub fn diagnostics(&self, file: &str) -> Vec<Value> {
        self.next(|message| message["params"]["uri"] == self.uri(file))["params"]["diagnostics"]
            .as_array()
            .unwrap()
            .clone()
    }

    pub fn codes(&self, file: &str) -> Vec<String> {
        self.diagnostics(file).iter().map(|diagnostic| diagnostic["code"].as_str().unwrap().into()).collect()
    }

    /// The result or the error of a request about a place.
    pub fn at(&mut self, method: &str, file: &str, marked: &str, mut more: Value) -> Value {
        let position = position(&self.texts[file], marked);
        (more["textDocument"], more["range"], more["position"]) =
            (json!({ "uri": self.uri(file) }), json!({ "start": position, "end": position }), position);
        let response = self.request(&format!("textDocument/{method}"), more);
        response.get("error").unwrap_or(&response["result"]).clone()
    }

    pub fn ask(&mut self, method: &str, marked: &str) -> Value {
        self.at(method, "A.emltt", marked, json!({}))
    }

    pub fn leave(&mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

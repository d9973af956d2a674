//! Reading entries, which may take several lines, from a terminal or from a pipe.

use std::io::{self, BufRead, BufReader, IsTerminal, Stdin};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::{env, fs};

use emltt_ide::{KEYWORDS, Role, is_unfinished, without_last_name};
use emltt_syntax::starts_with_declaration;
use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use super::COMMANDS;
use crate::error::Error;

pub enum Input {
    Terminal(Box<Editor<Names, FileHistory>>),
    /// With the number of lines read.
    Pipe(BufReader<Stdin>, usize),
}

enum Line {
    Text(String),
    Cancelled,
    End,
}

pub struct Names(Vec<String>);

impl rustyline::Helper for Names {}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::hint::Hinter for Names {
    type Hint = String;
}

impl Completer for Names {
    type Candidate = String;

    fn complete(&self, line: &str, end: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<String>)> {
        if line.starts_with(":l") && line[..end].contains(' ') {
            let (start, paths) = FilenameCompleter::new().complete_path(line, end)?;
            return Ok((start, paths.into_iter().map(|path| path.replacement).collect()));
        }
        let start = without_last_name(&line[..end]).len();
        let (start, known): (usize, Vec<&str>) = match line[..start].trim() {
            ":" => (start - 1, COMMANDS.iter().map(|(name, ..)| *name).collect()),
            "import" => (start, emltt_stdlib::MODULES.iter().map(|(name, _)| *name).collect()),
            _ => (start, self.0.iter().map(String::as_str).chain(KEYWORDS.split(' ')).collect()),
        };
        Ok((start, known.into_iter().filter(|name| name.starts_with(&line[start..end])).map(str::to_owned).collect()))
    }
}

fn history_file() -> Option<PathBuf> {
    let state = env::var_os("XDG_STATE_HOME").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    Some(state.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("emltt/history"))
}

fn unreadable(line: usize, cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Error {
    Error::Input { line, cause: io::Error::other(cause) }
}

impl Input {
    /// On a terminal, Ctrl-C sets `interrupt` from now on.
    pub fn open(interrupt: &Arc<AtomicBool>) -> Result<Input, Error> {
        if !io::stdin().is_terminal() {
            return Ok(Input::Pipe(BufReader::with_capacity(1 << 20, io::stdin()), 0));
        }
        let config = Config::builder().completion_type(CompletionType::List).build();
        let mut editor = Editor::with_config(config).map_err(|cause| unreadable(1, cause))?;
        // Without these, Ctrl-C ends the program and the history starts empty.
        _ = signal_hook::flag::register(signal_hook::consts::SIGINT, interrupt.clone());
        _ = history_file().map(|file| editor.load_history(&file));
        super::say(&format!("emltt {}. Enter :help for the commands.", env!("CARGO_PKG_VERSION")))?;
        Ok(Input::Terminal(Box::new(editor)))
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Input::Terminal(_))
    }

    fn line(&mut self, prompt: &str) -> Result<Line, Error> {
        match self {
            Input::Terminal(editor) => match editor.readline(prompt) {
                Ok(line) => Ok(Line::Text(line)),
                Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
                Err(ReadlineError::Eof) => Ok(Line::End),
                Err(cause) => Err(unreadable(1, cause)),
            },
            Input::Pipe(reader, count) => {
                let mut line = String::new();
                *count += 1;
                let length = reader.read_line(&mut line).map_err(|cause| Error::Input { line: *count, cause })?;
                let text = line.trim_start_matches('\u{feff}').trim_end_matches(['\n', '\r']);
                Ok(if length == 0 { Line::End } else { Line::Text(text.into()) })
            }
        }
    }

    /// The next line, if it has arrived. Waiting for it would hold up a program that wants an answer first.
    fn waiting(&self) -> Option<String> {
        let Input::Pipe(reader, _) = self else { return None };
        let line = reader.buffer().split(|byte| *byte == b'\n').next().filter(|_| !reader.buffer().is_empty())?;
        Some(String::from_utf8_lossy(line).into_owned())
    }

    fn goes_on(&self, entry: &str) -> bool {
        let is_command = entry.trim_start().starts_with(':');
        let text = match entry.trim_start().split_once(char::is_whitespace) {
            Some((command, expression)) if ":type".starts_with(command) || ":norm".starts_with(command) => expression,
            _ if is_command => return false,
            _ => entry,
        };
        let text = if starts_with_declaration(text) { text.to_owned() } else { format!("#eval {text}") };
        let is_new_entry = |line: &String| {
            line.starts_with(':') || (line.starts_with(char::is_alphabetic) && starts_with_declaration(line))
        };
        match self.waiting() {
            Some(next) if next.starts_with([' ', '\t', '|']) && !next.trim().is_empty() && !entry.trim().is_empty() => {
                true
            }
            // After documentation or in a `mutual` block, a declaration is what comes next.
            Some(next) if is_new_entry(&next) && !text.contains("mutual") && !text.trim_start().starts_with("--") => {
                false
            }
            Some(next) if !next.starts_with("op ") && !next.starts_with("law ") => is_unfinished(&text, false),
            _ => is_unfinished(&text, true),
        }
    }

    /// The next entry, unless the input has ended. A blank line ends an entry that is not enclosed.
    pub fn read(&mut self, names: impl FnOnce() -> Vec<(String, Role)>) -> Result<Option<String>, Error> {
        if let Input::Terminal(editor) = self {
            editor.set_helper(Some(Names(names().into_iter().map(|(name, _)| name).collect())));
        }
        let (mut lines, mut is_enclosed) = (Vec::<String>::new(), false);
        loop {
            match self.line(if lines.is_empty() && !is_enclosed { "emltt> " } else { "     | " })? {
                Line::End if lines.is_empty() => return Ok(None),
                Line::End => break,
                Line::Cancelled => (lines, is_enclosed) = (Vec::new(), false),
                Line::Text(line) if line.trim() == ":{" && lines.is_empty() => is_enclosed = true,
                Line::Text(line) if line.trim() == if is_enclosed { ":}" } else { "" } => {
                    if is_enclosed || !self.waiting().is_some_and(|next| next.starts_with(' ') && !lines.is_empty()) {
                        break;
                    }
                }
                Line::Text(line) => {
                    lines.push(line);
                    if !is_enclosed && !self.goes_on(&lines.join("\n")) {
                        break;
                    }
                }
            }
        }
        let entry = lines.join("\n");
        if let Input::Terminal(editor) = self {
            _ = editor.add_history_entry(&entry);
            // A history that cannot be saved is done without.
            _ = history_file().map(|file| file.parent().map(fs::create_dir_all).map(|_| editor.append_history(&file)));
        }
        Ok(Some(entry))
    }
}

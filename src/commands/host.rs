//! The operations of `Std.IO`, performed on the real terminal and file system.

use std::fs;
use std::io::{self, BufRead, BufReader, BufWriter, IsTerminal, StdinLock, StdoutLock, Write};

use emltt_runtime::{OperationId, Request, Value};

use crate::error::Error;

// The tags of the prelude's constructors.
const UNIT: u32 = 0;
const NONE: u32 = 0;
const SOME: u32 = 1;
const LEFT: u32 = 0;
const RIGHT: u32 = 1;
const NIL: u32 = 0;
const CONS: u32 = 1;

const BUFFER_BYTES: usize = 64 * 1024;

pub enum Halt {
    Exit(u8),
    Failure(Error),
}

pub struct Host<'p> {
    operations: &'p [(OperationId, &'p str)],
    arguments: Vec<String>,
    input: BufReader<StdinLock<'static>>,
    lines_read: usize,
    output: BufWriter<StdoutLock<'static>>,
    /// Then somebody is watching, and nothing is held back.
    is_terminal: bool,
}

impl<'p> Host<'p> {
    pub fn new(operations: &'p [(OperationId, &'p str)], arguments: Vec<String>) -> Host<'p> {
        let input = BufReader::with_capacity(BUFFER_BYTES, io::stdin().lock());
        let output = BufWriter::with_capacity(BUFFER_BYTES, io::stdout().lock());
        Host { operations, arguments, input, lines_read: 0, output, is_terminal: io::stdout().is_terminal() }
    }

    pub fn perform(&mut self, request: Request<'_>) -> Result<Value, Halt> {
        let name = self.operations.iter().find(|(id, _)| *id == request.operation).map(|(_, name)| *name);
        let unit = Value::construct(UNIT, []);
        Ok(match (name, request.inputs) {
            (Some("print"), [Value::Text(text)]) => {
                self.output.write_all(text.as_bytes()).map_err(unwritten)?;
                if self.is_terminal {
                    self.flush()?;
                }
                unit
            }
            (Some("readLine"), []) => {
                self.read_line()?.map_or(Value::construct(NONE, []), |line| Value::construct(SOME, [line.into()]))
            }
            (Some("readFile"), [Value::Text(path)]) => outcome(path, fs::read_to_string(&**path).map(Value::from)),
            (Some("writeFile"), [Value::Text(path), Value::Text(text)]) => {
                // The file may be the standard output.
                self.flush()?;
                outcome(path, fs::write(&**path, &**text).map(|()| unit))
            }
            (Some("args"), []) => {
                let add = |later: Value, argument: &String| Value::construct(CONS, [argument.clone().into(), later]);
                self.arguments.iter().rev().fold(Value::construct(NIL, []), add)
            }
            (Some("exit"), [Value::Small(code)]) => return Err(Halt::Exit(u8::try_from(*code).unwrap_or(u8::MAX))),
            (Some("exit"), [Value::Large(_)]) => return Err(Halt::Exit(u8::MAX)),
            _ => return Err(Halt::Failure(Error::Crashed)),
        })
    }

    pub fn flush(&mut self) -> Result<(), Halt> {
        self.output.flush().map_err(unwritten)
    }

    fn read_line(&mut self) -> Result<Option<String>, Halt> {
        // Whoever is to write the line may be waiting for the prompt.
        if !self.input.buffer().contains(&b'\n') {
            self.flush()?;
        }
        self.lines_read += 1;
        let (mut line, number) = (String::new(), self.lines_read);
        let length =
            self.input.read_line(&mut line).map_err(|cause| Halt::Failure(Error::Input { line: number, cause }))?;
        let kept = line.strip_suffix('\n').map_or(&*line, |rest| rest.strip_suffix('\r').unwrap_or(rest)).len();
        line.truncate(kept);
        Ok((length > 0).then_some(line))
    }
}

/// When a reader such as `head` has seen enough, the program's work is done.
fn unwritten(cause: io::Error) -> Halt {
    if cause.kind() == io::ErrorKind::BrokenPipe { Halt::Exit(0) } else { Halt::Failure(Error::Output(cause)) }
}

fn outcome(path: &str, result: io::Result<Value>) -> Value {
    match result {
        Ok(value) => Value::construct(RIGHT, [value]),
        Err(cause) => Value::construct(LEFT, [format!("{path}: {cause}").into()]),
    }
}

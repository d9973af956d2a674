//! The evaluator behind `emltt run`. It runs closed terms that the kernel has accepted, and nothing trusts it.
//!
//! The kernel's evaluator keeps every call folded beside its result, which suits conversion and wastes memory in a
//! loop. This one erases types and proofs, compiles to flat closures, and calls by value with proper tail calls.
//!
//! * `code`, `compile` and `erase`: from core terms to the form that runs.
//! * `value` and `primitive`: what it runs on.
//! * `evaluate` and `effect`: functions, and computations with their handlers.
//!
//! This crate serves the `emltt` crate, which pins its exact version.

mod code;
mod compile;
mod effect;
mod erase;
mod evaluate;
mod primitive;
mod value;

use emltt_kernel::{GlobalId, Signature};

use effect::{Event, Next, Pending};
use evaluate::Runtime;
pub use value::Value;

pub type OperationId = GlobalId;

/// An operation that a program asks of its host.
pub struct Request<'r> {
    pub operation: OperationId,
    pub inputs: &'r [Value],
}

/// Why a program has stopped.
#[non_exhaustive]
pub enum Ending<T> {
    Returned,
    /// It needs to know more of an axiom than its type.
    Stuck,
    /// The host has ended it.
    Halted(T),
}

/// Runs `main`, a computation of a type `F E A`. `host` gives the output of each operation, or ends the program.
///
/// If the program `rests_on_axioms`, its proofs are evaluated, and a cast along anything but `refl` is stuck.
pub fn run<T>(
    signature: &Signature,
    main: GlobalId,
    rests_on_axioms: bool,
    mut host: impl FnMut(Request<'_>) -> Result<Value, T>,
) -> Ending<T> {
    let mut runtime = Runtime::new(signature, rests_on_axioms);
    let (mut next, mut pending) = (Next::Value(runtime.global(main)), Pending::default());
    loop {
        let Event::Operation(performed) = runtime.run(next, &mut pending) else {
            return if runtime.is_stuck { Ending::Stuck } else { Ending::Returned };
        };
        let inputs: Vec<Value> = runtime.stack.drain(..).skip(1).rev().collect();
        if inputs.iter().any(|input| matches!(input, Value::Stuck)) {
            return Ending::Stuck;
        }
        match host(Request { operation: performed.operation, inputs: &inputs }) {
            Ok(output) => next = Next::Return(output),
            Err(reason) => return Ending::Halted(reason),
        }
    }
}

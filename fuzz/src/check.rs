//! The checker must not panic, hang, give an `internal` error, or fail without saying why.

#![no_main]

mod mutate;

use std::cell::RefCell;
use std::collections::HashMap;

use emltt_elaborator::Session;
use emltt_environment::world::ModuleId;
use emltt_syntax::{parse, parse_imports};
use emltt_syntax::diagnostic::{Code, Diagnostic};

/// With so few steps, whatever takes long is work that no limit counts.
const STEPS: u64 = 300_000;

thread_local! {
    static PRELUDE: Vec<u8> = Session::new().stored_prelude().expect("the prelude can be stored");
    /// The library modules that earlier inputs have imported.
    static STORED: RefCell<HashMap<String, Vec<u8>>> = RefCell::default();
}

fn import(session: &mut Session, loaded: &mut HashMap<String, ModuleId>, name: &str) -> Option<ModuleId> {
    if let Some(id) = loaded.get(name) {
        return Some(*id);
    }
    let source = emltt_stdlib::module(name)?;
    let imports: Vec<Option<ModuleId>> =
        parse_imports(source).iter().map(|inner| import(session, loaded, &inner.module.text)).collect();
    let id = STORED.with_borrow_mut(|stored| match stored.get(name) {
        Some(bytes) => session.load(bytes),
        None => {
            let id = session.check_module(name, parse(source).0, &imports).id;
            stored.insert(name.into(), session.store(id)?);
            Some(id)
        }
    })?;
    Some(*loaded.entry(name.into()).or_insert(id))
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = str::from_utf8(bytes) else { return };
    let (module, mut messages) = parse(text);
    let mut session = PRELUDE.with(|bytes| Session::with_stored_prelude(bytes)).expect("the prelude loads");
    let mut loaded = HashMap::new();
    let imports: Vec<Option<ModuleId>> =
        module.imports.iter().map(|written| import(&mut session, &mut loaded, &written.module.text)).collect();
    session.signature.limits.steps = STEPS;
    let checked = session.check_module("Main", module, &imports);
    messages.extend(checked.diagnostics);
    let internal = messages.iter().find(|message| message.code == Code::Internal);
    assert!(internal.is_none(), "{internal:?}");
    let is_explained = messages.iter().any(Diagnostic::is_error) || imports.contains(&None);
    assert!(checked.first_failure.is_none() || is_explained, "a silent failure at {:?}", checked.first_failure);
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    let mut random = fastrand::Rng::with_seed(seed.into());
    let text = str::from_utf8(&bytes[..size]).ok().filter(|_| random.u8(..8) > 0);
    match text.and_then(|text| mutate::mutated(text, &mut random)).filter(|changed| changed.len() <= most) {
        Some(changed) => {
            bytes[..changed.len()].copy_from_slice(changed.as_bytes());
            changed.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(bytes, size, most),
    }
});

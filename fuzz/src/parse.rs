//! The parser must not panic or hang, and must point its errors into the text.

#![no_main]

use emltt_syntax::{Fixities, parse, parse_imports, resolve_operators};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    let (mut module, mut errors) = parse(&text);
    for declaration in &mut module.declarations {
        errors.extend(resolve_operators(declaration, &Fixities::default()));
    }
    for error in errors {
        assert!(text.get(error.span.start as usize..error.span.end as usize).is_some(), "{error:?}");
    }
    let found_early = parse_imports(&text);
    assert!(module.imports.iter().all(|import| found_early.iter().any(|early| early.span == import.span)));
});

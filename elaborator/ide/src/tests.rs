use emltt_elaborator::Session;
use emltt_environment::world::Imports;
use emltt_syntax::limits::Limits;

use crate::draft::Draft;

#[test]
fn an_edit_is_checked_from_its_declaration_on_with_the_messages_of_a_fresh_check() {
    let versions = [
        ("def a := 1\ndef b := a\ntheorem c : b = 1 := refl", 3),
        ("def a := 1\ndef b := a\ntheorem c : b = 1 := auto", 1),
        ("def a := 1\ndef b := a + 1\ntheorem c : b = 1 := auto", 2),
        ("def a := 1\ndef b := a + 1\ntheorem c : b = 1 := auto -- wrong", 0),
        ("def a := 12\ndef b := (\n#eval a", 3),
        ("def a := 12", 0),
        ("def a := 12 def a := b", 1),
    ];
    let mut session = Session::new();
    let mut draft = Draft::new(&mut session, "Main", Imports::default(), Limits::default());
    for (text, checked) in versions {
        assert!(draft.update(&mut session, text));
        let (module, mut fresh) = emltt_syntax::parse(text);
        fresh.extend(Session::new().check_module("Main", module, &[]).diagnostics);
        assert_eq!((draft.checked, draft.diagnostics()), (checked, fresh), "{text}");
    }
}

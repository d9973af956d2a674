//! `emltt lsp`, over its protocol.

mod client;

use self::client::Client;
use super::*;

const A: &str = "A.emltt";

const CELL: &str = "\
--- One <cell>, for `get`.
theory Cell where
  op get : Nat
  op put (value : Nat) : Unit
  law last (a b : Nat) (rest : Rest) : do { put a; put b; rest } = do { put b; rest }
record Point : Type where | across : Nat | up : Nat
def scale (factor : Nat) (point : Point) : Nat := factor * point.across
";

fn start(location: &Value) -> [u64; 2] {
    ["line", "character"].map(|field| location["range"]["start"][field].as_u64().unwrap())
}

#[test]
fn diagnostics_follow_unsaved_edits_across_modules() {
    let mut client = Client::start(&[("a b/Lib.emltt", ""), ("Lib.emltt", GOOD)], json!({}));
    client.open(A, "import Lib\ntheorem t : one = 1 := refl\n");
    assert_eq!(client.codes(A), [""; 0]);
    client.open("Lib.emltt", "def one : Nat := 2");
    assert_eq!(client.codes(A), ["type"]);
    client.replace("Lib.emltt", "2", "true");
    assert_eq!(client.codes(A), ["import"]);
    client.notify("textDocument/didClose", json!({ "textDocument": { "uri": client.uri("Lib.emltt") } }));
    assert_eq!(client.codes(A), [""; 0]);
    client.open("a b/Lib.emltt", BAD);
    assert_eq!(client.codes("a b/Lib.emltt"), ["syntax"]);
    assert_eq!(client.request("nonsense", json!({}))["error"]["code"], -32601);
    assert_eq!(client.request("textDocument/hover", json!({ "position": 3 }))["error"]["code"], -32602);
    client.request("shutdown", Value::Null);
    assert_eq!(client.leave(), Some(0));
}

#[test]
fn positions_are_utf16_unless_another_encoding_is_agreed() {
    for (offered, agreed, column) in
        [(json!(null), "utf-16", 19), (json!(["utf-8"]), "utf-8", 22), (json!(["ebcdic", "utf-32"]), "utf-32", 18)]
    {
        let mut client = Client::start(&[], json!({ "general": { "positionEncodings": offered } }));
        client.open(A, "\r\ndef x := (\"𝔸e\u{301}\", wrong)\r\n".replace("x", "xy").as_str());
        assert_eq!(
            (client.capabilities["positionEncoding"].as_str(), start(&client.diagnostics(A)[0])),
            (Some(agreed), [1, column])
        );
    }
}

#[test]
fn an_edit_cancels_a_check_that_would_not_end() {
    let mut client = Client::with(
        "def spin (n total : Nat) : Nat := match n with | 0 => total | succ k => spin k (total * 0) end
         theorem slow : spin 1000000000000 0 = 0 := refl",
    );
    // The answer shows that the server has taken in the document, and so has turned to checking it.
    client.ask("documentSymbol", "|def");
    client.replace(A, "1000000000000", "5");
    assert_eq!(client.codes(A), [""; 0]);
}

#[test]
fn hover_gives_types_documentation_and_goals() {
    let mut client = Client::start(&[("Lib.emltt", CELL)], json!({}));
    client.open(
        A,
        "import Lib\ndef f (p : Point) : F [Cell] Bool := do { n <- get; let unused := [p.up]; return (not ?goal) }",
    );
    for (marked, parts) in [
        ("|n <-", &["n : Nat"][..]),
        ("un|used", &["unused : List Nat"]),
        ("[|p.up", &["p : Point"]),
        ("p.u|p", &["up : Nat"]),
        ("|get", &["get : {E : Row} -> F [Cell | E] Nat"]),
        ("|Cell", &["law last", "One \\<cell\\>, for `get`."]),
        ("|not", &["not : Bool -> Bool", "Boolean negation."]),
        ("?|goal", &["goal: Bool", "n : Nat"]),
    ] {
        let hover = client.ask("hover", marked);
        parts.iter().for_each(|part| assert_has(&hover["contents"]["value"].as_str().unwrap_or(marked), part));
    }
}

#[test]
fn definitions_and_references_cross_modules() {
    let mut client = Client::start(
        &[("Lib.emltt", CELL), ("B.emltt", "import Lib as L\ndef b := L.scale (factor := 2)")],
        json!({}),
    );
    client.open(A, "import Lib\ndef f (p : Point) (scale : Nat) := (scale, Lib.scale p.across p, not true)");
    for (marked, file, place) in [
        ("(|scale,", A, [1, 19]),
        ("Lib.|scale", "Lib.emltt", [6, 4]),
        ("p.|across", "Lib.emltt", [5, 28]),
        ("import |Lib", "Lib.emltt", [0, 0]),
    ] {
        let found = client.ask("definition", marked);
        assert_eq!((found["uri"].as_str(), start(&found)), (Some(&*client.uri(file)), place), "{marked}");
    }
    let built_in = client.ask("definition", "|not");
    let prelude = fs::read_to_string(&built_in["uri"].as_str().unwrap()["file://".len()..]).unwrap();
    assert!(prelude.lines().nth(start(&built_in)[0] as usize).unwrap().starts_with("def not "));
    let references = client.ask("references", "Lib.|scale");
    assert_eq!(references.as_array().unwrap().iter().map(start).collect::<Vec<_>>(), [[1, 47], [1, 11], [6, 4]]);
    client.leave();
}

#[test]
fn rename_changes_every_use_and_refuses_to_change_a_meaning() {
    let user = "import Lib\ndef f (p : Point) (n : Nat) : F [Cell] Nat := do { Cell.put n; return (scale (factor := p.across) p) }";
    let renamed = |marked: &str, name: &str| {
        let mut client = Client::start(&[("Lib.emltt", CELL)], json!({}));
        client.open("Lib.emltt", CELL);
        client.open(A, user);
        let answer = client.at("rename", A, marked, json!({ "newName": name }));
        let changes = answer.get("changes")?;
        Some([A, "Lib.emltt"].map(|file| client.edit(file, changes.get(client.uri(file)).unwrap_or(&json!([])))))
    };
    for (marked, old, new) in
        [("[|Cell]", "Cell", "Box"), (".|put", "put", "set"), (".|across", "across", "x"), ("|factor", "factor", "by")]
    {
        let spelt = if new == "by" { "`by`" } else { new };
        assert_eq!(renamed(marked, new), Some([user, CELL].map(|text| text.replace(old, spelt))));
    }
    for (marked, new) in [("(|n :", "p"), ("(|n :", "scale"), ("|scale", "Point"), ("|Nat", "N"), ("|scale", "1 2")] {
        assert_eq!(renamed(marked, new), None, "{marked} to {new}");
    }
}

#[test]
fn completion_symbols_formatting_and_colours() {
    let mut client =
        Client::with("import Std.List\n{- a\nb -}\ndata T : Type where | leaf\ndef f (items : List T) := List.");
    let labels = |answer: Value| -> Vec<String> {
        answer["items"].as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap().into()).collect()
    };
    let dotted = labels(client.ask("completion", ":= List.|"));
    assert!(dotted.contains(&"List.map".into()) && dotted.iter().all(|label| label.starts_with("List.")));
    let plain = labels(client.ask("completion", ":= |List."));
    assert!(["items", "leaf", "match"].iter().all(|name| plain.contains(&name.to_string())));
    assert!(labels(client.ask("completion", "Std.|List")).contains(&"Std.Vec".into()));
    assert_eq!(client.ask("formatting", "|import"), json!([]));

    client.replace(A, ":= List.", ":=items");
    let symbols = client.ask("documentSymbol", "|import");
    assert_eq!([&symbols[0]["children"][0]["name"], &symbols[1]["name"]], ["leaf", "f"]);
    assert_eq!(client.request("workspace/symbol", json!({ "query": "LEA" }))["result"][0]["name"], "leaf");
    let edits = client.ask("formatting", "|import");
    assert!(client.edit(A, &edits).ends_with("def f (items : List T) := items\n"));
    let (tokens, legend) =
        (client.ask("semanticTokens/full", "|import"), &client.capabilities["semanticTokensProvider"]["legend"]);
    let types = tokens["data"]
        .as_array()
        .unwrap()
        .chunks(5)
        .map(|token| legend["tokenTypes"][token[3].as_u64().unwrap() as usize].as_str().unwrap());
    let expected =
        "keyword comment comment keyword type type keyword enumMember keyword function parameter type type parameter";
    assert_eq!(types.collect::<Vec<_>>().join(" "), expected);
}

#[test]
fn code_actions_lead_from_holes_to_a_module_that_checks() {
    let mut client = Client::with(&format!(
        "{CELL}def run (m : F [Cell] Nat) : Nat :=\n  handle m with\n  | return x => x\n  | get k => k 0\n  end\n"
    ));
    let apply = |client: &mut Client, marked: &str, title: &str| {
        let actions = client.ask("codeAction", marked);
        let action = actions.as_array().unwrap().iter().find(|action| action["title"] == title).expect(title);
        client.edit(A, &action["edit"]["changes"][client.uri(A)])
    };
    assert_has(&apply(&mut client, "|handle", "Add the missing clauses"), "k 0\n  | put value k => ?\n  end");
    client.replace(A, "?", "k () + 1");
    assert_has(&apply(&mut client, "|handle", "Add a `law` clause for `last`"), "  | law last a b rest => ?\n  end");
    assert!(!client.ask("codeAction", "|?").to_string().contains("auto"));
    client.replace(A, "k () + 1", "k ()");
    apply(&mut client, "|?", "Fill the hole with `auto`");
    client.replace(A, "def run", "def size (n : Option Nat) : Nat := ?\ndef run");
    assert_has(
        &apply(&mut client, "(|n :", "Split on `n`"),
        ":=\n  match n with\n  | none => ?\n  | some value => ?\n  end\n",
    );
    assert_eq!(
        client.ask("hover", "value => |?")["contents"]["value"],
        "```emltt\ngoal: Nat\nin the context:\n  value : Nat\n```"
    );
}

#[test]
fn half_written_text_still_gets_help() {
    let rest = "def a (p : Point) := p.\ndef b := (scale + \ndef c (n : Nat) : Nat := match n with end\n\
        def d (m : F [Cell] Nat) : Nat := handle m with | return x => x end\n";
    let mut client = Client::with(&format!("{CELL}{rest}"));
    let fields = client.ask("completion", ":= p.|");
    assert_eq!([&fields["items"][0]["label"], &fields["items"][1]["label"]], ["p.across", "p.up"]);
    assert_has(&client.ask("hover", "(|scale +"), "scale : Nat -> Point -> Nat");
    assert_has(&client.ask("codeAction", "|match n"), "| 0 => ? | succ n' => ? ");
    assert_has(&client.ask("codeAction", "handle |m"), "| get k => ? | put value k => ? ");
}

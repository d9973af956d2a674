//! Manifests, dependencies and `emltt new`.

use super::*;

/// `app` depends on `left` and `right`, and each of those has a `Util` with this text.
fn rivals(util: &str, main: &str) -> Project {
    Project::new(&[
        ("app/emltt.toml", &manifest("app", &["left", "right"])),
        ("app/Main.emltt", main),
        ("left/emltt.toml", &manifest("left", &[])),
        ("left/Util.emltt", util),
        ("right/emltt.toml", &manifest("right", &[])),
        ("right/Util.emltt", util),
    ])
}

#[test]
fn a_new_package_checks() {
    let project = Project::new(&[]);
    assert_eq!(project.run_in("", &["new", "my-proofs"]).status, 0);
    assert_has(&fs::read_to_string(project.path("my-proofs/emltt.toml")).unwrap(), "name = \"my-proofs\"");
    let run = project.run_in("my-proofs", &["check"]);
    assert_eq!((run.status, &*run.output), (0, "Checked 2 declarations in 1 module: no errors.\n"));
}

#[test]
fn new_overwrites_nothing_and_refuses_odd_names() {
    let project = Project::new(&[("old/Main.emltt", "mine"), ("file", "mine")]);
    let refusals = [("old", "already exists"), ("file", "already exists"), ("no/such", "cannot write")];
    for (name, words) in
        refusals.into_iter().chain(["a\"b", "Std", "1st", "."].map(|name| (name, "cannot be the name")))
    {
        let run = project.run_in("", &["new", name]);
        assert_eq!(run.status, 2, "{name}");
        assert_has(&run.errors, words);
    }
    assert_eq!(fs::read_to_string(project.path("old/Main.emltt")).unwrap(), "mine");
    assert_eq!([".", "old"].map(|folder| fs::read_dir(project.path(folder)).unwrap().count()), [2, 1]);
}

#[test]
fn a_mistake_in_a_manifest_has_its_place_and_no_sequel() {
    let cases = [
        ("[package\nname = \"a\"", "1:9 syntax", "`]`"),
        ("[package]\nname = 3", "2:8 syntax", "string"),
        ("\n[package]\n", "2:1 syntax", "`name`"),
        ("[package]\nname = \"a b\"", "2:8 syntax", "cannot be the name"),
        ("[package]\nname = \"a\"\n[dependecies]", "3:2 syntax", "`dependencies`"),
        ("[dependencies]\nlib = \"1.0\"", "2:7 syntax", "path = "),
        ("[dependencies]\nlib = { git = \"x\" }", "2:9 syntax", "`path`"),
        ("[dependencies]\nStd = { path = \"lib\" }", "2:1 syntax", "cannot be the name"),
        ("[dependencies]\na-b.path = \"lib\"\na_b.path = \"lib\"", "3:1 scope", "`a_b`"),
        ("\u{feff}[dependencies]\r\nlib = { path = \"gone\" }", "2:16 import", "cannot read `gone`"),
        ("[dependencies]\nlib = { path = \"Main.emltt\" }", "2:16 import", "not a package"),
        ("# \0", "1:3 encoding", "zero byte"),
    ];
    for (text, position, words) in cases {
        let project = Project::new(&[("emltt.toml", text), ("Main.emltt", "import Lib"), ("lib/emltt.toml", "")]);
        let messages = project.messages(&[]);
        assert_eq!(messages.iter().map(place).collect::<Vec<_>>(), [format!("emltt.toml:{position}")], "{text}");
        assert_has(&messages[0]["message"], words);
    }
}

#[test]
fn a_cycle_of_packages_names_exactly_its_members() {
    let project = Project::new(&[("app/Main.emltt", GOOD), ("own/Main.emltt", GOOD)]);
    let packages: [(_, &[_]); 5] =
        [("app", &["a"]), ("a", &["side", "b"]), ("b", &["side", "a"]), ("side", &[]), ("own", &["own"])];
    packages.iter().for_each(|(name, needs)| project.write(&format!("{name}/emltt.toml"), manifest(name, needs)));
    let messages = project.messages(&["app", "own"]);
    assert_eq!(
        messages.iter().map(place).collect::<Vec<_>>(),
        ["b/emltt.toml:5:14 import", "own/emltt.toml:4:16 import"]
    );
    assert_eq!(messages[0]["message"], "a cycle of packages: `a` depends on `b`, which depends on `a`");
    assert_eq!(messages[1]["message"], "a cycle of packages: `own` depends on itself");
}

#[test]
fn a_shared_dependency_is_one_package_and_only_direct_ones_are_visible() {
    let project = rivals(
        "import Base def it : T := t",
        "import left.Util as L import right.Util as R\ntheorem same : L.it = R.it := refl",
    );
    project.write("base/emltt.toml", manifest("base", &[]));
    project.write("base/Base.emltt", "data T : Type where | t");
    ["left", "right"].iter().for_each(|name| project.write(&format!("{name}/emltt.toml"), manifest(name, &["base"])));
    assert_eq!(project.places(&["app"]), [""; 0]);
    project.write("app/Other.emltt", "import Base");
    assert_eq!(project.places(&["app"]), ["app/Other.emltt:1:8 import"]);

    // An identical copy is another package, also to the cache.
    fs::remove_file(project.path("app/Other.emltt")).unwrap();
    project.write("copy/emltt.toml", manifest("base", &[]));
    project.write("copy/Base.emltt", "data T : Type where | t");
    project.write("right/emltt.toml", manifest("right", &["copy"]));
    assert_eq!(project.places(&["app"]), ["app/Main.emltt:2:23 type"]);
}

#[test]
fn an_import_that_two_dependencies_answer_is_ambiguous() {
    let project = rivals(GOOD, "import Util");
    let messages = project.messages(&["app"]);
    assert_eq!(messages.iter().map(place).collect::<Vec<_>>(), ["app/Main.emltt:1:8 import"]);
    let notes = ["left", "right"].map(|name| format!("write `import {name}.Util` for `{name}/Util.emltt`"));
    assert_eq!(messages[0]["notes"], json!(notes));
}

#[test]
fn a_packages_own_module_comes_first() {
    let project = rivals(GOOD, "import Util import left.Util theorem both : mine + one = 3 := refl");
    project.write("app/Util.emltt", "def mine : Nat := 2");
    assert_eq!(project.places(&["app"]), [""; 0]);
}

#[test]
fn modules_of_one_name_and_one_text_are_not_confused() {
    let main = "import left.Util import right.Util\ndef wrong (x : left.Util.T) : right.Util.T := x\ndef unclear := T";
    let project = rivals("data T : Type where | t", main);
    for _cold_then_warm in 0..2 {
        let messages = project.messages(&["app"]);
        assert_eq!(
            messages.iter().map(place).collect::<Vec<_>>(),
            ["app/Main.emltt:2:47 type", "app/Main.emltt:3:16 scope"]
        );
        assert_eq!([0, 1].map(|label| &messages[1]["labels"][label]["file"]), ["left/Util.emltt", "right/Util.emltt"]);
    }
}

#[test]
fn a_package_inside_another_is_reached_only_as_a_dependency() {
    let project = Project::package(&[
        ("Main.emltt", "import my_lib.A"),
        ("my_lib/emltt.toml", ""),
        ("my_lib/A.emltt", "import B"),
        ("my_lib/B.emltt", GOOD),
    ]);
    assert_has(&project.messages(&[])[0]["notes"], "is in another package");
    project.write("emltt.toml", "[dependencies]\nmy-lib = { path = \"my_lib\" }");
    assert_eq!(project.check(&[]).output, "Checked 1 declaration in 3 modules (2 cached): no errors.\n");
}

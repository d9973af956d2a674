//! `emltt fmt`.

use super::*;

const CRAMPED: &str = "def  e\u{301}(n:Nat):Nat:=\n\tn+1 -- kept\n";
const STYLED: &str = "def e\u{301} (n : Nat) : Nat := n + 1 -- kept\n";

fn contents(project: &Project, path: &str) -> Vec<u8> {
    fs::read(project.path(path)).unwrap()
}

#[test]
fn check_changes_nothing_and_a_file_that_does_not_parse_is_left_alone() {
    let project = Project::new(&[("A.emltt", CRAMPED), ("B.emltt", BAD), ("C.emltt", STYLED)]);
    let run = project.run_in("", &["fmt", "--check", "A.emltt", "C.emltt"]);
    assert_eq!(
        (run.status, &*run.output, contents(&project, "A.emltt")),
        (1, "Not formatted: A.emltt\n", CRAMPED.into())
    );
    let run = project.run_in("", &["fmt", "."]);
    assert_has(&run.output, "error[syntax]");
    assert_eq!(
        (run.status, contents(&project, "A.emltt"), contents(&project, "B.emltt")),
        (1, STYLED.into(), BAD.into())
    );
    assert_eq!(project.run_in("", &["fmt", "--check", "A.emltt"]).status, 0);
    assert_eq!(fs::read_dir(project.path("")).unwrap().count(), 3);
}

#[test]
fn a_file_keeps_its_encoding_and_line_ends() {
    let savings: [fn(&str) -> Vec<u8>; 3] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for saved in savings {
        let project = Project::new(&[]);
        project.write("A.emltt", saved(CRAMPED));
        assert_eq!((project.run_in("", &["fmt", "A.emltt"]).status, contents(&project, "A.emltt")), (0, saved(STYLED)));
    }
}

#[cfg(unix)]
#[test]
fn links_and_permissions_survive() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let project = Project::new(&[("real/A.emltt", CRAMPED), ("Locked.emltt", CRAMPED)]);
    symlink("real/A.emltt", project.path("Link.emltt")).unwrap();
    fs::set_permissions(project.path("real/A.emltt"), fs::Permissions::from_mode(0o640)).unwrap();
    fs::set_permissions(project.path("Locked.emltt"), fs::Permissions::from_mode(0o444)).unwrap();
    assert_eq!(project.run_in("", &["fmt", "Link.emltt"]).status, 0);
    assert!(project.path("Link.emltt").is_symlink() && contents(&project, "real/A.emltt") == STYLED.as_bytes());
    assert_eq!(project.path("real/A.emltt").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(
        (project.run_in("", &["fmt", "Locked.emltt"]).status, contents(&project, "Locked.emltt")),
        (2, CRAMPED.into())
    );
}

#[test]
fn the_library_and_the_examples_are_formatted() {
    let run = Project::new(&[]).run_in(env!("CARGO_MANIFEST_DIR"), &["fmt", "--check", "stdlib", "book", "benches"]);
    assert_eq!((run.status, &*run.output), (0, ""));
}

#[test]
fn formatting_the_test_sources_is_stable() {
    let project = Project::new(&[]);
    let sources = walkdir::WalkDir::new("tests")
        .into_iter()
        .flatten()
        .filter(|entry| entry.path().extension().is_some_and(|end| end == "emltt"));
    sources.for_each(|entry| project.write(entry.path().to_str().unwrap(), fs::read(entry.path()).unwrap()));
    let [first, second] = [(); 2].map(|()| project.run_in("", &["fmt", "."]).output);
    assert!(first.matches("Formatted").count() > 30 && !first.contains("error[internal]"), "{first}");
    assert!(!second.contains("Formatted"), "{second}");
}

//! What the cache saves, and the faults that must change no verdict.

use std::thread;
use std::time::Duration;

use super::*;

const ENTRIES: [&str; 3] = [".emltt/modules/Base.cache", ".emltt/modules/Main.cache", ".emltt/modules/Side/Note.cache"];
const TWO: &str = "def one : Nat := 2\n";

/// `Main` holds only while `Base` is [`GOOD`].
fn library() -> Project {
    let main = "import Base theorem fact : one = 1 := refl";
    Project::package(&[("Base.emltt", GOOD), ("Main.emltt", main), ("Side/Note.emltt", "def note := 0")])
}

fn cached_library() -> Project {
    let project = library();
    assert_eq!(outcome(&project, &[]), (0, 0));
    project
}

/// The exit status, and how many modules came from the cache.
#[track_caller]
fn outcome(project: &Project, arguments: &[&str]) -> (i32, usize) {
    let run = project.check(arguments);
    assert_eq!(run.errors, "");
    let cached = run.output.rsplit_once(" cached)").and_then(|(before, _)| before.rsplit_once('('));
    (run.status, cached.map_or(0, |(_, count)| count.parse().unwrap()))
}

/// The package still passes, with so many modules cached, and still fails when it should.
#[track_caller]
fn assert_verdicts_stand(project: &Project, cached: usize) {
    assert_eq!(outcome(project, &[]), (0, cached));
    project.write("Base.emltt", TWO);
    assert_eq!(project.places(&[]), ["Main.emltt:1:39 type"]);
}

fn cache_files(project: &Project) -> Vec<String> {
    let all = walkdir::WalkDir::new(project.path(".emltt/modules")).sort_by_file_name().min_depth(1);
    all.into_iter().map(|found| found.unwrap().file_name().to_string_lossy().into_owned()).collect()
}

#[test]
fn an_edit_checks_the_module_and_its_importers_alone() {
    let project = cached_library();
    assert_eq!(project.check(&[]).output, "Checked 3 declarations in 3 modules (3 cached): no errors.\n");
    project.write("Main.emltt", "import Base theorem other : one + 1 = 2 := refl");
    assert_eq!(outcome(&project, &[]), (0, 2));
    project.write("Base.emltt", "def one : Nat := 0 + 1");
    assert_eq!(outcome(&project, &[]), (0, 1));
}

#[test]
fn content_counts_and_time_and_size_do_not() {
    let project = cached_library();
    project.write("Base.emltt", GOOD);
    assert_eq!(outcome(&project, &[]), (0, 3));
    let modified = project.path("Base.emltt").metadata().unwrap().modified().unwrap();
    project.write("Base.emltt", TWO);
    fs::File::options().write(true).open(project.path("Base.emltt")).unwrap().set_modified(modified).unwrap();
    assert_eq!(outcome(&project, &[]), (1, 1));
}

#[test]
fn an_edit_reaches_through_imports_and_packages_also_if_it_was_checked_apart() {
    let project = Project::new(&[
        ("app/emltt.toml", &manifest("app", &["lib"])),
        ("app/Main.emltt", "import Middle theorem fact : same = 1 := refl"),
        ("lib/emltt.toml", &manifest("lib", &[])),
        ("lib/Middle.emltt", "import Base def same := one"),
        ("lib/Base.emltt", GOOD),
    ]);
    assert_eq!([outcome(&project, &["lib"]), outcome(&project, &["app"])], [(0, 0), (0, 2)]);
    project.write("lib/Base.emltt", TWO);
    assert_eq!([outcome(&project, &["lib"]), outcome(&project, &["app"])], [(0, 0), (1, 2)]);
    project.write("app/Middle.emltt", "def same := 1");
    assert_eq!(outcome(&project, &["app"]), (0, 0));
}

#[test]
fn warnings_and_answers_are_replayed() {
    let text = "def f (b : Bool) : Nat := match b with | _ => 1 | true => 2 end\n#eval f true";
    let project = Project::package(&[("A.emltt", text)]);
    let cold = project.messages(&[]);
    assert_eq!(cold.iter().map(|message| &message["severity"]).collect::<Vec<_>>(), ["warning", "info"]);
    assert_eq!((project.messages(&[]), outcome(&project, &[])), (cold, (0, 1)));
}

#[test]
fn an_error_or_a_hole_is_never_cached_and_fails_its_importers() {
    for wrong in ["def two : Nat := ?", "def two : Nat := true", "def two := )", "import Missing", "import Main", "\0"]
    {
        let project = cached_library();
        project.write("Base.emltt", format!("{GOOD}{wrong}"));
        for _cold_then_warm in 0..2 {
            assert_eq!(outcome(&project, &["Main.emltt"]), (1, 0), "{wrong}");
        }
    }
}

#[test]
fn a_deleted_import_is_missed() {
    let project = cached_library();
    fs::remove_file(project.path("Base.emltt")).unwrap();
    assert_eq!(project.places(&[]), ["Main.emltt:1:8 import"]);
}

#[test]
fn no_cache_and_lone_files_neither_read_nor_write() {
    let project = library();
    assert_eq!((outcome(&project, &["--no-cache"]), project.path(".emltt").exists()), ((0, 0), false));
    assert_eq!(outcome(&cached_library(), &["--no-cache"]), (0, 0));
    fs::remove_file(project.path("emltt.toml")).unwrap();
    assert_eq!((outcome(&project, &["."]), project.path(".emltt").exists()), ((0, 0), false));
}

#[test]
fn a_damaged_entry_is_replaced() {
    let damages: [fn(&mut Vec<u8>); 4] = [
        |bytes| bytes.clear(),
        |bytes| bytes.truncate(bytes.len() - 1),
        |bytes| *bytes.last_mut().unwrap() ^= 1,
        |bytes| bytes.fill(0xff),
    ];
    for damage in damages {
        let project = cached_library();
        let mut bytes = fs::read(project.path(ENTRIES[0])).unwrap();
        damage(&mut bytes);
        project.write(ENTRIES[0], bytes);
        assert_eq!(outcome(&project, &[]), (0, 2));
        assert_verdicts_stand(&project, 3);
    }
}

#[test]
fn the_entries_of_another_package_or_module_are_not_used() {
    let (project, other) = (library(), cached_library());
    ENTRIES.iter().for_each(|entry| project.write(entry, fs::read(other.path(entry)).unwrap()));
    assert_verdicts_stand(&project, 0);
    fs::copy(project.path(ENTRIES[2]), project.path(ENTRIES[1])).unwrap();
    assert_eq!(outcome(&project, &[]), (1, 2));
}

#[test]
fn a_cache_that_cannot_be_written_is_done_without() {
    for obstacle in [".emltt", ".emltt/modules", ".emltt/modules/Base.cache/file"] {
        let project = library();
        project.write(obstacle, "in the way");
        assert_verdicts_stand(&project, 0);
        assert_eq!(fs::read_to_string(project.path(obstacle)).unwrap(), "in the way");
    }
}

#[cfg(unix)]
#[test]
fn a_read_only_cache_is_still_read() {
    use std::os::unix::fs::PermissionsExt;
    let project = cached_library();
    let set_modes = |mode| {
        for found in walkdir::WalkDir::new(project.path(".emltt")) {
            fs::set_permissions(found.unwrap().path(), fs::Permissions::from_mode(mode)).unwrap();
        }
    };
    set_modes(0o555);
    assert_verdicts_stand(&project, 3);
    set_modes(0o755);
}

#[test]
fn a_killed_run_keeps_what_it_finished() {
    let project = library();
    let slow = "def burn (n : Nat) : Nat := match n with | 0 => 0 | succ m => burn m end #eval burn 100000000";
    project.write("Side/Note.emltt", slow);
    let mut child = project.command("", &["check", "--jobs=1"]).stdout(Stdio::null()).spawn().unwrap();
    while !project.path(ENTRIES[1]).exists() && child.try_wait().unwrap().is_none() {
        thread::sleep(Duration::from_millis(2));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    project.write(".emltt/modules/.unfinished-abc123", "half an entry");
    project.write("Side/Note.emltt", "");
    assert_verdicts_stand(&project, 2);
    assert_eq!(cache_files(&project), ["Base.cache", "Main.cache", "Side", "Note.cache"]);
}

#[test]
fn runs_at_once_agree() {
    let project = library();
    for (base, status) in [(GOOD, 0), (TWO, 1), (GOOD, 0)] {
        project.write("Base.emltt", base);
        thread::scope(|scope| {
            for _ in 0..6 {
                scope.spawn(|| assert_eq!(outcome(&project, &[]).0, status));
            }
        });
    }
    assert_eq!([outcome(&project, &[]).0, outcome(&project, &[]).1 as i32], [0, 3]);
}

#[test]
fn stale_entries_do_not_pile_up() {
    let project = cached_library();
    for number in 0..3 {
        project.write("Main.emltt", format!("def edit := {number}"));
        assert_eq!(outcome(&project, &["Main.emltt"]), (0, 0));
    }
    assert_eq!(cache_files(&project), ["Base.cache", "Main.cache", "Side", "Note.cache"]);
    fs::remove_dir_all(project.path("Side")).unwrap();
    assert_eq!(outcome(&project, &[]), (0, 2));
    assert_eq!(cache_files(&project), ["Base.cache", "Main.cache"]);
}

#[test]
fn an_attribute_reaches_the_importers_of_a_cached_module() {
    let marked = "def zero (n : Nat) : Nat := match n with | 0 => 0 | succ k => zero k end
@[auto]
theorem is_zero (n : Nat) : zero n = 0 := match n with | 0 => refl | succ k => is_zero k end";
    let project = Project::package(&[("A.emltt", marked)]);
    assert!(project.places(&[]).is_empty());
    project.write("B.emltt", "import A\ntheorem both (m n : Nat) : zero m = zero n := auto");
    assert!(project.places(&[]).is_empty());
}

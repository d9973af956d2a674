//! `--jobs`, `--timings` and `--watch`.

use std::io::{BufRead, BufReader};
use std::process::Child;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use super::*;

#[test]
fn messages_do_not_depend_on_jobs_or_on_the_cache() {
    let project = Project::package(&[]);
    for number in 0..24_usize {
        let earlier = [number / 2, number / 3, number.saturating_sub(5)].into_iter().filter(|other| *other < number);
        let imports: String = earlier.clone().map(|other| format!("import M{other}\n")).collect();
        let sum: String = earlier.map(|other| format!(" + value{other}")).collect();
        let body = if number == 10 { "?" } else { &format!("assumed{number}{sum}") };
        let text =
            format!("{imports}axiom assumed{number} : Nat\ndef value{number} : Nat := {body}\n#eval value{number}");
        project.write(&format!("M{number}.emltt"), text);
    }
    let expected = project.messages(&["--jobs=1", "--no-cache"]);
    assert_eq!(expected.iter().filter(|message| message["severity"] == "error").count(), 1);
    assert!(expected.len() > 18, "{expected:?}");
    for arguments in [&["--jobs=2", "--no-cache"][..], &["--jobs=8", "--no-cache"], &["-j3"], &["-j1"], &["-j8"]] {
        assert_eq!(project.messages(arguments), expected, "{arguments:?}");
    }
    assert_eq!(project.check(&["--jobs=0"]).status, 2);
}

#[test]
fn timings_list_what_was_checked() {
    let many: String = (0..30).map(|number| format!("def n{number} := {number}\n")).collect();
    let project = Project::package(&[("A.emltt", &many)]);
    let run = project.check(&["--timings", "--format=json"]);
    let times = run.errors.lines().skip(1).map(|line| line.split_whitespace().next().unwrap().parse().unwrap());
    let times: Vec<f64> = times.collect();
    assert_eq!((&*run.output, times.len(), times.is_sorted_by(|a, b| a >= b)), ("", 10, true));
    assert_eq!(project.check(&["--timings"]).errors, "No declaration needed checking.\n");
    project.write("B.emltt", "import A\ndef late := n3");
    let errors = project.check(&["--timings"]).errors;
    assert!(errors.lines().count() == 2 && errors.ends_with(" ms  B.emltt:2:1  late\n"), "{errors}");
}

/// Ends a process that would outlive a failed test.
struct Watcher(Child);

impl Drop for Watcher {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

#[test]
fn watch_checks_again_after_each_kind_of_change() {
    let project = Project::new(&[("app/emltt.toml", ""), ("app/Main.emltt", GOOD), ("lib/emltt.toml", "")]);
    let mut command = project.command("app", &["check", "--watch"]);
    let mut watcher = Watcher(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
    let (output, (sender, summaries)) = (BufReader::new(watcher.0.stdout.take().unwrap()), mpsc::channel());
    thread::spawn(move || {
        output
            .lines()
            .map_while(Result::ok)
            .filter(|line| line.starts_with("Checked"))
            .try_for_each(|line| sender.send(line))
    });
    let next = || summaries.recv_timeout(Duration::from_secs(120)).unwrap();
    assert_eq!(next(), "Checked 1 declaration in 1 module: no errors.");
    let changes = [
        ("app/Main.emltt", "import Lib", "no declarations in 1 module: 1 error"),
        ("app/emltt.toml", &manifest("app", &["lib"]), "no declarations in 1 module: 1 error"),
        ("lib/Lib.emltt", GOOD, "1 declaration in 2 modules: no errors"),
        ("app/New.emltt", "", "1 declaration in 3 modules (2 cached): no errors"),
        ("lib/Lib.emltt", BAD, "1 declaration in 3 modules (1 cached): 1 error"),
    ];
    for (path, text, summary) in changes {
        project.write("saving", text);
        fs::rename(project.path("saving"), project.path(path)).unwrap();
        assert_eq!(next(), format!("Checked {summary}."), "{path}");
    }
    assert_eq!(project.check(&["--watch", "Missing.emltt"]).status, 2);
}

//! One test for each `.emltt` file in the folders below.
//!
//! A file must get exactly the errors that its `--! error` markers ask for, and its messages must be those in the
//! `.snap` file beside it. A file without messages has no snapshot. `EMLTT_BLESS=1` rewrites the snapshots; it does not
//! excuse a file from its markers.
//!
//! Each page of the manual is a test too: see `pages`.

mod markers;
mod pages;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::mpsc;
use std::time::Duration;
use std::{env, fs, io, thread};

use emltt::{Format, Report};
use libtest_mimic::{Arguments, Failed, Trial};
use walkdir::WalkDir;

/// Relative to the package, where cargo runs tests. So the paths in snapshots are relative too.
const FOLDERS: [&str; 4] = ["tests/conformance", "tests/cases", "book/examples", "book/mistakes"];

/// Turns a checker that loops into a failure that names its file.
const TIME_LIMIT: Duration = Duration::from_secs(120);

fn main() -> ExitCode {
    let folders = FOLDERS.iter().filter(|folder| Path::new(folder).is_dir());
    let entries = folders.flat_map(|folder| WalkDir::new(folder).sort_by_file_name());
    let paths = entries.map(|entry| entry.expect("the test folders can be read").into_path());
    let sources = paths.filter(|path| path.is_file() && path.extension().is_some_and(|extension| extension == "emltt"));
    let mut trials: Vec<_> = sources.map(|path| Trial::test(path.display().to_string(), move || test(&path))).collect();
    assert!(!trials.is_empty(), "no sources under {FOLDERS:?}");
    let pages = WalkDir::new("book/src").sort_by_file_name().into_iter().flatten().map(|entry| entry.into_path());
    for page in pages.chain(["README.md".into()]) {
        if fs::read_to_string(&page).is_ok_and(|text| text.contains("```emltt\n")) {
            trials.push(Trial::test(page.display().to_string(), move || pages::test(&page)));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn test(path: &Path) -> Result<(), Failed> {
    let report = check(path.to_owned())?;
    let mut faults = marker_faults(path, &report)?;
    faults.extend(compare_snapshot(&path.with_extension("snap"), &written(&report, Format::Human)?)?);
    verdict(faults)
}

fn verdict(faults: Vec<String>) -> Result<(), Failed> {
    if faults.is_empty() { Ok(()) } else { Err(faults.join("\n").into()) }
}

fn marker_faults(path: &Path, report: &Report) -> Result<Vec<String>, Failed> {
    let messages = written(report, Format::Json)?.lines().map(serde_json::from_str).collect::<Result<Vec<_>, _>>()?;
    let mut faults = markers::faults(path, &fs::read_to_string(path)?, &messages);
    if report.succeeded() == messages.iter().any(markers::is_error) {
        faults.push("the verdict disagrees with the messages".into());
    }
    Ok(faults)
}

fn check(path: PathBuf) -> Result<Report, Failed> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || _ = sender.send(emltt::check(&[path])));
    Ok(receiver.recv_timeout(TIME_LIMIT).map_err(|_| format!("no answer in {TIME_LIMIT:?}"))??)
}

fn written(report: &Report, format: Format) -> Result<String, Failed> {
    let mut output = Vec::new();
    report.write_messages(format, false, &mut output)?;
    Ok(String::from_utf8(output)?)
}

fn is_blessing() -> bool {
    env::var_os("EMLTT_BLESS").is_some_and(|value| value == "1")
}

/// How the messages differ from their snapshot, if they do.
fn compare_snapshot(snapshot: &Path, actual: &str) -> io::Result<Option<String>> {
    let expected = if snapshot.exists() { Some(fs::read_to_string(snapshot)?) } else { None };
    if expected.as_deref() == Some(actual).filter(|actual| !actual.is_empty()) {
        return Ok(None);
    }
    if is_blessing() {
        if actual.is_empty() {
            fs::remove_file(snapshot)?
        } else {
            fs::write(snapshot, actual)?
        }
        return Ok(None);
    }
    let expected = expected.unwrap_or_default();
    let same = expected.lines().zip(actual.lines()).take_while(|(old, new)| old == new).count();
    let around = |text: &str| text.lines().skip(same.saturating_sub(4)).take(16).collect::<Vec<_>>().join("\n");
    Ok(Some(format!(
        "the messages differ from {} at line {} (EMLTT_BLESS=1 accepts them)\n--- expected\n{}\n--- got\n{}",
        snapshot.display(),
        same + 1,
        around(&expected),
        around(actual),
    )))
}

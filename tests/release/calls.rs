//! The commands and flags of a release are accepted.
//!
//! A line of `calls.txt` is an exit status and the arguments. The calls are made in order, in a copy of `package`, with
//! no input. `--watch` never ends, so it comes before `--help`, which an unknown flag does not reach.

use super::*;

#[test]
fn each_call_has_its_exit_status() {
    for release in &RELEASES {
        let scratch = release.copy();
        for line in release.list("calls.txt") {
            let (status, arguments) = line.split_first().unwrap();
            let done = scratch.run_in("package", arguments);
            let said = String::from_utf8([done.stdout, done.stderr].concat()).unwrap();
            assert_eq!(done.status.code(), Some(status.parse().unwrap()), "emltt {}\n{said}", arguments.join(" "));
        }
    }
}

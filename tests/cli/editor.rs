//! The language server in a real editor, set up as the manual says.

use super::*;

const LIB: &str = "--- Twice a number.\ndef double (n : Nat) : Nat := n + n\n";
const MAIN: &str = "import Lib\n\ntheorem   same (n:Nat) : double n = 2*n := ?\n";

#[test]
fn neovim_checks_navigates_and_edits() {
    if !is_installed("nvim") {
        return;
    }
    let project = Project::package(&[("Lib.emltt", LIB), ("Main.emltt", MAIN)]);
    let scripts = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("editors/neovim");
    let done = Command::new("nvim")
        .current_dir(project.path(""))
        .args(["--headless", "--clean", "-n", "--cmd", "let g:emltt_path = $EMLTT"])
        // The last command is reached only if the script could not be loaded.
        .args(["--cmd", "lua dofile(vim.env.SET_UP)", "-c", "lua dofile(vim.env.SCRIPT)", "-c", "cquit"])
        .env("EMLTT", env!("CARGO_BIN_EXE_emltt"))
        .env("SET_UP", scripts.join("emltt.lua"))
        .env("SCRIPT", scripts.join("test.lua"))
        .envs(["XDG_CACHE_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"].map(|name| (name, project.path(".home"))))
        .output()
        .unwrap();
    assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
    assert_has(&fs::read_to_string(project.path("Lib.emltt")).unwrap(), "def twice");
    assert_eq!(project.check(&[]).status, 0);
}

//! `emltt doc`, and its site in a browser.

use super::*;

const THEORY: &str = r#"-- Coins <b>and</b> such.

--- Chance: <script>document.title = "owned"</script> & `a < b`.
theory Coin where
  op toss : Bool
  --- An unused toss is no toss.
  law unused (rest : Rest) : do { _ <- toss; rest } = rest

def banner := "</pre><img src=x onerror='document.title = 1'>"
private def secret := 1
"#;

const USER: &str = "import Coins
def heads (m : F [Coin] Bool) : Bool := handle m with | return b => not b | toss k => k true end
";

fn site() -> Project {
    let project = Project::package(&[("Coins.emltt", THEORY), ("Lib/User.emltt", USER)]);
    let run = project.run_in("", &["doc", ".", "--out", "site"]);
    assert_eq!(run.status, 0, "{}{}", run.output, run.errors);
    project
}

#[test]
fn every_link_leads_somewhere_inside_the_site() {
    let (project, mut count) = (site(), 0);
    let pages = walkdir::WalkDir::new(project.path("site")).into_iter().flatten().map(|entry| entry.into_path());
    for page in pages.filter(|path| path.extension().is_some_and(|end| end == "html")) {
        let html = fs::read_to_string(&page).unwrap();
        for link in [" href=\"", " src=\""].into_iter().flat_map(|start| html.split(start).skip(1)) {
            let link = link.split('"').next().unwrap();
            let (file, id) = link.split_once('#').unwrap_or((link, ""));
            let target =
                if file.is_empty() { html.clone() } else { fs::read_to_string(page.with_file_name(file)).expect(link) };
            assert!(id.is_empty() || target.contains(&format!("id=\"{id}\"")), "{link} in {}", page.display());
            count += 1;
        }
    }
    assert!(count > 100);
}

#[test]
fn a_theory_has_its_laws_and_handlers_and_a_module_with_errors_has_no_site() {
    let project = site();
    let page = fs::read_to_string(project.path("site/module/Coins.html")).unwrap();
    for part in ["<h3>Laws</h3>", "An unused toss", "Lib.User.html#heads", "banner</a> : String"] {
        assert_has(&page, part);
    }
    assert!(!page.contains("secret"));
    project.write("Bad.emltt", BAD);
    assert_eq!((project.run_in("", &["doc", "--out", "other"]).status, project.path("other").exists()), (1, false));
}

#[test]
fn in_a_browser_search_works_and_text_stays_text() {
    if !is_installed("chromium") {
        return;
    }
    let project = site();
    let is_root = Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n");
    let rendered = |page: &str| {
        let quiet =
            ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"];
        let done = Command::new("chromium")
            .args(
                quiet
                    .into_iter()
                    .chain(["--disable-component-update", "--disable-sync", "--dump-dom"])
                    .chain(is_root.then_some("--no-sandbox")),
            )
            .arg(format!("--user-data-dir={}", project.path("profile").display()))
            .arg(format!("file://{}/{page}", project.path("site").display()))
            .output();
        String::from_utf8(done.unwrap().stdout).unwrap()
    };
    let found = rendered("module/Coins.html?search=chance");
    assert_has(
        &found,
        "<li><a href=\"../module/Coins.html#Coin\">Coin</a><small>theory in Coins</small><p>Chance: &lt;script&gt;",
    );
    assert_has(&found, "<main hidden");
    for page in [found, rendered("source/Coins.html")] {
        assert!(page.contains("<title>Coins</title>") && !page.contains("<img") && !page.contains("<b>"), "{page}");
        assert_eq!(page.matches("<script").count(), 2);
    }
}

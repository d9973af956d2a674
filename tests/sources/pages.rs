//! The examples in a page of the manual.
//!
//! A page's `emltt` blocks are one module, which grows block by block. Where an `output` block comes next, it holds the
//! messages about the block before it, and if those are errors that block is then left out of the module. Any other
//! block must fit its markers.

use super::*;

const FILE: &str = "Main.emltt";

/// The messages about the lines after the first `earlier`: errors as they are printed, and answers alone.
fn output(module: &str, earlier: usize) -> Result<(String, bool), Failed> {
    let report = emltt::check_source(FILE, module, &Default::default())?;
    let (printed, mut shown, mut has_failed) = (written(&report, Format::Human)?, Vec::new(), false);
    let printed = printed.trim_end().split("\n\n");
    for (message, printed) in
        report.messages().into_iter().zip(printed).filter(|(message, _)| message.start.line > earlier)
    {
        has_failed |= message.severity == emltt::Severity::Error;
        shown.push(if message.severity == emltt::Severity::Info { message.text } else { format!("{printed}\n") });
    }
    Ok((shown.join("\n").trim_end().to_owned() + "\n", has_failed))
}

pub fn test(page: &Path) -> Result<(), Failed> {
    let text = fs::read_to_string(page)?;
    // Every other part is the inside of a fence.
    let mut parts: Vec<String> = text.split("```").map(str::to_owned).collect();
    let (mut module, mut faults) = (String::new(), Vec::new());
    for index in (1..parts.len()).step_by(2) {
        let Some(code) = parts[index].strip_prefix("emltt\n") else { continue };
        let longer = if module.is_empty() { code.to_owned() } else { format!("{module}\n{code}") };
        if let Some(expected) = parts.get(index + 2).and_then(|next| next.strip_prefix("output\n")) {
            let (actual, has_failed) = output(&longer, module.lines().count())?;
            faults
                .extend((actual != expected && !is_blessing()).then(|| format!("expected:\n{expected}got:\n{actual}")));
            faults.extend(actual.trim().is_empty().then(|| format!("there is no message about:\n{code}")));
            parts[index + 2] = format!("output\n{actual}");
            if has_failed {
                continue;
            }
        }
        module = longer;
    }
    if is_blessing() && parts.join("```") != text {
        fs::write(page, parts.join("```"))?;
    }
    let folder = tempfile::tempdir()?;
    let path = folder.path().join(FILE);
    fs::write(&path, module)?;
    faults.extend(marker_faults(&path, &check(path.clone())?)?);
    verdict(faults)
}

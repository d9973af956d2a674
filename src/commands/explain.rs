//! What each error code means. The text is a page of the manual, whose examples the tests check.

use crate::error::Error;

const PAGE: &str = include_str!("../../book/src/errors.md");

fn sections() -> impl Iterator<Item = (&'static str, &'static str)> {
    PAGE.split("\n## ").skip(1).filter_map(|section| section.split_once('\n'))
}

/// With no code, the list of them all.
pub fn explain(code: Option<&str>) -> Result<String, Error> {
    let Some(code) = code else {
        let summary = |(code, text): (&str, &str)| {
            format!("{code:<12} {}\n", text.trim_start().lines().next().unwrap_or_default())
        };
        return Ok(sections().map(summary).collect());
    };
    let Some((_, text)) = sections().find(|(known, _)| known.eq_ignore_ascii_case(code)) else {
        return Err(Error::UnknownCode {
            code: code.into(),
            codes: sections().map(|(known, _)| known).collect::<Vec<_>>().join(", "),
        });
    };
    let (mut plain, mut is_code) = (String::new(), false);
    for line in text.trim().lines() {
        match line.starts_with("```") {
            true => is_code = !is_code,
            false => plain += &format!("{}{line}\n", if is_code && !line.is_empty() { "    " } else { "" }),
        }
    }
    Ok(plain)
}

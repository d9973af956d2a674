//! Changes that tend to keep a source parsing, since changes to bytes seldom get past the parser.

use std::ops::Range;

use emltt_syntax::{is_keyword, is_plain_name};

/// Each `$` becomes the phrase that was there, and each `@` another phrase of the source.
const WRAPPINGS: [&str; 36] = [
    "_", "?", "refl", "auto", "(auto [@])", "0", "()", "[]", "Type", "(Type @)", "($ @)", "(@ $)", "($ {@})", "($ : @)",
    "($, @)", "$.1", "[$ | @]", "($ = @)", "(@ -> $)", "(@ -o $)", "(U $)", "(thunk $)", "(force $)", "(lift $)",
    "(return $)", "(pack @ $)", "(fun x => $)", "(hom z => $)", "(let x := @ in $)", "(rewrite @ in $)",
    "(do { x <- @; $ })", "(if @ then $ else $)", "(match h : @ with | @ => $ end)", "(match $ with end)",
    "(handle $ with | return x => @ end)", "(compose $ as x in @)",
];

/// The names, numerals and bracketed groups outside comments.
fn phrases(text: &str) -> Vec<Range<usize>> {
    let is_word = |character: char| character.is_alphanumeric() || matches!(character, '_' | '\'' | '.');
    let (mut found, mut open, mut start) = (Vec::new(), Vec::new(), 0);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let length = match first {
            '-' if rest.starts_with("--") => rest.find('\n').unwrap_or(rest.len()),
            _ if is_word(first) => rest.find(|character| !is_word(character)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        match first {
            '(' | '[' => open.push(start),
            ')' | ']' => found.extend(open.pop().map(|opening| opening..start + 1)),
            _ if is_word(first) && !is_keyword(&rest[..length]) => found.push(start..start + length),
            _ => {}
        }
        start += length;
    }
    found
}

pub fn mutated(text: &str, random: &mut fastrand::Rng) -> Option<String> {
    const NEAR: usize = 30;
    let phrases = phrases(text);
    let index = random.choice(0..phrases.len())?;
    let (place, choice) = (phrases[index].clone(), random.u8(..10));
    let wrapping = random.choice(WRAPPINGS)?;
    let mut near = || &text[phrases[random.usize(index.saturating_sub(NEAR)..phrases.len().min(index + NEAR))].clone()];
    let replacement: String = match choice {
        0 => String::new(),
        1..=4 => near().into(),
        5 => std::iter::repeat_with(near).take(NEAR).find(|phrase| is_plain_name(phrase))?.into(),
        _ => {
            let fill = |character: char| match character {
                '$' => text[place.clone()].to_owned(),
                '@' => near().to_owned(),
                other => other.into(),
            };
            wrapping.chars().map(fill).collect()
        }
    };
    Some([&text[..place.start], &replacement, &text[place.end..]].concat())
}

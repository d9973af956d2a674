//! What a misspelt name may have meant.

/// The name that is nearest to a misspelt one, if any is near.
pub fn closest(name: &str, names: impl Iterator<Item = String>) -> Option<String> {
    let (lowered, most) = (name.to_lowercase(), name.chars().count().div_ceil(3).min(3));
    let distance = |other: &String| match other.rsplit_once('.') {
        Some((_, last)) if last == name => 1,
        _ if other.len().abs_diff(name.len()) > 4 * most || name.len() > 200 => usize::MAX,
        _ => strsim::damerau_levenshtein(&lowered, &other.to_lowercase()),
    };
    let near = names.map(|other| (distance(&other), other.len(), other));
    near.filter(|(distance, ..)| *distance <= most && *distance < name.chars().count()).min().map(|(.., other)| other)
}

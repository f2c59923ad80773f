//! Names, as users type them.

/// `; did you mean …?` if one of `known` is close to `wrong`, and otherwise nothing.
pub fn suggestion<'a>(wrong: &str, known: impl Iterator<Item = &'a str>) -> String {
    let lowered: String = wrong
        .chars()
        .take(100)
        .flat_map(char::to_lowercase)
        .collect();
    let nearest = known
        .map(|name| (strsim::osa_distance(&lowered, &name.to_lowercase()), name))
        .min();
    let close = nearest
        .filter(|&(distance, name)| distance <= 2 && distance < name.chars().count().div_ceil(2));
    close
        .map(|(_, name)| format!("; did you mean {name}?"))
        .unwrap_or_default()
}

pub fn is_identifier(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && word
            .chars()
            .all(|next| next.is_ascii_alphanumeric() || next == '_')
}

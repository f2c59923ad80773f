//! Users' words, on their way in and out.

/// Of some named things, the one whose name is the longest among the words of a text such as `Aluminium 6061-T6`.
pub fn material_meant<'a, T>(text: &str, named: impl IntoIterator<Item = (&'a str, T)>) -> Option<T> {
    let words = |text: &str| format!(" {} ", text.to_lowercase().replace(|own: char| !own.is_alphanumeric(), " "));
    let found = named.into_iter().filter(|(name, _)| words(text).contains(&words(name)));
    // A grade says more than the bare word steel does.
    found.max_by_key(|(name, _)| (!name.eq_ignore_ascii_case("steel"), name.len())).map(|(_, own)| own)
}

/// A table for a spreadsheet. The leading mark says that it is UTF-8, and no text in it is taken for a formula, or is
/// parted where the separator is a semicolon.
pub fn csv_text(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let cell = |text: &String| {
        if text.parse::<f64>().is_ok_and(f64::is_finite) {
            return text.clone();
        }
        let is_risky = text.starts_with(['\t', '\r'])
            || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        match is_risky || text.contains([',', ';', '"', '\t', '\n', '\r']) {
            true => format!("\"{}{}\"", if is_risky { "'" } else { "" }, text.replace('"', "\"\"")),
            false => text.clone(),
        }
    };
    let lines = rows.into_iter().map(|row| Vec::from_iter(row.iter().map(cell)).join(",") + "\n");
    ["\u{FEFF}".to_owned()].into_iter().chain(lines).collect()
}

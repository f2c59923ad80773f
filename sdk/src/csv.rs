//! Tables for spreadsheets.

/// A table for a spreadsheet. The leading mark says that it is UTF-8, and no text in it is taken for a formula, or is
/// parted where the separator is a semicolon.
pub fn csv_text(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let cell = |text: &String| {
        if text.parse::<f64>().is_ok_and(f64::is_finite) {
            return text.clone();
        }
        let is_risky = text.starts_with(['\t', '\r'])
            || text
                .trim_start()
                .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        match is_risky || text.contains([',', ';', '"', '\t', '\n', '\r']) {
            true => format!(
                "\"{}{}\"",
                if is_risky { "'" } else { "" },
                text.replace('"', "\"\"")
            ),
            false => text.clone(),
        }
    };
    let lines = rows
        .into_iter()
        .map(|row| Vec::from_iter(row.iter().map(cell)).join(",") + "\n");
    ["\u{FEFF}".to_owned()].into_iter().chain(lines).collect()
}

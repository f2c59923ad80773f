//! Finds every message in the source, for `messages/en.toml`.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use keryx_protocol::phrases::split_clause;
use proc_macro2::{TokenStream, TokenTree};

use crate::support::{Sandbox, project};

/// Their texts are code, or parts of files.
const WITHOUT_MESSAGES: [&str; 6] = [
    "derive/src/lib.rs",
    "cli/src/reference.rs",
    "syntax.rs",
    "checksum.rs",
    "storage/write.rs",
    "build.rs",
];
const NOT_MESSAGES: &[&str] = &[
    "The command line.",
    "The same command line",
    "Example:",
    "{}{} — Keryx",
    "pi\0",
    "String\0",
    " (os error",
    "solid {",
    "krx\0",
    "KERYX_FUZZ",
    "get has filled it",
    "the services own the model",
    "Ra 3.2",
    "Ⓜ",
    "Ⓕ",
    "Ⓣ",
    "DRAUGHTING_MODEL_",
    "semantic text",
    "lower limit\0",
    "upper limit\0",
    "lower range",
    "upper range",
    "nominal value\0",
    "cylindrical or circular",
    "within a cylinder",
    "Ⓛ",
    "Ubuntu",
    "Hani",
    "Zyyy",
    "dimension\0",
    "SECTION\0",
    "Unrepaired\0",
    "Blanked\0",
    "Level {",
    "Group {",
    "View {",
    "type 410",
    "endsolid ",
    "facet normal",
    "windows-",
    "AutoCAD Binary",
    "^ \0",
    "AcDb",
    "Continuous\0",
    "Standard\0",
    "Normal\0",
    "Type\0",
    "Target\0",
    "Can not read",
    "name) not",
    "(representation_item)",
    "Unresolved Ref",
    " is missing,",
    "the translator",
    "SELECT ",
    "PRAGMA ",
    "{STATES}",
    "{ELEMENTS}",
    "{query}",
    "{} WHERE",
    ", {key} FROM",
    "return io.",
    "Recovered\0",
    "Recovered {",
    "Invisible entities",
    "Defpoints",
    "SQLite format",
    "abstract and",
    "name = ",
    "local {",
    "-- ",
    "return {",
    "segment {",
    "point {key",
    "  cd ",
    "cad.",
    "o {",
    "v {",
    "f {",
    "%.3f mm",
    "\n    { name",
    "Open CASCADE Top",
    "Ctrl+",
    "Delete\0",
    "Space\0",
    "database is locked",
    "Keryx\0",
    "1 x ",
    "*",
    "<",
    "$ {",
    " -1",
    " -2",
    " -3",
    " -5",
    "SPECIFIC HEAT",
    "meshing {",
    "Error\0",
    "Gmsh\0",
    "Bulk\0",
    "grand total\0",
    "density, young",
    "name quantity ",
    " must be given\0",
    ", and returns ",
    " * 1 in",
    "{inches} in",
    "Rust\0",
    " would work\0",
    "{} = …",
];
/// From the system and from libraries, put together in C++, or single words.
const FROM_ELSEWHERE: &[&str] = &[
    "{} is missing, or cannot be read",
    "the translator gave up",
    "Right-click",
    "Double-click",
    "skipped",
    "unrepaired",
    "repaired",
    "approximated",
    "read",
    "written",
    "passed",
    "failed",
    "triangles",
    "layers",
    "mesh",
    "annotation",
    "curves",
    "meshes",
    "colors",
    "groups",
    "attributes",
    "bounds",
    "face",
    "edge",
    "vertex",
    "feature",
    "object",
    "body",
    "solid",
    "sheet",
    "wire",
    "point",
    "No such file or directory",
    "Permission denied",
    "Is a directory",
    "No space left on device",
    "missing field `{}`",
    "unknown field `{}`, expected one of {}",
    "unknown variant `{}`, expected one of {}",
    "names",
    "kind",
    "valid",
    "instances",
    "solids",
    "faces",
    "edges",
    "volume",
    "area",
    "length",
    "size",
    "min",
    "max",
    "centroid",
    "radius",
    "direction",
    "distance",
    "type",
    "name",
    "quantity",
];

fn files_under(folder: &Path, found: &mut Vec<PathBuf>) {
    let mut entries: Vec<PathBuf> = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    entries.sort();
    for entry in entries {
        if entry.is_dir() {
            files_under(&entry, found)
        } else {
            found.push(entry)
        }
    }
}

fn unescaped(literal: &str) -> String {
    let joined: Vec<&str> = literal
        .split("\\\n")
        .enumerate()
        .map(|(at, line)| if at == 0 { line } else { line.trim_start() })
        .collect();
    joined.concat().replace("\\n", "\n").replace("\\\"", "\"")
}

/// A menu's path is shown a name at a time.
fn menu_names(text: &str) -> Vec<&str> {
    let is_name = |phrase: &str| {
        phrase.starts_with(char::is_uppercase)
            && phrase
                .chars()
                .skip(1)
                .all(|letter| letter.is_lowercase() || letter == ' ')
    };
    let is_path = text
        .split_once('/')
        .is_some_and(|(menu, rest)| is_name(menu) && (is_name(rest) || rest.ends_with("-axis")));
    if is_path && !text.contains(" and ") {
        text.split('/').collect()
    } else {
        vec![text]
    }
}

fn reads_as_words(text: &str) -> bool {
    let is_label = text.len() > 2
        && text.starts_with(char::is_uppercase)
        && text
            .trim_end_matches('…')
            .chars()
            .skip(1)
            .all(|letter| letter.is_lowercase() || letter == '-');
    is_label || text.trim().contains(' ') || menu_names(text).len() > 1
}

/// `sure` is for the arguments of what takes only messages. Comments count where they are the command line's help.
fn in_rust(tokens: TokenStream, sure: bool, with_comments: bool, found: &mut Vec<String>) {
    let mut last_name = String::new();
    let mut sure = sure;
    for token in tokens {
        match token {
            TokenTree::Ident(name) if name == "doc" && !with_comments => return,
            TokenTree::Ident(name) => last_name = name.to_string(),
            TokenTree::Group(group) => in_rust(
                group.stream(),
                ["tr", "bail", "error", "ensure"].contains(&last_name.as_str()),
                with_comments,
                found,
            ),
            TokenTree::Literal(literal) => {
                let Some(text) = literal
                    .to_string()
                    .strip_prefix('"')
                    .and_then(|rest| rest.strip_suffix('"').map(unescaped))
                else {
                    continue;
                };
                // The command line's help leaves out the full stop of a comment of one line.
                let text = if last_name == "doc" {
                    text.trim().trim_end_matches('.').into()
                } else {
                    text
                };
                found.extend(
                    (sure && text.starts_with(char::is_alphabetic) || reads_as_words(&text))
                        .then_some(text),
                );
                sure = false;
            }
            TokenTree::Punct(_) => {}
        }
    }
}

fn in_quotes(source: &str, found: &mut Vec<String>) {
    let code = source.lines().filter(|line| {
        !["#include", "//", "--"]
            .iter()
            .any(|start| line.trim_start().starts_with(start))
    });
    for line in code.map(|line| line.replace("\\\"", "\u{1}")) {
        let quoted = line.split('"').skip(1).step_by(2);
        let texts = quoted
            .map(|text| text.trim_start_matches("View/"))
            .filter(|text| reads_as_words(text));
        found.extend(texts.map(|text| {
            text.replace('\u{1}', "\"")
                .replace("%s", "{}")
                .replace("%d", "{}")
        }));
    }
}

/// A format string as the clauses that a catalog holds. A blank that touches a word holds clauses of its own.
fn clauses(template: &str) -> Vec<String> {
    let mut text = template.replace("{{", "\u{2}").replace("}}", "\u{3}");
    while let Some(start) = text
        .match_indices('{')
        .map(|(at, _)| at)
        .find(|&at| !text[at + 1..].starts_with(' '))
    {
        let Some(length) = text[start..].find('}') else {
            break;
        };
        text.replace_range(start..=start + length, "\u{1}");
    }
    while text.contains("\u{1}\u{1}") {
        text = text.replace("\u{1}\u{1}", "\u{1}");
    }
    let mut rest = text.as_str();
    rest = rest
        .strip_suffix('\u{1}')
        .filter(|rest| rest.ends_with(char::is_alphabetic))
        .unwrap_or(rest);
    rest = rest
        .strip_prefix('\u{1}')
        .filter(|rest| rest.starts_with(char::is_alphabetic))
        .unwrap_or(rest);
    let mut pieces = Vec::new();
    while let Some((first, _, others)) = split_clause(rest).filter(|_| text.contains('\u{1}')) {
        pieces.push(first);
        rest = others;
    }
    let has_words = |piece: &&str| {
        piece.split(' ').any(|word| {
            word.len() > 1
                && word
                    .trim_matches(['(', ')', '.', ',', '…'])
                    .chars()
                    .all(char::is_alphabetic)
        })
    };
    let numbered = |piece: &str| {
        let parts = piece.split('\u{1}').enumerate().map(|(at, part)| {
            if at == 0 {
                part.into()
            } else {
                format!("{{{at}}}{part}")
            }
        });
        parts
            .collect::<String>()
            .replace('\u{2}', "{")
            .replace('\u{3}', "}")
    };
    let is_name = |piece: &&str| {
        !piece.contains(' ')
            && split_clause(&text).is_some()
            && piece.starts_with(char::is_lowercase)
    };
    pieces
        .into_iter()
        .chain([rest])
        .filter(has_words)
        .filter(|piece| !is_name(piece))
        .map(numbered)
        .collect()
}

/// Each clause once, under the first part of the program that has it.
pub fn messages() -> Vec<(String, Vec<String>)> {
    let mut sources: Vec<(String, Vec<String>)> = Vec::new();
    let commands = Sandbox::new().json(&["commands"]);
    let described = commands
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|spec| [spec].into_iter().chain(spec["params"].as_array().unwrap()));
    let texts = described
        .flat_map(|item| ["label", "help"].map(|key| item[key].as_str().unwrap().to_owned()));
    let specs: Vec<keryx_sdk::CommandSpec> = serde_json::from_value(commands.clone()).unwrap();
    let mut shown = Vec::new();
    for spec in specs
        .iter()
        .filter(|spec| spec.kind != keryx_sdk::Kind::Step && !spec.internal)
    {
        shown.extend(spec.folder.clone());
        for param in &spec.params {
            let choices = param.choices.iter().map(|choice| param.label_of(choice));
            shown.extend(choices.filter(|label| {
                label.len() > 2
                    && label.contains(char::is_lowercase)
                    && !label.contains(char::is_numeric)
            }));
            shown.extend(param.group.iter().chain(&param.placeholder).cloned());
        }
    }
    sources.push((
        "commands and their parameters".into(),
        texts.chain(shown).collect(),
    ));
    let (mut examples, mut cards) = (Vec::new(), Vec::new());
    files_under(&project("scripts/examples"), &mut examples);
    for example in examples {
        let (name, source) = (
            example.file_stem().unwrap().to_str().unwrap(),
            fs::read_to_string(&example).unwrap(),
        );
        cards.extend([
            name[..1].to_uppercase() + &name[1..],
            source.lines().next().unwrap().replace("-- ", ""),
        ]);
    }
    sources.push(("the examples".into(), cards));
    for folder in [
        "scripts/commands",
        "scripts/menus",
        "scripts/library",
        "host/window",
        "host/cli",
        "host/formula",
        "host/extensions",
        "host/regen",
        "host/assembly",
        "host/monitor",
        "host/script",
        "host/commands",
        "host/exchange",
        "host/session",
        "host/protocol",
        "host/database",
        "host/kernel",
        "host/scene",
        "sdk",
        "libs",
        "plugins",
    ] {
        let (mut files, mut found) = (Vec::new(), Vec::new());
        files_under(&project(folder), &mut files);
        for file in files
            .iter()
            .filter(|file| !WITHOUT_MESSAGES.iter().any(|end| file.ends_with(end)))
        {
            let source = || fs::read_to_string(file).unwrap();
            match file.extension().and_then(|extension| extension.to_str()) {
                Some("rs") => {
                    let source = source();
                    let without_tests = source.split("#[cfg(test)]\nmod tests").next().unwrap();
                    in_rust(
                        without_tests.parse().unwrap(),
                        false,
                        file.ends_with("cli/src/arguments.rs"),
                        &mut found,
                    )
                }
                Some("cpp" | "h" | "lua") => in_quotes(&source(), &mut found),
                _ => {}
            }
        }
        found.retain(|text| {
            !NOT_MESSAGES
                .iter()
                .any(|start| (text.clone() + "\0").starts_with(start))
                || text.starts_with("cad.") && text.contains(": ")
        });
        let found = Vec::from_iter(found.iter().flat_map(|text| menu_names(text)));
        sources.push((
            folder.into(),
            found
                .iter()
                .flat_map(|text| {
                    if text.ends_with("-axis") {
                        vec![text.to_string()]
                    } else {
                        clauses(text)
                    }
                })
                .collect(),
        ));
    }
    sources.push((
        "the system, and single words".into(),
        FROM_ELSEWHERE.iter().copied().flat_map(clauses).collect(),
    ));
    let mut seen = BTreeSet::new();
    sources
        .iter_mut()
        .for_each(|(_, clauses)| clauses.retain(|clause| seen.insert(clause.clone())));
    sources
}

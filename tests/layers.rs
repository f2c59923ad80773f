//! Imports run one way, between crates and between the modules of the engine's crates.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value as Json;

use crate::support::project;

/// Any crate may import these.
const LIBRARIES: [&str; 3] = ["sdk", "geometry", "platform"];
const PLUGINS: [&str; 7] = [
    "cae", "cam", "cg", "drafting", "exchange", "freeform", "sketch",
];
/// Each may import those before it.
const ENGINE: [&str; 13] = [
    "formula",
    "database",
    "kernel",
    "scene",
    "protocol",
    "extensions",
    "regen",
    "assembly",
    "monitor",
    "script",
    "commands",
    "host-exchange",
    "session",
];
/// Each of these libraries is private to one crate.
const CONFINED: [(&str, &str); 7] = [
    ("abi_stable", "sdk"),
    ("mlua", "script"),
    ("rusqlite", "database"),
    ("eframe", "window"),
    ("egui", "window"),
    ("nix", "platform"),
    ("chardetng", "platform"),
];

fn may_import(importer: &str, imported: &str) -> bool {
    let rank = |name| ENGINE.iter().position(|&layer| layer == name);
    match importer {
        "keryx" => true,
        "sdk" => imported == "sdk-derive",
        "geometry" | "platform" => imported == "sdk",
        _ if LIBRARIES.contains(&imported) => true,
        "window" => ["scene", "protocol"].contains(&imported),
        _ if PLUGINS.contains(&importer) => imported == "toolkit",
        _ => rank(imported).is_some() && rank(imported) < rank(importer),
    }
}

#[test]
fn each_crate_imports_only_the_layers_below_it() {
    let mut cargo = Command::new(env!("CARGO"));
    let output = cargo
        .args(["metadata", "--no-deps", "--format-version", "1"])
        .current_dir(project("."))
        .output();
    let metadata: Json = serde_json::from_slice(&output.unwrap().stdout).unwrap();
    let packages = metadata["packages"].as_array().unwrap();
    assert!(packages.len() > ENGINE.len() + PLUGINS.len());
    for package in packages {
        let importer = package["name"]
            .as_str()
            .unwrap()
            .trim_start_matches("keryx-");
        for dependency in package["dependencies"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|found| found["kind"] != "dev")
        {
            let imported = dependency["name"].as_str().unwrap();
            let is_allowed = match imported.strip_prefix("keryx-") {
                Some(ours) => may_import(importer, ours),
                None => CONFINED
                    .iter()
                    .all(|&(library, owner)| library != imported || owner == importer),
            };
            assert!(is_allowed, "{importer} imports {imported}");
        }
    }
}

/// Adds each file under a folder, by the path of its module, with its text.
fn read_modules(folder: &Path, prefix: &str, modules: &mut BTreeMap<String, String>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_str().unwrap();
        if path.is_dir() {
            read_modules(&path, &format!("{prefix}::{stem}"), modules);
        } else if path.extension().is_some_and(|extension| extension == "rs") && stem != "lib" {
            let module = if stem == "mod" {
                prefix.to_owned()
            } else {
                format!("{prefix}::{stem}")
            };
            modules.insert(module, fs::read_to_string(&path).unwrap());
        }
    }
}

/// The other modules that one names, outside its tests.
fn imports_of<'a>(module: &str, modules: &'a BTreeMap<String, String>) -> BTreeSet<&'a str> {
    let parent = module
        .rsplit_once("::")
        .map_or("crate", |(parent, _)| parent);
    let source = modules[module].split("#[cfg(test)]").next().unwrap();
    let source = source
        .replace("super::", &format!("{parent}::"))
        .replace("self::", &format!("{module}::"));
    let mut imports = BTreeSet::new();
    for (at, _) in source.match_indices("crate::") {
        let is_named = |other: &&String| source[at..].starts_with(&format!("{other}::"));
        imports.extend(
            modules
                .keys()
                .filter(is_named)
                .max_by_key(|other| other.len())
                .map(String::as_str),
        );
    }
    imports.remove(module);
    imports
}

#[test]
fn no_modules_of_the_engine_import_each_other() {
    for folder in [
        "formula",
        "extensions",
        "regen",
        "assembly",
        "monitor",
        "script",
        "commands",
        "exchange",
        "session",
    ] {
        let mut modules = BTreeMap::new();
        read_modules(
            &project(&format!("host/{folder}/src")),
            "crate",
            &mut modules,
        );
        let mut left: BTreeMap<&str, _> = modules
            .keys()
            .map(|name| (name.as_str(), imports_of(name, &modules)))
            .collect();
        assert!(left.values().any(|imports| !imports.is_empty()), "{folder}");
        // Kahn's algorithm: what cannot be taken away is in a cycle, or imports one.
        while let Some(&free) = left
            .iter()
            .find(|(_, imports)| imports.iter().all(|used| !left.contains_key(used)))
            .map(|found| found.0)
        {
            left.remove(free);
        }
        assert!(left.is_empty(), "{folder}: {left:#?}");
    }
}

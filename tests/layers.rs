//! Imports run one way.

use std::process::Command;

use serde_json::Value as Json;

use crate::support::project;

#[test]
fn each_crate_imports_only_the_layers_below_it() {
    let mut cargo = Command::new(env!("CARGO"));
    let output = cargo.args(["metadata", "--no-deps", "--format-version", "1"]).current_dir(project(".")).output();
    let metadata: Json = serde_json::from_slice(&output.unwrap().stdout).unwrap();
    let packages = metadata["packages"].as_array().unwrap();
    assert!(packages.len() >= 8);
    for package in packages {
        let name = package["name"].as_str().unwrap();
        let allowed: &[&str] = match name {
            "keryx" => &[
                "keryx-window",
                "keryx-monitor",
                "keryx-cae",
                "keryx-cam",
                "keryx-cg",
                "keryx-drafting",
                "keryx-exchange",
                "keryx-freeform",
                "keryx-sketch",
            ],
            "keryx-monitor" => &["keryx-database", "keryx-kernel", "keryx-scene", "mlua"],
            "keryx-window" => &["keryx-scene", "eframe", "egui"],
            "keryx-sdk" => &["abi_stable"],
            "keryx-cae" | "keryx-cam" | "keryx-cg" | "keryx-drafting" | "keryx-exchange" | "keryx-freeform"
            | "keryx-sketch" => &["keryx-toolkit"],
            _ => &[],
        };
        for dependency in package["dependencies"].as_array().unwrap().iter().filter(|found| found["kind"] != "dev") {
            let imported = dependency["name"].as_str().unwrap();
            let guarded = imported.starts_with("keryx") || ["abi_stable", "mlua", "eframe", "egui"].contains(&imported);
            assert!(!guarded || imported == "keryx-sdk" || allowed.contains(&imported), "{name} imports {imported}");
        }
    }
}

//! Follows the tutorials with an unpacked tarball: writes their files, runs their commands, and expects their output.

use std::fs;

use crate::packages::unpacked_tarball;
use crate::support::{Sandbox, assert_has, project};

fn follow(tutorial: &str) {
    let (sandbox, text) = (
        Sandbox::new(),
        fs::read_to_string(project(tutorial)).unwrap(),
    );
    let path = format!(
        "{}:{}",
        unpacked_tarball(&sandbox).join("bin").display(),
        std::env::var("PATH").unwrap()
    );
    let (mut printed, mut expectations) = (String::new(), 0);
    sandbox.write("where", ".");
    for block in text.split("\n```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("sh", commands) => {
                let script = format!(
                    "set -eo pipefail; top=$PWD; cd \"$(cat where)\"\n{commands}\npwd >\"$top/where\""
                );
                let output = sandbox
                    .with_cargo("bash")
                    .env("PATH", &path)
                    .args(["-c", &script])
                    .output()
                    .unwrap();
                let complaints = String::from_utf8_lossy(&output.stderr);
                assert!(
                    output.status.success() && !complaints.contains("warning"),
                    "{commands}\n{complaints}"
                );
                printed = String::from_utf8(output.stdout).unwrap();
            }
            ("text", expected) => {
                assert_has(&printed, expected);
                expectations += 1;
            }
            (_, source) => sandbox.write(
                source.lines().next().unwrap().split_once(' ').unwrap().1,
                source,
            ),
        }
    }
    assert!(expectations >= 3);
}

#[test]
fn the_macro_tutorial_works() {
    follow("docs/macro-tutorial.md");
}

#[test]
fn the_plugin_tutorial_works() {
    follow("docs/plugin-tutorial.md");
}

#[test]
fn the_manuals_examples_run() {
    for page in [
        "README.md",
        "docs/scripting.md",
        "docs/modeling.md",
        "docs/sketching.md",
        "docs/suppliers-parts.md",
        "docs/tolerances.md",
        "docs/drawing.md",
        "docs/machining.md",
        "docs/analysis.md",
        "docs/pictures.md",
        "docs/freeform.md",
        "docs/updating.md",
    ] {
        let text = fs::read_to_string(project(page)).unwrap();
        let examples: Vec<&str> = text
            .split("```")
            .filter_map(|block| block.strip_prefix("lua\n"))
            .collect();
        assert!(!examples.is_empty(), "{page}");
        examples
            .into_iter()
            .for_each(|example| _ = Sandbox::new().lua(example));
    }
}

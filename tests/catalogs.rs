//! Messages in other words.

use std::collections::BTreeSet;
use std::fs;

use keryx_protocol::phrases::{self, Phrases, tr};

use crate::support::{Sandbox, assert_has, project};

fn catalog(language: &str) -> Phrases {
    toml::from_str(&fs::read_to_string(project(&format!("messages/{language}.toml"))).unwrap())
        .unwrap()
}

#[test]
fn the_japanese_catalog_has_every_message_and_every_blank() {
    let (english, japanese) = (catalog("en"), catalog("ja"));
    let only_in = |a: &Phrases, b: &Phrases| {
        a.keys()
            .filter(|&key| !b.contains_key(key))
            .cloned()
            .collect::<Vec<_>>()
    };
    assert_eq!(
        (only_in(&english, &japanese), only_in(&japanese, &english)),
        (vec![], vec![]),
        "missing, and left over"
    );
    phrases::install(&japanese);
    for (clause, replacement) in &japanese {
        let blanks: BTreeSet<usize> = phrases::blanks(clause).collect();
        assert_eq!(
            phrases::blanks(replacement).collect::<BTreeSet<_>>(),
            blanks,
            "{clause}"
        );
        // No other entry may catch it.
        let filled = |text: &str| {
            blanks.iter().fold(text.replace(":t}", "}"), |text, n| {
                text.replace(&format!("{{{n}}}"), &format!("<{n}>"))
            })
        };
        assert_eq!(
            tr(&format!("a.lua:3: {}", filled(clause))),
            format!("a.lua:3: {}", filled(replacement))
        );
    }
}

#[test]
fn the_language_follows_the_system_and_scripts_still_catch_english() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.lua",
        "print(pcall(cad.history.undo)) cad.solid.sphere{ radius = -2 }",
    );
    let output = sandbox
        .command()
        .env("LC_ALL", "ja_JP.UTF-8")
        .args(["run", "a.lua"])
        .output()
        .unwrap();
    assert_has(
        &String::from_utf8_lossy(&output.stdout),
        "there is nothing to undo",
    );
    let reason = catalog("ja")["must be greater than 0, not {1}"]
        .replace(":t", "")
        .replace("{1}", "-2");
    assert_eq!(
        String::from_utf8_lossy(&output.stderr),
        format!("keryx: a.lua:1: solid.sphere: radius: {reason}\n")
    );
    sandbox.lua("cad.settings.set{ language = 'ja' }");
    assert_has(&sandbox.ok(&["--help"]), &catalog("ja")["Run a Lua script"]);
}

#[test]
fn a_user_replaces_any_message() {
    let sandbox = Sandbox::new();
    let own = "'{1} must be given' = 'say {1}, please'\n'the kernel made nothing' = 'a {2}'\n'my own {1}' = '{1}{1}'";
    sandbox.write(".user/config/keryx/messages/en.toml", own);
    sandbox.write(
        "a.lua",
        "cad.message.warn{ text = 'my own {1}' } cad.solid.fillet{}",
    );
    let message = sandbox.refused(&["run", "a.lua"]);
    [
        "solid.fillet: say edges, please",
        "en.toml:2: ",
        "warning: {1}{1}",
    ]
    .iter()
    .for_each(|part| assert_has(&message, part));
}

#[test]
fn a_text_that_no_entry_matches_is_left_alone() {
    phrases::install(&catalog("ja"));
    let (mut random, pieces) = (
        fastrand::Rng::with_seed(4),
        [": ", "; ", "{", "}", "1", ":t", "歯", " ", "q"],
    );
    for _ in 0..3000 {
        let text: String = (0..random.usize(..12))
            .map(|_| pieces[random.usize(..pieces.len())])
            .collect();
        assert_eq!(tr(&text), text);
    }
}

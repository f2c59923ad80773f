//! `tests/frozen` has the commands of each released API level, and `tests/unreleased` those of the next. All that a
//! released level had must still work the same way.

use std::fs;

use keryx_sdk::API_LEVEL;
use serde_json::{Value as Json, json};

use crate::support::{Sandbox, project};

/// What callers can depend on, one command to a line.
fn dump() -> Vec<Json> {
    let param = |param: &Json| {
        let mut kept = param.as_object().unwrap().clone();
        let is_set = |value: &Json| ![Json::Null, json!(false), json!([])].contains(value);
        kept.retain(|key, value| {
            ![
                "label",
                "help",
                "follows",
                "draw",
                "advanced",
                "when",
                "extensions",
            ]
            .contains(&key.as_str())
                && (is_set(value) || key == "default" && !value.is_null())
        });
        Json::from(kept)
    };
    let command = |spec: &Json| {
        let params: Vec<Json> = spec["params"]
            .as_array()
            .unwrap()
            .iter()
            .map(param)
            .collect();
        json!({ "id": spec["id"], "kind": spec["kind"], "params": params })
    };
    Sandbox::new()
        .json(&["commands"])
        .as_array()
        .unwrap()
        .iter()
        .map(command)
        .collect()
}

fn is_required(param: &Json) -> bool {
    param["optional"] != true && param["default"].is_null()
}

fn still_takes(old: &Json, new: &Json) -> bool {
    let bound = |param: &Json, key, open: f64| param[key].as_f64().unwrap_or(open);
    let includes = |key| {
        new[key].as_array().is_none_or(|new| {
            old[key]
                .as_array()
                .is_some_and(|old| old.iter().all(|item| new.contains(item)))
        })
    };
    old["type"] == new["type"]
        && (is_required(old) || old["default"] == new["default"] && !is_required(new))
        && bound(new, "min", f64::MIN) <= bound(old, "min", f64::MIN)
        && bound(new, "max", f64::MAX) >= bound(old, "max", f64::MAX)
        && (new["positive"] != true || old["positive"] == true)
        && ["choices", "only"].into_iter().all(includes)
}

fn breaks(frozen: &[Json], current: &[Json]) -> Vec<String> {
    let mut found = Vec::new();
    for old in frozen {
        let Some(new) = current
            .iter()
            .find(|new| new["id"] == old["id"] && new["kind"] == old["kind"])
        else {
            found.push(format!("{} is gone, or of another kind", old["id"]));
            continue;
        };
        let [olds, news] = [old, new].map(|command| command["params"].as_array().unwrap());
        let narrowed = olds.iter().filter(|old| {
            !news
                .iter()
                .any(|new| new["name"] == old["name"] && still_takes(old, new))
        });
        let demanded = news
            .iter()
            .filter(|new| is_required(new) && olds.iter().all(|old| old["name"] != new["name"]));
        found.extend(
            narrowed
                .chain(demanded)
                .map(|param| format!("{} of {} has changed", param["name"], old["id"])),
        );
    }
    found
}

#[test]
fn every_level_still_holds_and_additions_raise_the_level() {
    let current = dump();
    let released = |level: u32| project("tests/frozen").join(format!("api-{level}.jsonl"));
    let unreleased = project("tests/unreleased/api.jsonl");
    let is_released = released(API_LEVEL).exists();
    if std::env::var_os("KERYX_WRITE_DOCS").is_some() && !is_released {
        let lines = current.iter().map(|command| format!("{command}\n"));
        fs::write(&unreleased, String::from_iter(lines)).unwrap();
    }
    for level in 1..=API_LEVEL {
        let file = match level < API_LEVEL || is_released {
            true => released(level),
            false => unreleased.clone(),
        };
        let text = fs::read_to_string(file).expect("a level has no dump: run ./x docs");
        let dumped: Vec<Json> = text
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect();
        assert_eq!(
            breaks(&dumped, &current),
            [""; 0],
            "API level {level} is broken"
        );
        assert!(
            level < API_LEVEL || dumped == current,
            "the API has grown: raise API_LEVEL if this level is released, and run ./x docs"
        );
    }
}

#[test]
fn each_kind_of_break_is_noticed() {
    let command = |params: Json| [json!({ "id": "a.b", "kind": "query", "params": params })];
    let old =
        json!({ "name": "x", "type": "choice", "default": "p", "choices": ["p", "q"], "max": 5 });
    let with = |key: &str, value: Json| {
        let mut param = old.clone();
        param[key] = value;
        breaks(&command(json!([old])), &command(json!([param]))).len()
    };
    let narrower = [
        ("type", json!("text")),
        ("default", json!("q")),
        ("choices", json!(["p"])),
        ("max", json!(4)),
        ("min", json!(0)),
        ("name", json!("y")),
    ];
    assert_eq!(narrower.map(|(key, value)| with(key, value)), [1; 6]);
    assert_eq!(
        [
            with("choices", json!(["p", "q", "r"])),
            with("max", Json::Null)
        ],
        [0, 0]
    );
    assert_eq!(
        breaks(&command(json!([])), &command(json!([{ "name": "new" }]))).len(),
        1
    );
    assert_eq!(breaks(&command(json!([])), &[]).len(), 1);
}

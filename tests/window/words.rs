//! What the user reads: no menu entry twice, no id, type name or raw table, and dialogs that are short.

use std::collections::BTreeSet;
use std::rc::Rc;

use egui::accesskit::Role;
use egui::{Key, Modifiers};
use egui_kittest::kittest::{NodeT, Queryable};
use keryx_sdk::{CommandSpec, Kind};

use super::Window;
use crate::support::Sandbox;

/// Rows with a field or a choice, before More options is opened.
const MAX_ROWS: usize = 8;

/// The first thing in a text that only a programmer would write.
fn jargon<'a>(text: &'a str, specs: &[CommandSpec]) -> Option<&'a str> {
    let raw = [
        "a table",
        "a list of",
        "element #",
        "table: 0x",
        "Matrix",
        "Args",
    ];
    let is_jargon = |word: &&str| {
        let is_identifier = word.contains('_')
            && word
                .chars()
                .all(|letter| letter.is_ascii_lowercase() || letter == '_');
        let is_noise =
            word.contains("e-") && word.parse::<f64>().is_ok_and(|number| number.abs() < 1e-9);
        is_identifier || is_noise || specs.iter().any(|spec| spec.id == *word)
    };
    let words = text.split(|letter: char| !letter.is_alphanumeric() && !"._-".contains(letter));
    let is_shown = |raw: &&str| {
        text.split(" | ")
            .any(|shown| shown.starts_with(raw) || shown.ends_with(raw))
    };
    raw.into_iter()
        .find(is_shown)
        .or(words.map(|word| word.trim_end_matches('.')).find(is_jargon))
}

fn assert_plain(texts: &str, specs: &[CommandSpec], place: &str) {
    assert_eq!(jargon(texts, specs), None, "{place}: {texts}");
}

impl Window {
    fn specs(&self) -> Vec<CommandSpec> {
        self.app().catalog().commands.clone()
    }
}

#[test]
fn no_menu_has_an_entry_twice() {
    let window = Window::on_plate("");
    let catalog = window.app().catalog();
    let (mut commands, mut labels) = (BTreeSet::new(), BTreeSet::new());
    for item in catalog
        .layout
        .menu
        .iter()
        .filter(|item| !item.command.is_empty())
    {
        assert!(
            commands.insert(&item.command),
            "{} is in the menus twice",
            item.command
        );
        let spec = catalog.commands.iter().find(|spec| spec.id == item.command);
        let label = item
            .label
            .as_ref()
            .or(spec.map(|spec| &spec.label))
            .unwrap_or(&item.command);
        assert!(
            labels.insert((&item.menu, label)),
            "{} has {label} twice",
            item.menu
        );
    }
    assert!(commands.len() > 300);
}

#[test]
fn every_dialog_is_short_and_in_plain_words() {
    let mut window = Window::on_plate("");
    let (specs, menu) = (window.specs(), window.app().catalog().layout.menu.clone());
    let mut faults = Vec::new();
    for spec in specs
        .iter()
        .filter(|spec| menu.iter().any(|item| item.command == spec.id))
    {
        let choices = spec
            .params
            .iter()
            .flat_map(|param| param.choices.iter().map(|choice| param.label_of(choice)));
        let helps = spec
            .params
            .iter()
            .filter(|param| spec.kind != Kind::Tool || param.name != "event")
            .flat_map(|param| [param.label.clone(), param.help.clone()]);
        let texts: Vec<String> = [
            spec.label.clone(),
            spec.help.split("Returns ").next().unwrap().into(),
        ]
        .into_iter()
        .chain(helps)
        .chain(choices)
        .collect();
        faults.extend(
            texts
                .iter()
                .filter(|text| jargon(text, &specs).is_some())
                .map(|text| format!("{}: {text}", spec.id)),
        );
        if spec.kind == Kind::Tool || spec.params.iter().all(|param| param.minor) {
            continue;
        }
        window
            .harness
            .state_mut()
            .as_mut()
            .unwrap()
            .open_dialog(&spec.id);
        window.harness.run_steps(2);
        let labels: BTreeSet<String> = window
            .harness
            .query_all_by_role(Role::Label)
            .filter_map(|node| node.accesskit_node().value())
            .collect();
        let rows = spec
            .params
            .iter()
            .filter(|param| param.name != "name" && labels.contains(&param.label))
            .count();
        faults.extend((rows > MAX_ROWS).then(|| format!("{} has {rows} rows", spec.id)));
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn the_panels_of_every_feature_of_a_product_are_in_plain_words() {
    let mut window = Window::start(Rc::new(Sandbox::new()), None, "");
    window.click(&["Product"]);
    let specs = window.specs();
    for name in [
        "Outline",
        "Boss",
        "Root",
        "Bore",
        "Drawing",
        "Milling",
        "Roughing 1",
        "Stress",
        "Force 1",
        "bracket.ngc",
    ] {
        window.fill("Filter the tree", name);
        let is_row = |node: &egui_kittest::Node| node.accesskit_node().level().is_some();
        window
            .harness
            .query_all_by_label_contains(name)
            .find(is_row)
            .unwrap()
            .click();
        window.settle();
        assert_plain(&window.texts(), &specs, name);
        window.harness.get_by_label("Filter the tree").focus();
        window.settle();
        window.press(Modifiers::NONE, Key::Escape);
    }
}

#[test]
fn refusals_and_results_are_in_plain_words() {
    let mut window = Window::on(
        "cad.solid.hole{ target = cad.solid.box{ at = { -20, -15, 0 } }, at = { 0, 0, 10 }, depth = 4 }",
    );
    let specs = window.specs();
    for query in ["Size and volume", "Mass properties", "List holes"] {
        window.find_command(query);
        assert_plain(&window.texts(), &specs, query);
        window.press(Modifiers::NONE, Key::Escape);
    }
    window.click(&["Hole"]);
    window.click_model([10.0, 0.0, 10.0]);
    window.fill("Diameter", "-2");
    assert!(window.shows("Diameter: must be"), "{}", window.texts());
    assert_plain(&window.texts(), &specs, "Hole");
}

//! Runs the cases in `tests/lua`, through the program as a user would.

use crate::support::{Sandbox, assert_has, project};

fn run_cases(name: &str, arguments: &[&str]) {
    let script = project(&format!("tests/lua/{name}.lua"));
    let command = [&["run", script.to_str().unwrap()], arguments].concat();
    assert_has(&Sandbox::new().ok(&command), "ok: ");
}

/// The cases that need CalculiX. Where that is missing, tests with `with_calculix` in their names are skipped.
macro_rules! calculix_files {
    ($($test:ident: $name:ident),*) => {
        $(#[test]
        fn $test() {
            run_cases(stringify!($name), &["calculix"]);
        })*

        #[test]
        fn no_solver_case_is_left_out() {
            for file in std::fs::read_dir(project("tests/lua")).unwrap() {
                let path = file.unwrap().path();
                let (name, text) = (path.file_stem().unwrap().to_str().unwrap(), std::fs::read_to_string(&path).unwrap());
                let needs_calculix = text.contains("solver_case") || text.contains("calculix_case");
                assert!(!needs_calculix || ["kit", $(stringify!($name)),*].contains(&name), "{name} is never run with CalculiX");
            }
        }
    };
}
calculix_files!(
    decks_with_calculix: decks,
    material_joints_with_calculix: material_joints,
    outputs_with_calculix: outputs,
    results_with_calculix: results,
    studies_with_calculix: studies,
    validation_with_calculix: validation
);

macro_rules! case_files {
    ($($name:ident),*) => {
        $(#[test]
        fn $name() {
            run_cases(stringify!($name), &[]);
        })*

        #[test]
        fn no_case_file_is_left_out() {
            for file in std::fs::read_dir(project("tests/lua")).unwrap() {
                let path = file.unwrap().path();
                let name = path.file_stem().unwrap().to_str().unwrap();
                assert!(["kit", "polyhedra", "endurance", "live_formulas", "sketching", "studying", $(stringify!($name)),*].contains(&name), "{name} is never run");
            }
        }
    };
}
case_files!(
    modeling,
    integration,
    direct,
    window_support,
    recognition,
    pmi,
    blends,
    marched_blends,
    walls,
    extents,
    skins,
    screws,
    molds,
    sketch_figures,
    naming,
    points,
    inputs,
    steps,
    instances,
    history_edits,
    partial,
    structure,
    features,
    parameters,
    macros,
    refusals,
    assemblies,
    data,
    regeneration,
    geometry,
    events,
    recording,
    sketch_constraints,
    sketch_editing,
    sketch_model,
    sketch_formulas,
    sketch_references,
    families,
    wires,
    sheets,
    sweeps,
    booleans,
    faces,
    details,
    patterns,
    inspection,
    exchange,
    drawing,
    machining,
    light,
    painting,
    freeform,
    outputs,
    instance_work,
    intent,
    studies,
    decks,
    material_joints,
    results,
    validation,
    worked_parts
);

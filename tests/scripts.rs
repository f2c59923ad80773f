//! Runs the cases in `tests/lua`, through the program as a user would.

use crate::support::{Sandbox, assert_has, project};

fn run_cases(name: &str) {
    let script = project(&format!("tests/lua/{name}.lua"));
    assert_has(
        &Sandbox::new().ok(&["run", script.to_str().unwrap()]),
        "ok: ",
    );
}

macro_rules! case_files {
    ($($name:ident),*) => {
        $(#[test]
        fn $name() {
            run_cases(stringify!($name));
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
    results,
    validation,
    worked_parts
);

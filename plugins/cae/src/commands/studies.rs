//! Making, meshing and solving studies.

use keryx_sdk::ParamType::{Choice, Features, Integer, Length, Number, Subjects};
use keryx_sdk::{Context, Host, Id, Kind, Map, ParamSpec, Plugin, Result, Value, args, ensure, to_value};
use keryx_toolkit::features::{keep_args, keep_with};
use keryx_toolkit::ui::{choice, param};
use serde::Deserialize;

use super::{feature, material, spec, the_study};
use crate::model::Analysis;
use crate::post::report;
use crate::study::materials::{self, settle};
use crate::study::stored::Summary;
use crate::study::{STUDY, Study, Units, study_of};

pub const KINDS: [&str; 6] = ["static", "modal", "thermal", "transient", "dynamic", "plastic"];
const USUAL_SOLVER: &str = "If left out, ours solves all that it can.";

fn analysis() -> [ParamSpec; 5] {
    let help = "Transient is heat over time, and dynamic is motion over time. Those and plastic need CalculiX.";
    [
        param("kind", Choice, help).choices(&KINDS),
        param("modes", Integer, "How many natural frequencies to find.").range(1.0, Analysis::MOST_MODES as f64),
        param("duration", Number, "Of a study over time, in seconds.").positive(),
        param("steps", Integer, "How many results a study over time or a plastic one has.")
            .range(1.0, Analysis::MOST_STEPS as f64),
        param("temperature", Number, "At which it is free of strain, and from which heat starts, in °C.")
            .label("Initial °C"),
    ]
}

fn solver(help: &str) -> ParamSpec {
    param("solver", Choice, help).choices(&["builtin", "calculix"]).optional()
}

fn study_params() -> Vec<ParamSpec> {
    let ([kind, modes, duration, steps, temperature], usual) = (analysis(), Analysis::default());
    let length = |name: &str, help: &str| param(name, Length, help).positive().optional();
    vec![
        param("of", Subjects, "Solids, sheets and wires; the part's solids if left out.").optional(),
        kind.or(KINDS[0]),
        material().optional(),
        length("size", "Of the largest elements. If left out, it goes by the model's size."),
        choice("order", &["quadratic", "linear"], "Linear triangles and tetrahedra are far too stiff in bending."),
        choice(
            "mesh",
            &["free", "quadrilateral", "mapped"],
            "Triangles and tetrahedra; free quadrilaterals; or a grid of those or of hexahedra.",
        ),
        choice(
            "integration",
            &["full", "reduced", "incompatible"],
            "Of hexahedra. The last lets those of eight nodes bend.",
        ),
        param("around", Integer, "The fewest elements to a full circle.").range(0.0, 360.0).or(12),
        length("thickness", "Of its sheets."),
        length("holes", "Holes up to this diameter are left out of it."),
        length("fillets", "Fillets up to this radius are left out of it."),
        param("accuracy", Number, "The mesh is refined until the estimated error is below this, in percent.")
            .range(0.01, 50.0)
            .optional(),
        param("passes", Integer, "How often at most it is refined.").range(1.0, 10.0).or(3),
        modes.or(usual.modes as i32),
        duration.or(usual.duration),
        steps.or(usual.steps as i32),
        temperature.or(20),
        solver(USUAL_SOLVER),
    ]
}

fn solvable(spec: keryx_sdk::CommandSpec) -> keryx_sdk::CommandSpec {
    spec.refresh("fem.solve").figures("fem.figures")
}

pub fn register(plugin: &mut Plugin) {
    let help = "A finite element analysis of some bodies, to which supports and loads are added.";
    plugin.command(solvable(feature("study", "Study", help, study_params())), study);
    let help = "A study of a model that import or feed has given it. What is left out is as that model has it.";
    let params = analysis().map(ParamSpec::optional).into_iter().chain([solver(USUAL_SOLVER)]);
    plugin.command(solvable(feature("deck", "Deck", help, params)), |host, args: Map| keep_args(host, STUDY, args));

    let help = "Meshes a study. Returns its nodes, elements, shapes and quality, and the unknowns and megabytes of solving it.";
    plugin.command(spec("mesh", Kind::Action, "Mesh", help, [the_study()]), mesh);
    let params = [
        the_study(),
        solver("If left out, the study's."),
        param("memory", Number, "The most that ours may use, in MB. If left out, what is free.").positive().optional(),
    ];
    let help =
        "Meshes a study if need be, and solves it. Returns its extremes, reactions, frequencies, residual and error.";
    plugin.command(spec("solve", Kind::Action, "Solve", help, params), solve);

    let help = "Returns for each why its results are stale, or an empty text.";
    plugin.command(spec("stale", Kind::Query, "", help, [param("features", Features, "Studies.")]), stale);
    let help = "Returns what fem.solve did, if that is not stale.";
    plugin.command(spec("figures", Kind::Query, "", help, [the_study()]), |host, given: Value| {
        let study = Study::open(host, keryx_sdk::from_value(given.get("study").clone())?)?;
        study.staleness()?.map_or_else(|| Ok(study.summary()?.report), |reason| Err(keryx_sdk::Error::new(reason)))
    });
}

fn study(host: &Host, mut args: Map) -> Result<()> {
    if let Some(given) = args.get_mut("material") {
        settle(host, given).and_then(|()| materials::material(host, given, Units::OURS)).context("material")?;
    }
    let adapts = ["static", "thermal"].contains(&args["kind"].plain().as_str()) && args["mesh"].plain() != "mapped";
    ensure!(
        adapts || !args.contains_key("accuracy"),
        "accuracy: only a static or thermal study with a free mesh can refine itself"
    );
    keep_args(host, STUDY, args)
}

#[derive(Deserialize)]
struct Solving {
    study: Id,
    solver: Option<String>,
    memory: Option<f64>,
}

fn mesh(host: &Host, Solving { study, .. }: Solving) -> Result<Value> {
    let study = Study::open(host, study)?;
    let model = study.meshed()?;
    let (mut report, summary) = (report::of_mesh(&model)?, study.summary()?);
    if let Ok((unknowns, bytes)) = crate::solve::estimate(&model) {
        report.extend([
            ("unknowns".into(), to_value(&unknowns)?),
            ("megabytes".into(), (bytes as f64 / 1e6).ceil().into()),
        ]);
    }
    if study.staleness()?.is_some() {
        keep_with(host, study.id, &Summary { stamp: None, report: report.clone().into(), ..summary })?;
    }
    host.call::<Value>("select.set", args! { element: study.id }).map(|_| report.into())
}

fn solve(host: &Host, Solving { study, solver, memory }: Solving) -> Result<Value> {
    let study = Study::open(host, study)?;
    let report = study.solve(solver.as_deref(), memory.map(|own| (own * 1e6) as usize))?;
    if !study.is_plot_selected()? {
        host.call::<Value>("select.set", args! { element: study.id })?;
    }
    Ok(report)
}

#[derive(Deserialize)]
struct Several {
    features: Vec<Id>,
}

fn stale(host: &Host, Several { features }: Several) -> Result<Vec<String>> {
    let mut known = Vec::new();
    let mut reason = |id: Id| {
        if study_of(&known, id).is_none() {
            known = keryx_toolkit::features::features_of(host, keryx_toolkit::features::owner(host, id)?)?;
        }
        if study_of(&known, id).is_some_and(|own| own.id == id) { Study::open(host, id)?.staleness() } else { Ok(None) }
    };
    Ok(features
        .into_iter()
        .map(|id| reason(id).map_or_else(|fault| fault.to_string(), |own| own.unwrap_or_default().into()))
        .collect())
}

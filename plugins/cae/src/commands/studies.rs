//! Making, meshing and solving studies.

use keryx_sdk::{Command, Context, Error, Host, Id, Plugin, Result, Value, args, ensure, to_value};
use keryx_toolkit::features::{Feature, features_of, keep_command, keep_with, owner};
use serde::{Deserialize, Serialize};

use crate::model::{Analysis, Integration, Kind};
use crate::post::report;
use crate::study::stored::Summary;
use crate::study::{DECK, STUDY, Study, Units, materials, study_of};

pub const KINDS: [&str; 6] = [
    "static",
    "modal",
    "thermal",
    "transient",
    "dynamic",
    "plastic",
];
const SOLVERS: [&str; 2] = ["builtin", "calculix"];

pub fn register(plugin: &mut Plugin) {
    plugin.add(study);
    plugin.add(|host, deck: DeckStudy| keep_command(host, STUDY, &deck));
    plugin.add(mesh);
    plugin.add(solve);
    plugin.add(stale);
    plugin.add(figures);
}

/// A finite element analysis of some bodies, to which supports and loads are added.
#[derive(Command, Serialize, Deserialize)]
#[command(id = STUDY, kind = Feature, label = "Study", preview = false, effect = Downstream)]
#[command(watch = Stale::ID, refresh = Solve::ID, figures = Figures::ID)]
struct ModelStudy {
    /// Solids, sheets and wires; the part's solids if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
    /// Transient is heat over time, and dynamic is motion over time. Those and plastic need CalculiX.
    #[param(Choice, choices = &KINDS, default = KINDS[0])]
    kind: Kind,
    /// The name of one in the library, or a table such as { young = 210000, poisson = 0.3 }.
    #[param(Any, offers = "material.list")]
    material: Option<Value>,
    /// The size of the largest elements. If left out, it goes by the model's size.
    #[param(Length, positive, label = "Mesh size")]
    size: Option<f64>,
    /// Linear triangles and tetrahedra are far too stiff in bending.
    #[param(Choice, choices = ["quadratic", "linear"], default = "quadratic", advanced)]
    order: String,
    /// Triangles and tetrahedra; free quadrilaterals; or a grid of those or of hexahedra.
    #[param(Choice, choices = ["free", "quadrilateral", "mapped"], default = "free", advanced)]
    mesh: String,
    /// The integration of hexahedra. The last lets those of eight nodes bend.
    #[param(Choice, choices = ["full", "reduced", "incompatible"], default = "full", advanced)]
    integration: Integration,
    /// The fewest elements to a full circle.
    #[param(Integer, range(0.0, 360.0), default = 12, advanced)]
    around: u32,
    /// The thickness of its surface bodies.
    #[param(Length, positive, advanced)]
    thickness: Option<f64>,
    /// Holes up to this diameter are left out of it.
    #[param(Length, positive, advanced)]
    holes: Option<f64>,
    /// Fillets up to this radius are left out of it.
    #[param(Length, positive, advanced)]
    fillets: Option<f64>,
    /// The mesh is refined until the estimated error is below this, in percent.
    #[param(Number, range(0.01, 50.0), advanced)]
    accuracy: Option<f64>,
    /// How often at most it is refined.
    #[param(Integer, range(1.0, 10.0), default = 3, advanced)]
    passes: u32,
    /// How many natural frequencies to find.
    #[param(Integer, range(1.0, Analysis::MOST_MODES as f64), default = Analysis::default().modes as i32, when("kind", ["modal", "dynamic"]))]
    modes: usize,
    /// The duration of a study over time, in seconds.
    #[param(Number, positive, unit = "s", default = Analysis::default().duration, when("kind", ["transient", "dynamic"]))]
    duration: f64,
    /// How many results a study over time or a plastic one has.
    #[param(Integer, range(1.0, Analysis::MOST_STEPS as f64), default = Analysis::default().steps as i32, when("kind", ["transient", "dynamic", "plastic"]))]
    steps: usize,
    /// The temperature at which it is free of strain, and from which heat starts, in °C.
    #[param(Number, label = "Initial °C", default = 20, advanced)]
    temperature: f64,
    /// If left out, ours solves all that it can.
    #[param(Choice, choices = &SOLVERS, choice_label("builtin", "Built-in"), choice_label("calculix", "CalculiX"), advanced)]
    solver: Option<String>,
}

fn study(host: &Host, mut study: ModelStudy) -> Result<()> {
    if let Some(material) = &mut study.material {
        materials::settle(host, material, Units::OURS).context("material")?;
    }
    let can_adapt = matches!(study.kind, Kind::Static | Kind::Thermal) && study.mesh != "mapped";
    ensure!(
        can_adapt || study.accuracy.is_none(),
        "accuracy: only a static or thermal study with a free mesh can refine itself"
    );
    keep_command(host, STUDY, &study)
}

/// A study of a model that import or feed has given it. What is left out is as that model has it.
#[derive(Command, Serialize, Deserialize)]
#[command(id = DECK, kind = Feature, label = "Deck", preview = false, effect = Downstream)]
#[command(watch = Stale::ID, refresh = Solve::ID, figures = Figures::ID)]
struct DeckStudy {
    /// Transient is heat over time, and dynamic is motion over time. Those and plastic need CalculiX.
    #[param(Choice, choices = &KINDS)]
    kind: Option<Kind>,
    /// How many natural frequencies to find.
    #[param(Integer, range(1.0, Analysis::MOST_MODES as f64))]
    modes: Option<usize>,
    /// The duration of a study over time, in seconds.
    #[param(Number, positive, unit = "s")]
    duration: Option<f64>,
    /// How many results a study over time or a plastic one has.
    #[param(Integer, range(1.0, Analysis::MOST_STEPS as f64))]
    steps: Option<usize>,
    /// The temperature at which it is free of strain, and from which heat starts, in °C.
    #[param(Number, label = "Initial °C")]
    temperature: Option<f64>,
    /// If left out, ours solves all that it can.
    #[param(Choice, choices = &SOLVERS, choice_label("builtin", "Built-in"), choice_label("calculix", "CalculiX"))]
    solver: Option<String>,
}

/// Meshes a study. Returns its nodes, elements, shapes and quality, and the unknowns and megabytes of solving it.
#[derive(Command, Deserialize)]
#[command(id = "fem.mesh", label = "Mesh", output = Value)]
struct Mesh {
    /// The study.
    #[param(Feature, only = [STUDY, DECK])]
    study: Id,
}

fn mesh(host: &Host, args: Mesh) -> Result<Value> {
    let study = Study::open(host, args.study)?;
    let model = study.meshed()?;
    let mut report = report::of_mesh(&model)?;
    if let Ok((unknowns, bytes)) = crate::solve::estimate(&model) {
        report.insert("unknowns".into(), to_value(&unknowns)?);
        report.insert("megabytes".into(), (bytes as f64 / 1e6).ceil().into());
    }
    if study.staleness()?.is_some() {
        keep_with(
            host,
            study.id,
            &Summary {
                stamp: None,
                report: report.clone().into(),
                ..study.summary()?
            },
        )?;
    }
    host.call::<Value>("select.set", args! { element: study.id })?;
    Ok(report.into())
}

/// Meshes a study if need be, and solves it. Returns its extremes, reactions, frequencies, residual and error.
#[derive(Command, Deserialize)]
#[command(id = "fem.solve", label = "Solve", output = Value)]
struct Solve {
    /// The study.
    #[param(Feature, only = [STUDY, DECK])]
    study: Id,
    /// If left out, the study's.
    #[param(Choice, choices = &SOLVERS, choice_label("builtin", "Built-in"), choice_label("calculix", "CalculiX"))]
    solver: Option<String>,
    /// The most that ours may use, in MB. If left out, what is free.
    #[param(Number, positive)]
    memory: Option<f64>,
}

fn solve(host: &Host, args: Solve) -> Result<Value> {
    let study = Study::open(host, args.study)?;
    let bytes = args.memory.map(|megabytes| (megabytes * 1e6) as usize);
    let report = study.solve(args.solver.as_deref(), bytes)?;
    if !study.is_plot_selected()? {
        host.call::<Value>("select.set", args! { element: study.id })?;
    }
    Ok(report)
}

/// Returns for each why its results are stale, or an empty text.
#[derive(Command, Deserialize)]
#[command(id = "fem.stale", kind = Query, internal, output = Vec<String>)]
struct Stale {
    /// Studies.
    #[param(Features)]
    features: Vec<Id>,
}

/// `known` holds the features of the last part that was looked at.
fn staleness(host: &Host, id: Id, known: &mut Vec<Feature>) -> Result<Option<&'static str>> {
    if study_of(known, id).is_none() {
        *known = features_of(host, owner(host, id)?)?;
    }
    let is_study = study_of(known, id).is_some_and(|study| study.id == id);
    if is_study {
        Study::open(host, id)?.staleness()
    } else {
        Ok(None)
    }
}

fn stale(host: &Host, args: Stale) -> Result<Vec<String>> {
    let mut known = Vec::new();
    let mut reasons = Vec::new();
    for id in args.features {
        reasons.push(match staleness(host, id, &mut known) {
            Ok(reason) => reason.unwrap_or_default().into(),
            Err(fault) => fault.to_string(),
        });
    }
    Ok(reasons)
}

/// Returns what fem.solve did, if that is not stale.
#[derive(Command, Deserialize)]
#[command(id = "fem.figures", kind = Query, output = Value)]
struct Figures {
    /// The study.
    #[param(Feature, only = [STUDY, DECK])]
    study: Id,
}

fn figures(host: &Host, args: Figures) -> Result<Value> {
    let study = Study::open(host, args.study)?;
    match study.staleness()? {
        Some(reason) => Err(Error::new(reason)),
        None => Ok(study.summary()?.report),
    }
}

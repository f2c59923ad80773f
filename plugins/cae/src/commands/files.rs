//! Decks and results, in and out.

use std::path::{Path, PathBuf};

use keryx_sdk::ParamType::{Any, Choice, Feature, InputFile, Integer, OutputFile, Text};
use keryx_sdk::{Context, Floats, Host, Id, Kind, Plugin, Result, args, bail, ensure};
use keryx_toolkit::features::keep_with;
use keryx_toolkit::recent::stamp;
use keryx_toolkit::ui::{choice, param};
use keryx_toolkit::write_file;
use keryx_toolkit::{extension, format_of};
use serde::Deserialize;

use super::studies::KINDS;
use super::{spec, the_study};
use crate::deck::{Deck, abaqus, frd, nastran};
use crate::model::results::{On, Results, Step};
use crate::post::neutral::{self, Block, Neutral, Stage};
use crate::post::{Solved, report, tables};
use crate::solve::Limits;
use crate::study::solving::heated;
use crate::study::stored::{StoredDeck, Summary};
use crate::study::{DECK, GRAPH, STUDY, Study};

const NASTRAN: [&str; 4] = ["bdf", "nas", "dat", "bulk"];

fn written() -> Vec<&'static str> {
    [&["vtu", "csv", "inp"], &NASTRAN[..]].concat()
}

pub fn register(plugin: &mut Plugin) {
    let params = [
        param("path", InputFile, "NASTRAN bulk data, Abaqus or CalculiX input, or CalculiX's results.")
            .extensions(&[&NASTRAN[..], &["inp", "frd"]].concat()),
        param("case", Integer, "Which subcase or step.").positive().or(1),
    ];
    plugin.command(
        spec(
            "import",
            Kind::Action,
            "Import deck",
            "Makes a study of another solver's file, in that file's units, and returns it.",
            params,
        ),
        import,
    );
    let step = || param("step", Integer, "Only this one; all if left out.").positive().optional();
    let params = [
        param("study", Feature, "The study, or for CSV, a graph.").only(&[STUDY, DECK, GRAPH]),
        param("path", OutputFile, "A deck, or results.").extensions(&written()),
        step(),
        choice("on", &["nodes", "elements"], "What the rows of a CSV file are."),
        choice(
            "variant",
            &["large", "small", "free"],
            "Of NASTRAN's cards. Only large ones keep more than six digits.",
        ),
    ];
    let help = "Writes a study's model as a deck, after meshing it if need be, or its results as VTU or CSV.";
    plugin.command(spec("export", Kind::Action, "Export study", help, params).stamp("fem.stamp"), export);

    let params = [
        the_study().optional(),
        param("points", Any, "For a new study, x, y and z of each node.").optional(),
        param("elements", Any, "For a new study, tables with a shape and its nodes.").optional(),
        param("steps", Any, "Tables with a value and fields, each with a name and values.").optional(),
        param("kind", Choice, "Of a new study.").choices(&KINDS).optional(),
        param("name", Text, "Of a new study.").optional(),
    ];
    let help = "Gives a study results from elsewhere, or makes one of a mesh. Returns the study.";
    plugin.command(spec("feed", Kind::Action, "", help, params), feed);
    let help = "Returns a study's points, elements and any results that are up to date, as feed takes them.";
    plugin.command(spec("read", Kind::Query, "", help, [the_study(), step()]), read);
}

fn add_study(host: &Host, name: Option<String>, Deck { model, notes, .. }: Deck, results: Results) -> Result<Id> {
    let id = host.call(DECK, args! { name: name })?;
    let study = Study::open(host, id)?;
    study.store::<StoredDeck>(&model)?;
    keep_with(
        host,
        id,
        &Summary { mesh_stamp: Some(stamp(&model)?), stamp: None, report: report::of_mesh(&model)?.into() },
    )?;
    if !results.steps.is_empty() {
        study.keep_results(study.model()?, results)?;
    }
    notes.iter().try_for_each(|own| host.warn(own)).map(|()| id)
}

#[derive(Deserialize)]
struct Import {
    path: PathBuf,
    case: usize,
}

fn import(host: &Host, Import { path, case }: Import) -> Result<Id> {
    let reader = |path: &Path| host.call::<String>("text.read", args! { path: path.to_string_lossy().into_owned() });
    let (deck, results) = match extension(&path).as_str() {
        "inp" => (abaqus::read(&path, &reader, case)?, Results::default()),
        "frd" if case == 1 => frd::read(&path, &reader)?,
        "frd" => bail!("case: expected 1 to {}, not {case}", 1),
        _ => (nastran::read(&path, &reader, case)?, Results::default()),
    };
    let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let is_taken =
        keryx_toolkit::features::features_of(host, None)?.iter().any(|own| own.name.eq_ignore_ascii_case(&name));
    add_study(host, (!is_taken).then_some(name), deck, results)
}

#[derive(Deserialize)]
struct Export {
    study: Id,
    path: PathBuf,
    step: Option<usize>,
    on: On,
    variant: nastran::Format,
}

fn chosen(solved: &Solved, step: Option<usize>) -> Result<&[Step]> {
    Ok(if step.is_some() { std::slice::from_ref(solved.step(step)?) } else { &solved.results.steps })
}

fn export(host: &Host, Export { study: id, path, step, on, variant }: Export) -> Result<()> {
    let (study, format) = (Study::open(host, id)?, format_of(&path, &written())?);
    if study.feature(id)?.command == GRAPH {
        ensure!(format == "csv", "path: a graph's values can be written only as CSV");
        let series = super::results::values(host, id)?;
        return write_file(
            &path,
            tables::csv(vec![series.x, series.y], series.points.iter().map(|own| own.to_array().into())),
        );
    }
    let bytes = match format.as_str() {
        "vtu" if study.summary()?.stamp.is_none() && step.is_none() => tables::vtu(&study.meshed()?.mesh, &[]).into(),
        "vtu" => study.solved().and_then(|own| Ok(tables::vtu(&own.model.mesh, chosen(&own, step)?)))?.into(),
        "csv" => study.solved().and_then(|own| own.csv(chosen(&own, step)?, on))?,
        _ => {
            let model = study.meshed()?;
            let model = heated(&model, &Limits { memory: None, progress: &study.progress() })?;
            let text = if format == "inp" {
                abaqus::write(&model, &study.name)
            } else {
                nastran::write(&model, &study.name, variant)
            };
            text.context(path.display())?.into()
        }
    };
    write_file(&path, bytes)
}

#[derive(Deserialize)]
struct Feed {
    study: Option<Id>,
    points: Option<Floats>,
    elements: Option<Vec<Block>>,
    #[serde(default)]
    steps: Vec<Stage>,
    kind: Option<crate::model::Kind>,
    name: Option<String>,
}

fn feed(host: &Host, Feed { study, points, elements, steps, kind, name }: Feed) -> Result<Id> {
    match (study, points, elements) {
        (Some(id), None, None) if !steps.is_empty() && kind.is_none() && name.is_none() => {
            let study = Study::open(host, id)?;
            let model = study.model()?;
            study.keep_results(model.clone(), neutral::read_steps(&model.mesh, steps)?).map(|_| study.id)
        }
        (None, Some(points), Some(elements)) => {
            let mut deck = neutral::read_mesh(&points, &elements)?;
            deck.model.analysis.kind = kind.unwrap_or_default();
            let results = neutral::read_steps(&deck.model.mesh, steps)?;
            add_study(host, name, deck, results)
        }
        _ => bail!("either a study and steps, or points and elements, must be given"),
    }
}

#[derive(Deserialize)]
struct Read {
    study: Id,
    step: Option<usize>,
}

fn read(host: &Host, Read { study, step }: Read) -> Result<Neutral> {
    let study = Study::open(host, study)?;
    if study.staleness()?.is_some() && step.is_none() {
        return Ok(neutral::write(&study.model()?.mesh, &[]));
    }
    study.solved().and_then(|own| Ok(neutral::write(&own.model.mesh, chosen(&own, step)?)))
}

//! Decks and results, in and out.

use std::path::{Path, PathBuf};

use keryx_sdk::{Command, Context, Floats, Host, Id, Plugin, Result, args, bail, ensure};
use keryx_toolkit::features::keep_with;
use keryx_toolkit::recent::stamp;
use keryx_toolkit::write_file;
use keryx_toolkit::{extension, format_of};
use serde::Deserialize;

use super::studies::KINDS;
use crate::deck::{Deck, abaqus, frd, nastran};
use crate::model::results::{On, Results, Step};
use crate::post::neutral::{self, Block, Neutral, Stage};
use crate::post::{Solved, report, tables};
use crate::solve::Limits;
use crate::study::solving::heated;
use crate::study::stored::{StoredDeck, Summary};
use crate::study::{DECK, GRAPH, STUDY, Study, progress};

const NASTRAN: [&str; 4] = ["bdf", "nas", "dat", "bulk"];

fn written() -> Vec<&'static str> {
    [&["vtu", "csv", "inp"], &NASTRAN[..]].concat()
}

pub fn register(plugin: &mut Plugin) {
    plugin.add(import);
    plugin.add(export);
    plugin.add(feed);
    plugin.add(read);
}

fn add_study(
    host: &Host,
    name: Option<String>,
    Deck { model, notes, .. }: Deck,
    results: Results,
) -> Result<Id> {
    let id = host.call(DECK, args! { name: name })?;
    let study = Study::open(host, id)?;
    study.store::<StoredDeck>(&model)?;
    keep_with(
        host,
        id,
        &Summary {
            mesh_stamp: Some(stamp(&model)?),
            stamp: None,
            report: report::of_mesh(&model)?.into(),
        },
    )?;
    if !results.steps.is_empty() {
        study.keep_results(study.model()?, results)?;
    }
    notes.iter().try_for_each(|own| host.warn(own)).map(|()| id)
}

/// Makes a study of another solver's file, in that file's units, and returns it.
#[derive(Command, Deserialize)]
#[command(id = "fem.import", label = "Import deck", output = Id)]
struct Import {
    /// NASTRAN bulk data, Abaqus or CalculiX input, or CalculiX's results.
    #[param(InputFile, extensions = &[&NASTRAN[..], &["inp", "frd"]].concat())]
    path: PathBuf,
    /// Which subcase or step.
    #[param(Integer, positive, default = 1)]
    case: usize,
}

fn import(host: &Host, Import { path, case }: Import) -> Result<Id> {
    let reader = |path: &Path| {
        host.call::<String>(
            "text.read",
            args! { path: path.to_string_lossy().into_owned() },
        )
    };
    let (deck, results) = match extension(&path).as_str() {
        "inp" => {
            let deck = abaqus::read(&path, &reader, case, &progress(host))?;
            (deck, Results::default())
        }
        "frd" if case == 1 => frd::read(&path, &reader)?,
        "frd" => bail!("case: expected 1 to {}, not {case}", 1),
        _ => (nastran::read(&path, &reader, case)?, Results::default()),
    };
    let name = path
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned();
    let is_taken = keryx_toolkit::features::features_of(host, None)?
        .iter()
        .any(|own| own.name.eq_ignore_ascii_case(&name));
    add_study(host, (!is_taken).then_some(name), deck, results)
}

/// Writes a study's model as a deck, after meshing it if need be, or its results as VTU or CSV.
#[derive(Command, Deserialize)]
#[command(id = "fem.export", label = "Export study", stamp = "fem.stamp")]
struct Export {
    /// The study, or for CSV, a graph.
    #[param(Feature, only = [STUDY, DECK, GRAPH])]
    study: Id,
    /// A deck, or results.
    #[param(OutputFile, extensions = &written())]
    path: PathBuf,
    /// Only this one; all if left out.
    #[param(Integer, positive)]
    step: Option<usize>,
    /// What the rows of a CSV file are.
    #[param(Choice, choices = ["nodes", "elements"], default = "nodes")]
    on: On,
    /// The size of NASTRAN's cards. Only large ones keep more than six digits.
    #[param(Choice, choices = ["large", "small", "free"], default = "large")]
    variant: nastran::Format,
}

fn chosen(solved: &Solved, step: Option<usize>) -> Result<&[Step]> {
    Ok(if step.is_some() {
        std::slice::from_ref(solved.step(step)?)
    } else {
        &solved.results.steps
    })
}

fn export(
    host: &Host,
    Export {
        study: id,
        path,
        step,
        on,
        variant,
    }: Export,
) -> Result<()> {
    let (study, format) = (Study::open(host, id)?, format_of(&path, &written())?);
    if study.feature(id)?.command == GRAPH {
        ensure!(
            format == "csv",
            "path: a graph's values can be written only as CSV"
        );
        let series = super::results::values(host, id)?;
        return write_file(
            &path,
            tables::csv(
                vec![series.x, series.y],
                series.points.iter().map(|own| own.to_array().into()),
            ),
        );
    }
    let bytes = match format.as_str() {
        "vtu" if study.summary()?.stamp.is_none() && step.is_none() => {
            tables::vtu(&study.meshed()?.mesh, &[]).into()
        }
        "vtu" => {
            let solved = study.solved()?;
            study.warn_if_smeared(&solved)?;
            tables::vtu(&solved.model.mesh, chosen(&solved, step)?).into()
        }
        "csv" => study
            .solved()
            .and_then(|own| own.csv(chosen(&own, step)?, on))?,
        _ => {
            let model = study.meshed()?;
            let model = heated(
                &model,
                &Limits {
                    memory: None,
                    progress: &study.progress(),
                },
            )?;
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

/// Gives a study results from elsewhere, or makes one of a mesh. Returns the study.
#[derive(Command, Deserialize)]
#[command(id = "fem.feed", output = Id)]
struct Feed {
    /// The study.
    #[param(Feature, only = [STUDY, DECK])]
    study: Option<Id>,
    /// For a new study, x, y and z of each node.
    #[param(Any)]
    points: Option<Floats>,
    /// For a new study, tables with a shape and its nodes.
    #[param(Any)]
    elements: Option<Vec<Block>>,
    /// Tables with a value and fields, each with a name and values.
    #[param(Any)]
    steps: Option<Vec<Stage>>,
    /// Of a new study.
    #[param(Choice, choices = &KINDS)]
    kind: Option<crate::model::Kind>,
    /// Of a new study.
    #[param(Text)]
    name: Option<String>,
}

fn feed(
    host: &Host,
    Feed {
        study,
        points,
        elements,
        steps,
        kind,
        name,
    }: Feed,
) -> Result<Id> {
    let steps = steps.unwrap_or_default();
    match (study, points, elements) {
        (Some(id), None, None) if !steps.is_empty() && kind.is_none() && name.is_none() => {
            let study = Study::open(host, id)?;
            let model = study.model()?;
            study
                .keep_results(model.clone(), neutral::read_steps(&model.mesh, steps)?)
                .map(|_| study.id)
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

/// Returns a study's points, elements and any results that are up to date, as feed takes them.
#[derive(Command, Deserialize)]
#[command(id = "fem.read", kind = Query, output = Neutral)]
struct Read {
    /// The study.
    #[param(Feature, only = [STUDY, DECK])]
    study: Id,
    /// Only this one; all if left out.
    #[param(Integer, positive)]
    step: Option<usize>,
}

fn read(host: &Host, Read { study, step }: Read) -> Result<Neutral> {
    let study = Study::open(host, study)?;
    if study.staleness()?.is_some() && step.is_none() {
        return Ok(neutral::write(&study.model()?.mesh, &[]));
    }
    study
        .solved()
        .and_then(|own| Ok(neutral::write(&own.model.mesh, chosen(&own, step)?)))
}

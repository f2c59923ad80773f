//! Plots and graphs, which are features, and pictures of them.

use std::path::PathBuf;

use glam::{DVec2, DVec3};
use keryx_sdk::{Command, Context, Host, Id, Map, Plugin, Result, Value, args, ensure};
use keryx_toolkit::write_file;
use serde::{Deserialize, Serialize};

use super::keep_in_study;
use crate::post::canvas::png;
use crate::post::graph::read_measured;
use crate::post::picture::View;
use crate::post::plot::{Drawing, KINDS};
use crate::study::definitions::study_feature;
use crate::study::{DECK, GRAPH, PLOT, STUDY, Study, axes};

const MOST_PIXELS: usize = 4096;

pub fn register(plugin: &mut Plugin) {
    plugin.add(plot);
    plugin.add(graph);
    plugin.add(set_option);
    plugin.add(picture);
    plugin.command(keryx_toolkit::ui::stamp_spec("fem.stamp"), stamp);
}

fn stamp(host: &Host, given: Value) -> Result<i64> {
    let args = given.get("args");
    let id = args
        .get("of")
        .as_id()
        .or(args.get("study").as_id())
        .ok_or_else(|| keryx_sdk::error!("expected a study"))?;
    let study = Study::open(host, id)?;
    let feature = study.feature(id)?;
    keryx_toolkit::recent::stamp(&(
        study.stamp()?,
        study.summary()?.report,
        &feature.name,
        feature.values(host)?,
    ))
}

study_feature! {
    /// A view of a study's results, which is shown while it is selected.
    #[command(id = PLOT, label = "Plot")]
    PlotFeature {
        /// How it is drawn. Quality and outline need only a mesh.
        #[param(Choice, choices = &KINDS, default = KINDS[0])]
        kind: String,
        /// The result, such as stress, displacement or temperature.
        #[param(Text)]
        field: Option<String>,
        /// The component, such as mises, xx, magnitude or z.
        #[param(Text)]
        component: Option<String>,
        /// The step or the mode, from 1. If left out, the first mode or the last step.
        #[param(Integer, positive, advanced)]
        step: Option<usize>,
        /// How many times displacements are magnified. If left out, so that they can be seen.
        #[param(Number)]
        scale: Option<f64>,
        /// How many colors there are.
        #[param(Integer, range(2.0, 32.0), default = 12, advanced)]
        bands: u32,
        /// The value at the bottom of the legend.
        #[param(Number, advanced)]
        min: Option<f64>,
        /// The value at its top.
        #[param(Number, advanced)]
        max: Option<f64>,
        /// Whether the elements' edges are drawn.
        #[param(Boolean, default = true, advanced)]
        edges: bool,
        /// Cuts away the side that this points to.
        #[param(Direction, advanced)]
        section: Option<DVec3>,
        /// A point of the section; the model's middle if left out.
        #[param(Point, advanced)]
        through: Option<DVec3>,
        /// The axes in which a symmetric model is mirrored, such as xy.
        #[param(Text, advanced)]
        mirror: Option<String>,
        /// Where the planes of the mirrors meet.
        #[param(Point, default = [0.0; 3], advanced)]
        center: DVec3,
        /// The most circles, arrows or cracks.
        #[param(Integer, range(1.0, 1e5), default = 400, advanced)]
        count: u32,
        /// Where particles start; all over if left out.
        #[param(Points, advanced)]
        from: Option<Vec<DVec3>>,
        /// Another field, which colors the particles.
        #[param(Text, advanced)]
        by: Option<String>,
        /// Cracks are marked where tension is above this; if left out, where it has yielded.
        #[param(Number, advanced)]
        strength: Option<f64>,
    }
}

fn plot(host: &Host, plot: PlotFeature) -> Result<()> {
    axes(&plot.mirror.clone().into()).context("mirror")?;
    ensure!(
        plot.min.zip(plot.max).is_none_or(|(min, max)| min < max),
        "max: it must be above min"
    );
    keep_in_study(host, plot.study, PLOT, &plot)
}

study_feature! {
    /// A result along a line, or over time.
    #[command(id = GRAPH, label = "Graph")]
    GraphFeature {
        /// Where the line starts.
        #[param(Point)]
        from: DVec3,
        /// Where it ends. If left out, the graph is of the first point, over the steps.
        #[param(Point)]
        to: Option<DVec3>,
        /// The result, such as stress, displacement or temperature.
        #[param(Text)]
        field: Option<String>,
        /// The component, such as mises, xx, magnitude or z.
        #[param(Text)]
        component: Option<String>,
        /// The step or the mode, from 1. If left out, the first mode or the last step.
        #[param(Integer, positive)]
        step: Option<usize>,
        /// A field for the horizontal axis, in place of distance or time.
        #[param(Text, advanced)]
        against: Option<String>,
        /// That field's component.
        #[param(Text, advanced)]
        against_component: Option<String>,
        /// Two columns of numbers to lay over it.
        #[param(InputFile, extensions = ["csv", "tsv", "txt"], advanced)]
        measured: Option<String>,
    }
}

/// The measured points are kept, so that the workspace does not need their file.
#[derive(Serialize)]
struct KeptGraph {
    #[serde(flatten)]
    graph: GraphFeature,
    points: Option<Vec<DVec2>>,
}

fn graph(host: &Host, graph: GraphFeature) -> Result<()> {
    let mut points = None;
    if let Some(path) = &graph.measured {
        let text: String = host.call("text.read", args! { path: path.as_str() })?;
        points = Some(read_measured(&text, path)?);
    }
    keep_in_study(host, graph.study, GRAPH, &KeptGraph { graph, points })
}

/// Changes one setting of a plot. A study gets a new plot.
#[derive(Command, Deserialize)]
#[command(id = "fem.set_option", label = "Change plot", internal, output = Id)]
struct SetOption {
    /// A plot, or a study for its usual one.
    #[param(Feature, only = [PLOT, STUDY, DECK])]
    of: Id,
    /// One of its parameters.
    #[param(Text)]
    option: String,
    /// As typed; left out if empty.
    #[param(Any)]
    value: Option<Value>,
}

fn set_option(host: &Host, SetOption { of, option, value }: SetOption) -> Result<Id> {
    let value = value.unwrap_or_default();
    let (study, mut plot) = (Study::open(host, of)?, of);
    if study.id == of {
        plot = host.call(PLOT, args! { study: of })?;
    }
    // Steps are offered as a number and what it means.
    let value = if option == "step" {
        Value::number_or_formula(value.plain().split(':').next().unwrap_or_default())
    } else {
        value
    };
    let mut unset = Vec::from(match option.as_str() {
        "kind" => &["field", "component", "min", "max"][..],
        "field" => &["component", "min", "max"],
        "component" => &["min", "max"],
        _ => &[],
    });
    let is_empty =
        value.plain().trim().is_empty() || option == "section" && value.plain() == "none";
    unset.extend(is_empty.then_some(option.as_str()));
    let set = Map::from_iter((!is_empty).then(|| (option.clone(), value)));
    host.call::<Value>(
        "feature.edit",
        args! { feature: plot, set: set, unset: unset },
    )?;
    host.call::<Value>("select.set", args! { element: plot })
        .map(|_| plot)
}

/// Writes a plot or a graph as a picture, with no need of a window.
#[derive(Command, Deserialize)]
#[command(id = "fem.picture", label = "Save picture", stamp = "fem.stamp")]
struct Picture {
    /// A plot, a graph, or a study for its usual plot.
    #[param(Feature, only = [PLOT, GRAPH, STUDY, DECK])]
    of: Id,
    /// The picture.
    #[param(OutputFile, extensions = ["png"])]
    path: PathBuf,
    /// The width and the height, as two numbers or as a text.
    #[param(Any, default = "1200x800")]
    size: Value,
    /// The direction toward the eye.
    #[param(Direction, default = [1.0, -1.4, 1.0])]
    from: DVec3,
    /// Whether it is an animated PNG, of a mode's swing or of the steps.
    #[param(Boolean, default = false)]
    animate: bool,
}

fn picture(
    host: &Host,
    Picture {
        of,
        path,
        size,
        from,
        animate,
    }: Picture,
) -> Result<()> {
    let (study, size) = (
        Study::open(host, of)?,
        keryx_toolkit::picture_size(&size).context("size")?,
    );
    ensure!(
        size.iter().all(|side| (64..=MOST_PIXELS).contains(side)),
        "size: each side must be from 64 to {MOST_PIXELS}"
    );
    let size = size.map(|side| side as u32);
    let feature = study.feature(of)?;
    if feature.command == GRAPH {
        ensure!(!animate, "nothing in this plot moves");
        let series = super::values(host, of)?;
        return write_file(&path, png(size, 1, |_| series.draw(size))?);
    }
    let (plot, solved) = study.plot(of)?;
    study.warn_if_smeared(&solved)?;
    let drawing = Drawing::new(&plot, &solved, animate).context(&feature.name)?;
    let frames = &drawing.frames;
    let widest = [0, frames.len() / 2, frames.len() - 1].map(|at| drawing.draw(frames[at]));
    let widest = widest
        .into_iter()
        .collect::<Result<Vec<_>>>()
        .context(&feature.name)?;
    let view = View::new(widest.iter().flatten(), size, from);
    let frame = |at: usize| {
        host.progress(at as f64 / frames.len() as f64, "Drawing")
            .and_then(|()| view.draw(&drawing.draw(frames[at])?))
    };
    write_file(&path, png(size, frames.len(), frame)?)
}

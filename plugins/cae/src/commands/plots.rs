//! Plots and graphs, which are features, and pictures of them.

use std::path::PathBuf;

use glam::DVec3;
use keryx_sdk::ParamType::{Any, Boolean, Direction, InputFile, Integer, Number, OutputFile, Point, Points, Text};
use keryx_sdk::{Context, Host, Id, Kind, Map, Plugin, Result, Value, args, ensure, to_value};
use keryx_toolkit::ui::{choice, flag, param};
use keryx_toolkit::write_file;
use serde::Deserialize;

use super::{feature, keep_in_study, quantity, spec, the_plot, the_study, the_view};
use crate::post::canvas::png;
use crate::post::graph::read_measured;
use crate::post::picture::View;
use crate::post::plot::{Drawing, KINDS};
use crate::study::{GRAPH, PLOT, Study, axes};

const MOST_PIXELS: usize = 4096;

pub fn register(plugin: &mut Plugin) {
    let number = |name: &str, help: &str| param(name, Number, help).optional();
    let kind = choice("kind", &KINDS, "How it is drawn. Quality and outline need only a mesh.");
    let rest = [
        number("scale", "How many times displacements are magnified. If left out, so that they can be seen."),
        param("bands", Integer, "How many colors there are.").range(2.0, 32.0).or(12),
        number("min", "The value at the bottom of the legend."),
        number("max", "The value at its top."),
        param("edges", Boolean, "Whether the elements' edges are drawn.").or(true),
        param("section", Direction, "Cuts away the side that this points to.").optional(),
        param("through", Point, "A point of the section; the model's middle if left out.").optional(),
        param("mirror", Text, "The axes in which a symmetric model is mirrored, such as xy.").optional(),
        param("center", Point, "Where the planes of the mirrors meet.").or([0.0; 3]),
        param("count", Integer, "The most circles, arrows or cracks.").range(1.0, 1e5).or(400),
        param("from", Points, "Where particles start; all over if left out.").optional(),
        param("by", Text, "Another field, which colors the particles.").optional(),
        number("strength", "Cracks are marked where tension is above this; if left out, where it has yielded."),
    ];
    let params = [the_study(), kind].into_iter().chain(quantity()).chain(rest);
    plugin.command(
        feature("plot", "Plot", "A view of a study's results, which is shown while it is selected.", params),
        plot,
    );

    let ends = [
        the_study(),
        param("from", Point, "Where the line starts."),
        param("to", Point, "Where it ends. If left out, the graph is of the first point, over the steps.").optional(),
    ];
    let rest = [
        param("against", Text, "A field for the horizontal axis, in place of distance or time.").optional(),
        param("against_component", Text, "That field's component.").optional(),
        param("measured", InputFile, "Two columns of numbers to lay over it.")
            .extensions(&["csv", "tsv", "txt"])
            .optional(),
    ];
    let params = ends.into_iter().chain(quantity()).chain(rest);
    plugin.command(feature("graph", "Graph", "A result along a line, or over time.", params), graph);

    let params = [
        the_plot(),
        param("option", Text, "One of its parameters."),
        param("value", Any, "As typed; left out if empty.").optional(),
    ];
    plugin.command(
        spec(
            "set_option",
            Kind::Action,
            "Change plot",
            "Changes one setting of a plot. A study gets a new plot.",
            params,
        ),
        set,
    );

    let params = [
        the_view(),
        param("path", OutputFile, "The picture.").extensions(&["png"]),
        param("size", Any, "The width and the height, as two numbers or as a text.").or("1200x800"),
        param("from", Direction, "Toward the eye.").or([1.0, -1.4, 1.0]),
        flag("animate", "Whether it is an animated PNG, of a mode's swing or of the steps."),
    ];
    plugin.command(
        spec(
            "picture",
            Kind::Action,
            "Save picture",
            "Writes a plot or a graph as a picture, with no need of a window.",
            params,
        )
        .stamp("fem.stamp"),
        picture,
    );
    plugin.command(keryx_toolkit::ui::stamp_spec("fem.stamp"), stamp);
}

fn stamp(host: &Host, given: Value) -> Result<i64> {
    let args = given.get("args");
    let id =
        args.get("of").as_id().or(args.get("study").as_id()).ok_or_else(|| keryx_sdk::error!("expected a study"))?;
    let study = Study::open(host, id)?;
    let own = study.feature(id)?;
    keryx_toolkit::recent::stamp(&(study.stamp()?, study.summary()?.report, &own.name, own.values(host)?))
}

fn plot(host: &Host, args: Map) -> Result<()> {
    args.get("mirror").map(axes).transpose().context("mirror")?;
    let [min, max] = ["min", "max"].map(|name| args.get(name).and_then(Value::as_number));
    ensure!(min.zip(max).is_none_or(|(min, max)| min < max), "max: it must be above min");
    keep_in_study(host, PLOT, args)
}

/// The measured points are kept, so that the workspace does not need their file.
fn graph(host: &Host, mut args: Map) -> Result<()> {
    if let Some(path) = args.get("measured").map(Value::plain) {
        let text: String = host.call("text.read", args! { path: path.clone() })?;
        args.insert("points".into(), to_value(&read_measured(&text, &path)?)?);
    }
    keep_in_study(host, GRAPH, args)
}

#[derive(Deserialize)]
struct Setting {
    of: Id,
    option: String,
    #[serde(default)]
    value: Value,
}

fn set(host: &Host, Setting { of, option, value }: Setting) -> Result<Id> {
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
    let is_empty = value.plain().trim().is_empty() || option == "section" && value.plain() == "none";
    unset.extend(is_empty.then_some(option.as_str()));
    let set = Map::from_iter((!is_empty).then(|| (option.clone(), value)));
    host.call::<Value>("feature.edit", args! { feature: plot, set: set, unset: unset })?;
    host.call::<Value>("select.set", args! { element: plot }).map(|_| plot)
}

#[derive(Deserialize)]
struct Picture {
    of: Id,
    path: PathBuf,
    size: Value,
    from: DVec3,
    animate: bool,
}

fn picture(host: &Host, Picture { of, path, size, from, animate }: Picture) -> Result<()> {
    let (study, size) = (Study::open(host, of)?, keryx_toolkit::picture_size(&size).context("size")?);
    ensure!(
        size.iter().all(|side| (64..=MOST_PIXELS).contains(side)),
        "size: each side must be from 64 to {MOST_PIXELS}"
    );
    let size = size.map(|side| side as u32);
    let own = study.feature(of)?;
    if own.command == GRAPH {
        ensure!(!animate, "nothing in this plot moves");
        let series = super::values(host, of)?;
        return write_file(&path, png(size, 1, |_| series.draw(size))?);
    }
    let (plot, solved) = study.plot(of)?;
    let drawing = Drawing::new(&plot, &solved, animate).context(&own.name)?;
    let frames = &drawing.frames;
    let widest = [0, frames.len() / 2, frames.len() - 1].map(|at| drawing.draw(frames[at]));
    let widest = widest.into_iter().collect::<Result<Vec<_>>>().context(&own.name)?;
    let view = View::new(widest.iter().flatten(), size, from);
    let frame = |at: usize| {
        host.progress(at as f64 / frames.len() as f64, "Drawing").and_then(|()| view.draw(&drawing.draw(frames[at])?))
    };
    write_file(&path, png(size, frames.len(), frame)?)
}

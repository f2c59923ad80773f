//! Center lines, free geometry, hatching and tables.

use glam::{DVec2, DVec3};
use keryx_geometry::Bounds2;
use keryx_sdk::product::Hatch;
use keryx_sdk::{
    Command, Id, Map, ParamSpec, ParamType, Result, Value, bail, ensure, from_value, to_value,
};
use serde::{Deserialize, Serialize};

use super::params::{Free, anchors};
use super::{Drawn, Job};
use crate::anchor::{Hold, Seen};
use crate::curve::{SAME, arc, center_through};
use crate::figure::{Figure, PENS, Pen};
use crate::layout::Layer;
use crate::standard::Heading;
use crate::table::{Cell, Table};

fn points() -> ParamSpec {
    ParamSpec::new("points", ParamType::Any, "A list of places on the paper.")
}

fn pen() -> ParamSpec {
    ParamSpec::new("type", ParamType::Choice, "The line type.")
        .choices(&PENS[..5])
        .or(PENS[0])
}

/// Marks a circle, or adds a center line through some or between two edges.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "drawing.center", label = "Center line", output = Id)]
pub struct CenterLine {
    /// The view.
    #[param(Element)]
    view: Id,
    #[param(like = anchors())]
    on: Value,
}

/// A mark on one circle, a line through two or between two edges, or a circle through more.
pub fn center(job: &Job) -> Result<Drawn> {
    let (view, more, mut figure) = (
        job.view()?,
        job.standard.line.center_overshoot,
        Figure::default(),
    );
    let mut through = |[from, to]: [DVec2; 2]| {
        let way = (to - from).normalize_or_zero() * more;
        figure.line(Pen::Center, from - way, to + way)
    };
    let (spots, on_paper) = (job.spots()?, |ends: [DVec3; 2]| {
        ends.map(|end| view.paper(end))
    });
    match (&job.holds[..], &spots[..]) {
        ([only], &[center]) if let Some((_, radius)) = only.circle() => DVec2::AXES
            .map(|axis| axis * radius * view.scale)
            .into_iter()
            .for_each(|arm| through([center - arm, center + arm])),
        (
            [
                Hold {
                    seen: Seen::Tube { ends, .. },
                    ..
                },
            ],
            _,
        ) => through(on_paper(*ends)),
        ([a, b], _)
            if let Some(([a, b], [c, d])) = a.line().map(on_paper).zip(b.line().map(on_paper)) =>
        {
            let [c, d] = if (b - a).dot(d - c) < 0.0 {
                [d, c]
            } else {
                [c, d]
            };
            through([a.midpoint(c), b.midpoint(d)])
        }
        (_, &[a, b]) => through([a, b]),
        (_, &[a, b, c, ..]) => {
            let center = center_through([a, b, c]);
            let is_on =
                |spot: &DVec2| (spot.distance(center) - a.distance(center)).abs() < 100.0 * SAME;
            ensure!(spots.iter().all(is_on), "on: they do not lie on one circle");
            figure.circle(Pen::Center, center, a.distance(center));
        }
        _ => bail!("on: expected a circle or a cylinder"),
    }
    Ok(Drawn::of(Layer::Center, figure))
}

fn corners(points: &[DVec2], least: usize) -> Result<&[DVec2]> {
    ensure!(
        points.len() >= least,
        "points: at least {least} must be given"
    );
    ensure!(
        points.iter().all(|point| point.abs().max_element() < 1e5),
        "points: one of them is far off the paper"
    );
    Ok(points)
}

/// Adds lines through some places.
#[derive(Default, Command, Serialize, Deserialize)]
#[command(id = "drawing.line", label = "Line", output = Id)]
#[serde(default)]
pub struct Line {
    #[param(flatten)]
    #[serde(flatten)]
    place: Free,
    #[param(like = points())]
    points: Vec<DVec2>,
    /// Whether it returns to the first.
    #[param(Boolean, default = false)]
    closed: bool,
    #[param(like = pen())]
    r#type: Pen,
}

pub fn line(job: &Job) -> Result<Drawn> {
    let line: Line = job.options()?;
    let mut figure = Figure::default();
    if line.closed {
        figure.polygon(line.r#type, corners(&line.points, 3)?)
    } else {
        figure.polyline(line.r#type, corners(&line.points, 2)?)
    }
    Ok(Drawn::of(Layer::Sketch, figure))
}

/// Adds a circle or an arc.
#[derive(Default, Command, Serialize, Deserialize)]
#[command(id = "drawing.circle", label = "Circle", output = Id)]
#[serde(default)]
pub struct Circle {
    #[param(flatten)]
    #[serde(flatten)]
    place: Free,
    /// Its center.
    #[param(Lengths)]
    at: DVec2,
    /// The radius on the paper.
    #[param(Length, range(0.01, 5000.0))]
    radius: f64,
    #[param(like = pen())]
    r#type: Pen,
    /// Where an arc begins.
    #[param(Angle, default = 0)]
    from: f64,
    /// Where it ends, counterclockwise.
    #[param(Angle, default = 0)]
    to: f64,
}

pub fn circle(job: &Job) -> Result<Drawn> {
    let circle: Circle = job.options()?;
    let curve = arc(job.at, circle.radius, circle.from, circle.to);
    let figure = Figure {
        strokes: vec![(circle.r#type, curve)],
        ..Figure::default()
    };
    Ok(Drawn::of(Layer::Sketch, figure))
}

/// Hatches a polygon.
#[derive(Default, Command, Serialize, Deserialize)]
#[command(id = "drawing.hatch", label = "Hatch", output = Id)]
#[serde(default)]
pub struct HatchedArea {
    #[param(flatten)]
    #[serde(flatten)]
    place: Free,
    #[param(like = points())]
    points: Vec<DVec2>,
    /// One of the standard's hatch patterns, or one that was added.
    #[param(Text, default = "general")]
    pattern: String,
    /// Counterclockwise on the paper.
    #[param(Angle, default = 0)]
    angle: f64,
    /// The scale, such as 2 or 1/5.
    #[param(Number, range(0.1, 100.0), default = 1)]
    scale: f64,
}

pub fn hatch(job: &Job) -> Result<Drawn> {
    let area: HatchedArea = job.options()?;
    let origin = Bounds2::around(corners(&area.points, 3)?.iter().copied()).min + 0.37;
    let families = job.setting.open.pattern(&area.pattern)?;
    let hatch = Hatch {
        loops: vec![area.points.iter().map(|point| point.extend(0.0)).collect()],
        name: area.pattern,
        lines: families
            .iter()
            .map(|family| family.lines(origin, area.angle, area.scale))
            .collect(),
    };
    let figure = Figure {
        hatches: vec![hatch],
        ..Figure::default()
    };
    Ok(Drawn::of(Layer::Hatch, figure))
}

/// Adds a table, and returns it.
#[derive(Default, Command, Serialize, Deserialize)]
#[command(id = "drawing.table", label = "Table", output = Id)]
#[serde(default)]
pub struct NewTable {
    #[param(flatten)]
    #[serde(flatten)]
    place: Free,
    /// Its upper left corner.
    #[param(Lengths)]
    at: DVec2,
    /// A list of rows, each a list.
    #[param(Any, optional)]
    texts: Vec<Vec<Value>>,
    /// As many as the texts need, or 3.
    #[param(Integer, range(1.0, 1000.0))]
    rows: Option<usize>,
    /// As many as the texts need, or 3.
    #[param(Integer, range(1.0, 1000.0))]
    columns: Option<usize>,
    /// Its widths, heights and cells, as a template's title block has them.
    #[param(Any, optional)]
    table: Table,
}

pub fn table_of(args: &Map) -> Result<Table> {
    let given = args.get("table").cloned().map(from_value).transpose()?;
    let table: Table = given.unwrap_or_default();
    table.check().map(|()| table)
}

/// Takes the `texts` into the table, and gives that its number of rows and columns.
pub fn decide_table(args: &mut Map) -> Result<()> {
    let NewTable {
        texts,
        rows,
        columns,
        mut table,
        ..
    } = from_value(args.clone().into())?;
    table.check()?;
    let widest = texts.iter().map(Vec::len).max();
    let rows = rows.unwrap_or(if texts.is_empty() { 3 } else { texts.len() });
    let columns = columns.or(widest).unwrap_or(3);
    ensure!(rows > 0 && columns > 0, "texts: the list is empty");
    table.heights.resize(rows, 0.0);
    table.widths.resize(columns, 0.0);
    table
        .cells
        .retain(|cell| cell.row <= rows && cell.column <= columns || !cell.text.is_empty());
    for (row, row_texts) in (1..).zip(texts) {
        for (column, text) in (1..).zip(row_texts) {
            table.cells.push(Cell::new(row, column, text.plain()));
        }
    }
    table.check()?;
    args.remove("texts");
    args.insert("rows".into(), (rows as i64).into());
    args.insert("columns".into(), (columns as i64).into());
    args.insert("table".into(), to_value(&table)?);
    Ok(())
}

/// Adds a table of the parts in the sheet's first view.
#[derive(Default, Command, Serialize, Deserialize)]
#[command(id = "drawing.parts_list", label = "Parts list", output = Id)]
#[serde(default)]
pub struct PartsList {
    /// The sheet.
    #[param(Feature)]
    sheet: Value,
    /// Its upper left corner, unless it stands on the title block.
    #[param(Lengths)]
    at: Option<DVec2>,
    /// The columns: item, name, quantity and attributes, with commas between.
    #[param(Text)]
    columns: Option<String>,
}

fn parts_list(job: &Job) -> Result<Table> {
    let (standard, parts, mut table) = (job.standard, job.setting.parts()?, Table::default());
    let columns: Vec<String> = match job.options::<PartsList>()?.columns {
        Some(names) => names.split(',').map(|name| name.trim().into()).collect(),
        None => standard.table.parts_columns.clone(),
    };
    let row = |number: usize| {
        if standard.table.parts_heading == Heading::Above {
            number + 1
        } else {
            parts.len() + 1 - number
        }
    };
    (table.widths, table.heights) = (vec![0.0; columns.len()], vec![0.0; parts.len() + 1]);
    for (column, name) in (1..).zip(&columns) {
        table
            .cells
            .push(Cell::new(row(0), column, standard.caption(name).into()));
        for (number, part) in (1..).zip(parts) {
            let text = if name == "item" {
                number.to_string()
            } else {
                part.get(name).map(Value::plain).unwrap_or_default()
            };
            let align = if ["item", "quantity"].contains(&name.as_str()) {
                "center"
            } else {
                "left"
            }
            .into();
            table.cells.push(Cell {
                align,
                ..Cell::new(row(number), column, text)
            });
        }
    }
    table.check().map(|()| table)
}

/// A parts list with no place of its own stands on the title block.
pub fn table(job: &Job) -> Result<Drawn> {
    let table = if job.args.contains_key("table") {
        table_of(&job.args)?
    } else {
        parts_list(job)?
    };
    let corner = job.setting.open.paper.title_block().max;
    let (at, anchor) = if job.args.contains_key("at") {
        (job.at, DVec2::Y)
    } else {
        (corner, DVec2::X)
    };
    let (figure, grid) = table.draw(job.standard, at, anchor);
    Ok(Drawn {
        grid: Some(grid),
        ..Drawn::of(Layer::Tables, figure)
    })
}

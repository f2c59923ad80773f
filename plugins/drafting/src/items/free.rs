//! Center lines, free geometry, hatching and tables.

use glam::{DVec2, DVec3};
use keryx_geometry::Bounds2;
use keryx_sdk::product::Hatch;
use keryx_sdk::{Context, Map, Result, Value, bail, ensure, from_value, to_value};
use serde::Deserialize;

use super::{Drawn, Job};
use crate::anchor::{Hold, Seen};
use crate::curve::{SAME, arc, center_through};
use crate::figure::{Figure, Pen};
use crate::layout::Layer;
use crate::standard::Heading;
use crate::table::{Cell, Table};

#[derive(Default, Deserialize)]
#[serde(default)]
struct Options {
    points: Vec<DVec2>,
    closed: bool,
    #[serde(rename = "type")]
    pen: Pen,
    radius: f64,
    from: f64,
    to: f64,
    pattern: String,
    angle: f64,
    scale: f64,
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

fn corners(own: &Options, least: usize) -> Result<&[DVec2]> {
    ensure!(
        own.points.len() >= least,
        "points: at least {least} must be given"
    );
    ensure!(
        own.points
            .iter()
            .all(|point| point.abs().max_element() < 1e5),
        "points: one of them is far off the paper"
    );
    Ok(&own.points)
}

pub fn line(job: &Job) -> Result<Drawn> {
    let (own, mut figure) = (job.options::<Options>()?, Figure::default());
    if own.closed {
        figure.polygon(own.pen, corners(&own, 3)?)
    } else {
        figure.polyline(own.pen, corners(&own, 2)?)
    }
    Ok(Drawn::of(Layer::Sketch, figure))
}

pub fn circle(job: &Job) -> Result<Drawn> {
    let own: Options = job.options()?;
    Ok(Drawn::of(
        Layer::Sketch,
        Figure {
            strokes: vec![(own.pen, arc(job.at, own.radius, own.from, own.to))],
            ..Figure::default()
        },
    ))
}

pub fn hatch(job: &Job) -> Result<Drawn> {
    let own: Options = job.options()?;
    let origin = Bounds2::around(corners(&own, 3)?.iter().copied()).min + 0.37;
    let lines = job
        .setting
        .open
        .pattern(&own.pattern)?
        .iter()
        .map(|family| family.lines(origin, own.angle, own.scale))
        .collect();
    let hatch = Hatch {
        loops: vec![own.points.iter().map(|point| point.extend(0.0)).collect()],
        name: own.pattern,
        lines,
    };
    Ok(Drawn::of(
        Layer::Hatch,
        Figure {
            hatches: vec![hatch],
            ..Figure::default()
        },
    ))
}

pub fn table_of(args: &Map) -> Result<Table> {
    let table: Table = args
        .get("table")
        .cloned()
        .map(from_value)
        .transpose()?
        .unwrap_or_default();
    table.check().map(|()| table)
}

/// Takes the `texts` into the table, and gives that its number of rows and columns.
pub fn decide_table(args: &mut Map) -> Result<()> {
    let texts: Vec<Vec<Value>> = args
        .remove("texts")
        .map(from_value)
        .transpose()
        .context("texts")?
        .unwrap_or_default();
    let (mut table, widest) = (table_of(args)?, texts.iter().map(Vec::len).max());
    let [rows, columns] = [
        ("rows", Some(texts.len()).filter(|_| widest.is_some())),
        ("columns", widest),
    ]
    .map(|(name, own)| {
        let count = args
            .get(name)
            .and_then(Value::as_number)
            .map_or(own.unwrap_or(3), |given| given as usize);
        args.insert(name.into(), (count as i64).into());
        count
    });
    ensure!(rows > 0 && columns > 0, "texts: the list is empty");
    table.heights.resize(rows, 0.0);
    table.widths.resize(columns, 0.0);
    table
        .cells
        .retain(|cell| cell.row <= rows && cell.column <= columns || !cell.text.is_empty());
    for (row, own) in (1..).zip(texts) {
        table.cells.extend(
            (1..)
                .zip(own)
                .map(|(column, text)| Cell::new(row, column, text.plain())),
        );
    }
    table.check()?;
    args.insert("table".into(), to_value(&table)?);
    Ok(())
}

fn parts_list(job: &Job) -> Result<Table> {
    let (standard, parts, mut table) = (job.standard, job.setting.parts()?, Table::default());
    let given = job.args.get("columns").map(|own| {
        own.plain()
            .split(',')
            .map(|name| name.trim().into())
            .collect()
    });
    let columns: Vec<String> = given.unwrap_or_else(|| standard.table.parts_columns.clone());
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

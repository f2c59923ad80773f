//! What is drawn: the stock's box, the origin, paths, maps, the tool, and the stock as it has been cut.

use keryx_geometry::triangle::normal;
use keryx_toolkit::colors::{BLUE, GRAY, GREEN, ORANGE, RED, YELLOW, verdict};
use std::f64::consts::TAU;

use glam::{DAffine3, DVec2, DVec3};
use keryx_sdk::display::{Color, Mark};
use keryx_sdk::{Command, Host, Plugin, Result, args};
use serde::Deserialize;

use super::selected;
use crate::plan::{Job, MAP};
use crate::shape::Triangle;
use crate::tool::Cutting;
use crate::verify::Stock;

pub const RAW: Color = Color([0xB9, 0xA5, 0x7A, 0xFF]);
const SIDES: usize = 28;

pub fn register(plugin: &mut Plugin) {
    plugin.add(marks);
    plugin.declare(
        "ui.overlay",
        args! { name: "cam.paths", label: "Toolpaths", command: Marks::ID },
    );
}

pub fn facets<'a>(all: impl Iterator<Item = &'a Triangle>, to_part: DAffine3, lift: f64) -> Mark {
    let lifted = |triangle: &Triangle| {
        triangle.map(|at| {
            to_part
                .transform_point3(at + normal(triangle).normalize_or_zero() * lift)
                .to_array()
        })
    };
    let points = Vec::from_iter(all.flat_map(lifted).flatten());
    let corners = (1..=points.len() as u32 / 3).collect();
    Mark::triangles(points.into(), corners)
}

/// Returns the marks of the setup or operation that is selected in the tree.
#[derive(Command, Deserialize)]
#[command(id = "cam.marks", kind = Query, output = Vec<Mark>, internal)]
struct Marks {}

fn marks(host: &Host, _: Marks) -> Result<Vec<Mark>> {
    // What is wrong is told in the panel and the tree.
    Ok(selected(host)?
        .and_then(|(feature, _)| of_feature(&Job::open(host, feature.id).ok()?, &feature).ok())
        .unwrap_or_default())
}

fn of_feature(job: &Job, feature: &crate::plan::Feature) -> Result<Vec<Mark>> {
    let frame = job.frame()?;
    let (to_part, size) = (
        frame.to_setup.inverse(),
        frame.corners[0].distance(frame.corners[7]),
    );
    let placed = |ends: [DVec3; 2]| ends.map(|at| to_part.transform_point3(at));
    if feature.command == MAP {
        let map = job.map(feature.id)?;
        let bands = map.bands.iter().filter(|band| !band.triangles.is_empty());
        return Ok(bands
            .map(|band| {
                facets(band.triangles.iter(), to_part, size * 1e-3).color(verdict(band.severity).0)
            })
            .collect());
    }
    let mut marks = vec![
        Mark::segments(frame.edges().map(placed))
            .color(RAW)
            .width(1.5),
    ];
    for (axis, color) in DVec3::AXES.into_iter().zip([RED, GREEN, BLUE]) {
        marks.push(
            Mark::segments([placed([DVec3::ZERO, axis * size / 8.0])])
                .color(color)
                .width(3.0)
                .on_top(),
        );
    }
    for row in job.operations().filter(|row| {
        [row.id, job.id].contains(&feature.id) || feature.pointed("of") == Some(row.id)
    }) {
        let (is_fresh, sections) = (
            job.staleness(row).is_ok_and(|reason| reason.is_none()),
            job.sections(row.id)?,
        );
        let motions = Vec::from_iter(
            sections
                .iter()
                .flat_map(|section| section.motions(&job.shop.machine)),
        );
        // A finishing path lies on the faces, which would hide some of it.
        let ends = |is_rapid: bool| {
            motions
                .iter()
                .filter(move |motion| motion.is_rapid == is_rapid)
                .map(|motion| [motion.from, motion.to].map(|at| at + DVec3::Z * size * 5e-4))
        };
        let leanings = sections.iter().flat_map(|section| section.leanings());
        marks.push(
            Mark::segments(ends(false).chain(leanings).map(placed))
                .color(if is_fresh { BLUE } else { GRAY })
                .width(1.0),
        );
        marks.push(
            Mark::segments(ends(true).map(placed))
                .color(if is_fresh { ORANGE } else { GRAY })
                .width(1.0),
        );
    }
    let faults = job
        .last_check()
        .map(|check| check.report.faults.clone())
        .unwrap_or_default();
    marks.push(
        Mark::dots(
            faults
                .iter()
                .map(|fault| to_part.transform_point3(fault.at)),
        )
        .color(RED)
        .width(10.0),
    );
    marks.retain(|mark| !mark.points.is_empty());
    Ok(marks)
}

/// Each stretch of the outline, as radius and height, is shaded by itself.
fn turned(outline: &[DVec2], tip: DVec3, to_part: DAffine3) -> Mark {
    let ring = |at: DVec2| {
        (0..SIDES).map(move |side| {
            tip + (DVec2::from_angle(TAU * side as f64 / SIDES as f64) * at.x).extend(at.y)
        })
    };
    let points = outline
        .array_windows()
        .flat_map(|[from, to]| ring(*from).chain(ring(*to)));
    let quad = |(stretch, side): (usize, usize)| {
        let [a, b] =
            [side, (side + 1) % SIDES].map(|corner| (2 * SIDES * stretch + corner + 1) as u32);
        [
            a,
            b,
            b + SIDES as u32,
            a,
            b + SIDES as u32,
            a + SIDES as u32,
        ]
    };
    let quads =
        (0..outline.len() - 1).flat_map(|stretch| (0..SIDES).map(move |side| (stretch, side)));
    Mark::triangles(
        points
            .flat_map(|at| to_part.transform_point3(at).to_array())
            .collect(),
        quads.flat_map(quad).collect(),
    )
}

/// `least` is how long it is drawn if its length is not known.
pub fn tool(cutting: &Cutting, tip: DVec3, least: f64, to_part: DAffine3) -> Vec<Mark> {
    let (cutter, length) = (cutting.tool.cutter(), cutting.tool.length.unwrap_or(least));
    let radii = (0..=8).map(|step| {
        cutter.flat + (cutter.knee - cutter.flat) * (f64::from(step) * TAU / 32.0).sin()
    });
    let end = [0.0]
        .into_iter()
        .chain(radii)
        .chain([cutter.radius])
        .map(|radius| DVec2::new(radius, cutter.height(radius)));
    let mut outline =
        Vec::from_iter(end.chain([DVec2::new(cutter.radius, length), DVec2::new(0.0, length)]));
    outline.dedup();
    let mut marks = vec![turned(&outline, tip, to_part).color(YELLOW)];
    for ((part, from), [_, length]) in cutting.holder_parts().into_iter().zip(&cutting.holder) {
        let outline = [
            (0.0, from),
            (part.radius, from),
            (part.radius, from + length),
            (0.0, from + length),
        ]
        .map(DVec2::from);
        marks.push(turned(&outline, tip, to_part).color(Color([0x98, 0x9C, 0xA4, 0x50])));
    }
    marks
}

/// Each cell takes the last of the colors that its corners have. Level cells of one color in a row are one rectangle.
pub fn stock(
    stock: &Stock,
    colors: &[Color],
    color_of: impl Fn(usize) -> usize,
    to_part: DAffine3,
) -> Vec<Mark> {
    let (grid, heights) = (&stock.grid, &stock.heights);
    let cells = Vec::from_iter(
        grid.cells()
            .filter(|cell| cell.iter().any(|&node| heights[node] > stock.bottom)),
    );
    let span = |cell: &[usize; 4]| {
        cell.iter().fold(0.0_f64, |most, &node| {
            most.max((heights[node] - heights[cell[0]]).abs())
        })
    };
    let color = |cell: &[usize; 4]| {
        cell.iter()
            .map(|&node| color_of(node))
            .max()
            .unwrap_or_default()
    };
    let mut meshes = vec![
        (
            Vec::<f64>::new(),
            Vec::<u32>::new(),
            rustc_hash::FxHashMap::default()
        );
        colors.len()
    ];
    for run in
        cells.chunk_by(|a, b| a[1] == b[0] && span(a).max(span(b)) < 1e-6 && color(a) == color(b))
    {
        let (first, last) = (run[0], run[run.len() - 1]);
        let (points, triangles, known) = &mut meshes[color(&first)];
        // Floors, slopes and walls share no points, so the edges between them stay sharp.
        let slope = [1e-6, 3.0 * grid.pitch]
            .iter()
            .filter(|&&least| span(&first) > least)
            .count();
        let [a, b, c, d] = [first[0], last[1], last[2], first[3]].map(|node| {
            *known.entry((node, slope)).or_insert_with(|| {
                points.extend(
                    to_part
                        .transform_point3(grid.place(node).extend(heights[node]))
                        .to_array(),
                );
                points.len() as u32 / 3
            })
        });
        let is_along = (heights[first[0]] - heights[last[2]]).abs()
            <= (heights[last[1]] - heights[first[3]]).abs();
        triangles.extend(if is_along {
            [a, b, c, a, c, d]
        } else {
            [a, b, d, b, c, d]
        });
    }
    let used = meshes
        .into_iter()
        .zip(colors)
        .filter(|(batch, _)| !batch.0.is_empty());
    used.map(|((points, triangles, _), &color)| {
        Mark::triangles(points.into(), triangles.into()).color(color)
    })
    .collect()
}

//! Milling along walls.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::DVec3;
use keryx_sdk::{Command, Id, Result, Value, bail, ensure};
use serde::{Deserialize, Serialize};

use super::levels::{self, Levels};
use super::params::{self, Machining};
use super::{Task, cylinder, heights};
use crate::model::SAME;
use crate::path::link::{Entry, Work};
use crate::path::{Pass, Side};
use crate::shape::{Inside, Region, line};

/// A control refuses an inner corner that is not rounder than the tool. This is by how much.
const CORNER_ROOM: f64 = 1.1;

/// Mills along walls, level by level.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "cam.contour", kind = Feature, label = "Contour")]
pub struct Contour {
    #[param(like = params::the_job())]
    job: Id,
    #[param(like = params::tool())]
    tool: Value,
    /// The walls to follow; the part's outline if left out.
    #[param(Faces)]
    faces: Option<Value>,
    /// Closed curves to follow.
    #[param(Geometry, advanced)]
    curves: Option<Value>,
    /// The side of the curves, or of the part: inside is its openings.
    #[param(Choice, choices = ["outside", "inside"], default = "outside")]
    side: String,
    #[param(like = params::stepdown())]
    stepdown: Option<f64>,
    #[param(like = params::allowance())]
    allowance: f64,
    #[param(like = params::bottom())]
    bottom: Option<f64>,
    /// The radius of the arcs that lead in and out; the tool's if left out.
    #[param(Length, range(0.0, 1000.0), advanced)]
    lead: Option<f64>,
    /// With control, the program gives the wall and uses G41 or G42.
    #[param(Choice, choices = ["computer", "control"], default = "computer", advanced)]
    #[param(
        choice_label("computer", "In the path"),
        choice_label("control", "By the control")
    )]
    compensation: String,
    #[param(like = params::previous())]
    previous: Option<Value>,
    #[param(like = params::conventional())]
    conventional: bool,
    #[param(like = params::entry(&["plunge", "ramp", "helix"]))]
    entry: Entry,
    #[param(like = params::ramp_angle())]
    ramp_angle: f64,
    #[param(flatten)]
    #[serde(flatten)]
    machining: Machining,
}

struct Leads {
    /// Where the axis may not be.
    walls: Inside,
    /// From the line to the axis, on its left.
    offset: f64,
    radii: Vec<f64>,
    tolerance: f64,
}

impl Leads {
    /// A quarter turn away from the end of a line, and then to its center; or with -1, from the start backward.
    fn away(&self, line: &[DVec3], way: f64) -> Option<Vec<DVec3>> {
        let (from, to) = if way > 0.0 {
            (line[line.len() - 2], line[line.len() - 1])
        } else {
            (line[0], line[1])
        };
        let (end, left) = (
            if way > 0.0 { to } else { from },
            (to - from).normalize_or_zero().truncate().perp(),
        );
        self.radii.iter().find_map(|&radius| {
            let center = end.truncate() + left * (radius + self.offset);
            let turn = |from, sweep: f64| {
                line::helix(from, center, way * sweep, 0.0, self.tolerance)
                    .chain([center.extend(0.0)])
            };
            // Controls differ in how they take up the offset, but all stay within this circle.
            let room = Vec::from_iter(turn(
                end + (left * self.offset).extend(0.0),
                if self.offset > 0.0 { TAU } else { FRAC_PI_2 },
            ));
            self.walls
                .clip(&room, true)
                .is_empty()
                .then(|| turn(end, FRAC_PI_2).skip(1).collect())
        })
    }

    /// A closed line is begun in the middle of one of its longest segments.
    fn added(&self, line: &[DVec3]) -> Option<Vec<DVec3>> {
        let whole = |own: &[DVec3], [first, last]: [Vec<DVec3>; 2]| {
            first
                .iter()
                .rev()
                .chain(own)
                .chain(&last)
                .copied()
                .collect()
        };
        let both = |own: &[DVec3]| Some(whole(own, [self.away(own, -1.0)?, self.away(own, 1.0)?]));
        if !line::is_closed(line) {
            let either = || {
                whole(
                    line,
                    [-1.0, 1.0].map(|way| self.away(line, way).unwrap_or_default()),
                )
            };
            return both(line).or_else(|| (self.offset == 0.0).then(either));
        }
        let mut sides = Vec::from_iter(0..line.len() - 1);
        sides.sort_by(|&a, &b| {
            line[b]
                .distance(line[b + 1])
                .total_cmp(&line[a].distance(line[a + 1]))
        });
        sides
            .iter()
            .take(64)
            .find_map(|&at| both(&line::begun_at(line, at as f64 + 0.5)))
    }
}

pub fn contour(task: &Task, options: Contour) -> Result<Vec<Work>> {
    let (model, tool, tolerance, allowance) =
        (task.model, task.tool()?, task.fine(), task.allowance);
    let (radius, by_control) = (tool.radius(), options.compensation == "control");
    let (faces, curves) = (task.picked.get("faces"), task.region("curves")?);
    let bottom = options
        .bottom
        .or(faces.map(|own| own.lowest()))
        .unwrap_or(model.bottom());
    let heights = heights(
        model.stock.top(),
        bottom,
        options.stepdown.unwrap_or(radius),
        [],
    )?;
    let (part, is_inside) = (
        model.part.facets.shadow(bottom + SAME),
        options.side == "inside",
    );
    let keep = match &curves {
        Some(own) if is_inside => Region::rectangle(task.plan(20.0 * radius + 20.0)).minus(own),
        other => other.clone().unwrap_or_default(),
    };
    let near = |region: Region, distance: f64| {
        region.grown(distance + allowance + 2.0 * task.tolerance, tolerance)
    };
    let followed = match (task.region("faces")?, &curves) {
        (Some(own), _) => Some(own),
        (None, Some(own)) => Some(Region::around(&own.borders(), tolerance, true, tolerance)),
        (None, None) => None,
    };
    if let Some(previous) = task.tools.get("previous") {
        ensure!(
            !by_control,
            "compensation: rest machining cannot be left to the control"
        );
        let whole = || {
            if is_inside {
                part.without_holes()
            } else {
                Region::rectangle(task.plan(0.0)).minus(&part.without_holes())
            }
        };
        let only = Some(followed.map_or_else(whole, |own| near(own, previous.diameter)));
        let levels = Levels {
            keep,
            only,
            is_finish: true,
            ..Levels::new(task, heights, 0.0)?
        };
        let options = levels::Options {
            conventional: options.conventional,
            entry: options.entry,
            ramp_angle: Some(options.ramp_angle),
            ..levels::Options::default()
        };
        return Ok(vec![levels.cleared(task, &options)?]);
    }
    let solid = part.or(&keep);
    let walls = solid.grown(radius + allowance, tolerance);
    let (offset, rounder) = if by_control {
        (radius, CORNER_ROOM * radius)
    } else {
        (0.0, 0.0)
    };
    let outline = if by_control {
        // The chords of the way out and back would leave corners a little short.
        solid
            .grown(rounder + allowance, tolerance)
            .grown(-rounder - tolerance, tolerance)
            .or(&solid.grown(allowance, tolerance))
    } else {
        walls.clone()
    };
    let mut lines = Vec::from_iter(
        outline
            .borders()
            .iter()
            .filter(|own| followed.is_some() || (line::area(own) < 0.0) == is_inside)
            .map(|own| line::raised(own, 0.0)),
    );
    // Inner ones come first, while the part is still held.
    lines.sort_by(|a, b| {
        line::area(&line::flattened(a)).total_cmp(&line::area(&line::flattened(b)))
    });
    let (fouled, limit) = (
        model.fouled_at(radius + offset, bottom, tolerance),
        task.limit(radius),
    );
    for zone in followed
        .map(|own| near(own, radius.max(rounder)))
        .iter()
        .chain(&limit)
        .map(Region::inside)
    {
        lines = lines.iter().flat_map(|own| zone.clip(own, true)).collect();
    }
    let (forbidden, length) = (fouled.inside(), |all: &[Vec<_>]| {
        all.iter().map(|own| line::length(own)).sum::<f64>()
    });
    let whole = length(&lines);
    lines = lines
        .iter()
        .flat_map(|own| forbidden.clip(own, false))
        .collect();
    let lost = whole - length(&lines);
    if lost > 10.0 * task.tolerance {
        task.note(format!(
            "{lost:.1} mm of the wall is left uncut, where a fixture is in the way"
        ));
    }
    let lead = options.lead.unwrap_or(radius);
    let radii = match by_control {
        true => vec![lead.max(rounder), rounder],
        false => [1.0, 0.5, 0.25]
            .map(|share| share * lead)
            .into_iter()
            .filter(|&own| own > 0.0)
            .collect(),
    };
    let blocked = walls
        .grown(-3.0 * tolerance, tolerance)
        .or(&model.fouled_at(radius, bottom, tolerance));
    let (leads, mut passes) = (
        Leads {
            walls: blocked.inside(),
            offset,
            radii,
            tolerance,
        },
        Vec::new(),
    );
    for mut own in lines {
        own.reverse();
        let own = line::simplified(&own, tolerance / 2.0);
        if line::length(&own) < task.tolerance {
            continue;
        }
        let points = match leads.added(&own) {
            None if by_control => {
                bail!("compensation: there is no room for the lead that the control needs")
            }
            led => led.unwrap_or(own),
        };
        let mut above = model.stock.top();
        for &z in &heights {
            let (points, top) = (
                line::raised(&line::flattened(&points), z),
                Some(std::mem::replace(&mut above, z)),
            );
            passes.push(Pass {
                points,
                top,
                is_open: false,
                side: by_control.then_some(Side::Left),
            });
        }
    }
    passes
        .iter_mut()
        .filter(|_| options.conventional)
        .for_each(Pass::reverse);
    let all = || Region::rectangle(task.plan(20.0 * radius + 20.0));
    let limit = curves.map(|_| all().minus(&keep.grown(radius + allowance, tolerance)));
    let work = Work::new(
        task.cutting(tool)?,
        cylinder(tool, [allowance, 0.0]),
        passes,
    );
    Ok(vec![Work {
        entry: options.entry,
        ramp_angle: options.ramp_angle,
        limit,
        ..work
    }])
}

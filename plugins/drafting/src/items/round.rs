//! Dimensions of angles, radii, diameters and arcs.

use glam::{DVec2, DVec3};
use keryx_geometry::segment;
use keryx_sdk::product::DimensionKind;
use keryx_sdk::{Result, bail, ensure, error};

use super::dimension::Work;
use crate::anchor::{Hold, PARALLEL, Seen};
use crate::curve::{SAME, degrees, heading};
use crate::strokes::Cramped;

/// Between two edges, in the sector where its text is; or between three points, with the vertex second.
pub fn angle(work: &mut Work) -> Result<()> {
    let (view, holds, at) = (work.job.view()?, &work.job.holds, work.job.at);
    let line = |hold: &Hold| {
        hold.line()
            .ok_or_else(|| error!("on: expected two straight edges, or three points"))
    };
    let lines: [[DVec3; 2]; 2] = match &holds[..] {
        [a, b] => [line(a)?, line(b)?],
        [a, vertex, b] => [
            [vertex.spot(None)?, a.spot(None)?],
            [vertex.spot(None)?, b.spot(None)?],
        ],
        _ => bail!("on: expected two straight edges, or three points"),
    };
    let ([a, b], on_paper) = (
        lines.map(|[from, to]| (to - from).truncate().normalize_or_zero()),
        lines.map(|ends| ends.map(|end| view.paper(end))),
    );
    ensure!(
        a.perp_dot(b).abs() > PARALLEL,
        "the edges are parallel in this view"
    );
    let vertex = on_paper[0][0] + a * (on_paper[1][0] - on_paper[0][0]).perp_dot(b) / a.perp_dot(b);
    let signs = [(at - vertex).perp_dot(b), a.perp_dot(at - vertex)]
        .map(|own| (own / a.perp_dot(b)).signum());
    let arms = [0, 1].map(|own| (lines[own][1] - lines[own][0]) * signs[own]);
    let arms = if view.is_pictorial {
        arms
    } else {
        arms.map(|arm| arm.with_z(0.0))
    };
    let value = arms[0]
        .cross(arms[1])
        .length()
        .atan2(arms[0].dot(arms[1]))
        .to_degrees();
    let (text, mut drafter, radius) = (
        work.text("{}", value, true)?,
        work.drafter(),
        at.distance(vertex),
    );
    let mut ways = [a * signs[0], b * signs[1]];
    for (way, ends) in ways.into_iter().zip(on_paper) {
        let [near, far] = ends.map(|end| (end - vertex).dot(way));
        drafter.extension(
            vertex + way * radius.clamp(near.min(far), near.max(far)),
            vertex + way * radius,
        );
    }
    if ways[0].perp_dot(ways[1]) < 0.0 {
        ways.reverse();
    }
    let from = degrees(ways[0]);
    drafter.curved(
        vertex,
        [from, from + ways[0].angle_to(ways[1]).to_degrees()],
        at,
        text,
    );
    work.add(
        drafter,
        Some((
            DimensionKind::Angle,
            &[
                vertex,
                vertex + ways[0] * radius,
                vertex + ways[1] * radius,
                at,
            ],
        )),
    );
    Ok(())
}

fn only<'a>(work: &Work<'a>) -> Result<&'a Hold> {
    let [only] = &work.job.holds[..] else {
        bail!(
            "only one can be measured, and {} are selected",
            work.job.holds.len()
        )
    };
    Ok(only)
}

pub fn size(work: &mut Work, is_diameter: bool) -> Result<()> {
    let (view, hold, at) = (work.job.view()?, only(work)?, work.job.at);
    let (center, radius, across) = match (&hold.seen, hold.direction()) {
        (Seen::Arc(arc), edge_on) => (arc.center, arc.axes[0].length(), edge_on),
        (&Seen::Tube { ends, radius }, Some(axis)) => {
            let share = segment::closest_parameter(ends.map(DVec3::truncate), view.local(at));
            (ends[0].lerp(ends[1], share), radius, Some(axis.perp()))
        }
        _ => bail!("on: expected a circle or a cylinder"),
    };
    let text = if is_diameter {
        work.text("Ø{}", 2.0 * radius, false)?
    } else {
        work.text("R{}", radius, false)?
    };
    let (middle, reach, mut drafter) = (view.paper(center), radius * view.scale, work.drafter());
    if let Some(way) = across {
        ensure!(
            is_diameter,
            "a radius needs a view in which the arc is seen"
        );
        work.check_shown(
            &[-radius, radius].map(|own| center + way.extend(0.0) * own),
            way,
        )?;
        work.linear(
            [middle - way * reach, middle + way * reach],
            way,
            at,
            text,
            Cramped::Aside,
        );
        return Ok(());
    }
    let tip = view.paper(hold.nearest(view.local(at)));
    let ends = [
        if is_diameter {
            2.0 * middle - tip
        } else {
            middle
        },
        tip,
    ];
    if hold.circle().is_some()
        && at.distance(middle) < reach
        && tip.distance(ends[0]) > text.size.x + 2.0 * work.job.standard.terminator.length
    {
        drafter.straight(ends, at, text, Cramped::Aside, usize::from(!is_diameter));
    } else {
        drafter.leader(tip, at, text);
    }
    let kind = if is_diameter {
        DimensionKind::Diameter
    } else {
        DimensionKind::Radius
    };
    work.add(drafter, hold.circle().map(|_| (kind, &ends[..])));
    Ok(())
}

pub fn arc_length(work: &mut Work) -> Result<()> {
    let (view, hold, at) = (work.job.view()?, only(work)?, work.job.at);
    let (Seen::Arc(arc), Some((center, radius))) = (&hold.seen, hold.circle()) else {
        bail!("on: expected an arc that is seen as one")
    };
    ensure!(arc.sweep() < 360.0 - SAME, "a circle has no end");
    let (text, mut drafter, center) = (
        work.text("⌒{}", radius * arc.sweep().to_radians(), false)?,
        work.drafter(),
        view.paper(center),
    );
    let from = degrees((arc.at(arc.angles[0]) - arc.center).truncate());
    let angles = [from, from + arc.sweep()];
    let ways: [DVec2; 2] = angles.map(heading);
    ways.into_iter().for_each(|way| {
        drafter.extension(
            center + way * radius * view.scale,
            center + way * at.distance(center),
        )
    });
    drafter.curved(center, angles, at, text);
    work.add(drafter, None);
    Ok(())
}

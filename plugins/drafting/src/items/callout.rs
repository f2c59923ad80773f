//! Hole callouts, from what the host's recognizer has measured.

use glam::DVec3;
use keryx_sdk::{Command, Id, Result, args, error};
use keryx_toolkit::holes::{Hole, Segment, SegmentKind, Step};
use serde::{Deserialize, Serialize};

use super::params::Attached;
use super::reading::Wording;
use super::{Drawn, Job};
use crate::anchor::{Hold, Seen};
use crate::layout::Layer;
use crate::standard::Standard;
use crate::strokes::Drafter;
use crate::text::Block;
use crate::view::View;

/// Adds the sizes of a hole, and how many are like it.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "drawing.callout", label = "Hole callout", output = Id)]
pub struct Callout {
    #[param(flatten)]
    #[serde(flatten)]
    place: Attached,
    #[param(flatten)]
    #[serde(flatten)]
    wording: Wording,
}

const TOUCHING: f64 = 5e-3;

/// A point of the axis of what is held, and that axis, in the view's frame.
fn axis_of(hold: &Hold) -> Option<[DVec3; 2]> {
    match &hold.seen {
        Seen::Arc(arc) => Some([arc.center, arc.axes[0].cross(arc.axes[1]).normalize()]),
        Seen::Tube { ends, .. } => {
            Some([ends[0].midpoint(ends[1]), (ends[1] - ends[0]).normalize()])
        }
        _ => None,
    }
}

fn hole_held<'a>(holes: &'a [Hole], view: &View, hold: &Hold) -> Option<&'a Hole> {
    let [point, axis] = axis_of(hold)?;
    let is_there = |hole: &&Hole| {
        let (mouth, direction) = (
            view.frame.transform_point3(hole.at),
            view.frame.transform_vector3(hole.axis),
        );
        let depths = hole.profile[0].depths[0] - TOUCHING
            ..=hole.profile[hole.profile.len() - 1].depths[1] + TOUCHING;
        hole.body == hold.form.body
            && direction.cross(axis).length() < 1e-4
            && (point - mouth).cross(direction).length() < TOUCHING
            && depths.contains(&(point - mouth).dot(direction))
    };
    holes.iter().find(is_there)
}

fn depth_words(standard: &Standard, depth: f64) -> String {
    format!(
        " {}",
        standard.words.depth.replace("{}", &standard.length(depth))
    )
}

/// A row for each seat and cone, from one end of a hole as far as its bore.
fn seat_rows<'a>(
    standard: &Standard,
    segments: impl Iterator<Item = &'a Segment>,
    steps: &[Step],
    bore: f64,
) -> Vec<String> {
    let mut rows = Vec::new();
    let mut segments = segments.peekable();
    while let Some(segment) = segments.next() {
        let [narrow, wide] =
            [f64::min, f64::max].map(|pick| pick(segment.diameters[0], segment.diameters[1]));
        match segment.kind {
            SegmentKind::Cylinder if wide < bore + TOUCHING => break,
            SegmentKind::Cylinder => {
                let step = steps
                    .iter()
                    .find(|step| (step.diameter - wide).abs() < TOUCHING);
                rows.extend(step.map(|step| {
                    format!(
                        "⌴Ø{}{}",
                        standard.length(wide),
                        depth_words(standard, step.depth)
                    )
                }));
            }
            // One that ends on a seat's floor is a chamfer of that seat.
            SegmentKind::Cone
                if segments
                    .peek()
                    .is_some_and(|next| (next.diameters[0] - narrow).abs() < TOUCHING) =>
            {
                let rise = segment.depths[1] - segment.depths[0];
                let angle = 2.0 * ((wide - narrow) / 2.0).atan2(rise).to_degrees();
                rows.push(format!(
                    "⌵Ø{} × {}",
                    standard.length(wide),
                    standard.angle(angle, None)
                ));
            }
            _ => {}
        }
    }
    rows
}

pub fn draw(job: &Job) -> Result<Drawn> {
    let (view, standard) = (job.view()?, job.standard);
    let not_a_hole = || error!("on: expected the rim or the side of one hole");
    let hold = job.holds.first().ok_or_else(not_a_hole)?;
    let holes: Vec<Hole> = view.sight()?.ask(
        job.setting.host,
        "measure.holes",
        args! { of: view.of.clone() },
    )?;
    let hole = hole_held(&holes, view, hold).ok_or_else(not_a_hole)?;
    let is_of_it =
        |other: &Hold| hole_held(&holes, view, other).is_some_and(|its| std::ptr::eq(its, hole));
    if !job.holds.iter().all(is_of_it) {
        return Err(not_a_hole());
    }
    let is_from_behind = view.frame.transform_vector3(hole.axis).z > 0.1;
    let sided = |row: String, is_at_mouth: bool| match is_at_mouth == is_from_behind {
        true => format!("{row} {}", standard.words.far_side),
        false => row,
    };

    let count = match holes.iter().filter(|other| other.set == hole.set).count() {
        1 => String::new(),
        several => standard.words.count.replace("{}", &several.to_string()),
    };
    let end = match hole.depth {
        Some(depth) => sided(depth_words(standard, depth), true),
        None => format!(" {}", standard.words.through),
    };
    let Callout { wording, .. } = job.options()?;
    let (first, mut reading) = wording.write(
        standard,
        &format!("{count}Ø{{}}{}", end.trim_end()),
        hole.diameter,
        false,
    )?;

    let mut rows = Vec::from_iter(hole.thread.as_ref().map(|thread| match thread.depth {
        Some(depth) if hole.depth.is_none() => sided(
            thread.name.clone() + &depth_words(standard, depth.min(hole.span[1])),
            true,
        ),
        Some(depth) => thread.name.clone() + &depth_words(standard, depth.min(hole.span[1])),
        None => thread.name.clone(),
    }));
    let at_mouth = seat_rows(standard, hole.profile.iter(), &hole.steps, hole.diameter).into_iter();
    // The first row has said which side a blind hole is on.
    let at_mouth = at_mouth.map(|row| {
        if hole.depth.is_some() {
            row
        } else {
            sided(row, true)
        }
    });
    let mirrored = |segment: &Segment| Segment {
        diameters: [segment.diameters[1], segment.diameters[0]],
        ..segment.clone()
    };
    let from_far_end = Vec::from_iter(
        hole.profile
            .iter()
            .rev()
            .map(mirrored)
            .filter(|_| hole.depth.is_none()),
    );
    let at_far_end = seat_rows(
        standard,
        from_far_end.iter(),
        &hole.far_steps,
        hole.diameter,
    )
    .into_iter();
    let at_far_end = at_far_end.map(|row| sided(row, false));
    match is_from_behind {
        true => rows.extend(at_far_end.chain(at_mouth)),
        false => rows.extend(at_mouth.chain(at_far_end)),
    }

    reading.text = [vec![reading.text], rows.clone()].concat().join("\n");
    let blocks = [first].into_iter().chain(
        rows.iter()
            .map(|row| Block::new(row, standard.text.height, 0.0)),
    );
    let mut drafter = Drafter::new(standard, wording.terminator);
    drafter.leader(
        view.paper(hold.nearest(view.local(job.at))),
        job.at,
        Block::stack(blocks.collect(), 0.5 * standard.text.height, 0.0),
    );
    Ok(Drawn {
        readings: vec![reading],
        ..Drawn::of(Layer::Dimensions, drafter.figure)
    })
}

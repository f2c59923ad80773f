//! Hole callouts. Their sizes are measured on the faces, so that no later feature can make them wrong.

use glam::{DAffine3, DVec3};
use keryx_sdk::{Command, Id, Result, Value, args, bail, ensure, from_value};
use serde::{Deserialize, Serialize};

use super::params::Attached;
use super::reading::Wording;
use super::{Drawn, Job};
use crate::anchor::{Hold, Seen};
use crate::layout::Layer;
use crate::strokes::Drafter;
use crate::text::Block;
use crate::view::{Bore, View, bores};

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

const TOUCHING: f64 = 1e-3;

/// A stretch of a hole along its axis, with the radius at each end.
#[derive(Clone, Copy)]
struct Stretch {
    span: [f64; 2],
    radii: [f64; 2],
}

impl Stretch {
    fn is_cylinder(&self) -> bool {
        (self.radii[0] - self.radii[1]).abs() < 1e-7
    }
}

/// The faces on an axis that run on from the one at a point, in order.
fn stretches(all: &[Bore], at: DVec3, axis: DVec3) -> Vec<Stretch> {
    let stretch = |own: &Bore| {
        let [a, b] = own.round.radii;
        Stretch {
            span: own.span(at, axis),
            radii: if own.axis.dot(axis) > 0.0 {
                [a, b]
            } else {
                [b, a]
            },
        }
    };
    let mut found = Vec::from_iter(all.iter().filter(|own| own.has_axis(at, axis)).map(stretch));
    found.sort_by(|a, b| a.span[0].total_cmp(&b.span[0]));
    let mut runs = found.chunk_by(|a, b| b.span[0] <= a.span[1] + TOUCHING);
    runs.find(|run| {
        run.iter()
            .any(|own| own.span[0] < TOUCHING && own.span[1] > -TOUCHING)
    })
    .unwrap_or_default()
    .to_vec()
}

fn are_alike(a: &[Stretch], b: &[Stretch]) -> bool {
    let numbers = |all: &[Stretch]| {
        Vec::from_iter(
            all.iter()
                .flat_map(|own| [own.span[1] - own.span[0], own.radii[0], own.radii[1]]),
        )
    };
    a.len() == b.len()
        && numbers(a)
            .into_iter()
            .zip(numbers(b))
            .all(|(a, b)| (a - b).abs() < 1e-5)
}

fn is_in_material(job: &Job, view: &View, hold: &Hold, point: DVec3) -> Result<bool> {
    let point = (view.frame * DAffine3::from_cols_array(&hold.form.transform))
        .inverse()
        .transform_point3(point);
    let gap: Value = view.sight()?.ask(
        job.setting.host,
        "geometry.distance",
        args! { from: point, to: hold.form.body },
    )?;
    Ok(gap
        .get("distance")
        .as_number()
        .is_some_and(|own| own < TOUCHING))
}

/// Its name, and how far along the axis it ends.
fn thread(
    job: &Job,
    view: &View,
    bore: &Bore,
    at: DVec3,
    axis: DVec3,
) -> Result<Option<(String, Option<f64>)>> {
    for hole in view.sight()?.ask::<Vec<Value>>(
        job.setting.host,
        "measure.holes",
        args! { of: view.of.clone() },
    )? {
        let mouth = view
            .frame
            .transform_point3(from_value(hole.get("at").clone())?);
        let way = view
            .frame
            .transform_vector3(from_value(hole.get("axis").clone())?);
        let has_size = hole
            .get("diameter")
            .as_number()
            .is_some_and(|own| (own - 2.0 * bore.radius()).abs() < 1e-6);
        if let Some(name) = hole
            .get("thread")
            .get("name")
            .as_text()
            .filter(|_| has_size && bore.has_axis(mouth, way))
        {
            let end = hole
                .get("thread")
                .get("depth")
                .as_number()
                .map(|depth| (mouth + way * depth - at).dot(axis));
            return Ok(Some((name.into(), end)));
        }
    }
    Ok(None)
}

pub fn draw(job: &Job) -> Result<Drawn> {
    let (view, standard) = (job.view()?, job.standard);
    let (hold, at, axis) = match &job.holds[..] {
        [
            hold @ Hold {
                seen: Seen::Arc(arc),
                ..
            },
        ] => (hold, arc.center, arc.axes[0].cross(arc.axes[1]).normalize()),
        [
            hold @ Hold {
                seen: Seen::Tube { ends, .. },
                ..
            },
        ] => (
            hold,
            ends[0].midpoint(ends[1]),
            (ends[1] - ends[0]).normalize(),
        ),
        _ => bail!("on: expected the rim or the side of one hole"),
    };
    let mut all = bores(view.sight()?);
    all.retain(|own| {
        own.round.is_hollow && own.round.sweep > 270.0 && own.round.source.instance == hold.instance
    });
    // The mouth is the end that is open, and then the wider, and then the nearer.
    let mut ends = Vec::new();
    for axis in [axis, -axis] {
        let run = stretches(&all, at, axis);
        ensure!(
            run.iter().any(Stretch::is_cylinder),
            "on: expected the rim or the side of one hole"
        );
        let is_open = !is_in_material(
            job,
            view,
            hold,
            at + axis * (run[0].span[0] - 20.0 * TOUCHING),
        )?;
        ends.push((
            (is_open, (run[0].radii[0] * 1e4).round(), -axis.z),
            axis,
            run,
        ));
    }
    let is_through = ends.iter().all(|end| end.0.0);
    let (_, axis, run) = ends.swap_remove(usize::from(ends[1].0 > ends[0].0));
    let narrowest = run
        .iter()
        .filter(|own| own.is_cylinder())
        .fold(f64::INFINITY, |least, own| least.min(own.radii[0]));
    let is_main = |own: &Bore| own.is_cylinder() && (own.radius() - narrowest).abs() < 1e-6;
    let main = run
        .iter()
        .rposition(|own| own.is_cylinder() && own.radii[0] < narrowest + 1e-6)
        .unwrap_or(0);
    let mut alike: Vec<DVec3> = Vec::new();
    for other in all
        .iter()
        .filter(|own| is_main(own) && own.axis.cross(axis).length() < 1e-6)
    {
        let (theirs, middle) = (
            stretches(&all, other.round.ends[0], axis),
            other.round.ends[0],
        );
        let mouth = theirs
            .first()
            .map(|first| middle + axis * first.span[0])
            .filter(|_| are_alike(&theirs, &run));
        alike.extend(
            mouth.filter(|mouth| alike.iter().all(|known| known.distance(*mouth) > TOUCHING)),
        );
    }
    let depth = |end: f64| {
        format!(
            " {}",
            standard
                .words
                .depth
                .replace("{}", &standard.length(end - run[0].span[0]))
        )
    };
    let count = if alike.len() > 1 {
        standard.words.count.replace("{}", &alike.len().to_string())
    } else {
        String::new()
    };
    let end = if is_through {
        format!(" {}", standard.words.through)
    } else {
        depth(run[main].span[1])
    };
    let Callout { wording, .. } = job.options()?;
    let (first, mut reading) = wording.write(
        standard,
        &format!("{count}Ø{{}}{}", end.trim_end()),
        2.0 * narrowest,
        false,
    )?;
    let mut rows = Vec::new();
    for (number, own) in run
        .iter()
        .enumerate()
        .filter(|&(number, _)| number < main || number > main && is_through)
    {
        let (widest, far_end) = (
            2.0 * own.radii[0].max(own.radii[1]),
            run[run.len() - 1].span[1],
        );
        let angle = 2.0
            * ((own.radii[0] - own.radii[1]).abs() / (own.span[1] - own.span[0]))
                .atan()
                .to_degrees();
        let reach = if number < main {
            own.span[1]
        } else {
            run[0].span[0] + far_end - own.span[0]
        };
        let row = match own.is_cylinder() {
            true if own.radii[0] < narrowest + 1e-6 => continue,
            true => format!("⌴Ø{}{}", standard.length(widest), depth(reach)),
            false => format!(
                "⌵Ø{} × {}",
                standard.length(widest),
                standard.angle(angle, None)
            ),
        };
        rows.push(if number < main {
            row
        } else {
            format!("{row} {}", standard.words.far_side)
        });
    }
    let bore = all
        .iter()
        .find(|own| is_main(own) && own.has_axis(at, axis));
    if let Some((name, end)) = bore
        .map(|bore| thread(job, view, bore, at, axis))
        .transpose()?
        .flatten()
    {
        let end = end
            .filter(|end| *end > run[0].span[0])
            .map(|end| end.min(run[main].span[1]));
        rows.insert(0, name + &end.map(depth).unwrap_or_default());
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

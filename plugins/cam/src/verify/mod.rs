//! Checking paths against the part, the fixtures and the stock as it is cut away.

mod stock;

use std::collections::BTreeSet;

use glam::DVec3;
use keryx_toolkit::rounded;
use rayon::prelude::*;
use serde::Serialize;

pub use self::stock::Stock;
use crate::model::{Model, SAME, Solid};
use crate::path::{Motion, Section};
use crate::shape::{Cutter, line};
use crate::tool::Form;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Gouge,
    Rapid,
    Holder,
    Fixture,
    Flutes,
    Travel,
    /// A wire leans into walls that the model has upright. That is what a relief is for, so it stops nothing.
    Taper,
}

#[derive(Debug, Clone, Serialize)]
pub struct Fault {
    pub kind: Kind,
    pub operation: String,
    /// Of the tip.
    pub at: DVec3,
    pub depth: f64,
}

impl Fault {
    /// Keeps the worst of each kind.
    pub fn note(all: &mut Vec<Self>, kind: Kind, at: DVec3, depth: f64) {
        match all.iter_mut().find(|own| own.kind == kind) {
            Some(known) if depth > known.depth => (known.at, known.depth) = (at, depth),
            Some(_) => {}
            None => all.push(Self {
                kind,
                operation: String::new(),
                at,
                depth,
            }),
        }
    }

    pub fn describe(&self) -> String {
        let (depth, place) = (
            rounded(self.depth),
            self.at.to_array().map(rounded).join(", "),
        );
        let text = match self.kind {
            Kind::Gouge => format!("the tool cuts {depth} mm into the part at ({place})"),
            Kind::Rapid => format!("a rapid move goes {depth} mm into the stock at ({place})"),
            Kind::Holder => {
                format!("the holder goes {depth} mm into the stock or the part at ({place})")
            }
            Kind::Fixture => {
                format!("the tool or its holder goes {depth} mm into a fixture at ({place})")
            }
            Kind::Flutes => {
                format!("the cut is {depth} mm deeper than the flutes are long at ({place})")
            }
            Kind::Travel => {
                format!("the program needs {depth} mm more travel than the machine has")
            }
            Kind::Taper => format!("the taper cuts {depth} mm into the part at ({place})"),
        };
        format!("{}: {text}", self.operation)
    }
}

/// The deepest that a form goes into a solid, beyond a slack, and where.
fn deepest(solid: &Solid, cutter: Cutter, motions: &[Motion], slack: f64) -> Option<(DVec3, f64)> {
    let (surface, pitch) = (&solid.surface, (4.0 * cutter.radius * slack).sqrt());
    let depth_at = |tip: DVec3| {
        let (mut least, mut most) = (slack, cutter.radius);
        let slimmest = surface.drop(&cutter.grown(-0.99 * most), tip.truncate(), tip.z);
        while most - least > 1e-4 && slimmest == tip.z {
            let middle = least.midpoint(most);
            *(if surface.blocks(&cutter.grown(-middle), tip) {
                &mut least
            } else {
                &mut most
            }) = middle;
        }
        (tip, most + slimmest - tip.z)
    };
    let is_low = |own: &&Motion| own.from.z.min(own.to.z) - cutter.lift < solid.top();
    let tips = motions.par_iter().filter(is_low).flat_map_iter(|own| {
        let count = ((own.to - own.from).truncate().length() / pitch)
            .ceil()
            .max(1.0);
        (1..=count as usize).map(move |step| own.from.lerp(own.to, step as f64 / count))
    });
    let worse = |worst: Option<(DVec3, f64)>, tip: DVec3| {
        let beyond = worst.map_or(slack, |own| own.1.min(0.99 * cutter.radius) + 1e-3);
        let own = surface
            .blocks(&cutter.grown(-beyond), tip)
            .then(|| depth_at(tip));
        own.filter(|own| worst.is_none_or(|worst| own.1 > worst.1))
            .or(worst)
    };
    let place_of = |own: &(DVec3, f64)| ((own.1 * 1e3).round(), own.0.to_array());
    tips.fold(|| None, worse).flatten().max_by(|a, b| {
        place_of(a)
            .partial_cmp(&place_of(b))
            .unwrap_or(std::cmp::Ordering::Equal)
    })
}

/// The wire against sections of the part near its bottom and its top.
fn wire_faults(model: &Model, section: &Section, motions: &[Motion], tolerance: f64) -> Vec<Fault> {
    let (mut faults, radius) = (Vec::new(), section.cutting.tool.radius());
    let (leanings, margin) = (Vec::from_iter(section.leanings()), 10.0 * SAME);
    let feet = BTreeSet::from_iter(
        leanings
            .iter()
            .map(|[low, _]| low.to_array().map(f64::to_bits)),
    );
    let is_upright = |place: DVec3| !feet.contains(&place.to_array().map(f64::to_bits));
    // A taper that the part does not have cuts no deeper than the wire leans.
    let lean = leanings
        .iter()
        .map(|[low, high]| (high - low).truncate().length())
        .fold(0.0, f64::max)
        + 2.0 * tolerance;
    for z in [model.part.bottom() + margin, model.part.top() - margin]
        .into_iter()
        .filter(|z| z.is_finite())
    {
        let cut = model.part.facets.section(z);
        let (near, inside) = (
            cut.grown(radius - 2.0 * tolerance, tolerance).inside(),
            cut.inside(),
        );
        let borders = Vec::from_iter(cut.borders().iter().map(|own| line::raised(own, z)));
        let straight = motions
            .iter()
            .filter(|own| !own.is_rapid && is_upright(own.from) && is_upright(own.to));
        let straight = straight
            .flat_map(|own| near.clip(&[own.from.with_z(z), own.to.with_z(z)], true))
            .map(|own| own[0].midpoint(own[1]));
        let leaning = leanings
            .iter()
            .map(|[low, high]| low.lerp(*high, (z - low.z) / (high.z - low.z)));
        let leaning = leaning
            .filter(|own| near.holds(own.truncate()))
            .map(|own| (own, true));
        for (point, leans) in straight.map(|own| (own, false)).chain(leaning) {
            let gap = borders
                .iter()
                .map(|own| line::nearest(own, point).1)
                .fold(f64::INFINITY, f64::min);
            let depth = radius
                + if inside.holds(point.truncate()) {
                    gap
                } else {
                    -gap
                };
            Fault::note(
                &mut faults,
                if leans && depth <= lean {
                    Kind::Taper
                } else {
                    Kind::Gouge
                },
                point,
                depth,
            );
        }
    }
    let fouled = model
        .fouled_at(radius, f64::NEG_INFINITY, tolerance)
        .inside();
    let upper = leanings.iter().map(|own| vec![own[1]]);
    let all = motions
        .iter()
        .filter(|own| !own.is_rapid)
        .map(|own| vec![own.from, own.to])
        .chain(upper);
    all.flat_map(|own| fouled.clip(&own, true))
        .for_each(|own| Fault::note(&mut faults, Kind::Fixture, own[0], radius));
    faults
}

/// Cuts the stock with one tool's motions, and gives the worst fault of each kind.
pub fn faults(
    model: &Model,
    stock: &mut Stock,
    section: &Section,
    motions: &[Motion],
    tolerance: f64,
) -> Vec<Fault> {
    let (cutting, slack, mut faults) = (
        &section.cutting,
        1.1 * tolerance + 1e-3 + section.slack,
        Vec::new(),
    );
    if cutting.tool.shape == Form::Wire {
        stock.cut(
            cutting,
            &Vec::from_iter(motions.iter().copied().filter(|own| !own.is_rapid)),
        );
        return wire_faults(model, section, motions, tolerance);
    }
    let whole = if cutting.tool.shape == Form::Tap {
        Cutter::flat(cutting.tool.radius())
    } else {
        cutting.tool.cutter()
    };
    let mut checks = vec![
        (Kind::Gouge, &model.part, cutting.tool.cutter()),
        (Kind::Fixture, &model.fixtures, whole),
    ];
    for (part, height) in cutting.holder_parts() {
        let raised = Cutter {
            lift: -height,
            ..part
        };
        checks.extend([
            (Kind::Holder, &model.part, raised),
            (Kind::Fixture, &model.fixtures, raised),
        ]);
    }
    for (kind, solid, cutter) in checks {
        deepest(solid, cutter, motions, slack)
            .into_iter()
            .for_each(|(at, depth)| Fault::note(&mut faults, kind, at, depth));
    }
    stock
        .cut(cutting, motions)
        .into_iter()
        .for_each(|own| Fault::note(&mut faults, own.kind, own.at, own.depth));
    faults
}

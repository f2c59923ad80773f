//! What is drawn for the feature that is selected: its plot, or its study's supports and loads.

use glam::DVec3;
use keryx_sdk::display::{Color, Mark};
use keryx_sdk::{Command, Host, Id, Plugin, Result, Value, args, from_value};
use keryx_toolkit::colors;
use keryx_toolkit::instances::placed_bodies;
use keryx_toolkit::recent::{Recent, stamp};
use serde::Deserialize;

use super::selected;
use crate::model::Model;
use crate::post::arrow;
use crate::post::graph::Graph;
use crate::post::plot::{Drawing, Plot};
use crate::post::scale::triangles;
use crate::study::definitions::Definition;
use crate::study::stored::StoredResults;
use crate::study::target::Target;
use crate::study::{Condition, GRAPH, PLOT, Study, facets};

const HELD: Color = colors::GREEN;
const LOADED: Color = colors::RED;
const HEATED: Color = colors::ORANGE;
const OTHER: Color = colors::VIOLET;
const ARROWS: usize = 14;

pub fn register(plugin: &mut Plugin) {
    plugin.add(selected_marks);
    plugin.declare(
        "ui.overlay",
        args! { name: "fem.plots", label: "Analysis", command: Marks::ID },
    );
}

/// Returns the marks of the study, condition or plot that is selected in the tree.
#[derive(Command, Deserialize)]
#[command(id = "fem.marks", kind = Query, output = Vec<Mark>, internal)]
struct Marks {}

/// What is wrong is told in the panel and the tree.
fn selected_marks(host: &Host, _: Marks) -> Result<Vec<Mark>> {
    Ok(selected(host)?
        .and_then(|(id, study)| marks(&study.ok()?, id).ok())
        .unwrap_or_default())
}

/// Well apart, each with its facet's normal.
fn scattered(facets: &[[DVec3; 3]]) -> Vec<(DVec3, DVec3)> {
    let inside = |&[a, b, c]: &[DVec3; 3]| {
        let shares = (0..4)
            .flat_map(|i| (0..4 - i).map(move |j| [i, j].map(|own| (f64::from(own) + 0.33) / 4.0)));
        shares.map(move |[u, v]| {
            (
                a + u * (b - a) + v * (c - a),
                (b - a).cross(c - a).normalize_or_zero(),
            )
        })
    };
    let mut rest = Vec::from_iter(
        facets
            .iter()
            .step_by(facets.len().div_ceil(400).max(1))
            .flat_map(inside)
            .map(|own| (own, f64::MAX)),
    );
    let mut taken = Vec::new();
    while let Some(&(next, _)) = rest
        .iter()
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .filter(|own| own.1 > 0.0 && taken.len() < ARROWS)
    {
        rest.iter_mut()
            .for_each(|own| own.1 = own.1.min(own.0.0.distance(next.0)));
        taken.push(next);
    }
    taken
}

/// The triangles, segments or points that a condition is on.
fn facets_under(study: &Study, target: &Target, tolerance: f64) -> Result<Vec<[DVec3; 3]>> {
    let mut all = Vec::new();
    match target {
        Target::References(references) => {
            for reference in references {
                all.extend(facets(study.host, reference, tolerance)?);
            }
        }
        Target::Bodies(subjects) => {
            for wanted in placed_bodies(study.host, subjects)? {
                for placed in study.instances()?.copies_of(&wanted) {
                    all.extend(facets(
                        study.host,
                        &placed.placed_shape(study.host)?.into(),
                        tolerance,
                    )?);
                }
            }
        }
        &Target::Point(at) => all.push([at; 3]),
        _ => {}
    }
    Ok(all)
}

fn of_condition(
    study: &Study,
    condition: &Condition,
    size: f64,
    is_selected: bool,
) -> Result<Vec<Mark>> {
    let color = match &condition.definition {
        definition if definition.is_support() => HELD,
        definition if definition.is_load() => LOADED,
        definition if definition.is_for_heat() => HEATED,
        _ if is_selected => OTHER,
        _ => return Ok(Vec::new()),
    };
    let facets = facets_under(study, &condition.target, size / 300.0)?;
    let spots = scattered(&facets);
    let length = size / 14.0;
    let direction = |normal: DVec3| match &condition.definition {
        Definition::Force(force) => from_value::<DVec3>(force.total.clone())
            .ok()?
            .try_normalize(),
        Definition::Moment(moment) => from_value::<DVec3>(moment.total.clone())
            .ok()?
            .try_normalize(),
        Definition::Displace(displace) => displace.by.try_normalize(),
        Definition::Pressure(pressure) => Some(-pressure.value.signum() * normal),
        _ => None,
    };
    let arrows = spots.iter().filter_map(|&(at, normal)| {
        let way = direction(normal)? * length;
        Some(if way.dot(normal) < 0.0 {
            arrow(at - way, at)
        } else {
            arrow(at, at + way)
        })
    });
    let lift = |own: &[DVec3; 3]| {
        own.map(|at| {
            at + (own[1] - own[0]).cross(own[2] - own[0]).normalize_or_zero() * size / 1500.0
        })
    };
    let mut tint = color;
    tint.0[3] = if is_selected { 0xB0 } else { 0x68 };
    let mut marks = vec![
        triangles(&Vec::from_iter(facets.iter().flat_map(lift))).color(tint),
        Mark::segments(
            facets
                .iter()
                .filter(|own| own[1] == own[2])
                .map(|own| [own[0], own[1]]),
        )
        .color(color)
        .width(4.0),
        Mark::segments(arrows.flatten()).color(color).width(2.0),
        Mark::dots(
            facets
                .iter()
                .filter(|own| own[0] == own[1])
                .map(|own| own[0]),
        )
        .color(color)
        .width(9.0),
    ];
    marks.extend(
        spots
            .first()
            .map(|first| Mark::label(first.0, &condition.feature.name).color(color)),
    );
    Ok(marks)
}

/// For a deck, which has no geometry to show them on.
fn of_nodes(
    Model {
        mesh,
        mechanics,
        heat,
        ..
    }: &Model,
) -> Vec<Mark> {
    let (point, length) = (
        |node: u32| mesh.points[node as usize],
        mesh.diagonal() / 14.0,
    );
    let forces = mechanics
        .forces
        .iter()
        .filter(|own| own.0.1 < 3 && *own.1 != 0.0)
        .step_by(mechanics.forces.len().div_ceil(300).max(1));
    let arrows = forces.flat_map(|(&(node, axis), own)| {
        arrow(
            point(node),
            point(node) + DVec3::AXES[axis as usize] * length.copysign(*own),
        )
    });
    vec![
        Mark::dots(
            mechanics
                .held
                .keys()
                .filter(|own| own.1 < 3)
                .map(|own| point(own.0)),
        )
        .color(HELD)
        .width(5.0),
        Mark::dots(heat.held.keys().map(|&own| point(own)))
            .color(HEATED)
            .width(5.0),
        Mark::segments(arrows).color(LOADED).width(2.0),
    ]
}

fn conditions(study: &Study, selected: Id) -> Result<Vec<Mark>> {
    if study.is_deck() {
        let (plot, solved) = (Plot::of_mesh(), study.unsolved()?);
        let drawing = Drawing::new(&plot, &solved, false)?;
        return Ok([drawing.draw(drawing.frames[0])?, of_nodes(&solved.model)].concat());
    }
    let measures: Value = study
        .host
        .call("measure.shape", args! { of: study.subjects() })?;
    let size = from_value::<DVec3>(measures.get("size").clone())?.length();
    let all = study.conditions()?;
    Ok(all
        .iter()
        .filter_map(|condition| {
            of_condition(study, condition, size, condition.feature.id == selected).ok()
        })
        .flatten()
        .collect())
}

fn plot(study: &Study, id: Id) -> Result<Vec<Mark>> {
    static DRAWN: Recent<Vec<Mark>> = Recent::new(2);
    let (plot, solved) = study.plot(id)?;
    let (stored, values) = (
        study.host.digest::<StoredResults>(study.id)?,
        study.feature(id)?.values(study.host)?,
    );
    let drawn = DRAWN.get(
        stamp(&(
            study.stamp()?,
            stored,
            values,
            &plot.kind,
            solved.model.mesh.points.len(),
        ))?,
        || Drawing::new(&plot, &solved, false).and_then(|own| own.draw(own.frames[0])),
    );
    drawn.map(|own| own.to_vec())
}

fn marks(study: &Study, id: Id) -> Result<Vec<Mark>> {
    let own = study.feature(id)?;
    let mut marks = match own.command.as_str() {
        GRAPH => {
            let Graph { from, to, .. } = from_value(own.values(study.host)?)?;
            let ends = [from, to.unwrap_or(from)];
            vec![
                Mark::dots(ends).width(8.0),
                Mark::segments([ends]).width(3.0).on_top(),
            ]
        }
        _ if id == study.id && study.is_deck() && study.staleness()?.is_some() => {
            conditions(study, id)?
        }
        command if command == PLOT || id == study.id => {
            plot(study, id).or_else(|_| conditions(study, id))?
        }
        _ => conditions(study, id)?,
    };
    marks.retain(|own| !own.points.is_empty() || !own.colors.is_empty());
    Ok(marks)
}

//! Takes small holes and fillets off a copy of a solid.

use glam::{DVec2, DVec3};
use keryx_sdk::{Host, Id, Result, ShapeHandle, Value, args};
use serde::Deserialize;

use super::Meshing;
use super::regions::facets;
use crate::model::mesh::place;

/// The mean of its unit normals is shorter than this on half a cylinder, and longer on a blend.
const HALF_ROUND: f64 = 0.65;

/// A face that turns further across itself is a bead or a groove.
const MOST_TURN: f64 = 2.4;

#[derive(Deserialize)]
struct Measures {
    #[serde(rename = "type")]
    form: String,
    area: f64,
    centroid: DVec3,
    direction: Option<DVec3>,
}

struct Face {
    reference: Value,
    measures: Measures,
    /// Where it is most curved, at its middle.
    radius: f64,
    /// Of that curvature, if it is hollow.
    center: DVec3,
    points: Vec<DVec3>,
    /// In radians, the way that it is most curved.
    turn: f64,
    openness: f64,
    is_hollow: bool,
}

impl Face {
    fn new(host: &Host, reference: Value) -> Result<Self> {
        let measures: Measures = host.call("measure.face", args! { face: reference.clone() })?;
        let middle = host.surface_at(reference.clone(), DVec2::splat(0.5))?;
        let radius = 1.0 / middle.curvatures.map_or(0.0, |[a, b]| a.abs().max(b.abs()));
        let facets = facets(
            host,
            &reference,
            (measures.area.sqrt().min(radius) / 50.0).max(1e-3),
        )?;
        let normals = || {
            facets
                .iter()
                .map(|[a, b, c]| ((b - a).cross(c - a) / 2.0, (a + b + c) / 3.0))
        };
        let openness = normals().map(|own| own.0).sum::<DVec3>().length() / measures.area;
        let is_hollow = normals()
            .map(|(normal, at)| normal.dot(at - measures.centroid))
            .sum::<f64>()
            < 0.0;
        let turn_along = |way: DVec2| {
            let all = host.sample(
                reference.clone(),
                (0..=8).map(|at| DVec2::splat(0.5) + way * (f64::from(at) / 8.0 - 0.5)),
            )?;
            let sum = |flat: &[f64]| {
                flat.as_chunks()
                    .0
                    .array_windows()
                    .map(|&[a, b]| DVec3::from(a).distance(b.into()))
                    .sum::<f64>()
            };
            Ok::<_, keryx_sdk::Error>((sum(&all.normals) / sum(&all.points), sum(&all.normals)))
        };
        let [along, across] = [turn_along(DVec2::X)?, turn_along(DVec2::Y)?];
        let turn = if along.0 > across.0 {
            along.1
        } else {
            across.1
        };
        let center = middle.point + middle.normal.unwrap_or_default() * radius.min(1e9);
        Ok(Self {
            reference,
            measures,
            radius,
            center,
            points: facets.into_flattened(),
            turn,
            openness,
            is_hollow,
        })
    }

    fn touches(&self, other: &Face) -> bool {
        let near = |a: &DVec3| {
            other
                .points
                .iter()
                .any(|b| a.distance(*b) < 0.3 * self.radius.min(other.radius))
        };
        self.points.iter().any(near)
    }
}

/// Each hole's walls, with the faces of its bottom and its steps.
fn holes(faces: &[Face], diameter: f64) -> Vec<Vec<usize>> {
    let (most, mut groups) = (diameter / 2.0 * (1.0 + 1e-6), Vec::<Vec<usize>>::new());
    for (at, wall) in faces.iter().enumerate() {
        let is_wall = wall.measures.form == "cylinder"
            && wall.is_hollow
            && wall.openness < HALF_ROUND
            && wall.radius <= most;
        let Some(axis) = wall
            .measures
            .direction
            .filter(|_| is_wall && !groups.iter().flatten().any(|&own| own == at))
        else {
            continue;
        };
        let is_inside = |own: &Face| {
            own.points
                .iter()
                .all(|point| (point - wall.center).reject_from(axis).length() <= most)
        };
        let (mut group, mut inside) = (
            vec![at],
            Vec::from_iter((0..faces.len()).filter(|&own| own != at && is_inside(&faces[own]))),
        );
        while let Some(next) = inside
            .iter()
            .position(|&own| group.iter().any(|&known| faces[known].touches(&faces[own])))
        {
            group.push(inside.swap_remove(next));
        }
        groups.push(group);
    }
    groups
}

/// Blends that run into each other go together.
fn fillets(faces: &[Face], radius: f64, taken: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let is_blend = |own: &Face| match own.measures.form.as_str() {
        "cylinder" | "sphere" => own.openness > HALF_ROUND,
        "plane" | "cone" => false,
        _ => own.turn < MOST_TURN,
    };
    let is_small = |&at: &usize| faces[at].radius <= radius * (1.0 + 1e-3) && is_blend(&faces[at]);
    let mut groups = Vec::<Vec<usize>>::new();
    for at in (0..faces.len())
        .filter(is_small)
        .filter(|at| !taken.iter().flatten().any(|own| own == at))
    {
        let joined = groups.extract_if(.., |group| {
            group.iter().any(|&own| faces[own].touches(&faces[at]))
        });
        let group = joined.flatten().chain([at]).collect();
        groups.push(group);
    }
    groups
}

/// What cannot be taken off stays, with a warning.
pub fn simplified(
    host: &Host,
    body: Id,
    shape: ShapeHandle,
    meshing: &Meshing,
) -> Result<ShapeHandle> {
    if meshing.holes.or(meshing.fillets).is_none() {
        return Ok(shape);
    }
    let references: Vec<Value> = host.call("select.faces", args! { of: body })?;
    let faces = references
        .into_iter()
        .map(|own| Face::new(host, own))
        .collect::<Result<Vec<_>>>()?;
    let mut groups = meshing
        .holes
        .map(|own| holes(&faces, own))
        .unwrap_or_default();
    groups.extend(
        meshing
            .fillets
            .map(|own| fillets(&faces, own, &groups))
            .unwrap_or_default(),
    );
    let without = |gone: &[usize]| {
        let gone = Value::from_iter(gone.iter().map(|&own| faces[own].reference.clone()));
        host.call::<ShapeHandle>("shape.restore", args! { shape: shape, faces: gone })
    };
    if let Some(Ok(all)) = (!groups.is_empty()).then(|| without(&groups.concat())) {
        return Ok(all);
    }
    let (mut best, mut gone) = (shape, Vec::new());
    for group in groups {
        host.progress(0.0, "Suppressing small features")?;
        match without(&[&gone[..], &group].concat()) {
            Ok(own) => (best, gone) = (own, [gone, group].concat()),
            Err(_) => host.warn(&format!(
                "the hole or fillet at {} could not be suppressed",
                place(faces[group[0]].measures.centroid)
            ))?,
        }
    }
    Ok(best)
}

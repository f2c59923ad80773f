//! Telling apart twins: pieces that have one name and the same faces around them, such as the two ends of a hole across
//! a tube.

use std::collections::BTreeSet;

use glam::DVec3;
use keryx_sdk::Result;
use serde::{Deserialize, Serialize};

use crate::{Dimension, Named, Origin, SMALLEST, Sub};

/// Namesakes that run on into each other. The kernel divides a face or edge wherever it crosses a seam, and a change
/// of dimension can move it on or off one.
pub(crate) type Run = Vec<Sub>;

/// The least gap between twins that a new reference relies on. Centroids of free-form faces are not exact.
const CLEAR_GAP: f64 = 1e-3;
/// How many faces of a kind are tried for an order.
const MAX_FACES: usize = 12;
/// The least sine between two normals whose cross product is relied on.
const CLEAR_SINE: f64 = 0.2;

/// The directions in a surface's frame that twins are ranked along, by the number that is saved, and how far each is
/// trusted. Z is the surface's axis, and x and y only follow its seam. The last is for twins that stand in a grid.
const AXES: [(DVec3, f64); 4] = [
    (DVec3::X, 0.5),
    (DVec3::Y, 0.5),
    (DVec3::Z, 1.0),
    (DVec3::new(0.31, 0.17, 0.93), 0.01),
];

const AXIS: &[usize] = &[2];
const ALL_AXES: &[usize] = &[0, 1, 2, 3];

const FLAT: &[&str] = &["plane"];
const ROUND: &[&str] = &["cylinder", "cone", "sphere", "torus"];
const CURVED: &[&str] = &["cylinder", "cone", "sphere", "torus", "freeform"];

/// A twin by its rank in an order that moves with the model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Twin {
    face: Origin,
    axis: usize,
    rank: usize,
    count: usize,
    #[serde(default, skip_serializing_if = "Order::is_on_face")]
    order: Order,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Order {
    /// Along an axis of a face that they all lie on.
    #[default]
    OnFace,
    /// Along an axis of some other face.
    BesideFace,
    /// Along the outward normal of a flat face.
    Normal,
    /// Along the cross product of that normal and another face's.
    Across(Origin),
    /// By length or area, for twins that lie one within the other.
    Size,
}

impl Order {
    fn is_on_face(&self) -> bool {
        *self == Self::OnFace
    }
}

/// A twin that no order tells from the others. It is found only while it stays as it is.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Place {
    centroid: DVec3,
    size: f64,
    /// Its number in the shape, for twins that coincide.
    index: u32,
    count: usize,
}

struct Measured<'a> {
    run: &'a Run,
    centroid: DVec3,
    size: f64,
}

/// The distance from one of some positions to the nearest other.
fn gap_at(positions: &[f64], at: usize) -> f64 {
    let others = positions
        .iter()
        .enumerate()
        .filter(|&(other, _)| other != at);
    others
        .map(|(_, position)| (position - positions[at]).abs())
        .fold(f64::INFINITY, f64::min)
}

fn rank_of(positions: &[f64], at: usize) -> usize {
    positions
        .iter()
        .filter(|&&position| position < positions[at])
        .count()
}

fn along(points: &[DVec3], axis: usize) -> Vec<f64> {
    points
        .iter()
        .map(|point| point.dot(AXES[axis % AXES.len()].0))
        .collect()
}

fn along_direction(twins: &[Measured], direction: DVec3) -> Vec<f64> {
    twins
        .iter()
        .map(|twin| twin.centroid.dot(direction))
        .collect()
}

impl Named {
    fn measured<'a>(&self, twins: &'a [Run]) -> Result<Vec<Measured<'a>>> {
        let mut measured = Vec::new();
        for run in twins {
            let extent = self.shape.joint_extent(run)?;
            measured.push(Measured {
                run,
                centroid: extent.centroid.into(),
                size: extent.amount,
            });
        }
        Ok(measured)
    }

    /// The order in which `sub` stands clear of its twins, by the nearest faces that give one.
    pub(crate) fn twin(&self, sub: Sub, twins: &[Run]) -> Option<Twin> {
        let topology = &self.shape.topology;
        let picked = twins.iter().position(|run| run.contains(&sub))?;
        let twins = self.measured(twins).ok()?;
        if twins
            .iter()
            .all(|twin| twin.centroid.distance(twins[0].centroid) < CLEAR_GAP)
        {
            let sizes: Vec<f64> = twins.iter().map(|twin| twin.size).collect();
            let (face, rank) = (*self.origins(sub).first()?, rank_of(&sizes, picked));
            let twin = Twin {
                face,
                axis: 0,
                rank,
                count: twins.len(),
                order: Order::Size,
            };
            return (gap_at(&sizes, picked) > CLEAR_GAP).then_some(twin);
        }
        let of_kinds = |faces: &mut dyn Iterator<Item = Sub>, kinds: &[&str]| -> Vec<Sub> {
            let is_wanted = |face: &Sub| {
                // A spline has no frame, whatever it really is.
                let is_spline = self.shape.is_stored_freeform(*face).unwrap_or(false);
                let name = if is_spline {
                    Ok("freeform".into())
                } else {
                    self.shape.geometry_name(*face)
                };
                name.is_ok_and(|name| kinds.contains(&name.as_str()))
            };
            faces.filter(is_wanted).take(MAX_FACES).collect()
        };
        let under = |kinds| of_kinds(&mut topology.faces_at(sub).into_iter(), kinds);
        let around = |kinds| of_kinds(&mut topology.surroundings(sub).into_iter(), kinds);
        let anywhere = |kinds| of_kinds(&mut self.shape.subs(Dimension::Face), kinds);
        let by_frame =
            |order, faces: Vec<Sub>, axes| self.order_by_frame(&twins, picked, order, &faces, axes);
        let by_normals = |faces: Vec<Sub>| self.order_by_normals(&twins, picked, &faces);
        // Axes and normals come first. The kernel chooses the rest of a frame, and for a plane may choose anew in each run.
        by_frame(Order::OnFace, under(ROUND), AXIS)
            .or_else(|| by_normals(around(FLAT)))
            .or_else(|| by_frame(Order::BesideFace, around(ROUND), AXIS))
            .or_else(|| by_normals([around(FLAT), anywhere(FLAT)].concat()))
            .or_else(|| by_frame(Order::OnFace, under(CURVED), ALL_AXES))
            .or_else(|| by_frame(Order::BesideFace, around(CURVED), ALL_AXES))
            .or_else(|| by_frame(Order::BesideFace, anywhere(ROUND), ALL_AXES))
            .or_else(|| by_frame(Order::BesideFace, anywhere(FLAT), ALL_AXES))
    }

    /// The outward normal of the flat faces of a name, if they agree.
    fn normal_of(&self, name: Origin) -> Option<DVec3> {
        let mut found: Option<DVec3> = None;
        for face in self.bearers(Dimension::Face, &[name]) {
            let known = self.face_normals.borrow().get(&face).copied();
            let normal = known.or_else(|| {
                let geometry = self
                    .shape
                    .geometry(face)
                    .ok()
                    .filter(|geometry| geometry.name == "plane")?;
                Some(geometry.direction.into())
            })?;
            self.face_normals.borrow_mut().insert(face, normal);
            if found.get_or_insert(normal).distance(normal) > SMALLEST {
                return None;
            }
        }
        found
    }

    fn order_by_normals(&self, twins: &[Measured], picked: usize, faces: &[Sub]) -> Option<Twin> {
        let mut normals = Vec::new();
        for &name in faces.iter().filter_map(|&face| self.origins(face).first()) {
            normals.extend(self.normal_of(name).map(|normal| (name, normal)));
        }
        let (mut best, mut best_gap) = (None, CLEAR_GAP);
        let mut consider = |face, order, direction: DVec3| {
            let positions = along_direction(twins, direction);
            let gap = gap_at(&positions, picked);
            if gap > best_gap + SMALLEST {
                best_gap = gap;
                best = Some(Twin {
                    face,
                    axis: 0,
                    rank: rank_of(&positions, picked),
                    count: twins.len(),
                    order,
                });
            }
        };
        for &(face, normal) in &normals {
            consider(face, Order::Normal, normal);
        }
        for (at, &(face, normal)) in normals.iter().enumerate() {
            for &(other, other_normal) in &normals[..at] {
                let across = normal.cross(other_normal);
                if across.length() > CLEAR_SINE {
                    consider(face, Order::Across(other), across);
                }
            }
        }
        best
    }

    fn order_by_frame(
        &self,
        twins: &[Measured],
        picked: usize,
        order: Order,
        faces: &[Sub],
        axes: &[usize],
    ) -> Option<Twin> {
        let (mut best, mut best_clearness) = (None, 0.0);
        for &face in faces.iter().filter_map(|&face| self.origins(face).first()) {
            let Some(carriers) = self.carriers(twins, face, order) else {
                continue;
            };
            // Positions in the frames of different surfaces say nothing of the twins' order.
            if !self.share_frame(&carriers, twins[picked].centroid) {
                continue;
            }
            let Ok(points) = self.in_frames(twins, &carriers) else {
                continue;
            };
            for &axis in axes {
                let (_, trust) = AXES[axis];
                let positions = along(&points, axis);
                let gap = gap_at(&positions, picked);
                if gap > CLEAR_GAP && trust * gap > best_clearness {
                    best_clearness = trust * gap;
                    best = Some(Twin {
                        face,
                        axis,
                        rank: rank_of(&positions, picked),
                        count: twins.len(),
                        order,
                    });
                }
            }
        }
        best
    }

    /// For each twin, the face of that name in whose frame it is measured.
    fn carriers(&self, twins: &[Measured], face: Origin, order: Order) -> Option<Vec<Sub>> {
        if order == Order::OnFace {
            let carrier = |twin: &Measured| {
                let faces = self.shape.topology.faces_at(twin.run[0]);
                faces
                    .into_iter()
                    .find(|&candidate| self.origins(candidate).contains(&face))
            };
            return twins.iter().map(carrier).collect();
        }
        let pieces = self.bearers(Dimension::Face, &[face]);
        let first = *pieces.first()?;
        self.share_frame(&pieces, twins[0].centroid)
            .then(|| vec![first; twins.len()])
    }

    fn share_frame(&self, faces: &[Sub], probe: DVec3) -> bool {
        let distinct: BTreeSet<Sub> = faces.iter().copied().collect();
        if distinct.len() < 2 {
            return true;
        }
        // Off any plane of symmetry, in which mirrored frames would agree.
        let probe = (probe + AXES[3].0).to_array();
        let mut positions = Vec::new();
        for face in distinct {
            let Ok(position) = self.shape.local_position(face, probe) else {
                return false;
            };
            positions.push(DVec3::from(position));
        }
        positions
            .iter()
            .all(|position| position.distance(positions[0]) < SMALLEST)
    }

    fn in_frames(&self, twins: &[Measured], carriers: &[Sub]) -> Result<Vec<DVec3>> {
        let mut points = Vec::new();
        for (twin, &carrier) in twins.iter().zip(carriers) {
            points.push(
                self.shape
                    .local_position(carrier, twin.centroid.into())?
                    .into(),
            );
        }
        Ok(points)
    }

    /// `None` if the faces that give the order are gone.
    fn positions(&self, twins: &[Measured], wanted: &Twin) -> Result<Option<Vec<f64>>> {
        Ok(match wanted.order {
            Order::Size => Some(twins.iter().map(|twin| twin.size).collect()),
            Order::Normal => self
                .normal_of(wanted.face)
                .map(|normal| along_direction(twins, normal)),
            Order::Across(other) => {
                let normals = self.normal_of(wanted.face).zip(self.normal_of(other));
                normals.map(|(normal, other_normal)| {
                    along_direction(twins, normal.cross(other_normal))
                })
            }
            Order::OnFace | Order::BesideFace => {
                match self.carriers(twins, wanted.face, wanted.order) {
                    Some(carriers) => Some(along(&self.in_frames(twins, &carriers)?, wanted.axis)),
                    None => None,
                }
            }
        })
    }

    pub(crate) fn find_twin<'a>(&self, wanted: &Twin, twins: &'a [Run]) -> Result<Option<&'a Run>> {
        if twins.len() != wanted.count || twins.is_empty() {
            return Ok(None);
        }
        let twins = self.measured(twins)?;
        let Some(positions) = self.positions(&twins, wanted)? else {
            return Ok(None);
        };
        let found = (0..twins.len()).find(|&at| rank_of(&positions, at) == wanted.rank);
        Ok(found
            .filter(|&at| gap_at(&positions, at) > SMALLEST)
            .map(|at| twins[at].run))
    }

    pub(crate) fn place_among(&self, sub: Sub, twins: &[Run]) -> Result<Place> {
        let run = twins
            .iter()
            .find(|run| run.contains(&sub))
            .cloned()
            .unwrap_or_else(|| vec![sub]);
        let extent = self.shape.joint_extent(&run)?;
        Ok(Place {
            centroid: extent.centroid.into(),
            size: extent.amount,
            index: sub.index,
            count: twins.len(),
        })
    }

    pub(crate) fn find_in_place<'a>(
        &self,
        place: &Place,
        twins: &'a [Run],
    ) -> Result<Option<&'a Run>> {
        if twins.len() != place.count {
            return Ok(None);
        }
        let mut found = self.measured(twins)?;
        found.retain(|twin| {
            twin.centroid.distance(place.centroid) < SMALLEST
                && (twin.size - place.size).abs() < SMALLEST
        });
        if found.len() > 1 {
            found.retain(|twin| twin.run.iter().any(|sub| sub.index == place.index));
        }
        Ok(found.first().map(|twin| twin.run))
    }
}

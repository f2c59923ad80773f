//! Pockets, slots and bosses. Each is found from its floor, or from the loop that it leaves in a flat face.

use std::collections::BTreeSet;

use glam::{DAffine3, DMat3, DVec3};
use keryx_sdk::Result;
use serde::Serialize;

use super::{Border, PARALLEL, tidy};
use crate::face_bridge::ffi::SurfaceKind;
use crate::{Dimension, Named, Shape, Sub};

/// The sine of the most draft that a wall may have.
const MOST_DRAFT: f64 = 0.26;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum PrismaticKind {
    Pocket,
    /// Its walls are two parallel planes, with round or open ends.
    Slot,
    Boss,
}

pub struct Prismatic {
    pub kind: PrismaticKind,
    pub faces: Vec<Sub>,
    /// A pocket's floor, or a boss's top. One that goes through has none.
    pub floor: Vec<Sub>,
    /// The middle of its mouth, or of a boss's base.
    pub at: DVec3,
    /// Out of the face that it is in.
    pub normal: DVec3,
    /// Along its length.
    pub direction: DVec3,
    pub length: f64,
    pub width: f64,
    /// Or a boss's height.
    pub depth: f64,
    /// Of a round boss.
    pub diameter: Option<f64>,
    /// The least between its walls.
    pub corner_radius: Option<f64>,
    /// Its floor runs out of the part at a side.
    pub is_open: bool,
}

struct Outline {
    is_boss: bool,
    normal: DVec3,
    faces: Vec<Sub>,
    floor: Vec<Sub>,
    is_open: bool,
}

impl Border {
    /// A fillet counts as the edge that it has rounded.
    fn is_concave(&self) -> bool {
        self.angle < 0.0 || self.is_smooth() && self.far.curvature_across < -1e-6
    }
}

impl Shape {
    fn outer_borders(&self, face: Sub) -> Vec<Border> {
        let mut borders = self.borders(face);
        borders.retain(|border| self.topology.outline(face).contains(&border.edge));
        borders
    }

    /// Whether it is flat or round, and stands about along a direction.
    fn is_wall(&self, face: Sub, direction: DVec3) -> bool {
        let form = self.form(face);
        match form.kind {
            SurfaceKind::Plane => form.axis().dot(direction).abs() < MOST_DRAFT,
            SurfaceKind::Cylinder => form.axis().cross(direction).length() < 2.0 * MOST_DRAFT,
            _ => {
                let is_upright = |border: &Border| {
                    DVec3::from(border.near.normal).dot(direction).abs() < MOST_DRAFT
                };
                self.borders(face).iter().all(is_upright)
            }
        }
    }

    /// The two flat walls of the turned groove that a face is the floor of, or none.
    pub(crate) fn groove_walls(&self, floor: Sub) -> Vec<Sub> {
        let form = self.form(floor);
        if form.kind != SurfaceKind::Cylinder {
            return Vec::new();
        }
        let pieces = self.whole_face(floor);
        let mut rim = Vec::from_iter(pieces.iter().flat_map(|&piece| self.borders(piece)));
        rim.retain(|border| !pieces.contains(&border.neighbor));
        let is_walled = |border: &Border| {
            border.is_concave() && self.form(border.neighbor).is_plane_across(form.axis())
        };
        match rim.iter().all(is_walled) {
            true => rim
                .iter()
                .flat_map(|border| self.whole_face(border.neighbor))
                .collect(),
            false => Vec::new(),
        }
    }

    /// A floor has walls that rise from most of its outline.
    fn pocket_on(&self, floor: Vec<Sub>) -> Option<Outline> {
        let normal = self.form(floor[0]).axis();
        let mut rim = Vec::from_iter(floor.iter().flat_map(|&piece| self.outer_borders(piece)));
        rim.retain(|border| !floor.contains(&border.neighbor));
        let (walled, open): (Vec<Border>, Vec<Border>) =
            rim.into_iter().partition(Border::is_concave);
        let mut faces = BTreeSet::from_iter(floor.iter().copied());
        let mut wall_normals = Vec::new();
        for border in &walled {
            faces.insert(border.neighbor);
            if self.is_wall(border.neighbor, normal) {
                wall_normals.push(border.far_normal());
                continue;
            }
            // Beyond a fillet or a chamfer.
            for beyond in self.borders(border.neighbor) {
                if beyond.angle <= 0.0
                    && self.is_wall(beyond.neighbor, normal)
                    && DVec3::from(beyond.far.inward).dot(normal) > 0.9
                {
                    faces.insert(beyond.neighbor);
                    wall_normals.push(beyond.far_normal());
                }
            }
        }
        // A step has no two walls that face each other.
        let has_opposed_walls = wall_normals
            .iter()
            .any(|a| wall_normals.iter().any(|b| a.dot(*b) < -0.8));
        let is_round = open.is_empty() && !wall_normals.is_empty();
        (has_opposed_walls || is_round).then(|| Outline {
            is_boss: false,
            normal,
            faces: faces.into_iter().collect(),
            floor,
            is_open: !open.is_empty(),
        })
    }

    /// What hangs on an inner loop of a flat face, as far as the inner loops of others.
    fn behind_loop(&self, base: Sub, first: &Border) -> Option<Outline> {
        let normal = self.form(base).axis();
        let faces = Self::flood([first.neighbor], |face| {
            let is_outer_of = |edge: Sub, other: Sub| self.topology.outline(other).contains(&edge);
            let mut next = Vec::new();
            for &edge in self.topology.outline(face) {
                next.extend(
                    self.topology
                        .above(edge)
                        .iter()
                        .filter(|&&other| is_outer_of(edge, other)),
                );
            }
            // A boss goes on past a groove.
            next.extend(self.groove_walls(face));
            let is_groove =
                |&other: &Sub| !self.form(other).faces_axis && !self.groove_walls(other).is_empty();
            next.extend(self.neighbors(face).into_iter().filter(is_groove));
            next
        });
        if faces.contains(&base) || !faces.iter().any(|&face| self.is_wall(face, normal)) {
            return None;
        }
        let height = |face: &Sub| self.form(*face).origin().dot(normal);
        let flats = faces
            .iter()
            .filter(|&&face| self.form(face).is_plane_across(normal));
        let is_boss = first.is_concave();
        let floor = match is_boss {
            true => self.whole_face(*flats.max_by(|a, b| height(a).total_cmp(&height(b)))?),
            // One with a floor is found from that.
            false if flats.count() > 0 => return None,
            false => Vec::new(),
        };
        Some(Outline {
            is_boss,
            normal,
            faces,
            floor,
            is_open: false,
        })
    }

    fn measured(&self, outline: Outline) -> Result<Prismatic> {
        let normal = outline.normal;
        let walls = Vec::from_iter(
            outline
                .faces
                .iter()
                .copied()
                .filter(|&face| self.is_wall(face, normal)),
        );
        let (flat, curved): (Vec<Sub>, Vec<Sub>) = walls
            .iter()
            .partition(|&&wall| self.form(wall).kind == SurfaceKind::Plane);
        let largest = flat
            .iter()
            .max_by(|a, b| self.area(**a).total_cmp(&self.area(**b)));
        let across = largest.map_or(normal.any_orthonormal_vector(), |&wall| {
            self.form(wall)
                .axis()
                .reject_from_normalized(normal)
                .normalize()
        });
        let to_model = DMat3::from_cols(across.cross(normal), across, normal);
        let bounds_of = |faces: &[Sub]| {
            self.subset(faces)?
                .shape
                .placed_bounds(DAffine3::from_mat3(to_model.transpose()))
        };
        let all = bounds_of(&outline.faces)?;
        // The wall of an open pocket may go on past it, and a fillet at a mouth is no part of its width.
        let plan = match outline.is_open {
            true => bounds_of(&Vec::from_iter(
                outline
                    .faces
                    .iter()
                    .copied()
                    .filter(|face| !walls.contains(face)),
            ))?,
            false => bounds_of(&walls)?,
        };
        let size = plan.size();
        let radii = Vec::from_iter(
            curved
                .iter()
                .filter(|&&wall| self.groove_walls(wall).is_empty())
                .map(|&wall| self.form(wall).ball_radius.abs())
                .filter(|&radius| radius > 0.0),
        );
        let least_radius = radii.iter().copied().reduce(f64::min).map(tidy);
        let has_two_sides = !flat.is_empty()
            && flat
                .iter()
                .all(|&wall| self.form(wall).axis().dot(to_model.x_axis).abs() < PARALLEL);
        let is_round = flat.is_empty()
            && least_radius.is_some_and(|radius| {
                (size.x - 2.0 * radius).abs() + (size.y - 2.0 * radius).abs() < 1e-3
            });
        let is_longer_across = !has_two_sides && size.y > size.x + 1e-6;
        let level = if outline.is_boss {
            all.min.z
        } else {
            all.max.z
        };
        Ok(Prismatic {
            kind: match (outline.is_boss, has_two_sides) {
                (true, _) => PrismaticKind::Boss,
                (false, true) => PrismaticKind::Slot,
                (false, false) => PrismaticKind::Pocket,
            },
            at: (to_model * plan.min.midpoint(plan.max).with_z(level)).map(tidy),
            normal,
            direction: if is_longer_across {
                to_model.y_axis
            } else {
                to_model.x_axis
            },
            length: tidy(if is_longer_across { size.y } else { size.x }),
            width: tidy(if is_longer_across { size.x } else { size.y }),
            depth: tidy(all.size().z),
            diameter: least_radius.filter(|_| is_round).map(|radius| 2.0 * radius),
            corner_radius: least_radius.filter(|_| !is_round),
            faces: outline.faces,
            floor: outline.floor,
            is_open: outline.is_open,
        })
    }
}

impl Named {
    /// All but those that are holes, in the order of their faces.
    pub fn prismatic_features(&self) -> Result<Vec<Prismatic>> {
        let shape = &self.shape;
        let in_holes = BTreeSet::from_iter(self.holes().into_iter().flat_map(|found| found.faces));
        let (mut floors, mut in_loops) = (in_holes.clone(), in_holes);
        let mut outlines = Vec::new();
        for face in shape.subs(Dimension::Face) {
            if shape.form(face).kind != SurfaceKind::Plane {
                continue;
            }
            if !floors.contains(&face) {
                let floor = shape.whole_face(face);
                floors.extend(&floor);
                outlines.extend(shape.pocket_on(floor));
            }
            let outline = BTreeSet::from_iter(shape.topology.outline(face));
            for border in shape.borders(face) {
                if outline.contains(&border.edge) || in_loops.contains(&border.neighbor) {
                    continue;
                }
                if let Some(found) = shape.behind_loop(face, &border) {
                    in_loops.extend(&found.faces);
                    outlines.push(found);
                }
            }
        }
        // The wall of a pocket has walls that face each other too. Of the floors that share faces, the closed or larger wins.
        let floor_area = |outline: &Outline| {
            outline
                .floor
                .iter()
                .map(|&face| shape.area(face))
                .sum::<f64>()
        };
        outlines.sort_by(|a, b| {
            a.is_open
                .cmp(&b.is_open)
                .then(floor_area(b).total_cmp(&floor_area(a)))
        });
        let mut taken = BTreeSet::new();
        outlines.retain(|outline| {
            let mut walls = outline
                .faces
                .iter()
                .filter(|face| !outline.floor.contains(face));
            let is_step = outline.is_open && walls.all(|wall| taken.contains(wall));
            let is_free = outline.is_boss
                || !is_step && !outline.floor.iter().any(|face| taken.contains(face));
            if is_free && !outline.is_boss {
                taken.extend(outline.faces.iter().copied());
            }
            is_free
        });
        outlines.sort_by_key(|outline| outline.faces.iter().min().copied());
        outlines
            .into_iter()
            .map(|outline| shape.measured(outline))
            .collect()
    }
}

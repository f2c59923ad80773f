//! Parting a mold's block into its cavity and its core.

use std::rc::Rc;

use glam::{DAffine3, DMat3, DQuat, DVec3};
use keryx_sdk::{Result, bail, ensure};

use crate::create::{block, check_size};
use crate::loft::Loft;
use crate::offset::samples;
use crate::{Boolean, Dimension, Named, SMALLEST, Shape, ShapeKind, Stamp, Sub};

/// The sine of the angle within which a face stands along the pull.
const VERTICAL: f64 = 1e-4;

pub struct Mold {
    /// The half that is pulled off along the direction.
    pub cavity: Named,
    pub core: Named,
    /// A point of each of the part's faces that a half cannot leave.
    pub undercuts: Vec<DVec3>,
}

#[derive(Clone, Copy)]
pub enum MoldParting<'a> {
    /// Between the faces that look along the pull and those that look against it.
    Outline,
    Line(&'a [Sub]),
    Surface(&'a Named),
}

impl Shape {
    /// The least and the most that a face looks along a direction.
    fn facing(&self, face: Sub, pull: DVec3) -> Result<[f64; 2]> {
        let mut sines = vec![self.normal_of(face, self.spot_on(face)?)?.dot(pull)];
        for &edge in self
            .topology
            .below(face)
            .iter()
            .filter(|&&edge| self.is_visible(edge))
        {
            for point in samples(&self.subset(&[edge])?.shape, 4)? {
                sines.push(self.normal_of(face, point)?.dot(pull));
            }
        }
        Ok([
            sines.iter().copied().fold(1.0, f64::min),
            sines.iter().copied().fold(-1.0, f64::max),
        ])
    }
}

impl Named {
    /// The edges between the halves. A vertical wall goes with the half that it opens toward, or else with the cavity.
    fn outline_edges(&self, pull: DVec3) -> Result<Vec<Sub>> {
        let shape = &self.shape;
        let (mut upper, mut lower, mut vertical) = (Vec::new(), Vec::new(), Vec::new());
        for face in shape.subs(Dimension::Face) {
            match shape.facing(face, pull)? {
                [least, most] if least < -0.01 && most > 0.01 => bail!(
                    "a face looks both ways, so it has no edge to part at; give a parting surface"
                ),
                [least, most] if least + most > VERTICAL => upper.push(face),
                [least, most] if least + most < -VERTICAL => lower.push(face),
                _ => vertical.push(face),
            }
        }
        for &face in &vertical {
            let walls = Shape::flood([face], |wall| {
                Vec::from_iter(
                    shape
                        .neighbors(wall)
                        .into_iter()
                        .filter(|next| vertical.contains(next)),
                )
            });
            let mut borders = walls.iter().flat_map(|&wall| shape.borders(wall));
            let is_under_roof = borders.any(|border| {
                let is_concave =
                    border.angle < 0.0 || border.is_smooth() && border.far.curvature_across < 0.0;
                is_concave
                    && lower.contains(&border.neighbor)
                    && !vertical.contains(&border.neighbor)
            });
            if is_under_roof {
                lower.push(face)
            } else {
                upper.push(face)
            }
        }
        Ok(shape.edges_between(&upper, &lower))
    }

    /// From a closed curve to beyond the block: in its plane, or else straight out from its middle and square to the pull.
    fn run_off(&self, block: &Self, pull: DVec3, stamp: Stamp) -> Result<Self> {
        let points = samples(&self.shape, 16)?;
        let normal = self.shape.turning()?.normalize_or(pull);
        let is_in_plane = |point: &DVec3| (point - points[0]).dot(normal).abs() < SMALLEST;
        if points.iter().all(is_in_plane) {
            let plane = block.plane_across(points[0], normal, stamp)?;
            return plane.trimmed(self, Some(normal), false, stamp);
        }
        let center = points.iter().sum::<DVec3>() / points.len() as f64;
        let nearest = points
            .iter()
            .map(|point| (point - center).reject_from_normalized(pull).length())
            .fold(f64::INFINITY, f64::min);
        let factor = 2.0 * block.shape.quick_bounds()?.diagonal() / nearest;
        let along = DMat3::from_cols(pull * pull.x, pull * pull.y, pull * pull.z);
        let spread = along + (DMat3::IDENTITY - along) * factor;
        let far = self.stretched(
            DAffine3::from_mat3_translation(spread, center - spread * center),
            stamp,
        )?;
        let sections = [Rc::new(self.same()?), Rc::new(far)];
        Self::loft(
            &sections,
            Loft {
                ruled: true,
                sheet: true,
                ..Loft::default()
            },
            stamp,
        )
        .map_err(|_| {
            keryx_sdk::error!(
                "the parting line doubles back as seen from its middle; give a parting surface"
            )
        })
    }

    /// The sheets that part the block: a run-off from the outermost loop, and a shut-off across each of the others.
    fn parting_sheets(
        &self,
        edges: &[Sub],
        block: &Self,
        pull: DVec3,
        stamp: Stamp,
    ) -> Result<Vec<Self>> {
        ensure!(
            !edges.is_empty(),
            "the part has no edge to part at; give a parting surface"
        );
        let mut loops = Vec::new();
        for ring in self.subset(edges, stamp)?.chains(stamp)? {
            ensure!(
                ring.shape.only_path()?.is_closed(),
                "the parting line must be closed loops that do not branch"
            );
            loops.push((ring.shape.turning()?.dot(pull).abs(), ring));
        }
        loops.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut sheets = vec![loops[0].1.run_off(block, pull, stamp.then("run-off"))?];
        for (_, ring) in &loops[1..] {
            sheets.push(ring.filled(None, stamp.then("shut-off"))?);
        }
        Ok(sheets)
    }

    /// A block that is `margin` larger than the part all round, and square to the pull.
    pub fn mold_block(&self, pull: DVec3, margin: f64, stamp: Stamp) -> Result<Self> {
        let to_model = DAffine3::from_quat(DQuat::from_rotation_arc(DVec3::Z, pull));
        let bounds = self
            .shape
            .placed_bounds(to_model.inverse())?
            .grown(check_size("margin", margin)?);
        Self::new(block(bounds.min, bounds.size())?, &[], stamp).moved(to_model, false, stamp)
    }

    /// Each cell of the block goes to the half that the part's faces in it look toward.
    pub fn mold(
        &self,
        block: &Self,
        parting: MoldParting,
        pull: DVec3,
        stamp: Stamp,
    ) -> Result<Mold> {
        self.shape.check_kind("target", ShapeKind::Solid)?;
        block.shape.check_kind("block", ShapeKind::Solid)?;
        let sheets = match parting {
            MoldParting::Outline => {
                self.parting_sheets(&self.outline_edges(pull)?, block, pull, stamp)?
            }
            MoldParting::Line(edges) => self.parting_sheets(edges, block, pull, stamp)?,
            MoldParting::Surface(sheet) => vec![sheet.same()?],
        };
        let impression = self.moved(DAffine3::IDENTITY, true, stamp)?;
        let steel = block.combine(Boolean::Cut, &impression, stamp)?;
        let divided = steel.attach(&crate::sweep::all(sheets, stamp)?, stamp)?;
        let (mut halves, mut undercuts) = ([Vec::new(), Vec::new()], Vec::new());
        for (_, cell) in divided.separate(stamp)? {
            if cell.shape.kind() != ShapeKind::Solid {
                continue;
            }
            let mut faces = Vec::new();
            for face in cell.heirs(&impression, impression.shape.subs(Dimension::Face)) {
                faces.push((face, cell.shape.facing(face, pull)?));
            }
            let downward: f64 = faces
                .iter()
                .map(|(face, [least, most])| -(least + most) * cell.shape.area(*face))
                .sum();
            let is_cavity = downward > 0.0;
            for (face, [least, most]) in faces {
                let overhang = if is_cavity { most } else { -least };
                if overhang > 0.01 {
                    undercuts.push(cell.shape.spot_on(face)?);
                }
            }
            halves[usize::from(!is_cavity)].push(Ok((false, cell)));
        }
        ensure!(
            halves.iter().all(|cells| !cells.is_empty()),
            "the parting does not divide the block; a hole through the part needs a loop of its own"
        );
        let [cavity, core] = halves.map(|cells| Self::with_holes_cut(cells.into_iter(), stamp));
        Ok(Mold {
            cavity: cavity?,
            core: core?,
            undercuts,
        })
    }
}

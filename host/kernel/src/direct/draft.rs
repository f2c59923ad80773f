//! Draft: faces turn about their lines in a neutral plane, a parting line or a parting surface.

use glam::DVec3;
use keryx_sdk::{Context, Result, Value, ensure};

use crate::create::{place, unit};
use crate::face_bridge::ffi::{DraftedFace, SurfaceKind, Tweak};
use crate::recognize::Border;
use crate::shape::indices;
use crate::{Boolean, Named, Shape, Stamp, Sub, ThreadPool, bridge};

/// What stays where it is.
#[derive(Clone, Copy)]
pub enum Parting<'a> {
    Plane {
        at: DVec3,
        normal: DVec3,
    },
    /// Edges of the faces.
    Line(&'a [Sub]),
    Surface(&'a Named),
}

#[derive(Clone, Copy)]
pub struct Draft<'a> {
    pub parting: Parting<'a>,
    pub pull: DVec3,
    /// In degrees. A positive one leans the faces inward along the pull.
    pub angle: f64,
    /// What lies behind the parting is pulled the other way.
    pub both_sides: bool,
}

impl Shape {
    /// With the walls that continue them smoothly around the pull.
    fn with_tangent_walls(&self, faces: &[Sub], pull: DVec3) -> Vec<Sub> {
        let continues = |border: &Border| {
            let along = DVec3::from(border.near.normal).cross(border.near.inward.into());
            let form = self.form(border.neighbor);
            let is_straight = match form.kind {
                SurfaceKind::Plane | SurfaceKind::Freeform => true,
                SurfaceKind::Cylinder | SurfaceKind::Cone => {
                    form.axis().cross(pull).length() < 1e-4
                }
                _ => false,
            };
            border.is_smooth() && is_straight && along.dot(pull).abs() > 0.9
        };
        Self::flood(faces.iter().copied(), |face| {
            let borders = self.borders(face).into_iter().filter(continues);
            Vec::from_iter(borders.map(|border| border.neighbor))
        })
    }
}

impl Named {
    fn drafted_face(&self, face: Sub, hinge: &[Sub], draft: Draft) -> Result<DraftedFace> {
        let mut change = DraftedFace {
            face: face.index,
            hinge: indices(hinge),
            at: [0.0; 3],
            normal: [0.0; 3],
            pull: unit(draft.pull)?,
            radians: draft.angle.to_radians(),
        };
        if let Parting::Plane { at, normal } = draft.parting {
            (change.at, change.normal) = (place(at)?, unit(normal)?);
            return Ok(change);
        }
        let borders = self.shape.borders(face);
        let border = borders.iter().find(|border| hinge.contains(&border.edge));
        ensure!(
            border.is_some(),
            "each face must have an edge on the parting line"
        );
        if draft.both_sides
            && border.is_some_and(|border| draft.pull.dot(border.near.inward.into()) < 0.0)
        {
            change.pull = unit(-draft.pull)?;
        }
        Ok(change)
    }

    /// The fillets that rest on the faces are rolled again.
    fn drafted_by_tweak(
        &self,
        picked: &[Sub],
        line: &[Sub],
        draft: Draft,
        stamp: Stamp,
    ) -> Result<Self> {
        let faces = self.shape.with_tangent_walls(picked, draft.pull);
        let changes = |body: &Self| {
            let mut changes = Tweak::default();
            // Pieces of one face share a name, so names are used only once the fillets are off.
            let is_same_body = std::ptr::eq(body, self);
            let is_on_line = |edge: &Sub| match is_same_body {
                true => line.contains(edge),
                false => line
                    .iter()
                    .any(|&given| body.origins(*edge).contains(&self.origins(given)[0])),
            };
            for face in if is_same_body {
                faces.clone()
            } else {
                body.heirs(self, faces.iter().copied())
            } {
                let hinge = Vec::from_iter(
                    body.shape
                        .topology
                        .below(face)
                        .iter()
                        .copied()
                        .filter(is_on_line),
                );
                changes
                    .drafted
                    .push(body.drafted_face(face, &hinge, draft)?);
            }
            Ok(changes)
        };
        self.resurfaced(&faces, changes, None, stamp)
    }

    /// The kernel's own draft, which knows flat faces and round ones along the pull, with no fillet beside them.
    pub(crate) fn drafted_by_kernel(
        &self,
        faces: &[Sub],
        [at, normal]: [DVec3; 2],
        pull: DVec3,
        angle: f64,
        stamp: Stamp,
    ) -> Result<Self> {
        let (faces, at, normal, pull) = (indices(faces), place(at)?, unit(normal)?, unit(pull)?);
        let arguments = format!("{:?}", (&faces, at, normal, pull, angle));
        let made = self.shape.slow(arguments, move |raw| {
            bridge::ffi::draft(raw, &faces, &at, &normal, &pull, angle.to_radians())
        })?;
        self.after(made, stamp)
    }

    /// Each side of the sheet gets its draft alone.
    fn drafted_in_halves(
        &self,
        faces: &[Sub],
        sheet: &Self,
        draft: Draft,
        stamp: Stamp,
    ) -> Result<Self> {
        let is_toward_pull = sheet
            .shape
            .normal_near(sheet.shape.some_point()?)?
            .dot(draft.pull)
            > 0.0;
        let mut halves = Vec::new();
        for (operation, is_ahead) in [
            (Boolean::Cut, is_toward_pull),
            (Boolean::Intersect, !is_toward_pull),
        ] {
            let half = self.combine(operation, sheet, stamp)?;
            let walls = half.heirs(self, faces.iter().copied());
            let cut_faces = half.heirs(sheet, sheet.shape.subs(crate::Dimension::Face));
            let line = half.shape.edges_between(
                &half.shape.with_tangent_walls(&walls, draft.pull),
                &cut_faces,
            );
            let of_half = Draft {
                parting: match draft.parting {
                    Parting::Surface(_) => Parting::Line(&line),
                    plane => plane,
                },
                pull: if is_ahead { draft.pull } else { -draft.pull },
                both_sides: false,
                ..draft
            };
            halves.push(match !walls.is_empty() && (is_ahead || draft.both_sides) {
                true => half.drafted_somehow(&walls, of_half, stamp)?,
                false => half,
            });
        }
        halves[0].combine(Boolean::Unite, &halves[1], stamp)
    }

    fn drafted_somehow(&self, faces: &[Sub], draft: Draft, stamp: Stamp) -> Result<Self> {
        match draft.parting {
            Parting::Plane { at, normal } if draft.both_sides => {
                let sheet = self.plane_across(at, normal, stamp.then("parting"))?;
                self.drafted_in_halves(faces, &sheet, draft, stamp)
            }
            Parting::Plane { at, normal } => self
                .drafted_by_kernel(faces, [at, normal], draft.pull, draft.angle, stamp)
                .or_else(|why| match ThreadPool::is_waiting() {
                    true => Err(why),
                    false => self.drafted_by_tweak(faces, &[], draft, stamp),
                }),
            Parting::Line(line) => self.drafted_by_tweak(faces, line, draft, stamp),
            Parting::Surface(sheet) => self.drafted_in_halves(faces, sheet, draft, stamp),
        }
    }

    /// Each face takes along the walls that continue it.
    pub fn drafted(&self, faces: &[Sub], draft: Draft, stamp: Stamp) -> Result<Self> {
        let angle = draft.angle;
        ensure!(
            angle.abs() < 89.0,
            "angle must be between -89 and 89 degrees, not {angle}"
        );
        self.shape.check_manifold()?;
        self.drafted_somehow(faces, draft, stamp)
            .context(format_args!(
                "a draft of {} degrees cannot be made",
                Value::from(angle).plain()
            ))
    }
}

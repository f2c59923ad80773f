//! What is done to the geometry of every format on its way in.

use std::collections::BTreeMap;

use glam::DVec3;
use keryx_geometry::mesh::Repairs;
use keryx_geometry::{Bounds, TriangleMesh};
use keryx_kernel::{Dimension, Made, Plain, Shape, ShapeKind, check_mesh, mend_curves};
use keryx_monitor::Monitor;
use keryx_platform::interrupt;
use keryx_sdk::display::Color;
use keryx_sdk::geometry::Mesh;
use keryx_sdk::product::{
    Body, Curves, Finding, GAP_FACTOR, Note, Outcome, Report, UNREPAIRED, usual_tolerance,
};
use keryx_sdk::{Result, ensure};

/// Drawings of sites are far from the origin, and can be looked at though the kernel could not work on them.
const FARTHEST: f64 = 1e10;
/// One stray line can make a drawing huge, and must not cost it its details.
const MOST_FOR_CURVES: f64 = 0.01;

pub enum Form {
    Shape(Box<Shape>),
    Curves(Curves),
}

/// One body of the workspace.
pub struct Piece {
    pub form: Form,
    /// What the file says of it, without the geometry.
    pub label: Body,
    pub face_colors: BTreeMap<u32, Color>,
}

impl Piece {
    fn of(shape: Shape, label: &Body, face_colors: BTreeMap<u32, Color>) -> Self {
        Self {
            form: Form::Shape(shape.into()),
            label: label.clone(),
            face_colors,
        }
    }

    fn after(
        Made {
            shape, descents, ..
        }: Made,
        label: &Body,
        colors: &BTreeMap<u32, Color>,
    ) -> Self {
        let faces = descents
            .iter()
            .filter(|descent| descent.to.dimension == Dimension::Face);
        Self::of(
            shape,
            label,
            faces
                .filter_map(|face| Some((face.to.index, *colors.get(&face.from.index)?)))
                .collect(),
        )
    }

    fn shape(&self) -> Option<&Shape> {
        if let Form::Shape(shape) = &self.form {
            Some(shape)
        } else {
            None
        }
    }

    fn by_kind(&self) -> Result<Vec<Self>> {
        let parts = self.shape().map_or(Ok(Vec::new()), Shape::by_kind)?;
        Ok(parts
            .into_iter()
            .map(|made| Self::after(made, &self.label, &self.face_colors))
            .collect())
    }

    /// The feature stands for the first.
    fn rank(&self) -> (u8, usize) {
        match &self.form {
            Form::Curves(curves) => (3, usize::MAX - curves.0.len()),
            Form::Shape(shape) => ([4, 3, 2, 0, 1][shape.kind() as usize], 0),
        }
    }

    fn is_loose(&self) -> bool {
        self.shape()
            .is_some_and(|shape| shape.kind() == ShapeKind::Sheet)
            && self.label.layer.as_deref() != Some(UNREPAIRED)
    }
}

pub struct Repair<'a> {
    pub monitor: &'a Monitor,
    pub report: &'a mut Report,
    pub object: usize,
    pub tolerance: Option<f64>,
}

fn check_near(mut points: impl Iterator<Item = DVec3>) -> Result<()> {
    ensure!(
        points.all(|point| point.abs().cmple(DVec3::splat(FARTHEST)).all()),
        "one of its numbers is not finite, or is far too large"
    );
    Ok(())
}

fn check_curve(curve: &keryx_sdk::product::Curve) -> Result<()> {
    curve.check()?;
    match curve {
        keryx_sdk::product::Curve::Spline(spline) => check_near(spline.points.iter().copied()),
        _ => check_near([0.0, 0.5, 1.0].into_iter().map(|share| curve.at(share))),
    }
}

fn check_note(note: &Note) -> Result<()> {
    note.curves.iter().try_for_each(check_curve)?;
    let texts = note.texts.iter().flat_map(|text| {
        [
            text.along,
            text.up,
            text.anchor
                .extend(text.fit.unwrap_or(0.0) + text.wrap.unwrap_or(0.0)),
        ]
    });
    let lines = note.hatches.iter().flat_map(|hatch| &hatch.lines);
    let lines = lines.flat_map(|line| {
        [
            line.origin,
            line.along,
            line.step,
            DVec3::splat(line.dashes.iter().sum()),
        ]
    });
    check_near(
        note.anchors().chain(texts).chain(lines).chain(
            note.dimension
                .iter()
                .flat_map(|dimension| dimension.points.clone()),
        ),
    )
}

impl Repair<'_> {
    fn tell(
        &mut self,
        outcome: Outcome,
        entity: &str,
        line: u32,
        text: impl std::fmt::Display,
        at: DVec3,
    ) {
        self.report
            .add(Finding::new(outcome, entity, line, text).at(at, self.object));
    }

    fn is_sound(&mut self, entity: &str, line: u32, checked: Result<()>) -> bool {
        checked
            .map_err(|fault| {
                self.report
                    .add(Finding::new(Outcome::Skipped, entity, line, fault))
            })
            .is_ok()
    }

    fn tolerance(&self, bounds: Bounds) -> f64 {
        self.tolerance
            .unwrap_or_else(|| usual_tolerance(bounds.diagonal()))
    }

    /// The bodies of one part, the most solid first.
    pub fn pieces(&mut self, mut bodies: Vec<Body>) -> Result<Vec<Piece>> {
        for body in &mut bodies {
            body.curves
                .0
                .retain(|(curve, line)| self.is_sound(curve.name(), *line, check_curve(curve)));
            body.notes.retain(|note| {
                self.is_sound("note", note.line, check_note(note))
                    && (!note.curves.is_empty() || note.anchors().next().is_some())
            });
        }
        let curves = bodies.iter().flat_map(|body| body.curves.iter());
        let reach =
            Bounds::around(curves.flat_map(|curve| [0.0, 0.5, 1.0].map(|share| curve.at(share))));
        let for_curves = self
            .tolerance
            .unwrap_or(self.tolerance(reach).min(MOST_FOR_CURVES));
        let mut pieces = Vec::new();
        for mut label in bodies {
            interrupt::check()?;
            let (shape, mesh, painted) = (
                label.shape.take(),
                label.mesh.take(),
                std::mem::take(&mut label.face_colors),
            );
            let (mut curves, notes) = (
                std::mem::take(&mut label.curves),
                std::mem::take(&mut label.notes),
            );
            if let Some(shape) = shape {
                let colors = painted.iter().flat_map(|paint| {
                    paint
                        .faces
                        .iter()
                        .map(|face| (face.wrapping_sub(1), paint.color))
                });
                let (colors, named) = (colors.collect(), self.monitor.held(shape)?);
                match named.shape.plain() {
                    Some(plain) => {
                        pieces.push(Piece::of(Shape::from_plain(plain.clone()), &label, colors))
                    }
                    None => pieces.extend(
                        named
                            .shape
                            .by_kind()?
                            .into_iter()
                            .map(|made| Piece::after(made, &label, &colors)),
                    ),
                }
            }
            let mesh = mesh
                .map(|mesh| self.mesh(&mesh, label.line))
                .transpose()?
                .flatten()
                .map(Plain::Mesh);
            let plain = mesh
                .into_iter()
                .chain((!notes.is_empty()).then_some(Plain::Annotation(notes)));
            pieces.extend(
                plain.map(|plain| Piece::of(Shape::from_plain(plain), &label, BTreeMap::new())),
            );
            mend_curves(&mut curves, for_curves, |finding, at| {
                self.report.add(finding.at(at, self.object))
            });
            if !curves.is_empty() {
                pieces.push(Piece {
                    form: Form::Curves(curves),
                    label,
                    face_colors: BTreeMap::new(),
                });
            }
        }
        let pieces = pieces
            .into_iter()
            .map(|piece| self.opened(piece))
            .collect::<Result<Vec<_>>>()?;
        let mut pieces = self.sewn(pieces.into_iter().flatten().collect())?;
        pieces
            .iter_mut()
            .try_for_each(|piece| self.examine(piece))?;
        pieces.sort_by_key(Piece::rank);
        Ok(pieces)
    }

    fn mesh(&mut self, mesh: &Mesh, line: u32) -> Result<Option<TriangleMesh>> {
        let (points, []) = mesh.points.as_chunks::<3>() else {
            keryx_sdk::bail!("points: expected three numbers for each")
        };
        let (corners, []) = mesh.triangles.as_chunks::<3>() else {
            keryx_sdk::bail!("triangles: expected three numbers for each")
        };
        let triangles = corners
            .iter()
            .map(|indices| indices.map(|corner| corner.wrapping_sub(1)))
            .collect();
        let mut mesh = TriangleMesh {
            points: points.iter().map(|&point| point.into()).collect(),
            triangles,
        };
        check_mesh(&mesh)?;
        let (count, points) = (mesh.triangles.len(), &mesh.points);
        let at = |corners: &[u32; 3]| corners.map(|corner| points[corner as usize]);
        mesh.triangles
            .retain(|corners| check_near(at(corners).into_iter()).is_ok());
        if let Some(others) = (count - mesh.triangles.len()).checked_sub(1) {
            let mut finding = Finding::new(
                Outcome::Skipped,
                "triangle",
                line,
                "one of its numbers is not finite, or is far too large",
            );
            finding.others = others;
            self.report.add(finding);
        }
        let reach = GAP_FACTOR * self.tolerance(Bounds::around(mesh.triangles.iter().flat_map(at)));
        let Repairs {
            dropped,
            flipped: turned,
            welded,
        } = mesh.repair(reach);
        let repairs = [
            (
                dropped,
                format!("{dropped} of its triangles had no size, and were dropped"),
            ),
            (
                turned,
                format!("{turned} of its triangles faced inward, and were turned"),
            ),
            (
                welded,
                format!("{welded} of its points were moved, to close its cracks"),
            ),
        ];
        for (_, text) in repairs.into_iter().filter(|(count, _)| *count > 0) {
            self.tell(
                Outcome::Repaired,
                "mesh",
                line,
                text,
                *mesh.points.first().unwrap_or(&DVec3::NAN),
            );
        }
        Ok(Some(mesh).filter(|mesh| !mesh.triangles.is_empty()))
    }

    /// At the tolerance, or at ten times that if more then closes. Nothing, if no edges meet.
    fn sew(&self, shape: &Shape, tolerance: f64) -> Option<Made> {
        let borders = |shape: &Shape| {
            shape
                .subs(Dimension::Edge)
                .filter(|&edge| shape.is_border(edge))
                .count()
        };
        let mut best: Option<Made> = None;
        for reach in [tolerance, GAP_FACTOR * tolerance] {
            let so_far = best.as_ref().map_or(shape, |made| &made.shape);
            let is_better = |made: &Made| {
                borders(&made.shape) < borders(so_far)
                    || made.shape.counts().solids > so_far.counts().solids
            };
            if best.is_none() || borders(so_far) > 0 {
                best = shape.sewn(reach).ok().filter(is_better).or(best);
            }
        }
        best
    }

    fn adopt(
        &mut self,
        made: Made,
        label: &Body,
        colors: &BTreeMap<u32, Color>,
    ) -> Result<Vec<Piece>> {
        let (counts, corner) = (made.shape.counts(), made.shape.some_point()?);
        let text = match counts.solids {
            _ if counts.faces == 1 => "it closes on itself, and was made a solid".into(),
            0 => format!("{} loose faces were sewn, and do not close", counts.faces),
            1 => format!("{} loose faces were sewn into a solid", counts.faces),
            solids => format!(
                "{} loose faces were sewn into {solids} solids",
                counts.faces
            ),
        };
        self.tell(Outcome::Repaired, "faces", label.line, text, corner);
        Piece::after(made, label, colors).by_kind()
    }

    /// Each body by itself, which keeps parts that touch apart. Then all that is left, if that makes a solid.
    fn sewn(&mut self, pieces: Vec<Piece>) -> Result<Vec<Piece>> {
        let (loose, mut done): (Vec<Piece>, Vec<Piece>) =
            pieces.into_iter().partition(Piece::is_loose);
        let bounds: Vec<Bounds> = loose
            .iter()
            .filter_map(|piece| piece.shape()?.quick_bounds().ok())
            .collect();
        let tolerance = self.tolerance(bounds.into_iter().fold(Bounds::EMPTY, Bounds::union));
        for piece in loose {
            interrupt::check()?;
            match piece.shape().and_then(|shape| self.sew(shape, tolerance)) {
                Some(made) => done.extend(self.adopt(made, &piece.label, &piece.face_colors)?),
                None => done.push(piece),
            }
        }
        let (open, mut done): (Vec<Piece>, Vec<Piece>) =
            done.into_iter().partition(Piece::is_loose);
        let (shapes, mut colors, mut first) = (
            Vec::from_iter(open.iter().filter_map(Piece::shape)),
            BTreeMap::new(),
            0,
        );
        for (piece, count) in open
            .iter()
            .zip(shapes.iter().map(|shape| shape.counts().faces))
        {
            let color = |face: u32| {
                Some((
                    first + face,
                    *piece
                        .face_colors
                        .get(&face)
                        .or(piece.label.color.as_ref())?,
                ))
            };
            colors.extend((0..count).filter_map(color));
            first += count;
        }
        let all = (shapes.len() > 1)
            .then(|| Shape::side_by_side(&shapes))
            .transpose()?;
        match all
            .and_then(|all| self.sew(&all, tolerance))
            .filter(|made| made.shape.counts().solids > 0)
        {
            Some(made) => {
                let mut label = open[0].label.clone();
                label.color = None;
                label
                    .groups
                    .retain(|group| open.iter().all(|piece| piece.label.groups.contains(group)));
                if open.iter().any(|piece| {
                    piece.label.layer != label.layer || piece.label.groups != label.groups
                }) {
                    let text = "those of several layers or groups are now one body, on the layer of the first";
                    self.tell(
                        Outcome::Approximated,
                        "faces",
                        label.line,
                        text,
                        made.shape.some_point()?,
                    );
                }
                done.extend(self.adopt(made, &label, &colors)?);
            }
            None => done.extend(open),
        }
        Ok(done)
    }

    /// A solid that lacks a face has no volume, and is a sheet.
    fn opened(&mut self, piece: Piece) -> Result<Vec<Piece>> {
        let is_leaky =
            |shape: &&Shape| shape.kind() == ShapeKind::Solid && !shape.is_valid().unwrap_or(false);
        let border = |shape: &Shape| {
            shape
                .subs(Dimension::Edge)
                .find(|&edge| shape.is_border(edge))
        };
        let Some((shape, edge)) = piece
            .shape()
            .filter(is_leaky)
            .and_then(|shape| Some((shape, border(shape)?)))
        else {
            return Ok(vec![piece]);
        };
        let (whole, tolerance) = (
            Piece::after(shape.reassembled()?, &piece.label, &piece.face_colors),
            self.tolerance(shape.quick_bounds()?),
        );
        let mut parts = match whole.shape().and_then(|shape| self.sew(shape, tolerance)) {
            Some(made) => self.adopt(made, &piece.label, &whole.face_colors)?,
            None => whole.by_kind()?,
        };
        for part in parts.iter_mut().filter(|part| part.is_loose()) {
            part.label.layer = Some(UNREPAIRED.into());
            let text = "it is not closed, and came in as a sheet";
            self.tell(
                Outcome::Unrepaired,
                "solid",
                part.label.line,
                text,
                shape.edge_form(edge)?.middle.into(),
            );
        }
        Ok(parts)
    }

    fn examine(&mut self, piece: &mut Piece) -> Result<()> {
        let Some(shape) = piece.shape().filter(|shape| shape.plain().is_none()) else {
            return Ok(());
        };
        if piece.label.layer.as_deref() != Some(UNREPAIRED) && !shape.is_valid().unwrap_or(false) {
            let text = "it is not valid, so changes to it may be refused";
            self.tell(
                Outcome::Unrepaired,
                shape.kind().name(),
                piece.label.line,
                text,
                shape.some_point()?,
            );
            piece.label.layer = Some(UNREPAIRED.into());
        }
        Ok(())
    }
}

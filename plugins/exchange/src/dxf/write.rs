//! The whole is the model, and each object that it places is a block. A flat sheet is written as its edges, which is what
//! a cutter wants, and other faces as triangles.

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};
use keryx_geometry::Bounds;
use keryx_sdk::display::Color;
use keryx_sdk::product::{Arc, Body, Curve, Curves, Finding, Outcome, Placement, Report, Written};
use keryx_sdk::{Context, Host, Result, args};

use super::frame::{Layer, MODEL_SPACE, Names, Out, VERSIONS};
use super::groups::system_of;
use super::palette;
use super::polylines::{Polyline, joined};
use crate::mesh::triangles;
use crate::units::{self, Unit};
use crate::writing::{APPROXIMATION, LINE_TYPE, LINE_TYPES, Writing, flattened, instances, losses};

/// Its numbers have 16 bits.
const MAX_POLYFACE: usize = 32767;
const LINE_TYPE_NAMES: [&str; 4] = ["DASHED", "PHANTOM", "CENTER", "DOTTED"];

pub struct Writer {
    pub out: Out,
    pub report: Report,
    pub blocks: Vec<(String, u64, Vec<u8>)>,
    /// How far a curve may move where the version lacks its kind, in the file's unit.
    tolerance: f64,
    layers: Vec<Layer>,
    layer_numbers: BTreeMap<String, usize>,
    layer_names: Names,
    /// Those of what is being written. The color has its number too.
    pen: (usize, Option<(Color, i64)>, &'static str),
}

impl Writer {
    fn take_pen(
        &mut self,
        layer: &Option<String>,
        color: Option<Color>,
        line_type: &'static str,
        hidden: &[String],
    ) {
        let name = layer.as_deref().unwrap_or("0");
        let number = *self
            .layer_numbers
            .entry(name.into())
            .or_insert(self.layers.len());
        if number == self.layers.len() {
            self.layers.push(Layer {
                name: self.layer_names.fresh(name, self.out.is_r12()),
                is_hidden: hidden.iter().any(|own| own == name),
                line_type,
            });
        }
        self.pen = (
            number,
            color.map(|own| (own, palette::nearest(own))),
            line_type,
        );
    }

    pub fn begin(&mut self, name: &'static str, class: &str) -> &mut Out {
        let ((layer, color, line_type), out) = (self.pen, &mut self.out);
        out.entity(name, &self.layers[layer].name);
        if line_type != self.layers[layer].line_type {
            out.word(6, line_type);
        }
        if let Some((color, number)) = color
            && out.number(62, number as f64).version >= 1018
            && palette::color(number) != Some(color)
        {
            out.number(420, u32::from_be_bytes(color.0) >> 8);
        }
        out.class(class)
    }

    pub fn approximate(&mut self, entity: &str, text: &str) {
        self.report
            .tally(Finding::new(Outcome::Approximated, entity, 0, text));
    }

    fn approximated(&mut self, curve: &Curve) {
        self.approximate(curve.name(), "it was written as a polyline");
        let corners = flattened(curve, self.tolerance)
            .into_iter()
            .map(|corner| (corner, 0.0));
        self.heavy_polyline(&Polyline {
            corners: corners.collect(),
            is_closed: false,
        });
    }

    /// With an entity for each corner, as all versions read it.
    fn heavy_polyline(&mut self, polyline: &Polyline) {
        let (class, vertex, flags, elevation) = match polyline.is_level() {
            true => (
                "AcDb2dPolyline",
                "AcDb2dVertex",
                [0, 0],
                polyline.corners[0].0.z,
            ),
            false => ("AcDb3dPolyline", "AcDb3dPolylineVertex", [8, 32], 0.0),
        };
        self.begin("POLYLINE", class)
            .number(66, 1)
            .point(10, DVec3::Z * elevation)
            .number(70, flags[0] + i32::from(polyline.is_closed));
        for &(corner, bulge) in &polyline.corners {
            let out = self
                .begin("VERTEX", "AcDbVertex")
                .class(vertex)
                .point(10, corner);
            if bulge != 0.0 {
                out.number(42, bulge);
            }
            out.number(70, flags[1]);
        }
        self.out.entity("SEQEND", &self.layers[self.pen.0].name);
    }

    fn polyline(&mut self, polyline: &Polyline) {
        if self.out.is_r12() || !polyline.is_level() {
            return self.heavy_polyline(polyline);
        }
        let out = self.begin("LWPOLYLINE", "AcDbPolyline");
        out.number(90, polyline.corners.len() as f64)
            .number(70, i32::from(polyline.is_closed))
            .number(38, polyline.corners[0].0.z);
        for &(corner, bulge) in &polyline.corners {
            out.number(10, corner.x).number(20, corner.y);
            if bulge != 0.0 {
                out.number(42, bulge);
            }
        }
    }

    fn arc(&mut self, arc: &Arc) {
        // Many readers ignore the normal, so one that points down is turned up.
        let mut arc = arc.principal();
        if arc.axes[0].cross(arc.axes[1]).z < 0.0 {
            (arc.axes[1], arc.angles) = (-arc.axes[1], [-arc.angles[1], -arc.angles[0]]);
        }
        let ([major, minor], is_whole) = (arc.axes, arc.sweep() > 360.0 - 1e-9);
        let (normal, from) = (
            major.cross(minor).normalize(),
            arc.angles[0].rem_euclid(360.0),
        );
        let back = system_of(normal).inverse();
        if !arc.is_circular() {
            let ends = if is_whole {
                [0.0, 360.0]
            } else {
                [from, from + arc.sweep()]
            }
            .map(f64::to_radians);
            let out = self
                .begin("ELLIPSE", "AcDbEllipse")
                .point(10, arc.center)
                .point(11, major)
                .normal(normal);
            out.number(40, minor.length() / major.length())
                .number(41, ends[0])
                .number(42, ends[1]);
            return;
        }
        let out = self.begin(if is_whole { "CIRCLE" } else { "ARC" }, "AcDbCircle");
        out.point(10, back.transform_point3(arc.center))
            .number(40, major.length())
            .normal(normal);
        if !is_whole {
            let [from, to] = arc.angles.map(|own| {
                (own + back
                    .transform_vector3(major)
                    .truncate()
                    .to_angle()
                    .to_degrees())
                .rem_euclid(360.0)
            });
            out.class("AcDbArc").number(50, from).number(51, to);
        }
    }

    pub fn curve(&mut self, curve: &Curve) {
        match curve {
            Curve::Line([from, to]) => {
                _ = self
                    .begin("LINE", "AcDbLine")
                    .point(10, *from)
                    .point(11, *to)
            }
            Curve::Arc(arc) if arc.is_circular() || !self.out.is_r12() => self.arc(arc),
            Curve::Spline(spline)
                if spline.range.is_none() && spline.knots.len() < 32768 && !self.out.is_r12() =>
            {
                let out = self
                    .begin("SPLINE", "AcDbSpline")
                    .number(70, if spline.weights.is_empty() { 0 } else { 4 });
                out.number(71, spline.degree as f64)
                    .number(72, spline.knots.len() as f64)
                    .number(73, spline.points.len() as f64)
                    .number(74, 0);
                spline
                    .knots
                    .iter()
                    .for_each(|&knot| _ = out.number(40, knot));
                spline
                    .weights
                    .iter()
                    .for_each(|&weight| _ = out.number(41, weight));
                spline
                    .points
                    .iter()
                    .for_each(|&point| _ = out.point(10, point));
            }
            _ => self.approximated(curve),
        }
    }

    /// Returns points that reach as far as it does.
    fn faces(
        &mut self,
        host: &Host,
        body: &Body,
        unit: Unit,
        tolerance: Option<f64>,
    ) -> Result<Vec<DVec3>> {
        // A mesh is in the file's unit already.
        let Some(faceted) = triangles(
            host,
            body,
            if body.shape.is_some() {
                unit
            } else {
                Unit::named("mm")?
            },
            tolerance,
        )?
        else {
            return Ok(Vec::new());
        };
        let (surface, normals) = (&faceted.surface, &faceted.surface.normals);
        let is_flat = surface.mesh.points.iter().all(|point| {
            (point - surface.mesh.points[0])
                .dot(normals[0].1.as_dvec3())
                .abs()
                <= 1e-6 * point.distance(surface.mesh.points[0])
        });
        if let Some(shape) = body.shape.filter(|_| is_flat && !faceted.is_solid) {
            let mut curves: Curves = host.call("shape.to_curves", args! { of: shape })?;
            curves.transform(DAffine3::from_scale(DVec3::splat(unit.millimeters.recip())));
            curves.iter().for_each(|curve| self.curve(curve));
            self.approximate("sheet", "it was written as its edges");
            return Ok(faceted.surface.mesh.points);
        } else if body.shape.is_some() {
            self.approximate("body", "it was written as triangles");
        }
        if surface.mesh.points.len().max(surface.mesh.triangles.len()) > MAX_POLYFACE {
            for [a, b, c] in surface
                .mesh
                .triangles
                .iter()
                .map(|corners| corners.map(|at| surface.mesh.points[at as usize]))
            {
                self.begin("3DFACE", "AcDbFace")
                    .point(10, a)
                    .point(11, b)
                    .point(12, c)
                    .point(13, c);
            }
            return Ok(faceted.surface.mesh.points);
        }
        let out = self
            .begin("POLYLINE", "AcDbPolyFaceMesh")
            .number(66, 1)
            .point(10, DVec3::ZERO)
            .number(70, 64);
        out.number(71, surface.mesh.points.len() as f64)
            .number(72, surface.mesh.triangles.len() as f64);
        surface.mesh.points.iter().for_each(|&point| {
            _ = self
                .begin("VERTEX", "AcDbVertex")
                .class("AcDbPolyFaceMeshVertex")
                .point(10, point)
                .number(70, 192)
        });
        for [a, b, c] in &surface.mesh.triangles {
            self.begin("VERTEX", "AcDbFaceRecord")
                .point(10, DVec3::ZERO)
                .number(70, 128)
                .number(71, a + 1)
                .number(72, b + 1)
                .number(73, c + 1);
        }
        self.out.entity("SEQEND", &self.layers[self.pen.0].name);
        Ok(faceted.surface.mesh.points)
    }

    fn insert(&mut self, placement: &Placement, name: &str) {
        let place = placement.place();
        let local = system_of(place.z_axis).inverse() * place;
        let turn = local.x_axis.truncate().to_angle().to_degrees();
        self.begin("INSERT", "AcDbBlockReference")
            .text(2, name)
            .point(10, local.translation)
            .number(50, turn)
            .normal(place.z_axis);
    }
}

pub fn write(host: &Host, mut given: Writing) -> Result<Written> {
    let (unit, version) = (
        given.unit()?,
        VERSIONS
            .iter()
            .find(|own| own.0 == given.variant)
            .unwrap_or(&VERSIONS[0])
            .1,
    );
    given
        .product
        .objects
        .iter_mut()
        .for_each(|object| units::scale(object, unit.millimeters.recip()));
    let (product, tolerance) = (
        &given.product,
        given.tolerance.unwrap_or(APPROXIMATION) / unit.millimeters,
    );
    let (out, report) = (
        Out::new(version, given.binary),
        losses(product, &["face colors", "groups", "attributes"]),
    );
    let (blocks, layers, layer_numbers, layer_names) = Default::default();
    let mut writer = Writer {
        out,
        report,
        blocks,
        tolerance,
        layers,
        layer_numbers,
        layer_names,
        pen: (0, None, ""),
    };
    writer.take_pen(&None, None, "Continuous", &product.hidden_layers);
    let (mut taken, mut names, mut boxes) = (Names::default(), Vec::<String>::new(), Vec::new());
    for object in &product.objects {
        let (is_whole, mut reach) = (names.len() + 1 == product.objects.len(), Vec::new());
        let handle = if is_whole {
            MODEL_SPACE
        } else {
            writer.out.handle()
        };
        writer.out.owner = handle;
        for body in &object.bodies {
            let line_type = LINE_TYPES.iter().position(|own| {
                body.attributes
                    .get(LINE_TYPE)
                    .and_then(|given| given.as_text())
                    == Some(own)
            });
            writer.take_pen(
                &body.layer,
                body.color,
                line_type.map_or("Continuous", |at| LINE_TYPE_NAMES[at]),
                &product.hidden_layers,
            );
            let (polylines, alone) = joined(&body.curves);
            alone.into_iter().for_each(|curve| writer.curve(curve));
            polylines
                .iter()
                .for_each(|polyline| writer.polyline(polyline));
            body.notes.iter().for_each(|note| writer.note(note));
            reach.extend(
                writer
                    .faces(host, body, unit, given.tolerance)
                    .context(&object.name)?,
            );
            let curves = body
                .curves
                .iter()
                .chain(body.notes.iter().flat_map(|note| note.curves.iter()));
            reach.extend(
                curves
                    .flat_map(Curve::course)
                    .chain(body.notes.iter().flat_map(|note| note.anchors())),
            );
        }
        for placement in &object.placements {
            writer.take_pen(
                &placement.layer,
                placement.color,
                "Continuous",
                &product.hidden_layers,
            );
            writer.insert(placement, &names[placement.object - 1]);
        }
        boxes.push(Bounds::around(reach));
        names.push(taken.fresh(&object.name, version < 1015));
        if !is_whole {
            writer.blocks.push((
                names[names.len() - 1].clone(),
                handle,
                std::mem::take(&mut writer.out.bytes),
            ));
        }
    }
    let mut extents = Bounds::EMPTY;
    for (object, place) in instances(product)? {
        extents = extents.union(boxes[object].transformed(place));
    }
    let extents = extents.non_empty().unwrap_or(Bounds::around([DVec3::ZERO]));
    let Writer {
        mut out,
        mut report,
        blocks,
        layers,
        ..
    } = writer;
    out.counts
        .iter()
        .for_each(|(name, &count)| report.count(Outcome::Written, name, count));
    Ok(Written::new(
        out.finish(unit, &layers, blocks, extents),
        report,
    ))
}

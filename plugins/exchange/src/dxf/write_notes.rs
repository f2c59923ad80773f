//! Texts, hatches and dimensions as entities of their own kinds.

use glam::{DAffine3, DVec3};
use keryx_sdk::product::{Curve, Dimension, DimensionKind, Hatch, Note, Text};

use super::groups::system_of;
use super::text::escaped;
use super::write::Writer;

const MAX_CHUNK: usize = 250;
const MAX_HATCH_STEPS: usize = 200_000;

/// The normal of the plane that some points lie in, on the side of +z.
fn normal_of(points: &[DVec3]) -> DVec3 {
    let arms = points.iter().map(|point| point - points[0]);
    let longest = |all: &mut dyn Iterator<Item = DVec3>| {
        all.max_by(|a, b| a.length().total_cmp(&b.length()))
            .unwrap_or_default()
    };
    let first = longest(&mut arms.clone());
    let normal = longest(&mut arms.map(|arm| first.cross(arm)));
    if normal.length() <= 1e-9 * first.length_squared() {
        DVec3::Z
    } else {
        normal.normalize() * normal.z.signum()
    }
}

impl Writer {
    fn text(&mut self, text: &Text) {
        let normal = text.along.cross(text.up).normalize_or(DVec3::Z);
        let (back, height) = (system_of(normal).inverse(), text.up.length());
        let [across, rise] = (text.anchor * 2.0)
            .round()
            .clamp(glam::DVec2::ZERO, glam::DVec2::splat(2.0))
            .to_array();
        let is_paragraph =
            text.wrap.is_some() || text.text.contains('\n') || text.text.len() > MAX_CHUNK;
        if is_paragraph && !self.out.is_r12() {
            let mut chunks = vec![String::new()];
            for piece in escaped(&text.text, true, self.out.is_unicode()) {
                match chunks
                    .last_mut()
                    .filter(|last| last.len() + piece.len() <= MAX_CHUNK)
                {
                    Some(last) => *last += &piece,
                    None => chunks.push(piece),
                }
            }
            let out = self
                .begin("MTEXT", "AcDbMText")
                .point(10, text.at)
                .number(40, height);
            out.number(41, text.wrap.unwrap_or(0.0) * text.along.length())
                .number(71, 7.0 + across - 3.0 * rise);
            (1..).zip(&chunks).for_each(|(number, chunk)| {
                _ = out.word(if number == chunks.len() { 1 } else { 3 }, chunk)
            });
            out.normal(normal)
                .point(11, text.along.normalize_or(DVec3::X));
            return;
        }
        for (row, anchor) in text.rows().filter(|(row, _)| !row.is_empty()) {
            let (span, is_r12) = (text.along * text.width_of(row), self.out.is_r12());
            let start = anchor - span * text.anchor.x;
            let (across, second) = if text.fit.is_some() {
                (5.0, start + span)
            } else {
                (across, anchor)
            };
            let out = self
                .begin("TEXT", "AcDbText")
                .point(10, back.transform_point3(start))
                .number(40, height)
                .text(1, row);
            out.number(
                50,
                back.transform_vector3(text.along)
                    .truncate()
                    .to_angle()
                    .to_degrees(),
            );
            out.number(
                41,
                if height > 0.0 {
                    text.along.length() / height
                } else {
                    1.0
                },
            );
            if across > 0.0 {
                out.number(72, across)
                    .point(11, back.transform_point3(second));
            }
            out.normal(normal);
            if !is_r12 {
                out.class("AcDbText");
            }
        }
    }

    fn hatch(&mut self, hatch: &Hatch) {
        let normal = normal_of(&hatch.loops.concat());
        let back = system_of(normal).inverse();
        let (local, turned) = (
            |point: &DVec3| back.transform_point3(*point),
            |vector: &DVec3| back.transform_vector3(*vector),
        );
        if let ([only], []) = (&hatch.loops[..], &hatch.lines[..])
            && let [a, b, c] | [a, b, c, _] = &only[..]
        {
            let d = &only[only.len() - 1];
            self.begin("SOLID", "AcDbTrace")
                .point(10, local(a))
                .point(11, local(b))
                .point(12, local(d))
                .point(13, local(c))
                .normal(normal);
            return;
        } else if self.out.is_r12() {
            self.approximate("hatch", "it was written as lines");
            return hatch
                .strokes_or_outline(MAX_HATCH_STEPS)
                .into_iter()
                .for_each(|ends| self.curve(&Curve::Line(ends)));
        }
        let (is_solid, height) = (
            hatch.lines.is_empty(),
            hatch
                .loops
                .iter()
                .flatten()
                .next()
                .map_or(0.0, |corner| local(corner).z),
        );
        let name = if is_solid {
            "SOLID"
        } else {
            Some(hatch.name.as_str())
                .filter(|own| !own.is_empty())
                .unwrap_or("KERYX")
        };
        let out = self
            .begin("HATCH", "AcDbHatch")
            .point(10, DVec3::Z * height)
            .point(210, normal)
            .text(2, name);
        out.number(70, is_solid)
            .number(71, 0)
            .number(91, hatch.loops.len() as f64);
        for corners in &hatch.loops {
            out.number(92, 3)
                .number(72, 0)
                .number(73, 1)
                .number(93, corners.len() as f64);
            corners
                .iter()
                .for_each(|corner| _ = out.flat(10, local(corner)));
            out.number(97, 0);
        }
        out.number(75, 0).number(76, if is_solid { 1 } else { 2 });
        if !is_solid {
            out.number(52, 0)
                .number(41, 1)
                .number(77, 0)
                .number(78, hatch.lines.len() as f64);
        }
        for line in &hatch.lines {
            let (origin, step) = (local(&line.origin), turned(&line.step));
            out.number(53, turned(&line.along).truncate().to_angle().to_degrees())
                .number(43, origin.x)
                .number(44, origin.y);
            out.number(45, step.x)
                .number(46, step.y)
                .number(79, line.dashes.len() as f64);
            line.dashes
                .iter()
                .for_each(|dash| _ = out.number(49, dash * line.along.length()));
        }
        out.number(98, 0);
    }

    fn drawn(&mut self, note: &Note) {
        note.curves.iter().for_each(|curve| self.curve(curve));
        note.hatches.iter().for_each(|hatch| self.hatch(hatch));
        note.texts.iter().for_each(|text| self.text(text));
        note.points
            .iter()
            .for_each(|&point| _ = self.begin("POINT", "AcDbPoint").point(10, point));
    }

    /// Returns the name of a new block that has all that a note draws.
    fn hidden_block(&mut self, letter: char, note: &Note) -> String {
        let (handle, name) = (
            self.out.handle(),
            format!("*{letter}{}", self.blocks.len() + 1),
        );
        let (outer, owner) = (
            std::mem::take(&mut self.out.bytes),
            std::mem::replace(&mut self.out.owner, handle),
        );
        self.drawn(note);
        self.blocks.push((
            name.clone(),
            handle,
            std::mem::replace(&mut self.out.bytes, outer),
        ));
        self.out.owner = owner;
        name
    }

    /// Its lines go into a block, so that no cutter takes them for the part's.
    fn plain_note(&mut self, note: &Note) {
        if note.curves.is_empty() && (note.hatches.is_empty() || !self.out.is_r12()) {
            return self.drawn(note);
        }
        let name = self.hidden_block('X', note);
        self.begin("INSERT", "AcDbBlockReference")
            .word(2, &name)
            .point(10, DVec3::ZERO);
    }

    /// A dimension keeps its look in a block of its own, and its text as it stands.
    pub fn note(&mut self, note: &Note) {
        use DimensionKind::{Angle, Diameter, Linear, Ordinate, Radius};
        let Some(Dimension { kind, points }) = &note.dimension else {
            return self.plain_note(note);
        };
        let (flags, class, main, others) = match (kind, &points[..]) {
            (Linear, &[a, b, on, _]) => (0, "AcDbAlignedDimension", on, vec![(13, a), (14, b)]),
            (Diameter, &[a, b]) => (3, "AcDbDiametricDimension", a, vec![(15, b)]),
            (Radius, &[a, b]) => (4, "AcDbRadialDimension", a, vec![(15, b)]),
            (Angle, &[vertex, a, b, on]) => (
                5,
                "AcDb3PointAngularDimension",
                on,
                vec![(13, a), (14, b), (15, vertex)],
            ),
            (Ordinate, &[origin, a, b]) => (
                if (b - a).y.abs() > (b - a).x.abs() {
                    70
                } else {
                    6
                },
                "AcDbOrdinateDimension",
                origin,
                vec![(13, a), (14, b)],
            ),
            _ => return self.plain_note(note),
        };
        let normal = note.texts.first().map_or(normal_of(points), |text| {
            text.along.cross(text.up).normalize_or(DVec3::Z)
        });
        let (back, mut local): (DAffine3, _) = (system_of(normal).inverse(), note.clone());
        local.transform(back);
        let name = self.hidden_block('D', &local);
        let words = note
            .texts
            .iter()
            .map(|text| text.text.as_str())
            .collect::<Vec<_>>()
            .join(" ");
        let words: String = escaped(&words, true, self.out.is_unicode())
            .take(MAX_CHUNK)
            .collect();
        let out = self
            .begin("DIMENSION", "AcDbDimension")
            .word(2, &name)
            .point(10, main);
        out.point(
            11,
            local
                .texts
                .first()
                .map_or(back.transform_point3(main), |text| text.at),
        )
        .number(70, flags | 32)
        .word(1, &words);
        out.normal(normal).word(3, "Standard").class(class);
        others
            .into_iter()
            .for_each(|(code, point)| _ = out.point(code, point));
        if *kind == Linear {
            out.number(
                50,
                back.transform_vector3(points[3] - points[2])
                    .truncate()
                    .to_angle()
                    .to_degrees(),
            )
            .class("AcDbRotatedDimension");
        }
        // It overrides DIMLFAC, so that a program which measures again finds the same.
        if let Some(scale) = note.scale.filter(|scale| *scale > 0.0) {
            out.word(1001, "ACAD").word(1000, "DSTYLE").word(1002, "{");
            out.number(1070, 144)
                .number(1040, scale.recip())
                .word(1002, "}");
        }
    }
}

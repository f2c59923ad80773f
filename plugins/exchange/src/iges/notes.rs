//! Notes and dimensions, which the kernel's reader drops.

use encoding_rs::Encoding;
use glam::{DAffine3, DVec2, DVec3};
use keryx_sdk::product::{
    Arc, Curve, Curves, Dimension, DimensionKind, Finding, Hatch, HatchLine, Note, Outcome, Text,
};
use keryx_sdk::{Result, bail, ensure};

use super::entity::{Entity, File};
use super::layout::{CURVES, Soundness};
use super::{curves, letters};

pub const ANNOTATION: &[i64] = &[
    202, 204, 206, 208, 210, 212, 213, 214, 216, 218, 220, 222, 228, 230,
];

/// What an annotation is made of, in order. A pointer that is 0 gives nothing.
pub fn parts(file: &File, entity: &Entity) -> Vec<Result<usize>> {
    let after = |count: usize| count + 1..=count + entity.count(count).unwrap_or(0);
    let fields: Vec<usize> = match entity.kind {
        202 => vec![0, 1, 2, 6, 7],
        204 => vec![0, 3, 4, 5, 6],
        206 | 220 => vec![0, 1, 2],
        208 => [4].into_iter().chain(after(5)).collect(),
        210 => [0].into_iter().chain(after(1)).collect(),
        216 => (0..5).collect(),
        218 => (0..2 + usize::from(entity.form == 1)).collect(),
        222 => [0, 1]
            .into_iter()
            .chain((entity.form == 1).then_some(4))
            .collect(),
        228 => [0]
            .into_iter()
            .chain(after(1))
            .chain(after(after(1).end() + 1))
            .collect(),
        230 => [0].into_iter().chain(after(7)).collect(),
        _ => Vec::new(),
    };
    fields
        .into_iter()
        .filter_map(|field| file.optional(entity, field).transpose())
        .collect()
}

pub struct Annotator<'a> {
    pub file: &'a File,
    pub soundness: &'a Soundness,
    pub encoding: &'static Encoding,
    /// Each with a point in the file's unit.
    pub findings: Vec<Finding>,
}

fn arrow(entity: &Entity, tip: DVec3, toward: DVec3, note: &mut Note) -> Result<()> {
    let back = (toward - tip).normalize_or_zero();
    let (base, side) = (
        tip + back * entity.real(1)?,
        DVec3::Z.cross(back) * entity.real(2)? / 2.0,
    );
    match entity.form {
        4 => {}
        3 => note
            .hatches
            .push(Hatch::solid(vec![tip, base + side, base - side])),
        5 | 6 => note.curves.add(
            Curve::Arc(Arc::level(tip, entity.real(1)? / 2.0, 0.0, 0.0)),
            entity.line,
        ),
        1 | 11 => note
            .curves
            .add_polyline(&[base + side, tip, base - side], entity.line),
        _ => note
            .curves
            .add_polyline(&[tip, base + side, base - side, tip], entity.line),
    }
    Ok(())
}

/// From its tip.
fn course(leader: &Entity) -> Result<Vec<DVec3>> {
    leader.reals(4, 2 * leader.count(0)? + 2)?;
    (0..=leader.count(0)?)
        .map(|at| leader.flat_point(4 + 2 * at, leader.real(3)?))
        .collect()
}

impl Annotator<'_> {
    fn tell(&mut self, outcome: Outcome, entity: &Entity, text: impl std::fmt::Display, at: DVec3) {
        self.findings
            .push(Finding::new(outcome, &entity.name(), entity.line, text).at(at, 0));
    }

    /// Strings that run on from each other in different fonts are one text.
    fn texts(&mut self, entity: &Entity) -> Result<Vec<Text>> {
        let (count, first, stride) = if entity.kind == 212 {
            (entity.count(0)?, 1, 12)
        } else {
            (entity.count(11)?, 20, 20)
        };
        let mut texts: Vec<Text> = Vec::new();
        for at in (0..count).map(|own| first + stride * own) {
            ensure!(at + 10 < entity.fields.len(), "it lacks one of its numbers");
            let (width, height, font) = (
                entity.real(at + 1)?,
                entity.real(at + 2)?,
                entity.whole(at + 3)?,
            );
            let words = letters::decoded(entity.text(at + 11), font, self.encoding);
            let mut text = Text::level(
                words,
                entity.point(at + 8)?,
                height,
                entity.real(at + 5)?.to_degrees(),
            );
            if (letters::SYMBOLS..=1003).contains(&font)
                && text.text.chars().any(|own| own.is_ascii_lowercase())
            {
                self.tell(
                    Outcome::Approximated,
                    entity,
                    "its symbols are shown as the letters that stand for them",
                    text.at,
                );
            }
            let mirror = entity.whole(at + 6)?;
            text.along *= if mirror == 1 { -1.0 } else { 1.0 };
            text.up *= if mirror == 2 { -1.0 } else { 1.0 };
            text.fit = (width > 0.0 && height > 0.0).then(|| width / height);
            if entity.whole(at + 7)? == 1 {
                (text.text, text.fit, text.anchor) = (
                    text.text
                        .chars()
                        .map(String::from)
                        .collect::<Vec<_>>()
                        .join("\n"),
                    None,
                    DVec2::Y,
                );
            }
            let runs_on = |last: &&mut Text| {
                last.along == text.along
                    && last.fit.is_some_and(|fit| {
                        (last.at + last.along * fit).distance(text.at) < 1e-6 * height
                    })
            };
            match texts.last_mut().filter(runs_on) {
                Some(last) => {
                    (last.text, last.fit) = (
                        last.text.clone() + &text.text,
                        last.fit.zip(text.fit).map(|(a, b)| a + b),
                    )
                }
                None => texts.extend((!text.text.is_empty()).then_some(text)),
            }
        }
        Ok(texts)
    }

    /// The first stretch of a witness line is the gap, and so is every other one after it.
    fn witness(&mut self, entity: &Entity, into: &mut Curves) -> Result<()> {
        let points = curves::points(entity)?;
        let is_faulty = entity.form == 40 && points.len() % 2 == 0;
        if is_faulty {
            self.tell(
                Outcome::Repaired,
                entity,
                "it lacked the point for its gap, and was drawn in pairs",
                points[0],
            );
        }
        points[usize::from(entity.form == 40 && !is_faulty)..]
            .chunks(2)
            .for_each(|ends| into.add_polyline(ends, entity.line));
        Ok(())
    }

    /// The first leader runs counterclockwise from its tip, and the second clockwise.
    fn angle(&mut self, entity: &Entity, note: &mut Note) -> Result<()> {
        let leaders = [
            &self.file.entities[self.file.target(entity, 6)?],
            &self.file.entities[self.file.target(entity, 7)?],
        ];
        let courses = [course(leaders[0])?, course(leaders[1])?];
        ensure!(
            leaders.iter().all(|own| own.kind == 214) && courses.iter().all(|own| own.len() > 1),
            "it lacks one of its numbers"
        );
        let vertex = entity.flat_point(3, courses[0][0].z)?;
        let bearing = |point: DVec3| (point - vertex).truncate().to_angle().to_degrees();
        let sweep = |at: usize, turn: f64| {
            (turn * (bearing(courses[at][1]) - bearing(courses[at][0]))).rem_euclid(360.0)
        };
        let is_reversed = sweep(0, 1.0) > 180.0 && sweep(1, -1.0) > 180.0;
        if is_reversed {
            self.tell(
                Outcome::Repaired,
                entity,
                "its leaders ran the wrong way round, and were turned",
                courses[0][0],
            );
        }
        for (at, turn) in
            [(0, 1.0), (1, -1.0)].map(|(at, turn)| (at, if is_reversed { -turn } else { turn }))
        {
            let arm = courses[at][0] - vertex;
            let arc = Arc {
                center: vertex,
                axes: [arm, DVec3::Z.cross(arm) * turn],
                angles: [0.0, sweep(at, turn)],
            };
            note.curves.add(Curve::Arc(arc), entity.line);
            note.curves.add_polyline(&courses[at][1..], entity.line);
            arrow(
                leaders[at],
                courses[at][0],
                courses[at][0] + arc.axes[1],
                note,
            )?;
        }
        note.dimension = Some(Dimension {
            kind: DimensionKind::Angle,
            points: vec![vertex, courses[0][0], courses[1][0], courses[0][1]],
        });
        Ok(())
    }

    fn measured(&self, entity: &Entity) -> Result<Dimension> {
        let file = self.file;
        let placed = |field: usize, first: fn(&Entity) -> Result<Vec<DVec3>>| {
            let own = &file.entities[file.target(entity, field)?];
            Result::<_>::Ok(
                file.place(own)?
                    .transform_point3(*first(own)?.first().unwrap_or(&DVec3::NAN)),
            )
        };
        let tip = placed(1, course)?;
        let (kind, points) = match entity.kind {
            216 => {
                let other = placed(2, course)?;
                ensure!(tip != other, "it lacks one of its numbers");
                (
                    DimensionKind::Linear,
                    vec![
                        placed(3, curves::points).unwrap_or(tip),
                        placed(4, curves::points).unwrap_or(other),
                        tip,
                        other,
                    ],
                )
            }
            206 => (
                DimensionKind::Diameter,
                vec![tip, 2.0 * entity.flat_point(3, tip.z)? - tip],
            ),
            222 => (
                DimensionKind::Radius,
                vec![entity.flat_point(2, tip.z)?, tip],
            ),
            _ => bail!("this kind is not read"),
        };
        ensure!(
            points.iter().all(|point| point.is_finite()),
            "it lacks one of its numbers"
        );
        Ok(Dimension { kind, points })
    }

    fn section(&mut self, entity: &Entity) -> Result<Hatch> {
        let mut hatch = Hatch::default();
        for part in parts(self.file, entity) {
            let (part, mut border) = (part?, Curves::default());
            self.soundness.0[part].clone()?;
            curves::add(self.file, part, DAffine3::IDENTITY, &mut border)?;
            hatch
                .loops
                .push(border.iter().flat_map(Curve::course).collect());
        }
        let (along, origin) = (
            DVec2::from_angle(entity.real(6)?).extend(0.0),
            entity.point(2)?,
        );
        if entity.whole(1)? != 0 {
            hatch.lines.push(HatchLine {
                origin,
                along,
                step: DVec3::Z.cross(along) * entity.real(5)?,
                dashes: Vec::new(),
            });
        }
        if entity.whole(1)? > 1 {
            self.tell(
                Outcome::Approximated,
                entity,
                "its pattern is drawn as plain lines",
                origin,
            );
        }
        Ok(hatch)
    }

    /// A part that cannot be read is left out, and told of.
    pub fn note(&mut self, at: usize, is_part: bool) -> Result<Note> {
        let (file, mut note) = (self.file, Note::default());
        let entity = &file.entities[at];
        self.soundness.0[at].clone()?;
        match entity.kind {
            106 if (20..=40).contains(&entity.form) => self.witness(entity, &mut note.curves)?,
            kind if CURVES.contains(&kind) => {
                return curves::add(file, at, DAffine3::IDENTITY, &mut note.curves).map(|()| note);
            }
            116 => note.points.push(entity.point(0)?),
            212 | 213 => note.texts = self.texts(entity)?,
            214 => {
                let course = course(entity)?;
                note.curves.add_polyline(&course, entity.line);
                arrow(
                    entity,
                    course[0],
                    course[course.len().min(2) - 1],
                    &mut note,
                )?;
            }
            230 => note.hatches.push(self.section(entity)?),
            _ if is_part => bail!(
                "it points to an entity of the wrong type, on line {}",
                entity.line
            ),
            kind => {
                for part in parts(file, entity) {
                    let is_arc = kind == 202
                        && part
                            .as_ref()
                            .is_ok_and(|&own| file.entities[own].kind == 214);
                    match part.and_then(|part| {
                        if is_arc {
                            Ok(Note::default())
                        } else {
                            self.note(part, true)
                        }
                    }) {
                        Ok(own) => note.absorb(own),
                        Err(fault) => self.tell(
                            Outcome::Skipped,
                            entity,
                            format!("a part of it is left out: {fault}"),
                            DVec3::NAN,
                        ),
                    }
                }
                note.dimension = self.measured(entity).ok();
                if kind == 202 {
                    self.angle(entity, &mut note)?;
                }
            }
        }
        note.line = entity.line;
        note.transform(file.place(entity)?);
        Ok(note)
    }
}

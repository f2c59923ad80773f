//! Texts, dimensions and hatches as the entities for them. What has none of its own is a general symbol.

use std::f64::consts::FRAC_PI_2;

use glam::{DAffine3, DVec3};
use keryx_sdk::product::{Curve, Dimension, DimensionKind, Finding, Hatch, Note, Outcome, Text};

use super::cubics::numbers;
use super::entity::{Entity, Field, pointer};
use super::letters::{self, KANJI};
use super::write::Writer;

const MAX_HATCH_STEPS: usize = 200_000;

fn level(points: &[DVec3]) -> impl Iterator<Item = Field> {
    points
        .iter()
        .flat_map(|point| [point.x, point.y])
        .map(Field::from)
}

impl Writer<'_> {
    fn approximate(&mut self, entity: &str, text: &str) {
        self.report
            .tally(Finding::new(Outcome::Approximated, entity, 0, text));
    }

    /// Returns the pointer to it.
    fn part(&mut self, at: usize) -> Field {
        (self.entities[at].is_dependent, self.entities[at].role) = (true, 1);
        pointer(at).into()
    }

    fn add_part(&mut self, entity: Entity) -> Field {
        let at = self.add(entity);
        self.part(at)
    }

    /// In the plane of the first.
    fn general_note(&mut self, texts: &[Text]) -> Entity {
        let normal = texts
            .first()
            .and_then(|text| text.along.cross(text.up).try_normalize())
            .unwrap_or(DVec3::Z);
        let place = DAffine3::from_quat(glam::DQuat::from_rotation_arc(DVec3::Z, normal));
        let (back, mut strings) = (place.inverse(), Vec::new());
        for (text, (row, anchor)) in texts
            .iter()
            .flat_map(|text| text.rows().map(move |row| (text, row)))
        {
            let (along, mut loose) = (back.transform_vector3(text.along), text.clone());
            (loose.fit, loose.wrap) = (None, None);
            let width = text.fit.unwrap_or(loose.width_of(row));
            let mut at = back.transform_point3(anchor) - along * width * text.anchor.x;
            for (font, bytes, said) in letters::encoded(row) {
                if font == 1 && said.as_bytes() != bytes {
                    self.approximate(
                        "text",
                        "letters that IGES has no font for were written as ?",
                    );
                }
                let span = along * width * loose.width_of(&said) / loose.width_of(row);
                let count = bytes.len() / if font == KANJI { 4 } else { 1 };
                let head = [
                    count.into(),
                    span.length().into(),
                    text.up.length().into(),
                    Field::Whole(font),
                    FRAC_PI_2.into(),
                    along.truncate().to_angle().into(),
                ];
                strings.extend(
                    head.into_iter()
                        .chain([Field::Whole(0), Field::Whole(0)])
                        .chain(numbers([at]))
                        .chain([Field::Text(bytes.into())]),
                );
                at += span;
            }
        }
        Entity {
            matrix: self.matrix(place),
            role: 1,
            ..Entity::new(
                212,
                0,
                [(strings.len() / 12).into()].into_iter().chain(strings),
            )
        }
    }

    /// It stops short of a text that is in its way.
    fn leader(&mut self, tip: DVec3, toward: DVec3, text: &Text) -> Field {
        let (way, size, width) = (
            (toward - tip).normalize_or(DVec3::X),
            text.up.length(),
            text.width_of(&text.text),
        );
        let middle =
            text.at + text.along * width * (0.5 - text.anchor.x) + text.up * (0.5 - text.anchor.y);
        let is_in_the_way = (middle - tip).cross(way).length() < 0.6 * size;
        let clearance = (text.along * width).dot(way).abs() / 2.0 + size;
        let length = if is_in_the_way {
            ((middle - tip).dot(way) - clearance).max(size)
        } else {
            tip.distance(toward)
        };
        let head = [
            Field::Whole(1),
            size.into(),
            (size / 3.0).into(),
            tip.z.into(),
        ];
        self.add_part(Entity::new(
            214,
            3,
            head.into_iter().chain(level(&[tip, tip + way * length])),
        ))
    }

    fn witness(&mut self, from: DVec3, to: DVec3) -> Field {
        let head = [Field::Whole(1), Field::Whole(3), from.z.into()];
        self.add_part(Entity::new(
            106,
            40,
            head.into_iter()
                .chain(level(&[from, from.lerp(to, 0.05), to])),
        ))
    }

    /// Its lines are drawn anew from what it measures.
    fn dimension(
        &mut self,
        Dimension { kind, points }: &Dimension,
        texts: &[Text],
    ) -> Option<Entity> {
        let text = texts.first().filter(|_| {
            points
                .iter()
                .all(|point| (point.z - points[0].z).abs() < 1e-9)
        })?;
        let (kind, rest): (_, Vec<Field>) = match (kind, &points[..]) {
            (DimensionKind::Linear, &[a, b, on, next]) if on != next => {
                let [from, to] = [a, b].map(|own| on + (own - on).project_onto(next - on));
                (
                    216,
                    vec![
                        self.leader(from, from.midpoint(to), text),
                        self.leader(to, from.midpoint(to), text),
                        self.witness(a, from),
                        self.witness(b, to),
                    ],
                )
            }
            (DimensionKind::Diameter, &[a, b]) => (
                206,
                [a, b]
                    .map(|tip| self.leader(tip, a.midpoint(b), text))
                    .into_iter()
                    .chain(level(&[a.midpoint(b)]))
                    .collect(),
            ),
            (DimensionKind::Radius, &[center, tip]) => (
                222,
                [self.leader(tip, center, text)]
                    .into_iter()
                    .chain(level(&[center]))
                    .collect(),
            ),
            _ => return None,
        };
        let note = self.general_note(texts);
        Some(Entity {
            role: 1,
            ..Entity::new(kind, 0, [self.add_part(note)].into_iter().chain(rest))
        })
    }

    /// For one that is level, and solid or of plain lines.
    fn section(&mut self, hatch: &Hatch) -> Option<Entity> {
        let height = hatch.loops.first()?.first()?.z;
        let is_plain =
            hatch.lines.len() < 2 && hatch.lines.iter().all(|line| line.dashes.is_empty());
        if !is_plain
            || hatch.loops.iter().any(|corners| {
                corners.is_empty()
                    || corners
                        .iter()
                        .any(|corner| (corner.z - height).abs() > 1e-9)
            })
        {
            return None;
        }
        let border = |corners: &Vec<DVec3>| {
            let head = [Field::Whole(1), (corners.len() + 1).into(), height.into()];
            Entity::new(
                106,
                63,
                head.into_iter()
                    .chain(level(corners))
                    .chain(level(&corners[..1])),
            )
        };
        let mut loops: Vec<Field> = hatch
            .loops
            .iter()
            .map(|corners| self.add_part(border(corners)))
            .collect();
        let line = hatch.lines.first().cloned().unwrap_or_default();
        let pattern = [
            line.step.cross(line.along.normalize_or_zero()).length(),
            line.along.truncate().to_angle(),
        ]
        .map(Field::from);
        let head = [loops.remove(0), hatch.lines.len().into()]
            .into_iter()
            .chain(numbers([line.origin]))
            .chain(pattern);
        Some(Entity {
            role: 1,
            ..Entity::new(230, 0, head.chain([loops.len().into()]).chain(loops))
        })
    }

    /// Returns the entities that stand by themselves.
    pub fn note(&mut self, note: &Note) -> Vec<usize> {
        if let Some(entity) = note
            .dimension
            .as_ref()
            .and_then(|own| self.dimension(own, &note.texts))
        {
            return vec![self.add(entity)];
        } else if note.dimension.is_some() {
            self.approximate("dimension", "it was written as its lines and text");
        }
        let mut all = Vec::from_iter(note.points.iter().map(|&point| {
            self.add(Entity::new(
                116,
                0,
                numbers([point]).chain([Field::Whole(0)]),
            ))
        }));
        let mut curves: Vec<Curve> = note.curves.iter().cloned().collect();
        for hatch in &note.hatches {
            if let Some(entity) = self.section(hatch) {
                all.push(self.add(entity));
                continue;
            }
            self.approximate("hatch", "it was written as lines");
            curves.extend(
                hatch
                    .strokes_or_outline(MAX_HATCH_STEPS)
                    .into_iter()
                    .map(Curve::Line),
            );
        }
        let drawn: Vec<usize> = curves.iter().map(|curve| self.curve(curve)).collect();
        drawn.iter().for_each(|&at| self.entities[at].role = 1);
        if note.texts.is_empty() {
            return [all, drawn].concat();
        }
        let mut entity = self.general_note(&note.texts);
        if !drawn.is_empty() {
            let head = [self.add_part(entity), drawn.len().into()];
            let parts: Vec<Field> = drawn.into_iter().map(|at| self.part(at)).collect();
            entity = Entity {
                role: 1,
                ..Entity::new(
                    228,
                    0,
                    head.into_iter().chain(parts).chain([Field::Whole(0)]),
                )
            };
        }
        all.push(self.add(entity));
        all
    }
}

//! Which fields of the geometric entities are pointers, and whether an entity is sound with all that it needs.

use keryx_sdk::product::{Finding, Outcome, Report};
use keryx_sdk::{Result, bail, ensure, error};

use super::entity::{Entity, Field, File, pointer};
use crate::reading::MAX_NESTING;

pub const CURVES: &[i64] = &[100, 102, 104, 106, 110, 112, 126, 130];
pub const SURFACES: &[i64] = &[108, 114, 118, 120, 122, 128, 140, 190, 192, 194, 196, 198];
pub const FACES: &[i64] = &[143, 144, 186, 510, 514];
/// Of the curves that one composite curve unfolds to.
const MAX_PIECES: u64 = 100_000;

#[derive(Default)]
pub struct Layout {
    /// How many fields it has of its own.
    pub length: usize,
    /// Each field that points, the kinds that it may point to, and whether it may be 0.
    pub pointers: Vec<(usize, &'static [i64], bool)>,
}

/// Nothing for a kind that is not geometry.
pub fn layout(entity: &Entity) -> Result<Option<Layout>> {
    let (mut pointers, count) = (Vec::new(), |at| entity.count(at));
    let mut points = |at: usize, kinds: &'static [i64], is_optional: bool| {
        pointers.push((at, kinds, is_optional));
        at + 1
    };
    let length = match entity.kind {
        100 => 7,
        102 => (1..=count(0)?).fold(1, |_, at| {
            points(at, &[100, 102, 104, 106, 110, 112, 116, 126, 130], false)
        }),
        104 => 11,
        106 => {
            [0, 3, 2, 2][entity.whole(0)?.clamp(1, 3) as usize]
                + count(1)? * [0, 2, 3, 6][entity.whole(0)?.clamp(1, 3) as usize]
        }
        108 => points(4, CURVES, true) + 4,
        110 => 6,
        112 => 5 + 13 * count(3)?,
        114 => 6 + count(2)? + count(3)? + 48 * (count(2)? * (count(3)? + 1)).saturating_sub(1),
        116 | 123 => 3,
        118 => {
            [0, 1].map(|at| points(at, &[100, 102, 104, 106, 110, 112, 116, 126, 130], false))[1]
                + 2
        }
        120 => points(0, &[110], false) + points(1, CURVES, false) + 1,
        122 => points(0, CURVES, false) + 3,
        124 => 12,
        126 => 6 + count(0)? + count(1)? + 2 + 4 * (count(0)? + 1) + 2,
        128 => {
            9 + (0..4).map(count).sum::<Result<usize>>()?
                + 4
                + 4 * (count(0)? + 1) * (count(1)? + 1)
                + 4
        }
        130 => points(0, CURVES, false) + points(2, CURVES, true) + 10,
        140 => points(4, SURFACES, false),
        141 => (0..count(3)?).try_fold(points(2, SURFACES, false) + 1, |at, _| {
            points(at, CURVES, false);
            Result::<_>::Ok((0..count(at + 2)?).fold(at + 3, |at, _| points(at, CURVES, false)))
        })?,
        142 => {
            [(1, SURFACES, false), (2, CURVES, true), (3, CURVES, true)]
                .map(|(at, kinds, may)| points(at, kinds, may))[2]
                + 1
        }
        143 => (0..count(2)?).fold(points(1, SURFACES, false) + 1, |at, _| {
            points(at, &[141], false)
        }),
        144 => (0..count(2)?).fold(
            points(0, SURFACES, false) + points(3, &[142], entity.whole(1)? == 0) - 1,
            |at, _| points(at, &[142], false),
        ),
        186 => (0..count(2)?).fold(points(0, &[514], false) + 2, |at, _| {
            points(at, &[514], false) + 1
        }),
        190 | 192 | 194 | 196 | 198 => {
            let usual = [2, 3, 4, 2, 4][(entity.kind as usize - 190) / 2];
            points(0, &[116], false);
            let first = if entity.kind == 196 {
                usual
            } else {
                points(1, &[123], false).max(usual)
            };
            (0..if entity.form == 1 {
                1 + usize::from(entity.kind == 196)
            } else {
                0
            })
                .fold(first, |at, _| points(at, &[123], false))
        }
        502 => 1 + 3 * count(0)?,
        504 => (0..count(0)?).fold(1, |at, _| {
            [(0, CURVES), (1, &[502]), (3, &[502])]
                .map(|(step, kinds)| points(at + step, kinds, false))[2]
                + 1
        }),
        508 => (0..count(0)?).try_fold(1, |at, _| {
            points(
                at + 1,
                if entity.whole(at)? == 1 {
                    &[502]
                } else {
                    &[504]
                },
                false,
            );
            Result::<_>::Ok((0..count(at + 4)?).fold(at + 5, |at, _| points(at + 1, CURVES, false)))
        })?,
        510 => (0..count(1)?).fold(points(0, SURFACES, false) + 2, |at, _| {
            points(at, &[508], false)
        }),
        514 => (0..count(0)?).fold(1, |at, _| points(at, &[510], false) + 1),
        _ => return Ok(None),
    };
    // What is 0 at the end of these may be left out.
    let least = if [108, 116, 118, 123, 142, 144].contains(&entity.kind) {
        length.min(3)
    } else {
        length
    };
    ensure!(least <= entity.fields.len(), "it lacks one of its numbers");
    Ok(Some(Layout { length, pointers }))
}

/// Whether each entity can be used, and if so, how many it unfolds to.
pub struct Soundness(pub Vec<Result<u64>>);

impl File {
    /// What a geometric entity is made of. A loop needs only its own of the curves in a list of edges.
    pub fn parts(&self, at: usize) -> Result<Vec<usize>> {
        let (entity, mut parts) = (&self.entities[at], Vec::new());
        entity.fault.clone().map_or(Ok(()), Err)?;
        let Some(Layout { length, pointers }) = layout(entity)? else {
            return Ok(parts);
        };
        (0..length).try_for_each(|field| entity.real(field).map(drop))?;
        ensure!(
            self.place(entity)?.matrix3.determinant().abs() > 1e-30,
            "its matrix is flat"
        );
        for (field, kinds, is_optional) in pointers {
            let Some(part) = (if is_optional {
                self.optional(entity, field)?
            } else {
                Some(self.target(entity, field)?)
            }) else {
                continue;
            };
            let own = &self.entities[part];
            ensure!(
                kinds.contains(&own.kind),
                "it points to an entity of the wrong type, on line {}",
                own.line
            );
            if [502, 504].contains(&own.kind) {
                let item = entity.whole(field + 1)?;
                ensure!(
                    (1..=own.count(0)? as i64).contains(&item),
                    "it points to an entity of the wrong type, on line {}",
                    own.line
                );
                parts.extend(
                    (own.kind == 504)
                        .then(|| self.target(own, 5 * item as usize - 4))
                        .transpose()?,
                );
            }
            parts.extend((entity.kind != 504 || own.kind == 502).then_some(part));
        }
        ensure!(
            ![102, 141, 508, 514].contains(&entity.kind) || !parts.is_empty(),
            "it has no members"
        );
        ensure!(entity.kind != 142 || parts.len() > 1, "it has no members");
        Ok(parts)
    }

    fn weigh(&self, at: usize, depth: usize, known: &mut Vec<Option<Result<u64>>>) -> Result<u64> {
        if known[at].is_none() {
            ensure!(
                depth < MAX_NESTING,
                "it refers to itself, or through too many others"
            );
            known[at] = Some(Err(error!(
                "it refers to itself, or through too many others"
            )));
            let mut weigh = || {
                let mut sum = 1 + self.entities[at].fields.len() as u64 / 100;
                for part in self.parts(at)? {
                    let Ok(own) = self.weigh(part, depth + 1, known) else {
                        bail!(
                            "it needs the entity on line {}, which cannot be read",
                            self.entities[part].line
                        )
                    };
                    sum = sum.saturating_add(own);
                }
                ensure!(
                    self.entities[at].kind > 140 || sum <= MAX_PIECES,
                    "it refers to itself, or through too many others"
                );
                super::curves::check(self, at).map(|()| sum)
            };
            known[at] = Some(weigh());
        }
        known[at].clone().unwrap_or(Ok(0))
    }

    fn soundness(&self) -> Soundness {
        let mut known = vec![None; self.entities.len()];
        Soundness(
            (0..self.entities.len())
                .map(|at| self.weigh(at, 0, &mut known))
                .collect(),
        )
    }

    /// Mends what can be told from the rest of an entity.
    pub fn examine(&mut self, report: &mut Report) -> Soundness {
        let mut tell = |entity: &Entity, text: &str| {
            report.add(Finding::new(
                Outcome::Repaired,
                &entity.name(),
                entity.line,
                text,
            ))
        };
        for at in 0..self.entities.len() {
            let entity = &self.entities[at];
            let is_hole = |field| {
                self.target(entity, field)
                    .is_ok_and(|own| self.entities[own].kind == 142)
            };
            let holes = entity.count(2).unwrap_or(0);
            if entity.kind == 144
                && entity.whole(1) == Ok(0)
                && holes > 0
                && is_hole(3)
                && !is_hole(3 + holes)
            {
                tell(
                    entity,
                    "it lacked the field for its outer loop, which was added",
                );
                self.entities[at].fields.insert(3, Field::Whole(0));
            }
            let entity = &mut self.entities[at];
            let length = layout(entity).ok().flatten().map(|own| own.length);
            let Some(length) = length.filter(|_| {
                entity
                    .fields
                    .iter()
                    .any(|field| matches!(field, Field::Unreadable(_)))
            }) else {
                continue;
            };
            // The range of a spline follows from its knots.
            let counts = [0, 1, 2, 3].map(|field| entity.count(field).unwrap_or(0));
            let knots = match (entity.kind, counts) {
                (126, [last, degree, ..]) => vec![6 + degree, 7 + last],
                (128, [k1, k2, m1, m2]) => {
                    vec![9 + m1, 10 + k1, 11 + k1 + m1 + m2, 12 + k1 + m1 + k2]
                }
                _ => Vec::new(),
            };
            for (field, knot) in (length - knots.len()..).zip(knots) {
                entity.fields[field] = entity
                    .real(field)
                    .or(entity.real(knot))
                    .map_or(entity.fields[field].clone(), Field::Real);
            }
            if (0..length).all(|field| entity.real(field).is_ok()) {
                tell(entity, "a field that is not a number was not needed");
            }
        }
        let (first, mut has_changed) = (self.soundness(), false);
        for at in (0..self.entities.len()).filter(|&at| first.0[at].is_err()) {
            let entity = &self.entities[at];
            let is_sound = |field| {
                self.target(entity, field).is_ok_and(|own| {
                    first.0[own].is_ok() && CURVES.contains(&self.entities[own].kind)
                })
            };
            let lost = [(2, 3), (3, 2)].into_iter().find(|&(own, other)| {
                entity.whole(own) != Ok(0) && !is_sound(own) && is_sound(other)
            });
            if let Some((own, other)) =
                lost.filter(|_| entity.kind == 142 && entity.fields.len() > 4)
            {
                tell(
                    entity,
                    "one of its two curves cannot be read, so the other was used",
                );
                (
                    self.entities[at].fields[own],
                    self.entities[at].fields[4],
                    has_changed,
                ) = (Field::Whole(0), (other - 1).into(), true);
            }
        }
        if has_changed { self.soundness() } else { first }
    }

    /// For the kernel: each in its place, with only its own fields, and something harmless for what is not sound.
    pub fn cleaned(&self, soundness: &Soundness) -> Vec<Entity> {
        let renumbered = |own: i64| self.position(own).map_or(0, |at| pointer(at) as i64);
        let clean = |(entity, sound): (&Entity, &Result<u64>)| {
            let Some(Layout { length, pointers }) =
                layout(entity).ok().flatten().filter(|_| sound.is_ok())
            else {
                return Entity::new(110, 0, [0.0, 0.0, 0.0, 1.0, 0.0, 0.0].map(Field::from));
            };
            let padding = match entity.kind {
                112 => 12,
                114 => 48 * (entity.count(3).unwrap_or(0) + 2),
                126 => 3,
                116 => 1,
                _ => 0,
            };
            let own = entity
                .fields
                .iter()
                .take(length)
                .cloned()
                .chain(std::iter::repeat(Field::Empty))
                .take(length + padding);
            let mut clean = Entity::new(
                entity.kind,
                entity.form,
                own.map(|field| {
                    if field == Field::Empty {
                        Field::Whole(0)
                    } else {
                        field
                    }
                }),
            );
            pointers.into_iter().for_each(|(field, ..)| {
                clean.fields[field] = Field::Whole(renumbered(entity.whole(field).unwrap_or(0)))
            });
            Entity {
                matrix: renumbered(entity.matrix),
                ..clean
            }
        };
        self.entities.iter().zip(&soundness.0).map(clean).collect()
    }
}

//! The structure of a file: which entities stand by themselves, and their subfigures and views.

mod drawings;
mod styles;

use std::collections::{BTreeMap, HashMap};

use encoding_rs::Encoding;
use glam::{DAffine3, DVec3};
use keryx_sdk::product::{Body, Finding, Object, Outcome, Placement, Product, Report, UNREPAIRED};
use keryx_sdk::{Result, args, bail, ensure};

use super::entity::{Entity, Field, File};
use super::faces::{Built, Faces};
use super::layout::{CURVES, FACES, SURFACES, Soundness, layout};
use super::notes::{self, ANNOTATION, Annotator};
use super::{curves, letters, records};
use crate::reading::{self, MAX_ENTITIES, MAX_NESTING, Source, plain_bytes};
use crate::writing::{LINE_TYPE, packed};

/// Each view with its place on the sheet, then the sheet's own entities, and how many fields those take.
type Drawing = (Vec<(usize, DAffine3)>, Vec<usize>, usize);

/// The layer of the entities that the sender had hidden.
const BLANKED: &str = "Blanked";
/// The name and millimeters of each flag from 1.
const UNITS: [(&str, f64); 11] = [
    ("IN", 25.4),
    ("MM", 1.0),
    ("", 0.0),
    ("FT", 304.8),
    ("MI", 1_609_344.0),
    ("M", 1e3),
    ("KM", 1e6),
    ("MIL", 0.0254),
    ("UM", 1e-3),
    ("CM", 10.0),
    ("UIN", 25.4e-6),
];
/// What only describes or places other entities.
const AUXILIARY: &[i64] = &[
    0, 123, 124, 304, 308, 310, 312, 314, 316, 402, 404, 406, 410,
];

/// What parts entities into bodies.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Style {
    layer: Option<String>,
    groups: Vec<String>,
    /// The solid, or the group of faces, that it is.
    lump: Option<usize>,
    color: u32,
    line_type: Option<&'static str>,
}

#[derive(Default)]
struct Gathered {
    body: Body,
    shapes: Vec<u32>,
    /// Entities and their colors in turn.
    painted: Vec<u32>,
}

struct Reader<'a> {
    source: &'a Source<'a>,
    file: &'a File,
    soundness: &'a Soundness,
    annotator: Annotator<'a>,
    faces: Option<Faces<'a>>,
    product: Product,
    scale: f64,
    levels: HashMap<i64, String>,
    /// For each entity, the groups that list it.
    groups: Vec<Vec<usize>>,
    /// The object of each subfigure; nothing while it is being read.
    subfigures: HashMap<usize, Option<usize>>,
    /// How many more fields may be read. Views and shared members can ask for one entity again and again.
    budget: u64,
}

fn is_group(entity: &Entity) -> bool {
    entity.kind == 402 && [1, 7, 14, 15].contains(&entity.form)
}

fn unit_of(flag: i64, name: &[u8]) -> Option<(i64, f64)> {
    let name = String::from_utf8_lossy(name)
        .trim()
        .to_uppercase()
        .replace("INCH", "IN");
    let all = || (1..).zip(UNITS).filter(|(_, unit)| unit.1 > 0.0);
    all()
        .find(|&(code, _)| code == flag)
        .or_else(|| all().find(|(_, unit)| unit.0 == name))
        .map(|(code, unit)| (code, unit.1))
}

impl<'a> Reader<'a> {
    fn words(&self, bytes: &[u8]) -> String {
        letters::decoded(bytes, 1, self.annotator.encoding)
            .trim()
            .into()
    }

    fn subfigure(&mut self, at: usize, depth: usize) -> Result<usize> {
        let entity = &self.file.entities[at];
        ensure!(
            entity.kind == 308,
            "it points to an entity of the wrong type, on line {}",
            entity.line
        );
        ensure!(
            depth < MAX_NESTING,
            "it refers to itself, or through too many others"
        );
        match self.subfigures.insert(at, None) {
            Some(None) => bail!("it refers to itself, or through too many others"),
            Some(Some(known)) => self.subfigures.insert(at, Some(known)),
            None => {
                let object = self.object(
                    &self.words(entity.text(1)),
                    &self.file.listed(entity, 2),
                    depth + 1,
                )?;
                self.subfigures.insert(at, Some(object))
            }
        };
        Ok(self.subfigures[&at].unwrap_or_default())
    }

    fn instance(&mut self, at: usize, style: Style, depth: usize) -> Result<Placement> {
        let (file, entity) = (self.file, &self.file.entities[at]);
        let definition = file.target(entity, 0)?;
        let size = DAffine3::from_scale(DVec3::splat(entity.real_or(4, 1.0)?));
        // Unlike any other entity's, its matrix comes before its own offset.
        let place = DAffine3::from_translation(entity.point(1)?)
            * file.place(entity)?
            * size
            * file.place(&file.entities[definition])?;
        let mut placement = Placement::new(
            self.subfigure(definition, depth)?,
            &self.name(entity, 5).unwrap_or_default(),
            tidied(place),
        );
        (placement.layer, placement.groups, placement.color) =
            (style.layer, style.groups, reading::color(style.color));
        Ok(placement)
    }

    fn add_faces(
        &mut self,
        at: usize,
        style: Style,
        bodies: &mut BTreeMap<Style, Gathered>,
    ) -> Vec<Finding> {
        let (file, entity) = (self.file, &self.file.entities[at]);
        let Built {
            sound,
            unrepaired,
            curves,
            findings,
        } = self
            .faces
            .as_mut()
            .map(|faces| faces.build(at))
            .unwrap_or_default();
        let mut painted = Vec::from_iter(sound.iter().map(|&index| [index, style.color]));
        let mut pending = if self.soundness.0[at].is_ok() && [186, 514].contains(&entity.kind) {
            vec![at]
        } else {
            Vec::new()
        };
        while let Some(part) = pending.pop() {
            painted.extend(
                self.color(&file.entities[part])
                    .map(|color| [part as u32, packed(Some(color))]),
            );
            pending.extend(
                (file.entities[part].kind != 510)
                    .then(|| file.parts(part).ok())
                    .into_iter()
                    .flatten()
                    .flatten(),
            );
        }
        let is_broken = entity.kind == 186 && sound != [at as u32];
        let broken = Style {
            layer: Some(UNREPAIRED.into()),
            ..Style::default()
        };
        let plain = Style {
            color: 0,
            line_type: None,
            lump: if entity.kind == 186 {
                Some(at)
            } else {
                style.lump
            },
            ..style
        };
        let gathered = bodies
            .entry(if is_broken { broken.clone() } else { plain })
            .or_default();
        if gathered.shapes.is_empty() {
            gathered.body.line = entity.line;
            gathered.body.name = layout(entity)
                .ok()
                .flatten()
                .and_then(|parameters| self.name(entity, parameters.length))
                .filter(|_| entity.kind == 186)
                .unwrap_or_default();
        }
        gathered.shapes.extend(sound);
        gathered.painted.extend(painted.concat());
        if !unrepaired.is_empty() || !curves.is_empty() {
            let gathered = bodies.entry(broken).or_default();
            gathered.shapes.extend(unrepaired);
            gathered.body.curves.0.extend(curves.0);
        }
        findings
    }

    fn add_drawn(&mut self, at: usize, body: &mut Body) -> Result<()> {
        let (file, entity) = (self.file, &self.file.entities[at]);
        self.soundness.0[at].clone()?;
        match entity.kind {
            106 if entity.form <= 3 => {
                let mut note = keryx_sdk::product::Note::default();
                note.points = curves::points(entity)?;
                note.transform(file.place(entity)?);
                body.notes.push(note);
            }
            110 if entity.form > 0 => bail!("it has no end"),
            kind if ANNOTATION.contains(&kind)
                || kind == 116
                || CURVES.contains(&kind) && entity.role == 1
                || kind == 106 && (20..=40).contains(&entity.form) =>
            {
                body.notes.push(self.annotator.note(at, false)?);
            }
            _ => curves::add(file, at, DAffine3::IDENTITY, &mut body.curves)?,
        }
        Ok(())
    }

    /// Adds an object of some entities to the product, and returns its number.
    fn object(&mut self, name: &str, members: &[usize], depth: usize) -> Result<usize> {
        let (file, mut object, mut bodies, mut findings) = (
            self.file,
            Object::new(name, vec![], vec![]),
            BTreeMap::<Style, Gathered>::new(),
            Vec::new(),
        );
        let (mut members, mut next) = (members.to_vec(), 0);
        let mut seen = std::collections::HashSet::new();
        while let Some(&at) = members.get(next) {
            next += 1;
            let (entity, mut style) = (&file.entities[at], self.style(at));
            let cost = *self.soundness.0[at].as_ref().unwrap_or(&1) * u64::from(entity.kind < 186)
                + entity.fields.len() as u64;
            let of_parts = notes::parts(file, entity)
                .into_iter()
                .flatten()
                .map(|part| *self.soundness.0[part].as_ref().unwrap_or(&1));
            self.budget = self
                .budget
                .saturating_sub(of_parts.fold(cost + 1, u64::saturating_add));
            ensure!(
                self.budget > 0,
                "its blocks would expand to more than {MAX_ENTITIES} points"
            );
            if next % 64 == 0 && depth == 0 {
                self.source.progress(next, members.len())?;
            }
            if entity.is_dependent
                && depth == 0
                && file.is_damaged
                && self.groups[at].is_empty()
                && entity.view == 0
            {
                style = Style {
                    layer: Some(UNREPAIRED.into()),
                    ..Style::default()
                };
            }
            let outcome = match entity.kind {
                _ if !seen.insert(at) => Ok(()),
                _ if is_group(entity) => {
                    members.extend(file.listed(entity, 0));
                    Ok(())
                }
                kind if AUXILIARY.contains(&kind) => Ok(()),
                408 => self.soundness.0[at]
                    .clone()
                    .and_then(|_| self.instance(at, style, depth))
                    .map(|placement| object.placements.push(placement)),
                kind if [FACES, SURFACES, &[141, 142, 504, 508]]
                    .iter()
                    .any(|kinds| kinds.contains(&kind)) =>
                {
                    findings.extend(self.add_faces(at, style, &mut bodies));
                    Ok(())
                }
                _ => {
                    let body = &mut bodies.entry(style).or_default().body;
                    body.line = if body.line == 0 {
                        entity.line
                    } else {
                        body.line
                    };
                    self.add_drawn(at, body)
                }
            };
            findings.extend(
                outcome.err().map(|fault| {
                    Finding::new(Outcome::Skipped, &entity.name(), entity.line, fault)
                }),
            );
            findings.append(&mut self.annotator.findings);
        }
        for (
            style,
            Gathered {
                mut body,
                mut shapes,
                painted,
            },
        ) in bodies
        {
            shapes.sort_unstable();
            shapes.dedup();
            if let (Some(host), Some(faces), [_, ..]) =
                (self.source.host, &mut self.faces, &shapes[..])
            {
                let gathered = reading::body(host, faces.gather(&shapes, &painted)?)?;
                (body.shape, body.face_colors) = (gathered.shape, gathered.face_colors);
            }
            (body.layer, body.groups, body.color) =
                (style.layer, style.groups, reading::color(style.color));
            body.attributes.extend(
                style
                    .line_type
                    .map(|line_type| (LINE_TYPE.into(), line_type.into())),
            );
            object.bodies.push(body);
        }
        crate::units::scale(&mut object, self.scale);
        let number = self.product.add(object);
        for mut finding in findings {
            (finding.at, finding.object) = (finding.at.map(|at| at * self.scale), number);
            self.product.report.add(finding);
        }
        Ok(number)
    }
}

/// A turn that was written with few digits is made exact, so that it can stay a placement.
fn tidied(place: DAffine3) -> DAffine3 {
    let is_turn = (place.matrix3.transpose() * place.matrix3)
        .abs_diff_eq(glam::DMat3::IDENTITY, 1e-4)
        && place.matrix3.determinant() > 0.0;
    if !is_turn {
        return place;
    }
    let (x, z) = (
        place.x_axis.normalize(),
        place.x_axis.cross(place.y_axis).normalize(),
    );
    DAffine3::from_cols(x, z.cross(x), z, place.translation)
}

/// The entities that no other has as a part. One that says it is a part is taken only if its owner may have been lost.
/// Then the subfigures that have no instance.
fn roots(file: &File, report: &mut Report) -> [Vec<usize>; 2] {
    let (mut is_part, mut is_listed) = (
        vec![false; file.entities.len()],
        vec![false; file.entities.len()],
    );
    for entity in &file.entities {
        let pointers = layout(entity)
            .ok()
            .flatten()
            .unwrap_or_default()
            .pointers
            .into_iter();
        let mut parts = Vec::from_iter(
            pointers
                .filter_map(|(field, ..)| file.target(entity, field).ok())
                .chain(notes::parts(file, entity).into_iter().flatten()),
        );
        match entity.kind {
            308 => parts = file.listed(entity, 2),
            404 => {
                parts = file.listed(
                    entity,
                    1 + entity.count(0).unwrap_or(0) * if entity.form == 1 { 4 } else { 3 },
                )
            }
            408 => parts.extend(file.target(entity, 0)),
            410 if entity.form == 0 => {
                parts.extend((2..8).filter_map(|field| file.target(entity, field).ok()))
            }
            _ if is_group(entity) => file
                .listed(entity, 0)
                .into_iter()
                .for_each(|at| is_listed[at] = true),
            _ => {}
        }
        parts
            .into_iter()
            .filter(|&at| !std::ptr::eq(&file.entities[at], entity))
            .for_each(|at| is_part[at] = true);
    }
    // What a subfigure has through a group is a part too.
    let mut pending = Vec::from_iter((0..is_part.len()).filter(|&at| is_part[at]));
    while let Some(at) = pending.pop() {
        let members = is_group(&file.entities[at])
            .then(|| file.listed(&file.entities[at], 0))
            .into_iter()
            .flatten();
        pending.extend(members.filter(|&member| !std::mem::replace(&mut is_part[member], true)));
    }
    let (mut roots, mut unplaced) = (Vec::new(), Vec::new());
    for (at, entity) in file.entities.iter().enumerate() {
        let is_orphan = entity.is_dependent && !is_listed[at] && entity.view == 0;
        let (outcome, text) = match entity.kind {
            _ if is_group(entity)
                && entity.fault.is_none()
                && file.listed(entity, 0).is_empty() =>
            {
                (Outcome::Skipped, "it has no members")
            }
            _ if is_part[at] => continue,
            308 => {
                unplaced.push(at);
                continue;
            }
            kind if AUXILIARY.contains(&kind) => continue,
            _ if entity.role == 5 || is_orphan && !file.is_damaged => {
                (Outcome::Skipped, "it is a part of nothing that is read")
            }
            _ if is_orphan && entity.fault.is_none() => {
                roots.push(at);
                (Outcome::Unrepaired, "what it is a part of is lost")
            }
            _ => {
                roots.push(at);
                continue;
            }
        };
        report.tally(Finding::new(outcome, &entity.name(), entity.line, text));
    }
    [roots, unplaced]
}

fn encoding(source: &Source, file: &File, report: &mut Report) -> Result<&'static Encoding> {
    let texts = file
        .entities
        .iter()
        .flat_map(|entity| &entity.fields)
        .filter_map(|field| {
            if let Field::Text(bytes) = field {
                Some(&bytes[..])
            } else {
                None
            }
        });
    let sample = texts
        .filter(|bytes| !bytes.is_ascii())
        .collect::<Vec<_>>()
        .join(&b'\n');
    source.encoding(&sample, None, report)
}

pub fn parse(source: &Source, bytes: &[u8]) -> Result<Product> {
    let mut report = Report::default();
    let mut file = records::parse(&plain_bytes(bytes), &mut report)?;
    let soundness = file.examine(&mut report);
    let (file, soundness) = (&file, &soundness);
    let mut counts = BTreeMap::<i64, usize>::new();
    for (at, (entity, sound)) in file.entities.iter().zip(&soundness.0).enumerate() {
        match file.parts(at) {
            Ok(_) => *counts.entry(entity.kind).or_default() += usize::from(sound.is_ok()),
            Err(fault) if entity.is_dependent || AUXILIARY.contains(&entity.kind) => report.add(
                Finding::new(Outcome::Skipped, &entity.name(), entity.line, fault),
            ),
            Err(_) => {}
        }
    }
    counts
        .into_iter()
        .for_each(|(kind, count)| report.count(Outcome::Read, &format!("type {kind}"), count));

    // With neither a flag nor a name, it is inches.
    let is_unsaid =
        file.global.fields.get(13) == Some(&Field::Empty) && file.global.text(14).is_empty();
    let unit = unit_of(
        if is_unsaid {
            1
        } else {
            file.global.whole(13).unwrap_or(0)
        },
        file.global.text(14),
    );
    let reduction = file
        .global
        .real_or(12, 1.0)
        .ok()
        .filter(|factor| (1e-9..1e9).contains(factor))
        .unwrap_or(1.0);
    if reduction != 1.0 {
        report.add(Finding::new(
            Outcome::Repaired,
            "global section",
            file.global.line,
            format!("its model is at a scale of {reduction}, and was brought to full size"),
        ));
    }
    let scale = source.scale(unit.map(|named| named.1), &mut report)? / reduction;
    let has_faces = file
        .entities
        .iter()
        .any(|entity| SURFACES.contains(&entity.kind) || FACES.contains(&entity.kind));
    let open = || {
        Faces::open(
            file,
            soundness,
            unit.unwrap_or((2, 1.0)),
            scale,
            source.given.tolerance,
            source.host.is_some(),
        )
    };
    let annotator = Annotator {
        file,
        soundness,
        encoding: encoding(source, file, &mut report)?,
        findings: Vec::new(),
    };
    let ([roots, unplaced], faces, (product, levels, subfigures)) = (
        roots(file, &mut report),
        has_faces.then(open).transpose()?,
        Default::default(),
    );
    let (groups, budget) = (
        vec![Vec::new(); file.entities.len()],
        MAX_ENTITIES as u64 / 4 + 2 * bytes.len() as u64,
    );
    let mut reader = Reader {
        source,
        file,
        soundness,
        annotator,
        faces,
        product,
        scale,
        levels,
        groups,
        subfigures,
        budget,
    };
    (reader.product.report, reader.product.hidden_layers) = (report, vec![BLANKED.into()]);
    for (at, entity) in file.entities.iter().enumerate() {
        match (entity.kind, entity.form) {
            (406, 3) => drop(
                reader
                    .levels
                    .insert(entity.whole(1).unwrap_or(0), reader.words(entity.text(2))),
            ),
            // Mastercam names a level so.
            (406, 15) if entity.level > 0 && !entity.is_dependent => drop(
                reader
                    .levels
                    .insert(entity.level, reader.words(entity.text(1))),
            ),
            _ if is_group(entity) => file
                .listed(entity, 0)
                .into_iter()
                .for_each(|member| reader.groups[member].push(at)),
            _ => {}
        }
    }
    reader.levels.retain(|_, name| !name.is_empty());
    reader
        .groups
        .iter_mut()
        .for_each(|groups| groups.truncate(MAX_NESTING));
    unplaced
        .into_iter()
        .try_for_each(|at| reader.subfigure(at, 0).map(drop))?;
    reader.whole(&roots)?;
    crate::hidden::hide_contents(&mut reader.product, &[BLANKED.into()]);
    Ok(reader.product)
}

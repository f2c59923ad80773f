//! A product under one of four profiles, each for a weaker receiver than the last.

use std::collections::{BTreeMap, HashMap};

use glam::{DAffine3, DVec3};
use keryx_sdk::display::Color;
use keryx_sdk::product::{Arc, Body, Curve, Curves, Finding, Outcome, Report, Spline, Written};
use keryx_sdk::{Bytes, Context, Error, Host, Result, args, ensure};

use super::cubics::{self, numbers};
use super::entity::{Entity, Field, pointer};
use super::layout::layout;
use super::{curves, print, records};
use crate::bridge::ffi::{self, Reduction};
use crate::units::{self, Unit};
use crate::writing::{APPROXIMATION, LINE_TYPE, LINE_TYPES, Writing, instances, losses};

pub const PROFILES: [&str; 4] = ["solids", "faces", "surfaces", "polynomial"];

pub struct Writer<'a> {
    host: &'a Host,
    unit: Unit,
    reduction: Reduction,
    pub entities: Vec<Entity>,
    pub report: Report,
    levels: BTreeMap<String, i64>,
    colors: HashMap<[u8; 4], i64>,
}

/// In UTC, as `YYYYMMDD.HHNNSS`.
fn now() -> String {
    jiff::Timestamp::now().strftime("%Y%m%d.%H%M%S").to_string()
}

fn text(words: &str) -> Field {
    Field::Text(words.replace(char::is_control, " ").into_bytes().into())
}

/// As a rational quadratic, with a piece for each quarter turn.
fn rational(arc: &Arc) -> Spline {
    let count = (arc.sweep() / 90.0 - 1e-9).ceil().max(1.0) as usize;
    let half = arc.sweep() / (2 * count) as f64;
    let weights: Vec<f64> = (0..=2 * count)
        .map(|at| {
            if at % 2 == 1 {
                half.to_radians().cos()
            } else {
                1.0
            }
        })
        .collect();
    let points = (0..)
        .zip(&weights)
        .map(|(at, weight)| {
            arc.center + (arc.at(arc.angles[0] + f64::from(at) * half) - arc.center) / weight
        })
        .collect();
    let knots = (0..2 * count + 4)
        .map(|at| (at.saturating_sub(1) / 2).min(count) as f64)
        .collect();
    Spline {
        degree: 2,
        points,
        knots,
        weights,
        range: None,
    }
}

fn spline(spline: &Spline) -> Entity {
    let (count, is_polynomial) = (spline.points.len(), spline.weights.is_empty());
    let head = [count - 1, spline.degree, 0, 0, is_polynomial.into(), 0].map(Field::from);
    let weights = (0..count).map(|at| *spline.weights.get(at).unwrap_or(&1.0));
    let middle = spline
        .knots
        .iter()
        .copied()
        .chain(weights)
        .map(Field::from)
        .chain(numbers(spline.points.iter().copied()));
    Entity::new(
        126,
        0,
        head.into_iter()
            .chain(middle)
            .chain(spline.ends().map(Field::from))
            .chain(numbers([DVec3::ZERO])),
    )
}

impl Writer<'_> {
    /// Returns its position.
    pub fn add(&mut self, entity: Entity) -> usize {
        self.entities.push(entity);
        self.entities.len() - 1
    }

    /// Returns the pointer to it, or 0 if there is no need of one.
    pub fn matrix(&mut self, place: DAffine3) -> i64 {
        if place.abs_diff_eq(DAffine3::IDENTITY, 1e-14) {
            return 0;
        }
        let columns = place.to_cols_array();
        pointer(self.add(Entity::new(
            124,
            0,
            [0, 3, 6, 9, 1, 4, 7, 10, 2, 5, 8, 11].map(|at| columns[at].into()),
        ))) as i64
    }

    fn color(&mut self, color: Option<Color>) -> i64 {
        let Some(Color(own)) = color else { return 0 };
        *self.colors.entry(own).or_insert_with(|| {
            self.entities.push(Entity {
                role: 2,
                ..Entity::new(
                    314,
                    0,
                    own[..3]
                        .iter()
                        .map(|&part| (f64::from(part) / 2.55).min(100.0).into()),
                )
            });
            -(pointer(self.entities.len() - 1) as i64)
        })
    }

    /// The fields that follow an entity's own, for a name.
    fn naming(&mut self, name: &str) -> Vec<Field> {
        if name.trim().is_empty() {
            return Vec::new();
        }
        let property = self.add(Entity {
            is_dependent: true,
            ..Entity::new(406, 15, [Field::Whole(1), text(name)])
        });
        [0, 1, pointer(property)].map(Field::from).into()
    }

    fn group(&mut self, name: &str, members: &[usize]) -> usize {
        let fields = [members.len()]
            .into_iter()
            .chain(members.iter().map(|&at| pointer(at)))
            .map(Field::from)
            .chain(self.naming(name));
        self.add(Entity::new(402, 7, fields))
    }

    pub fn curve(&mut self, curve: &Curve) -> usize {
        let entity = match curve {
            Curve::Line(ends) => Entity::new(110, 0, numbers(*ends)),
            Curve::Arc(arc) if arc.is_circular() => {
                let arc = arc.principal();
                let (radius, [x, y]) = (arc.axes[0].length(), arc.axes.map(DVec3::normalize));
                let is_level = x.cross(y).abs_diff_eq(DVec3::Z, 1e-14);
                let (own, place) = match is_level {
                    true => (arc, DAffine3::IDENTITY),
                    false => (
                        Arc {
                            center: DVec3::ZERO,
                            axes: [DVec3::X * radius, DVec3::Y * radius],
                            ..arc
                        },
                        DAffine3::from_cols(x, y, x.cross(y), arc.center),
                    ),
                };
                let ends = [
                    own.center,
                    own.at(own.angles[0]),
                    own.at(own.angles[usize::from(own.sweep() < 360.0 - 1e-9)]),
                ];
                let fields = [own.center.z]
                    .into_iter()
                    .chain(ends.into_iter().flat_map(|end| [end.x, end.y]))
                    .map(Field::from);
                Entity {
                    matrix: self.matrix(place),
                    ..Entity::new(100, 0, fields)
                }
            }
            _ if self.reduction == Reduction::Cubics => {
                cubics::parametric_curve(curve, APPROXIMATION / self.unit.millimeters)
            }
            Curve::Arc(arc) => spline(&rational(arc)),
            Curve::Spline(own) => spline(own),
        };
        self.add(entity)
    }

    /// Takes the kernel's entities into our own, and returns those that stand by themselves.
    fn shape(&mut self, body: &Body, place: DAffine3) -> Result<Vec<usize>> {
        let Some(shape) = body.shape else {
            return Ok(Vec::new());
        };
        let shape = if place == DAffine3::IDENTITY {
            shape
        } else {
            self.host.transformed(shape, place)?
        };
        let Bytes(brep) = self.host.call("shape.to_brep", args! { shape: shape })?;
        let text = ffi::write_iges(&brep, self.unit.in_kernel, self.reduction, APPROXIMATION)
            .map_err(Error::new)?;
        let mut file = records::parse(text.as_bytes(), &mut Report::default())?;
        let is_cubic = self.reduction == Reduction::Cubics;
        for entity in file
            .entities
            .iter_mut()
            .filter(|entity| entity.kind == 142 && is_cubic && entity.whole(3) != Ok(0))
        {
            (entity.fields[2], entity.fields[4]) = (Field::Whole(0), Field::Whole(2));
        }
        let is_root = |entity: &Entity| [144, 186, 510, 514].contains(&entity.kind);
        let (mut is_part, mut is_needed) = (
            vec![false; file.entities.len()],
            vec![false; file.entities.len()],
        );
        let mut pending =
            Vec::from_iter((0..file.entities.len()).filter(|&at| is_root(&file.entities[at])));
        while let Some(at) = pending.pop() {
            let entity = &file.entities[at];
            let pointers = (!std::mem::replace(&mut is_needed[at], true))
                .then(|| layout(entity))
                .transpose()?
                .flatten()
                .unwrap_or_default()
                .pointers;
            for part in pointers
                .into_iter()
                .filter_map(|(field, ..)| file.target(entity, field).ok())
                .chain(file.position(entity.matrix))
            {
                is_part[part] = true;
                pending.push(part);
            }
        }
        let first = self.entities.len();
        let positions: Vec<usize> = is_needed
            .iter()
            .scan(first, |next, &is_needed| {
                Some(std::mem::replace(next, *next + usize::from(is_needed)))
            })
            .collect();
        let moved = |own: i64| {
            file.position(own)
                .map_or(0, |at| pointer(positions[at]) as i64)
        };
        for (at, entity) in file
            .entities
            .iter()
            .enumerate()
            .filter(|&(at, _)| is_needed[at])
        {
            let mut own = match entity.kind {
                128 if is_cubic => cubics::parametric_surface(entity)?,
                126 if is_cubic => {
                    let mut found = Curves::default();
                    curves::add(&file, at, file.place(entity)?.inverse(), &mut found)?;
                    cubics::parametric_curve(&found.0[0].0, APPROXIMATION / self.unit.millimeters)
                }
                _ => Entity::new(entity.kind, entity.form, entity.fields.iter().cloned()),
            };
            for (field, ..) in layout(&own)?.unwrap_or_default().pointers {
                own.fields[field] = Field::Whole(moved(own.whole(field)?));
            }
            self.add(Entity {
                matrix: moved(entity.matrix),
                is_dependent: is_part[at],
                role: entity.role,
                ..own
            });
        }
        let faces = Vec::from_iter(
            (first..self.entities.len()).filter(|&at| [144, 510].contains(&self.entities[at].kind)),
        );
        // Faces that have been cut in two no longer have their numbers.
        for painted in body
            .face_colors
            .iter()
            .filter(|_| self.reduction < Reduction::Splines)
            .collect::<Vec<_>>()
        {
            let color = self.color(Some(painted.color));
            painted
                .faces
                .iter()
                .filter_map(|&face| faces.get((face as usize).wrapping_sub(1)))
                .for_each(|&at| self.entities[at].color = color);
        }
        Ok((0..is_part.len())
            .filter(|&at| is_needed[at] && !is_part[at])
            .map(|at| positions[at])
            .collect())
    }

    fn style(
        &mut self,
        members: &[usize],
        layer: &Option<String>,
        color: Option<Color>,
        hidden: &[String],
    ) {
        let next = self.levels.values().max().map_or(1, |last| last + 1);
        let level = layer
            .as_ref()
            .map_or(0, |name| *self.levels.entry(name.clone()).or_insert(next));
        let (color, is_blanked) = (
            self.color(color),
            layer.as_ref().is_some_and(|name| hidden.contains(name)),
        );
        for &at in members {
            let entity = &mut self.entities[at];
            (entity.level, entity.color, entity.is_blanked) = (
                level,
                if entity.color == 0 {
                    color
                } else {
                    entity.color
                },
                is_blanked,
            );
        }
    }

    /// Returns its entities. A group keeps its faces from being sewn to those of a body that it touches.
    fn body(&mut self, body: &Body, place: DAffine3, hidden: &[String]) -> Result<Vec<usize>> {
        let mut members = self.shape(body, place)?;
        if let [only] = members[..]
            && self.entities[only].kind == 186
        {
            let naming = self.naming(&body.name);
            let length = layout(&self.entities[only])?.unwrap_or_default().length;
            self.entities[only].fields.splice(length.., naming);
        }
        let has_faces = members.len() > 1;
        let scaled = DAffine3 {
            translation: place.translation / self.unit.millimeters,
            ..place
        };
        let (mut curves, mut notes) = (
            body.curves.clone(),
            if self.reduction < Reduction::Splines {
                body.notes.clone()
            } else {
                Vec::new()
            },
        );
        curves.transform(scaled);
        members.extend(curves.iter().map(|curve| self.curve(curve)));
        for note in &mut notes {
            note.transform(scaled);
            members.extend(self.note(note));
        }
        self.style(&members, &body.layer, body.color, hidden);
        let line_type = LINE_TYPES.iter().position(|own| {
            body.attributes
                .get(LINE_TYPE)
                .and_then(|given| given.as_text())
                == Some(own)
        });
        members.iter().for_each(|&at| {
            self.entities[at].line_font = line_type.map_or(1, |own| own as i64 + 2)
        });
        Ok(if has_faces {
            vec![self.group("", &members)]
        } else {
            members
        })
    }

    fn instance(&mut self, definition: usize, name: &str, place: DAffine3) -> usize {
        let fields = [pointer(definition).into()]
            .into_iter()
            .chain([0.0, 0.0, 0.0, 1.0].map(Field::from))
            .chain(self.naming(name));
        let matrix = self.matrix(place);
        self.add(Entity {
            matrix,
            ..Entity::new(408, 0, fields)
        })
    }
}

pub fn write(host: &Host, mut given: Writing) -> Result<Written> {
    let (unit, profile) = (
        given.unit()?,
        PROFILES
            .iter()
            .position(|own| *own == given.variant)
            .unwrap_or(0),
    );
    let (reduction, is_flat) = (
        [
            Reduction::Solids,
            Reduction::Faces,
            Reduction::Splines,
            Reduction::Cubics,
        ][profile],
        profile > 1,
    );
    let lacks: &[&str] = if is_flat {
        &[
            "meshes",
            "attributes",
            "annotation",
            "face colors",
            "instance colors",
        ]
    } else {
        &["meshes", "attributes"]
    };
    let order = if is_flat {
        instances(&given.product)?
    } else {
        (0..given.product.objects.len())
            .map(|at| (at, DAffine3::IDENTITY))
            .collect()
    };
    given
        .product
        .objects
        .iter_mut()
        .for_each(|object| units::scale(object, unit.millimeters.recip()));
    let (product, hidden) = (&given.product, &given.product.hidden_layers);
    let layers = product
        .objects
        .iter()
        .flat_map(|object| &object.bodies)
        .filter_map(|body| body.layer.clone());
    let levels = layers
        .filter_map(|name| {
            Some((
                name.clone(),
                i64::from(name.strip_prefix("Level ")?.parse::<u16>().ok()?),
            ))
        })
        .collect();
    let mut writer = Writer {
        host,
        unit,
        reduction,
        entities: Vec::new(),
        report: losses(product, lacks),
        levels,
        colors: HashMap::new(),
    };
    let (mut definitions, mut depths) = (Vec::new(), Vec::<usize>::new());
    for (done, &(at, place)) in order.iter().enumerate() {
        host.progress(done as f64 / order.len() as f64, &given.name)?;
        let (object, mut members, mut groups) = (
            &product.objects[at],
            Vec::new(),
            BTreeMap::<&String, Vec<usize>>::new(),
        );
        for body in &object.bodies {
            let own = writer.body(body, place, hidden).context(&object.name)?;
            body.groups
                .iter()
                .for_each(|name| groups.entry(name).or_default().extend(&own));
            members.extend(own);
        }
        for placement in object.placements.iter().filter(|_| !is_flat) {
            let own = writer.instance(
                definitions[placement.object - 1],
                &placement.name,
                placement.place(),
            );
            writer.style(&[own], &placement.layer, placement.color, hidden);
            placement
                .groups
                .iter()
                .for_each(|name| groups.entry(name).or_default().push(own));
            members.push(own);
        }
        groups
            .into_iter()
            .for_each(|(name, own)| _ = writer.group(name, &own));
        if !is_flat && at + 1 < product.objects.len() {
            depths.push(
                object
                    .placements
                    .iter()
                    .map(|own| depths[own.object - 1] + 1)
                    .max()
                    .unwrap_or(0),
            );
            members
                .iter()
                .for_each(|&own| writer.entities[own].is_dependent = true);
            let head = [depths[at].into(), text(&object.name), members.len().into()];
            definitions.push(
                writer.add(Entity {
                    role: 2,
                    ..Entity::new(
                        308,
                        0,
                        head.into_iter()
                            .chain(members.iter().map(|&own| pointer(own).into())),
                    )
                }),
            );
        }
    }
    let Writer {
        mut entities,
        mut report,
        levels,
        ..
    } = writer;
    ensure!(
        entities
            .iter()
            .any(|entity| entity.kind < 300 && entity.kind != 124),
        "there are no exact faces or curves to export"
    );
    entities.extend(levels.into_iter().map(|(name, level)| {
        Entity::new(406, 3, [Field::Whole(2), Field::Whole(level), text(&name)])
    }));
    if reduction == Reduction::Cubics {
        report.add(Finding::new(
            Outcome::Approximated,
            "",
            0,
            format!("its curves and surfaces were made of cubics, to within {APPROXIMATION} mm"),
        ));
    }
    let mut counts = BTreeMap::<i64, usize>::new();
    entities
        .iter()
        .for_each(|entity| *counts.entry(entity.kind).or_default() += 1);
    counts
        .into_iter()
        .for_each(|(kind, count)| report.count(Outcome::Written, &format!("type {kind}"), count));
    Ok(Written::new(
        print::print(
            &print::global(&given.name, unit.in_iges, 1e-4 / unit.millimeters, &now()),
            &entities,
        )?,
        report,
    ))
}

//! Wavefront OBJ: polygons and lines, with the diffuse colors of a library beside it.

use std::collections::HashMap;
use std::fmt::Write;

use glam::DVec3;
use keryx_sdk::display::Color;
use keryx_sdk::product::{Body, Finding, Object, Outcome, Product, Report};
use keryx_sdk::{Result, ensure, error};

use super::model::{MAX_TRIANGLES, Model};
use super::noted_unit;
use crate::reading::{self, Source, not_a_number, number};
use crate::units;

/// Materials and groups divide what is often one closed surface, so only objects are bodies of their own, or groups
/// in a file that has none and whose groups share no points.
#[derive(Default)]
struct Piece {
    body: Body,
    triangles: Vec<[u32; 3]>,
    materials: HashMap<String, usize>,
    is_object: bool,
}

fn colors(source: &Source, name: &str, into: &mut HashMap<String, Color>) -> Result<()> {
    let (text, mut material) = (
        source.text(
            &reading::contents(&source.beside(name)?)?,
            &mut Report::default(),
        )?,
        "",
    );
    for (keyword, rest) in text
        .lines()
        .filter_map(|row| row.trim().split_once(char::is_whitespace))
    {
        let parts: Vec<u8> = rest
            .split_whitespace()
            .filter_map(|word| Some((number(word.as_bytes())? * 255.0).round() as u8))
            .collect();
        match (&keyword.to_lowercase()[..], &parts[..]) {
            ("newmtl", _) => material = rest.trim(),
            ("kd", &[red, green, blue]) => {
                into.insert(material.into(), Color([red, green, blue, 255]));
            }
            _ => {}
        }
    }
    Ok(())
}

fn corner(word: &str, points: &[DVec3]) -> Result<u32> {
    let word = word.split('/').next().unwrap_or_default();
    let given: i64 = word.parse().map_err(|_| not_a_number(word.as_bytes()))?;
    let at = if given < 0 {
        points.len() as i64 + given
    } else {
        given - 1
    };
    let is_sound = |&at: &u32| {
        points
            .get(at as usize)
            .is_some_and(|point| point.is_finite())
    };
    u32::try_from(at)
        .ok()
        .filter(is_sound)
        .ok_or_else(|| error!("its point {given} is missing, or cannot be read"))
}

fn joined(pieces: Vec<Piece>, count: usize) -> Vec<Piece> {
    let (mut users, mut shares) = (vec![usize::MAX; count], false);
    for (at, &corner) in pieces.iter().enumerate().flat_map(|(at, piece)| {
        piece
            .triangles
            .as_flattened()
            .iter()
            .map(move |own| (at, own))
    }) {
        shares |= ![at, usize::MAX].contains(&std::mem::replace(&mut users[corner as usize], at));
    }
    let (joins, mut all) = (
        shares || pieces.iter().any(|piece| piece.is_object),
        Vec::<Piece>::new(),
    );
    for piece in pieces {
        match all.last_mut().filter(|_| joins && !piece.is_object) {
            Some(whole) => {
                whole.triangles.extend(piece.triangles);
                whole.body.curves.0.extend(piece.body.curves.0);
                piece
                    .materials
                    .into_iter()
                    .for_each(|(name, count)| *whole.materials.entry(name).or_default() += count);
            }
            None => all.push(piece),
        }
    }
    all
}

pub fn parse(source: &Source, bytes: &[u8]) -> Result<Product> {
    let mut report = Report::default();
    let text = source.text(bytes, &mut report)?;
    const MAX_LIBRARIES: usize = 100;
    let mut libraries = std::collections::HashSet::new();
    let (mut points, mut pieces, mut palette) =
        (Vec::new(), vec![Piece::default()], HashMap::new());
    let (mut material, mut faces, mut statement) = (String::new(), 0, String::new());
    for (line, row) in (1..).zip(text.lines()) {
        statement += row.split('#').next().unwrap_or_default().trim_end();
        if statement.ends_with('\\') {
            statement.replace_range(statement.len() - 1.., " ");
            continue;
        }
        let (keyword, rest) = statement
            .trim()
            .split_once(char::is_whitespace)
            .unwrap_or((statement.trim(), ""));
        let (keyword, last) = (keyword.to_ascii_lowercase(), pieces.len() - 1);
        let (mut words, piece) = (rest.split_whitespace(), &mut pieces[last]);
        let outcome = match keyword.as_str() {
            "v" => {
                let parts = [(); 3].map(|()| words.next().unwrap_or_default().as_bytes());
                points.push(DVec3::from(
                    parts.map(|part| number(part).unwrap_or(f64::NAN)),
                ));
                parts
                    .iter()
                    .find(|part| number(part).is_none())
                    .map_or(Ok(()), |part| Err(not_a_number(part)))
            }
            "f" | "l" => words
                .map(|word| corner(word, &points))
                .collect::<Result<Vec<u32>>>()
                .and_then(|corners| {
                    let places: Vec<DVec3> =
                        corners.iter().map(|&at| points[at as usize]).collect();
                    if keyword == "l" {
                        piece.body.curves.add_polyline(&places, line);
                        return Ok(());
                    }
                    ensure!(corners.len() > 2, "it has fewer than three corners");
                    piece.triangles.extend(
                        reading::triangulated(&places)?
                            .into_iter()
                            .map(|own| own.map(|at| corners[at])),
                    );
                    *piece.materials.entry(material.clone()).or_default() += 1;
                    faces += 1;
                    Ok(())
                }),
            "o" | "g" => {
                let mut piece = Piece {
                    is_object: keyword == "o",
                    ..Piece::default()
                };
                (piece.body.name, piece.body.line) = (rest.trim().into(), line);
                pieces.push(piece);
                Ok(())
            }
            "usemtl" => {
                material = rest.trim().into();
                Ok(())
            }
            "mtllib" if libraries.len() < MAX_LIBRARIES && libraries.insert(rest.to_owned()) => {
                colors(source, rest, &mut palette)
            }
            "" | "vn" | "vt" | "vp" | "s" | "mg" | "mtllib" => Ok(()),
            _ => Err(error!("this kind is not read")),
        };
        if let Err(fault) = outcome {
            let is_word =
                keyword.len() < 12 && keyword.bytes().all(|byte| byte.is_ascii_alphanumeric());
            report.add(Finding::new(
                Outcome::Skipped,
                if is_word { &keyword } else { "" },
                line,
                fault,
            ));
        }
        ensure!(
            faces.max(points.len()) <= MAX_TRIANGLES,
            "a mesh is limited to {MAX_TRIANGLES} triangles"
        );
        statement.clear();
    }
    report.count(Outcome::Read, "f", faces);
    let mut object = Object::new(&source.stem(), Vec::new(), Vec::new());
    for Piece {
        mut body,
        triangles,
        materials,
        ..
    } in joined(pieces, points.len())
    {
        let (mut numbers, mut own) = (HashMap::new(), Vec::new());
        let mut renumber = |at: u32| {
            *numbers.entry(at).or_insert_with(|| {
                own.push(points[at as usize]);
                own.len() as u32 - 1
            })
        };
        let triangles: Vec<[u32; 3]> = triangles
            .into_iter()
            .map(|corners| corners.map(&mut renumber))
            .collect();
        body.mesh = (!triangles.is_empty()).then(|| reading::mesh(&own, triangles));
        let used = Vec::from_iter(
            materials
                .iter()
                .filter_map(|(name, count)| Some((count, name, *palette.get(name)?))),
        );
        body.color = used
            .iter()
            .max_by_key(|own| (own.0, own.1))
            .map(|own| own.2);
        if used.len() > 1 {
            report.add(Finding::new(
                Outcome::Approximated,
                "usemtl",
                body.line,
                "a mesh has only one color",
            ));
        }
        object.bodies.push(body);
    }
    units::scale(
        &mut object,
        source.scale(noted_unit(text.as_bytes()).or(Some(1.0)), &mut report)?,
    );
    let mut product = Product::of(vec![object]);
    product.report = report;
    Ok(product)
}

pub fn write(model: &Model) -> Result<Vec<u8>> {
    let (mut text, mut first) = (format!("#Keryx;UNITS={}\n", model.unit.name), 1);
    for (name, body, place) in model.instances()? {
        let _ = writeln!(text, "o {}", super::word(name));
        for [x, y, z] in body
            .surface
            .mesh
            .points
            .iter()
            .map(|&point| place.transform_point3(point).to_array())
        {
            let _ = writeln!(text, "v {x} {y} {z}");
        }
        for [a, b, c] in body
            .surface
            .mesh
            .triangles
            .iter()
            .map(|corners| corners.map(|corner| corner as usize + first))
        {
            let _ = writeln!(text, "f {a} {b} {c}");
        }
        first += body.surface.mesh.points.len();
    }
    Ok(text.into_bytes())
}

//! STL, binary and text. It has no instances and no unit, so ours names the unit in its header.

use std::fmt::Write;

use glam::{DVec3, Vec3};
use keryx_sdk::display::Color;
use keryx_sdk::product::{Body, Finding, Object, Outcome, Product, Report};
use keryx_sdk::{Result, bail, ensure};

use super::model::{MAX_TRIANGLES, Model, report_blur};
use super::noted_unit;
use crate::reading::{self, Source, not_a_number, number, plain_bytes};
use crate::units;

const HEADER: usize = 84;
const RECORD: usize = 50;

fn body(name: String, points: &[DVec3], line: u32) -> Body {
    let mut body = Body::default();
    body.mesh = Some(reading::mesh(
        points,
        (0..points.len() as u32 / 3).map(|at| [0, 1, 2].map(|own| 3 * at + own)),
    ));
    (body.name, body.line) = (name, line);
    body
}

fn binary(bytes: &[u8], count: usize) -> Result<Vec<Body>> {
    ensure!(
        count <= MAX_TRIANGLES,
        "a mesh is limited to {MAX_TRIANGLES} triangles"
    );
    let float = |bytes: &[u8; 4]| f32::from_le_bytes(*bytes);
    let corners = bytes[HEADER..]
        .chunks_exact(RECORD)
        .take(count)
        .flat_map(|record| record[12..48].as_chunks::<4>().0.as_chunks::<3>().0);
    let mut body = body(
        String::new(),
        &Vec::from_iter(corners.map(|own| Vec3::from(own.each_ref().map(float)).as_dvec3())),
        0,
    );
    let color = memchr::memmem::find(&bytes[..76], b"COLOR=")
        .filter(|at| at + 10 <= 80)
        .map(|at| &bytes[at + 6..]);
    body.color = color.map(|own| Color([own[0], own[1], own[2], 255]));
    Ok(vec![body])
}

fn text(source: &Source, bytes: &[u8], product: &mut Product) -> Result<Vec<Body>> {
    let text = source.text(bytes, &mut product.report)?;
    let (mut bodies, mut points, mut facet, mut fault) = (Vec::new(), Vec::new(), Vec::new(), None);
    let (mut name, mut first, mut is_open, mut last) = (String::new(), 1, false, 0);
    for (line, row) in (1..).zip(text.lines()) {
        let mut words = row.split_ascii_whitespace();
        while let Some(word) = words.next() {
            let is = |wanted: &str| word.eq_ignore_ascii_case(wanted);
            if is("vertex") {
                let parts = [(); 3].map(|()| words.next().unwrap_or_default().as_bytes());
                fault = fault.or_else(|| {
                    Some((
                        line,
                        not_a_number(parts.iter().find(|part| number(part).is_none())?),
                    ))
                });
                facet.push(DVec3::from(
                    parts.map(|part| number(part).unwrap_or_default()),
                ));
            } else if is("endfacet") || is("facet") && !facet.is_empty() {
                let too_few = || {
                    (facet.len() < 3)
                        .then(|| (line, keryx_sdk::error!("it has fewer than three corners")))
                };
                let divided = || reading::triangulated(&facet).map_err(|fault| (line, fault));
                match fault.take().or_else(too_few).map_or_else(divided, Err) {
                    Ok(triangles) => {
                        points.extend(triangles.into_iter().flatten().map(|at| facet[at]))
                    }
                    Err((line, fault)) => {
                        product
                            .report
                            .add(Finding::new(Outcome::Skipped, "facet", line, fault))
                    }
                }
                facet.clear();
            } else if is("solid") || is("endsolid") {
                bodies.extend((!points.is_empty()).then(|| {
                    body(
                        std::mem::take(&mut name),
                        &std::mem::take(&mut points),
                        first,
                    )
                }));
                let own = words
                    .by_ref()
                    .take_while(|word| is("solid") && !word.eq_ignore_ascii_case("facet"))
                    .filter(|word| !word.starts_with("Keryx;UNITS="));
                (name, first, is_open) = (own.collect::<Vec<_>>().join(" "), line, is("solid"));
            }
        }
        last = line;
    }
    if is_open {
        product.report.add(Finding::new(
            Outcome::Skipped,
            "",
            last,
            "the file is cut short here",
        ));
    }
    bodies.extend((!points.is_empty()).then(|| body(name, &points, first)));
    Ok(bodies)
}

pub fn parse(source: &Source, bytes: &[u8]) -> Result<Product> {
    let claimed = bytes
        .get(80..)
        .and_then(<[u8]>::first_chunk)
        .map(|count| u32::from_le_bytes(*count) as usize);
    let (held, mut product) = (
        bytes.len().saturating_sub(HEADER) / RECORD,
        Product::default(),
    );
    let start = plain_bytes(&bytes[..bytes.len().min(1024)]).to_ascii_lowercase();
    // A binary file's header may begin like a text file.
    let is_text = start.trim_ascii_start().starts_with(b"solid") && !start.contains(&0);
    let bodies = match claimed {
        Some(count) if HEADER + RECORD * count == bytes.len() => binary(bytes, count)?,
        _ if is_text => text(source, bytes, &mut product)?,
        Some(count) if count == held => binary(bytes, count)?,
        // A program that writes to a pipe cannot go back to fill in the count.
        Some(0) if HEADER + RECORD * held == bytes.len() => {
            product.report.add(Finding::new(
                Outcome::Repaired,
                "",
                0,
                format!("it claims 0 triangles, and has room for {held}"),
            ));
            binary(bytes, held)?
        }
        Some(count) => bail!("it claims {count} triangles, and has room for {held}"),
        None => bail!("not an STL file"),
    };
    product.report.count(
        Outcome::Read,
        "facet",
        bodies
            .iter()
            .filter_map(|body| Some(body.mesh.as_ref()?.triangles.len() / 3))
            .sum(),
    );
    let mut object = Object::new(&source.stem(), bodies, Vec::new());
    units::scale(
        &mut object,
        source.scale(noted_unit(&start).or(Some(1.0)), &mut product.report)?,
    );
    product.add(object);
    Ok(product)
}

/// A binary file's header must not begin with `solid`, which marks the text form.
pub fn write(model: &Model, is_text: bool, report: &mut Report) -> Result<Vec<u8>> {
    let (instances, heading) = (
        model.instances()?,
        format!("Keryx;UNITS={}", model.unit.name),
    );
    let (mut bytes, mut text) = (format!("{heading:80}").into_bytes(), String::new());
    bytes.extend(
        (instances
            .iter()
            .map(|(_, body, _)| body.surface.mesh.triangles.len())
            .sum::<usize>() as u32)
            .to_le_bytes(),
    );
    for (name, body, place) in instances {
        let (surface, word) = (&body.surface, super::word(name));
        report_blur(name, surface, place, report);
        text.extend(is_text.then(|| format!("solid {word} {heading}\n")));
        for facet in surface.mesh.facets() {
            let [a, b, c] = facet.map(|corner| place.transform_point3(corner));
            let vectors = [(b - a).cross(c - a).normalize_or_zero(), a, b, c]
                .map(|own| own.as_vec3().to_array());
            if is_text {
                let [normal, a, b, c] = vectors.map(|[x, y, z]| format!("{x:e} {y:e} {z:e}"));
                let _ = writeln!(
                    text,
                    "facet normal {normal}\nouter loop\nvertex {a}\nvertex {b}\nvertex {c}\nendloop\nendfacet"
                );
            } else {
                bytes.extend(
                    vectors
                        .as_flattened()
                        .iter()
                        .flat_map(|part| part.to_le_bytes())
                        .chain([0; 2]),
                );
            }
        }
        text.extend(is_text.then(|| format!("endsolid {word}\n")));
    }
    Ok(if is_text { text.into_bytes() } else { bytes })
}

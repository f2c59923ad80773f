//! The tessellated shapes of AP242. The kernel's translator is given a line in place of each, which tells where in the
//! product it belongs and at what scale.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use glam::DAffine3;
use keryx_sdk::display::Color;
use keryx_sdk::geometry::Mesh;
use keryx_sdk::product::Body;
use keryx_sdk::{Result, ensure, error};

use super::record::Param;
use super::scan::Scanned;

#[derive(Default)]
pub struct Tessellations {
    /// The entities that are replaced, by their numbers.
    replacements: BTreeMap<u64, String>,
    additions: String,
    /// For each line, the solid, shell or set of faces that it stands for.
    items: BTreeMap<u64, u64>,
    colors: BTreeMap<u64, Color>,
}

fn is_exact(file: &Scanned, item: u64) -> bool {
    let record = file.record(item);
    let link = record
        .part("TESSELLATED_SOLID")
        .or(record.part("TESSELLATED_SHELL"));
    link.is_some_and(|whole| whole.at(2).entity().is_some())
}

/// The first color that some styles lead to.
fn color_in(file: &Scanned, styles: &Param) -> Option<Color> {
    let (mut pending, mut seen) = (styles.entities(), BTreeSet::new());
    while let Some(id) = pending.pop().filter(|_| seen.len() < 100) {
        let record = file.record(id);
        if let Some(color) = record.part("COLOUR_RGB") {
            let [red, green, blue] = [1, 2, 3]
                .map(|position| (color.at(position).number().unwrap_or(0.0) * 255.0).round() as u8);
            return Some(Color([red, green, blue, 255]));
        }
        if seen.insert(id) {
            pending.extend(record.parts.iter().flat_map(Param::entities).rev());
        }
    }
    None
}

impl Tessellations {
    pub fn find(file: &Scanned) -> Self {
        let mut all = Self::default();
        if !file.text.contains("TRIANGULATED_") {
            return all;
        }
        let mut last_id = file.last_id();
        for (id, record) in file
            .records(|kind| kind.contains("SHAPE_REPRESENTATION") && !kind.contains("RELATIONSHIP"))
        {
            let representation = record.inherited("REPRESENTATION");
            let is_tessellated = |&item: &u64| {
                let kind = file
                    .positions
                    .get(&item)
                    .map_or("", |&at| file.kind(&file.entities[at]));
                kind.starts_with("TESSELLATED_") || kind.contains("TRIANGULATED_")
            };
            if !representation.at(1).entities().iter().any(is_tessellated) {
                continue;
            }
            let mut kept = Vec::new();
            for item in representation.at(1).entities() {
                if !is_tessellated(&item) {
                    kept.push(format!("#{item}"));
                } else if !is_exact(file, item) && last_id < i32::MAX as u64 - 4 {
                    let [from, to, line, set] = [1, 2, 3, 4].map(|step| last_id + step);
                    let _ = write!(
                        all.additions,
                        "#{from}=CARTESIAN_POINT('',(0.,0.,0.));\n#{to}=CARTESIAN_POINT('',(1.,0.,0.));\n\
                         #{line}=POLYLINE('',(#{from},#{to}));\n#{set}=GEOMETRIC_CURVE_SET('',(#{line}));\n"
                    );
                    last_id = set;
                    all.items.insert(set, item);
                    kept.push(format!("#{set}"));
                }
            }
            let context = representation.at(2).entity().unwrap_or(0);
            all.replacements.insert(
                id,
                format!(
                    "#{id}=SHAPE_REPRESENTATION('',({}),#{context});",
                    kept.join(",")
                ),
            );
        }
        for (_, record) in file.records(|kind| kind == "STYLED_ITEM") {
            let styled = record.inherited("STYLED_ITEM");
            let color = || Some((styled.at(2).entity()?, color_in(file, styled.at(1))?));
            all.colors.extend(color());
        }
        all
    }

    pub fn lines(&self) -> impl Iterator<Item = u64> {
        self.items.keys().copied()
    }

    /// Of a text that has a statement on each line.
    pub fn replaced_in(&self, text: &str) -> Option<String> {
        if self.replacements.is_empty() {
            return None;
        }
        let end = text.rfind("ENDSEC;")?;
        let mut out = String::with_capacity(text.len());
        for statement in text[..end].lines() {
            let id = statement
                .strip_prefix('#')
                .and_then(|rest| rest.split_once('=')?.0.parse().ok());
            out += id
                .and_then(|id: u64| self.replacements.get(&id))
                .map_or(statement, String::as_str);
            out.push('\n');
        }
        Some(out + &self.additions + &text[end..])
    }

    /// The mesh that a line stands for, which `place` takes to its part and to millimeters.
    pub fn body(&self, file: &Scanned, line: u64, place: DAffine3) -> Result<Body> {
        let item = *self
            .items
            .get(&line)
            .ok_or_else(|| error!("this kind is not read"))?;
        let record = file.record(item);
        let whole = record
            .part("TESSELLATED_SOLID")
            .or(record.part("TESSELLATED_SHELL"));
        let faces = whole.map_or(vec![item], |whole| whole.at(1).entities());
        let (mut points, mut triangles) = (Vec::new(), Vec::new());
        let mut lists = BTreeMap::<u64, [usize; 2]>::new();
        for &face in &faces {
            let face = file.record(face);
            let Some(part @ Param::Typed(kind, params)) = face.parts.iter().find(
                |part| matches!(part, Param::Typed(kind, _) if kind.contains("TRIANGULATED")),
            ) else {
                continue;
            };
            let list = part.at(1).entity().unwrap_or(0);
            let [first, count] = *lists.entry(list).or_insert_with(|| {
                let (record, first) = (file.record(list), points.len() / 3);
                let coordinates = record.inherited("COORDINATES_LIST").at(2).items().iter();
                points.extend(coordinates.flat_map(|point| {
                    place
                        .transform_point3(point.vector().unwrap_or(glam::DVec3::NAN))
                        .to_array()
                }));
                [first, points.len() / 3 - first]
            });
            let is_complex = kind.starts_with("COMPLEX");
            let tail = params.len().saturating_sub(if is_complex { 3 } else { 2 });
            for corners in corners_of(part.at(tail + 1), is_complex.then(|| part.at(tail + 2))) {
                let renumbering = part.at(tail).items();
                let renumbered = |corner: usize| {
                    renumbering
                        .get(corner.wrapping_sub(1))
                        .and_then(Param::number)
                        .map_or(0, |number| number as usize)
                };
                let corners = corners.map(|corner| {
                    if renumbering.is_empty() {
                        corner
                    } else {
                        renumbered(corner)
                    }
                });
                ensure!(
                    corners.iter().all(|corner| (1..=count).contains(corner)),
                    "one of its triangles has a point that it lacks"
                );
                triangles.extend(corners.map(|corner| (first + corner) as u32));
            }
        }
        let mut mesh = Mesh::default();
        (mesh.points, mesh.triangles) = (points.into(), triangles.into());
        let mut body = Body::default();
        body.name = record.inherited("REPRESENTATION_ITEM").at(0).text().into();
        body.color = [item]
            .iter()
            .chain(&faces)
            .find_map(|styled| self.colors.get(styled))
            .copied();
        (body.mesh, body.line) = (Some(mesh), record.line);
        Ok(body)
    }
}

/// From a list of triangles; or with `fans`, from a list of strips and those. Writers repeat a corner to end a strip.
fn corners_of(lists: &Param, fans: Option<&Param>) -> Vec<[usize; 3]> {
    let numbers = |list: &Param| {
        Vec::from_iter(
            list.items()
                .iter()
                .map(|corner| corner.number().unwrap_or(0.0) as usize),
        )
    };
    let mut triangles = Vec::new();
    for strip in lists.items().iter().map(numbers) {
        let turned = |(at, &[a, b, c]): (usize, &[usize; 3])| {
            if at % 2 == 0 { [a, b, c] } else { [b, a, c] }
        };
        triangles.extend(strip.array_windows().enumerate().map(turned));
    }
    for fan in fans.iter().flat_map(|fans| fans.items()).map(numbers) {
        triangles.extend(fan.array_windows().skip(1).map(|&[b, c]| [fan[0], b, c]));
    }
    triangles.retain(|&[a, b, c]| a != b && b != c && c != a);
    triangles
}

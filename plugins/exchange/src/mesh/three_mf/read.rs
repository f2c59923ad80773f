//! The core, its colors, and the production extension's models in several files.

use std::collections::HashMap;
use std::io::{Cursor, Read};

use glam::{DAffine3, DVec3};
use keryx_sdk::display::Color;
use keryx_sdk::product::{Body, Finding, Object, Outcome, Placement, Product};
use keryx_sdk::{Context, Error, Result, ensure, error};
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use crate::reading::{self, MAX_BYTES, MAX_NESTING, Source, not_a_number, number};
use crate::units::{self, UNITS};

/// Models pack to about a tenth. What is small may pack better than this.
const MAX_RATIO: u64 = 200;
const SMALL: u64 = 16 << 20;

struct Reader<'a> {
    source: &'a Source<'a>,
    zip: ZipArchive<Cursor<&'a [u8]>>,
    /// How many more bytes may be unpacked.
    budget: u64,
    product: Product,
    /// For each model that has been begun, the numbers in the product of its objects.
    models: HashMap<String, HashMap<String, usize>>,
}

/// The object that is being read.
#[derive(Default)]
struct Open {
    id: String,
    object: Object,
    line: u32,
    color: Option<Color>,
    points: Vec<DVec3>,
    triangles: Vec<[u32; 3]>,
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let found = element
        .attributes()
        .with_checks(false)
        .map_while(Result::ok)
        .find(|own| own.key.local_name().as_ref() == name.as_bytes())?;
    let raw = String::from_utf8_lossy(&found.value);
    Some(quick_xml::escape::unescape(&raw).map_or_else(|_| raw.to_string(), Into::into))
}

fn numbers(element: &BytesStart, names: [&str; 3]) -> Result<[f64; 3]> {
    let texts = names.map(|name| attribute(element, name).unwrap_or_default());
    let [a, b, c] =
        texts.map(|text| number(text.as_bytes()).ok_or_else(|| not_a_number(text.as_bytes())));
    Ok([a?, b?, c?])
}

impl Reader<'_> {
    fn unpack(&mut self, name: &str) -> Result<String> {
        let wanted = name.trim_start_matches('/');
        let is_meant = |at: &usize| {
            self.zip.name_for_index(*at).is_some_and(|own| {
                own.is_ok_and(|own| own.trim_start_matches('/').eq_ignore_ascii_case(wanted))
            })
        };
        let at = self
            .zip
            .index_for_name(wanted)
            .or_else(|| (0..self.zip.len()).find(is_meant))
            .ok_or_else(|| error!("it lacks {wanted}"))?;
        let (entry, mut bytes) = (self.zip.by_index(at).map_err(Error::new)?, Vec::new());
        let claimed = entry.size();
        if claimed <= self.budget {
            entry
                .take(claimed + 1)
                .read_to_end(&mut bytes)
                .context(wanted)?;
        }
        ensure!(
            claimed.max(bytes.len() as u64) <= self.budget.min(claimed),
            "it would unpack to more than {MAX_RATIO} times its size, or than it says"
        );
        self.budget -= claimed;
        self.source.text(&bytes, &mut self.product.report)
    }

    fn placement(&mut self, element: &BytesStart, model: &str, depth: usize) -> Result<Placement> {
        let path = attribute(element, "path").map_or(model.into(), |own| {
            own.trim_start_matches('/').to_lowercase()
        });
        if !self.models.contains_key(&path) {
            self.model(&path, depth + 1).context(&path)?;
        }
        let id = attribute(element, "objectid").unwrap_or_default();
        let object = self
            .models
            .get(&path)
            .and_then(|own| own.get(&id))
            .ok_or_else(|| error!("it places an object that does not come before it"))?;
        let text = attribute(element, "transform").unwrap_or_default();
        let parts = text
            .split_whitespace()
            .map(|word| number(word.as_bytes()).ok_or_else(|| not_a_number(word.as_bytes())))
            .collect::<Result<Vec<f64>>>()?;
        ensure!(
            [0, 12].contains(&parts.len()),
            "transform: expected {} numbers for each",
            12
        );
        Ok(Placement::new(
            *object,
            "",
            if parts.is_empty() {
                DAffine3::IDENTITY
            } else {
                DAffine3::from_cols_slice(&parts)
            },
        ))
    }

    fn close(
        &mut self,
        model: &str,
        Open {
            id,
            mut object,
            line,
            color,
            points,
            triangles,
        }: Open,
        scale: f64,
    ) {
        self.product
            .report
            .count(Outcome::Read, "triangle", triangles.len());
        let mut body = Body::default();
        (body.line, body.color, body.mesh) = (
            line,
            color,
            (!triangles.is_empty()).then(|| reading::mesh(&points, triangles)),
        );
        object.bodies.extend(body.mesh.is_some().then_some(body));
        units::scale(&mut object, scale);
        let number = self.product.add(object);
        self.models
            .entry(model.into())
            .or_default()
            .insert(id, number);
    }

    /// Returns what its build places.
    fn model(&mut self, name: &str, depth: usize) -> Result<Vec<Placement>> {
        ensure!(
            depth < MAX_NESTING,
            "files refer to each other more than {MAX_NESTING} deep"
        );
        self.models.insert(name.into(), HashMap::new());
        let text = self.unpack(name)?;
        let (mut xml, mut open, mut build, mut scale) = (
            quick_xml::Reader::from_str(&text),
            Open::default(),
            Object::default(),
            1.0,
        );
        let (mut palettes, mut palette, mut line, mut counted, mut is_whole) = (
            HashMap::<String, Vec<Option<Color>>>::new(),
            String::new(),
            1,
            0,
            false,
        );
        loop {
            let event = xml.read_event();
            let here = (xml.buffer_position() as usize).clamp(counted, text.len());
            line += memchr::memchr_iter(
                b'\n',
                &text.as_bytes()[std::mem::replace(&mut counted, here)..here],
            )
            .count() as u32;
            let element = match event
                .map_err(Error::new)
                .context(format_args!("line {line}"))?
            {
                Event::Start(element) | Event::Empty(element) => element,
                Event::End(end) if end.local_name().as_ref() == b"object" => {
                    self.close(name, std::mem::take(&mut open), scale);
                    continue;
                }
                Event::End(end) => {
                    is_whole |= end.local_name().as_ref() == b"model";
                    continue;
                }
                Event::Eof => break,
                _ => continue,
            };
            let get = |name| attribute(&element, name).unwrap_or_default();
            let paint = |index| {
                *palettes
                    .get(&get("pid"))?
                    .get(get(index).parse::<usize>().ok()?)?
            };
            let mut outcome = Ok(());
            match element.local_name().as_ref() {
                b"model" => {
                    let declared = attribute(&element, "unit")
                        .unwrap_or("millimeter".into())
                        .to_lowercase();
                    let unit = UNITS
                        .iter()
                        .find(|unit| unit.in_3mf == declared)
                        .map(|unit| unit.millimeters);
                    scale = self.source.scale(unit, &mut self.product.report)?;
                }
                b"basematerials" | b"colorgroup" => palette = get("id"),
                b"base" | b"color" => {
                    let color = Color::try_from(
                        attribute(&element, "displaycolor").unwrap_or(get("color")),
                    )
                    .ok();
                    palettes.entry(palette.clone()).or_default().push(color);
                }
                b"object" => {
                    open = Open {
                        id: get("id"),
                        object: Object::new(&get("name"), vec![], vec![]),
                        line,
                        color: paint("pindex"),
                        ..Open::default()
                    }
                }
                b"vertex" => {
                    let point = numbers(&element, ["x", "y", "z"]);
                    open.points
                        .push(point.clone().map_or(DVec3::NAN, DVec3::from));
                    outcome = point.map(drop);
                }
                b"triangle" => {
                    outcome = numbers(&element, ["v1", "v2", "v3"]).and_then(|corners| {
                        let stray = corners.into_iter().find(|&at| {
                            at < 0.0 || open.points.get(at as usize).is_none_or(|own| own.is_nan())
                        });
                        ensure!(
                            stray.is_none(),
                            "its point {} is missing, or cannot be read",
                            stray.unwrap_or_default()
                        );
                        open.triangles.push(corners.map(|at| at as u32));
                        Ok(())
                    });
                    if paint("p1").is_some_and(|own| own != *open.color.get_or_insert(own)) {
                        self.product.report.tally(Finding::new(
                            Outcome::Approximated,
                            "triangle",
                            line,
                            "a mesh has only one color",
                        ));
                    }
                }
                b"component" => {
                    outcome = self
                        .placement(&element, name, depth)
                        .map(|own| open.object.placements.push(own))
                }
                b"item" => {
                    outcome = self
                        .placement(&element, name, depth)
                        .map(|own| build.placements.push(own))
                }
                b"beamlattice" | b"slicestack" | b"texture2d" | b"booleanshape" => {
                    outcome = Err(error!("this kind is not read"))
                }
                _ => {}
            }
            if let Err(fault) = outcome {
                self.product.report.add(Finding::new(
                    Outcome::Skipped,
                    &String::from_utf8_lossy(element.local_name().as_ref()),
                    line,
                    fault,
                ));
            }
        }
        ensure!(is_whole, "line {line}: the file is cut short here");
        units::scale(&mut build, scale);
        Ok(build.placements)
    }
}

pub fn parse(source: &Source, bytes: &[u8]) -> Result<Product> {
    let zip = ZipArchive::new(Cursor::new(bytes))
        .map_err(|_| error!("not a 3MF file, or one that is cut short"))?;
    let budget = (MAX_RATIO * bytes.len() as u64).clamp(SMALL, MAX_BYTES);
    let mut reader = Reader {
        source,
        zip,
        budget,
        product: Product::default(),
        models: HashMap::new(),
    };
    let relations = reader.unpack("_rels/.rels").unwrap_or_default();
    let (mut xml, mut main) = (
        quick_xml::Reader::from_str(&relations),
        "3d/3dmodel.model".to_owned(),
    );
    while let Some(event) = xml.read_event().ok().filter(|event| *event != Event::Eof) {
        if let Event::Start(own) | Event::Empty(own) = event
            && attribute(&own, "Type").is_some_and(|kind| kind.ends_with("/3dmodel"))
        {
            main = attribute(&own, "Target")
                .unwrap_or_default()
                .trim_start_matches('/')
                .to_lowercase();
        }
    }
    let placements = reader.model(&main, 0)?;
    let is_whole = matches!(&placements[..], [only] if only.object == reader.product.objects.len() && only.place() == DAffine3::IDENTITY);
    if !is_whole {
        reader
            .product
            .add(Object::new(&source.stem(), Vec::new(), placements));
    }
    Ok(reader.product)
}

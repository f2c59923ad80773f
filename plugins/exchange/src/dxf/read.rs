//! From the sections of a file to a product.

use std::collections::BTreeMap;
use std::path::PathBuf;

use encoding_rs::Encoding;
use glam::{DAffine3, DVec3};
use keryx_sdk::display::Color;
use keryx_sdk::product::{Curve, Finding, Hatch, Note, Outcome, Placement, Product};
use keryx_sdk::{Context, Error, Result, bail, ensure, error};
use rustc_hash::FxHashMap;

use super::blocks::{Block, Linker, Style, styled};
use super::geometry::{self, Facets, placed};
use super::groups::{Groups, Reader, Record, SENTINEL};
use super::{annotation, palette, text};
use crate::reading::{self, MAX_ENTITIES, MAX_NESTING, Source, plain_bytes};
use crate::writing::LINE_TYPES;

const MODEL: usize = 0;
const PAPER: usize = 1;
/// Of each entity in rows and columns, and of all together.
const MAX_INSERTS: usize = 1_000_000;
/// In millimeters, for each value of `$INSUNITS` from 1.
const UNITS: [f64; 24] = [
    25.4,
    304.8,
    1_609_344.0,
    1.0,
    10.0,
    1e3,
    1e6,
    25.4e-6,
    0.0254,
    914.4,
    1e-7,
    1e-6,
    1e-3,
    100.0,
    1e4,
    1e5,
    1e12,
    1.495_978_707e14,
    9.460_730_472_580_8e18,
    3.085_677_581_491_367e19,
    1_200_000.0 / 3937.0,
    100_000.0 / 3937.0,
    3_600_000.0 / 3937.0,
    6_336_000_000.0 / 3937.0,
];

/// What the files of one product share.
#[derive(Default)]
struct Shared {
    product: Product,
    /// The object of each; nothing while it is being read.
    files: BTreeMap<PathBuf, Option<usize>>,
    depth: usize,
    inserts: usize,
}

struct Drawing<'a, 's> {
    source: &'s Source<'s>,
    shared: &'s mut Shared,
    encoding: &'static Encoding,
    unit: Option<f64>,
    /// The usual height of text, and length of arrows.
    sizes: [f64; 2],
    layers: Vec<String>,
    /// The color and line type of each.
    looks: Vec<(Option<Color>, Option<&'static str>)>,
    /// By their names as they are written, and in capitals.
    layer_numbers: (FxHashMap<&'a [u8], usize>, FxHashMap<String, usize>),
    line_types: FxHashMap<Vec<u8>, &'static str>,
    blocks: Vec<Block>,
    block_numbers: FxHashMap<String, usize>,
    /// The block that is being defined.
    open: Option<usize>,
    counts: FxHashMap<String, usize>,
}

enum Drawn {
    Curves(Vec<Curve>),
    Note(Note),
    Mesh(Facets),
    Nothing,
}

/// A `POLYLINE` whose vertices are still coming.
struct Polyline<'a> {
    head: Record<'a>,
    corners: Vec<(DVec3, f64)>,
    faces: Vec<Vec<i64>>,
}

impl<'a> Drawing<'a, '_> {
    fn words(&self, bytes: &[u8], is_paragraph: bool) -> String {
        text::plain(&self.encoding.decode_without_bom_handling(bytes).0, is_paragraph)
    }

    fn approximate(&mut self, record: &Record, text: &str) {
        self.shared.product.report.tally(Finding::new(Outcome::Approximated, &record.name, record.line, text));
    }

    fn layer(&mut self, written: &'a [u8]) -> usize {
        if let Some(&known) = self.layer_numbers.0.get(written) {
            return known;
        }
        let name = Some(self.words(written.trim_ascii(), false)).filter(|name| !name.is_empty()).unwrap_or("0".into());
        let number = *self.layer_numbers.1.entry(name.to_uppercase()).or_insert(self.layers.len());
        if number == self.layers.len() {
            self.layers.push(name);
            self.looks.push((None, None));
        }
        self.layer_numbers.0.insert(written, number);
        number
    }

    fn block(&mut self, written: &[u8]) -> usize {
        let name = self.words(written.trim_ascii(), false);
        let number = *self.block_numbers.entry(name.to_uppercase().replace('$', "*")).or_insert(self.blocks.len());
        if number == self.blocks.len() {
            self.blocks.push(Block::default());
            self.blocks[number].object.name = name;
        }
        number
    }

    fn own_color(groups: Groups) -> Option<Color> {
        let exact = groups.number(420).map(|packed| Color(((packed as i64 as u32) << 8 | 255).to_be_bytes()));
        exact.or_else(|| palette::color(groups.whole(62).saturating_abs()))
    }

    fn style(&mut self, groups: Groups<'_, 'a>) -> Style {
        let layer = self.layer(groups.text(8));
        let (color, line_type) = self.looks[layer];
        let inherits = self.open.is_some_and(|block| block > PAPER) && self.layers[layer] == "0";
        let by_layer = matches!(groups.number(62), None | Some(256.0)) && groups.number(420).is_none();
        let color = if by_layer { color.filter(|_| !inherits) } else { Self::own_color(groups) };
        let line_type = match groups.text(6) {
            name if name.is_empty() || name.eq_ignore_ascii_case(b"BYLAYER") => line_type,
            name => self.line_types.get(&name.to_ascii_uppercase()).copied(),
        };
        Style { layer: (!inherits).then_some(layer), color: color.map(|own| own.0), line_type }
    }

    fn header(&mut self, groups: Groups) {
        let value = |name: &[u8]| {
            groups
                .runs(9)
                .find(|run| run.text(9).trim_ascii().eq_ignore_ascii_case(name))?
                .0
                .get(1)
                .map(|own| own.number)
        };
        self.unit = value(b"$INSUNITS").and_then(|own| UNITS.get((own as usize).checked_sub(1)?).copied());
        let scale = value(b"$DIMSCALE").filter(|&own| own > 0.0).unwrap_or(1.0);
        self.sizes = [&b"$DIMTXT"[..], b"$DIMASZ"]
            .map(|name| scale * value(name).unwrap_or(if self.unit == Some(25.4) { 0.18 } else { 2.5 }));
    }

    fn table_entry(&mut self, record: &Record<'a>) {
        let groups = Groups(&record.groups);
        if record.name == "LAYER" {
            let at = self.layer(groups.text(2));
            self.looks[at] =
                (Self::own_color(groups), self.line_types.get(&groups.text(6).to_ascii_uppercase()).copied());
            self.shared
                .product
                .hidden_layers
                .extend((groups.whole(62) < 0 || groups.whole(70) & 1 > 0).then(|| self.layers[at].clone()));
        } else if record.name == "LTYPE" {
            let marks: Vec<f64> = groups.all(49).map(|group| group.number).filter(|&length| length >= 0.0).collect();
            let kind = match marks[..] {
                [] => return,
                _ if marks.iter().all(|&mark| mark == 0.0) => 3,
                [first, ..] if marks.iter().all(|&mark| mark == first) => 0,
                [_, _] => 2,
                _ => 1,
            };
            self.line_types.insert(groups.text(2).to_ascii_uppercase(), LINE_TYPES[kind]);
        }
    }

    fn external(&mut self, name: &str) -> Result<usize> {
        let path = self.source.beside(name)?;
        if let Some(known) = self.shared.files.get(&path.canonicalize()?) {
            return known.ok_or_else(|| error!("the file refers back to itself"));
        }
        ensure!(self.shared.depth < MAX_NESTING, "files refer to each other more than {MAX_NESTING} deep");
        self.shared.depth += 1;
        let root = reading::contents(&path)
            .and_then(|bytes| file(&Source { path: &path, ..*self.source }, &bytes, self.shared));
        self.shared.depth -= 1;
        root.context(name)
    }

    fn begin_block(&mut self, record: &Record) {
        let groups = Groups(&record.groups);
        let at = self.block(groups.text(2));
        let is_layout = self.blocks[at].object.name.to_uppercase().starts_with("*PAPER_SPACE");
        self.open = Some(if is_layout { PAPER } else { at });
        if at > PAPER {
            (self.blocks[at].base, self.blocks[at].line) = (groups.point(10), record.line.max(1));
        }
        if groups.whole(70) & 12 > 0 {
            match self.external(&self.encoding.decode_without_bom_handling(groups.text(1)).0) {
                Ok(number) => self.blocks[at].external = Some(number),
                Err(fault) => self.skip(record, fault),
            }
        }
    }

    fn skip(&mut self, record: &Record, fault: Error) {
        let (line, fault) = record.fault.clone().unwrap_or((record.line, fault));
        self.shared.product.report.add(Finding::new(Outcome::Skipped, &record.name, line, fault));
    }

    fn owner(&self, groups: Groups) -> usize {
        self.open.unwrap_or(if groups.whole(67) == 1 { PAPER } else { MODEL })
    }

    fn insert(&mut self, record: &Record<'a>) -> Result<Drawn> {
        let groups = Groups(&record.groups);
        let (block, style, owner) = (self.block(groups.text(2)), self.style(groups), self.owner(groups));
        let is_table = record.name != "INSERT";
        let given = if is_table { Groups(&[]) } else { groups };
        let [columns, rows] = [70, 71].map(|code| given.whole(code).max(1) as usize);
        self.shared.inserts = self.shared.inserts.saturating_add(columns.saturating_mul(rows));
        ensure!(self.shared.inserts <= MAX_INSERTS, "an assembly is limited to {MAX_INSERTS} instances");
        let turn = if is_table {
            groups.given_point(11).map_or(0.0, |own| own.truncate().to_angle())
        } else {
            groups.real(50).to_radians()
        };
        let place = groups.system() * DAffine3::from_translation(groups.point(10)) * DAffine3::from_rotation_z(turn);
        let scale = DAffine3::from_scale(
            [41, 42, 43].map(|code| given.number(code).filter(|&own| own != 0.0).unwrap_or(1.0)).into(),
        );
        // These are the blocks of dimensions, hatches and tables.
        if ["*D", "*X", "*T"].iter().any(|start| self.blocks[block].object.name.to_uppercase().starts_with(start)) {
            self.show(record, block, place * scale);
            return Ok(Drawn::Note(Note::default()));
        }
        for at in 0..rows * columns {
            let step = DVec3::new((at % columns) as f64 * given.real(44), (at / columns) as f64 * given.real(45), 0.0);
            let mut placement = Placement::new(block, "", place * DAffine3::from_translation(step) * scale);
            (placement.layer, placement.color) =
                (style.layer.map(|at| self.layers[at].clone()), style.color.map(Color));
            self.blocks[owner].object.placements.push(placement);
            self.blocks[owner].lines.push(record.line);
        }
        Ok(Drawn::Nothing)
    }

    fn attribute(&mut self, groups: Groups) -> Drawn {
        let (name, value, owner) =
            (self.words(groups.text(2), false), self.words(groups.text(1), false), self.owner(groups));
        if let Some(placement) = self.blocks[owner].object.placements.last_mut().filter(|_| !value.is_empty()) {
            placement.attributes.insert(name, value.as_str().into());
        }
        if groups.whole(70) & 1 > 0 { Drawn::Nothing } else { Drawn::Note(annotation::text(groups, value, 74)) }
    }

    /// Has the note that a record is about to become draw a block.
    fn show(&mut self, record: &Record<'a>, shown: usize, place: DAffine3) {
        let (style, owner) = (self.style(Groups(&record.groups)), self.owner(Groups(&record.groups)));
        let block = &mut self.blocks[owner];
        let body = block.body(style, &self.layers, record.line);
        block.dimensions.push((body, block.object.bodies[body].notes.len(), shown, place));
    }

    fn dimension(&mut self, record: &Record<'a>) -> Result<Drawn> {
        let groups = Groups(&record.groups);
        let (shown, mut note) = (self.block(groups.text(2)), Note::default());
        if !self.blocks[shown].has_entities() && self.open.is_none() {
            note = annotation::drawn_anew(groups, &self.words(groups.text(1), true), self.sizes)?;
            self.approximate(record, "its block is missing, so it was drawn anew");
        } else {
            self.show(record, shown, groups.system() * DAffine3::from_translation(groups.point(12)));
        }
        note.dimension = annotation::dimension(groups).filter(|_| record.name == "DIMENSION");
        Ok(Drawn::Note(note))
    }

    fn drawn(&mut self, record: &Record<'a>) -> Result<Drawn> {
        let groups = Groups(&record.groups);
        let one = |curve| Drawn::Curves(vec![curve]);
        Ok(match record.name.as_str() {
            "LINE" | "3DLINE" => {
                ensure!(
                    [10, 20, 11, 21].iter().all(|&code| groups.number(code).is_some()),
                    "it lacks one of its numbers"
                );
                one(Curve::Line([groups.point(10), groups.point(11)]))
            }
            "CIRCLE" | "ARC" => one(geometry::circle(groups, record.name == "CIRCLE")?),
            "ELLIPSE" => one(geometry::ellipse(groups)),
            "SPLINE" | "HELIX" => {
                let end =
                    record.groups.iter().position(|group| group.text == b"AcDbHelix").unwrap_or(record.groups.len());
                one(geometry::spline(Groups(&record.groups[..end]), groups.whole(71), 41, groups.whole(70) & 1 > 0)?)
            }
            "LWPOLYLINE" => {
                if record.groups.iter().any(|group| [40, 41, 43].contains(&group.code) && group.number > 0.0) {
                    self.approximate(record, "it came in as its center line, without its width");
                }
                let corners = geometry::light_corners(groups, groups.real(38));
                let system = groups.system();
                Drawn::Curves(
                    geometry::polyline(&corners, groups.whole(70) & 1 > 0).map(|curve| placed(curve, system)).collect(),
                )
            }
            "MLINE" => {
                self.approximate(record, "it came in as its center line, without its width");
                let corners = Vec::from_iter(groups.points(11).into_iter().map(|corner| (corner, 0.0)));
                Drawn::Curves(geometry::polyline(&corners, groups.whole(71) & 2 > 0).collect())
            }
            "POINT" => {
                let mut note = Note::default();
                note.points.push(groups.point(10));
                Drawn::Note(note)
            }
            "SOLID" | "TRACE" => {
                let mut note = Note::default();
                note.hatches
                    .push(Hatch::solid([10, 11, 13, 12].iter().filter_map(|&code| groups.given_point(code)).collect()));
                note.transform(groups.system());
                Drawn::Note(note)
            }
            "3DFACE" => {
                let (style, owner) = (self.style(groups), self.owner(groups));
                let body = self.blocks[owner].body(style, &self.layers, record.line);
                let facets = self.blocks[owner].loose_faces.entry(body).or_default();
                let first = facets.points.len() as i64;
                facets.points.extend((10..14).filter_map(|code| groups.given_point(code)));
                facets.add_polygon((first..facets.points.len() as i64).collect()).map(|()| Drawn::Nothing)?
            }
            "MESH" => {
                if groups.between(71, 92).whole(91) > 0 {
                    self.approximate(record, "it came in without its smoothing");
                }
                Drawn::Mesh(Facets::control_mesh(groups)?)
            }
            "TEXT" => Drawn::Note(annotation::text(groups, self.words(groups.text(1), false), 73)),
            "ATTRIB" => self.attribute(groups),
            // A block's own is only the pattern for those of its inserts, unless it is constant.
            "ATTDEF" if self.owner(groups) <= PAPER => {
                Drawn::Note(annotation::text(groups, self.words(groups.text(2), false), 74))
            }
            "ATTDEF" if groups.whole(70) & 3 == 2 => {
                Drawn::Note(annotation::text(groups, self.words(groups.text(1), false), 74))
            }
            "ATTDEF" => Drawn::Nothing,
            "MTEXT" | "TOLERANCE" => {
                if record.name == "TOLERANCE" {
                    self.approximate(record, "it came in as its text, without its frame and symbols");
                }
                let bytes: Vec<u8> = groups
                    .all(3)
                    .filter(|_| record.name == "MTEXT")
                    .chain(groups.all(1))
                    .flat_map(|own| own.text)
                    .copied()
                    .collect();
                Drawn::Note(annotation::mtext(groups, self.words(&bytes, true).replace("%%v", "|"), self.sizes[0]))
            }
            "LEADER" => {
                let arrow = if groups.number(71) == Some(0.0) { 0.0 } else { self.sizes[1] };
                Drawn::Note(annotation::leader(&groups.points(10), groups.system().z_axis, arrow))
            }
            "MULTILEADER" | "MLEADER" => {
                if groups.between(300, 302).whole(296) > 0 {
                    self.approximate(record, "it came in without its block");
                }
                Drawn::Note(annotation::multileader(groups, |bytes| self.words(bytes, true)))
            }
            "HATCH" => Drawn::Note(annotation::hatch(groups, self.words(groups.text(2), false))?),
            "DIMENSION" | "ARC_DIMENSION" | "LARGE_RADIAL_DIMENSION" => self.dimension(record)?,
            "VIEWPORT" => Drawn::Nothing,
            "RAY" | "XLINE" => bail!("it has no end"),
            "3DSOLID" | "BODY" | "REGION" => bail!("its shape is in ACIS's format, which is not read"),
            _ => bail!("this kind is not read"),
        })
    }

    fn add(&mut self, record: &Record<'a>, drawn: Result<Drawn>) {
        let groups = Groups(&record.groups);
        let drawn = match drawn {
            Ok(drawn) => drawn,
            Err(fault) => return self.skip(record, fault),
        };
        match self.counts.get_mut(&record.name) {
            Some(count) => *count += 1,
            None => drop(self.counts.insert(record.name.clone(), 1)),
        }
        if groups.real(39) != 0.0 {
            self.approximate(record, "it came in flat, without its thickness");
        }
        let (style, owner) = (self.style(groups), self.owner(groups));
        let (block, line) = (&mut self.blocks[owner], record.line);
        let at = block.body(style, &self.layers, line);
        match drawn {
            Drawn::Curves(curves) => {
                block.object.bodies[at].curves.0.extend(curves.into_iter().map(|curve| (curve, line)))
            }
            Drawn::Note(mut note) => {
                note.line = line;
                block.object.bodies[at].notes.push(note);
            }
            Drawn::Mesh(Facets { points, triangles }) => {
                let mut body = styled(style, &self.layers, line);
                body.mesh = Some(reading::mesh(&points, triangles));
                block.object.bodies.push(body);
            }
            Drawn::Nothing => {}
        }
    }

    fn entity(&mut self, record: &Record<'a>) -> Result<()> {
        let drawn = match (&record.fault, record.name.as_str()) {
            (Some((_, fault)), _) => Err(fault.clone()),
            (_, "SEQEND") => return Ok(()),
            // Editors hide the other states of a dynamic block so.
            _ if Groups(&record.groups).whole(60) == 1 => Err(error!("it is invisible")),
            (_, "INSERT" | "ACAD_TABLE") => Ok(self.insert(record).context(format_args!("line {}", record.line))?),
            _ => self.drawn(record),
        };
        self.add(record, drawn);
        Ok(())
    }

    fn end_polyline(&mut self, Polyline { head, corners, faces }: Polyline<'a>) {
        let groups = Groups(&head.groups);
        let (flags, points) = (groups.whole(70), || corners.iter().map(|corner| corner.0).collect());
        let drawn = if let Some((_, fault)) = &head.fault {
            Err(fault.clone())
        } else if flags & 64 > 0 {
            let mut facets = Facets { points: points(), triangles: Vec::new() };
            faces.into_iter().try_for_each(|face| facets.add_polygon(face)).map(|()| Drawn::Mesh(facets))
        } else if flags & 16 > 0 {
            let counts = if flags & 4 > 0 { [73, 74] } else { [71, 72] };
            Facets::grid(points(), counts.map(|code| groups.whole(code)), [flags & 1 > 0, flags & 32 > 0])
                .map(Drawn::Mesh)
        } else if flags & 8 > 0 {
            Ok(Drawn::Curves(geometry::polyline(&corners, flags & 1 > 0).collect()))
        } else {
            if groups.real(40) > 0.0 || groups.real(41) > 0.0 {
                self.approximate(&head, "it came in as its center line, without its width");
            }
            let height = groups.given_point(10).map(|own| own.z).filter(|&own| own != 0.0).or(groups.number(38));
            let level = |&(corner, bulge): &(DVec3, f64)| (corner.with_z(height.unwrap_or(corners[0].0.z)), bulge);
            let corners = Vec::from_iter(corners.iter().map(level));
            Ok(Drawn::Curves(
                geometry::polyline(&corners, flags & 1 > 0).map(|curve| placed(curve, groups.system())).collect(),
            ))
        };
        self.add(&head, drawn);
    }

    fn sections(&mut self, bytes: &'a [u8]) -> Result<()> {
        let (mut reader, mut record, mut section, mut polyline) =
            (Reader::new(bytes), Record::default(), Vec::new(), None::<Polyline>);
        let (mut count, mut is_whole) = (0, false);
        while reader.fill(&mut record) && !is_whole {
            count += 1;
            ensure!(count != 2 || record.name == "SECTION", "not a DXF file: it does not begin with {}", "SECTION");
            ensure!(count <= MAX_ENTITIES, "a file is limited to {MAX_ENTITIES} entities");
            if count % 20_000 == 0 {
                self.source.progress(bytes.len() - reader.rest.len(), bytes.len())?;
            }
            let groups = Groups(&record.groups);
            polyline.take_if(|_| record.name != "VERTEX").into_iter().for_each(|done| self.end_polyline(done));
            match (record.name.as_str(), &section[..], &mut polyline) {
                ("EOF", ..) => is_whole = true,
                ("SECTION", ..) => {
                    (section, self.open) = (groups.text(2).trim_ascii().to_ascii_uppercase(), None);
                    if section == b"HEADER" {
                        self.header(groups);
                    }
                }
                ("ENDSEC", ..) => {
                    is_whole =
                        std::mem::take(&mut section) == b"ENTITIES" && reader.rest.is_empty() && record.fault.is_some()
                }
                (_, b"TABLES", _) => self.table_entry(&record),
                ("BLOCK", b"BLOCKS", _) => self.begin_block(&record),
                ("ENDBLK", b"BLOCKS", _) => self.open = Some(self.block(b"")),
                ("POLYLINE", b"BLOCKS" | b"ENTITIES", _) => {
                    polyline =
                        Some(Polyline { head: std::mem::take(&mut record), corners: Vec::new(), faces: Vec::new() })
                }
                ("VERTEX", _, Some(open)) => match groups.whole(70) {
                    _ if record.fault.is_some() => open.head.fault = open.head.fault.take().or(record.fault.take()),
                    flags if flags & 192 == 128 => open.faces.push(
                        (71..75)
                            .filter_map(|code| groups.whole(code).saturating_abs().checked_sub(1).filter(|&at| at >= 0))
                            .collect(),
                    ),
                    // The frame of a spline is not on it.
                    flags if flags & 16 > 0 => {}
                    _ => open.corners.push((groups.point(10), groups.real(42))),
                },
                (_, b"BLOCKS" | b"ENTITIES", _) => self.entity(&record)?,
                _ => {}
            }
        }
        ensure!(count > 1, "not a DXF file: it does not begin with {}", "SECTION");
        if let Some(mut open) = polyline {
            open.head.fault = Some((reader.line, error!("the file is cut short here")));
            self.end_polyline(open);
        }
        let finding = Finding::new(Outcome::Skipped, "", reader.line, "the file is cut short here");
        (!is_whole).then_some(finding).into_iter().for_each(|finding| self.shared.product.report.add(finding));
        Ok(())
    }
}

fn encoding(source: &Source, bytes: &[u8], product: &mut Product) -> Result<&'static Encoding> {
    let (mut reader, mut record, mut sample, mut declared) = (Reader::new(bytes), Record::default(), Vec::new(), None);
    let is_ascii = bytes.is_ascii();
    while !is_ascii && reader.fill(&mut record) {
        let page =
            Groups(&record.groups).runs(9).find(|run| run.text(9).trim_ascii().eq_ignore_ascii_case(b"$DWGCODEPAGE"));
        declared = declared.or_else(|| text::code_page(page?.text(3)));
        for group in record.groups.iter().filter(|group| group.code < 10 && !group.text.is_ascii()) {
            // A long text may be cut in the middle of a letter.
            sample.extend(group.text.iter().chain((group.code != 3).then_some(&b'\n')));
        }
    }
    source.encoding(&sample, declared, &mut product.report)
}

/// Returns the number of its model in the product.
fn file(source: &Source, bytes: &[u8], shared: &mut Shared) -> Result<usize> {
    ensure!(!bytes.starts_with(b"AC10"), "this is a DWG file, which is not read");
    let bytes = if bytes.starts_with(SENTINEL) { bytes.into() } else { plain_bytes(bytes) };
    let real = source.path.canonicalize().unwrap_or_default();
    shared.files.insert(real.clone(), None);
    let encoding = encoding(source, &bytes, &mut shared.product)?;
    let (layers, looks, layer_numbers, line_types, blocks, block_numbers, counts) = Default::default();
    let mut drawing = Drawing {
        source,
        shared,
        encoding,
        unit: None,
        sizes: [2.5; 2],
        layers,
        looks,
        layer_numbers,
        line_types,
        blocks,
        block_numbers,
        open: None,
        counts,
    };
    [b"*MODEL_SPACE", b"*PAPER_SPACE"].iter().for_each(|name| _ = drawing.block(*name));
    drawing.sections(&bytes)?;

    let Drawing { mut blocks, unit, counts, .. } = drawing;
    let report = &mut shared.product.report;
    BTreeMap::from_iter(counts).into_iter().for_each(|(name, count)| report.count(Outcome::Read, &name, count));
    let main = if blocks[MODEL].has_entities() { MODEL } else { PAPER };
    if main == MODEL && blocks[PAPER].has_entities() {
        let line = blocks[PAPER].object.bodies.first().map_or(0, |body| body.line);
        report.add(Finding::new(Outcome::Skipped, "", line, "paper space is read only if the model is empty"));
    }
    let scale = source.scale(unit, report)?;
    blocks[main].object.name = source.stem();
    let depth = shared.depth;
    let mut linker = Linker { blocks, product: &mut shared.product, numbers: BTreeMap::new(), copies: 0 };
    // Those that begin so are the patterns of dimensions, hatches and arrows.
    let is_users = |block: &Block| {
        block.has_entities() && !block.object.name.is_empty() && !block.object.name.starts_with(['*', '_'])
    };
    for at in Vec::from_iter((PAPER + 1..linker.blocks.len()).filter(|&at| is_users(&linker.blocks[at]) && depth == 0))
    {
        linker.add(at, 1, scale)?;
    }
    let root = linker.add(main, 0, scale)?;
    shared.files.insert(real, root);
    root.ok_or_else(|| error!("the file holds no faces or curves"))
}

pub fn parse(source: &Source, bytes: &[u8]) -> Result<Product> {
    let mut shared = Shared::default();
    file(source, bytes, &mut shared)?;
    shared.product.explode = true;
    Ok(shared.product)
}

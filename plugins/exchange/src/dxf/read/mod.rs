//! From the sections of a file to a product.

mod entities;

use std::collections::BTreeMap;
use std::path::PathBuf;

use encoding_rs::Encoding;
use glam::{DAffine3, DVec3};
use keryx_geometry::TriangleMesh;
use keryx_sdk::display::Color;
use keryx_sdk::product::{Curve, Finding, Hatch, Note, Outcome, Placement, Product};
use keryx_sdk::{Context, Error, Result, bail, ensure, error};
use rustc_hash::FxHashMap;

use super::blocks::{Block, INVISIBLE, Linker, Style, styled};
use super::geometry::{self, placed};
use super::groups::{Groups, Reader, Record, SENTINEL};
use super::{annotation, palette, text};
use crate::hidden::hide_contents;
use crate::reading::{self, MAX_ENTITIES, MAX_NESTING, Source, plain_bytes};
use crate::writing::LINE_TYPES;

const MODEL: usize = 0;
const PAPER: usize = 1;
/// Of each entity in rows and columns, and of all together.
const MAX_INSERTS: usize = 1_000_000;
/// Of an entity in rows and columns, so many copies get its attributes.
const MAX_ATTRIBUTED: usize = 100;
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
    /// The hidden layers on which an insert hides all of its block. Others hide only what that has on layer 0.
    frozen_layers: Vec<String>,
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
    /// How many placements the last entity made, which its attributes are for.
    inserted: usize,
    /// Its layer, if that is frozen, which hides its attributes too.
    frozen_insert: Option<usize>,
    counts: FxHashMap<String, usize>,
}

enum Drawn {
    Curves(Vec<Curve>),
    Note(Note),
    Mesh(TriangleMesh),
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
        text::plain(
            &self.encoding.decode_without_bom_handling(bytes).0,
            is_paragraph,
        )
    }

    fn approximate(&mut self, record: &Record, text: &str) {
        self.shared.product.report.tally(Finding::new(
            Outcome::Approximated,
            &record.name,
            record.line,
            text,
        ));
    }

    fn layer(&mut self, written: &'a [u8]) -> usize {
        if let Some(&known) = self.layer_numbers.0.get(written) {
            return known;
        }
        let name = Some(self.words(written.trim_ascii(), false))
            .filter(|name| !name.is_empty())
            .unwrap_or("0".into());
        let number = *self
            .layer_numbers
            .1
            .entry(name.to_uppercase())
            .or_insert(self.layers.len());
        if number == self.layers.len() {
            let (is_invisible, is_defpoints) =
                (name == INVISIBLE, name.eq_ignore_ascii_case("Defpoints"));
            self.layers.push(name);
            self.looks.push((None, None));
            // Defpoints is never plotted, whatever the table says.
            if is_invisible || is_defpoints {
                self.hide_layer(number, is_invisible);
            }
        }
        self.layer_numbers.0.insert(written, number);
        number
    }

    fn hide_layer(&mut self, layer: usize, is_frozen: bool) {
        let name = &self.layers[layer];
        self.shared.product.hidden_layers.push(name.clone());
        if is_frozen {
            self.shared.frozen_layers.push(name.clone());
        }
    }

    fn block(&mut self, written: &[u8]) -> usize {
        let name = self.words(written.trim_ascii(), false);
        let number = *self
            .block_numbers
            .entry(name.to_uppercase().replace('$', "*"))
            .or_insert(self.blocks.len());
        if number == self.blocks.len() {
            self.blocks.push(Block::default());
            self.blocks[number].object.name = name;
        }
        number
    }

    fn own_color(groups: Groups) -> Option<Color> {
        let exact = groups
            .number(420)
            .map(|packed| Color(((packed as i64 as u32) << 8 | 255).to_be_bytes()));
        exact.or_else(|| palette::color(groups.whole(62).saturating_abs()))
    }

    fn style(&mut self, groups: Groups<'_, 'a>) -> Style {
        let layer = self.layer(groups.text(8));
        let (color, line_type) = self.looks[layer];
        let inherits = self.open.is_some_and(|block| block > PAPER) && self.layers[layer] == "0";
        let by_layer =
            matches!(groups.number(62), None | Some(256.0)) && groups.number(420).is_none();
        let color = if by_layer {
            color.filter(|_| !inherits)
        } else {
            Self::own_color(groups)
        };
        let line_type = match groups.text(6) {
            name if name.is_empty() || name.eq_ignore_ascii_case(b"BYLAYER") => line_type,
            name => self.line_types.get(&name.to_ascii_uppercase()).copied(),
        };
        // Editors hide the other states of a dynamic block so.
        let hiding = if groups.whole(60) == 1 {
            Some(self.layer(INVISIBLE.as_bytes()))
        } else {
            self.frozen_insert
        };
        Style {
            layer: hiding.or((!inherits).then_some(layer)),
            color: color.map(|own| own.0),
            line_type,
        }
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
        self.unit =
            value(b"$INSUNITS").and_then(|own| UNITS.get((own as usize).checked_sub(1)?).copied());
        let scale = value(b"$DIMSCALE").filter(|&own| own > 0.0).unwrap_or(1.0);
        self.sizes = [&b"$DIMTXT"[..], b"$DIMASZ"].map(|name| {
            scale * value(name).unwrap_or(if self.unit == Some(25.4) { 0.18 } else { 2.5 })
        });
    }

    fn table_entry(&mut self, record: &Record<'a>) {
        let groups = Groups(&record.groups);
        if record.name == "LAYER" {
            let at = self.layer(groups.text(2));
            self.looks[at] = (
                Self::own_color(groups),
                self.line_types
                    .get(&groups.text(6).to_ascii_uppercase())
                    .copied(),
            );
            let (is_frozen, is_off) = (groups.whole(70) & 1 > 0, groups.whole(62) < 0);
            let is_plotted = groups.number(290) != Some(0.0);
            if is_frozen || is_off || !is_plotted {
                self.hide_layer(at, is_frozen);
            }
        } else if record.name == "LTYPE" {
            let marks: Vec<f64> = groups
                .all(49)
                .map(|group| group.number)
                .filter(|&length| length >= 0.0)
                .collect();
            let kind = match marks[..] {
                [] => return,
                _ if marks.iter().all(|&mark| mark == 0.0) => 3,
                [first, ..] if marks.iter().all(|&mark| mark == first) => 0,
                [_, _] => 2,
                _ => 1,
            };
            self.line_types
                .insert(groups.text(2).to_ascii_uppercase(), LINE_TYPES[kind]);
        }
    }

    fn external(&mut self, name: &str) -> Result<usize> {
        let path = self.source.beside(name)?;
        if let Some(known) = self.shared.files.get(&path.canonicalize()?) {
            return known.ok_or_else(|| error!("the file refers back to itself"));
        }
        ensure!(
            self.shared.depth < MAX_NESTING,
            "files refer to each other more than {MAX_NESTING} deep"
        );
        self.shared.depth += 1;
        let root = reading::contents(&path).and_then(|bytes| {
            file(
                &Source {
                    path: &path,
                    ..*self.source
                },
                &bytes,
                self.shared,
            )
        });
        self.shared.depth -= 1;
        root.context(name)
    }

    fn begin_block(&mut self, record: &Record) {
        let groups = Groups(&record.groups);
        let at = self.block(groups.text(2));
        let is_layout = self.blocks[at]
            .object
            .name
            .to_uppercase()
            .starts_with("*PAPER_SPACE");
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
        self.shared
            .product
            .report
            .add(Finding::new(Outcome::Skipped, &record.name, line, fault));
    }

    fn sections(&mut self, bytes: &'a [u8]) -> Result<()> {
        let (mut reader, mut record, mut section, mut polyline) = (
            Reader::new(bytes),
            Record::default(),
            Vec::new(),
            None::<Polyline>,
        );
        let (mut count, mut is_whole) = (0, false);
        while reader.fill(&mut record) && !is_whole {
            count += 1;
            ensure!(
                count != 2 || record.name == "SECTION",
                "not a DXF file: it does not begin with {}",
                "SECTION"
            );
            ensure!(
                count <= MAX_ENTITIES,
                "a file is limited to {MAX_ENTITIES} entities"
            );
            if count % 20_000 == 0 {
                self.source
                    .progress(bytes.len() - reader.rest.len(), bytes.len())?;
            }
            let groups = Groups(&record.groups);
            polyline
                .take_if(|_| record.name != "VERTEX")
                .into_iter()
                .for_each(|done| self.end_polyline(done));
            match (record.name.as_str(), &section[..], &mut polyline) {
                ("EOF", ..) => is_whole = true,
                ("SECTION", ..) => {
                    (section, self.open) = (groups.text(2).trim_ascii().to_ascii_uppercase(), None);
                    if section == b"HEADER" {
                        self.header(groups);
                    }
                }
                ("ENDSEC", ..) => {
                    is_whole = std::mem::take(&mut section) == b"ENTITIES"
                        && reader.rest.is_empty()
                        && record.fault.is_some()
                }
                (_, b"TABLES", _) => self.table_entry(&record),
                ("BLOCK", b"BLOCKS", _) => self.begin_block(&record),
                ("ENDBLK", b"BLOCKS", _) => self.open = Some(self.block(b"")),
                ("POLYLINE", b"BLOCKS" | b"ENTITIES", _) => {
                    polyline = Some(Polyline {
                        head: std::mem::take(&mut record),
                        corners: Vec::new(),
                        faces: Vec::new(),
                    })
                }
                ("VERTEX", _, Some(open)) => match groups.whole(70) {
                    _ if record.fault.is_some() => {
                        open.head.fault = open.head.fault.take().or(record.fault.take())
                    }
                    flags if flags & 192 == 128 => open.faces.push(
                        (71..75)
                            .filter_map(|code| {
                                groups
                                    .whole(code)
                                    .saturating_abs()
                                    .checked_sub(1)
                                    .filter(|&at| at >= 0)
                            })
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
        ensure!(
            count > 1,
            "not a DXF file: it does not begin with {}",
            "SECTION"
        );
        if let Some(mut open) = polyline {
            open.head.fault = Some((reader.line, error!("the file is cut short here")));
            self.end_polyline(open);
        }
        let finding = Finding::new(
            Outcome::Skipped,
            "",
            reader.line,
            "the file is cut short here",
        );
        (!is_whole)
            .then_some(finding)
            .into_iter()
            .for_each(|finding| self.shared.product.report.add(finding));
        Ok(())
    }
}

fn encoding(source: &Source, bytes: &[u8], product: &mut Product) -> Result<&'static Encoding> {
    let (mut reader, mut record, mut sample, mut declared) =
        (Reader::new(bytes), Record::default(), Vec::new(), None);
    let is_ascii = bytes.is_ascii();
    while !is_ascii && reader.fill(&mut record) {
        let page = Groups(&record.groups).runs(9).find(|run| {
            run.text(9)
                .trim_ascii()
                .eq_ignore_ascii_case(b"$DWGCODEPAGE")
        });
        declared = declared.or_else(|| text::code_page(page?.text(3)));
        for group in record
            .groups
            .iter()
            .filter(|group| group.code < 10 && !group.text.is_ascii())
        {
            // A long text may be cut in the middle of a letter.
            sample.extend(group.text.iter().chain((group.code != 3).then_some(&b'\n')));
        }
    }
    source.encoding(&sample, declared, &mut product.report)
}

/// Returns the number of its model in the product.
fn file(source: &Source, bytes: &[u8], shared: &mut Shared) -> Result<usize> {
    ensure!(
        !bytes.starts_with(b"AC10"),
        "this is a DWG file, which is not read"
    );
    let bytes = if bytes.starts_with(SENTINEL) {
        bytes.into()
    } else {
        plain_bytes(bytes)
    };
    let real = source.path.canonicalize().unwrap_or_default();
    shared.files.insert(real.clone(), None);
    let encoding = encoding(source, &bytes, &mut shared.product)?;
    let (layers, looks, layer_numbers, line_types, blocks, block_numbers, counts) =
        Default::default();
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
        inserted: 0,
        frozen_insert: None,
        counts,
    };
    [b"*MODEL_SPACE", b"*PAPER_SPACE"]
        .iter()
        .for_each(|name| _ = drawing.block(*name));
    drawing.sections(&bytes)?;

    let Drawing {
        mut blocks,
        unit,
        counts,
        ..
    } = drawing;
    let report = &mut shared.product.report;
    BTreeMap::from_iter(counts)
        .into_iter()
        .for_each(|(name, count)| report.count(Outcome::Read, &name, count));
    let main = if blocks[MODEL].has_entities() {
        MODEL
    } else {
        PAPER
    };
    if main == MODEL && blocks[PAPER].has_entities() {
        let line = blocks[PAPER]
            .object
            .bodies
            .first()
            .map_or(0, |body| body.line);
        report.add(Finding::new(
            Outcome::Skipped,
            "",
            line,
            "paper space is read only if the model is empty",
        ));
    }
    let scale = source.scale(unit, report)?;
    blocks[main].object.name = source.stem();
    let depth = shared.depth;
    let mut linker = Linker {
        blocks,
        product: &mut shared.product,
        numbers: BTreeMap::new(),
        copies: 0,
    };
    // Those that begin so are the patterns of dimensions, hatches and arrows.
    let is_users = |block: &Block| {
        block.has_entities()
            && !block.object.name.is_empty()
            && !block.object.name.starts_with(['*', '_'])
    };
    for at in Vec::from_iter(
        (PAPER + 1..linker.blocks.len()).filter(|&at| is_users(&linker.blocks[at]) && depth == 0),
    ) {
        linker.add(at, 1, scale)?;
    }
    let root = linker.add(main, 0, scale)?;
    shared.files.insert(real, root);
    root.ok_or_else(|| error!("the file holds no faces or curves"))
}

pub fn parse(source: &Source, bytes: &[u8]) -> Result<Product> {
    let mut shared = Shared::default();
    file(source, bytes, &mut shared)?;
    shared.product.hidden_layers.sort();
    shared.product.hidden_layers.dedup();
    hide_contents(&mut shared.product, &shared.frozen_layers);
    shared.product.explode = true;
    Ok(shared.product)
}

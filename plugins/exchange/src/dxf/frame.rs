//! What a file needs around its entities: groups as text or binary, the header, the tables and the objects.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

use glam::DVec3;
use keryx_geometry::Bounds;

use super::groups::{SENTINEL, Type};
use super::text::escaped;
use crate::units::Unit;

/// The usual one first.
pub const VERSIONS: [(&str, u32); 7] = [
    ("r2010", 1024),
    ("r12", 1009),
    ("r2000", 1015),
    ("r2004", 1018),
    ("r2007", 1021),
    ("r2013", 1027),
    ("r2018", 1032),
];
/// In millimeters.
const PATTERNS: [(&str, &[f64]); 7] = [
    ("ByBlock", &[]),
    ("ByLayer", &[]),
    ("Continuous", &[]),
    ("DASHED", &[3.0, -1.0]),
    ("PHANTOM", &[12.0, -1.5, 1.0, -1.5, 1.0, -1.5]),
    ("CENTER", &[12.0, -1.5, 1.0, -1.5]),
    ("DOTTED", &[0.0, -1.0]),
];
pub const MODEL_SPACE: u64 = 1;
const PAPER_SPACE: u64 = 2;

#[derive(Default)]
pub struct Out {
    pub bytes: Vec<u8>,
    pub version: u32,
    pub is_binary: bool,
    pub last_handle: u64,
    /// The handle of the block that is being written.
    pub owner: u64,
    pub counts: BTreeMap<&'static str, usize>,
}

/// Names as a table allows them, each different in any letter case.
#[derive(Default)]
pub struct Names(BTreeSet<String>);

impl Names {
    pub fn fresh(&mut self, wanted: &str, is_r12: bool) -> String {
        let is_allowed = |letter: char| {
            if is_r12 {
                letter.is_alphanumeric() || "$-".contains(letter)
            } else {
                !letter.is_control() && !"<>/\\\":;?*|=`,^%".contains(letter)
            }
        };
        let stem: String = wanted
            .trim()
            .chars()
            .take(if is_r12 { 26 } else { 200 })
            .map(|own| if is_allowed(own) { own } else { '_' })
            .collect();
        let stem = if stem.is_empty() { "_".into() } else { stem };
        let name = if self.0.contains(&stem.to_uppercase()) {
            format!("{stem}_{}", self.0.len())
        } else {
            stem
        };
        if self.0.insert(name.to_uppercase()) {
            name
        } else {
            self.fresh(&format!("_{name}"), is_r12)
        }
    }
}

pub struct Layer {
    pub name: String,
    pub is_hidden: bool,
    /// That of the first body on it.
    pub line_type: &'static str,
}

impl Out {
    pub fn new(version: u32, is_binary: bool) -> Self {
        Self {
            version,
            is_binary,
            last_handle: PAPER_SPACE,
            owner: MODEL_SPACE,
            ..Self::default()
        }
    }

    pub fn is_r12(&self) -> bool {
        self.version < 1015
    }

    pub fn is_unicode(&self) -> bool {
        self.version >= 1021
    }

    fn code(&mut self, code: i32) {
        match self.is_binary {
            true if self.is_r12() && code < 255 => self.bytes.push(code as u8),
            true if self.is_r12() => self
                .bytes
                .extend([255].into_iter().chain((code as u16).to_le_bytes())),
            true => self.bytes.extend((code as u16).to_le_bytes()),
            false => drop(write!(self.bytes, "{code:3}\r\n")),
        }
    }

    /// As it is.
    pub fn word(&mut self, code: i32, word: &str) -> &mut Self {
        self.code(code);
        self.bytes.extend(
            word.bytes()
                .chain(if self.is_binary { "\0" } else { "\r\n" }.bytes()),
        );
        self
    }

    pub fn text(&mut self, code: i32, text: &str) -> &mut Self {
        self.word(
            code,
            &escaped(text, false, self.is_unicode()).collect::<String>(),
        )
    }

    pub fn number(&mut self, code: i32, number: impl Into<f64>) -> &mut Self {
        let number = number.into();
        self.code(code);
        match (Type::of(code), self.is_binary) {
            (Type::Whole(bytes), true) => {
                self.bytes.extend(&(number as i64).to_le_bytes()[..bytes])
            }
            (Type::Whole(_), false) => drop(write!(self.bytes, "{}\r\n", number as i64)),
            (_, true) => self.bytes.extend(number.to_le_bytes()),
            (_, false) => drop(write!(self.bytes, "{:?}\r\n", number + 0.0)),
        }
        self
    }

    pub fn flat(&mut self, code: i32, point: DVec3) -> &mut Self {
        self.number(code, point.x).number(code + 10, point.y)
    }

    pub fn point(&mut self, code: i32, point: DVec3) -> &mut Self {
        self.flat(code, point).number(code + 20, point.z)
    }

    pub fn normal(&mut self, normal: DVec3) -> &mut Self {
        if normal.abs_diff_eq(DVec3::Z, 1e-12) {
            self
        } else {
            self.point(210, normal)
        }
    }

    pub fn class(&mut self, name: &str) -> &mut Self {
        if self.is_r12() {
            self
        } else {
            self.word(100, name)
        }
    }

    pub fn handle(&mut self) -> u64 {
        self.last_handle += 1;
        self.last_handle
    }

    fn record(&mut self, name: &str, handle: u64, owner: u64) -> &mut Self {
        self.word(0, name);
        if self.is_r12() {
            self
        } else {
            self.word(
                if name == "DIMSTYLE" { 105 } else { 5 },
                &format!("{handle:X}"),
            )
            .word(330, &format!("{owner:X}"))
        }
    }

    pub fn entity(&mut self, name: &'static str, layer: &str) -> &mut Self {
        if !["VERTEX", "SEQEND", "BLOCK", "ENDBLK"].contains(&name) {
            *self.counts.entry(name).or_default() += 1;
        }
        let handle = self.handle();
        self.record(name, handle, self.owner)
            .class("AcDbEntity")
            .text(8, layer)
    }

    pub fn block(&mut self, name: &str, handle: u64, contents: &[u8]) {
        self.owner = handle;
        let (is_anonymous, name) = (
            name.starts_with("*D") || name.starts_with("*X"),
            escaped(name, false, self.is_unicode()).collect::<String>(),
        );
        self.entity("BLOCK", "0")
            .class("AcDbBlockBegin")
            .word(2, &name)
            .number(70, is_anonymous)
            .point(10, DVec3::ZERO)
            .word(3, &name)
            .word(1, "");
        self.bytes.extend(contents);
        self.entity("ENDBLK", "0").class("AcDbBlockEnd");
    }

    /// `entries` have their names, and any handles that they have been given.
    fn table(
        &mut self,
        kind: &str,
        class: &str,
        entries: &[(&str, Option<u64>)],
        mut fill: impl FnMut(&mut Self, usize),
    ) {
        let table = self.handle();
        self.word(0, "TABLE").word(2, kind);
        if !self.is_r12() {
            self.word(5, &format!("{table:X}")).word(330, "0");
        }
        self.class("AcDbSymbolTable")
            .number(70, entries.len().min(32767) as f64);
        if kind == "DIMSTYLE" {
            self.class("AcDbDimStyleTable");
        }
        for (at, &(name, handle)) in entries.iter().enumerate() {
            let handle = handle.unwrap_or_else(|| self.handle());
            self.record(kind, handle, table)
                .class("AcDbSymbolTableRecord")
                .class(class)
                .text(2, name)
                .number(70, 0);
            fill(self, at);
        }
        self.word(0, "ENDTAB");
    }

    fn tables(
        &mut self,
        unit: Unit,
        layers: &[Layer],
        blocks: &[(String, u64, Vec<u8>)],
        bounds: Bounds,
        plot_style: u64,
    ) {
        self.table(
            "VPORT",
            "AcDbViewportTableRecord",
            &[("*Active", None)],
            |out, _| {
                let height = (1.1 * bounds.size().max_element()).max(1.0);
                out.flat(10, DVec3::ZERO)
                    .flat(11, DVec3::ONE)
                    .flat(12, bounds.center())
                    .point(16, DVec3::Z)
                    .number(40, height)
                    .number(41, 1.5);
            },
        );
        let patterns = &PATTERNS[if self.is_r12() { 2 } else { 0 }..];
        self.table(
            "LTYPE",
            "AcDbLinetypeTableRecord",
            &Vec::from_iter(patterns.iter().map(|own| (own.0, None))),
            |out, at| {
                let lengths = patterns[at]
                    .1
                    .iter()
                    .map(|length| length / unit.millimeters);
                out.word(3, "")
                    .number(72, 65)
                    .number(73, lengths.len() as f64)
                    .number(40, lengths.clone().map(f64::abs).sum::<f64>());
                for length in lengths {
                    if !out.number(49, length).is_r12() {
                        out.number(74, 0);
                    }
                }
            },
        );
        self.table(
            "LAYER",
            "AcDbLayerTableRecord",
            &Vec::from_iter(layers.iter().map(|own| (own.name.as_str(), None))),
            |out, at| {
                if !out
                    .number(62, if layers[at].is_hidden { -7 } else { 7 })
                    .word(6, layers[at].line_type)
                    .is_r12()
                {
                    out.number(370, -3).word(390, &format!("{plot_style:X}"));
                }
            },
        );
        self.table(
            "STYLE",
            "AcDbTextStyleTableRecord",
            &[("Standard", None)],
            |out, _| {
                out.number(40, 0)
                    .number(41, 1)
                    .number(50, 0)
                    .number(71, 0)
                    .number(42, 2.5)
                    .word(3, "arial.ttf")
                    .word(4, "");
            },
        );
        ["VIEW", "UCS"]
            .into_iter()
            .for_each(|kind| self.table(kind, "", &[], |_, _| {}));
        self.table(
            "APPID",
            "AcDbRegAppTableRecord",
            &[("ACAD", None)],
            |_, _| {},
        );
        self.table(
            "DIMSTYLE",
            "AcDbDimStyleTableRecord",
            &[("Standard", None)],
            |out, _| {
                out.number(41, 3.0 / unit.millimeters)
                    .number(140, 3.5 / unit.millimeters);
            },
        );
        if !self.is_r12() {
            let entries = Vec::from_iter(
                blocks
                    .iter()
                    .map(|(name, handle, _)| (name.as_str(), Some(*handle))),
            );
            self.table("BLOCK_RECORD", "AcDbBlockTableRecord", &entries, |_, _| {});
        }
    }

    fn objects(&mut self, plot_style: u64) {
        let [root, groups, styles] = [(); 3].map(|()| self.handle());
        let entry = |out: &mut Self, name: &str, handle: u64| {
            _ = out.word(3, name).word(350, &format!("{handle:X}"))
        };
        self.word(0, "SECTION")
            .word(2, "OBJECTS")
            .record("DICTIONARY", root, 0)
            .class("AcDbDictionary")
            .number(281, 1);
        entry(self, "ACAD_GROUP", groups);
        entry(self, "ACAD_PLOTSTYLENAME", styles);
        self.record("DICTIONARY", groups, root)
            .class("AcDbDictionary")
            .number(281, 1);
        self.record("ACDBDICTIONARYWDFLT", styles, root)
            .class("AcDbDictionary")
            .number(281, 1);
        entry(self, "Normal", plot_style);
        self.class("AcDbDictionaryWithDefault")
            .word(340, &format!("{plot_style:X}"));
        self.record("ACDBPLACEHOLDER", plot_style, styles)
            .word(0, "ENDSEC");
    }

    /// The whole file. Its own bytes so far are the model's entities. Each block has its name, handle and entities.
    pub fn finish(
        &mut self,
        unit: Unit,
        layers: &[Layer],
        mut blocks: Vec<(String, u64, Vec<u8>)>,
        bounds: Bounds,
    ) -> Vec<u8> {
        let (entities, plot_style) = (std::mem::take(&mut self.bytes), self.handle());
        if !self.is_r12() {
            blocks.splice(
                ..0,
                [
                    ("*Model_Space".into(), MODEL_SPACE, Vec::new()),
                    ("*Paper_Space".into(), PAPER_SPACE, Vec::new()),
                ],
            );
        }
        self.word(0, "SECTION")
            .word(2, "TABLES")
            .tables(unit, layers, &blocks, bounds, plot_style);
        self.word(0, "ENDSEC").word(0, "SECTION").word(2, "BLOCKS");
        blocks
            .iter()
            .for_each(|(name, handle, contents)| self.block(name, *handle, contents));
        self.word(0, "ENDSEC")
            .word(0, "SECTION")
            .word(2, "ENTITIES")
            .bytes
            .extend(entities);
        if !self.word(0, "ENDSEC").is_r12() {
            self.objects(plot_style);
        }
        let rest = std::mem::take(&mut self.word(0, "EOF").bytes);
        self.bytes
            .extend(if self.is_binary { SENTINEL } else { &[] });
        let (version, seed) = (
            format!("AC{}", self.version),
            format!("{:X}", self.handle()),
        );
        self.word(0, "SECTION")
            .word(2, "HEADER")
            .word(9, "$ACADVER")
            .word(1, &version)
            .word(9, "$DWGCODEPAGE")
            .word(3, "ANSI_1252");
        self.word(9, "$EXTMIN")
            .point(10, bounds.min)
            .word(9, "$EXTMAX")
            .point(10, bounds.max)
            .word(9, "$INSUNITS")
            .number(70, unit.in_dxf as f64);
        if !self.is_r12() {
            self.word(9, "$MEASUREMENT")
                .number(70, unit.in_dxf > 2)
                .word(9, "$HANDSEED")
                .word(5, &seed);
        }
        [std::mem::take(&mut self.word(0, "ENDSEC").bytes), rest].concat()
    }
}

//! Standards and templates, which are TOML. `standards/iso.toml` explains each parameter.

use std::collections::BTreeMap;

use glam::DVec2;
use keryx_sdk::product::HatchLine;
use keryx_sdk::{
    Context, Error, Host, Map, Result, Value, args, bail, ensure, from_value, to_value,
};
use keryx_toolkit::check_range;
use serde::{Deserialize, Serialize};

use crate::curve::heading;
use crate::figure::Pen;
use crate::table::Table;

const STANDARDS: [(&str, &str); 3] = [
    ("ISO", include_str!("../standards/iso.toml")),
    ("JIS", include_str!("../standards/jis.toml")),
    ("ANSI", include_str!("../standards/ansi.toml")),
];
const TEMPLATES: [(&str, &str); 1] = [("plain", include_str!("../templates/plain.toml"))];
const MAX_EXTENSIONS: usize = 8;
pub const TERMINATORS: [&str; 5] = ["filled", "open", "closed", "tick", "dot"];

macro_rules! words {
    ($($name:ident { $($word:ident),* })*) => {$(
        #[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub enum $name { $($word),* }
    )*};
}
words! {
    Projection { First, Third }
    Units { Mm, In }
    TextPlace { Above, Inline }
    TextDirection { Aligned, Level }
    Terminator { Filled, Open, Closed, Tick, Dot }
    AngleFormat { Decimal, Minutes }
    Heading { Above, Below }
}

macro_rules! tables {
    ($($name:ident { $($field:ident: $kind:ty),* $(,)? })*) => {$(
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub struct $name { $(pub $field: $kind),* }
    )*};
}
tables! {
    Standard {
        projection: Projection, units: Units, template: String,
        text: Lettering, terminator: Terminators, dimension: Dimensions, number: Numbers, line: Lines, symbol: Symbols,
        table: Tables, words: Words, captions: BTreeMap<String, String>, patterns: BTreeMap<String, Vec<Family>>,
    }
    Lettering { height: f64, place: TextPlace, direction: TextDirection, gap: f64, tolerance_scale: f64, label_height: f64 }
    Terminators { shape: Terminator, length: f64, angle: f64, cramped: Terminator }
    Dimensions { extension_gap: f64, extension_overshoot: f64, baseline_spacing: f64, shoulder: f64 }
    Numbers {
        decimal_mark: String, millimeter_decimals: usize, inch_decimals: usize, millimeter_zeros: bool, inch_zeros: bool,
        inch_leading_zero: bool, angle_format: AngleFormat, angle_decimals: usize,
    }
    Lines { thick: f64, thin: f64, hidden: Vec<f64>, center: Vec<f64>, phantom: Vec<f64>, cutting: Pen, center_overshoot: f64 }
    Symbols { balloon_diameter: f64, weld_dashed_line: bool }
    Tables { row_height: f64, parts_columns: Vec<String>, parts_heading: Heading }
    Words {
        count: String, through: String, far_side: String, depth: String, chamfer: String, chamfer_45: String, section: String, detail: String,
        auxiliary: String, scale: String,
    }
    Template { margins: [f64; 4], zone: f64, title: Table }
}

/// Parallel lines of a hatch pattern.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Family {
    pub angle: f64,
    pub spacing: f64,
    #[serde(default)]
    pub offset: f64,
    #[serde(default)]
    pub dashes: Vec<f64>,
}

fn check_dashes(dashes: &[f64]) -> Result<()> {
    let is_sound =
        dashes.len().is_multiple_of(2) && dashes.iter().all(|dash| (0.05..=1000.0).contains(dash));
    ensure!(
        is_sound,
        "expected pairs of a dash and a gap, each from 0.05 to 1000"
    );
    Ok(())
}

impl Family {
    pub fn check(&self) -> Result<()> {
        check_range("spacing", self.spacing, [0.2, 1000.0])?;
        check_range("angle", self.angle, [-360.0, 360.0])?;
        check_range("offset", self.offset, [-1000.0, 1000.0])?;
        check_dashes(&self.dashes).context("dashes")
    }

    /// Turned by some degrees, and scaled.
    pub fn lines(&self, origin: DVec2, turn: f64, scale: f64) -> HatchLine {
        let along = heading(self.angle + turn) * scale;
        HatchLine {
            origin: (origin + along.perp() * self.offset).extend(0.0),
            along: along.extend(0.0),
            step: (along.perp() * self.spacing).extend(0.0),
            dashes: self
                .dashes
                .iter()
                .zip([1.0, -1.0].iter().cycle())
                .map(|(dash, sign)| dash * sign)
                .collect(),
        }
    }
}

fn lay_over(base: &mut Map, over: Map) {
    for (key, value) in over {
        match (base.get_mut(&key), value) {
            (Some(Value::Map(inner)), Value::Map(own)) => lay_over(inner, own),
            (_, value) => drop(base.insert(key, value)),
        }
    }
}

/// One kind of file: the folder that users keep theirs in, and those that are shipped.
#[derive(Clone, Copy)]
pub struct Shelf(&'static str, &'static [(&'static str, &'static str)]);

impl Shelf {
    pub const STANDARDS: Self = Self("standards", &STANDARDS);
    pub const TEMPLATES: Self = Self("templates", &TEMPLATES);

    pub fn names(self, host: &Host) -> Result<Vec<String>> {
        let mut own: Vec<String> = host.call("text.find", args! { folder: self.0 })?;
        own.retain(|name| {
            self.1
                .iter()
                .all(|(shipped, _)| !shipped.eq_ignore_ascii_case(name))
        });
        Ok(self
            .1
            .iter()
            .map(|(name, _)| (*name).into())
            .chain(own)
            .collect())
    }

    /// With the name of its file. One that extends nothing extends its shipped namesake, or else the first.
    fn table(
        self,
        host: &Host,
        name: &str,
        depth: usize,
        is_shipped: bool,
    ) -> Result<(String, Map)> {
        ensure!(depth < MAX_EXTENSIONS, "{name} extends itself");
        let own: Value = if is_shipped {
            Value::Nil
        } else {
            host.call("text.find", args! { folder: self.0, name: name })?
        };
        let shipped = self
            .1
            .iter()
            .find(|(own, _)| own.eq_ignore_ascii_case(name));
        let (file, mut table): (String, Map) = match shipped {
            _ if !own.is_nil() => (
                own.get("file").plain(),
                from_value(own.get("table").clone())?,
            ),
            Some((_, text)) => (
                name.into(),
                from_value(to_value(
                    &toml::from_str::<toml::Table>(text).map_err(Error::new)?,
                )?)?,
            ),
            None => bail!(
                "expected one of {}, not {name}",
                self.names(host)?.join(", ")
            ),
        };
        let (base, is_shipped) = match table.remove("extends").map(|base| base.plain()) {
            Some(base) => (
                base.clone(),
                own.is_nil() || base.eq_ignore_ascii_case(name),
            ),
            None if own.is_nil() => return Ok((file, table)),
            None => (shipped.unwrap_or(&self.1[0]).0.into(), true),
        };
        let (_, mut whole) = self
            .table(host, &base, depth + 1, is_shipped)
            .context("extends")
            .context(&file)?;
        lay_over(&mut whole, table);
        Ok((file, whole))
    }

    fn read<T: serde::de::DeserializeOwned>(
        self,
        host: &Host,
        name: &str,
        check: fn(&T) -> Result<()>,
    ) -> Result<T> {
        let (file, table) = self.table(host, name, 0, false)?;
        from_value(table.into())
            .and_then(|own| check(&own).map(|()| own))
            .context(file)
    }
}

impl Template {
    pub fn named(host: &Host, name: &str) -> Result<Self> {
        Shelf::TEMPLATES.read(host, name, |own: &Self| {
            own.margins
                .iter()
                .try_for_each(|&margin| check_range("margins", margin, [0.0, 100.0]))?;
            check_range(
                "zone",
                if own.zone == 0.0 { 10.0 } else { own.zone },
                [10.0, 1000.0],
            )?;
            own.title.check().context("title")
        })
    }
}

impl Standard {
    pub fn named(host: &Host, name: &str) -> Result<Self> {
        Shelf::STANDARDS.read(host, name, Self::check)
    }

    fn check(&self) -> Result<()> {
        let Self {
            text,
            terminator,
            dimension,
            number,
            line,
            ..
        } = self;
        let (size, gap, decimals) = ([0.5, 100.0], [0.0, 100.0], [0.0, 6.0]);
        let ranges = [
            ("text.height", text.height, size),
            ("text.gap", text.gap, gap),
            ("text.tolerance_scale", text.tolerance_scale, [0.3, 1.0]),
            ("text.label_height", text.label_height, size),
            ("terminator.length", terminator.length, size),
            ("terminator.angle", terminator.angle, [5.0, 120.0]),
            ("dimension.extension_gap", dimension.extension_gap, gap),
            (
                "dimension.extension_overshoot",
                dimension.extension_overshoot,
                gap,
            ),
            (
                "dimension.baseline_spacing",
                dimension.baseline_spacing,
                size,
            ),
            ("dimension.shoulder", dimension.shoulder, gap),
            (
                "number.millimeter_decimals",
                number.millimeter_decimals as f64,
                decimals,
            ),
            (
                "number.inch_decimals",
                number.inch_decimals as f64,
                decimals,
            ),
            (
                "number.angle_decimals",
                number.angle_decimals as f64,
                decimals,
            ),
            ("line.thick", line.thick, [0.05, 5.0]),
            ("line.thin", line.thin, [0.05, 5.0]),
            ("line.center_overshoot", line.center_overshoot, gap),
            (
                "symbol.balloon_diameter",
                self.symbol.balloon_diameter,
                size,
            ),
            ("table.row_height", self.table.row_height, [2.0, 100.0]),
        ];
        ranges
            .into_iter()
            .try_for_each(|(name, number, range)| check_range(name, number, range))?;
        ensure!(
            [".", ","].contains(&number.decimal_mark.as_str()),
            "number.decimal_mark: expected a point or a comma"
        );
        let dashes = [
            ("line.hidden", &line.hidden),
            ("line.center", &line.center),
            ("line.phantom", &line.phantom),
        ];
        dashes
            .into_iter()
            .try_for_each(|(name, own)| check_dashes(own).context(name))?;
        self.patterns
            .iter()
            .try_for_each(|(name, all)| all.iter().try_for_each(Family::check).context(name))
    }

    /// Its width, and its dashes and gaps.
    pub fn pen(&self, pen: Pen) -> (f64, &[f64]) {
        match pen {
            Pen::Visible => (self.line.thick, &[]),
            Pen::Thin | Pen::None => (self.line.thin, &[]),
            Pen::Hidden => (self.line.thin, &self.line.hidden),
            Pen::Center => (self.line.thin, &self.line.center),
            Pen::Phantom => (self.line.thin, &self.line.phantom),
        }
    }

    pub fn caption<'a>(&'a self, word: &'a str) -> &'a str {
        self.captions.get(word).map_or(word, String::as_str)
    }
}

//! A sheet is a feature, whose result holds its standard. Its views and annotation are elements that it owns. They
//! show the finished model wherever the sheet stands in the history, so they are worked out when they are looked at.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use glam::{DVec2, DVec3};
use keryx_geometry::Bounds2;
use keryx_sdk::geometry::Plane;
use keryx_sdk::{
    Command, Context, Host, Id, Map, Params, Result, Stored, Value, args, bail, ensure, error,
    from_value, to_value,
};
use keryx_toolkit::features::object_of;
use serde::{Deserialize, Serialize};

use crate::formulas;
use crate::standard::{Family, Projection, Shelf, Standard, Template, Units};
use crate::view::{self, View};

pub const SHEET: &str = "drawing.sheet";
pub const SIZES: [(&str, [f64; 2]); 10] = [
    ("A0", [1189.0, 841.0]),
    ("A1", [841.0, 594.0]),
    ("A2", [594.0, 420.0]),
    ("A3", [420.0, 297.0]),
    ("A4", [297.0, 210.0]),
    ("A", [279.4, 215.9]),
    ("B", [431.8, 279.4]),
    ("C", [558.8, 431.8]),
    ("D", [863.6, 558.8]),
    ("E", [1117.6, 863.6]),
];

/// The result of a sheet's feature.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Paper {
    /// These two let a sketch be drawn on it.
    plane: Plane,
    paper: bool,
    pub size: DVec2,
    pub size_name: String,
    pub standard_name: String,
    pub standard: Standard,
    pub template_name: String,
    pub template: Template,
}

impl Paper {
    pub fn of(host: &Host, sheet: Id) -> Result<Self> {
        let Ok(paper) = from_value(host.call("result.get", args! { feature: sheet })?) else {
            bail!("{} is not a sheet", name_of(host, sheet)?)
        };
        Ok(paper)
    }

    pub fn frame(&self) -> Bounds2 {
        let [left, right, top, bottom] = self.template.margins;
        Bounds2 {
            min: DVec2::new(left, bottom),
            max: self.size - DVec2::new(right, top),
        }
    }

    pub fn title_block(&self) -> Bounds2 {
        let (frame, title) = (self.frame(), &self.template.title);
        let corner = DVec2::new(frame.max.x, frame.min.y);
        Bounds2::around([
            corner,
            corner
                + DVec2::new(
                    -title.widths.iter().sum::<f64>(),
                    title.heights.iter().sum(),
                ),
        ])
    }

    pub fn is_third_angle(&self) -> bool {
        self.standard.projection == Projection::Third
    }
}

/// A drawing sheet. Its views always show the finished model.
#[derive(Command, Deserialize)]
#[command(id = SHEET, kind = Feature, label = "Drawing sheet", former_label = "Sheet", suggest = "unit.suggest", effect = Downstream)]
#[command(preview = false, editor = "drawing.edit")]
pub struct NewSheet {
    /// A to E are those of ANSI.
    #[param(Choice, choices = &SIZES.map(|(name, _)| name), default = "A3")]
    size: String,
    /// ISO, JIS, ANSI, or one of your own.
    #[param(Text, default = "ISO")]
    standard: String,
    /// Whether it is taller than wide.
    #[param(Boolean, default = false)]
    portrait: bool,
    /// Those of the standard if left out.
    #[param(Choice, choices = ["mm", "in"])]
    unit: Option<Units>,
    /// First or third angle; that of the standard if left out.
    #[param(Choice, choices = ["first", "third"])]
    projection: Option<Projection>,
    /// Its frame and title block; that of the standard if left out.
    #[param(Text)]
    template: Option<String>,
}

/// On a machine that lacks a company's files, the sheet keeps what it last read from them.
pub fn run(host: &Host, given: NewSheet) -> Result<()> {
    let own: Value = host.call("result.own", Value::Nil)?;
    ensure!(
        *own.get("nested") != true.into(),
        "a sheet cannot be a step of another feature; make the command an action"
    );
    let earlier = from_value::<Paper>(own.get("result").clone()).ok();
    let is_gone = |shelf: Shelf, name: &str, was: &str| {
        name == was
            && shelf
                .names(host)
                .is_ok_and(|all| !all.iter().any(|own| own.eq_ignore_ascii_case(name)))
    };
    let mut standard = match earlier
        .as_ref()
        .filter(|old| is_gone(Shelf::STANDARDS, &given.standard, &old.standard_name))
    {
        Some(old) => old.standard.clone(),
        None => Standard::named(host, &given.standard).context("standard")?,
    };
    standard.units = given.unit.unwrap_or(standard.units);
    standard.projection = given.projection.unwrap_or(standard.projection);
    let template_name = given.template.unwrap_or_else(|| standard.template.clone());
    let template =
        match earlier.filter(|old| is_gone(Shelf::TEMPLATES, &template_name, &old.template_name)) {
            Some(old) => old.template,
            None => Template::named(host, &template_name).context("template")?,
        };
    let [long, short] = SIZES
        .iter()
        .find(|own| own.0 == given.size)
        .unwrap_or(&SIZES[3])
        .1;
    let size = if given.portrait {
        DVec2::new(short, long)
    } else {
        DVec2::new(long, short)
    };
    let (plane, size_name, standard_name) = (
        Plane::through(DVec3::ZERO, DVec3::Z),
        given.size,
        given.standard,
    );
    let paper = Paper {
        plane,
        paper: true,
        size,
        size_name,
        standard_name,
        standard,
        template_name,
        template,
    };
    host.call("result.set", args! { value: to_value(&paper)? })
}

#[derive(Deserialize)]
pub struct Element {
    pub kind: String,
    pub name: String,
    pub owner: Option<Id>,
}

pub fn element(host: &Host, id: Id) -> Result<Element> {
    host.call("data.get", args! { element: id })
}

pub fn name_of(host: &Host, id: Id) -> Result<String> {
    Ok(element(host, id)?.name)
}

/// A hatch pattern that a user has defined for one sheet.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Pattern {
    pub name: String,
    pub lines: Vec<Family>,
    /// Those of [`PlainLines`].
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub formulas: Map,
}

impl Stored for Pattern {
    const KIND: &str = "drawing.pattern";
    const VERSION: u32 = 2;
    const FORMULAS: &[&str] = &["formulas"];
    const FIELDS: &[(&str, &str)] = &[("name", "text"), ("lines", "list"), ("formulas", "table")];
}

#[derive(Params, Serialize, Deserialize)]
pub struct PlainLines {
    /// The angles of some plain lines.
    #[param(Lengths, as_written)]
    angles: Option<Value>,
    /// The radius on the paper.
    #[param(Length, default = 2.5, as_written)]
    spacing: Value,
}

impl Pattern {
    pub fn evaluate(&self, host: &Host) -> Result<Map> {
        formulas::evaluate(host, &PlainLines::params(), &self.formulas)
    }

    /// With the `values` of its formulas.
    fn families(&self, values: Map) -> Result<Vec<Family>> {
        let values = Value::from(values);
        let mut families = self.lines.clone();
        for (family, angle) in families.iter_mut().zip(values.get("angles").items()) {
            family.angle = angle.as_number().unwrap_or(family.angle);
        }
        for family in &mut families {
            family.spacing = values.get("spacing").as_number().unwrap_or(family.spacing);
            family.check()?;
        }
        Ok(families)
    }
}

/// A sheet with its views in place.
pub struct Open {
    pub id: Id,
    pub paper: Paper,
    pub views: Vec<View>,
    patterns: BTreeMap<String, Result<Vec<Family>>>,
    /// Those that have formulas, each with what these gave.
    live_patterns: Vec<(Pattern, Value)>,
    /// Of its views' records and its patterns.
    digests: [i64; 2],
}

impl Open {
    pub fn new(host: &Host, id: Id) -> Result<Arc<Self>> {
        static LAST: Mutex<Option<Arc<Open>>> = Mutex::new(None);
        let last = || LAST.lock().unwrap_or_else(PoisonError::into_inner);
        let (paper, digests) = (
            Paper::of(host, id)?,
            [
                host.digest::<view::Record>(id)?,
                host.digest::<Pattern>(id)?,
            ],
        );
        let kept = last()
            .clone()
            .filter(|kept| (kept.id, kept.digests, &kept.paper) == (id, digests, &paper));
        if let Some(kept) = kept.filter(|kept| kept.is_current(host)) {
            return Ok(kept);
        }
        let mut patterns = BTreeMap::new();
        for (name, families) in &paper.standard.patterns {
            families.iter().try_for_each(Family::check)?;
            patterns.insert(name.clone(), Ok(families.clone()));
        }
        let mut live_patterns = Vec::new();
        for (_, pattern) in host.owned::<Pattern>(id)? {
            let values = pattern.evaluate(host);
            let families = values.clone().and_then(|values| pattern.families(values));
            patterns.insert(pattern.name.clone(), families.context("pattern"));
            if !pattern.formulas.is_empty() {
                live_patterns.push((pattern, formulas::outcome(values)));
            }
        }
        let views = view::placed(host, &paper, host.owned(id)?)?;
        Ok(last()
            .insert(
                Self {
                    id,
                    paper,
                    views,
                    patterns,
                    live_patterns,
                    digests,
                }
                .into(),
            )
            .clone())
    }

    /// Whether the model and the formulas are as they were.
    fn is_current(&self, host: &Host) -> bool {
        let mut patterns = self.live_patterns.iter();
        patterns.all(|(pattern, outcome)| formulas::outcome(pattern.evaluate(host)) == *outcome)
            && view::are_current(host, &self.views)
    }

    /// The one that an element is, or lies on.
    pub fn around(host: &Host, id: Id) -> Result<Arc<Self>> {
        let own = element(host, id)?;
        Self::new(
            host,
            own.owner
                .filter(|_| own.kind.starts_with("drawing."))
                .unwrap_or(id),
        )
    }

    /// As it would be with another view, or with one changed.
    pub fn with_view(&self, host: &Host, id: Id, record: view::Record) -> Result<Self> {
        let mut records = BTreeMap::from_iter(
            self.views
                .iter()
                .map(|view| (view.id, view.settled_record(&self.paper))),
        );
        records.insert(id, record);
        let views = view::placed(host, &self.paper, records.into_iter().collect())?;
        Ok(Self {
            views,
            paper: self.paper.clone(),
            patterns: self.patterns.clone(),
            live_patterns: self.live_patterns.clone(),
            ..*self
        })
    }

    pub fn standard(&self) -> &Standard {
        &self.paper.standard
    }

    pub fn view(&self, id: Id) -> Result<&View> {
        self.views
            .iter()
            .find(|view| view.id == id)
            .ok_or_else(|| error!("view: expected a view of this sheet"))
    }

    pub fn pattern(&self, name: &str) -> Result<&[Family]> {
        let known = || Vec::from_iter(self.patterns.keys().cloned()).join(", ");
        match self.patterns.get(name) {
            Some(families) => families.as_deref().map_err(Clone::clone),
            None => Err(error!("pattern: expected one of {}, not {name}", known())),
        }
    }

    /// The object that the title block and the parts list are about: that of the first view.
    pub fn subject(&self, host: &Host) -> Result<Id> {
        let first = self.views.first().and_then(|view| view.of.first().copied());
        match first.map(|subject| object_of(host, subject)) {
            Some(Ok(object)) => Ok(object),
            _ => object_of(host, self.id),
        }
    }
}

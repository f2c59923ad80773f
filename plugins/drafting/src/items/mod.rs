//! All that lies on a sheet beside its views. An item is stored as the arguments of the command that made it.

mod callout;
mod cells;
mod dimension;
mod free;
pub mod params;
mod reading;
mod round;
mod symbols;

use std::cell::OnceCell;

use glam::DVec2;
use keryx_geometry::Bounds2;
use keryx_sdk::{
    Context, Host, Id, Map, Result, Stored, Value, args, bail, error, from_value, to_value,
};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub use self::callout::Callout;
pub use self::cells::CellFormat;
pub use self::dimension::NewDimension;
pub use self::free::{CenterLine, Circle, HatchedArea, Line, NewTable, PartsList};
pub use self::reading::Reading;
pub use self::reading::Wording;
pub use self::symbols::control_frame;
pub use self::symbols::{Balloon, ControlFrame, Datum, Note, SurfaceTexture, Weld};
use crate::anchor::{Anchor, Hold, Purpose, anchors};
use crate::commands::{params_of, point};
use crate::figure::Figure;
use crate::formulas::{self, EDITS};
use crate::layout::{Layer, Part};
use crate::sheet::Open;
use crate::standard::Standard;
use crate::table::Grid;
use crate::text::{Block, MIDDLE};
use crate::view::View;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Item {
    pub verb: String,
    pub args: Map,
    /// See [`crate::formulas`].
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub formulas: Map,
    /// For x and y: whether it was put before its view, within it or beyond it. It keeps its distance from that side
    /// of the view, or from its geometry.
    side: DVec2,
    /// Where that was, and where the middle of the view was.
    base: DVec2,
    middle: DVec2,
}

impl Stored for Item {
    const KIND: &str = "drawing.item";
    const VERSION: u32 = 2;
    const FORMULAS: &[&str] = &["formulas"];
    const FIELDS: &[(&str, &str)] = &[
        ("verb", "text"),
        ("args", "table"),
        ("formulas", "table"),
        ("side", "list"),
        ("base", "list"),
        ("middle", "list"),
    ];
}

#[derive(Clone, Default)]
pub struct Drawn {
    pub parts: Vec<Part>,
    /// Its arguments, with its places as they are now.
    pub args: Map,
    pub readings: Vec<Reading>,
    pub grid: Option<Grid>,
    /// Why it cannot be drawn.
    pub fault: Option<String>,
}

impl Drawn {
    fn of(layer: Layer, figure: Figure) -> Self {
        Self {
            parts: vec![(layer, figure)],
            ..Self::default()
        }
    }

    fn saying(self, text: &str) -> Self {
        Self {
            readings: vec![Reading {
                text: text.into(),
                ..Reading::default()
            }],
            ..self
        }
    }

    /// A question mark, and no number.
    pub fn flag(standard: &Standard, at: DVec2, fault: String) -> Self {
        let mut figure = Figure::default();
        figure.put(
            Block::new("?", standard.text.label_height, 0.5).boxed(1.5),
            at,
            MIDDLE,
            DVec2::X,
        );
        Self {
            fault: Some(fault),
            ..Self::of(Layer::Dangling, figure)
        }
        .saying("?")
    }
}

/// What items are drawn from.
pub struct Setting<'a> {
    pub host: &'a Host,
    pub open: &'a Open,
    parts: OnceCell<Result<Vec<Map>>>,
}

impl<'a> Setting<'a> {
    pub fn new(host: &'a Host, open: &'a Open) -> Self {
        Self {
            host,
            open,
            parts: OnceCell::new(),
        }
    }

    /// The rows of the parts list, which balloons take their numbers from.
    pub fn parts(&self) -> Result<&[Map]> {
        let list = || {
            self.host.call(
                "object.bom",
                args! { of: self.open.subject(self.host)?, handles: true },
            )
        };
        self.parts
            .get_or_init(list)
            .as_deref()
            .map_err(Clone::clone)
    }
}

/// One item, while it is drawn.
struct Job<'a> {
    setting: &'a Setting<'a>,
    standard: &'a Standard,
    view: Option<&'a View>,
    holds: Vec<Hold>,
    args: Map,
    at: DVec2,
}

impl Job<'_> {
    fn options<T: DeserializeOwned>(&self) -> Result<T> {
        from_value(self.args.clone().into())
    }

    fn view(&self) -> Result<&View> {
        self.view.ok_or_else(|| error!("view must be given"))
    }

    /// On the paper.
    fn spots(&self) -> Result<Vec<DVec2>> {
        self.holds
            .iter()
            .map(|hold| Ok(self.view()?.paper(hold.spot(None)?)))
            .collect()
    }

    fn base(&self, side: DVec2) -> Result<DVec2> {
        let (Some(bounds), spots) = (self.view.map(View::bounds), self.spots()?) else {
            return Ok(DVec2::ZERO);
        };
        let inner = spots
            .first()
            .zip(spots.last())
            .map_or(bounds.center(), |(first, last)| first.midpoint(*last));
        Ok(DVec2::select(
            side.cmpeq(DVec2::ZERO),
            inner,
            bounds.center() + bounds.size() * side / 2.0,
        ))
    }

    fn draw(self, verb: &str) -> Result<Drawn> {
        let draw = match verb {
            "dimension" => dimension::draw,
            "callout" => callout::draw,
            "note" => symbols::note,
            "datum" => symbols::datum,
            "control" => symbols::control,
            "texture" => symbols::texture,
            "weld" => symbols::weld,
            "balloon" => symbols::balloon,
            "center" => free::center,
            "line" => free::line,
            "circle" => free::circle,
            "hatch" => free::hatch,
            "table" | "parts_list" => free::table,
            _ => bail!("the command drawing.{verb} is not installed"),
        };
        Ok(Drawn {
            args: self.args.clone(),
            ..draw(&self)?
        })
    }
}

fn job<'a>(setting: &'a Setting<'a>, args: Map) -> Result<Job<'a>> {
    let view = args
        .get("view")
        .and_then(Value::as_id)
        .map(|id| setting.open.view(id))
        .transpose()?;
    let on: Vec<Anchor> = args
        .get("on")
        .cloned()
        .map(from_value)
        .transpose()?
        .unwrap_or_default();
    let hold = |anchor: &Anchor| {
        anchor.hold(
            setting.host,
            view.ok_or_else(|| error!("view must be given"))?,
        )
    };
    let (holds, at) = (
        on.iter().map(hold).collect::<Result<_>>()?,
        point(&args, "at")?.unwrap_or_default(),
    );
    Ok(Job {
        setting,
        standard: setting.open.standard(),
        view,
        holds,
        args,
        at,
    })
}

/// The same arguments, with their places moved.
pub fn moved(mut args: Map, by: DVec2) -> Result<Map> {
    if let Some(at) = point(&args, "at")? {
        args.insert("at".into(), (at + by).to_array().into());
    }
    if let Some(given) = args.get_mut("points") {
        *given = to_value(&Vec::from_iter(
            from_value::<Vec<DVec2>>(given.clone())
                .context("points")?
                .iter()
                .map(|point| point + by),
        ))?;
    }
    Ok(args)
}

/// Decides what the arguments leave open. It is refused unless it can be drawn.
pub fn prepare(setting: &Setting, verb: &str, mut args: Map) -> Result<(Item, Drawn)> {
    let view = args
        .get("view")
        .and_then(Value::as_id)
        .map(|id| setting.open.view(id))
        .transpose()?;
    let at = point(&args, "at")?.unwrap_or_default();
    if let Some(on) = args.remove("on") {
        let purpose = if ["dimension", "center", "callout"].contains(&verb) {
            Purpose::Measure
        } else {
            Purpose::Leader
        };
        let view = view.ok_or_else(|| error!("view must be given"))?;
        args.insert(
            "on".into(),
            to_value(&anchors(setting.host, view, on, at, purpose).context("on")?)?,
        );
    }
    let mut job = job(setting, args)?;
    dimension::check_fit(&job)?;
    match verb {
        "dimension" => dimension::decide(&mut job)?,
        "table" => free::decide_table(&mut job.args)?,
        _ => {}
    }
    let bounds = view.map(View::bounds);
    let beyond = |view: Bounds2| DVec2::from(at.cmpgt(view.max)) - DVec2::from(at.cmplt(view.min));
    let side = bounds
        .filter(|_| job.args.contains_key("at"))
        .map(beyond)
        .unwrap_or_default();
    let middle = bounds.map(|view| view.center()).unwrap_or_default();
    Ok((
        Item {
            verb: verb.into(),
            args: job.args.clone(),
            formulas: Map::new(),
            side,
            base: job.base(side)?,
            middle,
        },
        job.draw(verb)?,
    ))
}

impl Item {
    pub fn view(&self) -> Option<Id> {
        self.args.get("view")?.as_id()
    }

    pub fn evaluate(&self, host: &Host) -> Result<Map> {
        let mut values = formulas::evaluate(host, params_of(&self.verb), &self.formulas)?;
        if let Some(edits) = self.formulas.get(EDITS) {
            values.insert(EDITS.into(), cells::evaluate(host, edits)?);
        }
        Ok(values)
    }

    pub fn draw(&self, setting: &Setting) -> Drawn {
        let values = self.evaluate(setting.host);
        let driven = formulas::driven_axes(&self.formulas, "at");
        let mut args = self.args.clone();
        formulas::overlay(
            &mut args,
            values.clone().unwrap_or_default(),
            &self.formulas,
        );
        // A coordinate that is a formula does not move with the view as well.
        let undriven = |shift: DVec2| DVec2::select(driven, DVec2::ZERO, shift);
        let attempt = || {
            let values = values?;
            let mut job = job(setting, args.clone())?;
            if values.contains_key("fit") {
                dimension::check_fit(&job)?;
            }
            let shift = undriven(job.base(self.side)? - self.base);
            (job.args, job.at) = (moved(job.args, shift)?, job.at + shift);
            match self.verb.as_str() {
                "dimension" if values.contains_key("kind") => dimension::decide(&mut job)?,
                "table" if !values.is_empty() => cells::follow(&mut job.args, values.get(EDITS))?,
                _ => {}
            }
            job.draw(&self.verb)
        };
        attempt().unwrap_or_else(|fault| {
            let view = self.view().and_then(|id| setting.open.view(id).ok());
            let shift = view
                .map(|view| undriven(view.bounds().center() - self.middle))
                .unwrap_or_default();
            let args = moved(args, shift).unwrap_or_default();
            let at = point(&args, "at")
                .ok()
                .flatten()
                .unwrap_or(self.base + shift);
            Drawn {
                args,
                ..Drawn::flag(setting.open.standard(), at, fault.to_string())
            }
        })
    }
}

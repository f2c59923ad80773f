//! A tool for each kind of constraint, and one for all dimensions.

use glam::DVec2;
use keryx_sdk::tool::{EventType, Reply};
use keryx_sdk::{Command, CommandSpec, Id, Params, Plugin, Result, args};
use serde::Deserialize;

use super::canvas::Ink;
use super::{Input, Tool, annotation, run, xy};
use crate::commands::{Asked, shaped};
use crate::model::{Compiled, Item, Sort, word};
use crate::solver::Kind;

/// Each with its label, and what it asks for.
pub const CONSTRAINTS: [(Kind, &str, &str); 12] = [
    (
        Kind::Coincident,
        "Coincident",
        "Click two points, or a point and a curve.",
    ),
    (
        Kind::Horizontal,
        "Horizontal",
        "Click a line, or two points.",
    ),
    (Kind::Vertical, "Vertical", "Click a line, or two points."),
    (Kind::Parallel, "Parallel", "Click two lines."),
    (
        Kind::Perpendicular,
        "Perpendicular",
        "Click two lines, or a line and a circle.",
    ),
    (Kind::Tangent, "Tangent", "Click two curves."),
    (
        Kind::Equal,
        "Equal",
        "Click two lines, or two circles or arcs.",
    ),
    (
        Kind::Center,
        "Concentric",
        "Click a circle or an arc, and another or a point.",
    ),
    (Kind::Midpoint, "Midpoint", "Click a point and a line."),
    (
        Kind::Collinear,
        "Collinear",
        "Click two lines, or three points.",
    ),
    (
        Kind::Symmetric,
        "Symmetric",
        "Click two points, lines or circles, and then the axis.",
    ),
    (Kind::Fix, "Fix", "Click what is to stay where it is."),
];

pub fn label(kind: Kind) -> &'static str {
    CONSTRAINTS
        .iter()
        .find(|row| row.0 == kind)
        .map_or("On curve", |row| row.1)
}

pub fn verb(kind: Kind) -> String {
    format!("make_{}", word(kind))
}

pub fn register(plugin: &mut Plugin) {
    for (kind, label, help) in CONSTRAINTS {
        let id = format!("sketch.{}", verb(kind));
        let spec = CommandSpec::new(&id, keryx_sdk::Kind::Tool, label, help);
        plugin.closure(spec.params(Input::params()), move |host, input| {
            run(host, input, label, |_, tool| constrain(tool, kind, help))
        });
    }
    plugin.add(|host, args: AddDimension| {
        run(host, args.input, "dimension", |_, tool| {
            dimension(tool, args.reference)
        })
    });
}

/// Adds the dimension that suits what is clicked, and where its text is put.
#[derive(Command, Deserialize)]
#[command(id = "sketch.dimension", kind = Tool, label = "Dimension", output = Reply)]
struct AddDimension {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
    /// Whether a dimension only measures.
    #[param(Boolean, default = false)]
    reference: bool,
}

impl Tool {
    fn fits(&self, kind: Kind) -> bool {
        let Ok(items) = shaped(
            self.sketch(),
            Asked {
                kind,
                on: self.state.picked.clone(),
                label: None,
                value: None,
            },
        ) else {
            return false;
        };
        let tried = self
            .sketch()
            .items()
            .map(|(id, item)| (id, item.clone()))
            .chain((0..u64::MAX).rev().map(Id).zip(items));
        !self.state.picked.is_empty()
            && crate::model::Sketch::new(tried.collect())
                .and_then(Compiled::new)
                .is_ok()
    }

    /// Keeps only points and curves of what was selected, and adds a click.
    fn pick_geometry(&mut self) -> Option<Id> {
        if self.state.tool != "dimension" || self.state.picked.len() < 2 {
            self.reach_outside(true);
        }
        let (open, hovered) = (
            self.open.clone(),
            self.hover_geometry().filter(|_| !self.is_outside),
        );
        self.state
            .picked
            .retain(|&id| open.shown[id].sort <= Sort::Spline);
        if self.is(EventType::Apply) {
            self.reply.done = self.state.picked.is_empty();
            self.state.picked.clear();
        }
        hovered
    }
}

fn constrain(tool: &mut Tool, kind: Kind, guidance: &str) -> Result<()> {
    tool.say(guidance);
    let clicked = tool.pick_geometry().filter(|_| tool.is_click());
    clicked.into_iter().for_each(|id| tool.toggle(id));
    let (most, picked) = (
        if matches!(kind, Kind::Symmetric | Kind::Collinear) {
            3
        } else {
            2
        },
        tool.state.picked.clone(),
    );
    if (clicked.is_some() || tool.is_fresh) && tool.fits(kind) {
        tool.call_on_picked(
            "sketch.constrain",
            args! { kind: word(kind), on: picked, here: (kind == Kind::Fix).then_some(true) },
        );
    } else if picked.len() >= most {
        tool.state.picked.clear();
        tool.state.stage = 1;
    }
    if tool.state.stage == 1 && tool.state.picked.is_empty() {
        tool.say(&format!("That does not fit: {guidance}"));
    }
    Ok(())
}

/// The kind of dimension for some points and curves, with its text at a place.
fn inferred(tool: &Tool, on: &[Id], label: DVec2) -> Option<Kind> {
    let sketch = tool.sketch();
    let between = |from: DVec2, to: DVec2| {
        let is_beside =
            [0, 1].map(|axis| (label[axis] - from[axis]) * (label[axis] - to[axis]) < 0.0);
        match is_beside {
            _ if (to - from).abs().min_element() < tool.pixel => Kind::Distance,
            [true, false] => Kind::HorizontalDistance,
            [false, true] => Kind::VerticalDistance,
            _ => Kind::Distance,
        }
    };
    let way = |id: Id| sketch.curve(id).map_or(DVec2::X, |curve| curve.way(0.0));
    Some(
        match on.iter().map(|&id| sketch[id].sort).collect::<Vec<_>>()[..] {
            [Sort::Point] if (label - sketch.point(on[0])).abs().max_position() == 0 => {
                Kind::VerticalDistance
            }
            [Sort::Point] => Kind::HorizontalDistance,
            [Sort::Line] if tool.event.shift => Kind::Direction,
            [Sort::Line] => between(
                sketch.point(sketch[on[0]].on[0]),
                sketch.point(sketch[on[0]].on[1]),
            ),
            [sort @ (Sort::Circle | Sort::Arc)] => {
                if (sort == Sort::Circle) != tool.event.shift {
                    Kind::Diameter
                } else {
                    Kind::Radius
                }
            }
            [Sort::Spline, _] | [_, Sort::Spline] => return None,
            [Sort::Line, Sort::Line] if way(on[0]).perp_dot(way(on[1])).abs() > 0.01 => Kind::Angle,
            [Sort::Line, _] | [_, Sort::Line] => Kind::Distance,
            [_, _] => between(sketch.middle(on[0]), sketch.middle(on[1])),
            _ => return None,
        },
    )
}

fn dimension(tool: &mut Tool, reference: bool) -> Result<()> {
    tool.open_field_on_new_dimension();
    let hovered = tool.pick_geometry().filter(|_| tool.state.picked.len() < 2);
    let (on, label) = (
        tool.state.picked.clone(),
        tool.cursor.map(|part| tool.rounded(part)),
    );
    let Some(kind) = inferred(tool, &on, label) else {
        tool.say("Click a line, a circle, an arc or a point.");
        tool.state.picked = hovered.filter(|_| tool.is_click()).into_iter().collect();
        if let Some(dimension) = tool
            .hover(|_| true)
            .filter(|&id| tool.is_click() && tool.sketch()[id].drives())
        {
            tool.state.picked.clear();
            tool.open_field(dimension);
        }
        return Ok(());
    };
    tool.hovered = hovered;
    // The origin and the axes have no size of their own.
    if on.len() == 1 && tool.sketch()[on[0]].is_datum {
        tool.say("Click what is to be measured from it.");
        hovered
            .filter(|_| tool.is_click())
            .into_iter()
            .for_each(|second| tool.toggle(second));
        return Ok(());
    }
    tool.say(if on.len() == 1 {
        "Click where its text goes, or a second thing. Shift gives a direction, or swaps radius and diameter."
    } else {
        "Click where its text goes."
    });
    for item in shaped(
        tool.sketch(),
        Asked {
            kind,
            on: on.clone(),
            label: Some(label),
            value: None,
        },
    )? {
        let item = Item {
            at: tool
                .sketch()
                .middle_of(&item.on)
                .map(|middle| label - middle),
            ..item
        };
        let drawn = annotation::dimension(
            tool.sketch(),
            &item,
            tool.open.measure(&item)?,
            (label, &mut Vec::new()),
            tool.scale(),
        );
        drawn
            .filter(|_| hovered.is_none() && !tool.is_outside)
            .iter()
            .for_each(|drawn| tool.canvas.annotation(drawn, Ink::Picked));
    }
    match hovered {
        _ if !tool.is_click() => {}
        Some(second) => tool.toggle(second),
        None => {
            let flags = (reference.then_some(true), (!reference).then_some(true));
            tool.call(
                "sketch.constrain",
                args! { kind: word(kind), on: on, at: xy(label), reference: flags.0, or_reference: flags.1 },
            );
            tool.state.picked.clear();
        }
    }
    Ok(())
}

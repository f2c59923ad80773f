//! The tool that is open when no other is: selecting, dragging, typing over dimensions. And stepping through the plan.

use std::collections::BTreeSet;

use glam::DVec2;
use keryx_sdk::tool::{EventType, Reply};
use keryx_sdk::{Command, Host, Id, Plugin, Result, Value, args};
use serde::Deserialize;

use super::canvas::Ink;
use super::{Input, Tool, run, xy};
use crate::commands::dragged;
use crate::model::Sort;

/// In points of the screen. A shorter move is a click.
const DRAG_START: f64 = 4.0;

pub fn register(plugin: &mut Plugin) {
    plugin.add(|host, args: EditSketch| run(host, args.input, "edit", edit));
    plugin.add(|host, args: StepThrough| run(host, args.input, "steps", step_through));
}

/// Selects and drags parts of a sketch, and changes its dimensions.
#[derive(Command, Deserialize)]
#[command(id = "sketch.edit", kind = Tool, label = "Edit sketch", output = Reply)]
struct EditSketch {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
}

/// Shows the order in which the geometry was determined, a step at each click.
#[derive(Command, Deserialize)]
#[command(id = "sketch.step_through", kind = Tool, label = "Step through", output = Reply)]
struct StepThrough {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
}

impl Tool {
    /// A click takes one thing or lets it go, and a drag over nothing takes all in a box. Returns what was clicked.
    pub(super) fn select(&mut self, hovered: Option<Id>) -> Option<Id> {
        if self.is_click() {
            (self.state.grab, self.state.is_dragging) = (Some((self.cursor, hovered)), false);
        }
        let (from, held) = self.state.grab?;
        self.state.is_dragging |= from.distance(self.cursor) > DRAG_START * self.pixel;
        self.hovered = held;
        let (low, high) = (from.min(self.cursor), from.max(self.cursor));
        if !self.is(EventType::Release) {
            if held.is_none() {
                self.canvas.curve(
                    &[low, low.with_x(high.x), high, low.with_y(high.y), low],
                    Ink::Free,
                    true,
                );
            }
            return None;
        }
        self.state.grab = None;
        match (held, self.state.is_dragging) {
            (Some(id), false) => self.toggle(id),
            (None, false) => self.state.picked.clear(),
            (None, true) => {
                let (sketch, is_inside) = (self.sketch(), |place: &DVec2| {
                    place.cmpge(low).all() && place.cmple(high).all()
                });
                let curves: Vec<Id> = sketch
                    .curves()
                    .filter(|(_, curve)| curve.polyline(0.0, 1.0).iter().all(is_inside))
                    .map(|(id, _)| id)
                    .collect();
                let on_curves: BTreeSet<Id> = sketch
                    .items()
                    .filter(|(_, item)| item.is_curve())
                    .flat_map(|(_, item)| item.on.clone())
                    .collect();
                let points = sketch
                    .points()
                    .filter(|(id, at)| is_inside(at) && !on_curves.contains(id))
                    .map(|(id, _)| id);
                self.state.picked = self
                    .state
                    .picked
                    .iter()
                    .copied()
                    .chain(curves)
                    .chain(points)
                    .collect::<BTreeSet<_>>()
                    .into_iter()
                    .collect();
            }
            (Some(_), true) => {}
        }
        held.filter(|_| !self.state.is_dragging)
    }
}

fn drag(host: &Host, tool: &mut Tool, from: DVec2, held: Id) -> Result<()> {
    let (open, is_over) = (tool.open.clone(), tool.is(EventType::Release));
    let (sketch, to) = (&open.shown, tool.cursor.map(|part| tool.rounded(part)));
    if sketch[held].is_dimension() {
        let mut preview = sketch.clone();
        preview.change(held, |item| item.at = Some(to - sketch.middle(held)));
        tool.preview = Some(preview);
        if is_over {
            tool.call("sketch.set", args! { of: held, at: xy(to) });
        }
    } else if sketch[held].sort <= Sort::Spline && open.outcome.fault.is_none() {
        let mut ids = if tool.state.picked.contains(&held) {
            tool.state.picked.clone()
        } else {
            vec![held]
        };
        ids.retain(|&id| sketch[id].sort <= Sort::Spline);
        let (from, resize) = (
            if sketch[held].sort == Sort::Point {
                sketch.point(held)
            } else {
                from.map(|part| tool.rounded(part))
            },
            tool.event.shift,
        );
        let preview = dragged(&open, &ids, from, to, &open.plain_dimensions(host, resize)?)?;
        if open.compiled.geometry_of(&preview) == open.compiled.geometry_of(sketch) {
            tool.say("Its constraints hold it. With Shift, the dimensions give way.");
        } else if is_over {
            tool.call(
                "sketch.drag",
                args! { of: ids, from: xy(from), to: xy(to), resize: resize },
            );
        }
        tool.preview = Some(preview);
    }
    Ok(())
}

fn edit(host: &Host, tool: &mut Tool) -> Result<()> {
    if tool.is(EventType::Start) || tool.is(EventType::Apply) {
        tool.state.picked.clear();
    }
    let (hovered, grab) = (tool.hover(|_| true), tool.state.grab);
    if let Some(clicked) = tool.select(hovered).filter(|id| tool.state.picked == [*id]) {
        tool.open_field(clicked);
    }
    let guidance = match (hovered, tool.state.picked.len()) {
        (Some(id), _) if tool.sketch()[id].drives() => {
            format!("{}: Click to type over it, or drag its text.", tool.sketch()[id].name())
        }
        (Some(id), _) => format!("{}: Click to select it.", tool.sketch()[id].name()),
        (None, 0) if tool.sketch().newest().is_none() => {
            "Choose a line, a rectangle or another curve from the toolbar.".into()
        }
        (None, 0) => "Click to select, and drag to move. Blue is free, green is determined, and red conflicts.".into(),
        (None, count) => format!("{count} selected. Choose a constraint or a tool, or press Delete."),
    };
    tool.say(&guidance);
    if let Some((from, Some(held))) = grab.filter(|_| tool.state.is_dragging && !tool.is_click()) {
        drag(host, tool, from, held)?;
    }
    if tool.is(EventType::Delete) && !tool.state.picked.is_empty() {
        tool.call("sketch.remove", args! { of: tool.state.picked.clone() });
    }
    Ok(())
}

fn step_through(_: &Host, tool: &mut Tool) -> Result<()> {
    let open = tool.open.clone();
    let stages = open.compiled.solver.stages(open.solution());
    let Some(last) = stages.len().checked_sub(1) else {
        tool.say("Nothing is determined yet. Begin by fixing a point.");
        return Ok(());
    };
    let at = match tool.state.stage {
        at if tool.is_click() && tool.event.shift => at.saturating_sub(1),
        at if tool.is_click() || tool.is(EventType::Apply) => (at + 1) % stages.len(),
        at => at,
    };
    tool.state.stage = at.min(last);
    let finds = |stage: &crate::solver::Stage| {
        stage
            .finds
            .iter()
            .map(|&entity| open.compiled.id(entity))
            .collect::<Vec<Id>>()
    };
    let (stage, earlier) = (&stages[tool.state.stage], &stages[..tool.state.stage]);
    let (found, used) = (finds(stage), open.compiled.items_of(&stage.constraints));
    tool.in_view = Some(earlier.iter().flat_map(finds).collect());
    let (what, from) = (
        Value::from(open.names(&found)).plain(),
        Value::from(open.names(&used)).plain(),
    );
    let from = if from.is_empty() {
        from
    } else {
        format!("; by {from}")
    };
    tool.say(&format!(
        "Step {} of {}: {what}: {}{from}; click for the next, or with Shift for the one before",
        tool.state.stage + 1,
        stages.len(),
        stage.how
    ));
    tool.state.picked = [found, used].concat();
    Ok(())
}

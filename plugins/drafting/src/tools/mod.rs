//! The sheet in the window. An overlay shows it, and each tool draws only what it is about to do.

mod edit;
mod menus;
mod panel;
mod place;

use std::sync::Arc;

use glam::{DVec2, DVec3};
use keryx_sdk::display::Mark;
use keryx_sdk::tool::{Call, Event, EventType, Field, Reply, Sight};
use keryx_sdk::{
    Command, Host, Id, Map, Params, Plugin, Result, Value, args, from_value, to_value,
};
use serde::{Deserialize, Serialize};

use crate::commands::{params_of, sort_named};
use crate::figure::{Figure, Pen};
use crate::formulas;
use crate::items::{self, Setting};
use crate::layout::{Layout, Part, draw_view};
use crate::output::screen;
use crate::pick::Target;
use crate::sheet::{Open, element};

/// How near the cursor must be to a line and to a guide, in points of the screen.
const REACH: f64 = 7.0;

pub fn register(plugin: &mut Plugin) {
    plugin.add(marks);
    plugin.declare(
        "ui.overlay",
        args! { name: "drawing.paper", label: "Sheet", command: "drawing.marks", alone: true },
    );
    [
        edit::register,
        place::register,
        panel::register,
        menus::register,
    ]
    .iter()
    .for_each(|register| register(plugin));
}

/// The selected element, and the sheet that it is, lies on or is sketched on.
fn selected(host: &Host) -> Result<Option<(Id, Arc<Open>)>> {
    let Some(id) = host.call::<Option<Id>>("select.element", Value::Nil)? else {
        return Ok(None);
    };
    let own = element(host, id)?;
    let mut sheet = own.owner.filter(|_| own.kind.starts_with("drawing."));
    if own.kind == "feature" {
        let features: Vec<Value> = host.call("feature.list", args! { of: own.owner })?;
        let row = |id| {
            features
                .iter()
                .find(|row| row.get("feature").as_id() == Some(id))
        };
        let datum = row(id).and_then(|own| own.get("args").get("datum").as_id());
        sheet = datum.or(Some(id)).filter(|&id| {
            row(id).is_some_and(|own| own.get("command").as_text() == Some(crate::sheet::SHEET))
        });
    }
    sheet
        .map(|sheet| Ok((id, Open::new(host, sheet)?)))
        .transpose()
}

/// Returns the marks of the sheet that is selected in the tree.
#[derive(Command, Deserialize)]
#[command(id = "drawing.marks", kind = Query, output = Vec<Mark>, internal)]
struct Marks {}

fn marks(host: &Host, _: Marks) -> Result<Vec<Mark>> {
    selected(host)?.map_or(Ok(Vec::new()), |(_, open)| {
        Ok(screen::whole(&*Layout::new(host, open)?))
    })
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct State {
    /// The one that left it. There is none when the sheet has just been opened.
    tool: String,
    view: Option<Id>,
    on: Vec<Value>,
    points: Vec<DVec2>,
    /// What the button went down on, where, and whether that was selected already.
    grab: Option<(Id, DVec2, bool)>,
    is_dragging: bool,
    /// The call that is waiting for a text, and the parameter that is to get it.
    typing: Option<(Call, String)>,
}

/// What every tool gets.
#[derive(Params, Deserialize)]
struct Input {
    /// The sheet.
    #[param(Feature)]
    sheet: Id,
    #[param(skip)]
    event: Event,
    #[param(skip)]
    #[serde(default)]
    state: Value,
}

struct Tool<'a> {
    host: &'a Host,
    layout: Arc<Layout>,
    /// What it passes on to the command that it calls.
    options: Map,
    event: Event,
    cursor: DVec2,
    state: State,
    reply: Reply,
}

fn run(
    host: &Host,
    Input {
        sheet,
        event,
        state,
    }: Input,
    options: Map,
    name: &str,
    body: impl FnOnce(&mut Tool) -> Result<()>,
) -> Result<Reply> {
    let state: State = from_value(state).unwrap_or_default();
    // After any change, a tool is started again.
    let kept = Layout::last(sheet)
        .filter(|_| matches!(event.event_type, EventType::Move | EventType::Drag));
    let layout = kept.map_or_else(|| Layout::new(host, Open::new(host, sheet)?), Ok)?;
    let (is_opening, is_sound) = (
        state.tool.is_empty(),
        state.tool == name && state.view.is_none_or(|id| layout.entry(id).is_some()),
    );
    let state = if is_sound {
        state
    } else {
        State {
            tool: name.into(),
            ..State::default()
        }
    };
    let cursor = (event.origin - event.direction * event.origin.z / event.direction.z)
        .truncate()
        .clamp_length_max(1e4);
    let mut tool = Tool {
        host,
        layout,
        options,
        event,
        cursor,
        state,
        reply: Reply::default(),
    };
    match tool
        .state
        .typing
        .clone()
        .filter(|_| tool.is(EventType::Text))
    {
        Some((call, parameter)) => tool.take_text(call, parameter)?,
        None if cursor.is_finite() => body(&mut tool)?,
        None => {}
    }
    if is_opening {
        tool.reply.look = Some(Sight {
            from: DVec3::Z,
            including: vec![DVec3::ZERO, tool.layout.open.paper.size.extend(0.0)],
        });
    }
    Ok(tool.reply.state(to_value(&tool.state)?))
}

impl Tool<'_> {
    fn is(&self, event_type: EventType) -> bool {
        self.event.event_type == event_type
    }

    fn reach(&self) -> f64 {
        REACH * self.event.pixel
    }

    fn say(&mut self, guidance: &str) {
        self.reply.guidance = guidance.into();
    }

    /// And starts afresh.
    fn call(&mut self, command: &str, args: impl Into<Value>) {
        self.reply.call = Some(Call {
            command: command.into(),
            args: args.into(),
        });
        self.state = State {
            tool: std::mem::take(&mut self.state.tool),
            ..State::default()
        };
    }

    fn ask_text(&mut self, command: &str, args: Value, parameter: &str, text: &str) {
        self.reply.field = Some(Field {
            at: self.cursor.extend(0.0),
            text: text.replace('\n', "\\n"),
        });
        self.state.typing = Some((
            Call {
                command: command.into(),
                args,
            },
            parameter.into(),
        ));
    }

    fn take_text(&mut self, call: Call, parameter: String) -> Result<()> {
        let (mut args, mut text): (Map, _) =
            (from_value(call.args)?, self.event.text.replace("\\n", "\n"));
        if call.command == "drawing.drive" {
            // A bare number is as the sheet shows it.
            let is_angle = self
                .layout
                .entry(from_value(args["of"].clone())?)
                .is_some_and(|own| own.drawn.readings.iter().any(|own| own.is_angle));
            let unit = if is_angle {
                1.0
            } else {
                self.layout.open.standard().unit()
            };
            text = text
                .trim()
                .replace(',', ".")
                .parse::<f64>()
                .map_or(text, |number| (number * unit).to_string());
        }
        args.insert(parameter, text.into());
        self.call(&call.command, args);
        Ok(())
    }

    fn show<'a>(&mut self, parts: impl IntoIterator<Item = &'a Part>) {
        self.reply.marks.extend(screen::marks(
            parts.into_iter().map(|part| &part.1),
            self.layout.open.standard(),
            None,
        ));
    }

    fn light(&mut self, id: Id) {
        let layout = self.layout.clone();
        self.show(
            layout
                .entry(id)
                .into_iter()
                .flat_map(|entry| &entry.drawn.parts),
        );
    }

    /// Draws what a command would make, exactly as it would be.
    fn preview(&mut self, verb: &str, mut args: Map, replaced: Option<Id>) -> Result<()> {
        formulas::extract(self.host, params_of(verb), &mut args)?;
        let open = self.layout.open.clone();
        let drawn = match sort_named(verb) {
            Some(sort) => {
                let (id, earlier) = (
                    replaced.unwrap_or(Id(u64::MAX)),
                    replaced.map(|id| open.view(id)).transpose()?,
                );
                let changed = open.with_view(
                    self.host,
                    id,
                    crate::view::prepare(self.host, &open, sort, args, earlier)?,
                )?;
                draw_view(self.host, &changed, changed.view(id)?, &[])
            }
            None => items::prepare(&Setting::new(self.host, &open), verb, args)?.1,
        };
        self.show(&drawn.parts);
        Ok(())
    }

    /// A place that is nearly level or upright with one of some others is made so, and a guide is drawn.
    fn guided(&mut self, mut place: DVec2, others: &[DVec2]) -> DVec2 {
        let mut guides = Figure::default();
        let nearest = [0, 1].map(|axis| {
            let gap = |other: &DVec2| (other[axis] - place[axis]).abs();
            others
                .iter()
                .copied()
                .filter(|other| gap(other) < self.reach() && !self.event.shift)
                .min_by(|a, b| gap(a).total_cmp(&gap(b)))
        });
        [0, 1].into_iter().for_each(|axis| {
            place[axis] =
                nearest[axis].map_or((place[axis] * 10.0).round() / 10.0, |other| other[axis])
        });
        for other in nearest.into_iter().flatten() {
            let more = (place - other).normalize_or_zero() * 3.0 * self.reach();
            guides.line(Pen::Hidden, other - more, place + more);
        }
        let orange = keryx_sdk::display::Color([0xE0, 0x80, 0x10, 0xFF]);
        self.reply.marks.extend(screen::marks(
            [&guides],
            self.layout.open.standard(),
            Some(orange),
        ));
        place
    }

    /// The places of the other views, or of the other items in a view.
    fn neighbors(&self, is_view: bool, view: Option<Id>, own: Option<Id>) -> Vec<DVec2> {
        let alike = self.layout.entries.iter().filter(|entry| {
            entry
                .item
                .as_ref()
                .map_or(is_view, |item| !is_view && item.view() == view)
        });
        alike
            .filter(|entry| Some(entry.id) != own)
            .filter_map(|entry| crate::commands::point(&entry.drawn.args, "at").ok()?)
            .collect()
    }

    fn view_under(&self) -> Option<Id> {
        let under = self
            .layout
            .open
            .views
            .iter()
            .filter(|view| view.bounds().grown(self.reach()).contains(self.cursor));
        under
            .min_by(|a, b| {
                a.bounds()
                    .size()
                    .length()
                    .total_cmp(&b.bounds().size().length())
            })
            .map(|view| view.id)
    }

    fn entry_under(&self) -> Option<Id> {
        let in_table = self.layout.entries.iter().rev().find(|own| {
            own.drawn
                .grid
                .as_ref()
                .is_some_and(|grid| grid.cell_at(self.cursor).is_some())
        });
        match self
            .layout
            .index()
            .nearest(self.cursor, self.reach(), |target| {
                matches!(target, Target::Entry(_))
            }) {
            Some(Target::Entry(id)) => Some(id),
            _ => in_table.map(|entry| entry.id).or_else(|| self.view_under()),
        }
    }
}

//! Sketching in the window. Each tool draws the whole sketch, and asks for the commands that a script would call.

mod annotation;
mod canvas;
mod constrain;
mod draw;
mod edit;
mod figures;
mod menus;
mod modify;
mod outside;
mod panel;
mod snap;
mod typing;

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::DVec2;
use keryx_sdk::tool::{Call, Event, EventType, Field, Reply, Sight};
use keryx_sdk::{Host, Id, Params, Plugin, Result, Value, args, from_value, to_value};
use serde::{Deserialize, Serialize};

use self::annotation::{Annotation, Scale};
use self::canvas::{Canvas, Ink};
use self::snap::{Hint, Spot};
use crate::model::{Item, Open, Regions, Sketch, Sort};
use crate::solver::Kind;

/// How near the cursor must be to a point and to a curve, in points of the screen.
const POINT_REACH: f64 = 9.0;
const CURVE_REACH: f64 = 7.0;
/// Half of what an empty sketch's view shows, in millimeters.
const FIRST_VIEW: f64 = 50.0;

pub fn register(plugin: &mut Plugin) {
    [
        edit::register,
        draw::register,
        figures::register,
        modify::register,
        constrain::register,
        panel::register,
        menus::register,
    ]
    .iter()
    .for_each(|register| register(plugin));
}

/// What every tool gets.
#[derive(Params, Deserialize)]
struct Input {
    /// The sketch.
    #[param(Feature)]
    sketch: Id,
    #[param(skip)]
    event: Event,
    #[param(skip)]
    #[serde(default)]
    state: Value,
}

/// It passes from each tool to the next, so that what is selected can then be constrained or moved.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct State {
    /// The one that left it. There is none when the sketch has just been opened.
    tool: String,
    picked: Vec<Id>,
    spots: Vec<Spot>,
    /// For the curve that those are the first clicks of.
    guides: Vec<Hint>,
    chain_start: Option<Id>,
    stage: usize,
    /// Where the button went down, and on what.
    grab: Option<(DVec2, Option<Id>)>,
    is_dragging: bool,
    /// The newest item when a command was asked for, after which come those that it made.
    before_call: Option<Id>,
    /// The dimension whose value is being typed.
    typing: Option<Id>,
    /// Where there was a click on something that had to be brought into the sketch first.
    put_off: Option<DVec2>,
}

struct Tool {
    open: Arc<Open>,
    /// Whether what it draws is left out of the profile.
    construction: bool,
    event: Event,
    cursor: DVec2,
    /// In millimeters.
    pixel: f64,
    state: State,
    /// This is its first event.
    is_fresh: bool,
    /// The event is a click that was put off.
    is_replayed: bool,
    /// The cursor is on something that a click would bring into the sketch.
    is_outside: bool,
    /// The sizes that have just been typed.
    dimensions: Vec<Value>,
    /// The millimeters in the workspace's unit.
    unit: f64,
    /// What is drawn in place of the sketch, during a drag.
    preview: Option<Sketch>,
    annotations: Vec<(Id, Annotation)>,
    hovered: Option<Id>,
    /// If there are any, only these items are drawn in full.
    in_view: Option<BTreeSet<Id>>,
    canvas: Canvas,
    reply: Reply,
}

fn run(
    host: &Host,
    Input {
        sketch,
        mut event,
        state,
    }: Input,
    name: &str,
    body: impl FnOnce(&Host, &mut Tool) -> Result<()>,
) -> Result<Reply> {
    let open = Open::new(host, sketch)?;
    let plane = open.outcome.plane;
    let mut state: State = from_value(state).unwrap_or_default();
    let (is_opening, is_fresh) = (state.tool.is_empty(), state.tool != name);
    if is_fresh {
        state = State {
            tool: name.into(),
            picked: state.picked,
            ..State::default()
        };
    }
    // An undo may have taken some away.
    state.picked.retain(|&id| open.shown.has(id));
    state
        .spots
        .retain(|spot| spot.ids().all(|id| open.shown.has(id)));
    state
        .grab
        .take_if(|(_, held)| held.is_some_and(|id| !open.shown.has(id)));

    let facing = event.direction.dot(plane.normal);
    let depth = (plane.origin - event.origin).dot(plane.normal)
        / if facing.abs() < 1e-3 {
            1e-3_f64.copysign(facing)
        } else {
            facing
        };
    let put_off = state.put_off.take();
    if put_off.is_some() {
        event.event_type = EventType::Press;
    }
    let cursor = put_off.unwrap_or(plane.project(event.origin + event.direction * depth));
    let (pixel, unit) = (event.pixel.max(1e-9), typing::unit_length(host)?);
    let (annotations, canvas) = (
        annotation::all(&open, &open.shown, cursor, Scale { pixel, unit }),
        Canvas::new(plane, pixel),
    );
    let (preview, hovered, in_view, reply) = Default::default();
    let mut tool = Tool {
        open,
        construction: false,
        event,
        cursor,
        pixel,
        state,
        is_fresh,
        is_replayed: put_off.is_some(),
        is_outside: false,
        dimensions: Vec::new(),
        unit,
        preview,
        annotations,
        hovered,
        in_view,
        canvas,
        reply,
    };
    match tool
        .state
        .typing
        .filter(|_| tool.is(EventType::Text) && !tool.event.text.trim().is_empty())
    {
        Some(dimension) => {
            let is_angle = tool
                .sketch()
                .get(dimension)?
                .kind
                .is_some_and(Kind::is_angular);
            let value = if is_angle {
                tool.event.text.clone()
            } else {
                typing::typed_length(host, &tool.event.text)?
            };
            tool.call("sketch.set", args! { of: dimension, value: value })
        }
        None if facing.abs() < 0.02 && !is_opening => {
            tool.say("The sketch is seen from its edge. Turn the view to draw on it.")
        }
        None => body(host, &mut tool)?,
    }
    if let Some((field, dimension)) = tool.reply.field.as_mut().zip(tool.state.typing)
        && unit != 1.0
        && !tool.open.shown[dimension]
            .kind
            .is_some_and(Kind::is_angular)
    {
        field.text = host.call(
            "unit.write",
            args! { value: Value::number_or_formula(&field.text) },
        )?;
    }
    if is_opening {
        let mut corners: Vec<DVec2> = tool
            .open
            .shown
            .curves()
            .flat_map(|(_, curve)| curve.polyline(0.0, 1.0))
            .collect();
        let [low, high] = [DVec2::min, DVec2::max]
            .map(|most| corners.iter().copied().reduce(most).unwrap_or_default());
        let margin = if corners.is_empty() {
            FIRST_VIEW
        } else {
            low.distance(high) / 6.0
        };
        corners = vec![low - margin, high + margin];
        tool.reply.look = Some(Sight {
            from: plane.normal,
            including: corners
                .into_iter()
                .map(|corner| plane.to_space(corner))
                .collect(),
        });
    }
    tool.draw_sketch();
    let mut reply = tool.reply.state(to_value(&tool.state)?);
    reply.marks = tool.canvas.marks();
    Ok(reply)
}

impl Tool {
    fn sketch(&self) -> &Sketch {
        &self.open.shown
    }

    fn is(&self, event_type: EventType) -> bool {
        self.event.event_type == event_type
    }

    fn is_click(&self) -> bool {
        self.is(EventType::Press)
    }

    fn say(&mut self, guidance: &str) {
        self.reply.guidance = guidance.into();
    }

    fn call(&mut self, command: &str, args: Value) {
        self.reply.call = Some(Call {
            command: command.into(),
            args,
        });
        self.state.before_call = self.sketch().newest().or(Some(self.open.id));
    }

    /// Asks for a command on what is picked, which ends the tool if that was picked before it began.
    fn call_on_picked(&mut self, command: &str, args: Value) {
        self.call(command, args);
        (self.state.picked, self.state.spots, self.state.stage) = Default::default();
        self.reply.done = self.is_fresh;
    }

    /// What the last command has made. It is told once.
    fn made(&mut self) -> Vec<Id> {
        let before = self.state.before_call.take();
        self.sketch()
            .items()
            .rev()
            .map(|(id, _)| id)
            .take_while(|&id| before.is_some_and(|before| id > before))
            .collect()
    }

    /// Lets the user type over a dimension.
    fn open_field(&mut self, id: Id) {
        let Some((_, shown)) = self
            .annotations
            .iter()
            .find(|(annotated, _)| *annotated == id && self.sketch()[id].drives())
        else {
            return;
        };
        let item = &self.sketch()[id];
        let is_parameter = item.name.is_some() && item.name.as_deref() == item.value.as_text();
        let text = if is_parameter {
            self.open
                .value(item)
                .map_or(Value::Nil, Value::from)
                .plain()
        } else {
            item.value.plain()
        };
        (self.reply.field, self.state.typing) = (
            Some(Field {
                at: self.open.outcome.plane.to_space(shown.at),
                text,
            }),
            Some(id),
        );
    }

    fn open_field_on_new_dimension(&mut self) {
        self.made()
            .into_iter()
            .rfind(|&id| self.sketch()[id].drives())
            .into_iter()
            .for_each(|id| self.open_field(id));
    }

    fn point_under(&self) -> Option<Id> {
        let near = self
            .sketch()
            .points()
            .filter(|&(id, _)| !self.is_hidden(id))
            .map(|(id, at)| (id, at.distance(self.cursor)))
            .filter(|&(_, gap)| gap < POINT_REACH * self.pixel);
        near.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(id, _)| id)
    }

    /// The nearest first.
    fn curves_under(&self) -> Vec<Id> {
        let mut near = Vec::new();
        for (id, curve) in self.sketch().curves() {
            let (gap, reach) = (curve.distance(self.cursor), CURVE_REACH * self.pixel);
            if !self.sketch()[id].is_datum {
                near.extend((gap < reach).then_some((id, gap)));
            } else if self.is_on_axis(curve.way(0.0)) {
                near.push((id, reach));
            }
        }
        near.sort_by(|a, b| a.1.total_cmp(&b.1));
        near.into_iter().map(|(id, _)| id).collect()
    }

    /// Lights what is under the cursor, of all that is `wanted`.
    fn hover(&mut self, wanted: impl Fn(&Item) -> bool) -> Option<Id> {
        let (cursor, pixel) = (self.cursor, self.pixel);
        let labels = |texts: bool| {
            let is_under = move |shown: &Annotation| {
                shown.text.is_some() == texts && shown.covers(cursor, pixel)
            };
            self.annotations
                .iter()
                .filter(move |(_, shown)| is_under(shown))
                .map(|&(id, _)| id)
        };
        let under = self
            .point_under()
            .into_iter()
            .chain(labels(true))
            .chain(self.curves_under())
            .chain(labels(false));
        self.hovered = under.into_iter().find(|&id| wanted(&self.sketch()[id]));
        self.hovered
    }

    fn hover_geometry(&mut self) -> Option<Id> {
        self.hover(|item| item.sort <= Sort::Spline)
    }

    fn toggle(&mut self, id: Id) {
        if self
            .state
            .picked
            .extract_if(.., |picked| *picked == id)
            .count()
            == 0
        {
            self.state.picked.push(id);
        }
    }

    /// A length without the digits that the cursor cannot mean.
    fn rounded(&self, length: f64) -> f64 {
        let power = (2.0 * self.pixel / self.unit).log10().floor() as i32;
        let length = length / self.unit;
        let rounded = if power < 0 {
            (length * 10_f64.powi(-power)).round() / 10_f64.powi(-power)
        } else {
            (length / 10_f64.powi(power)).round() * 10_f64.powi(power)
        };
        rounded * self.unit
    }

    fn scale(&self) -> Scale {
        Scale {
            pixel: self.pixel,
            unit: self.unit,
        }
    }

    fn draw_sketch(&mut self) {
        let (axes, scale) = (DVec2::AXES.map(|way| self.axis_in_view(way)), self.scale());
        let hidden: Vec<Id> = self
            .sketch()
            .points()
            .map(|(id, _)| id)
            .filter(|&id| self.is_hidden(id))
            .collect();
        let (open, canvas) = (&self.open, &mut self.canvas);
        let sketch = self.preview.as_ref().unwrap_or(&open.shown);
        let troubled: BTreeSet<Id> = open
            .conflicts()
            .into_iter()
            .flat_map(|(items, _)| items)
            .chain(open.outcome.unsolved.iter().copied())
            .collect();
        let on = |ids: &mut dyn Iterator<Item = Id>| {
            ids.filter(|&id| !sketch[id].is_curve())
                .flat_map(|id| sketch[id].on.clone())
                .collect::<BTreeSet<Id>>()
        };
        let links = on(&mut sketch
            .items()
            .filter(|(_, item)| item.sort == Sort::Link)
            .map(|(id, _)| id));
        let (free, in_trouble, lit) = (
            open.free(),
            on(&mut troubled.iter().copied()),
            on(&mut self.hovered.into_iter()),
        );
        let picked: BTreeSet<Id> = self.state.picked.iter().copied().collect();
        let ink = |id: Id| match () {
            () if picked.contains(&id) => Ink::Picked,
            () if self.hovered == Some(id) || lit.contains(&id) => Ink::Hovered,
            () if self
                .in_view
                .as_ref()
                .is_some_and(|in_view| !in_view.contains(&id)) =>
            {
                Ink::Faint
            }
            () if troubled.contains(&id) || in_trouble.contains(&id) => Ink::Conflict,
            () if sketch[id].sort > Sort::Spline => {
                if sketch[id].construction {
                    Ink::Faint
                } else {
                    Ink::Note
                }
            }
            () if links.contains(&id) => Ink::Linked,
            () if free.contains(&id) => Ink::Free,
            () => Ink::Determined,
        };
        canvas.origin(axes);
        if let Some(regions) = open.regions().filter(|_| self.preview.is_none()) {
            (0..regions.count()).for_each(|region| canvas.shade(regions.triangles(region)));
        }
        if let Some(regions) = sketch
            .region_marks()
            .next()
            .and_then(|_| Regions::of(sketch).ok())
        {
            sketch
                .region_marks()
                .filter_map(|(_, mark)| regions.find(mark))
                .for_each(|region| canvas.hatch(&regions.border(region), Ink::Faint));
        }
        for (id, curve) in sketch.curves() {
            if sketch[id].is_datum && ink(id) >= Ink::Conflict {
                canvas.curve(&axes[curve.way(0.0).abs().max_position()], ink(id), false);
            } else if !sketch[id].is_datum {
                canvas.curve(&curve.polyline(0.0, 1.0), ink(id), sketch[id].construction);
            }
        }
        for (id, outlines) in sketch.texts() {
            for curve in outlines {
                canvas.curve(&curve.polyline(0.0, 1.0), ink(id), false);
            }
        }
        for (id, at) in sketch.points().filter(|(id, _)| !hidden.contains(id)) {
            canvas.dot(at, ink(id));
        }
        let moved = self
            .preview
            .as_ref()
            .map(|preview| annotation::all(open, preview, self.cursor, scale));
        moved
            .as_ref()
            .unwrap_or(&self.annotations)
            .iter()
            .for_each(|(id, shown)| canvas.annotation(shown, ink(*id)));
    }
}

fn xy(at: DVec2) -> Value {
    at.to_array().into()
}

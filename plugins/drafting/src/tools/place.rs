//! A tool for each command that makes something. It has that command's options, and takes its places from the mouse.

use glam::DVec2;
use keryx_sdk::display::Mark;
use keryx_sdk::tool::{EventType, Reply};
use keryx_sdk::{
    Command, CommandSpec, Host, Id, Kind, Map, Params, Plugin, Result, Value, args, to_value,
};
use keryx_toolkit::ui::choice;
use serde::Deserialize;

use super::{Input, Tool, run};
use crate::anchor::{Hold, INTENTS, Purpose, anchors};
use crate::commands::{MAKERS, line_type, options_of, verb};
use crate::curve::Trace;
use crate::figure::FINE;
use crate::pick::Target;

/// The mouse gives the first, and the panel has the others, so that the dialog leaves room for the sheet.
const LEFT_OUT: [&str; 10] = [
    "name",
    "radius",
    "upper",
    "lower",
    "prefix",
    "suffix",
    "decimals",
    "terminator",
    "drives",
    "uncut",
];

fn tool_spec(maker: &CommandSpec) -> CommandSpec {
    let verb = verb(maker);
    let id = format!("drawing.use_{verb}");
    let mut spec =
        CommandSpec::new(&id, Kind::Tool, &maker.label, &maker.help).params(Input::params());
    if verb == "dimension" {
        let help = "What the next click means. Near an end, auto takes that.";
        spec = spec.param(choice("intent", &[&["auto"], &INTENTS[..]].concat(), help));
    }
    let is_left_out = |name: &str| LEFT_OUT.contains(&name) || verb == "circle" && name != "type";
    for option in options_of(maker).filter(|option| !is_left_out(&option.name)) {
        let mut option = option.clone();
        option.optional |= option.is_required();
        spec = spec.param(option);
    }
    spec
}

pub fn register(plugin: &mut Plugin) {
    for maker in MAKERS.iter() {
        plugin.closure(tool_spec(maker), |host, args| {
            place(host, verb(maker), args)
        });
    }
    plugin.add(|host, args: ChangeLines| {
        run(host, args.input, Map::new(), "line_type", |tool| {
            change_line(tool, &args.r#type)
        })
    });
}

/// Draws edges with another line in one view.
#[derive(Command, Deserialize)]
#[command(id = "drawing.use_line_type", kind = Tool, label = "Line type", output = Reply)]
struct ChangeLines {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
    #[param(like = line_type())]
    r#type: String,
}

#[derive(Deserialize)]
struct Placing {
    #[serde(flatten)]
    input: Input,
    #[serde(flatten)]
    options: Map,
}

fn place(host: &Host, verb: &'static str, args: Placing) -> Result<Reply> {
    run(host, args.input, args.options, verb, |tool| match verb {
        "view" | "table" | "parts_list" => offer(tool, verb, Map::new(), "Click where it goes."),
        "projected" | "section" | "detail" => take_from_view(tool, verb),
        "line" | "hatch" | "circle" => trace(tool, verb),
        _ => attach(tool, verb),
    })
}

impl Tool<'_> {
    fn holds(&self, view: Id, on: Vec<Value>) -> Result<Vec<Hold>> {
        let view = self.layout.open.view(view)?;
        anchors(self.host, view, on.into(), self.cursor, Purpose::Measure)?
            .iter()
            .map(|own| own.hold(self.host, view))
            .collect()
    }

    /// Lights some geometry, and returns the points of it that are meant.
    fn light_geometry(&mut self, id: Id, on: Vec<Value>) -> Vec<DVec2> {
        let (layout, mut spots) = (self.layout.clone(), Vec::new());
        let (Ok(view), Ok(holds)) = (layout.open.view(id), self.holds(id, on)) else {
            return spots;
        };
        for hold in holds {
            let spot = hold.spot(None).map(|own| view.paper(own)).ok();
            let on_paper = |curve| {
                Trace::new(curve, FINE)
                    .points
                    .into_iter()
                    .map(|own| view.paper(own.extend(0.0)).extend(0.0))
            };
            self.reply.marks.extend(
                hold.curves()
                    .into_iter()
                    .map(|own| Mark::polyline(on_paper(own)).width(3.0)),
            );
            self.reply.marks.extend(
                spot.filter(|_| hold.anchor.intent != Default::default())
                    .map(|own| Mark::dots([own.extend(0.0)])),
            );
            spots.extend(spot);
        }
        spots
    }

    /// With its view. It is lit.
    fn geometry_under(&mut self, intent: &str) -> Option<(Id, Value)> {
        let is_wanted = |target| matches!(target, Target::Edge { view, .. } if self.state.view.is_none_or(|own| own == view));
        let Target::Edge { view, piece } =
            self.layout
                .index()
                .nearest(self.cursor, self.reach(), is_wanted)?
        else {
            return None;
        };
        let (of, near) = (
            self.layout.reference(self.host, view, piece).ok()?,
            self.cursor.to_array(),
        );
        let asked = |intent: &str| args! { of: of.clone(), intent: intent, near: near };
        let is_at_end = || {
            let (own, hold) = (
                self.layout.open.view(view).ok()?,
                self.holds(view, vec![asked("end")]).ok()?.pop()?,
            );
            let length = hold
                .curves()
                .into_iter()
                .map(|curve| Trace::new(curve, FINE).length())
                .sum::<f64>()
                * own.scale;
            Some(
                own.paper(hold.spot(None).ok()?).distance(self.cursor)
                    < (1.5 * self.reach()).min(length / 4.0),
            )
        };
        let found = asked(if intent != "auto" {
            intent
        } else if is_at_end() == Some(true) {
            "end"
        } else {
            "whole"
        });
        self.light_geometry(view, vec![found.clone()]);
        Some((view, found))
    }
}

/// Shows the command with its last place at the cursor, and calls it on a click.
fn offer(tool: &mut Tool, verb: &str, mut args: Map, guidance: &str) -> Result<()> {
    tool.say(guidance);
    let (view, on) = (tool.state.view, tool.state.on.clone());
    let mut others = view
        .filter(|_| !on.is_empty())
        .map(|view| tool.light_geometry(view, on.clone()))
        .unwrap_or_default();
    others.extend(
        others
            .first()
            .zip(others.last())
            .map(|(first, last)| first.midpoint(*last)),
    );
    others.extend(tool.neighbors(crate::commands::sort_named(verb).is_some(), view, None));
    if !args.contains_key("at") && !args.contains_key("points") && verb != "center" {
        args.insert(
            "at".into(),
            tool.guided(tool.cursor, &others).to_array().into(),
        );
    }
    args.extend(
        tool.options
            .clone()
            .into_iter()
            .filter(|(name, _)| name != "intent"),
    );
    args.extend(
        view.map(|view| ("view".into(), view.into()))
            .into_iter()
            .chain((!on.is_empty()).then(|| ("on".into(), on.into()))),
    );
    let (lacks_text, mut shown) = (verb == "note" && !args.contains_key("text"), args.clone());
    shown.extend(lacks_text.then(|| ("text".into(), "…".into())));
    if let Err(refusal) = tool.preview(verb, shown, None) {
        tool.say(refusal.message());
    }
    args.extend(
        view.is_none()
            .then(|| ("sheet".into(), tool.layout.open.id.into())),
    );
    let (command, is_done) = (
        format!("drawing.{verb}"),
        tool.is(if args.contains_key("at") {
            EventType::Press
        } else {
            EventType::Apply
        }),
    );
    match (is_done, lacks_text) {
        (true, true) => tool.ask_text(&command, args.into(), "text", ""),
        (true, false) => tool.call(&command, args),
        _ => {}
    }
    tool.reply.done =
        is_done && ["view", "section", "detail", "table", "parts_list"].contains(&verb);
    Ok(())
}

fn attach(tool: &mut Tool, verb: &str) -> Result<()> {
    let kind = tool
        .options
        .get("kind")
        .map(|kind| kind.plain().to_lowercase())
        .unwrap_or_default();
    let (most, intent) = match (verb, kind.as_str()) {
        ("dimension", "radius" | "diameter" | "arc") => (1, "whole".into()),
        ("dimension", kind) => {
            let most = [
                ("angle", 3),
                ("chain", 200),
                ("baseline", 200),
                ("ordinate", 200),
            ]
            .into_iter()
            .find(|own| own.0 == kind);
            (
                most.map_or(2, |own| own.1),
                tool.options
                    .get("intent")
                    .map_or("auto".into(), Value::plain),
            )
        }
        ("center", _) => (200, "whole".into()),
        ("callout" | "auxiliary", _) => (1, "whole".into()),
        _ => (1, "point".to_owned()),
    };
    let under = (tool.state.on.len() < most)
        .then(|| tool.geometry_under(&intent))
        .flatten();
    if let Some((view, found)) = under.clone().filter(|_| tool.is(EventType::Press)) {
        tool.state.view = Some(view);
        tool.state.on.push(found);
        tool.event.event_type = EventType::Move;
    }
    if tool.state.on.is_empty()
        && (under.is_some() || !["note", "control", "texture"].contains(&verb))
    {
        tool.say("Click an edge in a view.");
        return Ok(());
    }
    let guidance = if verb == "center" {
        "Click more, or press Enter."
    } else {
        "Click where it goes. Shift turns the guides off."
    };
    offer(tool, verb, Map::new(), guidance)
}

fn take_from_view(tool: &mut Tool, verb: &str) -> Result<()> {
    let Some(view) = tool
        .state
        .view
        .and_then(|id| tool.layout.open.view(id).ok())
        .cloned()
    else {
        tool.say(if verb == "projected" {
            "Click the view to take it from."
        } else {
            "Click a place in a view, or a circle for its center."
        });
        let geometry = (verb != "projected")
            .then(|| tool.geometry_under("center"))
            .flatten();
        let round = geometry.filter(|(view, on)| {
            tool.holds(*view, vec![on.clone()])
                .is_ok_and(|all| all[0].circle().is_some())
        });
        let middles = Vec::from_iter(
            tool.layout
                .open
                .views
                .iter()
                .map(|view| view.bounds().center()),
        );
        let (under, place) = (tool.view_under(), tool.guided(tool.cursor, &middles));
        under
            .filter(|_| verb == "projected")
            .into_iter()
            .for_each(|id| tool.light(id));
        if tool.is(EventType::Press) {
            tool.state.points = vec![place];
            (tool.state.view, tool.state.on) =
                round.map_or((under, Vec::new()), |(view, on)| (Some(view), vec![on]));
        }
        return Ok(());
    };
    let spot = tool
        .light_geometry(view.id, tool.state.on.clone())
        .first()
        .copied()
        .unwrap_or(tool.state.points[0]);
    let mut args = Map::from_iter(
        (verb != "projected" && tool.state.on.is_empty())
            .then(|| ("through".into(), spot.to_array().into())),
    );
    if verb == "detail" {
        let radius = tool
            .state
            .points
            .get(1)
            .unwrap_or(&tool.cursor)
            .distance(spot)
            .max(1.0);
        if tool.state.points.len() < 2 {
            tool.say("Click for the radius.");
            let rim = Trace::new(crate::curve::arc(spot, radius, 0.0, 0.0), FINE).points;
            tool.reply
                .marks
                .push(Mark::polyline(rim.into_iter().map(|own| own.extend(0.0))));
            tool.state
                .points
                .extend(tool.is(EventType::Press).then_some(tool.cursor));
            return Ok(());
        }
        args.insert("radius".into(), (radius / view.scale).into());
    }
    offer(tool, verb, args, "Click where it goes.")
}

fn trace(tool: &mut Tool, verb: &str) -> Result<()> {
    let mut points = tool.state.points.clone();
    let place = tool.guided(tool.cursor, &points);
    if verb == "circle" && !points.is_empty() {
        let args = Map::from([
            ("at".into(), points[0].to_array().into()),
            ("radius".into(), points[0].distance(place).max(0.1).into()),
        ]);
        return offer(tool, verb, args, "Click for the radius.");
    }
    points.extend((!tool.is(EventType::Apply)).then_some(place));
    if tool.is(EventType::Press) {
        tool.state.points.push(place);
    }
    tool.reply
        .marks
        .push(Mark::dots(points.iter().map(|own| own.extend(0.0))));
    if verb == "circle" || points.len() < if verb == "hatch" { 3 } else { 2 } {
        tool.say("Click a place on the paper.");
        return Ok(());
    }
    offer(
        tool,
        verb,
        Map::from([("points".into(), to_value(&points)?)]),
        "Click more, or press Enter.",
    )
}

fn change_line(tool: &mut Tool, line_type: &str) -> Result<()> {
    tool.say("Click an edge, or drag along a part of it.");
    match (
        tool.event.event_type,
        tool.state.view.zip(tool.state.points.first().copied()),
    ) {
        (EventType::Release, Some((view, from))) => {
            let [from, to] = [from, tool.cursor]
                .map(|own| (from.distance(tool.cursor) > tool.reach()).then_some(own.to_array()));
            tool.call(
                "drawing.line_type",
                args! { view: view, on: tool.state.on.clone(), type: line_type, from: from, to: to },
            );
        }
        (_, Some((view, from))) => {
            tool.light_geometry(view, tool.state.on.clone());
            tool.reply
                .marks
                .push(Mark::dots([from, tool.cursor].map(|own| own.extend(0.0))));
        }
        (event, None) => {
            if let Some((view, on)) = tool
                .geometry_under("whole")
                .filter(|_| event == EventType::Press)
            {
                (tool.state.view, tool.state.on, tool.state.points) =
                    (Some(view), vec![on], vec![tool.cursor]);
            }
        }
    }
    Ok(())
}

//! The tools that change what is drawn.

use glam::{DAffine2, DVec2};
use keryx_sdk::tool::{EventType, Reply};
use keryx_sdk::{Command, Host, Id, Map, Plugin, Result, Value, args};
use serde::Deserialize;

use super::canvas::Ink;
use super::{Input, Tool, run, xy};
use crate::commands::{LibrarySketch, chain_through, doomed_span, offset_preview};
use crate::curve::Track;
use crate::model::{Item, Regions, Sort};

pub fn register(plugin: &mut Plugin) {
    plugin.add(|host, args: FilletTool| {
        run(host, args.input, "round", |_, tool| {
            corner(tool, "sketch.fillet", "radius", &args.radius)
        })
    });
    plugin.add(|host, args: ChamferTool| {
        run(host, args.input, "chamfer", |_, tool| {
            corner(tool, "sketch.chamfer", "distance", &args.distance)
        })
    });
    plugin.add(|host, args: MoveTool| {
        run(host, args.input, "move", |host, tool| {
            carry(host, tool, "sketch.move", args.angle, Value::Nil)
        })
    });
    plugin.add(|host, args: CopyTool| {
        run(host, args.input, "copy", |host, tool| {
            carry(host, tool, "sketch.copy", args.angle, args.count)
        })
    });
    plugin.add(|host, args: PlaceTool| {
        run(host, args.input, "place", |_, tool| {
            place(tool, args.source, args.angle)
        })
    });
    plugin.add(|host, args: TrimTool| run(host, args.input, "trim", trim));
    plugin.add(|host, args: SplitTool| run(host, args.input, "split", split));
    plugin.add(|host, args: OffsetTool| run(host, args.input, "offset", offset));
    plugin.add(|host, args: MirrorTool| run(host, args.input, "mirror", mirror));
    plugin.add(|host, args: RegionTool| run(host, args.input, "region", region));
    plugin.add(|host, args: ConstructionTool| run(host, args.input, "construction", construction));
}

/// Rounds the corners that are clicked.
#[derive(Command, Deserialize)]
#[command(id = "sketch.use_fillet", kind = Tool, label = "Fillet", output = Reply)]
struct FilletTool {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
    /// The radius.
    #[param(Expression, default = 5, unit = "mm")]
    radius: Value,
}

/// Cuts off the corners that are clicked.
#[derive(Command, Deserialize)]
#[command(id = "sketch.use_chamfer", kind = Tool, label = "Chamfer", output = Reply)]
struct ChamferTool {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
    /// The distance along each line.
    #[param(Expression, default = 5, unit = "mm")]
    distance: Value,
}

/// Moves what is selected from one click to another.
#[derive(Command, Deserialize)]
#[command(id = "sketch.use_move", kind = Tool, label = "Move", output = Reply)]
struct MoveTool {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
    /// Counterclockwise, about the first click.
    #[param(Angle, default = 0, as_written)]
    angle: Value,
}

/// Copies what is selected from one click to another.
#[derive(Command, Deserialize)]
#[command(id = "sketch.use_copy", kind = Tool, label = "Copy", output = Reply)]
struct CopyTool {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
    /// Counterclockwise, about the first click.
    #[param(Angle, default = 0, as_written)]
    angle: Value,
    /// How many, each moved again.
    #[param(Integer, range(1.0, 1e4), default = 1, as_written)]
    count: Value,
}

/// Places a copy of a library's sketch where you click.
#[derive(Command, Deserialize)]
#[command(id = "sketch.use_place", kind = Tool, label = "Place from library", output = Reply)]
struct PlaceTool {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
    #[param(flatten)]
    #[serde(flatten)]
    source: LibrarySketch,
    /// Counterclockwise.
    #[param(Angle, default = 0, as_written)]
    angle: Value,
}

/// Takes away the pieces of curves that are clicked.
#[derive(Command, Deserialize)]
#[command(id = "sketch.use_trim", kind = Tool, label = "Trim", output = Reply)]
struct TrimTool {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
}

/// Splits curves where they are clicked.
#[derive(Command, Deserialize)]
#[command(id = "sketch.use_split", kind = Tool, label = "Split", output = Reply)]
struct SplitTool {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
}

/// Draws curves at a distance from others.
#[derive(Command, Deserialize)]
#[command(id = "sketch.use_offset", kind = Tool, label = "Offset", output = Reply)]
struct OffsetTool {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
}

/// Mirrors what is selected in a line.
#[derive(Command, Deserialize)]
#[command(id = "sketch.use_mirror", kind = Tool, label = "Mirror", output = Reply)]
struct MirrorTool {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
}

/// Chooses which regions make the profile, where curves cross or branch.
#[derive(Command, Deserialize)]
#[command(id = "sketch.use_region", kind = Tool, label = "Regions", output = Reply)]
struct RegionTool {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
}

/// Turns curves into construction and dimensions into references, or back.
#[derive(Command, Deserialize)]
#[command(id = "sketch.use_construction", kind = Tool, label = "Construction", output = Reply)]
struct ConstructionTool {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
}

const MAX_COPIES_SHOWN: usize = 50;

impl Tool {
    /// What was selected before the tool began, or else what is clicked; of all that is `wanted`.
    fn taken(&mut self, wanted: fn(&Item) -> bool) -> Vec<Id> {
        let (open, hovered) = (self.open.clone(), self.hover(wanted));
        self.reply.done = self.is(EventType::Apply);
        let picked = std::mem::take(&mut self.state.picked)
            .into_iter()
            .filter(|&id| wanted(&open.shown[id]));
        picked.chain(hovered.filter(|_| self.is_click())).collect()
    }

    /// Lets the user select until Enter, unless something was selected before. Returns whether that is over.
    fn has_selection(&mut self) -> bool {
        let open = self.open.clone();
        self.state
            .picked
            .retain(|&id| open.shown[id].sort <= Sort::Spline);
        if self.is_fresh || self.is(EventType::Apply) || self.state.picked.is_empty() {
            self.reply.done = self.is(EventType::Apply) && self.state.picked.is_empty();
            self.state.stage = usize::from(!self.state.picked.is_empty());
        }
        if self.state.stage == 0 {
            self.say("Select points and curves, and then press Enter.");
            let hovered = self.hover_geometry();
            self.select(hovered);
        }
        self.state.stage > 0
    }

    fn ghost(&mut self, moved: impl Fn(DVec2) -> DVec2) {
        let open = self.open.clone();
        for curve in self
            .state
            .picked
            .iter()
            .filter_map(|&id| open.shown.curve(id))
        {
            self.canvas.curve(
                &curve
                    .polyline(0.0, 1.0)
                    .into_iter()
                    .map(&moved)
                    .collect::<Vec<_>>(),
                Ink::Hovered,
                false,
            );
        }
    }
}

fn corner(tool: &mut Tool, command: &str, name: &str, size: &Value) -> Result<()> {
    tool.say("Click a corner.");
    tool.open_field_on_new_dimension();
    let corners = tool.taken(|item| item.sort == Sort::Point);
    if !corners.is_empty() {
        let size = (name.into(), Value::number_or_formula(&size.plain()));
        tool.call(
            command,
            Map::from([("at".into(), corners.into()), size]).into(),
        );
    }
    Ok(())
}

fn trim(_: &Host, tool: &mut Tool) -> Result<()> {
    tool.say("Click the piece that is to go.");
    tool.state.picked.clear();
    tool.taken(Item::is_curve);
    let Some((id, curve)) = tool
        .hovered
        .take()
        .and_then(|id| Some((id, tool.sketch().curve(id)?)))
    else {
        return Ok(());
    };
    let [from, to] = doomed_span(tool.sketch(), id, &curve, tool.cursor);
    tool.canvas
        .curve(&curve.polyline(from.0, to.0), Ink::Conflict, false);
    if tool.is_click() {
        tool.call(
            "sketch.trim",
            args! { of: id, at: xy(curve.at(curve.nearest(tool.cursor))) },
        );
    }
    Ok(())
}

fn split(_: &Host, tool: &mut Tool) -> Result<()> {
    tool.say("Click where a curve is to be split.");
    tool.state.picked.clear();
    tool.taken(Item::is_curve);
    let Some((id, curve)) = tool
        .hovered
        .and_then(|id| Some((id, tool.sketch().curve(id)?)))
    else {
        return Ok(());
    };
    let at = curve.at(curve.nearest(tool.snap().at));
    tool.canvas.dot(at, Ink::Picked);
    if tool.is_click() {
        tool.call("sketch.split", args! { of: id, at: xy(at) });
    }
    Ok(())
}

fn offset(host: &Host, tool: &mut Tool) -> Result<()> {
    tool.open_field_on_new_dimension();
    let open = tool.open.clone();
    tool.state.picked.retain(|&id| open.shown[id].is_curve());
    if tool.state.picked.is_empty() || tool.is(EventType::Apply) {
        tool.say("Click a curve. All that runs on from it is taken too.");
        tool.state.picked.clear();
        tool.reach_outside(false);
        tool.state.picked = tool
            .taken(Item::is_curve)
            .pop()
            .map(|curve| chain_through(&open.shown, curve))
            .unwrap_or_default();
        return Ok(());
    }
    tool.typed_sizes(host, "Distance")?;
    if let Some(distance) = tool.dimensions.pop() {
        tool.call_on_picked(
            "sketch.offset",
            args! { of: tool.state.picked.clone(), distance: distance, toward: xy(tool.cursor) },
        );
        return Ok(());
    }
    let Some((distance, curves)) = offset_preview(&open.shown, &tool.state.picked, tool.cursor)
    else {
        tool.say("There is no offset this far.");
        return Ok(());
    };
    tool.say("Click where the offset goes, or point to its side and type the distance.");
    curves.iter().for_each(|curve| {
        tool.canvas
            .curve(&curve.polyline(0.0, 1.0), Ink::Hovered, false)
    });
    if tool.is_click() && tool.rounded(distance) > 0.0 {
        tool.call_on_picked(
            "sketch.offset",
            args! { of: tool.state.picked.clone(), distance: tool.rounded(distance), toward: xy(tool.cursor) },
        );
    }
    Ok(())
}

fn mirror(_: &Host, tool: &mut Tool) -> Result<()> {
    if !tool.has_selection() {
        return Ok(());
    }
    tool.say("Click the line to mirror in.");
    tool.reach_outside(false);
    let axis = tool
        .hover(|item| item.sort == Sort::Line)
        .and_then(|id| Some((id, tool.sketch().curve(id)?.track()?)));
    let Some((about, axis @ Track::Line { .. })) = axis else {
        return Ok(());
    };
    tool.ghost(|place| 2.0 * axis.foot(place) - place);
    if tool.is_click() {
        tool.call_on_picked(
            "sketch.mirror",
            args! { of: tool.state.picked.clone(), about: about },
        );
        tool.reply.done = true;
    }
    Ok(())
}

fn carry(host: &Host, tool: &mut Tool, command: &str, angle: Value, count: Value) -> Result<()> {
    if !tool.has_selection() {
        return Ok(());
    }
    let spot = tool.snap();
    tool.canvas.dot(spot.at, Ink::Hovered);
    let Some(from) = tool.state.spots.first().map(|from| from.at) else {
        tool.say("Click the place to take it by.");
        tool.state.spots.extend(tool.is_click().then_some(spot));
        return Ok(());
    };
    tool.say("Click where that place goes.");
    let evaluate = |value: &Value, unit: &str| {
        host.call::<f64>("param.evaluate", args! { value: value.clone(), as: unit })
    };
    let copies = if count.is_nil() {
        1
    } else {
        evaluate(&count, "number")?.round() as usize
    };
    let radians = evaluate(&angle, "angle")?.to_radians();
    let step =
        DAffine2::from_angle_translation(radians, spot.at) * DAffine2::from_translation(-from);
    let mut transform = DAffine2::IDENTITY;
    for _ in 0..copies.min(MAX_COPIES_SHOWN) {
        transform = step * transform;
        tool.ghost(|place| transform.transform_point2(place));
    }
    if tool.is_click() {
        tool.call_on_picked(command, args! { of: tool.state.picked.clone(), by: xy(spot.at - from), angle: angle, center: xy(from), count: count });
        tool.reply.done = true;
    }
    Ok(())
}

fn region(_: &Host, tool: &mut Tool) -> Result<()> {
    let first = tool.sketch().region_marks().next().map(drop);
    tool.say(match first {
        Some(()) => "Click a region to put it into the profile, or to take it out.",
        None => "None is chosen, so every closed loop counts. Click a region to use only that.",
    });
    tool.state.picked.clear();
    tool.reply.done = tool.is(EventType::Apply);
    let regions = Regions::of(tool.sketch())?;
    let Some(region) = regions.at(tool.cursor) else {
        return Ok(());
    };
    tool.canvas.hatch(&regions.border(region), Ink::Hovered);
    if tool.is_click() {
        let is_chosen = tool
            .sketch()
            .region_marks()
            .any(|(_, mark)| regions.find(mark) == Some(region));
        tool.call(
            "sketch.region",
            args! { sketch: tool.open.id, at: xy(tool.cursor), chosen: !is_chosen },
        );
    }
    Ok(())
}

fn place(tool: &mut Tool, source: LibrarySketch, angle: Value) -> Result<()> {
    tool.say("Click where its origin goes.");
    tool.reply.done = tool.is(EventType::Apply);
    if tool.is_click() {
        let at = tool
            .point_under()
            .map_or(tool.cursor.map(|part| tool.rounded(part)), |point| {
                tool.sketch().point(point)
            });
        let args = args! {
            sketch: tool.open.id, library: source.library, name: source.name, size: source.size, at: xy(at), angle: angle,
        };
        tool.call("sketch.place", args);
    }
    Ok(())
}

fn construction(_: &Host, tool: &mut Tool) -> Result<()> {
    tool.say("Click a curve or a dimension.");
    let items = tool.taken(|item| item.is_curve() || item.is_dimension());
    if let Some(&first) = items.first() {
        let flag = !tool.sketch()[first].construction;
        tool.call_on_picked(
            "sketch.set",
            args! { of: items, construction: flag, reference: flag },
        );
    }
    Ok(())
}

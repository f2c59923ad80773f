//! The tools that draw, with rubber bands.

use glam::DVec2;
use keryx_sdk::tool::{EventType, Reply};
use keryx_sdk::{Command, Host, Id, Params, Plugin, Result, Value, args};
use serde::Deserialize;

use super::canvas::Ink;
use super::snap::{Hint, Spot, hints};
use super::{Input, POINT_REACH, Tool, run, xy};
use crate::curve::{Curve, Track};
use crate::model::Sort;
use crate::solver::Kind;

pub fn register(plugin: &mut Plugin) {
    plugin.add(|host, args: DrawLine| args.drawing.run(host, "line", line));
    plugin.add(|host, args: DrawRectangle| args.drawing.run(host, "rectangle", rectangle));
    plugin.add(|host, args: DrawCircle| args.drawing.run(host, "circle", circle));
    plugin.add(|host, args: DrawArc| args.drawing.run(host, "arc", arc));
    plugin.add(|host, args: DrawSlot| args.drawing.run(host, "slot", slot));
    plugin.add(|host, args: DrawSpline| args.drawing.run(host, "spline", spline));
    plugin.add(|host, args: DrawPoint| run(host, args.input, "point", point));
}

/// What the tools for curves get.
#[derive(Params, Deserialize)]
pub struct Drawing {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
    /// Whether it is left out of the profile.
    #[param(Boolean, default = false)]
    construction: bool,
}

impl Drawing {
    pub fn run(
        self,
        host: &Host,
        name: &str,
        body: impl Fn(&Host, &mut Tool) -> Result<()>,
    ) -> Result<Reply> {
        run(host, self.input, name, |host, tool| {
            tool.construction = self.construction;
            body(host, tool)
        })
    }
}

/// Draws lines from click to click.
#[derive(Command, Deserialize)]
#[command(id = "sketch.draw_line", kind = Tool, label = "Line", output = Reply)]
struct DrawLine {
    #[param(flatten)]
    #[serde(flatten)]
    drawing: Drawing,
}

/// Draws a rectangle from two corners.
#[derive(Command, Deserialize)]
#[command(id = "sketch.draw_rectangle", kind = Tool, label = "Rectangle", output = Reply)]
struct DrawRectangle {
    #[param(flatten)]
    #[serde(flatten)]
    drawing: Drawing,
}

/// Draws a circle from its center and its rim.
#[derive(Command, Deserialize)]
#[command(id = "sketch.draw_circle", kind = Tool, label = "Circle", output = Reply)]
struct DrawCircle {
    #[param(flatten)]
    #[serde(flatten)]
    drawing: Drawing,
}

/// Draws an arc from its ends and a place on it.
#[derive(Command, Deserialize)]
#[command(id = "sketch.draw_arc", kind = Tool, label = "Arc", output = Reply)]
struct DrawArc {
    #[param(flatten)]
    #[serde(flatten)]
    drawing: Drawing,
}

/// Draws a slot from its two centers and its width.
#[derive(Command, Deserialize)]
#[command(id = "sketch.draw_slot", kind = Tool, label = "Slot", output = Reply)]
struct DrawSlot {
    #[param(flatten)]
    #[serde(flatten)]
    drawing: Drawing,
}

/// Draws a smooth curve through clicks.
#[derive(Command, Deserialize)]
#[command(id = "sketch.draw_spline", kind = Tool, label = "Spline", output = Reply)]
struct DrawSpline {
    #[param(flatten)]
    #[serde(flatten)]
    drawing: Drawing,
}

/// Draws points.
#[derive(Command, Deserialize)]
#[command(id = "sketch.draw_point", kind = Tool, label = "Point", output = Reply)]
struct DrawPoint {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
}

impl Tool {
    /// The place that the next click would give. Enter forgets those before.
    pub(super) fn next_spot(&mut self, guidance: &[&str]) -> Spot {
        self.state.picked.clear();
        if self.is(EventType::Apply) {
            self.reply.done = self.state.spots.is_empty();
            self.state.spots.clear();
        }
        self.say(guidance[self.state.spots.len().min(guidance.len() - 1)]);
        let mut spot = self.snap();
        if self.state.spots.is_empty() {
            let centers: Vec<Id> = self
                .sketch()
                .items()
                .filter(|(_, item)| item.is_round())
                .map(|(_, item)| item.on[0])
                .collect();
            self.align(&mut spot, &centers);
        }
        spot
    }

    fn is_apart(&self, a: DVec2, b: DVec2) -> bool {
        a.distance(b) > 3.0 * self.pixel
    }

    pub(super) fn gather(&mut self, spot: Spot) {
        self.echo(&spot, &[]);
        self.keep(spot);
    }

    /// Keeps a click, unless it is where the last was.
    fn keep(&mut self, spot: Spot) {
        if self.is_click()
            && self
                .state
                .spots
                .last()
                .is_none_or(|last| self.is_apart(last.at, spot.at))
        {
            self.state.spots.push(spot);
        }
    }

    pub(super) fn band(&mut self, curve: &Curve) {
        self.canvas
            .curve(&curve.polyline(0.0, 1.0), Ink::Picked, self.construction);
    }

    pub(super) fn readout(&mut self, sizes: &[f64]) {
        let text: Vec<String> = sizes
            .iter()
            .map(|&size| Value::from(self.rounded(size.abs()) / self.unit).plain())
            .collect();
        self.canvas.label(
            self.cursor + DVec2::new(44.0, 22.0) * self.pixel,
            &text.join(" × "),
            Some(Ink::Picked),
        );
    }

    pub(super) fn draw(&mut self, command: &str, geometry: Value) {
        let Value::Map(mut args) = geometry else {
            return;
        };
        args.insert(
            "dimensions".into(),
            Value::List(std::mem::take(&mut self.dimensions)),
        );
        args.retain(|_, value| *value != Value::List(Vec::new()));
        args.insert("sketch".into(), self.open.id.into());
        args.extend(
            self.construction
                .then(|| ("construction".into(), true.into())),
        );
        self.state.spots.clear();
        self.call(command, args.into());
    }
}

fn point(_: &Host, tool: &mut Tool) -> Result<()> {
    let spot = tool.next_spot(&["Click where the point goes. Ctrl turns snapping off."]);
    tool.echo(&spot, &[]);
    if tool.is_click() && spot.point.is_none() {
        tool.draw(
            "sketch.point",
            args! { at: xy(spot.at), with: hints(&spot.hints) },
        );
    }
    Ok(())
}

fn line(host: &Host, tool: &mut Tool) -> Result<()> {
    // The chain goes on from the line that has just been made, unless that ended on something.
    let made = tool.made();
    if let Some(&last) = made
        .iter()
        .find(|&&id| tool.sketch()[id].sort == Sort::Line)
    {
        let (on, goes_on) = (
            tool.sketch()[last].on.clone(),
            made.contains(&tool.sketch()[last].on[1]),
        );
        tool.state.spots.extend(goes_on.then(|| Spot {
            at: tool.sketch().point(on[1]),
            point: Some(on[1]),
            hints: Vec::new(),
        }));
        tool.state.chain_start.get_or_insert(on[0]);
    }
    let mut to = tool.next_spot(&[
        "Click where the line starts. Ctrl turns snapping off.",
        "Click where it ends, or type its length. Enter or the right button ends the chain.",
    ]);
    let Some(from) = tool.state.spots.first().cloned() else {
        tool.state.chain_start = None;
        tool.gather(to);
        return Ok(());
    };
    let guides = tool.guide_line(&from, &mut to);
    let start = tool
        .state
        .chain_start
        .filter(|&start| tool.sketch().has(start) && Some(start) != from.point);
    // The line that closes the chain will get a constraint of its own, so lining up with the start only guides.
    let mut lined_up = to.clone();
    tool.align(&mut lined_up, start.as_slice());
    if guides.iter().all(|hint| {
        lined_up.hints.len() == 1
            && [Kind::Horizontal, Kind::Vertical].contains(&hint.0)
            && hint.0 != lined_up.hints[0].0
    }) {
        to.at = lined_up.at;
    }
    if let [length] = tool.typed_sizes(host, "Length")?[..] {
        to = Spot::loose(from.at + (to.at - from.at).normalize_or(DVec2::X) * length);
    }
    tool.band(&Curve::Line(from.at, to.at));
    tool.readout(&[from.at.distance(to.at)]);
    tool.echo(&to, &guides);
    if tool.is_settled(tool.is_apart(from.at, to.at)) {
        tool.draw(
            "sketch.line",
            args! { from: from.argument(), to: to.argument(), with: hints(&guides) },
        );
    }
    Ok(())
}

fn rectangle(host: &Host, tool: &mut Tool) -> Result<()> {
    let mut to = tool.next_spot(&[
        "Click a corner. Ctrl turns snapping off.",
        "Click the opposite corner, or type the width and the height.",
    ]);
    let Some(from) = tool.state.spots.first().cloned() else {
        tool.gather(to);
        return Ok(());
    };
    let sizes = tool.typed_sizes(host, "Width, height")?;
    for (axis, size) in sizes.into_iter().enumerate() {
        to = Spot::loose(to.at);
        to.at[axis] = from.at[axis] + size.copysign(to.at[axis] - from.at[axis]);
    }
    let corners = [
        from.at,
        from.at.with_x(to.at.x),
        to.at,
        from.at.with_y(to.at.y),
        from.at,
    ];
    corners
        .array_windows()
        .for_each(|&[a, b]| tool.band(&Curve::Line(a, b)));
    tool.readout(&(to.at - from.at).to_array());
    tool.echo(&to, &[]);
    if tool
        .is_settled(tool.is_apart(corners[0], corners[1]) && tool.is_apart(corners[1], corners[2]))
    {
        tool.draw(
            "sketch.rectangle",
            args! { from: from.argument(), to: to.argument() },
        );
    }
    Ok(())
}

fn circle(host: &Host, tool: &mut Tool) -> Result<()> {
    let rim = tool.next_spot(&[
        "Click the center. Ctrl turns snapping off.",
        "Click a place on the rim, or type the diameter.",
    ]);
    let Some(center) = tool.state.spots.first().cloned() else {
        tool.gather(rim);
        return Ok(());
    };
    let (mut radius, mut with) = (
        rim.at.distance(center.at),
        Vec::from_iter(rim.point.map(|point| (Kind::On, Some(point)))),
    );
    let touched = rim
        .ids()
        .find_map(|id| Some((id, tool.curve(id)?.track()?.foot(center.at))));
    match touched.filter(|(_, foot)| foot.distance(rim.at) < 2.0 * POINT_REACH * tool.pixel) {
        Some((id, foot)) => {
            (radius, with) = (foot.distance(center.at), vec![(Kind::Tangent, Some(id))])
        }
        None if with.is_empty() => radius = tool.rounded(tool.cursor.distance(center.at)),
        None => {}
    }
    if let [diameter] = tool.typed_sizes(host, "Diameter")?[..] {
        (radius, with) = (diameter / 2.0, Vec::new());
    }
    tool.band(&Curve::circle(center.at, radius));
    tool.readout(&[2.0 * radius]);
    tool.echo(
        &Spot {
            at: rim.at,
            ..Spot::default()
        },
        &with,
    );
    if tool.is_settled(radius > 3.0 * tool.pixel) {
        tool.draw(
            "sketch.circle",
            args! { center: center.argument(), radius: radius, with: hints(&with) },
        );
    }
    Ok(())
}

fn arc(host: &Host, tool: &mut Tool) -> Result<()> {
    let spot = tool.next_spot(&[
        "Click where the arc starts. Ctrl turns snapping off.",
        "Click where it ends.",
        "Click a place on the way, or type the radius.",
    ]);
    let [from, to] = match &tool.state.spots[..] {
        [from, to] => [from.clone(), to.clone()],
        earlier => {
            earlier
                .first()
                .map(|from| Curve::Line(from.at, spot.at))
                .iter()
                .for_each(|chord| tool.band(chord));
            tool.gather(spot);
            return Ok(());
        }
    };
    let (mut through, mut with): (_, Vec<Hint>) = (tool.cursor, Vec::new());
    for (end, other) in [(from.at, to.at), (to.at, from.at)]
        .into_iter()
        .filter(|_| !tool.event.ctrl)
    {
        for (id, way) in tool.continuations(end) {
            let between = Track::Line {
                through: end.midpoint(other),
                way: (other - end).perp().normalize(),
            };
            let Some(center) = between
                .meet(Track::Line {
                    through: end,
                    way: way.perp(),
                })
                .pop()
            else {
                continue;
            };
            let tangent = if way.perp_dot(center - end) > 0.0 {
                Curve::arc(center, end, other)
            } else {
                Curve::arc(center, other, end)
            };
            if tangent.distance(tool.cursor) < POINT_REACH * tool.pixel {
                through = if with.is_empty() {
                    tangent.at(0.5)
                } else {
                    through
                };
                with.push((Kind::Tangent, Some(id)));
            }
        }
    }
    if let [radius] = tool.typed_sizes(host, "Radius")?[..] {
        let (middle, half_chord) = (from.at.midpoint(to.at), from.at.distance(to.at) / 2.0);
        let across = (to.at - from.at).perp().normalize();
        let rise =
            radius.max(half_chord) - (radius * radius - half_chord * half_chord).max(0.0).sqrt();
        through = middle + across * rise.copysign(across.dot(through - middle));
    }
    let Some((center, runs_left)) = Curve::center_of(from.at, through, to.at) else {
        return Ok(());
    };
    tool.band(&if runs_left {
        Curve::arc(center, from.at, to.at)
    } else {
        Curve::arc(center, to.at, from.at)
    });
    tool.readout(&[center.distance(from.at)]);
    tool.echo(
        &Spot {
            at: tool.cursor,
            ..Spot::default()
        },
        &with,
    );
    if tool.is_settled(tool.is_apart(through, from.at) && tool.is_apart(through, to.at)) {
        tool.draw(
            "sketch.arc",
            args! { from: from.argument(), to: to.argument(), through: xy(through), with: hints(&with) },
        );
    }
    Ok(())
}

fn slot(host: &Host, tool: &mut Tool) -> Result<()> {
    let mut spot = tool.next_spot(&[
        "Click the center of one end. Ctrl turns snapping off.",
        "Click that of the other.",
        "Click a place on its side, or type the width and the length.",
    ]);
    match tool.state.spots.clone()[..] {
        [] => tool.gather(spot),
        [ref from] => {
            let guides = tool.guide_line(from, &mut spot);
            tool.band(&Curve::Line(from.at, spot.at));
            tool.readout(&[from.at.distance(spot.at)]);
            tool.echo(&spot, &guides);
            tool.state.guides = guides;
            tool.keep(spot);
        }
        [ref from, ref to, ..] => {
            let radius = match tool.typed_sizes(host, "Width, length")?[..] {
                [width, ..] => width / 2.0,
                [] => tool.rounded(Curve::Line(from.at, to.at).distance(tool.cursor)),
            };
            let (a, b, left) = (
                from.at,
                to.at,
                (to.at - from.at).normalize().perp() * radius,
            );
            [
                Curve::Line(a - left, b - left),
                Curve::arc(b, b - left, b + left),
                Curve::Line(b + left, a + left),
                Curve::arc(a, a + left, a - left),
            ]
            .iter()
            .for_each(|side| tool.band(side));
            tool.readout(&[2.0 * radius]);
            let with = Vec::from_iter(tool.state.guides.iter().copied().filter(|&(kind, on)| {
                kind != Kind::Tangent && on.is_none_or(|id| tool.sketch().has(id))
            }));
            if tool.is_settled(radius > 2.0 * tool.pixel) {
                tool.draw(
                    "sketch.slot",
                    args! { from: from.argument(), to: to.argument(), radius: radius, with: hints(&with) },
                );
            }
        }
    }
    Ok(())
}

fn spline(_: &Host, tool: &mut Tool) -> Result<()> {
    let spots = tool.state.spots.clone();
    let spot = tool.next_spot(&[
        "Click where the spline starts. Ctrl turns snapping off.",
        "Click on. Enter or the right button ends it, and its start closes it.",
    ]);
    let closed = spots.len() >= 3 && spots[0].at.distance(tool.cursor) < POINT_REACH * tool.pixel;
    if tool.is(EventType::Apply) && spots.len() >= 2 || closed && tool.is_click() {
        tool.draw(
            "sketch.spline",
            args! { points: Value::from_iter(spots.iter().map(Spot::argument)), closed: closed },
        );
        return Ok(());
    }
    let mut places: Vec<DVec2> = spots.iter().map(|spot| spot.at).collect();
    places
        .iter()
        .for_each(|&place| tool.canvas.dot(place, Ink::Picked));
    places.extend(
        Some(spot.at)
            .filter(|&at| !closed && places.last().is_none_or(|&last| tool.is_apart(last, at))),
    );
    if places.len() >= 2 {
        tool.band(&Curve::spline(&places, closed, [None; 2]));
    }
    tool.gather(spot);
    Ok(())
}

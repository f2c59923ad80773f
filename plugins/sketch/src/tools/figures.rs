//! The tools that draw ellipses, centered rectangles, polygons and text.

use std::f64::consts::TAU;

use glam::DVec2;
use keryx_sdk::tool::Reply;
use keryx_sdk::{Command, Host, Plugin, Result, args};
use serde::Deserialize;

use super::draw::Drawing;
use super::{Input, Tool, run, xy};
use crate::curve::Curve;
use crate::model::text_outlines;

/// In degrees, how near an axis a direction is taken to be along it.
const SNAP_ANGLE: f64 = 4.0;

pub fn register(plugin: &mut Plugin) {
    plugin.add(|host, args: DrawEllipse| args.drawing.run(host, "ellipse", ellipse));
    plugin.add(|host, args: DrawCenterRectangle| {
        args.drawing.run(host, "center_rectangle", center_rectangle)
    });
    plugin.add(|host, args: DrawPolygon| {
        args.drawing.run(host, "polygon", |host, tool| {
            polygon(host, tool, args.sides, args.across_flats)
        })
    });
    plugin.add(|host, args: DrawText| {
        run(host, args.input, "text", |_, tool| {
            text(tool, &args.text, args.height)
        })
    });
}

/// Draws an ellipse from its center, the end of one axis, and its width.
#[derive(Command, Deserialize)]
#[command(id = "sketch.draw_ellipse", kind = Tool, label = "Ellipse", output = Reply)]
struct DrawEllipse {
    #[param(flatten)]
    #[serde(flatten)]
    drawing: Drawing,
}

/// Draws a rectangle from its center and a corner.
#[derive(Command, Deserialize)]
#[command(id = "sketch.draw_center_rectangle", kind = Tool, label = "Center rectangle", output = Reply)]
struct DrawCenterRectangle {
    #[param(flatten)]
    #[serde(flatten)]
    drawing: Drawing,
}

/// Draws a regular polygon from its center and a corner.
#[derive(Command, Deserialize)]
#[command(id = "sketch.draw_polygon", kind = Tool, label = "Polygon", output = Reply)]
struct DrawPolygon {
    #[param(flatten)]
    #[serde(flatten)]
    drawing: Drawing,
    /// How many sides it has.
    #[param(Integer, default = 6, range(3.0, 200.0))]
    sides: u32,
    /// Whether the second click is the middle of a side, and not a corner.
    #[param(Boolean, default = false)]
    across_flats: bool,
}

/// Places text. A click on the start of another text replaces its words.
#[derive(Command, Deserialize)]
#[command(id = "sketch.draw_text", kind = Tool, label = "Text", output = Reply)]
struct DrawText {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
    /// The words.
    #[param(Text, default = "Text")]
    text: String,
    /// The height of a capital.
    #[param(Length, default = 10, positive)]
    height: f64,
}

impl Tool {
    /// The length of an arm, and its direction in degrees.
    fn polar(&self, arm: DVec2) -> (f64, f64) {
        let degrees = arm.to_angle().to_degrees();
        let along_axis = (degrees / 90.0).round() * 90.0;
        (
            self.rounded(arm.length()),
            if (degrees - along_axis).abs() < SNAP_ANGLE && !self.event.ctrl {
                along_axis
            } else {
                degrees
            },
        )
    }

    fn band_around(&mut self, corners: &[DVec2]) {
        for (at, &corner) in corners.iter().enumerate() {
            self.band(&Curve::Line(corner, corners[(at + 1) % corners.len()]));
        }
    }
}

fn ellipse(_: &Host, tool: &mut Tool) -> Result<()> {
    let spot = tool.next_spot(&[
        "Click the center. Ctrl turns snapping off.",
        "Click the end of one axis.",
        "Click how wide it is.",
    ]);
    let [center, end] = match &tool.state.spots[..] {
        [center, end] => [center.clone(), end.clone()],
        earlier => {
            if let Some(center) = earlier.first().map(|center| center.at) {
                tool.band(&Curve::Line(center, spot.at));
            }
            tool.gather(spot);
            return Ok(());
        }
    };
    let (first, angle) = tool.polar(end.at - center.at);
    let way = DVec2::from_angle(angle.to_radians());
    let second = tool.rounded(way.perp_dot(tool.cursor - center.at).abs());
    tool.band(&Curve::ellipse(
        center.at,
        [center.at + way * first, center.at + way.perp() * second],
    ));
    tool.readout(&[2.0 * first, 2.0 * second]);
    if tool.is_click() && second > 2.0 * tool.pixel {
        tool.draw(
            "sketch.ellipse",
            args! { center: center.argument(), radii: xy(DVec2::new(first, second)), angle: angle },
        );
    }
    Ok(())
}

fn center_rectangle(host: &Host, tool: &mut Tool) -> Result<()> {
    let corner = tool.next_spot(&[
        "Click the center. Ctrl turns snapping off.",
        "Click a corner, or type the width and the height.",
    ]);
    let Some(center) = tool.state.spots.first().cloned() else {
        tool.gather(corner);
        return Ok(());
    };
    let mut half = (corner.at - center.at).abs();
    for (axis, size) in tool
        .typed_sizes(host, "Width, height")?
        .into_iter()
        .enumerate()
    {
        half[axis] = size / 2.0;
    }
    tool.band_around(
        &[-half, half.with_y(-half.y), half, half.with_x(-half.x)].map(|arm| center.at + arm),
    );
    tool.readout(&(2.0 * half).to_array());
    if tool.is_settled(half.min_element() > 2.0 * tool.pixel) {
        tool.draw(
            "sketch.center_rectangle",
            args! { center: center.argument(), size: xy(2.0 * half) },
        );
    }
    Ok(())
}

fn polygon(host: &Host, tool: &mut Tool, sides: u32, across_flats: bool) -> Result<()> {
    let tip = tool.next_spot(&[
        "Click the center. Ctrl turns snapping off.",
        "Click how large it is, or type the diameter.",
    ]);
    let Some(center) = tool.state.spots.first().cloned() else {
        tool.gather(tip);
        return Ok(());
    };
    let ((radius, angle), step) = (tool.polar(tip.at - center.at), TAU / f64::from(sides));
    let radius = tool
        .typed_sizes(host, "Diameter")?
        .first()
        .map_or(radius, |diameter| diameter / 2.0);
    let lead = if across_flats { step / 2.0 } else { 0.0 };
    let corner = |number: u32| {
        center.at
            + DVec2::from_angle(angle.to_radians() - lead + step * f64::from(number)) * radius
                / lead.cos()
    };
    tool.band_around(&Vec::from_iter((0..sides).map(corner)));
    tool.readout(&[2.0 * radius]);
    if tool.is_settled(radius > 3.0 * tool.pixel) {
        tool.draw("sketch.polygon", args! { center: center.argument(), radius: radius, sides: sides, angle: angle, across_flats: across_flats });
    }
    Ok(())
}

fn text(tool: &mut Tool, words: &str, height: f64) -> Result<()> {
    let spot = tool.next_spot(&[
        "Click where the text starts, or on the start of another to replace its words.",
    ]);
    let existing = spot
        .point
        .and_then(|point| {
            tool.sketch()
                .users(point)
                .find(|(_, item)| item.text.is_some())
        })
        .map(|(id, _)| id);
    for curve in text_outlines(words, [spot.at, spot.at + DVec2::Y * height], false) {
        tool.band(&curve);
    }
    tool.echo(&spot, &[]);
    match existing {
        _ if !tool.is_click() => {}
        Some(line) => tool.call("sketch.set", args! { of: line, text: words }),
        None => tool.draw(
            "sketch.text",
            args! { text: words, at: spot.argument(), height: height },
        ),
    }
    Ok(())
}

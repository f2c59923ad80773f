//! Adding ellipses, centered rectangles, regular polygons and text.

use std::f64::consts::{PI, TAU};

use glam::DVec2;
use keryx_sdk::{Command, Context, Host, Id, Plugin, Result, Value, bail, ensure};
use serde::Deserialize;

use super::pen::{Drawn, Pen};
use crate::curve::SAME;
use crate::model::{Item, Sort, is_live};
use crate::solver::Kind;

const MAX_LETTERS: usize = 2000;

pub fn register(plugin: &mut Plugin) {
    plugin.add(ellipse);
    plugin.add(center_rectangle);
    plugin.add(polygon);
    plugin.add(text);
}

impl Pen<'_> {
    fn sizes(&mut self, name: &str, written: &Value) -> Result<DVec2> {
        let sizes = self.editor.evaluate_pair(written).context(name)?;
        ensure!(
            sizes.min_element() > 10.0 * SAME,
            "{name}: each must be greater than 0"
        );
        Ok(sizes)
    }

    /// If a figure has any formula, its sizes are dimensions. Otherwise they would give way as the formula changes.
    fn drive_length(&mut self, ends: [Id; 2], written: &Value) {
        if self.has_formula {
            self.editor
                .add(Item::dimension(Kind::Distance, &ends, written.clone()));
        }
    }

    /// The line runs at an angle from x. Along an axis, or in a figure with a formula, it is held so.
    fn aim(&mut self, line: Id, written: &Value, degrees: f64) {
        if is_live(written) || self.has_formula && degrees % 90.0 != 0.0 {
            self.editor
                .add(Item::dimension(Kind::Direction, &[line], written.clone()));
        } else if degrees % 90.0 == 0.0 {
            self.editor.relate(
                if degrees % 180.0 == 0.0 {
                    Kind::Horizontal
                } else {
                    Kind::Vertical
                },
                &[line],
            );
        }
    }

    fn ring(&mut self, points: &[Id]) -> Vec<Id> {
        (0..points.len())
            .map(|at| self.curve(Sort::Line, &[points[at], points[(at + 1) % points.len()]]))
            .collect()
    }

    fn guide_circle(&mut self, center: Id, radius: f64) -> Id {
        self.editor.add(Item {
            radius: Some(radius),
            construction: true,
            ..Item::new(Sort::Circle, &[center])
        })
    }
}

/// Adds an ellipse. Returns its center and the ends of its half axes as points, and itself and those axes as curves.
#[derive(Command, Deserialize)]
#[command(id = "sketch.ellipse", label = "Ellipse", output = Drawn, effect = Data)]
struct DrawEllipse {
    /// The sketch; it can be left out if a point of it is given.
    #[param(Feature)]
    sketch: Option<Id>,
    /// A point of the sketch, or the place for a new one.
    #[param(Any)]
    center: Value,
    /// Its two half axes, as first guesses.
    #[param(Lengths, as_written)]
    radii: Value,
    /// The direction of the first, counterclockwise from x.
    #[param(Angle, default = 0, as_written)]
    angle: Value,
    /// Whether it is left out of the profile.
    #[param(Boolean, default = false)]
    construction: bool,
}

fn ellipse(host: &Host, args: DrawEllipse) -> Result<Drawn> {
    let geometry = [
        ("center", &args.center),
        ("radii", &args.radii),
        ("angle", &args.angle),
    ];
    let mut pen = Pen::new(host, args.sketch, args.construction, &geometry)?;
    let (center, at) = pen.named("center", &args.center)?;
    let (radii, degrees) = (
        pen.sizes("radii", &args.radii)?,
        pen.editor.evaluate(&args.angle, true)?,
    );
    let way = DVec2::from_angle(degrees.to_radians());
    let ends = [way * radii.x, way.perp() * radii.y].map(|arm| pen.editor.follower(at + arm));
    let points = vec![center, ends[0], ends[1]];
    let curve = pen.editor.add(Item {
        closed: true,
        is_ellipse: true,
        construction: args.construction,
        ..Item::new(Sort::Spline, &points)
    });
    let axes = ends.map(|end| pen.editor.curve(Sort::Line, &[center, end], true));
    pen.editor.relate(Kind::Perpendicular, &axes);
    pen.aim(axes[0], &args.angle, degrees);
    for (end, written) in ends.into_iter().zip(args.radii.items()) {
        pen.drive_length([center, end], written);
    }
    pen.finish(Drawn {
        points,
        curves: vec![curve, axes[0], axes[1]],
    })
}

/// Adds a rectangle that stays centered on a point. Returns its corners and then that point, and its curves.
#[derive(Command, Deserialize)]
#[command(id = "sketch.center_rectangle", label = "Center rectangle", output = Drawn, effect = Data)]
struct DrawCenterRectangle {
    /// The sketch; it can be left out if a point of it is given.
    #[param(Feature)]
    sketch: Option<Id>,
    /// A point of the sketch, or the place for a new one.
    #[param(Any)]
    center: Value,
    /// Its width and its height, as first guesses.
    #[param(Lengths, as_written)]
    size: Value,
    /// Whether it is left out of the profile.
    #[param(Boolean, default = false)]
    construction: bool,
    /// A list with its width and its height, which become dimensions.
    #[param(Any, optional)]
    #[serde(default)]
    dimensions: Value,
}

fn center_rectangle(host: &Host, args: DrawCenterRectangle) -> Result<Drawn> {
    let mut pen = Pen::new(
        host,
        args.sketch,
        args.construction,
        &[("center", &args.center), ("size", &args.size)],
    )?;
    let (center, at) = pen.named("center", &args.center)?;
    let half = pen.sizes("size", &args.size)? / 2.0;
    let mut points = Vec::from(
        [-half, half.with_y(-half.y), half, half.with_x(-half.x)]
            .map(|arm| pen.editor.follower(at + arm)),
    );
    let curves = pen.ring(&points);
    for (&line, kind) in curves
        .iter()
        .zip([Kind::Horizontal, Kind::Vertical].repeat(2))
    {
        pen.editor.relate(kind, &[line]);
    }
    pen.editor
        .relate(Kind::Midpoint, &[center, points[0], points[2]]);
    pen.mark_as_center(center, &args.center);
    for (first, written) in args.size.items().iter().enumerate() {
        pen.drive_length([points[first], points[first + 1]], written);
    }
    pen.dimension(
        &args.dimensions,
        &[
            (Kind::Distance, &points[..2]),
            (Kind::Distance, &points[1..3]),
        ],
    )?;
    points.push(center);
    pen.finish(Drawn { points, curves })
}

/// Adds a regular polygon. Returns its corners and then its center as points, and its sides and then its circle as curves.
#[derive(Command, Deserialize)]
#[command(id = "sketch.polygon", label = "Polygon", output = Drawn, effect = Data)]
struct DrawPolygon {
    /// The sketch; it can be left out if a point of it is given.
    #[param(Feature)]
    sketch: Option<Id>,
    /// A point of the sketch, or the place for a new one.
    #[param(Any)]
    center: Value,
    /// The distance to its corners, as a first guess.
    #[param(Length, positive, as_written)]
    radius: Value,
    /// How many sides it has.
    #[param(Integer, default = 6, range(3.0, 200.0))]
    sides: usize,
    /// The direction of the radius, counterclockwise from x.
    #[param(Angle, default = 0, as_written)]
    angle: Value,
    /// Whether the radius is to the middle of a side, and so half the size across flats.
    #[param(Boolean, default = false)]
    across_flats: bool,
    /// Whether it is left out of the profile.
    #[param(Boolean, default = false)]
    construction: bool,
    /// A list with the diameter of its circle, which becomes a dimension.
    #[param(Any, optional)]
    #[serde(default)]
    dimensions: Value,
}

fn polygon(host: &Host, args: DrawPolygon) -> Result<Drawn> {
    let geometry = [
        ("center", &args.center),
        ("radius", &args.radius),
        ("angle", &args.angle),
    ];
    let mut pen = Pen::new(host, args.sketch, args.construction, &geometry)?;
    let (center, at) = pen.named("center", &args.center)?;
    let (radius, degrees) = (
        pen.radius(&args.radius)?,
        pen.editor.evaluate(&args.angle, true)?,
    );
    let lead = if args.across_flats {
        PI / args.sides as f64
    } else {
        0.0
    };
    let corner = |number: usize| {
        at + DVec2::from_angle(
            degrees.to_radians() - lead + TAU * number as f64 / args.sides as f64,
        ) * radius
            / lead.cos()
    };
    let mut points =
        Vec::from_iter((0..args.sides).map(|number| pen.editor.follower(corner(number))));
    let mut curves = pen.ring(&points);
    let mut circle = pen.guide_circle(center, radius / lead.cos());
    for (number, &point) in points.iter().enumerate() {
        pen.editor.relate(Kind::On, &[point, circle]);
        if number > 0 {
            pen.editor.relate(Kind::Equal, &[curves[0], curves[number]]);
        }
    }
    let mut tip = points[0];
    if args.across_flats {
        (circle, tip) = (
            pen.guide_circle(center, radius),
            pen.editor.follower(corner(0).midpoint(corner(1))),
        );
        pen.editor
            .relate(Kind::Midpoint, &[tip, points[0], points[1]]);
        pen.editor.relate(Kind::On, &[tip, circle]);
    }
    let spoke = pen.editor.curve(Sort::Line, &[center, tip], true);
    pen.aim(spoke, &args.angle, degrees);
    pen.drive_radius(circle, &args.radius, radius);
    pen.dimension(&args.dimensions, &[(Kind::Diameter, &[circle])])?;
    points.push(center);
    curves.push(circle);
    pen.finish(Drawn { points, curves })
}

pub fn check_text(text: &str) -> Result<()> {
    ensure!(!text.trim().is_empty(), "text: it is empty");
    ensure!(
        text.chars().count() <= MAX_LETTERS,
        "text: it can have at most {MAX_LETTERS} letters"
    );
    match text.chars().find(|&letter| {
        !letter.is_whitespace()
            && (letter.is_control() || keryx_toolkit::font::face_for(letter).is_none())
    }) {
        Some(letter) => bail!("text: no font has the letter U+{:04X}", u32::from(letter)),
        None => Ok(()),
    }
}

/// Adds text, whose outlines are part of the profile. Returns its line, which runs up from where it starts and is as long as a
/// capital is high.
#[derive(Command, Deserialize)]
#[command(id = "sketch.text", label = "Text", output = Id, effect = Data)]
struct DrawText {
    /// The sketch; it can be left out if a point of it is given.
    #[param(Feature)]
    sketch: Option<Id>,
    /// The words, in one row or more.
    #[param(Text)]
    text: String,
    /// The start of the first baseline: a point of the sketch, or the place for a new one.
    #[param(Any)]
    at: Value,
    /// The height of a capital.
    #[param(Length, default = 10, positive, as_written)]
    height: Value,
    /// The direction of the baseline, counterclockwise from x.
    #[param(Angle, default = 0, as_written)]
    angle: Value,
    /// Whether it is a mirror image, as for a stamp or a mold.
    #[param(Boolean, default = false)]
    mirrored: bool,
}

fn text(host: &Host, args: DrawText) -> Result<Id> {
    check_text(&args.text)?;
    let geometry = [
        ("center", &args.at),
        ("height", &args.height),
        ("angle", &args.angle),
    ];
    let mut pen = Pen::new(host, args.sketch, true, &geometry)?;
    let (base, at) = pen.named("at", &args.at)?;
    let (height, degrees) = (
        pen.editor.evaluate(&args.height, false)?,
        pen.editor.evaluate(&args.angle, true)?,
    );
    let top = pen
        .editor
        .follower(at + DVec2::from_angle(degrees.to_radians()).perp() * height);
    let line = pen.editor.add(Item {
        text: Some(args.text),
        opposite: args.mirrored,
        construction: true,
        ..Item::new(Sort::Line, &[base, top])
    });
    let upward = if is_live(&args.angle) {
        format!("({}) + 90", args.angle.plain()).into()
    } else {
        (degrees + 90.0).into()
    };
    pen.aim(line, &upward, degrees + 90.0);
    pen.editor.add(Item::dimension(
        Kind::Distance,
        &[base, top],
        if is_live(&args.height) {
            args.height
        } else {
            height.into()
        },
    ));
    pen.finish(line)
}

//! Adding points and curves.

use keryx_sdk::{Command, Context, Host, Id, Plugin, Result, Value, bail, ensure};
use serde::Deserialize;

use super::pen::{Drawn, Pen};
use crate::curve::{Curve, SAME};
use crate::model::{Item, Sort};
use crate::solver::Kind;

pub fn register(plugin: &mut Plugin) {
    plugin.add(point);
    plugin.add(line);
    plugin.add(polyline);
    plugin.add(rectangle);
    plugin.add(circle);
    plugin.add(arc);
    plugin.add(slot);
    plugin.add(spline);
}

/// Adds a point, and returns it.
#[derive(Command, Deserialize)]
#[command(id = "sketch.point", label = "Point", output = Id, effect = Data)]
struct DrawPoint {
    /// The sketch; it can be left out if a point of it is given.
    #[param(Feature)]
    sketch: Option<Id>,
    /// Its x and y, as a first guess.
    #[param(Any)]
    at: Value,
    /// Constraints on it, as { kind, on }. Each is left out if it would conflict.
    #[param(Any, optional)]
    #[serde(default)]
    with: Value,
}

fn point(host: &Host, args: DrawPoint) -> Result<Id> {
    let geometry = [("at", &args.at)];
    let mut pen = Pen::new(host, args.sketch, false, &geometry)?;
    let point = pen.new_point(&args.at).context("at")?;
    pen.finish_one(point, &args.with)
}

/// Adds a line, and returns it.
#[derive(Command, Deserialize)]
#[command(id = "sketch.line", label = "Line", output = Id, effect = Data)]
struct DrawLine {
    /// The sketch; it can be left out if a point of it is given.
    #[param(Feature)]
    sketch: Option<Id>,
    /// A point of the sketch, or the place for a new one.
    #[param(Any)]
    from: Value,
    /// The same, for its end.
    #[param(Any)]
    to: Value,
    /// Constraints on it, as { kind, on }. Each is left out if it would conflict.
    #[param(Any, optional)]
    #[serde(default)]
    with: Value,
    /// Whether it is left out of the profile.
    #[param(Boolean, default = false)]
    construction: bool,
    /// A list with its length, which becomes a dimension.
    #[param(Any, optional)]
    #[serde(default)]
    dimensions: Value,
}

fn line(host: &Host, args: DrawLine) -> Result<Id> {
    let geometry = [("from", &args.from), ("to", &args.to)];
    let mut pen = Pen::new(host, args.sketch, args.construction, &geometry)?;
    let ends = pen.ends(&args.from, &args.to)?.map(|(id, _)| id);
    let line = pen.curve(Sort::Line, &ends);
    pen.dimension(&args.dimensions, &[(Kind::Distance, &ends)])?;
    pen.finish_one(line, &args.with)
}

/// Adds lines through points. Returns its points and its curves.
#[derive(Command, Deserialize)]
#[command(id = "sketch.polyline", label = "Polyline", output = Drawn, effect = Data)]
struct DrawPolyline {
    /// The sketch; it can be left out if a point of it is given.
    #[param(Feature)]
    sketch: Option<Id>,
    /// Points of the sketch, or places for new ones.
    #[param(Any)]
    points: Value,
    /// Whether it returns to its start.
    #[param(Boolean, default = false)]
    closed: bool,
    /// Whether it is left out of the profile.
    #[param(Boolean, default = false)]
    construction: bool,
}

fn polyline(host: &Host, args: DrawPolyline) -> Result<Drawn> {
    let geometry = [("points", &args.points)];
    let mut pen = Pen::new(host, args.sketch, args.construction, &geometry)?;
    let (points, closed) = pen.course(&args.points, args.closed)?;
    let starts = 0..points.len() - usize::from(!closed);
    let curves = starts
        .map(|at| pen.curve(Sort::Line, &[points[at], points[(at + 1) % points.len()]]))
        .collect();
    pen.finish(Drawn { points, curves })
}

/// Adds four lines, held level and upright. Returns its points and its curves.
#[derive(Command, Deserialize)]
#[command(id = "sketch.rectangle", label = "Rectangle", output = Drawn, effect = Data)]
struct DrawRectangle {
    /// The sketch; it can be left out if a point of it is given.
    #[param(Feature)]
    sketch: Option<Id>,
    /// A corner.
    #[param(Any)]
    from: Value,
    /// The opposite one.
    #[param(Any)]
    to: Value,
    /// Whether it is left out of the profile.
    #[param(Boolean, default = false)]
    construction: bool,
    /// A list with its width and its height, which become dimensions.
    #[param(Any, optional)]
    #[serde(default)]
    dimensions: Value,
}

fn rectangle(host: &Host, args: DrawRectangle) -> Result<Drawn> {
    let geometry = [("from", &args.from), ("to", &args.to)];
    let mut pen = Pen::new(host, args.sketch, args.construction, &geometry)?;
    let [(first, from), (third, to)] = pen.ends(&args.from, &args.to)?;
    ensure!(
        (to - from).abs().min_element() > 10.0 * SAME,
        "the rectangle would have no width or no height"
    );
    let points = [
        first,
        pen.editor.point(from.with_x(to.x)),
        third,
        pen.editor.point(from.with_y(to.y)),
    ];
    let curves = [0, 1, 2, 3].map(|at| pen.curve(Sort::Line, &[points[at], points[(at + 1) % 4]]));
    for (line, kind) in curves
        .into_iter()
        .zip([Kind::Horizontal, Kind::Vertical].repeat(2))
    {
        pen.editor.relate(kind, &[line]);
    }
    pen.dimension(
        &args.dimensions,
        &[
            (Kind::Distance, &points[..2]),
            (Kind::Distance, &points[1..3]),
        ],
    )?;
    pen.finish(Drawn {
        points: points.into(),
        curves: curves.into(),
    })
}

/// Adds a circle, and returns it.
#[derive(Command, Deserialize)]
#[command(id = "sketch.circle", label = "Circle", output = Id, effect = Data)]
struct DrawCircle {
    /// The sketch; it can be left out if a point of it is given.
    #[param(Feature)]
    sketch: Option<Id>,
    /// A point of the sketch, or the place for a new one.
    #[param(Any)]
    center: Value,
    /// A first guess.
    #[param(Length, positive, as_written)]
    radius: Value,
    /// Constraints on it, as { kind, on }. Each is left out if it would conflict.
    #[param(Any, optional)]
    #[serde(default)]
    with: Value,
    /// Whether it is left out of the profile.
    #[param(Boolean, default = false)]
    construction: bool,
    /// A list with its diameter, which becomes a dimension.
    #[param(Any, optional)]
    #[serde(default)]
    dimensions: Value,
}

fn circle(host: &Host, args: DrawCircle) -> Result<Id> {
    let geometry = [("center", &args.center), ("radius", &args.radius)];
    let mut pen = Pen::new(host, args.sketch, args.construction, &geometry)?;
    let (center, _) = pen.named("center", &args.center)?;
    let (radius, construction) = (pen.radius(&args.radius)?, pen.construction);
    let circle = pen.editor.add(Item {
        radius: Some(radius),
        construction,
        ..Item::new(Sort::Circle, &[center])
    });
    pen.drive_radius(circle, &args.radius, radius);
    pen.dimension(&args.dimensions, &[(Kind::Diameter, &[circle])])?;
    pen.finish_one(circle, &args.with)
}

/// Adds an arc, counterclockwise about a center or else through a place, and returns it.
#[derive(Command, Deserialize)]
#[command(id = "sketch.arc", label = "Arc", output = Id, effect = Data)]
struct DrawArc {
    /// The sketch; it can be left out if a point of it is given.
    #[param(Feature)]
    sketch: Option<Id>,
    /// A point of the sketch, or the place for a new one.
    #[param(Any)]
    from: Value,
    /// The same, for its end.
    #[param(Any)]
    to: Value,
    /// A point of the sketch, or the place for a new one.
    #[param(Any, optional)]
    #[serde(default)]
    center: Value,
    /// A place on the way, if no center is given.
    #[param(Any, optional)]
    #[serde(default)]
    through: Value,
    /// Constraints on it, as { kind, on }. Each is left out if it would conflict.
    #[param(Any, optional)]
    #[serde(default)]
    with: Value,
    /// Whether it is left out of the profile.
    #[param(Boolean, default = false)]
    construction: bool,
    /// A list with its radius, which becomes a dimension.
    #[param(Any, optional)]
    #[serde(default)]
    dimensions: Value,
}

fn arc(host: &Host, args: DrawArc) -> Result<Id> {
    let geometry = [
        ("from", &args.from),
        ("to", &args.to),
        ("center", &args.center),
        ("through", &args.through),
    ];
    let mut pen = Pen::new(host, args.sketch, args.construction, &geometry)?;
    ensure!(
        args.center.is_nil() != args.through.is_nil(),
        "either center or through must be given"
    );
    let [(from, start), (to, end)] = pen.ends(&args.from, &args.to)?;
    let on = if args.through.is_nil() {
        let (center, at) = pen.named("center", &args.center)?;
        ensure!(
            at.distance(start).min(at.distance(end)) > 10.0 * SAME,
            "center: it cannot be at an end"
        );
        [center, from, to]
    } else {
        let through = pen.place(&args.through).context("through")?;
        let Some((center, runs_left)) = Curve::center_of(start, through, end) else {
            bail!("no arc passes through these points")
        };
        let center = pen.editor.point(center);
        if runs_left {
            [center, from, to]
        } else {
            [center, to, from]
        }
    };
    let arc = pen.curve(Sort::Arc, &on);
    let follows_formula = pen.has_formula
        || [from, to]
            .iter()
            .any(|&end| pen.editor.sketch[end].has_formula());
    if follows_formula && !args.through.is_nil() {
        let through = pen.new_point(&args.through)?;
        pen.editor
            .sketch
            .change(through, |point| point.construction = true);
        pen.editor.relate(Kind::Through, &[through, arc]);
    }
    pen.dimension(&args.dimensions, &[(Kind::Radius, &[arc])])?;
    pen.finish_one(arc, &args.with)
}

/// Adds two lines and two arcs, held tangent. Returns its two centers as points, and its curves.
#[derive(Command, Deserialize)]
#[command(id = "sketch.slot", label = "Slot", output = Drawn, effect = Data)]
struct DrawSlot {
    /// The sketch; it can be left out if a point of it is given.
    #[param(Feature)]
    sketch: Option<Id>,
    /// The center of one end.
    #[param(Any)]
    from: Value,
    /// That of the other.
    #[param(Any)]
    to: Value,
    /// Half its width, as a first guess.
    #[param(Length, positive, as_written)]
    radius: Value,
    /// Constraints on it, as { kind, on }. Each is left out if it would conflict.
    #[param(Any, optional)]
    #[serde(default)]
    with: Value,
    /// Whether it is left out of the profile.
    #[param(Boolean, default = false)]
    construction: bool,
    /// A list with its width and the distance between its centers, which become dimensions.
    #[param(Any, optional)]
    #[serde(default)]
    dimensions: Value,
}

fn slot(host: &Host, args: DrawSlot) -> Result<Drawn> {
    let geometry = [
        ("from", &args.from),
        ("to", &args.to),
        ("radius", &args.radius),
    ];
    let mut pen = Pen::new(host, args.sketch, args.construction, &geometry)?;
    let [(first, from), (second, to)] = pen.ends(&args.from, &args.to)?;
    let radius = pen.radius(&args.radius)?;
    let left = (to - from).normalize().perp() * radius;
    let [a, b, c, d] =
        [from - left, to - left, to + left, from + left].map(|at| pen.editor.point(at));
    let curves = [
        pen.curve(Sort::Line, &[a, b]),
        pen.curve(Sort::Arc, &[second, b, c]),
        pen.curve(Sort::Line, &[c, d]),
        pen.curve(Sort::Arc, &[first, d, a]),
    ];
    (0..4).for_each(|at| {
        _ = pen
            .editor
            .relate(Kind::Tangent, &[curves[at], curves[(at + 1) % 4]])
    });
    pen.editor.relate(Kind::Equal, &[curves[1], curves[3]]);
    pen.drive_radius(curves[1], &args.radius, radius);
    pen.dimension(
        &args.dimensions,
        &[
            (Kind::Diameter, &[curves[1]]),
            (Kind::Distance, &[first, second]),
        ],
    )?;
    pen.hint(curves[0], &args.with)?;
    pen.finish(Drawn {
        points: vec![first, second],
        curves: curves.into(),
    })
}

/// Adds a smooth curve through points, and returns it.
#[derive(Command, Deserialize)]
#[command(id = "sketch.spline", label = "Spline", output = Id, effect = Data)]
struct DrawSpline {
    /// The sketch; it can be left out if a point of it is given.
    #[param(Feature)]
    sketch: Option<Id>,
    /// Points of the sketch, or places for new ones.
    #[param(Any)]
    points: Value,
    /// Whether it returns to its start.
    #[param(Boolean, default = false)]
    closed: bool,
    /// Whether it is left out of the profile.
    #[param(Boolean, default = false)]
    construction: bool,
}

fn spline(host: &Host, args: DrawSpline) -> Result<Id> {
    let geometry = [("points", &args.points)];
    let mut pen = Pen::new(host, args.sketch, args.construction, &geometry)?;
    let (points, closed) = pen.course(&args.points, args.closed)?;
    let spline = pen.editor.add(Item {
        closed,
        construction: pen.construction,
        ..Item::new(Sort::Spline, &points)
    });
    pen.finish(spline)
}

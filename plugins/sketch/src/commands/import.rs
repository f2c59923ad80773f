//! Bringing the curves of a drawing file into a sketch.

use std::convert::Infallible;
use std::path::PathBuf;

use glam::{DVec2, DVec3};
use keryx_geometry::Welder;
use keryx_sdk::{Command, Context, Host, Id, Plugin, Result, Value, args, bail, ensure, product};
use serde::Deserialize;

use super::pair;
use crate::curve::{Curve, FIT_TOLERANCE, SAME};
use crate::model::{Editor, Item, MAX_ITEMS, Sort};

pub fn register(plugin: &mut Plugin) {
    plugin.add(import);
}

/// Adds the curves of a DXF file, or of any other flat drawing, with no constraints. Returns the new points and curves.
#[derive(Command, Deserialize)]
#[command(id = "sketch.import", label = "Import DXF", effect = Data, output = Value)]
struct Import {
    /// The sketch.
    #[param(Feature)]
    sketch: Id,
    /// The file.
    #[param(InputFile, extensions = ["dxf", "igs", "iges"])]
    path: PathBuf,
    /// Where the file's origin goes.
    #[param(Lengths, default([0, 0]))]
    at: Vec<f64>,
    /// The unit of length of a file that names none, or the wrong one.
    #[param(Choice, choices = ["mm", "cm", "m", "um", "in", "ft"])]
    unit: Option<String>,
    /// The one layer to take; all that are shown if left out.
    #[param(Text)]
    layer: Option<String>,
}

/// Gives the ends that meet one point.
struct Tracer<'a> {
    editor: Editor<'a>,
    shift: DVec2,
    welder: Welder,
    joints: Vec<Id>,
    made: Vec<Id>,
}

impl Tracer<'_> {
    fn point(&mut self, at: DVec3) -> Id {
        let point = self.editor.point(at.truncate() + self.shift);
        self.made.push(point);
        point
    }

    fn joint(&mut self, at: DVec3) -> Id {
        let number = self.welder.weld(at.with_z(0.0)) as usize;
        if number == self.joints.len() {
            let point = self.point(at);
            self.joints.push(point);
        }
        self.joints[number]
    }

    fn item(&mut self, curve: &product::Curve) -> Result<Item> {
        let [from, to] = curve.ends();
        let closed = from.distance(to) < 10.0 * SAME;
        Ok(match curve {
            product::Curve::Line(_) => Item::new(Sort::Line, &[self.joint(from), self.joint(to)]),
            product::Curve::Arc(arc) if arc.is_circular() => {
                let mut on = vec![self.point(arc.center)];
                let ends = if arc.axes[0].cross(arc.axes[1]).z > 0.0 {
                    [from, to]
                } else {
                    [to, from]
                };
                if !closed {
                    on.extend(ends.map(|end| self.joint(end)));
                }
                Item {
                    radius: Some(arc.axes[0].length()),
                    ..Item::new(if closed { Sort::Circle } else { Sort::Arc }, &on)
                }
            }
            product::Curve::Arc(arc) => {
                let mut on = Vec::from(
                    [
                        arc.center,
                        arc.center + arc.axes[0],
                        arc.center + arc.axes[1],
                    ]
                    .map(|at| self.point(at)),
                );
                if !closed {
                    on.extend([from, to].map(|end| self.joint(end)));
                }
                Item {
                    closed,
                    is_ellipse: true,
                    ..Item::new(Sort::Spline, &on)
                }
            }
            _ => {
                let Ok(Some(places)) = Curve::fit(closed, |share| {
                    Ok::<_, Infallible>(curve.at(share).truncate())
                }) else {
                    bail!("no spline follows this closely enough")
                };
                let mut on = vec![self.joint(from)];
                on.extend(
                    places[1..places.len() - usize::from(!closed)]
                        .iter()
                        .map(|place| self.point(place.extend(0.0))),
                );
                on.extend((!closed).then(|| self.joint(to)));
                Item {
                    closed,
                    ..Item::new(Sort::Spline, &on)
                }
            }
        })
    }
}

fn import(host: &Host, args: Import) -> Result<Value> {
    let path = args.path.to_string_lossy();
    let curves: product::Curves = host.call(
        "file.curves",
        args! { path: path.as_ref(), unit: args.unit, layer: args.layer },
    )?;
    ensure!(
        curves.0.len() <= MAX_ITEMS,
        "a sketch is limited to {MAX_ITEMS} points, curves and constraints"
    );
    let mut tracer = Tracer {
        editor: Editor::drawing(host, args.sketch)?,
        shift: pair("at", &args.at)?,
        welder: Welder::new(10.0 * SAME),
        joints: Vec::new(),
        made: Vec::new(),
    };
    for curve in curves.iter() {
        let level = curve.at(0.0).z;
        ensure!(
            curve
                .course()
                .all(|point| (point.z - level).abs() < FIT_TOLERANCE),
            "{path}: its curves are not all parallel to the xy plane"
        );
        let item = tracer.item(curve).context(&path)?;
        tracer.made.push(tracer.editor.add(item));
    }
    let made = tracer.editor.points_and_curves(tracer.made);
    tracer.editor.finish(made)
}

//! Reading a sketch: its geometry, its state, and the order in which it was solved.

use keryx_sdk::{Command, Host, Id, Map, Plugin, Result, Value, args, product, to_value};
use serde::Deserialize;

use crate::curve::Curve;
use crate::model::{Driver, Open, Sort, owner, word};

pub fn register(plugin: &mut Plugin) {
    plugin.add(status);
    plugin.add(get);
    plugin.add(list);
    plugin.add(curves);
    plugin.add(steps);
    plugin.add(why);
}

pub fn verdict(open: &Open) -> &'static str {
    match open.diagnosis() {
        found if !found.conflicts.is_empty() => "over",
        found if found.freedom > 0 => "under",
        _ => "full",
    }
}

/// Returns state, freedom, free, conflict, cause, conflicts, unsolved and reason.
#[derive(Command, Deserialize)]
#[command(id = "sketch.status", kind = Query, label = "Sketch status", output = Value)]
struct Status {
    /// The sketch.
    #[param(Feature)]
    sketch: Id,
}

fn status(host: &Host, Status { sketch }: Status) -> Result<Value> {
    let open = Open::new(host, sketch)?;
    let described = |(items, contradictory): (Vec<Id>, bool)| {
        args! { names: open.names(&items), constraints: items, cause: if contradictory { "contradictory" } else { "redundant" } }
    };
    let conflicts: Vec<Value> = open.conflicts().into_iter().map(described).collect();
    let first = conflicts
        .first()
        .cloned()
        .unwrap_or(args! { names: Value::List(Vec::new()) });
    Ok(args! {
        state: verdict(&open),
        freedom: open.diagnosis().freedom as i64,
        free: Value::from_iter(open.free()),
        conflict: first.get("names").clone(),
        cause: first.get("cause").clone(),
        conflicts: conflicts,
        unsolved: open.names(&open.outcome.unsolved),
        reason: open.outcome.fault.clone(),
    })
}

/// Returns its type and name, and what it has of at, radius, from, to, length, points, value, kind and on. An arc's
/// points are its center, start and end.
#[derive(Command, Deserialize)]
#[command(id = "sketch.get", kind = Query, label = "Get sketch item", output = Map)]
struct Get {
    /// A point, a curve or a constraint.
    #[param(Element)]
    of: Id,
}

fn get(host: &Host, Get { of }: Get) -> Result<Map> {
    let open = Open::new(host, owner(host, of)?)?;
    let (shown, item, place) = (&open.shown, &open.shown[of], |at: glam::DVec2| {
        Value::from(at.to_array())
    });
    let mut found = vec![
        ("type", word(item.sort).into()),
        ("name", item.name().into()),
        ("sketch", open.id.into()),
    ];
    if item.sort == Sort::Point || item.is_round() {
        found.extend([
            ("at", place(shown.middle(of))),
            (
                "position",
                open.outcome.plane.to_space(shown.middle(of)).into(),
            ),
        ]);
    }
    if let Some(curve) = shown.curve(of) {
        found.extend([
            ("points", item.on.clone().into()),
            ("length", curve.length().into()),
            ("construction", item.construction.into()),
        ]);
        found.extend(item.ends().into_iter().flat_map(|[from, to]| {
            [
                ("from", place(shown.point(from))),
                ("to", place(shown.point(to))),
            ]
        }));
        found.extend(if let Curve::Arc { radius, .. } = curve {
            Some(("radius", radius.into()))
        } else {
            None
        });
    } else if item.sort != Sort::Point {
        found.extend([
            ("kind", item.kind.map(word).into()),
            ("on", item.on.clone().into()),
        ]);
    }
    if item.has_formula() {
        let formula = |axis| {
            Some(item.driver(axis))
                .filter(Driver::is_formula)
                .unwrap_or(Driver::Free)
                .value()
        };
        let is_point = item.sort == Sort::Point;
        found.push((
            "formula",
            if is_point {
                [0, 1].map(formula).into()
            } else {
                formula(0)
            },
        ));
    }
    if item.is_dimension() {
        found.extend([
            ("value", open.value(item)?.into()),
            ("formula", item.value.as_text().into()),
            ("reference", item.construction.into()),
        ]);
    }
    Ok(found
        .into_iter()
        .map(|(key, value)| (key.into(), value))
        .collect())
}

/// Returns its points, curves, constraints, regions and links, and its plane.
#[derive(Command, Deserialize)]
#[command(id = "sketch.list", kind = Query, label = "List sketch items", output = Value)]
struct List {
    /// The sketch.
    #[param(Feature)]
    sketch: Id,
}

fn list(host: &Host, List { sketch }: List) -> Result<Value> {
    let open = Open::new(host, sketch)?;
    let of_sorts = |sorts: std::ops::RangeInclusive<Sort>| {
        Value::from_iter(
            open.shown
                .items()
                .filter(|(_, item)| sorts.contains(&item.sort))
                .map(|(id, _)| id),
        )
    };
    Ok(args! {
        points: of_sorts(Sort::Point..=Sort::Point),
        curves: of_sorts(Sort::Line..=Sort::Spline),
        constraints: of_sorts(Sort::Constraint..=Sort::Constraint),
        regions: of_sorts(Sort::Region..=Sort::Region),
        links: of_sorts(Sort::Link..=Sort::Link),
        plane: to_value(&open.outcome.plane)?,
    })
}

/// Returns all but its construction curves, as those of a product, in the coordinates of its plane.
#[derive(Command, Deserialize)]
#[command(id = "sketch.curves", kind = Query, label = "Sketch curves", output = product::Curves)]
struct Curves {
    /// The sketch.
    #[param(Feature)]
    sketch: Id,
}

fn curves(host: &Host, Curves { sketch }: Curves) -> Result<product::Curves> {
    let (open, lifted) = (Open::new(host, sketch)?, |at: glam::DVec2| at.extend(0.0));
    let plain = |curve| match curve {
        Curve::Line(from, to) => product::Curve::Line([from, to].map(lifted)),
        Curve::Arc {
            center,
            radius,
            start,
            sweep,
        } => product::Curve::Arc(product::Arc::level(
            lifted(center),
            radius,
            start.to_degrees(),
            (start + sweep).to_degrees(),
        )),
        Curve::Spline(poles) => {
            let joints = Vec::from_iter((0..=poles.len() / 3).map(|joint| joint as f64));
            product::Curve::Spline(
                product::Spline::bezier(poles.into_iter().map(lifted).collect(), &joints).into(),
            )
        }
    };
    let drawn = open
        .shown
        .curves()
        .filter(|(id, _)| !open.shown[*id].construction);
    let letters = open.shown.texts().flat_map(|(_, outlines)| outlines);
    Ok(product::Curves(
        drawn
            .map(|(_, curve)| curve)
            .chain(letters)
            .map(|curve| (plain(curve), 0))
            .collect(),
    ))
}

/// Returns the steps that determined the geometry, in order: what each finds, how, and from which constraints.
#[derive(Command, Deserialize)]
#[command(id = "sketch.steps", kind = Query, label = "Sketch steps", output = Value)]
struct Steps {
    /// The sketch.
    #[param(Feature)]
    sketch: Id,
}

fn steps(host: &Host, Steps { sketch }: Steps) -> Result<Value> {
    let open = Open::new(host, sketch)?;
    let step = |stage: crate::solver::Stage| {
        let finds = Value::from_iter(stage.finds.iter().map(|&entity| open.compiled.id(entity)));
        args! { finds: finds, how: stage.how, from: open.names(&open.compiled.items_of(&stage.constraints)) }
    };
    Ok(open
        .compiled
        .solver
        .stages(open.solution())
        .into_iter()
        .map(step)
        .collect())
}

/// Returns the names of all the constraints that a point, a line or a circle rests on.
#[derive(Command, Deserialize)]
#[command(id = "sketch.why", kind = Query, label = "Rests on", output = Vec<String>)]
struct Why {
    /// A point, a curve or a constraint.
    #[param(Element)]
    of: Id,
}

fn why(host: &Host, Why { of }: Why) -> Result<Vec<String>> {
    let open = Open::new(host, owner(host, of)?)?;
    let entities = open
        .shown
        .with_points(&[of])
        .into_iter()
        .filter_map(|id| open.compiled.entity(id));
    let support: Vec<usize> = entities
        .flat_map(|entity| open.compiled.solver.support(open.solution(), entity))
        .collect();
    Ok(open.names(&open.compiled.items_of(&support)))
}

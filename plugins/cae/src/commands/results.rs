//! Asking for numbers.

use glam::DVec3;
use keryx_sdk::{
    Command, Context, Host, Id, Map, Plugin, Result, Value, ensure, from_value, to_value,
};
use serde::{Deserialize, Serialize};

use crate::model::results::{BEAM_PARTS, Field};
use crate::post::graph::{Graph, Series};
use crate::post::locate::Spot;
use crate::post::{ANY, choose};
use crate::study::{DECK, GRAPH, STUDY, Study};

pub fn register(plugin: &mut Plugin) {
    plugin.add(probe);
    plugin.add(extremes);
    plugin.add(|host, args: GraphValues| values(host, args.of));
}

/// Returns a graph's points and measured points, and the titles x and y.
#[derive(Command, Deserialize)]
#[command(id = "fem.values", kind = Query, output = Series)]
struct GraphValues {
    /// The graph.
    #[param(Feature, only = [GRAPH])]
    of: Id,
}

pub fn values(host: &Host, of: Id) -> Result<Series> {
    let study = Study::open(host, of)?;
    let own = study.feature(of)?;
    ensure!(own.command == GRAPH, "of: expected a graph");
    let solved = study.solved()?;
    study.warn_if_smeared(&solved)?;
    from_value::<Graph>(own.values(host)?)?
        .series(&solved)
        .context(&own.name)
}

/// Returns every field at a point, by name, with the numbers of its element and of the nearest node.
#[derive(Command, Deserialize)]
#[command(id = "fem.probe", kind = Query, label = "Probe", output = Map)]
struct Probe {
    /// The study.
    #[param(Feature, only = [STUDY, DECK])]
    study: Id,
    /// A place in the model.
    #[param(Point)]
    at: DVec3,
    /// The step or the mode, from 1. If left out, the first mode or the last step.
    #[param(Integer, positive)]
    step: Option<usize>,
}

fn described(field: &Field, row: Vec<f64>, spot: &Spot) -> Result<Value> {
    let part = |name: &str| {
        let own = field.component(Some(name))?;
        Ok((
            name.to_owned(),
            Value::from(if row.len() == 12 {
                spot.basis.scalar(&own.at_ends(&row))
            } else {
                own.of(&row)
            }),
        ))
    };
    Ok(match row.len() {
        1 => row[0].into(),
        3 => row.into(),
        6 => field
            .components()
            .into_iter()
            .map(part)
            .collect::<Result<Map>>()?
            .into(),
        _ => BEAM_PARTS
            .into_iter()
            .map(part)
            .collect::<Result<Map>>()?
            .into(),
    })
}

fn probe(host: &Host, Probe { study, at, step }: Probe) -> Result<Map> {
    let study = Study::open(host, study)?;
    let solved = study.solved()?;
    study.warn_if_smeared(&solved)?;
    let (locator, mesh) = (solved.locator(), &solved.model.mesh);
    let (spot, in_beam) = (
        locator.find(at).context("at")?,
        locator.find_in_beam(at).ok(),
    );
    let element = &mesh.elements[spot.element];
    let fields = solved
        .step(step)?
        .fields
        .iter()
        .filter(|field| !field.is_concentrated())
        .filter_map(|own| {
            Some((
                own,
                if own.width < 12 {
                    &spot
                } else {
                    in_beam.as_ref()?
                },
            ))
        });
    let mut found = fields
        .map(|(own, spot)| {
            Ok((
                own.name.clone(),
                described(own, solved.row_at(own, spot), spot)?,
            ))
        })
        .collect::<Result<Map>>()?;
    let distance = |node: &&u32| mesh.points[**node as usize].distance(at);
    let nearest = element
        .nodes
        .iter()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .map(|&own| mesh.numbers[own as usize]);
    found.extend([
        ("element".into(), to_value(&element.number)?),
        ("node".into(), to_value(&nearest)?),
    ]);
    Ok(found)
}

/// Returns nodes or elements in the order of a result, each with its number, place and value.
#[derive(Command, Deserialize)]
#[command(id = "fem.extremes", kind = Query, label = "Sorted list", output = Vec<Row>)]
struct Extremes {
    /// The study.
    #[param(Feature, only = [STUDY, DECK])]
    study: Id,
    /// The result, such as stress, displacement or temperature.
    #[param(Text)]
    field: Option<String>,
    /// The component, such as mises, xx, magnitude or z.
    #[param(Text)]
    component: Option<String>,
    /// The step or the mode, from 1. If left out, the first mode or the last step.
    #[param(Integer, positive)]
    step: Option<usize>,
    /// Which come first.
    #[param(Choice, choices = ["greatest", "least", "magnitude"], default = "greatest")]
    order: String,
    /// The most that are listed.
    #[param(Integer, positive, default = 20)]
    count: usize,
    /// Lesser values are left out.
    #[param(Number)]
    min: Option<f64>,
    /// Greater values are left out.
    #[param(Number)]
    max: Option<f64>,
}

#[derive(Serialize)]
struct Row {
    number: u32,
    at: DVec3,
    value: f64,
}

fn extremes(host: &Host, given: Extremes) -> Result<Vec<Row>> {
    let solved = Study::open(host, given.study)?.solved()?;
    let field = choose(solved.step(given.step)?, given.field.as_deref(), ANY)?;
    let (component, range) = (
        field.component(given.component.as_deref())?,
        given.min.unwrap_or(f64::MIN)..=given.max.unwrap_or(f64::MAX),
    );
    let values = field.all_rows().map(|(at, row)| (at, component.of(row)));
    let mut rows = Vec::from_iter(values.filter(|(_, value)| range.contains(value)));
    let key: fn(f64) -> f64 = match given.order.as_str() {
        "least" => |own| own,
        "magnitude" => |own| -own.abs(),
        _ => |own| -own,
    };
    rows.sort_by(|a, b| key(a.1).total_cmp(&key(b.1)));
    // A node on a joint is listed once, for the side that comes first.
    let mut is_listed = vec![false; field.rows().count()];
    rows.retain(|&(at, _)| !std::mem::replace(&mut is_listed[at], true));
    let row = |(at, value): (usize, f64)| {
        let (number, at) = solved.owner(field, at);
        Row { number, at, value }
    };
    Ok(rows.into_iter().take(given.count).map(row).collect())
}

//! Gears together: which drives which, and placing one in mesh with another.

use std::f64::consts::TAU;

use keryx_sdk::display::Mark;
use keryx_sdk::geometry::{DVec2, DVec3};
use keryx_sdk::panel::Widget;
use keryx_sdk::tool::{Event, EventType, Reply};
use keryx_sdk::{
    Command, CommandSpec, Host, Id, Kind, Map, Plugin, Result, Stored, Value, args, ensure,
    to_value,
};
use serde::{Deserialize, Serialize};

use crate::Spur;
use crate::involute::Gear;

/// Notes that one gear drives another.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "gear.pair", label = "Pair gears", output = Id, menu = "Solid/Gears")]
#[command(
    example = "cad.gear.pair{ driver = cad.gear.spur{}, driven = cad.gear.spur{ teeth = 30, at = { 50, 0, 0 } } }"
)]
struct Pair {
    /// A spur gear.
    #[param(Feature)]
    driver: Id,
    /// Another.
    #[param(Feature)]
    driven: Id,
}

impl Stored for Pair {
    const KIND: &str = "gear.pair";
    const FIELDS: &[(&str, &str)] = &[("driver", "element"), ("driven", "element")];
}

#[derive(Deserialize)]
struct Row {
    feature: Id,
    name: String,
    command: String,
    status: String,
    args: Map,
}

/// A feature keeps its formulas. Passing them to `gear.pitch` has the host work them out.
fn gears(host: &Host) -> Result<Vec<(Row, Gear)>> {
    let rows: Vec<Row> = host.call("feature.list", Value::Nil)?;
    let gears = rows
        .into_iter()
        .filter(|row| row.command == Spur::ID && row.status == "ok");
    gears
        .map(|row| {
            host.call("gear.pitch", row.args.clone().into())
                .map(|gear| (row, gear))
        })
        .collect()
}

#[derive(Serialize)]
struct Pitch {
    #[serde(flatten)]
    spur: Spur,
    diameter: f64,
}

fn pitch(_: &Host, spur: Spur) -> Result<Pitch> {
    let diameter = 2.0 * spur.gear().pitch_radius();
    Ok(Pitch { spur, diameter })
}

fn pair(host: &Host, pair: Pair) -> Result<Id> {
    let known = gears(host)?;
    let is_gear = |id| known.iter().any(|(row, _)| row.feature == id);
    ensure!(
        pair.driver != pair.driven && is_gear(pair.driver) && is_gear(pair.driven),
        "expected two spur gears"
    );
    host.add(Some(pair.driven), &pair)
}

/// Returns the contents of the gear panel.
#[derive(Command, Deserialize)]
#[command(id = "gear.panel", kind = Query, output = Vec<Widget>)]
struct Panel {}

fn panel(host: &Host, _: Panel) -> Result<Vec<Widget>> {
    let gears = gears(host)?;
    let sizes = gears.iter().map(|(row, gear)| {
        vec![
            row.name.as_str().into(),
            gear.teeth.into(),
            (2.0 * gear.pitch_radius()).into(),
        ]
    });
    let mut widgets = vec![Widget::Table {
        columns: ["Gear", "Teeth", "Pitch diameter"].map(Into::into).into(),
        rows: sizes.collect(),
    }];
    for (_, Pair { driver, driven }) in host.all()? {
        let find = |id| gears.iter().find(|(row, _)| row.feature == id);
        let (Some((first, a)), Some((second, b))) = (find(driver), find(driven)) else {
            continue;
        };
        let gap = (a.at - b.at).truncate().length() - a.pitch_radius() - b.pitch_radius();
        let meshes = gap.abs() < 0.01 * a.module
            && (a.module, a.pressure_angle) == (b.module, b.pressure_angle);
        let ratio = Value::from(f64::from(b.teeth) / f64::from(a.teeth)).plain();
        let verdict = if meshes {
            format!("ratio {ratio}")
        } else {
            "they do not mesh".into()
        };
        widgets.push(Widget::Text {
            text: format!("{} drives {}: {verdict}", first.name, second.name),
        });
    }
    widgets.push(Widget::Button {
        label: "Place a gear…".into(),
        command: "gear.place".into(),
        args: Value::Nil,
    });
    Ok(widgets)
}

fn pitch_circle(gear: Gear) -> Mark {
    let angles = (0..=120).map(|step| TAU * f64::from(step) / 120.0);
    Mark::polyline(
        angles.map(|angle| gear.at + (gear.pitch_radius() * DVec2::from_angle(angle)).extend(0.0)),
    )
    .on_top()
}

/// Returns the pitch circles as marks.
#[derive(Command, Deserialize)]
#[command(id = "gear.circles", kind = Query, output = Vec<Mark>)]
struct Circles {}

fn circles(host: &Host, _: Circles) -> Result<Vec<Mark>> {
    Ok(gears(host)?
        .into_iter()
        .map(|(_, gear)| pitch_circle(gear))
        .collect())
}

#[derive(Deserialize)]
struct Place {
    event: Event,
    width: f64,
    bore: f64,
    #[serde(flatten)]
    gear: Gear,
}

fn place(
    host: &Host,
    Place {
        event,
        width,
        bore,
        gear,
    }: Place,
) -> Result<Reply> {
    let partners: Vec<Gear> = gears(host)?.into_iter().map(|(_, other)| other).collect();
    let level = partners.first().map_or(0.0, |partner| partner.at.z);
    let cursor = event.origin + event.direction * (level - event.origin.z) / event.direction.z;
    if event.direction.z.abs() < 0.05 {
        return Ok(Reply::new("Look from above to place a gear."));
    }
    let fitting = partners
        .into_iter()
        .filter(|other| (other.module, other.pressure_angle) == (gear.module, gear.pressure_angle));
    let mates = fitting.map(|partner| partner.mate(gear, cursor));
    let nearest = mates.min_by(|a, b| a.at.distance(cursor).total_cmp(&b.at.distance(cursor)));
    let gear = nearest.unwrap_or(Gear {
        at: DVec3::round(cursor),
        ..gear
    });
    if !matches!(event.event_type, EventType::Release | EventType::Apply) {
        return Ok(Reply::new("Click to place the gear.")
            .mark(pitch_circle(gear).width(3.0))
            .mark(Mark::dots([gear.at])));
    }
    let spur = Spur {
        module: gear.module,
        teeth: gear.teeth,
        pressure_angle: gear.pressure_angle,
        width,
        bore,
        at: gear.at,
        turn: gear.turn,
    };
    Ok(Reply::finish(Spur::ID, to_value(&spur)?))
}

pub fn register(plugin: &mut Plugin) {
    // A command that borrows the parameters of another is declared by hand.
    let help = "Returns its arguments as numbers, and the pitch diameter.";
    let spec = CommandSpec::new("gear.pitch", Kind::Query, "", help);
    plugin.command(spec.params(Spur::spec().params), pitch);

    plugin.data::<Pair>();
    plugin.add(pair);

    let mut sizes = Spur::spec().params;
    sizes.retain(|param| param.name != "at" && param.name != "turn");
    let help = "Places a gear with the mouse, in mesh with the nearest one of its module.";
    let spec = CommandSpec::new("gear.place", Kind::Tool, "Place gear", help);
    plugin.command(spec.menu("Solid/Gears").params(sizes), place);

    plugin.add(panel);
    plugin.declare(
        "ui.panel",
        args! { name: "gear.train", label: "Gears", command: Panel::ID },
    );
    plugin.add(circles);
    plugin.declare(
        "ui.overlay",
        args! { name: "gear.pitch_circles", command: Circles::ID },
    );
}

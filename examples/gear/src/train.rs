//! Gears together: which drives which, and placing one in mesh with another.

use std::f64::consts::TAU;

use keryx_sdk::display::Mark;
use keryx_sdk::geometry::{DVec2, DVec3};
use keryx_sdk::panel::Widget;
use keryx_sdk::tool::{Event, EventType, Reply};
use keryx_sdk::{
    CommandSpec, Host, Id, Kind, Map, ParamSpec, ParamType, Plugin, Result, Stored, Value, args,
    ensure, from_value,
};
use serde::{Deserialize, Serialize};

use crate::involute::Gear;
use crate::{with_place, with_sizes};

#[derive(Serialize, Deserialize)]
struct Pair {
    driver: Id,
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
        .filter(|row| row.command == "gear.spur" && row.status == "ok");
    gears
        .map(|row| {
            host.call("gear.pitch", row.args.clone().into())
                .map(|gear| (row, gear))
        })
        .collect()
}

fn pitch(_: &Host, mut args: Map) -> Result<Map> {
    let gear: Gear = from_value(args.clone().into())?;
    args.insert("diameter".into(), (2.0 * gear.pitch_radius()).into());
    Ok(args)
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

fn panel(host: &Host, (): ()) -> Result<Vec<Widget>> {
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

fn circles(host: &Host, (): ()) -> Result<Vec<Mark>> {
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
    let Gear {
        module,
        teeth,
        pressure_angle,
        at,
        turn,
    } = gear;
    let args = args! { module: module, teeth: teeth, pressure_angle: pressure_angle, width: width, bore: bore, at: at, turn: turn };
    Ok(Reply::finish("gear.spur", args))
}

pub fn register(plugin: &mut Plugin) {
    let query = |id, help| CommandSpec::new(id, Kind::Query, "", help);
    plugin.command(
        with_place(query(
            "gear.pitch",
            "Returns its arguments as numbers, and the pitch diameter.",
        )),
        pitch,
    );

    plugin.data::<Pair>();
    let spec = CommandSpec::new("gear.pair", Kind::Action, "Pair gears", "Notes that one gear drives another.")
        .menu("Solid/Gears")
        .param(ParamSpec::new("driver", ParamType::Feature, "A spur gear."))
        .param(ParamSpec::new("driven", ParamType::Feature, "Another."))
        .example("cad.gear.pair{ driver = cad.gear.spur{}, driven = cad.gear.spur{ teeth = 30, at = { 50, 0, 0 } } }");
    plugin.command(spec, pair);

    let help = "Places a gear with the mouse, in mesh with the nearest one of its module.";
    plugin.command(
        with_sizes(
            CommandSpec::new("gear.place", Kind::Tool, "Place gear", help).menu("Solid/Gears"),
        ),
        place,
    );

    plugin.command(
        query("gear.panel", "Returns the contents of the gear panel."),
        panel,
    );
    plugin.declare(
        "ui.panel",
        args! { name: "gear.train", label: "Gears", command: "gear.panel" },
    );
    plugin.command(
        query("gear.circles", "Returns the pitch circles as marks."),
        circles,
    );
    plugin.declare(
        "ui.overlay",
        args! { name: "gear.pitch_circles", command: "gear.circles" },
    );
}

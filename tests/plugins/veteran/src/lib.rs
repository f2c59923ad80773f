//! Uses each part of the SDK of API level 1, and never changes. It is built with today's SDK, which shows that its
//! source still compiles, and with the frozen one, which shows that its library still loads.

use keryx_sdk::display::{Color, Mark};
use keryx_sdk::geometry::{DAffine3, DVec2, DVec3};
use keryx_sdk::panel::Widget;
use keryx_sdk::product::{Object, Product};
use keryx_sdk::tool::{Event, EventType, Reply};
use keryx_sdk::{
    Bytes, CommandSpec, Error, Floats, Host, Id, Indices, Kind, Map, ParamSpec, ParamType, Plugin, Result, ShapeHandle,
    Stored, Value, args,
};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
struct Stock {
    millimeters: f64,
}

impl Stored for Stock {
    const KIND: &str = "veteran.stock";
    const VERSION: u32 = 3;
    const FIELDS: &[(&str, &str)] = &[("millimeters", "number")];

    fn migrate(version: u32, fields: Map) -> Result<Map> {
        let (old, new, factor) = if version == 1 { ("feet", "inches", 12.0) } else { ("inches", "millimeters", 25.4) };
        Ok(Map::from([(new.into(), (Value::Map(fields).get(old).as_number().unwrap_or_default() * factor).into())]))
    }
}

#[derive(Deserialize)]
struct Peg {
    on: Value,
    height: f64,
}

fn peg(host: &Host, Peg { on, height }: Peg) -> Result<ShapeHandle> {
    host.progress(0.0, "Pegging")?;
    let rim = host.offset(on, -1.0, None)?;
    let peg = host.call("shape.extrude", args! { shape: rim, height: height })?;
    host.transformed(peg, DAffine3::from_translation(DVec3::Z))
}

#[derive(Serialize)]
struct Survey {
    numbers: Vec<f64>,
    points: Floats,
    triangles: Indices,
}

fn survey(host: &Host, (): ()) -> Result<Survey> {
    let ball: ShapeHandle = host.call("shape.sphere", args! { radius: 5 })?;
    let line: ShapeHandle = host.call("shape.polyline", args! { points: [[-9, 3, 0], [9, 3, 0]] })?;
    let numbers = vec![
        host.length(line)?,
        host.curve_at(line, 0.25)?.point.x,
        host.surface_at(ball, DVec2::splat(0.5))?.curvatures.unwrap_or_default()[0],
        host.closest(ball, DVec3::new(0.0, 8.0, 0.0))?.distance,
        host.distance(DVec3::new(0.0, 7.0, 0.0), line)?.distance,
        host.intersect(line, ball)?.points[1].x,
        host.project(DVec3::new(0.0, 3.0, 9.0), ball, Some(DVec3::Z))?.points[0].z,
    ];
    let cube: ShapeHandle = host.call("shape.box", args! { size: [1, 1, 1] })?;
    let mesh = host.mesh(cube, 0.1)?;
    Ok(Survey { numbers, points: mesh.points, triangles: mesh.triangles })
}

fn cut_stock(host: &Host, (): ()) -> Result<Vec<f64>> {
    host.add(None, &Stock { millimeters: 2.0 })?;
    let cut = |(id, stock): (Id, Stock)| {
        host.set(id, &Stock { millimeters: stock.millimeters - 1.0 })?;
        Ok(host.get::<Stock>(id)?.millimeters)
    };
    host.all()?.into_iter().map(cut).collect()
}

#[derive(Deserialize)]
struct Path {
    path: String,
}

fn read(host: &Host, Path { path }: Path) -> Result<Product> {
    let text: String = host.call("text.read", args! { path: path })?;
    let side: f64 = text.trim().parse().map_err(Error::new)?;
    let shape: keryx_sdk::ShapeHandle = host.call("shape.box", args! { size: [side; 3] })?;
    Ok(Product::of(vec![Object::new("cube", vec![shape.into()], Vec::new())]))
}

#[derive(Deserialize)]
struct Write {
    product: Product,
}

#[derive(Deserialize)]
struct Poke {
    event: Event,
    state: Option<DVec3>,
}

/// A drag from one place on the model to another gives a ball.
fn poke(_: &Host, Poke { event, state }: Poke) -> Result<Reply> {
    Ok(match (event.event_type, state, event.point) {
        (EventType::Press, _, Some(center)) => Reply::new("Drag out the radius.").state(center),
        (EventType::Drag, Some(center), Some(rim)) => {
            Reply::new("Let go.").state(center).mark(Mark::segments([[center, rim]]))
        }
        (EventType::Release, Some(center), Some(rim)) => {
            Reply::finish("solid.sphere", args! { at: center, radius: center.distance(rim).round() })
        }
        _ => Reply::new("Press on the model."),
    })
}

fn marks(host: &Host, (): ()) -> Result<Vec<Mark>> {
    Ok(vec![
        Mark::shape(host.call("shape.sphere", args! { radius: 1 })?).color(Color([200, 0, 0, 128])),
        Mark::triangles(Floats::from(vec![0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 9.0, 0.0]), Indices::from(vec![1, 2, 3])),
        Mark::label(DVec3::ZERO, "Origin"),
    ])
}

fn register(plugin: &mut Plugin) {
    let spec = |id, kind| CommandSpec::new(id, kind, "", "For the tests.");
    let path = || ParamSpec::new("path", ParamType::InputFile, "");
    let on = ParamSpec::new("on", ParamType::Edges, "").only(&["circle"]).range(1.0, 1.0);
    let height = ParamSpec::new("height", ParamType::Length, "").positive().or(3);
    plugin.command(spec("veteran.peg", Kind::Feature).param(on).param(height), peg);
    plugin.command(spec("veteran.survey", Kind::Query), survey);
    plugin.data::<Stock>();
    plugin.command(spec("veteran.cut_stock", Kind::Action), cut_stock);
    plugin.command(spec("veteran.saved", Kind::Query).param(path()), |host, Path { path }| {
        host.warn(&format!("saw {path}"))
    });

    plugin.command(spec("veteran.read", Kind::Step).param(path()), read);
    let any = |name| ParamSpec::new(name, ParamType::Any, "").optional();
    let write = spec("veteran.write", Kind::Step).param(any("product")).param(any("name")).param(any("unit"));
    plugin.command(write, |_, Write { product }| Ok(Bytes(product.objects[0].bodies.len().to_string().into())));

    plugin.command(spec("veteran.poke", Kind::Tool).menu("Veteran"), poke);
    plugin.command(spec("veteran.marks", Kind::Query), marks);
    plugin.declare("ui.overlay", args! { name: "veteran.landmarks", command: "veteran.marks" });
    plugin.command(spec("veteran.panel", Kind::Query), |host, ()| {
        let button =
            Widget::Button { label: "Cut the stock".into(), command: "veteran.cut_stock".into(), args: args! {} };
        Ok(vec![Widget::Text { text: format!("{} bars", host.all::<Stock>()?.len()) }, button])
    });
    plugin.declare("ui.panel", args! { name: "veteran.store", command: "veteran.panel" });
}

keryx_sdk::export_plugin!(veteran, include_str!("../plugin.toml"), register);

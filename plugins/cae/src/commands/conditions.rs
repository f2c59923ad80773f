//! Supports, loads, properties and sizes. Each is a feature that checks its arguments and keeps them.

use keryx_sdk::ParamType::{Any, Direction, Edges, Geometry, Integer, Length, Number, Text, Vector};
use keryx_sdk::{Context, Host, Map, ParamSpec, Plugin, Result, Value, ensure, error, from_value};
use keryx_toolkit::ui::{choice, param};

use super::{feature, keep_in_study, material, the_study};
use crate::study::materials::{self, number, settle};
use crate::study::{Units, axes, profile};

/// By their menus.
pub const VERBS: [&[&str]; 5] = [
    &["fix", "slide", "displace"],
    &["force", "moment", "pressure", "gravity"],
    &["temperature", "convection", "flux", "heat"],
    &["material", "shell", "beam"],
    &["refine", "divide"],
];

/// Each takes the place of the named material's own.
const PROPERTIES: [(&str, &str); 8] = [
    ("young", "Young's modulus, in MPa."),
    ("poisson", "Poisson's ratio."),
    ("density", "In kg/m³."),
    ("expansion", "The strain for each degree."),
    ("conductivity", "In W/(m K)."),
    ("specific_heat", "In J/(kg K)."),
    ("yield", "The stress at which it yields, in MPa."),
    ("tangent", "The slope of stress over strain beyond that, in MPa."),
];

fn on(own: impl IntoIterator<Item = ParamSpec>) -> Vec<ParamSpec> {
    let places = [
        param("nodes", Any, "In place of that, the numbers of nodes.").optional(),
        param("elements", Any, "Or the numbers of elements.").optional(),
    ];
    let on = param("on", Geometry, "Faces, edges, vertices or bodies; or a point, for the node or element there.")
        .optional();
    [the_study(), on].into_iter().chain(own).chain(places).collect()
}

pub fn register(plugin: &mut Plugin) {
    let number = |name: &str, help: &str| param(name, Number, help);
    let size = |name: &str, help: &str| param(name, Length, help).positive();
    let total = |help: &str| param("total", Any, help).or([0.0; 3]);
    let along = || param("axes", Text, "Those along which it is held.").or("xyz");
    let turns = param(
        "turns",
        Text,
        "The axes about which shells and beams are held, or none. If left out, they are clamped where all three axes are held.",
    );
    let normal = param("normal", Direction, "Of a plane of symmetry; that of the faces if left out.").optional();
    let beam = [
        choice("profile", &["rectangle", "round", "box", "i"], "Its cross section."),
        size("width", "Or the diameter."),
        size("height", "The width if left out.").optional(),
        size("wall", "Of a tube or a box, or an I's web.").optional(),
        size("flange", "At the top and the bottom; the wall if left out.").optional(),
        param("up", Direction, "Where its height points.").or("z"),
    ];
    let gravity = vec![
        the_study(),
        param("direction", Direction, "Where things fall.").or("-z"),
        number("value", "In m/s², and the earth's if left out. A deck needs it, in its own units.").optional(),
    ];
    let properties = PROPERTIES.map(|(name, help)| number(name, help).optional());
    let properties = [material().optional()].into_iter().chain(properties);
    let all = [
        ("fix", "Fix", "Holds something still.", on([along(), turns.optional()])),
        ("slide", "Slide", "Lets something move only along a face, or in a plane of symmetry.", on([normal])),
        (
            "displace",
            "Displace",
            "Moves something by a given amount, and holds it there.",
            on([param("by", Vector, "How far."), along()]),
        ),
        ("force", "Force", "Spreads a force evenly. Its total is in N.", on([total("Along X, Y and Z, in N.")])),
        (
            "moment",
            "Moment",
            "Twists or bends something. Its total is in N·mm.",
            on([total("About X, Y and Z, in N·mm.")]),
        ),
        (
            "pressure",
            "Pressure",
            "Presses on faces, against their normals, or on the edges of sheets. Its value is in MPa.",
            on([number("value", "In MPa.")]),
        ),
        ("gravity", "Gravity", "Loads everything with its weight.", gravity),
        ("temperature", "Temperature", "Holds something at a temperature, in °C.", on([number("value", "In °C.")])),
        ("flux", "Heat flux", "Lets heat into faces, in W/m².", on([number("value", "In W/m².")])),
        (
            "heat",
            "Heat source",
            "Spreads a power evenly, as through a body. Its total is in W.",
            on([number("total", "In W.")]),
        ),
        (
            "convection",
            "Convection",
            "Lets faces exchange heat with a fluid.",
            on([
                number("film", "The coefficient, in W/(m² K).").positive(),
                number("ambient", "The fluid's temperature, in °C.").or(20),
            ]),
        ),
        (
            "material",
            "Study material",
            "Gives some bodies or elements a material of their own; all, if none is named.",
            on(properties),
        ),
        (
            "shell",
            "Shell section",
            "Gives some faces a thickness of their own.",
            on([size("thickness", "Half of it lies on each side.")]),
        ),
        ("beam", "Beam", "Makes beams of wires, or of edges.", on(beam)),
        (
            "refine",
            "Refine",
            "Makes the elements smaller near something.",
            vec![
                the_study(),
                param("on", Geometry, "Faces, edges, vertices or a point."),
                size("size", "Of the elements there."),
            ],
        ),
        (
            "divide",
            "Divide",
            "Sets how many elements lie along edges, and in a mapped mesh, along those opposite.",
            vec![the_study(), param("on", Edges, "The edges."), param("count", Integer, "Along each.").range(1.0, 1e4)],
        ),
    ];
    for (verb, label, help, params) in all {
        match verb {
            "gravity" => plugin
                .command(feature(verb, label, help, params), |host, args| keep_in_study(host, "fem.condition", args)),
            "force" | "moment" => {
                plugin.command(feature(verb, label, help, params), |host, args| condition(host, args, true))
            }
            "material" => plugin.command(feature(verb, label, help, params), own_material),
            _ => plugin.command(feature(verb, label, help, params), |host, args| condition(host, args, false)),
        }
    }
}

/// From a list, one number, or a text such as `4, 7, 12`.
fn numbers(given: &Value) -> Result<Value> {
    let items = match given {
        Value::Text(text) => {
            text.split([',', ' ']).filter(|own| !own.is_empty()).map(Value::number_or_formula).collect()
        }
        Value::List(_) => given.clone(),
        one => Value::from_iter([one.clone()]),
    };
    let whole = from_value::<Vec<u32>>(items).ok().filter(|own| !own.is_empty());
    keryx_sdk::to_value(&whole.ok_or_else(|| error!("expected whole numbers, not {given}"))?)
}

fn vector(host: &Host, given: &Value) -> Result<Value> {
    let named = ["x", "y", "z"].map(|own| given.get(own).clone());
    let parts = if matches!(given, Value::Map(_)) { &named[..] } else { given.items() };
    ensure!(parts.len() == 3, "expected three numbers, as in {{ 10, 20, 30 }}, not {given}");
    parts.iter().map(|own| number(host, own)).collect()
}

fn own_material(host: &Host, mut args: Map) -> Result<()> {
    let mut table = match args.remove("material") {
        Some(Value::Map(own)) => own,
        name => Map::from_iter(name.map(|own| ("like".into(), own))),
    };
    table.extend(PROPERTIES.iter().filter_map(|own| args.remove_entry(own.0)));
    ensure!(!table.is_empty(), "material must be given");
    args.insert("material".into(), table.into());
    condition(host, args, false)
}

fn condition(host: &Host, mut args: Map, is_vector: bool) -> Result<()> {
    let places = ["on", "nodes", "elements"].into_iter().filter(|&own| args.contains_key(own)).count();
    ensure!(places == 1 || places == 0 && args.contains_key("material"), "one of on, nodes and elements must be given");
    args.remove("on");
    let is_deck = || {
        Ok::<_, keryx_sdk::Error>(
            host.call::<Value>("result.get", keryx_sdk::args! { feature: args["study"].clone() })?
                .get("order")
                .is_nil(),
        )
    };
    let units = if is_deck()? { Units::AS_GIVEN } else { Units::OURS };
    ensure!(
        units == Units::OURS || !args.contains_key("size") && !args.contains_key("count"),
        "study: a deck cannot be meshed again"
    );
    for (name, given) in &mut args {
        match name.as_str() {
            "nodes" | "elements" => *given = numbers(given).context(name)?,
            "total" if is_vector => *given = vector(host, given).context(name)?,
            "axes" | "turns" => drop(axes(given).context(name)?),
            "material" => {
                drop(settle(host, given).and_then(|()| materials::material(host, given, units)).context(name)?)
            }
            _ => {}
        }
    }
    args.contains_key("profile").then(|| profile(&args.clone().into())).transpose()?;
    keep_in_study(host, "fem.condition", args)
}

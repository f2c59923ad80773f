//! A condition, and what it is on.

use glam::DVec3;
use keryx_sdk::{Host, Id, Map, Result, Value, args, from_value};
use keryx_toolkit::features::Feature;
use serde::Serialize;
use serde::de::DeserializeOwned;

#[derive(Serialize)]
pub enum Target {
    Everything,
    /// Faces, edges or vertices.
    References(Vec<Value>),
    Bodies(Vec<Id>),
    /// The node that is nearest, or the element that is there.
    Point(DVec3),
    Nodes(Vec<u32>),
    Elements(Vec<u32>),
}

#[derive(Serialize)]
pub struct Condition<'a> {
    #[serde(skip)]
    pub feature: &'a Feature,
    pub verb: &'a str,
    pub values: Value,
    pub target: Target,
}

impl Target {
    pub fn new(host: &Host, on: Option<&Value>, values: &Value) -> Result<Self> {
        let numbers = |name: &str| from_value::<Option<Vec<u32>>>(values.get(name).clone());
        let items = on.map_or(&[][..], Value::items);
        Ok(match (items.first(), numbers("nodes")?, numbers("elements")?) {
            (_, Some(nodes), _) => Self::Nodes(nodes),
            (_, _, Some(elements)) => Self::Elements(elements),
            (None, ..) => Self::Everything,
            (Some(Value::Map(_)), ..) => Self::References(items.to_vec()),
            (Some(first), ..) if first.as_id().is_some() => {
                Self::Bodies(items.iter().filter_map(Value::as_id).collect())
            }
            _ => {
                let each = items.iter().map(|own| host.call::<Value>("param.evaluate", args! { value: own.clone() }));
                Self::Point(from_value(each.collect::<Result<Value>>()?)?)
            }
        })
    }
}

impl<'a> Condition<'a> {
    pub fn new(host: &Host, feature: &'a Feature) -> Result<Self> {
        let mut values: Map = from_value(feature.values(host)?)?;
        values.remove("study");
        let (values, verb) = (Value::from(values), feature.command.trim_start_matches("fem."));
        Ok(Self { feature, verb, target: Target::new(host, feature.args.get("on"), &values)?, values })
    }

    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        from_value(self.values.get(name).clone())
    }

    pub fn is_for_heat(&self) -> bool {
        ["temperature", "flux", "heat", "convection"].contains(&self.verb)
    }

    pub fn is_support(&self) -> bool {
        ["fix", "slide", "displace"].contains(&self.verb)
    }

    pub fn is_load(&self) -> bool {
        ["force", "moment", "pressure", "gravity"].contains(&self.verb)
    }
}

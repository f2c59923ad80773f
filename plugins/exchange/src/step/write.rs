use keryx_sdk::product::{Placement, Product};
use keryx_sdk::{Bytes, Error, Host, Result, args, error};
use serde::Deserialize;

use super::bridge::ffi::{self, Brep, Child, Node};
use super::text;

/// Our name for each unit, and the translator's.
pub const UNITS: [(&str, &str); 6] =
    [("mm", "MM"), ("cm", "CM"), ("m", "M"), ("um", "UM"), ("in", "INCH"), ("ft", "FT")];

#[derive(Deserialize)]
pub struct Write {
    product: Product,
    name: String,
    unit: String,
}

/// The translator writes text outside ASCII as raw bytes, and breaks lines inside it. So it is given a number for
/// each name, and the names are put in afterwards.
#[derive(Default)]
struct Names(Vec<String>);

impl Names {
    fn stand_in(&mut self, name: String) -> String {
        self.0.push(name);
        format!("@{}", self.0.len() - 1)
    }

    fn fill_in(&self, step: &str) -> String {
        let mut pieces = step.split("'@");
        let mut out = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let name = |(number, rest): (&str, _)| Some((self.0.get(number.parse::<usize>().ok()?)?, rest));
            match piece.split_once('\'').and_then(name) {
                Some((name, rest)) => out.extend([&text::quoted(name), rest]),
                None => out.extend(["'@", piece]),
            }
        }
        out
    }
}

pub fn write(host: &Host, Write { product, name, unit }: Write) -> Result<Bytes> {
    let (_, unit) = UNITS.iter().find(|(ours, _)| *ours == unit).ok_or_else(|| error!("STEP has no unit {unit}"))?;
    let mut names = Names::default();
    let mut nodes = Vec::new();
    for object in product.objects {
        let brep = |shape| host.call("shape.to_brep", args! { shape: shape }).map(|Bytes(bytes)| Brep { bytes });
        let child = |Placement { object, name, transform }| Child {
            node: object.wrapping_sub(1),
            name: names.stand_in(name),
            transform,
        };
        nodes.push(Node {
            shapes: object.shapes.into_iter().map(brep).collect::<Result<_>>()?,
            children: object.placements.into_iter().map(child).collect(),
            name: names.stand_in(object.name),
            external: String::new(),
        });
    }
    let step = ffi::write(&nodes, &names.stand_in(name), unit).map_err(Error::new)?;
    Ok(Bytes(names.fill_in(&step).into_bytes()))
}

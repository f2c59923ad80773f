//! The neutral model as a JSON file. A shape is its position in a list of B-reps.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use keryx_sdk::product::{Outcome, Product, Report, Written};
use keryx_sdk::{Bytes, Command, Error, Host, Plugin, Result, ShapeHandle, args, ensure, error};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::reading::{self, Source};

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Brep {
    /// The kernel trusts the bytes that it is given.
    xxh3: String,
    base64: String,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    keryx_neutral: u32,
    product: Product,
    #[serde(default)]
    shapes: Vec<Brep>,
}

/// Gives a product as a file, for file.export.
#[derive(Command, Deserialize)]
#[command(id = "neutral.write", kind = Step, label = "Write neutral file", output = Written)]
struct Write {
    /// The parts and assemblies.
    #[param(Any)]
    product: Product,
    /// As for file.export.
    #[param(Boolean, default = true, label = "PMI")]
    pmi: bool,
}

pub fn register(plugin: &mut Plugin) {
    plugin.command(
        reading::spec("neutral.read", "Read neutral file", &[]),
        |host, given| reading::read(host, given, parse),
    );
    plugin.add(write);
}

fn handles(product: &mut Product) -> impl Iterator<Item = &mut ShapeHandle> {
    product
        .objects
        .iter_mut()
        .flat_map(|object| &mut object.bodies)
        .filter_map(|body| body.shape.as_mut())
}

fn counted(product: &Product, outcome: Outcome) -> Report {
    let mut report = Report::default();
    report.count(outcome, "object", product.objects.len());
    report.count(
        outcome,
        "body",
        product
            .objects
            .iter()
            .map(|object| object.bodies.len())
            .sum(),
    );
    report
}

fn write(host: &Host, Write { mut product, pmi }: Write) -> Result<Written> {
    if !pmi {
        crate::writing::drop_pmi(&mut product);
    }
    let (mut shapes, report) = (Vec::new(), counted(&product, Outcome::Written));
    for handle in handles(&mut product) {
        let Bytes(bytes) = host.call("shape.to_brep", args! { shape: *handle })?;
        shapes.push(Brep {
            xxh3: format!("{:016x}", xxh3_64(&bytes)),
            base64: STANDARD.encode(bytes),
        });
        handle.0 = shapes.len() as u64;
    }
    Ok(Written::new(
        serde_json::to_vec(&File {
            keryx_neutral: VERSION,
            product,
            shapes,
        })
        .map_err(Error::new)?,
        report,
    ))
}

pub fn parse(source: &Source, bytes: &[u8]) -> Result<Product> {
    #[derive(Deserialize)]
    struct Heading {
        keryx_neutral: u32,
    }
    let text = source.text(bytes, &mut Report::default())?;
    let Heading {
        keryx_neutral: version,
    } = serde_json::from_str(&text).map_err(Error::new)?;
    ensure!(
        version <= VERSION,
        "it is of version {version}, which needs a later Keryx"
    );
    let File {
        mut product,
        shapes,
        ..
    } = serde_json::from_str(&text).map_err(Error::new)?;
    let mut loaded = Vec::new();
    for (number, Brep { xxh3, base64 }) in (1..).zip(shapes) {
        let is_whole = |bytes: &Vec<u8>| u64::from_str_radix(&xxh3, 16) == Ok(xxh3_64(bytes));
        let bytes = STANDARD
            .decode(base64)
            .ok()
            .filter(is_whole)
            .ok_or_else(|| error!("shape {number} is damaged"))?;
        loaded.extend(
            source
                .host
                .map(|host| {
                    host.call::<ShapeHandle>("shape.from_brep", args! { data: Bytes(bytes) })
                })
                .transpose()?,
        );
    }
    for handle in handles(&mut product) {
        *handle = *loaded
            .get((handle.0 as usize).wrapping_sub(1))
            .ok_or_else(|| error!("shape {} is damaged", handle.0))?;
    }
    product.report = counted(&product, Outcome::Read);
    Ok(product)
}

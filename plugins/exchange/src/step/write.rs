use keryx_sdk::product::{Body, Finding, Outcome, Pmi, Report, Target, Written};
use keryx_sdk::{Bytes, Error, Host, Result, ShapeHandle, args, ensure, to_value};

use super::pmi_read::Unplaced;
use super::pmi_write::with_callouts;
use super::record::quoted;
use super::scan::scan;
use crate::bridge::ffi::{self, Child, Document, Item, Lump, Node};
use crate::writing::{Writing, drop_pmi, losses, packed};

/// Our name for each, and the translator's.
pub const SCHEMAS: [(&str, &str); 3] = [
    ("ap214", "AP214IS"),
    ("ap203", "AP203"),
    ("ap242", "AP242DIS"),
];
/// Colors and layers came with the second edition.
const AP203: &str =
    "AP203_CONFIGURATION_CONTROLLED_3D_DESIGN_OF_MECHANICAL_PARTS_AND_ASSEMBLIES_MIM_LF";

/// The translator writes text outside ASCII as raw bytes, and breaks lines inside it. So it is given a number for
/// each name, and the names are put in afterwards.
struct Names {
    all: Vec<String>,
    numbers: std::collections::HashMap<String, usize>,
    /// Of the main file, which those of the parts are named for.
    stem: String,
}

impl Names {
    fn stand_in(&mut self, name: &str) -> String {
        let number = *self.numbers.entry(name.into()).or_insert(self.all.len());
        self.all
            .extend((number == self.all.len()).then(|| name.into()));
        format!("@{number}")
    }

    fn layer(&mut self, layer: &Option<String>) -> String {
        layer
            .as_ref()
            .map(|name| self.stand_in(name))
            .unwrap_or_default()
    }

    /// For what follows the mark: a number, or the name that the translator has made of one for a file.
    fn meant(&self, word: &str) -> Option<String> {
        match word.strip_suffix(".stp") {
            Some(number) => Some(format!("{}-{number}.stp", self.stem)),
            None => self.all.get(word.parse::<usize>().ok()?).cloned(),
        }
    }

    fn fill_in(&self, step: &str) -> String {
        let mut pieces = step.split("'@");
        let mut out = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            match piece
                .split_once('\'')
                .and_then(|(word, rest)| Some((self.meant(word)?, rest)))
            {
                Some((name, rest)) => out.extend([&quoted(&name), rest]),
                None => out.extend(["'@", piece]),
            }
        }
        out
    }
}

fn lump(host: &Host, body: &Body, names: &mut Names) -> Result<Option<Lump>> {
    let shape: ShapeHandle = match body.shape {
        Some(shape) => shape,
        None if body.curves.is_empty() => return Ok(None),
        None => host.call(
            "shape.from_curves",
            args! { curves: to_value(&body.curves)? },
        )?,
    };
    let (Bytes(brep), mut face_colors) = (
        host.call("shape.to_brep", args! { shape: shape })?,
        Vec::new(),
    );
    for (own, &face) in body
        .face_colors
        .iter()
        .flat_map(|own| own.faces.iter().map(move |face| (own, face)))
    {
        if (1..=brep.len()).contains(&(face as usize)) {
            face_colors.resize(face_colors.len().max(face as usize), 0);
            face_colors[face as usize - 1] = packed(Some(own.color));
        }
    }
    Ok(Some(Lump {
        brep,
        layer: names.layer(&body.layer),
        color: packed(body.color),
        face_colors,
        items: body.pmi.iter().flat_map(items_of).collect(),
    }))
}

/// The first face of its body, which tells its part, and then all that it is on.
fn items_of(pmi: &Pmi) -> Vec<Item> {
    let item = |is_face: bool, position: u32| Item {
        entity: 0,
        is_face,
        position,
    };
    let mut items = vec![item(true, 1)];
    for target in [&pmi.on, &pmi.to] {
        items.extend(target.faces.iter().map(|&position| item(true, position)));
        items.extend(target.edges.iter().map(|&position| item(false, position)));
    }
    items
}

/// A file's text with the callouts whose bodies are in it. `entities` are those of [`items_of`] each.
fn with_pmi(
    text: String,
    all: &[&Pmi],
    mut entities: &[u64],
    report: &mut Report,
) -> Result<String> {
    let mut callouts = Vec::new();
    for &pmi in all {
        let mut take = |count: usize| entities.split_off(..count).unwrap_or_default().to_vec();
        let count = |target: &Target| target.faces.len() + target.edges.len();
        let (first_face, on, to) = (take(1), take(count(&pmi.on)), take(count(&pmi.to)));
        let Some(&face) = first_face.first().filter(|&&face| face > 0) else {
            continue;
        };
        match on.contains(&0) || to.contains(&0) {
            true => report.add(Finding::new(
                Outcome::Skipped,
                &pmi.name,
                0,
                "it is on no face or edge",
            )),
            false => callouts.push((
                face,
                Unplaced {
                    pmi: pmi.clone(),
                    on,
                    to,
                },
            )),
        }
    }
    report.count(Outcome::Written, "PMI", callouts.len());
    match callouts.is_empty() {
        true => Ok(text),
        false => with_callouts(&text, &scan(&text, &mut Report::default())?, &callouts),
    }
}

pub fn write(host: &Host, mut given: Writing) -> Result<Written> {
    if !given.pmi {
        drop_pmi(&mut given.product);
    }
    let (unit, product) = (given.unit()?, &given.product);
    let mut report = losses(product, &["meshes", "annotation", "groups", "attributes"]);
    let stem = given
        .name
        .rsplit_once('.')
        .map_or(&given.name[..], |own| own.0)
        .into();
    let (mut names, mut nodes, mut positions) = (
        Names {
            all: Vec::new(),
            numbers: Default::default(),
            stem,
        },
        Vec::new(),
        Vec::new(),
    );
    for object in &product.objects {
        let mut node = Node {
            name: names.stand_in(&object.name),
            ..Node::default()
        };
        for body in &object.bodies {
            node.lumps.extend(lump(host, body, &mut names)?);
        }
        for own in &object.placements {
            let Some(position) = positions[own.object - 1] else {
                continue;
            };
            let (name, layer) = (names.stand_in(&own.name), names.layer(&own.layer));
            node.children.push(Child {
                node: position,
                name,
                transform: own.transform,
                color: packed(own.color),
                layer,
            });
        }
        report.count(Outcome::Written, "body", node.lumps.len());
        report.count(Outcome::Written, "placement", node.children.len());
        let is_filled = !node.lumps.is_empty() || !node.children.is_empty();
        positions.push(is_filled.then_some(nodes.len()));
        nodes.extend(is_filled.then_some(node));
    }
    ensure!(
        positions.last().is_some_and(Option::is_some),
        "there are no exact faces or curves to export"
    );
    let splits = given.split && nodes.len() > 1;
    let hidden_layers = product
        .hidden_layers
        .iter()
        .map(|name| names.stand_in(name))
        .collect();
    let document = Document {
        nodes,
        roots: Vec::new(),
        hidden_layers,
        faults: Vec::new(),
        has_unit: true,
    };
    let bodies = product.objects.iter().flat_map(|object| &object.bodies);
    let mut callouts = Vec::from_iter(
        bodies
            .filter(|body| body.shape.is_some())
            .flat_map(|body| &body.pmi),
    );
    let variant = if given.any_variant && !callouts.is_empty() {
        "ap242"
    } else {
        &given.variant
    };
    let schema = SCHEMAS
        .iter()
        .find(|schema| schema.0 == variant)
        .unwrap_or(&SCHEMAS[0])
        .1;
    if variant != "ap242" && !callouts.is_empty() {
        report.add(Finding::new(
            Outcome::Skipped,
            "PMI",
            0,
            "only the variant ap242 holds tolerances",
        ));
        callouts.clear();
    }
    let mut written = Written::new(Vec::new(), report);
    for file in ffi::write_step(
        &document,
        &names.stand_in(&given.name),
        unit.in_kernel,
        schema,
        splits,
    )
    .map_err(Error::new)?
    {
        let is_styled = file.text.contains("STYLED_ITEM(")
            || file.text.contains("PRESENTATION_LAYER_ASSIGNMENT(");
        let text = if is_styled {
            file.text.replacen("CONFIG_CONTROL_DESIGN", AP203, 1)
        } else {
            file.text
        };
        let text = with_pmi(
            names.fill_in(&text),
            &callouts,
            &file.entities,
            &mut written.report,
        )?;
        let bytes = Bytes(text.into_bytes());
        match file
            .name
            .strip_prefix('@')
            .and_then(|word| names.meant(word))
        {
            Some(name) => drop(written.companions.insert(name, bytes)),
            None => written.data = bytes,
        }
    }
    Ok(written)
}

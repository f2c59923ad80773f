//! A sheet as a product, for the plugin that writes DXF.

use std::collections::BTreeMap;

use keryx_sdk::display::Color;
use keryx_sdk::product::{Body, LINE_TYPE, Note, Object, Product, Written};
use keryx_sdk::{Host, Result, args, to_value};

use super::{WriteDxf, ink};
use crate::figure::{Label, Pen};
use crate::layout::{Layer, Layout};

fn body(all: &mut BTreeMap<(Layer, Pen), Body>, layer: Layer, pen: Pen) -> &mut Body {
    all.entry((layer, pen)).or_insert_with(|| {
        let name = match (layer, pen) {
            (Layer::Edges, Pen::Thin) => "Tangent".into(),
            (Layer::Edges, pen) => format!("{pen:?}"),
            (layer, _) => format!("{layer:?}"),
        };
        let line_type = [
            (Pen::Hidden, "dashed"),
            (Pen::Center, "center"),
            (Pen::Phantom, "phantom"),
        ]
        .into_iter()
        .find(|own| own.0 == pen);
        let (mut body, [red, green, blue]) = (Body::default(), ink(layer));
        body.attributes
            .extend(line_type.map(|own| (LINE_TYPE.into(), own.1.into())));
        (body.layer, body.color) = (
            Some(name.to_uppercase()),
            (layer == Layer::Dangling).then_some(Color([red, green, blue, 0xFF])),
        );
        body
    })
}

pub fn write(host: &Host, layout: &Layout, given: &WriteDxf) -> Result<Vec<u8>> {
    let mut bodies = BTreeMap::new();
    for entry in &layout.entries {
        let view = entry
            .item
            .as_ref()
            .and_then(|item| layout.open.view(item.view()?).ok());
        for (layer, figure) in &entry.drawn.parts {
            let mut note = Note::default();
            (note.texts, note.hatches) = (
                figure.labels.iter().map(Label::as_text).collect(),
                figure.hatches.clone(),
            );
            note.dimension = figure.dimension.clone();
            note.scale = view
                .map(|view| view.scale)
                .filter(|scale| *scale != 1.0 && note.dimension.is_some());
            for (pen, curve) in &figure.strokes {
                let curves = if note.dimension.is_some() {
                    &mut note.curves
                } else {
                    &mut body(&mut bodies, *layer, *pen).curves
                };
                curves.add(curve.clone(), 0);
            }
            if note != Note::default() {
                body(&mut bodies, *layer, Pen::Thin).notes.push(note);
            }
        }
    }
    let product = to_value(&Product::of(vec![Object::new(
        &given.sheets.name,
        bodies.into_values().collect(),
        Vec::new(),
    )]))?;
    let options = args! { product: product, name: given.sheets.name.as_str(), variant: given.variant.clone(), binary: given.binary };
    Ok(host.call::<Written>("dxf.write", options)?.data.0)
}

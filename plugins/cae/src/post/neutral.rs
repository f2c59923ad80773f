//! The form in which scripts and plugins give and take meshes and results.

use glam::DVec3;
use keryx_sdk::{Context, Floats, Indices, Result, ensure, error};
use serde::{Deserialize, Serialize};

use crate::deck::Deck;
use crate::model::results::{Field, On, Results, Step};
use crate::model::{Mesh, Shape};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Block {
    shape: Shape,
    /// Positions among the points, from 1, one element after another.
    nodes: Indices,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Values {
    name: String,
    #[serde(default)]
    on: On,
    values: Floats,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Stage {
    value: Option<f64>,
    fields: Vec<Values>,
}

#[derive(Serialize)]
pub struct Neutral {
    points: Floats,
    elements: Vec<Block>,
    steps: Vec<Stage>,
}

pub fn read_mesh(points: &[f64], blocks: &[Block]) -> Result<Deck> {
    let (mut deck, mut count) = (Deck::default(), 0);
    ensure!(
        points.len().is_multiple_of(3) && points.iter().all(|own| own.is_finite()),
        "points: expected three numbers for each"
    );
    (1..)
        .zip(points.chunks(3))
        .try_for_each(|(number, own)| deck.add_node(number, DVec3::from_slice(own)).map(drop))?;
    for (shape, nodes) in blocks.iter().flat_map(|own| {
        own.nodes
            .chunks(own.shape.node_count())
            .map(|nodes| (own.shape, nodes))
    }) {
        count += 1;
        ensure!(
            shape != Shape::Line3,
            "elements: {} is not supported",
            shape.name()
        );
        let nodes = nodes
            .iter()
            .map(|&own| deck.node(own))
            .collect::<Result<_>>();
        nodes
            .and_then(|nodes| deck.add_element(count, shape, nodes))
            .context("elements")?;
    }
    deck.finish()
}

pub fn read_steps(mesh: &Mesh, stages: Vec<Stage>) -> Result<Results> {
    let mut forms = std::collections::HashMap::new();
    let mut field = |Values { name, on, values }: Values| {
        let count = if on == On::Nodes {
            mesh.points.len()
        } else {
            mesh.elements.len()
        };
        let width = super::ANY
            .iter()
            .copied()
            .find(|&own| own * count == values.len() && (own < 12 || on == On::Elements));
        let width = width.ok_or_else(|| {
            error!(
                "{name}: expected 1, 3 or 6 numbers for each of {count}, not {} in all",
                values.len()
            )
        })?;
        ensure!(
            values.iter().all(|own| own.is_finite()),
            "{name}: a number is not finite"
        );
        ensure!(
            !name.is_empty() && name.len() <= 64 && !name.contains(char::is_control),
            "name: expected a few words"
        );
        let is_alike = *forms.entry(name.clone()).or_insert((on, width)) == (on, width);
        ensure!(is_alike, "{name}: it must be of one form in all steps");
        Ok(Field {
            name,
            on,
            width,
            values: values.to_vec(),
        })
    };
    let step = |(at, own): (u32, Stage)| {
        ensure!(!own.fields.is_empty(), "fields must be given");
        Ok(Step {
            value: own.value.unwrap_or(at.into()),
            fields: own
                .fields
                .into_iter()
                .map(&mut field)
                .collect::<Result<_>>()?,
        })
    };
    Ok(Results {
        steps: (1..)
            .zip(stages)
            .map(step)
            .collect::<Result<_>>()
            .context("steps")?,
        ..Results::default()
    })
}

pub fn write(mesh: &Mesh, steps: &[Step]) -> Neutral {
    let block = |all: &[crate::model::Element]| Block {
        shape: all[0].shape,
        nodes: all
            .iter()
            .flat_map(|own| &own.nodes)
            .map(|own| own + 1)
            .collect(),
    };
    let values = |own: &Field| Values {
        name: own.name.clone(),
        on: own.on,
        values: own.values.clone().into(),
    };
    Neutral {
        points: mesh.points.iter().flat_map(DVec3::to_array).collect(),
        elements: mesh
            .elements
            .chunk_by(|a, b| a.shape == b.shape)
            .map(block)
            .collect(),
        steps: steps
            .iter()
            .map(|own| Stage {
                value: Some(own.value),
                fields: own.fields.iter().map(values).collect(),
            })
            .collect(),
    }
}

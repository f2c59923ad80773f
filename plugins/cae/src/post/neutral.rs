//! The form in which scripts and plugins give and take meshes and results.

use glam::DVec3;
use keryx_sdk::{Context, Floats, Indices, Result, ensure, error};
use serde::{Deserialize, Serialize};

use crate::deck::Deck;
use crate::model::results::{Field, Jump, On, Results, Step};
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    jumps: Option<Jumps>,
}

/// For each of `nodes`, the values that hold there within the matching one of `elements`. Both count from 1.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Jumps {
    nodes: Indices,
    elements: Indices,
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

fn read_jumps(mesh: &Mesh, given: &Jumps, on: On, width: usize) -> Result<Vec<Jump>> {
    let wrong = || error!("jumps: expected a node, an element at it and a value for each");
    let count = given.nodes.len();
    if on != On::Nodes || given.elements.len() != count || given.values.len() != width * count {
        return Err(wrong());
    }
    let mut jumps = Vec::new();
    for (at, row) in given.values.chunks(width).enumerate() {
        let node = given.nodes[at].wrapping_sub(1);
        let element = given.elements[at].wrapping_sub(1);
        let found = mesh.elements.get(element as usize).ok_or_else(wrong)?;
        if !found.nodes.contains(&node) || !row.iter().all(|value| value.is_finite()) {
            return Err(wrong());
        }
        let row = row.to_vec();
        jumps.push(Jump { node, element, row });
    }
    jumps.sort_by_key(|jump| (jump.node, jump.element));
    Ok(jumps)
}

fn write_jumps(jumps: &[Jump]) -> Jumps {
    Jumps {
        nodes: jumps.iter().map(|jump| jump.node + 1).collect(),
        elements: jumps.iter().map(|jump| jump.element + 1).collect(),
        values: jumps.iter().flat_map(|jump| &jump.row).copied().collect(),
    }
}

pub fn read_steps(mesh: &Mesh, stages: Vec<Stage>) -> Result<Results> {
    let mut forms = std::collections::HashMap::new();
    let mut field = |Values {
                         name,
                         on,
                         values,
                         jumps,
                     }: Values| {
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
        let jumps = match jumps {
            Some(given) => read_jumps(mesh, &given, on, width).context(&name)?,
            None => Vec::new(),
        };
        Ok(Field {
            name,
            on,
            width,
            values: values.to_vec(),
            jumps,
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
        jumps: (!own.jumps.is_empty()).then(|| write_jumps(&own.jumps)),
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

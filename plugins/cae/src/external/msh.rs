//! Reads what Gmsh writes: its format 4.1, as text.

use std::collections::BTreeMap;
use std::str::{FromStr, SplitAsciiWhitespace};

use glam::DVec3;
use keryx_sdk::{Result, bail, error};
use rustc_hash::FxHashMap;

use crate::model::Shape::{self, *};

/// A vertex, an edge, a face or a solid of the geometry, with the elements that fill it.
#[derive(Clone, Default)]
pub struct Entity {
    /// The tags of those around it.
    pub bounds: Vec<u32>,
    /// Those that are not on its border.
    pub nodes: Vec<u32>,
    pub cells: Vec<(Shape, Vec<u32>)>,
}

#[derive(Clone, Default)]
pub struct Msh {
    pub points: Vec<DVec3>,
    /// By dimension and tag.
    pub entities: BTreeMap<(usize, u32), Entity>,
}

struct Words<'a>(SplitAsciiWhitespace<'a>);

impl Words<'_> {
    fn one<T: FromStr>(&mut self) -> Result<T> {
        self.0
            .next()
            .and_then(|own| own.parse().ok())
            .ok_or_else(|| error!("Gmsh's mesh cannot be read"))
    }

    fn many<T: FromStr>(&mut self, count: usize) -> Result<Vec<T>> {
        (0..count).map(|_| self.one()).collect()
    }

    fn counted(&mut self) -> Result<Vec<i32>> {
        self.one().and_then(|count| self.many(count))
    }

    /// Returns the four numbers that open it.
    fn section(&mut self, name: &str) -> Result<Vec<usize>> {
        self.0.find(|own| *own == name);
        self.many(4)
    }
}

/// With where Gmsh has each of our nodes.
fn shape_of(code: u32) -> Result<(Shape, &'static [usize])> {
    Ok(match code {
        8 => (Line3, &[0, 1, 2]),
        9 => (Tri6, &[0, 1, 2, 3, 4, 5]),
        16 => (Quad8, &[0, 1, 2, 3, 4, 5, 6, 7]),
        11 => (Tet10, &[0, 1, 2, 3, 4, 5, 6, 7, 9, 8]),
        17 => (
            Hex20,
            &[
                0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15,
            ],
        ),
        18 => (Wedge15, &[0, 1, 2, 3, 4, 5, 6, 9, 7, 12, 14, 13, 8, 10, 11]),
        _ => bail!("the element type {code} is not supported"),
    })
}

pub fn read(text: &str) -> Result<Msh> {
    const POINT: u32 = 15;
    let (mut words, mut msh, mut indices) = (
        Words(text.split_ascii_whitespace()),
        Msh::default(),
        FxHashMap::default(),
    );
    for (dimension, count) in words.section("$Entities")?.into_iter().enumerate() {
        for _ in 0..count {
            let tag = words.one()?;
            words
                .many::<f64>(if dimension == 0 { 3 } else { 6 })
                .and_then(|_| words.counted())?;
            let bounds = if dimension == 0 {
                Vec::new()
            } else {
                words.counted()?
            };
            let bounds = bounds.into_iter().map(i32::unsigned_abs).collect();
            msh.entities.insert(
                (dimension, tag),
                Entity {
                    bounds,
                    ..Entity::default()
                },
            );
        }
    }
    for _ in 0..words.section("$Nodes")?[0] {
        let (key, _, count) = (
            (words.one()?, words.one()?),
            words.one::<u32>()?,
            words.one()?,
        );
        for tag in words.many::<u32>(count)? {
            indices.insert(tag, msh.points.len() as u32);
            msh.entities
                .entry(key)
                .or_default()
                .nodes
                .push(msh.points.len() as u32);
            msh.points
                .push(DVec3::new(words.one()?, words.one()?, words.one()?));
        }
    }
    for _ in 0..words.section("$Elements")?[0] {
        let (key, code, count) = (
            (words.one()?, words.one()?),
            words.one()?,
            words.one::<usize>()?,
        );
        if code == POINT {
            words.many::<u32>(2 * count)?;
            continue;
        }
        let ((shape, order), cells) = (
            shape_of(code)?,
            &mut msh.entities.entry(key).or_default().cells,
        );
        for _ in 0..count {
            let given: Vec<u32> = words.many(1 + order.len())?;
            let nodes = order
                .iter()
                .map(|&at| indices.get(&given[1 + at]).copied())
                .collect::<Option<_>>();
            cells.push((
                shape,
                nodes.ok_or_else(|| error!("Gmsh's mesh cannot be read"))?,
            ));
        }
    }
    // A file that is cut short within its last number would else pass.
    if words.0.next() != Some("$EndElements") {
        bail!("Gmsh's mesh cannot be read");
    }
    Ok(msh)
}

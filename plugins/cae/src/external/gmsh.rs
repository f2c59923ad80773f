//! Meshes shapes with Gmsh. Its elements are always quadratic, so that every edge and face has a node of its own.

use std::collections::BTreeMap;

use glam::DVec3;
use keryx_sdk::{Result, bail, ensure};

use super::msh::{self, Msh};
use super::{Program, Scratch};
use crate::model::Progress;
use crate::model::mesh::place;

const GMSH: Program = Program {
    title: "Gmsh",
    command: "gmsh",
    variable: "KERYX_GMSH",
    package: "gmsh",
};
/// By how much the size grows with each unit of distance from a spot.
const GROWTH: f64 = 0.35;
/// Spots whose sizes lie within this ratio share a field.
const LEVEL: f64 = 1.2;

/// Elements within `reach` of it are no larger than `size`.
#[derive(Clone, Copy)]
pub struct Spot {
    pub at: DVec3,
    pub size: f64,
    pub reach: f64,
}

#[derive(Default)]
pub struct Job {
    /// In Open CASCADE's text format.
    pub shapes: Vec<Vec<u8>>,
    pub size: f64,
    /// The fewest elements to a full circle.
    pub around: u32,
    pub spots: Vec<Spot>,
    /// More of the script.
    pub orders: String,
}

impl Job {
    fn fields(&self) -> String {
        let (mut levels, mut script) = (
            BTreeMap::<_, Vec<&Spot>>::new(),
            String::from("SetFactory(\"Built-in\");\nfirst=newp;\n"),
        );
        for own in self.spots.iter().filter(|own| own.size < self.size) {
            levels
                .entry([own.size.log(LEVEL), own.reach.log2()].map(|own| own.floor() as i32))
                .or_default()
                .push(own);
        }
        let mut count = 0;
        for (level, spots) in (1..).zip(levels.values()) {
            for (
                at,
                Spot {
                    at: DVec3 { x, y, z },
                    ..
                },
            ) in (count..).zip(spots)
            {
                script += &format!("Point(first+{at})={{{x:e},{y:e},{z:e}}};\n");
            }
            let [size, reach] = spots.iter().fold([f64::MAX, 0.0], |[size, reach], own| {
                [own.size.min(size), own.reach.max(reach)]
            });
            let (distance, ramp, far, most) = (
                2 * level,
                2 * level + 1,
                reach + (self.size - size) / GROWTH,
                self.size,
            );
            script += &format!(
                "Field[{distance}]=Distance;Field[{distance}].PointsList={{first+{count}:first+{}}};\n",
                count + spots.len() - 1
            );
            script += &format!("Field[{ramp}]=Threshold;Field[{ramp}].InField={distance};");
            for (name, value) in [
                ("SizeMin", size),
                ("SizeMax", most),
                ("DistMin", reach),
                ("DistMax", far),
            ] {
                script += &format!("Field[{ramp}].{name}={value:e};");
            }
            count += spots.len();
        }
        let last = 2 * levels.len() + 1;
        if count == 0 {
            String::new()
        } else {
            script
                + &format!(
                    "\nField[1]=Min;Field[1].FieldsList={{3:{last}:2}};Background\tField=1;\n"
                )
        }
    }

    fn script(&self) -> String {
        let mut script = String::from("SetFactory(\"OpenCASCADE\");\n");
        for at in 0..self.shapes.len() {
            script += &format!("s{at}()=ShapeFromFile(\"{at}.brep\");\n");
        }
        // Where bodies touch, they are to share their nodes.
        if self.shapes.len() > 1 {
            script += "BooleanFragments{Volume{:};Surface{:};Curve{:};Delete;}{}\n";
        }
        let least = self
            .spots
            .iter()
            .fold(self.size / 10.0, |least, own| own.size.min(least));
        let options = [
            ("MeshSizeMax", self.size),
            ("MeshSizeMin", least),
            ("MeshSizeFromPoints", 0.0),
            ("MeshSizeFromCurvature", f64::from(self.around.min(1))),
            ("MinimumElementsPerTwoPi", f64::from(self.around)),
            ("ElementOrder", 2.0),
            ("SecondOrderIncomplete", 1.0),
            ("SaveAll", 1.0),
        ];
        options
            .iter()
            .for_each(|(name, value)| script += &format!("Mesh.{name}={value:e};\n"));
        // Later versions give the count here, and no longer a flag.
        script += &format!(
            "If(GMSH_MAJOR_VERSION>4||GMSH_MINOR_VERSION>8)\nMesh.MeshSizeFromCurvature={};\nEndIf\n",
            self.around
        );
        script + &self.orders + &self.fields()
    }

    /// Up to a dimension, with one thread so that the mesh is the same every time.
    pub fn run(&self, dimension: usize, progress: Progress) -> Result<Msh> {
        let folder = Scratch::new()?;
        self.shapes
            .iter()
            .enumerate()
            .try_for_each(|(at, own)| folder.write(&format!("{at}.brep"), own))?;
        folder.write("job.geo", self.script())?;
        let args = [
            "job.geo",
            &format!("-{dimension}"),
            "-nt",
            "1",
            "-format",
            "msh41",
            "-o",
            "job.msh",
        ];
        let waiting = || {
            let log = folder.read("log");
            progress(
                ["1D", "2D", "3D"]
                    .iter()
                    .filter(|own| log.contains(&format!("meshing {own}")))
                    .count() as f64
                    / 4.0,
                "Meshing",
            )
        };
        let (is_good, log) = folder.run(&GMSH, &args, &waiting)?;
        let fault = log
            .lines()
            .find_map(|own| Some(own.strip_prefix("Error")?.trim_start_matches([' ', ':'])));
        let msh = msh::read(&folder.read("job.msh"));
        if let Some(fault) = fault.filter(|_| !log.contains("bad_alloc")) {
            let near = msh
                .ok()
                .and_then(|own| own.unfilled(dimension))
                .map(|own| format!(" {}", place(own)))
                .unwrap_or_default();
            bail!("Gmsh could not mesh the model; try a smaller size: {fault}{near}");
        }
        ensure!(
            is_good && fault.is_none(),
            "Gmsh ended early; it may have crashed, or run out of memory"
        );
        let msh = msh?;
        match msh.unfilled(dimension) {
            Some(at) => bail!(
                "Gmsh left the model without elements near {}; try a smaller size",
                place(at)
            ),
            None => Ok(msh),
        }
    }
}

impl Msh {
    /// The middle of the nodes around an entity.
    pub fn place_of(&self, dimension: usize, tag: u32) -> DVec3 {
        let Some(own) = self.entities.get(&(dimension, tag)) else {
            return DVec3::ZERO;
        };
        match own.nodes.get(own.nodes.len() / 2).filter(|_| dimension < 2) {
            Some(&node) => self.points[node as usize],
            None if dimension == 0 => DVec3::ZERO,
            None => {
                own.bounds
                    .iter()
                    .map(|&own| self.place_of(dimension - 1, own))
                    .sum::<DVec3>()
                    / own.bounds.len().max(1) as f64
            }
        }
    }

    fn unfilled(&self, most: usize) -> Option<DVec3> {
        let found = self
            .entities
            .iter()
            .find(|(key, own)| (2..=most).contains(&key.0) && own.cells.is_empty());
        found.map(|(key, _)| self.place_of(key.0, key.1))
    }
}

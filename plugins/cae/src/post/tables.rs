//! Results as VTU and CSV.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use glam::DVec3;
use keryx_sdk::Result;

use super::Solved;
use crate::model::results::{BEAM_PARTS, Field, On, Step, TENSOR_PARTS, mises};
use crate::model::{Mesh, Shape};

/// In the order of our shapes.
const VTK_TYPES: [u8; 12] = [3, 21, 5, 22, 9, 23, 10, 24, 12, 25, 13, 26];

fn array<T: std::fmt::Debug>(
    to: &mut String,
    kind: &str,
    name: &str,
    width: usize,
    values: impl Iterator<Item = T>,
) {
    let name = keryx_toolkit::escaped(name);
    *to += &format!(
        "<DataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{width}\" format=\"ascii\">"
    );
    for (at, own) in values.enumerate() {
        let _ = write!(to, "{}{own:?}", if at % 12 == 0 { '\n' } else { ' ' });
    }
    *to += "\n</DataArray>\n";
}

/// The same results with a copy of a node for each further side of a joint, since a point has only one value in VTU.
fn without_jumps(mesh: &Mesh, steps: &[Step]) -> (Mesh, Vec<Step>) {
    let fields = || steps.iter().flat_map(|step| &step.fields);
    let jumps = fields().flat_map(|field| &field.jumps);
    let mut parted = mesh.clone();
    let mut copies = BTreeMap::new();
    let mut origins = Vec::new();
    for (node, element) in BTreeSet::from_iter(jumps.map(|jump| (jump.node, jump.element))) {
        let jumping = fields().filter(|field| !field.jumps.is_empty());
        let values = jumping.flat_map(|field| field.row_in(element, node));
        let side = Vec::from_iter(values.map(|value| value.to_bits()));
        let copy = *copies.entry((node, side)).or_insert_with(|| {
            origins.push((element, node));
            parted.add_copy(node, mesh.numbers[node as usize])
        });
        parted.elements[element as usize].replace_node(node, copy);
    }
    let mut steps = steps.to_vec();
    for field in steps.iter_mut().flat_map(|step| &mut step.fields) {
        if field.on != On::Nodes {
            continue;
        }
        let rows = origins
            .iter()
            .flat_map(|&(element, node)| field.row_in(element, node));
        let mut rows = Vec::from_iter(rows.copied());
        // Else it would be counted once for each copy.
        if field.is_concentrated() {
            rows.fill(0.0);
        }
        field.values.extend(rows);
        field.jumps.clear();
    }
    (parted, steps)
}

/// The fields of several steps get the steps' numbers.
pub fn vtu(mesh: &Mesh, steps: &[Step]) -> String {
    let mut fields = steps.iter().flat_map(|step| &step.fields);
    if fields.any(|field| !field.jumps.is_empty()) {
        let (mesh, steps) = without_jumps(mesh, steps);
        return vtu(&mesh, &steps);
    }
    let (nodes, count) = (mesh.points.len(), mesh.elements.len());
    let mut to = String::from(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\">\n<UnstructuredGrid>\n",
    );
    to += &format!("<Piece NumberOfPoints=\"{nodes}\" NumberOfCells=\"{count}\">\n<Points>\n");
    array(
        &mut to,
        "Float64",
        "points",
        3,
        mesh.points.iter().flat_map(DVec3::to_array),
    );
    to += "</Points>\n<Cells>\n";
    let corners = mesh.elements.iter().cloned().flat_map(|mut own| {
        if own.shape == Shape::Wedge6 {
            own.flip();
        }
        own.nodes
    });
    array(&mut to, "Int64", "connectivity", 1, corners);
    let ends = mesh.elements.iter().scan(0, |end, own| {
        Some(*end + own.nodes.len()).inspect(|&next| *end = next)
    });
    array(&mut to, "Int64", "offsets", 1, ends);
    array(
        &mut to,
        "UInt8",
        "types",
        1,
        mesh.elements
            .iter()
            .map(|own| VTK_TYPES[own.shape as usize]),
    );
    to += "</Cells>\n";
    let of_elements = Vec::from_iter(mesh.elements.iter().map(|own| own.number));
    for (on, tag, numbers) in [
        (On::Nodes, "PointData", &mesh.numbers),
        (On::Elements, "CellData", &of_elements),
    ] {
        to += &format!("<{tag}>\n");
        array(&mut to, "Int64", "number", 1, numbers.iter());
        for (at, field) in (1..)
            .zip(steps)
            .flat_map(|(at, own)| own.fields.iter().map(move |field| (at, field)))
        {
            let name = |own: &str| {
                if steps.len() > 1 {
                    format!("{own}_{at}")
                } else {
                    own.into()
                }
            };
            if field.on == on {
                array(
                    &mut to,
                    "Float64",
                    &name(&field.name),
                    field.width,
                    field.values.iter(),
                );
            }
            if field.on == on && field.name == "stress" && field.width == 6 {
                array(
                    &mut to,
                    "Float64",
                    &name("mises"),
                    1,
                    field.rows().map(mises),
                );
            }
        }
        to += &format!("</{tag}>\n");
    }
    to + "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"
}

pub fn csv(headings: Vec<String>, rows: impl Iterator<Item = Vec<f64>>) -> Vec<u8> {
    let rows = rows.map(|row| {
        row.iter()
            .map(|&own| keryx_toolkit::figure(own, 15))
            .collect()
    });
    keryx_sdk::csv_text([headings].into_iter().chain(rows)).into()
}

fn headings(field: &Field) -> Vec<String> {
    let parts: Vec<String> = match field.width {
        1 => return vec![field.name.clone()],
        3 => ["x", "y", "z"].map(String::from).into(),
        6 => TENSOR_PARTS.map(String::from).into(),
        _ => ["start", "end"]
            .iter()
            .flat_map(|end| BEAM_PARTS.map(|own| format!("{own}_{end}")))
            .collect(),
    };
    parts
        .iter()
        .map(|own| format!("{}_{own}", field.name))
        .collect()
}

impl Solved {
    /// A row for each node, or each element, in each step. The steps must have the same fields.
    pub fn csv(&self, steps: &[Step], on: On) -> Result<Vec<u8>> {
        let names = Vec::from_iter(steps[0].fields.iter().filter(|own| own.on == on));
        let first = names
            .first()
            .ok_or_else(|| keryx_sdk::error!("field: the results have none that suits this"))?;
        let mut rows = Vec::new();
        for step in steps {
            let fields = names
                .iter()
                .map(|own| step.field(&own.name))
                .collect::<Result<Vec<_>>>()?;
            rows.push((0..first.rows().count()).map(move |at| {
                let (number, place) = self.owner(first, at);
                let front = [step.value, number.into(), place.x, place.y, place.z];
                Vec::from_iter(
                    front
                        .into_iter()
                        .chain(fields.iter().flat_map(|own| own.row(at)).copied()),
                )
            }));
        }
        let front = [
            "step",
            if on == On::Nodes { "node" } else { "element" },
            "x",
            "y",
            "z",
        ]
        .map(String::from);
        Ok(csv(
            front
                .into_iter()
                .chain(names.iter().flat_map(|own| headings(own)))
                .collect(),
            rows.into_iter().flatten(),
        ))
    }
}

//! Binary glTF 2.0, which is in meters with y upward. Meshes are shared, but each instance needs nodes of its own.

use glam::{DAffine3, DMat4, Vec3};
use keryx_geometry::Bounds;
use keryx_sdk::product::Report;
use keryx_sdk::{Error, Result, ensure};
use keryx_toolkit::colors::decoded;
use serde_json::{Value as Json, json};

use super::model::{Body, Model, report_blur};
use super::surface::Surface;

const FLOAT: u32 = 5126;
const UNSIGNED: u32 = 5125;
const VERTICES: u32 = 34962;
const INDICES: u32 = 34963;

#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    views: Vec<Json>,
    accessors: Vec<Json>,
}

impl Buffer {
    fn add(
        &mut self,
        words: impl Iterator<Item = [u8; 4]>,
        target: u32,
        mut accessor: Json,
    ) -> usize {
        let start = self.bytes.len();
        self.bytes.extend(words.flatten());
        accessor["bufferView"] = self.views.len().into();
        self.views.push(
            json!({ "buffer": 0, "byteOffset": start, "byteLength": self.bytes.len() - start, "target": target }),
        );
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }

    fn vectors(&mut self, vectors: &[Vec3]) -> usize {
        let Bounds { min, max } = Bounds::around(vectors.iter().copied());
        let accessor = json!({ "componentType": FLOAT, "type": "VEC3", "count": vectors.len(), "min": min.to_array(), "max": max.to_array() });
        self.add(
            vectors
                .iter()
                .flat_map(Vec3::to_array)
                .map(f32::to_le_bytes),
            VERTICES,
            accessor,
        )
    }

    /// One for each color. They share their points. A color that is new is added to the `palette`.
    fn primitives(&mut self, body: &Body, palette: &mut Vec<Option<[u8; 4]>>) -> Vec<Json> {
        let Surface {
            mesh,
            normals,
            shading,
            ..
        } = &body.surface;
        let corners = normals
            .iter()
            .map(|&(point, normal)| (mesh.points[point as usize].as_vec3(), normal));
        let (points, normals): (Vec<Vec3>, Vec<Vec3>) = corners.unzip();
        let attributes =
            json!({ "POSITION": self.vectors(&points), "NORMAL": self.vectors(&normals) });
        let primitive = |(color, triangles): (_, Vec<usize>)| {
            let material = palette
                .iter()
                .position(|&own| own == color)
                .unwrap_or(palette.len());
            palette.extend((material == palette.len()).then_some(color));
            let accessor = json!({ "componentType": UNSIGNED, "type": "SCALAR", "count": 3 * triangles.len() });
            let words = triangles
                .iter()
                .flat_map(|&at| shading[at].map(u32::to_le_bytes));
            json!({ "attributes": attributes, "indices": self.add(words, INDICES, accessor), "material": material })
        };
        body.coats().into_iter().map(primitive).collect()
    }
}

/// The first is the whole.
fn nodes(model: &Model, meshes: &[Option<usize>]) -> Vec<Json> {
    let upright =
        DAffine3::from_cols_array(&[1.0, 0.0, 0.0, 0.0, 0.0, -1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0]);
    let (mut queue, mut nodes) = (vec![(model.objects.len() - 1, upright)], Vec::new());
    while let Some(&(at, place)) = queue.get(nodes.len()) {
        let (object, first) = (&model.objects[at], queue.len());
        let mut node = json!({ "name": object.name, "matrix": DMat4::from(place).to_cols_array() });
        queue.extend(&object.placements);
        match meshes[at] {
            Some(mesh) => node["mesh"] = mesh.into(),
            None => node["children"] = (first..queue.len()).collect(),
        }
        nodes.push(node);
    }
    nodes
}

/// glTF's colors are linear.
fn material_of(color: &Option<[u8; 4]>) -> Json {
    let linear = |part: u8| f64::from(decoded(f32::from(part) / 255.0));
    let factor = color.map_or([0.6, 0.65, 0.7, 1.0], |[red, green, blue, _]| {
        [red, green, blue, 255].map(linear)
    });
    json!({ "pbrMetallicRoughness": { "baseColorFactor": factor, "metallicFactor": 0, "roughnessFactor": 0.5 }, "doubleSided": true })
}

pub fn write(model: &Model, report: &mut Report) -> Result<Vec<u8>> {
    let (mut buffer, mut meshes, mut numbers) = (Buffer::default(), Vec::new(), Vec::new());
    let mut colors = Vec::new();
    for object in &model.objects {
        for body in &object.bodies {
            report_blur(&object.name, &body.surface, DAffine3::IDENTITY, report);
        }
        let primitives: Vec<Json> = object
            .bodies
            .iter()
            .flat_map(|body| buffer.primitives(body, &mut colors))
            .collect();
        numbers.push((!primitives.is_empty()).then_some(meshes.len()));
        meshes.extend(
            (!primitives.is_empty())
                .then(|| json!({ "name": object.name, "primitives": primitives })),
        );
    }
    let document = json!({
        "asset": { "version": "2.0", "generator": "Keryx" },
        "scene": 0,
        "scenes": [{ "nodes": [0] }],
        "nodes": nodes(model, &numbers),
        "meshes": meshes,
        "materials": colors.iter().map(material_of).collect::<Json>(),
        "accessors": buffer.accessors,
        "bufferViews": buffer.views,
        "buffers": [{ "byteLength": buffer.bytes.len() }],
    });
    let mut text = serde_json::to_vec(&document).map_err(Error::new)?;
    text.resize(text.len().next_multiple_of(4), b' ');
    let total = 28 + text.len() + buffer.bytes.len();
    ensure!(
        u32::try_from(total).is_ok(),
        "a glTF file is limited to 4 GiB"
    );
    let word = |number: usize| (number as u32).to_le_bytes();
    Ok([
        b"glTF",
        &word(2)[..],
        &word(total),
        &word(text.len()),
        b"JSON",
        &text,
        &word(buffer.bytes.len()),
        b"BIN\0",
        &buffer.bytes,
    ]
    .concat())
}

//! Meshes on the GPU. Each face is uploaded once, into buffers that all share. A model's own list of triangles is
//! copied together from those, on the GPU, so that it takes one draw however many faces it has.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::rc::{Rc, Weak};

use eframe::wgpu::util::{BufferInitDescriptor, DeviceExt};
use eframe::wgpu::{self, BufferUsages};
use keryx_scene::{Face, Model};

const VERTEX_BYTES: u64 = 24;
const INDEX_BYTES: u64 = 4;
const SMALLEST_ARENA: u64 = 1 << 20;

/// A buffer that is filled from its start.
pub struct Arena {
    pub buffer: wgpu::Buffer,
    used: u64,
}

fn buffer(device: &wgpu::Device, size: u64, usage: BufferUsages) -> wgpu::Buffer {
    let usage = usage | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
    device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: size.max(INDEX_BYTES),
        usage,
        mapped_at_creation: false,
    })
}

impl Arena {
    fn new(device: &wgpu::Device, usage: BufferUsages) -> Self {
        Self {
            buffer: buffer(device, SMALLEST_ARENA, usage),
            used: 0,
        }
    }

    fn append(&mut self, device: &wgpu::Device, queue: &wgpu::Queue, bytes: &[u8]) {
        let needed = self.used + bytes.len() as u64;
        if needed > self.buffer.size() {
            let larger = buffer(
                device,
                (2 * needed).min(device.limits().max_buffer_size),
                self.buffer.usage(),
            );
            let mut encoder = device.create_command_encoder(&Default::default());
            encoder.copy_buffer_to_buffer(&self.buffer, 0, &larger, 0, self.used);
            queue.submit([encoder.finish()]);
            self.buffer = larger;
        }
        queue.write_buffer(&self.buffer, self.used, bytes);
        self.used = needed;
    }
}

pub struct Buffers {
    /// Those of the curved faces come first.
    pub triangles: wgpu::Buffer,
    pub curved: u32,
    pub count: u32,
    pub runs: Vec<Range<u32>>,
    /// Four corners for each, with its own end, the other, and whether its edge is tangent.
    pub segments: wgpu::Buffer,
}

/// Entries are found by address, which the weak pointer keeps from being used again.
pub struct Store {
    pub vertices: Arena,
    indices: Arena,
    /// Two triangles for each segment, of whichever model.
    pub strips: Arena,
    faces: HashMap<*const Face, (Weak<Face>, Range<u64>)>,
    models: HashMap<*const Model, (Weak<Model>, Buffers)>,
    pub faces_uploaded: usize,
}

impl Store {
    pub fn new(device: &wgpu::Device) -> Self {
        let [vertices, indices, strips] = [
            BufferUsages::VERTEX,
            BufferUsages::INDEX,
            BufferUsages::INDEX,
        ]
        .map(|usage| Arena::new(device, usage));
        Self {
            vertices,
            indices,
            strips,
            faces: HashMap::new(),
            models: HashMap::new(),
            faces_uploaded: 0,
        }
    }

    pub fn get(&self, model: &Rc<Model>) -> Option<&Buffers> {
        Some(&self.models.get(&Rc::as_ptr(model))?.1)
    }

    /// Returns whether there was room for all of them.
    pub fn prepare<'a>(
        &mut self,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        models: impl Iterator<Item = &'a Rc<Model>> + Clone,
    ) -> bool {
        self.models.retain(|_, (model, _)| model.strong_count() > 0);
        if models.clone().all(|model| self.get(model).is_some()) {
            return true;
        }
        self.faces.retain(|_, (face, _)| face.strong_count() > 0);
        let alive: u64 = self
            .faces
            .values()
            .map(|(_, run)| run.end - run.start)
            .sum();
        if self.indices.used > 4 * alive + 16 * SMALLEST_ARENA {
            *self = Self {
                faces_uploaded: self.faces_uploaded,
                ..Self::new(device)
            };
        }
        let (mut listed, limit) = (HashSet::new(), device.limits().max_buffer_size);
        let new: Vec<&Rc<Model>> = models
            .filter(|model| self.get(model).is_none() && listed.insert(Rc::as_ptr(model)))
            .collect();
        let (mut vertices, mut indices, mut fitting) =
            (Vec::<[[f32; 3]; 2]>::new(), Vec::<u32>::new(), Vec::new());
        for &model in &new {
            let most =
                |count: fn(&Rc<Face>) -> usize| model.faces.iter().map(count).sum::<usize>() as u64;
            if self.vertices.used
                + (vertices.len() as u64 + most(|face| face.patch.positions.len())) * VERTEX_BYTES
                > limit
                || self.indices.used
                    + (indices.len() as u64 + 3 * most(|face| face.patch.triangles.len()))
                        * INDEX_BYTES
                    > limit
                || model.mesh.segments.len() as u64 * 4 * (VERTEX_BYTES + 4) > limit
            {
                continue;
            }
            fitting.push(model);
            for face in &model.faces {
                self.faces.entry(Rc::as_ptr(face)).or_insert_with(|| {
                    let (first, patch) = (
                        (self.vertices.used / VERTEX_BYTES) as u32 + vertices.len() as u32,
                        &face.patch,
                    );
                    let start = self.indices.used + indices.len() as u64 * INDEX_BYTES;
                    vertices.extend(
                        patch
                            .positions
                            .iter()
                            .zip(&patch.normals)
                            .map(|(position, normal)| [position.to_array(), normal.to_array()]),
                    );
                    indices.extend(
                        patch
                            .triangles
                            .as_flattened()
                            .iter()
                            .map(|corner| first + corner),
                    );
                    self.faces_uploaded += 1;
                    (
                        Rc::downgrade(face),
                        start..self.indices.used + indices.len() as u64 * INDEX_BYTES,
                    )
                });
            }
        }
        self.vertices
            .append(device, queue, bytemuck::cast_slice(&vertices));
        self.indices
            .append(device, queue, bytemuck::cast_slice(&indices));
        let longest = fitting
            .iter()
            .map(|model| model.mesh.segments.len() as u32)
            .max()
            .unwrap_or(0);
        let strips = ((self.strips.used / (6 * INDEX_BYTES)) as u32..longest)
            .map(|strip| [0, 1, 2, 2, 1, 3].map(|corner| 4 * strip + corner));
        self.strips.append(
            device,
            queue,
            bytemuck::cast_slice(&strips.collect::<Vec<_>>()),
        );

        let mut encoder = device.create_command_encoder(&Default::default());
        for &model in &fitting {
            let buffers = self.assemble(device, &mut encoder, model);
            self.models
                .insert(Rc::as_ptr(model), (Rc::downgrade(model), buffers));
        }
        queue.submit([encoder.finish()]);
        fitting.len() == new.len()
    }

    fn assemble(
        &self,
        device: &wgpu::Device,
        encoder: &mut wgpu::CommandEncoder,
        model: &Model,
    ) -> Buffers {
        let source = |at: usize| self.faces[&Rc::as_ptr(&model.faces[at])].1.clone();
        let (round, flat): (Vec<usize>, Vec<usize>) =
            (0..model.faces.len()).partition(|&at| model.faces[at].patch.geometry != 0);
        let bytes = |faces: &[usize]| {
            faces
                .iter()
                .map(|&at| source(at).end - source(at).start)
                .sum::<u64>()
        };
        let triangles = buffer(device, bytes(&round) + bytes(&flat), BufferUsages::INDEX);
        let (mut runs, mut filled) = (vec![0..0; model.faces.len()], 0);
        for stretch in [round.as_slice(), &flat]
            .concat()
            .chunk_by(|&a, &b| source(a).end == source(b).start)
        {
            encoder.copy_buffer_to_buffer(
                &self.indices.buffer,
                source(stretch[0]).start,
                &triangles,
                filled,
                bytes(stretch),
            );
            for &at in stretch {
                let end = filled + bytes(&[at]);
                (runs[at], filled) = (
                    (filled / INDEX_BYTES) as u32..(end / INDEX_BYTES) as u32,
                    end,
                );
            }
        }
        let mut is_tangent = vec![0.0; model.mesh.segments.len()];
        for (index, _) in (0..)
            .zip(&model.mesh.edges)
            .filter(|(_, edge)| edge.is_tangent)
        {
            model
                .segments_of(index)
                .for_each(|segment| is_tangent[segment as usize] = 1.0);
        }
        let strip = |(&[a, b], flag): (&[glam::Vec3; 2], f32)| {
            [[a, b], [a, b], [b, a], [b, a]]
                .map(|[here, there]| [here.x, here.y, here.z, there.x, there.y, there.z, flag])
        };
        let corners: Vec<[[f32; 7]; 4]> = model
            .mesh
            .segments
            .iter()
            .zip(is_tangent)
            .map(strip)
            .collect();
        let segments = device.create_buffer_init(&BufferInitDescriptor {
            label: None,
            contents: bytemuck::cast_slice(&corners),
            usage: BufferUsages::VERTEX,
        });
        Buffers {
            triangles,
            curved: (bytes(&round) / INDEX_BYTES) as u32,
            count: (filled / INDEX_BYTES) as u32,
            runs,
            segments,
        }
    }
}

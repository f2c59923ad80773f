//! Draws meshes into a texture that egui shows.

use std::collections::BTreeMap;
use std::ops::Range;

use eframe::egui;
use eframe::egui_wgpu::RenderState;
use eframe::wgpu::util::{BufferInitDescriptor, DeviceExt};
use eframe::wgpu::{self, BufferUsages, TextureFormat, TextureUsages};
use keryx_scene::{Mesh, MeshId};

use crate::mirror::Mirror;

const COLOR: TextureFormat = TextureFormat::Rgba8Unorm;
const DEPTH: TextureFormat = TextureFormat::Depth32Float;
const SAMPLES: u32 = 4;

/// The shader's `Draw`, padded to the largest alignment that a GPU may ask of a uniform's offset.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Uniforms {
    pub clip: [f32; 16],
    pub turn: [f32; 16],
    pub color: [f32; 4],
    pub line: [f32; 4],
    pub padding: [f32; 24],
}

pub struct Draw {
    pub mesh: MeshId,
    /// Whether `run` counts segments, and not triangles.
    pub edges: bool,
    pub run: Range<u32>,
    pub uniforms: Uniforms,
}

struct Buffers {
    positions_and_normals: wgpu::Buffer,
    triangles: wgpu::Buffer,
    segments: wgpu::Buffer,
}

struct Target {
    size: [u32; 2],
    samples: wgpu::TextureView,
    depth: wgpu::TextureView,
    resolved: wgpu::TextureView,
    texture: egui::TextureId,
}

pub struct Gpu {
    state: RenderState,
    layout: wgpu::BindGroupLayout,
    faces: wgpu::RenderPipeline,
    edges: wgpu::RenderPipeline,
    meshes: BTreeMap<(u64, MeshId), Buffers>,
    target: Option<Target>,
}

fn pipeline(
    device: &wgpu::Device,
    layout: &wgpu::PipelineLayout,
    shader: &wgpu::ShaderModule,
    edges: bool,
) -> wgpu::RenderPipeline {
    let (vertex, fragment) = if edges { ("edge_vertex", "edge_fragment") } else { ("face_vertex", "face_fragment") };
    let two_vectors = wgpu::VertexBufferLayout {
        array_stride: 24,
        step_mode: if edges { wgpu::VertexStepMode::Instance } else { wgpu::VertexStepMode::Vertex },
        attributes: &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3],
    };
    let topology = if edges { wgpu::PrimitiveTopology::TriangleStrip } else { wgpu::PrimitiveTopology::TriangleList };
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: Some(vertex),
        layout: Some(layout),
        vertex: wgpu::VertexState {
            module: shader,
            entry_point: Some(vertex),
            buffers: &[Some(two_vectors)],
            compilation_options: Default::default(),
        },
        fragment: Some(wgpu::FragmentState {
            module: shader,
            entry_point: Some(fragment),
            targets: &[Some(wgpu::ColorTargetState {
                blend: Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
                ..COLOR.into()
            })],
            compilation_options: Default::default(),
        }),
        primitive: wgpu::PrimitiveState { topology, ..Default::default() },
        depth_stencil: Some(wgpu::DepthStencilState {
            format: DEPTH,
            depth_write_enabled: Some(true),
            depth_compare: Some(wgpu::CompareFunction::LessEqual),
            stencil: Default::default(),
            // A steep face would otherwise cover half the width of its own edges.
            bias: wgpu::DepthBiasState { slope_scale: if edges { 0.0 } else { 1.2 }, ..Default::default() },
        }),
        multisample: wgpu::MultisampleState { count: SAMPLES, ..Default::default() },
        multiview_mask: None,
        cache: None,
    })
}

impl Gpu {
    pub fn new(state: &RenderState) -> Self {
        let device = &state.device;
        let uniform = wgpu::BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: true,
            min_binding_size: None,
        };
        let entry = wgpu::BindGroupLayoutEntry {
            binding: 0,
            visibility: wgpu::ShaderStages::VERTEX_FRAGMENT,
            ty: uniform,
            count: None,
        };
        let layout =
            device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &[entry] });
        let layouts =
            wgpu::PipelineLayoutDescriptor { label: None, bind_group_layouts: &[Some(&layout)], immediate_size: 0 };
        let (layouts, shader) =
            (device.create_pipeline_layout(&layouts), device.create_shader_module(wgpu::include_wgsl!("shader.wgsl")));
        let [faces, edges] = [false, true].map(|edges| pipeline(device, &layouts, &shader, edges));
        Self { state: state.clone(), layout, faces, edges, meshes: BTreeMap::new(), target: None }
    }

    /// The picture that was last drawn.
    pub fn texture(&self) -> Option<egui::TextureId> {
        self.target.as_ref().map(|target| target.texture)
    }

    fn buffer(&self, contents: &[u8], usage: BufferUsages) -> wgpu::Buffer {
        self.state.device.create_buffer_init(&BufferInitDescriptor { label: None, contents, usage })
    }

    fn upload(&self, mesh: &Mesh) -> Buffers {
        let corners =
            mesh.positions.iter().zip(&mesh.normals).map(|(position, normal)| [position.to_array(), normal.to_array()]);
        let segments: Vec<[[f32; 3]; 2]> = mesh.segments.iter().map(|ends| ends.map(Into::into)).collect();
        Buffers {
            positions_and_normals: self
                .buffer(bytemuck::cast_slice(&corners.collect::<Vec<_>>()), BufferUsages::VERTEX),
            triangles: self.buffer(bytemuck::cast_slice(&mesh.triangles), BufferUsages::INDEX),
            segments: self.buffer(bytemuck::cast_slice(&segments), BufferUsages::VERTEX),
        }
    }

    fn take_target(&mut self, size: [u32; 2]) -> Target {
        let (device, mut renderer) = (&self.state.device, self.state.renderer.write());
        match self.target.take() {
            Some(target) if target.size == size => return target,
            Some(outgrown) => renderer.free_texture(&outgrown.texture),
            None => {}
        }
        let view = |format, sample_count, usage| {
            let [width, height] = size.map(|side| side.clamp(1, device.limits().max_texture_dimension_2d));
            let texture = device.create_texture(&wgpu::TextureDescriptor {
                label: None,
                size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
                mip_level_count: 1,
                sample_count,
                dimension: wgpu::TextureDimension::D2,
                format,
                usage: usage | TextureUsages::RENDER_ATTACHMENT,
                view_formats: &[],
            });
            texture.create_view(&Default::default())
        };
        let resolved = view(COLOR, 1, TextureUsages::TEXTURE_BINDING);
        let texture = renderer.register_native_texture(device, &resolved, wgpu::FilterMode::Nearest);
        let [samples, depth] = [COLOR, DEPTH].map(|format| view(format, SAMPLES, TextureUsages::empty()));
        Target { size, samples, depth, resolved, texture }
    }

    /// Draws on a clear background, at `size` in physical pixels.
    pub fn draw(&mut self, mirror: &Mirror, draws: &[Draw], size: [u32; 2]) {
        self.meshes.retain(|&(epoch, id), _| epoch == mirror.epoch && mirror.mesh(id).is_some());
        for draw in draws {
            if let Some(mesh) = mirror.mesh(draw.mesh).filter(|_| !self.meshes.contains_key(&(mirror.epoch, draw.mesh)))
            {
                self.meshes.insert((mirror.epoch, draw.mesh), self.upload(mesh));
            }
        }
        let target = self.take_target(size);
        let uniforms: Vec<Uniforms> =
            draws.iter().map(|draw| draw.uniforms).chain([bytemuck::Zeroable::zeroed()]).collect();
        let uniforms = self.buffer(bytemuck::cast_slice(&uniforms), BufferUsages::UNIFORM);
        let one = wgpu::BufferBinding {
            buffer: &uniforms,
            offset: 0,
            size: wgpu::BufferSize::new(size_of::<Uniforms>() as u64),
        };
        let entries = [wgpu::BindGroupEntry { binding: 0, resource: wgpu::BindingResource::Buffer(one) }];
        let group = self.state.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.layout,
            entries: &entries,
        });

        let mut encoder = self.state.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &target.samples,
                resolve_target: Some(&target.resolved),
                depth_slice: None,
                ops: wgpu::Operations {
                    load: wgpu::LoadOp::Clear(wgpu::Color::TRANSPARENT),
                    store: wgpu::StoreOp::Discard,
                },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &target.depth,
                depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store: wgpu::StoreOp::Discard }),
                stencil_ops: None,
            }),
            ..Default::default()
        });
        for (offset, draw) in (0..).step_by(size_of::<Uniforms>()).zip(draws).filter(|(_, draw)| !draw.run.is_empty()) {
            let Some(buffers) = self.meshes.get(&(mirror.epoch, draw.mesh)) else { continue };
            pass.set_pipeline(if draw.edges { &self.edges } else { &self.faces });
            pass.set_bind_group(0, &group, &[offset]);
            if draw.edges {
                pass.set_vertex_buffer(0, buffers.segments.slice(..));
                pass.draw(0..4, draw.run.clone());
            } else {
                pass.set_vertex_buffer(0, buffers.positions_and_normals.slice(..));
                pass.set_index_buffer(buffers.triangles.slice(..), wgpu::IndexFormat::Uint32);
                pass.draw_indexed(3 * draw.run.start..3 * draw.run.end, 0, 0..1);
            }
        }
        drop(pass);
        self.state.queue.submit([encoder.finish()]);
        self.target = Some(target);
    }
}

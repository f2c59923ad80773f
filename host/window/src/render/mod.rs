//! Draws a picture into a texture. It knows nothing of windows, so tests and benchmarks use it too.

mod occlusion;
mod picture;
mod pipelines;
mod store;

use std::ops::Range;

use eframe::wgpu::util::{BufferInitDescriptor, DeviceExt};
use eframe::wgpu::{self, BufferUsages, TextureUsages};
use keryx_sdk::{Error, Result};

pub use self::occlusion::Occlusion;
pub use self::picture::{Item, Picture, Role, Style, ink, is_ink};
use self::pipelines::{COLOR, DEPTH, Pass, Pipelines, Placed, SAMPLES};
use self::store::{Buffers, Store};

pub struct Target {
    size: [u32; 2],
    samples: wgpu::TextureView,
    depth: wgpu::TextureView,
    pub resolved: wgpu::TextureView,
}

/// What one picture took.
#[derive(Debug, Default)]
pub struct Cost {
    pub draws: usize,
    pub faces_uploaded: usize,
    /// Something was left out, for want of room on the GPU.
    pub is_incomplete: bool,
}

pub struct Renderer {
    device: wgpu::Device,
    queue: wgpu::Queue,
    pipelines: Pipelines,
    store: Store,
    shadow_pipeline: Option<wgpu::RenderPipeline>,
}

/// One item in one pass.
#[derive(Clone)]
struct Draw<'a> {
    pass: Pass,
    role: Role,
    /// Among the colors of the section's caps.
    cap: usize,
    buffers: &'a Buffers,
    indices: Range<u32>,
    /// In bytes.
    instances: Range<u64>,
}

impl Draw<'_> {
    fn record(&self, recorder: &mut wgpu::RenderPass, store: &Store, placements: &wgpu::Buffer) {
        let instances = placements.slice(self.instances.clone());
        if self.pass == Pass::Cap {
            recorder.set_vertex_buffer(0, instances);
            return recorder.draw(0..6, 0..1);
        }
        let (vertices, indices) = match self.pass.is_of_edges() {
            true => (&self.buffers.segments, &store.strips.buffer),
            false => (&store.vertices.buffer, &self.buffers.triangles),
        };
        let count = (self.instances.end - self.instances.start) as usize / size_of::<Placed>();
        recorder.set_vertex_buffer(0, vertices.slice(..));
        recorder.set_vertex_buffer(1, instances);
        recorder.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint32);
        recorder.draw_indexed(self.indices.clone(), 0, 0..count as u32);
    }
}

/// In the order in which they are made. The bodies of each color are counted, and then capped.
fn draws<'a>(picture: &Picture, store: &'a Store) -> Vec<Draw<'a>> {
    let cap_colors = picture.cap_colors();
    let (mut draws, mut caps, mut first) = (Vec::new(), vec![None; cap_colors.len()], 0);
    for item in &picture.items {
        let instances = first..first + item.places.len() as u64 * size_of::<Placed>() as u64;
        first = instances.end;
        let Some(buffers) = store.get(&item.model).filter(|_| !instances.is_empty()) else {
            continue;
        };
        for (pass, indices) in picture.passes(item, buffers) {
            let cap = cap_colors
                .binary_search(&item.color.to_array())
                .ok()
                .filter(|_| pass == Pass::Count);
            let draw = Draw {
                pass,
                role: item.role,
                cap: cap.unwrap_or(0),
                buffers,
                indices,
                instances: instances.clone(),
            };
            if let Some(cap) = cap {
                caps[cap] = Some(Draw {
                    pass: Pass::Cap,
                    ..draw.clone()
                });
            }
            draws.push(draw);
        }
    }
    draws.extend(caps.into_iter().flatten());
    draws.sort_by_key(|draw| {
        (
            if draw.pass == Pass::Cap {
                Pass::Count
            } else {
                draw.pass
            },
            draw.cap,
            draw.pass,
        )
    });
    draws
}

impl Renderer {
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        Self {
            device: device.clone(),
            queue: queue.clone(),
            pipelines: Pipelines::new(device),
            store: Store::new(device),
            shadow_pipeline: None,
        }
    }

    /// On a device of its own. Gives that device's name too.
    pub fn offscreen() -> Result<(Self, String)> {
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
        let adapter = pollster::block_on(instance.request_adapter(&Default::default()))
            .map_err(Error::new)?;
        let (device, queue) =
            pollster::block_on(adapter.request_device(&Default::default())).map_err(Error::new)?;
        Ok((Self::new(&device, &queue), adapter.get_info().name))
    }

    /// Makes the target fit a picture. Returns whether that took a new one.
    pub fn fit(&self, target: &mut Option<Target>, picture: &Picture) -> bool {
        let most = self.device.limits().max_texture_dimension_2d;
        let size = (picture.size * picture.pixels_per_point)
            .round()
            .as_uvec2()
            .to_array()
            .map(|side| side.clamp(1, most));
        if target.as_ref().is_some_and(|target| target.size == size) {
            return false;
        }
        let [samples, depth] = [COLOR, DEPTH]
            .map(|format| self.texture(size, format, SAMPLES, TextureUsages::empty()));
        *target = Some(Target {
            size,
            samples,
            depth,
            resolved: self.texture(
                size,
                COLOR,
                1,
                TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_SRC,
            ),
        });
        true
    }

    fn texture(
        &self,
        [width, height]: [u32; 2],
        format: wgpu::TextureFormat,
        sample_count: u32,
        usage: TextureUsages,
    ) -> wgpu::TextureView {
        let texture = self.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d {
                width,
                height,
                depth_or_array_layers: 1,
            },
            mip_level_count: 1,
            sample_count,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: usage | TextureUsages::RENDER_ATTACHMENT,
            view_formats: &[],
        });
        texture.create_view(&Default::default())
    }

    /// The buffer of a picture's instances, and its uniforms.
    fn frame(&self, picture: &Picture) -> (wgpu::Buffer, wgpu::BindGroup) {
        let placements = self.buffer(
            bytemuck::cast_slice(&picture.placements().collect::<Vec<_>>()),
            BufferUsages::VERTEX,
        );
        let uniforms = self.buffer(
            bytemuck::cast_slice(&picture.uniforms()),
            BufferUsages::UNIFORM,
        );
        let entries = [wgpu::BindGroupEntry {
            binding: 0,
            resource: uniforms.as_entire_binding(),
        }];
        let group = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.pipelines.layout,
            entries: &entries,
        });
        (placements, group)
    }

    fn buffer(&self, contents: &[u8], usage: BufferUsages) -> wgpu::Buffer {
        self.device.create_buffer_init(&BufferInitDescriptor {
            label: None,
            contents,
            usage,
        })
    }

    /// Draws on a clear background.
    pub fn draw(&mut self, picture: &Picture, target: &Target) -> Cost {
        let before = self.store.faces_uploaded;
        let is_complete = self.store.prepare(
            &self.device,
            &self.queue,
            picture.items.iter().map(|item| &item.model),
        );
        let (draws, (placements, group)) = (draws(picture, &self.store), self.frame(picture));
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut recorder = begin(
            &mut encoder,
            &target.samples,
            Some(&target.resolved),
            Some(&target.depth),
        );
        recorder.set_bind_group(0, &group, &[]);
        for alike in draws.chunk_by(|a, b| a.pass == b.pass) {
            recorder.set_pipeline(&self.pipelines.get(&self.device, alike[0].pass));
            alike
                .iter()
                .for_each(|draw| draw.record(&mut recorder, &self.store, &placements));
        }
        drop(recorder);
        self.queue.submit([encoder.finish()]);
        Cost {
            draws: draws.len(),
            faces_uploaded: self.store.faces_uploaded - before,
            is_incomplete: !is_complete,
        }
    }

    /// Waits for what has been drawn, and gives its rows of premultiplied RGBA.
    pub fn read(&self, target: &Target) -> Result<Vec<Vec<[u8; 4]>>> {
        let [width, height] = target.size;
        let stride = (4 * width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let usage = BufferUsages::COPY_DST | BufferUsages::MAP_READ;
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: u64::from(stride * height),
            usage,
            mapped_at_creation: false,
        });
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(stride),
            rows_per_image: None,
        };
        let (mut encoder, texture) = (
            self.device.create_command_encoder(&Default::default()),
            target.resolved.texture(),
        );
        encoder.copy_texture_to_buffer(
            texture.as_image_copy(),
            wgpu::TexelCopyBufferInfo {
                buffer: &buffer,
                layout,
            },
            texture.size(),
        );
        self.queue.submit([encoder.finish()]);
        buffer.map_async(wgpu::MapMode::Read, .., drop);
        self.device
            .poll(wgpu::PollType::wait_indefinitely())
            .map_err(Error::new)?;
        let bytes = buffer.get_mapped_range(..).map_err(Error::new)?;
        Ok(bytes
            .chunks(stride as usize)
            .map(|row| row.as_chunks().0[..width as usize].to_vec())
            .collect())
    }
}

/// A target that is `resolved` into another is not kept itself.
fn begin<'a>(
    encoder: &'a mut wgpu::CommandEncoder,
    view: &wgpu::TextureView,
    resolved: Option<&wgpu::TextureView>,
    depth: Option<&wgpu::TextureView>,
) -> wgpu::RenderPass<'a> {
    fn cleared<V>(value: V) -> wgpu::Operations<V> {
        wgpu::Operations {
            load: wgpu::LoadOp::Clear(value),
            store: wgpu::StoreOp::Discard,
        }
    }
    let store = if resolved.is_some() {
        wgpu::StoreOp::Discard
    } else {
        wgpu::StoreOp::Store
    };
    let color = wgpu::RenderPassColorAttachment {
        view,
        resolve_target: resolved,
        depth_slice: None,
        ops: wgpu::Operations {
            store,
            ..cleared(wgpu::Color::TRANSPARENT)
        },
    };
    let depth = depth.map(|view| wgpu::RenderPassDepthStencilAttachment {
        view,
        depth_ops: Some(cleared(1.0)),
        stencil_ops: Some(cleared(0)),
    });
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(color)],
        depth_stencil_attachment: depth,
        ..Default::default()
    })
}

//! Ambient occlusion, as a texture of shadows to lay over the picture. It has one texel for every two points.

use eframe::wgpu::{self, TextureUsages};

use super::pipelines::{COLOR, DEPTH, Pass};
use super::{Picture, Renderer, Role, begin};

pub struct Occlusion {
    size: [u32; 2],
    heights: wgpu::TextureView,
    depth: wgpu::TextureView,
    pub shadows: wgpu::TextureView,
}

fn compile(device: &wgpu::Device) -> wgpu::RenderPipeline {
    let module = &device.create_shader_module(wgpu::include_wgsl!("occlusion.wgsl"));
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState {
            module,
            entry_point: None,
            buffers: &[],
            compilation_options: Default::default(),
        },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            targets: &[Some(COLOR.into())],
            compilation_options: Default::default(),
        }),
        primitive: Default::default(),
        depth_stencil: None,
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    })
}

impl Renderer {
    /// For a picture that has been drawn. Returns whether that took new textures.
    pub fn occlude(&mut self, picture: &Picture, slot: &mut Option<Occlusion>) -> bool {
        let size = (picture.size / 2.0)
            .ceil()
            .as_uvec2()
            .to_array()
            .map(|side| side.max(1));
        let is_new = slot.take_if(|old| old.size != size).is_some() || slot.is_none();
        let occlusion = slot.get_or_insert_with(|| Occlusion {
            size,
            heights: self.texture(size, COLOR, 1, TextureUsages::TEXTURE_BINDING),
            depth: self.texture(size, DEPTH, 1, TextureUsages::empty()),
            shadows: self.texture(size, COLOR, 1, TextureUsages::TEXTURE_BINDING),
        });
        let (placements, group) = self.frame(picture);
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut recorder = begin(
            &mut encoder,
            &occlusion.heights,
            None,
            Some(&occlusion.depth),
        );
        recorder.set_bind_group(0, &group, &[]);
        recorder.set_pipeline(&self.pipelines.get(&self.device, Pass::Depth));
        for draw in super::draws(picture, &self.store) {
            if draw.pass == Pass::Faces && matches!(draw.role, Role::Body) {
                draw.record(&mut recorder, &self.store, &placements);
            }
        }
        drop(recorder);
        let pipeline = self
            .shadow_pipeline
            .get_or_insert_with(|| compile(&self.device));
        let entries = [wgpu::BindGroupEntry {
            binding: 0,
            resource: wgpu::BindingResource::TextureView(&occlusion.heights),
        }];
        let heights = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipeline.get_bind_group_layout(0),
            entries: &entries,
        });
        let mut recorder = begin(&mut encoder, &occlusion.shadows, None, None);
        recorder.set_pipeline(pipeline);
        recorder.set_bind_group(0, &heights, &[]);
        recorder.draw(0..3, 0..1);
        drop(recorder);
        self.queue.submit([encoder.finish()]);
        is_new
    }
}

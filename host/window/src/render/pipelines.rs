//! The ways in which something can be drawn.

use eframe::wgpu::{self, CompareFunction, StencilOperation, TextureFormat};

pub const COLOR: TextureFormat = TextureFormat::Rgba8Unorm;
pub const DEPTH: TextureFormat = TextureFormat::Depth24PlusStencil8;
pub const SAMPLES: u32 = 4;

/// In the order in which they are drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pass {
    Faces,
    /// Counts, in the stencil, how often each line of sight leaves a solid beyond how often it enters.
    Count,
    Cap,
    Hull,
    /// Faces that hide nothing.
    Tint,
    /// The fillings of annotation.
    Ink,
    Contour,
    HiddenEdges,
    Dashes,
    Edges,
    /// Into a texture of its own, for ambient occlusion.
    Depth,
}

impl Pass {
    pub fn is_of_edges(self) -> bool {
        matches!(self, Self::Edges | Self::HiddenEdges | Self::Dashes)
    }
}

/// The shader's `Instance`.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Placed {
    pub rows: [[f32; 4]; 3],
    pub fill: [u8; 4],
    pub line: [u8; 4],
    pub pen: [f32; 4],
    /// Whether it is cut, is metal, has faint tangent edges, and is hatched the other way.
    pub traits: [f32; 4],
}

pub struct Pipelines {
    pub layout: wgpu::BindGroupLayout,
    shared: wgpu::PipelineLayout,
    shader: wgpu::ShaderModule,
    /// Each is compiled when it is first needed, which on a software GPU is much of the start-up.
    compiled: [Option<wgpu::RenderPipeline>; 11],
}

impl Pipelines {
    pub fn new(device: &wgpu::Device) -> Self {
        let uniform = wgpu::BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        let entry = wgpu::BindGroupLayoutEntry {
            binding: 0,
            visibility: wgpu::ShaderStages::VERTEX_FRAGMENT,
            ty: uniform,
            count: None,
        };
        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &[entry],
        });
        let shared = wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts: &[Some(&layout)],
            immediate_size: 0,
        };
        let (shared, shader) = (
            device.create_pipeline_layout(&shared),
            device.create_shader_module(wgpu::include_wgsl!("shader.wgsl")),
        );
        Self {
            layout,
            shared,
            shader,
            compiled: Default::default(),
        }
    }

    pub fn get(&mut self, device: &wgpu::Device, pass: Pass) -> wgpu::RenderPipeline {
        self.compiled[pass as usize]
            .get_or_insert_with(|| compile(device, &self.shared, &self.shader, pass))
            .clone()
    }
}

fn compile(
    device: &wgpu::Device,
    layout: &wgpu::PipelineLayout,
    shader: &wgpu::ShaderModule,
    pass: Pass,
) -> wgpu::RenderPipeline {
    let (vertex, fragment) = match pass {
        Pass::Faces | Pass::Tint => ("face_vertex", "shaded"),
        Pass::Count | Pass::Ink => ("face_vertex", "plain"),
        Pass::Cap => ("cap_vertex", "hatched"),
        Pass::Hull => ("hull_vertex", "plain"),
        Pass::Contour => ("contour_vertex", "contour"),
        Pass::HiddenEdges => ("edge_vertex", "faintly_dashed"),
        Pass::Dashes => ("edge_vertex", "dashed"),
        Pass::Edges => ("edge_vertex", "plain"),
        Pass::Depth => ("face_vertex", "packed_depth"),
    };
    let of_faces = wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3];
    let of_edges = wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x4];
    let buffers = [
        Some(wgpu::VertexBufferLayout {
            array_stride: if pass.is_of_edges() { 28 } else { 24 },
            step_mode: wgpu::VertexStepMode::Vertex,
            attributes: if pass.is_of_edges() {
                &of_edges
            } else {
                &of_faces
            },
        }),
        Some(wgpu::VertexBufferLayout {
            array_stride: size_of::<Placed>() as u64,
            step_mode: wgpu::VertexStepMode::Instance,
            attributes: &wgpu::vertex_attr_array![2 => Float32x4, 3 => Float32x4, 4 => Float32x4, 5 => Unorm8x4, 6 => Unorm8x4, 7 => Float32x4, 8 => Float32x4],
        }),
    ];
    let side = |compare, pass_op| wgpu::StencilFaceState {
        compare,
        pass_op,
        ..wgpu::StencilFaceState::IGNORE
    };
    let [front, back] = match pass {
        Pass::Count => [
            StencilOperation::DecrementWrap,
            StencilOperation::IncrementWrap,
        ]
        .map(|step| side(CompareFunction::Always, step)),
        // It leaves the stencil clear for the next color's count.
        Pass::Cap => {
            [wgpu::StencilFaceState {
                depth_fail_op: StencilOperation::Zero,
                ..side(CompareFunction::NotEqual, StencilOperation::Zero)
            }; 2]
        }
        _ => [wgpu::StencilFaceState::IGNORE; 2],
    };
    let write_mask = if pass == Pass::Count {
        wgpu::ColorWrites::empty()
    } else {
        wgpu::ColorWrites::ALL
    };
    let blend = (pass > Pass::Hull && pass != Pass::Depth)
        .then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING);
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: Some(fragment),
        layout: Some(layout),
        vertex: wgpu::VertexState {
            module: shader,
            entry_point: Some(vertex),
            buffers: if pass == Pass::Cap {
                &buffers[1..]
            } else {
                &buffers
            },
            compilation_options: Default::default(),
        },
        fragment: Some(wgpu::FragmentState {
            module: shader,
            entry_point: Some(fragment),
            targets: &[Some(wgpu::ColorTargetState {
                format: COLOR,
                blend,
                write_mask,
            })],
            compilation_options: Default::default(),
        }),
        primitive: wgpu::PrimitiveState {
            cull_mode: (pass == Pass::Hull).then_some(wgpu::Face::Front),
            ..Default::default()
        },
        depth_stencil: Some(wgpu::DepthStencilState {
            format: DEPTH,
            depth_write_enabled: Some(matches!(pass, Pass::Faces | Pass::Cap | Pass::Depth)),
            depth_compare: Some(match pass {
                Pass::Count => CompareFunction::Always,
                Pass::HiddenEdges => CompareFunction::Greater,
                _ => CompareFunction::LessEqual,
            }),
            stencil: wgpu::StencilState {
                front,
                back,
                read_mask: 0xFF,
                write_mask: 0xFF,
            },
            // A steep face would otherwise cover half the width of its own edges.
            bias: wgpu::DepthBiasState {
                slope_scale: if matches!(pass, Pass::Faces | Pass::Hull) {
                    1.2
                } else {
                    0.0
                },
                ..Default::default()
            },
        }),
        multisample: wgpu::MultisampleState {
            count: if pass == Pass::Depth { 1 } else { SAMPLES },
            ..Default::default()
        },
        multiview_mask: None,
        cache: None,
    })
}

struct Draw {
    // From a mesh's coordinates to clip space.
    clip: mat4x4f,
    // From a mesh's directions to the eye's.
    turn: mat4x4f,
    color: vec4f,
    // Half a line's width in clip space, along x and y; then how far it is drawn toward the eye.
    line: vec4f,
}

@group(0) @binding(0) var<uniform> draw: Draw;

struct Surface {
    @builtin(position) position: vec4f,
    @location(0) normal: vec3f,
}

@vertex
fn face_vertex(@location(0) position: vec3f, @location(1) normal: vec3f) -> Surface {
    let place = draw.clip * vec4f(position, 1.0) - vec4f(0.0, 0.0, draw.line.z, 0.0);
    return Surface(place, (draw.turn * vec4f(normal, 0.0)).xyz);
}

@fragment
fn face_fragment(surface: Surface, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    let normal = normalize(surface.normal) * select(-1.0, 1.0, front);
    let key = normalize(vec3f(-0.45, 0.65, 0.62));
    let fill = normalize(vec3f(0.8, -0.1, 0.6));
    let light = 0.58 + 0.54 * max(dot(normal, key), 0.0) + 0.07 * max(dot(normal, fill), 0.0) + 0.12 * normal.z;
    let shine = 0.16 * pow(max(dot(normal, normalize(key + vec3f(0.0, 0.0, 1.0))), 0.0), 40.0);
    return vec4f(draw.color.rgb * light + shine * draw.color.a, draw.color.a);
}

// Each segment is a strip of four corners, so that it has the same width on every GPU.
@vertex
fn edge_vertex(@builtin(vertex_index) corner: u32, @location(0) start: vec3f, @location(1) end: vec3f) -> @builtin(position) vec4f {
    let a = draw.clip * vec4f(start, 1.0);
    let b = draw.clip * vec4f(end, 1.0);
    let along = normalize((b.xy - a.xy) / draw.line.xy + vec2f(1e-6, 0.0));
    let at_end = corner >= 2u;
    let side = select(-1.0, 1.0, (corner & 1u) == 1u);
    let offset = (vec2f(-along.y, along.x) * side + along * select(-0.5, 0.5, at_end)) * draw.line.xy;
    return select(a, b, at_end) + vec4f(offset, -draw.line.z, 0.0);
}

@fragment
fn edge_fragment() -> @location(0) vec4f {
    return draw.color;
}

// Ambient occlusion by unsharp masking of the depth (Luft, Colditz and Deussen, 2006). A texel is compared with the mean
// of pairs on opposite sides of it, which on any plane is its own height.

@group(0) @binding(0) var heights: texture_2d<f32>;

// In texels, each of which is two points wide.
const RADIUS = 13.0;
const PAIRS = 16;
const GOLDEN_ANGLE = 2.399963;
const DARKEST = 0.42;

@vertex
fn whole(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
    return vec4f(f32(corner & 1u) * 4.0 - 1.0, f32(corner & 2u) * 2.0 - 1.0, 0.0, 1.0);
}

// In texels toward the eye, and then 0 where there is no face.
fn height(at: vec2i) -> vec2f {
    let bytes = textureLoad(heights, clamp(at, vec2i(0), vec2i(textureDimensions(heights)) - 1), 0);
    return vec2f(dot(round(bytes.rgb * 255.0), vec3f(256.0, 1.0, 1.0 / 256.0)) / 2.0, bytes.a);
}

@fragment
fn shadow(@builtin(position) position: vec4f) -> @location(0) vec4f {
    let at = vec2i(position.xy);
    let here = height(at);
    if here.y == 0.0 { return vec4f(0.0); }
    var sum = 0.0;
    for (var pair = 0; pair < PAIRS; pair++) {
        let reach = RADIUS * (f32(pair) + 1.0) / f32(PAIRS);
        let angle = f32(pair) * GOLDEN_ANGLE;
        let arm = vec2i(round(vec2f(cos(angle), sin(angle)) * reach));
        let ahead = height(at + arm);
        let behind = height(at - arm);
        let rise = (ahead.x + behind.x) / 2.0 - here.x;
        // What is far in front casts no shadow here.
        sum += ahead.y * behind.y * clamp(rise / reach - 0.04, 0.0, 1.0) * (1.0 - smoothstep(RADIUS, 3.0 * RADIUS, rise));
    }
    return vec4f(0.0, 0.0, 0.0, DARKEST * sum / f32(PAIRS));
}

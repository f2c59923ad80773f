// Eye space is in points on the screen, around the camera's target, with z toward the eye.

struct Frame {
    // From eye space to clip space in x and y; the inverse of the focal length, or 0; pixels for each point.
    lens: vec4f,
    // Depth is x times z, plus y; then whether faces are lit, and whether they are striped.
    depth: vec4f,
    // What is on its positive side is cut away.
    section: vec4f,
    // Where this is clear, each cap has the color of its bodies.
    cap_color: vec4f,
    // The middle of a square that covers the section, and half of each side.
    cap: array<vec4f, 3>,
}

@group(0) @binding(0) var<uniform> frame: Frame;

struct Instance {
    @location(2) x: vec4f,
    @location(3) y: vec4f,
    @location(4) z: vec4f,
    @location(5) fill: vec4f,
    @location(6) line: vec4f,
    // The width of lines; how far faces, and lines, are drawn toward the eye; a factor for depth.
    @location(7) pen: vec4f,
    // Each 1 or 0: the section cuts it; it is metal; its tangent edges are faint; its cap is hatched the other way.
    @location(8) traits: vec4f,
}

struct Fragment {
    @builtin(position) position: vec4f,
    @location(0) eye: vec3f,
    @location(1) normal: vec3f,
    @location(2) @interpolate(flat) color: vec4f,
    @location(3) @interpolate(flat) traits: vec4f,
}

fn placed(instance: Instance, point: vec4f) -> vec3f {
    return vec3f(dot(instance.x, point), dot(instance.y, point), dot(instance.z, point));
}

fn shrinkage(eye: vec3f) -> f32 {
    return 1.0 - eye.z * frame.lens.z;
}

fn clip(eye: vec3f, lift: f32, depth_factor: f32) -> vec4f {
    let w = shrinkage(eye);
    let lifted = eye.z + lift * w;
    let depth = (frame.depth.x * lifted + frame.depth.y) / (1.0 - lift * frame.lens.z);
    return vec4f(eye.xy * frame.lens.xy, depth * depth_factor, w);
}

fn toward_eye(eye: vec3f) -> vec3f {
    return normalize(vec3f(-eye.xy * frame.lens.z, shrinkage(eye)));
}

fn is_cut(fragment: Fragment) -> bool {
    return fragment.traits.x * dot(frame.section, vec4f(fragment.eye, 1.0)) > 0.05;
}

@vertex
fn face_vertex(@location(0) position: vec3f, @location(1) normal: vec3f, instance: Instance) -> Fragment {
    let eye = placed(instance, vec4f(position, 1.0));
    return Fragment(clip(eye, instance.pen.y, instance.pen.w), eye, normalize(placed(instance, vec4f(normal, 0.0))), instance.fill, instance.traits);
}

// The back of a curved face, a little swollen, shows around the front as its silhouette.
@vertex
fn hull_vertex(@location(0) position: vec3f, @location(1) normal: vec3f, instance: Instance) -> Fragment {
    let eye = placed(instance, vec4f(position, 1.0));
    let outward = normalize(placed(instance, vec4f(normal, 0.0)));
    return Fragment(clip(eye + outward * instance.pen.x * 0.9 * shrinkage(eye), -0.5, instance.pen.w), eye, outward, instance.line, instance.traits);
}

@vertex
fn contour_vertex(@location(0) position: vec3f, @location(1) normal: vec3f, instance: Instance) -> Fragment {
    let eye = placed(instance, vec4f(position, 1.0));
    return Fragment(clip(eye, 0.0, instance.pen.w), eye, normalize(placed(instance, vec4f(normal, 0.0))), instance.line, instance.traits);
}

// Each segment is a strip of four corners, so that it has the same width on every GPU.
@vertex
fn edge_vertex(@builtin(vertex_index) corner: u32, @location(0) end: vec3f, @location(1) other: vec4f, instance: Instance) -> Fragment {
    var here = placed(instance, vec4f(end, 1.0));
    var there = placed(instance, vec4f(other.xyz, 1.0));
    let near = vec2f(shrinkage(here), shrinkage(there)) - 0.01;
    if near.x < 0.0 && near.y > 0.0 {
        here = mix(here, there, near.x / (near.x - near.y));
    } else if near.y < 0.0 && near.x > 0.0 {
        there = mix(here, there, near.x / (near.x - near.y));
    }
    let at_end = select(1.0, -1.0, (corner & 2u) == 2u);
    let along = normalize((there.xy / shrinkage(there) - here.xy / shrinkage(here)) * at_end + vec2f(1e-6, 0.0));
    let offset = (vec2f(-along.y, along.x) * select(-0.5, 0.5, (corner & 1u) == 1u) - along * at_end * 0.25) * instance.pen.x;
    let position = clip(here, instance.pen.z, instance.pen.w);
    let ink = instance.line * (1.0 - 0.62 * other.w * instance.traits.z);
    return Fragment(position + vec4f(offset * frame.lens.xy * position.w, 0.0, 0.0), here, vec3f(along, 0.0), ink, instance.traits);
}

@vertex
fn cap_vertex(@builtin(vertex_index) corner: u32, instance: Instance) -> Fragment {
    var corners = array(vec2f(-1.0, -1.0), vec2f(1.0, -1.0), vec2f(1.0, 1.0), vec2f(-1.0, -1.0), vec2f(1.0, 1.0), vec2f(-1.0, 1.0));
    let eye = frame.cap[0].xyz + frame.cap[1].xyz * corners[corner].x + frame.cap[2].xyz * corners[corner].y;
    return Fragment(clip(eye, 0.0, 1.0), eye, frame.section.xyz, select(instance.fill, frame.cap_color, frame.cap_color.a > 0.0), instance.traits);
}

@fragment
fn shaded(fragment: Fragment, @builtin(front_facing) front: bool) -> @location(0) vec4f {
    let normal = normalize(fragment.normal) * select(-1.0, 1.0, front);
    // As from a near eye, so that flat faces have stripes too.
    let sight = normalize(vec3f(fragment.eye.xy * frame.lens.y, -3.0));
    let wave = sin(24.0 * asin(clamp(reflect(sight, normal).y, -1.0, 1.0)));
    let stripe = clamp(0.5 + wave / max(fwidth(wave), 1e-4), 0.0, 1.0);
    if is_cut(fragment) {
        discard;
    }
    let key = normalize(vec3f(-0.45, 0.65, 0.62));
    let fill = normalize(vec3f(0.8, -0.1, 0.6));
    let light = 0.56 + 0.46 * max(dot(normal, key), 0.0) + 0.09 * max(dot(normal, fill), 0.0) + 0.16 * normal.z;
    let shine = 0.18 * pow(max(dot(normal, normalize(key + vec3f(0.0, 0.0, 1.0))), 0.0), 40.0);
    // A metal mirrors a studio: a bright ceiling, a dark band at the horizon, and a light to either side.
    let mirrored = reflect(sight, normal);
    let strips = exp(-14.0 * pow(mirrored.x + 0.62, 2.0)) + 0.6 * exp(-40.0 * pow(mirrored.x - 0.8, 2.0));
    let studio = 0.62 + 0.42 * smoothstep(-0.1, 0.9, mirrored.y) + 0.12 * smoothstep(0.2, 0.9, -mirrored.y) + 0.34 * strips;
    let lit = fragment.color.rgb * mix(light, studio, 0.75 * fragment.traits.y) * mix(1.0, 0.08 + 1.2 * stripe, frame.depth.w) + shine * fragment.color.a;
    return vec4f(mix(fragment.color.rgb, lit, frame.depth.z), fragment.color.a);
}

@fragment
fn plain(fragment: Fragment) -> @location(0) vec4f {
    if is_cut(fragment) {
        discard;
    }
    return fragment.color;
}

// Where nothing is opaque, a silhouette is where the surface turns from the eye.
@fragment
fn contour(fragment: Fragment) -> @location(0) vec4f {
    let facing = dot(normalize(fragment.normal), toward_eye(fragment.eye));
    let pixels = abs(facing) / max(length(vec2f(dpdx(facing), dpdy(facing))), 1e-6);
    if is_cut(fragment) || pixels > 2.2 * frame.lens.w || abs(facing) > 0.5 {
        discard;
    }
    return fragment.color;
}

fn is_in_gap(fragment: Fragment) -> bool {
    let way = abs(fragment.normal.xy);
    let distance = select(fragment.position.y, fragment.position.x, way.x > way.y);
    return is_cut(fragment) || fract(distance / (8.0 * frame.lens.w)) > 0.55;
}

@fragment
fn dashed(fragment: Fragment) -> @location(0) vec4f {
    if is_in_gap(fragment) {
        discard;
    }
    return fragment.color;
}

@fragment
fn faintly_dashed(fragment: Fragment) -> @location(0) vec4f {
    if is_in_gap(fragment) {
        discard;
    }
    return fragment.color * 0.38;
}

@fragment
fn hatched(fragment: Fragment) -> @location(0) vec4f {
    let stripe = abs(fract((fragment.position.x + fragment.position.y * (1.0 - 2.0 * fragment.traits.w)) / (11.0 * frame.lens.w)) - 0.5);
    return vec4f(fragment.color.rgb * mix(0.62, 1.0, smoothstep(0.03, 0.11, stripe)), 1.0);
}

// The height toward the eye, to 1/256 of a point, in three bytes.
@fragment
fn packed_depth(fragment: Fragment) -> @location(0) vec4f {
    let steps = u32(clamp(fragment.eye.z + 32768.0, 0.0, 65535.0) * 256.0);
    return vec4f(vec3f(vec3u(steps >> 16u, (steps >> 8u) & 255u, steps & 255u)) / 255.0, 1.0);
}

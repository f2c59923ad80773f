//! The functions of `cpp/`. Each returns a `Result`, so that an exception from Open CASCADE becomes an error.

use crate::facets::clip_ears;

#[cxx::bridge(namespace = "keryx")]
pub mod ffi {
    #[derive(Debug, Hash, PartialOrd, Ord)]
    enum Dimension {
        Vertex,
        Edge,
        Face,
    }

    /// A face, edge or vertex, by its position in one particular shape.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
    struct Sub {
        dimension: Dimension,
        index: u32,
    }

    /// `to`, in the result of an operation, came from `from` in one of its inputs.
    #[derive(Debug, Clone, Copy, PartialEq)]
    struct Descent {
        input: u32,
        from: Sub,
        to: Sub,
        /// It is something new, such as the fillet on an edge; otherwise it is `from`, whole or in part.
        generated: bool,
    }

    /// What a face or edge with no ancestor is for, such as the top of a cylinder.
    #[derive(Debug, Clone, PartialEq)]
    struct Role {
        sub: Sub,
        name: String,
    }

    struct Outcome {
        shape: UniquePtr<Shape>,
        descents: Vec<Descent>,
        roles: Vec<Role>,
    }

    /// An edge of a face, or a vertex of an edge.
    struct Incidence {
        whole: Sub,
        part: u32,
        /// The edge bounds a hole in the face.
        inner: bool,
        /// The edge only closes the face's surface, as a seam or a pole.
        artificial: bool,
    }

    #[derive(Debug, Clone, Copy, Default, PartialEq)]
    struct Counts {
        solids: u32,
        faces: u32,
        edges: u32,
        vertices: u32,
    }

    /// A volume, area or length, and its center.
    #[derive(Debug, Clone, Copy, Default, PartialEq)]
    struct Extent {
        amount: f64,
        centroid: [f64; 3],
    }

    /// The geometry under a face, edge or vertex.
    #[derive(Debug, Clone, PartialEq)]
    struct Geometry {
        /// `plane`, `cylinder`, `line`, `circle` and so on.
        name: String,
        /// A plane's outward normal, a line's direction, or the axis of what is round; otherwise zero.
        direction: [f64; 3],
        /// Zero unless it has just one.
        radius: f64,
        extent: Extent,
    }

    /// Flat arrays. The `ends` hold, for each face or edge in order, where its run stops.
    #[derive(Default)]
    struct Tessellation {
        positions: Vec<f64>,
        normals: Vec<f32>,
        /// If they were asked for, two for each position. A bulge is positive.
        curvatures: Vec<f64>,
        triangles: Vec<u32>,
        face_ends: Vec<u32>,
        /// The faces that have no triangles, or holes among them.
        uncovered: Vec<u32>,
        edge_points: Vec<f64>,
        edge_ends: Vec<u32>,
        vertices: Vec<f64>,
    }

    /// An edge as part of a path, from one vertex to another.
    #[derive(Debug, Clone, Copy, PartialEq)]
    struct Leg {
        edge: u32,
        /// It runs against the parameter of its curve.
        reversed: bool,
        from: u32,
        to: u32,
        length: f64,
    }

    /// A curve between two numbered vertices, and how many points it has.
    struct Stroke {
        key: u32,
        from: u32,
        to: u32,
        count: u32,
    }

    struct SurfaceSample {
        point: [f64; 3],
        /// Zero where there is none.
        normal: [f64; 3],
        /// Not numbers where there are none.
        curvatures: [f64; 2],
        du: [f64; 3],
        dv: [f64; 3],
        duu: [f64; 3],
        duv: [f64; 3],
        dvv: [f64; 3],
        inside: bool,
    }

    /// An edge's middle, and if it is a line, circle or ellipse, its curve.
    #[derive(Debug, Clone, Copy)]
    struct EdgeForm {
        middle: [f64; 3],
        /// A line's start, or the center.
        origin: [f64; 3],
        /// To a line's end, or the first half axis.
        first: [f64; 3],
        second: [f64; 3],
    }

    /// A shape in one of some views, which are numbered from 0 and in order.
    struct Posed {
        view: u32,
        shape: UniquePtr<Shape>,
        columns: [f64; 12],
        /// Infinite if there is none.
        section: f64,
    }

    /// The first three are curves. A cap is a loop of points. A round has a point and a radius at each end, then its
    /// sweep, and a number that is negative if it is hollow.
    enum Sighting {
        Visible,
        Smooth,
        Hidden,
        Cap,
        Round,
    }

    struct Sighted {
        /// Among what was posed.
        position: u32,
        /// A vertex if it is not known.
        source: Sub,
        sighting: Sighting,
        numbers: Vec<f64>,
    }

    /// Which pieces of a tool count: those that have one of these faces, and none that is `beyond` the target.
    #[derive(Default)]
    struct Choice {
        on_target: Vec<u32>,
        on_tool: Vec<u32>,
        beyond: Vec<u32>,
    }

    #[derive(Debug)]
    struct Fault {
        what: String,
        at: [f64; 3],
    }

    /// A curve has no second degree or knots. A line or a plane has no points.
    #[derive(Default)]
    struct Net {
        degrees: [u32; 2],
        points: Vec<f64>,
        weights: Vec<f64>,
        first_knots: Vec<f64>,
        second_knots: Vec<f64>,
    }

    struct NewEdge {
        ends: [u32; 2],
        curve: Net,
    }

    /// An edge in a loop. Edges count from 1, and are negative if run backward; 0 is a pole.
    struct Side {
        edge: i32,
        begins_loop: bool,
        /// Where it begins and ends on a spline surface.
        uv: [f64; 4],
    }

    struct NewFace {
        surface: Net,
        sides: Vec<Side>,
        /// The face whose plane it takes, or -1.
        replaces: i32,
    }

    struct Gap {
        distance: f64,
        from: [f64; 3],
        to: [f64; 3],
    }

    #[derive(Debug)]
    enum Boolean {
        Unite,
        Cut,
        Intersect,
    }

    unsafe extern "C++" {
        include!("keryx-kernel/cpp/kernel.h");

        type Shape;
        type Batch;

        fn read_shape(bytes: &[u8]) -> Result<UniquePtr<Shape>>;
        fn write_shape(shape: &Shape) -> Result<UniquePtr<CxxString>>;
        fn write_shape_text(shape: &Shape) -> Result<UniquePtr<CxxString>>;
        fn counts(shape: &Shape) -> Counts;
        fn incidences(shape: &Shape) -> Result<Vec<Incidence>>;
        /// The solids (3), the faces outside them (2), or the edges outside those (1); null when there are none.
        fn loose_parts(shape: &Shape, dimension: u8) -> Result<Outcome>;
        /// Each curve has the numbers of its two vertices in `ends`.
        fn make_curves(numbers: &[f64], ends: &[u32]) -> Result<UniquePtr<Shape>>;
        fn describe_curves(shape: &Shape) -> Result<Vec<f64>>;

        fn make_box(corner: &[f64; 3], size: &[f64; 3]) -> Result<Outcome>;
        fn make_cone(
            base: &[f64; 3],
            axis: &[f64; 3],
            bottom: f64,
            top: f64,
            height: f64,
        ) -> Result<Outcome>;
        fn make_sphere(center: &[f64; 3], radius: f64) -> Result<Outcome>;
        fn make_torus(
            center: &[f64; 3],
            axis: &[f64; 3],
            major: f64,
            minor: f64,
        ) -> Result<Outcome>;
        /// Its roles list the segments, and then the corners, in order.
        fn make_polyline(points: &[f64], closed: bool) -> Result<Outcome>;
        fn make_ellipse(
            center: &[f64; 3],
            normal: &[f64; 3],
            first: f64,
            second: f64,
        ) -> Result<Outcome>;
        fn make_strokes(strokes: &[Stroke], points: &[f64], normal: &[f64; 3]) -> Result<Outcome>;
        fn stray_curves(profile: &Shape) -> Result<u32>;
        fn profile_normal(profile: &Shape) -> Result<[f64; 3]>;
        fn extrude(profile: &Shape, travel: &[f64; 3]) -> Result<Outcome>;
        fn revolve(
            profile: &Shape,
            through: &[f64; 3],
            axis: &[f64; 3],
            radians: f64,
        ) -> Result<Outcome>;

        fn make_point(at: &[f64; 3]) -> Result<Outcome>;
        fn make_arc(from: &[f64; 3], through: &[f64; 3], to: &[f64; 3]) -> Result<Outcome>;
        fn make_spline(points: &[f64], closed: bool) -> Result<Outcome>;
        /// The same shape, with a record of its own of what is known about it.
        fn handle(shape: &Shape) -> UniquePtr<Shape>;
        fn subset(shape: &Shape, subs: &[Sub]) -> Result<Outcome>;
        fn wire(shape: &Shape, legs: &[Leg]) -> Result<Outcome>;
        fn new_batch() -> UniquePtr<Batch>;
        fn add(self: Pin<&mut Batch>, operation: Boolean, target: &Shape, tool: &Shape);
        fn run(self: Pin<&mut Batch>) -> Result<()>;
        fn take(self: Pin<&mut Batch>, at: usize) -> Result<Outcome>;
        fn together(first: &Shape, second: &Shape) -> Result<Outcome>;
        /// The same edges, with one vertex for all the ends that are within `tolerance` of each other.
        fn weld(curves: &Shape, tolerance: f64) -> Result<Outcome>;
        fn fill(profile: &Shape) -> Result<Outcome>;

        /// Each edge that has any length, in the direction that it has in the shape.
        fn legs(shape: &Shape) -> Result<Vec<Leg>>;
        /// The point so far along a leg, and its first two derivatives by the curve's own parameter.
        fn curve_sample(shape: &Shape, leg: &Leg, distance: f64) -> Result<[f64; 9]>;
        fn distance_along(shape: &Shape, leg: &Leg, point: &[f64; 3]) -> Result<f64>;
        fn surface_sample(face: &Shape, u: f64, v: f64) -> Result<SurfaceSample>;
        fn surface_place(face: &Shape, point: &[f64; 3]) -> Result<[f64; 2]>;
        /// Unless they are `filled`, solids count as their faces.
        fn gap(from: &Shape, to: &Shape, filled: bool) -> Result<Gap>;
        /// Where perpendiculars from the point meet the faces, or if there are none, the edges.
        fn feet(shape: &Shape, point: &[f64; 3]) -> Result<Vec<f64>>;

        fn section(first: &Shape, second: &Shape) -> Result<Outcome>;
        /// What points or curves sweep, once they have been moved by `start`.
        fn curtain(curves: &Shape, start: &[f64; 3], travel: &[f64; 3]) -> Result<Outcome>;
        /// Which side a positive distance means is up to the kernel.
        fn offset_curve(curve: &Shape, distance: f64) -> Result<Outcome>;
        fn offset_faces(shape: &Shape, distance: f64) -> Result<Outcome>;

        fn combine(operation: Boolean, target: &Shape, tool: &Shape) -> Result<Outcome>;
        fn fillet(shape: &Shape, edges: &[u32], radius: f64) -> Result<Outcome>;
        fn transform(shape: &Shape, columns: &[f64; 12]) -> Result<Outcome>;
        /// For each solid, the least and greatest height along `axis`.
        fn solid_spans(shape: &Shape, axis: &[f64; 3]) -> Result<Vec<f64>>;

        /// From the radius and height of each corner, the first and last on the axis. Its roles are the faces in order.
        fn make_turned(base: &[f64; 3], axis: &[f64; 3], outline: &[f64]) -> Result<Outcome>;
        /// Negative turns make it left-handed.
        fn make_helix(
            base: &[f64; 3],
            axis: &[f64; 3],
            radius: f64,
            top_radius: f64,
            height: f64,
            turns: f64,
        ) -> Result<Outcome>;
        /// Beyond its ends a line or an arc runs on, unless it is to be `straight`, and another curve follows its tangent.
        fn curve_part(
            shape: &Shape,
            legs: &[Leg],
            from: f64,
            to: f64,
            straight: bool,
        ) -> Result<Outcome>;
        fn revolve_curve(
            curve: &Shape,
            through: &[f64; 3],
            axis: &[f64; 3],
            radians: f64,
        ) -> Result<Outcome>;
        /// `up` may be zero. `reach` is how far the profile is from the path at most.
        fn sweep(
            profile: &Shape,
            path: &Shape,
            up: &[f64; 3],
            solid: bool,
            reach: f64,
        ) -> Result<Outcome>;
        /// Through the wires in order, and then to any lone vertex.
        fn loft(sections: &Shape, solid: bool, ruled: bool) -> Result<Outcome>;
        /// Which side a positive angle means is up to the kernel.
        fn draft_sheet(
            curve: &Shape,
            direction: &[f64; 3],
            radians: f64,
            height: f64,
        ) -> Result<Outcome>;
        fn patch(curves: &Shape, tangent: &Shape) -> Result<Outcome>;

        fn assemble(shape: &Shape, faces: &[u32], reversed: bool) -> Result<Outcome>;
        fn sew(shape: &Shape, tolerance: f64) -> Result<Outcome>;
        /// Each solid and each sheet, and then all other curves.
        fn separate(shape: &Shape) -> Result<Vec<Outcome>>;
        fn untrim(shape: &Shape, face: u32) -> Result<Outcome>;
        fn widened(shape: &Shape, face: u32, reach: f64) -> Result<Outcome>;
        fn extend(sheet: &Shape, edges: &[u32], distance: f64) -> Result<Outcome>;

        /// One or both are sheets, and what is behind a sheet counts as inside it.
        fn combine_sheets(operation: Boolean, target: &Shape, tool: &Shape) -> Result<Outcome>;
        /// With a sheet for a target, it gives the chosen pieces of the tool.
        fn combine_at(
            operation: Boolean,
            target: &Shape,
            tool: &Shape,
            choice: &Choice,
        ) -> Result<Outcome>;
        fn trim(target: &Shape, tool: &Shape, behind: bool) -> Result<Outcome>;
        fn split(target: &Shape, tool: &Shape) -> Result<Outcome>;
        fn attach(target: &Shape, tool: &Shape) -> Result<Outcome>;
        fn keep_pieces(shape: &Shape, faces: &[u32], cells: bool, discard: bool)
        -> Result<Outcome>;
        /// Twelve numbers give each place. The copies are numbered one after the other, each like the original.
        fn copies(shape: &Shape, places: &[f64]) -> Result<UniquePtr<Shape>>;

        /// The radii are evenly spaced along each chain, from the end that is nearer `start`.
        fn variable_fillet(
            shape: &Shape,
            edges: &[u32],
            radii: &[f64],
            start: &[f64; 3],
        ) -> Result<Outcome>;
        /// With faces, the first distance is measured on them. An angle from them other than 0 takes the place of the second.
        fn chamfer(
            shape: &Shape,
            edges: &[u32],
            distances: [f64; 2],
            radians: f64,
            on: &[u32],
        ) -> Result<Outcome>;
        fn draft(
            shape: &Shape,
            faces: &[u32],
            at: &[f64; 3],
            normal: &[f64; 3],
            direction: &[f64; 3],
            radians: f64,
        ) -> Result<Outcome>;
        /// There is a distance for every face.
        fn push_faces(shape: &Shape, distances: &[f64]) -> Result<Outcome>;
        fn shell(shape: &Shape, open: &[u32], thickness: f64, sharp: bool) -> Result<Outcome>;
        fn check_wall(solid: &Shape, open: &[u32], thickness: f64, result: &Shape) -> Result<()>;
        fn thicken(sheet: &Shape, thickness: f64) -> Result<Outcome>;
        fn restore(shape: &Shape, faces: &[u32]) -> Result<Outcome>;

        /// The sides of a face, with its material on their left as seen from outside.
        fn sides(shape: &Shape, face: u32) -> Result<Vec<Side>>;
        fn edge_ends(shape: &Shape, edge: u32) -> Result<[u32; 2]>;
        /// New vertices and edges are numbered after the shape's own. Its roles are the new faces in order.
        fn rebuild(
            shape: &Shape,
            without: &[u32],
            vertices: &[f64],
            edges: &[NewEdge],
            faces: &[NewFace],
        ) -> Result<Outcome>;
        /// For a line through each point, how far along it the nearest face is, or not a number.
        fn cast(shape: &Shape, points: &[f64], direction: &[f64; 3]) -> Result<Vec<f64>>;
        fn inlay(shape: &Shape, patch: &Shape, at: &[f64; 3]) -> Result<Outcome>;

        fn normal_near(shape: &Shape, face: u32, point: &[f64; 3]) -> Result<[f64; 3]>;
        /// About its centroid, at a density of 1.
        fn inertia(shape: &Shape) -> Result<[f64; 9]>;
        fn faults(shape: &Shape) -> Result<Vec<Fault>>;

        fn is_valid(shape: &Shape) -> Result<bool>;
        /// The volume of its solids (3), the area of its faces (2), or the length of its edges (1).
        fn extent(shape: &Shape, dimension: u8) -> Result<Extent>;
        fn tight_bounds(shape: &Shape, columns: &[f64; 12]) -> Result<[f64; 6]>;
        fn quick_bounds(shape: &Shape) -> Result<[f64; 6]>;
        fn geometry(shape: &Shape, sub: Sub) -> Result<Geometry>;
        fn geometry_name(shape: &Shape, sub: Sub) -> Result<String>;
        /// Which of `candidates` is nearest the point.
        fn nearest(
            shape: &Shape,
            candidates: &[Sub],
            point: &[f64; 3],
            distance: &mut f64,
        ) -> Result<usize>;
        /// Where a point is, in the coordinates that the surface of `face` was built with.
        fn local_position(shape: &Shape, face: Sub, point: &[f64; 3]) -> Result<[f64; 3]>;
        fn hidden_lines(all: &[Posed]) -> Result<Vec<Sighted>>;
        fn edge_form(shape: &Shape, edge: u32) -> Result<EdgeForm>;
        /// Bytes that are the same for two faces only if their surfaces and borders are.
        fn face_print(shape: &Shape, face: u32) -> Result<UniquePtr<CxxString>>;
        fn tessellate_within(
            shape: &Shape,
            tolerance: f64,
            radians: f64,
            reached: &mut f64,
        ) -> Result<Tessellation>;
        fn tessellate(
            shape: &Shape,
            deflection: f64,
            radians: f64,
            with_curvatures: bool,
        ) -> Result<Tessellation>;
        fn tessellate_for_picture(
            shape: &Shape,
            deflection: f64,
            radians: f64,
        ) -> Result<Tessellation>;
    }

    extern "Rust" {
        fn clip_ears(coordinates: &[f64], loop_ends: &[u32]) -> Vec<u32>;
    }
}

// SAFETY: its references into the kernel are counted atomically, and operations change only copies of what they lead to.
unsafe impl Send for ffi::Shape {}

//! The functions of `cpp/` that say what a face is, and that change some faces of a body and no others.

#[cxx::bridge(namespace = "keryx")]
pub mod ffi {
    /// A pipe is what a ball of one radius sweeps along a free-form curve.
    #[derive(Debug)]
    enum SurfaceKind {
        Plane,
        Cylinder,
        Cone,
        Sphere,
        Torus,
        Pipe,
        Freeform,
    }

    /// A point of the meridian of a surface of revolution.
    #[derive(Debug, Clone, Copy, Default)]
    struct MeridianPoint {
        /// Along the axis, from the origin.
        height: f64,
        radius: f64,
    }

    /// What a face really is, however it is stored.
    #[derive(Debug, Clone)]
    struct FaceForm {
        kind: SurfaceKind,
        /// A point of the plane or the axis, or the center.
        origin: [f64; 3],
        /// For a plane, its outward normal.
        axis: [f64; 3],
        /// The radius of the ball that sweeps it: negative if it is concave, and zero if there is none.
        ball_radius: f64,
        /// In radians, how far around that ball it goes.
        ball_arc: f64,
        /// Its two ends, the lower first.
        meridian: [MeridianPoint; 2],
        /// It covers `sweep` radians about the axis, right-handed from this direction.
        first_direction: [f64; 3],
        sweep: f64,
        /// Its outward normal leans toward the axis.
        faces_axis: bool,
        /// How far its edges, or the stored surface, may be from this form.
        tolerance: f64,
    }

    /// One of the two faces at the middle of an edge. A bulge has a positive curvature.
    #[derive(Debug, Clone, Copy)]
    struct Flank {
        normal: [f64; 3],
        /// From the edge into the face.
        inward: [f64; 3],
        curvature_across: f64,
        curvature_along: f64,
    }

    /// How two faces meet.
    #[derive(Debug, Clone, Copy)]
    struct Joint {
        /// Between their normals, in radians: positive if the edge is convex, and zero if it is smooth.
        angle: f64,
        length: f64,
        middle: [f64; 3],
        flanks: [Flank; 2],
    }

    /// A face goes along its normal, and is then moved as a rigid body.
    struct MovedFace {
        face: u32,
        offset: f64,
        columns: [f64; 12],
    }

    /// A face that turns about its `hinge`; or if that has no edges, about its line in the neutral plane.
    struct DraftedFace {
        face: u32,
        hinge: Vec<u32>,
        at: [f64; 3],
        normal: [f64; 3],
        pull: [f64; 3],
        radians: f64,
    }

    /// A fillet that is rolled again along its supports, as they are after the changes before it.
    struct RolledFillet {
        face: u32,
        /// Negative if it is concave. Zero for a corner that no ball makes, which slides as it is.
        radius: f64,
        supports: Vec<u32>,
    }

    /// A face that goes. If it is a strip, its two `rails` become one edge.
    struct DeletedFace {
        face: u32,
        /// Otherwise it can only go with the whole loops that it hangs on.
        collapses: bool,
        rails: Vec<u32>,
    }

    #[derive(Default)]
    struct Tweak {
        moved: Vec<MovedFace>,
        drafted: Vec<DraftedFace>,
        /// These take the surface of the replacement's first face.
        replaced: Vec<u32>,
        rolled: Vec<RolledFillet>,
        deleted: Vec<DeletedFace>,
    }

    /// A fillet, or with a radius of 0 a chamfer, to be made with tools.
    #[derive(Debug, Default)]
    struct BlendRequest {
        edges: Vec<u32>,
        radius: f64,
        distances: [f64; 2],
        /// Unless it is 0, a chamfer's angle from its first face, in place of its second distance.
        radians: f64,
        /// The faces that the first distance is on, if that matters.
        first_on: Vec<u32>,
        /// For a full round, whose radius is then whatever lets it touch both.
        first_side: Vec<u32>,
        second_side: Vec<u32>,
        propagates: bool,
        /// Whether exact tools are tried, and whether marched ones are.
        sweeps: bool,
        marches: bool,
    }

    unsafe extern "C++" {
        include!("keryx-kernel/cpp/face_bridge.h");

        type Shape = crate::bridge::ffi::Shape;
        type Outcome = crate::bridge::ffi::Outcome;

        fn face_form(shape: &Shape, face: u32) -> Result<FaceForm>;
        /// To about a millionth.
        fn face_area(shape: &Shape, face: u32) -> Result<f64>;
        fn joint(shape: &Shape, edge: u32, faces: [u32; 2]) -> Result<Joint>;
        /// Whether the kernel has it as a free-form surface or curve, whatever it really is.
        fn is_stored_freeform(shape: &Shape, is_face: bool, index: u32) -> Result<bool>;

        /// Gives faces new surfaces, and intersects the edges and vertices around them again.
        fn tweak(shape: &Shape, changes: &Tweak, replacement: &Shape) -> Result<Outcome>;
        /// The same for a solid, by extending the faces around and choosing among the cells between them.
        fn retrim(shape: &Shape, changes: &Tweak, replacement: &Shape) -> Result<Outcome>;
        /// The solids that some faces sweep. Each face descends to its far end, and each edge generates a side.
        fn swept_faces(shape: &Shape, faces: &[u32], travel: &[f64; 3]) -> Result<Outcome>;
        /// The sharp ones among some edges, with those that continue them smoothly.
        fn tangent_chains(shape: &Shape, edges: &[u32]) -> Result<Vec<u32>>;
        fn swept_blend(shape: &Shape, request: &BlendRequest) -> Result<Outcome>;
        /// The least and the greatest ball that touches an edge's faces and one of those opposite.
        fn full_round_radii(shape: &Shape, edge: u32, opposite: &[u32]) -> Result<[f64; 2]>;
        /// A union or a cut that asks only the faces that it changes to be valid.
        fn combine_locally(adds: bool, target: &Shape, tool: &Shape) -> Result<Outcome>;
    }
}

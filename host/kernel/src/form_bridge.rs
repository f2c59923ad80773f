//! The functions of `cpp/` that make shapes from nets of points, and from flat curves laid out another way.

#[cxx::bridge(namespace = "keryx")]
pub mod ffi {
    /// A face through rows of points, which are evenly spaced along each row.
    struct PointNet {
        /// Row after row.
        points: Vec<f64>,
        /// One for each row, rising.
        parameters: Vec<f64>,
        /// Whether its first row, and its last, is part of the border of a flat end.
        is_capped: [bool; 2],
    }

    unsafe extern "C++" {
        include!("keryx-kernel/cpp/form_bridge.h");

        type Shape = crate::bridge::ffi::Shape;
        type Outcome = crate::bridge::ffi::Outcome;

        /// Sewn together. Its first roles are the nets' faces in order.
        fn skin_of_nets(nets: &[PointNet]) -> Result<Outcome>;
        /// A face for each region into which flat curves divide their plane. The curves may cross.
        fn regions(curves: &Shape, normal: &[f64; 3]) -> Result<Outcome>;
        /// A profile bent around an axis that is parallel to it, as a solid between two radii. Lengths hold at `radius`.
        fn wrapped(
            profile: &Shape,
            through: &[f64; 3],
            axis: &[f64; 3],
            toward: &[f64; 3],
            radius: f64,
            radii: [f64; 2],
        ) -> Result<Outcome>;
        /// By any affine map.
        fn stretched(shape: &Shape, columns: &[f64; 12]) -> Result<Outcome>;
    }
}

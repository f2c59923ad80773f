//! Open CASCADE's translators. Shapes cross as binary B-rep, so the host's kernel types stay its own.
//! A color is its red, green, blue and opacity in one number, and 0 is none.

#[cxx::bridge(namespace = "keryx::exchange")]
pub mod ffi {
    struct Child {
        /// An earlier node.
        node: usize,
        name: String,
        transform: [f64; 12],
        color: u32,
        layer: String,
    }

    /// What a part has on one layer.
    struct Lump {
        brep: Vec<u8>,
        layer: String,
        color: u32,
        /// For each face, or for none.
        face_colors: Vec<u32>,
        /// On reading, those that were asked for. On writing, those whose entities are wanted.
        items: Vec<Item>,
    }

    /// A face or an edge of a lump, and its entity in a STEP file.
    #[derive(Clone, Copy)]
    struct Item {
        entity: u64,
        is_face: bool,
        /// From 1.
        position: u32,
    }

    /// A line of length 1 along x that stands in for a mesh, and what has taken it to its place and to millimeters.
    struct StandIn {
        entity: u64,
        transform: [f64; 12],
    }

    /// A part, an assembly, or a reference to another file.
    #[derive(Default)]
    struct Node {
        name: String,
        lumps: Vec<Lump>,
        stand_ins: Vec<StandIn>,
        children: Vec<Child>,
        external: String,
        /// The volume, the area and the centroid, or not numbers.
        claims: [f64; 5],
    }

    struct Fault {
        /// Its number in the file, or 0.
        entity: u64,
        text: String,
    }

    struct Document {
        nodes: Vec<Node>,
        roots: Vec<usize>,
        hidden_layers: Vec<String>,
        faults: Vec<Fault>,
        has_unit: bool,
    }

    struct File {
        /// Empty for the main one.
        name: String,
        text: String,
        /// For the items of all lumps in order; 0 for one that is not in this file.
        entities: Vec<u64>,
    }

    /// What the kernel made of a surface, a face or a solid.
    struct Transferred {
        faces: u32,
        valid: bool,
        area: f64,
        size: f64,
        point: [f64; 3],
    }

    #[derive(Debug, PartialOrd)]
    enum Reduction {
        Solids,
        Faces,
        Splines,
        Cubics,
    }

    unsafe extern "C++" {
        include!("keryx-exchange/cpp/translators.h");

        /// Reads one file in millimeters. It follows no external references; `/` in their names becomes `|`.
        /// It may crash on a shape whose entities have faults, so it can be told to give only those.
        fn read_step(
            text: &str,
            stops_at_faults: bool,
            items: &[u64],
            stand_ins: &[u64],
        ) -> Result<Document>;
        /// The last node is the root. `unit` and `schema` are values of the translator's settings.
        fn write_step(
            document: &Document,
            file_name: &str,
            unit: &str,
            schema: &str,
            split: bool,
        ) -> Result<Vec<File>>;

        /// Entities are known by their position, from 0. Lengths are in millimeters, after `scale`.
        type Iges;
        fn open_iges(path: &str, tolerance: f64, scale: f64) -> Result<UniquePtr<Iges>>;
        fn transfer(self: Pin<&mut Iges>, entity: u32) -> Result<Transferred>;
        /// How far the farthest of some points is from the surface of a face.
        fn distance(self: Pin<&mut Iges>, face: u32, points: &[f64]) -> Result<f64>;
        /// Parts a face that has been transferred along its creases, and returns the number of pieces.
        fn split_creases(self: Pin<&mut Iges>, entity: u32) -> Result<u32>;
        /// `painted` has entities and their colors in turn.
        fn gather(self: &Iges, entities: &[u32], painted: &[u32]) -> Result<Lump>;
        /// A whole file, of one shape.
        fn write_iges(
            brep: &[u8],
            unit: &str,
            reduction: Reduction,
            tolerance: f64,
        ) -> Result<String>;
    }
}

//! Open CASCADE's STEP translator. Shapes cross as binary B-rep, so the host's kernel types stay its own.

#[cxx::bridge(namespace = "keryx::step")]
pub mod ffi {
    #[derive(Clone)]
    struct Child {
        /// An earlier node.
        node: usize,
        name: String,
        transform: [f64; 12],
    }

    struct Brep {
        bytes: Vec<u8>,
    }

    /// A part, an assembly, or a reference to another file.
    struct Node {
        name: String,
        shapes: Vec<Brep>,
        children: Vec<Child>,
        external: String,
    }

    struct Document {
        nodes: Vec<Node>,
        roots: Vec<usize>,
        warnings: Vec<String>,
    }

    unsafe extern "C++" {
        include!("keryx-exchange/cpp/step.h");

        /// Reads one file in millimeters. It follows no external references; `/` in their names becomes `|`.
        fn read(text: &str) -> Result<Document>;
        /// The last node is the root. `unit` is a value of the translator's `write.step.unit`.
        fn write(nodes: &[Node], file_name: &str, unit: &str) -> Result<String>;
    }
}

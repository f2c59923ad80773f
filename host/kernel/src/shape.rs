use std::cell::{Cell, OnceCell, RefCell};
use std::sync::atomic::{AtomicU64, Ordering};

use cxx::UniquePtr;
use keryx_sdk::{Error, Result, ensure};

use crate::bridge::ffi;
use crate::path::Path;
use crate::topology::Topology;
use crate::{Counts, Descent, Dimension, Plain, Properties, Role, Sub};

pub(crate) fn caught<T>(result: Result<T, cxx::Exception>) -> Result<T> {
    result.map_err(Error::new)
}

pub(crate) fn indices(subs: &[Sub]) -> Vec<u32> {
    subs.iter().map(|sub| sub.index).collect()
}

/// For an exact shape, the highest dimension of anything in it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ShapeKind {
    Annotation = 0,
    Wire = 1,
    Sheet = 2,
    Solid = 3,
    Mesh = 4,
}

impl ShapeKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Annotation => "annotation",
            Self::Mesh => "mesh",
            Self::Wire => "wire",
            Self::Sheet => "sheet",
            Self::Solid => "solid",
        }
    }
}

enum Substance {
    Exact(UniquePtr<ffi::Shape>),
    Plain(Plain),
}

pub struct Shape {
    substance: Substance,
    pub(crate) topology: Topology,
    pub(crate) properties: OnceCell<Properties>,
    pub(crate) paths: OnceCell<Vec<Path>>,
    pub(crate) fingerprint: OnceCell<u64>,
    pub(crate) started: RefCell<Option<crate::ahead::Started>>,
    pub(crate) recognized: crate::recognize::Recognized,
    pub(crate) is_stored: Cell<bool>,
    counts: Counts,
    serial: u64,
}

/// The result of an operation, and where each of its faces, edges and vertices came from.
pub struct Made {
    pub shape: Shape,
    pub descents: Vec<Descent>,
    pub roles: Vec<Role>,
}

impl Made {
    pub(crate) fn new(outcome: Result<ffi::Outcome, cxx::Exception>) -> Result<Self> {
        let ffi::Outcome {
            shape,
            descents,
            roles,
        } = caught(outcome)?;
        Ok(Self {
            shape: Shape::new(shape)?,
            descents,
            roles,
        })
    }
}

impl Shape {
    pub(crate) fn new(raw: UniquePtr<ffi::Shape>) -> Result<Self> {
        let counts = ffi::counts(&raw);
        let topology = Topology::new(counts, &caught(ffi::incidences(&raw))?);
        Ok(Self::of(Substance::Exact(raw), topology, counts))
    }

    fn of(substance: Substance, topology: Topology, counts: Counts) -> Self {
        let (properties, paths, started, is_stored) = Default::default();
        static MADE: AtomicU64 = AtomicU64::new(0);
        let serial = MADE.fetch_add(1, Ordering::Relaxed);
        Self {
            substance,
            topology,
            properties,
            paths,
            fingerprint: OnceCell::new(),
            started,
            recognized: Default::default(),
            is_stored,
            counts,
            serial,
        }
    }

    /// No other shape of this process has it, in whichever workspace.
    pub fn serial(&self) -> u64 {
        self.serial
    }

    pub fn from_plain(plain: Plain) -> Self {
        let counts = Counts {
            faces: 1,
            edges: 1,
            ..Counts::default()
        };
        Self::of(Substance::Plain(plain), Topology::new(counts, &[]), counts)
    }

    pub fn plain(&self) -> Option<&Plain> {
        match &self.substance {
            Substance::Exact(_) => None,
            Substance::Plain(plain) => Some(plain),
        }
    }

    /// The only way to the kernel, which must never take a mesh for an empty shape.
    pub(crate) fn exact(&self) -> Result<&ffi::Shape> {
        match &self.substance {
            Substance::Exact(raw) => Ok(raw),
            Substance::Plain(plain) => Err(plain.refusal()),
        }
    }

    /// Reads Open CASCADE's binary B-rep format.
    pub fn from_brep(bytes: &[u8]) -> Result<Self> {
        Self::new(caught(ffi::read_shape(bytes))?)
    }

    pub fn to_brep(&self) -> Result<Vec<u8>> {
        Ok(caught(ffi::write_shape(self.exact()?))?.as_bytes().to_vec())
    }

    pub fn to_brep_text(&self) -> Result<Vec<u8>> {
        Ok(caught(ffi::write_shape_text(self.exact()?))?
            .as_bytes()
            .to_vec())
    }

    /// Seams and poles are counted here, and left out by [`Self::subs`].
    pub fn counts(&self) -> Counts {
        self.counts
    }

    pub fn kind(&self) -> ShapeKind {
        match (self.plain(), self.counts) {
            (Some(plain), _) => plain.kind(),
            (_, Counts { solids: 1.., .. }) => ShapeKind::Solid,
            (_, Counts { faces: 1.., .. }) => ShapeKind::Sheet,
            _ => ShapeKind::Wire,
        }
    }

    /// The faces, edges or vertices that a user can see.
    pub fn subs(&self, dimension: Dimension) -> impl Iterator<Item = Sub> {
        self.topology
            .all(dimension)
            .filter(|&sub| self.is_visible(sub))
    }

    /// False for a seam or a pole, and for what the shape does not have.
    pub fn is_visible(&self, sub: Sub) -> bool {
        self.topology.is_visible(sub)
    }

    /// Whether an edge has a face on one side only.
    pub fn is_border(&self, edge: Sub) -> bool {
        self.topology.above(edge).len() == 1
    }

    pub(crate) fn check_kind(&self, role: &str, kind: ShapeKind) -> Result<()> {
        ensure!(
            self.kind() == kind,
            "{role}: expected a {}, not a {}",
            kind.name(),
            self.kind().name()
        );
        Ok(())
    }

    /// Most operations of the kernel would drop what is joined to a solid, or part its cells.
    pub(crate) fn check_manifold(&self) -> Result<()> {
        self.exact()?;
        let has_faces = self.counts.faces > 0;
        let is_plain = |edge| {
            (usize::from(has_faces) * (self.kind() as usize - 1)..=2)
                .contains(&self.topology.above(edge).len())
        };
        ensure!(
            self.subs(Dimension::Edge).all(is_plain),
            "this cannot be done to a body of several cells or kinds; do it before they are joined"
        );
        Ok(())
    }

    /// Its solids, its other faces and its other edges, as one shape each where there are any.
    pub fn by_kind(&self) -> Result<Vec<Made>> {
        let mut shapes = Vec::new();
        for kind in [ShapeKind::Solid, ShapeKind::Sheet, ShapeKind::Wire] {
            let part = caught(ffi::loose_parts(self.exact()?, kind as u8))?;
            if !part.shape.is_null() {
                shapes.push(Made::new(Ok(part))?);
            }
        }
        Ok(shapes)
    }

    /// Whatever closes becomes a solid.
    pub fn sewn(&self, tolerance: f64) -> Result<Made> {
        Made::new(ffi::sew(self.exact()?, tolerance))
    }

    /// Shells of its faces, and solids only of those that close.
    pub fn reassembled(&self) -> Result<Made> {
        Made::new(ffi::assemble(
            self.exact()?,
            &Vec::from_iter(0..self.counts.faces),
            false,
        ))
    }

    /// As one shape, with their faces in order.
    pub fn side_by_side(shapes: &[&Self]) -> Result<Self> {
        if let [only] = shapes {
            return Self::new(ffi::handle(only.exact()?));
        }
        ensure!(!shapes.is_empty(), "the list is empty");
        let (left, right) = shapes.split_at(shapes.len() / 2);
        Ok(Made::new(ffi::together(
            Self::side_by_side(left)?.exact()?,
            Self::side_by_side(right)?.exact()?,
        ))?
        .shape)
    }

    /// A vertex, or failing that the middle of its box.
    pub fn some_point(&self) -> Result<glam::DVec3> {
        match self.subs(Dimension::Vertex).next() {
            Some(vertex) => Ok(self.geometry(vertex)?.extent.centroid.into()),
            None => self
                .quick_bounds()
                .map(|bounds| bounds.min.midpoint(bounds.max)),
        }
    }
}

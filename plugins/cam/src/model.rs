//! The part, the stock and the fixtures of a set-up as triangles, in the coordinates of its programs.

use glam::{DVec2, DVec3};
use keryx_geometry::Bounds2;

use crate::shape::shadow::Facets;
use crate::shape::{Cutter, Region, Surface};

/// The shares of an operation's tolerance that go to the triangles, to the path, and to its lines and arcs.
pub const MESH_SHARE: f64 = 0.4;
pub const PATH_SHARE: f64 = 0.2;
pub const FIT_SHARE: f64 = 0.4;
/// Heights closer than this are one.
pub const SAME: f64 = 1e-4;

pub struct Solid {
    pub facets: Facets,
    pub surface: Surface,
}

impl Solid {
    pub fn new(facets: Facets) -> Self {
        Self {
            surface: Surface::new(facets.all().copied().collect()),
            facets,
        }
    }

    pub fn top(&self) -> f64 {
        self.surface.bounds.max.z
    }

    pub fn bottom(&self) -> f64 {
        self.surface.bounds.min.z
    }

    pub fn plan(&self, margin: f64) -> Bounds2 {
        self.surface.bounds.xy().grown(margin)
    }

    pub fn height_at(&self, at: DVec2) -> Option<f64> {
        self.surface
            .touch(&Cutter::flat(1e-7), at, f64::NEG_INFINITY)
            .map(|touch| touch.tip.z)
    }
}

pub struct Model {
    pub part: Solid,
    pub stock: Solid,
    pub fixtures: Solid,
    /// Of the stock.
    pub outline: Region,
    pub fixture_gap: f64,
    /// Where the tool travels at rapid.
    pub safe: f64,
}

impl Model {
    pub fn new([part, stock, fixtures]: [Facets; 3], clearance: f64, fixture_gap: f64) -> Self {
        let [part, stock, fixtures] = [part, stock, fixtures].map(Solid::new);
        let safe = stock
            .top()
            .max(part.top())
            .max(fixtures.top() + fixture_gap)
            + clearance;
        Self {
            outline: stock.facets.shadow(f64::NEG_INFINITY),
            part,
            stock,
            fixtures,
            fixture_gap,
            safe,
        }
    }

    /// The least height at which there is anything to do.
    pub fn bottom(&self) -> f64 {
        self.stock.bottom().max(if self.part.facets.is_empty() {
            f64::NEG_INFINITY
        } else {
            self.part.bottom()
        })
    }

    /// Whether a tool of some radius would come too near a fixture.
    pub fn is_fouled(&self, radius: f64, tip: DVec3) -> bool {
        self.fixtures
            .surface
            .blocks(&Cutter::flat(radius).grown(self.fixture_gap), tip)
    }

    /// Where the axis of such a tool cannot be at a height, on that account.
    pub fn fouled_at(&self, radius: f64, z: f64, tolerance: f64) -> Region {
        self.fixtures
            .facets
            .shadow(z - self.fixture_gap)
            .grown(radius + self.fixture_gap + 2.0 * tolerance, tolerance)
    }
}

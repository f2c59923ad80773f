//! Finding what is under the cursor.

use glam::DVec2;
use keryx_geometry::{Bounds2, segment};
use keryx_sdk::Id;
use rstar::{AABB, RTree, RTreeObject};

use crate::curve::{Trace, envelope};
use crate::figure::{FINE, Label};
use crate::layout::{Layer, Layout};

/// A long line would have a box that is mostly empty.
const LONGEST: f64 = 40.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Target {
    Entry(Id),
    /// With a position among the pieces of the view's sight.
    Edge {
        view: Id,
        piece: usize,
    },
}

#[derive(Debug, Clone)]
pub enum Shape {
    Segment([DVec2; 2]),
    Label(Label),
}

impl Shape {
    pub fn distance(&self, point: DVec2) -> f64 {
        match self {
            Self::Segment(ends) => segment::distance(*ends, point),
            Self::Label(label) if label.holds(point, 0.0) => 0.0,
            Self::Label(label) => {
                let corners = label.corners();
                (0..4)
                    .map(|at| segment::distance([corners[at], corners[(at + 1) % 4]], point))
                    .fold(f64::INFINITY, f64::min)
            }
        }
    }
}

/// With its place in the order in which they were given.
struct Leaf<T>((Shape, T), usize);

impl<T> RTreeObject for Leaf<T> {
    type Envelope = AABB<[f64; 2]>;

    fn envelope(&self) -> Self::Envelope {
        match &self.0.0 {
            Shape::Segment(ends) => envelope(Bounds2::around(*ends)),
            Shape::Label(label) => envelope(Bounds2::around(label.corners())),
        }
    }
}

pub struct Index<T>(RTree<Leaf<T>>);

impl<T: Copy> Index<T> {
    pub fn new(all: impl IntoIterator<Item = (Shape, T)>) -> Self {
        Self(RTree::bulk_load(
            all.into_iter()
                .zip(0..)
                .map(|(own, rank)| Leaf(own, rank))
                .collect(),
        ))
    }

    pub fn touching(&self, bounds: Bounds2) -> impl Iterator<Item = &(Shape, T)> {
        self.0
            .locate_in_envelope_intersecting(&envelope(bounds))
            .map(|leaf| &leaf.0)
    }

    /// Of those that are equally near, the first.
    pub fn nearest(&self, point: DVec2, reach: f64, is_wanted: impl Fn(T) -> bool) -> Option<T> {
        let near = self
            .0
            .locate_in_envelope_intersecting(&envelope(Bounds2::around([point]).grown(reach)));
        let gaps = near
            .filter(|leaf| is_wanted(leaf.0.1))
            .map(|leaf| (leaf.0.0.distance(point), leaf))
            .filter(|own| own.0 <= reach);
        gaps.min_by_key(|(gap, leaf)| ((gap / FINE / 4.0) as u64, leaf.1))
            .map(|(_, leaf)| leaf.0.1)
    }
}

pub fn segments(trace: &Trace) -> impl Iterator<Item = Shape> {
    trace.segments().flat_map(|[from, to]| {
        let count = (from.distance(to) / LONGEST).ceil().clamp(1.0, 50.0);
        (0..count as u32).map(move |step| {
            Shape::Segment([step, step + 1].map(|own| from.lerp(to, f64::from(own) / count)))
        })
    })
}

pub fn targets(layout: &Layout) -> Vec<(Shape, Target)> {
    let mut all = Vec::new();
    for (view, sight) in layout
        .open
        .views
        .iter()
        .filter_map(|view| Some((view, view.sight().ok()?)))
    {
        for (piece, (_, trace, _)) in sight
            .pieces
            .iter()
            .enumerate()
            .filter(|(_, own)| view.shows(own.0) && own.2.number > 0)
        {
            for mut curve in view.within_window(trace) {
                curve.transform(crate::curve::lifted(view.to_paper()));
                all.extend(segments(&Trace::new(curve, 2.0 * FINE)).map(|shape| {
                    (
                        shape,
                        Target::Edge {
                            view: view.id,
                            piece,
                        },
                    )
                }));
            }
        }
    }
    for entry in &layout.entries {
        for (_, figure) in entry
            .drawn
            .parts
            .iter()
            .filter(|part| entry.item.is_some() || part.0 >= Layer::Sketch)
        {
            let sides = figure
                .hatches
                .iter()
                .flat_map(|own| own.sides())
                .map(|ends| Shape::Segment(ends.map(|end| end.truncate())));
            let shapes = figure
                .traces()
                .flat_map(|(_, trace)| Vec::from_iter(segments(&trace)))
                .chain(sides);
            all.extend(
                shapes
                    .chain(figure.labels.iter().cloned().map(Shape::Label))
                    .map(|shape| (shape, Target::Entry(entry.id))),
            );
        }
    }
    all
}

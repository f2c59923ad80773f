//! A seeded block with one feature, a set of edges to fillet, and the result in closed form.

use fastrand::Rng;
use glam::{DVec2, DVec3, Vec3Swizzles};
use keryx_sdk::{Value, args};
use keryx_session::Engine;

/// The radius, as a multiple of the room that the narrower face gives it.
const SHARES: [f64; 6] = [0.3, 0.6, 0.9, 1.0, 1.2, 1.5];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Outline {
    Rectangle,
    Circle,
    /// A rectangle that runs from one end of the block to the other.
    Strip,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Edges {
    BlockRim,
    BlockRimAndUprights,
    /// The foot of a boss, or the mouth of a pocket.
    NearRim,
    /// The top of a boss, or the floor of a pocket.
    FarRim,
    BothRims,
    Uprights,
    FarRimAndUprights,
}

#[derive(Clone, Copy, Debug)]
pub struct Part {
    block: DVec3,
    outline: Outline,
    center: DVec2,
    half_size: DVec2,
    /// Of the feature, above the block's top; negative for a pocket.
    height: f64,
    edges: Edges,
    share: f64,
    pub radius: f64,
    /// How far the fillets of the near and the far rim have moved toward each other.
    lags: [f64; 2],
    /// Whether the ball at the foot of a round boss rolls on the block's edge, where it would overflow that.
    keeps_edge: bool,
}

/// How far a point is inside a square corner that is rounded, from how far it is inside its two faces.
fn inside_corner(first: f64, second: f64, radius: f64) -> f64 {
    if radius > 0.0 && first < radius && second < radius {
        radius - (radius - first).hypot(radius - second)
    } else {
        first.min(second)
    }
}

impl Part {
    pub fn new(seed: u64) -> Part {
        use Edges::*;
        let mut random = Rng::with_seed(seed);
        let mut between = |least: u32, most: u32| f64::from(random.u32(least..=most));
        let block = DVec3::new(between(50, 80), between(36, 50), between(8, 16));
        let (center, half_size) = (
            block.xy() / 2.0 + DVec2::new(between(0, 6), between(0, 4)),
            DVec2::new(between(4, 14), between(3, 10)),
        );
        let (rise, depth) = (between(2, 12), between(2, 6));
        let outline = [Outline::Rectangle, Outline::Circle, Outline::Strip][random.usize(..3)];
        let sets: &[Edges] = match outline {
            Outline::Rectangle => &[
                BlockRim,
                BlockRimAndUprights,
                NearRim,
                FarRim,
                BothRims,
                Uprights,
                FarRimAndUprights,
            ],
            _ => &[NearRim, FarRim, BothRims],
        };
        let mut part = Part {
            block,
            outline,
            center,
            half_size,
            height: if random.bool() { rise } else { -depth },
            edges: sets[random.usize(..sets.len())],
            share: SHARES[random.usize(..SHARES.len())],
            radius: 0.0,
            lags: [0.0; 2],
            keeps_edge: false,
        };
        // One that is wider than both of its faces has nothing to roll on.
        let [first, second] = part.room();
        part.radius = (part.share * first.min(second)).min(first.max(second));
        part
    }

    pub fn is_within_its_faces(&self) -> bool {
        let [first, second] = self.room();
        self.radius < first.min(second)
    }

    /// Where the fillets of both rims overlap, either may roll on the other. The foot of a round boss may keep its
    /// section or the block's edge.
    pub fn answers(&self) -> Vec<Part> {
        if self.outline == Outline::Circle && self.edges == Edges::NearRim && self.height > 0.0 {
            return [false, true]
                .map(|keeps_edge| Part {
                    keeps_edge,
                    ..*self
                })
                .into();
        }
        let (diameter, height) = (2.0 * self.radius, self.height.abs());
        if self.edges != Edges::BothRims || diameter <= height {
            return vec![*self];
        }
        let lag = diameter - (height * (2.0 * diameter - height)).sqrt();
        [[lag, 0.0], [0.0, lag]]
            .map(|lags| Part { lags, ..*self })
            .into()
    }

    /// The width that each of an edge's two faces has for its fillet. Two fillets on one face share it.
    fn room(&self) -> [f64; 2] {
        let beside = self.block.xy() - self.center - self.half_size;
        let (margin, narrowest) = match self.outline {
            Outline::Rectangle => (beside.min_element(), self.half_size.min_element()),
            _ => (beside.y, self.half_size.y),
        };
        let height = self.height.abs();
        match self.edges {
            Edges::BlockRim | Edges::BlockRimAndUprights => [self.block.z, margin],
            Edges::NearRim => [height, margin],
            Edges::FarRim | Edges::FarRimAndUprights => [height, narrowest],
            Edges::BothRims => [height / 2.0, margin.min(narrowest)],
            Edges::Uprights => self.half_size.into(),
        }
    }

    /// Builds the part with sharp edges.
    pub fn build(&self, engine: &Engine) -> Value {
        let call = |command: &str, args: Value| engine.call(command, args).unwrap();
        let block = call("solid.box", args! { size: self.block });
        let (base, height) = (self.block.z + self.height.min(0.0), self.height.abs());
        let (corner, size) = (self.center - self.half_size, 2.0 * self.half_size);
        let tool = match self.outline {
            Outline::Rectangle => call(
                "solid.box",
                args! { at: corner.extend(base), size: size.extend(height) },
            ),
            Outline::Circle => call(
                "solid.cylinder",
                args! { at: self.center.extend(base), radius: self.half_size.y, height: height },
            ),
            Outline::Strip => call(
                "solid.box",
                args! { at: DVec3::new(0.0, corner.y, base), size: DVec3::new(self.block.x, size.y, height) },
            ),
        };
        let boolean = if self.height > 0.0 {
            "solid.unite"
        } else {
            "solid.cut"
        };
        call(boolean, args! { target: block, tool: tool })
    }

    /// A point on each edge that is to be filleted.
    pub fn picks(&self) -> Vec<DVec3> {
        const SIDES: [DVec2; 4] = [DVec2::Y, DVec2::NEG_Y, DVec2::X, DVec2::NEG_X];
        let corners = SIDES.map(|side| side + side.perp());
        let sides = match self.outline {
            Outline::Rectangle => &SIDES[..],
            Outline::Strip => &SIDES[..2],
            Outline::Circle => &SIDES[..1],
        };
        let on_block = |ways: &[DVec2], z: f64| {
            Vec::from_iter(
                ways.iter()
                    .map(|way| (self.block.xy() * (*way + 1.0) / 2.0).extend(z)),
            )
        };
        let on_feature = |ways: &[DVec2], share: f64| {
            let z = self.block.z + share * self.height;
            Vec::from_iter(
                ways.iter()
                    .map(|way| (self.center + self.half_size * *way).extend(z)),
            )
        };
        match self.edges {
            Edges::BlockRim => on_block(&SIDES, self.block.z),
            Edges::BlockRimAndUprights => [
                on_block(&SIDES, self.block.z),
                on_block(&corners, self.block.z / 2.0),
            ]
            .concat(),
            Edges::NearRim => on_feature(sides, 0.0),
            Edges::FarRim => on_feature(sides, 1.0),
            Edges::BothRims => [on_feature(sides, 0.0), on_feature(sides, 1.0)].concat(),
            Edges::Uprights => on_feature(&corners, 0.5),
            Edges::FarRimAndUprights => {
                [on_feature(sides, 1.0), on_feature(&corners, 0.5)].concat()
            }
        }
    }

    /// How far a point is from the balls that touch the boss and the block's top, or its edge. It is found by ternary
    /// search, and is `None` where no ball is above the point.
    fn under_balls(&self, point: DVec3) -> Option<f64> {
        let (arm, reach) = (point.xy() - self.center, self.half_size.y + self.radius);
        let ball_at = |angle: f64| {
            let center = self.center + DVec2::from_angle(angle) * reach;
            let overhang = (center.y - self.block.y).max(0.0);
            center.extend(self.block.z + (self.radius.powi(2) - overhang.powi(2)).sqrt())
        };
        let gap = |angle: f64| point.distance(ball_at(angle)) - self.radius;
        let [mut low, mut high] = [-0.5, 0.5].map(|turn| arm.to_angle() + turn);
        while high - low > 1e-6 {
            let third = (high - low) / 3.0;
            if gap(low + third) < gap(high - third) {
                high -= third;
            } else {
                low += third;
            }
        }
        (arm.length() < reach && point.z < ball_at(low).z).then(|| gap(low))
    }

    /// About how far a point is inside the filleted part; negative outside it, and 0 on its faces.
    pub fn inside(&self, point: DVec3) -> f64 {
        use Edges::*;
        let radius_on = |sets: &[Edges]| {
            if sets.contains(&self.edges) {
                self.radius
            } else {
                0.0
            }
        };
        let in_rectangle = |center: DVec2, half_size: DVec2, radius: f64| {
            let depths = half_size - (point.xy() - center).abs();
            inside_corner(depths.x, depths.y, radius)
        };
        let half_block = self.block.xy() / 2.0;
        let in_sides = in_rectangle(half_block, half_block, radius_on(&[BlockRimAndUprights]));
        let below_top = self.block.z - point.z;
        let rim = radius_on(&[BlockRim, BlockRimAndUprights]);
        let in_block = inside_corner(in_sides, below_top, rim).min(point.z);

        let in_outline = match self.outline {
            Outline::Rectangle => in_rectangle(
                self.center,
                self.half_size,
                radius_on(&[Uprights, FarRimAndUprights]),
            ),
            Outline::Circle => self.half_size.y - point.xy().distance(self.center),
            Outline::Strip => self.half_size.y - (point.y - self.center.y).abs(),
        };
        let from_near = -below_top * self.height.signum();
        let from_far = self.height.abs() - from_near;
        let near = radius_on(&[NearRim, BothRims]);
        let far = radius_on(&[FarRim, BothRims, FarRimAndUprights]);
        // The near rim's fillet is a rounded corner of all that is beside the feature.
        let in_flared = match self.keeps_edge {
            true => self.under_balls(point).unwrap_or(in_outline),
            false => -inside_corner(self.lags[0] - in_outline, from_near.max(0.0), near),
        };
        let in_tip = inside_corner(in_outline + self.lags[1], from_far, far);
        let is_near = match self.edges {
            BothRims => from_near < from_far,
            _ => in_outline < 0.0,
        };
        let in_feature = if is_near {
            in_flared.min(from_far)
        } else {
            in_tip
        };
        if self.height > 0.0 {
            // A boss reaches down to where the block's fillet has left its top.
            let above_base = if rim > 0.0 { point.z } else { from_near };
            in_block.max(in_feature.min(in_sides).min(above_base))
        } else {
            in_block.min(-in_feature)
        }
    }
}

//! Terminators, leaders and dimension lines, as a standard has them drawn.

use glam::DVec2;
use keryx_geometry::Bounds2;
use keryx_sdk::product::Curve;

use crate::curve::{Trace, arc, degrees, heading, line};
use crate::figure::{FINE, Figure, Pen};
use crate::standard::{Standard, Terminator, TextDirection, TextPlace};
use crate::text::{Block, MIDDLE, readable};

/// `way` points at the tip, and its length scales the terminator.
pub fn terminate(
    figure: &mut Figure,
    standard: &Standard,
    shape: Terminator,
    tip: DVec2,
    way: DVec2,
) {
    let back = -way * standard.terminator.length;
    let side = back.perp() * (standard.terminator.angle / 2.0).to_radians().tan();
    let (corners, slant) = (
        [tip + back + side, tip, tip + back - side],
        (back + back.perp()) * 0.3,
    );
    match shape {
        Terminator::Filled => figure.fill(corners),
        Terminator::Open => figure.polyline(Pen::Thin, &corners),
        Terminator::Closed => figure.polygon(Pen::Thin, &corners),
        Terminator::Tick => figure.line(Pen::Visible, tip - slant, tip + slant),
        Terminator::Dot => figure.dot(tip, back.length() / 6.0),
    }
}

/// What draws one dimension or leader.
pub struct Drafter<'a> {
    pub standard: &'a Standard,
    pub figure: Figure,
    pub ends: [Terminator; 2],
}

/// Where a text goes that has no room between its extension lines.
#[derive(Clone, Copy, PartialEq)]
pub enum Cramped {
    Aside,
    /// So many rows off the line.
    Raised(f64),
}

impl<'a> Drafter<'a> {
    pub fn new(standard: &'a Standard, shape: Option<Terminator>) -> Self {
        Self {
            standard,
            figure: Figure::default(),
            ends: [shape.unwrap_or(standard.terminator.shape); 2],
        }
    }

    /// From the geometry to a little past the dimension line.
    pub fn extension(&mut self, from: DVec2, to: DVec2) {
        let (rules, (way, length)) = (&self.standard.dimension, (to - from).normalize_and_length());
        if length > rules.extension_gap {
            self.figure.line(
                Pen::Thin,
                from + way * rules.extension_gap,
                to + way * rules.extension_overshoot,
            );
        }
    }

    /// The direction of a text on a line, and whether it breaks the line.
    fn lie(&self, way: DVec2) -> (DVec2, bool) {
        let along = if self.standard.text.direction == TextDirection::Aligned {
            readable(way)
        } else {
            DVec2::X
        };
        (
            along,
            self.standard.text.place == TextPlace::Inline || along.perp_dot(way).abs() > 1e-6,
        )
    }

    /// Half of how much of a line it takes up.
    fn reach(&self, text: &Block, way: DVec2) -> f64 {
        let (along, _) = self.lie(way);
        DVec2::new(along.dot(way), along.perp_dot(way))
            .abs()
            .dot(text.size)
            / 2.0
            + self.standard.text.gap
    }

    fn letter(&mut self, course: Curve, text: Block, at: DVec2, way: DVec2) {
        let ((along, breaks), gap) = (self.lie(way), self.standard.text.gap);
        let room = Bounds2::around([text.size / 2.0, -text.size / 2.0]).grown(gap);
        let is_clear = |point: DVec2| {
            !breaks
                || !room.contains(DVec2::new(
                    along.dot(point - at),
                    along.perp_dot(point - at),
                ))
        };
        self.figure.strokes.extend(
            Trace::new(course, FINE)
                .kept(1.0, is_clear)
                .into_iter()
                .map(|own| (Pen::Thin, own)),
        );
        let rise = if breaks { 0.0 } else { gap + text.size.y / 2.0 };
        self.figure
            .put(text, at + along.perp() * rise, MIDDLE, along);
    }

    /// Along a course of some length: where the text goes, whether the arrows are inside, and what is drawn of it.
    fn arrange(
        &self,
        length: f64,
        wanted: f64,
        reach: f64,
        breaks: bool,
        cramped: Cramped,
    ) -> (f64, bool, [f64; 2]) {
        let arrow = self.standard.terminator.length;
        let (tail, fits) = (1.6 * arrow, length >= 2.0 * reach);
        let spare = if breaks && length >= 2.0 * (reach + arrow) {
            arrow
        } else {
            0.0
        };
        let place = match () {
            () if cramped != Cramped::Aside => length / 2.0,
            () if fits && (0.0..=length).contains(&wanted) => {
                wanted.min(length - reach - spare).max(reach + spare)
            }
            () if wanted < length / 2.0 - 1e-6 => wanted.min(-tail - reach),
            () => wanted.max(length + tail + reach),
        };
        let is_between = (0.0..=length).contains(&place);
        let are_inside = length
            >= 2.0 * arrow
                + if breaks && is_between && fits {
                    2.0 * reach
                } else {
                    1.0
                };
        let tail = if are_inside || cramped != Cramped::Aside {
            0.0
        } else {
            tail
        };
        let under = if breaks || is_between { 0.0 } else { reach };
        (
            place,
            are_inside,
            [
                (place - under).min(-tail),
                (place + under).max(length + tail),
            ],
        )
    }

    /// Between two feet, with its text as near `at` as may be. The first `skipped` ends have no terminator.
    pub fn straight(
        &mut self,
        [from, to]: [DVec2; 2],
        at: DVec2,
        text: Block,
        cramped: Cramped,
        skipped: usize,
    ) {
        let (way, length) = ((to - from).normalize_or(DVec2::X), from.distance(to));
        let (reach, (_, breaks)) = (self.reach(&text, way), self.lie(way));
        let (place, are_inside, [first, last]) =
            self.arrange(length, (at - from).dot(way), reach, breaks, cramped);
        for (shape, (tip, outward)) in self
            .ends
            .into_iter()
            .zip([(from, -way), (to, way)])
            .skip(skipped)
        {
            let shape = if are_inside || cramped == Cramped::Aside {
                shape
            } else {
                self.standard.terminator.cramped
            };
            terminate(
                &mut self.figure,
                self.standard,
                shape,
                tip,
                if are_inside { outward } else { -outward },
            );
        }
        let (course, mut at) = (
            line(from + way * first, from + way * last),
            from + way * place,
        );
        if let (Cramped::Raised(rows), true) = (cramped, length < 2.0 * reach) {
            let (off, rise) = (
                readable(way).perp() * rows.signum(),
                self.standard.dimension.extension_overshoot + self.standard.text.gap,
            );
            let (clear, half) = (
                rise + (rows.abs() - 1.0) * 1.6 * text.size.y,
                self.reach(&text, way).min(text.size.max_element()),
            );
            let depth = if self.lie(way).0.perp_dot(way).abs() > 0.5 {
                text.size.x / 2.0
            } else {
                text.size.y / 2.0
            };
            self.figure.strokes.push((Pen::Thin, course));
            self.figure
                .line(Pen::Thin, at, at + off * (clear - half.min(0.5)));
            at += off * (clear + depth);
            return self.figure.put(text, at, MIDDLE, self.lie(way).0);
        }
        self.letter(course, text, at, way);
    }

    /// Counterclockwise between two angles.
    pub fn curved(&mut self, center: DVec2, [from, to]: [f64; 2], at: DVec2, text: Block) {
        let radius = at.distance(center).max(self.standard.terminator.length);
        let (per_degree, middle) = (radius.to_radians(), from.midpoint(to));
        let wanted = middle + (degrees(at - center) - middle + 180.0).rem_euclid(360.0) - 180.0;
        let way = heading(wanted).perp();
        let (reach, (_, breaks)) = (self.reach(&text, way), self.lie(way));
        let (place, are_inside, span) = self.arrange(
            (to - from) * per_degree,
            (wanted - from) * per_degree,
            reach,
            breaks,
            Cramped::Aside,
        );
        let (angle, arrow) = (
            |length: f64| from + length / per_degree,
            self.standard.terminator.length / per_degree,
        );
        for (shape, (tip, inward)) in self.ends.into_iter().zip([(from, arrow), (to, -arrow)]) {
            let way = heading(tip) - heading(tip + if are_inside { inward } else { -inward });
            terminate(
                &mut self.figure,
                self.standard,
                shape,
                center + heading(tip) * radius,
                way.normalize_or_zero(),
            );
        }
        let (course, outward) = (
            arc(
                center,
                radius,
                angle(span[0]),
                angle(span[1]).min(angle(span[0]) + 360.0),
            ),
            heading(angle(place)),
        );
        self.letter(course, text, center + outward * radius, outward.perp());
    }

    /// Returns 1 if what it leads to goes on the right, and otherwise -1.
    pub fn pointer(&mut self, tip: DVec2, knee: DVec2) -> f64 {
        self.figure.line(Pen::Thin, tip, knee);
        terminate(
            &mut self.figure,
            self.standard,
            self.ends[0],
            tip,
            (tip - knee).normalize_or(DVec2::NEG_X),
        );
        if knee.x < tip.x - 1e-6 { -1.0 } else { 1.0 }
    }

    /// Goes on from the knee with a level shoulder, and a text on it or beyond it.
    pub fn shoulder(&mut self, knee: DVec2, side: f64, text: Block, place: TextPlace) {
        let (gap, way, near) = (self.standard.text.gap, DVec2::X * side, (1.0 - side) / 2.0);
        if place == TextPlace::Above {
            self.figure
                .line(Pen::Thin, knee, knee + way * (text.size.x + 2.0 * gap));
            return self.figure.put(
                text,
                knee + (way + DVec2::Y) * gap,
                DVec2::X * near,
                DVec2::X,
            );
        }
        let end = knee + way * self.standard.dimension.shoulder;
        self.figure.line(Pen::Thin, knee, end);
        let first_row = DVec2::Y * self.standard.text.height.min(text.size.y) / 2.0;
        self.figure.put(
            text,
            end + way * gap + first_row,
            DVec2::new(near, 1.0),
            DVec2::X,
        );
    }

    pub fn leader(&mut self, tip: DVec2, knee: DVec2, text: Block) {
        let side = self.pointer(tip, knee);
        self.shoulder(knee, side, text, self.standard.text.place);
    }
}

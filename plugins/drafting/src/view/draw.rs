//! What a view puts on the paper: its edges, its hatching, its label, and its mark in the view that it is taken from.

use glam::{DVec2, DVec3};
use keryx_geometry::polygon;
use keryx_sdk::product::{Curve, Hatch};
use keryx_sdk::{Host, Result};

use super::merge::{flattened, merged};
use super::{Sight, Sort, View};
use crate::curve::{Trace, heading, part};
use crate::figure::{Figure, Pen};
use crate::layout::{Layer, Part};
use crate::number::scale_text;
use crate::sheet::Open;
use crate::standard::Standard;
use crate::strokes::terminate;
use crate::text::{Block, MIDDLE};

/// Of a cutting line: how far it reaches past the view, and how long its thick ends and its arrows are.
const CUT_OVERSHOOT: f64 = 3.0;
const CUT_END: f64 = 5.0;
const ARROW: f64 = 9.0;
const LABEL_GAP: f64 = 5.0;

/// What is left of a polygon inside a circle. It may run along the rim and back, which fills nothing.
fn clipped(mut corners: Vec<DVec2>, (center, radius): (DVec2, f64)) -> Vec<DVec2> {
    for outward in (0..90).map(|step| heading(f64::from(step) * 4.0)) {
        let (whole, depth) = (std::mem::take(&mut corners), |point: DVec2| {
            radius - (point - center).dot(outward)
        });
        for (&from, &to) in whole.iter().zip(whole.iter().cycle().skip(1)) {
            let (a, b) = (depth(from), depth(to));
            corners.extend((a >= 0.0).then_some(from));
            corners.extend((a * b < 0.0).then(|| from.lerp(to, a / (a - b))));
        }
    }
    corners
}

impl View {
    /// Cut to the circle of a detail.
    pub fn within_window(&self, trace: &Trace) -> Vec<Curve> {
        match self.window {
            Some((center, radius)) if trace.distance(center) > radius => Vec::new(),
            Some((center, radius)) => {
                trace.kept(radius / 20.0, |point| point.distance(center) <= radius)
            }
            None => vec![trace.curve.clone()],
        }
    }

    pub(super) fn on_paper<'a>(&self, lines: impl IntoIterator<Item = &'a (Pen, Trace)>) -> Figure {
        let clipped = lines
            .into_iter()
            .flat_map(|(pen, trace)| self.within_window(trace).into_iter().map(|own| (*pen, own)));
        let mut figure = Figure::default();
        figure.add(
            Figure {
                strokes: clipped.collect(),
                ..Figure::default()
            },
            self.to_paper(),
        );
        figure
    }

    fn edges(&self, host: &Host, sight: &Sight) -> Figure {
        let (usual, mut changed) = (
            sight.lines(self.shows_hidden(), self.shows_tangents()),
            Vec::new(),
        );
        for (line, change) in self.record.lines.iter().enumerate().rev() {
            let Ok(hold) = change.anchor.hold(host, self) else {
                continue;
            };
            let [from, to] = self.span_of(line, &hold).unwrap_or([0.0, f64::INFINITY]);
            for (first, curve) in (0..).map(f64::from).zip(hold.curves()) {
                // A span of a circle may run on past its start.
                let most = if hold.is_closed() { from + 1.0 } else { 1.0 };
                let [from, to] = [from, to].map(|share| (share - first).clamp(0.0, most));
                changed.extend(
                    flattened(&part(&curve, from, to), sight.tolerance)
                        .into_iter()
                        .map(|trace| (change.pen, trace)),
                );
            }
        }
        match changed.is_empty() {
            true => self.on_paper(usual),
            false => self.on_paper(&merged(
                changed
                    .iter()
                    .chain(usual)
                    .map(|(pen, trace)| (*pen, trace)),
                sight.tolerance,
            )),
        }
    }

    /// Neighboring parts differ in the direction and the spacing of their lines.
    fn hatching(&self, host: &Host, open: &Open, sight: &Sight) -> Result<Figure> {
        let (mut figure, mut parts) = (Figure::default(), Vec::new());
        for cap in &sight.projection.caps {
            let part = sight.projection.instances[cap.instance - 1].part;
            parts.extend((!parts.contains(&part)).then_some(part));
            let number = parts.iter().position(|own| *own == part).unwrap_or(0);
            let own: Option<String> = host
                .call(
                    "attribute.get",
                    keryx_sdk::args! { name: "hatch", on: part },
                )
                .ok()
                .flatten();
            let name = self
                .options
                .pattern
                .clone()
                .or(own)
                .unwrap_or_else(|| "general".into());
            let (turn, scale) = (
                90.0 * (number % 2) as f64,
                [1.0, 1.0, 0.6, 0.6, 1.5, 1.5][number % 6],
            );
            let on_paper = |corners: &Vec<DVec3>| {
                let flat = corners.iter().map(|corner| corner.truncate()).collect();
                let kept = self.window.into_iter().fold(flat, clipped);
                Vec::from_iter(
                    kept.into_iter()
                        .map(|corner| self.paper(corner.extend(0.0)).extend(0.0)),
                )
            };
            let loops = Vec::from_iter(
                cap.loops
                    .iter()
                    .map(on_paper)
                    .filter(|corners| corners.len() > 2),
            );
            let lines = open
                .pattern(&name)?
                .iter()
                .map(|family| family.lines(self.origin + 0.37, turn, scale))
                .collect();
            figure
                .hatches
                .extend((!loops.is_empty()).then_some(Hatch { loops, name, lines }));
        }
        Ok(figure)
    }

    fn arrow(&self, figure: &mut Figure, standard: &Standard, tip: DVec2, aside: DVec2) {
        let (height, tail) = (standard.text.label_height, tip + self.toward * ARROW);
        figure.line(Pen::Visible, tail, tip + self.toward);
        terminate(
            figure,
            standard,
            standard.terminator.shape,
            tip,
            -self.toward * 1.4,
        );
        let letter = Block::new(&self.options.label, height, 0.5);
        let at = tail.lerp(tip, 0.4) + aside * (2.0 + aside.abs().dot(letter.size) / 2.0);
        figure.put(letter, at, MIDDLE, DVec2::X);
    }

    /// Whether no edge or hatching is near a place on the paper.
    fn is_blank(&self, at: DVec2, reach: f64) -> bool {
        let (Ok(sight), at) = (self.sight(), self.local(at)) else {
            return true;
        };
        let loops = sight.projection.caps.iter().flat_map(|cap| &cap.loops);
        let sides = loops.flat_map(|corners| corners.iter().zip(corners.iter().cycle().skip(1)));
        let is_hatched =
            polygon::contains(sides.map(|(from, to)| [from.truncate(), to.truncate()]), at);
        !is_hatched
            && sight
                .pieces
                .iter()
                .all(|own| own.1.distance(at) * self.scale > reach)
    }

    fn mark_in(&self, parent: &Self, standard: &Standard) -> Figure {
        let (mut figure, spot, along) = (
            Figure::default(),
            parent.paper(self.spot.extend(0.0)),
            self.toward.perp(),
        );
        match (self.record.sort, self.window) {
            (Sort::Section, _) => {
                for way in [along, -along] {
                    let reach = parent
                        .bounds()
                        .corners()
                        .map(|corner| (corner - spot).dot(way))
                        .into_iter()
                        .fold(0.0, f64::max);
                    let [near, far] =
                        [0.0, CUT_END].map(|more| spot + way * (reach + CUT_OVERSHOOT + more));
                    figure.line(standard.line.cutting, spot, near);
                    figure.line(Pen::Visible, near, far);
                    self.arrow(&mut figure, standard, near.lerp(far, 0.6), way);
                }
            }
            (Sort::Auxiliary, _) => {
                let points = parent
                    .sight()
                    .into_iter()
                    .flat_map(|sight| &sight.pieces)
                    .flat_map(|own| &own.1.points);
                let reach = points.fold(0.0, |most, point| {
                    (point - self.spot).dot(self.toward).max(most)
                });
                self.arrow(
                    &mut figure,
                    standard,
                    spot + self.toward * (reach * parent.scale + CUT_OVERSHOOT),
                    along,
                );
            }
            (_, Some((_, radius))) => {
                let (radius, letter) = (
                    radius * parent.scale,
                    Block::new(&self.options.label, standard.text.label_height, 0.5),
                );
                let reach = letter.size.length() / 2.0 + 1.0;
                let places = [45.0, 135.0, 315.0, 225.0, 90.0, 0.0, 180.0, 270.0]
                    .map(|own| spot + heading(own) * (radius + reach));
                let at = places
                    .into_iter()
                    .find(|&at| parent.is_blank(at, reach))
                    .unwrap_or(places[0]);
                figure.circle(Pen::Thin, spot, radius);
                figure.put(letter, at, MIDDLE, DVec2::X);
            }
            _ => {}
        }
        figure
    }

    /// It goes above the view and all that is `around` it.
    pub fn label(&self, open: &Open, around: impl Iterator<Item = DVec2>) -> Figure {
        let (standard, name, mut figure) =
            (open.standard(), &self.options.label, Figure::default());
        let mut text = match self.record.sort {
            Sort::Section => standard.words.section.replace("{}", name),
            Sort::Detail => standard.words.detail.replace("{}", name),
            Sort::Auxiliary => standard.words.auxiliary.replace("{}", name),
            Sort::View | Sort::Projected => name.clone(),
        };
        if open
            .views
            .first()
            .is_some_and(|main| main.scale != self.scale)
        {
            text = format!(
                "{text} {}",
                standard.words.scale.replace("{}", &scale_text(self.scale))
            );
        }
        let (block, bounds) = (
            Block::new(text.trim(), standard.text.label_height, 0.5),
            self.bounds(),
        );
        let top = around.fold(
            bounds.max.y + standard.line.center_overshoot,
            |top, point| top.max(point.y),
        );
        figure.put(
            block,
            bounds.center().with_y(top + LABEL_GAP),
            DVec2::X / 2.0,
            DVec2::X,
        );
        figure
    }

    pub fn draw(&self, host: &Host, open: &Open) -> Result<Vec<Part>> {
        let (sight, standard) = (self.sight()?, open.standard());
        let mut marks = self
            .options
            .view
            .and_then(|id| open.view(id).ok())
            .map(|parent| self.mark_in(parent, standard))
            .unwrap_or_default();
        self.window.into_iter().for_each(|(center, radius)| {
            marks.circle(
                Pen::Thin,
                self.paper(center.extend(0.0)),
                radius * self.scale,
            )
        });
        Ok(vec![
            (Layer::Edges, self.edges(host, sight)),
            (Layer::Hatch, self.hatching(host, open, sight)?),
            (Layer::Center, self.centers(open, sight)),
            (Layer::Thread, self.threads(host, sight)?),
            (Layer::Notes, marks),
        ])
    }
}

//! A plot of a mesh or its results, as marks for the window or a picture.

use glam::DVec3;
use keryx_sdk::display::Mark;
use keryx_sdk::{Result, Value, ensure};
use keryx_toolkit::figure;
use serde::Deserialize;

use super::scale::{GRAY, INK, LINE, Painter, Scale, triangles};
use super::surface::{Knife, Surface, Vertex};
use super::{ANY, Solved, choose};
use crate::model::Kind;
use crate::model::quality::quality;
use crate::model::results::{Component, Field, On, Step};
use crate::study::axes;

pub const KINDS: [&str; 11] = [
    "contour",
    "elements",
    "deformed",
    "quality",
    "circles",
    "vectors",
    "tensors",
    "beams",
    "particles",
    "cracks",
    "outline",
];
/// Unless told otherwise, the greatest displacement is shown as so much of the model's size.
const SHOWN_MOTION: f64 = 0.05;
const SWING_FRAMES: usize = 24;

#[derive(Clone, Deserialize)]
#[serde(default)]
pub struct Plot {
    pub kind: String,
    pub field: Option<String>,
    pub component: Option<String>,
    pub step: Option<usize>,
    scale: Option<f64>,
    bands: usize,
    min: Option<f64>,
    max: Option<f64>,
    edges: bool,
    section: Option<DVec3>,
    through: Option<DVec3>,
    mirror: Value,
    center: DVec3,
    pub(super) count: usize,
    pub(super) from: Option<Vec<DVec3>>,
    pub(super) by: Option<String>,
    pub(super) strength: Option<f64>,
}

impl Default for Plot {
    fn default() -> Self {
        Self {
            kind: KINDS[0].into(),
            field: None,
            component: None,
            step: None,
            scale: None,
            bands: 12,
            min: None,
            max: None,
            edges: true,
            section: None,
            through: None,
            mirror: Value::Nil,
            center: DVec3::ZERO,
            count: 400,
            from: None,
            by: None,
            strength: None,
        }
    }
}

pub type Skin = (Vec<[Vertex; 3]>, Vec<[Vertex; 2]>);

/// A step, and the share of its values that is shown.
#[derive(Clone, Copy)]
pub struct Frame {
    pub step: usize,
    pub share: f64,
}

/// All that stays the same from frame to frame.
pub struct Drawing<'a> {
    pub plot: &'a Plot,
    pub solved: &'a Solved,
    pub frames: Vec<Frame>,
    pub(super) scale: Scale,
    pub(super) size: f64,
    surface: Surface,
    /// For a plot that needs no results.
    qualities: Option<Step>,
    magnification: f64,
    knife: Knife,
}

/// One copy of the model in one frame. `flip` is -1 along the axes that it is mirrored in.
pub(super) struct Image<'a> {
    pub step: &'a Step,
    pub field: &'a Field,
    pub component: Component,
    pub share: f64,
    pub flip: DVec3,
    pub places: Vec<DVec3>,
}

impl Image<'_> {
    /// As it is in this copy.
    pub fn row(&self, given: &[f64]) -> Vec<f64> {
        let (flip, is_axial) = (
            self.flip,
            ["rotation", "reaction_moment"].contains(&self.field.name.as_str()),
        );
        let signs = match given.len() {
            3 => (flip
                * if is_axial {
                    flip.element_product()
                } else {
                    1.0
                })
            .to_array()
            .into(),
            6 => vec![
                1.0,
                1.0,
                1.0,
                flip.x * flip.y,
                flip.y * flip.z,
                flip.z * flip.x,
            ],
            count => vec![1.0; count],
        };
        given
            .iter()
            .zip(signs)
            .map(|(own, sign)| own * sign * self.share)
            .collect()
    }

    pub fn value(&self, at: usize) -> f64 {
        self.value_of(self.field.row(at))
    }

    fn value_of(&self, row: &[f64]) -> f64 {
        self.component.of(&self.row(row))
    }
}

impl Plot {
    pub fn of_mesh() -> Self {
        Self {
            kind: "quality".into(),
            ..Self::default()
        }
    }

    pub fn needs_results(&self) -> bool {
        !["quality", "outline"].contains(&self.kind.as_str())
    }

    pub fn widths(&self) -> &'static [usize] {
        match self.kind.as_str() {
            "vectors" | "particles" | "deformed" => &[3],
            "tensors" | "cracks" => &[6],
            "beams" => &[12],
            _ => ANY,
        }
    }

    pub fn component_of(&self, field: &Field) -> Result<Component> {
        let usual = (self.kind == "beams")
            .then(|| strongest_moment(field))
            .or((self.kind == "cracks").then_some("max_principal"));
        field.component(
            self.component
                .as_deref()
                .filter(|_| self.needs_results())
                .or(usual),
        )
    }

    fn flips(&self) -> Result<Vec<DVec3>> {
        let mirrored = |all: Vec<DVec3>, axis: u8| {
            let flip = DVec3::ONE - 2.0 * DVec3::AXES[axis as usize];
            all.iter().flat_map(|&own| [own, own * flip]).collect()
        };
        Ok(axes(&self.mirror)?
            .into_iter()
            .fold(vec![DVec3::ONE], mirrored))
    }
}

impl<'a> Drawing<'a> {
    pub fn new(plot: &'a Plot, solved: &'a Solved, is_animated: bool) -> Result<Self> {
        let (mesh, count) = (&solved.model.mesh, solved.results.steps.len());
        let qualities = (!plot.needs_results()).then(|| {
            let field = Field::new(
                "quality",
                On::Elements,
                mesh.elements.iter().map(|own| [quality(mesh, own)]),
            );
            Step {
                value: 0.0,
                fields: vec![field],
            }
        });
        let step = if plot.needs_results() {
            solved.step_index(plot.step)?
        } else {
            0
        };
        let swing = |shape: fn(f64) -> f64| {
            let phases =
                (0..SWING_FRAMES).map(|at| std::f64::consts::TAU * at as f64 / SWING_FRAMES as f64);
            Vec::from_iter(phases.map(|own| Frame {
                step,
                share: shape(own.cos()),
            }))
        };
        let frames = match solved.model.analysis.kind {
            _ if !is_animated => vec![Frame { step, share: 1.0 }],
            Kind::Modal => swing(|own| own),
            _ if count > 1 => (0..count).map(|step| Frame { step, share: 1.0 }).collect(),
            _ => swing(|own| 0.5 + own / 2.0),
        };
        let moves = || {
            solved
                .results
                .steps
                .get(step)
                .is_some_and(|own| own.find("displacement").is_some())
        };
        ensure!(
            !is_animated || plot.needs_results() && (count > 1 || moves()),
            "nothing in this plot moves"
        );
        let (scale, surface, size) = (
            Scale::new([0.0, 1.0], plot.bands),
            Surface::new(mesh),
            mesh.diagonal(),
        );
        let knife = plot.section.map(|normal| {
            [
                plot.through.unwrap_or_else(|| mesh.bounds().center()),
                normal,
            ]
        });
        let mut own = Self {
            knife,
            plot,
            solved,
            frames,
            scale,
            size,
            surface,
            qualities,
            magnification: 0.0,
        };
        own.fit().map(|()| own)
    }

    fn copy(&self, frame: Frame, flip: DVec3) -> Result<Image<'_>> {
        let (plot, step) = (
            self.plot,
            self.qualities
                .as_ref()
                .unwrap_or_else(|| &self.solved.results.steps[frame.step]),
        );
        let field = choose(
            step,
            plot.field.as_deref().filter(|_| plot.needs_results()),
            plot.widths(),
        )?;
        let motion = step
            .find("displacement")
            .filter(|own| own.width == 3 && own.on == On::Nodes);
        let moved = |at: usize| {
            motion.map_or(DVec3::ZERO, |own| {
                DVec3::from_slice(own.row(at)) * self.magnification * frame.share
            })
        };
        let places = self
            .solved
            .model
            .mesh
            .points
            .iter()
            .enumerate()
            .map(|(at, own)| self.mirrored(own + moved(at), flip));
        let component = plot.component_of(field)?;
        Ok(Image {
            step,
            field,
            component,
            share: frame.share,
            flip,
            places: places.collect(),
        })
    }

    pub(super) fn mirrored(&self, at: DVec3, flip: DVec3) -> DVec3 {
        self.plot.center + (at - self.plot.center) * flip
    }

    /// Finds the range of the colors and the magnification that suit all frames.
    fn fit(&mut self) -> Result<()> {
        let (mut range, mut motion) = ([f64::MAX, f64::MIN], 0.0f64);
        for &frame in self
            .frames
            .iter()
            .filter(|own| own.share.abs() == 1.0 || own.share == 0.0)
        {
            for flip in self.plot.flips()? {
                let copy = self.copy(frame, flip)?;
                range = self
                    .colored_values(&copy)?
                    .into_iter()
                    .fold(range, |[low, high], own| [low.min(own), high.max(own)]);
                let moves = copy
                    .step
                    .find("displacement")
                    .into_iter()
                    .filter(|own| own.width == 3)
                    .flat_map(Field::rows);
                motion = moves.fold(motion, |most, own| {
                    most.max(DVec3::from_slice(own).length())
                });
            }
        }
        let [low, high] = if range[0] > range[1] { [0.0; 2] } else { range };
        self.scale = Scale::new(
            [self.plot.min.unwrap_or(low), self.plot.max.unwrap_or(high)],
            self.plot.bands,
        );
        let is_moved = KINDS[..3].contains(&self.plot.kind.as_str()) && motion > 0.0;
        let usual = if is_moved {
            figure(SHOWN_MOTION * self.size / motion, 2)
                .parse()
                .unwrap_or(0.0)
        } else {
            0.0
        };
        self.magnification = self.plot.scale.unwrap_or(usual);
        Ok(())
    }

    fn vertices(&self, copy: &'a Image) -> impl Fn(u32, u32) -> Vertex {
        let (mesh, values) = (
            &self.solved.model.mesh,
            Vec::from_iter((0..copy.field.rows().count()).map(|at| copy.value(at))),
        );
        move |node, element| {
            let nodes = &mesh.elements[element as usize].nodes;
            let at_node = |node: u32| match copy.field.jump(element, node) {
                Some(row) => copy.value_of(row),
                None => values[node as usize],
            };
            let value = match copy.field.on {
                On::Elements => values[element as usize],
                On::Nodes if self.plot.kind == "elements" => {
                    nodes.iter().copied().map(at_node).sum::<f64>() / nodes.len() as f64
                }
                On::Nodes => at_node(node),
            };
            Vertex {
                at: copy.places[node as usize],
                origin: mesh.points[node as usize],
                value,
            }
        }
    }

    /// Fails if its signs cannot be drawn.
    pub fn check(&self) -> Result<()> {
        let is_doubtful = self.plot.kind == "cracks" || self.plot.from.is_some();
        if is_doubtful {
            self.draw(self.frames[0]).map(drop)
        } else {
            Ok(())
        }
    }

    /// The skin and the beams as they are drawn, for picking.
    pub fn skin(&self) -> Result<Skin> {
        let (copy, mesh) = (
            self.copy(self.frames[0], DVec3::ONE)?,
            &self.solved.model.mesh,
        );
        let (vertex, beams) = (
            self.vertices(&copy),
            (0..)
                .zip(&mesh.elements)
                .filter(|own| own.1.shape.dimension() == 1),
        );
        let beams = beams
            .map(|(at, own)| [0, 1].map(|end| vertex(own.nodes[end], at)))
            .collect();
        Ok((self.surface.triangles(mesh, &vertex, self.knife), beams))
    }

    fn draw_copy(&self, copy: &Image, painter: &mut Painter, marks: &mut Vec<Mark>) -> Result<()> {
        let (mesh, vertex, knife, kind) = (
            &self.solved.model.mesh,
            self.vertices(copy),
            self.knife,
            self.plot.kind.as_str(),
        );
        let lines =
            |only_outline: bool| self.surface.lines(only_outline, &vertex, knife).into_iter();
        let is_solid = KINDS[..4].contains(&kind);
        marks.push(
            Mark::segments(lines(true).map(|own| own.map(|end| end.at)))
                .color(if is_solid { INK } else { LINE })
                .width(1.2),
        );
        if !is_solid {
            return self.draw_glyphs(copy, painter);
        }
        let mut skin = self.surface.triangles(mesh, &vertex, knife);
        skin.iter_mut()
            .filter(|_| copy.flip.element_product() < 0.0)
            .for_each(|own| own.reverse());
        if kind == "deformed" {
            marks.push(
                triangles(&Vec::from_iter(skin.iter().flatten().map(|own| own.at))).color(GRAY),
            );
            let before = lines(true).map(|own| own.map(|end| self.mirrored(end.origin, copy.flip)));
            marks.push(
                Mark::segments(before)
                    .color(keryx_toolkit::colors::BLUE)
                    .width(1.0)
                    .on_top(),
            );
        } else {
            skin.into_iter().for_each(|own| painter.contour(own));
            for (at, own) in (0..)
                .zip(&mesh.elements)
                .filter(|own| own.1.shape.dimension() == 1)
            {
                let [start, end] = [0, 1].map(|end| vertex(own.nodes[end], at));
                let pieces = (0..4).map(|piece| {
                    [0.0, 0.5, 1.0].map(|share| start.lerp(end, (f64::from(piece) + share) / 4.0))
                });
                let kept = pieces.filter(|own| self.is_kept(own[1].origin));
                kept.for_each(|[from, middle, to]| painter.line(middle.value, [from.at, to.at]));
            }
        }
        if self.plot.edges && kind == "deformed" {
            marks.push(
                Mark::segments(lines(false).map(|own| own.map(|end| end.at)))
                    .color(LINE)
                    .width(0.7),
            );
        } else if self.plot.edges {
            lines(false).for_each(|[from, to]| {
                painter.edge(from.value.midpoint(to.value), [from.at, to.at])
            });
        }
        Ok(())
    }

    pub(super) fn is_kept(&self, at: DVec3) -> bool {
        self.knife
            .is_none_or(|[through, normal]| (at - through).dot(normal) <= 0.0)
    }

    fn captions(&self, frame: Frame, copy: &Image) -> Vec<String> {
        let (value, number) = (figure(copy.step.value, 5), frame.step + 1);
        let (hertz, seconds) = if self.solved.has_units {
            (" Hz", " s")
        } else {
            ("", "")
        };
        let when = match self.solved.model.analysis.kind {
            _ if !self.plot.needs_results() => None,
            Kind::Modal => Some(format!("Mode {number} at {value}{hertz}")),
            Kind::Plastic => Some(format!(
                "At {} % of the load",
                figure(100.0 * copy.step.value, 4)
            )),
            _ => (self.solved.results.steps.len() > 1)
                .then(|| format!("Step {number} at {value}{seconds}")),
        };
        let is_scaled = self.magnification != 0.0 && self.solved.model.analysis.kind != Kind::Modal;
        when.into_iter()
            .chain(is_scaled.then(|| format!("Deformed {} times", figure(self.magnification, 3))))
            .collect()
    }

    pub fn draw(&self, frame: Frame) -> Result<Vec<Mark>> {
        let (mut painter, mut marks) = (Painter::new(self.scale), Vec::new());
        for flip in self.plot.flips()? {
            self.draw_copy(&self.copy(frame, flip)?, &mut painter, &mut marks)?;
        }
        let (copy, kind) = (self.copy(frame, DVec3::ONE)?, self.plot.kind.as_str());
        marks.extend(painter.marks(if KINDS[..4].contains(&kind) { 5.0 } else { 1.8 }));
        let lines = [
            vec![self.colored_title(&copy)?],
            self.captions(frame, &copy),
        ]
        .concat();
        match kind {
            "outline" => {}
            "deformed" => marks.push(Mark::legend(
                &[
                    lines,
                    vec![
                        self.scale.text(self.scale.high),
                        self.scale.text(self.scale.low),
                    ],
                ]
                .concat(),
                vec![GRAY],
            )),
            _ => marks.push(self.scale.legend(lines)),
        }
        if kind == "contour"
            && copy.field.on == On::Nodes
            && self.frames.len() == 1
            && self.scale.bands > 1
        {
            let points = &self.solved.model.mesh.points;
            let shown = copy
                .field
                .all_rows()
                .filter(|&(at, _)| self.is_kept(points[at]));
            let peak = shown
                .map(|(at, row)| (at, copy.value_of(row)))
                .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
            marks.extend(peak.iter().flat_map(|&(at, value)| {
                [
                    Mark::dots([copy.places[at]]),
                    Mark::label(copy.places[at], &self.scale.text(value)),
                ]
            }));
        }
        marks.retain(|own| !own.points.is_empty() || !own.colors.is_empty());
        Ok(marks.into_iter().map(Mark::alone).collect())
    }
}

fn strongest_moment(forces: &Field) -> &'static str {
    let most = |at: usize| {
        forces
            .rows()
            .map(|own| own[at].abs().max(own[at + 6].abs()))
            .fold(0.0, f64::max)
    };
    if most(4).max(most(5)) <= 1e-9 * most(0) {
        "axial"
    } else if most(4) > most(5) {
        "moment_y"
    } else {
        "moment_z"
    }
}

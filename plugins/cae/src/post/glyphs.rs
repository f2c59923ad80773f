//! Plots that draw signs on a model's outline: circles, arrows, diagrams, traces and cracks.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use glam::DVec3;
use keryx_sdk::{Result, ensure};

use super::plot::{Drawing, Image};
use super::scale::Painter;
use super::surface::Vertex;
use super::{ANY, choose};
use crate::element::beam_axes;
use crate::model::Form;
use crate::model::results::{Field, On, principal};

const MOST_TRACES: usize = 60;
const MOST_STRIDES: usize = 600;

/// An arrow's shaft and the barbs at its tip.
pub fn arrow(from: DVec3, to: DVec3) -> impl Iterator<Item = [DVec3; 2]> {
    let along = to - from;
    let (a, b) = along.normalize_or(DVec3::X).any_orthonormal_pair();
    let barbs = [a, b, -a, -b].map(|side| [to, to - 0.28 * along + 0.1 * along.length() * side]);
    [[from, to]].into_iter().chain(barbs)
}

fn ring(center: DVec3, normal: DVec3, radius: f64) -> Vec<DVec3> {
    let (a, b) = normal.any_orthonormal_pair();
    (0..=20)
        .map(|at| (TAU * f64::from(at) / 20.0).sin_cos())
        .map(|(sin, cos)| center + radius * (cos * a + sin * b))
        .collect()
}

impl Drawing<'_> {
    fn coloring<'b>(&self, image: &Image<'b>) -> Result<Option<&'b Field>> {
        let name = self
            .plot
            .by
            .as_deref()
            .filter(|_| self.plot.kind == "particles");
        name.map(|own| choose(image.step, Some(own), ANY))
            .transpose()
    }

    /// The values that the colors stand for.
    pub(super) fn colored_values(&self, image: &Image) -> Result<Vec<f64>> {
        let rows = || image.field.all_rows().map(|(_, row)| image.row(row));
        Ok(match (self.plot.kind.as_str(), self.coloring(image)?) {
            (_, Some(field)) => field
                .component(None)
                .map(|component| field.all_rows().map(|(_, row)| component.of(row)).collect())?,
            ("tensors", _) => rows()
                .flat_map(|own| principal(&own).map(|own| own.0))
                .collect(),
            ("beams", _) => rows()
                .flat_map(|own| image.component.at_ends(&own))
                .collect(),
            _ => rows().map(|own| image.component.of(&own)).collect(),
        })
    }

    pub(super) fn colored_title(&self, image: &Image) -> Result<String> {
        Ok(match self.coloring(image)? {
            Some(field) => self.solved.title(field, field.component(None)?),
            None if self.plot.kind == "tensors" => self
                .solved
                .title(image.field, image.field.component(None)?)
                .replace("mises", "principal"),
            None => self.solved.title(image.field, image.component),
        })
    }

    fn place(&self, image: &Image, at: usize) -> DVec3 {
        if image.field.on == On::Nodes {
            return image.places[at];
        }
        let nodes = &self.solved.model.mesh.elements[at].nodes;
        nodes
            .iter()
            .map(|&own| image.places[own as usize])
            .sum::<DVec3>()
            / nodes.len() as f64
    }

    /// The strongest row in each cell of the finest grid that leaves no more than `most`; and that grid's spacing.
    fn thinned(
        &self,
        image: &Image,
        most: usize,
        strength: impl Fn(usize) -> f64,
    ) -> (Vec<usize>, f64) {
        let rows = (0..image.field.rows().count())
            .map(|at| (at, self.solved.owner(image.field, at).1, strength(at)));
        let rows = Vec::from_iter(rows.filter(|own| own.2 > 0.0 && self.is_kept(own.1)));
        let mut best = (Vec::new(), self.size);
        for spacing in (0..22).map(|level| 2.0 * self.size * 0.8f64.powi(level)) {
            let mut cells = BTreeMap::new();
            for &(at, place, strength) in &rows {
                let own = cells
                    .entry((place / spacing).floor().as_i64vec3().to_array())
                    .or_insert((at, strength));
                *own = if strength > own.1 {
                    (at, strength)
                } else {
                    *own
                };
            }
            if cells.len() > most && !best.0.is_empty() || best.0.len() == rows.len() {
                break;
            }
            best = (
                cells.into_values().map(|own| own.0).take(most).collect(),
                spacing,
            );
        }
        (best.0, (1.3 * best.1).min(self.size / 8.0))
    }

    fn draw_beams(&self, image: &Image, painter: &mut Painter) {
        let (model, reach) = (&self.solved.model, 0.12 * self.size / self.scale.greatest());
        for (at, own) in model
            .mesh
            .elements
            .iter()
            .enumerate()
            .filter(|own| own.1.shape.dimension() == 1)
        {
            let up = if let Form::Beam { up, .. } = model.section(own).form {
                up
            } else {
                DVec3::Z
            };
            let axes = beam_axes(&model.mesh.places(&own.nodes), up);
            let side = image.flip
                * if ["shear_z", "moment_y"].contains(&image.component.name) {
                    axes.z_axis
                } else {
                    axes.y_axis
                };
            let values = image.component.at_ends(&image.row(image.field.row(at)));
            let vertex = |end: usize, share: f64| {
                let at = image.places[own.nodes[end] as usize] + side * share * reach * values[end];
                Vertex {
                    at,
                    origin: at,
                    value: values[end],
                }
            };
            if self.is_kept(model.mesh.middle(own)) {
                let zero = (values[0] * values[1] < 0.0).then(|| {
                    vertex(0, 0.0).lerp(vertex(1, 0.0), values[0] / (values[0] - values[1]))
                });
                painter.contour([
                    vertex(0, 0.0),
                    zero.unwrap_or(vertex(1, 0.0)),
                    vertex(0, 1.0),
                ]);
                painter.contour([
                    zero.unwrap_or(vertex(0, 1.0)),
                    vertex(1, 0.0),
                    vertex(1, 1.0),
                ]);
            }
        }
    }

    /// Both ways from each start, by the midpoint rule.
    fn draw_traces(&self, image: &Image, painter: &mut Painter) -> Result<()> {
        let (solved, locator, stride) = (self.solved, self.solved.locator(), self.size / 200.0);
        let coloring = self
            .coloring(image)?
            .map(|own| own.component(None).map(|component| (own, component)))
            .transpose()?;
        let (field, component) = coloring.unwrap_or((image.field, image.component));
        let flow = |at: DVec3| {
            let spot = locator
                .find(at)
                .ok()
                .filter(|own| own.distance < stride / 2.0)?;
            Some((
                DVec3::from_slice(&solved.row_at(image.field, &spot)).try_normalize()?,
                component.of(&solved.row_at(field, &spot)),
            ))
        };
        let scattered = || {
            let rows = self
                .thinned(image, self.plot.count.min(MOST_TRACES), |at| {
                    1.0 + (at * 7919 % 1009) as f64
                })
                .0;
            let inside = |at: DVec3| {
                locator.find(at).map_or(at, |spot| {
                    solved
                        .model
                        .mesh
                        .middle(&solved.model.mesh.elements[spot.element])
                })
            };
            Vec::from_iter(
                rows.into_iter()
                    .map(|at| inside(solved.owner(image.field, at).1)),
            )
        };
        for start in self.plot.from.clone().unwrap_or_else(scattered) {
            keryx_sdk::Context::context(locator.find(start), "from")?;
            for step in [stride, -stride] {
                let (mut at, mut last) = (start, DVec3::ZERO);
                for _ in 0..MOST_STRIDES {
                    let Some((way, value)) = flow(at)
                        .and_then(|own| flow(at + own.0 * step / 2.0))
                        .filter(|own| own.0.dot(last) >= 0.0)
                    else {
                        break;
                    };
                    if self.is_kept(at) {
                        painter.line(
                            value,
                            [at, at + way * step].map(|own| self.mirrored(own, image.flip)),
                        );
                    }
                    (at, last) = (at + way * step, way);
                }
            }
        }
        Ok(())
    }

    /// Across the greatest tension, where that is beyond a strength or the material has yielded.
    fn draw_cracks(&self, image: &Image, painter: &mut Painter) -> Result<()> {
        let yielded = image
            .step
            .find("plastic_strain")
            .filter(|own| own.on == image.field.on && self.plot.strength.is_none());
        ensure!(
            yielded.is_some() || self.plot.strength.is_some(),
            "strength must be given"
        );
        let tension = |at: usize| principal(&image.row(image.field.row(at)))[0];
        let excess = |at: usize| match yielded {
            Some(strain) => {
                if tension(at).0 > 1e-3 * self.scale.greatest() {
                    strain.row(at)[0]
                } else {
                    0.0
                }
            }
            None => tension(at).0 - self.plot.strength.unwrap_or_default(),
        };
        let (rows, reach) = self.thinned(image, self.plot.count, excess);
        let most = rows.iter().map(|&at| excess(at)).fold(0.0, f64::max);
        for at in rows {
            let disc = ring(
                self.place(image, at),
                tension(at).1,
                reach * (0.15 + 0.35 * excess(at) / most),
            );
            painter.fill(self.scale.band(image.value(at)), &disc);
        }
        Ok(())
    }

    pub(super) fn draw_glyphs(&self, image: &Image, painter: &mut Painter) -> Result<()> {
        let (kind, row) = (self.plot.kind.as_str(), |at: usize| {
            image.row(image.field.row(at))
        });
        let size = |at: usize| match kind {
            "vectors" => DVec3::from_slice(&row(at)).length(),
            "tensors" => principal(&row(at))
                .iter()
                .fold(0.0, |most, own| own.0.abs().max(most)),
            _ => image.value(at).abs(),
        };
        let (rows, reach) = match kind {
            "outline" => return Ok(()),
            "beams" => {
                self.draw_beams(image, painter);
                return Ok(());
            }
            "particles" => return self.draw_traces(image, painter),
            "cracks" => return self.draw_cracks(image, painter),
            _ => self.thinned(image, self.plot.count, size),
        };
        let reach = reach
            / rows
                .iter()
                .map(|&at| size(at))
                .fold(self.scale.greatest(), f64::max);
        for at in rows {
            let (center, value) = (self.place(image, at), image.value(at));
            match kind {
                "vectors" => arrow(center, center + reach * DVec3::from_slice(&row(at)))
                    .for_each(|own| painter.line(value, own)),
                // Tension points outward, and compression inward.
                "tensors" => principal(&row(at))
                    .into_iter()
                    .flat_map(|(own, way)| [(own, way), (own, -way)])
                    .for_each(|(own, way)| {
                        let tip = center + way * reach * own.abs() / 2.0;
                        if own > 0.0 {
                            arrow(center, tip)
                        } else {
                            arrow(tip, center)
                        }
                        .for_each(|ends| painter.line(own, ends));
                    }),
                // A negative value's circles are dashed.
                _ => DVec3::AXES.into_iter().for_each(|normal| {
                    let points = ring(center, normal, reach * value.abs() / 2.5);
                    points
                        .array_windows()
                        .step_by(1 + usize::from(value < 0.0))
                        .for_each(|&ends| painter.line(value, ends));
                }),
            }
        }
        Ok(())
    }
}

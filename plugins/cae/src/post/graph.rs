//! A result along a line or over the steps, with measured points laid over it.

use glam::{DVec2, DVec3, dvec2};
use keryx_sdk::display::Color;
use keryx_sdk::{Context, Result, bail, ensure, error};
use keryx_toolkit::colors::{BLUE, ORANGE};
use keryx_toolkit::figure;
use serde::{Deserialize, Serialize};

use super::canvas::{Canvas, text_width};
use super::scale::{INK, LINE};
use super::{ANY, Solved, choose};
use crate::deck::real;
use crate::model::Kind;
use crate::model::results::Step;

const SAMPLES: u32 = 200;
const MOST_MEASURED: usize = 100_000;

#[derive(Deserialize)]
pub struct Graph {
    field: Option<String>,
    component: Option<String>,
    step: Option<usize>,
    pub from: DVec3,
    pub to: Option<DVec3>,
    against: Option<String>,
    against_component: Option<String>,
    #[serde(default)]
    points: Vec<DVec2>,
}

#[derive(Serialize)]
pub struct Series {
    pub x: String,
    pub y: String,
    pub points: Vec<DVec2>,
    pub measured: Vec<DVec2>,
    /// The places in `points` before which the line leaves the material.
    #[serde(skip)]
    gaps: Vec<usize>,
}

/// The first two columns. Lines before the first pair of numbers are headings.
pub fn read_measured(text: &str, file: &str) -> Result<Vec<DVec2>> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let has_digit = |line: &&str| {
        line.trim_start_matches([' ', '"', '-', '+', '.'])
            .starts_with(|own: char| own.is_ascii_digit())
    };
    let last = text.lines().rfind(has_digit).unwrap_or_default();
    let separator = [b'\t', b';', b'|', b',']
        .into_iter()
        .find(|own| last.as_bytes().contains(own))
        .unwrap_or(b' ');
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .comment(Some(b'#'))
        .from_reader(text.as_bytes());
    let number = |cell: &str| {
        real(
            &if separator == b',' {
                cell.into()
            } else {
                cell.replace(',', ".")
            }
            .replace('−', "-"),
        )
    };
    let (mut points, mut columns, mut marks) = (Vec::new(), None, [false; 2]);
    for record in reader.records() {
        let record = record.map_err(|fault| error!("{file}: {fault}"))?;
        let cells = Vec::from_iter(
            record
                .iter()
                .map(str::trim)
                .filter(|own| separator != b' ' || !own.is_empty()),
        );
        let filled = Vec::from_iter((0..cells.len()).filter(|&at| !cells[at].is_empty()));
        columns = columns.or(filled
            .first_chunk::<2>()
            .copied()
            .filter(|own| number(cells[own[0]]).is_ok()));
        let Some(pair) = columns.filter(|_| !filled.is_empty()) else {
            continue;
        };
        let (pair, line) = (
            pair.map(|at| cells.get(at).copied().unwrap_or_default()),
            record.position().map_or(0, |own| own.line()),
        );
        let [x, y] = pair.map(|own| number(own).context(format_args!("{file}:{line}")));
        points.push(dvec2(x?, y?));
        marks = [0, 1].map(|at| marks[at] || pair.iter().any(|own| own.contains([',', '.'][at])));
        ensure!(
            marks != [true; 2],
            "{file}:{line}: numbers have both points and commas; leave out those that group digits"
        );
        ensure!(
            points.len() <= MOST_MEASURED,
            "{file}: there are more than {MOST_MEASURED} points"
        );
    }
    ensure!(
        !points.is_empty(),
        "{file}: expected two columns of numbers"
    );
    Ok(points)
}

impl Graph {
    pub fn series(&self, solved: &Solved) -> Result<Series> {
        let (locator, first) = (solved.locator(), solved.step(self.step)?);
        let named = |step: &'_ Step, field: Option<&str>, component: Option<&str>| {
            choose(step, field, ANY)
                .and_then(|own| Ok((own.name.clone(), own.component(component)?)))
        };
        let y = named(first, self.field.as_deref(), self.component.as_deref())?;
        let x = self
            .against
            .as_deref()
            .map(|own| named(first, Some(own), self.against_component.as_deref()))
            .transpose()?;
        let places: Vec<(f64, &Step, DVec3)> = match self.to {
            Some(to) => (0..=SAMPLES)
                .map(|at| self.from.lerp(to, f64::from(at) / f64::from(SAMPLES)))
                .map(|own| (own.distance(self.from), first, own))
                .collect(),
            None if solved.results.steps.len() > 1 => solved
                .results
                .steps
                .iter()
                .map(|own| (own.value, own, self.from))
                .collect(),
            None => bail!("to must be given, since there is only one step"),
        };
        let is_of_beams = x
            .iter()
            .chain([&y])
            .any(|(name, _)| first.find(name).is_some_and(|own| own.width == 12));
        let find = |at| {
            if is_of_beams {
                locator.find_in_beam(at)
            } else {
                locator.find(at)
            }
        };
        let (mut points, mut gaps) = (Vec::new(), Vec::new());
        for (along, step, at) in places {
            let Ok(spot) = find(at) else {
                gaps.push(points.len());
                continue;
            };
            let value = |(name, component): &(String, crate::model::results::Component)| {
                let row = solved.row_at(step.field(name)?, &spot);
                let ends = (row.len() == 12).then(|| spot.basis.scalar(&component.at_ends(&row)));
                Ok::<_, keryx_sdk::Error>(ends.unwrap_or_else(|| component.of(&row)))
            };
            points.push(dvec2(x.as_ref().map_or(Ok(along), value)?, value(&y)?));
        }
        points
            .is_empty()
            .then(|| find(self.from))
            .transpose()
            .context("from")?;
        let (usual, unit) = match solved.model.analysis.kind {
            _ if self.to.is_some() => ("distance", " (mm)"),
            Kind::Modal => ("frequency", " (Hz)"),
            Kind::Plastic => ("load", ""),
            _ => ("time", " (s)"),
        };
        let title = |(name, component): (String, _)| {
            first.field(&name).map(|own| solved.title(own, component))
        };
        let x = x.map_or_else(
            || {
                Ok(format!(
                    "{usual}{}",
                    if solved.has_units { unit } else { "" }
                ))
            },
            title,
        )?;
        Ok(Series {
            x,
            y: title(y)?,
            points,
            measured: self.points.clone(),
            gaps,
        })
    }
}

/// Round values that take in a range.
fn ticks(low: f64, high: f64) -> Vec<f64> {
    let pad = if high - low <= 1e-7 * high.abs().max(low.abs()) {
        (0.1 * high.abs()).max(1e-9)
    } else {
        0.0
    };
    let (low, high) = (low - pad, high + pad);
    let power = 10f64.powf(((high - low) / 6.0).log10().floor());
    let step = [1.0, 2.0, 5.0]
        .map(|own| own * power)
        .into_iter()
        .find(|own| (high - low) / own <= 7.0)
        .unwrap_or(10.0 * power);
    ((low / step + 1e-6).floor() as i64..=(high / step - 1e-6).ceil() as i64)
        .take(20)
        .map(|at| at as f64 * step)
        .collect()
}

impl Series {
    pub fn draw(&self, size: [u32; 2]) -> Result<Canvas> {
        let (mut canvas, whole) = (Canvas::new(size)?, dvec2(size[0].into(), size[1].into()));
        let letter = (whole.min_element() / 42.0).max(13.0);
        let [low, high] = [DVec2::min, DVec2::max].map(|most| {
            self.points
                .iter()
                .chain(&self.measured)
                .copied()
                .fold(self.points[0], most)
        });
        let (across, up) = (ticks(low.x, high.x), ticks(low.y, high.y));
        let (low, high) = (
            dvec2(across[0], up[0]),
            dvec2(across[across.len() - 1], up[up.len() - 1]),
        );
        let left = up
            .iter()
            .map(|&own| text_width(&figure(own, 9), letter))
            .fold(0.0, f64::max)
            + 1.2 * letter;
        let (origin, end) = (
            dvec2(left, whole.y - 3.2 * letter),
            dvec2(whole.x - 2.0 * letter, 2.4 * letter),
        );
        let place = |own: DVec2| origin + (end - origin) * (own - low) / (high - low);
        let faint = Color([0xE0, 0xE3, 0xE8, 0xFF]);
        for x in across {
            canvas.line([low.y, high.y].map(|y| place(dvec2(x, y))), faint, 1.0);
            canvas.text(
                &figure(x, 9),
                place(dvec2(x, low.y)) + dvec2(0.0, letter),
                0.5,
                letter,
                INK,
            );
        }
        for y in up {
            canvas.line([low.x, high.x].map(|x| place(dvec2(x, y))), faint, 1.0);
            canvas.text(
                &figure(y, 9),
                place(dvec2(low.x, y)) - dvec2(letter / 2.0, 0.0),
                1.0,
                letter,
                INK,
            );
        }
        canvas.line(
            [dvec2(origin.x, end.y), origin, dvec2(end.x, origin.y)],
            LINE,
            1.0,
        );
        canvas.text(
            &self.x,
            dvec2(origin.x.midpoint(end.x), whole.y - letter),
            0.5,
            letter,
            INK,
        );
        canvas.text(&self.y, dvec2(origin.x, letter), 0.0, letter, BLUE);
        let breaks = [&[0], &self.gaps[..], &[self.points.len()]].concat();
        breaks.array_windows().for_each(|&[from, to]| {
            canvas.line(
                self.points[from..to].iter().map(|&own| place(own)),
                BLUE,
                letter / 7.0,
            )
        });
        for &own in &self.measured {
            canvas.block(
                place(own) - letter / 4.0,
                DVec2::splat(letter / 2.0),
                ORANGE,
            );
        }
        if !self.measured.is_empty() {
            canvas.text("measured", dvec2(end.x, letter), 1.0, letter, ORANGE);
        }
        Ok(canvas)
    }
}

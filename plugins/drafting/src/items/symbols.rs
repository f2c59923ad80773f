//! Notes, datums, feature control frames, surface texture, welds and balloons.

use glam::{DAffine2, DVec2};
use keryx_geometry::Bounds2;
use keryx_sdk::{Command, Id, Result, ensure, error};
use serde::{Deserialize, Serialize};

use super::params::{Attached, WithLeaders};
use super::{Drawn, Job};
use crate::anchor::Seen;
use crate::curve::heading;
use crate::figure::{Figure, Pen};
use crate::layout::Layer;
use crate::standard::Standard;
use crate::standard::Terminator;
use crate::strokes::Drafter;
use crate::table::{ALIGNMENTS, alignment};
use crate::text::{Block, MIDDLE, signs};

/// Each as it stands on the reference line, in heights of the text.
const WELDS: [(&str, &str); 9] = [
    ("fillet", "0 0 0 1.3 1.3 0"),
    ("square", ".35 0 .35 1.3; .95 0 .95 1.3"),
    ("v", "0 1.3 .65 0 1.3 1.3"),
    ("bevel", ".2 1.3 .2 0 1.3 1.3"),
    ("u", ".65 0 .65 .5; o .65 1.15 .65 180 360"),
    ("j", ".3 0 .3 1.3; o .3 1.3 .85 270 360"),
    ("plug", "0 0 0 .9 1.3 .9 1.3 0"),
    ("spot", "o .65 .6 .6"),
    ("bead", "o .65 0 .65 0 180"),
];

impl<'a> Job<'a> {
    fn letters(&self, text: &str) -> Block {
        Block::new(text, self.standard.text.height, 0.0)
    }

    /// A leader from each anchor to a knee that follows from it. Returns the side on which the last goes on.
    fn pointers(&self, knee: impl Fn(DVec2) -> DVec2) -> Result<(Drafter<'a>, f64)> {
        let (mut drafter, mut side) = (Drafter::new(self.standard, None), 1.0);
        for (hold, tip) in self.holds.iter().zip(self.spots()?) {
            drafter.ends[0] = if matches!(hold.seen, Seen::Area(_)) {
                Terminator::Dot
            } else {
                self.standard.terminator.shape
            };
            side = drafter.pointer(tip, knee(tip));
        }
        Ok((drafter, side))
    }
}

/// Adds a text, with a leader to whatever it is on.
#[derive(Default, Command, Serialize, Deserialize)]
#[command(id = "drawing.note", label = "Note", output = Id)]
#[serde(default)]
pub struct Note {
    #[param(flatten)]
    #[serde(flatten)]
    place: WithLeaders,
    /// The words, in any language and on any number of lines.
    #[param(Text)]
    text: String,
    /// The terminator; the standard's if left out.
    #[param(Length, range(0.5, 200.0))]
    height: Option<f64>,
    /// Counterclockwise on the paper.
    #[param(Angle, default = 0)]
    angle: f64,
    /// The alignment of its text.
    #[param(Choice, choices = &ALIGNMENTS, default = ALIGNMENTS[0])]
    align: String,
    /// Whether it has a box around it.
    #[param(Boolean, default = false)]
    boxed: bool,
}

pub fn note(job: &Job) -> Result<Drawn> {
    let note: Note = job.options()?;
    ensure!(!note.text.trim().is_empty(), "text: it cannot be empty");
    let (height, align) = (
        note.height.unwrap_or(job.standard.text.height),
        alignment(&note.align),
    );
    let (mut block, (mut drafter, side)) = (
        Block::new(&note.text, height, align),
        job.pointers(|_| job.at)?,
    );
    if note.boxed {
        block = block.boxed(0.4 * height);
    }
    ensure!(
        job.holds.is_empty() || note.angle == 0.0,
        "angle: a note on a leader is level"
    );
    match job.holds.is_empty() {
        true => drafter
            .figure
            .put(block, job.at, DVec2::new(align, 1.0), heading(note.angle)),
        false => drafter.shoulder(job.at, side, block, job.standard.text.place),
    }
    Ok(Drawn::of(Layer::Notes, drafter.figure).saying(&note.text))
}

/// Adds a datum's letter and triangle.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "drawing.datum", label = "Datum feature", output = Id)]
pub struct Datum {
    #[param(flatten)]
    #[serde(flatten)]
    place: Attached,
    /// Its letter.
    #[param(Text, default = "A")]
    text: String,
}

pub fn datum(job: &Job) -> Result<Drawn> {
    let (datum, height, mut figure) = (
        job.options::<Datum>()?,
        job.standard.text.height,
        Figure::default(),
    );
    let (hold, foot) = job
        .holds
        .first()
        .zip(job.spots()?.first().copied())
        .ok_or_else(|| error!("nothing is selected"))?;
    let along = hold
        .tangent()
        .unwrap_or((job.at - foot).perp().normalize_or(DVec2::X));
    let outward = along.perp() * along.perp().dot(job.at - foot).signum();
    let (apex, letter) = (foot + outward * 0.9 * height, job.letters(&datum.text));
    let half = DVec2::new(height.max((letter.size.x + height) / 2.0), height);
    let way = apex - job.at;
    figure.fill([
        foot - along * 0.55 * height,
        foot + along * 0.55 * height,
        apex,
    ]);
    figure.line(
        Pen::Thin,
        apex,
        job.at + way * (half / way.abs()).min_element().min(1.0),
    );
    figure.polygon(
        Pen::Thin,
        &Bounds2::around([job.at - half, job.at + half]).corners(),
    );
    figure.put(letter, job.at, MIDDLE, DVec2::X);
    Ok(Drawn::of(Layer::Notes, figure).saying(&datum.text))
}

fn characteristics() -> Vec<&'static str> {
    signs::tolerances().map(|(name, _)| name).collect()
}

/// Adds a geometric tolerance.
#[derive(Default, Command, Serialize, Deserialize)]
#[command(id = "drawing.control", label = "Feature control frame", output = Id)]
#[serde(default)]
pub struct ControlFrame {
    #[param(flatten)]
    #[serde(flatten)]
    place: WithLeaders,
    /// What is controlled.
    #[param(Choice, choices = &characteristics(), default = "position")]
    kind: String,
    /// The width of the zone.
    #[param(Length, positive, default = 0.1)]
    value: f64,
    /// Whether the zone is round.
    #[param(Boolean, default = false)]
    diameter: bool,
    /// The material condition.
    #[param(Choice, choices = ["none", "maximum", "least"], default = "none")]
    modifier: String,
    /// The datums, such as A B(M) C.
    #[param(Text, optional)]
    datums: String,
}

/// Side by side, each in a box.
pub fn control_frame(cells: impl Iterator<Item = Block>, standard: &Standard) -> Block {
    let (mut frame, height) = (Block::default(), 2.0 * standard.text.height);
    for cell in cells {
        let (left, width) = (frame.size.x, height.max(cell.size.x + height / 3.0));
        frame.figure.put(
            cell,
            DVec2::new(left + width / 2.0, height / 2.0),
            MIDDLE,
            DVec2::X,
        );
        if left > 0.0 {
            frame
                .figure
                .line(Pen::Thin, DVec2::X * left, DVec2::new(left, height));
        }
        frame.size = DVec2::new(left + width, height);
    }
    frame.boxed(0.0)
}

pub fn control(job: &Job) -> Result<Drawn> {
    let (control, standard) = (job.options::<ControlFrame>()?, job.standard);
    let sign = signs::tolerances()
        .position(|row| row.0 == control.kind)
        .zip(signs::tolerances().find(|row| row.0 == control.kind));
    let (rank, (_, sign)) = sign.ok_or_else(|| error!("kind must be given"))?;
    let modifier = [("maximum", "Ⓜ"), ("least", "Ⓛ")]
        .into_iter()
        .find(|row| row.0 == control.modifier)
        .map_or("", |row| row.1);
    let value = standard.length_to(control.value, standard.decimals_for(&[control.value]));
    let datums = Vec::from_iter(
        control
            .datums
            .split([' ', ',', '|'])
            .filter(|datum| !datum.is_empty()),
    );
    ensure!(datums.len() <= 3, "datums: at most three can be given");
    ensure!(
        rank > 3 || datums.is_empty(),
        "datums: a tolerance of form has none"
    );
    let first = [
        sign.to_string(),
        format!(
            "{}{value}{modifier}",
            if control.diameter { "Ø" } else { "" }
        ),
    ];
    let texts = Vec::from_iter(
        first.into_iter().chain(
            datums
                .iter()
                .map(|datum| datum.replace("(M)", "Ⓜ").replace("(L)", "Ⓛ")),
        ),
    );
    let frame = control_frame(texts.iter().map(|text| job.letters(text)), standard);
    let (mut drafter, side) = job.pointers(|_| job.at)?;
    let start = job.at
        + DVec2::X
            * side
            * if job.holds.is_empty() {
                0.0
            } else {
                standard.dimension.shoulder
            };
    drafter.figure.line(Pen::Thin, job.at, start);
    drafter
        .figure
        .put(frame, start, DVec2::new((1.0 - side) / 2.0, 0.5), DVec2::X);
    Ok(Drawn::of(Layer::Notes, drafter.figure).saying(&texts.join("|")))
}

/// Adds a symbol of surface texture.
#[derive(Default, Command, Serialize, Deserialize)]
#[command(id = "drawing.texture", label = "Surface texture", output = Id)]
#[serde(default)]
pub struct SurfaceTexture {
    #[param(flatten)]
    #[serde(flatten)]
    place: WithLeaders,
    /// The requirement.
    #[param(Text, default = "Ra 3.2")]
    text: String,
    /// Whether material is taken off.
    #[param(Choice, choices = ["removal", "any", "no_removal"], default = "removal")]
    process: String,
    /// The process, such as ground.
    #[param(Text, optional)]
    method: String,
    /// The lay, such as =, X, M, C or R.
    #[param(Text, optional)]
    lay: String,
}

/// As ISO 1302 has it.
pub fn texture(job: &Job) -> Result<Drawn> {
    let (texture, height) = (job.options::<SurfaceTexture>()?, job.standard.text.height);
    let extra = [
        ("removal", "; 0 1.4 1.62 1.4"),
        ("no_removal", "; o .81 .93 .467"),
    ]
    .into_iter()
    .find(|row| row.0 == texture.process);
    let mut symbol = Block::default();
    let strokes = format!("0 1.4 .81 0 2.54 3{}", extra.map_or("", |row| row.1));
    symbol.figure.add(
        signs::drawn(&strokes),
        DAffine2::from_scale(DVec2::splat(height)),
    );
    let (top, [text, method, lay]) = (
        DVec2::new(2.54, 3.0) * height,
        [&texture.text, &texture.method, &texture.lay].map(|text| job.letters(text)),
    );
    symbol.size = top + DVec2::X * (text.size.x.max(method.size.x) + 0.4 * height);
    symbol.figure.line(
        if texture.text.is_empty() && texture.method.is_empty() {
            Pen::None
        } else {
            Pen::Thin
        },
        top,
        symbol.size,
    );
    symbol.figure.put(
        text,
        top + DVec2::new(0.2, -0.35) * height,
        DVec2::Y,
        DVec2::X,
    );
    symbol.figure.put(
        method,
        top + DVec2::new(0.2, 0.35) * height,
        DVec2::ZERO,
        DVec2::X,
    );
    symbol
        .figure
        .put(lay, DVec2::new(1.9, 0.2) * height, DVec2::ZERO, DVec2::X);
    let (mut drafter, side) = job.pointers(|_| job.at)?;
    let (point, width) = (0.81 * height, symbol.size.x);
    let left = job.at.x
        + if job.holds.is_empty() {
            -point
        } else if side > 0.0 {
            1.0
        } else {
            -width
        };
    let end = job
        .at
        .with_x(if side > 0.0 { left + 2.0 * point } else { left });
    drafter.figure.line(
        if job.holds.is_empty() {
            Pen::None
        } else {
            Pen::Thin
        },
        job.at,
        end,
    );
    drafter
        .figure
        .put(symbol, job.at.with_x(left), DVec2::ZERO, DVec2::X);
    Ok(Drawn::of(Layer::Notes, drafter.figure).saying(&texture.text))
}

/// Adds a weld symbol.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "drawing.weld", label = "Weld", output = Id)]
pub struct Weld {
    #[param(flatten)]
    #[serde(flatten)]
    place: Attached,
    /// Its form.
    #[param(Choice, choices = &WELDS.map(|(name, _)| name), default = WELDS[0].0)]
    kind: String,
    /// The side of the joint.
    #[param(Choice, choices = ["arrow", "other", "both"], default = "arrow")]
    side: String,
    /// Goes before the symbol.
    #[param(Text, optional)]
    #[serde(default)]
    size: String,
    /// Goes after the symbol.
    #[param(Text, optional)]
    #[serde(default)]
    length: String,
    /// Whether it runs all the way round.
    #[param(Boolean, default = false)]
    all_around: bool,
    /// Whether it is made on site.
    #[param(Boolean, default = false)]
    on_site: bool,
    /// Goes into the tail.
    #[param(Text, optional)]
    #[serde(default)]
    text: String,
}

pub fn weld(job: &Job) -> Result<Drawn> {
    let (weld, height, has_dashes) = (
        job.options::<Weld>()?,
        job.standard.text.height,
        job.standard.symbol.weld_dashed_line,
    );
    let ((mut drafter, side), [size, length]) = (
        job.pointers(|_| job.at)?,
        [&weld.size, &weld.length].map(|text| job.letters(text)),
    );
    let width = size.size.x + length.size.x + 5.3 * height;
    let (end, figure) = (job.at + DVec2::X * side * width, &mut drafter.figure);
    let (sign_at, drop) = (
        job.at.min(end) + DVec2::X * (size.size.x + 2.0 * height),
        DVec2::Y * 0.35 * height,
    );
    figure.line(Pen::Thin, job.at, end);
    let is_dashed = has_dashes && weld.side != "both";
    figure.line(
        if is_dashed { Pen::Hidden } else { Pen::None },
        job.at - drop,
        end - drop,
    );
    let is_above = (weld.side == "arrow") == has_dashes;
    for up in [1.0, -1.0]
        .into_iter()
        .filter(|&up| weld.side == "both" || (up > 0.0) == is_above)
    {
        let (foot, strokes) = (
            sign_at
                - if is_dashed && up < 0.0 {
                    drop
                } else {
                    DVec2::ZERO
                },
            WELDS.iter().find(|row| row.0 == weld.kind),
        );
        figure.add(
            signs::drawn(strokes.map_or("", |row| row.1)),
            DAffine2::from_cols(DVec2::X * height, DVec2::Y * up * height, foot),
        );
        figure.put(
            size.clone(),
            foot + DVec2::new(-0.3, 0.8 * up) * height,
            DVec2::new(1.0, 0.5),
            DVec2::X,
        );
        figure.put(
            length.clone(),
            foot + DVec2::new(1.6, 0.8 * up) * height,
            DVec2::new(0.0, 0.5),
            DVec2::X,
        );
    }
    figure.strokes.extend(weld.all_around.then(|| {
        (
            Pen::Thin,
            crate::curve::arc(job.at, 0.45 * height, 0.0, 0.0),
        )
    }));
    if weld.on_site {
        figure.line(Pen::Thin, job.at, job.at + DVec2::Y * 2.0 * height);
        figure.fill(
            [[0.0, 2.0], [1.2 * side, 1.6], [0.0, 1.2]]
                .map(|corner| job.at + DVec2::from(corner) * height),
        );
    }
    if !weld.text.is_empty() {
        figure.polyline(
            Pen::Thin,
            &[
                end + DVec2::new(side, 1.0) * height,
                end,
                end + DVec2::new(side, -1.0) * height,
            ],
        );
        figure.put(
            job.letters(&weld.text),
            end + DVec2::X * side * height,
            DVec2::new((1.0 - side) / 2.0, 0.5),
            DVec2::X,
        );
    }
    Ok(Drawn::of(Layer::Notes, drafter.figure).saying(&weld.kind))
}

/// Adds the number that a part has in the parts list.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "drawing.balloon", label = "Balloon", output = Id)]
pub struct Balloon {
    #[param(flatten)]
    #[serde(flatten)]
    place: Attached,
}

pub fn balloon(job: &Job) -> Result<Drawn> {
    let (instances, radius) = (
        &job.view()?.sight()?.projection.instances,
        job.standard.symbol.balloon_diameter / 2.0,
    );
    let parts = Vec::from_iter(
        job.holds
            .iter()
            .map(|hold| instances[hold.instance - 1].part),
    );
    ensure!(
        parts.iter().all(|part| *part == parts[0]),
        "on: a balloon points at one part"
    );
    let row = job.setting.parts()?.iter().position(|row| {
        row.get("handle").and_then(|handle| handle.as_id()) == parts.first().copied()
    });
    let number = 1 + row.ok_or_else(|| error!("its part is not in the parts list"))?;
    let (mut drafter, _) =
        job.pointers(|tip| job.at + (tip - job.at).normalize_or_zero() * radius)?;
    drafter.figure.circle(Pen::Thin, job.at, radius);
    drafter.figure.put(
        job.letters(&number.to_string())
            .within(DVec2::splat(1.6 * radius)),
        job.at,
        MIDDLE,
        DVec2::X,
    );
    let mut drawn = Drawn::of(Layer::Notes, drafter.figure).saying(&number.to_string());
    drawn.readings[0].value = Some(number as f64);
    Ok(drawn)
}

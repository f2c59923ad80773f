//! Drawing on an image, moving what is placed on it, and dragging a morph's grid.

use glam::{DVec2, Vec2};
use keryx_sdk::display::{Color, Mark};
use keryx_sdk::tool::{Call, Event, EventType, Reply};
use keryx_sdk::{
    Command, Host, Id, Map, Plugin, Result, Value, args, ensure, from_value, to_value,
};
use keryx_toolkit::colors;
use keryx_toolkit::recent::{Recent, stamp};
use serde::{Deserialize, Serialize};

use crate::album::{Album, IMAGE, MORPH, PLACE};
use crate::commands::given_args;
use crate::commands::paint::Pen;
use crate::picture::Picture;
use crate::picture::draw::{Figure, SHAPES};
use crate::picture::morph::{Grid, Morph, morphed};
use crate::picture::place::Placing;

const ACCENT: Color = colors::BLUE;
const HANDLE: Color = colors::ORANGE;
/// How near a point the mouse must be to take it, on the screen.
const GRIP: f32 = 14.0;

pub fn register(plugin: &mut Plugin) {
    plugin.add(draw);
    plugin.add(arrange);
    plugin.add(grid);
}

/// An image as the view shows it, with a pixel for each point of the screen.
struct Easel {
    picture: Picture,
    /// From the image's pixels.
    scale: f32,
    cursor: Vec2,
}

impl Easel {
    fn new(album: &Album, of: Id, event: &Event) -> Result<Self> {
        static FITTED: Recent<(Picture, f32)> = Recent::new(1);
        let fitted = FITTED.get(stamp(&(album.stamp(of)?, event.size))?, || {
            let (whole, room) = (
                album.picture(of)?,
                event
                    .size
                    .clamp(DVec2::splat(64.0), DVec2::splat(4096.0))
                    .as_vec2(),
            );
            let (small, scale) = (whole.for_screen(room)?, (room / whole.size()).min_element());
            let size = (whole.size() * scale).round().max(Vec2::ONE);
            Ok((
                Picture::from_fn([size.x as usize, size.y as usize], |at| {
                    small.clamped(at * small.size() / size)
                })?,
                scale,
            ))
        })?;
        Ok(Self {
            picture: fitted.0.clone(),
            scale: fitted.1,
            cursor: event.cursor.as_vec2() + fitted.0.size() / 2.0,
        })
    }

    fn line(
        &mut self,
        shape: &str,
        points: impl IntoIterator<Item = Vec2>,
        color: Color,
        width: f32,
    ) {
        Figure::plain(shape, points.into_iter().collect(), color, width).draw(&mut self.picture);
    }

    fn reply(self, guidance: &str, state: &impl Serialize) -> Result<Reply> {
        let mut reply = Reply::new(guidance)
            .mark(Mark::image(self.picture.width as u32, self.picture.bytes()))
            .state(to_value(state)?);
        reply.alone = true;
        Ok(reply)
    }
}

/// For a move of the mouse alone, which changes nothing that is drawn.
fn idle(guidance: &str) -> Reply {
    let mut reply = Reply::new(guidance);
    (reply.unchanged, reply.alone) = (true, true);
    reply
}

fn rounded(own: Vec2, parts: f64) -> DVec2 {
    (own.as_dvec2() * parts).round() / parts
}

/// Draws on an image with the mouse.
#[derive(Command, Deserialize)]
#[command(id = "image.draw", kind = Tool, label = "Draw", output = Reply)]
struct Draw {
    /// The image.
    #[param(Feature, only = [IMAGE, MORPH])]
    of: Id,
    /// What a drag draws.
    #[param(Choice, choices = &SHAPES[..5], default = SHAPES[0])]
    shape: String,
    #[param(flatten)]
    #[serde(flatten)]
    pen: Pen,
    #[param(skip)]
    #[serde(default)]
    event: Event,
    #[param(skip)]
    #[serde(default)]
    state: Value,
}

fn draw(
    host: &Host,
    Draw {
        of,
        shape,
        pen,
        event,
        state,
    }: Draw,
) -> Result<Reply> {
    const GUIDANCE: &str = "Drag to draw.";
    let mut points: Vec<DVec2> = from_value(state).unwrap_or_default();
    if event.event_type == EventType::Move {
        return Ok(idle(GUIDANCE));
    }
    let (mut easel, is_pen) = (Easel::new(&Album::new(host), of, &event)?, shape == "pen");
    match event.event_type {
        EventType::Press => points = vec![rounded(easel.cursor / easel.scale, 10.0)],
        EventType::Drag | EventType::Release if !points.is_empty() => {
            points.truncate(if is_pen { points.len() } else { 1 });
            points.push(rounded(easel.cursor / easel.scale, 10.0));
            points.dedup();
        }
        _ => points.clear(),
    }
    let mut given = given_args(&pen)?;
    given.insert("of".into(), of.into());
    given.insert("shape".into(), shape.into());
    given.insert("points".into(), to_value(&points)?);
    let mut figure: Figure = from_value(given.clone().into())?;
    let is_done = event.event_type == EventType::Release && figure.check().is_ok();
    figure
        .points
        .iter_mut()
        .for_each(|point| *point *= easel.scale);
    figure.width *= easel.scale;
    figure.draw(&mut easel.picture);
    let mut reply = easel.reply(
        GUIDANCE,
        &if event.event_type == EventType::Release {
            Vec::new()
        } else {
            points
        },
    )?;
    (reply.call, reply.done) = (
        is_done.then(|| Call {
            command: "image.shape".into(),
            args: given.into(),
        }),
        event.event_type == EventType::Apply,
    );
    Ok(reply)
}

/// What the mouse has taken hold of, and where.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Grab {
    at: usize,
    corner: Option<usize>,
    from: Vec2,
}

/// Moves the images that are placed on one, or warps them by their corners.
#[derive(Command, Deserialize)]
#[command(id = "image.arrange", kind = Tool, label = "Arrange", output = Reply)]
struct Arrange {
    /// The image.
    #[param(Feature, only = [IMAGE, MORPH])]
    of: Id,
    #[param(skip)]
    #[serde(default)]
    event: Event,
    #[param(skip)]
    #[serde(default)]
    state: Value,
}

fn arrange(host: &Host, Arrange { of, event, state }: Arrange) -> Result<Reply> {
    const GUIDANCE: &str = "Drag a placed image to move it, or one of its corners to warp it.";
    let album = Album::new(host);
    if event.event_type == EventType::Move {
        return Ok(idle(GUIDANCE));
    }
    let (mut easel, steps, mut placed) = (
        Easel::new(&album, of, &event)?,
        album.steps(of)?,
        Vec::new(),
    );
    for (feature, values) in steps.iter().filter(|own| own.0.command == PLACE) {
        let (placing, size) = (
            from_value::<Placing>(values.clone())?,
            album
                .picture(from_value(values.get("image").clone())?)?
                .size(),
        );
        placed.push((
            feature.id,
            placing.corners(size, easel.picture.size() / easel.scale / 2.0),
            placing.corners.is_some(),
        ));
    }
    ensure!(!placed.is_empty(), "no image is placed on this one");
    let (cursor, mut grab) = (
        easel.cursor / easel.scale,
        from_value::<Option<Grab>>(state).unwrap_or_default(),
    );
    if event.event_type == EventType::Press {
        grab = placed
            .iter()
            .enumerate()
            .rev()
            .find_map(|(at, (_, own, _))| {
                let corner = own
                    .iter()
                    .position(|own| own.distance(cursor) * easel.scale < GRIP);
                let sides = [0, 1, 2, 3]
                    .map(|at| (own[(at + 1) % 4] - own[at]).perp_dot(cursor - own[at]) > 0.0);
                (corner.is_some() || sides == [sides[0]; 4]).then_some(Grab {
                    at,
                    corner,
                    from: cursor,
                })
            });
    }
    let mut call = None;
    if let Some((Grab { corner, from, .. }, (id, corners, is_warped))) =
        grab.and_then(|own| Some((own, placed.get_mut(own.at)?)))
    {
        (0..4)
            .filter(|&at| corner.is_none_or(|own| own == at))
            .for_each(|at| corners[at] += (cursor - from).round());
        let middle = rounded(corners[0].midpoint(corners[2]), 10.0);
        let edit = match corner.is_some() || *is_warped {
            true => {
                args! { feature: *id, set: args! { corners: to_value(&corners.map(|own| rounded(own, 10.0)))? }, unset: ["x", "y", "angle", "scale", "stretch"] }
            }
            false => args! { feature: *id, set: args! { x: middle.x, y: middle.y } },
        };
        call = (event.event_type == EventType::Release && cursor != from).then(|| Call {
            command: "feature.edit".into(),
            args: edit,
        });
    }
    for corners in placed
        .iter()
        .map(|own| own.1.map(|corner| corner * easel.scale))
        .collect::<Vec<_>>()
    {
        easel.line("polygon", corners, ACCENT, 1.5);
        corners
            .into_iter()
            .for_each(|own| easel.line("pen", [own], HANDLE, 9.0));
    }
    let mut reply = easel.reply(
        GUIDANCE,
        &grab.filter(|_| event.event_type != EventType::Release),
    )?;
    (reply.call, reply.done) = (call, event.event_type == EventType::Apply);
    Ok(reply)
}

fn draw_grid(easel: &mut Easel, grid: &Grid) {
    let ([columns, rows], size) = (grid.patches(), easel.picture.size());
    let along = |count: usize| (0..=12 * count).map(|own| own as f32 / 12.0);
    (0..=rows).for_each(|row| {
        easel.line(
            "line",
            along(columns).map(|own| grid.at(Vec2::new(own, row as f32)) * size),
            ACCENT,
            1.5,
        )
    });
    (0..=columns).for_each(|column| {
        easel.line(
            "line",
            along(rows).map(|own| grid.at(Vec2::new(column as f32, own)) * size),
            ACCENT,
            1.5,
        )
    });
    for (at, own) in grid.points.iter().enumerate() {
        let is_corner =
            (at % grid.across).is_multiple_of(3) && (at / grid.across).is_multiple_of(3);
        easel.line(
            "pen",
            [own * size],
            if is_corner { HANDLE } else { ACCENT },
            if is_corner { 10.0 } else { 5.0 },
        );
    }
}

/// Fits a morph's grids to its images.
#[derive(Command, Deserialize)]
#[command(id = "image.grid", kind = Tool, label = "Drag grid", output = Reply)]
struct DragGrid {
    /// The morph.
    #[param(Feature, only = [MORPH])]
    of: Id,
    /// The grid on the first image, or that on the second.
    #[param(Choice, choices = ["start", "finish"], default = "start")]
    side: String,
    #[param(skip)]
    #[serde(default)]
    event: Event,
    #[param(skip)]
    #[serde(default)]
    state: Value,
}

fn grid(
    host: &Host,
    DragGrid {
        of,
        side,
        event,
        state,
    }: DragGrid,
) -> Result<Reply> {
    const GUIDANCE: &str =
        "Drag the large points onto the outline, and the small ones to bend the grid between them.";
    let album = Album::new(host);
    if event.event_type == EventType::Move {
        return Ok(idle(GUIDANCE));
    }
    let first = &album.steps(of)?[0];
    ensure!(first.0.command == MORPH, "of: expected a morph");
    let (morph, at): (Morph, _) = (from_value(first.1.clone())?, usize::from(side == "finish"));
    let (mut easel, mut grids) = (
        Easel::new(
            &album,
            morph.to.filter(|_| at == 1).unwrap_or(morph.from),
            &event,
        )?,
        morph.grids()?,
    );
    let (size, mut grab) = (
        easel.picture.size(),
        from_value::<Option<Grab>>(state).unwrap_or_default(),
    );
    if event.event_type == EventType::Press {
        let distances = grids[at]
            .points
            .iter()
            .map(|own| (own * size).distance(easel.cursor))
            .enumerate();
        grab = distances
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|own| own.1 < GRIP)
            .map(|own| Grab {
                at: own.0,
                corner: None,
                from: easel.cursor,
            });
    }
    let grab = grab.filter(|own| own.at < grids[at].points.len());
    grab.into_iter().for_each(|own| {
        grids[at] = grids[at].moved(
            own.at,
            grids[at].points[own.at] + (easel.cursor - own.from) / size,
        )
    });
    if at == 1 && morph.to.is_none() {
        easel.picture = morphed(&grids, &easel.picture, None, 1.0)?;
    }
    draw_grid(&mut easel, &grids[at]);
    let set = Map::from([(
        side,
        to_value(&Vec::from_iter(
            grids[at].points.iter().map(|&own| rounded(own, 1e5)),
        ))?,
    )]);
    let is_done =
        event.event_type == EventType::Release && grab.is_some_and(|own| own.from != easel.cursor);
    let mut reply = easel.reply(
        GUIDANCE,
        &grab.filter(|_| event.event_type != EventType::Release),
    )?;
    (reply.call, reply.done) = (
        is_done.then(|| Call {
            command: "feature.edit".into(),
            args: args! { feature: of, set: set },
        }),
        event.event_type == EventType::Apply,
    );
    Ok(reply)
}

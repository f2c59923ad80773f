//! A drawing of three views in one command.

use glam::DVec2;
use keryx_geometry::Bounds2;
use keryx_sdk::{Command, Host, Id, Map, Plugin, Result, Value, args, from_value};
use keryx_toolkit::formulas::{Unit, evaluate};
use serde::Deserialize;

use super::make;
use crate::sheet::Open;

/// Around each view, for its dimensions.
const ROOM: f64 = 22.0;
const SCALES: [f64; 3] = [5.0, 2.0, 1.0];

pub fn register(plugin: &mut Plugin) {
    plugin.add(run);
}

/// Adds front, top and side views at the largest standard scale that fits. Returns them and the sheet, which is new
/// unless one is given.
#[derive(Command, Deserialize)]
#[command(id = "drawing.three_views", label = "Three views", output = Value)]
struct ThreeViews {
    /// The sheet.
    #[param(Feature)]
    sheet: Option<Id>,
    /// Features, bodies or objects; the sheet's own object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
    /// The scale, such as 2 or 1/5.
    #[param(Number, range(1e-4, 1e4), as_written)]
    scale: Option<Value>,
    /// Whether an isometric view fills the fourth corner.
    #[param(Boolean, default = true)]
    isometric: bool,
}

fn given(args: Value) -> Result<Map> {
    from_value(args).map(|all: Map| {
        all.into_iter()
            .filter(|(_, value)| !value.is_nil())
            .collect()
    })
}

fn run(
    host: &Host,
    ThreeViews {
        sheet: known,
        of,
        scale: written_scale,
        isometric,
    }: ThreeViews,
) -> Result<Value> {
    let sheet = known.map_or_else(|| host.call("drawing.sheet", Value::Nil), Ok)?;
    let open = Open::new(host, sheet)?;
    let (paper, side) = (
        &open.paper,
        if open.paper.is_third_angle() {
            1.0
        } else {
            -1.0
        },
    );
    let front = given(args! { of: of, from: "front", at: [0, 0] })?;
    // They are first tried all at once, which finds their lines side by side, and tells their sizes.
    let ways = [DVec2::Y * side, DVec2::X, DVec2::new(1.0, side)];
    let mut records = vec![(
        Id(1),
        crate::view::prepare(host, &open, Default::default(), front.clone(), None)?,
    )];
    for (id, way) in (2..).zip(&ways[..2 + usize::from(isometric)]) {
        let (sort, args) = (crate::view::Sort::Projected, given(args! { view: Id(1) })?);
        records.push((
            Id(id),
            crate::view::Record {
                sort,
                args,
                toward: way.normalize() * side,
                ..records[0].1.clone()
            },
        ));
    }
    let tried = crate::view::placed(host, paper, records)?;
    let sizes = tried
        .iter()
        .map(|view| view.sight().map(|_| view.bounds().size()))
        .collect::<Result<Vec<_>>>()?;
    let corner = sizes.get(3).copied().unwrap_or_default();
    let (near, far) = (sizes[0], DVec2::new(sizes[2].x, sizes[1].y).max(corner));
    let room = Bounds2 {
        min: paper.frame().min.with_y(paper.title_block().max.y),
        max: paper.frame().max,
    };
    let most = ((room.size() - 3.0 * ROOM) / (near + far)).min_element();
    let mut series = (-4..=2)
        .rev()
        .flat_map(|power| SCALES.map(|own| own * 10_f64.powi(power)));
    let scale = match &written_scale {
        Some(written) => evaluate(host, written, Unit::Bare)?,
        None => series.find(|scale| *scale <= most).unwrap_or(1e-4),
    };
    let written_scale = written_scale.unwrap_or(scale.into());
    let gap = ((room.size() - (near + far) * scale) / 2.6)
        .clamp(DVec2::splat(ROOM), DVec2::splat(3.0 * ROOM));
    let step = (near + far) * scale / 2.0 + gap;
    let at = room.center() - (far * scale + gap) / 2.0 * ways[2];
    let front = make(
        host,
        "view",
        front
            .into_iter()
            .chain(given(
                args! { sheet: sheet, at: at.to_array(), scale: written_scale },
            )?)
            .collect(),
        None,
    )?;
    let mut made = given(args! { sheet: sheet, front: front })?;
    for (name, way) in ["top", "side", "isometric"]
        .into_iter()
        .zip(&ways[..2 + usize::from(isometric)])
    {
        let is_diagonal = (name == "isometric").then_some(true);
        let args = args! { view: front, at: (at + step * way).to_array(), diagonal: is_diagonal };
        made.insert(
            name.into(),
            make(host, "projected", given(args)?, None)?.into(),
        );
    }
    if known.is_none() {
        host.call::<()>("select.set", args! { element: sheet })?;
    }
    Ok(made.into())
}

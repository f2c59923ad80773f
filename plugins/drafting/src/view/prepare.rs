//! From the arguments of a command to the record of a view.

use glam::DVec2;
use keryx_sdk::{Context, Host, Map, Result, Value, ensure, error, to_value};

use super::{Record, Sort, View};
use crate::anchor::{Purpose, anchors};
use crate::commands::point;
use crate::curve::heading;
use crate::sheet::{Open, element};

/// An offset this near to a diagonal, as the ratio of its parts, asks for a pictorial view.
const DIAGONAL: f64 = 0.3;

/// Without those that look like digits.
fn free_letter(open: &Open) -> String {
    let letters = ('A'..='Z').filter(|letter| !"IOQ".contains(*letter));
    let mut all = (1..).flat_map(|count| {
        letters
            .clone()
            .map(move |letter| letter.to_string().repeat(count))
    });
    all.find(|name| open.views.iter().all(|view| view.options.label != *name))
        .unwrap_or_default()
}

fn nearest_axis(offset: DVec2) -> DVec2 {
    if offset.x.abs() >= offset.y.abs() {
        DVec2::X * offset.x.signum()
    } else {
        DVec2::Y * offset.y.signum()
    }
}

/// The way from its parent to a view that no line directs. An isometric view stays one, wherever it is moved.
pub(super) fn way_to(sort: Sort, offset: DVec2, is_isometric: bool) -> DVec2 {
    let slope = if is_isometric { 1e-6 } else { DIAGONAL };
    if sort == Sort::Projected && offset.abs().min_element() > slope * offset.abs().max_element() {
        offset.normalize()
    } else {
        nearest_axis(offset)
    }
}

pub fn prepare(
    host: &Host,
    open: &Open,
    sort: Sort,
    mut args: Map,
    earlier: Option<&View>,
) -> Result<Record> {
    let mut record = Record {
        sort,
        third_angle: open.paper.is_third_angle(),
        ..Record::default()
    };
    if let Some(view) = earlier {
        record.set_lines(view.record.lines_with_formulas());
    }
    let at = point(&args, "at")?.unwrap_or_else(|| open.paper.frame().center());
    args.insert("at".into(), at.to_array().into());
    if let Some(name) = args.get("pattern") {
        open.pattern(&name.plain())?;
    }
    let Some(parent) = args.get("view").and_then(Value::as_id) else {
        let owner = element(host, open.id)?.owner;
        args.entry("of".into())
            .or_insert_with(|| Value::from_iter(owner));
        return Ok(Record { args, ..record });
    };
    ensure!(
        earlier.is_none_or(|view| parent < view.id),
        "view: it must be older than this one"
    );
    let (parent, through) = (open.view(parent)?, point(&args, "through")?);
    let (offset, purpose) = (
        at - parent.bounds().center(),
        if sort == Sort::Detail {
            Purpose::Leader
        } else {
            Purpose::Measure
        },
    );
    let on = args
        .remove("on")
        .map(|on| anchors(host, parent, on, through.unwrap_or(at), purpose))
        .transpose()
        .context("on")?;
    ensure!(
        on.as_ref().is_none_or(|all| all.len() == 1),
        "on: expected one edge, face or vertex"
    );
    ensure!(
        on.is_some() || through.is_some() || sort != Sort::Detail,
        "either on or through must be given"
    );
    record.spot = through
        .filter(|_| on.is_none())
        .map(|through| parent.local(through));
    args.remove("through");
    let line = match (&on, args.get("angle").and_then(Value::as_number)) {
        (Some(on), _) if sort == Sort::Auxiliary => Some(
            on[0]
                .hold(host, parent)?
                .direction()
                .ok_or_else(|| error!("on: expected a straight edge"))?,
        ),
        (_, angle) => angle.map(|angle| (heading(angle) * 1e12).round() / 1e12),
    };
    let is_isometric = args.remove("diagonal").is_some() || earlier.is_some_and(View::is_diagonal);
    let side = if record.third_angle { 1.0 } else { -1.0 };
    let kept = earlier
        .filter(|_| args.get("aligned") == Some(&false.into()))
        .map(|view| view.toward * side);
    let way = match (line, kept) {
        (Some(line), _) => line.perp() * line.perp().dot(kept.unwrap_or(offset)).signum(),
        (None, Some(kept)) => kept,
        (None, None) => way_to(sort, offset, is_isometric),
    };
    (record.toward, record.distance) = (way * side, way.dot(offset));
    args.extend(
        on.map(|on| to_value(&on))
            .transpose()?
            .map(|on| ("on".into(), on)),
    );
    if sort != Sort::Projected {
        args.entry("label".into())
            .or_insert_with(|| free_letter(open).into());
    }
    Ok(Record { args, ..record })
}

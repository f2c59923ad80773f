//! The frame and the title block.

use glam::DVec2;
use keryx_sdk::{Host, Map, Result, Value, args};

use crate::figure::{Figure, Pen};
use crate::number::scale_text;
use crate::sheet::{Open, Paper, name_of};
use crate::standard::Units;
use crate::table::Grid;
use crate::text::{Block, MIDDLE, signs};

const ZONE_DEPTH: f64 = 5.0;
/// The fields that follow from the sheet itself, and that no attribute can change.
pub const OWN_FIELDS: [&str; 7] = [
    "scale",
    "units",
    "projection",
    "size",
    "standard",
    "sheet",
    "sheets",
];

/// The sheet's attributes count before those of its object.
pub fn fields(host: &Host, open: &Open, [number, count]: [usize; 2]) -> Result<Map> {
    let (subject, paper) = (open.subject(host)?, &open.paper);
    let mut all = Map::from([("title".into(), name_of(host, subject)?.into())]);
    for bearer in [subject, open.id] {
        let mut rows: Vec<Value> = host.call("attribute.list", args! { on: bearer })?;
        if rows
            .iter()
            .any(|row| !row.get("body").is_nil() && row.get("name").as_text() == Some("material"))
        {
            rows.push(
                args! { name: "material", value: keryx_toolkit::features::materials(host, vec![subject])?.join(", ") },
            );
        }
        all.extend(
            rows.iter()
                .filter(|row| row.get("body").is_nil())
                .map(|row| (row.get("name").plain(), row.get("value").clone())),
        );
    }
    let own = [
        open.views
            .first()
            .map(|view| scale_text(view.scale))
            .unwrap_or_default(),
        if paper.standard.units == Units::In {
            "inch"
        } else {
            "mm"
        }
        .into(),
        if paper.is_third_angle() {
            signs::THIRD_ANGLE
        } else {
            signs::FIRST_ANGLE
        }
        .into(),
        paper.size_name.clone(),
        paper.standard_name.clone(),
        number.to_string(),
        count.to_string(),
    ];
    all.extend(
        OWN_FIELDS
            .into_iter()
            .zip(own)
            .map(|(name, text)| (name.into(), text.into())),
    );
    Ok(all)
}

/// What an attribute holds is never looked into for more names.
fn filled(form: &str, fields: &Map) -> String {
    let piece = |own: &str| match own.strip_suffix('}').and_then(|own| own.rsplit_once('{')) {
        Some((before, name)) => format!(
            "{before}{}",
            fields.get(name).map(Value::plain).unwrap_or_default()
        ),
        None => own.into(),
    };
    form.split_inclusive('}').map(piece).collect()
}

fn zones(figure: &mut Figure, paper: &Paper) {
    let (frame, outer) = (paper.frame(), paper.frame().grown(ZONE_DEPTH));
    figure.polygon(Pen::Thin, &outer.corners());
    for (along, across) in [(DVec2::X, DVec2::Y), (DVec2::NEG_Y, DVec2::X)] {
        let count = 2
            * (frame.size().dot(along.abs()) / paper.template.zone / 2.0)
                .round()
                .max(1.0) as usize;
        let letters = Vec::from_iter(('A'..='Z').filter(|letter| !"IO".contains(*letter)));
        for (number, outward) in (0..count).flat_map(|number| [(number, across), (number, -across)])
        {
            let at = |share: f64| {
                frame.center()
                    + frame.size()
                        * (outward / 2.0 + along * ((number as f64 + share) / count as f64 - 0.5))
            };
            let name = if along.x > 0.0 {
                (number + 1).to_string()
            } else {
                letters[number % letters.len()].to_string()
            };
            figure.line(
                if number > 0 { Pen::Thin } else { Pen::None },
                at(0.0),
                at(0.0) + outward * ZONE_DEPTH,
            );
            figure.put(
                Block::new(&name, 2.5, 0.5),
                at(0.5) + outward * ZONE_DEPTH / 2.0,
                MIDDLE,
                DVec2::X,
            );
        }
    }
}

pub fn draw(paper: &Paper, fields: &Map) -> (Figure, Grid) {
    let (frame, mut title) = (paper.frame(), paper.template.title.clone());
    title
        .cells
        .iter_mut()
        .for_each(|cell| cell.text = filled(&cell.text, fields));
    let (mut figure, grid) = title.draw(&paper.standard, frame.min.with_x(frame.max.x), DVec2::X);
    figure.polygon(Pen::Visible, &frame.corners());
    if paper.template.zone > 0.0 {
        zones(&mut figure, paper);
    }
    (figure, grid)
}

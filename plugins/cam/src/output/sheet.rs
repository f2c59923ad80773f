//! The set-up sheet, as one page of HTML.

use glam::{DVec2, DVec3};
use keryx_geometry::Bounds;
use keryx_sdk::{Result, Value, args};
use keryx_toolkit::escaped;

use super::clock;
use super::program::Unit;
use crate::model::Model;
use crate::plan::{Job, NumberedTool};
use crate::shape::{Region, line};

const STYLE: &str = include_str!("sheet.css");

fn tag(name: &str, inner: &str) -> String {
    format!("<{name}>{inner}</{name}>")
}

fn row(cell: &str, texts: &[String]) -> String {
    tag(
        "tr",
        &String::from_iter(texts.iter().map(|own| tag(cell, &escaped(own)))),
    ) + "\n"
}

/// From above, with the work origin.
fn picture(model: &Model) -> String {
    let shape = |class: &str, region: &Region| {
        let points = |own: &Vec<DVec2>| {
            String::from_iter(
                line::simplified(&line::raised(own, 0.0), 0.02)
                    .iter()
                    .map(|at| format!("{:.2},{:.2} ", at.x, -at.y)),
            )
        };
        let outline = String::from_iter(
            region
                .borders()
                .iter()
                .map(|own| format!("M{}Z", points(own))),
        );
        format!("<path class='{class}' d='{outline}'/>")
    };
    let mut flats = model.part.facets.flats();
    flats.sort_by(|a, b| b.1.total_cmp(&a.1));
    flats.truncate(12);
    flats.sort_by(|a, b| b.0.total_cmp(&a.0));
    let levels = model.part.facets.shadows(
        flats
            .iter()
            .map(|own| own.0 + 1e-3)
            .chain([f64::NEG_INFINITY]),
    );
    let fixtures = model.fixtures.facets.shadow(f64::NEG_INFINITY);
    let Bounds { min, max } = model
        .stock
        .plan(0.0)
        .union(model.fixtures.plan(0.0))
        .including(DVec2::ZERO);
    let arm = (max - min).max_element() / 10.0;
    let (size, parts) = (
        max - min + 3.0 * arm,
        String::from_iter(levels.iter().rev().map(|own| shape("part", own))),
    );
    let (shapes, letter) = (
        shape("stock", &model.outline) + &parts + &shape("fixture", &fixtures),
        arm / 3.0,
    );
    let axes = format!(
        "<path class='axes' d='M{arm},0H0V-{arm}'/><g font-size='{letter}'><text x='{arm}' y='0'>X</text><text x='0' y='-{arm}'>Y</text></g>"
    );
    format!(
        "<svg viewBox='{} {} {} {}'>{shapes}{axes}</svg>\n",
        min.x - 1.5 * arm,
        -max.y - 1.5 * arm,
        size.x,
        size.y
    )
}

pub fn sheet(job: &Job, units: &str) -> Result<String> {
    let (model, checked, unit) = (job.finest_model()?, job.check()?, Unit::named(units));
    let tr = |text: &str| {
        job.host
            .call::<String>("message.translate", args! { text: text })
    };
    let heads = |texts: &[&str]| {
        texts
            .iter()
            .map(|own| tr(own))
            .collect::<Result<Vec<_>>>()
            .map(|own| row("th", &own))
    };
    let length = |own: f64| Value::from(unit.length(own)).plain();
    let point = |own: DVec3| own.to_array().map(length).join(", ");
    let (
        Bounds {
            min: low,
            max: high,
        },
        to_part,
    ) = (model.stock.surface.bounds, job.frame()?.to_setup.inverse());
    let facts = [
        ("Machine", job.setup.machine.clone()),
        ("Material", job.material.clone()),
        ("Units", units.into()),
        (
            "Stock size",
            (high - low).to_array().map(length).join(" × "),
        ),
        ("Stock from", point(low)),
        ("Stock to", point(high)),
        ("Work offset", format!("G{}", 53 + job.setup.work_offset)),
        ("Origin on the part", point(to_part.translation)),
        ("Tool axis", Value::from(job.setup.axis.to_array()).plain()),
        ("Safe height", length(model.safe)),
        ("Time", clock(checked.report.seconds)),
    ];
    let facts = facts
        .into_iter()
        .map(|(name, text)| Ok(row("td", &[tr(name)?, text])))
        .collect::<Result<String>>()?;
    let paths = job
        .operations()
        .map(|own| Ok((own, job.sections(own.id)?)))
        .collect::<Result<Vec<_>>>()?;
    let sections = Vec::from_iter(paths.iter().flat_map(|(row, all)| {
        all.iter()
            .map(|own| (*row, own, own.motions(&job.shop.machine)))
    }));
    let tools = job.numbered_tools()?;
    let lowest = |motions: &[crate::path::Motion]| {
        motions
            .iter()
            .fold(high.z, |least, own| least.min(own.to.z))
    };
    let mut tool_rows = heads(&[
        "Number",
        "Tool",
        "Diameter",
        "Corner",
        "Holder",
        "Length",
        "Depth in the stock",
    ])?;
    for &NumberedTool { number, ref tool } in &tools {
        let deepest = sections
            .iter()
            .filter(|own| own.1.cutting.tool == *tool)
            .fold(0.0_f64, |most, own| most.max(high.z - lowest(&own.2)));
        let (holder, standing) = (
            tool.holder.clone().unwrap_or_default(),
            tool.length.map(length).unwrap_or_default(),
        );
        tool_rows += &row(
            "td",
            &[
                format!("T{number}"),
                tool.title(),
                length(tool.diameter),
                length(tool.cutter().corner),
                holder,
                standing,
                length(deepest),
            ],
        );
    }
    let mut operations = heads(&[
        "Operation",
        "Tool",
        "Spindle",
        "Feed",
        "Plunge",
        "Lowest Z",
        "Time",
    ])?;
    for (own, section, motions) in &sections {
        let (cutting, rate) = (&section.cutting, |feed: f64| {
            format!("{:.1}", feed / unit.size)
        });
        let number = tools
            .iter()
            .find(|numbered| numbered.tool == cutting.tool)
            .map_or(0, |numbered| numbered.number);
        let time = clock(motions.iter().map(|own| own.seconds).sum());
        operations += &row(
            "td",
            &[
                own.name.clone(),
                format!("T{number}"),
                cutting.rpm.to_string(),
                rate(cutting.feed),
                rate(cutting.plunge),
                length(lowest(motions)),
                time,
            ],
        );
    }
    let mut remarks = Vec::from_iter(checked.report.faults.iter().map(|own| own.describe()));
    remarks.extend(
        remarks
            .is_empty()
            .then(|| "No gouge or collision was found.".into()),
    );
    for (own, _) in &paths {
        remarks.extend(
            job.summary(own.id)?
                .into_iter()
                .flat_map(|summary| summary.notes)
                .map(|note| format!("{}: {note}", own.name)),
        );
    }
    let remarks = remarks
        .iter()
        .map(|own| Ok(tag("li", &escaped(&tr(own)?))))
        .collect::<Result<String>>()?;
    let title = escaped(&format!("{}: {}", tr("Set-up sheet")?, job.name));
    let body = [
        tag("h1", &title),
        picture(&model),
        tag("table", &facts),
        tag("table", &tool_rows),
        tag("table", &operations),
        tag("ul", &remarks),
    ];
    let head = format!(
        "<meta charset='utf-8'>{}{}",
        tag("title", &title),
        tag("style", STYLE)
    );
    Ok(format!(
        "<!DOCTYPE html>\n{}\n",
        tag(
            "html",
            &(tag("head", &head) + &tag("body", &body.join("\n")))
        )
    ))
}

//! From a file to the workspace: read, regularize, repair, insert, report.

use std::path::PathBuf;

use glam::DVec3;
use keryx_monitor::Monitor;
use keryx_sdk::product::{Finding, Outcome, Product, Report};
use keryx_sdk::{Command, Context, Id, Result, args, bail, from_value};
use serde::Deserialize;

use crate::explode::regularize;
use crate::formats::{UNITS, translator};
use crate::insert::Insertion;
use crate::pmi;
use crate::repair::{Piece, Repair};
use crate::report::Conversion;
use crate::verify::claims;

/// Adds a file's shapes. Returns the feature for a part, or the object for an assembly.
#[derive(Default, Clone, Command, Deserialize)]
#[command(id = "file.import", label = "Import", output = Id)]
#[serde(default, deny_unknown_fields)]
pub struct Import {
    /// The format follows from the extension.
    #[param(InputFile)]
    pub path: PathBuf,
    /// The unit of length of a file that names none, or the wrong one.
    #[param(Choice, choices = &UNITS, placeholder = "As the file says")]
    pub unit: Option<String>,
    /// What is smaller is dropped, and gaps of ten times this are closed.
    #[param(Length, positive, advanced)]
    pub tolerance: Option<f64>,
    /// Whether blocks and assemblies are kept, or come as one part.
    #[param(Choice, choices = ["keep", "explode"])]
    pub structure: Option<String>,
    /// Whether the views of an IGES drawing look at one model, or are each a flat part.
    #[param(Choice, choices = ["3d", "2d"], advanced)]
    pub views: Option<String>,
    /// The encoding of its text, such as Shift-JIS, if the guess is wrong.
    #[param(Text, advanced)]
    pub encoding: Option<String>,
    /// A further folder in which to look for the files that it refers to.
    #[param(Text, advanced)]
    pub search: Option<String>,
    /// Whether to check the volumes, areas and centroids that the file claims.
    #[param(Boolean, default = false, advanced)]
    pub verify: bool,
}

pub fn import(monitor: &Monitor, given: Import) -> Result<Id> {
    let (imported, conversion) = import_quietly(monitor, &given).context(given.path.display())?;
    conversion.warn(monitor, &given.path);
    conversion.store(monitor, imported).map(|()| imported)
}

pub fn import_quietly(monitor: &Monitor, given: &Import) -> Result<(Id, Conversion)> {
    let Import {
        path,
        unit,
        tolerance,
        structure,
        views,
        encoding,
        search,
        verify,
    } = given.clone();
    let reader = translator(monitor, &path, |format| &format.read)?;
    let offers = args! { path: path.to_string_lossy().as_ref(), tolerance: tolerance };
    let options = args! { unit: unit, views: views, encoding: encoding, search: search };
    let mut product: Product = from_value(reader.call(monitor, offers, options)?)?;
    let explodes = structure.map_or(product.explode, |structure| structure == "explode");
    let spares = regularize(monitor, &mut product, explodes)?;

    // Only what the whole places, and only what has something in it, comes in.
    let mut is_used = vec![false; product.objects.len()];
    is_used
        .iter_mut()
        .rev()
        .take(1)
        .for_each(|whole| *whole = true);
    for (at, object) in product.objects.iter().enumerate().rev() {
        let is_placed = is_used[at];
        object
            .placements
            .iter()
            .for_each(|placement| is_used[placement.object - 1] |= is_placed);
    }
    let (mut pieces, mut is_filled) = (Vec::<Vec<Piece>>::new(), Vec::<bool>::new());
    let mut callouts = Vec::new();
    for (at, object) in product.objects.iter_mut().enumerate() {
        let mut bodies = if is_used[at] {
            std::mem::take(&mut object.bodies)
        } else {
            Vec::new()
        };
        callouts.push(pmi::take(monitor, &mut bodies, &mut product.report));
        pieces.push(
            Repair {
                monitor,
                report: &mut product.report,
                object: at + 1,
                tolerance,
            }
            .pieces(bodies)?,
        );
        object
            .placements
            .retain(|placement| is_used[at] && is_filled[placement.object - 1]);
        is_filled.push(!pieces[at].is_empty() || !object.placements.is_empty());
    }
    if is_filled.last() != Some(&true) {
        match product
            .report
            .findings
            .iter()
            .filter(|finding| finding.outcome.is_fault())
            .min_by_key(|finding| finding.outcome)
        {
            Some(finding) => bail!("the file holds no faces or curves; {finding}"),
            None => bail!("the file holds no faces or curves"),
        }
    }
    let (imported, objects) = Insertion::new(monitor, &path).insert(&product, pieces)?;
    for (part, callouts) in objects.iter().zip(callouts) {
        if let Some(part) = *part {
            pmi::insert(monitor, part, callouts, &mut product.report)?;
        }
    }
    for mut spare in spares {
        let mut report = Report::default();
        let pieces = Repair {
            monitor,
            report: &mut report,
            object: 0,
            tolerance,
        }
        .pieces(std::mem::take(&mut spare.bodies))?;
        if !pieces.is_empty() {
            report.add(Finding::new(
                Outcome::Read,
                &spare.name,
                0,
                "it is not inserted anywhere, and is kept as a spare part",
            ));
            Insertion::new(monitor, &path).spare(&product, &spare, pieces)?;
        }
        report
            .findings
            .retain(|finding| finding.outcome != Outcome::Repaired);
        report
            .findings
            .into_iter()
            .for_each(|finding| product.report.add(finding.at(DVec3::NAN, 0)));
    }
    let mut conversion = Conversion::new(
        &path,
        &reader.format,
        std::mem::take(&mut product.report),
        &objects,
    );
    for (object, id) in product.objects.iter().zip(objects).filter(|_| verify) {
        let Some(id) = id.filter(|_| !object.claims.is_empty()) else {
            continue;
        };
        let subjects = monitor.subjects(
            if object.placements.is_empty() && product.objects.len() == 1 {
                imported
            } else {
                id
            }
            .into(),
        )?;
        conversion
            .checks
            .extend(claims(monitor, object, &subjects)?);
    }
    Ok((imported, conversion))
}

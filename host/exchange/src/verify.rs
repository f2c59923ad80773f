//! Comparing what arrived with what was sent.

use glam::DVec3;
use keryx_commands::{Measures, measure_bodies, texts_of};
use keryx_geometry::Bounds;
use keryx_kernel::ShapeKind;
use keryx_monitor::Monitor;
use keryx_regen::PlacedBody;
use keryx_sdk::product::{Object, usual_tolerance};
use keryx_sdk::{Id, Result, Value, from_value};
use serde::{Deserialize, Serialize};

use crate::deviation::deviation;

/// Of a volume, an area or a length.
const SHARE: f64 = 1e-3;
/// Senders measure roughly. For a centroid, it is of the size.
const SHARE_FOR_CLAIMS: f64 = 5e-3;
/// Triangles fall short of curved faces.
const SHARE_FOR_TRIANGLES: f64 = 0.02;
/// Of the size, which is how far an export's triangles may stray unless it is told otherwise.
const USUAL_STRAYING: f64 = 1.0 / 2000.0;

#[derive(Clone, Serialize, Deserialize)]
pub struct Check {
    pub name: String,
    /// For a claim, the object that it is about.
    pub object: Option<String>,
    pub expected: f64,
    pub found: f64,
    /// With none, a difference is only noted.
    pub allowed: Option<f64>,
    pub passed: bool,
    pub message: String,
}

fn check(
    object: Option<&str>,
    name: &str,
    expected: f64,
    found: f64,
    allowed: Option<f64>,
) -> Check {
    let passed = allowed.is_none_or(|allowed| (found - expected).abs() <= allowed);
    let [sent, arrived, margin] =
        [expected, found, allowed.unwrap_or(0.0)].map(|number| Value::from(number).plain());
    let figures = match allowed {
        None => format!("{arrived} against {sent}, which this format need not keep"),
        Some(0.0) => format!("{arrived} against {sent}"),
        Some(_) if expected == 0.0 => format!("{arrived}, where {margin} is allowed"),
        Some(_) => format!("{arrived} against {sent}, where {margin} is allowed"),
    };
    let about = object
        .map(|object| format!("{object}: "))
        .unwrap_or_default();
    let message = format!(
        "{about}{name}: {figures}; {}",
        if passed { "passed" } else { "failed" }
    );
    Check {
        name: name.into(),
        object: object.map(Into::into),
        expected,
        found,
        allowed,
        passed,
        message,
    }
}

/// Those of a file's own validation properties.
pub fn claims(
    monitor: &Monitor,
    Object { name, claims, .. }: &Object,
    subjects: &[Id],
) -> Result<Vec<Check>> {
    let bodies = monitor.placed_bodies(Some(subjects))?;
    let (found, solids, mut checks) = (
        measure_bodies(&bodies)?,
        measure_bodies(&of_kinds(&bodies, &[ShapeKind::Solid]))?,
        Vec::new(),
    );
    // Some senders count the sheets that stand beside a solid, and some do not.
    for (key, label, [all, partial]) in [
        ("volume", "claimed volume", [found.volume; 2]),
        ("area", "claimed area", [found.area, solids.area]),
    ] {
        let Some(claimed) = claims
            .get(key)
            .and_then(Value::as_number)
            .filter(|claimed| claimed.is_finite())
        else {
            continue;
        };
        let nearer = if (partial - claimed).abs() < (all - claimed).abs() {
            partial
        } else {
            all
        };
        checks.push(check(
            Some(name),
            label,
            claimed,
            nearer,
            Some(SHARE_FOR_CLAIMS * claimed.abs()),
        ));
    }
    let claimed = claims
        .get("centroid")
        .and_then(|centroid| from_value::<DVec3>(centroid.clone()).ok())
        .filter(|centroid| centroid.is_finite());
    let allowed = Some(SHARE_FOR_CLAIMS * found.size.length());
    checks.extend(claimed.map(|centroid| {
        check(
            Some(name),
            "distance from the claimed centroid",
            0.0,
            centroid.distance(found.centroid),
            allowed,
        )
    }));
    Ok(checks)
}

fn of_kinds(bodies: &[PlacedBody], kinds: &[ShapeKind]) -> Vec<PlacedBody> {
    bodies
        .iter()
        .filter(|placed| kinds.contains(&placed.shape.shape.kind()))
        .cloned()
        .collect()
}

/// `tolerance` is that of the export. `is_partial` is for one that has reported leaving something out.
pub fn compare(
    sent: &[PlacedBody],
    arrived: &[PlacedBody],
    tolerance: Option<f64>,
    is_partial: bool,
) -> Result<Vec<Check>> {
    use ShapeKind::{Mesh, Sheet, Solid, Wire};
    let mut checks = Vec::new();
    let mut add = |name: &str, [expected, found]: [f64; 2], allowed| {
        checks.extend(
            (expected != 0.0 || found != 0.0 || allowed != Some(0.0))
                .then(|| check(None, name, expected, found, allowed)),
        );
    };
    let mut has_geometry = false;
    for (kinds, names) in [
        (&[Solid, Sheet, Mesh][..], ["bounds", "largest deviation"]),
        (
            &[Wire],
            ["bounds of the curves", "largest deviation of the curves"],
        ),
    ] {
        let sides = [sent, arrived].map(|bodies| of_kinds(bodies, kinds));
        let [before, after] = [measure_bodies(&sides[0])?, measure_bodies(&sides[1])?];
        let both = |figure: fn(&Measures) -> f64| [figure(&before), figure(&after)];
        let is_faceted = before.triangles < after.triangles && after.faces < before.faces;
        let size = before.size.length();
        let reach = if is_faceted {
            tolerance.unwrap_or(size * USUAL_STRAYING)
        } else {
            usual_tolerance(size)
        };
        let share = if is_faceted {
            SHARE_FOR_TRIANGLES
        } else {
            SHARE
        };
        if kinds == [Wire] {
            let is_left_out = is_partial && has_geometry && sides[1].is_empty();
            add(
                "length",
                both(|measures| measures.length.unwrap_or(0.0)),
                (!is_left_out).then_some(share * before.length.unwrap_or(0.0)),
            );
        } else if !is_faceted {
            add("solids", both(|measures| measures.solids as f64), Some(0.0));
            // A format may need a closed face cut in two.
            add(
                "faces",
                both(|measures| measures.faces as f64),
                (after.faces <= before.faces).then_some(0.0),
            );
            add(
                "triangles",
                both(|measures| measures.triangles.unwrap_or(0) as f64),
                Some(0.0),
            );
        }
        add(
            "volume",
            both(|measures| measures.volume),
            Some(if is_faceted {
                reach * before.area
            } else {
                share * before.volume
            }),
        );
        add(
            "area",
            both(|measures| measures.area),
            Some(share * before.area),
        );
        if sides.iter().all(|side| !side.is_empty()) {
            let [ours, theirs] = [&before, &after].map(|all| Bounds {
                min: all.min,
                max: all.max,
            });
            add(
                names[0],
                [
                    0.0,
                    (ours.min - theirs.min)
                        .abs()
                        .max((ours.max - theirs.max).abs())
                        .max_element(),
                ],
                Some(reach),
            );
            add(
                names[1],
                [0.0, deviation(&sides[0], &sides[1], size)?],
                Some(reach),
            );
            has_geometry = true;
        }
    }
    let [before, after] = [sent, arrived].map(|bodies| {
        let mut words: Vec<String> = texts_of(bodies)
            .iter()
            .flat_map(|text| text.split_whitespace().map(String::from))
            .collect();
        words.sort();
        words
    });
    let kept = before
        .iter()
        .filter(|word| after.binary_search(word).is_ok())
        .count();
    add(
        "words of text",
        [before.len() as f64, kept as f64],
        (!(is_partial && has_geometry && after.is_empty()) || before.is_empty()).then_some(0.0),
    );
    Ok(checks)
}

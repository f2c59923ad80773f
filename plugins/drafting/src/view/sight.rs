//! What is seen from one side. It is kept for as long as the bodies stay the same, so nothing else computes it again.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use keryx_geometry::Bounds2;
use keryx_sdk::projection::{Projection, Source, Viewpoint};
use keryx_sdk::{Host, Result, Value, args, from_value, to_value};
use serde::de::DeserializeOwned;

use super::merge::{flattened, merged};
use crate::curve::Trace;
use crate::figure::Pen;

const SIGHTS_KEPT: usize = 64;

/// With the digest of its bodies.
pub type Wanted = (Viewpoint, i64);

pub struct Sight {
    pub projection: Projection,
    /// Flattened, in the order in which they cover each other. A smooth edge has the thin pen.
    pub pieces: Vec<(Pen, Trace, Source)>,
    pub bounds: Bounds2,
    pub tolerance: f64,
    /// Counts those that have been computed.
    pub serial: u32,
    lines: [OnceLock<Vec<(Pen, Trace)>>; 4],
    answers: Mutex<HashMap<String, Result<Value>>>,
}

impl Sight {
    fn new(projection: Projection) -> Self {
        static COMPUTED: AtomicU32 = AtomicU32::new(1);
        let size = Bounds2::around(
            projection
                .visible
                .iter()
                .flat_map(|own| own.course())
                .map(|at| at.truncate()),
        )
        .size();
        let (tolerance, mut pieces) = (
            (2e-5 * size.length())
                .max(1e-3_f64.min(1e-4 * size.length()))
                .max(1e-6),
            Vec::new(),
        );
        for (pen, curves) in [
            (Pen::Visible, &projection.visible),
            (Pen::Thin, &projection.smooth),
            (Pen::Hidden, &projection.hidden),
        ] {
            for (curve, key) in &curves.0 {
                let source = projection.sources[*key as usize - 1];
                pieces.extend(
                    flattened(curve, tolerance)
                        .into_iter()
                        .map(|trace| (pen, trace, source)),
                );
            }
        }
        // A hidden edge tells more than a smooth one, and an exact curve more than a spline along it.
        pieces.sort_by_key(|(pen, trace, _)| {
            (*pen == Pen::Thin, *pen, trace.curve.name() == "spline")
        });
        let bounds = Bounds2::around(
            pieces
                .iter()
                .flat_map(|(_, trace, _)| trace.bounds().corners()),
        );
        let (lines, answers) = Default::default();
        Self {
            projection,
            pieces,
            bounds,
            tolerance,
            serial: COMPUTED.fetch_add(1, Ordering::Relaxed),
            lines,
            answers,
        }
    }

    pub fn shown(&self, hidden: bool, smooth: bool) -> impl Iterator<Item = &(Pen, Trace, Source)> {
        self.pieces.iter().filter(move |(pen, ..)| {
            (hidden || *pen != Pen::Hidden) && (smooth || *pen != Pen::Thin)
        })
    }

    pub fn lines(&self, hidden: bool, smooth: bool) -> &[(Pen, Trace)] {
        let all = || {
            self.shown(hidden, smooth)
                .map(|(pen, trace, _)| (*pen, trace))
        };
        self.lines[usize::from(hidden) + 2 * usize::from(smooth)]
            .get_or_init(|| merged(all(), self.tolerance))
    }

    /// A query whose answer follows from the same bodies.
    pub fn ask<R: DeserializeOwned>(&self, host: &Host, query: &str, args: Value) -> Result<R> {
        let (key, answers) = (format!("{query}{args:?}"), || {
            self.answers.lock().unwrap_or_else(PoisonError::into_inner)
        });
        if let Some(known) = answers().get(&key) {
            return from_value(known.clone()?);
        }
        let answer = host.call::<Value>(query, args);
        if answer.is_err() {
            check_not_cancelled(host)?;
        }
        answers().insert(key, answer.clone());
        from_value(answer?)
    }
}

/// So that a cancelled call is not remembered as a fault of the drawing.
pub fn check_not_cancelled(host: &Host) -> Result<()> {
    host.call::<Value>("object.active", Value::Nil).map(drop)
}

fn compute(host: &Host, wanted: &[&Wanted]) -> Result<Vec<Arc<Sight>>> {
    host.progress(0.0, "Finding hidden lines")?;
    let views = to_value(&Vec::from_iter(wanted.iter().map(|own| &own.0)))?;
    let found: Vec<Projection> = host.call("geometry.views", args! { views: views })?;
    Ok(found
        .into_iter()
        .map(|own| Sight::new(own).into())
        .collect())
}

/// Those that are not known are computed together, and if that fails, each by itself.
pub fn sights(host: &Host, wanted: &[Wanted]) -> Result<Vec<Result<Arc<Sight>>>> {
    static KEPT: Mutex<Vec<(Wanted, Arc<Sight>)>> = Mutex::new(Vec::new());
    let kept = || KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    let known = |own: &Wanted| {
        kept()
            .iter()
            .find(|(other, _)| other == own)
            .map(|(_, sight)| sight.clone())
    };
    let is_first =
        |(at, own): &(usize, &Wanted)| !wanted[..*at].contains(own) && known(own).is_none();
    let missing = Vec::from_iter(
        wanted
            .iter()
            .enumerate()
            .filter(is_first)
            .map(|(_, own)| own),
    );
    if let Some(Ok(found)) = (missing.len() > 1).then(|| compute(host, &missing)) {
        kept().extend(missing.into_iter().cloned().zip(found));
    }
    let mut all = Vec::new();
    for own in wanted {
        let sight = known(own).map_or_else(|| Ok(compute(host, &[own])?.remove(0)), Ok);
        kept().retain(|(other, _)| other != own);
        kept().extend(sight.iter().map(|sight| (own.clone(), Arc::clone(sight))));
        all.push(sight);
    }
    let excess = kept().len().saturating_sub(SIGHTS_KEPT.max(wanted.len()));
    kept().drain(..excess);
    check_not_cancelled(host).map(|()| all)
}

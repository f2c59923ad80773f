//! Verifying a whole job.

use std::sync::Arc;

use glam::DVec3;
use keryx_geometry::Bounds;
use keryx_sdk::{Context, Result, ensure};
use serde::Serialize;

use super::{Feature, Job};
use crate::model::Model;
use crate::tool::Form;
use crate::verify::{self, Fault, Kind, Stock};
use keryx_toolkit::recent::{Recent, stamp};

/// The fewest and the most nodes of the simulated stock.
const NODES: [f64; 2] = [6e4, 5e5];

#[derive(Clone, Serialize)]
pub struct Report {
    pub faults: Vec<Fault>,
    /// With the tool changes.
    pub seconds: f64,
    /// In mm³.
    pub removed: f64,
    /// The deepest, and the thickest, that the simulated stock shows.
    pub gouge: f64,
    pub left: f64,
    /// The distance between the stock's nodes.
    pub resolution: f64,
}

pub struct Checked {
    pub report: Report,
    pub stock: Stock,
    pub excess: Vec<Option<f64>>,
    /// The coarsest of the operations'.
    pub tolerance: f64,
}

static CHECKED: Recent<Checked> = Recent::new(2);

impl Job<'_> {
    fn tolerance(&self, row: &Feature) -> Result<f64> {
        Ok(row
            .values(self.host)?
            .get("tolerance")
            .as_number()
            .unwrap_or(0.01))
    }

    /// For the finest of its operations.
    pub fn finest_model(&self) -> Result<Arc<Model>> {
        let all = self
            .operations()
            .map(|own| self.tolerance(own))
            .collect::<Result<Vec<_>>>()?;
        self.model(all.into_iter().reduce(f64::min).unwrap_or(0.01))
    }

    /// Of all its paths, none of which may be stale.
    pub fn whole_stamp(&self) -> Result<i64> {
        let mut all = vec![(self.stamp, self.name.as_str())];
        for row in self.operations() {
            let reason = self.staleness(row).context(&row.name)?;
            ensure!(
                reason.is_none(),
                "{}: {}",
                row.name,
                reason.unwrap_or_default()
            );
            all.extend(
                self.summary(row.id)?
                    .map(|own| (own.stamp, row.name.as_str())),
            );
        }
        stamp(&all)
    }

    /// If it has been verified as it is now.
    pub fn last_check(&self) -> Option<Arc<Checked>> {
        CHECKED.find(self.whole_stamp().ok()?)
    }

    pub fn check(&self) -> Result<Arc<Checked>> {
        CHECKED.get(self.whole_stamp()?, || self.new_check())
    }

    fn new_check(&self) -> Result<Checked> {
        let (model, machine) = (self.finest_model()?, &self.shop.machine);
        let rows = self
            .operations()
            .map(|row| Ok((row, self.sections(row.id).context(&row.name)?)))
            .collect::<Result<Vec<_>>>()?;
        let tools = Vec::from_iter(
            rows.iter()
                .flat_map(|own| own.1.iter())
                .map(|own| &own.cutting.tool),
        );
        let area = model.stock.plan(0.0).size().element_product();
        let [coarsest, finest] = NODES.map(|count| (area / count).sqrt());
        let mut stock = Stock::new(
            &model,
            tools
                .iter()
                .fold(coarsest, |least, own| least.min(own.radius() / 10.0))
                .max(finest),
        )?;
        let changes = tools
            .chunk_by(|a, b| a == b)
            .filter(|own| own[0].shape != Form::Wire)
            .count();
        let (whole, mut faults, mut seconds, mut tolerance) = (
            stock.volume(),
            Vec::new(),
            changes as f64 * machine.tool_change,
            0.0_f64,
        );
        let mut reached = Bounds::EMPTY;
        for (number, (row, sections)) in rows.iter().enumerate() {
            let mut own = Vec::new();
            tolerance = tolerance.max(self.tolerance(row)?);
            for section in sections.iter() {
                self.host
                    .progress(number as f64 / rows.len() as f64, "Verifying")?;
                let motions = section.motions(machine);
                seconds += motions.iter().map(|own| own.seconds).sum::<f64>();
                reached = reached.union(Bounds::around(motions.iter().map(|motion| motion.to)));
                let found =
                    verify::faults(&model, &mut stock, section, &motions, self.tolerance(row)?);
                found
                    .into_iter()
                    .for_each(|fault| Fault::note(&mut own, fault.kind, fault.at, fault.depth));
            }
            faults.extend(own.into_iter().map(|fault| Fault {
                operation: row.name.clone(),
                ..fault
            }));
        }
        let lacking = machine
            .travel
            .map(|travel| (reached.size() - DVec3::from(travel)).max_element());
        let too_far = |depth| Fault {
            kind: Kind::Travel,
            operation: self.name.clone(),
            at: reached.max,
            depth,
        };
        faults.extend(lacking.filter(|&own| own > 0.0).map(too_far));
        let excess = if model.part.facets.is_empty() {
            vec![None; stock.heights.len()]
        } else {
            stock.excess(&model, tolerance)
        };
        let [gouge, left] = [-1.0, 1.0].map(|sign| {
            excess
                .iter()
                .flatten()
                .fold(0.0_f64, |most, own| most.max(sign * own))
        });
        let report = Report {
            faults,
            seconds,
            removed: whole - stock.volume(),
            gouge,
            left,
            resolution: stock.grid.pitch,
        };
        Ok(Checked {
            report,
            stock,
            excess,
            tolerance,
        })
    }
}

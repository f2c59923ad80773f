//! `cad.feature.flatten`

use std::collections::BTreeSet;

use keryx_monitor::{Monitor, Registry};
use keryx_sdk::{Command, Id, Result};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(flatten)
}

/// Replaces the features of some bodies with their shapes, whose faces keep their names. What others need stays.
#[derive(Command, Deserialize)]
#[command(id = "feature.flatten", label = "Flatten history")]
struct FeatureFlatten {
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
}

fn flatten(monitor: &Monitor, FeatureFlatten { of }: FeatureFlatten) -> Result<()> {
    let bodies: BTreeSet<Id> = monitor
        .placed_bodies(of.as_deref())?
        .into_iter()
        .map(|placed| placed.body)
        .collect();
    bodies
        .into_iter()
        .try_for_each(|body| monitor.flatten(body).map(drop))
}

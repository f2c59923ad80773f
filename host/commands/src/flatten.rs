//! `cad.feature.flatten`

use std::collections::BTreeSet;

use keryx_monitor::{Registry, action, subjects};
use keryx_regen::FLATTEN;
use keryx_sdk::{Id, Result};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    #[derive(Deserialize)]
    struct Of {
        of: Option<Vec<Id>>,
    }
    let help =
        "Replaces the features of some bodies with their shapes, whose faces keep their names. What others need stays.";
    registry.native(action(FLATTEN, "Flatten history", help), [subjects()], |monitor, Of { of }| {
        let bodies: BTreeSet<Id> =
            monitor.placed_bodies(of.as_deref())?.into_iter().map(|placed| placed.body).collect();
        bodies.into_iter().try_for_each(|body| monitor.flatten(body).map(drop))
    })
}

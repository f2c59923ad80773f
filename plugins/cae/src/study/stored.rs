//! What a study keeps in the workspace.

use std::sync::Arc;

use keryx_sdk::{Bytes, Error, Plugin, Result, Stored, Value, error};
use keryx_toolkit::features::keep_with;
use keryx_toolkit::recent::{Recent, stamp};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Study;
use super::regions::Meshed;
use crate::model::Model;
use crate::model::results::Results;

macro_rules! packed {
    ($(#[$help:meta])* $name:ident, $kind:literal) => {
        $(#[$help])*
        #[derive(Serialize, Deserialize)]
        pub struct $name {
            packed: Bytes,
        }

        impl Stored for $name {
            const KIND: &str = $kind;
            const FIELDS: &[(&str, &str)] = &[("packed", "bytes")];
        }

        impl Packed for $name {
            fn new(packed: Bytes) -> Self {
                Self { packed }
            }

            fn bytes(&self) -> &[u8] {
                &self.packed.0
            }
        }
    };
}

pub trait Packed: Stored {
    fn new(packed: Bytes) -> Self;
    fn bytes(&self) -> &[u8];
}

packed!(
    /// A [`Model`]. It cannot be made again, so that type may only gain fields, at its end and with defaults.
    StoredDeck,
    "fem.model"
);
packed!(StoredMesh, "fem.grid");
packed!(StoredResults, "fem.results");

/// What is told of a study without unpacking anything.
#[derive(Default, Serialize, Deserialize)]
pub struct Summary {
    pub mesh_stamp: Option<i64>,
    pub stamp: Option<i64>,
    /// What `solve` returned, or before that, `mesh`.
    #[serde(default)]
    pub report: Value,
}

impl Stored for Summary {
    const KIND: &str = "fem.summary";
    const FIELDS: &[(&str, &str)] = &[
        ("mesh_stamp", "integer"),
        ("stamp", "integer"),
        ("report", "any"),
    ];
}

/// Where the nodes or elements were that a condition gives by number.
#[derive(Serialize, Deserialize)]
pub struct Pin {
    pub numbers: i64,
    pub places: i64,
}

impl Stored for Pin {
    const KIND: &str = "fem.pin";
    const FIELDS: &[(&str, &str)] = &[("numbers", "integer"), ("places", "integer")];
}

pub fn register(plugin: &mut Plugin) {
    plugin.data::<StoredDeck>();
    plugin.data::<StoredMesh>();
    plugin.data::<StoredResults>();
    plugin.data::<Summary>();
    plugin.data::<Pin>();
}

impl Study<'_> {
    pub fn store<P: Packed>(&self, data: &impl Serialize) -> Result<()> {
        keep_with(
            self.host,
            self.id,
            &P::new(Bytes(rmp_serde::to_vec(data).map_err(Error::new)?)),
        )
    }

    fn unpack<P: Packed, T: DeserializeOwned>(&self, kept: &Recent<T>) -> Result<Arc<T>> {
        kept.get(stamp(&(self.id, self.host.digest::<P>(self.id)?))?, || {
            let found = self
                .host
                .owned::<P>(self.id)?
                .pop()
                .and_then(|own| rmp_serde::from_slice(own.1.bytes()).ok());
            found.ok_or_else(|| error!("what {} has stored is missing or damaged", self.name))
        })
    }

    pub fn summary(&self) -> Result<Summary> {
        Ok(self
            .host
            .owned(self.id)?
            .pop()
            .map(|own| own.1)
            .unwrap_or_default())
    }

    pub fn stored_deck(&self) -> Result<Arc<Model>> {
        static KEPT: Recent<Model> = Recent::new(1);
        self.unpack::<StoredDeck, _>(&KEPT)
    }

    /// Stale or not, as is the next.
    pub fn stored_mesh(&self) -> Result<Arc<Meshed>> {
        static KEPT: Recent<Meshed> = Recent::new(1);
        self.unpack::<StoredMesh, _>(&KEPT)
    }

    pub fn stored_results(&self) -> Result<Arc<Results>> {
        static KEPT: Recent<Results> = Recent::new(1);
        self.unpack::<StoredResults, _>(&KEPT)
    }
}

//! Costly results, kept by a stamp of all that they were made from.

use std::sync::{Arc, Mutex, PoisonError};

use keryx_sdk::{Error, Result};
use serde::Serialize;

pub fn stamp(of: &impl Serialize) -> Result<i64> {
    rmp_serde::to_vec(of)
        .map(|bytes| xxhash_rust::xxh3::xxh3_64(&bytes) as i64)
        .map_err(Error::new)
}

pub struct Recent<T> {
    most: usize,
    kept: Mutex<Vec<(i64, Arc<T>)>>,
}

impl<T> Recent<T> {
    pub const fn new(most: usize) -> Self {
        Self {
            most,
            kept: Mutex::new(Vec::new()),
        }
    }

    pub fn find(&self, stamp: i64) -> Option<Arc<T>> {
        let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        let at = kept.iter().position(|own| own.0 == stamp)?;
        kept[..=at].rotate_right(1);
        Some(kept[0].1.clone())
    }

    pub fn get(&self, stamp: i64, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        if let Some(found) = self.find(stamp) {
            return Ok(found);
        }
        let made = Arc::new(make()?);
        let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        kept.insert(0, (stamp, made.clone()));
        kept.truncate(self.most);
        Ok(made)
    }
}

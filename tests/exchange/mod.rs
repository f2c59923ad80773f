//! Other systems' files. Those that are read here are written out group by group or entity by entity.

mod conversions;
mod dxf;
mod iges;
mod mesh_files;
mod meshes;
mod mutations;
mod step;

use serde_json::Value as Json;

use crate::support::{Sandbox, assert_has};

/// What `keryx info` says of a file.
pub struct Info(pub Json);

impl Info {
    #[track_caller]
    pub fn of(name: &str, contents: impl AsRef<[u8]>, options: &[&str]) -> Self {
        let sandbox = Sandbox::new();
        sandbox.write(name, contents);
        Self(sandbox.json(&[&["info", name], options].concat()))
    }

    #[track_caller]
    pub fn is(&self, key: &str, expected: &[f64]) -> &Self {
        let found: Vec<f64> = self.0[key]
            .as_array()
            .cloned()
            .unwrap_or(vec![self.0[key].clone()])
            .iter()
            .filter_map(Json::as_f64)
            .collect();
        let is_near = |(found, expected): (&f64, &f64)| {
            (found - expected).abs() <= 2e-6 * expected.abs().max(1.0)
        };
        assert!(
            found.len() >= expected.len() && found.iter().zip(expected).all(is_near),
            "{key} is not {expected:?} in {}",
            self.0
        );
        self
    }

    #[track_caller]
    pub fn lists(&self, key: &str, expected: &[&str]) -> &Self {
        assert_eq!(self.0[key], serde_json::json!(expected), "{}", self.0);
        self
    }

    #[track_caller]
    pub fn warns(&self, part: &str) -> &Self {
        assert_has(&self.0["warnings"].to_string(), part);
        self
    }
}

#[track_caller]
pub fn refusal(name: &str, contents: impl AsRef<[u8]>) -> String {
    let sandbox = Sandbox::new();
    sandbox.write(name, contents);
    let message = sandbox.refused(&["info", name]);
    assert_has(&message, name);
    message
}

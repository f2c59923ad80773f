//! The file formats that scripts and plugins have declared.

use keryx_database::model::Feature;
use keryx_extensions::Format;
use keryx_sdk::Id;

use crate::monitor::Monitor;

pub type Ability = fn(&Format) -> &Option<String>;

impl Monitor {
    /// Those of scripts come first, so that a user's own is preferred.
    pub fn formats(&self, ability: Ability) -> Vec<Format> {
        let registry = self.registry.borrow();
        let all = registry
            .layers()
            .flat_map(|layer| &layer.formats)
            .chain(self.plugins.formats());
        all.filter(|format| ability(format).is_some())
            .cloned()
            .collect()
    }

    pub fn file_extensions(&self, ability: Ability) -> Vec<String> {
        let mut formats = self.formats(ability);
        // The first is offered for a new file.
        formats.sort_by_key(|format| {
            (
                format.of.is_some(),
                !self
                    .plugins
                    .formats()
                    .any(|other| other.name == format.name),
            )
        });
        let mut seen = std::collections::BTreeSet::new();
        formats
            .into_iter()
            .flat_map(|format| format.extensions)
            .filter(|other| seen.insert(other.clone()))
            .collect()
    }

    /// The command of a feature that some format writes as it is, such as a drawing sheet.
    pub fn document_kind(&self, id: Id) -> Option<String> {
        let command = self
            .workspace()
            .record::<Feature>(id)
            .ok()
            .filter(|other| other.bodies.is_empty())?
            .command;
        self.formats(|format| &format.write)
            .into_iter()
            .find_map(|format| format.of.filter(|of| *of == command))
    }
}

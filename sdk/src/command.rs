//! The one declaration from which a command's Lua function, menu item, dialog and manual entry all come.

use serde::{Deserialize, Serialize};

use crate::ParamSpec;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// Recorded as one feature, and run again whenever its inputs change.
    Feature,
    /// Changes the workspace once, as one undo step.
    #[default]
    Action,
    /// Leaves the workspace as it is.
    Query,
    /// Works on shapes and bodies for the command that calls it.
    Step,
    /// Follows the mouse in the view, and ends by asking for another command. See [`crate::tool`].
    Tool,
    /// Adds a menu item, a panel or the like, for as long as the script or plugin that called it is loaded.
    Declaration,
}

/// What a command does beyond what its [`Kind`] says. The host decides by these where it may be called.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Effect {
    /// Its answer can change while no input of a feature does, so a feature cannot call it.
    ReadsSession,
    /// It changes what undo does not restore, such as a file or a setting. A preview cannot call it, and a recording
    /// leaves it out.
    External,
    /// A recording keeps it, although it is external.
    Recorded,
    /// It runs a script, each of whose commands is an undo step.
    RunsScript,
    /// It reads or changes only the elements of extensions. Features follow a run of such calls once, at its end.
    ///
    /// A feature with this effect is an inner feature when another calls it, and an action with it may then edit that one.
    Data,
    /// A feature that uses the finished model and makes no part of it, such as a load. Its references keep their instances.
    Downstream,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct CommandSpec {
    /// `area.verb`
    pub id: String,
    #[serde(default)]
    pub label: String,
    #[serde(default)]
    pub help: String,
    /// Where its menu item goes, such as `Solid/Fasteners`.
    pub menu: Option<String>,
    #[serde(default)]
    pub kind: Kind,
    #[serde(default)]
    pub params: Vec<ParamSpec>,
    /// Whether its dialog runs it, and takes it back, after each change. Unless this is given, only features do.
    pub preview: Option<bool>,
    /// For a feature: a tool that the window opens on it, once it is made and whenever it is edited. Until the user
    /// finishes, that tool returns after every other, and tools get the feature and the state that the last one left.
    pub editor: Option<String>,
    /// For a feature whose costly work is done apart from it: a query that gets such `features`, and returns for each
    /// why that work is stale, or an empty text. The feature goes into the part of any feature that it is given.
    pub watch: Option<String>,
    /// For such a feature: the action that does that work. Its first parameter gets the feature, from `feature.update`.
    pub refresh: Option<String>,
    /// A query that gets the feature in the same way, and returns a table of the numbers that sum that work up.
    pub figures: Option<String>,
    /// For an action that writes a `path`: a query that gets its `args`, and returns anything that changes whenever the
    /// file would. The action gains the flag `keep`, which makes the file an output that `feature.update` writes again.
    pub stamp: Option<String>,
    /// Lua that shows its use. `keryx plugin test` runs each in a new workspace.
    #[serde(default)]
    pub examples: Vec<String>,
    #[serde(default)]
    pub effects: Vec<Effect>,
    /// Only the host or the window calls it, so the reference and completion leave it out.
    #[serde(default)]
    pub internal: bool,
    /// For a feature: 1 unless this is given. Raise it when the parameters or the steps change. A feature keeps the version
    /// that it was made with, which `result.own` gives, until `migrate` has brought it further.
    pub version: Option<u32>,
    /// A step that gets a feature's `version` and `args`, and returns the `args` of the next version. It may also return
    /// `steps`, which gives the former name of each inner feature that has been renamed.
    pub migrate: Option<String>,
    /// A query that gets a dialog's `args`, evaluated, and returns a list of further [`Handle`](crate::handle::Handle)s.
    pub handles: Option<String>,
    /// A query that gets a dialog's `args` so far, and returns a table of values for what the user has not touched. One
    /// takes the place of a default; for a parameter that has none, it is shown as what leaving it out comes to.
    pub suggest: Option<String>,
    /// For a feature: a query that gets it as its first parameter, and returns its [`Region`](crate::handle::Region)s.
    pub regions: Option<String>,
    /// For a feature: the folder of the tree that lists it.
    pub folder: Option<String>,
    /// For a feature whose label has changed: the earlier one. What a script makes is still named for that.
    pub former_label: Option<String>,
}

impl CommandSpec {
    pub fn new(id: &str, kind: Kind, label: &str, help: &str) -> Self {
        Self {
            id: id.into(),
            kind,
            label: label.into(),
            help: help.into(),
            ..Self::default()
        }
    }

    pub fn menu(self, path: &str) -> Self {
        Self {
            menu: Some(path.into()),
            ..self
        }
    }

    pub fn param(mut self, param: ParamSpec) -> Self {
        self.params.push(param);
        self
    }

    pub fn params(self, params: impl IntoIterator<Item = ParamSpec>) -> Self {
        params.into_iter().fold(self, Self::param)
    }

    pub fn preview(self, preview: bool) -> Self {
        Self {
            preview: Some(preview),
            ..self
        }
    }

    pub fn editor(self, tool: &str) -> Self {
        Self {
            editor: Some(tool.into()),
            ..self
        }
    }

    pub fn watch(self, query: &str) -> Self {
        Self {
            watch: Some(query.into()),
            ..self
        }
    }

    pub fn refresh(self, action: &str) -> Self {
        Self {
            refresh: Some(action.into()),
            ..self
        }
    }

    pub fn figures(self, query: &str) -> Self {
        Self {
            figures: Some(query.into()),
            ..self
        }
    }

    pub fn stamp(self, query: &str) -> Self {
        Self {
            stamp: Some(query.into()),
            ..self
        }
    }

    pub fn example(mut self, lua: &str) -> Self {
        self.examples.push(lua.into());
        self
    }

    pub fn effect(mut self, effect: Effect) -> Self {
        self.effects.push(effect);
        self
    }

    pub fn internal(self) -> Self {
        Self {
            internal: true,
            ..self
        }
    }

    pub fn version(self, version: u32) -> Self {
        Self {
            version: Some(version),
            ..self
        }
    }

    pub fn migrate(self, step: &str) -> Self {
        Self {
            migrate: Some(step.into()),
            ..self
        }
    }

    pub fn handles(self, query: &str) -> Self {
        Self {
            handles: Some(query.into()),
            ..self
        }
    }

    pub fn suggest(self, query: &str) -> Self {
        Self {
            suggest: Some(query.into()),
            ..self
        }
    }

    pub fn regions(self, query: &str) -> Self {
        Self {
            regions: Some(query.into()),
            ..self
        }
    }

    pub fn folder(self, name: &str) -> Self {
        Self {
            folder: Some(name.into()),
            ..self
        }
    }

    pub fn former_label(self, label: &str) -> Self {
        Self {
            former_label: Some(label.into()),
            ..self
        }
    }

    pub fn has_effect(&self, effect: Effect) -> bool {
        self.effects.contains(&effect)
    }

    pub fn has_preview(&self) -> bool {
        self.preview.unwrap_or(self.kind == Kind::Feature)
    }
}

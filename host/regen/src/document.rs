//! The open workspace, and how it stands to its file.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use keryx_database::Workspace;
use keryx_sdk::Id;

use crate::attachments::Attachments;
use crate::reference::Selected;

pub struct Document {
    pub workspace: Workspace,
    pub path: Option<PathBuf>,
    /// The state that was last saved or opened.
    pub saved: usize,
    /// Counts the workspaces that this engine has opened.
    pub serial: u64,
    pub opened: SystemTime,
    pub selection: Vec<Selected>,
    /// What is selected in the tree.
    pub focus: Option<Id>,
    pub attached: Attachments,
}

impl Document {
    pub fn new(workspace: Workspace, path: Option<PathBuf>, serial: u64) -> Self {
        Self {
            saved: workspace.history().position(),
            workspace,
            path,
            serial,
            opened: SystemTime::now(),
            selection: Vec::new(),
            focus: None,
            attached: Attachments::default(),
        }
    }

    pub fn is_unsaved(&self) -> bool {
        self.workspace.history().position() != self.saved
    }

    /// Of its file, or else of its active object.
    pub fn name(&self) -> String {
        match self.path.as_deref().and_then(Path::file_stem) {
            Some(stem) => stem.to_string_lossy().into_owned(),
            None => self
                .workspace
                .active()
                .map_or("", |active| self.workspace.name(active))
                .into(),
        }
    }

    /// Where relative paths in the workspace start.
    pub fn folder(&self) -> Option<PathBuf> {
        Some(real(self.path.as_ref()?).parent()?.into())
    }
}

/// The same for every way of writing a path, whether or not the file exists.
pub fn real(path: &Path) -> PathBuf {
    let in_real_folder = || {
        Some(
            std::path::absolute(path)
                .ok()?
                .parent()?
                .canonicalize()
                .ok()?
                .join(path.file_name()?),
        )
    };
    path.canonicalize()
        .ok()
        .or_else(in_real_folder)
        .unwrap_or_else(|| path.into())
}

pub fn check_workspace_name(path: &Path) -> keryx_sdk::Result<()> {
    keryx_sdk::ensure!(
        path.extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("krx")),
        "{}: a workspace's name ends in .krx",
        path.display()
    );
    Ok(())
}

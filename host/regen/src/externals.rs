//! The inputs of features that lie outside the workspace: files, libraries, and the code of scripts and plugins.
//!
//! They can change at any moment, and may be missing on another machine. So a feature keeps its shape when they do. It is
//! listed as stale, and an update runs it again.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use keryx_database::model::{External, ExternalKind, Feature, Record, Status};
use keryx_extensions::Found;
use keryx_sdk::{Id, Result};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use crate::digests::MISSING;
use crate::document::real;
use crate::model::{Model, Reader};
use crate::timeline::is_in_force;

impl Reader {
    /// A relative path starts at the workspace's folder. Failing that, the file is looked for where it was last found, and
    /// then in the working folder.
    fn find_file(&self, written: &Path, found_at: Option<&str>) -> PathBuf {
        let beside_workspace = self
            .document
            .borrow()
            .folder()
            .map(|folder| folder.join(written));
        let beside_workspace = beside_workspace.filter(|_| written.is_relative());
        let moved_along =
            found_at.and_then(|found_at| self.moved_with_workspace(found_at.as_ref()));
        let mut candidates = beside_workspace
            .into_iter()
            .chain(moved_along)
            .chain(found_at.map(PathBuf::from));
        candidates
            .find(|path| path.exists())
            .unwrap_or_else(|| written.into())
    }

    /// Where a file is now, if it was in or under the workspace's folder and that has since been copied or moved. Its
    /// path may have been written before the workspace had a folder.
    fn moved_with_workspace(&self, found_at: &Path) -> Option<PathBuf> {
        let document = self.document.borrow();
        let folder = document.folder()?;
        let workspace_name = document.path.as_ref()?.file_name()?;
        for former_folder in found_at.ancestors().skip(1) {
            let moved = folder.join(found_at.strip_prefix(former_folder).ok()?);
            let has_held_workspace =
                former_folder.join(workspace_name).exists() || !former_folder.exists();
            if has_held_workspace && moved.exists() {
                return Some(moved);
            }
        }
        None
    }

    /// Where to read a file. A running feature depends on its contents from then on.
    pub fn input_file(&self, written: &Path) -> PathBuf {
        let mut frame = self.frame.borrow_mut();
        let Some(frame) = frame.as_mut() else {
            return written.into();
        };
        let name = written.to_string_lossy().into_owned();
        let is_this =
            |external: &&External| external.kind == ExternalKind::File && external.name == name;
        let earlier = frame.earlier_inputs.externals.iter().find(is_this);
        let path = self.find_file(
            written,
            earlier.and_then(|external| external.found_at.as_deref()),
        );
        let found_at = Some(real(&path).to_string_lossy().into_owned());
        if !frame
            .externals
            .iter()
            .any(|external| external.found_at == found_at)
        {
            let digest = self.file_digests.of(&path);
            frame.externals.push(External {
                kind: ExternalKind::File,
                name,
                found_at,
                digest,
            });
        }
        path
    }

    /// A file as it is now, for a feature that holds without having run again.
    pub fn file_input(&self, written: &Path) -> External {
        let path = self.find_file(written, None);
        External {
            kind: ExternalKind::File,
            name: written.to_string_lossy().into_owned(),
            found_at: Some(real(&path).to_string_lossy().into_owned()),
            digest: self.file_digests.of(&path),
        }
    }

    /// A path as a feature keeps it: one in or under the workspace's folder moves with the workspace.
    pub fn portable_path(&self, path: &Path) -> PathBuf {
        let folder = self
            .document
            .borrow()
            .folder()
            .filter(|_| path.is_absolute());
        let inside =
            folder.and_then(|folder| Some(real(path).strip_prefix(folder).ok()?.to_owned()));
        inside.unwrap_or_else(|| path.into())
    }

    fn library_digest(&self, files: &BTreeMap<String, Vec<Found>>) -> i64 {
        let mut hasher = Xxh3::new();
        for (stem, found) in files {
            let digest = match found.first() {
                Some(Found::User(path, _) | Found::Installed(path)) => self.file_digests.of(path),
                Some(Found::Embedded(_, text)) => xxh3_64(text.as_bytes()).cast_signed(),
                None => MISSING,
            };
            hasher.update(stem.as_bytes());
            hasher.update(&digest.to_le_bytes());
        }
        hasher.digest().cast_signed()
    }

    /// `stem` is `*` for all.
    fn find_library(
        &self,
        folder: &str,
        stem: &str,
        extension: &str,
    ) -> BTreeMap<String, Vec<Found>> {
        let mut files = self.services().extensions().find(folder, extension);
        files.retain(|own_stem, _| stem == "*" || own_stem == stem);
        files
    }

    /// The files of one kind in a subfolder of the extensions' folders, or only those with one stem. A running feature
    /// depends on them from then on.
    pub fn library_files(
        &self,
        folder: &str,
        stem: Option<&str>,
        extension: &str,
    ) -> BTreeMap<String, Vec<Found>> {
        let stem = stem.unwrap_or("*").to_lowercase();
        let files = self.find_library(folder, &stem, extension);
        if let Some(frame) = self.frame.borrow_mut().as_mut() {
            let name = format!("{folder}/{stem}.{extension}");
            if !frame.externals.iter().any(|external| external.name == name) {
                let digest = self.library_digest(&files);
                frame.externals.push(External {
                    kind: ExternalKind::Library,
                    name,
                    found_at: None,
                    digest,
                });
            }
        }
        files
    }

    /// Makes a running feature depend on the code of a command that it runs.
    pub fn note_code(&self, command: &str, digest: i64) {
        if let Some(frame) = self.frame.borrow_mut().as_mut()
            && !frame
                .externals
                .iter()
                .any(|external| external.digest == digest)
        {
            frame.externals.push(External {
                kind: ExternalKind::Code,
                name: command.into(),
                found_at: None,
                digest,
            });
        }
    }

    /// A text in the user's language. A running feature depends on that wording from then on.
    pub fn translate(&self, text: &str) -> String {
        let translated = self.services().translate(text);
        if let Some(frame) = self.frame.borrow_mut().as_mut()
            && !frame.externals.iter().any(|external| external.name == text)
        {
            frame.externals.push(External {
                kind: ExternalKind::Message,
                name: text.into(),
                found_at: None,
                digest: xxh3_64(translated.as_bytes()).cast_signed(),
            });
        }
        translated
    }

    /// `None` if it cannot be told, since the code is not installed.
    fn current_digest(&self, external: &External) -> Option<i64> {
        match external.kind {
            ExternalKind::File => {
                let path = self.find_file(external.name.as_ref(), external.found_at.as_deref());
                Some(self.file_digests.of(&path))
            }
            ExternalKind::Code => self.services().code_digest(&external.name),
            ExternalKind::Message => {
                Some(xxh3_64(self.services().translate(&external.name).as_bytes()).cast_signed())
            }
            ExternalKind::Library => {
                let (folder, file) = external.name.rsplit_once('/')?;
                let (stem, extension) = file.rsplit_once('.')?;
                Some(self.library_digest(&self.find_library(folder, stem, extension)))
            }
        }
    }
}

impl Model {
    /// Why a feature is stale, if something outside the workspace is not as it was when the feature ran.
    pub fn changed_external(&self, id: Id) -> Result<Option<String>> {
        let workspace = self.workspace();
        let fields = &workspace.element(id)?.fields;
        // Most features have none, and decoding one costs far more than looking.
        let Some(listed) = fields
            .get("inputs")
            .map(|inputs| inputs.get("externals"))
            .filter(|list| !list.is_nil())
        else {
            return Ok(None);
        };
        let externals: Vec<External> = keryx_sdk::from_value(listed.clone())?;
        let is_imported = fields.get("imported") == Some(&true.into());
        drop(workspace);
        for external in externals {
            let name = &external.name;
            return Ok(Some(match self.current_digest(&external) {
                None => continue,
                Some(digest) if digest == external.digest => continue,
                // A linked part is meant to be used without its library.
                Some(MISSING) if is_imported => continue,
                Some(MISSING) => format!("{name} is missing, or cannot be read"),
                Some(_) if external.kind == ExternalKind::Code => {
                    format!("the code of {name} has changed")
                }
                Some(_) if external.kind == ExternalKind::Message => {
                    format!("the translation of {name} has changed")
                }
                Some(_) => format!("{name} has changed"),
            }));
        }
        Ok(None)
    }

    /// The files that features have read, with the digests that they had then.
    pub fn files_read(&self) -> Result<BTreeMap<String, i64>> {
        let workspace = self.workspace();
        let mut files = BTreeMap::new();
        for id in workspace.features_with_externals() {
            let feature: Feature = workspace.record(id)?;
            if !is_in_force(&workspace, id, feature.status) {
                continue;
            }
            for external in feature.inputs.externals {
                files.extend(external.found_at.map(|path| (path, external.digest)));
            }
        }
        Ok(files)
    }

    /// The features in force that are stale in that way, in order, each with its reason.
    pub fn externally_stale(&self) -> Result<Vec<(Id, String)>> {
        let features = self.workspace().features_with_externals();
        let mut stale = Vec::new();
        for id in features {
            if let Some(reason) = self.changed_external(id)? {
                let status: Status = self.workspace().record::<Feature>(id)?.status;
                if is_in_force(&self.workspace(), id, status) {
                    stale.push((id, reason));
                }
            }
        }
        stale.sort_by_key(|&(id, _)| self.workspace().order_of(id));
        Ok(stale)
    }

    /// The features of extensions whose inputs are not all known: those that have failed, perhaps for want of something that
    /// they could not name, and those of format 1, which recorded no external ones.
    pub fn features_with_unknown_externals(&self) -> Vec<Id> {
        let mut commands = Vec::new();
        let workspace = self.workspace();
        for id in workspace.of_kind(Feature::KIND) {
            let Some(fields) = workspace.find(id).map(|feature| &feature.fields) else {
                continue;
            };
            let has_failed =
                fields.get("status").and_then(keryx_sdk::Value::as_text) == Some("failed");
            if (has_failed || !fields.contains_key("steps"))
                && fields.get("imported") != Some(&true.into())
            {
                commands.extend(fields.get("command").map(|command| (id, command.plain())));
            }
        }
        drop(workspace);
        commands.retain(|(_, command)| self.services().code_digest(command).is_some());
        commands.into_iter().map(|(id, _)| id).collect()
    }
}

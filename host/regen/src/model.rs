//! The model, at three levels of access. Each level can do all that the one before it can.

use std::cell::{Cell, Ref, RefCell, RefMut};
use std::ops::Deref;
use std::path::PathBuf;
use std::rc::{Rc, Weak};

use keryx_database::Workspace;
use keryx_database::model::Record;
use keryx_kernel::Named;
use keryx_sdk::{Id, Result, ShapeHandle, Value, ensure, error};

use crate::batch::Batching;
use crate::digests::FileDigests;
use crate::document::Document;
use crate::frame::Frame;
use crate::held::Held;
use crate::reference::Selected;
use crate::services::Services;
use crate::steps::CallSite;

/// Reads the model. All that it tells a running feature is recorded as an input of that feature.
pub struct Reader {
    pub(crate) document: RefCell<Document>,
    /// The feature being built, if any.
    pub(crate) frame: RefCell<Option<Frame>>,
    pub(crate) batching: RefCell<Batching>,
    pub(crate) held: RefCell<Held>,
    pub(crate) file_digests: FileDigests,
    services: Weak<dyn Services>,
}

/// Also changes the bodies and the result of the running feature.
pub struct Builder(Reader);

/// Also reads and changes the workspace freely. No feature may get at this.
pub struct Model {
    builder: Builder,
    /// Since the features that read data were last regenerated.
    pub data_has_changed: Cell<bool>,
}

impl Deref for Builder {
    type Target = Reader;

    fn deref(&self) -> &Reader {
        &self.0
    }
}

impl Deref for Model {
    type Target = Builder;

    fn deref(&self) -> &Builder {
        &self.builder
    }
}

impl Reader {
    pub(crate) fn workspace(&self) -> Ref<'_, Workspace> {
        Ref::map(self.document.borrow(), |document| &document.workspace)
    }

    pub(crate) fn workspace_mut(&self) -> RefMut<'_, Workspace> {
        RefMut::map(self.document.borrow_mut(), |document| {
            &mut document.workspace
        })
    }

    pub(crate) fn services(&self) -> Rc<dyn Services> {
        self.services.upgrade().expect("the services own the model")
    }

    pub fn is_in_feature(&self) -> bool {
        self.frame.borrow().is_some()
    }

    /// Says which line of a script is making the next call.
    pub fn note_call_site(&self, site: Option<CallSite>) {
        if let Some(frame) = self.frame.borrow_mut().as_mut() {
            frame.steps.site = site;
        }
    }

    /// For messages, which are no input of a feature.
    pub fn name_of(&self, id: Id) -> String {
        self.workspace().name(id).into()
    }

    /// The object that an element belongs to, which never changes.
    pub fn object_of(&self, id: Id) -> Id {
        self.workspace().top_of(id)
    }

    /// Nor does its kind.
    pub fn is<R: Record>(&self, id: Id) -> bool {
        self.workspace().is::<R>(id)
    }

    pub fn warn(&self, text: &str) {
        self.services().warn(text);
    }

    pub fn progress(&self, fraction: f64, text: &str) {
        self.services().progress(fraction, text);
    }

    /// The bodies that an argument of the type `geometry` was taken from.
    pub fn sources_of(&self, shape: &Rc<Named>) -> Vec<Id> {
        self.held
            .borrow()
            .sources
            .get(&Rc::as_ptr(shape))
            .cloned()
            .unwrap_or_default()
    }

    pub fn hold(&self, shape: impl Into<Rc<Named>>) -> ShapeHandle {
        let held = &mut *self.held.borrow_mut();
        held.last_handle += 1;
        held.shapes.insert(held.last_handle, shape.into());
        ShapeHandle(held.last_handle)
    }

    pub fn held(&self, handle: ShapeHandle) -> Result<Rc<Named>> {
        let found = self.held.borrow().shapes.get(&handle.0).cloned();
        found.ok_or_else(|| error!("a shape lasts only as long as the command that made it"))
    }
}

impl Model {
    pub fn new(services: Weak<dyn Services>, workspace: Workspace) -> Self {
        let reader = Reader {
            document: Document::new(workspace, None, 0).into(),
            frame: RefCell::default(),
            batching: RefCell::default(),
            held: RefCell::default(),
            file_digests: FileDigests::default(),
            services,
        };
        Self {
            builder: Builder(reader),
            data_has_changed: Cell::default(),
        }
    }

    pub fn document(&self) -> Ref<'_, Document> {
        self.document.borrow()
    }

    pub fn document_mut(&self) -> RefMut<'_, Document> {
        self.document.borrow_mut()
    }

    /// Returns the one that was open.
    pub fn replace_document(&self, document: Document) -> Document {
        self.document.replace(document)
    }

    /// The same, with a workspace that has just been opened or made.
    pub fn replace_workspace(
        &self,
        workspace: Workspace,
        path: Option<PathBuf>,
    ) -> Result<Document> {
        ensure!(
            !self.workspace().has_pending_changes(),
            "the running command has already changed this workspace"
        );
        workspace.active()?;
        let serial = self.document().serial + 1;
        Ok(self.replace_document(Document::new(workspace, path, serial)))
    }

    pub fn workspace(&self) -> Ref<'_, Workspace> {
        self.builder.workspace()
    }

    pub fn workspace_mut(&self) -> RefMut<'_, Workspace> {
        self.builder.workspace_mut()
    }

    /// Lets go of all shapes but those in a command's result, which its caller has yet to take.
    pub fn release_shapes(&self, result: &Value) {
        self.held.borrow_mut().keep_only(result);
    }

    /// Takes back what `work` did to the workspace and to the running feature, if it fails.
    pub fn all_or_nothing<R>(&self, work: impl FnOnce() -> Result<R>) -> Result<R> {
        let savepoint = self.workspace().savepoint();
        let data_had_changed = self.data_has_changed.get();
        let checkpoint = self.frame.borrow().as_ref().map(Frame::checkpoint);
        let result = work();
        if result.is_err() {
            self.workspace_mut().roll_back(savepoint);
            self.data_has_changed.set(data_had_changed);
            if let (Some(frame), Some(checkpoint)) = (self.frame.borrow_mut().as_mut(), checkpoint)
            {
                frame.restore(checkpoint);
            }
        }
        result
    }

    /// Runs a query on the workspace as it was in another state.
    pub fn in_state<R>(&self, position: usize, query: impl FnOnce() -> Result<R>) -> Result<R> {
        let current = self.workspace().history().position();
        self.workspace_mut().look_at(position)?;
        let answer = query();
        self.workspace_mut().look_at(current).and(answer)
    }

    /// Runs `work` with another workspace in the place of the open one, and gives that back too.
    pub fn with_workspace<R>(&self, other: Workspace, work: impl FnOnce() -> R) -> (R, Workspace) {
        let serial = self.document().serial;
        let home = self.replace_document(Document::new(other, None, serial));
        let frame = self.frame.take();
        let batching = self.batching.take();
        let result = work();
        self.frame.replace(frame);
        self.batching.replace(batching);
        (result, self.replace_document(home).workspace)
    }

    pub fn focus(&self) -> Option<Id> {
        self.document
            .borrow()
            .focus
            .filter(|&id| self.workspace().find(id).is_some())
    }

    /// Without what has since been lost.
    pub fn current_selection(&self) -> Vec<Selected> {
        let selection = self.document.borrow().selection.clone();
        selection
            .into_iter()
            .filter(|selected| self.located(selected).is_ok())
            .collect()
    }
}

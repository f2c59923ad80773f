//! `cad.team`: checking objects out and in.

use std::collections::BTreeSet;
use std::path::PathBuf;

use keryx_database::model::{Object, Record};
use keryx_database::{Merge, storage};
use keryx_sdk::{Context, Id, ParamType, Result, Value, args, bail, ensure, error};
use serde::Deserialize;

use super::claims::{Folder, Turn, real, user};
use super::{REFRESH, objects_reached};
use crate::Engine;
use crate::commands::{Nothing, action, flag, param, query};
use crate::events::Event;
use crate::regenerate::Scope;
use crate::registry::Registry;

#[derive(Deserialize)]
struct Given {
    object: Option<Id>,
    #[serde(default, alias = "keep", alias = "discard")]
    flag: bool,
}

pub fn register(registry: &mut Registry) -> Result<()> {
    let object = || param("object", ParamType::Object, "The active object if left out.").optional();
    let help = "Refreshes, and makes you the only one who can change an object.";
    registry.native(action("team.check_out", "Check out", help), [object()], |engine, given| {
        check_out(engine, given, false)
    })?;
    let help = "Checks out an object whose holder's program has ended. What that one had not checked in stays out.";
    registry.native(action("team.recover", "Take over claim", help), [object()], |engine, given| {
        check_out(engine, given, true)
    })?;
    let keep = flag("keep", "Whether your objects stay checked out.");
    let spec = action("team.check_in", "Check in", "Refreshes, and saves your work to the shared file.");
    registry.native(spec, [keep], |engine, Given { flag, .. }| engine.check_in(flag))?;
    let help = "Gives an object back as it is in the file. Your changes stay in the undo tree.";
    registry.native(action("team.release", "Release", help), [object()], |engine, Given { object, .. }| {
        let object = object.map_or_else(|| engine.workspace().active(), Ok)?;
        let session = Session::begin(engine, |id| id == object)?;
        session.refresh(Some(object), false)?;
        session.give_up(|id| id == object);
        Ok(())
    })?;
    let discard = flag("discard", "Whether your changes give way where they clash.");
    let spec = action("team.refresh", "Refresh", "Takes in what others have checked in.");
    registry
        .native(spec, [discard], |engine, Given { flag, .. }| Session::begin(engine, |_| flag)?.refresh(None, flag))?;
    let help = "Returns the user, whether the file has changed and who did that, and each claim's object, name, holder, \
                and whether it is own and alive.";
    registry.native(query("team.status", "Team status", help), [], status)
}

/// One copy's turn at the shared file.
struct Session<'a> {
    engine: &'a Engine,
    path: PathBuf,
    folder: Folder,
    _turn: Turn,
}

impl<'a> Session<'a> {
    /// Also takes up again what the same user held when a program ended. What has been changed before joining the
    /// team is claimed now; if somebody else has it, that is refused unless it `may_go`.
    fn begin(engine: &'a Engine, may_go: impl Fn(Id) -> bool) -> Result<Self> {
        ensure!(!engine.workspace().has_pending_changes(), "the running command has already changed the workspace");
        let (shared, path) = (engine.shared_objects()?, engine.document.borrow().path.as_deref().map(real));
        let path = path.ok_or_else(|| error!("the workspace must be saved first"))?;
        let folder = Folder::beside(&path);
        folder.create()?;
        let session = Self { engine, _turn: folder.wait_for_turn(), path, folder };
        let (document, mut wanted) = (engine.document.borrow(), Vec::new());
        let changed = document
            .file
            .base
            .filter(|_| document.file.member.is_none())
            .map(|base| document.workspace.authored_since(base));
        for (id, name) in objects_reached(&document.workspace, changed.unwrap_or_default())
            .into_iter()
            .filter(|(id, _)| shared.contains(id))
        {
            match session.folder.claim_on(id).filter(|claim| claim.is_alive || claim.user != user()) {
                Some(claim) => ensure!(
                    may_go(id),
                    "{name} has been changed here, but is checked out by {}; release it first",
                    claim.user
                ),
                None => wanted.push(id),
            }
        }
        drop(document);
        engine.document.borrow_mut().file.member.get_or_insert((shared, Default::default()));
        wanted.into_iter().try_for_each(|object| session.take(object))?;
        let is_left = |(_, claim): &(Id, super::claims::Claim)| !claim.is_alive && claim.user == user();
        session.folder.claims().into_iter().filter(is_left).try_for_each(|(object, _)| session.take(object))?;
        Ok(session)
    }

    fn take(&self, object: Id) -> Result<()> {
        let lock = self.folder.take(object)?;
        self.engine.document.borrow_mut().file.member.get_or_insert_default().1.insert(object, lock);
        Ok(())
    }

    fn give_up(&self, is_given_up: impl Fn(Id) -> bool) {
        if let Some((_, held)) = &mut self.engine.document.borrow_mut().file.member {
            held.extract_if(.., |&object, _| is_given_up(object))
                .for_each(|(object, _lock)| self.folder.give_up(object));
        }
    }

    fn note_base(&self, base: usize) -> Result<()> {
        let mut document = self.engine.document.borrow_mut();
        (document.file.base, document.file.synced) = (Some(base), document.workspace.history().position());
        document.file.revisions.extend(storage::revision(&self.path).map(|revision| (self.path.clone(), revision)));
        document.file.member.get_or_insert_default().0 = document.workspace.ids_at(base, Some(Object::KIND));
        Ok(())
    }

    /// What differs here from the file without being this copy's to decide, as after an undo past a refresh.
    fn foreign_changes(&self, released: Option<Id>, discard: bool) -> BTreeSet<Id> {
        let document = self.engine.document.borrow();
        let (workspace, tie, base) = (&document.workspace, &document.file, document.file.base.unwrap_or_default());
        let (objects, known) = (workspace.ids_at(base, Some(Object::KIND)), workspace.ids_at(base, None));
        let has_gone_back = !workspace.history().lineage().contains(&tie.synced);
        let is_foreign = |&(id, _): &(Id, String)| {
            let reached =
                objects_reached(workspace, [(id, String::new())].into()).into_keys().filter(|id| objects.contains(id));
            let is_own = |object| {
                tie.holds(object) && Some(object) != released && (!discard || workspace.find(object).is_some())
            };
            known.contains(&id)
                && reached.map(|object| !is_own(object)).reduce(|one, other| one || other).unwrap_or(has_gone_back)
        };
        workspace.authored_since(base).into_iter().filter(is_foreign).map(|(id, _)| id).collect()
    }

    /// Makes a state of its own, since it is not the user's change.
    fn refresh(&self, released: Option<Id>, discard: bool) -> Result<()> {
        let (engine, other) = (self.engine, storage::open(&self.path)?);
        let fetched = engine.workspace_mut().fetch(&other).context(self.path.display());
        // This copy can never check in, so it must keep nobody waiting.
        let theirs = fetched.inspect_err(|_| {
            self.give_up(|_| true);
            engine.document.borrow_mut().file.member = None;
        })?;
        engine.renew_ids(&self.folder);
        let base = engine.document.borrow().file.base.unwrap_or(theirs);
        let foreign = self.foreign_changes(released, discard);
        engine
            .workspace_mut()
            .merge(Merge { base, theirs }, |id, clashes| foreign.contains(&id) || clashes && discard)?;
        if engine.workspace().has_pending_changes() {
            if !engine.workspace().is::<Object>(engine.workspace().active()?) {
                engine.workspace_mut().activate(other.active()?)?;
            }
            engine.check_no_ring()?;
            engine.evaluate_parameters()?;
            engine.regenerate_and_warn(Scope::Anywhere, |_| false)?;
            engine.commit(REFRESH, Value::Nil);
        }
        if engine.workspace().authored_since(theirs).is_empty() {
            let document = &mut *engine.document.borrow_mut();
            document.saved = document.workspace.history().position();
        }
        self.note_base(theirs)
    }
}

fn check_out(engine: &Engine, Given { object, .. }: Given, recovers: bool) -> Result<()> {
    let (object, session) =
        (object.map_or_else(|| engine.workspace().active(), Ok)?, Session::begin(engine, |_| false)?);
    let name = engine.workspace().name(object).to_owned();
    match session.folder.claim_on(object) {
        _ if engine.document.borrow().file.holds(object) => return Ok(()),
        Some(claim) if claim.is_alive => bail!("{name} is checked out by {}", claim.user),
        Some(claim) if !recovers => {
            bail!("{name} is checked out by {}; that program has ended, so the claim can be taken over", claim.user)
        }
        _ => {}
    }
    session.refresh(None, false)?;
    ensure!(engine.workspace().is::<Object>(object), "{name} has been removed from the file");
    session.take(object)
}

impl Engine {
    pub(crate) fn check_in(&self, keep: bool) -> Result<()> {
        let session = Session::begin(self, |_| false)?;
        session.refresh(None, false)?;
        let (shared, document) = (self.shared_objects()?, self.document.borrow());
        storage::save(&document.workspace, &session.path)?;
        let position = document.workspace.history().position();
        drop(document);
        self.document.borrow_mut().saved = position;
        session.note_base(position)?;
        session.folder.sign()?;
        self.renew_ids(&session.folder);
        self.raise(Event::Saved, args! { path: session.path.to_string_lossy().as_ref() });
        let now = self.shared_objects()?;
        session.give_up(|object| !keep || !now.contains(&object));
        // What it has made since the last time is now for all to see, and still its own.
        let made: Vec<Id> = now.difference(&shared).copied().filter(|_| keep).collect();
        made.into_iter().try_for_each(|object| session.take(object))
    }

    /// Two users may each have placed the other's assembly.
    fn check_no_ring(&self) -> Result<()> {
        let mut open: std::collections::BTreeMap<Id, usize> =
            self.workspace().of_kind(Object::KIND).map(|id| (id, 0)).collect();
        for object in open.clone().into_keys() {
            self.children(object)?.iter().for_each(|child| *open.entry(child.object).or_default() += 1);
        }
        let mut free: Vec<Id> = open.extract_if(.., |_, count| *count == 0).map(|(id, _)| id).collect();
        while let Some(object) = free.pop() {
            for child in self.children(object)? {
                open.entry(child.object).and_modify(|count| *count -= 1);
                free.extend(
                    (open.get(&child.object) == Some(&0))
                        .then(|| open.remove_entry(&child.object))
                        .flatten()
                        .map(|(id, _)| id),
                );
            }
        }
        ensure!(open.is_empty(), "the assembly contains itself");
        Ok(())
    }
}

fn status(engine: &Engine, Nothing {}: Nothing) -> Result<Value> {
    let document = engine.document.borrow();
    let Some(path) = document.path.as_deref().map(real) else {
        return Ok(args! { user: user(), changed: false, claims: Value::List(Vec::new()) });
    };
    let (folder, now) = (Folder::beside(&path), storage::revision(&path));
    let row = |(id, claim): (Id, super::claims::Claim)| {
        let (name, own) = (document.workspace.name(id), document.file.holds(id));
        args! { object: id, name: name, holder: claim.user, own: own, alive: claim.is_alive }
    };
    let changed = now.is_some() && now != document.file.revisions.get(&path).copied();
    Ok(
        args! { user: user(), changed: changed, by: folder.last_user().filter(|_| changed), claims: folder.claims().into_iter().map(row).collect::<Value>() },
    )
}
